"""The PDF has the whole book, with the site's numbers, and nothing runs off a page."""

import io
import re
import tempfile
from pathlib import Path

import nbformat
import numpy as np
import pypdfium2
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tools.citing.items import defined
from tools.citing.markdown import text_of
from tools.contents import parts
from tools.fingerprint import current_cache
from tools.kernel import ROOT, chapters, read
from tools.pdf.__main__ import compose
from tools.pdf.folding import is_printed
from tools.pdf.running import for_print
from tools.pdf.typeset import typeset

pytestmark = pytest.mark.slow


def opened(compiler):
    pdf, warnings = compiler.compile_with_warnings()  # it refuses a link to nothing
    assert [warning.diagnostic for warning in warnings] == []
    return pypdfium2.PdfDocument(io.BytesIO(pdf))


def trial(manuscript):
    """A small PDF. Typst reads only from within the project."""
    (ROOT / "_build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "_build") as folder:
        return opened(typeset(manuscript, Path(folder)))


@pytest.fixture(scope="module")
def pdf():
    return opened(compose(parts(), ROOT / "_build" / "pdf"))


@pytest.fixture(scope="module")
def text(pdf):
    return " ".join(" ".join(p.get_textpage().get_text_range() for p in pdf).split())


def overrun(pdf):
    """The pages with ink in a side margin. A millimetre is a pixel here."""
    for number, page in enumerate(pdf, 1):
        grey = page.render(scale=25.4 / 72, grayscale=True).to_numpy()
        if (
            np.hstack([grey[:, :21], grey[:, -21:]]).min() < 250
            or grey[-9:].min() < 250
        ):
            yield number


def test_nothing_runs_off_a_page(pdf):
    assert list(overrun(pdf)) == []


def test_a_wide_formula_shrinks_and_an_overrun_would_be_seen():
    wide = "+".join("x" * 90)
    assert list(overrun(trial(f"$$ {wide} \\tag{{1.1}} $$"))) == []
    assert list(overrun(trial(f"`{'x' * 200}`"))) != []


def test_a_wide_table_keeps_its_rows_and_formulas_their_spaces():
    row = " ".join(["0.123"] * 18)
    manuscript = f"```output\n{row}\n```\n\n$B(7,\\; 11)$ and $32{{,}}400$"
    *_, last = trial(manuscript)
    text = last.get_textpage().get_text_range()
    assert row in text.splitlines()
    assert "(7, 11)" in text
    assert "32,400" in text


def test_a_formula_that_cannot_be_read_stops_the_build(tmp_path):
    with pytest.raises(RuntimeError, match="nonesuch"):
        typeset(r"$\nonesuch x$", tmp_path)


def letters(manuscript):
    """The box (left, bottom, right, top) of each character that is set."""
    *_, last = trial(manuscript)
    text = last.get_textpage()
    return {
        chr(pypdfium2.raw.FPDFText_GetUnicode(text, i)): text.get_charbox(i, loose=True)
        for i in reversed(range(text.count_chars()))
    }


@pytest.mark.parametrize(
    ("formula", "left", "right", "gap"),
    [
        (r"5|7|", "|", "7", False),
        (r"5 \mid 7", "5", "∣", True),
        (r"\text{Exp}(7)", "p", "(", False),
        (r"\text{for } (7)", "r", "(", True),
        (r"\operatorname{Var}(7)", "r", "(", False),
        (r"\operatorname{Var} 7", "r", "7", True),
    ],
)
def test_formulas_are_spaced_as_on_the_site(formula, left, right, gap):
    box = letters(f"# A\n\n${formula}$")
    assert (box[right][0] - box[left][2] > 1) == gap


def test_a_folded_cell_is_printed_only_if_open_code_needs_its_names():
    def folded(source):
        return new_code_cell(source, metadata={"tags": ["check"]})

    cells = [
        folded("def exact(x):\n    return x"),
        folded("x = spare = 1"),
        new_code_cell("%time x = 2\nx = 2\nprint(exact(x))"),
    ]
    notebook = new_notebook(cells=cells)
    assert [is_printed(cell, notebook) for cell in cells] == [True, False, True]


def test_a_reader_on_paper_is_told_where_things_are_and_come_from(text):
    assert re.search(r"page of warnings \(p\. \d+\)", text)
    assert re.search(r"Folded cell\. Check: [^:]*quadrature[^:]* by quadrature:", text)
    assert "Interval(lower, upper, size=None)" in text
    assert "D.get(" not in text
    assert "Chapter 10’s" in text


def test_every_page_of_the_site_has_a_bookmark(pdf):
    marks = [mark.get_title() for mark in pdf.get_toc() if mark.level == 1]
    titles = [
        re.match("# (.*)", text_of(page))[1]
        for pages in parts().values()
        for page in pages
    ]
    found = [re.sub(r"^\d+\s", "", mark).replace("’", "'") for mark in marks]
    assert found.pop(-4) == "Solutions to the exercises"
    assert found == titles


def test_every_item_has_its_number_and_solutions_are_at_the_back(text):
    body, _, back = text.rpartition("SOLUTIONS Solutions to the exercises")
    for chapter in chapters():
        source = text_of(chapter)
        for item in defined(source):
            label = f"({item.number})" if item.kind == "Equation" else str(item)
            assert label in body, item
        solved = defined(source.partition("### Without solutions")[0])
        assert all(f"{item}." in back for item in solved if item.kind == "Exercise")


def printed(notebook):
    return [
        [output.text for output in cell.get("outputs", []) if "text" in output]
        for cell in notebook.cells
    ]


@pytest.mark.usefixtures("pdf")
def test_the_printed_numbers_are_those_that_nbval_checks():
    cache = current_cache(ROOT / "_build" / "pdf" / "executed")
    for path, ran in for_print(chapters(), cache).items():
        assert printed(ran) == printed(read(path)), path.name


def written(path, *sources):
    nbformat.write(new_notebook(cells=list(map(new_code_cell, sources))), path)
    return path


def test_notebooks_that_share_a_kernel_share_no_names_figures_or_styles(tmp_path):
    source = """
import matplotlib.pyplot as plt
print("left" in globals(), plt.get_fignums(), plt.rcParams["lines.linewidth"] == 9)
left = plt.rcParams["lines.linewidth"] = 9
"""
    paths = [written(tmp_path / f"{n}.ipynb", source) for n in range(9)]
    for ran in for_print(paths, tmp_path / "cache").values():
        assert printed(ran) == [["False [] False\n"]]


def test_a_failing_cell_is_reported_with_its_notebook_and_not_kept(tmp_path):
    paths = [written(tmp_path / "bad.ipynb", "1", "1 / 0")]
    with pytest.raises(RuntimeError, match=r"(?s)bad\.ipynb failed.*ZeroDivision"):
        for_print(paths, tmp_path / "cache")
    assert list((tmp_path / "cache").iterdir()) == []


def test_no_markup_is_left(text):
    raw = r".{0,30}(?:</?(?:div|span|details)|\\tag|\\frac|:::|\{#|<!--|Player:).{0,30}"
    assert re.findall(raw, text) == []
