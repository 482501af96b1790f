"""Find each student's line in the roster.

A mark must never reach the wrong student. So where there is doubt, no line is chosen.
"""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field

from ..downloads.file_names import identifying_words
from ..records import Record
from ..text import join_names
from .roster import BLACKBOARD, BRIGHTSPACE, CANVAS, MOODLE, Line, Roster

# The heading of Moodle's column of groups in some languages. In any other, the column
# is found by its contents.
_GROUP_HEADINGS = ("group", "gruppe", "groupe", "grupo", "gruppo", "groep")
# A shorter number in a file's name could be a count of attempts, a date or a year.
MIN_DIGITS_IN_ID = 5


@dataclass
class Match:
    """Whom a row of marks is for. A Gradescope group has a match for each member."""

    lines: list[Line] = field(default_factory=list)  # several for a Moodle group
    note: str = ""  # how the lines were found, if the instructor should check that
    fault: str = ""  # why no line can be chosen, although the student may have one
    candidates: list[Line] = field(default_factory=list)  # the lines that are in doubt
    member: str = ""  # the name of the group's member that this match is about
    may_be_group: bool = False  # the line may stand for a whole group in Canvas


def is_anonymous(record: Record) -> bool:
    """Whether Canvas has hidden who handed in the work."""
    return record.system == CANVAS and record.system_id.startswith("anon_")


class Matcher:
    """Matches records to the lines of one roster."""

    def __init__(self, roster: Roster, records: list[Record], set_name: str) -> None:
        self._roster = roster
        self._set_name = set_name
        self._by_system_id: dict[str, list[Line]] = defaultdict(list)
        self._by_other_id: dict[str, list[Line]] = defaultdict(list)
        self._by_name: dict[str, list[Line]] = defaultdict(list)
        for line in roster.lines:
            if line.system_id:
                self._by_system_id[line.system_id.casefold()].append(line)
            for key in {key for text in line.other_ids for key in _id_keys(text)}:
                self._by_other_id[key].append(line)
            for key in _name_keys(line.name):
                self._by_name[key].append(line)
        self._group_index = self._find_group_column(records)

    @property
    def has_groups(self) -> bool:
        """Whether the roster is a Moodle worksheet for work that is done in groups."""
        return self._group_index is not None

    def match(self, record: Record) -> list[Match]:
        """The matches for a record. One with no lines and no fault is not enrolled."""
        matches = self._match_record(record)
        if len(matches) == 1 and not matches[0].lines:
            # The instructor may have given the row an id from the roster as a name.
            lines = [x for name in record.former_names for x in self._with_any_id(name)]
            if lines:
                return [_only(lines, "by an id that was joined to the row")]
        return matches

    def _match_record(self, record: Record) -> list[Match]:
        if record.members:
            return [self._match_member(member) for member in record.members]
        if is_anonymous(record):
            return [
                Match(
                    fault="Canvas hides who this is. Enter the mark in SpeedGrader, or "
                    "grade a new download once the names are shown"
                )
            ]
        if record.system == self._roster.system == MOODLE:
            return [self._match_moodle(record)]
        if record.system == self._roster.system and record.system != BRIGHTSPACE:
            return [self._match_system_id(record)]
        return [self._match_text(record)]

    def _match_system_id(self, record: Record) -> Match:
        """Match by the id alone. A student whose id is missing is not a namesake."""
        match = _only(self._by_system_id.get(record.system_id.casefold(), []))
        if match.lines and record.system == CANVAS:
            [line] = match.lines
            if _letters(record.person) not in _name_keys(line.name):
                match.may_be_group = True
                match.note = (
                    "by id, under another name. If this is a group, check that Canvas "
                    "gives the other members the mark too"
                )
        return match

    def _match_moodle(self, record: Record) -> Match:
        """Match by the group's name, or else by the participant's number."""
        if not record.system_id:
            return Match(fault="this is the work of students who are in no group")
        if members := self._members_of_group(record.person):
            if len({self._group(line) for line in members}) > 1:
                return Match(fault="two groups have this name", candidates=members)
            return Match(members)
        match = self._match_system_id(record)
        if not match.lines:
            return match
        [line] = match.lines
        person = _letters(record.person)
        if self.has_groups:
            # A group's number can equal a participant's by chance. Only before Moodle
            # 4.1 is it a participant's, and the folder is then called "GROUP-NAME".
            group = _letters(self._group(line))
            ends = [*_name_keys(line.name), *self._blind_names()]
            return match if person in [group + end for end in ends] else Match()
        if not line.name or person in self._blind_names():
            return match
        if any(key in person for key in _name_keys(line.name)):
            return match
        if namesakes := self._by_name.get(person):
            return Match(
                fault=f"the roster gives this number to {line.name}. Is the worksheet "
                "from another assignment?",
                candidates=namesakes,
            )
        match.note = "by id, under another name"
        return match

    def _match_member(self, member: dict[str, str]) -> Match:
        """Match one of Gradescope's submitters."""
        ids = [member[key] for key in ("sid", "email") if member.get(key)]
        name = member.get("name", "")
        # An address also gives a username, but only to a roster that has no addresses.
        has_addresses = any("@" in key for key in self._by_other_id)
        usernames = [] if has_addresses else [text.partition("@")[0] for text in ids]
        lines = [line for text in ids + usernames for line in self._with_id(text)]
        match = _only(lines, "by student id or email")
        if not lines:
            match = _only(self._by_name.get(_letters(name), []), "by name")
            if match.lines and _id_kinds(ids) & _id_kinds(match.lines[0].other_ids):
                fault = f"{match.lines[0].label} has the same name, but another id"
                match = Match(fault=fault, candidates=match.lines)
        match.member = name or "".join(ids[:1])
        return match

    def _match_text(self, record: Record) -> Match:
        """Match a name from a folder, from another system, or typed in grades.csv."""
        if record.system in (CANVAS, MOODLE, BRIGHTSPACE):
            text = record.person  # their ids mean nothing to another system
        elif record.system == BLACKBOARD:
            text = record.system_id
        else:
            text = record.name or record.student
        # "hw3_ab12" may be a username itself, and is otherwise read as "ab12". But the
        # number in "submission_101" is not a student's, nor is a short one in "hw3_12".
        words = identifying_words(text, self._set_name)
        is_serial = "submission" in text.lower() or len(words) < MIN_DIGITS_IN_ID
        forms = [text] if words.isdigit() and is_serial else [text, words]
        for form in forms:
            with_id = self._with_any_id(form) + self._with_id_and_name(form)
            with_name = self._by_name.get(_letters(form), [])
            if with_id:
                return _only(with_id + with_name, "by username or id")
            if with_name:
                return _only(with_name, "by name")
        return Match()

    def _with_id(self, text: str) -> list[Line]:
        """The lines with this id, or else with one that differs in leading zeros."""
        key = text.strip().removeprefix("#").casefold()
        lines = self._by_other_id.get(key)
        if not lines and key.isdigit():
            lines = self._by_other_id.get(key.lstrip("0"))
        return lines or []

    def _with_any_id(self, text: str) -> list[Line]:
        return self._with_id(text) + self._by_system_id.get(text.casefold(), [])

    def _with_id_and_name(self, text: str) -> list[Line]:
        """The lines for a text that has both an id and the name that goes with it."""
        pieces = re.findall(r"[^\s_,()]+", text)
        lines = []
        for index, piece in enumerate(pieces):
            rest = _letters("".join(pieces[:index] + pieces[index + 1 :]))
            with_id = self._with_any_id(piece)
            lines += [line for line in with_id if rest in _name_keys(line.name)]
        return lines

    def _blind_names(self) -> set[str]:
        return {_letters(self._roster.participant_word), "participant"}

    def _group(self, line: Line) -> str:
        return (
            "" if self._group_index is None else line.cells[self._group_index].strip()
        )

    def _members_of_group(self, name: str) -> list[Line]:
        """The lines of a group. Moodle drops some punctuation from a folder's name."""
        lines = [line for line in self._roster.lines if self._group(line)]
        key = _letters(name)
        exact = [line for line in lines if self._group(line) == name]
        return exact or [line for line in lines if _letters(self._group(line)) == key]

    def _find_group_column(self, records: list[Record]) -> int | None:
        """The position of the groups in a Moodle worksheet, if it has them."""
        if self._roster.system != MOODLE:
            return None
        names = {_letters(r.person) for r in records if r.system == MOODLE}
        # The names of people are left out, since another column may name the markers.
        names -= {*self._by_name, *self._blind_names()}
        for index in range(2, self._roster.columns[0].index):
            values = {_letters(line.cells[index]) for line in self._roster.lines}
            is_named = _letters(self._roster.headings[index]) in _GROUP_HEADINGS
            if is_named or len(names & values) > len(names) / 2:
                return index
        return None


def _only(lines: list[Line], note: str = "") -> Match:
    """A match with the one line, or with a fault if there are several."""
    lines = list(dict.fromkeys(lines))
    if len(lines) > 1:
        labels = join_names(line.label for line in lines)
        return Match(fault=f"several lines fit: {labels}", candidates=lines)
    return Match(lines, note)


def _id_keys(text: str) -> set[str]:
    """The forms of an id: as it is, and without leading zeros or an email domain."""
    key = text.casefold()
    short = key.lstrip("0") if key.isdigit() else key.partition("@")[0]
    return {key, short} - {""}


def _id_kinds(ids: list[str]) -> set[str]:
    """Whether there are addresses or numbers among the ids."""
    patterns = {"address": r".+@.+", "number": r"[A-Za-z]?\d+"}
    return {
        kind
        for kind, pattern in patterns.items()
        if any(re.fullmatch(pattern, text) for text in ids)
    }


def _name_keys(name: str) -> set[str]:
    """A full name's letters, with the family name either first or last.

    >>> sorted(_name_keys("B, Student"))
    ['bstudent', 'studentb']
    """
    words = [_letters(word) for word in re.split(r"[\s,]+", name)]
    return {"".join(words[i:] + words[:i]) for i in range(len(words))} - {""}


def _letters(text: str) -> str:
    """The letters and digits in lower case, without accents."""
    decomposed = unicodedata.normalize("NFKD", text).casefold()
    return "".join(character for character in decomposed if character.isalnum())
