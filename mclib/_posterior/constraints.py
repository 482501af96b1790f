"""The ranges that a parameter can have, each as the image of a whole Euclidean space.

If x = g(z) has density p(x), then z has density p(g(z)) |det g'(z)|. That last factor
is the Jacobian. Every method takes a batch, with z of shape (n, free).
"""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from .._core import Array, ArrayLike, count, floats, require_memory

MAX_LOG = 345  # Above e^345, or about 1e150, the square of a parameter could overflow.
ARRAYS_PER_INTERVAL = 8  # of the parameter's size, which an `Interval` builds

Size = int | tuple[int, ...] | None


class Constraint(ABC):
    """A parameter of a given ``shape``, made from ``free`` unconstrained numbers."""

    shape: tuple[int, ...]
    free: int

    @abstractmethod
    def _constrain(self, z: Array) -> tuple[Array, Any]:
        """Return x, of shape (n, *shape), and the log of the Jacobian."""

    @abstractmethod
    def _unconstrain(self, x: Array) -> Array:
        """Return z. It is not finite for a point outside the range, or on its edge."""

    def _locations(self) -> Any:
        """Which of the free numbers are on the parameter's own scale, and not logs."""
        return False

    def _at_edge(self, x: Array) -> Any:
        """Which values are as near to an end of the range as floats can get."""
        return np.abs(x) > 1e-3 * math.exp(MAX_LOG)

    def __repr__(self) -> str:
        return f"{type(self).__name__} of shape {self.shape}"


class Interval(Constraint):
    """A parameter between ``lower`` and ``upper``, or an array of ``size`` of them.

    The limits may be arrays, and may be infinite.

    Examples
    --------
    >>> mc.Interval(0, 1, size=3)
    Interval of shape (3,)
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike, size: Size = None) -> None:
        low, high = floats(lower, "lower"), floats(upper, "upper")
        self.shape = _shape(size, low, high)
        if not (low < high).all():
            raise ValueError(
                f"lower must be below upper, but they are {low} and {high}."
            )
        self.free = math.prod(self.shape)
        require_memory(ARRAYS_PER_INTERVAL * self.free, "size")
        low, high = (np.broadcast_to(end, self.shape).ravel() for end in (low, high))
        self._both = np.isfinite(low) & np.isfinite(high)
        self._neither = np.isinf(low) & np.isinf(high)
        # With one end, x = end ± exp(z). With two, x = lower + width × expit(z).
        self._end = np.where(np.isfinite(low), low, np.where(self._neither, 0, high))
        self._width = np.where(self._both, high - low, np.where(np.isinf(high), 1, -1))
        # Rounding must not put x on an end, where the user's log could be infinite.
        self._inside = np.nextafter(low, high), np.nextafter(high, low)

    def _constrain(self, z: Array) -> tuple[Array, Any]:
        log_share = np.where(self._both, special.log_expit(z), z)
        x = (self._end + self._width * np.exp(log_share)).clip(*self._inside)
        log_derivative = np.where(self._both, 2 * log_share - z, z)
        log_derivative += np.log(abs(self._width))
        log_derivative[(log_share > MAX_LOG) & ~self._neither] = -np.inf
        x = np.where(self._neither, z, x).reshape(len(z), *self.shape)
        return x, log_derivative @ ~self._neither

    def _unconstrain(self, x: Array) -> Array:
        x = x.reshape(len(x), -1)
        share = (x - self._end) / self._width
        z = np.where(self._both, special.logit(share), np.log(share))
        return np.where(self._neither, x, z)

    def _locations(self) -> Any:
        return self._neither

    def _at_edge(self, x: Array) -> Any:
        x = x.reshape(len(x), -1)
        # Within 1,000 floats of an end, too few values are left to represent a density.
        near = [
            abs(x - end) < 1000 * np.spacing(abs(end).clip(1e-290, 1e290))
            for end in self._inside
        ]
        return super()._at_edge(x) | near[0] | near[1]


class Real(Interval):
    """A parameter that may be any real number, or an array of ``size`` of them."""

    def __init__(self, size: Size = None) -> None:
        super().__init__(-np.inf, np.inf, size)

    def _constrain(self, z: Array) -> tuple[Array, Any]:
        return z.reshape(len(z), *self.shape).copy(), 0


class Positive(Interval):
    """A parameter above 0, or an array of ``size`` of them."""

    def __init__(self, size: Size = None) -> None:
        super().__init__(0, np.inf, size)

    def _constrain(self, z: Array) -> tuple[Array, Any]:
        x = np.exp(z).clip(*self._inside)
        log_jacobian = np.where(z < MAX_LOG, z, -np.inf).sum(axis=1)
        return x.reshape(len(z), *self.shape), log_jacobian


class Simplex(Constraint):
    """A vector of ``k`` positive numbers that add up to 1, such as a mixture's weights.

    Its density is with respect to any k - 1 of them, as the Dirichlet's is.
    """

    def __init__(self, k: int) -> None:
        k = count(k, "k", least=2)
        self.shape, self.free = (k,), k - 1
        self._even = np.log(np.arange(k - 1, 0, -1))  # so that z = 0 gives equal parts

    def _constrain(self, z: Array) -> tuple[Array, Any]:
        # This is stick-breaking: each part takes the share expit(z) of what is left.
        logs = np.zeros((len(z), self.free + 1))
        logs[:, 1:] = special.log_expit(self._even - z).cumsum(axis=1)
        logs[:, :-1] += special.log_expit(z - self._even)
        return np.maximum(np.exp(logs), np.spacing(0.0)), logs.sum(axis=1)

    def _unconstrain(self, x: Array) -> Array:
        left = x[:, :0:-1].cumsum(axis=1)[:, ::-1]
        z = np.log(x[:, :-1]) - np.log(left) + self._even
        return np.where(abs(x.sum(axis=1, keepdims=True) - 1) < 1e-6, z, np.nan)


class Ordered(Constraint):
    """A vector of ``k`` numbers in rising order, all above ``lower`` if that is given.

    Ordering a mixture's means stops its components from swapping labels.
    """

    def __init__(self, k: int, lower: float | None = None) -> None:
        self.shape, self.free = (count(k, "k"),), count(k, "k")
        least = floats(-np.inf if lower is None else lower, "lower")
        if least.ndim or not least < np.inf:
            raise ValueError(f"lower must be one number, or None, but it is {lower!r}.")
        self._first_is_free = bool(least == -np.inf)
        self._lower = 0 if self._first_is_free else float(least)

    def _constrain(self, z: Array) -> tuple[Array, Any]:
        gaps = np.where(self._locations(), z, np.exp(z))
        return self._lower + gaps.cumsum(axis=1), z @ ~self._locations()

    def _unconstrain(self, x: Array) -> Array:
        gaps = np.diff(x, axis=1, prepend=self._lower)
        return np.where(self._locations(), gaps, np.log(gaps))

    def _locations(self) -> Any:
        return np.arange(self.free) < self._first_is_free


def _shape(size: Size, low: Array, high: Array) -> tuple[int, ...]:
    """The shape that was asked for, or else that of the limits."""
    sizes = size if isinstance(size, tuple | list) else () if size is None else (size,)
    asked = tuple(count(one, "size") for one in sizes)
    with suppress(ValueError):
        shape = np.broadcast_shapes(asked, low.shape, high.shape)
        if (size is None or shape == asked) and 0 not in shape:
            return shape
    raise ValueError(
        f"Limits of shapes {low.shape} and {high.shape} do not fit size={size}."
    )
