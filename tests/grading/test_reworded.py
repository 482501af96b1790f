"""A copy with a statement's earlier words is read as one with today's words is."""

import pytest

from grading.downloads.reading import read_cells
from grading.errors import CommandError
from grading.problem_sets.problem_set import ProblemSet
from grading.repairs.rebuilding import rebuild_notebook
from tools.release import set_names, stage
from tools.submissions import HOMEWORK, bare, load, saved

ANSWER = "My own reasoning."


def rebuilt(book, homework):
    result = rebuild_notebook(read_cells(saved(book))[0], homework)
    return [cell.source for cell in result.notebook.cells], result.notes


@pytest.mark.parametrize("name", set_names())
def test_what_was_typed_under_earlier_words_is_kept_and_nothing_else(name):
    homework = ProblemSet(HOMEWORK, name)
    assert homework.earlier_prose.keys() <= {cell.id for cell in homework.cells}
    question = homework.statement_position(homework.problems[-1])

    def handed_in(release, typed):
        book = load(HOMEWORK / "release" / name / f"{name}.ipynb")
        for cell in book["cells"]:
            if release is not None and cell["id"] in homework.earlier_prose:
                cell["source"] = homework.earlier_prose[cell["id"]][release]
        book["cells"][question]["source"] += typed
        return bare(book)

    for typed in ("", f" {ANSWER}", f"\n{ANSWER}", f"\n\n{ANSWER}"):
        expected = rebuilt(handed_in(None, typed), homework)
        assert (ANSWER in expected[0]) == bool(typed)
        for release in (0, -1):
            assert rebuilt(handed_in(release, typed), homework) == expected


def test_a_damaged_list_of_wordings_is_named(tmp_path):
    stage(["3_rejection"], tmp_path)
    (tmp_path / "reworded").mkdir()
    (tmp_path / "reworded" / "3_rejection.json").write_text("{")
    with pytest.raises(CommandError, match=r"cannot read .*3_rejection\.json"):
        ProblemSet(tmp_path, "3_rejection")
