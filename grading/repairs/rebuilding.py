"""Move a student's work into a fresh copy of the set."""

import copy
from collections import Counter
from dataclasses import dataclass

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from ..downloads.reading import Cell
from ..downloads.recognition import count_attempted
from ..problem_sets.problem_set import Problem, ProblemSet
from ..problem_sets.statements import bound_names, normalized, statements
from ..text import join_names
from .arranging import StudentCode, arrange
from .matching import Match, match_cells
from .retired import as_handed_out
from .reworded import with_current_wording
from .written_answers import place_text

ANSWERED_ELSEWHERE = "# This is answered in another cell."
BLANK_NOTE = "No code problem is attempted. Is this the blank copy?"
NO_METADATA_NOTE = "The cells had no metadata, and were recognised by their content."


@dataclass
class Step:
    """A code cell to run."""

    cell: NotebookNode
    kind: str  # "given" or "check" for the set's code, and "student" for the student's
    position: int  # in the set
    needed: bool = True  # if false, it is skipped when time is short


@dataclass
class RebuiltNotebook:
    """A notebook that is ready to run, with notes on how it was repaired."""

    notebook: NotebookNode
    steps: list[Step]
    to_recheck: list[Problem]  # these are checked again at the end, if they fail
    needed_names: set[str]  # the answers' names, and the names that the answers use
    notes: list[str]


def rebuild_notebook(cells: list[Cell], homework: ProblemSet) -> RebuiltNotebook:
    """Make a notebook that nbgrader accepts, with the student's code and text in it."""
    cells = with_current_wording(cells, homework)
    homework, version_notes = as_handed_out(cells, homework)
    matches = match_cells(cells, homework)
    arrangement = arrange(matches, homework)
    text, text_notes = place_text(matches, homework)
    defined = {name for code in arrangement.code for name in bound_names(code.source)}

    notebook = copy.deepcopy(homework.student_copy)
    fresh_cells = notebook.cells
    notebook.cells = []
    steps = []
    for position, cell in enumerate(fresh_cells):
        role = homework.roles[position]
        code_here = [code for code in arrangement.code if code.position == position]
        text_here = text.get(position, [])

        answer = None
        if role == "answer":
            answer = _code_for_answer_cell(code_here, position, homework)
            if not answer and homework.answer_names(position) & defined:
                cell.source = ANSWERED_ELSEWHERE
        elif role == "written" and text_here:
            _fill_markdown(cell, text_here)

        # An answer cell that is filled goes among the student's cells, just below.
        if not answer:
            notebook.cells.append(cell)
            if cell.cell_type == "code":
                kind = "student" if role == "answer" else role
                steps.append(Step(cell, kind, position))
        for code in code_here:
            code_cell = cell if code is answer else new_code_cell()
            code_cell.source = code.source
            notebook.cells.append(code_cell)
            steps.append(Step(code_cell, "student", position, code.needed))
        if role != "written" and text_here:
            text_cell = new_markdown_cell()
            _fill_markdown(text_cell, text_here)
            notebook.cells.append(text_cell)

    repair_notes = _describe_repairs(matches, homework)
    notes = [*version_notes, *repair_notes, *arrangement.notes, *text_notes]
    return RebuiltNotebook(
        notebook,
        steps,
        to_recheck=arrangement.to_recheck,
        needed_names=_needed_names(arrangement.code),
        notes=list(dict.fromkeys(notes)),
    )


def _needed_names(code: list[StudentCode]) -> set[str]:
    """The answers' names, the names that those use, and so on."""
    parts = [part for cell in code for part in statements(cell.source)]
    needed: set[str] = set()
    new = {name for cell in code for name in cell.answers}
    while new:
        needed |= new
        new = {name for part in parts if part.binds & new for name in part.reads}
        new -= needed
    return needed


def _code_for_answer_cell(
    code: list[StudentCode], position: int, homework: ProblemSet
) -> StudentCode | None:
    """Which of the student's cells at this position goes in the answer cell itself."""
    answers = [cell for cell in code if cell.answers & homework.answer_names(position)]
    typed_there = [cell for cell in code if cell.answer_cell == position]
    candidates = answers or typed_there
    return candidates[-1] if candidates else None


def _fill_markdown(cell: NotebookNode, parts: list[Cell]) -> None:
    """Put the text and pictures of several cells into one Markdown cell.

    The pictures are renamed, because two of them may both be called image.png.
    """
    sources = []
    attachments: dict[str, dict[str, str]] = {}
    for part in parts:
        source = part.source
        for name, uri in part.pictures.items():
            mime, data = uri.removeprefix("data:").split(";base64,", 1)
            new = f"picture-{len(attachments) + 1}"
            for old in (name, name.replace(" ", "%20")):
                source = source.replace(f"(attachment:{old})", f"(attachment:{new})")
            attachments[new] = {mime: data}
        sources.append(source)
    cell.source = "\n\n".join(sources)
    if attachments:
        cell.attachments = attachments


def _describe_repairs(matches: list[Match], homework: ProblemSet) -> list[str]:
    """Say how the notebook differed from a copy that was simply filled in."""
    cells = [match.cell for match in matches]
    notes = []
    if not count_attempted(cells, homework):
        notes.append(BLANK_NOTE)
    if not any(cell.tag for cell in cells):
        notes.append(NO_METADATA_NOTE)

    positions = [match.position for match in matches if match.position is not None]
    # With no metadata and no opening comment, an unchanged check may not be matched.
    sources = {cell.source for cell in cells}
    without_check = [
        problem.label
        for problem in homework.code_problems
        if problem.marked_position not in positions
        and homework.cells[problem.marked_position].source not in sources
    ]
    if without_check:
        notes.append(f"Put back the check of {join_names(without_check)}.")
    copies = Counter(
        (match.position, normalized(match.cell.source))
        for match in matches
        if match.position is not None and match.cell.code
    )
    if any(count > 1 for count in copies.values()):
        notes.append("A cell was duplicated, and counts once.")
    order = list(dict.fromkeys(positions))
    if order != sorted(order):
        notes.append("The cells were out of order, and were put back.")
    return notes
