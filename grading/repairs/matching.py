"""Match each of a student's cells to the cell of the set that it came from.

Content is trusted more than metadata, because metadata is duplicated when a cell is
copied, and some editors remove it. The match need not be exact, since the student's
copy may come from an earlier release.
"""

import re
from dataclasses import dataclass, replace

from rapidfuzz import fuzz

from .. import limits
from ..downloads.reading import Cell
from ..downloads.recognition import heading
from ..problem_sets.problem_set import ProblemSet, grade_id
from ..problem_sets.statements import bound_names, compiles, normalized, statements

# Two texts count as versions of one text from this similarity, out of 100. The tests in
# test_rebuilding.py hold examples of edited cells that must still be recognised.
MIN_SIMILARITY = 70
# This is added to the similarity of two statements that have the same heading.
SAME_HEADING_BONUS = 10


@dataclass
class Match:
    """A student's cell, with the role and position of the set's cell that it matches.

    A cell that the student added has no position. Its role is "code" or "text", or
    "code in text" for an answer that was typed in a Markdown cell.
    """

    cell: Cell
    role: str
    position: int | None = None


def match_cells(cells: list[Cell], homework: ProblemSet) -> list[Match]:
    """Match each cell, keeping their order."""
    position_of_tag = {
        grade_id(cell): position
        for position, cell in enumerate(homework.cells)
        if grade_id(cell)
    }
    matches = [
        _match(cell, position_of_tag.get(cell.tag), homework)
        for cell in _join_split_cells(cells)
    ]
    for position in homework.positions("given"):
        _keep_best_match(matches, homework, position)
    _match_written_by_id(matches, homework)
    _find_code_in_text(matches, homework)
    return matches


def _match(cell: Cell, tagged_position: int | None, homework: ProblemSet) -> Match:
    """Match one cell. ``tagged_position`` is where its nbgrader id says it belongs."""
    tagged_role = None if tagged_position is None else homework.roles[tagged_position]
    if tagged_role == "written" and not (cell.code and _is_program(cell.source)):
        return Match(replace(cell, code=False), "written", tagged_position)
    if not cell.code:
        position = _matching_prose(cell, homework)
        return Match(cell, "text" if position is None else "prose", position)

    # A check is known by its opening comment, or else by its tag.
    comment = re.match(r"\s*# Check of problem (\d+)", cell.source)
    for problem in homework.code_problems:
        if comment:
            is_its_check = problem.label == f"problem {comment[1]}"
        else:
            is_its_check = tagged_position == problem.marked_position
        if is_its_check:
            return Match(cell, "check", problem.marked_position)

    parts = statements(cell.source)
    defined = {name for part in parts for name in part.binds}
    answered = [
        position
        for position in homework.positions("answer")
        if homework.answer_names(position) & defined
    ]
    if not answered:
        # Without either, it is known by the answer that it passes to a check.
        checked = {name for part in parts if part.calls_check for name in part.reads}
        for problem in reversed(homework.code_problems):
            if homework.answer_names(problem.answer_position) & checked:
                return Match(cell, "check", problem.marked_position)

    if tagged_role == "given":
        return Match(cell, "given", tagged_position)
    if tagged_role == "answer" and (not answered or tagged_position in answered):
        return Match(cell, "answer", tagged_position)
    if answered:
        if all(part.is_stub for part in parts):
            return Match(cell, "answer", answered[0])
        return Match(cell, "code")  # arranging.py moves it to its problem

    for position in homework.positions("given"):
        if _is_version_of(homework.cells[position].source, cell.source):
            return Match(cell, "given", position)
    # The cell for a written question's working is known by its opening comment.
    first_line = heading(cell.source)
    for position in homework.positions("answer"):
        if first_line and first_line == heading(homework.cells[position].source):
            return Match(cell, "answer", position)
    return Match(cell, "code")


def _is_version_of(given: str, source: str) -> bool:
    """Whether the code has most of the given statements, or has a similar text."""
    given_statements = normalized(given)
    shared = set(given_statements) & set(normalized(source))
    if len(shared) > len(given_statements) / 2:
        return True
    return fuzz.ratio(given, source) >= MIN_SIMILARITY


def _keep_best_match(matches: list[Match], homework: ProblemSet, position: int) -> None:
    """Of several cells that match one given cell, keep the tagged or the most similar.

    The others are the student's own code, which may just repeat the set's imports.
    """
    original = homework.cells[position]
    candidates = [match for match in matches if match.position == position]
    best = [m for m in candidates if m.cell.tag and m.cell.tag == grade_id(original)]
    if candidates and not best:
        best = [
            max(candidates, key=lambda m: fuzz.ratio(original.source, m.cell.source))
        ]
    for match in candidates:
        if match not in best:
            match.role = "code"
            match.position = None


def _match_written_by_id(matches: list[Match], homework: ProblemSet) -> None:
    """Find written answers by Jupyter's cell id, which is not part of the metadata.

    Some editors renumber the cells, so the ids are used only if they are right for all
    the statements that were recognised by their text.
    """
    positions = {cell.get("id"): i for i, cell in enumerate(homework.cells)}
    prose = [m for m in matches if m.role == "prose" and m.cell.id in positions]
    if not prose or any(positions[m.cell.id] != m.position for m in prose):
        return
    for match in matches:
        position = positions.get(match.cell.id)
        if match.role == "text" and position in homework.positions("written"):
            match.role = "written"
            match.position = position


def _matching_prose(cell: Cell, homework: ProblemSet) -> int | None:
    """The position of the statement that is most like this text, if one is alike."""
    text = cell.source[: limits.MAX_COMPARED_CHARACTERS]
    best_score = MIN_SIMILARITY - 1.0
    best_position = None
    for position in homework.positions("prose"):
        original = homework.cells[position]
        if heading(text) != heading(original.source):
            score = fuzz.ratio(original.source, text)
        elif cell.id == original.get("id"):
            return position
        else:
            # Compare only the start, since the student may have typed below it.
            start = text[: len(original.source)]
            score = fuzz.ratio(original.source, start) + SAME_HEADING_BONUS
        if score > best_score:
            best_score = score
            best_position = position
    return best_position


def _is_program(source: str) -> bool:
    """Whether a code cell holds real code, rather than a written answer."""
    return compiles(source) and bool(bound_names(source))


def _join_split_cells(cells: list[Cell]) -> list[Cell]:
    """Join the halves of a function that was split between two cells."""
    joined: list[Cell] = []
    for cell in cells:
        is_indented = cell.code and re.match(r"\n*[ \t]+\S", cell.source)
        if is_indented and joined and joined[-1].code:
            previous = joined[-1].source
            whole = f"{previous}\n{cell.source}"
            # "if True:" lets the indented cell be compiled alone.
            both_valid = compiles(f"if True:\n{cell.source}") and compiles(previous)
            if not both_valid and compiles(whole):
                joined[-1] = replace(joined[-1], source=whole)
                continue
        joined.append(cell)
    return joined


def _find_code_in_text(matches: list[Match], homework: ProblemSet) -> None:
    """Take an answer from a Markdown cell, if no code cell has that answer."""
    missing = homework.all_answer_names()
    for match in matches:
        if match.cell.code:
            missing -= bound_names(match.cell.source)
    for match in matches:
        source = match.cell.source
        if match.role == "text" and compiles(source) and bound_names(source) & missing:
            match.cell = replace(match.cell, code=True)
            match.role = "code in text"
