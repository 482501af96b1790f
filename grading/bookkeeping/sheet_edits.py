"""Find what people have typed in a sheet, and enter it in the ledger."""

import re
from collections import defaultdict
from dataclasses import replace

from ..errors import CommandError
from ..records import Record
from ..text import join_names, one_line
from .columns import CODE_TOTAL, STATUS, STUDENT, Columns
from .ledger import MAIN_SHEET, History, Ledger, Version
from .marks import Marks, sum_of_marks
from .merging import Copy, merge, undone_edits
from .sheet import Row, Sheet
from .sheet_names import identify_rows, name_in
from .sums import remove_old_sums, remove_sums
from .tables import Value, escape_formula, is_same, parse_mark, unescape_formula

# A marking page adds its own id and the number of the edit to the row's version.
_FROM_MARKING_PAGE = re.compile(
    r"(?P<version>\w+)\.(?P<page>\w+)\.(?P<serial>\d{1,20})"
)
_MAX_NAMES_SHOWN = 10


class SheetReader:
    """Enters one sheet's edits in the ledger, and collects warnings about them."""

    def __init__(
        self,
        sheet: Sheet,
        source: str,
        ledger: Ledger,
        records: list[Record],
        columns: Columns,
    ) -> None:
        self._sheet = sheet
        self._source = source
        self._ledger = ledger
        self._records = records
        self._by_id = {record.id: record for record in records}
        self._columns = columns
        self._warnings: list[str] = []
        self._partial_totals: dict[str, list[str]] = defaultdict(list)  # by column
        self._undone: list[str] = []
        self._deleted_columns: list[str] = []  # that had comments
        self._ignored: list[str] = []
        self.names: set[str] = set()  # the present name of each row that was read

    def read(self, before_new_work: bool) -> list[str]:
        """Enter the edits, and return the warnings.

        Before new work is entered, an unknown student may yet arrive, so their row is
        passed over. After it, old rows differ from the marks for an obvious reason,
        and need no warning.
        """
        sheet = self._sheet
        rows = list(identify_rows(sheet, self._ledger, self._records, self._columns))
        for line, row, history in rows:
            if history is None and before_new_work:
                self._require_marks(row, line, has_work=False, base={})
                continue
            history = history or self._row_without_work(row, line)
            self.names.add(history.name)
            if copy := self._copy(row, line, history):
                self._undone += [f"{c} for {history.name}" for c in undone_edits(copy)]
                self._warnings += merge(copy, self._ledger, self._columns)
        if not before_new_work:
            self._ignored.clear()
            self._undone.clear()
        return self._warnings + self._summary_warnings()

    def _row_without_work(self, row: Row, line: int) -> History:
        name = name_in(row) or f"line {line} of {self._source}"
        for history in self._ledger.histories:
            if history.name == name:
                return history
        return self._ledger.add_row(name)

    def _copy(self, row: Row, line: int, history: History) -> Copy | None:
        """A row with what it was made from, or None if a later edit has been read."""
        now = Marks(self._by_id.get(history.record_id), history, self._columns)
        cells = self._values(row, history)
        stamp = row.get(self._columns.version, "")
        from_page = _FROM_MARKING_PAGE.fullmatch(stamp)
        version = from_page["version"] if from_page else stamp
        if version in history.versions:
            base = history.versions[version]
        else:
            version = ""
            base = self._infer_base(cells, now)
        self._require_marks(row, line, now.has_work, base.shown)

        if self._sheet.is_main:
            deleted = set(base.shown) - set(row)
            comments = self._columns.comments.values()
            self._deleted_columns += [c for c in comments if c in deleted]

        copy = Copy(history, cells, base, version, self._source)
        # Without a version, nothing shows which of the other marks the writer knew.
        known = (base if version else now.as_version()).shown
        known = known | {c: value for c, value in cells.items() if value is not None}
        copy.parts_sum = sum_of_marks(map(known.get, self._columns.problems))
        copy.is_in_formgrader = now.has_work and not now.record.fault
        # Without versions, grades.csv has the same bytes whenever a mark is retyped.
        if version or not self._sheet.is_main:
            copy.file_digest = self._sheet.digest
        if from_page:
            page, serial = from_page["page"], int(from_page["serial"])
            key = f"{from_page['version']}.{page}"
            if serial < history.saves.get(key, 0):
                return None
            history.saves[key] = serial
            copy.author = f"page {page}"
            copy.is_continuation = True
        elif not self._sheet.is_main:
            copy.author = f"{name_in(row)} in {self._sheet.path.resolve()}"
            if not version:
                # The marker may never have seen the automatic mark in an empty cell.
                for column in base.shown:
                    if cells.get(column) is None:
                        cells.pop(column, None)

        status = unescape_formula(row.get(STATUS, ""))
        if status.lower().rstrip(".") == "ok":
            copy.confirmed = set(cells)
        elif STATUS in row and not (now.has_work or base.work or from_page):
            cells[STATUS] = status or None
        for column in remove_sums(copy, self._columns):
            self._partial_totals[column].append(history.name)
        if not version:
            self._ignore_old_cells(copy, now)
        return copy

    def _values(self, row: Row, history: History) -> dict[str, Value]:
        """The marks, comments and other text in a row."""
        columns = self._columns
        values: dict[str, Value] = {}
        for column, cell in row.items():
            if column in (STUDENT, STATUS, columns.version):
                continue
            if column in columns.maximum:
                values[column] = parse_mark(cell)
            elif not columns.is_own(column):
                values[column] = unescape_formula(cell) or None
            elif self._sheet.is_main or not isinstance(parse_mark(cell), str):
                values[column] = cell or None
            elif any(e.column == column and e.value == cell for e in history.entries):
                values[column] = cell  # it was copied from grades.csv
            else:
                # grades.csv shows such a column unchanged, and this is someone else's.
                values[column] = escape_formula(cell)
        return values

    def _require_marks(
        self, row: Row, line: int, has_work: bool, base: dict[str, Value]
    ) -> None:
        if self._sheet.is_main and not has_work:
            return  # a row of the instructor's own may hold any text
        for column in self._columns.maximum:
            value = parse_mark(row.get(column, ""))
            if isinstance(value, str) and not is_same(value, base.get(column)):
                raise CommandError(
                    f"{self._sheet.path}, line {line}, column {column}: "
                    f"{one_line(value, 40)!r} is not a mark. Type a number or leave it "
                    "empty. A comment goes in a column called "
                    f"{self._columns.comments['']}."
                )

    def _infer_base(self, cells: dict[str, Value], now: Marks) -> Version:
        """The version that is closest to a row which does not name one.

        A marker's own sheet is taken to be made from the automatic marks alone. It can
        then disagree with a typed mark, but can never replace or withdraw one.
        """
        versions = [*now.history.versions.values(), now.as_version()]
        candidates = [Version(v.work, v.automatic, v.automatic) for v in versions]
        if self._sheet.is_main:
            handed_out = versions[:-1]
            # A sheet in format 1 cannot have shown anything that was entered later.
            if not {self._columns.total, self._columns.version} & {
                *self._sheet.columns
            }:
                handed_out = [v for v in handed_out if v.is_format_1] or handed_out
            candidates += handed_out

        def differences(version: Version) -> int:
            return sum(not is_same(cells[c], version.shown.get(c)) for c in cells)

        # Of those that are equally close, this takes the last.
        closest = min(reversed(candidates), key=differences)
        return replace(closest, work=now.record.digest)

    def _ignore_old_cells(self, copy: Copy, now: Marks) -> None:
        """Leave out old sums, and list the old cells that differ from today's."""
        given = dict(copy.cells)
        totals = {CODE_TOTAL: now.code_marks, self._columns.total: now.total}
        for column in remove_old_sums(copy, self._columns):
            if not is_same(given[column], totals[column]):
                self._ignored.append(f"{column} for {copy.history.name}")
        latest = [copy.base, *copy.history.versions.values()][-1]
        for column in self._columns.problems:
            if column not in copy.cells:
                continue
            value = copy.cells[column]
            is_unchanged = is_same(value, copy.base.shown.get(column))
            # A marker's sheet has blanks wherever someone else is marking.
            could_be_meant = value is not None or self._sheet.is_main
            differs = not is_same(value, now.shown(column))
            # A cell that is up to date differs only from an edit that has just come in.
            is_old = not is_same(value, latest.shown.get(column))
            if is_unchanged and could_be_meant and differs and is_old:
                self._ignored.append(f"{column} for {copy.history.name}")

    def _summary_warnings(self) -> list[str]:
        columns = self._columns
        warnings = []
        if self._ignored:
            warnings.append(
                f"{self._source} does not give the version of every row. These cells "
                "hold what they held earlier, and were not taken as changes: "
                f"{join_names(self._ignored, _MAX_NAMES_SHOWN)}. If they are meant, "
                f"type them into the new {MAIN_SHEET}."
            )
        if self._undone:
            warnings.append(
                f"{self._source} lacks some changes that an earlier file of that name "
                "made to the same version. They are kept: "
                f"{join_names(self._undone, _MAX_NAMES_SHOWN)}. To undo one, change it "
                f"in the new {MAIN_SHEET}."
            )
        if self._deleted_columns:
            warnings.append(
                f"{MAIN_SHEET} no longer has {join_names(self._deleted_columns)}, but "
                "the comments are kept, and students still see them. To remove them, "
                f"empty their cells in the new {MAIN_SHEET}."
            )
        for column, names in self._partial_totals.items():
            warnings.append(
                f"In {self._source}, {column} is the sum of an unfinished row for "
                f"{join_names(names, _MAX_NAMES_SHOWN)}, and was not used. If it is "
                "meant, type it again, with ok as the status."
            )
        own_columns = [c for c in self._sheet.columns if columns.is_own(c)]
        if own_columns and not self._sheet.is_main:
            warnings.append(
                f"These columns of {self._source} are neither marks nor comments: "
                f"{join_names(own_columns)}. Their text is kept in {MAIN_SHEET}, and "
                "students do not see it."
            )
        return warnings
