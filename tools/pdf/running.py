"""Run the notebooks for print: their figures sharper, and stills for their sliders."""

import hashlib
import os
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from ..kernel import read, shared_kernel


def for_print(paths: list[Path], cache: Path) -> dict[Path, NotebookNode]:
    """The notebooks with fresh outputs. A problem set, being blank, is not run."""
    notebooks = {path: read(path) for path in paths}
    kept = {
        path: cache / f"{path.stem}-{_digest(notebook)}.ipynb"
        for path, notebook in notebooks.items()
        if path.parent.parent.name != "release"
    }
    cache.mkdir(parents=True, exist_ok=True)
    _run_all([(path, copy) for path, copy in kept.items() if not copy.exists()])
    for path, copy in kept.items():
        for cell, ran in zip(_code(notebooks[path]), _code(read(copy)), strict=True):
            cell.outputs = ran.outputs
    return notebooks


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _digest(notebook: NotebookNode) -> str:
    sources = "\0".join(cell.source for cell in _code(notebook))
    return hashlib.sha256(sources.encode()).hexdigest()[:16]


def _run_all(waiting: list[tuple[Path, Path]]) -> None:
    """Let one kernel for each core take notebooks from the list until it is empty."""
    kernels = min(os.cpu_count() or 1, 8, len(waiting))
    with ThreadPoolExecutor(8) as pool:
        workers = [pool.submit(_run_some, waiting) for _ in range(kernels)]
        try:
            wait(workers, return_when=FIRST_EXCEPTION)
        finally:
            waiting.clear()  # start no more after a failure or an interrupt
    for worker in workers:
        worker.result()


def _run_some(waiting: list[tuple[Path, Path]]) -> None:
    with shared_kernel(MCLIB_PRINT="1") as execute:
        while job := _take(waiting):
            path, copy = job
            try:
                ran = execute(read(path))
            except CellExecutionError as error:
                raise RuntimeError(f"A cell of {path.name} failed.\n{error}") from None
            nbformat.write(ran, copy.with_suffix(".part"))
            copy.with_suffix(".part").replace(copy)
            print(f"executed {path.name}", flush=True)


def _take(waiting: list[tuple[Path, Path]]) -> tuple[Path, Path] | None:
    with suppress(IndexError):  # to ask first would race with another thread
        return waiting.pop(0)
    return None
