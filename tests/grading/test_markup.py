"""A student's Markdown becomes maths, pictures and text, and nothing that acts."""

import re
from html.parser import HTMLParser

import pytest
from nbformat.v4 import new_markdown_cell

from grading.markup import render
from grading.problem_sets.problem_set import ProblemSet
from tools.submissions import HOMEWORK


def tags(page):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append(
        (tag, dict(attributes))
    )
    parser.feed(page)
    return found


@pytest.mark.parametrize(
    "source",
    [
        "<script>alert(1)</script> <img src=x onerror=alert(1)>",
        "[a](javascript:alert(1)) <http://example.org> ![a](http://example.org/a.png)",
        r"$\text{<script>alert(1)</script>}$ $\text{&lt;img src=x&gt;}$",
        r'$\href{javascript:alert(1)}{x}$ $\color{"onclick="a}{x}$ $\style{top:0}{x}$',
        r'$$\hspace{"><img src=x>} \frac{<script>$$ (" onclick="a)',
        "![a](data:image/svg+xml;base64,AAAA) ![a](attachment:a)",
        '```"><script>\nx\n```',
        r"$\newcommand{\a}{\a\a}\a$ $" + "{" * 2000 + "$",
    ],
)
def test_nothing_acts(source):
    cell = new_markdown_cell(source, attachments={"a": {"image/png": '"onload="a'}})
    found = tags(render(cell))
    assert found
    for tag, attributes in found:
        assert re.fullmatch(r"p|pre|code|m[a-z]+", tag)
        assert not [a for a in attributes if re.match("on|href|src|style", a)]


def test_maths_and_pasted_pictures_are_shown():
    source = r"$\frac{a}{b} < 1$ ![my work](attachment:a)"
    page = render(new_markdown_cell(source, attachments={"a": {"image/png": "AAAA"}}))
    assert ("mfrac", {}) in tags(page)
    assert ("img", {"src": "data:image/png;base64,AAAA", "alt": "my work"}) in tags(
        page
    )


def test_every_formula_in_the_sets_is_rendered():
    for path in HOMEWORK.glob("source/*_*"):
        cells = ProblemSet(HOMEWORK, path.name).cells
        page = "".join(render(cell) for cell in cells if cell.cell_type == "markdown")
        assert "<math" in page
        assert re.findall(r"\\[a-zA-Z]+|\$|<mi>&amp;", page) == []
