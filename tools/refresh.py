"""Store fresh outputs in notebooks: ``python -m tools.refresh [NOTEBOOK ...]``."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError

from .kernel import checked_notebooks, execute, read

WIDGET = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
# An author tags a cell with its role: (how the book folds it, what the fold is called).
FOLDS = {
    "figure": ("hide-input", "the plotting code"),
    "table": ("hide-input", "the code for the table"),
    "check": ("hide-input", "the check against the exact answer"),
    "solution": ("hide-cell", "the solution's code"),
}


def refresh(path: Path) -> bool:
    """Rewrite one notebook, unless a cell fails. Return whether it ran."""
    notebook = read(path)
    try:
        execute(notebook)
    except CellExecutionError as error:
        print(f"{path} is unchanged, because a cell failed.\n{error}", file=sys.stderr)
        return False
    notebook.metadata.update(METADATA)
    for cell in notebook.cells:
        _fold(cell)
        for output in cell.get("outputs", []):
            # A stored widget has no kernel behind it, and would hide its own picture.
            output.get("data", {}).pop(WIDGET, None)
    nbformat.write(notebook, path)
    print(f"refreshed {path}")
    return True


def _fold(cell: nbformat.NotebookNode) -> None:
    """Fold a cell in the book and in JupyterLab alike, according to its role."""
    for role, (tag, name) in FOLDS.items():
        if role in cell.metadata.get("tags", []):
            cell.metadata.tags = [role, tag]
            cell.metadata.jupyter = {"source_hidden": True}
            if tag == "hide-cell":
                cell.metadata.jupyter["outputs_hidden"] = True
            cell.metadata.mystnb = {
                "code_prompt_show": f"Show {name}",
                "code_prompt_hide": f"Hide {name}",
            }


if __name__ == "__main__":
    paths = [Path(name) for name in sys.argv[1:]] or checked_notebooks()
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(refresh, paths))))
