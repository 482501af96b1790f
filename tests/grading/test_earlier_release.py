"""A folder that an earlier release graded opens with every mark and comment."""

import csv
import json
import subprocess
import sys

import pytest

from tests.grading.earlier_release import unpack_graded_folder
from tests.grading.sheets import TOTAL, edited, in_formgrader, read_rows, save_rows
from tests.grading.toy import NAME
from tools.release import nbgrader

COLUMNS = ["status", "code_marks", "area", "total", "volume", "why", "Remarks"]
NOT_GRADED = "not graded: student_e.pdf is a PDF, not a notebook"
EXPECTED = {
    "student_a": ["graded", "7", "1", "2", "4", "2.5", "Seen twice"],
    "student_b": ["graded", "6", "1", "1", "4", "2", ""],
    "student_c": ["graded", "2.5", "0.5", "2", "0", "1.5", ""],
    "student_d": ["graded", "7", "1", "2", "4", "0.5", ""],
    "student_e": [NOT_GRADED, "6", "", "", "", "1", ""],
    "student_f": ["", "", "", "", "", "3", ""],
}
COMMENTS = {"student_b": "Say which metal.", "student_d": "Rolling is not the reason."}
# Formgrader's button "Generate Feedback" makes these calls.
FORMGRADER = f"""
from nbgrader.apps import NbGraderAPI
from traitlets.config import PyFileConfigLoader
config = PyFileConfigLoader("nbgrader_config.py", ".").load_config()
result = NbGraderAPI(config=config).generate_feedback({NAME!r})
assert result["success"], result
"""


@pytest.fixture
def course(tmp_path):
    return unpack_graded_folder(tmp_path / "course")


def assert_comments_are_in(folder, page):
    for student, comment in COMMENTS.items():
        assert comment in (folder / page.format(student)).read_text("utf-8")


def test_the_command_keeps_every_mark(course, grade, no_kernel, monkeypatch):
    monkeypatch.chdir(course)
    for _ in range(2):
        rows = grade(course / "submissions", course / "graded")
        marks = {name: [row[c] for c in COLUMNS] for name, row in rows.items()}
        assert marks == EXPECTED
        assert_comments_are_in(course, "graded/feedback/{}.html")
    assert len(no_kernel) == 4  # once each, because the library's code has changed


@pytest.fixture
def grade_again(course, grade, no_kernel, monkeypatch):
    monkeypatch.chdir(course)
    return lambda **options: grade(course / "submissions", course / "graded", **options)


def test_edits_that_the_earlier_release_has_not_read(course, grade_again):
    sheet = course / "graded/grades.csv"
    rows = edited(
        read_rows(sheet),
        student_a={"why": "3", TOTAL: "100%", "version": "resit"},
        student_b={"total": ""},
    )
    save_rows(sheet, rows)
    in_formgrader(course / "graded", "student_b", manual_score=None)
    for _ in range(2):
        a, b, *_ = grade_again().values()
        assert (a["why"], a[TOTAL], b["total"], b["why"]) == ("3", "10", "0", "")
        assert (a[f"my_{TOTAL}"], a["my_version"]) == ("100%", "resit")


def test_a_sheet_from_the_earlier_release_can_come_back_later(
    course, grade_again, tmp_path
):
    sheet = course / "graded/grades.csv"
    old = read_rows(sheet)
    save_rows(sheet, edited(grade_again(), student_b={"why": "3"}))
    rows = grade_again()
    assert (
        grade_again(
            marks=save_rows(tmp_path / "m.csv", edited(old, student_b={"why": ""}))
        )
        == rows
    )
    save_rows(sheet, old)
    assert grade_again() == rows


@pytest.mark.parametrize("as_markers_sheet", [False, True])
def test_your_own_total_in_an_earlier_sheet_never_becomes_the_total(
    course, grade_again, tmp_path, as_markers_sheet
):
    sheet = course / "graded/grades.csv"
    old = edited(read_rows(sheet), student_a={TOTAL: "4.75"})
    save_rows(sheet, old)
    rows = grade_again()
    copy = save_rows(tmp_path / "m.csv" if as_markers_sheet else sheet, old)
    assert grade_again(marks=copy) == rows


def test_an_earlier_sheet_that_is_read_twice_does_not_undo_formgrader(
    course, grade_again, capsys
):
    # That happens if the first rerun cannot replace it, or if it was left open.
    sheet = course / "graded/grades.csv"
    old = sheet.read_bytes()
    in_formgrader(course / "graded", "student_a", manual_score=1)
    rows = grade_again()
    assert "not taken as changes" not in capsys.readouterr().out
    sheet.write_bytes(old)
    assert grade_again() == rows
    assert rows["student_a"]["why"] == "1"


def test_your_own_columns_with_other_names_for_comments_stay_private(
    course, grade_again
):
    sheet = course / "graded/grades.csv"
    private = {"Comments": "Copied?", "Q4 comment": "Copied!"}
    save_rows(sheet, edited(read_rows(sheet), student_a=private))
    for _ in range(2):
        assert private.items() <= grade_again()["student_a"].items()
        page = course / "graded/feedback/student_a.html"
        assert "Copied" not in page.read_text("utf-8")


def test_marks_outlive_a_kill_as_failed_work_entered_formgrader(course, grade_again):
    # The earlier release had added the submission, but not yet its typed marks.
    path = course / "graded/.mclib-grade/students/student_b.json"
    stored = json.loads(path.read_bytes()) | {"fault": "it took too long"}
    path.write_text(json.dumps(stored))
    in_formgrader(course / "graded", "student_b", manual_score=None, comment=None)
    row = grade_again()["student_b"]
    assert (row["why"], row["why_comment"]) == ("2", COMMENTS["student_b"])


def test_both_marks_of_an_earlier_conflict_are_kept(course, grade_again):
    path = course / "graded/.mclib-grade/students/student_a.json"
    note = "why was given 1 in Formgrader and 2.5 in grades.csv. The mark in grades.csv"
    stored = json.loads(path.read_bytes()) | {"conflicts": {"why": f"{note} is used."}}
    path.write_text(json.dumps(stored))
    row = grade_again()["student_a"]
    assert row["why"] == "2.5"
    assert "1 in Formgrader and 2.5 in grades.csv" in row["status"]


@pytest.mark.slow
@pytest.mark.parametrize("rerun", [False, True])
def test_nbgrader_opens_it_beside_a_markers_own_grading_py(
    course, grade, no_kernel, monkeypatch, rerun
):
    out = course / "graded"
    if rerun:
        monkeypatch.chdir(course)
        grade(course / "submissions", out)
    settings = (out / "nbgrader_config.py").read_text("utf-8")
    assert ("mclib._grading.gradebook.ClearGuides" in settings) != rerun
    (out / "grading.py").write_text("raise SystemExit('the wrong module')")

    nbgrader(out, "export")
    with (out / "nbgrader_grades.csv").open(encoding="utf-8") as file:
        totals = {r["student_id"]: float(r["score"]) for r in csv.DictReader(file)}
    # The 1.5 for student_c is only in grades.csv until the command is run again.
    assert totals == {
        "student_a": 9.5,
        "student_b": 8,
        "student_c": 4 if rerun else 2.5,
        "student_d": 7.5,
    }
    subprocess.run([sys.executable, "-c", FORMGRADER], cwd=out, check=True)
    assert_comments_are_in(out, f"nbgrader_feedback/{{}}/{NAME}/{NAME}.html")


def test_you_are_told_that_students_now_see_your_comments(course, grade_again, capsys):
    sheet = course / "graded/grades.csv"
    save_rows(sheet, edited(read_rows(sheet), student_a={"Comment": "Well done"}))
    grade_again()
    assert "Students now see your column comment" in capsys.readouterr().out
    assert "Well done" in (course / "graded/feedback/student_a.html").read_text("utf-8")
