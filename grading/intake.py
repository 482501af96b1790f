"""Find each student's work, and enter what is new or changed in the records."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from .attempts import Work, choose_attempt
from .errors import CommandError, Ungradable
from .file_names import identifying_words
from .files import File, read_submissions
from .problem_set import ProblemSet
from .recognition import count_attempted, require_set
from .records import Record, Records
from .students import Student, group_by_student
from .text import join_names, one_line

# The start of the note about replaced work. Graded folders store notes as plain text.
_REPLACES = "It replaces"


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
) -> None:
    """Enter the work from one download. Students who are not in it are unchanged."""
    name_counts = Counter(student.name for student, _ in found)
    places = {student.place for student, _ in found} - {""}
    unmatched = list(records.all)
    for student, work in found:
        # A record cannot be this student's if another student is at its place.
        candidates = [
            record
            for record in unmatched
            if record.place == student.place or record.place not in places
        ]
        name_is_unique = name_counts[student.name] == 1
        record = _earlier_record(
            student, work, origin, name_is_unique, candidates, homework.name
        )
        unmatched = [other for other in unmatched if other is not record]
        if record is None:
            shown = student.name if name_is_unique else student.place or student.name
            record = records.add(shown, student.name, student.place)
        label = student.latest_label()
        record.system = label.system
        record.system_id = label.system_id
        record.person = label.person
        record.download_name = label.download_name
        _update_record(record, work, origin, records, homework)
        records.save(record)


def possible_duplicates(records: list[Record], set_name: str) -> list[str]:
    """Warn of rows that were named after files, and that may be the same student."""
    groups = defaultdict(list)
    for record in records:
        if record.place:
            groups[identifying_words(record.name, set_name)].append(record.student)
    warnings = []
    for words, students in groups.items():
        if len(students) < 2:
            continue
        names = join_names(students)
        if words:
            warnings.append(f"{names} have a row each. Are they one student?")
        else:
            warnings.append(f"The file names do not say who handed in {names}.")
    return warnings


def _earlier_record(
    student: Student,
    work: Work,
    origin: str,
    name_is_unique: bool,
    records: list[Record],
    set_name: str,
) -> Record | None:
    """The student's record from an earlier run, if one is certainly theirs."""
    for record in records:
        if student.place and record.place == student.place and record.origin == origin:
            return record
    same_name = [record for record in records if record.name == student.name]
    if student.place and not identifying_words(student.name, set_name):
        # Any student may name a file after the set, so the content must match too.
        same_name = [record for record in same_name if record.digest == work.digest()]
    for record in same_name:
        if record.place == student.place:
            return record
    if name_is_unique and len(same_name) == 1:
        return same_name[0]
    return None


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


def _update_record(
    record: Record, work: Work, origin: str, records: Records, homework: ProblemSet
) -> None:
    """Give a record its new work, unless the work that it has should be kept."""
    digest = work.digest()
    if digest == record.digest:
        history = [note for note in record.file_notes if note.startswith(_REPLACES)]
        record.file_notes = [*work.notes, *history]
        record.file = work.file
        record.stamp = max(work.stamp, record.stamp)
        return

    earlier_cells = records.load_work(record).cells if record.digest else []
    if earlier_cells:
        # Grading an old download again must not undo the work from a newer one.
        is_older = work.stamp and work.stamp < record.stamp
        if origin != record.origin and (is_older or digest in record.replaced):
            return
        was_attempted = count_attempted(earlier_cells, homework) > 0
        is_blank = count_attempted(work.cells, homework) == 0
        if work.fault or (is_blank and was_attempted):
            reason = work.fault or f"{work.file} is blank"
            record.file_notes = [f"Kept the earlier {record.file}, as {reason}."]
            return
        work.notes.append(f"{_REPLACES} {record.file}, from an earlier run.")
        record.replaced.append(record.digest)

    records.save_work(work)
    record.clear_results()
    record.graded_with = ""
    record.file = work.file
    record.stamp = work.stamp
    record.origin = origin
    record.digest = digest
    record.fault = work.fault
    record.file_notes = work.notes
