"""What `Chains` and a `WeightedSample` share: estimates of means and of quantiles."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from .._core import (
    Array,
    ArrayLike,
    Batch,
    Estimate,
    Function,
    Reason,
    Result,
    UserFunction,
    by_column,
    reported,
    with_reasons,
)
from .._diagnostics import functions, tails
from .._diagnostics.probing import probe_values, probing
from .quantile_errors import each_quantile, quantile_of_draws


class Sample(Result, ABC):
    """Draws that are dependent or weighted. Each subclass knows how to average them."""

    _tail_points: tails.TailPoints = tails.NO_TAIL_POINTS

    def expect(self, f: Function | None = None, *, vectorized: bool = True) -> Estimate:
        """Estimate the mean of ``f`` under the target.

        The estimate inherits any warning about the draws. It is also flagged if the
        values of ``f`` have a heavy tail, or describe an event that was seen too
        seldom.

        Parameters
        ----------
        f : function, optional
            Takes a batch in the form that the target saw, or for `gibbs` a dictionary
            of batches, and returns a number or an array for each draw. The default
            gives the mean of every coordinate.
        vectorized : bool
            Pass False if ``f`` takes one draw at a time.
        """
        return self._estimate(partial(by_column, self._checked_mean), f, vectorized)

    def quantile(
        self, q: ArrayLike, f: Function | None = None, *, vectorized: bool = True
    ) -> Estimate:
        """Estimate the ``q`` quantile of ``f`` under the target, with its error.

        The chance of lying below the estimate is an average, which has an interval like
        any other. The quantiles at the two ends of that interval enclose the true one.

        Parameters
        ----------
        q : float or sequence of floats
            Strictly between 0 and 1. With several, the result's first axis is for q.
        f, vectorized
            As for `expect`.
        """
        masses = np.append(self._masses(), np.zeros_like(self._tail_points.masses))
        estimator = partial(quantile_of_draws, masses=masses, mean=self._checked_mean)
        return self._estimate(partial(each_quantile, estimator, q=q), f, vectorized)

    def _estimate(
        self, estimator: Function, f: Function | None, vectorized: bool
    ) -> Estimate:
        """Apply an estimator to f's values at the draws and at the tail points."""
        far = self._tail_points.points
        reasons = list(self._inherited_warnings())
        if f is None:
            values, far_values = self._points().astype(float, copy=False), far
        else:
            function = UserFunction(f, "f", vectorized, returns="array")
            x, values = self._evaluate(function)
            reasons += functions.check_function(function, x, values)
            far_values = _at_tail_points(function, far, values[0]) if len(far) else far
        values = np.concatenate([values, far_values]) if len(far) else values
        return reported(estimator(values), reasons)

    def _checked_mean(self, y: Array) -> Estimate:
        """Average the values at the draws. Those at the tail points only check it."""
        y, far_values = np.split(y, [len(y) - len(self._tail_points.points)])
        result = self._mean(y)
        if not result.reliable or self._inherited_warnings():
            return result
        bias = self._tail_bias(far_values, result.value)
        return with_reasons(result, tails.check_tail_bias(bias, result.se))

    def _tail_bias(self, far_values: Array, estimate: float) -> float:
        """How far the values at the tail points would move the estimate."""
        return float(self._tail_points.masses @ (far_values - estimate))

    def _inherited_warnings(self) -> Sequence[Reason]:
        """The warnings that pass on to every estimate."""
        return self.warnings

    def _evaluate(self, f: UserFunction) -> tuple[Batch, Array]:
        """Return the draws in the form that f takes, and its values there."""
        return (x := self._points()), f(x)

    @abstractmethod
    def _points(self) -> Array:
        """The draws that count, one to a row."""

    @abstractmethod
    def _masses(self) -> Array:
        """The probability that each of those draws represents."""

    @abstractmethod
    def _mean(self, y: Array) -> Estimate:
        """Average one value for each of those draws, without the inherited warnings."""


def _at_tail_points(f: UserFunction, far: Array, otherwise: Array) -> Array:
    """Evaluate f at the tail points, or use ``otherwise`` where it has no value."""
    with probing(None):
        found = probe_values(f, otherwise.shape, far)
        return np.where(np.isfinite(found), found, otherwise)
    return np.repeat([otherwise], len(far), axis=0)
