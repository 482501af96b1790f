"""Copied work is noted for the instructor alone, and naturally alike work is not."""

import textwrap

import pytest

from grading.downloads.attempts import Work
from grading.downloads.reading import read_cells
from grading.problem_sets.problem_set import ProblemSet
from grading.records import Records
from grading.reporting import similarity
from grading.reporting.own_work import GivenText, words
from tests.grading import toy
from tests.homework.harness import Right, trial_answers
from tools.files import find
from tools.sets import set_names
from tools.submissions import (
    HOMEWORK,
    added,
    at,
    bare,
    code,
    filled,
    lay_out,
    load,
    saved,
    solved,
    text,
)

ESSAY = (
    "A cylinder has no corners, so pressure spreads evenly round its wall, and it "
    "encloses a given volume with less metal than any box would need."
)
WHOLE = "The code and the writing are the same throughout."
SAME_ANSWER = "The answers to question 4 are the same."


@pytest.fixture
def notes(homework, tmp_path):
    """Return the notes on some notebooks, as their texts by the students' letters."""

    def notes(*books, homework=homework):
        records = Records(tmp_path)
        for letter, book in zip("ABCDEFGHIJKLMNOPQRSTUVWXYZ", books, strict=False):
            work = Work(cells=read_cells(saved(book))[0])
            records.save_work(work)
            records.add(letter, letter, "").digest = work.digest()
        return {
            "".join(record.student for record in note.records): note.text
            for note in similarity.similarity_notes(records, homework)
        }

    return notes


@pytest.fixture(scope="module")
def rejection():
    return ProblemSet(HOMEWORK, "3_rejection")


def released(name):
    return load(HOMEWORK / "release" / name / f"{name}.ipynb")


def with_own_code(book, *numbers):
    return [added(book, None, code(f"mine = {number}")) for number in numbers]


def test_identical_submissions_get_one_note_whatever_their_metadata(notes, right):
    spaced = filled(right, why="to  SAVE\nmetal.", total="total=sum( sides )\n")
    other = filled(right, total="total = 12")
    assert notes(right, bare(right), other, spaced) == {"ABD": WHOLE}


def test_a_long_answer_is_noted_whatever_its_spaces_and_case(notes, right):
    [a, b, c] = with_own_code(right, 1, 2, 3)
    rewrapped = textwrap.fill(ESSAY.upper(), 30)
    books = filled(a, why=ESSAY), filled(b, why=rewrapped), filled(c, why=ESSAY[2:])
    assert notes(*books) == {"AB": SAME_ANSWER}


def test_an_answer_typed_under_the_statement_is_compared(notes, right):
    [a, b] = with_own_code(filled(right, why=""), 1, 2)
    b["cells"][at(b, "working") - 1]["source"] += f"\n\n{ESSAY}"
    assert notes(filled(a, why=ESSAY), b) == {"AB": SAME_ANSWER}


def test_an_answer_in_a_script_without_spaces_is_compared(notes, right):
    essay = "圆柱没有棱角，所以压力均匀分布在罐壁上，"
    essay += "而且装同样的东西所用的金属比任何方盒都少。"
    books = with_own_code(filled(right, why=essay), 1, 2)
    assert notes(*books) == {"AB": SAME_ANSWER}


@pytest.mark.parametrize(
    "answer",
    [
        "The variance is infinite, so the central limit theorem does not apply.",
        r"$\lambda = 1/\sqrt{3} \approx 0.58$, so $M = 3\sqrt{3} e^{-1/2} \approx 3.15$"
        " and about 40% of the proposals are accepted.",
        "TODO " * 40,
    ],
)
def test_short_answers_are_not_noted(notes, right, answer):
    assert notes(*with_own_code(filled(right, why=answer), 1, 2)) == {}


def test_blank_and_barely_started_copies_are_not_noted(notes, blank):
    started = filled(blank, area=toy.AREA, total="total = sum(sides)")
    placeholders = filled(
        blank,
        area="def area(r):\n    return 0",
        total="total = None",
        volume="def volume(r, h):\n    pass",
        why="TODO",
    )
    books = [blank, started, placeholders]
    assert notes(*books, *map(bare, books)) == {}


def test_stubs_that_have_since_been_reworded_are_not_noted(notes, blank):
    earlier = filled(
        blank,
        area='def area(r):\n    """The area of a disc."""',
        total="total = ...  # of the sides",
        volume='def volume(r, h):\n    """The volume of a tin."""',
    )
    assert notes(earlier, earlier) == {}


def test_a_few_long_answers_are_compared_as_a_whole(notes, blank):
    steps = "".join(f"\n    r{n + 1} = r{n} * math.pi / {n + 2}" for n in range(25))
    book = filled(blank, area=f"def area(r0):{steps}")
    assert notes(book, book) == {"AB": WHOLE}


def test_the_questions_own_text_is_not_noted(notes, rejection):
    book = released(rejection.name)
    pasted = {}
    for problem in rejection.written_problems:
        statement = rejection.cells[rejection.statement_position(problem)].source
        pasted[problem.grade_id] = textwrap.fill(statement, 25) + "\nAbout 0.4."
    book = filled(book, **pasted)
    assert notes(book, book, homework=rejection) == {}


@pytest.mark.parametrize(
    ("comment", "is_noted"),
    [
        ("# Each proposal is accepted with chance C / M,\n"
         "# so it scores M if it is accepted.", True),
        ("# Each proposal is accepted with chance C / M", False),
        ("# totals are whole numbers, so ties are exact", False),
    ],
)  # fmt: skip
def test_only_a_distinctive_comment_is_noted(notes, rejection, comment, is_noted):
    book = added(released(rejection.name), "constant", code(f"{comment}\nx = 1"))
    found = notes(book, homework=rejection)
    assert ("model solution of problem 6" in found.get("A", "")) == is_noted
    assert bool(found) == is_noted


@pytest.mark.parametrize("name", set_names())
def test_in_each_real_set_the_model_is_noted_and_other_work_is_not(notes, name):
    homework = ProblemSet(HOMEWORK, name)
    blank = released(name)
    guides = {
        p.grade_id: homework.with_solutions.cells[p.answer_position].source
        for p in homework.written_problems
    }
    model_answers = {key: guide.split("**Marking")[0] for key, guide in guides.items()}
    other_answers = {}
    for answer in trial_answers(name):
        if isinstance(answer, Right):
            other_answers[answer.problem] = answer.source("")
    uncommented = solved(name)
    for position in homework.positions("answer"):
        cell = uncommented["cells"][position]
        lines = [line.split("# ")[0] for line in cell["source"].split("\n")]
        cell["source"] = "\n".join(lines)
    found = notes(
        solved(name),
        filled(blank, **model_answers),
        filled(blank, **other_answers),
        uncommented,
        blank,
        bare(blank),
        homework=homework,
    )
    assert set(found) == {"A", "B"}
    assert "comments from the model solution" in found["A"]
    assert "passages from the model answer" in found["B"]
    assert all(problem.label in found["B"] for problem in homework.written_problems)


def test_no_chapter_has_the_words_of_a_model_solution():
    """A student may rightly copy from a chapter."""
    paths = find(HOMEWORK.parent, "lectures/*.ipynb")
    assert paths
    chapters = "\n".join(c["source"] for path in paths for c in load(path)["cells"])
    chapter_words = f" {' '.join(words(chapters))} "
    for name in set_names():
        homework = ProblemSet(HOMEWORK, name)
        for comment in similarity._model_comments(homework, GivenText(homework)):
            assert comment.joined_words not in chapter_words, comment.text


def test_one_students_attempts_are_not_noted(grade, no_kernel, right, tmp_path):
    names = ["ab12.ipynb", "ab12 (1).ipynb", "cd34.ipynb"]
    books = [right, right, filled(right, total="total = 12")]
    assert (
        len(grade(lay_out(tmp_path / "in", dict(zip(names, books, strict=True))))) == 3
    )
    assert "Work that is alike" not in (tmp_path / "out/report.html").read_text("utf-8")


def test_the_notes_are_in_the_report_alone(grade, no_kernel, right, tmp_path):
    marked = added(right, None, text("### BEGIN HIDDEN TESTS"))
    books = {
        "Student A.ipynb": right,
        "Student B.ipynb": right,
        "Student C.ipynb": marked,
    }
    rows = grade(lay_out(tmp_path / "in", books))
    assert {(row["status"], row["code_marks"]) for row in rows.values()} == {
        ("graded", "7")
    }
    for note in (WHOLE, "It has markers that only"):
        files = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
        with_note = [path.name for path in files if note.encode() in path.read_bytes()]
        assert with_note == ["report.html"]
