"""Whose file is whose, which is graded, and why one cannot be."""

import io
import struct
import zipfile

import pytest

from grading import limits
from grading.downloads.intake import find_work
from grading.downloads.reading import read_cells
from grading.downloads.recognition import require_set
from grading.errors import CommandError, Ungradable
from grading.problem_sets.problem_set import ProblemSet
from tools.kernel import chapters
from tools.submissions import (
    HOMEWORK,
    bare,
    code,
    filled,
    lay_out,
    saved,
    solved,
    text,
    zipped,
)

BOOK = "1_shapes.ipynb"
WHEN = "attempt_2026-03-01-09-00-00"


@pytest.fixture(params=["folder", "zip"])
def found(request, homework, tmp_path):
    """Hand in files, and get each student's name and work."""

    def found(files):
        path = tmp_path / "class"
        if request.param == "zip":
            path.write_bytes(zipped(files))
        else:
            lay_out(path, files)
        pairs, _ = find_work(path, tmp_path / "out", homework, [])
        return sorted(((s.name, work) for s, work in pairs), key=lambda pair: pair[0])

    return found


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (  # Canvas
            [
                "a_12_56_1_shapes-1.ipynb",
                "a_LATE_13_57_x.ipynb",
                "anon_Xy1Z9_58_x.ipynb",
            ],
            ["a_12", "a_13", "anon_Xy1Z9"],
        ),
        (["all/a_b_late_12_56_x.ipynb", "all/c_13_57_2_3_x.ipynb"], ["a_b_12", "c_13"]),
        (  # Moodle
            [
                f"Student A_123_assignsubmission_file_/{BOOK}",
                f"Student A_124_assignsubmission_file/work/{BOOK}",
                f"学生 É_125_assignsubmission_file_{BOOK}",
            ],
            ["Student A_123", "Student A_124", "学生 É_125"],
        ),
        (  # Blackboard
            [f"HW_1_ab12_{WHEN}_{BOOK}", f"HW_1_c_d_{WHEN}_x.ipynb"],
            ["ab12", "c_d"],
        ),
        ([f"submitted/{s}/1_shapes/{BOOK}" for s in ("a", "late")], ["a", "late"]),
        (
            [f"hw/{s}/1_shapes/{BOOK}" for s in ("source", "release", "submitted/a")],
            ["a"],
        ),
        ([f"a+1_shapes+2026-03-01 09.00 UTC+x/{BOOK}", f"b/{BOOK}"], ["a", "b"]),
        (
            ["a.IPYNB", "b.ipynb.json", "c.ipynb.txt", "d.ipynb.ipynb", "e"],
            list("abcde"),
        ),
        ([BOOK, "1_shapes (1).ipynb"], ["1_shapes", "1_shapes (1)"]),
        (["Stats 301/a.ipynb", "Stats 301/b.ipynb"], ["a", "b"]),
        (
            ["red/a.ipynb", "red/b.ipynb", "blue/a.ipynb", "blue/c.ipynb"],
            ["blue/a", "blue/c", "red/a", "red/b"],
        ),
        (["Stats/Autumn/work/a.ipynb", "Stats/Autumn/work/b.ipynb"], ["a", "b"]),
        (["Class A/a.ipynb", "Class A/b.ipynb"], ["a", "b"]),
        ([f"math_301_2026_x/{s}/{BOOK}" for s in "ab"], ["a", "b"]),
        ([f"submitted/a/1_shapes/{s}.ipynb" for s in ("mine", "other")], ["a"]),
        ([f"HW1_s_{s}_{WHEN}_{BOOK}" for s in "ab"], ["s_a", "s_b"]),
        ([f"a/2026-01-0{day}/{BOOK}" for day in (1, 2)], ["a"]),
        (["Stats/a_1_2_x.ipynb", "Stats/b.ipynb"], ["a_1", "b"]),
        (["a.ipynb", "late/b.ipynb"], ["a", "b"]),
        (
            [f"a/{BOOK}", "a/1_shapes (1).ipynb", "a/a_v2.ipynb", f"b/{BOOK}"],
            ["a", "b"],
        ),
        (
            ["stat_301_2026_a.ipynb", "stat_301_2026_b.ipynb", "hw_1_77_x.ipynb"],
            ["hw_1_77_x", "stat_301_2026_a", "stat_301_2026_b"],
        ),
        (
            ["a.ipynb", "__MACOSX/._a.ipynb", ".ipynb_checkpoints/a-checkpoint.ipynb"],
            ["a"],
        ),
    ],
)
def test_each_layout_gives_each_student_their_work(found, right, names, students):
    pairs = found(dict.fromkeys(names, right))
    assert [name for name, _ in pairs] == students
    assert [work.fault for _, work in pairs] == [""] * len(students)


def test_a_name_like_canvass_in_a_students_folder_joins_nobody(found, right, blank):
    files = {"a/x_1_2_y.ipynb": right, "b/x_1_2_y.ipynb": blank}
    files |= {f"c/{BOOK}": right, "c/fig_1_2_a.png": b"\x89PNG"}
    assert [name for name, _ in found(files)] == ["a", "b", "c"]


def test_zips_inside_are_opened_and_modules_come_along(found, right):
    inner = zipped({f"my work/{BOOK}": right, "my work/tools.py": b"x = 1"})
    pairs = found({"a_1_2_hw.ZIP": inner, "b.zip": zipped({"again.zip": inner})})
    assert [(n, w.modules) for n, w in pairs] == [
        (name, {"tools.py": "x = 1"}) for name in ("a_1", "b")
    ]


def test_a_blackboard_receipt_names_the_student_and_is_not_work(found, right):
    pairs = found(
        {
            f"Set 1_s_a_{WHEN}.txt": b"Name: Student A (s_a)\r\nAssignment: Set 1",
            f"Set 1_s_a_{WHEN}_{BOOK}": right,
            f"Set 1_s_b_{WHEN}.txt": b"Name: Student B (s_b)\r\nAssignment: Set 1",
        }
    )
    assert [(name, work.fault, work.notes) for name, work in pairs] == [
        ("s_a", "", []),
        ("s_b", "no file was handed in", []),
    ]


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("a_1_99_z.ipynb", "a_1_100_b.ipynb"),
        (f"H_a_{WHEN}_z.ipynb", "H_a_attempt_2026-03-02-08-00-00_b.ipynb"),
        ("a/1_shapes (9).ipynb", "a/1_shapes (10).ipynb"),
    ],
)
def test_the_last_attempt_is_graded(found, right, first, last):
    [(_, work)] = found({first: right, last: filled(right, total="total = 0")})
    assert work.notes == [f"Graded {last}, and not {first}."]


def test_a_blank_or_broken_attempt_does_not_displace_work(found, right, blank):
    files = {"a_1_1_x.ipynb": right, "a_1_2_x.ipynb": blank, "a_1_3_x.ipynb": b'{"ce'}
    [(_, work)] = found(files)
    assert work.file == "a_1_1_x.ipynb"
    assert "a_1_3_x.ipynb is cut short" in work.notes[-1]


def test_what_cannot_be_graded_has_its_reason(found, right):
    reasons = {
        "a.ipynb": (saved(right)[:-200], "is cut short or damaged"),
        "b.pdf": (b"%PDF-1.7", "is a PDF"),
        "c.ipynb": (b"", "is empty"),
        "d.ipynb": (b"<!DOCTYPE html>", "is a web page"),
        "e.ipynb": (b'{"cells": 3}', "is JSON, but not a notebook"),
        "f.py": (b"def area(r): ...", "is not a notebook"),
        "g.zip": (zipped({BOOK: right})[:-30], "zip that is cut short"),
        "h.docx": (zipped({"word.xml": b"<w>"}), "office document"),
        "i.ipynb": (solved("3_rejection"), "not the set 1_shapes"),
        "j.ipynb": (b'{"a":' * 100_000, "is cut short or damaged"),
        "k/.ipynb_checkpoints/x.ipynb": (right, "no file was handed in"),
        "l_1_text.html": (b"<html>", "is a web page"),
        "m.tar.gz": (b"\x1f\x8b\x08", "unpack first"),
    }
    files = {name: content for name, (content, _) in reasons.items()}
    pairs = found(files | {"roster.csv": b"a,b", "README.txt": b"Hello"})
    for (_, work), (_, reason) in zip(pairs, reasons.values(), strict=True):
        assert reason in work.fault


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp932"]
)
def test_encodings(right, encoding):
    word = "表" if encoding == "cp932" else "é"  # the first ends in a backslash's byte
    cells, notes = read_cells(saved(filled(right, why=f"a\r\n{word}"), encoding))
    assert cells[-1].source == f"a\n{word}"
    assert bool(notes) == encoding.startswith("cp")


def test_one_stray_byte_spoils_no_other_letter(right):
    content = saved(filled(right, why="θ λ σ μ π @")).replace(b"@", b"\xe9")
    assert read_cells(content)[0][-1].source == "θ λ σ μ π \ufffd"


def test_format_3(right):
    old = [
        {"cell_type": "heading", "level": 1, "source": ["Title"]},
        {"cell_type": "code", "input": ["x = 1\n", "y = 2"], "language": "python"},
    ]
    cells, _ = read_cells(saved({"nbformat": 3, "worksheets": [{"cells": old}]}))
    assert [(c.code, c.source) for c in cells] == [
        (False, "## Title"),
        (True, "x = 1\ny = 2"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp437"])
def test_a_zips_names_without_the_unicode_flag(homework, right, tmp_path, encoding):
    name = "é".encode(encoding)
    content = zipped({"Q" * len(name) + "~.ipynb": right})
    (tmp_path / "a.zip").write_bytes(
        content.replace(b"Q" * len(name) + b"~.", name + b"~.")
    )
    [(student, _)], _ = find_work(tmp_path / "a.zip", tmp_path / "out", homework, [])
    assert student.name == "é~"


def test_a_lone_notebook_is_named_after_its_folder(homework, right, tmp_path):
    lay_out(tmp_path, {f"submitted/a/1_shapes/{BOOK}": right})
    [(student, _)], _ = find_work(
        tmp_path / "submitted/a/1_shapes" / BOOK, tmp_path / "out", homework, []
    )
    assert student.name == "a"


def claiming(size, content):
    """A zip of one entry, whose directory gives it this size."""
    place = content.index(b"PK\x01\x02") + 24
    return content[:place] + struct.pack("<I", size) + content[place + 4 :]


def test_a_huge_archive_is_refused_unread(homework, tmp_path, monkeypatch):
    (tmp_path / "a.zip").write_bytes(claiming(3 * 10**9, zipped({BOOK: b"{}"})))
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(CommandError, match="unpacks to more than 2,000 MB"):
        find_work(tmp_path / "a.zip", tmp_path / "out", homework, [])


def test_one_students_archive_costs_only_them(found, right, monkeypatch):
    monkeypatch.setattr(limits, "MAX_NOTEBOOK_BYTES", limits.MB)
    deep = zipped({BOOK: right})
    for _ in range(limits.MAX_ARCHIVE_DEPTH):
        deep = zipped({"in.zip": deep})
    unusual = io.BytesIO()
    with zipfile.ZipFile(unusual, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr(BOOK, saved(right))
    pairs = found(
        {
            "a.zip": claiming(10**9, zipped({BOOK: b"{}"})),
            "b.zip": deep,
            "c.ipynb": b"{" + b" " * limits.MB,
            "d.zip": claiming(2000, zipped({BOOK: right})),
            "e.zip": unusual.getvalue(),
            "f.ipynb": right,
        }
    )
    reasons = ["than 500 MB", "too many", "than 1 MB", "cannot be read", "unusual"]
    for (_, work), reason in zip(pairs, reasons, strict=False):
        assert reason in work.fault
    assert [bool(work.fault) for _, work in pairs] == [True] * 5 + [False]


def test_each_real_set_is_told_from_the_others_and_from_the_chapters():
    sets = [
        ProblemSet(HOMEWORK, path.name) for path in sorted(HOMEWORK.glob("source/*_*"))
    ]

    def accepted(content):
        cells, names = read_cells(saved(content))[0], []
        for each in sets:
            try:
                require_set(cells, each, [other for other in sets if other is not each])
            except Ungradable:
                continue
            names.append(each.name)
        return names

    for each in sets:
        book = solved(each.name)
        answers = [code(book["cells"][i]["source"]) for i in each.positions("answer")]
        assert accepted(bare(book)) == accepted({"cells": answers}) == [each.name]
    assert [path.name for path in chapters() if accepted(path.read_bytes())] == []


def test_one_heading_that_is_a_problems_id_does_not_identify_a_set(homework):
    notes = [text("## Area"), code("x = 1")]
    with pytest.raises(Ungradable, match="not the set 1_shapes"):
        require_set(read_cells(saved({"cells": notes}))[0], homework, [])
    # A student's own notebook, with such headings and its own names for the arguments
    own = [text("## Area"), code("def area(radius): return 1")]
    own += [text("## Total"), code("total = 12")]
    require_set(read_cells(saved({"cells": own}))[0], homework, [])
