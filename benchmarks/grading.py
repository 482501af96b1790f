"""Time `mclib grade` on a made-up class: ``python -m benchmarks.grading``."""

import argparse
import csv
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from grading.api import Records, grade
from tools import submissions as made
from tools.kernel import ROOT

from .report import publish, table

CLASS, LARGE, MINUTES = 60, 600, 10
ENDLESS = 7  # the student who left a scratch cell that never ends


def student(number: int, name: str) -> tuple[bytes, float | None]:
    """A submission, and the marks for code that it deserves."""
    book = made.solved(name)
    flags = [cell["metadata"].get("nbgrader", {}) for cell in book["cells"]]
    checks = [f for f in flags if f.get("grade") and not f["solution"]]
    full = sum(check["points"] for check in checks)
    last = checks[-1]["grade_id"].removesuffix("_check")
    book = made.added(book, None, made.code(f"student = {number}"))
    if number == ENDLESS:
        book = made.added(book, "setup", made.code("while True: pass"))
    if number % 30 == 29:
        return made.saved(book)[:5000], None
    if number % 4 == 1:  # a last answer that runs, and is wrong
        answer = book["cells"][made.at(book, last)]["source"]
        wrong = f"{answer}\n\nright = {last}\n{last} = lambda *a: np.add(right(*a), 1)"
        book, full = made.filled(book, **{last: wrong}), full - checks[-1]["points"]
    if number % 10 == 2:
        book = made.duplicated(book, last)
    return made.saved(made.bare(book) if number % 10 == 4 else book), full


def hand_in(path: Path, size: int, name: str) -> dict[str, float | None]:
    """Write a class's zip as Canvas would, and return the marks to expect."""
    class_ = {f"student_{1000 + n}": student(n, name) for n in range(size)}
    files = {f"{who}_1_{name}.ipynb": content for who, (content, _) in class_.items()}
    path.write_bytes(made.zipped(files))
    return {who: mark for who, (_, mark) in class_.items()}


def timed(name: str, inbox: Path, out: Path) -> tuple[float, float]:
    """Seconds by the clock, and of processor time, for the real command."""
    arguments = ["grade", name, str(inbox), "--out", str(out), "--jobs", "2"]
    began, before = time.perf_counter(), processor_time(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "mclib", *arguments], cwd=ROOT, check=True)
    return time.perf_counter() - began, processor_time(
        resource.RUSAGE_CHILDREN
    ) - before


def processor_time(who: int) -> float:
    return sum(resource.getrusage(who)[:2])


def without_kernels(
    name: str, size: int, folder: Path, sample: Path
) -> tuple[float, float]:
    """The same times for everything but the kernels, whose outputs are replayed."""
    records = Records(sample)
    graded = [record for record in records.all if not record.fault]
    result = records.load_result(graded[1])  # it has a failure, and so a picture
    outputs = {made.tag(cell): cell.get("outputs") for cell in result.cells}

    def replay(rebuilt: Any, *_: Any) -> list[str]:
        for step in rebuilt.steps:
            step.cell.outputs = outputs.get(made.tag(step.cell)) or []
        return []

    hand_in(folder / "replayed.zip", size, name)
    began = time.perf_counter()
    before = processor_time(resource.RUSAGE_SELF)
    grade(
        name,
        folder / "replayed.zip",
        folder / str(size),
        2,
        lambda _: None,
        runner=replay,
    )
    return time.perf_counter() - began, processor_time(resource.RUSAGE_SELF) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", metavar="SET", nargs="?", default="3_rejection")
    name = parser.parse_args().name
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        inbox, out = folder / "class.zip", folder / "graded"
        expected = hand_in(inbox, CLASS, name)
        first = timed(name, inbox, out)
        load = os.getloadavg()[1]
        with (out / "grades.csv").open(encoding="utf-8-sig") as file:
            marks = {row["student"]: row["code_marks"] for row in csv.DictReader(file)}
        right = sum(
            (float(marks[who]) if marks[who] else None) == mark
            for who, mark in expected.items()
        )
        again = timed(name, inbox, out)
        small, large = (without_kernels(name, n, folder, out) for n in (CLASS, LARGE))
    times = LARGE // CLASS
    # The kernels' share is in proportion, and the rest is measured at full size.
    projected = [times * (first[i] - small[i]) + large[i] for i in (0, 1)]
    rows = [
        [work, f"{clock:,.0f} s", f"{processor:,.0f} s", _against(clock, goal)]
        for work, (clock, processor), goal in [
            (f"A class of {CLASS}", first, 60 * MINUTES),
            ("The same command again", again, 0),
            (f"{CLASS}, without the kernels", small, 0),
            (f"{LARGE}, without the kernels", large, 0),
            (f"A class of {LARGE}, projected", projected, 60 * MINUTES * times),
        ]
    ]
    results = table(["Work", "By the clock", "Processor time", "Target"], rows)
    summary = (
        f"The set is `{name}`, and {right} of the {CLASS} marks were as expected. The "
        f"machine has {os.cpu_count()} cores, and its five-minute load average at the "
        f"end of the first row was {load:.1f}. Grading alone gives up to 2."
    )
    publish("grading.md", "grading", f"{results}\n\n{summary}")


def _against(seconds: float, goal: int) -> str:
    outcome = "met" if seconds < goal else "**missed**"
    return f"{goal:,} s, {outcome}" if goal else ""


if __name__ == "__main__":
    main()
