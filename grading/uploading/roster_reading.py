"""Read a roster from a file, however a system or a spreadsheet saved it."""

import codecs
import csv
import io
from collections.abc import Collection

from ..bookkeeping.tables import DELIMITERS, WORKBOOK_SIGNATURES, decode
from ..errors import CommandError
from ..text import one_line
from .roster import CANVAS, Roster, Rows
from .roster_gradebooks import read_blackboard, read_brightspace, read_canvas
from .roster_moodle import read_moodle

_READERS = (read_canvas, read_blackboard, read_brightspace, read_moodle)
# The headings are looked for in this many rows, since someone may have added a title.
MAX_ROWS_SEARCHED = 10


def read_roster(content: bytes, file_name: str, names: Collection[str] = ()) -> Roster:
    """Read an export. The students' ``names`` help to identify a Windows code page."""
    try:
        return _read(content, names)
    except CommandError as error:
        raise CommandError(f"the roster {file_name} {error}") from None


def _read(content: bytes, names: Collection[str]) -> Roster:
    if content.startswith(WORKBOOK_SIGNATURES):
        raise CommandError("is a workbook or a zip. Export the grades as CSV.")
    text, encoding = decode(content, names)
    if not text.strip():
        raise CommandError("is empty.")
    roster, delimiter = _recognise(text)
    if not roster.lines:
        raise CommandError("lists no students.")

    encoding = codecs.lookup(encoding).name
    is_utf8 = encoding in ("utf-8", "utf-8-sig", "ascii")
    # Without a byte-order mark, a spreadsheet would misread the converted sheet.
    roster.has_byte_order_mark = content.startswith(codecs.BOM_UTF8) or not is_utf8
    roster.line_end = "\r\n" if text.partition("\n")[0].endswith("\r") else "\n"
    if not encoding.startswith("utf"):
        roster.notes.append(
            f"The roster is not in Unicode, and was read as {encoding}. Check that the "
            "names in marks.csv are spelled correctly."
        )
    # In a file called .csv, only Canvas takes anything but commas without being told.
    if roster.system == CANVAS and delimiter == ";":
        roster.delimiter = delimiter
    elif delimiter != ",":
        roster.notes.append(
            f"The roster has {DELIMITERS[delimiter]} between its cells. marks.csv has "
            f"commas and is in UTF-8, as {roster.system} expects of a .csv file."
        )
    return roster


def _recognise(text: str) -> tuple[Roster, str]:
    """The roster, and the delimiter with which some system's reader accepts it."""
    # A cell may hold a student's whole text, which can exceed the default limit.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    tables = {delimiter: _split(text, delimiter) for delimiter in DELIMITERS}
    # The right delimiter gives the widest rows, so it is tried first.
    for delimiter in sorted(tables, key=lambda d: -_typical_width(tables[d])):
        table = tables[delimiter]
        for start, headings in enumerate(table[:MAX_ROWS_SEARCHED]):
            width = max(i for i, cell in enumerate(headings, start=1) if cell.strip())
            if width < 2:
                continue
            body = table[start + 1 :]
            rows = [(row + [""] * width)[:width] for row in body]
            for reader in _READERS:
                if roster := reader(headings[:width], rows):
                    # Canvas's rows about the assignments may stop short.
                    students = body[len(roster.rows_above_lines) :]
                    _require_whole_rows(text, delimiter, students, width)
                    return roster, delimiter
    first_line = one_line(text.strip().splitlines()[0], 120)
    raise CommandError(
        "is not a gradebook export from Canvas, Blackboard or Brightspace, or a Moodle "
        f"assignment's grading worksheet. It starts with {first_line!r}."
    )


def _split(text: str, delimiter: str, strict: bool = False) -> Rows:
    """The rows that are not empty."""
    lines = io.StringIO(text.replace("\0", ""), newline="")
    reader = csv.reader(lines, delimiter=delimiter, strict=strict)
    return [row for row in reader if "".join(row).strip()]


def _typical_width(table: Rows) -> int:
    widths = sorted(len(row) for row in table)
    return widths[len(widths) // 2] if widths else 0


def _require_whole_rows(text: str, delimiter: str, body: Rows, width: int) -> None:
    """Refuse a damaged table, in which grades could be erased or change columns."""
    try:
        _split(text, delimiter, strict=True)
    except csv.Error:
        raise CommandError(
            "has a quotation mark out of place. Export it again."
        ) from None
    for row in body:
        if len(row) < width or "".join(row[width:]).strip():
            raise CommandError(
                f"has {width} headings, but {len(row)} cells in the row that "
                f"starts with {one_line(row[0], 60)!r}. Export it again."
            )
