"""The one store of everything that a person has typed: marks, comments and notes.

grades.csv, Formgrader's database and the pages are all made from the ledger. An entry
is never changed or deleted. A later entry names those that it replaces, which are the
ones that its writer could see. So if two people change a mark without seeing each
other's change, both entries remain current, and the instructor is asked.

To know what a writer could see, every row that is handed out has a version.
"""

import hashlib
import json
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import CommandError
from ..folder import STATE_FOLDER, write_atomically
from ..records import Record
from .tables import Value, simple_name

FILE_NAME = "marks.json"
# Two sources of entries. Any other source is the name of a marker's sheet.
MAIN_SHEET = "grades.csv"
FORMGRADER = "Formgrader"


@dataclass(frozen=True)
class Entry:
    """One thing that a person typed. Graded folders store these fields by name."""

    number: int  # entries are numbered in the order in which they were read
    column: str
    value: Value  # None withdraws the entries that are replaced
    source: str  # where it was typed, in words for the instructor
    work: str  # the digest of the work that its writer saw
    replaces: list[int] = field(default_factory=list)
    row: str = ""  # the name of the row, when it was read
    time: str = ""  # when it was read
    confirmed: bool = False  # its writer has said that an unusual mark is meant
    note: str = ""  # what the instructor should know about how it was read
    parts_sum: float | None = None  # for a total, the sum that its writer overrode
    is_repeat: bool = False  # it does not count: see `merging._is_repeat`
    # These three show when the same edit is read again. See `merging.Copy`.
    author: str = ""
    version: str = ""
    file_digest: str = ""


@dataclass(frozen=True)
class Version:
    """A student's row as it was handed out. Graded folders store these fields."""

    work: str  # the digest of the student's work
    automatic: dict[str, Value]  # the marks from the checks
    shown: dict[str, Value]  # the cells that were not empty
    seen: list[int] = field(default_factory=list)  # the entries that were current
    asked: list[str] = field(default_factory=list)  # the columns that had a remark
    is_format_1: bool = False  # it was handed out before rows had versions


@dataclass
class History:
    """All that has been typed for one student. Graded folders store these fields."""

    record_id: str  # empty for a row that the instructor added, which has no work
    names: list[str]  # every name that the row has had, the present one last
    entries: list[Entry] = field(default_factory=list)
    versions: dict[str, Version] = field(default_factory=dict)  # the newest is last
    # The serial number of the latest edit read from a marking page, by "VERSION.PAGE".
    # The version tells apart the edits to two rows that have since been joined.
    saves: dict[str, int] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.names[-1]

    def current(self) -> list[Entry]:
        """The entries that count, and that nothing has replaced."""
        replaced = {number for entry in self.entries for number in entry.replaces}
        return [e for e in self.entries if e.number not in replaced and not e.is_repeat]

    def latest_saves(self) -> dict[str, int]:
        """For each marking page, the serial number of the latest edit read from it."""
        latest: dict[str, int] = {}
        for key, serial in self.saves.items():
            page = key.rpartition(".")[2]
            latest[page] = max(serial, latest.get(page, 0))
        return latest

    def remember(self, version: Version) -> str:
        """Store a version, and return its name, which depends only on its content."""
        content = json.dumps([self.name, asdict(version)], sort_keys=True)
        # The letter at the start keeps a spreadsheet from reading it as a number.
        name = "v" + hashlib.sha256(content.encode()).hexdigest()[:10]
        self.versions.pop(name, None)
        self.versions[name] = version
        return name

    def absorb(self, other: "History") -> None:
        """Take over another row, which has turned out to be the same student's."""
        new_names = [name for name in other.names if name not in self.names]
        self.names = new_names + self.names
        self.entries = sorted(self.entries + other.entries, key=lambda e: e.number)
        self.versions = other.versions | self.versions
        self.saves = other.saves | self.saves


class Ledger:
    """Every student's history, in one file that is replaced in one step."""

    def __init__(self, out: Path) -> None:
        self._path = out / STATE_FOLDER / FILE_NAME
        self.is_new = not self._path.exists()
        self.histories: list[History] = []
        if not self.is_new:
            try:
                stored = json.loads(self._path.read_bytes())
                self.histories = [_load_history(each) for each in stored]
            except (ValueError, TypeError, KeyError, AttributeError):
                raise CommandError(
                    f"{self._path} is damaged. Restore it from a backup. Or move it "
                    "elsewhere, and the marks will be read from grades.csv and "
                    "Formgrader."
                ) from None
        numbers = (entry.number for each in self.histories for entry in each.entries)
        self._last_number = max(numbers, default=0)

    def add(self, history: History, **fields: Any) -> Entry:
        """Add an entry with these fields, and give it its number, row and time."""
        self._last_number += 1
        time = datetime.now().isoformat(" ", "minutes")
        entry = Entry(number=self._last_number, row=history.name, time=time, **fields)
        history.entries.append(entry)
        return entry

    def add_row(self, name: str, record_id: str = "") -> History:
        history = History(record_id, [name])
        self.histories.append(history)
        return history

    def by_record_id(self) -> dict[str, History]:
        return {each.record_id: each for each in self.histories if each.record_id}

    def columns_in_use(self) -> set[str]:
        """The columns in which anything is typed."""
        entries = (entry for each in self.histories for entry in each.current())
        return {entry.column for entry in entries if entry.value is not None}

    def link(self, records: list[Record]) -> None:
        """Give each record one history, under its present name.

        A history without a record goes to the record that has or had its name. That is
        how marks typed for a row reach the work when it arrives. A new record may also
        have been named as a sheet may name it, by the system's id or in another case.
        """
        ids = {record.id for record in records}
        for history in self.histories:
            if history.record_id not in ids:
                history.record_id = ""
        linked = self.by_record_id()
        by_name: dict[str, History] = {}
        for record in records:
            history = linked.get(record.id) or self.add_row(record.student, record.id)
            names = [*history.names, *record.former_names]
            earlier = [name for name in dict.fromkeys(names) if name != record.student]
            history.names = [*earlier, record.student]
            by_name |= dict.fromkeys(earlier, history)
        by_name |= {each.name: each for each in self.by_record_id().values()}

        by_other_name = defaultdict(list)
        for record in records:
            for name in {simple_name(record.student), simple_name(record.system_id)}:
                by_other_name[name].append(record)
        arrivals = {
            name: by_name[record.student]
            for name, (record, *others) in by_other_name.items()
            if name and not others and record.id not in linked
        }

        kept = []
        for history in self.histories:
            owner = by_name.get(history.name) or arrivals.get(simple_name(history.name))
            if owner and not history.record_id:
                owner.absorb(history)
            else:
                kept.append(history)
        self.histories = kept

    def save(self) -> None:
        stored = [asdict(history) for history in self.histories]
        write_atomically(self._path, json.dumps(stored), durable=True)


def _load_history(stored: dict[str, Any]) -> History:
    history = History(**stored)
    history.entries = [Entry(**entry) for entry in stored["entries"]]
    history.versions = {
        name: Version(**version) for name, version in stored["versions"].items()
    }
    return history
