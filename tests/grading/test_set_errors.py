"""A set that the grader would misread is refused, and a set in another style is not."""

import json
import shutil
import sys

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from grading.api import find_set_errors
from tests.grading import toy
from tools import release, sets
from tools.submissions import load

# The positions of some cells in the small course.
AREA_CHECK = 4
TOTAL = 7
TOTAL_CHECK = 8
QUESTION = 12
WHY = 14


@pytest.fixture
def errors(homework, tmp_path):
    """Return the errors in the small set, after replacing texts and editing cells."""

    def errors(replacements=None, edit=lambda cells: None):
        book = load(homework.source_path)
        for old, new in (replacements or {}).items():
            assert any(old in cell["source"] for cell in book["cells"]), old
            for cell in book["cells"]:
                cell["source"] = cell["source"].replace(old, new)
        edit(book["cells"])
        path = tmp_path / "source" / toy.NAME / f"{toy.NAME}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(book))
        shutil.copy(homework.folder / "nbgrader_config.py", tmp_path)
        return "\n".join(find_set_errors(tmp_path, toy.NAME))

    return errors


def flags(position, **changes):
    return lambda cells: cells[position]["metadata"]["nbgrader"].update(changes)


def insert(position, *new_cells):
    def edit(cells):
        cells[position:position] = new_cells

    return edit


NO_COMMENTS = {"# Check of problem": "# Test"}


@pytest.mark.parametrize("name", sets.set_names())
def test_the_courses_sets_have_no_errors(name):
    assert find_set_errors(sets.HOMEWORK, name) == []


@pytest.mark.parametrize(
    ("replacements", "words"),
    [
        ({"of problem 2": "of problem 3"}, ["cell 9 (total_check)", "of problem 2"]),
        ({"Problem 1": "Problem 9"}, ['"Problem 9. A disc', "Number it 1"]),
        ({"Problem 2": "Problem 1"}, ["cell 6", "Number it 2"]),
        ({"Question 4": "Question 7"}, ["cell 13", "Number it 4"]),
        (
            {"Problem 3": "Problem 9", "Problem 1": "Problem 3"} | NO_COMMENTS,
            ["Number it 1", "Number it 3"],
        ),
        (
            {f"Problem {n}": f"Problem {n + 1}" for n in (3, 2, 1)}
            | {"Question 4": "Question 5"},
            ["Number it 1"],
        ),
        ({"(2 marks)": "(5 marks)"}, ["cell 6", "come to 5", "2, in total_check"]),
        ({"Shapes\n": "Shapes [9 points]\n"}, ["cell 1", "come to 10"]),
        ({"sides = [": "# Check of problem 2\nsides = ["}, ["(data)", "not a check"]),
        ({"total": "area"}, ["name area", "cell 4 (area) and cell 8 (total)"]),
        (
            {"print(1)": "total = 5"},
            ["(working)", "wrongly be told", "more than one version of total"],
        ),
    ],
)
def test_a_text_that_disagrees_with_the_cells_is_named(errors, replacements, words):
    found = errors(replacements)
    assert all(word in found for word in words), found


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (flags(TOTAL, grade_id="area"), 'id "area" is in cell 4 (area) and cell 8'),
        (lambda cells: cells[5].update(id="cell-2"), 'Jupyter id "cell-2"'),
        (flags(TOTAL, grade_id=""), "no id in cell 8"),
        (flags(WHY, points=None), "points of cell 15 (why)"),
        (flags(WHY, solution=False, grade=False, task=True), "in no total"),
        (lambda cells: cells.pop(3), "cell 4 (area_check) follows no answer"),
        (lambda cells: cells.pop(TOTAL_CHECK), "Problem 2. A count (2 marks)"),
    ],
)
def test_wrong_metadata_is_named(errors, edit, words):
    assert words in errors(edit=edit)


def test_questions_that_cannot_be_told_apart_are_named(errors):
    def edit(cells):
        cells[QUESTION]["source"] = "Explain your result."
        again = toy.cell("written", "again", "A model answer.", 1)
        cells += [new_markdown_cell("Explain your result."), again]

    found = errors({" (4 marks)": ""}, edit)
    assert "lost its metadata, cell 16 (Explain your result.) is taken for" in found


@pytest.mark.parametrize(
    "replacements",
    [
        NO_COMMENTS,
        {"## Problem ": "Step ", "## Question ": "Step "},
        {"Problem": "Exercise", "marks)": "points)", " (1 mark)": ""},
        {"Question 4": "Question 1"},
        {"Shapes\n": "Shapes (10 marks)\n"},
        {f"Problem {n}": f"Problem {n + 5}" for n in (1, 2, 3)}
        | {"Question 4": "Question 9"}
        | NO_COMMENTS,
        {"Problem 1.": "Problem 1 (a)", "Problem 2.": "Problem 1 (b)"}
        | {"Problem 3": "Problem 2", "Question 4": "Question 3"}
        | NO_COMMENTS,
        {"## Problem 3": "# Part B\n## Problem 1", "Question 4": "Question 2"}
        | NO_COMMENTS,
        {"Use your `area`.": "## Hints\n```python\n# Problem 7 (9 marks)\n```"},
        {"Use your `area`.": "### Base (1 mark)\n### Height (3 marks)"},
        {"checks.value(total, 12)": "assert total == 12"} | NO_COMMENTS,
        {"import math": "%pip install numpy\nimport math"},
    ],
)
def test_another_style_is_accepted(errors, replacements):
    assert errors(replacements) == ""


def test_other_cells_are_accepted(errors):
    second_check = toy.cell("check", "more", "checks.function(area, 0, args=(0,))", 2)
    edit = insert(AREA_CHECK + 1, second_check, new_code_cell(""), new_code_cell("1"))
    assert errors({"(1 mark)": "(3 marks)"} | NO_COMMENTS, edit) == ""


def test_release_refuses_the_set_and_writes_nothing(errors, tmp_path, monkeypatch):
    errors({"of problem 2": "of problem 3"})
    for module in (sets, release):
        monkeypatch.setattr(module, "HOMEWORK", tmp_path)
    monkeypatch.setattr(sys, "argv", ["release"])
    with pytest.raises(SystemExit, match=r"(?s)misread 1_shapes.*cell 9.*Nothing was"):
        release.main()
    assert not (tmp_path / "release").exists()
