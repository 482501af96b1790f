"""What is printed of the cells that the site folds away."""

import ast
import functools
import itertools

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

FOLDED = {"figure", "table", "check"}


def is_printed(cell: NotebookNode, notebook: NotebookNode) -> bool:
    """A folded check or table is printed if open code uses a name that only it sets."""
    if not (kinds := _kinds(cell)):
        return True
    if "figure" in kinds:
        return False
    code = [other for other in notebook.cells if other.cell_type == "code"]
    open_code = [other.source for other in code if not _kinds(other)]
    used = set().union(*(_names(source, ast.Load) for source in open_code))
    known = set().union(*(_names(source, ast.Store) for source in open_code))
    return bool(_names(cell.source, ast.Store) & (used - known))


def heading(cell: NotebookNode) -> str:
    """Say where a folded cell's printed text comes from, by its opening comment."""
    if "figure" in _kinds(cell) or not cell.outputs:
        return ""
    lines = itertools.takewhile(lambda line: line[:1] == "#", cell.source.split("\n"))
    return " ".join(["Folded cell.", *(line.lstrip("# ") for line in lines)])


def _kinds(cell: NotebookNode) -> set[str]:
    return FOLDED.intersection(cell.metadata.get("tags", []))


@functools.cache
def _names(source: str, use: type[ast.expr_context]) -> set[str]:
    """The names that some code reads, or those that it sets."""
    names = set()
    python = TransformerManager().transform_cell(source)  # it may hold a %magic
    for node in ast.walk(ast.parse(python)):
        if isinstance(node, ast.Name) and isinstance(node.ctx, use):
            names.add(node.id)
        elif use is ast.Store and isinstance(node, ast.FunctionDef | ast.arg):
            names.add(node.arg if isinstance(node, ast.arg) else node.name)
    return names
