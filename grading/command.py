"""The whole command: read the submissions, run them, and write the marks."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import psutil
from nbformat import NotebookNode
from nbgrader.utils import determine_grade

from . import limits
from .bookkeeping.columns import Columns
from .bookkeeping.gradebook import Gradebook
from .bookkeeping.marks import Marks
from .bookkeeping.typed_marks import TypedMarks
from .downloads.duplicates import possible_duplicates
from .downloads.intake import find_work, update_records
from .errors import CommandError, Ungradable
from .folder import lock_output_folder
from .kernels.kernel import Interrupted
from .kernels.running import error_message, run_notebook
from .kernels.temporary import require_temporary_space
from .problem_sets.problem_set import ProblemSet, find_sets, grade_id
from .records import Record, Records
from .repairs.rebuilding import RebuiltNotebook, rebuild_notebook
from .reporting.pages import write_pages
from .stopping import signals_delayed, stop_event
from .text import format_mark, join_names, one_line
from .uploading.upload import plan_upload
from .uploading.upload_folder import (
    choose_roster,
    print_upload_summary,
    remember_roster,
    require_not_feedback,
    write_upload,
)

PrintLine = Callable[[str], None]
# The type of `run_notebook`.
Runner = Callable[
    [RebuiltNotebook, dict[str, str], ProblemSet, threading.Event], list[str]
]

MAX_NAMES_SHOWN = 20

# Rebuilding a notebook uses the modules ast and warnings, which are not thread-safe.
_REBUILD_LOCK = threading.Lock()


def grade(
    name: str,
    submissions: Path,
    out: Path,
    jobs: int | None,
    print_line: PrintLine,
    *,
    marks: Sequence[Path] = (),
    roster: Path | None = None,
    column: str | None = None,
    same_student: Sequence[Sequence[str]] = (),
    runner: Runner | None = None,
) -> bool:
    """Grade whatever is new or changed. Return False if the user interrupted the run.

    ``marks`` are the sheets that markers have handed back, and ``same_student`` has
    pairs of rows to join. ``roster`` is a system's export to fill in, and ``column``
    names its column for the marks. A benchmark may give a ``runner`` to use in place of
    real kernels.
    """
    require_temporary_space()
    homework, other_sets = find_sets(name)
    require_not_feedback(submissions, out)
    found, ignored = find_work(submissions, out, homework, other_sets)
    people = [student.latest_label().person for student, _ in found]
    chosen = choose_roster(roster, column, submissions, out, homework, people)
    with lock_output_folder(out, submissions, homework.name), stop_event() as stop:
        records = Records(out)
        with signals_delayed():
            gradebook = Gradebook(out, homework)
        typed = TypedMarks(out, records, gradebook, Columns(homework), marks)
        # Typed marks are read before any new work, since they are for the old work.
        typed.collect(before_new_work=True)
        origin = str(submissions.resolve())
        other_names = typed.names_without_work() | (
            chosen.roster.ids if chosen else set()
        )
        update_records(found, origin, records, homework, same_student, other_names)
        records.all.sort(key=lambda record: record.student.casefold())
        del found  # the work is on disk now, and the kernels need the memory
        if chosen:
            remember_roster(chosen, out, records.all, homework.name)

        digest = homework.digest()
        in_gradebook = gradebook.students()
        waiting = [r for r in records.all if _needs_grading(r, digest, in_gradebook)]
        print_line(
            f"{homework.name}: {len(records.all)} in the class, {len(waiting)} to run."
        )
        jobs = jobs or _default_jobs()
        runner = runner or run_notebook
        results = _run_all(waiting, records, homework, jobs, stop, runner)
        for count, (record, notebook) in enumerate(results, start=1):
            if notebook:
                records.save_result(record, notebook)
                gradebook.add_submission(record.id, notebook)
            record.graded_with = digest
            records.save(record)
            code_marks = sum(
                record.marks.get(p.name, 0) for p in homework.code_problems
            )
            outcome = record.fault or format_mark(code_marks)
            print_line(f"[{count}/{len(waiting)}] {record.student}: {outcome}")

        # A marker may save grades.csv at any time, even while the pages are written.
        is_written = False
        while not is_written:
            rows = typed.current_rows()
            warnings = typed.warnings + _class_warnings(rows, homework, ignored)
            upload = None
            if chosen:
                upload = plan_upload(chosen.roster, chosen.column, rows, homework)
            write_pages(out, rows, records, homework, warnings, upload)
            if upload:
                write_upload(upload, out, records, homework, print_line)
            is_written = typed.write_sheet(rows)
        _print_summary(rows, warnings, out, print_line)
        if upload:
            print_upload_summary(upload, out, print_line)
        return not stop.is_set()


def _needs_grading(record: Record, digest: str, in_gradebook: set[str]) -> bool:
    """Whether there is work whose result is missing or out of date."""
    if not record.file:
        return False
    if record.graded_with != digest:
        return True
    # An instructor deletes autograded/STUDENT to have one student graded again.
    return not record.fault and record.id not in in_gradebook


def _run_all(
    waiting: list[Record],
    records: Records,
    homework: ProblemSet,
    jobs: int,
    stop: threading.Event,
    runner: Runner,
) -> Iterator[tuple[Record, NotebookNode | None]]:
    """Run the notebooks in parallel, and yield each record when it has its marks.

    The notebook beside it is None if the work could not be graded. Threads are enough,
    because each one mostly waits for a kernel, which is a separate process.
    """

    def run_one(record: Record) -> tuple[NotebookNode, list[str]]:
        if stop.is_set():
            raise Interrupted
        work = records.load_work(record)
        with _REBUILD_LOCK:
            rebuilt = rebuild_notebook(work.cells, homework)
        running_notes = runner(rebuilt, work.modules, homework, stop)
        return rebuilt.notebook, rebuilt.notes + running_notes

    with ThreadPoolExecutor(jobs) as pool:
        futures = {pool.submit(run_one, record): record for record in waiting}
        try:
            for future in as_completed(futures):
                record = futures.pop(future)
                error = future.exception()
                if isinstance(error, Interrupted):
                    continue
                if isinstance(error, CommandError | OSError):
                    raise error  # the cause is the set or the machine, not the student
                record.clear_results()
                notebook = None
                if isinstance(error, Ungradable):
                    record.fault = one_line(str(error))
                elif error:
                    record.fault = one_line(f"the grader failed with {error!r}")
                else:
                    notebook, record.notes = future.result()
                    _record_marks(record, notebook, homework)
                yield record, notebook
        except BaseException:
            stop.set()
            raise


def _record_marks(record: Record, notebook: NotebookNode, homework: ProblemSet) -> None:
    """Copy the marks and the failure messages from a notebook that has been run."""
    cells = {grade_id(cell): cell for cell in notebook.cells}
    for problem in homework.problems:
        cell = cells[problem.grade_id]
        mark, _ = determine_grade(cell)
        if mark is not None:
            record.marks[problem.name] = mark
        if not problem.is_written and (message := error_message(cell)) is not None:
            record.messages[problem.name] = message


def _default_jobs() -> int:
    """One job for each processor, or fewer if there is not enough memory for that."""
    if hasattr(os, "sched_getaffinity"):
        processors = len(os.sched_getaffinity(0))
    else:
        processors = os.cpu_count() or 1
    # One kernel's worth of memory is left for the grader and the operating system.
    kernels_that_fit = int(psutil.virtual_memory().total) // limits.MAX_MEMORY - 1
    return max(1, min(processors, kernels_that_fit))


def _class_warnings(
    rows: list[Marks], homework: ProblemSet, ignored: list[str]
) -> list[str]:
    """The report's warnings that are not about one student."""
    records = [marks.record for marks in rows if marks.has_work]
    warnings = possible_duplicates(records, homework.name)
    if ignored:
        files = join_names(ignored, MAX_NAMES_SHOWN)
        warnings.append(
            f"These files are no student's work, and were ignored: {files}."
        )
    if students := [marks.record.student for marks in rows if not marks.has_work]:
        names = join_names(students, MAX_NAMES_SHOWN)
        warnings.append(
            f"grades.csv keeps rows for {names}, with no work. If one is another name "
            "for a student with work, join the two with --same-student."
        )
    return warnings


def _print_summary(
    rows: list[Marks], warnings: list[str], out: Path, print_line: PrintLine
) -> None:
    with_work = [marks for marks in rows if marks.has_work]
    graded = [marks for marks in with_work if not marks.record.why_not_graded]
    with_notes = [marks for marks in graded if marks.remarks()]
    print_line(
        f"Graded {len(graded)} of {len(with_work)}, {len(with_notes)} with notes."
    )
    ungradable = [marks.record for marks in with_work if marks.record.fault]
    for record in ungradable[:MAX_NAMES_SHOWN]:
        print_line(f"Not graded: {record.student}: {record.fault}")
    for warning in warnings:
        print_line(warning)
    to_check = [marks for marks in rows if marks.remarks_on_marking()]
    for marks in to_check[:MAX_NAMES_SHOWN]:
        remarks = " ".join(marks.remarks_on_marking())
        print_line(f"Please check {marks.record.student}: {remarks}")
    finished = sum(marks.total is not None for marks in rows)
    print_line(f"The marking is finished for {finished} of {len(rows)} rows.")
    print_line(
        f"The marks are in {out / 'grades.csv'}. Start with {out / 'report.html'}."
    )
