"""Whatever happens to a graded folder, each mark that was not withdrawn is still there.

The model knows nothing of the ledger. Every typed value is different, and it counts as
withdrawn only if someone who could see it then changed its cell.
"""

import itertools
import random
import re
import shutil
from collections import defaultdict

import pytest

from grading import command
from grading.problem_sets import problem_set
from mclib._cli import main
from tests.grading.earlier_release import unpack_graded_folder
from tests.grading.faults import failing
from tests.grading.sheets import (
    TOTAL,
    edited,
    in_formgrader,
    read_rows,
    save_rows,
    without_columns,
)
from tests.grading.test_earlier_release import COLUMNS, COMMENTS, EXPECTED
from tests.grading.toy import NAME
from tools.submissions import filled, lay_out

pytestmark = pytest.mark.usefixtures("no_kernel")

IDS = ["11", "12", "13"]
CELLS = {"why": "why", "volume": "volume_check", "why_comment": "why"}  # in Formgrader
TYPED_VALUE = re.compile(r"\b0\.\d{3}1\b")


@pytest.fixture
def run(homework, monkeypatch):
    """Run the command, and return its exit status. The set is read only once."""
    monkeypatch.setattr(command, "find_sets", lambda name: (homework, []))
    monkeypatch.setattr(problem_set.ProblemSet, "digest", lambda self: "the same")

    def run(inbox, out, sheets=()):
        marks = [f"--marks={sheet}" for sheet in sheets]
        return main(["grade", NAME, str(inbox), f"--out={out}", "--jobs=1", *marks])

    return run


class Course:
    """A class on Moodle, its markers, and what the marks ought to be."""

    def __init__(self, folder, right, run, rng):
        self.folder = folder
        self.out = folder / "out"
        self.right = right
        self.run_command = run
        self.rng = rng
        self.numbers = itertools.count(1)
        self.names = dict.fromkeys(IDS, "Participant")
        self.new_names = map("".join, itertools.product("ABCDEFGH", repeat=2))
        self.work = {"11": "right", "12": "PDF"}  # the third student is late
        self.copies = []  # of grades.csv, each as it was when someone took it
        self.sheets = []  # that markers have handed back
        self.unread_sheets = []
        self.main_sheet_is_unread = False
        self.entered = defaultdict(set)  # by student and column
        self.withdrawn = set()
        self.may_be_withdrawn = set()
        self.from_formgrader = set()
        self.rerun()
        self.take_a_copy()

    def new_value(self, student, column):
        value = f"0.{next(self.numbers):03}1"
        self.entered[student, column].add(value)
        return value

    def take_a_copy(self):
        if not self.main_sheet_is_unread:
            self.copies.append(read_rows(self.out / "grades.csv"))

    def edit_a_copy(self):
        """Type into, or empty, some cells of a copy of any age."""
        rows = edited(self.rng.choice(self.copies))
        cells = list(itertools.product(rows, CELLS))
        for name, column in self.rng.sample(cells, 3):
            student, row = name[-2:], rows[name]
            mine = self.entered[student, column]
            shown = set(TYPED_VALUE.findall(row.get(column, "")))
            if self.rng.random() < 0.3:
                row[column] = ""
                is_mark = column != "why_comment"
                self.withdrawn |= shown - (self.from_formgrader if is_mark else set())
            else:
                self.withdrawn |= shown | (
                    mine & set(TYPED_VALUE.findall(row["status"]))
                )
                row[column] = self.new_value(student, column)
        return rows

    def save_over_the_main_sheet(self):
        if not self.main_sheet_is_unread:
            save_rows(self.out / "grades.csv", self.edit_a_copy(), delimiter=";")
            self.main_sheet_is_unread = True

    def hand_back_a_sheet(self):
        path = self.folder / f"marker {len(self.sheets)}.csv"
        self.sheets.append(save_rows(path, self.edit_a_copy()))
        self.unread_sheets.append(path)

    def hand_back_a_sheet_with_no_version(self):
        """Some old rows with one new value. Nothing shows what its writer had seen."""
        rows = without_columns(self.rng.choice(self.copies), "version", *CELLS)
        name, column = self.rng.choice(list(itertools.product(rows, CELLS)))
        rows[name][column] = self.new_value(name[-2:], column)
        path = self.folder / f"marker {len(self.sheets)}.csv"
        self.sheets.append(save_rows(path, rows))
        self.unread_sheets.append(path)

    def use_formgrader(self):
        folders = sorted(self.out.glob(f"autograded/*/{NAME}/{NAME}.ipynb"))
        name = self.rng.choice(folders).parts[-3]
        student, column = name[-2:], self.rng.choice(list(CELLS))
        field = "comment" if column == "why_comment" else "manual_score"
        shown = str(in_formgrader(self.out, name, CELLS[column], read=field))
        self.withdrawn |= set(TYPED_VALUE.findall(shown))
        if self.rng.random() < 0.3:
            value = None
        else:
            # Their new mark also replaces their earlier one, if that was in dispute.
            self.may_be_withdrawn |= (
                self.entered[student, column] & self.from_formgrader
            )
            text = self.new_value(student, column)
            self.from_formgrader.add(text)
            value = text if field == "comment" else float(text)
        in_formgrader(self.out, name, CELLS[column], **{field: value})

    def hand_in_new_work(self):
        self.work[self.rng.choice(IDS)] = self.rng.choice(["right", "wrong"])

    def rename_a_student(self):
        self.names[self.rng.choice(IDS)] = f"Student {next(self.new_names)}"

    def start(self):
        inbox = self.folder / "download"
        shutil.rmtree(inbox, ignore_errors=True)
        contents = {
            "right": ("work.ipynb", self.right),
            "wrong": ("work.ipynb", filled(self.right, total="total = 0")),
            "PDF": ("work.pdf", b"%PDF"),
        }
        for student, kind in self.work.items():
            file, content = contents[kind]
            folder = f"{self.names[student]}_{student}_assignsubmission_file"
            lay_out(inbox, {f"{folder}/{file}": content})
        again = [sheet for sheet in self.sheets if self.rng.random() < 0.5]
        sheets = [*again, *self.unread_sheets]
        self.rng.shuffle(sheets)
        return lambda: self.run_command(inbox, self.out, sheets)

    def fail(self, kind=None, allowed=None):
        """Run with a fault, and return whether the run got that far."""
        kind = kind or self.rng.choice(["kill", "full disk"])
        run = self.start()
        with failing(kind, self.rng.randrange(25) if allowed is None else allowed) as w:
            assert run() == (1 if w.has_failed else 0)
        return w.has_failed

    def rerun(self):
        assert self.start()() == 0
        self.unread_sheets = []
        self.main_sheet_is_unread = False
        rows = read_rows(self.out / "grades.csv")
        assert sorted(rows) == sorted(f"{self.names[s]}_{s}" for s in self.work)
        assert len(list(self.out.glob("feedback/*.html"))) == len(rows)
        for name, row in rows.items():
            self.check(name, row)

    def check(self, name, row):
        student = name[-2:]
        automatic = {"right": "2", "wrong": "0", "PDF": ""}[self.work[student]]
        assert row["total"] == automatic
        parts = [row[column] for column in ("area", "total", "volume", "why")]
        if row[TOTAL]:
            assert float(row[TOTAL]) == pytest.approx(sum(map(float, parts)))
        page = self.out / "feedback" / f"{name.replace(' ', '_')}.html"
        on_page = set(TYPED_VALUE.findall(page.read_text("utf-8")))
        for column in CELLS:
            entered = self.entered[student, column]
            in_cell = set(TYPED_VALUE.findall(row.get(column, "")))
            found = in_cell | (entered & set(TYPED_VALUE.findall(row["status"])))
            kept = entered - self.withdrawn
            assert kept - self.may_be_withdrawn <= found <= kept
            assert bool(in_cell) == bool(found)
            is_disputed = len(found) > 1 and column != "why_comment"
            assert (f"{column} was given" in row["status"]) == is_disputed
            assert on_page & entered == (set() if is_disputed else found)
            if is_disputed:
                assert row[TOTAL] == ""
            for folder in self.out.glob(f"autograded/*_{student}"):
                field = "comment" if column == "why_comment" else "manual_score"
                there = in_formgrader(self.out, folder.name, CELLS[column], read=field)
                assert set(TYPED_VALUE.findall(str(there))) == in_cell


def play(course, steps):
    actions = [
        course.take_a_copy,
        course.save_over_the_main_sheet,
        course.hand_back_a_sheet,
        course.hand_back_a_sheet_with_no_version,
        course.use_formgrader,
        course.hand_in_new_work,
        course.rename_a_student,
        course.fail,
        course.rerun,
    ]
    for _ in range(steps):
        course.rng.choice(actions)()
    course.rerun()


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 10))]
)
def test_a_generated_history(tmp_path, right, run, seed):
    course = Course(tmp_path, right, run, random.Random(seed))
    play(course, steps=50)
    assert any(course.entered.values())


def restorable(folder):
    """Return a function that puts a folder back as it is now."""
    backup = shutil.copytree(folder, folder.with_name("backup"))

    def restore():
        shutil.rmtree(folder)
        shutil.copytree(backup, folder)

    return restore


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["kill", "full disk"])
def test_a_fault_at_each_write_of_a_busy_run(tmp_path, right, run, kind):
    course = Course(tmp_path, right, run, random.Random(0))
    rows = read_rows(course.out / "grades.csv")
    for_the_pdf = {column: course.new_value("12", column) for column in CELLS}
    save_rows(course.out / "grades.csv", edited(rows, Participant_12=for_the_pdf))
    course.rerun()

    course.take_a_copy()
    course.use_formgrader()
    course.hand_back_a_sheet()
    course.save_over_the_main_sheet()
    course.work = {"11": "wrong", "12": "right", "13": "right"}
    course.names = dict.fromkeys(IDS, "Student")
    restore = restorable(course.out)
    for allowed in itertools.count():
        restore()
        course.unread_sheets = list(course.sheets)
        if not course.fail(kind, allowed):
            break
        course.rerun()
    assert allowed > 20


@pytest.mark.slow
def test_a_kill_at_each_write_of_the_first_run(tmp_path, right, run):
    inbox = lay_out(tmp_path / "in", {"a.ipynb": right})
    for allowed in itertools.count(step=3):  # most are nbgrader's, one for each cell
        out = tmp_path / str(allowed)
        with failing("kill", allowed) as writes:
            run(inbox, out)
        assert run(inbox, out) == 0
        assert read_rows(out / "grades.csv")["a"]["code_marks"] == "7"
        if not writes.has_failed:
            break
    assert allowed > 20


@pytest.mark.slow
def test_a_kill_at_each_write_of_an_upgrade(tmp_path, run):
    course = unpack_graded_folder(tmp_path / "course")
    out = course / "graded"
    restore = restorable(out)
    for allowed in itertools.count():
        restore()
        with failing("kill", allowed) as writes:
            run(course / "submissions", out)
        assert run(course / "submissions", out) == 0
        rows = read_rows(out / "grades.csv")
        assert {
            name: [row[c] for c in COLUMNS] for name, row in rows.items()
        } == EXPECTED
        assert {name: rows[name]["why_comment"] for name in COMMENTS} == COMMENTS
        if not writes.has_failed:
            break
    assert allowed > 20
