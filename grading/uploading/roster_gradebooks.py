"""Find the students and the grades in a gradebook that a system has exported.

Each reader returns None for a table that is not its system's. docs/uploading.md gives
the sources of the rules.
"""

import re

from ..errors import CommandError
from .roster import (
    BLACKBOARD,
    BRIGHTSPACE,
    CANVAS,
    Column,
    Line,
    Roster,
    Rows,
    filled_cells,
    find_headings,
    heading_key,
    parse_number,
)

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
    r"(\s*<(?P<kind>\w+)(.*?Max\s*Points:\s*(?P<maximum>\d[\d.,]*))?.*>)?",
    re.I | re.S,
)


def read_canvas(headings: list[str], rows: Rows) -> Roster | None:
    """Read the export of Canvas's gradebook."""
    keys = [heading_key(heading) for heading in headings]
    has_two_names = keys[:2] == ["lastname", "firstname"]
    id_index = 2 if has_two_names else 1
    has_name = has_two_names or any(key.startswith("student") for key in keys)
    if not has_name or "id" not in keys or "section" not in keys:
        return None
    if keys.index("id") != id_index or keys.index("section") < id_index:
        raise CommandError("must start with Student, ID and Section, for Canvas.")
    section = keys.index("section")
    other_ids = [i for i in range(id_index + 1, section) if keys[i].endswith("id")]

    lines = []
    rows_above = []
    points_possible = None
    for row in rows:
        if heading_key(row[0]) == "pointspossible":
            points_possible = row
        # The row of posting policies has nothing in the columns that name a student.
        if row is points_possible or not "".join(row[:section]).strip():
            rows_above.append(row)
            continue
        name = ", ".join(cell.strip() for cell in row[:id_index])
        # Some programs save a whole number as 101.0, which Canvas accepts.
        user_id = row[id_index].strip().removesuffix(".0")
        lines.append(Line(row, name, user_id, filled_cells(row, other_ids)))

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
    usernames = find_headings(headings, "username")
    names = find_headings(headings, "firstname", "lastname")
    other_ids = find_headings(headings, "studentid")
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
            name=" ".join(filled_cells(row, names)),
            system_id=row[usernames[0]].strip(),
            other_ids=filled_cells(row, usernames + other_ids),
        )
        for row in rows
        if row[usernames[0]].strip()  # Blackboard cannot import any other row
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
    if not columns and not find_headings(headings, "endoflineindicator"):
        return None
    ids = find_headings(headings, "orgdefinedid", "username")
    if not ids:
        raise CommandError("has no OrgDefinedId or Username, which Brightspace needs.")
    if not columns:
        raise CommandError("has no Points Grade column. Export it with points grades.")
    ids += find_headings(headings, "email")
    names = find_headings(headings, "firstname", "lastname")
    lines = [
        Line(
            row,
            name=" ".join(filled_cells(row, names)),
            other_ids=[cell.removeprefix("#") for cell in filled_cells(row, ids)],
        )
        for row in rows
    ]
    return Roster(BRIGHTSPACE, headings, columns, lines)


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
