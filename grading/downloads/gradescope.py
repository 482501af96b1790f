"""Read who made each submission in an export from Gradescope.

An export has a folder submission_N for each submission, and a YAML file beside the
folders that lists the submitters. A student who submits again gets a new N.
"""

import re
from contextlib import suppress

import yaml

from ..text import one_line

METADATA_FILE = "submission_metadata.yml"
SUBMISSION_FOLDER = re.compile(r"submission_(\d+)")

# A submitter, with the keys "name", "sid" and "email". Any of them may be empty.
Member = dict[str, str]

# A line that starts at the margin begins the entry for the next submission.
_ENTRY_START = re.compile(r"^(?=\S)", re.M)
_YAML_NULLS = ("~", "null")


def read_submitters(metadata: str) -> dict[str, list[Member]]:
    """The submitters of each folder. An entry that is damaged is left out."""
    entries = _load(metadata)
    if not entries:
        for text in _ENTRY_START.split(metadata):
            entries |= _load(text)
    submitters = {}
    for folder, entry in entries.items():
        listed = _field(entry, "submitters")
        if not isinstance(listed, list):
            continue
        members = [_read_member(submitter) for submitter in listed]
        if members and all(any(member.values()) for member in members):
            submitters[folder] = sorted(members, key=row_name)
    return submitters


def member_id(member: Member) -> str:
    """A submitter's student id. It is optional, so the email address may stand in."""
    return member["sid"] or member["email"]


def row_name(member: Member) -> str:
    """NAME_ID, as for the other systems."""
    return "_".join(part for part in (member["name"], member_id(member)) if part)


def is_same_member(first: Member, second: Member) -> bool:
    """Whether two submitters are one person.

    Gradescope knows an account by its email address. An instructor types the student
    ids, so two people can have the same one.
    """
    if first["email"] and first["email"].casefold() == second["email"].casefold():
        return True
    if not first["sid"] or first["sid"] != second["sid"]:
        return False
    return first["name"] == second["name"] or not (first["email"] and second["email"])


def _load(text: str) -> dict[str, object]:
    """The entries in some YAML, or none if it is damaged.

    BaseLoader builds only strings, lists and dictionaries. So it runs no code, it
    accepts Ruby's tags and times, and an id keeps its leading zeros.
    """
    with suppress(yaml.YAMLError, RecursionError):
        entries = {}
        for document in yaml.load_all(text, Loader=yaml.BaseLoader):
            if isinstance(document, dict):
                entries.update(document)
        return entries
    return {}


def _field(mapping: object, key: str) -> object:
    """A value from a mapping. Ruby writes a colon before each key."""
    if not isinstance(mapping, dict):
        return None
    return mapping.get(f":{key}", mapping.get(key))


def _read_member(submitter: object) -> Member:
    member = dict.fromkeys(("name", "sid", "email"), "")
    for key in member:
        value = _field(submitter, key)
        if isinstance(value, str) and value not in _YAML_NULLS:
            member[key] = one_line(value)
    return member
