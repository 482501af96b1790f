"""The mean and the quantiles of independent values that are already in an array."""

from functools import partial

import numpy as np

from .._core import (
    Array,
    ArrayLike,
    Estimate,
    Tally,
    by_column,
    finite,
    reported,
    sample,
    with_reasons,
)
from .._diagnostics import averages, dependence
from ..algorithms.control_variates import control_variate_estimate, orthonormal_controls
from .error_bars import mean_of
from .quantile_errors import each_quantile, independent_quantile
from .sample import Sample


def estimate(
    values: ArrayLike | Sample,
    *,
    controls: ArrayLike | None = None,
    control_means: ArrayLike | None = None,
) -> Estimate:
    """Estimate a mean from independent values, with standard error s / √n.

    The interval is Student t, reaching further on the side of a long tail if the mean
    is noticeably skewed. It is Clopper–Pearson when the values are indicators, or take
    only two values. The result is flagged when the tail looks too heavy for an error
    bar, when all values are equal, or when there are too few for their skewness or
    fewer than ten.

    It is also flagged when values resemble those before them, as a Markov chain's do.
    Dependence that does not show in their order cannot be seen.

    A control variate is a quantity H, drawn along with each value Y, whose mean is
    known. The estimate is then mean(Y) - b (mean(H) - E H), with b fitted by least
    squares. That cuts the variance by the factor 1 - R², and adds a bias of order 1/n.
    Each control costs a degree of freedom, unless it is constant or a combination of
    the others. A control is flagged if its tail is heavy, or if its average is far
    from its stated mean.

    Parameters
    ----------
    values : array of shape (n,) or (n, k)
        One independent value, or vector of values, to a row. `Chains` and a
        `WeightedSample` are passed on to their own ``expect``.
    controls : array of shape (n,) or (n, c), optional
        The control variates, row for row with the values.
    control_means : float or array of shape (c,)
        Their exact expectations.

    Examples
    --------
    >>> u = np.random.default_rng(1).random((10_000, 2))
    >>> mc.estimate(4 * (np.sum(u**2, axis=1) < 1))
    3.156 ± 0.016
    >>> mc.estimate(u)
    [0.4972 ± 0.0029, 0.5002 ± 0.0029]
    >>> mc.estimate(np.exp(u[:, 0]), controls=u[:, 0], control_means=0.5)
    1.71804 ± 0.00062
    """
    plain = controls is None and control_means is None
    if plain and isinstance(values, Sample):
        return values.expect()
    y = sample(values)
    if plain:
        result = by_column(lambda column: mean_of(Tally.of(column)), y)
    else:
        result = _controlled_mean(y, controls, control_means)
    return reported(result, dependence.check_table_axes(y) or dependence.check_order(y))


def quantile(values: ArrayLike | Sample, q: ArrayLike) -> Estimate:
    """Estimate the ``q`` quantile of independent values.

    The number of values below the true quantile is Binomial(n, q), so two order
    statistics enclose it with known probability, however heavy the tails. The standard
    error is read off the width of that 95% interval. When too few values lie beyond the
    quantile, one end of the interval is infinite and the result is flagged. So is it
    when the order of the values shows that they depend on one another.

    Parameters
    ----------
    values : array of shape (n,) or (n, k)
        One independent value, or vector of values, to a row. `Chains` and a
        `WeightedSample` are passed on to their own ``quantile``.
    q : float or sequence of floats
        Strictly between 0 and 1. With several, the result's first axis is for ``q``.

    Examples
    --------
    >>> z = np.random.default_rng(1).standard_normal(10_000)
    >>> mc.quantile(z, [0.5, 0.975])
    [-0.009 ± 0.013, 1.932 ± 0.026]
    """
    if isinstance(values, Sample):
        return values.quantile(q)
    y = sample(values)
    result = each_quantile(independent_quantile, y, q)
    # A chain may cross its median at random, and yet stay long in its tails.
    columns = y.reshape(len(y), 1, -1)
    above = (columns > np.reshape(result.value, (-1, columns.shape[2]))).reshape(
        len(y), -1
    )
    return reported(
        result,
        dependence.check_table_axes(y)
        or dependence.check_order(y)
        or dependence.check_order(above),
    )


def _controlled_mean(
    values: Array, controls: ArrayLike | None, means: ArrayLike | None
) -> Estimate:
    """Estimate the mean of values that are already checked, with the given controls."""
    controls, means = _checked_controls(controls, means, len(values))
    h, excess = orthonormal_controls(controls, means)
    if len(values) < len(excess) + 2:
        raise ValueError(
            f"{len(values)} values are too few for {controls.shape[1]} controls: the "
            "fit is exact, and hides its error. Use more values or fewer controls."
        )
    reasons = []
    for index, (control, mean) in enumerate(zip(controls.T, means, strict=True)):
        reasons += averages.check_control(
            index, control, mean_of(Tally.of(control)), mean
        )
    return with_reasons(by_column(partial(_corrected, h, excess), values), reasons)


def _corrected(h: Array, excess: Array, y: Array) -> Estimate:
    """Estimate the mean of one column, with the interval of a regression."""
    n, c = h.shape
    if c == 0 or np.ptp(y) == 0:
        return mean_of(Tally.of(y))
    value, se, residuals = control_variate_estimate(y, h, excess)
    terms = Tally.of(residuals)
    if reasons := averages.check_exact_fit(y, terms, c):
        se = np.ptp(y) / n  # the effect of one unseen value that does not fit
    else:
        reasons = averages.check_terms(terms) or averages.check_degrees_of_freedom(n, c)
    return Estimate(value, se, n, df=n - 1 - c, warnings=reasons)


def _checked_controls(
    controls: ArrayLike | None, means: ArrayLike | None, n: int
) -> tuple[Array, Array]:
    """Return controls of shape (n, c), and their means, of shape (c,)."""
    if controls is None or means is None:
        raise ValueError(
            "controls and control_means go together: pass the control variates, one "
            "row for each value, and their exact expectations."
        )
    controls, means = finite(controls, "controls"), finite(means, "control_means")
    if controls.shape[:1] != (n,) or controls.ndim > 2 or controls.size == 0:
        raise ValueError(
            f"controls must have a row for each value, so shape ({n},) or ({n}, c), "
            f"not {controls.shape}. Join several with np.column_stack."
        )
    controls = controls.reshape(n, -1)
    if means.shape not in [(), controls.shape[1:]]:
        raise ValueError(
            f"control_means must hold one mean for each of the {controls.shape[1]} "
            f"controls, but it has shape {means.shape}."
        )
    return controls, np.broadcast_to(means, controls.shape[1:])
