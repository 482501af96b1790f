"""Read a Moodle assignment's grading worksheet, in any language.

English headings are found by name. Others are found by their order, which is always the
same (mod/assign/gradingtable.php): the identifier, the name and other ids unless the
marking is blind, the status, the group, the grade, its maximum, whether it can be
changed, and the times of the last changes. Other columns may come between some of them.
"""

import re

from ..errors import CommandError
from .roster import (
    MOODLE,
    Column,
    Line,
    Roster,
    Rows,
    filled_cells,
    find_headings,
    parse_number,
)

# The word for "Participant", and the number that the download has too.
_IDENTIFIER = re.compile(r"\s*(?P<word>\D+?)\s*(?P<number>\d+)\s*")
# "Grade can be changed" is answered in the grader's language. A locked grade in any
# other language is written, and Moodle then skips it.
_NO = ("no", "non", "nein", "não")


def read_moodle(headings: list[str], all_rows: Rows) -> Roster | None:
    """The roster, or None if the table is not a worksheet."""
    english = find_headings(headings, "identifier", "grade")
    is_english = len(english) == 2
    identifier = english[0] if is_english else 0
    # Moodle ignores any row that does not have a participant's identifier.
    participants = [
        (row, found)
        for row in all_rows
        if (found := _IDENTIFIER.fullmatch(row[identifier]))
    ]
    rows = [row for row, _ in participants]

    if is_english:
        _require_importable(headings)
        grade = english[1]
        names = find_headings(headings, "fullname")
        maxima = find_headings(headings, "maximumgrade")
        can_change = find_headings(headings, "gradecanbechanged")
    elif grade := _find_grade(headings, rows):
        # In blind marking the second column has the status, which most students share.
        has_names = grade > 2 and len({row[1] for row in rows}) > len(rows) / 2
        names = [1] if has_names else []
        maximum = _find_maximum(headings, rows)
        maxima = [maximum] if maximum else []
        # The state of the marking workflow may come first.
        can_change = list(range(len(headings))[grade + 2 : grade + 4])
    else:
        return None

    ids = [i for i in range(grade) if _holds_ids([row[i] for row in rows])]
    ids = [i for i in ids if i not in (identifier, *names)]
    lines = [
        Line(
            row,
            name=" ".join(filled_cells(row, names)),
            system_id=found["number"],
            other_ids=filled_cells(row, [identifier, *ids]),
            is_locked=any(x.lower() in _NO for x in filled_cells(row, can_change)),
        )
        for row, found in participants
    ]
    heading = headings[grade].strip()
    column = Column(grade, heading, heading, maximum=_read_maximum(rows, maxima))
    word = participants[0][1]["word"] if participants else ""
    return Roster(MOODLE, headings, [column], lines, participant_word=word)


def _require_importable(headings: list[str]) -> None:
    if not find_headings(headings, "lastmodifiedgrade"):
        raise CommandError("has no Last modified (grade), which Moodle needs.")
    if find_headings(headings, "scale"):
        raise CommandError("is for an assignment graded on a scale, not in points.")


def _find_grade(headings: list[str], rows: Rows) -> int:
    """The position of the grade among headings in another language, or 0."""
    if maximum := _find_maximum(headings, rows):
        return maximum - 1
    # The maximum may have been deleted, since the importer does not need it. But it
    # needs "Last modified (grade)", which repeats the grade's heading in brackets.
    in_brackets = re.findall(r"[(（](.+?)[)）]", " ".join(headings).casefold())
    found = [i for i, text in enumerate(headings) if text.casefold() in in_brackets]
    return found[0] if rows and len(found) == 1 else 0


def _find_maximum(headings: list[str], rows: Rows) -> int | None:
    """The last column that has one number in every row, and grades just before it."""
    # It comes before a heading with brackets, such as "Last modified (grade)".
    dates = [i for i, heading in enumerate(headings) if re.search("[(（]", heading)]
    for index in range(max(dates, default=0) - 1, 2, -1):
        maxima = {parse_number(row[index]) for row in rows}
        grades = [row[index - 1] for row in rows if row[index - 1].strip()]
        if len(maxima) == 1 and None not in [*maxima, *map(parse_number, grades)]:
            return index
    return None


def _read_maximum(rows: Rows, indices: list[int]) -> float | None:
    """The assignment's maximum, which every row repeats, or None if none has it."""
    cells = [cell for row in rows for cell in filled_cells(row, indices)]
    maxima = set(map(parse_number, cells))
    if len(maxima) > 1 or None in maxima:
        raise CommandError("does not have the same number in each Maximum grade.")
    return maxima.pop() if maxima else None


def _holds_ids(cells: list[str]) -> bool:
    """Whether a column has a different single word for each student who has one."""
    values = [cell.strip() for cell in cells if cell.strip()]
    return len(set(values)) == len(values) and all(len(x.split()) == 1 for x in values)
