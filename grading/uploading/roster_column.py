"""Choose the roster's column for a set's marks."""

import re
import unicodedata

from ..errors import CommandError
from ..text import one_line
from .roster import Column, Roster

# Words that, before a set's number, show that a column is for that set.
_HOMEWORK_WORDS = {
    *("homework", "hw", "assignment", "coursework", "exercise", "exercises"),
    *("problem", "problems", "set", "problemset", "pset", "ps", "sheet"),
}


def named_column(roster: Roster, typed: str) -> Column:
    """The column that --column names by its heading, its id or part of its title."""
    wanted = _words(typed)
    columns = roster.columns
    exact = [c for c in columns if c.heading == typed.strip()]
    whole = [c for c in columns if wanted in (_words(c.heading), _words(c.title))]
    partial = [c for c in columns if _contains(_words(c.title), wanted)]
    with_id = [c for c in columns if c.id and wanted in _forms_with_id(c)]
    # A total is named after its group of assignments, so it can share their words.
    partial = [c for c in partial if not c.fault] or partial
    found = exact or whole or list(dict.fromkeys(partial + with_id))
    if not found:
        raise _unclear(f"the roster has no column for marks called {typed!r}", columns)
    if len(found) > 1:
        raise _unclear(f"--column {typed!r} fits more than one column", found)
    if found[0].fault:
        raise _unclear(f"the column {found[0].heading!r} {found[0].fault}", columns)
    return found[0]


def column_for_set(roster: Roster, set_name: str, points: float) -> Column:
    """The one column that is clearly for this set."""
    set_words = _words(set_name)
    number = set_words[0] if set_words[0].isdigit() else ""
    topic = [word for word in set_words if word != number]
    usable = [column for column in roster.columns if not column.fault]

    numbered = [c for c in usable if _has_number(_words(c.title), number)]
    on_topic = [c for c in usable if _contains(_words(c.title), topic)]
    candidates = [c for c in numbered if c in on_topic]
    candidates = candidates or list(dict.fromkeys(numbered + on_topic))
    if len(candidates) == 1:
        [column] = candidates
        # "Rejection sampling" is the set, but "Quiz 2: rejection" is something else.
        other_words = set(_words(column.title)) - {*set_words, *_HOMEWORK_WORDS}
        if column in numbered or not other_words:
            return column
    if len(usable) == 1:
        [column] = usable
        has_number = any(word[0].isdigit() for word in _words(column.title))
        if not has_number and column.maximum == points:
            return column
    raise _unclear(f"it is not clear which column is for {set_name}", roster.columns)


def _unclear(cause: str, columns: list[Column]) -> CommandError:
    """An error that lists the columns from which the user can choose."""
    usable = [f"  {one_line(c.heading)}" for c in columns if not c.fault]
    if usable:
        advice = ["Give --column one of these:", *usable]
    else:
        faults = [f"  {one_line(c.heading)} {c.fault}" for c in columns]
        advice = ["No column can take marks. Export the assignment's column.", *faults]
    return CommandError(f"{cause}. " + "\n".join(advice))


def _forms_with_id(column: Column) -> list[list[str]]:
    return [_words(column.id), _words(f"{column.title} {column.id}")]


def _has_number(words: list[str], number: str) -> bool:
    """Whether the words are like "Homework 3" for this number."""
    return any(_contains(words, [word, number]) for word in _HOMEWORK_WORDS)


def _contains(words: list[str], part: list[str]) -> bool:
    starts = range(len(words))
    return bool(part) and any(words[i : i + len(part)] == part for i in starts)


def _words(text: str) -> list[str]:
    """The words and numbers of a title, in a form that ignores how they were typed.

    >>> _words("HW03: Rejection"), _words("Homework #3.1"), _words("Homework 3b")
    (['homework', '3', 'rejection'], ['homework', '3.1'], ['homework', '3b'])
    """
    text = unicodedata.normalize("NFKC", text).casefold()
    words = re.findall(r"\d+(?:\.\d+)*(?:[a-z]\b)?|[^\W\d_]+", text)
    words = [re.sub(r"^0+(?=\d)", "", word) for word in words]
    return ["homework" if word == "hw" else word for word in words]
