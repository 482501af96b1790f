"""The error and the interval of a smooth function of an estimate."""

from collections.abc import Callable
from typing import Any

import numpy as np

GRID_POINTS = 101  # at which a function is evaluated over an interval
# The step for the derivative is small beside the error, unless the rounding of the
# value would then spoil the difference.
STEP_IN_ERRORS = 1e-3
MIN_RELATIVE_STEP = 1e-8


def derivative_if_monotone(
    g: np.ufunc, value: float, se: float, interval: tuple[float, float]
) -> float | None:
    """g's derivative at the value, or None if the delta method does not suit g."""
    step = max(STEP_IN_ERRORS * se, MIN_RELATIVE_STEP * abs(value))
    with np.errstate(all="ignore"):
        derivative = (g(value + step) - g(value - step)) / (2 * step) if se else 0.0
        changes = np.diff(g(np.linspace(*interval, GRID_POINTS)))
        is_monotone = np.isfinite(changes).all() and np.all(changes * derivative >= 0)
    has_derivative = not se or 0 < abs(derivative) < np.inf
    return derivative if is_monotone and has_derivative else None


def image_of_interval(
    g: np.ufunc,
    value: float,
    derivative: float,
    bounds: Callable[[float], Any],
    level: float,
) -> tuple[float, float]:
    """The range of g over an interval, which at a high level may hold a turning point.

    If the interval leaves g's domain, that end of the range is infinite.
    """
    lower, upper = bounds(level)
    with np.errstate(all="ignore"):
        x = np.linspace(lower, upper, GRID_POINTS)
        y = np.where(np.isnan(g(x)), (x - value) * derivative * np.inf, g(x))
    return y.min(), y.max()
