"""Pick from a graded notebook what a marker needs for one written question."""

import itertools
from dataclasses import dataclass, field

from nbformat import NotebookNode

from ..guides import GUIDE
from ..problem_sets.problem_set import Problem, ProblemSet, Wording, grade_id
from ..repairs.written_answers import ELSEWHERE
from ..roles import role


@dataclass
class Answer:
    """One student's answer to one written question."""

    text: NotebookNode | None = None  # None if nothing was written in its cell
    may_be_elsewhere: bool = False
    working: list[NotebookNode] = field(default_factory=list)
    # Cells outside the question that may hold the answer or a part of it.
    other_cells: list[NotebookNode] = field(default_factory=list)
    # The versions of the question that the student may have had, unless they certainly
    # had the current one.
    wordings: tuple[Wording, ...] = ()


def find_answer(
    cells: list[NotebookNode], problem: Problem, homework: ProblemSet
) -> Answer:
    """The answer in the cells of a notebook that the grader has rebuilt and run."""
    index = [grade_id(cell) for cell in cells].index(problem.grade_id)
    cell = cells[index]
    answer = Answer(
        may_be_elsewhere=cell.source == ELSEWHERE,
        wordings=tuple(Wording(*pair) for pair in cell.metadata.get(GUIDE, [])),
    )
    set_texts = _set_texts(cells, homework)

    def students_own(candidates: list[NotebookNode]) -> list[NotebookNode]:
        return [other for other in candidates if other.source not in set_texts]

    if cell.source not in set_texts:
        answer.text = cell
    answer.working = students_own(_working(cells, index))
    answer.other_cells = students_own([c for c in cells if role(c) == "prose"])
    if answer.may_be_elsewhere:
        answer.other_cells += students_own([c for c in cells if role(c) == "written"])
        answer.other_cells += [
            other
            for other in students_own(_code_outside_problems(cells, homework))
            if other not in answer.working
        ]
    return answer


def _set_texts(cells: list[NotebookNode], homework: ProblemSet) -> set[str]:
    """The texts that a cell can have without the student having typed in it."""
    texts = {ELSEWHERE, *(cell.source for cell in homework.cells)}
    for cell in cells:
        statements = [statement for statement, _ in cell.metadata.get(GUIDE, [])]
        texts.add("\n\n".join(statements))
    return texts


def _working(cells: list[NotebookNode], index: int) -> list[NotebookNode]:
    """The code between a question's statement and its answer, and just below that."""
    start = index
    while start > 0 and role(cells[start - 1]) not in ("check", "written"):
        start -= 1
    above = cells[start:index]
    if not all(map(_is_code, above)):
        # Code above the statement belongs to the previous question.
        above = list(itertools.dropwhile(_is_code, above))
    below = itertools.takewhile(_is_code, cells[index + 1 :])
    return [cell for cell in [*above, *below] if _is_code(cell)]


def _code_outside_problems(
    cells: list[NotebookNode], homework: ProblemSet
) -> list[NotebookNode]:
    """The code cells, apart from the checks and the answers that they check."""
    checked = {
        grade_id(homework.cells[problem.answer_position])
        for problem in homework.code_problems
    }
    return [cell for cell in cells if _is_code(cell) and grade_id(cell) not in checked]


def _is_code(cell: NotebookNode) -> bool:
    """Whether it is a code cell other than a check."""
    return role(cell) in ("given", "answer")
