-- Turns the manuscript's classes into calls of the functions in layout.typ.

local styled = pandoc.List({
  "exercise", "folded", "item-caption", "index", "keep", "letters", "picture",
  "pictures", "pointer", "source",
})

local function block(code) return pandoc.RawBlock("typst", code) end
local function inline(code) return pandoc.RawInline("typst", code) end
local function anchor(id) return "#metadata(none)<" .. id .. ">" end

local function wrapped(opening, content)
  local blocks = pandoc.Blocks({ block(opening .. "[") })
  blocks:extend(content)
  blocks:insert(block("]"))
  return blocks
end

function Div(div)
  local kind, content = div.classes[1], div.content
  if div.identifier ~= "" then
    content:insert(1, block("#spot[" .. anchor(div.identifier) .. "]"))
  end
  if kind == "result" then
    return wrapped('#result("' .. div.classes[2] .. '")', content)
  elseif kind == "stills" then
    local cells = pandoc.Blocks({ block("#stills(") })
    for _, still in ipairs(content) do
      cells:extend({ block("["), still, block("],") })
    end
    return cells .. { block(")") }
  elseif styled:includes(kind) then
    return wrapped("#" .. kind, content)
  end
  return content
end

function Span(span)
  if span.identifier ~= "" then return inline(anchor(span.identifier)) end
end

function Link(link)
  if link.classes:includes("page") then
    return inline("#page-of(<" .. link.target:sub(2) .. ">);")
  end
end

-- Typst would take the apostrophe in "Chapter 10's" for a prime.
function Str(word)
  local before, after = word.text:match("^(.-)’(.*)$")
  if before then return { pandoc.Str(before), inline("’"), pandoc.Str(after) } end
end

-- A term and its definition make one paragraph, so that no page ends between them.
function DefinitionList(list)
  local entries = pandoc.Blocks({})
  for _, entry in ipairs(list.content) do
    local words = pandoc.Inlines({ pandoc.Strong(entry[1]), ":", pandoc.Space() })
    local text = pandoc.Para(words .. pandoc.utils.blocks_to_inlines(entry[2][1]))
    entries:extend(wrapped("#source", pandoc.Blocks({ text })))
  end
  return entries
end

-- Typst sizes the columns by their contents.
function Table(grid)
  for _, column in ipairs(grid.colspecs) do
    if column[1] == "AlignDefault" then column[1] = "AlignLeft" end
    column[2] = nil
  end
  return grid
end

-- No page ends between a listing and its introduction or its output, or between an
-- exercise and the pointer to its solution.
local function together(blocks)
  for i = 1, #blocks - 1 do
    local this, after = blocks[i], blocks[i + 1]
    local kind = after.classes and after.classes[1]
    local introduces = this.t == "Para" and pandoc.utils.stringify(this):sub(-1) == ":"
    if kind == "pointer" or (introduces and after.t == "CodeBlock")
      or (this.t == "CodeBlock" and kind == "output") then
      blocks[i] = pandoc.Div({ this }, { class = "keep" })
    end
  end
  return blocks
end

return {
  { Blocks = together },
  {
    Div = Div, Span = Span, Link = Link, Str = Str,
    DefinitionList = DefinitionList, Table = Table,
  },
}
