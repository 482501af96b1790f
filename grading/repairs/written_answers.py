"""Collect a student's written answers, wherever they typed them."""

import re
from collections import defaultdict

from rapidfuzz import fuzz

from ..downloads.reading import Cell
from ..problem_sets.problem_set import ProblemSet
from ..problem_sets.statements import statements
from .matching import MIN_SIMILARITY, Match

ELSEWHERE = "*Nothing was written here. The answer may be in another cell.*"

# A heading that the student typed, such as "Q8" or "## Question 8".
_QUESTION_HEADING = re.compile(r"[\W_]*Q(?:uestion)? ?(\d+)\b", re.I)


def place_text(
    matches: list[Match], homework: ProblemSet
) -> tuple[dict[int, list[Cell]], list[str]]:
    """The student's text, by the position that it belongs in or after, and notes."""
    answer_positions = {p.label: p.answer_position for p in homework.written_problems}
    placed: dict[int, list[Cell]] = defaultdict(list)
    typed_in_statement = set()
    position = 0
    for match in matches:
        cell = match.cell
        if match.position is not None:
            position = match.position
        elif named := _QUESTION_HEADING.match(cell.source):
            position = answer_positions.get(f"question {named[1]}", position)
        if cell.code:
            continue

        answer_position = _written_answer_for(position, homework)
        text = cell.source
        if match.role == "prose":
            if not answer_position:
                continue
            text = _text_below(homework.cells[position].source, text)
        elif answer_position:
            placeholder = homework.cells[answer_position].source
            text = text.replace(placeholder, "")
        text = text.strip()

        cells_there = placed[answer_position or position]
        if text and all(text != other.source for other in cells_there):
            cells_there.append(Cell(code=False, source=text, pictures=cell.pictures))
            if match.role == "prose":
                typed_in_statement.add(answer_position)

    _flag_doubtful_blanks(placed, matches, homework)
    notes = [
        f"Text found in the statement of {problem.label} was added to its answer."
        for problem in homework.written_problems
        if problem.answer_position in typed_in_statement
    ]
    return placed, notes


def _flag_doubtful_blanks(
    placed: dict[int, list[Cell]], matches: list[Match], homework: ProblemSet
) -> None:
    """Put a notice in each empty answer that the student may have written elsewhere.

    nbgrader gives zero to an unchanged answer cell, and does not ask the marker to read
    it. The notice changes the cell, so that a person looks for the answer. It may be in
    a code comment, outside all the questions, or within another question's answer.
    """
    has_text_outside_questions = any(
        cells and not _written_answer_for(position, homework)
        for position, cells in placed.items()
    )
    with_code = _questions_with_code(matches, homework)
    all_text = "\n".join(cell.source for cells in placed.values() for cell in cells)
    positions_found = {match.position for match in matches}
    for problem in homework.written_problems:
        position = problem.answer_position
        if placed[position]:
            continue
        number = problem.label.split()[1]
        # This finds "Q8" or "Question 8" anywhere, or a line that starts with "8.".
        mention = rf"\bQ(uestion)? ?{number}\b|^[\W_]*{number}[.):](?!\d)"
        may_be_in_other_answer = all_text and (
            position not in positions_found or re.search(mention, all_text, re.I | re.M)
        )
        if (
            has_text_outside_questions
            or may_be_in_other_answer
            or position in with_code
        ):
            placed[position] = [Cell(code=False, source=ELSEWHERE)]


def _written_answer_for(position: int, homework: ProblemSet) -> int | None:
    """If a position is within a written question, the position of its answer cell."""
    for later in range(position, len(homework.cells)):
        if homework.roles[later] == "written":
            return later
        if homework.roles[later] == "check":
            break
    return None


def _text_below(statement: str, text: str) -> str:
    """What was typed below a statement, whose own wording may since have changed."""
    paragraphs = _paragraphs(text)
    statement_paragraphs = _paragraphs(statement)
    last = statement_paragraphs[-1]
    for index, paragraph in enumerate(paragraphs):
        if paragraph.startswith(last):
            return "\n\n".join([paragraph[len(last) :], *paragraphs[index + 1 :]])
        if fuzz.ratio(paragraph, last) >= MIN_SIMILARITY:
            return "\n\n".join(paragraphs[index + 1 :])
    return "\n\n".join(paragraphs[len(statement_paragraphs) :])


def _paragraphs(text: str) -> list[str]:
    return re.split(r"\n\s*\n", text.strip())


def _questions_with_code(matches: list[Match], homework: ProblemSet) -> set[int | None]:
    """The answer positions of the questions in which a code cell has been typed in."""
    found = set()
    position = 0
    for match in matches:
        if match.position is not None:
            position = match.position
        if not match.cell.code:
            continue
        source = match.cell.source.strip()
        given_lines = homework.cells[position].source.split("\n")
        new_lines = set(source.split("\n")) - {"", *given_lines}
        if new_lines or (statements(source) and match.role != "given"):
            found.add(_written_answer_for(position, homework))
    return found
