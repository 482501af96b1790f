"""What is printed of the cells that the site folds away."""

import itertools

from nbformat import NotebookNode

from mclib._grading.statements import binds, reads

from ..refresh import FOLDS

FOLDED = {tag for tag, (how, _) in FOLDS.items() if how == "hide-input"}


def is_printed(cell: NotebookNode, notebook: NotebookNode) -> bool:
    """A folded check or table is printed if open code uses a name that only it sets."""
    if not (kinds := _kinds(cell)):
        return True
    if "figure" in kinds:
        return False
    code = [other for other in notebook.cells if other.cell_type == "code"]
    open_code = [other.source for other in code if not _kinds(other)]
    used = set().union(*map(reads, open_code))
    known = set().union(*map(binds, open_code))
    return bool(binds(cell.source) & (used - known))


def heading(cell: NotebookNode) -> str:
    """Say where a folded cell's printed text comes from, by its opening comment."""
    if "figure" in _kinds(cell) or not cell.outputs:
        return ""
    lines = itertools.takewhile(lambda line: line[:1] == "#", cell.source.split("\n"))
    return " ".join(["Folded cell.", *(line.lstrip("# ") for line in lines)])


def _kinds(cell: NotebookNode) -> set[str]:
    return FOLDED.intersection(cell.metadata.get("tags", []))
