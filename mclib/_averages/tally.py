"""Summarise a stream of independent values in constant memory, and judge its mean."""

import math
from functools import partial

import numpy as np
from scipy import linalg, special

from .._core.doubt import doubt
from .._core.estimate import Estimate, with_bounds
from .._core.inputs import Array
from .._core.tails import few_carry, pareto_shape, tail_length

LONGEST_TAIL = 1000  # values kept at each end
FEWEST = 10  # below this, a sample says nothing about its own shape


class Tally:
    """The mean, spread and extremes of up to ``budget`` numbers, added in batches."""

    def __init__(self, budget: int) -> None:
        self.n = 0
        self.mean = 0.0
        self.spread = 0.0  # the root of the sum of squared deviations from the mean
        self.highest: Array = np.empty(0)  # in rising order
        self.lowest: Array = np.empty(0)  # negated, so also in rising order
        self.levels: dict[float, int] | None = {}  # counts, while two values or fewer
        self._keep = min(tail_length(budget), LONGEST_TAIL) + 1

    def add(self, y: Array) -> None:
        """Merge a batch. Only deviations are squared, so nothing cancels."""
        mean, total = float(y.mean()), self.n + len(y)
        shift = mean - self.mean
        between = shift * math.sqrt(self.n * len(y) / total)
        self.spread = math.hypot(self.spread, _length(y - mean), between)
        self.mean += shift * (len(y) / total)
        full = len(self.highest) == self._keep
        self.highest = self._top(self.highest, y[y > self.highest[0]] if full else y)
        self.lowest = self._top(self.lowest, -(y[y < -self.lowest[0]] if full else y))
        self.n = total
        if self.levels is not None:
            for level in {self.highest[-1], -self.lowest[-1]}:
                seen = int(np.count_nonzero(y == level))
                self.levels[level] = self.levels.get(level, 0) + seen
            if len(self.levels) > 2 or sum(self.levels.values()) < total:
                self.levels = None

    def _top(self, kept: Array, new: Array) -> Array:
        return np.sort(np.concatenate([kept, new]))[-self._keep :]

    def estimate(self, scale: float = 1.0) -> Estimate:
        """The mean times a positive ``scale``, with an interval to suit the values."""
        n, levels = self.n, self.levels
        if levels and levels.keys() <= {0, 1}:
            return proportion(levels.get(1, 0), n, 0.0, scale)
        if levels and len(levels) == 2 and n >= FEWEST:
            low, high = sorted(levels)
            return proportion(levels[high], n, low * scale, high * scale)
        if levels and len(levels) == 1:
            reason = doubt(
                "No variation",
                f"all {n:,} values are equal, so the error cannot be measured. Unless "
                "the quantity is constant, use more draws or importance sampling.",
            )
            return Estimate(self.highest[-1] * scale, 0, n, warnings=[reason])
        se = self.spread / math.sqrt(n * (n - 1))
        return Estimate(
            self.mean * scale, se * scale, n, df=n - 1, warnings=self._doubts()
        )

    def _doubts(self) -> list[str]:
        n = self.n
        if n < FEWEST:
            return [
                doubt(
                    "Too few values",
                    f"{n} cannot show the shape of their distribution, and the Student "
                    f"t interval is exact only if it is normal. Use {FEWEST} or more.",
                )
            ]
        size = min(tail_length(n) + 1, self._keep)
        tails = [
            (self.highest[-size:] - self.mean) / self.spread,
            (self.lowest[-size:] + self.mean) / self.spread,
        ]
        # (Σd²)² / Σd⁴ counts the values that the variance effectively rests on. It is
        # about n/3 for normal values, and stays small if the variance is infinite.
        fourth = [np.sum(tail**4) for tail in tails]
        carriers = 1 / sum(fourth)
        remedy = "Use importance sampling or a change of variables, or try more draws."
        if few_carry(carriers, n):
            k = pareto_shape(tails[np.argmax(fourth)])
            if k > 0.5:
                return [
                    doubt(
                        "Heavy tail",
                        f"Pareto k is {k:.2f}, above 0.5, so the variance may be "
                        "infinite and the tail is too heavy for the error bar. "
                        + remedy,
                    )
                ]
        if carriers < min(8, n / 20):
            return [
                doubt(
                    "Dominated by a few values",
                    f"the variance rests on about {carriers:.0f} of the {n:,} values, "
                    f"a sign of a heavy tail or a rare event. {remedy}",
                )
            ]
        # The t interval's loss of coverage grows with skewness² / n. The floor of 1.5
        # spares small symmetric samples, whose skewness is noisy.
        skewness = math.sqrt(n) * (np.sum(tails[0] ** 3) - np.sum(tails[1] ** 3))
        if skewness**2 > max(1.5**2, n / 10):
            return [
                doubt(
                    "Too few values",
                    f"{n:,} values with a skewness of about {skewness:.1f} do not "
                    "average to something normal, so the interval is too short on one "
                    f"side. Use {25 * skewness**2:,.0f} or more.",
                )
            ]
        return []


def proportion(hits: int, n: int, low: float = 0.0, high: float = 1.0) -> Estimate:
    """The mean of ``n`` values: ``hits`` equal ``high``, and the rest ``low``."""
    p, reasons = hits / n, []
    se = math.sqrt(p * (1 - p) / (n - 1)) if 0 < hits < n else 1 / n
    if hits in (0, n):
        reasons.append(
            doubt(
                "Unseen event",
                f"all {n:,} values are {high if hits else low:g}, so any other outcome "
                "is too rare for this sample: its chance could be about "
                f"{min(3.7 / n, 1):.1g}. Use more draws or importance sampling.",
            )
        )
    result = Estimate(low + (high - low) * p, (high - low) * se, n, warnings=reasons)
    return with_bounds(result, partial(_clopper_pearson, hits, n, low, high))


def _clopper_pearson(
    hits: int, n: int, low: float, high: float, level: float
) -> tuple[float, float]:
    """Keep every p under which the count seen is in neither tail of the binomial."""
    tail = (1 - level) / 2
    lower = special.betaincinv(hits, n - hits + 1, tail) if hits > 0 else 0.0
    upper = special.betainccinv(hits + 1, n - hits, tail) if hits < n else 1.0
    return low + (high - low) * lower, low + (high - low) * upper


def _length(vector: Array) -> float:
    """The Euclidean length, by a slower route if the squares overflow or vanish."""
    squares = np.einsum("i,i", vector, vector)
    return math.sqrt(squares) if 1e-280 < squares < 1e280 else linalg.norm(vector)
