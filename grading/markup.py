"""Turn Markdown and TeX into HTML that contains no scripts and needs no network."""

import functools
import html
import re
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from .kernels.outputs import BASE64

# Only these MathML elements and attributes are kept.
_ALLOWED_ELEMENTS = re.compile(
    r"m(ath|i|n|o|text|space|row|frac|sqrt|root|style|padded|phantom|enclose|sub|sup"
    r"|subsup|under|over|underover|table|tr|td)"
)
_ALLOWED_ATTRIBUTES = re.compile(
    r"display(style)?|mathvariant|stretchy|fence|form|accent(under)?|[lr]space|width"
    r"|(min|max)size|linethickness|scriptlevel|columnalign|movablelimits"
)
_PICTURE_URI = re.compile(rf"data:image/(png|jpeg|gif|webp);base64,{BASE64.pattern}")
# A formula that defines a macro is not converted, since it could expand for ever.
_MACRO_DEFINITION = re.compile(
    r"\\(def|(re)?new(command|environment)|DeclareMathOperator)"
)
# Chromium finds a font for maths only by its name.
MATH_FONTS = (
    'math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", '
    '"Noto Sans Math", "DejaVu Math TeX Gyre", math; }'
)
# Longer formulas and cells are shown as plain text, to bound the time for one page.
MAX_FORMULA_CHARACTERS = 5000
MAX_CELL_CHARACTERS = 500_000


def render(cell: NotebookNode) -> str:
    """A Markdown cell as HTML. Any HTML tags and links in it are shown as text."""
    pictures = tuple(
        (f"attachment:{name}", f"data:{mime};base64,{data}")
        for name, bundle in cell.get("attachments", {}).items()
        for mime, data in bundle.items()
    )
    return _render(cell.source, pictures)


@functools.lru_cache(maxsize=64)  # every student has the same statements
def _render(source: str, pictures: tuple[tuple[str, str], ...]) -> str:
    if len(_PICTURE_URI.sub("", source)) > MAX_CELL_CHARACTERS:
        start = html.escape(source[:MAX_CELL_CHARACTERS])
        return f"<pre>{start}\n[The rest was left out.]</pre>"
    return str(_parser().render(source, {"pictures": dict(pictures)}))


@functools.cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable(
        ["table", "strikethrough"]
    )
    parser.disable(["link", "autolink", "reference"])
    parser.use(dollarmath_plugin, allow_labels=False, double_inline=True)
    parser.use(amsmath_plugin)
    for rule in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(rule, _formula)
    parser.add_render_rule("image", _image)
    return parser


def _formula(_: Any, tokens: Sequence[Token], index: int, *rest: Any) -> str:
    """Render a formula as MathML, or as its TeX if it cannot be converted."""
    tex = tokens[index].content
    display = "inline" if tokens[index].type == "math_inline" else "block"
    if len(tex) <= MAX_FORMULA_CHARACTERS and not _MACRO_DEFINITION.search(tex):
        # The converter knows only some of the environments for equations.
        simplified = re.sub(r"\\(begin|end)\{equation\*?\}", "", tex)
        simplified = re.sub(
            r"\{(aligned|align|eqnarray\*?|gather\*?)\}", "{align*}", simplified
        )
        try:
            tree = convert_to_element(simplified, display=display)
            return _mathml(tree)
        except Exception:  # the converter's errors have no common base class
            pass
    return f"<code>{html.escape(tex)}</code>"


def _mathml(node: Element) -> str:
    """Write safe MathML. The converter's own writer would leave text unescaped."""
    tag = node.tag if _ALLOWED_ELEMENTS.fullmatch(node.tag) else "mrow"
    attributes = "".join(
        f' {name}="{html.escape(value)}"'
        for name, value in node.attrib.items()
        if _ALLOWED_ATTRIBUTES.fullmatch(name)
    )
    text = html.escape(html.unescape(node.text or ""))
    if text == "~":  # the converter writes \sim as a letter, not an operator
        tag, text = "mo", "∼"
    return f"<{tag}{attributes}>{text}{''.join(map(_mathml, node))}</{tag}>"


def _image(_: Any, tokens: Sequence[Token], index: int, options: Any, env: Any) -> str:
    """Render a picture only if the notebook itself contains it."""
    address = str(tokens[index].attrs["src"])
    alt_text = tokens[index].content or "A pasted picture"
    address = env["pictures"].get(address, address)
    if _PICTURE_URI.fullmatch(address):
        return f'<img src="{address}" alt="{html.escape(alt_text)}">'
    return html.escape(f"[A picture that is not in the notebook: {address[:200]}]")
