"""Read from a file's name which student it belongs to.

A learning management system (LMS) renames each file in a class's download. The table in
docs/submissions.md gives the patterns.
"""

import re
from dataclasses import dataclass, replace

from ..text import one_line
from . import brightspace, canvas, gradescope
from .files import File, PathParts

_EXTENSIONS = re.compile(
    r"(\.(ipynb|json|txt|zip|pdf|html?|py|docx?|rtf|odt|png|jpe?g|tar|gz|tgz|rar|7z))+$",
    re.I,
)
# NAME_ID_assignsubmission_file_FILE
_MOODLE = re.compile(r"(?P<who>.+?)_assignsubmission_[a-z]+_?(?P<file>.*)")
# TITLE_USER_attempt_DATE_FILE, or TITLE_USER_attempt_DATE.txt for the receipt
_BLACKBOARD = re.compile(
    r"(?P<who>.+?_.+?)_(?P<word>[^\W\d_]+)_(?P<stamp>\d{4}(-\d\d){5})"
    r"(_(?P<file>.*)|\.\w+|)"
)
# The first line of a receipt is "Name: NAME (USER)".
_RECEIPT_NAME = re.compile(r"[^:\n]*:(.*)\([^()\n]+\)")
# STUDENT+SET+TIME, from nbgrader's exchange folder
_EXCHANGE = re.compile(r"(?P<who>[^+]+)\+[^+]+\+(?P<stamp>\d{4}-\d\d-\d\d [^+]+).*")
# Words that anyone might put in a file's name, and that do not identify a student.
_GENERIC_WORDS = re.compile(
    r"(?<![^\W_])(?:(?:section|sec|cohort|tutorial)[ _-]?\w|\d{4}-\d\d-\d\d"
    r"|(?:hw|homeworks?|problems?|p?sets?|ps|assignments?|sections?|week"
    r"|attempt|try|v|version|draft|untitled|copy|lab|batch)[ _-]?\d{0,2}"
    r"|submissions?|submitted|late|final|new|old|backup|fixed|revised|resubmission"
    r"|answers?|solutions?|notebooks?|downloads?|files?|work|class|my|of|course"
    r"|inbound|first|second|third|early|later|latest|updated|corrected|scratch|done"
    r"|completed?|solved|resubmit(?:ted)?|blank|original)(?![^\W_])|\(\d+\)"
)
# Numbers are padded with zeros to this length, so that they sort as numbers.
_STAMP_DIGITS = 20

# For the folder of each export from Gradescope, the submitters of each submission.
_Exports = dict[PathParts, dict[str, list[gradescope.Member]]]


@dataclass(frozen=True)
class Label:
    """What an LMS recorded in a file's name."""

    student: str
    file: str = ""  # the name that the student gave the file
    system: str = ""
    stamp: str = ""  # a time or serial number, by which attempts can be sorted
    is_late: bool = False
    is_receipt: bool = False  # Blackboard adds a text file that describes each attempt
    system_id: str = ""  # the system's id for the student
    person: str = ""  # the student's name without the id, if the system gave it
    download_name: str = ""  # the system's own name for the file or folder
    # Canvas's number for the file, or Gradescope's for the submission.
    attachment: str = ""
    members: tuple[gradescope.Member, ...] = ()  # Gradescope's submitters


def stem(name: str) -> str:
    """A name without its extensions. A download may have added several.

    >>> stem("work.ipynb.txt")
    'work'
    """
    return _EXTENSIONS.sub("", name) or name


def identifying_words(name: str, set_name: str) -> str:
    """What remains of a file's name without the set's name and any generic words.

    >>> identifying_words("hw3_ab12_rejection_final (1).ipynb", "3_rejection")
    'ab12'
    """
    number, *words = [re.escape(part) for part in set_name.lower().split("_")]
    title = "[ _-]*".join(words or [number])
    # The number in front is optional, and Canvas adds "-1" to a resubmitted file.
    set_pattern = rf"(0?{number}[ _-]*)?{title}(-\d\d?\b)?"
    text = re.sub(set_pattern, " ", stem(name).lower())
    text = _GENERIC_WORDS.sub(" ", text)
    return " ".join(re.findall(r"[^\W_]+", text))


def read_labels(files: list[File], set_name: str) -> list[Label | None]:
    """The label of each file, or None for a file that no LMS has named."""
    receipts = {}
    for file in files:
        found = _BLACKBOARD.fullmatch(file.name)
        if found and _is_receipt(found):
            receipts[found["who"]] = file.text
    exports = _gradescope_exports(files)
    labels = [_read_label(file, set_name, receipts, exports) for file in files]

    prefixes = {x.student for x in labels if x and x.system == "Blackboard"}
    usernames = {
        prefix: _blackboard_username(
            prefix, receipts.get(prefix, ""), prefixes, set_name
        )
        for prefix in prefixes
    }
    false_matches = _false_canvas_students(files, labels, set_name)
    checked: list[Label | None] = []
    for label in labels:
        if label is None or label.student in false_matches:
            checked.append(None)
        elif label.system == "Blackboard":
            username = usernames[label.student]
            stated = _RECEIPT_NAME.match(receipts.get(label.student, ""))
            person = one_line(stated[1]) if stated else ""
            checked.append(
                replace(label, student=username, system_id=username, person=person)
            )
        else:
            checked.append(label)
    return checked


def _gradescope_exports(files: list[File]) -> _Exports:
    """Read the metadata of each export from Gradescope."""
    exports: _Exports = {}
    for file in files:
        if file.name == gradescope.METADATA_FILE:
            exports[file.parent] = gradescope.read_submitters(file.text)
    return exports


def _read_label(
    file: File, set_name: str, receipts: dict[str, str], exports: _Exports
) -> Label | None:
    """Try each system's pattern on the file's name and on the folders above it."""
    for depth, name in enumerate(file.parts):
        submitters = exports.get(file.parts[:depth])
        if submitters is not None and (label := _gradescope_label(name, submitters)):
            return label
        if attempt := brightspace.read_attempt(name):
            return Label(
                f"{attempt.person}_{attempt.ids.split('-')[0]}",
                attempt.file,
                "Brightspace",
                attempt.stamp,
                system_id=attempt.ids,
                person=attempt.person,
                download_name=name,
            )
        if found := _MOODLE.fullmatch(name):
            person, _, number = found["who"].rpartition("_")
            if not number.isdigit():
                person, number = found["who"], ""  # the default group has no number
            return Label(
                found["who"],
                found["file"],
                "Moodle",
                system_id=number,
                person=person,
                download_name=name,
            )
        found = _BLACKBOARD.fullmatch(name)
        # If there is a receipt, the word "attempt" may be in any language.
        if found and (found["word"].lower() == "attempt" or found["who"] in receipts):
            return Label(
                found["who"],
                found["file"] or "",
                "Blackboard",
                found["stamp"],
                is_receipt=_is_receipt(found),
                download_name=name,
            )
        if found := _EXCHANGE.fullmatch(name):
            return Label(
                found["who"],
                system="nbgrader",
                stamp=found["stamp"],
                system_id=found["who"],
                download_name=name,
            )

    # Canvas renames files, including zips, but never folders.
    file_names = [name for name in file.parts if name.lower().endswith(".zip")]
    if not file.is_folder:
        file_names.append(file.name)
    for name in file_names:
        if label := _canvas_label(name, set_name):
            return label
    return None


def _canvas_label(file_name: str, set_name: str) -> Label | None:
    found = canvas.match_name(file_name)
    if not found:
        return None
    name = found["name"]
    has_ids = canvas.has_plausible_ids(found, set_name)
    if canvas.is_group_name(name):
        is_student = has_ids
    elif name.isdigit():
        is_student = False
    else:
        is_student = not name or bool(identifying_words(name, set_name))
    # Canvas numbers the groups of a set, so "Homework 3" has "homework31" and so on.
    if not is_student and has_ids and re.fullmatch(r"\D+\d\d", name):
        is_student = not name.endswith(f"0{set_name.split('_')[0]}")
    if not is_student:
        return None
    attachment = found["attachment"] or ""
    return Label(
        f"{name}_{found['id']}" if name else found["id"],
        found["file"] or "",
        "Canvas",
        attachment.zfill(_STAMP_DIGITS),
        is_late=bool(found["late"]),
        system_id=found["id"] if has_ids else "",
        person=name,
        download_name=file_name,
        attachment=attachment if has_ids else "",
    )


def _gradescope_label(
    name: str, submitters: dict[str, list[gradescope.Member]]
) -> Label | None:
    """The label of a folder in an export. Without submitters, it keeps its own name."""
    members = submitters.get(name, [])
    if not members and not gradescope.SUBMISSION_FOLDER.fullmatch(name):
        return None
    number = "".join(re.findall(r"\d", name))
    student = ", ".join(map(gradescope.row_name, members))
    ids = [gradescope.member_id(member) for member in members]
    if not all(ids):
        student += f"_{number}"  # a name alone does not tell namesakes apart
    return Label(
        one_line(student) or name,
        system="Gradescope",
        stamp=number.zfill(_STAMP_DIGITS),
        system_id=", ".join(ids) if all(ids) else "",
        person=", ".join(member["name"] for member in members),
        download_name=name,
        attachment=number,
        members=tuple(members),
    )


def _false_canvas_students(
    files: list[File], labels: list[Label | None], set_name: str
) -> set[str]:
    """The "students" in names that fit Canvas's pattern only by chance.

    Examples are stat_301_2026_NAME.ipynb and fig_1_2_a.png.
    """
    pairs = list(zip(files, labels, strict=True))
    matches = [(file, x) for file, x in pairs if x and x.system == "Canvas"]

    # A subfolder whose notebooks all lack a label was not made by Canvas.
    own_folders = {file.parent for file, label in pairs if file.cells and not label}
    own_folders -= {file.parent for file, _ in matches if file.cells}
    own_folders.discard(())
    false = {label.student for file, label in matches if file.parent in own_folders}

    # Canvas gives each file its own number, so different files never share one.
    first_with_number: dict[tuple[str, str], tuple[File, Label]] = {}
    for file, label in matches:
        key = (label.student, label.stamp)
        first, first_label = first_with_number.setdefault(key, (file, label))
        names = {identifying_words(x.file, set_name) for x in (label, first_label)}
        names_differ = len(names - {""}) > 1
        contents_differ = file.name == first.name and file.cells != first.cells
        if names_differ or contents_differ:
            false.add(label.student)
    return false


def _is_receipt(found: re.Match[str]) -> bool:
    return found["file"] is None and found[0].endswith(".txt")


def _blackboard_username(
    prefix: str, receipt: str, all_prefixes: set[str], set_name: str
) -> str:
    """Take the username from "TITLE_USER", where both parts may contain underscores."""
    # The first line of a receipt ends with the username in brackets.
    stated = re.search(r"\(([^()]+)\)\s*$", receipt.split("\n", 1)[0])
    if stated and prefix.endswith(f"_{stated[1]}"):
        return stated[1]

    # Otherwise, the title is at most the words with which all the prefixes start.
    words = prefix.split("_")
    title_length = len(words) - 1
    for other in all_prefixes:
        other_words = other.split("_")
        if other_words[0] == words[0]:
            shared = _count_shared_start(words, other_words[:-1])
            title_length = min(title_length, shared)

    # A title usually ends with the set's number or name.
    set_word = set_name.split("_")[-1].lower()
    for end in range(title_length, 0, -1):
        last_word = words[end - 1].lower()
        if last_word[-1:].isdigit() or last_word.endswith(set_word):
            return "_".join(words[end:])
    return "_".join(words[title_length:])


def _count_shared_start(words: list[str], others: list[str]) -> int:
    """How many words at the start of two lists are the same."""
    count = 0
    for word, other in zip(words, others, strict=False):
        if word != other:
            break
        count += 1
    return count
