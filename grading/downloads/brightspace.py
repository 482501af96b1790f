"""Read the names in a download from Brightspace.

Each attempt is a folder "USERID-FOLDERID - NAME - DATE", or its files have that text
and " - " before their own names. The date is written in the instructor's language.
"""

import re
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import NamedTuple

from babel.dates import get_month_names

_START = re.compile(r"(?P<ids>\d+-\d+) - (?P<rest>.+)")
# Some institutions leave out the space before the dash that follows the name.
_DASH = re.compile(r" ?- ")
# A file's name cannot hold a colon everywhere, so it is often dropped or replaced.
_DATE_AND_TIME = re.compile(
    r"(?P<date>.*(?<!\d)20\d\d(?!\d).*?)(?<![\d:])"
    r"(?P<hour>\d\d?)(?:[:._ ]| ?h ?)?(?P<minute>\d\d)(?::\d\d)?"
    r" ?(?:[ap]\.? ?m\.?|uhr)?(?: \(\d+\))?(?:\.[a-z]+)?",
    re.I,
)
# The words for a 12-hour clock, also in Chinese, Japanese and Korean.
_BEFORE_NOON = re.compile(r"\d ?a\.? ?m\b|上午|午前|오전", re.I)
_AFTER_NOON = re.compile(r"\d ?p\.? ?m\b|下午|午後|오후", re.I)
# The languages in which the name of a month is understood.
_LANGUAGES = ("en", "fr", "es", "pt", "nl", "de", "it", "da", "nb", "sv", "tr", "cy")


class Attempt(NamedTuple):
    """What the name of a folder or file says."""

    ids: str  # USERID-FOLDERID, which is the same for all of a student's attempts
    person: str
    stamp: str  # the time in a form that sorts, or empty if it cannot be understood
    file: str  # the name that the student gave the file, or empty for a folder


def read_attempt(name: str) -> Attempt | None:
    """Split a name, or return None if Brightspace did not write it.

    >>> read_attempt("12-34 - Student A - Sep 20, 2026 935 PM - a - b.ipynb")[1:]
    ('Student A', '2026-09-20 21:35', 'a - b.ipynb')
    """
    start = _START.fullmatch(name)
    if not start:
        return None
    # The names of the student and of the file may have dashes too, so try each dash.
    rest = start["rest"]
    for dash in _DASH.finditer(rest):
        when, _, file = rest[dash.end() :].partition(" - ")
        found = _DATE_AND_TIME.fullmatch(when)
        if found:
            return Attempt(start["ids"], rest[: dash.start()], _stamp(found), file)
    return None


def _stamp(found: re.Match[str]) -> str:
    """The date and time in the order of ISO 8601, or "" if they are not understood."""
    hour = int(found["hour"])
    if _BEFORE_NOON.search(found[0]):
        hour %= 12
    elif _AFTER_NOON.search(found[0]):
        hour = hour % 12 + 12
    date = _read_date(found["date"])
    if date:
        with suppress(ValueError):
            return f"{datetime(*date, hour, int(found['minute'])):%Y-%m-%d %H:%M}"
    return ""


def _read_date(text: str) -> tuple[int, int, int] | None:
    """The year, month and day. A date such as 03-04-2026 has two meanings, so fails."""
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    if len(numbers) == 3:
        first, second, third = numbers
        if first > 31:
            return first, second, third
        # A date that is written with dots starts with the day.
        return (third, second, first) if "." in text else None
    if len(numbers) != 2:
        return None
    words = re.findall(r"[^\W\d_]+", text.casefold())
    # A weekday may come first, and "mar" may be a Tuesday as well as March.
    for word in reversed(words):
        for language in _LANGUAGES:
            if month := _months(language).get(word):
                return max(numbers), month, min(numbers)
    return None


@cache
def _months(language: str) -> dict[str, int]:
    """The number of each month, by its name and by each usual abbreviation."""
    names = get_month_names("wide", locale=language)
    months = {}
    for number, name in names.items():
        word = name.casefold()
        for length in range(3, len(word) + 1):
            start = word[:length]
            if sum(other.casefold().startswith(start) for other in names.values()) == 1:
                months[start] = number
    for number, name in get_month_names("abbreviated", locale=language).items():
        months[name.casefold().rstrip(".")] = number
    return months
