"""Warn of rows that may be one student's, but that were not certain enough to join."""

from collections import defaultdict
from itertools import combinations

from ..records import Record
from ..text import join_names
from .canvas import ANONYMOUS_ID, is_group_name
from .file_names import identifying_words
from .gradescope import METADATA_FILE, SUBMISSION_FOLDER
from .identity import count_shared_members, member_keys

_MAX_NAMES_SHOWN = 20
_HOW_TO_JOIN = (
    "To join two rows, with their marks, run the command again with "
    '--same-student "EARLIER ROW" "LATER ROW".'
)


def possible_duplicates(records: list[Record], set_name: str) -> list[str]:
    """The report's warnings about who is who."""
    questions = [
        *_file_name_warnings(records, set_name),
        *_id_warnings(records),
        *_canvas_warnings(records),
        *_anonymity_warnings(records),
        *_metadata_warnings(records),
    ]
    warnings = list(dict.fromkeys(questions))
    return [*warnings, _HOW_TO_JOIN] if warnings else []


def note_seen_together(records: list[Record]) -> None:
    """Remember that similar students were in one download, and so are different."""
    for similar in _similar_in_canvas(records):
        ids = {record.system_id for record in similar}
        for record in similar:
            record.seen_with = sorted({*record.seen_with, *ids} - {record.system_id})


def _file_name_warnings(records: list[Record], set_name: str) -> list[str]:
    """Rows that were named after files, whose names are alike."""
    groups = defaultdict(list)
    for record in records:
        if record.place:
            groups[identifying_words(record.name, set_name)].append(record.student)
    warnings = []
    for words, students in groups.items():
        if len(students) < 2:
            continue
        names = join_names(students)
        if words:
            warnings.append(f"{names} have a row each. Are they one student?")
        else:
            warnings.append(f"The file names do not say who handed in {names}.")
    return warnings


def _id_warnings(records: list[Record]) -> list[str]:
    """Rows that have an id in common."""
    by_id = defaultdict(list)
    by_member = defaultdict(list)
    for record in records:
        if record.system_id and not record.members and not record.place:
            by_id[record.system, record.system_id].append(record.student)
        for key in dict.fromkeys(member_keys(record)):
            by_member[key].append(record)
    warnings = [
        f"{join_names(students)} have the same number in {system}, and a row each. "
        "Are they one student or group?"
        for (system, _), students in by_id.items()
        if len(students) > 1
    ]
    for sharing in by_member.values():
        for one, other in combinations(sharing, 2):
            shared = "a submitter" if count_shared_members(one, other) else "an id"
            warnings.append(
                f'"{one.student}" and "{other.student}" have {shared} in common, and '
                "a row each. Does one replace the other?"
            )
    return warnings


def _similar_in_canvas(records: list[Record]) -> list[list[Record]]:
    """The lists of Canvas's students who have the same name, or the same file."""
    by_key = defaultdict(list)
    for record in records:
        if record.system == "Canvas" and record.system_id and record.person:
            by_key["name", record.person].append(record)
            for attachment in record.attachments:
                by_key["file", attachment].append(record)
    return [similar for similar in by_key.values() if len(similar) > 1]


def _canvas_warnings(records: list[Record]) -> list[str]:
    """Rows that may be one group, under two representatives."""
    warnings = []
    for similar in _similar_in_canvas(records):
        is_uncertain = any(
            other.system_id not in one.seen_with
            or (one.person == other.person and is_group_name(one.person))
            for one, other in combinations(similar, 2)
        )
        if is_uncertain:
            names = join_names(record.student for record in similar)
            warnings.append(
                f"{names} have a row each. Are they one group, which Canvas has listed "
                "under another member?"
            )
    return warnings


def _metadata_warnings(records: list[Record]) -> list[str]:
    """Rows that have only the number of a submission in Gradescope."""
    unnamed = [r.student for r in records if SUBMISSION_FOLDER.fullmatch(r.name)]
    if not unnamed:
        return []
    return [
        f"Nothing says who handed in {join_names(unnamed)}. If the work is from "
        f"Gradescope, grade an export whose {METADATA_FILE} is whole. That names each "
        "row, unless the student has handed in again since."
    ]


def _anonymity_warnings(records: list[Record]) -> list[str]:
    """Rows that are still anonymous, although Canvas has named other students."""
    canvas = [record for record in records if record.system == "Canvas"]
    hidden = [r.student for r in canvas if ANONYMOUS_ID.fullmatch(r.system_id)]
    never_hidden = [
        record.student
        for record in canvas
        if not any(map(ANONYMOUS_ID.fullmatch, [record.name, *record.former_names]))
    ]
    if not hidden or not never_hidden:
        return []
    return [
        f"No name was found for {join_names(hidden, _MAX_NAMES_SHOWN)}. Only a file "
        "that is in both downloads links an anonymous row to a name, so a student who "
        "handed in again has two rows. The other row may be among "
        f"{join_names(never_hidden, _MAX_NAMES_SHOWN)}."
    ]
