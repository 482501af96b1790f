"""The error of a quantile, which follows from that of the probability below it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from .._core import (
    Array,
    ArrayLike,
    Bounds,
    Estimate,
    floats,
    positive,
    stack,
    with_reasons,
)
from .._diagnostics.averages import check_open_interval, check_tail_is_covered
from ..algorithms.intervals import inverted_interval, order_statistic_interval


def each_quantile(
    estimator: Callable[[Array, float], Estimate], values: Array, q: ArrayLike
) -> Estimate:
    """Apply an estimator at each level in ``q``, to each column of ``values``."""
    levels = floats(q, "q")
    if levels.size == 0 or levels.ndim > 1:
        raise ValueError(
            f"q must be one number or a list of them, but its shape is {levels.shape}."
        )
    parts = [
        estimator(column, positive(level, "q", below=1))
        for level in levels.ravel().tolist()
        for column in values.reshape(len(values), -1).T
    ]
    return stack(parts, levels.shape + values.shape[1:])


def independent_quantile(y: Array, q: float) -> Estimate:
    """Estimate a quantile of independent values."""
    ordered = np.sort(y)
    bounds = partial(order_statistic_interval, ordered, q)
    return _estimate(np.quantile(ordered, q), len(y), q, bounds, independent=True)


def quantile_of_draws(
    y: Array, q: float, masses: Array, mean: Callable[[Array], Estimate]
) -> Estimate:
    """Estimate a quantile of dependent or weighted draws, by Algorithm 10.4.

    ``masses`` says how much each draw counts, and ``mean`` averages over the draws.
    """
    # Probabilities are counted from the nearer tail, so the draws need cover only that.
    sign, u = (1, q) if q <= 0.5 else (-1, 1 - q)
    y = sign * y
    order = np.argsort(y)
    ordered, cumulative = y[order], np.cumsum(masses[order])

    # Step 1. Find the sample quantile.
    if np.ptp(masses) == 0:
        value = np.quantile(y, u)
    else:
        value = ordered[min(int(cumulative.searchsorted(u)), len(y) - 1)]

    # Step 2. Estimate the probability below it. If it is an atom, the probabilities
    # with and without it are on opposite sides of u, and the nearer one is used.
    events = [event for event in (y <= value, y < value) if 0 < event.sum() < len(y)]
    below = min(events or [y <= value], key=lambda event: abs(masses @ event - u))
    probability = mean(below.astype(float))

    # Step 3. Turn the interval for that probability into one for the quantile.
    bounds = partial(_interval_from_probability, ordered, cumulative, u, probability)
    result = sign * _estimate(value, len(y), q, bounds, independent=False)
    reasons = check_tail_is_covered(ordered, cumulative, q, mean)
    if result.reliable:
        reasons += probability.warnings
    return with_reasons(result, reasons)


def _estimate(
    value: float, n: int, q: float, bounds: Bounds, independent: bool
) -> Estimate:
    """The standard error is the one that gives a normal 95% interval the same width."""
    lower, upper = bounds(0.95)
    return Estimate(
        value,
        se=(upper - lower) / (2 * special.ndtri(0.975)),
        n=n,
        warnings=check_open_interval(upper - lower, q, n, independent),
        _bounds=bounds,
    )


def _interval_from_probability(
    ordered: Array, cumulative: Array, u: float, probability: Estimate, level: float
) -> tuple[float, float]:
    """Centre the probability's interval on u, and return the quantiles at its ends."""
    lower, upper = np.add(probability.interval(level), u - probability.value)
    return inverted_interval(ordered, cumulative, lower, upper)
