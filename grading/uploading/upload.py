"""Decide which marks go back to the system, and list what is left out and why."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ..bookkeeping.marks import Marks
from ..problem_sets.problem_set import ProblemSet
from ..text import format_mark, join_names, one_line
from .blackboard_feedback import add_feedback, feedback_index
from .feedback_zip import feedback_name
from .roster import (
    BLACKBOARD,
    BRIGHTSPACE,
    CANVAS,
    DECIMAL_PLACES,
    MOODLE,
    Column,
    Line,
    Roster,
    parse_number,
)
from .roster_matching import Match, Matcher, is_anonymous

_EXCUSED = ("ex", "excused", "exempt", "exempted")
# What Blackboard exports for an attempt that has no grade yet.
_NO_GRADE = ("", "-", "needs grading", "needs marking", "in progress")


class Entry(NamedTuple):
    """A student in one of the report's lists."""

    name: str
    detail: str = ""
    page: str = ""  # of their feedback, if they have a row of marks


@dataclass
class Upload:
    """The contents of upload/, and what the instructor should know about them."""

    roster: Roster
    column: Column
    rows: list[list[str]] = field(default_factory=list)  # of marks.csv
    feedback: dict[str, Marks] = field(default_factory=dict)  # by name in the zip
    warnings: list[str] = field(default_factory=list)

    unfinished: list[Entry] = field(default_factory=list)
    no_work: list[Entry] = field(default_factory=list)
    not_on_roster: list[Entry] = field(default_factory=list)
    withheld: list[Entry] = field(default_factory=list)
    outdated: list[Entry] = field(default_factory=list)
    replaced: list[Entry] = field(default_factory=list)
    to_confirm: list[Entry] = field(default_factory=list)
    no_feedback: list[Entry] = field(default_factory=list)

    def lists(self) -> dict[str, list[Entry]]:
        """The lists that are not empty, by their titles."""
        lists = {
            "Left out, as the marking is unfinished": self.unfinished,
            "Left out, as they handed nothing in": self.no_work,
            "Left out, as they are not on the roster": self.not_on_roster,
            "Left out for another reason": self.withheld,
            "Included, but the work has changed since it was marked": self.outdated,
            "Included, and replacing a different grade": self.replaced,
            "Included, but check who this is": self.to_confirm,
            "Included, but send the feedback page yourself": self.no_feedback,
        }
        return {title: entries for title, entries in lists.items() if entries}


def plan_upload(
    roster: Roster, column: Column, all_marks: list[Marks], homework: ProblemSet
) -> Upload:
    """Fill in the lines of the students who have a total, and leave out all others.

    A line with a blank grade is not harmless: Canvas would erase the grade that it has.
    """
    upload = Upload(roster, column, warnings=list(roster.notes))
    matcher = Matcher(roster, [marks.record for marks in all_marks], homework.name)
    claims: dict[Line, list[tuple[Marks, Match]]] = defaultdict(list)
    in_doubt: set[Line] = set()
    for marks in all_marks:
        if not (marks.has_work or marks.typed):
            continue
        if marks.total is None:
            upload.unfinished.append(_entry(marks, marks.unfinished))
        elif is_anonymous(marks.record):
            # Canvas accepts feedback under an anonymous id, although not a mark.
            name = feedback_name(marks.record, roster.system, None)
            if name:
                upload.feedback[name] = marks
        for match in matcher.match(marks.record):
            in_doubt.update(match.candidates)
            for line in match.lines:
                if all(other is not marks for other, _ in claims[line]):
                    claims[line].append((marks, match))
            if match.fault:
                upload.withheld.append(_entry(marks, match.fault, match))
            elif not match.lines:
                upload.not_on_roster.append(_entry(marks, "", match))

    points = homework.points
    scale = column.maximum / points if column.maximum and points else 1.0
    for line in roster.lines:
        if line not in claims:
            if line not in in_doubt:
                upload.no_work.append(Entry(line.label, _describe_grade(line, column)))
            continue
        if len(claims[line]) > 1:
            students = join_names(marks.record.student for marks, _ in claims[line])
            reason = (
                f"{students} have a row of marks each. If they are one student, join "
                "the rows with --same-student"
            )
            upload.withheld.append(Entry(line.label, reason))
            continue
        [(marks, match)] = claims[line]
        if marks.total is None:
            continue
        grade = round(marks.total * scale, DECIMAL_PLACES)
        if reason := _why_withheld(upload, line, grade):
            upload.withheld.append(Entry(line.label, reason, marks.page))
        else:
            _include_mark(upload, line, marks, match, grade, homework)
            _include_feedback(upload, line, marks, matcher.has_groups)

    upload.warnings += _warnings(upload, points, has_matches=bool(claims))
    may_be_group = any(m.may_be_group for pairs in claims.values() for _, m in pairs)
    if may_be_group or any(is_anonymous(marks.record) for marks in all_marks):
        upload.warnings.append(
            "A download from Canvas names only one member of a group, and nobody in "
            "anonymous marking. So some who seem to have handed nothing in may have."
        )
    return upload


def _why_withheld(upload: Upload, line: Line, grade: float) -> str:
    """Why a finished mark must not be written on its line, or an empty string."""
    system = upload.roster.system
    existing = line.cells[upload.column.index].strip()
    maximum = upload.column.maximum
    if existing.lower() in _EXCUSED:
        return f"{system} has them as excused"
    if existing == "N/A" and system == CANVAS:
        return "Canvas shows N/A: the work is not assigned to them, or is anonymous"
    if line.is_locked:
        return f"{system} has locked the grade"
    if system == MOODLE and maximum and not 0 <= grade <= maximum:
        return f"Moodle would skip {format_mark(grade)} of {format_mark(maximum)}"
    return ""


def _include_mark(
    upload: Upload,
    line: Line,
    marks: Marks,
    match: Match,
    grade: float,
    homework: ProblemSet,
) -> None:
    """Add the line to the sheet, and to each list that asks for a check of it."""
    roster = upload.roster
    index = upload.column.index
    row = list(line.cells)
    row[index] = roster.format_number(grade)
    if roster.system == BLACKBOARD:
        add_feedback(row, roster, upload.column, marks, homework)
    upload.rows.append(row)

    existing = one_line(line.cells[index], 40)
    if existing.lower() not in _NO_GRADE and parse_number(existing) != grade:
        change = f"{existing} becomes {row[index]}"
        upload.replaced.append(Entry(line.label, change, marks.page))
    if outdated := [column for column in marks.typed if marks.is_outdated(column)]:
        upload.outdated.append(Entry(line.label, ", ".join(outdated), marks.page))
    if match.note:
        detail = f"matched to {line.label} {match.note}"
        upload.to_confirm.append(_entry(marks, detail, match))


def _include_feedback(
    upload: Upload, line: Line, marks: Marks, has_groups: bool
) -> None:
    """Add the student's feedback to the zip, or list them if it cannot go there."""
    system = upload.roster.system
    record = marks.record
    if system == BLACKBOARD:
        return
    # For group work, Moodle reads the number in a name as a group's. A participant's
    # number could then take the feedback to another group.
    name = feedback_name(record, system, None if has_groups else line)
    if name:
        upload.feedback[name] = marks
    elif record.system == system == CANVAS:
        reason = (
            "Canvas would give the feedback the name of what they handed in, which is "
            "not a notebook, a zip or a page"
        )
        upload.no_feedback.append(Entry(line.label, reason, marks.page))
    else:
        reason = f"there is no work from a {system} download to attach it to"
        upload.no_feedback.append(Entry(line.label, reason, marks.page))


def _warnings(upload: Upload, points: float, has_matches: bool) -> list[str]:
    """What the instructor should know about the upload as a whole."""
    roster = upload.roster
    maximum = upload.column.maximum
    warnings = []
    if not maximum:
        warnings.append(
            "The roster gives no maximum above 0 for the column. The marks are out of "
            f"{format_mark(points)}."
        )
    elif maximum != points:
        warnings.append(
            f"The column is out of {format_mark(maximum)} and the set is out of "
            f"{format_mark(points)}, so the marks were scaled to {format_mark(maximum)}"
            f". The feedback still shows them out of {format_mark(points)}."
        )
    if upload.not_on_roster and not has_matches:
        has_names = any(line.name for line in roster.lines)
        if roster.system == BRIGHTSPACE and not has_names:
            advice = "Export it with the first and last names."
        else:
            advice = "Is it for another class or assignment?"
        warnings.append(f"Nobody was found on the roster. {advice}")
    elif upload.not_on_roster and upload.no_work:
        warnings.append(
            "If a student is on the roster under another name, run the command again "
            'with --same-student "ROW" "ID ON THE ROSTER".'
        )
    if roster.system == BLACKBOARD:
        if feedback_index(roster, upload.column) is None:
            advice = "To send feedback in the sheet, download the column with comments."
        else:
            advice = "The marks, hints and comments are in the sheet's feedback column."
        warnings.append(f"Blackboard has no bulk upload of feedback files. {advice}")
    return warnings


def _describe_grade(line: Line, column: Column) -> str:
    """Say which grade stays in the system for a student who is left out."""
    existing = one_line(line.cells[column.index], 40)
    if existing.lower() in _EXCUSED:
        return "excused"
    return f"the roster has {existing}" if existing else ""


def _entry(marks: Marks, detail: str, match: Match | None = None) -> Entry:
    name = marks.record.student
    if match and len(marks.record.members) > 1:
        name = f"{one_line(match.member)} (in {name})"
    return Entry(name, detail, marks.page)
