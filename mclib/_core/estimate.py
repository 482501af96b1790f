"""An estimate with its standard error, its confidence interval and its warnings."""

import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .delta_method import derivative_if_monotone, image_of_interval
from .inputs import Array, ArrayLike, count, finite, floats, positive
from .reasons import Reason, Result, report

# The rule for an interval takes the level, and returns (lower, upper). Each rule is a
# `partial` of a named function, because a lambda or a closure cannot be pickled.
Bounds = Callable[[float], Any]

# NumPy calls these for `array + estimate` and the like. Each has its method's name.
OPERATORS: dict[np.ufunc, str] = {
    np.add: "add",
    np.subtract: "sub",
    np.multiply: "mul",
    np.divide: "truediv",
    np.power: "pow",
}


class Estimate(Result):
    """A Monte Carlo estimate of a number or an array, with its standard error.

    It prints as value ± one standard error, to the digits that the error justifies.
    The estimators return one; build your own to report a result in the same form.

    Arithmetic with constants, as in ``2 * estimate - 1``, carries the error, the
    interval and any warnings along. Powers, reciprocals and NumPy's smooth functions,
    as in ``np.exp(estimate)``, use the delta method. Two estimates cannot be combined,
    since they may share draws. ``float`` gives the value.

    Parameters
    ----------
    value, se : float or array
        The estimate and its standard error. Index an array's estimate to get an entry.
    n : int
        The number of draws or evaluations behind it.
    df : float or array
        Degrees of freedom of the error, for a Student t interval.
    warnings : sequence of str
        Reasons to distrust it. ``reliable`` is true when there are none.

    Examples
    --------
    >>> distance = mc.Estimate(0.42391, 0.00214, n=10_000)
    >>> distance
    0.4239 ± 0.0021
    >>> np.round(distance.interval(), 4)
    array([0.4197, 0.4281])
    >>> 100 * distance
    42.39 ± 0.21
    >>> np.log(distance)
    -0.8582 ± 0.0050
    """

    def __init__(
        self,
        value: ArrayLike,
        se: ArrayLike,
        n: int,
        *,
        df: ArrayLike = np.inf,
        warnings: Sequence[str] = (),
        _bounds: Bounds | None = None,
        _entries: Sequence["Estimate"] = (),
    ) -> None:
        value, se = floats(value, "value"), floats(se, "se")
        if se.shape != value.shape or (se < 0).any():
            raise ValueError(
                "value and se must be two numbers, or two arrays of one shape, and "
                f"se cannot be negative. They are {value} and {se}."
            )
        self.value, self.se, self.n = _plain(value), _plain(se), count(n, "n")
        self.warnings = tuple(
            text if isinstance(text, Reason) else Reason("other", text)
            for text in warnings
        )
        self._df = np.broadcast_to(floats(df, "df"), value.shape)
        if not (self._df > 0).all():
            raise ValueError(f"df must be above 0, but it is {df!r}.")
        self._bounds = _bounds or partial(_student, self.value, self.se, self._df)
        self._entries = _entries

    def interval(self, level: float = 0.95) -> tuple[Any, Any]:
        """Return (lower, upper): a confidence interval for the Monte Carlo error.

        The rule suits the estimate: Clopper–Pearson for a proportion, order statistics
        for a quantile, and Student t for a mean, reaching further on the side of a
        long tail if the mean is noticeably skewed.
        """
        lower, upper = self._bounds(positive(level, "level", below=1))
        shape = np.shape(self.value)
        return _plain(np.reshape(lower, shape)), _plain(np.reshape(upper, shape))

    def __getitem__(self, index: Any) -> "Estimate":
        if np.ndim(self.value) == 0:
            raise TypeError("This estimate is one number. Use its .value and .se.")
        if self._entries:
            places = np.arange(self.value.size).reshape(self.value.shape)[index]
            return stack([self._entries[i] for i in places.flat], places.shape)
        return Estimate(
            self.value[index],
            self.se[index],
            self.n,
            df=self._df[index],
            warnings=self.warnings,
        )

    def __iter__(self) -> Iterator["Estimate"]:
        return (self[index] for index in range(len(np.atleast_1d(self.value))))

    def __repr__(self) -> str:
        return self._with_warnings(self._digits())

    def __format__(self, spec: str) -> str:
        """In an f-string: one line, with a mark in place of the warnings."""
        if spec.endswith(tuple("efg%")):
            raise ValueError("An estimate picks its own digits. Format its .value.")
        # On a string, a precision would cut digits off and a fill of 0 would add some.
        layout = re.sub(r"^\d(?=[<>^])|(?<![\d.])0+|\.\d+(?=s?$)", "", spec)
        return format(
            self._digits() + ("" if self.reliable else " (unreliable)"), layout
        )

    def __float__(self) -> float:
        if np.ndim(self.value):
            raise TypeError("This estimate is a vector. Index it, or use its .value.")
        return self.value

    def __add__(self, other: ArrayLike) -> "Estimate":
        return self._with_constant(_shifted, other)

    def __mul__(self, other: ArrayLike) -> "Estimate":
        return self._with_constant(_scaled, other)

    def __pow__(self, other: ArrayLike) -> "Estimate":
        return self._with_constant(_raised, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Estimate":
        return self * -1

    def __sub__(self, other: ArrayLike) -> "Estimate":
        return self + -_constant(other)

    def __rsub__(self, other: ArrayLike) -> "Estimate":
        return -self + other

    def __truediv__(self, other: ArrayLike) -> "Estimate":
        if not _constant(other).all():
            raise ZeroDivisionError("An estimate cannot be divided by zero.")
        return self * (1 / _constant(other))

    def __rtruediv__(self, other: ArrayLike) -> "Estimate":
        return self**-1 * other

    def __rpow__(self, other: ArrayLike) -> "Estimate":
        return (self * np.log(positive(other, "The base")))._with_function(np.exp)

    def __array_ufunc__(
        self, ufunc: Any, method: str, *inputs: Any, **more: Any
    ) -> Any:
        """Let NumPy's functions of one number, and its arithmetic, take an estimate."""
        if method != "__call__" or more:
            return NotImplemented
        if "d->d" in ufunc.types:
            return self._with_function(ufunc)
        if ufunc in (np.equal, np.not_equal):
            return ufunc is np.not_equal  # an estimate never equals an array
        if ufunc not in OPERATORS:
            return NotImplemented
        left, right = inputs
        if left is self:
            return getattr(self, f"__{OPERATORS[ufunc]}__")(right)
        return getattr(self, f"__r{OPERATORS[ufunc]}__")(left)

    def _with_function(self, g: np.ufunc) -> "Estimate":
        """Apply g to each entry, by the delta method."""
        parts = [_by_delta_method(entry, g) for entry in self._scalars()]
        return stack(parts, np.shape(self.value))._replace(warnings=self.warnings)

    def _scalars(self) -> list["Estimate"]:
        """Every entry as an estimate of one number, row by row."""
        shape = np.shape(self.value)
        return [self[at] for at in np.ndindex(shape)] if shape else [self]

    def _with_constant(self, operation: Callable, other: ArrayLike) -> "Estimate":
        """Apply ``operation(estimate, constant)`` entry by entry, with broadcasting."""
        constants = _constant(other)
        if not (shape := np.broadcast_shapes(constants.shape, np.shape(self.value))):
            return operation(self, float(constants))
        entries = self._scalars()
        places = np.arange(len(entries)).reshape(np.shape(self.value))
        parts = [operation(entries[i], c) for i, c in np.broadcast(places, constants)]
        return stack(parts, shape)._replace(warnings=self.warnings)

    def _replace(self, **changes: Any) -> "Estimate":
        """Build an estimate like this one, with other values for some arguments."""
        arguments: dict[str, Any] = {
            "n": self.n,
            "df": self._df,
            "warnings": self.warnings,
            "_bounds": self._bounds,
            "_entries": self._entries,
        }
        return Estimate(self.value, self.se, **(arguments | changes))

    def _digits(self) -> str:
        if np.ndim(self.value) == 0:
            return plus_minus(self.value, self.se)
        return f"[{', '.join(entry._digits() for entry in self)}]"


def with_reasons(result: Estimate, reasons: Sequence[Reason]) -> Estimate:
    """Build the same estimate, with these reasons ahead of its own and each entry's."""
    if not reasons:
        return result
    return result._replace(
        warnings=[*reasons, *result.warnings],
        _entries=[with_reasons(entry, reasons) for entry in result._entries],
    )


def reported(result: Estimate, reasons: Sequence[Reason] = ()) -> Estimate:
    """Finish a public call: add these reasons, and issue one warning for them all."""
    result = with_reasons(result, reasons)
    report(result.warnings)
    return result


def stack(parts: Sequence[Estimate], shape: tuple[int, ...]) -> Estimate:
    """Join scalar estimates into an array, keeping each one's interval and warnings."""
    if not shape:
        return parts[0]
    return Estimate(
        np.reshape([part.value for part in parts], shape),
        np.reshape([part.se for part in parts], shape),
        parts[0].n,
        warnings=[
            reason.about(f"Entry {', '.join(map(str, index))}")
            for index, part in zip(np.ndindex(shape), parts, strict=True)
            for reason in part.warnings
        ],
        _bounds=partial(_join, [part._bounds for part in parts]),
        _entries=parts,
    )


def by_column(estimator: Callable[[Array], Estimate], values: Array) -> Estimate:
    """Apply an estimator to values of shape (n,), or to each entry of their rows."""
    columns = values.reshape(len(values), -1).T
    return stack([*map(estimator, columns)], values.shape[1:])


def transformed(
    result: Estimate, g: Callable[[Any], Any], derivative: float
) -> Estimate:
    """Estimate g of a scalar. g is monotone, with this derivative at the estimate.

    The error is the delta method's, and the interval is the image of the old one.
    """
    return Estimate(
        g(result.value),
        abs(derivative) * result.se if derivative else 0,
        result.n,
        warnings=result.warnings,
        _bounds=partial(_through, g, result._bounds),
    )


def plus_minus(value: float, se: float) -> str:
    """Write the error to two significant digits, and the value to the same place.

    >>> plus_minus(0.42391, 0.002149), plus_minus(1.2345e-9, 3.1e-11)
    ('0.4239 ± 0.0021', '(1.234 ± 0.031)e-09')
    """
    # A terminal that knows only ASCII would raise an error at the sign ±.
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    sign = "±" if "±".encode(encoding, "ignore") else "+/-"
    if not (0 < se < math.inf and math.isfinite(value)):
        return f"{value:.12g} {sign} {se:g}"
    # A float64 holds about 16 digits, however small the error is.
    place = max(_exponent(se, 2) - 1, _exponent(value, 16) - 15 if value else -math.inf)
    size = _exponent(max(abs(value), se), 6)
    if size < -4 or place > 3:  # plain notation would need many zeros
        digits, unit = size - place, 10.0**size
        return f"({value / unit:z.{digits}f} {sign} {se / unit:.{digits}f})e{size:+03d}"
    last, digits = -int(place), max(-place, 0)
    return f"{round(value, last):z.{digits}f} {sign} {round(se, last):.{digits}f}"


def _exponent(number: float, digits: int) -> int:
    """The power of ten of ``number``, once it is rounded to so many digits."""
    return int(f"{number:.{digits - 1}e}".partition("e")[2])


def _constant(other: Any) -> Array:
    """Check the other operand of arithmetic with an estimate."""
    if isinstance(other, Estimate):
        raise TypeError(
            "Two estimates cannot be combined, because they may share draws, and then "
            "their errors are correlated. Estimate the combination itself, as in "
            "mc.estimate(a - b). If they are independent, a sum or a difference has "
            "standard error np.hypot(a.se, b.se)."
        )
    return finite(other, "A constant in arithmetic with an estimate")


def _shifted(result: Estimate, shift: float) -> Estimate:
    return transformed(result, partial(np.add, shift), 1)


def _scaled(result: Estimate, factor: float) -> Estimate:
    # An interval may have an infinite end, and 0 × inf would be NaN.
    g = partial(np.multiply, factor) if factor else np.zeros_like
    return transformed(result, g, factor)


def _raised(result: Estimate, power: float) -> Estimate:
    lower, upper = result.interval()
    if lower <= 0 <= upper or (result.value < 0 and power % 1):
        raise ValueError(
            f"{result} cannot be raised to the power {power:g}. The delta method needs "
            "an interval that stays clear of 0, and above it for a fractional power."
        )
    return transformed(
        result,
        g=partial(_power, power, np.sign(result.value)),
        derivative=power * result.value ** (power - 1),
    )


def _by_delta_method(result: Estimate, g: np.ufunc) -> Estimate:
    """Estimate g of a scalar, if g is smooth and monotone over its interval."""
    derivative = derivative_if_monotone(g, result.value, result.se, result.interval())
    if derivative is None:
        raise ValueError(
            f"{g.__name__} cannot be applied to {result}. The delta method needs a "
            "function that is finite, and rises or falls, over the whole interval."
        )
    bounds = partial(image_of_interval, g, result.value, derivative, result._bounds)
    return transformed(result, g, derivative)._replace(_bounds=bounds)


def _power(power: float, sign: float, x: Any) -> Any:
    """Raise x to a power. An interval of a high level may cross 0, and is cut there."""
    return sign**power * np.maximum(sign * x, 0) ** power


def _through(g: Callable, bounds: Bounds, level: float) -> Array:
    """The image of an interval under a monotone function."""
    with np.errstate(divide="ignore"):
        return np.sort(g(np.array(bounds(level))))


def _student(value: Any, se: Any, df: Any, level: float) -> tuple[Any, Any]:
    """Student's t interval."""
    half_width = -special.stdtrit(df, (1 - level) / 2) * se
    return value - half_width, value + half_width


def _join(parts: Sequence[Bounds], level: float) -> Array:
    """The lower ends of the intervals of a vector's entries, and the upper ends."""
    return np.transpose([bounds(level) for bounds in parts])


def _plain(numbers: ArrayLike) -> Any:
    """A Python float for one number, and a fresh array for several."""
    array = np.array(numbers, dtype=float)
    return array if array.ndim else float(array)
