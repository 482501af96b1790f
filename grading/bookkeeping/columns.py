"""The columns of grades.csv, and the headings by which a sheet may name them."""

import re

from ..problem_sets.problem_set import ProblemSet, grade_id

STUDENT = "student"
STATUS = "status"
CODE_TOTAL = "code_marks"


class Columns:
    """The columns that have a meaning for one set. Any other is the instructor's own.

    Attributes
    ----------
    total, version
        The names of these two columns.
    maximum
        The most that can be given in each column that holds a mark.
    comments
        The column for the comment on each answer, by nbgrader's id for the cell. The
        comment on the whole work has the empty id.
    standard
        The columns that grades.csv always has, in order.
    """

    def __init__(self, homework: ProblemSet) -> None:
        self.problems = [problem.name for problem in homework.problems]
        self.code = [problem.name for problem in homework.code_problems]
        self.written = [problem.name for problem in homework.written_problems]
        self.total = self._free_name("total")
        self.version = self._free_name("version")

        points = {problem.name: problem.points for problem in homework.problems}
        self.maximum = {
            CODE_TOTAL: sum(points[name] for name in self.code),
            **points,
            self.total: homework.points,
        }
        self.standard = [STUDENT, STATUS, *self.maximum, self.version]

        self.comments = {"": self._free_name("comment")}
        for cell, kind in zip(homework.cells, homework.roles, strict=True):
            if kind in ("answer", "written"):
                name = grade_id(cell)
                self.comments[name] = self._free_name(f"{name}_comment")
        self._by_heading = self._headings(homework)

    def named_by(self, heading: str) -> str:
        """The column that a heading stands for. An unknown heading is returned as is.

        A heading may have been retyped, as "Code marks", "Q8" or "Question 8 comment".
        """
        return self._by_heading.get(simple_heading(heading), heading)

    def known_headings(self) -> set[str]:
        """Every heading that stands for a column, as `simple_heading` gives it."""
        return set(self._by_heading)

    def is_own(self, column: str) -> bool:
        """Whether the instructor added this column for a purpose of their own."""
        return column not in self.standard and column not in self.comments.values()

    def is_in_range(self, column: str, mark: float) -> bool:
        return 0 <= mark <= self.maximum[column]

    def _free_name(self, name: str) -> str:
        """A problem that has this name keeps it."""
        return f"overall_{name}" if name in self.problems else name

    def _headings(self, homework: ProblemSet) -> dict[str, str]:
        headings = {"comments": self.comments[""]}
        for problem in homework.problems:
            word, number = problem.label.split()
            answer = grade_id(homework.cells[problem.answer_position])
            for name in (problem.name, problem.label, f"{word[0]}{number}"):
                headings[name] = problem.name
                if answer in self.comments:
                    headings[f"{name} comment"] = self.comments[answer]
                    headings[f"{name} comments"] = self.comments[answer]
        # A column's real name comes last, so that it is never taken for another.
        headings |= {name: name for name in (*self.comments.values(), *self.standard)}
        return {simple_heading(heading): name for heading, name in headings.items()}


def simple_heading(heading: str) -> str:
    """A heading without the differences that retyping it would make.

    >>> simple_heading("Code  Marks") == simple_heading("code_marks")
    True
    """
    return re.sub(r"[\s_-]+", " ", heading).strip().lower()
