"""What each system would take from an upload. This shares no code with the grader.

The rules for Canvas follow lib/gradebook_importer.rb and the method
infer_comment_context_from_filename in its source. Those for Moodle follow
importgradeslib.php and importziplib.php. The sources of Blackboard and Brightspace are
closed, so their rules follow the makers' help pages and public scripts.
"""

import csv
import io
import re
import zipfile


def table(path, delimiter=","):
    text = path.read_bytes().decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    assert len({len(row) for row in rows}) == 1
    return rows


def files(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def canvas_grades(path, assignment):
    """The grade that each user would have. None means that it would be erased."""
    first_line = path.read_bytes().splitlines()[0]
    delimiter = ";" if first_line.count(b";") > first_line.count(b",") else ","
    header, *rows = table(path, delimiter)
    assert len(header) > 3 and "Student" in header[0] and "ID" in header[1]
    assert "Section" in header[2:7]
    [column] = [i for i, name in enumerate(header) if name.endswith(f"({assignment})")]
    grades = {}
    for row in rows:
        is_policy = all(
            re.fullmatch(r"(Muted|Manual Posting.*)?", cell) for cell in row
        )
        if "Points Possible" not in row[0] and not is_policy:
            cell = row[column].replace(",", ".")
            grades[int(row[1])] = float(cell) if cell else None
    return grades


def canvas_comments(path):
    """The file that would be attached to each pair of user and attachment."""
    comments = {}
    for name, content in files(path).items():
        pieces = [piece for piece in name.split("/")[-1].split("_") if piece != "LATE"]
        if pieces[-1].startswith("link"):
            continue
        numbers = [piece for piece in pieces if piece.isdigit()]
        user, attachment = pieces[1:3] if pieces[0] == "anon" else numbers[:2]
        comments[user, attachment] = content
    return comments


def moodle_grades(path, maximum, decimal_sign=".", words=None):
    """The grade and the comment that each participant would be given."""
    prefix, *required, comments = words or (
        "Participant ",
        "Identifier",
        "Grade",
        "Last modified (grade)",
        "Feedback comments",
    )
    header, *rows = table(path)
    identifier, grade, _ = (header.index(heading) for heading in required)
    grades = {}
    for row in rows:
        mark = float(row[grade].replace(decimal_sign, "."))
        if 0 <= mark <= maximum:
            participant = int(row[identifier][len(prefix) :])
            grades[participant] = mark, row[header.index(comments)]
    return grades


def moodle_feedback(path):
    """The file for each number, which is a group's if the work was done in groups."""
    feedback = {}
    for name, content in files(path).items():
        folder, file = name.split("/")
        _, number, subtype, plugin, *_ = folder.split("_", 4)
        assert (subtype, plugin) == ("assignsubmission", "file")
        assert not file.startswith((".", "~"))
        feedback[int(number)] = content
    return feedback


def blackboard_grades(path, column_id):
    """Each username's grade and feedback."""
    assert path.read_bytes().decode("utf-8-sig").startswith('"')
    header, *rows = table(path)
    [column] = [name for name in header if name.endswith(f"|{column_id}")]
    named = [dict(zip(header, row, strict=True)) for row in rows]
    return {
        row["Username"]: (float(row[column]), row.get("Feedback to Learner"))
        for row in named
    }


def brightspace_grades(path, item):
    """The grade for each value of the first column."""
    header, *rows = table(path)
    assert header[0] in ("OrgDefinedId", "Username")
    assert header[-1] == "End-of-Line Indicator"
    assert all(row[-1] == "#" for row in rows)
    [column] = [i for i, h in enumerate(header) if h.startswith(f"{item} Points Grade")]
    return {row[0].removeprefix("#"): float(row[column]) for row in rows}


def brightspace_feedback(path):
    """The file for each pair of numbers with which a name in the download starts."""
    return {re.match(r"\d+-\d+ - ", name)[0][:-3]: x for name, x in files(path).items()}
