-- Turns formulas into Typst's, spaced and bracketed as they are on the site.

local BIG = "\\[bB]igg?[lr]?"

-- Brackets that were made larger are sized by their contents, if those fit on one line.
local function stretched(tex)
  for _, pair in ipairs({ "%b()", "%b[]", "\\%b{}", "|.-" .. BIG .. "|" }) do
    tex = tex:gsub(BIG .. "(" .. pair .. ")", function(group)
      local open, inside, close = group:match("^(\\?.)(.*)" .. BIG .. "(\\?.)$")
      if not open or inside:find("&") then return group end
      return "\\left" .. open .. stretched(inside) .. "\\right" .. close
    end)
  end
  return tex
end

-- Says a formula in the TeX that Pandoc translates best.
local function plain_tex(tex)
  tex = stretched(tex):gsub("\\tag{.-}", ""):gsub(BIG .. "([%)%]])", "%1")
  tex = tex:gsub("\\|(.-)\\|", "\\left\\Vert %1\\right\\Vert ")
  -- Pandoc would round \; and \: down to no space, and put a space in 32{,}400.
  tex = tex:gsub("\\[;:]", "\\,")
  return (tex:gsub("{,}", "\1"):gsub("%d+\1[%d\1]+", "\\text{%0}"):gsub("\1", ","))
end

-- Pandoc puts a space between all symbols, and Typst keeps those beside a bar or a word.
local function spaced_as_in_tex(code)
  code = code:gsub("\\|", 'class("normal", \\|)')
  code = code:gsub('(%a*%(?)("%a[%a-]*")', function(before, word)
    if before ~= "upright(" and before ~= "class(" then
      return before .. "op(" .. word .. ")"
    end
  end)
  code = code:gsub('([^ ]"%)) ([.\\])', "%1%2"):gsub('\\/ (upright%("[^ ])', "\\/%1")
  return (code:gsub('upright%(" ?(.-) ?"%)', 'upright("%1")')) -- the space outside serves
end

function Math(formula)
  local number = formula.text:match("\\tag{(.-)}")
  formula.text = plain_tex(formula.text)
  local written = pandoc.write(pandoc.Pandoc({ formula }), "typst", { wrap_text = "none" })
  local code = spaced_as_in_tex(written:gsub("%s+$", ""))
  if formula.mathtype == "DisplayMath" then
    code = ("#displayed(%s)[%s]"):format(number and '"' .. number .. '"' or "none", code)
  end
  return pandoc.RawInline("typst", code)
end
