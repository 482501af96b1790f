"""Collect what people have typed, and keep every copy of the marks up to date."""

from collections.abc import Sequence
from pathlib import Path

from ..folder import STATE_FOLDER
from ..records import Records
from ..text import join_names, one_line
from .columns import Columns
from .formgrader_edits import read_formgrader, update_formgrader
from .gradebook import Gradebook, Submission
from .ledger import FORMGRADER, MAIN_SHEET, Ledger
from .marks import Marks, class_marks
from .sheet import (
    Sheet,
    keep_copy,
    read_main_sheet,
    read_markers_sheet,
    write_main_sheet,
)
from .sheet_edits import SheetReader
from .upgrade import rename_own_columns, upgrade


class TypedMarks:
    """The ledger of a graded folder, with the places that feed it and show it.

    The ledger is always saved before anything that shows it is replaced. So a run may
    be killed at any moment, and the next one finds each edit in one place or in both.
    """

    def __init__(
        self,
        out: Path,
        records: Records,
        gradebook: Gradebook,
        columns: Columns,
        markers_sheets: Sequence[Path],
    ) -> None:
        self._out = out
        self._records = records
        self._gradebook = gradebook
        self._columns = columns
        # grades.csv is read anyway, and no file need be read twice.
        paths = {path.resolve(): path for path in markers_sheets}
        paths.pop((out / MAIN_SHEET).resolve(), None)
        self._paths = list(paths.values())
        self._ledger = Ledger(out)
        self._ledger.link(records.all)
        if self._ledger.is_new and records.format_1_marks:
            upgrade(out, records, self._ledger, gradebook, columns)
        self._sheet = Sheet(out / MAIN_SHEET, is_main=True)
        self._submissions: dict[str, Submission] = {}
        self._listed: set[str] = set()
        self.warnings: list[str] = []

    def collect(self, before_new_work: bool) -> None:
        """Read Formgrader and the sheets, and save the ledger."""
        ledger = self._ledger
        records = self._records.all
        columns = self._columns
        ledger.link(records)
        sheets = self._read_sheets()
        self._submissions = read_formgrader(self._gradebook, ledger, records, columns)
        for sheet in [*sheets, self._sheet]:
            reader = SheetReader(sheet, self._source(sheet), ledger, records, columns)
            warnings = reader.read(before_new_work)
            self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))
        self._listed = reader.names
        ledger.save()
        for sheet in sheets:
            keep_copy(sheet, self._out)

        # Formgrader's marks are safe now, so work that has no result can leave it.
        with_result = {record.id for record in records if not record.fault}
        for student in set(self._submissions) - with_result:
            self._gradebook.remove_submission(student)
            del self._submissions[student]

    def current_rows(self) -> list[Marks]:
        """Collect again, and return the rows, whose versions may now be handed out."""
        self.collect(before_new_work=False)
        rows = class_marks(self._records.all, self._ledger, self._columns, self._listed)
        self._ledger.save()
        update_formgrader(self._gradebook, rows, self._submissions)
        return rows

    def write_sheet(self, rows: list[Marks]) -> bool:
        """Replace grades.csv. Return False if it has been saved since it was read."""
        if not write_main_sheet(rows, self._columns, self._sheet):
            return False
        self._format_1_sheet.unlink(missing_ok=True)
        return True

    def names_without_work(self) -> set[str]:
        """The names of the rows that people have added."""
        return {each.name for each in self._ledger.histories if not each.record_id}

    def _read_sheets(self) -> list[Sheet]:
        """Read grades.csv, and return the markers' sheets."""
        columns = self._columns
        names = {name for history in self._ledger.histories for name in history.names}
        own = set(filter(columns.is_own, self._ledger.columns_in_use()))
        is_format_1 = self._format_1_sheet.exists()
        # In format 1, a heading such as "Comments" or "Q8" was the instructor's own.
        own_in_main = columns.known_headings() if is_format_1 else own
        self._sheet = read_main_sheet(self._out, columns, names, own_in_main)
        rename_own_columns(self._sheet, columns, own, is_format_1)
        comments = [c for c in self._sheet.columns if c in columns.comments.values()]
        if is_format_1 and comments:
            self.warnings.append(
                f"Students now see your column {join_names(comments)} in their "
                "feedback. If it is private, move its text to a column with another "
                "name, and run the command again before you send any feedback."
            )
        own.update(filter(columns.is_own, self._sheet.columns))
        sheets = [read_markers_sheet(path, columns, names, own) for path in self._paths]
        for sheet in sheets:
            rename_own_columns(sheet, columns, own)
        return sheets

    @property
    def _format_1_sheet(self) -> Path:
        """Format 1's copy of grades.csv, which stays until that has been replaced."""
        return self._out / STATE_FOLDER / MAIN_SHEET

    def _source(self, sheet: Sheet) -> str:
        """A sheet's name, with its folder if the name alone could mean another."""
        if sheet.is_main:
            return MAIN_SHEET
        path = sheet.path.resolve()
        names = [MAIN_SHEET, FORMGRADER, *(other.name for other in self._paths)]
        is_unique = names.count(sheet.path.name) == 1
        return one_line(sheet.path.name if is_unique else "/".join(path.parts[-2:]))
