"""An answer to a question that has been replaced is marked against that question."""

import shutil

import pytest

from grading.downloads.reading import read_cells
from grading.errors import CommandError
from grading.guides import GUIDE
from grading.problem_sets.problem_set import ProblemSet
from grading.repairs.rebuilding import rebuild_notebook
from tools.release import nbgrader, stage
from tools.submissions import HOMEWORK, at, bare, filled, lay_out, load, saved

NAME, CELL, ANSWER = "5_mcmc", "stale_values", "My own reasoning."
OLD = load(HOMEWORK.parent / "tests/homework/stored/5_mcmc.json")
NEW = load(HOMEWORK / "release" / NAME / f"{NAME}.ipynb")
# Words from each version's statement, and from its marking guide
WORDS = {
    "old": ("version of problem 5", "two interleaved chains"),
    "new": ("halve the cost", "all three consequences"),
}


@pytest.fixture(scope="module")
def homework():
    return ProblemSet(HOMEWORK, NAME)


def answered(book):
    return filled(book, **{CELL: ANSWER})


def typed_in_the_statement(book):
    book = filled(book)
    book["cells"][-2]["source"] += f"\n\n{ANSWER}"
    return book


def merged(book):
    book = filled(book, **{CELL: f"{book['cells'][-2]['source']}\n\n{ANSWER}"})
    del book["cells"][-2]
    return book


def headless(book):
    book = answered(book)
    book["cells"][-2]["source"] = book["cells"][-2]["source"].split("\n", 1)[1]
    return book


def versions(text, part):
    return [version for version, words in WORDS.items() if words[part] in text]


@pytest.mark.parametrize("form", [filled, bare])
@pytest.mark.parametrize("change", [answered, typed_in_the_statement, merged, headless])
@pytest.mark.parametrize("version", WORDS)
def test_the_answer_stays_with_its_question(homework, version, change, form):
    book = form(change({"old": OLD, "new": NEW}[version]))
    rebuilt = rebuild_notebook(read_cells(saved(book))[0], homework)
    statement, answer = rebuilt.notebook.cells[-2:]
    assert versions(statement.source, 0) == [version]
    assert ANSWER in answer.source
    assert answer.metadata.nbgrader.points == 2
    old = version == "old"
    assert versions(str(answer.metadata.get(GUIDE)), 1) == ["old"] * old
    assert ("earlier question 9" in " ".join(rebuilt.notes)) == old
    assert versions(homework.cells[-2].source, 0) == ["new"]


def test_with_no_statement_the_marker_is_shown_both(homework):
    book = answered(OLD)
    del book["cells"][at(book, CELL) - 1]
    rebuilt = rebuild_notebook(read_cells(saved(book))[0], homework)
    statement, answer = rebuilt.notebook.cells[-2:]
    assert versions(statement.source, 0) == ["old", "new"]
    assert versions(str(answer.metadata[GUIDE]), 1) == ["old", "new"]
    assert "does not show which was set" in rebuilt.notes[0]


@pytest.mark.slow
def test_the_marker_sees_the_old_guide_and_the_student_does_not(
    grade, no_kernel, tmp_path
):
    files = {"old.ipynb": answered(OLD), "new.ipynb": answered(NEW)}
    rows, out = grade(lay_out(tmp_path / "in", files), name=NAME), tmp_path / "out"
    assert [row[CELL] for row in rows.values()] == ["", ""]
    nbgrader(out, "generate_feedback", NAME)
    assert versions((out / "report.html").read_text("utf-8"), 1) == ["old"]
    for version in WORDS:
        work = f"{version}/{NAME}/{NAME}"
        for path in (
            f"autograded/{work}.ipynb",
            f"submitted/{work}.ipynb",
            f"feedback/{version}.html",
            f"nbgrader_feedback/{work}.html",
        ):
            text = (out / path).read_text("utf-8")
            assert ANSWER in text
            assert versions(text, 0) == [version], path
            assert versions(text, 1) == ["old"] * path.startswith("autograded/old")


def test_a_replacement_must_keep_the_marks(tmp_path):
    stage([NAME], tmp_path)
    shutil.copytree(HOMEWORK / "retired", tmp_path / "retired")
    path = tmp_path / "retired" / f"{NAME}.ipynb"
    path.write_bytes(path.read_bytes().replace(b'"points": 2', b'"points": 3'))
    with pytest.raises(
        CommandError, match=r"for 3 marks\. Its replacement .* keep both"
    ):
        ProblemSet(tmp_path, NAME)
