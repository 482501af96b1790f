"""Mark a written answer against the version of the question that the student had."""

import copy

from rapidfuzz import fuzz

from .. import limits
from ..downloads.reading import Cell
from ..downloads.recognition import heading
from ..guides import GUIDE
from ..problem_sets.problem_set import ProblemSet, Wording

# The similarity, out of 100, from which a cell is taken to hold a version's text. It is
# stricter than in matching.py, because versions of a question may share some sentences.
MIN_VERSION_SIMILARITY = 85


def as_handed_out(
    cells: list[Cell], homework: ProblemSet
) -> tuple[ProblemSet, list[str]]:
    """The set with the versions of the questions that the student had, and notes."""
    notes = []
    for problem, wordings in homework.wordings.items():
        current = wordings[0]
        found = [wording for wording in wordings if _appears_in(wording, cells)]
        if found == [current]:
            continue
        if len(found) == 1:
            notes.append(
                f"This copy has an earlier {problem.label}, which is the one to mark."
            )
        else:
            notes.append(
                f"There is more than one {problem.label}, and this copy does not show "
                "which was set. The one that was answered is the one to mark."
            )
        # The set is shared by all the students, so change only a copy of it.
        homework = copy.copy(homework)
        homework.student_copy = copy.deepcopy(homework.student_copy)
        shown = found or wordings
        statement = homework.cells[homework.statement_position(problem)]
        statement.source = "\n\n".join(wording.statement for wording in shown)
        answer = homework.cells[problem.answer_position]
        answer.metadata[GUIDE] = [list(wording) for wording in shown]
    return homework, notes


def _appears_in(wording: Wording, cells: list[Cell]) -> bool:
    """Whether some cell has its heading or its text, whatever was typed around that."""
    title, _, body = wording.statement.partition("\n")
    for cell in cells:
        if heading(cell.source) == heading(title):
            return True
        # A very short cell could match some small part of the text by chance.
        if len(cell.source) > len(body) / 2:
            start = cell.source[: limits.MAX_COMPARED_CHARACTERS]
            if fuzz.partial_ratio(body, start) >= MIN_VERSION_SIMILARITY:
                return True
    return False
