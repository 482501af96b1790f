"""Load the pages' templates, with the filters that show a notebook's cells."""

import functools
import re
from pathlib import Path

import jinja2
from markupsafe import Markup
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ..bookkeeping.marks import as_text
from ..markup import MATH_FONTS, render
from ..roles import role

TEMPLATES = Path(__file__).parents[1] / "templates"


@functools.lru_cache(maxsize=64)
def _highlighted(source: str) -> Markup:
    return Markup(highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)))


def _prose(cell: NotebookNode) -> Markup:
    """A Markdown cell as HTML. An h1 becomes h2, since the page has its own title."""
    return Markup(re.sub(r"<(/?)h1>", r"<\1h2>", render(cell)))


def _flat_prose(cell: NotebookNode) -> Markup:
    """A Markdown cell as HTML, whose headings stay out of the page's outline."""
    text = re.sub(r"<h\d>", '<p class="heading">', render(cell))
    return Markup(re.sub(r"</h\d>", "</p>", text))


@functools.cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=as_text,
        code=_highlighted,
        prose=_prose,
        flat_prose=_flat_prose,
        role=role,
    )
    environment.globals.update(fonts=Markup(MATH_FONTS), markdown=new_markdown_cell)
    return environment.get_template(name)
