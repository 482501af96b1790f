"""Recognise which system exported a table, and find its students and its grades.

Each reader returns None for a table that is not its system's. docs/grading.md gives the
sources of the rules.
"""

import re
from collections.abc import Callable

from .errors import CommandError
from .roster import (
    BLACKBOARD,
    BRIGHTSPACE,
    CANVAS,
    MOODLE,
    Column,
    Line,
    Roster,
    parse_number,
)

Rows = list[list[str]]

_CALCULATED = "is a total or is read-only"

_CANVAS_HEADING = re.compile(r"(?P<title>.*?)(\s*\((?P<id>\d+)\))?", re.S)
_CANVAS_TOTAL = re.compile(
    r"(Current|Final|Override) (Score|Points|Grade|Status)", re.I
)
# TITLE [Total Pts: 20 Score] |409586, where a total has "up to" before the number. The
# words are left open, since they may be in another language.
_BLACKBOARD_HEADING = re.compile(
    r"(?P<title>.*?)\s*\[[^\[\]:]+:(?P<limit>[^\d\]]*)(?P<maximum>\d[\d.,]*)"
    r"\s*(?P<display>[^\]]*)\]\s*(\|\s*(?P<id>\d+))?",
    re.S,
)
_BLACKBOARD_NOT_SCORES = ("percentage", "letter", "text", "complete/incomplete")
_BLACKBOARD_TOTALS = ("total", "weighted total", "overall grade")
# TITLE Points Grade <Numeric MaxPoints:20 Weight:10>
_BRIGHTSPACE_HEADING = re.compile(
    r"(?P<title>.+?)\s+Points\s+Grade"
    r"(\s*<(?P<kind>\w+)(.*?MaxPoints:\s*(?P<maximum>\d[\d.,]*))?.*>)?",
    re.I | re.S,
)
# Moodle's "Grade can be changed" is in the grader's language. A locked grade in any
# other language is written, and Moodle then skips it.
_MOODLE_NO = ("no", "non", "nein", "não")


def read_canvas(headings: list[str], rows: Rows) -> Roster | None:
    """Read the export of Canvas's gradebook."""
    keys = [_key(heading) for heading in headings]
    has_two_names = keys[:2] == ["lastname", "firstname"]
    id_index = 2 if has_two_names else 1
    if "section" not in keys or keys[id_index : id_index + 1] != ["id"]:
        return None
    if not has_two_names and "student" not in keys[0]:
        return None
    section = keys.index("section")
    other_ids = [i for i in range(id_index + 1, section) if keys[i].endswith("id")]

    lines = []
    rows_above = []
    points_possible = None
    for row in rows:
        if _key(row[0]) == "pointspossible":
            points_possible = row
        # The row of posting policies has nothing in the columns that name a student.
        if row is points_possible or not "".join(row[:section]).strip():
            rows_above.append(row)
            continue
        name = ", ".join(cell.strip() for cell in row[:id_index])
        lines.append(Line(row, name, row[id_index].strip(), _cells(row, other_ids)))

    columns = []
    for index in range(section + 1, len(headings)):
        heading = headings[index].strip()
        found = _CANVAS_HEADING.fullmatch(heading)
        assert found  # the pattern fits any text
        points = points_possible[index].strip() if points_possible else ""
        maximum = parse_number(points)
        fault = ""
        if _CANVAS_TOTAL.search(heading) or (points and maximum is None):
            fault = _CALCULATED
        elif points_possible and not points and not found["id"]:
            fault = "is not an assignment"
        column_id = found["id"] or ""
        columns.append(
            Column(index, heading, found["title"], column_id, maximum, fault)
        )
    return Roster(CANVAS, headings, columns, lines, rows_above)


def read_blackboard(headings: list[str], rows: Rows) -> Roster | None:
    """Read the download of Blackboard's Grade Center, or of Ultra's gradebook."""
    columns = [
        _blackboard_column(index, found)
        for index, heading in enumerate(headings)
        if (found := _BLACKBOARD_HEADING.fullmatch(heading.strip()))
    ]
    if not columns:
        return None
    usernames = _indices(headings, "username")
    names = _indices(headings, "firstname", "lastname")
    other_ids = _indices(headings, "studentid")
    is_english = bool(names or other_ids)
    if not usernames and not is_english and columns[0].index > 2:
        # In any language, a download starts with the last name, the first name, the
        # username and the student's id.
        names = [1, 0]
        usernames = [2]
        other_ids = [3] if columns[0].index > 3 else []
    if not usernames:
        raise CommandError("has no Username column, which Blackboard needs.")
    lines = [
        Line(
            row,
            name=" ".join(_cells(row, names)),
            system_id=row[usernames[0]].strip(),
            other_ids=_cells(row, usernames + other_ids),
        )
        for row in rows
    ]
    return Roster(BLACKBOARD, headings, columns, lines)


def read_brightspace(headings: list[str], rows: Rows) -> Roster | None:
    """Read the export of Brightspace's grades."""
    columns = []
    for index, heading in enumerate(headings):
        if found := _BRIGHTSPACE_HEADING.fullmatch(heading.strip()):
            is_numeric = (found["kind"] or "numeric").lower() == "numeric"
            column = Column(
                index,
                found[0],
                found["title"],
                maximum=parse_number(found["maximum"] or ""),
                fault="" if is_numeric else "is not a numeric grade item",
            )
            columns.append(column)
    if not columns and not _indices(headings, "endoflineindicator"):
        return None
    ids = _indices(headings, "orgdefinedid", "username")
    if not ids:
        raise CommandError("has no OrgDefinedId or Username, which Brightspace needs.")
    if not columns:
        raise CommandError("has no Points Grade column. Export it with points grades.")
    ids += _indices(headings, "email")
    names = _indices(headings, "firstname", "lastname")
    lines = [
        Line(
            row,
            name=" ".join(_cells(row, names)),
            other_ids=[cell.removeprefix("#") for cell in _cells(row, ids)],
        )
        for row in rows
    ]
    return Roster(BRIGHTSPACE, headings, columns, lines)


def read_moodle(headings: list[str], rows: Rows) -> Roster | None:
    """Read a Moodle assignment's grading worksheet, in any language.

    The columns always come in one order: the identifier, the name and other ids (except
    in blind marking), the status, the group, the grade, its maximum, whether it can be
    changed, and the times of the last changes. Other columns may come between these.
    """
    identifiers = [re.fullmatch(r"(\D+)(\d+)", row[0].strip()) for row in rows]
    participants = [found for found in identifiers if found]
    if not participants:
        return None
    grade = _moodle_grade_index(headings, rows)
    if grade is None:
        return None
    if _indices(headings, "scale"):
        raise CommandError("is for an assignment graded on a scale, not in points.")
    maximum = parse_number(rows[0][grade + 1]) if grade + 1 < len(headings) else None
    heading = headings[grade].strip()
    column = Column(grade, heading, heading, maximum=maximum)

    if _indices(headings, "identifier"):
        names = _indices(headings, "fullname")
    else:
        # In blind marking this column has the status, which most students share.
        has_names = len({row[1] for row in rows}) > len(rows) / 2
        names = [1] if has_names and grade > 2 else []
    other_ids = [i for i in range(2, grade) if _holds_ids([row[i] for row in rows])]
    lines = []
    for row, found in zip(rows, identifiers, strict=True):
        # The state of the marking workflow may come before "Grade can be changed".
        answers = [cell.strip().lower() for cell in row[grade + 2 : grade + 4]]
        line = Line(
            row,
            name=" ".join(_cells(row, names)),
            system_id=found[2] if found else "",
            other_ids=_cells(row, [0, *other_ids]),
            is_locked=any(answer in _MOODLE_NO for answer in answers),
        )
        lines.append(line)
    word = participants[0][1].strip()
    return Roster(MOODLE, headings, [column], lines, participant_word=word)


READERS: tuple[Callable[[list[str], Rows], Roster | None], ...] = (
    read_canvas,
    read_blackboard,
    read_brightspace,
    read_moodle,
)


def _blackboard_column(index: int, found: re.Match[str]) -> Column:
    fault = ""
    if found["limit"].strip() or found["title"].lower() in _BLACKBOARD_TOTALS:
        fault = _CALCULATED
    elif found["display"].strip().lower() in _BLACKBOARD_NOT_SCORES:
        fault = f"is displayed as {found['display']}, and must be changed to Score"
    elif not found["id"]:
        fault = "has no id after a |, so Blackboard would make a new column"
    # Blackboard writes a whole number with a separator for thousands, as in 2,000.
    maximum = parse_number(re.sub(r",(?=\d{3}\b)", "", found["maximum"]))
    return Column(index, found[0], found["title"], found["id"] or "", maximum, fault)


def _moodle_grade_index(headings: list[str], rows: Rows) -> int | None:
    """The column of the grades, or None if this is not a Moodle worksheet."""
    if _indices(headings, "identifier") and _indices(headings, "grade"):
        if not _indices(headings, "lastmodifiedgrade"):
            raise CommandError("has no Last modified (grade), which Moodle needs.")
        return _indices(headings, "grade")[0]
    # In another language, the maximum is the last column with one number in every row,
    # before a heading that has brackets as "Last modified (grade)" has.
    dates = [i for i, heading in enumerate(headings) if re.search("[(（]", heading)]
    for index in range(max(dates, default=0) - 1, 2, -1):
        maxima = {parse_number(row[index]) for row in rows}
        grades = [row[index - 1] for row in rows if row[index - 1].strip()]
        if len(maxima) == 1 and None not in [*maxima, *map(parse_number, grades)]:
            return index - 1
    return None


def _holds_ids(cells: list[str]) -> bool:
    """Whether a column has a different single word for each student who has one."""
    values = [cell.strip() for cell in cells if cell.strip()]
    return len(set(values)) == len(values) and not any(" " in text for text in values)


def _key(heading: str) -> str:
    """A heading in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading).lower()


def _indices(headings: list[str], *wanted: str) -> list[int]:
    """The positions of those of the wanted headings that are present."""
    keys = [_key(heading) for heading in headings]
    return [keys.index(key) for key in wanted if key in keys]


def _cells(row: list[str], indices: list[int]) -> list[str]:
    """The cells at these positions that are not empty."""
    return [row[index].strip() for index in indices if row[index].strip()]
