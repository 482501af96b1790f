"""Separate what a student wrote from what the set gave them, and count its words."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from nbformat import NotebookNode

from ..problem_sets.problem_set import Problem, ProblemSet, grade_id
from ..repairs.rebuilding import ANSWERED_ELSEWHERE
from ..repairs.written_answers import ELSEWHERE

# This many words in a row are taken to be a quotation. Shorter runs, such as "the mean
# and the standard error of", are part of the subject's ordinary language.
QUOTATION_WORDS = 8

# Thai, Japanese and Chinese have no spaces, so two characters count as a word.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"
# A TeX command is matched too, so that it can be left out.
_WORD = re.compile(rf"\\[a-z]+|[{_UNSPACED}]{{1,2}}|[^\W_{_UNSPACED}]+")
# A line, without its spaces, that only stands in for an answer.
_PLACEHOLDER = re.compile(
    r"(return|[\w,]+=)?(none|0|0\.0?|\.\.\.)?|pass|raisenotimplementederror.*"
    r"|\W*(todo|tbd|n/?a)?\W*"
)

Run = tuple[str, ...]


def squeezed(text: str) -> str:
    """The text without whitespace or capitals, so that those make no difference."""
    return "".join(unicodedata.normalize("NFC", text).casefold().split())


def words(text: str) -> list[str]:
    """The words and numbers of a text, in lower case."""
    found = _WORD.findall(unicodedata.normalize("NFC", text).casefold())
    return [word for word in found if not word.startswith("\\")]


def runs(text_words: Sequence[str]) -> list[Run]:
    """Every run of words that is long enough to be a quotation, in order."""
    starts = range(len(text_words) - QUOTATION_WORDS + 1)
    return [tuple(text_words[start : start + QUOTATION_WORDS]) for start in starts]


def quoted_places(text_words: Sequence[str], source: set[Run]) -> set[int]:
    """The indices of the words that are in a quotation of the source."""
    places: set[int] = set()
    for start, run in enumerate(runs(text_words)):
        if run in source:
            places.update(range(start, start + QUOTATION_WORDS))
    return places


def count_prose_words(text_words: Iterable[str]) -> int:
    """Count different words. Numbers and symbols are left out, as right ones agree."""
    return len({word for word in text_words if len(word) > 1 and word.isalpha()})


@dataclass
class OwnWork:
    """What a student put in a submission."""

    text: str  # all the lines that they wrote, in the order of the set
    answer_cells: dict[Problem, str]  # the whole text of each answer's cell


class GivenText:
    """All that the set itself can show a student, in this or an earlier release."""

    def __init__(self, homework: ProblemSet) -> None:
        self._homework = homework
        texts = [cell.source for cell in homework.cells]
        for wordings in homework.wordings.values():
            texts += [wording.statement for wording in wordings]
        for earlier in homework.earlier_prose.values():
            texts += earlier
        texts += [ELSEWHERE, ANSWERED_ELSEWHERE]
        self._lines = {squeezed(line) for text in texts for line in text.split("\n")}
        # The checks hold the hints, which a student may copy into their work.
        checks = homework.with_hidden_checks.cells
        texts += [checks[position].source for position in homework.positions("check")]
        all_words = words("\n".join(texts))
        self._runs = set(runs(all_words))
        self._joined_words = f" {' '.join(all_words)} "

    def contains(self, text: str) -> bool:
        """Whether the words of this text stand together somewhere in the set."""
        return f" {' '.join(words(text))} " in self._joined_words

    def own_text(self, text: str) -> str:
        """The lines that are not the set's, and are not empty or placeholders."""
        lines = []
        for line in text.split("\n"):
            key = squeezed(line)
            if key not in self._lines and not _PLACEHOLDER.fullmatch(key):
                lines.append(line)
        return "\n".join(lines)

    def own_words(self, text: str) -> list[str]:
        """The words that are not in a quotation of the set."""
        text_words = words(text)
        quoted = quoted_places(text_words, self._runs)
        return [word for place, word in enumerate(text_words) if place not in quoted]

    def own_work(self, notebook: NotebookNode, modules: dict[str, str]) -> OwnWork:
        """What the student wrote in a rebuilt notebook, and in their own .py files."""
        texts = [cell.source for cell in notebook.cells]
        texts += [modules[name] for name in sorted(modules)]
        sources = {grade_id(cell): cell.source for cell in notebook.cells}
        answer_cells = {}
        for problem in self._homework.problems:
            cell_id = grade_id(self._homework.cells[problem.answer_position])
            answer_cells[problem] = sources.get(cell_id, "")
        return OwnWork(self.own_text("\n".join(texts)), answer_cells)
