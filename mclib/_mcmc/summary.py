"""A table of results that reads well in a terminal and in a notebook."""

import html
import math
from collections.abc import Sequence

import numpy as np

from .._core import Array, Reason, Result, plus_minus
from ..algorithms.ess import bulk_ess, tail_ess
from ..algorithms.rhat import split_rhat
from .chain_mean import MIN_DRAWS_FOR_ESS, chain_mean

HEADINGS = ["", "mean ± se", "sd", "5%", "50%", "95%", "bulk ESS", "tail ESS", "R-hat"]


class Summary(Result, dict[str, dict[str, float]]):
    """A dictionary with a row of numbers for each coordinate, printed as a table."""

    def __init__(
        self, columns: Array, labels: Sequence[str], warnings: tuple[Reason, ...]
    ) -> None:
        super().__init__(zip(labels, map(_statistics, columns), strict=True))
        self.warnings = warnings
        # A data frame keeps only the rows. The reasons go in a key, and not in a value,
        # so that its columns still hold numbers.
        headlines = dict.fromkeys(reason.partition(":")[0] for reason in warnings)
        for row in self.values() if warnings else ():
            row[f"UNRELIABLE: {'; '.join(headlines)}"] = 1.0

    def _cells(self) -> list[list[str]]:
        return [HEADINGS, *([name, *_formatted(row)] for name, row in self.items())]

    def __repr__(self) -> str:
        cells = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        lines = [
            "  ".join([name.ljust(first), *map(str.rjust, rest, widths)])
            for name, *rest in cells
        ]
        return self._with_warnings("\n".join(lines))

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            inner = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)
            return f"<tr>{inner}</tr>"

        head, *body = self._cells()
        notes = [f"<p><b>UNRELIABLE.</b> {html.escape(w)}</p>" for w in self.warnings]
        # The CSS classes give the table the style of a data frame, and stop MathJax
        # from treating a variable's name as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">'
            '<table class="dataframe" style="white-space: nowrap">'
            f"<thead>{row(head, 'th')}</thead>"
            f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody>"
            f"</table>{''.join(notes)}</div>"
        )


def _statistics(x: Array) -> dict[str, float]:
    mean = chain_mean(x)
    width = np.ptp(x) or 1  # so that no square overflows
    low, median, high = np.quantile(x, [0.05, 0.5, 0.95]).tolist()
    long_enough = x.shape[1] >= MIN_DRAWS_FOR_ESS
    return {
        "mean": mean.value,
        "se": mean.se,
        "sd": float(width * (x / width).std()),
        "5%": low,
        "50%": median,
        "95%": high,
        "ess_bulk": bulk_ess(x) if long_enough else math.nan,
        "ess_tail": tail_ess(x) if long_enough else math.nan,
        "rhat": split_rhat(x) if long_enough else math.nan,
    }


def _formatted(row: dict[str, float]) -> list[str]:
    mean, se, sd, *points, bulk, tail, rhat = list(row.values())[: len(HEADINGS)]

    def short(value: float) -> str:
        """Round at the first digit of the standard error, but show at least two."""
        if not (value and 0 < se < math.inf):
            return f"{value:.4g}"
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(se)) + 1
        return f"{value:#.{min(max(digits, 2), 16)}g}".rstrip(".")

    diagnostics = f"{bulk:,.0f}", f"{tail:,.0f}", f"{rhat:.3f}"
    return [plus_minus(mean, se), *map(short, [sd, *points]), *diagnostics]
