"""Write grades.csv, and read it or a marker's sheet into rows."""

import csv
import hashlib
import io
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..errors import CommandError
from ..folder import STATE_FOLDER, write_atomically
from ..text import join_names
from .columns import CODE_TOTAL, STATUS, STUDENT, Columns, simple_heading
from .ledger import MAIN_SHEET
from .marks import Marks, as_text
from .tables import Table, escape_formula, read_table, unescape_formula

Row = dict[str, str]


@dataclass
class Sheet:
    """grades.csv, or a sheet that a marker has handed back."""

    path: Path
    is_main: bool
    content: bytes = b""
    columns: list[str] = field(default_factory=list)
    rows: list[tuple[int, Row]] = field(default_factory=list)  # with line numbers

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:12]


def read_main_sheet(
    out: Path, columns: Columns, names: Collection[str], own: Collection[str] = ()
) -> Sheet:
    """Read grades.csv. If it is missing or empty, it has no rows.

    ``names`` are the students', and ``own`` has the instructor's own columns so far.
    """
    sheet = Sheet(out / MAIN_SHEET, is_main=True)
    if sheet.path.is_file():
        sheet.content = sheet.path.read_bytes()
    if sheet.content.strip():
        _read_rows(sheet, columns, names, own)
    return sheet


def read_markers_sheet(
    path: Path, columns: Columns, names: Collection[str], own: Collection[str] = ()
) -> Sheet:
    try:
        sheet = Sheet(path, is_main=False, content=path.read_bytes())
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}.") from None
    _read_rows(sheet, columns, names, own)
    return sheet


def keep_copy(sheet: Sheet, out: Path) -> None:
    """Keep a sheet as it came, with whatever in it is neither a mark nor a comment."""
    path = out / STATE_FOLDER / "edited" / f"{sheet.digest}.csv"
    write_atomically(path, sheet.content)


def write_main_sheet(rows: list[Marks], columns: Columns, read: Sheet) -> bool:
    """Replace grades.csv, unless it has been saved again since it was ``read``."""
    content = _as_csv(rows, columns, read.columns)
    path = read.path
    if read.content and read.content != content:
        keep_copy(read, path.parent)
    if (path.read_bytes() if path.is_file() else b"") != read.content:
        return False
    try:
        write_atomically(path, content)
    except PermissionError:
        raise CommandError(
            f"cannot replace {path}. Close it in your spreadsheet, and run the command "
            "again. Nothing is lost, and nothing will need grading twice."
        ) from None
    return True


def _as_csv(rows: list[Marks], columns: Columns, earlier_columns: list[str]) -> bytes:
    typed_columns = [column for marks in rows for column in marks.typed]
    headings = list(
        dict.fromkeys([*columns.standard, *earlier_columns, *typed_columns])
    )
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(escape_formula, headings))
    for marks in rows:
        cells = marks.history.versions[marks.version].shown | {
            STUDENT: marks.record.student,
            STATUS: marks.status(),
            columns.version: marks.version,
        }
        row = []
        for column in headings:
            value = cells.get(column)
            # In their own columns and rows, the instructor may have typed a formula.
            is_own = columns.is_own(column) or column in columns.maximum
            row.append(as_text(value) if is_own else escape_formula(as_text(value)))
        writer.writerow(row)
    # Without a byte-order mark, Excel misreads any character that is not ASCII.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    return text.getvalue().encode(encoding, "replace")


def _read_rows(
    sheet: Sheet, columns: Columns, names: Collection[str], own: Collection[str]
) -> None:
    table = read_table(sheet.content, sheet.path, names)
    if table is None:
        if sheet.is_main:
            advice = "or move it to another folder, and a new one will be written"
        else:
            advice = "or give it to --roster if it is your system's class list"
        raise CommandError(
            f"{sheet.path} has no column called student beside a column of marks. Save "
            f"it again as CSV with its headings, {advice}."
        )
    indices = _column_indices(table, columns, own, sheet.path)
    sheet.columns = list(indices)
    _require_this_set(sheet, columns)
    # Releases before the column `version` allowed cells beyond the last heading.
    allows_long_rows = sheet.is_main and columns.version not in indices
    for line, cells in table.rows:
        if any(cells[len(table.headings) :]) and not allows_long_rows:
            raise CommandError(
                f"{sheet.path}, line {line}, has more cells than there are headings. "
                'Put quotation marks around a cell with a comma in it, as in "2,5".'
            )
        row = {c: cells[i] if i < len(cells) else "" for c, i in indices.items()}
        sheet.rows.append((line, row))


def _column_indices(
    table: Table, columns: Columns, own: Collection[str], path: Path
) -> dict[str, int]:
    """The position of each column. One with no heading is named by its number."""
    width = max([len(table.headings), *(len(cells) for _, cells in table.rows)])
    headings = table.headings + [""] * (width - len(table.headings))
    indices: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if not heading and not any(any(c[index : index + 1]) for _, c in table.rows):
            continue
        heading = unescape_formula(heading)
        name = columns.named_by(heading) or f"column {index + 1}"
        # "Q8" beside the real column for question 8 is a column of the user's own.
        # It stays so in a sheet without the real column, because it may be private.
        is_alias = simple_heading(name) != simple_heading(heading)
        is_own = simple_heading(heading) in map(simple_heading, own)
        if is_alias and (name in headings or is_own):
            name = heading
        if name in indices:
            raise CommandError(f"{path} has two columns called {name}. Rename one.")
        indices[name] = index
    return indices


def _require_this_set(sheet: Sheet, columns: Columns) -> None:
    """Refuse a sheet whose headings show that it is for another set, or for none."""
    unknown = [column for column in sheet.columns if columns.is_own(column)]
    if not unknown or any(column in columns.problems for column in sheet.columns):
        return
    usable = {*columns.maximum, *columns.comments.values()}
    has_nothing_to_read = not sheet.is_main and usable.isdisjoint(sheet.columns)
    if has_nothing_to_read or {STATUS, CODE_TOTAL} <= set(sheet.columns):
        raise CommandError(
            f"{sheet.path} has the columns {join_names(unknown)}, and none for this "
            f"set's problems. Those are {', '.join(columns.problems)}. If it is your "
            "system's export of the grades, give it to --roster."
        )
