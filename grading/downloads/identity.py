"""Decide which records, from earlier runs and from today's download, are one student's.

A student is known by the system's id, since a name can change or be hidden. Two
students must never share a row, so each rule here asks for firm evidence. The cases
that remain are left to the instructor: see `duplicates`.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations

from ..records import Record
from .attempts import Work
from .canvas import ANONYMOUS_ID, is_group_name
from .gradescope import SUBMISSION_FOLDER, is_same_member

# What Moodle and Brightspace put in place of a name, in some common languages.
_HIDDEN_NAME = re.compile(
    r"\b(part[ie]cipante?|teilnehmer\S*|deelnemer|anonymous user \d+)$", re.I
)


@dataclass(eq=False)
class Candidate:
    """A stored record, or a record that describes a student in today's download."""

    record: Record
    work: Work | None = None  # today's work, or None for a stored record
    time: float = 0  # when the work was written or stored
    is_anonymous: bool = False
    # Those known to be the same student, including this one. They share the list.
    linked: list["Candidate"] = field(default_factory=list, repr=False)

    def __post_init__(self) -> None:
        self.linked.append(self)

    def link(self, other: "Candidate") -> None:
        """Note that the two are the same student."""
        if other.linked is not self.linked:
            moved = other.linked
            self.linked.extend(moved)
            for candidate in moved:
                candidate.linked = self.linked


def link_by_ids(candidates: list[Candidate]) -> None:
    """Link the candidates that a system's ids show to be the same student."""
    _mark_anonymous(candidates)
    by_system = defaultdict(list)
    for candidate in candidates:
        by_system[candidate.record.system].append(candidate)
    _link_canvas([each for each in by_system["Canvas"] if each.record.system_id])
    _link_numbered(by_system["Moodle"])
    _link_numbered(by_system["Brightspace"])
    _link_gradescope(by_system["Gradescope"] + by_system[""])


def students_among(candidates: Iterable[Candidate]) -> list[list[Candidate]]:
    """For each different student, all the candidates that are linked to them."""
    return list({id(each.linked): each.linked for each in candidates}.values())


def has_left_group(student: Record, row: Record) -> bool:
    """Whether a row that once had a student's name now stands for other people."""
    if student.system != row.system:
        return False
    if student.members:
        return count_shared_members(student, row) < len(row.members)
    if student.system != "Canvas" or ANONYMOUS_ID.fullmatch(student.system_id):
        return False
    if student.system_id == row.system_id or student.person == row.person:
        return False
    return not set(student.attachments) & set(row.attachments)


def _mark_anonymous(candidates: list[Candidate]) -> None:
    # In any language, Moodle's word for a participant is shared by several numbers.
    numbers = defaultdict(set)
    for candidate in candidates:
        record = candidate.record
        if record.system == "Moodle" and " " not in record.person:
            numbers[record.person].add(record.system_id)
    for candidate in candidates:
        record = candidate.record
        candidate.is_anonymous = bool(
            ANONYMOUS_ID.fullmatch(record.system_id)
            or SUBMISSION_FOLDER.fullmatch(record.name)
            or _HIDDEN_NAME.search(record.person)
            or (record.system == "Moodle" and len(numbers[record.person]) > 1)
        )


def _sharing(
    candidates: list[Candidate], keys: Callable[[Record], Iterable[Hashable]]
) -> list[list[Candidate]]:
    """For each key that several candidates have, the list of those candidates."""
    by_key = defaultdict(list)
    for candidate in candidates:
        for key in set(keys(candidate.record)):
            by_key[key].append(candidate)
    return [shared for shared in by_key.values() if len(shared) > 1]


def _pairs(lists: list[list[Candidate]]) -> Iterator[tuple[Candidate, Candidate]]:
    for candidates in lists:
        yield from combinations(candidates, 2)


def _link_numbered(candidates: list[Candidate]) -> None:
    """Link those with the same number in Moodle or in Brightspace."""
    with_id = [each for each in candidates if each.record.system_id]
    for first, second in _pairs(_sharing(with_id, lambda r: [r.system_id])):
        if _names_agree(first, second):
            first.link(second)


def _names_agree(first: Candidate, second: Candidate) -> bool:
    """Whether two names with the same number are one student's or one group's.

    Groups and people are numbered separately, so a group and a person may have the same
    number. An entirely different name, with different work, could be such a case.
    """
    one, other = first.record, second.record
    if is_group_name(one.person) != is_group_name(other.person):
        return False
    if first.is_anonymous or second.is_anonymous or is_group_name(one.person):
        return True
    words, other_words = (re.findall(r"\w+", r.person.casefold()) for r in (one, other))
    if one.person == other.person or set(words) & set(other_words):
        return True
    return bool({one.digest, *one.replaced} & {other.digest, *other.replaced})


def _link_canvas(candidates: list[Candidate]) -> None:
    """Apply Canvas's rules, starting with the one that is most certain."""
    named = [each for each in candidates if not each.is_anonymous]
    for first, second in _pairs(
        _sharing(candidates, lambda r: [(r.person, r.system_id)])
    ):
        first.link(second)

    # A group's files keep their numbers when another member represents the group.
    # The name must agree too, since members who are marked separately share the files.
    for shared in _sharing(named, lambda r: [(r.person, a) for a in r.attachments]):
        if not _numbers_are_reused(shared):
            for other in shared:
                shared[0].link(other)

    groups = [each for each in named if is_group_name(each.record.person)]
    for shared in _sharing(groups, lambda r: [r.person]):
        if _is_one_group(shared):
            for other in shared:
                shared[0].link(other)

    for shared in _sharing(named, lambda r: [r.system_id]):
        if not _numbers_are_reused(shared):
            for first, second in combinations(shared, 2):
                if not _may_have_changed_group(first, second):
                    first.link(second)

    # An anonymous id says nothing about a user's id, but the files are the same.
    for shared in _sharing(candidates, lambda r: r.attachments):
        students = students_among(shared)
        hidden = [s for s in students if all(each.is_anonymous for each in s)]
        if len(students) == 2 and len(hidden) == 1:
            students[0][0].link(students[1][0])


def _numbers_are_reused(candidates: list[Candidate]) -> bool:
    """Whether different notebooks have one number, which Canvas never allows.

    Students' own names for files, such as NAME_301_2_x.ipynb, can fit its pattern.
    """
    digests = defaultdict(set)
    for candidate in candidates:
        if candidate.record.file:
            digests[candidate.record.stamp].add(candidate.record.digest)
    return any(len(found) > 1 for found in digests.values())


def _is_one_group(candidates: list[Candidate]) -> bool:
    """Whether a group's name has passed from one representative to another."""
    students = students_among(candidates)
    if len(students) != 2 or _numbers_are_reused(candidates):
        return False
    # "Lab 1.1" and "Lab 11" get the same name, so two rows may be right. That is so if
    # both are in one download, or if an earlier run has kept them apart.
    if all(any(each.work for each in student) for student in students):
        return False
    return not all(any(each.record.has_identity for each in s) for s in students)


def _may_have_changed_group(first: Candidate, second: Candidate) -> bool:
    """Whether one user's id may stand for two groups, because the user has moved."""
    if set(first.record.attachments) & set(second.record.attachments):
        return False
    if is_group_name(first.record.person) and is_group_name(second.record.person):
        return True
    # A group is also recognised by having had another representative.
    ids = {
        each.record.system_id
        for each in (*first.linked, *second.linked)
        if not each.is_anonymous
    }
    return len(ids) > 1


def _link_gradescope(candidates: list[Candidate]) -> None:
    """Link the submissions that have the same submitters, or the same number."""
    for first, second in _pairs(_sharing(candidates, member_keys)):
        members, others = first.record.members, second.record.members
        in_both = count_shared_members(first.record, second.record)
        if in_both == len(members) == len(others):
            first.link(second)

    # Members can be added to a submission, and an export may lack its metadata.
    for first, second in _pairs(_sharing(candidates, _submission_numbers)):
        one, other = first.record, second.record
        if not (one.system or other.system):
            continue
        # A group that has split up has a row for each part.
        today = [each.record for each in (*first.linked, *second.linked) if each.work]
        pairs = [(one, other), *combinations(today, 2)]
        if all(_may_be_same_submitters(*pair) for pair in pairs):
            first.link(second)


def _may_be_same_submitters(one: Record, other: Record) -> bool:
    if not one.members or not other.members or one.members == other.members:
        return True
    return count_shared_members(one, other) > 0


def member_keys(record: Record) -> list[str]:
    """The student ids and email addresses of Gradescope's submitters."""
    keys = [member[key] for member in record.members for key in ("sid", "email")]
    return [key.casefold() for key in keys if key]


def count_shared_members(one: Record, other: Record) -> int:
    return sum(
        any(is_same_member(member, each) for each in other.members)
        for member in one.members
    )


def _submission_numbers(record: Record) -> list[str]:
    found = SUBMISSION_FOLDER.fullmatch(record.name)
    return [found[1]] if found else record.attachments
