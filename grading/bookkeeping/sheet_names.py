"""Find whose row each row of a sheet is, even if a spreadsheet has changed the name."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ..errors import CommandError
from ..records import Record
from ..text import one_line
from .columns import STUDENT, Columns
from .ledger import History, Ledger
from .sheet import Row, Sheet
from .tables import agrees_where_readable, simple_name, unescape_formula

_MAX_NAME_LENGTH = 1000


def name_in(row: Row) -> str:
    return one_line(unescape_formula(row[STUDENT]), _MAX_NAME_LENGTH)


def identify_rows(
    sheet: Sheet, ledger: Ledger, records: list[Record], columns: Columns
) -> Iterator[tuple[int, Row, History | None]]:
    """Each row with its line number and its student, who is None if unknown."""
    histories = ledger.by_record_id()
    by_name = {name: each for each in ledger.histories for name in each.names}
    by_name |= {each.name: each for each in ledger.histories}
    by_version = {name: each for each in ledger.histories for name in each.versions}

    # A marker's own sheet may give a student by the system's id alone.
    other_names = dict(by_name)
    by_id = defaultdict(list)
    for record in records:
        # Brightspace's id is a pair of numbers, and the name ends with the first.
        if record.system_id:
            for key in {record.system_id, record.name.rpartition("_")[2]}:
                if record.system_id.startswith(key):
                    by_id[key].append(histories[record.id])
    for key, found in by_id.items():
        if key and len(found) == 1:
            other_names.setdefault(key, found[0])
    # A changed name cannot stand for a student who has another row in the sheet.
    names = [name_in(row) for _, row in sheet.rows]
    present = {id(by_name[name]) for name in names if name in by_name}
    absent = {n: each for n, each in other_names.items() if id(each) not in present}

    lines: dict[str, int] = {}
    for (line, row), name in zip(sheet.rows, names, strict=True):
        where = f"{sheet.path}, line {line}"
        version = row.get(columns.version, "").partition(".")[0]
        owner = by_version.get(version)
        if name in by_name:
            history: History | None = by_name[name]
        elif owner and _originals(name, owner.names):
            history = owner
        else:
            history = _only_match(name, absent, where)

        # Two names for one student may both be in a sheet from before they were joined.
        key = history.name if history and name not in by_name else name
        if key and key in lines:
            raise CommandError(
                f"{where}: {key} is also on line {lines[key]}. Keep one row for each."
            )
        lines[key] = line
        yield line, row, history


def _only_match(cell: str, histories: dict[str, History], where: str) -> History | None:
    names = [cell] if cell in histories else _originals(cell, list(histories))
    found = {histories[name].name: histories[name] for name in names}
    if len(found) > 1:
        first, second, *_ = sorted(found)
        raise CommandError(
            f"{where}: {one_line(cell)!r} could be {first} or {second}. Type the name "
            "again, and save the file as CSV UTF-8."
        )
    return next(iter(found.values()), None)


def _originals(cell: str, names: list[str]) -> list[str]:
    """The names that a spreadsheet could have changed into this text."""
    # A spreadsheet rounds a long numeric id, and writes it like 1.23457E+11.
    if rounded := re.fullmatch(r"\d[.,]?(\d*)E\+\d+", cell, re.I):
        precision = f".{len(rounded[1])}e"
        mantissa = cell.replace(",", ".")
        value = format(float(mantissa), precision)
        numeric = [name for name in names if name.isdecimal()]
        return [name for name in numeric if format(float(name), precision) == value]
    cell = simple_name(cell)
    return [n for n in names if cell and agrees_where_readable(cell, simple_name(n))]
