"""Make one record of all that is known about one student."""

from collections.abc import Collection

from ..problem_sets.problem_set import ProblemSet
from ..records import Record, Records
from ..text import join_names
from .attempts import Work, split_faults
from .file_names import read_labels
from .files import File
from .identity import Candidate
from .recognition import count_attempted

# The start of the note about replaced work. Graded folders store notes as plain text.
_REPLACES = "It replaces"


class RecordUpdate:
    """One student's stored records and today's files, on their way to one record."""

    def __init__(
        self,
        candidates: list[Candidate],
        later_rows: Collection[Candidate],
        records: Records,
        homework: ProblemSet,
    ) -> None:
        """``later_rows`` are those that the instructor has said are the later ones."""
        self._candidates = candidates
        self._later_rows = later_rows
        self._records = records
        self._homework = homework
        self._stored = [each for each in candidates if each.work is None]
        self._today = [each for each in candidates if each.work is not None]
        self._former_names = {
            name
            for each in self._stored
            for name in each.record.former_names
            if name != each.record.name
        }
        self._replaced = {d for each in self._stored for d in each.record.replaced}
        # These are worked out first, because the update changes a stored record.
        self._name_ranks = {each: self._name_rank(each) for each in candidates}

    def apply(self) -> Record:
        """Bring the record up to date, and delete any others that the student has.

        The record is saved with the others' names before they are deleted. If a run is
        killed in between, the next one finds them by those names.
        """
        newest = max(self._candidates, key=lambda each: self._name_ranks[each]).record
        if self._stored:
            record = self._with_latest_work(self._stored).record
        else:
            record = self._records.add(newest.student, newest.name, newest.place)
        others = [each.record for each in self._stored if each.record is not record]
        self._take_identity(record, newest)
        for other in others:
            self._absorb(record, other)
        if self._today:
            self._enter_work(record)
        record.has_identity = True

        if others:
            self._records.save(record)
            for other in others:
                self._records.remove(other)
        # A row that a system has named shows that name, with a number if it is taken.
        is_shown = f"{record.student} [".startswith(f"{record.name} [")
        if record.system and not record.place and not is_shown:
            self._records.rename(record, record.name)
        self._records.save(record)
        return record

    def _name_rank(self, candidate: Candidate) -> tuple[object, ...]:
        """Sort the candidates so that the last has the student's present name."""
        record = candidate.record
        return (
            bool(record.system_id),
            not candidate.is_anonymous,
            record.latest_stamp,
            record.name not in self._former_names,
            candidate in self._later_rows,
            any(record.name == each.record.name for each in self._today),
            all(record.name != each.record.name for each in self._stored),
            candidate.work is not None,
            candidate.time,
        )

    def _with_latest_work(self, candidates: list[Candidate]) -> Candidate:
        """The one whose work is the last that can be graded and is not blank."""
        if len(candidates) == 1:
            return candidates[0]
        have_stamps = all(each.record.stamp for each in candidates if each.record.file)

        def rank(candidate: Candidate) -> tuple[object, ...]:
            record = candidate.record
            work = candidate.work or self._records.load_work(record)
            was_absorbed = any(
                record.student in each.record.former_names for each in self._stored
            )
            return (
                candidate.work is not None or not was_absorbed,
                count_attempted(work.cells, self._homework) > 0,
                bool(work.cells),
                record.stamp if have_stamps else "",
                record.digest not in self._replaced,
                candidate in self._later_rows,
                self._name_ranks[candidate],
            )

        return max(candidates, key=rank)

    def _take_identity(self, record: Record, newest: Record) -> None:
        """Give the record its present name, and what the system has said of it."""
        from_system = [
            each for each in self._candidates if each.record.system == newest.system
        ]
        # The latest files may come from an anonymous download, which gives no name.
        latest = max(
            from_system, key=lambda c: (c.record.latest_stamp, self._name_ranks[c])
        ).record
        attachments = {a for each in from_system for a in each.record.attachments}
        seen_with = {other for each in from_system for other in each.record.seen_with}
        record.attachments = sorted(attachments)
        record.seen_with = sorted(seen_with)
        record.latest_stamp = latest.latest_stamp
        record.download_name = latest.download_name
        record.system = newest.system
        record.system_id = newest.system_id
        record.person = newest.person
        record.members = newest.members
        if not newest.place:
            record.name = newest.name
            record.place = ""

        # A name in today's download that the row does not take is remembered too.
        rows = {n for r in self._records.all for n in (r.student, *r.former_names)}
        for candidate in self._today:
            name = candidate.record.student
            is_own_name = not candidate.record.place or len(self._today) > 1
            if (
                is_own_name
                and candidate.record.name != record.name
                and name not in rows
            ):
                record.former_names.append(name)

    def _absorb(self, record: Record, other: Record) -> None:
        """Take over another record's names, and remember that its work is older."""
        names = [*record.former_names, *other.former_names, other.student]
        record.former_names = [n for n in dict.fromkeys(names) if n != record.student]
        _mark_replaced(record, [*other.replaced, other.digest])

    def _enter_work(self, record: Record) -> None:
        """Enter today's work. A folder may have it under an old name and a new one."""
        chosen = self._with_latest_work(self._today)
        work = chosen.work
        assert work is not None
        others = [each.record for each in self._today if each is not chosen]
        unused = [r.file for r in others if r.file and r.digest != work.digest()]
        if unused:
            work.notes.append(f"Graded {work.file}, and not {join_names(unused)}.")

        today = chosen.record
        had_notebook = bool(record.file)
        is_same_origin = today.origin == record.origin
        earlier_digest = record.digest
        if not had_notebook and work.fault and record.digest:
            # The fault names the files, so a new name alone would change the digest,
            # and typed marks would seem to be for other work.
            if self._without_names(work.fault) == self._without_names(record.fault):
                record.fault = work.fault
                return
            if today.latest_stamp < record.latest_stamp and not is_same_origin:
                return
        _update_work(record, work, today.origin, self._records, self._homework)
        _mark_replaced(record, [other.digest for other in others])

        # In Canvas, a student may hand in an earlier file again, with its old number.
        is_new_work = had_notebook and record.digest != earlier_digest
        if is_new_work and is_same_origin and today.system == "Canvas" and not others:
            record.latest_stamp = today.latest_stamp
            record.download_name = today.download_name
        # A file with a higher number may have come from another assignment's download.
        is_graded_work = (today.digest, today.name) == (record.digest, record.name)
        if is_graded_work and today.system == "Canvas":
            record.download_name = today.download_name

    def _without_names(self, fault: str) -> list[tuple[str, ...]]:
        """The parts of a fault, without the student's name or id in any file's name."""
        parts: list[tuple[str, ...]] = []
        for name, reason in split_faults(fault):
            [label] = read_labels([File((name,))], self._homework.name)
            parts.append((label.stamp, label.file, reason) if label else (name, reason))
        return parts


def _mark_replaced(record: Record, digests: list[str]) -> None:
    for digest in digests:
        if digest != record.digest and digest not in record.replaced:
            record.replaced.append(digest)


def _update_work(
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
