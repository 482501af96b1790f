"""Find each student's work, and enter what is new or changed in the records."""

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from ..errors import CommandError, Ungradable
from ..problem_sets.problem_set import ProblemSet
from ..records import Record, Records
from ..text import one_line
from .attempts import Work, choose_attempt
from .duplicates import note_seen_together
from .earlier_records import derive_identities
from .file_names import identifying_words
from .files import File, read_submissions
from .identity import Candidate, has_left_group, link_by_ids, students_among
from .recognition import require_set
from .record_update import RecordUpdate
from .students import Student, group_by_student


def find_work(
    submissions: Path, out: Path, homework: ProblemSet, others: Sequence[ProblemSet]
) -> tuple[list[tuple[Student, Work]], list[str]]:
    """Each student with the work to grade, and the files that are nobody's work."""
    files = read_submissions(submissions)
    full_path = submissions.resolve()
    if full_path in out.resolve().parents:
        files = _without_output_folder(files, out.resolve().relative_to(full_path))
    for file in files:
        if not file.is_folder and not file.fault:
            try:
                require_set(file.cells, homework, others)
            except Ungradable as fault:
                file.fault = str(fault)
    # If only one student's work was given, a folder above it may have their name.
    path_parts = [one_line(part) for part in full_path.parts[1:]]
    students, ignored = group_by_student(files, homework.name, path_parts)
    if not students:
        raise CommandError(f"there are no submissions in {submissions}.")
    found = [(student, choose_attempt(student, homework)) for student in students]
    return found, ignored


def update_records(
    found: list[tuple[Student, Work]],
    origin: str,
    records: Records,
    homework: ProblemSet,
    same_student: Sequence[Sequence[str]] = (),
    other_names: Collection[str] = (),
) -> None:
    """Enter the work from one download. Students who are not in it keep their work.

    ``same_student`` has the pairs of rows that the instructor wants to be joined. One
    of a pair may be among ``other_names``, which have no work.
    """
    derive_identities(records.all, homework.name)
    stored = [Candidate(r, time=records.entry_time(r)) for r in records.all]
    name_counts = Counter(student.name for student, _ in found)
    today = [
        _describe(student, work, origin, name_counts[student.name] == 1)
        for student, work in found
    ]
    _link_by_names(today, stored, homework.name)
    link_by_ids(today + stored)
    later_rows = []
    new_names = []
    for pair in same_student:
        names = [one_line(name) for name in pair]
        rows = [_find_row(name, stored + today, other_names) for name in names]
        earlier, later = rows
        if earlier and later:
            later_rows += later.linked
            earlier.link(later)
        elif row := earlier or later:
            new_names.append((row, names[rows.index(None)]))
        else:
            raise CommandError(
                f"--same-student: neither {' nor '.join(names)} has work."
            )

    # New students come first, so that none gets the id of a record that is deleted.
    students = students_among(today + stored)
    students.sort(key=lambda candidates: any(each.work is None for each in candidates))
    in_download = []
    for candidates in students:
        record = RecordUpdate(candidates, later_rows, records, homework).apply()
        for row, name in new_names:
            if row in candidates and name not in record.former_names:
                record.former_names.append(name)
                records.save(record)
        if any(each.work for each in candidates):
            in_download.append(record)
    note_seen_together(in_download)
    for record in in_download:
        records.save(record)


def _describe(
    student: Student, work: Work, origin: str, name_is_unique: bool
) -> Candidate:
    """Describe a student in today's download, to compare them with stored records."""
    label = student.latest_label()
    labels = [each for _, each in student.files]
    record = Record(
        id="",
        student=student.name if name_is_unique else student.place or student.name,
        name=student.name,
        place=student.place,
        system=label.system,
        system_id=label.system_id,
        person=label.person,
        download_name=label.download_name,
        members=list(label.members),
        attachments=sorted({each.attachment for each in labels} - {""}),
        latest_stamp=max(each.stamp for each in labels),
        file=work.file,
        stamp=work.stamp,
        origin=origin,
        digest=work.digest(),
    )
    return Candidate(record, work, max(file.modified for file, _ in student.files))


def _link_by_names(
    today: list[Candidate], stored: list[Candidate], set_name: str
) -> None:
    """Link each student to the record that has their name, or that once had it."""
    by_former_name = {n: each for each in stored for n in each.record.former_names}
    for candidate in stored:
        # A killed run may have left a record that it had merged into another.
        if owner := by_former_name.get(candidate.record.student):
            owner.link(candidate)

    name_counts = Counter(each.record.name for each in today)
    places = {each.record.place for each in today} - {""}
    unmatched = list(stored)
    for candidate in today:
        student = candidate.record
        if student.members and name_counts[student.name] > 1:
            continue  # only their email addresses tell these students apart
        # A record cannot be this student's if another student is at its place.
        possible = [
            each
            for each in unmatched
            if each.record.place == student.place or each.record.place not in places
        ]
        name_is_unique = name_counts[student.name] == 1
        earlier = _with_same_name(student, name_is_unique, possible, set_name)
        if earlier:
            unmatched.remove(earlier)
        else:
            earlier = _with_former_name(student, by_former_name, set_name)
        if earlier:
            earlier.link(candidate)


def _with_same_name(
    student: Record, name_is_unique: bool, stored: list[Candidate], set_name: str
) -> Candidate | None:
    """The student's record from an earlier run, if one is certainly theirs."""
    for each in stored:
        is_same_place = student.place and each.record.place == student.place
        if is_same_place and each.record.origin == student.origin:
            return each
    same_name = [each for each in stored if each.record.name == student.name]
    if student.place and not identifying_words(student.name, set_name):
        # Any student may name a file after the set, so the content must match too.
        same_name = [each for each in same_name if each.record.digest == student.digest]
    for each in same_name:
        if each.record.place == student.place:
            return each
    if name_is_unique and len(same_name) == 1:
        return same_name[0]
    return None


def _with_former_name(
    student: Record, by_former_name: dict[str, Candidate], set_name: str
) -> Candidate | None:
    """The record that was renamed from this student's row, or that was joined to it."""
    is_identifying = not student.place or identifying_words(student.name, set_name)
    if is_identifying and student.student in by_former_name:
        earlier = by_former_name[student.student]
        return None if has_left_group(student, earlier.record) else earlier
    # If the name could be anybody's, the content must match too.
    for name, each in by_former_name.items():
        is_same_name = f"{name} [".startswith(f"{student.name} [")
        if is_same_name and student.digest in (
            each.record.digest,
            *each.record.replaced,
        ):
            return each
    return None


def _find_row(
    name: str, candidates: list[Candidate], other_names: Collection[str]
) -> Candidate | None:
    """The row with work that has or had a name. It is None for the ``other_names``."""
    for candidate in candidates:
        if name in (candidate.record.student, *candidate.record.former_names):
            return candidate
    if name in other_names:
        return None
    raise CommandError(
        f'--same-student: nobody has a row called "{name}". Copy the name from the '
        "first column of grades.csv, or an id from the roster."
    )


def _without_output_folder(files: list[File], out: Path) -> list[File]:
    """Leave out the output folder, what it contains, and the folders above it."""
    out_parts = tuple(map(one_line, out.parts))
    kept = []
    for file in files:
        is_inside = file.parts[: len(out_parts)] == out_parts
        is_above = out_parts[: len(file.parts)] == file.parts
        if is_inside and file.cells:
            raise CommandError(f"{out} holds submissions. Choose another --out.")
        if not is_inside and not is_above:
            kept.append(file)
    return kept
