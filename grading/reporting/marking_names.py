"""Find a student's name in their own work, so that a marking page can hide it."""

import functools
import html
import re
import unicodedata

from markupsafe import Markup

from ..records import Record

# Shorter words and numbers are more often symbols and results than names and ids.
MIN_NAME_LETTERS = 3
MIN_ID_DIGITS = 5
MAX_WORDS_IN_NAME = 6

_WORD = re.compile(r"[^\W_]+")
_TEXT_BETWEEN_TAGS = re.compile(r"(?:^|(?<=>))[^<]+")


def words_in(text: str) -> list[str]:
    """The words and numbers in a text, in lower case and without accents."""
    return [_folded(word) for word in _WORD.findall(text)]


class NameFinder:
    """Finds one student's whole name, their id, and capitalised parts of their name.

    A single word that is among ``course_words`` is never taken for a name. Hiding
    "Maxwell" in an answer about Maxwell's density would show who wrote it.
    """

    def __init__(self, record: Record, course_words: set[str]) -> None:
        self._course_words = course_words
        self._ids: set[str] = set()
        self._joined_names: set[str] = set()
        self._parts: set[str] = set()
        self._rotations: set[str] = set()
        names = [record.student, record.name, record.person, record.system_id]
        for name in [*names, *record.former_names]:
            words = words_in(name)
            self._ids |= {w for w in words if w.isdigit() and len(w) >= MIN_ID_DIGITS}
            parts = [word for word in words if not word.isdigit()]
            self._parts |= {part for part in parts if len(part) >= MIN_NAME_LETTERS}
            # Canvas writes "Jane Doe" as "doejane", so a name may start at any letter.
            joined = "".join(parts)
            if len(joined) >= MIN_NAME_LETTERS:
                self._joined_names.add(joined)
                for start in range(len(joined)):
                    self._rotations.add(joined[start:] + joined[:start])
        self._all_names = " ".join([*self._ids, *self._rotations])

    def is_in(self, text: str) -> bool:
        """Whether a plain text has the name in it."""
        return bool(self._spans(text))

    def tagged(self, markup: str) -> Markup:
        """Our own HTML, with the name put in spans that can be hidden."""
        return Markup(_TEXT_BETWEEN_TAGS.sub(self._tag_text, markup))

    def _tag_text(self, match: re.Match[str]) -> str:
        text = html.unescape(match[0])
        pieces = []
        done = 0
        for start, end in self._spans(text):
            pieces.append(html.escape(text[done:start]))
            name = html.escape(text[start:end])
            pieces.append(f'<span class="own-name"><span>{name}</span></span>')
            done = end
        return "".join(pieces) + html.escape(text[done:]) if pieces else match[0]

    def _spans(self, text: str) -> list[tuple[int, int]]:
        """The start and end of each occurrence of the name."""
        words = list(_WORD.finditer(text))
        spans = []
        index = 0
        while index < len(words):
            length = self._name_length(words[index : index + MAX_WORDS_IN_NAME])
            if length:
                spans.append((words[index].start(), words[index + length - 1].end()))
            index += length or 1
        return spans

    def _name_length(self, words: list[re.Match[str]]) -> int:
        """How many of these words, counted from the first, are the name."""
        first = _folded(words[0][0])
        if first not in self._all_names:
            return 0
        for length in range(len(words), 1, -1):
            if "".join(_folded(w[0]) for w in words[:length]) in self._rotations:
                return length
        if first in self._course_words:
            return 0
        is_part = first in self._parts and not words[0][0].islower()
        return 1 if is_part or first in self._ids or first in self._joined_names else 0


@functools.lru_cache(maxsize=10_000)  # a class uses the same words again and again
def _folded(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
