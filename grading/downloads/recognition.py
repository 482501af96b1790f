"""Tell from a notebook's content which set it is, and how much of it is answered."""

import re
from collections.abc import Sequence

from ..errors import Ungradable
from ..problem_sets.problem_set import ProblemSet, grade_id
from ..problem_sets.statements import bound_names, statements
from .reading import Cell

# A notebook scores points for each sign that it is a given set. One strong sign is
# enough: a statement's heading, an answer's nbgrader id, or a function's signature.
# An answer's name, in the code or as a heading, is a weak sign, since it is often an
# ordinary word that other notebooks use too.
# test_intake.py checks that with these values each set is told from the other sets, and
# that no chapter is taken for a set.
STRONG_SIGN = 3
WEAK_SIGN = 1
MIN_SCORE = 3


def heading(source: str) -> str:
    """The first line of a text, without its marks, capitals or punctuation.

    >>> heading("## Problem 2. A count (2 marks)")
    'problem 2 a count'
    """
    line = source.strip().split("\n", 1)[0][:200].lower()
    without_marks = re.sub(r"\(\d+ marks?\)", "", line)
    return " ".join(re.findall(r"\w+", without_marks))


def require_set(
    cells: list[Cell], wanted: ProblemSet, others: Sequence[ProblemSet]
) -> None:
    """Raise `Ungradable` unless the cells are an attempt at the wanted set."""
    score = _score(cells, wanted)
    other_scores = [(_score(cells, other), other.name) for other in others]
    best_other_score, best_other = max(other_scores, default=(0, ""))
    if score >= MIN_SCORE and score >= best_other_score / 2:
        return
    if best_other_score >= MIN_SCORE:
        raise Ungradable(f"is the set {best_other}, not {wanted.name}")
    raise Ungradable(f"is a notebook, but not the set {wanted.name}")


def count_attempted(cells: list[Cell], homework: ProblemSet) -> int:
    """How many of the code problems have something in place of the stub."""
    defined = {name for cell in cells if cell.code for name in bound_names(cell.source)}
    attempted = [
        position
        for position in homework.positions("answer")
        if homework.answer_names(position) & defined
    ]
    return len(attempted)


def _score(cells: list[Cell], homework: ProblemSet) -> int:
    """Add up the signs that the cells come from this set."""
    code = [cell.source for cell in cells if cell.code]
    names = {n for source in code for part in statements(source) for n in part.binds}
    signatures = {line for source in code for line in _signatures(source)}
    tags = {cell.tag for cell in cells} - {""}
    headings = {heading(cell.source) for cell in cells if not cell.code} - {""}

    score = 0
    for position in homework.positions("prose"):
        if heading(homework.cells[position].source) in headings:
            score += STRONG_SIGN
    for position in homework.positions("answer"):
        cell = homework.cells[position]
        if grade_id(cell) in tags or _signatures(cell.source) & signatures:
            score += STRONG_SIGN
            continue
        if homework.answer_names(position) & names:
            score += WEAK_SIGN
        if grade_id(cell) in headings:
            score += WEAK_SIGN
    return score


def _signatures(source: str) -> set[str]:
    """The `def` line of each function that the code defines."""
    return {
        part.normalized.split("\n", 1)[0]
        for part in statements(source)
        if part.normalized.startswith("def ")
    }
