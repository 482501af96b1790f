"""The checks of values and functions, and what every check does with broken code."""

import math
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mclib.course import checks
from mclib.course.checks import CheckFailed

NAN = "\nHint: NaN comes from 0/0, inf - inf, or the log or root of a negative number."
EVERY_CHECK = pytest.mark.parametrize(
    "check",
    [
        lambda answer: checks.function(answer, 1, args=(np.ones(3), 2)),
        lambda answer: checks.sampler(answer, stats.norm()),
        lambda answer: checks.estimator(answer, 1),
        lambda answer: checks.kernel(answer, stats.norm()),
    ],
    ids=["function", "sampler", "estimator", "kernel"],
)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (0.33334, 1 / 3),
        (np.float32(0.1), checks.seal(0.1)),
        (0.1 + 0.2 - 0.3, 0),
        ((1, True), [1.0, 1.0]),
        (pd.Series([-np.inf, 2]), checks.seal([-np.inf, 2])),
    ],
)
def test_right_values_pass_and_return_nothing(answer, expected, capsys):
    assert checks.value(answer, expected, name="x") is None  # nbgrader reads a score
    assert capsys.readouterr() == ("Passed: x is right.\n", "")


@pytest.mark.parametrize(
    ("answer", "expected", "message"),
    [
        (..., 1, "To do: x has not been given a value yet."),
        (0.334, 1 / 3, "x is 0.334, but it should be 0.333333."),
        ([1, 5], [1, 2], "entry [1] of x is 5, but it should be 2."),
        (np.nan, 1, f"x is NaN, but it should be 1.{NAN}"),
        (-1e300, -np.inf, "x is -1e+300, but it should be -inf."),
        (np.inf, 1, "x is inf, but it should be 1."),
        (3, checks.seal(2), "x is 3, which is too large."),
        (1, checks.seal(2), "x is 1, which is too small."),
        (np.nan, checks.seal(2), f"x is NaN, but it should be a number.{NAN}"),
        ([1, 1], 1, "x should be one number, but it is an array of shape (2,)."),
        ("1", 1, "x should be one number, but it is '1' (of type str)."),
        (1j, 1, "but it is 1j (of type complex)."),
        ([1, [2]], [1, 2], "but it is [1, [2]] (of type list)."),
        (10**400, 1, "(of type int)."),
        (7, 1, "should be 1.\nHint: Seven."),
        (-7, 1, "should be 1.\nHint: Negative."),
    ],
    ids=lambda case: str(case)[:20],
)
def test_wrong_values_fail_in_plain_words(answer, expected, message):
    mistakes = {"Seven.": checks.seal(7), "Negative.": lambda x: np.all(x == -7)}
    with pytest.raises(CheckFailed) as failure:
        checks.value(answer, expected, name="x", mistakes=mistakes)
    assert str(failure.value).endswith(message)


def test_a_log_density_may_be_out_by_a_constant_and_by_nothing_else():
    x = np.array([-1.0, 1, 2, 3])

    def check(answer):
        checks.function(answer, [-np.inf, 0, -1, -2], args=(x,), up_to_constant=True)

    check(lambda x: np.where(x > 0, 2000 - x, -np.inf))
    with pytest.raises(CheckFailed, match=r"entry \[2\].* is -4.*should be -3"):
        check(lambda x: np.where(x > 0, -2 * x, -np.inf))
    with pytest.raises(CheckFailed, match="should be -inf"):
        check(lambda x: -x)


def test_an_answer_cannot_spoil_its_arguments():
    x = np.ones(2)
    checks.function(lambda x: np.add(x, 1, out=x), [2, 2], args=(x,))
    assert x.tolist() == [1, 1]


def blank(a, b):
    """Nothing but a docstring."""


def stub(a, b):
    raise NotImplementedError


def forgets(a, b):
    a + 1


def leans(a, b):
    return blank(a, b) + 1


def divides(a, b):
    return stats.norm.ppf(1 / 0)


def exits(a, b):
    sys.exit("bye")


def scalar(a, b):
    return math.exp(np.ones(2))


def too_wide(a, b):  # what np.repeat does to its counts in a browser
    return np.ones(2, np.int64).astype(np.int32, casting="safe")


@EVERY_CHECK
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (blank, "^To do: blank has not been written yet.$"),
        (stub, "^To do: stub still raises NotImplementedError.$"),
        (leans, "^To do: leans needs blank"),
        (forgets, "returned nothing.\nHint: .* return statement"),
        (divides, r"ZeroDivisionError.*\n.*in divides, at line \d+: return stats.norm"),
        (exits, "raised SystemExit: bye"),
        (scalar, "np.exp for math.exp"),
        (too_wide, r"in a browser.*\.astype\(np.intp\)"),
        (lambda: 1, "takes 0 positional arguments"),
        (3.5, "should be a function, but it is 3.5"),
    ],
)
def test_broken_answers_get_a_message_and_no_chained_traceback(check, answer, words):
    with pytest.raises(CheckFailed, match=words) as failure:
        check(answer)
    assert failure.value.__suppress_context__


@EVERY_CHECK
def test_an_interrupt_is_not_swallowed(check):
    def interrupted(a, b):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        check(interrupted)


def test_noise_is_held_back_and_quoted_harmlessly_with_a_failure(capsys):
    def noisy():
        print("\x1b[2J" + "x" * 10**6)
        print("oh", file=sys.stderr)
        warnings.warn("careful", stacklevel=1)
        return np.log(0.0)

    with warnings.catch_warnings(action="error"):
        checks.function(noisy, -np.inf)
    assert capsys.readouterr() == ("Passed: noisy() is right.\n", "")
    with pytest.raises(CheckFailed, match=r"Your code printed: \\x1b\[2Jx{196}\.\.\.$"):
        checks.function(noisy, 1)


def test_an_authors_mistake_is_an_ordinary_error():
    with pytest.raises(TypeError, match="args must be a tuple"):
        checks.function(abs, 1, args=1)
    with pytest.raises(TypeError, match="mistakes must be a dict"):
        checks.value(1, 1, mistakes=["hint"])
    with pytest.raises(ValueError, match=r"did not come from checks\.seal"):
        checks.value(1, "one")
