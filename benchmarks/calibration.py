"""Measure coverage, flags and silent misses: ``python -m benchmarks.calibration``.

It rewrites the tables in docs/calibration.md and the figures in the book.
"""

import textwrap
from concurrent.futures import ProcessPoolExecutor

import matplotlib.pyplot as plt

from mclib.course import Colour, setup
from mclib.course._figures import to_png
from tools.kernel import ROOT

from .coverage import Outcome, measure
from .problems import all_problems
from .report import publish, table

KINDS = ("fair", "hostile", "blind")


def tabulate(outcomes: list[Outcome]) -> str:
    heads = ["Problem", "Repeats", "Covered", "Flagged", "Silent", "Target"]
    rows = [
        [
            outcome.problem.title,
            f"{outcome.repeats:,}",
            *(f"{x:.1%}" for x in (outcome.covered, outcome.flagged, outcome.silent)),
            "met" if outcome.meets_target() else "**missed**",
        ]
        for outcome in outcomes
    ]
    met = sum(outcome.meets_target() for outcome in outcomes)
    return f"{met} of {len(outcomes)} meet the target.\n\n{table(heads, rows)}"


def draw(outcomes: list[Outcome]) -> bytes:
    """One bar to a problem: how often the interval missed, and whether it said so."""
    fair = outcomes[0].problem.kind == "fair"
    names = [textwrap.fill(outcome.problem.title, 36) for outcome in outcomes]
    silent = [100 * outcome.silent for outcome in outcomes]
    warned = [100 * (1 - outcome.covered - outcome.silent) for outcome in outcomes]
    figure, ax = plt.subplots(figsize=(6, 1.7 + 0.37 * len(outcomes)))
    ax.barh(names, silent, color=Colour.REJECTED, label="missed silently")
    ax.barh(
        names, warned, left=silent, color=Colour.SAMPLE, label="missed, but flagged"
    )
    if fair:
        missed = [100 * (1 - outcome.covered) for outcome in outcomes]
        noise = [2 * 100 * outcome.se for outcome in outcomes]
        ax.errorbar(missed, names, xerr=noise, fmt="none", color=Colour.TRUTH, lw=1)
    ax.axvline(5 if fair else 10, color=Colour.TRUTH, ls="--", lw=1)
    ax.set(xlabel="% of repeats", xlim=(0, 12 if fair else 100))
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", labelsize=10)
    ax.secondary_xaxis("top").set_xlabel(ax.get_xlabel())  # the figure is tall
    figure.legend(loc="outside upper center", ncols=2)
    return to_png(figure)


def main() -> None:
    outcomes: dict[str, list[Outcome]] = {kind: [] for kind in KINDS}
    with ProcessPoolExecutor() as pool:
        for problem in all_problems():
            print(problem.name, flush=True)
            outcomes[problem.kind].append(measure(problem, executor=pool))
    for kind in KINDS:
        publish("calibration.md", kind, tabulate(outcomes[kind]))
    setup()
    pictures = ROOT / "book" / "_static"
    (pictures / "calibration_fair.png").write_bytes(draw(outcomes["fair"]))
    hostile = outcomes["hostile"] + outcomes["blind"]
    (pictures / "calibration_hostile.png").write_bytes(draw(hostile))


if __name__ == "__main__":
    main()
