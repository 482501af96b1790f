"""One student has one row over several downloads, and two students never share one."""

import itertools
import json
import shutil
from dataclasses import asdict

import pytest

from grading import records as records_module
from grading.downloads.duplicates import possible_duplicates
from grading.downloads.intake import find_work, update_records
from grading.errors import CommandError
from grading.records import Records
from mclib._cli import main
from tests.grading.sheets import edited, in_formgrader, save_rows
from tools.submissions import filled, lay_out

NEW_FIELDS = (
    *("system", "system_id", "person", "download_name", "former_names", "members"),
    *("attachments", "latest_stamp", "seen_with", "has_identity"),
)
# In the downloads below, a number stands for one version of the notebook.
PDF = b"%PDF-1.7"


def moodle(name, file="w.ipynb"):
    return f"{name}_assignsubmission_file/{file}"


def brightspace(name, day, file="w.ipynb"):
    return f"12-77 - {name} - Sep {day}, 2026 900 AM/{file}"


def gradescope(number, version, *members):
    """An export of one submission. Each member is a name, an id and an address."""
    keys = (":name", ":sid", ":email")
    listed = [dict(zip(keys, member, strict=True)) for member in members]
    metadata = {f"submission_{number}": {":submitters": listed}}
    return {
        f"submission_{number}/w.ipynb": version,
        "submission_metadata.yml": json.dumps(metadata).encode(),
    }


A = ("Student A", "1", "a@example.edu")
B = ("Student B", "2", "b@example.edu")


class Folder:
    """An output folder, into which downloads are entered without being graded."""

    def __init__(self, path, homework, right):
        self.path = path
        self.out = path / "out"
        self.homework = homework
        self.right = right
        self.numbers = itertools.count()

    def download(self, files):
        contents = {
            name: file if isinstance(file, bytes) else filled(self.right, why=str(file))
            for name, file in files.items()
        }
        return lay_out(self.path / f"download {next(self.numbers)}", contents)

    def enter(self, download, same_student=()):
        if isinstance(download, dict):
            download = self.download(download)
        found, _ = find_work(download, self.out, self.homework, [])
        records = Records(self.out)
        update_records(found, str(download), records, self.homework, same_student)
        return download

    def enter_as_40abe8c(self, files, **fields):
        """Store a record of its own, without the fields that the release lacked."""
        other = Folder(
            self.path / f"old {next(self.numbers)}", self.homework, self.right
        )
        other.enter(files)
        [path] = other.out.glob("*/students/*.json")
        stored = json.loads(path.read_bytes()) | fields
        path.unlink()
        old = {key: value for key, value in stored.items() if key not in NEW_FIELDS}
        path.with_name(f"{old['id']}.json").write_text(json.dumps(old))
        shutil.copytree(other.out, self.out, dirs_exist_ok=True)

    @property
    def records(self):
        return {record.student: record for record in Records(self.out).all}

    @property
    def versions(self):
        """The version of the notebook that each row has, or None."""
        versions = {}
        for name, record in self.records.items():
            cells = Records(self.out).load_work(record).cells
            versions[name] = int(cells[-1].source) if cells else None
        return versions

    @property
    def state(self):
        return {name: asdict(record) for name, record in self.records.items()}

    @property
    def warnings(self):
        return " ".join(possible_duplicates(Records(self.out).all, self.homework.name))


@pytest.fixture
def folder(tmp_path, homework, right):
    return Folder(tmp_path, homework, right)


# Each case has two downloads, and the student's name and work after them.
ONE_STUDENT = {
    "Moodle reveals": (
        {moodle("Participant_11"): 1},
        {moodle("Student A_11"): 1},
        {"Student A_11": 1},
    ),
    "Moodle reveals new work": (
        {moodle("Participant_11"): 1},
        {moodle("Student A_11"): 2},
        {"Student A_11": 2},
    ),
    "Moodle reveals a PDF": (
        {"Participant_11_assignsubmission_file_w.pdf": PDF},
        {"Student A_11_assignsubmission_file_w.pdf": PDF},
        {"Student A_11": None},
    ),
    "Moodle in another language": (
        {moodle("Osallistuja_11"): 1, moodle("Osallistuja_12"): 1},
        {moodle("Student A_11"): 2, moodle("Student A_12"): 1},
        {"Student A_11": 2, "Student A_12": 1},
    ),
    "Moodle renames": (
        {moodle("Student Z_11"): 1},
        {moodle("Student A_11"): 2},
        {"Student A_11": 2},
    ),
    "Canvas renames": ({"z_101_501_w": 1}, {"a_101_501_w": 1}, {"a_101": 1}),
    "Canvas renames new work": (
        {"z_101_501_w": 1},
        {"a_LATE_101_509_w": 2},
        {"a_101": 2},
    ),
    "Canvas reveals": (
        {"anon_Xy1Z9_501_w": 1, "anon_Ab2C8_502_w": 1},
        {"a_101_502_w": 1, "b_102_501_w": 1},
        {"a_101": 1, "b_102": 1},
    ),
    "Canvas reveals a PDF": (
        {"LATE_anon_Xy1Z9_501_w.pdf": PDF},
        {"a_LATE_101_501_w.pdf": PDF},
        {"a_101": None},
    ),
    "a new representative": (
        {"owls_101_501_w": 1},
        {"owls_102_501_w": 1},
        {"owls_102": 1},
    ),
    "Brightspace renames": (
        {brightspace("Student Z", 1): 1},
        {brightspace("Student A", 1): 1, brightspace("Student A", 2): 2},
        {"Student A_12": 2},
    ),
}
# These need the downloads to be in separate folders.
ONE_STUDENT_IN_TURN = {
    "a new representative and new work": (
        {"lab1_101_501_w": 1},
        {"lab1_102_509_w": 2},
        {"lab1_102": 2},
    ),
    "a representative changes group": (
        {"owls_101_501_w": 1, "larks_103_502_w": 2},
        {"owls_102_501_w": 1, "larks_101_502_w": 2},
        {"owls_102": 1, "larks_101": 2},
    ),
    "a representative changes group, with new work": (
        {"lab1_101_501_w": 1, "lab2_103_502_w": 2},
        {"lab1_102_508_w": 3, "lab2_101_509_w": 4},
        {"lab1_102": 3, "lab2_101": 4},
    ),
    "Gradescope has new work": (
        gradescope(101, 1, ("Student Z", "", "A@example.edu")),
        gradescope(109, 2, A),
        {"Student A_1": 2},
    ),
    "Gradescope adds a member": (
        gradescope(101, 1, A),
        gradescope(101, 1, B, A),
        {"Student A_1, Student B_2": 1},
    ),
    "Gradescope's metadata was missing": (
        {"submission_101/w.ipynb": 1},
        gradescope(101, 1, A),
        {"Student A_1": 1},
    ),
}


@pytest.mark.parametrize("case", [*ONE_STUDENT, *ONE_STUDENT_IN_TURN])
def test_a_student_keeps_their_row(folder, case):
    first, second, expected = (ONE_STUDENT | ONE_STUDENT_IN_TURN)[case]
    first = folder.enter(first)
    before = {record.id: record for record in folder.records.values()}
    versions_before = folder.versions
    second = folder.enter(second)
    assert folder.versions == expected
    assert not folder.warnings
    for name, record in folder.records.items():
        earlier = before[record.id]
        assert (record.name, record.former_names) == (name, [earlier.student])
        is_same_work = versions_before[earlier.student] == expected[name]
        assert (record.digest == earlier.digest) == is_same_work

    # Neither download changes who is who if it is graded again.
    def identities():
        return {n: (r.system_id, r.download_name) for n, r in folder.records.items()}

    after = identities()
    for download in (second, first, second):
        folder.enter(download)
        assert (identities(), folder.versions) == (after, expected)


@pytest.mark.parametrize("case", ONE_STUDENT)
def test_a_download_may_be_unpacked_over_an_earlier_one(folder, case):
    first, second, expected = ONE_STUDENT[case]
    inbox = folder.enter(first)
    shutil.copytree(folder.download(second), inbox, dirs_exist_ok=True)
    for _ in range(2):
        folder.enter(inbox)
        assert folder.versions == expected


# Each case has two downloads, and some words of the warning that they should give.
TWO_STUDENTS = [
    ({moodle("Student A_11"): 1}, {moodle("Student A_12"): 1}, ""),
    ({moodle("Participant_11"): 1}, {moodle("Student A_12"): 1}, ""),
    ({moodle("Group A_11"): 1}, {moodle("Student A_11"): 1}, "the same number"),
    ({moodle("Group A_11"): 1}, {moodle("Participant_11"): 1}, "the same number"),
    ({moodle("Night Owls_11"): 1}, {moodle("Student A_11"): 2}, "the same number"),
    ({moodle("Student A_11"): 1}, {"studenta_11_501_w": 1}, ""),
    ({"a_101_501_w": 1}, {"a_102_509_w": 1}, "Are they one group"),
    ({"a_101_501_w": 1}, {"a_101_501_w": 1, "a_102_509_w": 1}, ""),
    ({"a_101_501_w": 1}, {"a_101_501_w": 1, "b_102_501_w": 1}, ""),  # a shared file
    ({"lab11_101_501_w": 1}, {"lab11_101_501_w": 1, "lab11_102_509_w": 1}, "group"),
    ({"lab1_101_501_w": 1}, {"lab2_101_509_w": 2}, "the same number"),
    ({"anon_Xy1Z9_501_w": 1}, {"a_101_509_w": 1}, "No name was found for anon_Xy1Z9"),
    # Students' own names for files, which fit Canvas's pattern by chance.
    ({"a_2026_10_11.ipynb": 1}, {"b_2026_11_12.ipynb": 1}, ""),
    ({"a_301_1_shapes.ipynb": 1}, {"b_301_1_shapes.ipynb": 1}, ""),
    ({"a_301_2_w.ipynb": 1}, {"b_301_2_w.ipynb": 2}, "the same number"),
    (gradescope(101, 1, A), gradescope(102, 1, ("Student A", "3", "c@x")), ""),
    (gradescope(101, 1, A), gradescope(102, 1, ("Student C", "1", "c@x")), "an id"),
    ({"submission_101/w.ipynb": 1}, gradescope(109, 2, A), "Nothing says who"),
    (gradescope(101, 1, A), gradescope(102, 2, A, B), "a submitter in common"),
]


@pytest.mark.parametrize(("first", "second", "warning"), TWO_STUDENTS)
def test_two_students_never_share_a_row(folder, first, second, warning):
    for download in (first, second, first):
        folder.enter(download)
    assert len(folder.records) == 2
    assert not any(record.former_names for record in folder.records.values())
    assert warning in folder.warnings
    assert ("--same-student" in folder.warnings) == bool(warning)


def test_a_student_who_leaves_a_group_does_not_take_its_row(folder):
    folder.enter({"a_101_501_w": 1})
    folder.enter({"owls_101_502_w": 2})
    folder.enter({"owls_102_502_w": 2})
    for _ in range(2):
        folder.enter({"owls_102_502_w": 2, "a_101_503_w": 3})
        assert folder.versions == {"owls_102": 2, "a_101 [2]": 3}


def test_a_group_that_splits_up_in_gradescope_gets_a_row_each(folder):
    folder.enter(gradescope(101, 1, A))
    folder.enter(gradescope(101, 1, A, B))
    parts = {"x": gradescope(109, 2, A), "y": gradescope(101, 1, B)}
    files = {f"{p}/{name}": file for p in parts for name, file in parts[p].items()}
    for _ in range(2):
        folder.enter(files)
        assert folder.versions == {"Student A_1 [2]": 2, "Student B_2": 1}


def test_an_anonymous_download_does_not_hide_a_name(folder):
    folder.enter({moodle("Student A_11"): 1, "b_101_501_w": 1})
    folder.enter({moodle("Participant_11"): 1, "anon_Xy1Z9_501_w": 1})
    folder.enter({"anon_Xy1Z9_509_w": 2})
    assert folder.versions == {"Student A_11": 1, "b_101": 2}
    record = folder.records["b_101"]
    assert (record.system_id, record.download_name) == ("101", "anon_Xy1Z9_509_w")


def test_the_latest_file_is_known_even_if_it_is_not_graded(folder):
    first = folder.enter({"anon_Xy1Z9_501_w": 1})
    folder.enter({"anon_Xy1Z9_509_w.pdf": PDF})
    folder.enter({"a_101_509_w.pdf": PDF})
    folder.enter(first)
    assert folder.versions == {"a_101": 1}
    assert folder.records["a_101"].download_name == "a_101_509_w.pdf"


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ({"anon_Xy1Z9_501_w": 1}, {"a_101_509_w": 2}, ["anon_Xy1Z9", "a_101"]),
        ({"a_101_509_w": 2}, {"anon_Xy1Z9_501_w": 1}, ["anon_Xy1Z9", "a_101"]),
        ({"owls_101_501_w": 1}, {"owls_102_509_w": 2}, ["owls_101", "owls_102"]),
        ({"a.ipynb": 1}, {"a.ipynb": 1, "a (1).ipynb": 2}, ["a", "a (1)"]),
        ({"a (1).ipynb": 1}, {"a.ipynb": 2, "a (1).ipynb": 1}, ["a (1)", "a"]),
        ({"untitled.ipynb": 1}, {"a.ipynb": 2}, ["untitled", "a"]),
    ],
)
def test_the_instructor_can_join_two_rows(folder, first, second, names):
    first = folder.enter(first)
    second = folder.enter(second)
    assert len(folder.records) == 2
    for download, pairs in [(second, [names])] * 2 + [(first, []), (second, [])]:
        folder.enter(download, pairs)
        assert folder.versions == {names[1]: 2}
    assert not folder.warnings


def test_joining_an_unknown_row_changes_nothing(folder):
    folder.enter({"a.ipynb": 1})
    before = folder.state
    with pytest.raises(CommandError, match='row called "c"'):
        folder.enter({"b.ipynb": 1}, [["a", "b"], ["a", "c"]])
    assert folder.state == before


@pytest.mark.parametrize(
    "files",
    [
        {"a_LATE_101_501_w.ipynb": 1},
        {"a_101_501_w.pdf": PDF},
        {"anon_Xy1Z9_501_w.pdf": PDF},
        {moodle("Student A_11"): 1},
        {moodle("Student A_11", "w.pdf"): PDF},
        {"Set 1_ab_12_attempt_2026-03-01-09-00-00_w.ipynb": 1},
        {"submitted/a/1_shapes/1_shapes.ipynb": 1},
        {"a_2026_10_11.ipynb": 1},
    ],
)
def test_the_ids_of_an_absent_student_are_derived(folder, homework, right, files):
    today = Folder(folder.path / "today", homework, right)
    today.enter(files)
    [(name, expected)] = today.state.items()
    folder.enter_as_40abe8c(files)
    folder.enter({"other.ipynb": 1})
    for field in NEW_FIELDS:
        assert folder.state[name][field] == expected[field]


def store_duplicates(folder):
    """Store several records for each student, as 40abe8c did."""
    for files in (
        {moodle("Participant_11"): 1},
        {moodle("Student A_11"): 2},
        {moodle("Participant_12"): 3},
        {moodle("Student B_12", "w.pdf"): PDF},
        {"anon_Xy1Z9_501_w.pdf": PDF},
        {"c_101_501_w.pdf": PDF},
    ):
        folder.enter_as_40abe8c(files)
    # The release named these rows after a file or a folder.
    for number, (path, version) in enumerate(
        [
            ("lab1_102_502_w.ipynb", 4),
            ("lab1_103_509_w.ipynb", 5),
            (brightspace("Student D", 10), 7),
            (brightspace("Student D", 9), 6),
        ]
    ):
        name = path.split("/")[0].removesuffix(".ipynb")
        fields = dict.fromkeys(("student", "name", "place"), name)
        folder.enter_as_40abe8c({path: version}, id=f"s{number}", stamp="", **fields)


MERGED = {
    "Student A_11": 2,
    "Student B_12": 3,
    "c_101": None,
    "lab1_103": 5,
    "Student D_12": 7,
}


def test_duplicates_are_merged_even_if_the_run_is_killed(folder, monkeypatch):
    store_duplicates(folder)
    earlier_names = set(folder.records)
    start = shutil.copytree(folder.out, folder.path / "start")
    download = folder.enter({moodle("Student E_11"): 8, "f_104_504_w": 9})
    expected = folder.state
    renamed = {name: work for name, work in MERGED.items() if name != "Student A_11"}
    assert folder.versions == renamed | {"Student E_11": 8, "f_104": 9}
    names = {n for r in folder.records.values() for n in (r.student, *r.former_names)}
    assert earlier_names <= names

    def fail_in_turn(function):
        def wrapper(*arguments):
            if next(steps) == last_step:
                raise KeyboardInterrupt
            return function(*arguments)

        return wrapper

    for last_step in itertools.count():
        steps = itertools.count()
        shutil.rmtree(folder.out)
        shutil.copytree(start, folder.out)
        with monkeypatch.context() as patch:
            write = fail_in_turn(records_module.write_atomically)
            patch.setattr(records_module, "write_atomically", write)
            patch.setattr(Records, "remove", fail_in_turn(Records.remove))
            try:
                folder.enter(download)
                break
            except KeyboardInterrupt:
                pass
        folder.enter(download)
        assert folder.state == expected, last_step
    assert last_step > len(earlier_names)


def test_duplicates_are_merged_for_absent_students(folder):
    store_duplicates(folder)
    folder.enter({"other.ipynb": 1})
    assert folder.versions == MERGED | {"other": 1}


def test_marks_follow_the_student_and_nothing_is_run_again(
    folder, grade, no_kernel, tmp_path
):
    out = tmp_path / "out"
    blind = {"anon_Xy1Z9_501_w": 1, "anon_Ab2C8_502_w.pdf": PDF, "anon_Cd3E7_503_w": 3}
    rows = grade(folder.download(blind))
    save_rows(out / "grades.csv", edited(rows, anon_Ab2C8={"why": "1"}))
    in_formgrader(out, "anon_Xy1Z9", manual_score=2)
    in_formgrader(out, "anon_Cd3E7", manual_score=3)
    named = folder.download({"a_1_501_w": 1, "b_2_502_w.pdf": PDF, "c_3_509_w": 3})
    assert len(grade(named)) == 4
    assert len(no_kernel) == 3  # the third student has handed in again

    arguments = ["grade", "1", str(named), "--out", str(out)]
    assert main([*arguments, "--same-student", "anon_Cd3E7", "c_3"]) == 0
    rows = grade(named)
    marks = {name: row["why"] for name, row in rows.items()}
    assert marks == {"a_1": "2", "b_2": "1", "c_3": "3"}
    assert not any("changed" in row["status"] for row in rows.values())
    assert len(no_kernel) == 3
