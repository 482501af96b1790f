"""Decide where each of a student's code cells runs among the cells of the set.

The order is that of the set as it was handed out. A cell that the student added stays
after the cell that it followed, unless an answer needs it sooner.

An "index" is a place in the student's notebook, and a "position" is a place in the set.
"""

import builtins
from dataclasses import dataclass, field

from ..problem_sets.problem_set import Problem, ProblemSet
from ..problem_sets.statements import (
    STAR_IMPORT,
    Statement,
    bound_names,
    keep_statements,
    normalized,
    statements,
    used_names,
    without_shell_commands,
)
from ..text import join_names
from .matching import Match

# Dependencies are followed only this far, to stay within Python's recursion limit.
MAX_DEPENDENCY_DEPTH = 100


@dataclass(eq=False)
class StudentCode:
    """The student's own code from one cell."""

    source: str
    index: int
    position: int  # of the cell that it fills or follows
    answer_cell: int | None  # the position of the answer cell that it was typed in
    answers: set[str] = field(default_factory=set)  # names whose checked version it has
    needed: bool = False  # it is an answer, or an answer depends on it


@dataclass
class Arrangement:
    """The student's code in running order, with notes on any guesses."""

    code: list[StudentCode]
    # These problems have a later version of the answer, to try if the first one fails.
    to_recheck: list[Problem]
    notes: list[str]


def arrange(matches: list[Match], homework: ProblemSet) -> Arrangement:
    """Choose the version of each answer to check, and put the code in running order."""
    code, notes = _student_code(matches, homework)
    to_recheck = []
    misplaced = []
    with_several_versions = []
    for problem in homework.code_problems:
        for name in sorted(homework.answer_names(problem.answer_position)):
            versions = [cell for cell in code if name in bound_names(cell.source)]
            if not versions:
                continue
            chosen = _version_to_check(versions, problem, matches)
            chosen.answers.add(name)
            definitions = [_definition(name, version) for version in versions]
            if len(set(definitions)) > 1:
                with_several_versions.append(name)
            if definitions[-1] != _definition(name, chosen):
                to_recheck.append(problem)
                versions[-1].needed = True
            if not _is_in_place(chosen, problem):
                misplaced.append(name)
    if with_several_versions:
        notes.append(
            f"Found more than one version of {join_names(with_several_versions)}, and "
            "checked the one that Run All would reach."
        )
    if misplaced:
        notes.append(f"Took {join_names(misplaced)} from elsewhere in the notebook.")
    _move_answers(code, homework)
    return Arrangement(_running_order(code, homework), to_recheck, notes)


def _student_code(
    matches: list[Match], homework: ProblemSet
) -> tuple[list[StudentCode], list[str]]:
    """Take what the student wrote from each code cell, and return it with notes."""
    useful_names = homework.all_answer_names()
    defined_names: set[str] = set()
    for match in matches:
        if match.cell.code:
            defined_names |= bound_names(match.cell.source)
            if match.role != "check":
                useful_names |= used_names(match.cell.source)

    code = []
    notes = []
    position = 0
    for index, match in enumerate(matches):
        if match.position is not None:
            position = match.position
        if not match.cell.code or (match.role == "given" and match.cell.untouched):
            continue
        source = without_shell_commands(match.cell.source)
        if source != match.cell.source:
            notes.append("Installers and shell commands were not run.")
        original = homework.cells[position].source
        source = _own_part(source, match.role, original, useful_names, defined_names)
        if match.role == "code in text":
            names = join_names(bound_names(source))
            notes.append(f"Ran the text cell that defines {names}.")
        if match.role in ("given", "check"):
            if not statements(source):
                continue
            notes.append("Kept the lines that were added to a read-only cell.")
        if source.strip():
            # Code that was added to a check's cell must run before that check.
            after = position - 1 if match.role == "check" else position
            answer_cell = position if match.role == "answer" else None
            code.append(StudentCode(source, index, after, answer_cell))
    return code, notes


def _own_part(
    source: str,
    role: str,
    original: str,
    useful_names: set[str],
    defined_names: set[str],
) -> str:
    """Remove from a cell the checks, the given code and any stub that was left."""
    parts = statements(source)

    def is_students_own(part: Statement) -> bool:
        if part.calls_check:
            return False
        if part.is_stub and part.binds & defined_names:
            # A stub must not overwrite an answer from another cell. It is harmless
            # only if this same cell defines the name again below it.
            below = parts[parts.index(part) + 1 :]
            return any(part.binds & p.binds and not p.is_stub for p in below)
        if role == "check":
            return bool(part.binds & useful_names)
        if role == "given":
            return part.normalized not in normalized(original)
        return True

    return keep_statements(source, is_students_own)


def _definition(name: str, cell: StudentCode) -> tuple[str, ...]:
    """The cell's statements that bind this name, in a form that can be compared."""
    return normalized(keep_statements(cell.source, lambda part: name in part.binds))


def _version_to_check(
    versions: list[StudentCode], problem: Problem, matches: list[Match]
) -> StudentCode:
    """The last version above the student's copy of the check, as Run All would use.

    If there is none, it is the last one in the answer cell, or else the first anywhere.
    """
    in_answer_cell = [v for v in versions if v.answer_cell == problem.answer_position]
    first = (in_answer_cell or versions)[0]
    for index, match in enumerate(matches):
        if match.position == problem.marked_position and index >= first.index:
            return [version for version in versions if version.index <= index][-1]
    return in_answer_cell[-1] if in_answer_cell else versions[0]


def _is_in_place(cell: StudentCode, problem: Problem) -> bool:
    """Whether an answer is at its own cell, or follows the statement or the data."""
    return problem.answer_position - 2 <= cell.position <= problem.answer_position


def _move_answers(code: list[StudentCode], homework: ProblemSet) -> None:
    """Move each answer to its problem, so that no other version can replace it.

    Earlier versions must run before the chosen one, and later ones after its check.
    """
    for problem in reversed(homework.code_problems):
        names = homework.answer_names(problem.answer_position)
        chosen = [cell for cell in code if cell.answers & names]
        for cell in code:
            if cell in chosen:
                cell.position = problem.answer_position
            if cell.answers:
                continue
            redefined = names & bound_names(cell.source)
            answer = next((c for c in chosen if c.answers & redefined), None)
            if answer is None:
                continue
            if cell.index < answer.index:
                cell.position = min(cell.position, problem.answer_position)
            else:
                cell.position = max(cell.position, problem.marked_position)


def _running_order(code: list[StudentCode], homework: ProblemSet) -> list[StudentCode]:
    """Sort the cells by position, but put before each answer the cells that it uses."""
    given_names = set(vars(builtins))
    for position in homework.positions("given"):
        given_names |= bound_names(homework.cells[position].source)
    cells_binding: dict[str, list[StudentCode]] = {}
    for cell in code:
        for name in bound_names(cell.source):
            cells_binding.setdefault(name, []).append(cell)

    def provider(name: str, user: StudentCode) -> StudentCode | None:
        """The other cell, if any, from which ``user`` gets the value of a name."""
        is_known = name in cells_binding or name in given_names
        candidates = cells_binding.get(name if is_known else STAR_IMPORT, [])
        if not candidates or user in candidates:
            return None
        for candidate in candidates:
            if name in candidate.answers:
                return candidate
        if name in given_names:
            return None
        earlier = [other for other in candidates if other.index < user.index]
        return earlier[-1] if earlier else candidates[0]

    order: list[StudentCode] = []
    seen: set[StudentCode] = set()
    dependencies_added: set[StudentCode] = set()

    def add(cell: StudentCode, position: int, needed: bool, depth: int = 0) -> None:
        """Append a cell once. If it is needed, first append the cells that it uses."""
        is_new = cell not in seen
        seen.add(cell)
        if needed and cell not in dependencies_added and depth < MAX_DEPENDENCY_DEPTH:
            dependencies_added.add(cell)
            cell.needed = True
            for name in sorted(used_names(cell.source)):
                if other := provider(name, cell):
                    add(other, position, needed=True, depth=depth + 1)
        if is_new:
            cell.position = position
            order.append(cell)

    for cell in sorted(code, key=lambda cell: (cell.position, cell.index)):
        add(cell, cell.position, needed=cell.needed or bool(cell.answers))
    return order
