"""Work out who the students are in records that release 40abe8c stored.

Those records have no ids, but they hold the names of files, which can be read again.
"""

import re
from pathlib import PurePath

from ..records import Record
from .attempts import split_faults
from .canvas import ANONYMOUS_ID, is_group_name
from .file_names import Label, identifying_words, read_labels, stem
from .files import File

_NAME_AND_ID = re.compile(r"(?P<person>.+)_(?P<id>\d+)")
# This note names a file that is newer than the one that was graded.
_KEPT_EARLIER = re.compile(r"Kept the earlier .+?, as (.+)\.")


def derive_identities(records: list[Record], set_name: str) -> None:
    """Fill in the fields that say who a student is, in the records that lack them."""
    earlier = [record for record in records if not record.has_identity]
    files = [(record, file) for record in earlier for file in _named_files(record)]
    labels = read_labels([file for _, file in files], set_name)
    for (record, _), label in zip(files, labels, strict=True):
        if label and _is_own_label(record, label, set_name):
            _use_label(record, label)
    for record in earlier:
        if not record.system:
            _derive_from_name(record, records, set_name)
        elif record.system != "nbgrader":
            record.place = ""


def _named_files(record: Record) -> list[File]:
    """The files and folders whose names the record holds."""
    faults = [] if record.file else [record.fault]
    faults += [found[1] for n in record.file_notes if (found := _KEPT_EARLIER.match(n))]
    paths = [name for fault in faults for name, _ in split_faults(fault)]
    paths.append(record.file)
    files = [File(tuple(path.split("/"))) for path in paths if path]
    if record.place:
        if not record.file:
            files.insert(0, File(tuple(record.place.split("/")), is_folder=True))
        # If one student's folder was graded alone, they were named after that folder.
        above = PurePath(record.origin).parts[-3:]
        files += [File((name,), is_folder=True) for name in above]
    return files


def _is_own_label(record: Record, label: Label, set_name: str) -> bool:
    """Whether a label is the student's, rather than a name that fits by chance."""
    if label.student == record.name:
        return True
    if not record.place:
        # A Blackboard username came from a receipt, and "team_3" lacks its user's id.
        if label.system == "Blackboard":
            return f"_{record.name}_" in label.download_name
        return label.student.startswith(f"{record.name}_")
    # The release named these rows after their files, as it did not know the pattern.
    place = record.place.split("/")
    if label.system == "Brightspace":
        return label.download_name in place or stem(label.download_name) in place
    was_unknown = is_group_name(label.person) or not identifying_words(
        label.person, set_name
    )
    is_in_place = stem(label.download_name) == place[-1]
    return label.system == "Canvas" and was_unknown and is_in_place


def _use_label(record: Record, label: Label) -> None:
    record.system = label.system
    record.person = label.person
    if label.system == "Blackboard":
        record.system_id = record.name
    else:
        record.system_id = label.system_id
        record.name = label.student
    if label.attachment:
        record.attachments = sorted({*record.attachments, label.attachment})
    if label.stamp >= record.latest_stamp:
        record.latest_stamp = label.stamp
        record.download_name = label.download_name
    if label.download_name in record.file.split("/"):
        record.stamp = record.stamp or label.stamp


def _derive_from_name(record: Record, records: list[Record], set_name: str) -> None:
    """Identify a student whose record names no file that a system has labelled."""
    if record.place:
        *above, folder = record.place.split("/")
        if above[-1:] == ["submitted"] and set_name in record.file.split("/"):
            record.system = "nbgrader"
            record.system_id = folder
            record.download_name = folder
        return

    found = _NAME_AND_ID.fullmatch(record.name)
    in_download = {r.system for r in records if r.origin == record.origin} - {""}
    if ANONYMOUS_ID.fullmatch(record.name):
        record.system = "Canvas"
        record.system_id = record.name
        return
    if in_download == {"Blackboard"}:
        record.system = "Blackboard"
        record.system_id = record.name
        return
    if found and re.search(r"[A-Z ]", found["person"]):
        record.system = "Moodle"  # Canvas leaves no capitals or spaces
    elif len(in_download) == 1:
        [record.system] = in_download

    if found and record.system in ("Canvas", "Moodle"):
        record.person = found["person"]
        record.system_id = found["id"]
    if record.system == "Moodle":
        record.download_name = f"{record.name}_assignsubmission_file"
