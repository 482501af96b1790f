"""A student's marks as they stand, from the checks' results and the ledger."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from ..records import Record, safe_file_name, unique
from ..text import format_mark, join_names, one_line
from .columns import CODE_TOTAL, STATUS, Columns
from .ledger import FORMGRADER, MAIN_SHEET, Entry, History, Ledger, Version
from .tables import Value, is_same

NO_WORK = "no work was handed in"
_HOW_TO_CONFIRM = (
    "In grades.csv, change what is shown, or replace the status with ok to keep it."
)


class Marks:
    """One row of grades.csv. Everything that shows a mark takes it from here.

    Attributes
    ----------
    page
        The name of the student's feedback page, without its extension.
    version
        The name of this state of the row, once `class_marks` has stored it.
    """

    def __init__(
        self, record: Record | None, history: History, columns: Columns
    ) -> None:
        self.has_work = record is not None
        self.record = record or Record(
            safe_file_name(history.name), history.name, history.name, "", fault=NO_WORK
        )
        self.history = history
        self.columns = columns
        self.saves = history.latest_saves()
        self.page = self.record.id
        self.version = ""
        self.typed = by_column(history.current())

    def typed_value(self, column: str) -> Value:
        """What people have typed in a column, or None if they have not."""
        return value_to_show(self.typed.get(column, []), column, self.columns)

    def is_typed(self, column: str) -> bool:
        return column in self.typed

    def shown(self, column: str) -> float | None:
        """The mark in grades.csv: a person's if there is one, or else the checks'."""
        if not self.is_typed(column):
            return self.record.marks.get(column)
        value = self.typed_value(column)
        return None if isinstance(value, str) else value

    def mark(self, column: str) -> float | None:
        """The mark that a student may see. There is none until it is settled."""
        return None if self.why_unsettled(column) else self.shown(column)

    def comment(self, cell_id: str) -> str:
        """The comment on an answer, or with the empty id that on the whole work."""
        column = self.columns.comments.get(cell_id, "")
        return str(self.typed_value(column) or "")

    @property
    def code_marks(self) -> float | None:
        """The total for the code problems, or None if none of them has a mark."""
        if self.is_typed(CODE_TOTAL):
            return self.shown(CODE_TOTAL)
        return sum_of_marks(self.shown(column) for column in self.columns.code)

    @property
    def code_is_settled(self) -> bool:
        return all(self.mark(column) is not None for column in self._code_parts())

    @property
    def total(self) -> float | None:
        """The total for code and writing, or None until the marking is finished."""
        if self.unfinished:
            return None
        return sum_of_marks(self.mark(column) for column in self._total_parts())

    @property
    def unfinished(self) -> str:
        """Why there is no total, or an empty string if there is one."""
        if asked := [column for column in self.typed if self.why_unsettled(column)]:
            return f"{join_names(asked)} must be settled"
        missing = [c for c in self._total_parts() if self.mark(c) is None]
        if not missing:
            return ""
        if self.record.why_not_graded and not self.typed:
            return self.record.why_not_graded
        if self.columns.code and self.code_marks is None:
            missing = [CODE_TOTAL, *(c for c in missing if c in self.columns.written)]
        verb = "is" if len(missing) == 1 else "are"
        return f"{join_names(missing)} {verb} not marked"

    def why_unsettled(self, column: str, with_names: bool = False) -> str:
        """What the instructor must settle before a typed mark counts, if anything."""
        entries = self.typed.get(column, [])
        if not entries or column not in self.columns.maximum:
            return ""
        if len(_distinct(entries)) > 1:
            given = _describe_values(entries, with_names)
            return f"{column} was given {join_names(given, len(given))}."
        if column == self.columns.total and (change := self._change_since(entries)):
            return f"{column} was typed {change}."
        value = entries[0].value
        maximum = self.columns.maximum[column]
        if not isinstance(value, float | int):
            if not self.has_work:
                return ""  # a row of the instructor's own may hold any text
            return f"{column} has {one_line(str(value), 40)!r}, which is not a mark."
        if self.columns.is_in_range(column, value) or any(e.confirmed for e in entries):
            return ""
        return f"{column} has {format_mark(value)} of {format_mark(maximum)}."

    def is_outdated(self, column: str) -> bool:
        """Whether the student's work has changed since a person gave this mark."""
        if column not in self.columns.maximum or not self.is_typed(column):
            return False
        return all(entry.work != self.record.digest for entry in self.typed[column])

    def remarks_on_marking(self) -> list[str]:
        """What the instructor should know about the things that people typed."""
        remarks = [self.why_unsettled(column, with_names=True) for column in self.typed]
        if outdated := [column for column in self.typed if self.is_outdated(column)]:
            remarks.append(
                f"The work has changed since you marked {', '.join(outdated)} by hand."
            )
        remarks += [self._note(column) for column in self.typed]
        remarks = [remark for remark in remarks if remark]
        return [*remarks, _HOW_TO_CONFIRM] if remarks else []

    def remarks(self) -> list[str]:
        """Everything that the instructor should know about the row."""
        record = self.record
        return [*record.file_notes, *record.notes, *self.remarks_on_marking()]

    def status(self) -> str:
        on_marking = " ".join(self.remarks_on_marking())
        if not self.has_work:
            return f"{self.typed_value(STATUS) or ''} {on_marking}".strip()
        if reason := self.record.why_not_graded:
            return f"not graded: {reason}" + (f". {on_marking}" if on_marking else "")
        remarks = " ".join(self.remarks())
        return f"graded: {remarks}" if remarks else "graded"

    def as_version(self) -> Version:
        """The row as it would be handed out now."""
        automatic: dict[str, Value] = {
            **self.record.marks,
            CODE_TOTAL: sum_of_marks(map(self.record.marks.get, self.columns.code)),
        }
        shown = automatic | {
            CODE_TOTAL: self.code_marks,
            self.columns.total: self.total,
        }
        shown |= {column: self.typed_value(column) for column in self.typed}
        shown[STATUS] = None if self.has_work else self.status() or None
        return Version(
            work=self.record.digest,
            automatic=_without_empty(automatic),
            shown=_without_empty(shown),
            seen=[entry.number for entry in self.history.current()],
            asked=[
                column
                for column in self.typed
                if self.why_unsettled(column)
                or self.is_outdated(column)
                or self._note(column)
            ],
        )

    def _change_since(self, totals: list[Entry]) -> str:
        """Say why a typed total, such as a zero or a penalty, may be out of date."""
        if self.record.digest and not any(entry.work for entry in totals):
            return "before any work was handed in"
        now = sum_of_marks(map(self.shown, self.columns.problems))
        if not self.has_work or any(is_same(e.parts_sum, now) for e in totals):
            return ""
        return (
            f"when the marks added up to {format_mark(totals[-1].parts_sum or 0)}, and "
            f"they now add up to {format_mark(now or 0)}"
        )

    def _note(self, column: str) -> str:
        """A remark on a column that does not hold back the total."""
        entries = self.typed[column]
        notes = [entry.note for entry in entries if entry.note]
        if column not in self.columns.maximum and len(_distinct(entries)) > 1:
            sources = join_names(entry.source for entry in entries)
            notes.append(f"{column} has several texts, from {sources}. All are kept.")
        return " ".join(dict.fromkeys(notes))

    def _code_parts(self) -> list[str]:
        return [CODE_TOTAL] if self.is_typed(CODE_TOTAL) else self.columns.code

    def _total_parts(self) -> list[str]:
        """The columns whose marks add up to the total."""
        if self.is_typed(self.columns.total):
            return [self.columns.total]
        return [*self._code_parts(), *self.columns.written]


def class_marks(
    records: list[Record], ledger: Ledger, columns: Columns, listed: Collection[str]
) -> list[Marks]:
    """Every row of grades.csv, with its version stored in the ledger.

    A row without work stays while it holds anything, or while it is ``listed``.
    """
    histories = ledger.by_record_id()
    rows = [Marks(record, histories[record.id], columns) for record in records]
    for history in ledger.histories:
        if not history.record_id:
            marks = Marks(None, history, columns)
            if marks.typed or history.name in listed:
                rows.append(marks)

    # A record's id never changes, but its page is named as the student is now.
    renamed = [row for row in rows if not row.has_work or len(row.history.names) > 1]
    pages = [row.page for row in rows if row not in renamed]
    for row in renamed:
        row.page = unique(safe_file_name(row.record.student), "{}_{}", pages)
        pages.append(row.page)
    for row in rows:
        row.version = row.history.remember(row.as_version())
    return rows


def by_column(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    """Group entries by their column, and leave out the withdrawals."""
    groups = defaultdict(list)
    for entry in entries:
        if entry.value is not None:
            groups[entry.column].append(entry)
    return dict(groups)


def value_to_show(entries: list[Entry], column: str, columns: Columns) -> Value:
    """The one value that stands for a column's current entries.

    Different texts are all shown. Of different marks, the first stays in the cell until
    the instructor decides, unless they typed one of the others in that very cell.
    """
    if not entries:
        return None
    if column not in columns.maximum:
        return "\n\n".join(map(str, _distinct(entries)))
    in_main_sheet = [entry for entry in entries if entry.source == MAIN_SHEET]
    return in_main_sheet[-1].value if in_main_sheet else entries[0].value


def sum_of_marks(values: Iterable[Value]) -> float | None:
    """The sum of the marks that are present, or None if there are none."""
    present = [value for value in values if isinstance(value, float | int)]
    return sum(present) if present else None


def as_text(value: Value) -> str:
    return value if isinstance(value, str) else format_mark(value)


def _describe_values(entries: list[Entry], with_names: bool) -> list[str]:
    """Say where each value was typed, in words that tell the places apart."""
    rows_were_joined = len({entry.row for entry in entries}) > 1
    descriptions = []
    places = []
    for entry in entries:
        place = entry.source
        if rows_were_joined and with_names:
            place = f"{place} for {entry.row}"
        article = "a later " if place in places and place != FORMGRADER else ""
        places.append(place)
        descriptions.append(f"{as_text(entry.value)} in {article}{place}")
    return descriptions


def _distinct(entries: list[Entry]) -> list[Value]:
    values: list[Value] = []
    for entry in entries:
        if not any(is_same(entry.value, value) for value in values):
            values.append(entry.value)
    return values


def _without_empty(cells: dict[str, Value]) -> dict[str, Value]:
    return {column: value for column, value in cells.items() if value is not None}
