"""From a fit to a report: arrays and functions of estimates, ArviZ and data frames."""

import pickle
import warnings

import arviz
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import mclib as mc
from mclib.course import assert_close

DATA = np.array([0.3, -0.8, 1.1, 0.4, 2.0, -0.2, 0.9, 0.1])
needs_arviz_0 = pytest.mark.skipif(
    not arviz.__version__.startswith("0."), reason="ArviZ 1 has other names"
)
MEANS = np.array([[1.0, 2, 3], [4, 5, 6]])


@pytest.fixture(scope="module")
def fit():
    """The mean of normal data with variance 1, under a flat prior."""

    def log_density(mu):
        return stats.norm.logpdf(DATA, mu[:, None]).sum(axis=1)

    return mc.sample(log_density, {"mu": mc.Real()}, ess=4000, rng=1)


@pytest.fixture(scope="module")
def matrix_fit():
    def log_density(m):
        return -((m - MEANS) ** 2).sum(axis=(1, 2)) / 2

    return mc.sample(log_density, {"m": mc.Real((2, 3))}, rng=1)


@pytest.fixture
def flagged():
    draws = np.random.default_rng(1).standard_normal((4, 500)) + np.arange(4)[:, None]
    with pytest.warns(mc.ReliabilityWarning):
        return mc.Chains(draws)


@pytest.mark.parametrize(
    ("g", "derivative"),
    [
        (np.exp, np.exp),
        (np.log, lambda x: 1 / x),
        (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
        (np.cos, lambda x: -np.sin(x)),
        (np.negative, lambda x: -1),
        (special.logit, lambda x: 1 / (x * (1 - x))),
        (lambda x: 10**x, lambda x: np.log(10) * 10**x),
    ],
)
@pytest.mark.parametrize("se", [0.02, 1e-12, 0])
def test_a_smooth_function_of_an_estimate(g, derivative, se):
    estimate = mc.Estimate(0.4, se, 100, warnings=["A doubt."])
    result = pickle.loads(pickle.dumps(g(estimate)))
    assert result.value == pytest.approx(g(0.4))
    assert result.se == pytest.approx(abs(derivative(0.4)) * se, rel=1e-6, abs=0)
    assert result.interval() == pytest.approx(np.sort(g(np.array(estimate.interval()))))
    assert result.warnings == estimate.warnings


@pytest.mark.parametrize(
    ("g", "value"),
    [(np.log, 0.1), (np.sqrt, -3), (np.cos, 0.05), (np.tan, 1.6), (np.floor, 2.5)],
)
def test_a_function_that_is_not_smooth_and_monotone_there_is_refused(g, value):
    with pytest.raises(ValueError, match=f"{g.__name__} cannot be applied"):
        g(mc.Estimate(value, 0.1, 100))


def test_a_wide_interval_may_pass_a_turning_point_or_leave_the_domain():
    estimate = mc.Estimate(0.3, 0.1, 100)
    assert np.log(estimate).interval(0.9999)[0] == -np.inf
    assert np.cos(estimate).interval(0.9999)[1] == pytest.approx(1, abs=1e-4)


def test_numpy_leaves_arithmetic_to_the_estimate():
    estimate = mc.Estimate(2, 0.1, 100)
    assert str(np.array([1, 4]) / estimate) == "[0.500 ± 0.025, 2.00 ± 0.10]"
    assert str(np.subtract(estimate, 1)) == str(np.float64(3) - estimate)
    assert estimate not in [np.float64(2)]
    with pytest.raises(TypeError):
        np.maximum(estimate, 1)


def test_the_mean_of_a_declared_matrix(matrix_fit):
    result = matrix_fit.expect(lambda p: p["m"])
    assert_close(result, MEANS)
    assert_close(np.exp(result / [1, 2, 3]), np.exp(MEANS / [1, 2, 3]))
    flat = matrix_fit.expect()
    assert result[1, 2].interval() == result[1][2].interval() == flat[5].interval()
    assert str(result) == f"[{flat[:3]}, {flat[3:]}]"
    assert [row.value.shape for row in result] == [(3,), (3,)]


def test_several_quantiles_of_several_parameters(matrix_fit):
    q = [0.25, 0.5]
    exact = stats.norm.ppf(q)[:, None] + MEANS.ravel()
    assert_close(matrix_fit.quantile(q), exact)
    values = np.random.default_rng(1).normal(MEANS.ravel(), size=(2000, 6))
    result = mc.quantile(values, q)
    assert_close(result, exact)
    assert np.array_equal(result.value, np.quantile(values, q, axis=0))


def test_a_warning_names_its_entry_of_a_matrix():
    values = np.random.default_rng(1).normal(size=(200, 2))
    with pytest.warns(mc.ReliabilityWarning, match=r"Entry 1, 0\."):
        result = mc.quantile(values, [0.5, 0.999])
    assert result[0].reliable and not result[1, 0].reliable


def test_a_function_of_keywords_is_told_how_to_take_the_dictionary(fit):
    with pytest.raises(TypeError) as raised:
        fit.expect(lambda mu, sigma: mu / sigma)
    assert "batch" not in str(raised.value)
    assert "lambda p: p['mu']" in raised.value.__notes__[0]


@needs_arviz_0
def test_leave_one_out_and_a_predictive_plot(fit):
    rng = np.random.default_rng(2)
    exported = fit.to_arviz(
        log_likelihood=lambda p: stats.norm.logpdf(DATA, p["mu"][:, None]),
        posterior_predictive=lambda p: rng.normal(p["mu"][:, None], np.ones(len(DATA))),
        observed=DATA,
    )
    # Without one value, its prediction is normal, around the mean of the others.
    others = len(DATA) - 1
    means = (DATA.sum() - DATA) / others
    exact = stats.norm.logpdf(DATA, means, np.sqrt(1 + 1 / others)).sum()
    assert arviz.loo(exported).elpd_loo == pytest.approx(exact, abs=0.15)
    assert exported.attrs["reliable"] == 1
    with warnings.catch_warnings(action="ignore"):
        axes = arviz.plot_ppc(exported, num_pp_samples=5)
    assert len(axes.lines) > 5


@pytest.mark.parametrize("columns", [0, 3])
def test_a_log_likelihood_needs_a_value_for_each_observation(fit, columns):
    def wrong(p):
        return p["mu"][:, None] * np.ones(columns) if columns else p["mu"]

    with pytest.raises(ValueError, match="for every observation"):
        fit.to_arviz(log_likelihood=wrong, observed=DATA)


def test_warnings_reach_a_file_of_arviz(flagged, tmp_path):
    flagged.to_arviz().to_netcdf(tmp_path / "fit.nc")
    stored = arviz.from_netcdf(tmp_path / "fit.nc").posterior.attrs
    assert (stored["reliable"], stored["warnings"]) == (0, "\n".join(flagged.warnings))


def test_warnings_reach_a_data_frame_whose_columns_stay_numbers(flagged, fit):
    table = pd.DataFrame(flagged.summary()).T
    assert f"UNRELIABLE: {flagged.warnings[0].partition(':')[0]}" in table.to_csv()
    assert (table.dtypes == "float64").all()
    assert "UNRELIABLE" not in pd.DataFrame(fit.summary()).to_csv()


def test_a_fit_that_no_memory_could_hold_is_refused_at_once():
    with pytest.raises(ValueError, match="Use a smaller size"):
        mc.Real(10**13)
    with pytest.raises(ValueError, match="Use a smaller ess"):
        mc.sample(lambda x: -(x**2), {"x": mc.Real()}, ess=1e13)
