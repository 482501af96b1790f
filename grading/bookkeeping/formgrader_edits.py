"""Treat Formgrader as one more sheet: read its edits, and give it the others."""

from ..records import Record
from .columns import Columns
from .gradebook import Gradebook, Submission
from .ledger import FORMGRADER, History, Ledger, Version
from .marks import Marks, by_column, value_to_show
from .merging import Copy, merge
from .tables import Value


def read_formgrader(
    gradebook: Gradebook, ledger: Ledger, records: list[Record], columns: Columns
) -> dict[str, Submission]:
    """Enter Formgrader's edits in the ledger, and return what it held, by student."""
    submissions = gradebook.submissions()
    by_id = ledger.by_record_id()
    by_version = {name: each for each in ledger.histories for name in each.versions}
    digests = {record.id: record.digest for record in records}
    for student, submission in submissions.items():
        if history := by_version.get(submission.version):
            version = submission.version
            base = _typed_part(history.versions[version], history, columns)
        elif history := by_id.get(student):
            # Nothing has been copied to this submission, so all that it has is new.
            version = ""
            base = Version(digests[student], {}, {})
        else:
            continue
        copy = Copy(
            history,
            submission.cells,
            base,
            version,
            source=FORMGRADER,
            author=f"{FORMGRADER} {submission.id}",
            is_continuation=True,
            confirmed=submission.with_extra_credit,
        )
        merge(copy, ledger, columns)
    return submissions


def update_formgrader(
    gradebook: Gradebook, rows: list[Marks], read: dict[str, Submission]
) -> None:
    """Copy the typed marks and comments to the submissions that were ``read``."""
    updates = {}
    for marks in rows:
        submission = read.get(marks.record.id) if marks.has_work else None
        if submission is None:
            continue
        version = marks.history.versions[marks.version]
        typed = _typed_part(version, marks.history, marks.columns).shown
        cells = {column: typed.get(column) for column in submission.cells}
        updates[marks.record.id] = (marks.version, cells)
    gradebook.update(updates, read)


def _typed_part(version: Version, history: History, columns: Columns) -> Version:
    """A version as Formgrader shows it.

    Formgrader keeps the automatic marks separately. It also has room for only one of
    two disputed marks, so an edit there does not replace the other.
    """
    current = by_column(e for e in history.entries if e.number in version.seen)
    shown: dict[str, Value] = {}
    seen = []
    for column, entries in current.items():
        value = value_to_show(entries, column, columns)
        if column in columns.maximum:
            if isinstance(value, str):
                continue
            entries = [e for e in entries if e.value == value or e.source == FORMGRADER]
        shown[column] = value
        seen += [entry.number for entry in entries]
    return Version(version.work, version.automatic, shown, seen)
