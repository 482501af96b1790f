"""Keep the output folder as an nbgrader course, so that Formgrader can open it."""

import copy
import inspect
import logging
import os
import shutil
import sysconfig
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader import api
from nbgrader.preprocessors import SaveAutoGrades, SaveCells
from nbgrader.utils import compute_checksum
from sqlalchemy import URL, text
from sqlalchemy.exc import DatabaseError, SAWarning

from .. import guides
from ..errors import CommandError
from ..folder import write_atomically
from ..guides import GUIDE
from ..markup import MATH_FONTS, render
from ..problem_sets.problem_set import SETTINGS_FILE, ProblemSet
from .columns import Columns
from .tables import Value

# Our own table in nbgrader's database. It holds the version of the row that each
# submission was last given, as the column `version` does in a sheet.
_VERSIONS = "mclib_versions"

# This is appended to the course's settings. nbgrader's own export and feedback get
# other names, so that they do not replace grades.csv and feedback/.
_EXTRA_SETTINGS = f"""

# The rest was added by mclib grade, which rewrites this file.
{inspect.getsource(guides)}

import os
from sqlalchemy import URL
c.CourseDirectory.root = here = os.path.dirname(os.path.abspath(__file__))
database = URL.create("sqlite", database=os.path.join(here, "gradebook.db"))
c.CourseDirectory.db_url = database.render_as_string()
c.CourseDirectory.feedback_directory = "nbgrader_feedback"
c.ExportPlugin.to = "nbgrader_grades.csv"
c.GenerateFeedback.preprocessors.insert(0, ClearGuides)
"""


@dataclass
class Submission:
    """What has been typed for one student, by its column in grades.csv."""

    id: str
    version: str  # empty until the ledger's marks have been copied here
    cells: dict[str, Value] = field(default_factory=dict)
    with_extra_credit: set[str] = field(default_factory=set)


class Gradebook:
    """nbgrader's database and folders for one set."""

    def __init__(self, out: Path, homework: ProblemSet) -> None:
        self._out = out
        self._homework = homework
        self._set_name = homework.name
        self._columns = Columns(homework)
        self._url = URL.create("sqlite", database=str(out.resolve() / "gradebook.db"))
        # nbgrader runs the program alembic, which is not on the PATH unless the
        # virtual environment has been activated.
        scripts = sysconfig.get_path("scripts")
        if scripts not in os.get_exec_path():
            os.environ["PATH"] = os.pathsep.join([scripts, *os.get_exec_path()])
        # SQLAlchemy warns about the order in which nbgrader adds a submission's rows.
        warnings.filterwarnings("ignore", category=SAWarning, module="nbgrader")
        logging.getLogger("tornado.application").addFilter(_is_not_about_rollback)
        try:
            with self._open() as database:
                database.update_or_create_assignment(self._set_name)
                table = f"{_VERSIONS} (submission TEXT PRIMARY KEY, version TEXT)"
                database.db.execute(text(f"CREATE TABLE IF NOT EXISTS {table}"))
                database.db.commit()
                SaveCells().preprocess(homework.with_hidden_checks, self._resources())
        except RuntimeError:
            raise CommandError(
                f"{self._set_name} has gained or lost cells since it was graded into "
                f"{out}, which nbgrader does not allow. Choose another --out."
            ) from None
        settings = (homework.folder / SETTINGS_FILE).read_bytes()
        write_atomically(out / SETTINGS_FILE, settings + _EXTRA_SETTINGS.encode())
        write_atomically(self._path("source"), homework.source_path.read_bytes())
        write_atomically(self._path("release"), nbformat.writes(homework.student_copy))

    def students(self) -> set[str]:
        """The ids of the students whose work Formgrader can open."""
        with self._open() as database:
            rows = database.db.query(api.SubmittedAssignment.student_id)
            ids = [row[0] for row in rows]
        return {name for name in ids if self._path("autograded", name).is_file()}

    def add_submission(self, student: str, result: NotebookNode) -> None:
        """Add or replace a notebook that has been run. Manual marks are kept."""
        with self._open() as database:
            database.update_or_create_student(student)
            database.update_or_create_submission(self._set_name, student)
            SaveAutoGrades().preprocess(result, self._resources(student))
        submitted = nbformat.writes(_without_outputs(result))
        autograded = nbformat.writes(_for_formgrader(result))
        write_atomically(self._path("submitted", student), submitted)
        write_atomically(self._path("autograded", student), autograded)

    def remove_submission(self, student: str) -> None:
        """Remove work that has no result. Its typed marks must be in the ledger."""
        with self._open() as database:
            database.remove_submission(self._set_name, student)
        for stage in ("submitted", "autograded"):
            shutil.rmtree(self._out / stage / student, ignore_errors=True)

    def submissions(self) -> dict[str, Submission]:
        """What has been typed for each student."""
        with self._open() as database:
            return self._read(database)

    def update(
        self,
        updates: Mapping[str, tuple[str, dict[str, Value]]],
        read: Mapping[str, Submission],
    ) -> None:
        """Give students a version and its cells, all in one transaction.

        A student who has been marked in Formgrader since the database was ``read`` is
        left alone, so that the next run finds that edit.
        """
        with self._open() as database:
            # This makes Formgrader wait, so that nothing changes after the comparison.
            database.db.execute(text("BEGIN IMMEDIATE"))
            now = self._read(database)
            for student, (version, cells) in updates.items():
                submission = read[student]
                if now.get(student) != submission:
                    continue
                for column, value in cells.items():
                    if value != submission.cells[column]:
                        self._set_cell(database, student, column, value)
                if version != submission.version:
                    database.db.execute(
                        text(f"REPLACE INTO {_VERSIONS} VALUES (:id, :version)"),
                        {"id": submission.id, "version": version},
                    )
            database.db.commit()

    def _read(self, database: api.Gradebook) -> dict[str, Submission]:
        rows = database.db.execute(text(f"SELECT * FROM {_VERSIONS}"))
        versions = {submission_id: version for submission_id, version in rows}
        submitted = api.SubmittedAssignment
        found = {
            student: Submission(submission_id, versions.get(submission_id, ""))
            for student, submission_id in database.db.query(
                submitted.student_id, submitted.id
            )
        }
        columns = {p.grade_id: p.name for p in self._homework.problems}
        grade = api.Grade
        fields = (grade.manual_score, grade.auto_score, grade.extra_credit, grade.score)
        for student, cell, manual, automatic, extra_credit, score in _query_class(
            database, grade, *fields
        ):
            # nbgrader scores an unmarked answer as 0, even if it has extra credit.
            is_typed = manual is not None or (extra_credit and automatic is not None)
            found[student].cells[columns[cell]] = score if is_typed else None
            if extra_credit:
                found[student].with_extra_credit.add(columns[cell])
        for student, cell, comment in _query_class(
            database, api.Comment, api.Comment.manual_comment
        ):
            if column := self._columns.comments.get(cell):
                found[student].cells[column] = (comment or "").strip() or None
        return found

    def _set_cell(
        self, database: api.Gradebook, student: str, column: str, value: Value
    ) -> None:
        """Enter a mark or a comment as Formgrader would. None removes it."""
        # The notebook and the assignment have the same name.
        submission = (self._set_name, self._set_name, student)
        for problem in self._homework.problems:
            if problem.name == column:
                grade = database.find_grade(problem.grade_id, *submission)
                grade.manual_score = value
                grade.extra_credit = None
                grade.needs_manual_grade = value is None and grade.auto_score is None
        for cell, name in self._columns.comments.items():
            if name == column:
                database.find_comment(cell, *submission).manual_comment = value

    @contextmanager
    def _open(self) -> Iterator[api.Gradebook]:
        with (
            self._explained_errors(),
            api.Gradebook(self._url, self._homework.course_id) as database,
        ):
            yield database

    @contextmanager
    def _explained_errors(self) -> Iterator[None]:
        """Report a database that is full, locked or damaged, without a traceback."""
        try:
            yield
        except (DatabaseError, api.InvalidEntry) as error:
            raise CommandError(
                f"cannot use {self._out / 'gradebook.db'}: "
                f"{getattr(error, 'orig', error)}. Put that right, and run the same "
                "command again."
            ) from None

    def _resources(self, student: str = "") -> dict[str, Any]:
        """What nbgrader's preprocessors need to find a notebook in the database."""
        return {
            "nbgrader": {
                "assignment": self._set_name,
                "notebook": self._set_name,
                "student": student,
                "db_url": self._url,
            }
        }

    def _path(self, stage: str, student: str = "") -> Path:
        """The notebook in one of nbgrader's folders, such as "submitted"."""
        return self._out / stage / student / self._set_name / f"{self._set_name}.ipynb"


def _is_not_about_rollback(record: logging.LogRecord) -> bool:
    """nbgrader logs a traceback for a database error, which it then raises again."""
    return not record.getMessage().startswith("Rolling back session")


def _query_class(database: api.Gradebook, table: Any, *columns: Any) -> Any:
    """Rows of the student's id, the cell's id and these columns, for the whole class.

    This is one query. nbgrader's own objects would make several for each student.
    """
    return (
        database.db.query(
            api.SubmittedAssignment.student_id, api.BaseCell.name, *columns
        )
        .select_from(table)
        .join(api.BaseCell, table.cell_id == api.BaseCell.id)
        .join(api.SubmittedNotebook, table.notebook_id == api.SubmittedNotebook.id)
        .join(api.SubmittedAssignment)
    )


def _without_outputs(result: NotebookNode) -> NotebookNode:
    """A copy with no outputs or marking guides, as a student would have handed in."""
    notebook = copy.deepcopy(result)
    for cell in notebook.cells:
        cell.metadata.pop(GUIDE, None)
        if cell.cell_type == "code":
            cell.outputs = []
    return notebook


def _for_formgrader(result: NotebookNode) -> NotebookNode:
    """A copy with the marking guides added, and the text turned into safe HTML.

    Formgrader would run any script in a student's Markdown, and needs the network to
    show maths. But it shows a block of HTML unchanged, if the block is on one line.
    """
    notebook = copy.deepcopy(result)
    notebook.cells = [each for cell in notebook.cells for each in _with_guides(cell)]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            continue
        # nbgrader recognises a blank answer by its checksum, so it must not change.
        is_unchanged = "nbgrader" in cell.metadata and (
            cell.metadata.nbgrader.get("checksum") == compute_checksum(cell)
        )
        if not is_unchanged:
            html = render(cell).replace("\n", "&#10;")
            style = f"<style>{MATH_FONTS}</style>"
            cell.source = f'<div class="tex2jax_ignore">{style}{html}</div>'
            cell.pop("attachments", None)
    return notebook


def _with_guides(cell: NotebookNode) -> list[NotebookNode]:
    """A cell, followed by any marking guides that retired.py has attached to it."""
    cells = [cell]
    for statement, guide in cell.metadata.pop(GUIDE, []):
        title = statement.split("\n", 1)[0].lstrip("# ")
        source = f"**For the marker only: {title}**\n\n{guide}"
        cells.append(nbformat.v4.new_markdown_cell(source, metadata={GUIDE: True}))
    return cells
