"""Merge a student's row that has come back with the version that it was made from.

Only a cell that differs from that version counts as typed. So an old sheet cannot undo
newer marks, and a sheet can be read any number of times.
"""

from dataclasses import dataclass, field

from ..text import one_line
from .columns import Columns
from .ledger import FORMGRADER, MAIN_SHEET, Entry, History, Ledger, Version
from .marks import as_text, by_column, value_to_show
from .tables import Value, is_same


@dataclass
class Copy:
    """One student's row, as a person has left it in a sheet or in Formgrader."""

    history: History
    cells: dict[str, Value]
    base: Version  # what the person was given
    version: str  # the name of the base, or empty if the base had to be inferred
    source: str  # see `Entry.source`
    # Copies with one author and version are taken to be one person's, so a later one
    # corrects an earlier one. Anyone may replace grades.csv, so it has no author.
    author: str = ""
    # Whether it certainly continues that author's earlier copies. If so, a cell that
    # is back as it was in the base takes back their edit. A file may be another
    # marker's under the same name, so that is never assumed of a file's name alone.
    is_continuation: bool = False
    file_digest: str = ""  # by which a file is known after it has been moved
    confirmed: set[str] = field(default_factory=set)  # see `Entry.confirmed`
    parts_sum: float | None = None  # of the marks for the problems, as its writer saw
    is_in_formgrader: bool = True  # whether the student can be opened there


def merge(copy: Copy, ledger: Ledger, columns: Columns) -> list[str]:
    """Enter a copy's new edits in the ledger. Return a warning for each one refused."""
    warnings = []
    for column, value in copy.cells.items():
        earlier = [entry for entry in copy.history.entries if entry.column == column]
        own = [entry for entry in earlier if _has_same_author(entry, copy)]
        if not _is_new_edit(copy, column, earlier, own, columns):
            continue

        seen = [entry for entry in earlier if entry.number in copy.base.seen]
        if value is None:
            seen = [e for e in seen if _is_withdrawn_by(e, copy, columns)]
            if _must_be_cleared_in_formgrader(seen, copy, columns):
                warnings.append(
                    f"{copy.source} empties {column} for {copy.history.name}. That "
                    "mark is from Formgrader, and can be cleared only there."
                )
                continue
            if not by_column(seen + own):
                continue
        seen += [entry for entry in earlier if _is_mistyped(entry, copy, columns)]
        is_repeat = not own and _is_repeat(copy, column, earlier, columns)
        if is_repeat and copy.version:
            warnings.append(
                f"{copy.source} gives {one_line(as_text(value), 40)} for {column} of "
                f"{copy.history.name}, which you have already seen and changed. If it "
                f"is meant, type it into the new {MAIN_SHEET}."
            )
        ledger.add(
            copy.history,
            column=column,
            value=value,
            source=copy.source,
            work=copy.base.work,
            replaces=[] if is_repeat else sorted({e.number for e in seen + own}),
            is_repeat=is_repeat,
            parts_sum=copy.parts_sum if column == columns.total else None,
            confirmed=column in copy.confirmed,
            note=_note(copy, column, seen, own),
            author=copy.author,
            version=copy.version,
            file_digest=copy.file_digest,
        )
    return warnings


def undone_edits(copy: Copy) -> list[str]:
    """The columns that an earlier save of this copy changed, but this one does not.

    Their writer may have put them back, or this may be another person's copy. The edits
    are kept, since that loses nothing.
    """
    if copy.is_continuation or not (copy.author or copy.version):
        return []
    return [
        entry.column
        for entry in copy.history.current()
        if (entry.author, entry.version) == (copy.author, copy.version)
        and entry.column in copy.cells
        and is_same(copy.cells[entry.column], copy.base.shown.get(entry.column))
        and not is_same(copy.cells[entry.column], entry.value)
    ]


def _has_same_author(entry: Entry, copy: Copy) -> bool:
    is_same_copy = (entry.author, entry.version) == (copy.author, copy.version)
    return bool(copy.author) and is_same_copy


def _is_mistyped(entry: Entry, copy: Copy, columns: Columns) -> bool:
    """Whether grades.csv, left open, is correcting a mark that was out of range."""
    is_same_copy = (entry.source, entry.version) == (MAIN_SHEET, copy.version)
    if copy.source != MAIN_SHEET or not is_same_copy or entry.confirmed:
        return False
    if entry.column not in columns.maximum or not isinstance(entry.value, float):
        return False
    return not columns.is_in_range(entry.column, entry.value)


def _is_new_edit(
    copy: Copy, column: str, earlier: list[Entry], own: list[Entry], columns: Columns
) -> bool:
    """Whether a person has changed or confirmed a cell, and that has not been read."""
    value = copy.cells[column]
    is_confirmed = column in copy.confirmed
    is_edit = (
        not is_same(value, copy.base.shown.get(column))
        or (is_confirmed and column in copy.base.asked)
        or (copy.is_continuation and bool(own))
    )
    if not is_edit:
        return False

    if own:
        already_read = own[-1:]
    else:
        already_read = [entry for entry in earlier if _is_from_same_file(entry, copy)]
        # Only its values show whether a copy with no version or digest has been read.
        current = by_column(copy.history.current()).get(column, [])
        is_shown = is_same(value, value_to_show(current, column, columns))
        if is_shown and not copy.version and not copy.file_digest:
            already_read += current
    return not any(
        is_same(value, entry.value) and (entry.confirmed or not is_confirmed)
        for entry in already_read
    )


def _is_repeat(copy: Copy, column: str, earlier: list[Entry], columns: Columns) -> bool:
    """Whether a value that is new in this file is most likely a copy of an entry.

    It is stored but does not count, so that the file can be read again after a change.
    """
    value = copy.cells[column]
    if value is None or copy.is_continuation or column in copy.confirmed:
        return False
    current = by_column(copy.history.current()).get(column, [])
    if not copy.version:
        versions = copy.history.versions.values()
        was_handed_out = any(is_same(value, v.shown.get(column)) for v in versions)
        is_shown = is_same(value, value_to_show(current, column, columns))
        return was_handed_out and is_shown

    # A marker goes on with a sheet, and sends it again under another name. Meanwhile,
    # the instructor has overruled one of its marks.
    if any(is_same(value, entry.value) for entry in current):
        return False
    overruled = {
        number
        for entry in earlier
        if entry.source in (MAIN_SHEET, FORMGRADER)
        for number in entry.replaces
    }
    return any(
        entry.number in overruled
        and entry.source not in (MAIN_SHEET, FORMGRADER)
        and entry.version == copy.version
        and is_same(value, entry.value)
        for entry in earlier
    )


def _is_from_same_file(entry: Entry, copy: Copy) -> bool:
    """Whether an entry came from this file, or from grades.csv at the same version."""
    if entry.version != copy.version:
        return False
    if copy.file_digest and entry.file_digest == copy.file_digest:
        return True
    return bool(copy.version) and not copy.author and not entry.author


def _is_withdrawn_by(entry: Entry, copy: Copy, columns: Columns) -> bool:
    """Emptying a cell withdraws what it showed, which is one of two disputed marks."""
    if entry.column not in columns.maximum:
        return True
    return is_same(entry.value, copy.base.shown.get(entry.column))


def _must_be_cleared_in_formgrader(
    entries: list[Entry], copy: Copy, columns: Columns
) -> bool:
    if copy.source == FORMGRADER or not copy.is_in_formgrader:
        return False
    return any(e.source == FORMGRADER and e.column in columns.maximum for e in entries)


def _note(copy: Copy, column: str, seen: list[Entry], own: list[Entry]) -> str:
    """Say what an edit replaces, if it is not certain that its writer saw that."""
    if copy.is_continuation:
        return ""
    assumed = own[-1:] if copy.version else [*seen, *own[-1:]]
    for entry in reversed(assumed):
        if entry.value is not None and not is_same(copy.cells[column], entry.value):
            earlier = one_line(as_text(entry.value), 80)
            return f"{column} was {earlier} in {entry.source}, and has been changed."
    return ""
