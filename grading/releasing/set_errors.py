"""Find what the grader would misread in a set, before any student has a copy.

The common errors are looked for first, because their messages can give an exact fix.
The last test is general: untouched and solved copies must be read as what they are.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..downloads.reading import Cell, read_cells
from ..downloads.recognition import count_attempted, require_set
from ..errors import CommandError, Ungradable
from ..problem_sets.problem_set import ProblemSet, grade_id
from ..problem_sets.statements import without_shell_commands
from ..repairs.matching import match_cells
from ..repairs.rebuilding import BLANK_NOTE, NO_METADATA_NOTE, rebuild_notebook
from ..roles import role
from ..text import join_names, one_line
from .set_headings import CHECK_COMMENT, heading_errors

_MAX_QUOTED_CHARACTERS = 40
_GENERAL_FIX = (
    "Give each statement a heading of its own, each answer names of its own, and each "
    'check a first line such as "# Check of problem 1".'
)


def find_set_errors(folder: Path, name: str) -> list[str]:
    """Describe what the grader would misread in a set, with the cell and the fix.

    ``folder`` is the course's ``homework`` folder. No code of the set is run.
    """
    path = folder / "source" / name / f"{name}.ipynb"
    try:
        # nbformat would replace a repeated id before we could see it.
        cells = json.loads(path.read_bytes())["cells"]
    except (OSError, ValueError, KeyError) as error:
        return [f"Cannot read {path} as a notebook: {error}"]
    if errors := [*_repeated_ids(cells), *_metadata_errors(cells)]:
        return errors
    try:
        homework = ProblemSet(folder, name)
    except CommandError as error:
        return [str(error)]
    errors = [
        *_comment_errors(homework),
        *heading_errors(homework),
        *_answer_errors(homework),
    ]
    return errors or _misread_copies(homework)


def _describe(cells: list[Any], position: int) -> str:
    """Name a cell by its place, counted from 1, and by its id or its first line."""
    cell = cells[position]
    first_line = "".join(cell["source"]).strip().split("\n")[0]
    name = _flags(cell).get("grade_id") or first_line or "empty"
    return f"cell {position + 1} ({one_line(name, _MAX_QUOTED_CHARACTERS)})"


def _flags(cell: Any) -> dict[str, Any]:
    return dict(cell["metadata"].get("nbgrader", {}))


def _repeated_ids(cells: list[Any]) -> Iterator[str]:
    """Find the ids that several cells have, as they may after a cell is copied."""
    by_nbgrader_id = defaultdict(list)
    by_jupyter_id = defaultdict(list)
    for position, cell in enumerate(cells):
        by_nbgrader_id[_flags(cell).get("grade_id")].append(_describe(cells, position))
        by_jupyter_id[cell.get("id")].append(_describe(cells, position))
    for kind, by_id, fix in [
        ("nbgrader", by_nbgrader_id, "in the Create Assignment panel"),
        ("Jupyter", by_jupyter_id, "in the notebook's JSON"),
    ]:
        for cell_id, names in by_id.items():
            if cell_id and len(names) > 1:
                yield (
                    f'The {kind} id "{cell_id}" is in {join_names(names)}. '
                    f"Give each its own id, {fix}."
                )


def _metadata_errors(cells: list[Any]) -> Iterator[str]:
    """Find the cells whose nbgrader type cannot work where they are."""
    roles = [role(cell) for cell in cells]
    for position, cell in enumerate(cells):
        flags = _flags(cell)
        kind = roles[position]
        name = _describe(cells, position)
        has_marks = kind in ("check", "written")
        answers_above = [r for r in roles[:position] if r in ("answer", "written")]
        points = flags.get("points")
        if (has_marks or kind == "answer") and not flags.get("grade_id"):
            yield f"There is no id in {name}. Set one in the Create Assignment panel."
        elif has_marks and not (isinstance(points, int | float) and points >= 0):
            yield f"The points of {name} must be a number, and at least 0."
        elif not has_marks and points and (flags.get("task") or flags.get("grade")):
            yield (
                f"The points of {name} would be in no total. Move them to a cell of "
                'the type "Manually graded answer" or "Autograder tests".'
            )
        elif kind == "check" and answers_above[-1:] != ["answer"]:
            yield (
                f"The check in {name} follows no answer. Put it below a cell of the "
                'type "Autograded answer".'
            )
        elif kind == "written" and "prose" not in roles[:position]:
            yield f"There is no question above {name}. Add it in a Markdown cell."


def _comment_errors(homework: ProblemSet) -> Iterator[str]:
    """Find the cells whose opening comment makes them the check of another problem."""
    labels = {p.marked_position: p.label for p in homework.code_problems}
    for position, cell in enumerate(homework.cells):
        comment = CHECK_COMMENT.match(cell.source)
        if cell.cell_type != "code" or not comment:
            continue
        label = labels.get(position)
        if label == f"problem {comment[1]}":
            continue
        start = (
            f'The comment "{comment[0].strip()}" opens '
            f"{_describe(homework.cells, position)}"
        )
        if label:
            yield (
                f"{start}, which is {label} when the cells with marks are counted from "
                f'the top. Write "# Check of {label}", or if one problem has two '
                "checks, join them in one cell."
            )
        else:
            yield (
                f"{start}, which is not a check. Change the comment, or give the cell "
                'the type "Autograder tests".'
            )


def _answer_errors(homework: ProblemSet) -> Iterator[str]:
    """Find the names that two problems both ask for."""
    cells_by_name = defaultdict(list)
    for position in sorted({p.answer_position for p in homework.code_problems}):
        for name in sorted(homework.answer_names(position)):
            cells_by_name[name].append(_describe(homework.cells, position))
    for name, cells in cells_by_name.items():
        if len(cells) > 1:
            yield (
                f"The name {name} is defined in {join_names(cells)}, so one would be "
                "taken for another version of the other. Rename it, or if it is given "
                "code, move it to a read-only cell."
            )


def _misread_copies(homework: ProblemSet) -> list[str]:
    """Read a solved and a blank copy, with and without metadata, until one fails."""
    try:
        blank, _ = read_cells(json.dumps(homework.student_copy).encode())
        require_set(blank, homework, [])
    except Ungradable as fault:
        return [f"Every copy would be refused, because it {fault}. {_GENERAL_FIX}"]
    solved = _solved_copy(blank, homework)
    if homework.code_problems and not count_attempted(solved, homework):
        first = _describe(homework.cells, homework.code_problems[0].answer_position)
        return [
            f"A solved copy would be taken for a blank one, because {first} and the "
            "other answers define no name outside the solution. Put the `def` line, "
            "or a line such as `bound = ...`, above the first marker."
        ]
    for description, cells in [
        ("a solved copy", solved),
        ("a blank copy", blank),
        ("a solved copy that has lost its metadata", _without_metadata(solved)),
        ("a blank copy that has lost its metadata", _without_metadata(blank)),
    ]:
        faults = [*_false_notes(cells, homework), *_misplaced_answers(cells, homework)]
        if faults:
            return [f"In {description}, {fault} {_GENERAL_FIX}" for fault in faults]
    return []


def _solved_copy(blank: list[Cell], homework: ProblemSet) -> list[Cell]:
    """The copy with the model code in it, and a different text for each question."""
    cells = []
    for position, cell in enumerate(blank):
        kind = homework.roles[position]
        if kind == "answer" or (kind == "written" and cell.code):
            cell = replace(cell, source=homework.with_solutions.cells[position].source)
        elif kind == "written":
            cell = replace(cell, source=f"This is my answer in cell {position + 1}.")
        cells.append(cell)
    return cells


def _without_metadata(cells: list[Cell]) -> list[Cell]:
    return [Cell(cell.code, cell.source) for cell in cells]


def _false_notes(cells: list[Cell], homework: ProblemSet) -> Iterator[str]:
    """Describe each note on a copy that is in order, with the cells that cause it."""
    # A shell command in the set is rightly noted, so those are taken out first.
    cells = [
        replace(cell, source=without_shell_commands(cell.source)) if cell.code else cell
        for cell in cells
    ]
    for note in rebuild_notebook(cells, homework).notes:
        if note in (BLANK_NOTE, NO_METADATA_NOTE):
            continue
        causes = []
        for position in range(len(cells)):
            others = cells[:position] + cells[position + 1 :]
            if note not in rebuild_notebook(others, homework).notes:
                causes.append(_describe(homework.cells, position))
        because = f"because of {join_names(causes)}, " if causes else ""
        yield f'{because}the student would wrongly be told: "{note}"'


def _misplaced_answers(cells: list[Cell], homework: ProblemSet) -> Iterator[str]:
    """Describe each written answer that would not reach its marker as it was typed."""
    notebook = rebuild_notebook(cells, homework).notebook
    rebuilt = {grade_id(cell): cell.source for cell in notebook.cells}
    for problem in homework.written_problems:
        typed = cells[problem.answer_position]
        is_blank = typed.source == homework.cells[problem.answer_position].source
        if is_blank or typed.code or rebuilt[problem.grade_id] == typed.source:
            continue
        name = _describe(homework.cells, problem.answer_position)
        causes = [
            f"{_describe(homework.cells, position)} is taken for "
            f"{_describe(homework.cells, match.position)}, so "
            for position, match in enumerate(match_cells(cells, homework))
            if match.position is not None and match.position != position
        ]
        yield f"{''.join(causes[:1])}the marker would not see what is typed in {name}."
