"""Write each student's feedback page, and the instructor's report."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from ..bookkeeping.columns import CODE_TOTAL
from ..bookkeeping.ledger import Entry
from ..bookkeeping.marks import Marks
from ..folder import write_atomically
from ..guides import GUIDE
from ..problem_sets.problem_set import Problem, ProblemSet
from ..records import Record, Records, safe_file_name
from ..text import format_mark
from ..uploading.upload import Upload
from .marking_pages import write_marking_pages
from .similarity import similarity_notes
from .templating import template

MAX_MISTAKES_SHOWN = 15
# The message of a check starts like this if the problem has not been attempted.
_NOT_ATTEMPTED = "To do"


def write_pages(
    out: Path,
    rows: list[Marks],
    records: Records,
    homework: ProblemSet,
    warnings: list[str],
    upload: Upload | None,
) -> None:
    """Write feedback/STUDENT.html for everyone, the marking pages and report.html."""
    shared = {
        "homework": homework,
        "code_points": sum(problem.points for problem in homework.code_problems),
        "points": homework.points,
    }
    problems_by_id = {problem.grade_id: problem for problem in homework.problems}
    # Who had each version of a replaced question, by its statement and marking guide.
    question_versions: dict[tuple[str, str], list[Marks]] = defaultdict(list)
    for marks in rows:
        record = marks.record
        cells = [] if record.why_not_graded else records.load_result(record).cells
        for cell in cells:
            for statement, guide in cell.metadata.pop(GUIDE, []):
                question_versions[statement, guide].append(marks)
        page = template("feedback.html").render(
            marks=marks,
            record=record,
            cells=cells,
            problems_by_id=problems_by_id,
            **shared,
        )
        write_atomically(out / "feedback" / f"{marks.page}.html", page)
    _remove_earlier_pages(out, rows)
    marking_pages = write_marking_pages(out, records, rows, homework)

    with_work = [marks for marks in rows if marks.has_work]
    graded = [marks for marks in with_work if not marks.record.why_not_graded]
    to_review = [
        (marks, remarks)
        for marks in sorted(rows, key=_urgency)
        if (remarks := _remarks_to_review(marks, homework))
    ]
    report = template("report.html").render(
        rows=rows,
        with_work=with_work,
        graded=graded,
        to_review=to_review,
        warnings=warnings,
        upload=upload,
        similar=similarity_notes(records, homework),
        rows_by_id={marks.record.id: marks for marks in with_work},
        question_versions=question_versions,
        marking_pages=marking_pages,
        summary=[_summary(problem, with_work) for problem in homework.problems],
        mistakes=_common_mistakes(graded, homework)[:MAX_MISTAKES_SHOWN],
        replaced=_replaced_entries(rows),
        **shared,
    )
    write_atomically(out / "report.html", report)


def _remove_earlier_pages(out: Path, rows: list[Marks]) -> None:
    """Remove the pages under students' earlier names, which would have old marks."""
    current = {marks.page.casefold() for marks in rows}
    for marks in rows:
        for name in {marks.record.id, *map(safe_file_name, marks.history.names)}:
            if name.casefold() not in current:
                (out / "feedback" / f"{name}.html").unlink(missing_ok=True)


def _urgency(marks: Marks) -> tuple[bool, bool]:
    """Put rows with remarks on their marks first, and then work that is not graded."""
    return not marks.remarks_on_marking(), not marks.record.why_not_graded


def _remarks_to_review(marks: Marks, homework: ProblemSet) -> list[str]:
    """What the instructor should check in a student's row, such as an unusual mark."""
    record = marks.record
    if not marks.has_work:
        return marks.remarks_on_marking()
    if record.why_not_graded:
        return [f"Not graded: {record.why_not_graded}.", *marks.remarks_on_marking()]
    remarks = marks.remarks()
    for problem in homework.code_problems:
        typed = marks.mark(problem.name)
        automatic = record.marks.get(problem.name)
        if typed is not None and typed != automatic:
            remarks.append(
                f"{problem.name} has {format_mark(typed)} by hand, where the checks "
                f"give {format_mark(automatic)}."
            )
    for column in (CODE_TOTAL, marks.columns.total):
        if marks.is_typed(column):
            remarks.append(
                f"{column} was set by hand, and is not the sum of its parts."
            )
    return remarks


def _replaced_entries(rows: list[Marks]) -> list[tuple[Marks, Entry, Entry]]:
    """Each typed value that was later changed or withdrawn, with what replaced it."""
    replaced = []
    for marks in rows:
        entries = marks.history.entries
        for entry in entries:
            later = next((e for e in entries if entry.number in e.replaces), None)
            if later and entry.value is not None and later.value != entry.value:
                replaced.append((marks, entry, later))
    return replaced


def _summary(problem: Problem, rows: list[Marks]) -> dict[str, Any]:
    """One row of the report's table of marks by problem."""
    all_marks = [marks.mark(problem.name) for marks in rows]
    given = [mark for mark in all_marks if mark is not None]
    graded = [marks for marks in rows if not marks.record.why_not_graded]
    return {
        "problem": problem,
        "mean": sum(given) / len(given) if given else None,
        "full": sum(mark >= problem.points for mark in given),
        "blank": sum(_is_blank(problem, marks.record) for marks in graded),
        "unmarked": sum(marks.mark(problem.name) is None for marks in graded),
    }


def _is_blank(problem: Problem, record: Record) -> bool:
    """Whether the student did not attempt the problem."""
    if problem.is_written:
        # nbgrader marks a written answer automatically only if it is blank.
        return record.marks.get(problem.name) == 0
    return record.messages.get(problem.name, "").startswith(_NOT_ATTEMPTED)


def _common_mistakes(
    rows: list[Marks], homework: ProblemSet
) -> list[tuple[Problem, str, list[Marks]]]:
    """Each mistake, with its problem and the students who made it, commonest first.

    Failures are the same mistake if they have the same hint, or else the same first
    line. Numbers in the text are ignored.
    """
    mistakes: dict[tuple[Problem, str], tuple[Problem, str, list[Marks]]] = {}
    for problem in homework.code_problems:
        for marks in rows:
            message = marks.record.messages.get(problem.name, "")
            if not message or message.startswith(_NOT_ATTEMPTED):
                continue
            hint = re.search(r"^Hint: (.*)", message, re.M)
            text = hint[1] if hint else message.split("\n")[0]
            key = (problem, re.sub(r"-?\d[\d.,e+-]*", "", text))
            shown = text.removeprefix("Not right yet: ")
            _, _, students = mistakes.setdefault(key, (problem, shown, []))
            students.append(marks)
    return sorted(mistakes.values(), key=lambda mistake: len(mistake[2]), reverse=True)
