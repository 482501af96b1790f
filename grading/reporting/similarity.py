"""Note work that is identical to other work, or that has the model solution's words.

The notes are for report.html alone. They are never stored in a record, so they cannot
reach a student or change a mark. Only exact copies are found, and short ones are left
out, because right answers are naturally alike.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ..downloads.file_names import identifying_words
from ..problem_sets.problem_set import Problem, ProblemSet
from ..problem_sets.statements import bound_names
from ..records import Record, Records
from ..repairs.rebuilding import rebuild_notebook
from ..text import join_names
from .own_work import (
    GivenText,
    OwnWork,
    Run,
    count_prose_words,
    quoted_places,
    runs,
    squeezed,
    words,
)

# test_similarity.py has examples on each side of these limits, and tries them on the
# course's sets.
# A written answer is compared if it has this many different words of its own, which is
# more than a sentence that states a result has.
MIN_WRITTEN_WORDS = 15
# Whole submissions are compared if they answer over half the set, and at least this
# many problems. Others are compared if their answers have this many words, names and
# numbers, which is about 12 lines of code.
MIN_ANSWERS = 3
MIN_SUBMISSION_WORDS = 100
# One line of a comment is enough if it has this many different words. "Return the mean
# and the standard error of the mean", which anyone might write, has one fewer.
MIN_DISTINCTIVE_COMMENT_WORDS = 8
# Shorter lines are noted only if there are several, and the shortest never are.
MIN_COMMENT_WORDS = 4
MIN_SHORT_COMMENTS = 3

_MARKER = re.compile(r"BEGIN (?:SOLUTION|HIDDEN)|\*\*Marking guide\.\*\*")
# A string is matched first, so that a "#" inside it does not start a comment.
_STRING_OR_COMMENT = re.compile(
    r"""("{3}|'{3})(?s:.*?)\1|(["'])(?:\\.|[^\\\n])*?\2|#+(?P<comment>.*)"""
)


@dataclass
class SimilarityNote:
    """One observation, with all the students that it is about."""

    text: str
    records: list[Record]


@dataclass(frozen=True)
class _Comment:
    """One line of a comment in the model solution."""

    label: str  # of its problem
    text: str
    joined_words: str  # with a space before and after each word
    is_distinctive: bool


def similarity_notes(records: Records, homework: ProblemSet) -> list[SimilarityNote]:
    """Compare all the class's work, in a time that is proportional to its size."""
    given = GivenText(homework)
    model = _ModelSolution(homework, given)
    submissions: list[tuple[Record, OwnWork]] = []
    records_by_text = defaultdict(list)
    for record in records.all:
        if not record.digest:
            continue
        work = records.load_work(record)
        if not work.cells:
            continue
        if record.why_not_graded:
            notebook = rebuild_notebook(work.cells, homework).notebook
        else:
            notebook = records.load_result(record)  # which is quicker
        own = given.own_work(notebook, work.modules)
        submissions.append((record, own))
        # Rebuilding replaces the check cells, so markers are sought in the original.
        original = "\n".join(cell.source for cell in work.cells)
        if found := model.found_in(own, original):
            records_by_text[" ".join(found)].append(record)

    whole = list(_identical_submissions(submissions, homework, given))
    return [
        *whole,
        *_identical_written_answers(submissions, homework, given, whole),
        *(SimilarityNote(text, group) for text, group in records_by_text.items()),
    ]


def _identical_submissions(
    submissions: list[tuple[Record, OwnWork]], homework: ProblemSet, given: GivenText
) -> Iterator[SimilarityNote]:
    groups = defaultdict(list)
    examples = {}
    for record, own in submissions:
        key = squeezed(own.text)
        groups[key].append(record)
        examples[key] = own
    for key, group in groups.items():
        if _are_several_people(group, homework) and _is_enough(examples[key], given):
            text = "The code and the writing are the same throughout."
            yield SimilarityNote(text, group)


def _is_enough(own: OwnWork, given: GivenText) -> bool:
    """Whether there is so much work that two students would not agree by chance."""
    # The same words under every question, such as "No time", count only once.
    answers = set()
    for problem, source in own.answer_cells.items():
        # A stub from an earlier release may differ from ours, but it binds no name.
        if problem.is_written or bound_names(source):
            answers.add(tuple(given.own_words(given.own_text(source))))
    answers.discard(())
    if sum(map(len, answers)) >= MIN_SUBMISSION_WORDS:
        return True
    return len(answers) >= MIN_ANSWERS and len(answers) > len(own.answer_cells) / 2


def _identical_written_answers(
    submissions: list[tuple[Record, OwnWork]],
    homework: ProblemSet,
    given: GivenText,
    whole: list[SimilarityNote],
) -> Iterator[SimilarityNote]:
    """Yield a note for each group, unless a note in ``whole`` is about that group."""
    by_answer = defaultdict(list)
    for problem in homework.written_problems:
        for record, own in submissions:
            text = given.own_text(own.answer_cells[problem])
            if count_prose_words(given.own_words(text)) >= MIN_WRITTEN_WORDS:
                by_answer[problem.label, squeezed(text)].append(record)

    already_noted = {_ids(note.records) for note in whole}
    groups = {}
    labels = defaultdict(list)
    for (label, _), group in by_answer.items():
        if _are_several_people(group, homework) and _ids(group) not in already_noted:
            groups[_ids(group)] = group
            labels[_ids(group)].append(label)
    for ids, group in groups.items():
        questions = join_names(labels[ids], len(labels[ids]))
        yield SimilarityNote(f"The answers to {questions} are the same.", group)


def _ids(group: list[Record]) -> tuple[str, ...]:
    return tuple(record.id for record in group)


def _are_several_people(group: list[Record], homework: ProblemSet) -> bool:
    """False if the rows may all be one student's, as a.ipynb and a (1).ipynb may."""
    people = set()
    for record in group:
        named_after_file = record.place and identifying_words(
            record.name, homework.name
        )
        people.add(named_after_file or record.id)
    return len(people) > 1


class _ModelSolution:
    """The words that are in the instructor's copy of a set, and in no student's."""

    def __init__(self, homework: ProblemSet, given: GivenText) -> None:
        self._given = given
        handed_out = "\n".join(cell.source for cell in homework.cells)
        self._harmless_markers = set(_MARKER.findall(handed_out))
        self._comments = list(_model_comments(homework, given))
        self._answers: dict[Problem, set[Run]] = {}
        for problem in homework.written_problems:
            texts = [homework.with_solutions.cells[problem.answer_position].source]
            texts += [wording.guide for wording in homework.wordings.get(problem, [])]
            self._answers[problem] = set(runs(given.own_words("\n".join(texts))))

    def found_in(self, own: OwnWork, original: str) -> list[str]:
        """A sentence for each kind of the instructor's text that a submission has."""
        sentences = []
        if comments := self._comments_in(own.text):
            labels = [comment.label for comment in comments]
            example = max(comments, key=lambda comment: len(comment.text))
            quotation = example.text.rstrip(".")
            sentences.append(
                "The work has comments from the model solution of "
                f'{join_names(labels, len(labels))}, such as "{quotation}".'
            )
        if labels := self._questions_quoted_in(own.text):
            sentences.append(
                "The work has passages from the model answer to "
                f"{join_names(labels, len(labels))}."
            )
        if set(_MARKER.findall(original)) - self._harmless_markers:
            sentences.append(
                "It has markers that only the instructor's copy should have."
            )
        return sentences

    def _comments_in(self, text: str) -> list[_Comment]:
        """The model's comments in a text, unless they may be there by chance."""
        joined_words = f" {' '.join(words(text))} "
        found = [c for c in self._comments if c.joined_words in joined_words]
        are_several = len({c.joined_words for c in found}) >= MIN_SHORT_COMMENTS
        return found if are_several or any(c.is_distinctive for c in found) else []

    def _questions_quoted_in(self, text: str) -> list[str]:
        own_words = self._given.own_words(text)
        labels = []
        for problem, model_runs in self._answers.items():
            quoted = [own_words[i] for i in quoted_places(own_words, model_runs)]
            if count_prose_words(quoted) >= MIN_WRITTEN_WORDS:
                labels.append(problem.label)
        return labels


def _model_comments(homework: ProblemSet, given: GivenText) -> Iterator[_Comment]:
    """The comments in the solutions, other than those that students are also given."""
    for problem in homework.problems:
        for position in _solution_positions(problem, homework):
            source = homework.with_solutions.cells[position].source
            for match in _STRING_OR_COMMENT.finditer(source):
                text = (match["comment"] or "").strip()
                length = len(set(given.own_words(text)))
                if length >= MIN_COMMENT_WORDS and not given.contains(text):
                    yield _Comment(
                        problem.label,
                        text,
                        joined_words=f" {' '.join(words(text))} ",
                        is_distinctive=length >= MIN_DISTINCTIVE_COMMENT_WORDS,
                    )


def _solution_positions(problem: Problem, homework: ProblemSet) -> list[int]:
    """The code cells with a solution in them since the previous problem's marks."""
    marked = [other.marked_position for other in homework.problems]
    start = max((p for p in marked if p < problem.marked_position), default=-1) + 1
    return [
        position
        for position in range(start, problem.marked_position + 1)
        if homework.roles[position] in ("answer", "written")
        and homework.cells[position].cell_type == "code"
    ]
