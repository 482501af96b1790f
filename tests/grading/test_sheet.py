"""A mark typed into grades.csv reaches the student that it was meant for."""

import pytest

from grading.bookkeeping.columns import Columns
from grading.bookkeeping.ledger import Ledger
from grading.bookkeeping.marks import Marks
from grading.bookkeeping.sheet import read_markers_sheet
from grading.bookkeeping.sheet_edits import SheetReader
from grading.errors import CommandError
from grading.records import Record


@pytest.fixture
def typed(tmp_path, homework):
    """Read a marker's sheet, and return what it has typed, by student and column."""

    def typed(students, text, encoding="utf-8"):
        columns = Columns(homework)
        records = [Record(name, name, name, "") for name in students]
        ledger = Ledger(tmp_path)
        ledger.link(records)
        path = tmp_path / "marker.csv"
        path.write_bytes(text.encode(encoding))
        sheet = read_markers_sheet(path, columns, students)
        SheetReader(sheet, path.name, ledger, records, columns).read(
            before_new_work=False
        )
        rows = [Marks(None, history, columns) for history in ledger.histories]
        return {
            row.history.name: {column: row.typed_value(column) for column in row.typed}
            for row in rows
            if row.typed
        }

    return typed


@pytest.mark.parametrize(
    ("encoding", "one", "other", "remark"),
    [
        ("cp1252", "José", "Zoë", "Très bien"),
        ("cp1250", "Łukasz", "Dvořák", "Świetnie"),
        ("cp1251", "Иван", "Ольга", "Хорошо"),
        ("gbk", "王明", "李雷", "很好"),
        ("cp932", "田中", "ソラ", "よい"),
        ("cp949", "민준", "서연", "좋음"),
    ],
)
def test_the_names_show_which_code_page_a_spreadsheet_used(
    typed, encoding, one, other, remark
):
    text = f"student,why,comment\n{one},1,{remark}\n{other},2,"
    assert typed([one, other], text, encoding) == {
        one: {"why": 1, "comment": remark},
        other: {"why": 2},
    }


@pytest.mark.parametrize(("own", "name"), [("李雷", "王明"), ("Zoé", "Zoë")])
def test_a_row_of_your_own_is_not_given_to_someone_else(typed, own, name):
    assert typed(["a", name], f"student,why\na,\n{own},3") == {own: {"why": 3}}


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("o'neil", "O\u2019Neil"),
        ("Zoë", "Zoe\u0308"),
        ("王明_1", "??_1"),
        ("007", "7"),
        ("123456789012", "1.23457E+11"),
        ("=a", "'=a"),
    ],
)
def test_a_name_that_a_spreadsheet_changed_is_known(typed, name, cell):
    assert typed([name], f"student,why\n{cell},3") == {name: {"why": 3}}


@pytest.mark.parametrize(
    "text",
    [
        'Student,Q4,Question 4 comment\na,2.5,"Good, but\r\nshort"',
        'Set 1\n\nwhy_comment;student;WHY\n"Good, but\nshort";a;2,5\n;;\n',
        '"student"\t"why"\t"Why comments"\r"a"\t"２．５０"\t"Good, but\rshort "\r',
    ],
)
def test_headings_and_layouts_that_people_use(typed, text):
    assert typed(["a"], text) == {"a": {"why": 2.5, "why_comment": "Good, but\nshort"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("student,why\na,2,5", "line 2, has more cells than there are headings"),
        ('student,why,comment\na,2,"Good\nb,3,', "line 2, cannot be read as CSV"),
        ("student,why\na,1\nb,2/3", "line 3, column why: '2/3' is not a mark"),
        ("student,why\na,nan", "'nan' is not a mark"),
        ("student,why\na,1\na,2", "line 3: a is also on line 2"),
        ("student,why\nA,1\n A,2", "line 3: a is also on line 2"),
        ("student,why,Why\na,1,2", "two columns called why"),
        ("name,why\na,1", "no column called student"),
        ('"student,why"\n"a,1"', "no column called student"),
        ("'student','why'\n'a',1", "no column called student"),
        ("", "no column called student"),
        ("student,mark\na,1", "has the columns mark, and none for this set's"),
        ("student,status,code_marks,verdict\na,graded,9,1", "none for this set's"),
        ("PK\x03\x04", "is a workbook"),
        ("student,why\n??,1", "could be 李雷 or 王明"),
    ],
)
def test_a_sheet_that_could_be_misread_is_refused(typed, text, message):
    with pytest.raises(CommandError, match=message):
        typed(["a", "b", "王明", "李雷"], text)
