"""Average a function over many points, a batch at a time, until told to stop."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import Array, Estimate, Function, Tally, progress_bar, stack
from .._diagnostics.averages import check_pairs
from ..algorithms.antithetic import pair_averages
from .error_bars import mean_of

BATCH_NUMBERS = 2**15  # few enough to stay in the processor's cache
FIRST_BATCH = 64  # points that are drawn before the size of a point is known
MIN_POINTS = 1000  # before an error bar is believed enough to end the run


def average_draws(
    f: Function,
    draw: Callable[[int], Array],
    new_mean: Callable[[int], Any],
    n: int,
    volume: float,
    tol: float | None,
    progress: bool,
) -> Estimate:
    """Estimate ``volume`` times the mean of f, from ``n`` draws or to ``tol``.

    ``new_mean`` is `Tally` for independent draws, or `PairedMean` for antithetic ones.
    """
    means = ColumnMeans(new_mean, n)
    done, batch = 0, FIRST_BATCH
    goal = n if tol is None else min(n, MIN_POINTS)
    with progress_bar(n, "points", progress) as bar:
        while True:
            while done < goal:
                x = draw(min(batch, goal - done))
                y = f(x)
                means.add(y)
                done += len(x)
                bar.update(len(x))
                batch = batch_size(max(x[0].size, y[0].size))
            result = means.estimate() * volume
            if (
                tol is None
                or done == n
                or (half_width(result) <= tol and result.reliable)
            ):
                return result
            # The error falls as 1/√n. Aim 10% further, but grow at most tenfold, since
            # an early error bar is uncertain.
            growth = 1.1 * (half_width(result) / tol) ** 2 if result.reliable else 2
            goal = min(n, int(done * min(max(growth, 1.1), 10)))


def batch_size(width: int) -> int:
    """How many points of ``width`` numbers to take at once.

    Wide points cannot stay in the cache. Then 1,024 are taken, to make each call worth
    its fixed cost, unless they would need more than 64 times the usual memory.
    """
    return max(BATCH_NUMBERS // width, min(1024, 64 * BATCH_NUMBERS // width), 1)


def half_width(result: Estimate) -> float:
    """How far the 95% interval extends from the estimate, in the worst entry."""
    return float(np.max(np.abs(np.subtract(result.interval(), result.value))))


class ColumnMeans:
    """One running mean, ``new_mean(*arguments)``, for each column of the values.

    A running mean is a `Tally`, or an object with methods ``add`` and ``estimate``.
    """

    def __init__(self, new_mean: Callable[..., Any], *arguments: Any) -> None:
        self._new_mean, self._arguments = new_mean, arguments
        self._means: list[Any] = []

    def add(self, y: Array) -> None:
        self._is_vector = y.ndim > 1
        columns = y.reshape(len(y), -1).T
        self._means = self._means or [self._new_mean(*self._arguments) for _ in columns]
        for mean, column in zip(self._means, columns, strict=True):
            mean.add(column)

    def estimate(self) -> Estimate:
        parts = [
            mean_of(m) if isinstance(m, Tally) else m.estimate() for m in self._means
        ]
        return stack(parts, (len(parts),) if self._is_vector else ())


class PairedMean:
    """The mean of antithetic pairs. The second half of each batch mirrors the first.

    The error comes from the pairs' averages. The checks for heavy tails and unseen
    events still use the single values, because averaging hides what they look for.
    """

    def __init__(self, budget: int) -> None:
        self.values, self.pairs = Tally(budget), Tally(budget // 2)

    def add(self, y: Array) -> None:
        self.values.add(y)
        self.pairs.add(pair_averages(y))

    def estimate(self) -> Estimate:
        result = mean_of(self.pairs)
        if reasons := check_pairs(self.values, self.pairs):
            se = self.values.range / self.pairs.n  # the effect of one unseen pair
            result = Estimate(result.value, se, self.values.n, warnings=reasons)
        return result._replace(
            n=self.values.n, warnings=mean_of(self.values).warnings or result.warnings
        )
