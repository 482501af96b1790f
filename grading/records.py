"""What is stored about each student between runs."""

import json
import re
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from .downloads.attempts import Work
from .downloads.reading import Cell
from .errors import CommandError
from .folder import STATE_FOLDER, write_atomically

NOT_RUN_YET = "the run was stopped first, so run the command again"
# An id is used in file names, which most file systems limit to 255 bytes.
MAX_ID_BYTES = 80
# In format 1, a record also had these fields for typed marks. upgrade.py reads them.
_FORMAT_1_FIELDS = ("by_hand", "typed", "marked_on", "comments", "conflicts")


@dataclass
class Record:
    """One student, their work, and what the checks made of it.

    Graded folders store these fields by name, so renaming one needs a migration.
    Marks are keyed by their column in grades.csv. Typed marks are in the ledger.
    """

    # Who the student is.
    id: str  # for nbgrader and for file names
    student: str  # the name that is shown, which no other record has
    name: str  # the name that their files gave
    place: str  # see `Student.place`
    system: str = ""  # such as "Canvas", if a system named their files
    system_id: str = ""  # the system's id for them, which a change of name leaves alone
    person: str = ""  # the name that the system gave, without the id
    download_name: str = ""  # of their file or folder in the system's latest download
    former_names: list[str] = field(default_factory=list)  # earlier values of `student`
    # Gradescope's submitters, each with the keys "name", "sid" and "email".
    members: list[dict[str, str]] = field(default_factory=list)
    attachments: list[str] = field(default_factory=list)  # every `Label.attachment`
    latest_stamp: str = ""  # of their latest attempt, even one that was not graded
    # The ids of similar students who were in one download with them, so are not them.
    seen_with: list[str] = field(default_factory=list)
    has_identity: bool = False  # false if stored before these fields existed

    # What they handed in.
    file: str = ""
    stamp: str = ""  # see `Work.stamp`
    origin: str = ""  # the zip or folder from which the work came
    digest: str = ""  # of the work
    replaced: list[str] = field(default_factory=list)  # the digests of earlier work

    # The results of the checks.
    graded_with: str = ""  # the digest of the set, or empty if not yet graded
    fault: str = ""  # why the work cannot be graded
    file_notes: list[str] = field(default_factory=list)  # from choosing the file
    notes: list[str] = field(default_factory=list)  # from repairing and running it
    marks: dict[str, float] = field(default_factory=dict)
    messages: dict[str, str] = field(default_factory=dict)  # of the checks that failed

    @property
    def why_not_graded(self) -> str:
        """Why the checks have given no marks, or an empty string if they have."""
        if self.fault:
            return self.fault
        return "" if self.graded_with else NOT_RUN_YET

    def clear_results(self) -> None:
        """Forget the results of the checks."""
        self.fault = ""
        self.notes = []
        self.marks = {}
        self.messages = {}


class Records:
    """The records in an output folder, with each student's work and its result."""

    def __init__(self, out: Path) -> None:
        self._folder = out / STATE_FOLDER
        self.all: list[Record] = []
        self.format_1_marks: dict[str, dict[str, Any]] = {}
        for path in sorted(self._folder.glob("students/[!.]*.json")):
            try:
                stored = json.loads(path.read_bytes())
                old = {f: stored.pop(f) for f in _FORMAT_1_FIELDS if f in stored}
                self.all.append(Record(**stored))
                if old:
                    self.format_1_marks[stored["id"]] = old
            except (ValueError, TypeError):
                raise CommandError(
                    f"{path} is damaged. Delete it, and run again."
                ) from None

    @property
    def folder_id(self) -> str:
        """A random id, which tells this class's marking pages from any other's."""
        return str(json.loads((self._folder / "set.json").read_bytes())["id"])

    def add(self, student: str, name: str, place: str) -> Record:
        """Add a record. Its id and shown name are unique, even if case is ignored."""
        record = Record(
            id=unique(safe_file_name(student), "{}_{}", [r.id for r in self.all]),
            student=self._unused_name(student),
            name=name,
            place=place,
        )
        self.all.append(record)
        return record

    def rename(self, record: Record, student: str) -> None:
        """Change the name that is shown, and remember the earlier one."""
        earlier = [*record.former_names, record.student]
        record.student = self._unused_name(student, owner=record)
        record.former_names = [name for name in earlier if name != record.student]

    def remove(self, record: Record) -> None:
        """Delete a record that has been merged into another."""
        self.all[:] = [other for other in self.all if other is not record]
        for folder in ("students", "results"):
            (self._folder / folder / f"{record.id}.json").unlink(missing_ok=True)

    def entry_time(self, record: Record) -> float:
        """When the record's work was first stored, or 0 if that is not known."""
        path = self._folder / "work" / f"{record.digest}.json"
        return path.stat().st_mtime if path.is_file() else 0

    def _unused_name(self, student: str, owner: Record | None = None) -> str:
        """Marks are found by former names too, so nobody else may take one of those."""
        others = [record for record in self.all if record is not owner]
        taken = [name for r in others for name in (r.student, *r.former_names)]
        return unique(student, "{} [{}]", taken)

    def save(self, record: Record) -> None:
        path = self._folder / "students" / f"{record.id}.json"
        write_atomically(path, json.dumps(asdict(record)))

    def save_work(self, work: Work) -> None:
        path = self._folder / "work" / f"{work.digest()}.json"
        write_atomically(path, json.dumps(asdict(work)))

    def load_work(self, record: Record) -> Work:
        path = self._folder / "work" / f"{record.digest}.json"
        stored = json.loads(path.read_bytes())
        stored["cells"] = [Cell(**cell) for cell in stored["cells"]]
        return Work(**stored)

    def save_result(self, record: Record, notebook: nbformat.NotebookNode) -> None:
        """Store the notebook that was run, with its outputs."""
        path = self._folder / "results" / f"{record.id}.json"
        write_atomically(path, json.dumps(notebook))

    def load_result(self, record: Record) -> nbformat.NotebookNode:
        path = self._folder / "results" / f"{record.id}.json"
        try:
            return nbformat.from_dict(json.loads(path.read_bytes()))
        except (FileNotFoundError, ValueError):
            graded = self._folder.parent / "autograded" / record.id
            raise CommandError(
                f"{path} is damaged or missing. Delete {graded}, and run again."
            ) from None


def safe_file_name(student: str) -> str:
    """Turn a student's name into one that any file system accepts."""
    encoding = sys.getfilesystemencoding()
    name = student.encode(encoding, "replace").decode(encoding)
    name = re.sub(r"[^\w.-]+", "_", name)
    name = name.encode()[:MAX_ID_BYTES].decode(errors="ignore")
    # Windows reserves these names for devices.
    name = re.sub(r"^(con|prn|aux|nul|com\d|lpt\d)\b", r"\1_", name, flags=re.I)
    return name.strip("._-") or "student"


def unique(name: str, pattern: str, taken: list[str]) -> str:
    """The name itself if it is free, or else the pattern with it and a number."""
    used = {other.casefold() for other in taken}
    candidate = name
    number = 1
    while candidate.casefold() in used:
        number += 1
        candidate = pattern.format(name, number)
    return candidate
