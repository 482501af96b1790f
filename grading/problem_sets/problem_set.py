"""Find the course's folder, and read a problem set from its source."""

import copy
import hashlib
import itertools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.converters import GenerateAssignment
from traitlets import import_item
from traitlets.config import Config, PyFileConfigLoader

from ..code_digest import code_digest
from ..errors import CommandError
from ..folder import is_output_folder
from ..roles import role
from .statements import statements

# The folder that holds the packages `grading` and `mclib`.
ROOT = Path(__file__).resolve().parents[2]
SETTINGS_FILE = "nbgrader_config.py"


@dataclass(frozen=True)
class Problem:
    """A code problem or a written question, which has one column in grades.csv."""

    name: str  # of its column
    label: str  # such as "problem 3" or "question 8"
    points: float
    grade_id: str  # nbgrader's id for the cell that carries the marks
    answer_position: int  # of the answer cell in the notebook
    marked_position: int  # of the cell with the marks: the check or the written answer

    @property
    def is_written(self) -> bool:
        return self.answer_position == self.marked_position


class Wording(NamedTuple):
    """One version of a written question."""

    statement: str
    guide: str  # the model answer and the marking guide


class ProblemSet:
    """One problem set, read from the course's ``homework`` folder.

    Attributes
    ----------
    with_solutions
        The source notebook, as its author wrote it.
    with_hidden_checks, student_copy
        The notebook with and without its hidden checks. Neither has the solutions, and
        a cell has the same position in both.
    time_limit
        The seconds allowed for one cell.
    wordings
        All the versions of each question that has been replaced, the current one first.
    earlier_prose
        The earlier texts of each reworded statement, by Jupyter's cell id.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self.name = name
        self.folder = folder
        self.source_path = folder / "source" / name / f"{name}.ipynb"
        try:
            config = PyFileConfigLoader(SETTINGS_FILE, str(folder)).load_config()
            source = nbformat.read(self.source_path, 4)
            self.with_hidden_checks = _preprocess(
                source,
                config,
                preprocessors.LockCells,
                preprocessors.ClearSolutions,
                preprocessors.ClearOutput,
                preprocessors.ComputeChecksums,
            )
            self.student_copy = _preprocess(
                self.with_hidden_checks, config, *_steps_that_hide_checks(config)
            )
        except Exception as error:  # the settings are Python, and may raise any error
            raise CommandError(
                f"cannot read {self.source_path} with its {SETTINGS_FILE}: {error}"
            ) from error
        self.with_solutions = source
        self.course_id: str = config.CourseDirectory.get("course_id", "default_course")
        default_limit = preprocessors.Execute().timeout
        self.time_limit: float = config.Execute.get("timeout", default_limit)
        if not self.time_limit or self.time_limit < 0:
            raise CommandError(
                f"c.Execute.timeout in {folder / SETTINGS_FILE} must be above 0."
            )
        self.roles = [role(cell) for cell in self.cells]
        self.problems = self._find_problems()
        self.code_problems = [p for p in self.problems if not p.is_written]
        self.written_problems = [p for p in self.problems if p.is_written]
        self.points = sum(problem.points for problem in self.problems)
        self.wordings = self._read_wordings(source)
        self.earlier_prose = self._read_earlier_prose()
        first_line = self.cells[0].source.split("\n")[0] if self.cells else ""
        self.title = first_line[2:] if first_line.startswith("# ") else name

    @property
    def cells(self) -> list[NotebookNode]:
        """The cells of the student copy."""
        return self.student_copy.cells

    def positions(self, wanted_role: str) -> list[int]:
        """The positions of the cells that have this role."""
        return [i for i, found in enumerate(self.roles) if found == wanted_role]

    def answer_names(self, position: int) -> set[str]:
        """The names that the stub in an answer cell asks the student to define."""
        stubs = statements(self.cells[position].source)
        return {name for stub in stubs for name in stub.binds}

    def all_answer_names(self) -> set[str]:
        """The names that the whole set asks the student to define."""
        positions = self.positions("answer")
        return {name for position in positions for name in self.answer_names(position)}

    def statement_position(self, problem: Problem) -> int:
        """The position of the text that states a problem."""
        return max(i for i in self.positions("prose") if i < problem.answer_position)

    def digest(self) -> str:
        """A hash of what decides the marks: the set, its time limit and our code."""
        inputs = [
            self.time_limit,
            [cell.source for cell in self.with_hidden_checks.cells],
            self.problems,
            self.wordings,
            self.earlier_prose,
            code_digest(ROOT),
        ]
        return hashlib.sha256(repr(inputs).encode()).hexdigest()

    def _find_problems(self) -> list[Problem]:
        """Make a problem for each cell that carries marks."""
        problems: list[Problem] = []
        columns = {"student", "status", "code_marks"}
        answer_position = 0
        for position, kind in enumerate(self.roles):
            if kind in ("answer", "written"):
                answer_position = position
            if kind not in ("check", "written"):
                continue
            flags = self.cells[position].metadata.nbgrader
            number = len(problems) + 1
            name = flags.grade_id.removesuffix("_check")
            if name in columns:
                name = f"{name}_{number}"
            columns.add(name)
            problem = Problem(
                name,
                label=f"problem {number}" if kind == "check" else f"question {number}",
                points=float(flags.points),
                grade_id=flags.grade_id,
                answer_position=answer_position,
                marked_position=position,
            )
            problems.append(problem)
        return problems

    def _read_earlier_prose(self) -> dict[str, list[str]]:
        path = self.folder / "reworded" / f"{self.name}.json"
        try:
            return dict(json.loads(path.read_text("utf-8"))) if path.exists() else {}
        except (OSError, ValueError, TypeError) as error:
            raise CommandError(f"cannot read {path}: {error}") from error

    def _read_wordings(self, source: NotebookNode) -> dict[Problem, list[Wording]]:
        """Read retired/SET.ipynb, where each written cell follows its statement."""
        path = self.folder / "retired" / self.source_path.name
        try:
            cells = nbformat.read(path, 4).cells if path.exists() else []
        except (OSError, ValueError, nbformat.ValidationError) as error:
            raise CommandError(f"cannot read {path}: {error}") from error
        questions = {problem.grade_id: problem for problem in self.written_problems}
        wordings: dict[Problem, list[Wording]] = {}
        for statement, cell in itertools.pairwise(cells):
            if role(cell) != "written":
                continue
            flags = cell.metadata.nbgrader
            problem = questions.get(flags.grade_id)
            if problem is None or problem.points != flags.points:
                raise CommandError(
                    f"{path} has the question {flags.grade_id}, for {flags.points} "
                    f"marks. Its replacement in {self.source_path} must keep both."
                )
            current = Wording(
                self.cells[self.statement_position(problem)].source,
                source.cells[problem.answer_position].source,
            )
            earlier = Wording(statement.source, cell.source)
            wordings.setdefault(problem, [current]).append(earlier)
        return wordings


def grade_id(cell: NotebookNode) -> str:
    """nbgrader's id for a cell, or an empty string if it has none."""
    return str(cell.metadata.get("nbgrader", {}).get("grade_id", ""))


def find_sets(wanted: str) -> tuple[ProblemSet, list[ProblemSet]]:
    """The set with this name or number, and the course's other sets."""
    folder, names = _find_homework_folder()
    asked = Path(wanted).name.removesuffix(".ipynb")
    # "3_rejection" may also be asked for as "3" or as "rejection".
    matches = [name for name in names if asked in (name, *name.split("_", 1))]
    if len(matches) != 1:
        raise CommandError(
            f"there is no set {wanted!r}. The sets are {', '.join(names)}."
        )
    others = []
    for name in sorted(set(names) - set(matches)):
        try:
            others.append(ProblemSet(folder, name))
        except CommandError:  # a set that is still being written need not stop this one
            continue
    return ProblemSet(folder, matches[0]), others


def _find_homework_folder() -> tuple[Path, list[str]]:
    """The nearest folder that has the sources of the sets, and their names."""
    here = Path.cwd()
    course_folders = [here, *here.parents, ROOT]
    for folder in [here, *(course / "homework" for course in course_folders)]:
        names = sorted(
            path.stem
            for path in folder.glob("source/*/*.ipynb")
            if path.stem == path.parent.name
        )
        has_settings = (folder / SETTINGS_FILE).is_file()
        if names and has_settings and not is_output_folder(folder):
            return folder, names
    raise CommandError(
        "cannot find homework/source, which holds the checks. Run this in the "
        "course's folder: the wheel has only the student copies."
    )


def _steps_that_hide_checks(config: Config) -> list[type]:
    """The steps that make a student copy, after nbgrader has recorded the checks."""
    default = GenerateAssignment.preprocessors.default()
    steps = config.GenerateAssignment.get("preprocessors", default)
    classes = [import_item(step) if isinstance(step, str) else step for step in steps]
    return classes[classes.index(preprocessors.SaveCells) + 1 :]


def _preprocess(notebook: NotebookNode, config: Config, *steps: type) -> NotebookNode:
    """Apply nbgrader's preprocessors to a copy of the notebook."""
    notebook = copy.deepcopy(notebook)
    for step in steps:
        notebook, _ = step(config=config).preprocess(notebook, {})
    return notebook
