"""Recognise a statement that has been reworded since a student's copy was made."""

import re
from dataclasses import replace

from ..downloads.reading import Cell
from ..problem_sets.problem_set import ProblemSet


def with_current_wording(cells: list[Cell], homework: ProblemSet) -> list[Cell]:
    """Replace each earlier wording by the current one, and keep the text around it.

    After this, the student's own text can be told from the statement. The heading and
    the body are replaced separately, since the student may have deleted either.
    """
    replacements = {}
    for statement in homework.cells:
        earlier = homework.earlier_prose.get(statement.get("id", ""))
        if not earlier:
            continue
        current = _heading_and_body(statement.source)
        for wording in [*earlier, statement.source]:
            for old, new in zip(_heading_and_body(wording), current, strict=True):
                if old:
                    replacements[old] = new
    if not replacements:
        return cells

    # The longest is tried first, since one wording may be the start of another.
    longest_first = sorted(replacements, key=len, reverse=True)
    pattern = re.compile("|".join(map(re.escape, longest_first)))

    def reworded(cell: Cell) -> Cell:
        source = pattern.sub(lambda found: replacements[found[0]], cell.source)
        return replace(cell, source=source)

    return [cell if cell.code else reworded(cell) for cell in cells]


def _heading_and_body(statement: str) -> tuple[str, str]:
    heading, _, body = statement.partition("\n")
    return heading, body.strip()
