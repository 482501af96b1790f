"""Choose which of a student's files to grade."""

import hashlib
import re
from dataclasses import dataclass, field

from ..problem_sets.problem_set import ProblemSet
from ..text import join_names, one_line
from .file_names import Label, stem
from .files import File
from .reading import Cell
from .recognition import count_attempted
from .students import Student

# nbgrader writes the time of a submission in this file, beside the notebook.
_TIMESTAMP_FILE = "timestamp.txt"
# Canvas adds a number to the name of a resubmitted file, as in tools-1.py.
_MODULE_NAME = re.compile(r"([A-Za-z_]\w{0,60})(-\d+)?\.py", re.ASCII)
_MAX_FAULTS_SHOWN = 3
# One part of what `_describe_faults` writes: a file's name, and what is wrong with it.
_FAULT = re.compile(r"(.+?\.\w+) ((?:is|has|cannot|unpacks) .*)")


@dataclass
class Work:
    """What a student handed in. Graded folders store these fields by name."""

    file: str = ""
    stamp: str = ""  # a time or serial number, by which attempts can be sorted
    fault: str = ""  # why there is nothing to grade
    cells: list[Cell] = field(default_factory=list)
    modules: dict[str, str] = field(default_factory=dict)  # their own .py files
    notes: list[str] = field(default_factory=list)

    def digest(self) -> str:
        """A hash that changes when the content changes, but not when the name does."""
        content = repr((self.cells, self.modules, self.fault))
        return hashlib.sha256(content.encode()).hexdigest()


def choose_attempt(student: Student, homework: ProblemSet) -> Work:
    """The last attempt that can be read, is the right set, and is not blank.

    "Last" is by the record of the learning management system. Without a record, it is
    the file with most problems answered, then the newest, and then the last by name.
    """
    files = [(file, label) for file, label in student.files if not file.is_folder]
    usable = [(file, label) for file, label in files if not file.fault]
    if not usable:
        return Work(fault=_describe_faults(files))
    timestamps = {f.parent: f.text for f, _ in files if f.name == _TIMESTAMP_FILE}

    def stamp(file: File, label: Label) -> str:
        return label.stamp or one_line(timestamps.get(file.parent, ""), 40)

    def rank(attempt: tuple[File, Label]) -> tuple[object, ...]:
        file, label = attempt
        answered = count_attempted(file.cells, homework)
        # Numbers are padded with zeros, so that "work (10)" sorts after "work (9)".
        name = re.sub(r"\d+", lambda number: number[0].zfill(20), stem(file.path))
        return answered > 0, stamp(file, label), answered, file.modified, name

    chosen, chosen_label = max(usable, key=rank)
    work = Work(
        file=chosen.path,
        stamp=stamp(chosen, chosen_label),
        cells=chosen.cells,
        modules=_own_modules(chosen, chosen_label, files),
        notes=list(chosen.notes),
    )
    if chosen_label.is_late:
        work.notes.append("Canvas marks it as late.")
    other_attempts = [file.path for file, _ in usable if file.cells != chosen.cells]
    if other_attempts:
        work.notes.append(f"Graded {work.file}, and not {join_names(other_attempts)}.")
        if any(x.system == "Brightspace" and not x.stamp for _, x in usable):
            work.notes.append("The dates were not understood, so check which is last.")
    for file, label in files:
        # Canvas numbers files, not attempts, so a higher number may not be a later one.
        is_later = stamp(file, label) > work.stamp and label.system != "Canvas"
        is_broken_notebook = ".ipynb" in file.name.lower() and not file.cells
        if file.fault and not file.text and (is_later or is_broken_notebook):
            work.notes.append(f"Graded {work.file}, as {file.path} {file.fault}.")
    return work


def split_faults(fault: str) -> list[tuple[str, str]]:
    """Each file's name in `Work.fault`, with the reason that it cannot be graded.

    >>> split_faults("a b.pdf is a PDF; c.ipynb is empty")
    [('a b.pdf', 'is a PDF'), ('c.ipynb', 'is empty')]
    """
    pairs = []
    for part in fault.split("; "):
        found = _FAULT.fullmatch(part)
        pairs.append((found[1], found[2]) if found else ("", part))
    return pairs


def _own_modules(
    notebook: File, notebook_label: Label, files: list[tuple[File, Label]]
) -> dict[str, str]:
    """The .py files that go with a notebook, under the names the student gave them."""
    if notebook_label.system == "Brightspace":
        files = _brightspace_companions(notebook, notebook_label, files)
    else:
        files = [(file, x) for file, x in files if file.parent == notebook.parent]
    modules = {}
    for file, label in files:
        was_renamed = label.file and file.name.endswith(label.file)
        module = _MODULE_NAME.fullmatch(label.file if was_renamed else file.name)
        if module and file.text:
            modules[f"{module[1]}.py"] = file.text
    return modules


def _brightspace_companions(
    notebook: File, notebook_label: Label, files: list[tuple[File, Label]]
) -> list[tuple[File, Label]]:
    """The files that go with a notebook. Of two with one name, the later one counts.

    Brightspace makes an attempt of each upload, so a module that was handed in
    separately is in another attempt than the notebook.
    """
    with_notebooks = {label.stamp for file, label in files if file.cells}
    other_attempts = with_notebooks - {notebook_label.stamp}
    companions = [
        (file, label)
        for file, label in files
        if file.parent == notebook.parent or label.download_name in file.parts[-2:]
    ]
    # A module that came with another notebook is used only if there is no other.
    companions.sort(
        key=lambda pair: (pair[1].stamp not in other_attempts, pair[1].stamp)
    )
    return companions


def _describe_faults(files: list[tuple[File, Label]]) -> str:
    """Say why none of the files can be graded, starting with the notebooks."""
    handed_in = [
        file
        for file, label in files
        if not label.is_receipt and file.name != _TIMESTAMP_FILE
    ]
    handed_in.sort(key=lambda file: ".ipynb" not in file.name.lower())
    faults = [f"{file.name} {file.fault}" for file in handed_in[:_MAX_FAULTS_SHOWN]]
    return "; ".join(faults) or "no file was handed in"
