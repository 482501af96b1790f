"""However a notebook was edited, its work gets the mark that it deserves."""

import random

import pytest

from grading import command
from grading.downloads.reading import read_cells
from grading.kernels.running import error_message
from grading.problem_sets.problem_set import ProblemSet
from grading.repairs.rebuilding import rebuild_notebook
from grading.repairs.written_answers import ELSEWHERE
from tests.grading.toy import AREA, VOLUME, WRONG_AREA
from tools.submissions import (
    HOMEWORK,
    added,
    at,
    bare,
    code,
    duplicated,
    filled,
    load,
    saved,
    solved,
    tag,
    text,
    without,
)

STUB = 'def area(r):\n    """Its area."""\n    # YOUR CODE HERE'
HELPED = "def area(r):\n    return square(r) * math.pi"
SQUARE = "def square(x):\n    return x * x"


def rebuild(book, homework):
    return rebuild_notebook(read_cells(saved(book))[0], homework)


def source(book, name):
    return book["cells"][at(book, name)]["source"]


def as_text(book, name):
    book["cells"][at(book, name)]["cell_type"] = "markdown"
    return book


def answers_only(book):
    return {"cells": [code(s) for s in (VOLUME, "total = 12", AREA)]}


CHANGES = {
    "answer duplicated": (lambda b: duplicated(b, "area"), "duplicated"),
    "check duplicated": (lambda b: duplicated(b, "total_check"), "duplicated"),
    "check deleted": (lambda b: without(b, "total_check"), "check of problem 2"),
    "given cells deleted": (lambda b: without(b, "setup", "data"), ""),
    "reversed": (lambda b: {"cells": b["cells"][::-1]}, "out of order"),
    "a notebook of their own": (answers_only, "no metadata"),
    "import in the set-up": (
        lambda b: filled(
            b,
            setup=source(b, "setup") + "\nimport cmath",
            area="def area(r): return cmath.pi * r * r",
        ),
        "added to a read-only cell",
    ),
    "helper in a check": (
        lambda b: filled(
            b, area=HELPED, area_check=f"{source(b, 'area_check')}\n{SQUARE}"
        ),
        "added to a read-only cell",
    ),
    "answer merged with its check": (
        lambda b: without(
            filled(b, area=f"{AREA}\n\n{source(b, 'area_check')}"), "area_check"
        ),
        "",
    ),
    "answer typed in the check": (
        lambda b: filled(b, area=STUB, area_check=f"{AREA}\n{source(b, 'area_check')}"),
        "",
    ),
    "helper above": (
        lambda b: added(filled(b, area=HELPED), "setup", code(SQUARE)),
        "",
    ),
    "helper at the end": (
        lambda b: added(filled(b, area=HELPED), None, code(SQUARE)),
        "",
    ),
    "helper redefined later": (
        lambda b: added(
            added(filled(b, area=HELPED), "area", code(SQUARE)),
            "working",
            code("square = 5"),
        ),
        "",
    ),
    "star import at the end": (
        lambda b: added(
            filled(b, area="def area(r): return pi * r * r"),
            None,
            code("from math import *"),
        ),
        "",
    ),
    "value built over cells": (
        lambda b: added(
            filled(b, total="total = 0"),
            "total",
            code("total += 5"),
            code("total += 7"),
        ),
        "",
    ),
    "function split": (
        lambda b: added(
            filled(b, area="def area(r):\n    s = r * r"),
            "area",
            code("    return s * math.pi"),
        ),
        "",
    ),
    "answer at the end": (
        lambda b: added(filled(b, area=STUB), None, code(AREA)),
        "Took area from elsewhere",
    ),
    "answer above its stub": (
        lambda b: added(filled(b, area=STUB), "setup", code(AREA)),
        "",
    ),
    "answers swapped": (lambda b: filled(b, area=VOLUME, volume=AREA), ""),
    "two answers in a cell": (
        lambda b: without(filled(b, area=f"{AREA}\n{VOLUME}"), "volume"),
        "",
    ),
    "draft, then the answer": (
        lambda b: added(filled(b, area=WRONG_AREA), "area", code(AREA)),
        "more than one version of area",
    ),
    "a wrong version tried on a copy of the check": (
        lambda b: added(b, "working", code(WRONG_AREA), code(source(b, "area_check"))),
        "more than one version of area",
    ),
    "name reused later": (
        lambda b: filled(b, working="total = 'of something else'"),
        "more than one version of total",
    ),
    "answer turned into text": (lambda b: as_text(b, "area"), "Ran the text cell"),
    "errors in scratch cells": (
        lambda b: added(b, "setup", code("1 / 0"), code("def (:"), code("\0")),
        "",
    ),
    "installer": (
        lambda b: filled(b, area=f"%pip install x\n!pip install y \\\n  z\n{AREA}"),
        "were not run",
    ),
}


@pytest.fixture
def failures(homework, no_kernel):
    """The ids of the checks that fail, and the notes."""

    def failures(book):
        rebuilt = rebuild(book, homework)
        command.run_notebook(rebuilt, {}, homework, None)
        tags = [tag(cell) for cell in rebuilt.notebook.cells if tag(cell)]
        assert tags == [tag(cell) for cell in homework.cells if tag(cell)]
        checks = [step.cell for step in rebuilt.steps if step.kind == "check"]
        return [tag(cell) for cell in checks if error_message(cell)], " ".join(
            rebuilt.notes
        )

    return failures


def test_an_ordinary_notebook_has_no_notes(failures, right):
    assert failures(right) == ([], "")


@pytest.mark.parametrize("name", CHANGES)
def test_right_work_passes_with_or_without_metadata(failures, right, name):
    change, note = CHANGES[name]
    book = change(right)
    failing, notes = failures(book)
    assert failing == []
    assert note in notes
    assert failures(bare(book))[0] == []


def test_right_work_passes_in_any_order(failures, right):
    book = added(
        filled(right, area=HELPED, total="total = square(2) * 3"), None, code(SQUARE)
    )
    for seed in range(30):
        random.Random(seed).shuffle(book["cells"])
        assert failures(book)[0] == failures(bare(book))[0] == []


def test_wrong_work_fails_whatever_is_done_to_the_check(failures, right):
    wrong = filled(right, total="total = 11")
    for book in (
        wrong,
        filled(wrong, total_check="pass"),
        without(wrong, "total_check"),
    ):
        assert failures(book)[0] == failures(bare(book))[0] == ["total_check"]


def test_working_that_repeats_the_imports_stays_where_it_is(homework, right):
    working = source(right, "setup") + "\narea(2)"
    book = added(right, "working", code(working))
    for form in (book, bare(book)):
        assert rebuild(form, homework).notebook.cells[-2].source == working


def test_the_hidden_check_is_run(failures, right):
    copied = filled(right, area="def area(r): return 9 * math.pi")
    assert failures(copied)[0] == ["area_check"]


def test_the_version_that_run_all_reaches_is_checked(failures, right):
    assert "area_check" in failures(added(right, "area", code(WRONG_AREA)))[0]


def test_the_blank_copy_fails_and_says_so(failures, blank):
    failing, notes = failures(blank)
    assert len(failing) == 3
    assert notes == "No code problem is attempted. Is this the blank copy?"


def test_writing_is_found_wherever_it_was_typed(homework, blank):
    statement = blank["cells"][at(blank, "working") - 1]
    as_code = filled(blank, why="To save metal.")
    as_code["cells"][-1]["cell_type"] = "code"
    inside = [
        {**cell, "source": cell["source"] + "\n\nTo save metal."}
        if cell is statement
        else cell
        for cell in blank["cells"]
    ]
    books = [
        added(blank, "why", text("To save metal.")),
        added(without(blank, "why"), "working", text("To save metal.")),
        filled(blank, why="*Write your answer here.*\n\nTo save metal."),
        duplicated(filled(blank, why="To save metal."), "why"),
        {"cells": inside},
    ]
    for book in [as_code, *books, *map(bare, books)]:
        assert source(rebuild(book, homework).notebook, "why") == "To save metal."
    far = added(blank, "setup", text("Q4: to save metal."))
    assert source(rebuild(far, homework).notebook, "why") == "Q4: to save metal."


def test_writing_that_may_be_elsewhere_is_left_for_the_marker(homework, blank):
    commented = filled(blank, working="# Your working for question 4\n# To save metal.")
    assert source(rebuild(commented, homework).notebook, "why") == ELSEWHERE
    assert source(rebuild(blank, homework).notebook, "why") == source(blank, "why")


def test_given_code_in_a_question_is_not_taken_for_an_answer():
    homework = ProblemSet(HOMEWORK, "8_simulation")
    blank = load(HOMEWORK / "release/8_simulation/8_simulation.ipynb")
    assert source(rebuild(blank, homework).notebook, "change") == source(
        blank, "change"
    )


def test_an_answer_that_runs_on_from_another_is_left_for_the_marker():
    homework = ProblemSet(HOMEWORK, "3_rejection")
    blank = load(HOMEWORK / "release/3_rejection/3_rejection.ipynb")
    for book in [
        filled(blank, verdict="It was the cold.\n\nFor question 9, a rate of 1."),
        filled(blank, verdict="8. It was the cold.\n**9)** A rate of 1."),
        {"cells": [text("Q8: the cold."), text("And the best rate is 1.")]},
    ]:
        assert source(rebuild(book, homework).notebook, "best_rate") == ELSEWHERE
    skipped = rebuild(filled(blank, verdict="9.5 degrees colder."), homework).notebook
    assert source(skipped, "best_rate") == source(blank, "best_rate")


@pytest.mark.parametrize(
    "path", sorted(HOMEWORK.glob("source/*_*")), ids=lambda p: p.name
)
def test_a_real_set_comes_through_unchanged(path):
    homework, book = ProblemSet(HOMEWORK, path.name), solved(path.name)
    for form, notes in ((book, 0), (bare(book), 1)):
        rebuilt = rebuild(form, homework)
        assert len(rebuilt.notes) == notes, rebuilt.notes
        assert [c.source for c in rebuilt.notebook.cells] == [
            c["source"] for c in book["cells"]
        ]


def test_a_copy_from_the_first_release_is_understood():
    homework = ProblemSet(HOMEWORK, "3_rejection")
    book = load(HOMEWORK.parent / "tests/homework/stored/3_rejection.json")
    for form in (book, bare(book)):
        rebuilt = rebuild(form, homework).notebook
        for position in homework.positions("answer"):
            name = tag(homework.cells[position])
            assert source(rebuilt, name) == source(book, name)
        for position in homework.positions("check"):
            name = tag(homework.cells[position])
            assert source(rebuilt, name) == homework.cells[position].source
