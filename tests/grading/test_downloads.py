"""Brightspace's downloads, Gradescope's exports, and Canvas's groups."""

import pytest

from grading.downloads.brightspace import read_attempt
from grading.downloads.gradescope import read_submitters
from grading.downloads.intake import find_work
from tools.submissions import filled, zipped

BOOK = "1_shapes.ipynb"
METADATA = """\
---
submission_101:
  :submitters:
  - :name: Student A
    :sid: 0012
    :email: a@example.edu
  :created_at: 2026-09-20 22:35:01.123456000 Z
  :history:
  - :created_at: !ruby/object:ActiveSupport::TimeWithZone
      utc: &1 2026-09-19 10:00:00.000000000 Z
      time: *1
...
submission_102:
  :submitters:
  - :name: Student C
    :sid:
    :email: c@example.edu
  - :name: "Student \\u00c9"
    :sid: '14'
    :email: e@example.edu
"""


@pytest.fixture
def found(homework, tmp_path):
    """Hand in files, and get each student's latest label and work, by name."""

    def found(files):
        (tmp_path / "class.zip").write_bytes(zipped(files))
        pairs, _ = find_work(tmp_path / "class.zip", tmp_path / "out", homework, [])
        assert len({student.name for student, _ in pairs}) == len(pairs)
        return {s.name: (s.latest_label(), work) for s, work in pairs}

    return found


@pytest.mark.parametrize(
    ("written", "stamp"),
    [
        ("Sep 20, 2026 1035 PM", "2026-09-20 22:35"),
        ("Sep 2, 2026 905 AM", "2026-09-02 09:05"),
        ("Sept. 2, 2026 0905 p.m.", "2026-09-02 21:05"),
        ("Oct 1, 2026 1205 AM", "2026-10-01 00:05"),
        ("Oct 1, 2026 12:05 PM", "2026-10-01 12:05"),
        ("Oct 1, 2026 1_05 PM.zip", "2026-10-01 13:05"),
        ("20 March, 2026 1035PM", "2026-03-20 22:35"),
        ("3 mei 2026 2235", "2026-05-03 22:35"),
        ("mar. 7 juil. 2026 9 h 05", "2026-07-07 09:05"),
        ("1 de dic de 2026 905 p. m.", "2026-12-01 21:05"),
        ("03.04.2026 22.35", "2026-04-03 22:35"),
        ("2026-09-20 2235", "2026-09-20 22:35"),
        ("2026年9月20日 下午1035", "2026-09-20 22:35"),
        ("03-04-2026 2235", ""),
        ("20 wrz 2026 2235", ""),
        ("Feb 31, 2026 1035 PM", ""),
    ],
)
def test_brightspaces_dates(written, stamp):
    attempt = read_attempt(f"12-34 - Student A - B - {written}")
    assert attempt == ("12-34", "Student A - B", stamp, "")


@pytest.mark.parametrize("name", ["2026-09 - a - notes", "1-2 - a - 2026.ipynb"])
def test_a_name_without_a_date_and_time_is_not_brightspaces(name):
    assert read_attempt(name) is None


@pytest.mark.parametrize("separator", ["/", " - "])
def test_brightspace_gives_each_student_one_row(found, right, separator):
    def attempt(number, when, file):
        return f"{number}-77 - Student A - {when}{separator}{file}"

    last = attempt(1, "Oct 1, 2026 105 PM", "my - work.ipynb")
    earlier = filled(right, total="total = 0")
    students = found(
        {
            "index.html": b"<html>",
            attempt(1, "Sep 30, 2026 1135 PM", BOOK): earlier,
            attempt(1, "Sep 30, 2026 1135 PM", "tools.py"): b"old",
            attempt(1, "Oct 1, 2026 1205 PM", BOOK): earlier,
            last: right,
            attempt(1, "Oct 1, 2026 105 PM", "tools.py"): b"new",
            attempt(1, "Oct 1, 2026 107 PM", "forgotten.py"): b"added",
            attempt(2, "Oct 1, 2026 900 AM", "w.zip"): zipped(
                {f"w/{BOOK}": right, "w/tools.py": b"zipped"}
            ),
            attempt(3, "Oct 1, 2026 900 AM", "w.pdf"): b"%PDF",
        }
    )
    assert list(students) == ["Student A_1", "Student A_2", "Student A_3"]
    label, work = students["Student A_1"]
    assert (label.system_id, label.person, work.file) == ("1-77", "Student A", last)
    assert work.modules == {"tools.py": "new", "forgotten.py": "added"}
    assert students["Student A_2"][1].modules == {"tools.py": "zipped"}
    assert "is a PDF" in students["Student A_3"][1].fault


def test_attempts_whose_order_is_unknown_get_a_note(found, right):
    books = {"03-04-2026": right, "04-03-2026": filled(right, total="total = 0")}
    students = found({f"1-7 - A - {d} 2235/{BOOK}": book for d, book in books.items()})
    assert "dates were not understood" in students["A_1"][1].notes[-1]


def export(right, metadata):
    files = {f"submission_{n}/{BOOK}": right for n in (101, 102)}
    files["submission_102/other.ipynb"] = filled(right, total="total = ...")
    if metadata is not None:
        files["submission_metadata.yml"] = metadata.encode()
    return {f"assignment_9_export/{name}": file for name, file in files.items()}


def test_gradescope_names_students_and_groups(found, right):
    students = found(export(right, METADATA))
    assert list(students) == ["Student A_0012", "Student C_c@example.edu, Student É_14"]
    label, _ = students["Student A_0012"]
    assert (label.system, label.download_name) == ("Gradescope", "submission_101")
    member = {"name": "Student A", "sid": "0012", "email": "a@example.edu"}
    assert label.members == (member,)


@pytest.mark.parametrize(
    ("metadata", "first"),
    [
        (METADATA[:-30], "Student A_0012"),
        (METADATA.replace("...\n", "")[:-30], "Student A_0012"),
        (None, "submission_101"),
        ("", "submission_101"),
        ("- a list", "submission_101"),
        ("submission_101: {:submitters: [a, [b]]}", "submission_101"),
        ("a: " + "[" * 600, "submission_101"),
    ],
)
def test_damaged_metadata_costs_only_the_names(found, right, metadata, first):
    students = found(export(right, metadata))
    assert list(students) == [first, "submission_102"]
    assert not any(work.fault for _, work in students.values())


def test_metadata_runs_no_code(tmp_path):
    read_submitters(f"a: !!python/object/apply:os.mkdir ['{tmp_path}/made']")
    assert not (tmp_path / "made").exists()


def test_metadata_in_a_students_own_files_renames_nobody(found, right):
    own = {
        "submission_metadata.yml": METADATA.encode(),
        "submission_101/a.ipynb": right,
    }
    files = {f"B_5_assignsubmission_file/{name}": file for name, file in own.items()}
    assert list(found(files)) == ["B_5"]


@pytest.mark.parametrize(
    "name",
    ["lab1", "group3", "7", "-7-", "team_3", "lab_12", "section2", "homework12", "a"],
)
@pytest.mark.parametrize("late", ["", "LATE_"])
def test_a_canvas_group_has_one_row(found, right, name, late):
    start = f"{name}_{late}101"
    students = found({f"{start}_5001_{BOOK}": right, f"{start}_5002_tools.py": b"x"})
    [(student, (label, work))] = students.items()
    assert (student, label.person, label.system_id) == (f"{name}_101", name, "101")
    assert label.download_name == f"{start}_5001_{BOOK}"
    assert work.modules == {"tools.py": "x"}


@pytest.mark.parametrize(
    "name", ["2026_10_11_a", "10_11_2026_a", "lab1_2026_10_a", "lab1_123_1_shapes"]
)
def test_a_date_or_the_sets_name_is_not_a_groups_ids(found, right, name):
    assert list(found({f"{name}.ipynb": right, "b.ipynb": right})) == [name, "b"]


def test_blackboard_and_nbgrader_give_ids(found, right):
    start = "Set 1_ab12_attempt_2026-03-01-09-00-00"
    files = {f"{start}.txt": b"Name: Student A (ab12)\r\n", f"{start}_{BOOK}": right}
    label, _ = found(files)["ab12"]
    assert (label.system_id, label.person) == ("ab12", "Student A")
    label, _ = found({f"submitted/a/1_shapes/{BOOK}": right})["a"]
    assert (label.system, label.system_id) == ("nbgrader", "a")
