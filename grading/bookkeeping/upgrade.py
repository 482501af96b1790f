"""Bring a graded folder of format 1 into the ledger.

In that format each student's record held their typed marks and comments, and rows had
no versions. A copy of the last grades.csv showed what had been typed since.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..folder import STATE_FOLDER
from ..records import Records
from .columns import CODE_TOTAL, Columns
from .gradebook import Gradebook
from .ledger import FORMGRADER, MAIN_SHEET, History, Ledger, Version
from .marks import Marks
from .sheet import Row, Sheet, read_main_sheet
from .sheet_names import name_in
from .tables import Value, is_same, parse_mark

_CONFLICT = re.compile(r" was given (\S+) in Formgrader and ")
_VERSION = re.compile(r"v[0-9a-f]{10}\b")


def upgrade(
    out: Path,
    records: Records,
    ledger: Ledger,
    gradebook: Gradebook,
    columns: Columns,
) -> None:
    """Fill a new ledger. Until that is saved, this can be repeated with one result."""
    last_sheet = read_main_sheet(out / STATE_FOLDER, columns, ())
    last_rows = {name_in(row): row for _, row in last_sheet.rows}
    histories = ledger.by_record_id()
    read = gradebook.submissions()
    updates = {}
    for record in records.all:
        if record.id not in records.format_1_marks:
            continue
        history = histories[record.id]
        _add_entries(records.format_1_marks[record.id], history, ledger, columns)
        now = replace(Marks(record, history, columns).as_version(), is_format_1=True)
        version = history.remember(now)
        # A run that was killed may have added a submission without its typed marks.
        if record.id in read and not record.why_not_graded:
            updates[record.id] = (version, read[record.id].cells)
        if record.student in last_rows:
            _remember_row(last_rows[record.student], now, history, columns)
    gradebook.update(updates, read)


def rename_own_columns(
    sheet: Sheet, columns: Columns, own: Collection[str], is_format_1: bool = False
) -> None:
    """In format 1, a column called total or version was the instructor's own.

    A copy in that format may come back later. It is known by having the old name of one
    of the instructor's ``own`` columns, and not the new name.
    """
    if any(_VERSION.match(row.get(columns.version, "")) for _, row in sheet.rows):
        return
    for column in (columns.total, columns.version):
        renamed = f"my_{column}"
        is_old_copy = renamed in own and renamed not in sheet.columns
        if column in sheet.columns and (is_format_1 or is_old_copy):
            sheet.columns[sheet.columns.index(column)] = renamed
            for _, row in sheet.rows:
                row[renamed] = row.pop(column)


def _add_entries(
    old: dict[str, Any], history: History, ledger: Ledger, columns: Columns
) -> None:
    for column, mark in old["by_hand"].items():
        work = old["marked_on"].get(column, "")
        if conflict := _CONFLICT.search(old["conflicts"].get(column, "")):
            other = float(conflict[1])
            ledger.add(
                history, column=column, value=other, source=FORMGRADER, work=work
            )
        source = MAIN_SHEET if column in old["typed"] else FORMGRADER
        ledger.add(history, column=column, value=mark, source=source, work=work)
    for cell, text in old["comments"].items():
        if text.strip():
            column = columns.comments[cell]
            ledger.add(
                history, column=column, value=text.strip(), source=FORMGRADER, work=""
            )


def _remember_row(row: Row, now: Version, history: History, columns: Columns) -> None:
    """Store the row of the last sheet, which may be older than the record."""
    shown: dict[str, Value] = {
        column: parse_mark(row[column])
        for column in (CODE_TOTAL, *columns.problems)
        if row.get(column)
    }
    seen = [e for e in history.entries if is_same(e.value, shown.get(e.column))]
    typed = {entry.column for entry in seen}
    automatic = now.automatic | {c: v for c, v in shown.items() if c not in typed}
    # The other mark of a conflict was in the status, so it was seen too.
    numbers = [entry.number for entry in history.entries if entry.column in typed]
    history.remember(replace(now, automatic=automatic, shown=shown, seen=numbers))
