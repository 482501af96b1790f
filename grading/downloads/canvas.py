"""Read the names in a download from Canvas.

A name is NAME_ID_FILEID_FILE, with LATE_ before the ID if the work was late. NAME is in
lower case, without spaces or punctuation, so the group "Lab 1" becomes "lab1". While
marking is anonymous, there is no NAME, and the ID starts with "anon_".
"""

import re

ANONYMOUS_ID = re.compile(r"anon_[A-Za-z0-9]{5}")

_LATE = r"(?P<late>(?:LATE|late)_)?"
_END = r"_(?:(?P<attachment>\d+)_(?P<file>.+)|(?:text|link)\.html)"
# These words mean a group wherever they start or end a name, as in "teamred".
_GROUP_WORD = r"(?:groupe?|team|gruppe|gruppo|grupo|groep|[eé]quipe|equipo)"
# These also start surnames, so a number or a single letter must follow them.
_NUMBERED_WORD = r"(?:lab|pair|table|bench|squad|project|section|tutorial|cohort)"
_GROUP_NAME = re.compile(
    rf"{_GROUP_WORD}.*|.*{_GROUP_WORD}[\W_]*(?:\d*|\w)"
    rf"|{_NUMBERED_WORD}[\W_]*(?:\d.*|\w)|g?\d{{1,3}}",
    re.I,
)
_PATTERNS = (
    re.compile(rf"(?P<name>){_LATE}(?P<id>{ANONYMOUS_ID.pattern}){_END}"),
    # Canvas keeps an underscore, so the 3 in the group "Team_3" could pass for an ID.
    re.compile(
        rf"(?P<name>(?:\D*{_GROUP_WORD}|{_NUMBERED_WORD})_\d\d?)_{_LATE}"
        rf"(?P<id>\d+)(?=_(?:\d{{3}}|[a-z]+\.html)){_END}"
    ),
    re.compile(rf"(?P<name>.+?)_{_LATE}(?P<id>\d+|{ANONYMOUS_ID.pattern}){_END}"),
)
# A year and a month, or a day, a month and a year, between underscores.
_DATE = re.compile(r"(?:^|_)(?:20\d\d_[01]?\d|[0-3]?\d_[0-3]?\d_20[2-9]\d)_")


def match_name(file_name: str) -> re.Match[str] | None:
    """Split a file's name into the groups name, late, id, attachment and file."""
    for pattern in _PATTERNS:
        if found := pattern.fullmatch(file_name):
            return found
    return None


def has_plausible_ids(found: re.Match[str], set_name: str) -> bool:
    """False if the numbers look like a student's own, such as a date."""
    if found["attachment"] is None or ANONYMOUS_ID.fullmatch(found["id"]):
        return True
    from_attachment = found.string[found.start("attachment") :].lower()
    if from_attachment.startswith(("0", set_name.lower())):
        return False
    return not _DATE.search(found.string[: found.start("file")])


def is_group_name(name: str) -> bool:
    """Whether a name is clearly that of a group. No download says so itself.

    >>> [is_group_name(name) for name in ("lab1", "Team Red", "7", "labelle")]
    [True, True, True, False]
    """
    return bool(_GROUP_NAME.fullmatch(name))
