"""Compare the numbers and marks in a set's headings with the cells below them.

No heading is required. A problem may have several parts, the numbers may continue those
of another set, and they may start again for the written questions or in a new section.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from markdown_it import MarkdownIt

from ..problem_sets.problem_set import Problem, ProblemSet
from ..text import format_mark, join_names

# Such as "Problem 2", or for one part of a problem "Problem 2.1", "2b" or "2 (b)".
_NUMBER = re.compile(
    r"\W*(?P<word>problem|question|exercise|task|q) ?(?P<number>\d+)"
    r"(?P<part>\.\d|[a-z]\b|\W*\b(?:[a-z]\)|part\b|continued\b))?",
    re.I,
)
# Such as "(2 marks)" or "[1.5 points]".
_MARKS = re.compile(r"[(\[] *(\d+(?:\.\d+)?) *(?:marks?|points?|pts?)\.? *[)\]]", re.I)
CHECK_COMMENT = re.compile(r"\s*# Check of problem (\d+)")


@dataclass
class Heading:
    """A Markdown heading, with what it says about a problem."""

    position: int  # of its cell
    level: int  # 1 for a title, and larger for the headings within it
    text: str
    word: str = ""  # such as "problem", if it has a number
    number: int | None = None
    is_part: bool = False  # it heads one part of the problem with that number
    marks: float | None = None

    def __str__(self) -> str:
        return f'"{self.text}" in cell {self.position + 1}'


def heading_errors(homework: ProblemSet) -> Iterator[str]:
    """Describe each heading that disagrees with the cells, and say how to fix it."""
    headings = list(_headings(homework))
    yield from _number_errors(headings, homework)
    yield from _marks_errors(headings, homework)


def _headings(homework: ProblemSet) -> Iterator[Heading]:
    parser = MarkdownIt()
    for position in homework.positions("prose"):
        tokens = parser.parse(homework.cells[position].source)
        for opening, content in itertools.pairwise(tokens):
            if opening.type != "heading_open":
                continue
            heading = Heading(position, int(opening.tag[1]), content.content)
            if numbered := _NUMBER.match(heading.text):
                heading.word = numbered["word"].lower()
                heading.number = int(numbered["number"])
                heading.is_part = bool(numbered["part"])
            if marks := _MARKS.search(heading.text):
                heading.marks = float(marks[1])
            yield heading


def _number_errors(headings: list[Heading], homework: ProblemSet) -> Iterator[str]:
    """Find the numbers that are out of order, or that a check's comment contradicts."""
    numbered = [i for i, heading in enumerate(headings) if heading.number is not None]
    is_in_order = all(_continues(headings[i], headings[:i]) for i in numbered)
    ends = [*(headings[i].position for i in numbered), len(homework.cells)][1:]
    for index, end in zip(numbered, ends, strict=True):
        heading = headings[index]
        problems = _problems_between(heading.position, end, homework)
        if not problems:
            continue
        counted = homework.problems.index(problems[0]) + 1
        if heading.number == counted:
            continue
        check = homework.cells[problems[0].marked_position].source
        comment = CHECK_COMMENT.match(check)
        is_contradicted = comment and int(comment[1]) != heading.number
        if not is_in_order or (is_contradicted and not heading.is_part):
            yield (
                f"The heading {heading} has the number {heading.number}, but the "
                f"grader counts the cells with marks from the top, and calls this "
                f"{problems[0].label}. Number it {counted}, or move it."
            )


def _continues(heading: Heading, above: list[Heading]) -> bool:
    """Whether a heading's number is one that can follow the headings above it."""
    numbered = [other for other in above if other.number is not None]
    same_word = [other for other in numbered if other.word == heading.word]
    if not numbered:
        return True
    for previous in [numbered[-1], *same_word[-1:]]:
        assert previous.number is not None
        if heading.number == previous.number + 1:
            return True
        is_within = heading.is_part or heading.level > previous.level
        if heading.number == previous.number and is_within:
            return True
    since_last = above[above.index(same_word[-1]) + 1 :] if same_word else []
    is_in_new_section = any(other.level < heading.level for other in since_last)
    return heading.number == 1 and (is_in_new_section or not same_word)


def _marks_errors(headings: list[Heading], homework: ProblemSet) -> Iterator[str]:
    """Find the headings whose marks are not the points of the cells below them."""
    group: list[Heading] = []
    for index, heading in enumerate(headings):
        if heading.marks is None:
            continue
        group.append(heading)
        later = [h for h in headings[index + 1 :] if h.level <= heading.level]
        following = next((h for h in later if h.marks is not None or h.word), None)
        end = following.position if following else len(homework.cells)
        problems = _problems_between(heading.position, end, homework)
        is_sibling = following and following.level == heading.level
        if not problems and following and is_sibling and following.marks is not None:
            continue  # the two may be parts of one problem, with a single check

        stated = sum(member.marks or 0 for member in group)
        # A heading such as "Bonus" ends the problem, but one such as "Hints" does not.
        possible_ends = [h.position for h in later if h.position < end] + [end]
        totals = [
            sum(
                problem.points for problem in problems if problem.marked_position < stop
            )
            for stop in possible_ends
        ]
        if not any(math.isclose(stated, total) for total in totals):
            cells = join_names(problem.grade_id for problem in problems)
            yield (
                f"The marks in {join_names(map(str, group))} come to "
                f"{format_mark(stated)}, but the points below come to "
                f"{format_mark(totals[-1])}{f', in {cells}' if cells else ''}. "
                "Change the heading, or the points in the Create Assignment panel."
            )
        group = []


def _problems_between(start: int, end: int, homework: ProblemSet) -> list[Problem]:
    """The problems whose marks are in a cell between these two positions."""
    return [p for p in homework.problems if start < p.marked_position < end]
