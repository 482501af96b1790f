"""One rule for intervals and doubts, for plain, weighted and dependent draws."""

import numpy as np
import pytest
from scipy import signal, stats

import mclib as mc
from mclib.course import assert_close, assert_rate, quiet

Z = stats.norm()


def chains(rng, rho=0.7, shape=(4, 2000)):
    noise = rng.standard_normal(shape)
    noise[:, 1:] *= np.sqrt(1 - rho**2)
    return mc.Chains(signal.lfilter([1], [1, -rho], noise))


class Plain:
    def __init__(self, rng):
        self.z = rng.standard_normal(2000)

    def expect(self, f):
        return mc.estimate(f(self.z))


def weighted(rng, **options):
    return mc.importance(Z.logpdf, stats.norm(0, 1.1), 2000, rng=rng, **options)


KINDS = {
    "plain": Plain,
    "chains": chains,
    "weighted": weighted,
    "normalised": lambda rng: weighted(rng, normalized=True),
    "particles": lambda rng: mc.smc(lambda x: 2 * x, stats.norm(-2, 1), 2000, rng=rng),
}
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def covers(result, exact):
    lower, upper = result.interval()
    return lower <= exact <= upper


def assert_seldom_silent(results, exact):
    """7.5% silent misses would fail this once in 10,000 seeds."""
    silent = sum(result.reliable and not covers(result, exact) for result in results)
    assert silent <= stats.binom.isf(1e-4, len(results), 0.075)


@each_kind
@pytest.mark.parametrize(
    ("f", "headline"),
    [
        (lambda x: x > 90, "Unseen event"),
        (lambda x: 1 / x, "Heavy tail"),
        (
            lambda x: np.maximum(x - 3, 0),
            "Dominated by a few|Heavy tail|Unseen|Slow tail",
        ),
    ],
)
def test_every_kind_of_draw_gets_the_same_doubts(kind, f, headline):
    sample = kind(np.random.default_rng(1))
    with pytest.warns(mc.ReliabilityWarning, match=headline):
        assert not sample.expect(f).reliable


@each_kind
def test_a_skewed_mean_reaches_further_on_its_long_side(kind):
    sample = kind(np.random.default_rng(1))
    for sign in (1, -1):
        with quiet():
            result = sample.expect(lambda x, s=sign: s * np.maximum(x - 1.8, 0))
        below, above = np.abs(np.subtract(result.interval(), result.value))[::sign]
        assert above > 1.1 * below


def test_many_short_chains_do_not_flatter_their_error():
    with quiet():
        runs = mc.replicate(lambda rng: chains(rng, 0.5, (32, 60)).expect(), 200, rng=1)
    lags = np.arange(1, 60)
    exact = np.sqrt((1 + 2 * np.sum((1 - lags / 60) * 0.5**lags)) / (32 * 60))
    assert 0.99 < np.mean([run.se for run in runs]) / exact < 1.08


def test_a_nearly_symmetric_mean_keeps_students_interval():
    values = np.random.default_rng(1).gamma(4, size=2000)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert mc.estimate(values).interval() == pytest.approx(tuple(expected))


@pytest.mark.slow
@each_kind
def test_small_chances_are_covered_or_flagged_and_stay_positive(kind):
    with quiet():
        samples = mc.replicate(kind, 200, rng=1)
        for cut in (2.3, 3):
            results = [sample.expect(lambda x, c=cut: x > c) for sample in samples]
            assert_seldom_silent(results, Z.sf(cut))
            assert min(result.interval()[0] for result in results) >= 0


@pytest.mark.slow
@pytest.mark.parametrize("width", [1, 1.0001])
@pytest.mark.parametrize("method", [mc.importance, mc.smc])
def test_a_constant_allows_for_zero_weights_that_were_not_drawn(method, width):
    q = stats.norm(0, width)

    def cut(x):
        logs = Z.logpdf(x) - (q.logpdf(x) if method is mc.smc else 0)
        return np.where(x < 3, logs, -np.inf)

    with quiet():
        results = [method(cut, q, 1000, rng=seed).log_normalizer for seed in range(200)]
    assert np.mean([covers(result, Z.logcdf(3)) for result in results]) > 0.9
    assert all(result.se > 0 for result in results)


def test_equal_weights_flag_the_constant_but_not_the_sample():
    sample = mc.importance(lambda x: -x * x / 2, Z, 1000, rng=1)
    assert sample.reliable and sample.expect().reliable
    with pytest.warns(mc.ReliabilityWarning, match="No variation"):
        assert_close(sample.log_normalizer, np.log(2 * np.pi) / 2)


LIGHT = {
    "importance": lambda f, q, rng: mc.importance(f, q, 5000, rng=rng),
    "metropolis": lambda f, q, rng: mc.metropolis(
        f, q, 300, chains=32, warmup=50, proposal=q, rng=rng
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(), (2,)])
@pytest.mark.parametrize("method", LIGHT.values(), ids=LIGHT)
def test_a_tail_that_a_light_proposal_never_reaches(method, shape):
    target, proposal = stats.t(2), stats.norm(np.zeros(shape), 2)

    def log_target(x):
        return target.logpdf(x).reshape(len(x), -1).sum(axis=1)

    def outside(x):
        return np.abs(x.reshape(len(x), -1)[:, 0]) > 2

    with quiet():
        runs = [
            method(log_target, proposal, seed).expect(outside) for seed in range(40)
        ]
    assert_seldom_silent(runs, 2 * target.sf(2))
    assert any("Target beyond the draws" in str(run.warnings) for run in runs)


@pytest.mark.slow
@pytest.mark.parametrize("kind", list(KINDS.values())[1:], ids=list(KINDS)[1:])
def test_quantiles_cover_and_their_errors_are_the_right_size(kind):
    levels = [0.05, 0.5, 0.9]
    with quiet():
        results = [s.quantile(levels) for s in mc.replicate(kind, 200, rng=1)]
    for index, exact in enumerate(Z.ppf(levels)):
        assert_rate([covers(result[index], exact) for result in results], 0.955)
    spread = np.std([result.value for result in results], axis=0)
    assert np.mean([r.se for r in results], axis=0) == pytest.approx(spread, rel=0.25)
    assert np.mean([result.reliable for result in results]) > 0.9


def test_quantiles_of_a_function_of_vectors_and_of_atoms():
    z = np.random.default_rng(1).standard_normal((4, 2000, 2))
    run = mc.Chains(z)
    assert run.quantile(0.9).value == pytest.approx(np.quantile(z, 0.9, axis=(0, 1)))
    assert_close(
        run.quantile([0.1, 0.9], lambda x: x.sum(1)), 2**0.5 * Z.ppf([0.1, 0.9])
    )
    steps = run.quantile([0.3, 0.6, 0.9], lambda x: np.floor(x[:, 0]).clip(max=1))
    assert np.array_equal(steps.interval(), [[-1, 0, 1]] * 2)
    with pytest.raises(ValueError, match="one number or a list"):
        run.quantile([[0.1, 0.9]])
    with pytest.raises(ValueError, match="q must be"):
        run.quantile(95)


@pytest.mark.parametrize("kind", [chains, weighted])
@pytest.mark.parametrize("q", [1e-7, 1 - 1e-7])
def test_a_quantile_that_the_draws_do_not_reach(kind, q):
    with pytest.warns(mc.ReliabilityWarning):
        assert not kind(np.random.default_rng(1)).quantile(q).reliable


def test_a_far_quantile_from_draws_of_the_tail_alone():
    tail = mc.importance(Z.logpdf, stats.expon(5, 0.3), 5000, normalized=True, rng=1)
    assert_close(tail.quantile(1 - 1e-8), Z.isf(1e-8))
    with pytest.warns(mc.ReliabilityWarning):
        assert not tail.quantile(1e-8).reliable


@pytest.mark.parametrize("kind", [chains, weighted])
def test_the_plain_functions_defer_to_a_result(kind):
    sample = kind(np.random.default_rng(1))
    assert mc.estimate(sample).interval() == sample.expect().interval()
    assert mc.quantile(sample, 0.9).interval() == sample.quantile(0.9).interval()
