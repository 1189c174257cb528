import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.bootstrap._shocks import Shocks, _signs
from panelcoint.bootstrap._tuning import MAX_ROOT
from panelcoint.inference._pvalues import joint_pvalue
from panelcoint.nulls._factor import FactorUnitRoots
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.numerics._autoregression import largest_roots
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._spans import Spans
from tests.helpers import assert_size, walks


def sieve_and_draws(design, n, t, size=200, wild=False):
    rng = np.random.default_rng(0)
    model = pc.Pedroni(*design(rng, n, t))
    (sieve,) = NoCointegration(3).bootstrap(model._sample, wild).generators
    return model._sample, sieve, sieve(rng, size)


def test_mean_dynamics_are_estimated_without_bias():
    # Least squares gives about 0.39 at this length.
    _, sieve, _ = sieve_and_draws(Design(regressors=1, ar=(0.5, 0.5)), 800, 25, 1)
    own = np.diagonal(sieve.coefficients, axis1=1, axis2=2)
    assert_allclose(own.mean(axis=0), 0.5, atol=0.03)
    assert own.std() < 0.1


def test_order_rises_for_moving_averages_and_roots_stay_stable():
    assert (
        sieve_and_draws(Design(regressors=1, ma=(0.6, 0.6)), 30, 120, 1)[1].order >= 3
    )
    _, sieve, _ = sieve_and_draws(Design(regressors=1, ar=(1.0, 1.0)), 10, 40, 1)
    assert largest_roots(sieve.coefficients).max() < MAX_ROOT + 1e-4


def test_draws_keep_starts_drifts_and_scales_on_unequal_spans():
    design = Design(regressors=2, drift=True, unbalanced=True)
    sample, _, draws = sieve_and_draws(design, 12, 120)
    spans = sample.spans
    data, draws = spans.align(sample.values), spans.align(draws)
    assert_allclose(draws[7, ..., 0], data[..., 0])
    for i, length in enumerate(spans.length):
        own, drawn = np.diff(data[i, :, :length]), np.diff(draws[:, i, :, :length])
        assert_allclose(drawn.mean(axis=(0, 2)), own.mean(axis=1), atol=0.12)
        assert_allclose(drawn.std(axis=(0, 2)), own.std(axis=1), rtol=0.07)


@pytest.mark.parametrize(
    ("factor", "low", "high"), [(True, 0.35, 0.6), (False, 0, 0.08)]
)
def test_draws_keep_genuine_dependence_but_not_chance(factor, low, high):
    # With N > T, chance correlations in the data have a size of 0.18.
    _, _, draws = sieve_and_draws(Design(regressors=1, factor=factor), 60, 30)
    changes = np.diff(draws[:, :, 1]).swapaxes(0, 1).reshape(60, -1)
    pairs = np.corrcoef(changes)[np.triu_indices(60, 1)]
    assert low <= np.sqrt((pairs**2).mean()) <= high


@pytest.mark.parametrize(("wild", "ratio"), [(True, 3), (False, 1)])
def test_only_the_wild_bootstrap_keeps_a_variance_break(wild, ratio):
    design = Design(regressors=1, variance_break=True)
    changes = np.diff(sieve_and_draws(design, 20, 80, wild=wild)[2])
    assert changes[..., 45:].std() / changes[..., :35].std() == pytest.approx(
        ratio, rel=0.1
    )


@pytest.mark.slow
def test_size_with_serial_correlation_drift_and_a_factor():
    design = Design(regressors=1, ar=(0.1, 0.5), drift=True, factor=True)
    assert_size(pc.Pedroni, design, 10, 40)


def test_flips_leave_the_genuine_correlation():
    rng = np.random.default_rng(0)
    residuals = rng.standard_normal((40, 1, 60)) + 0.4 * rng.standard_normal(60)
    drawn = np.hstack(Shocks.of(residuals, Spans.full(40, 60), True)(rng, 200)[:, :, 0])
    pairs = np.triu_indices(40, 1)
    observed = np.corrcoef(residuals[:, 0])[pairs]
    genuine = (observed**2).mean() - 1 / 60
    assert (np.corrcoef(drawn)[pairs] ** 2).mean() == pytest.approx(genuine, rel=0.15)


def test_joint_pvalue_is_uniform_despite_ties():
    rng = np.random.default_rng(0)
    pool = rng.standard_normal((20, 7)) + rng.standard_normal((20, 1))
    tails = ["right"] + ["left"] * 6
    found = [joint_pvalue(pool[i], np.delete(pool, i, 0), tails) for i in range(20)]
    assert_allclose(sorted(found), np.arange(1, 21) / 20)


def test_joint_pvalue_in_the_results():
    data = walks(40, 6, 2)
    model = pc.Pedroni(data[..., 0], data[..., 1:])
    res = model.fit(reps=199)
    smallest = res.to_frame()["pvalue"].min()
    assert smallest <= res.joint_pvalue <= min(7 * smallest, 1)
    assert f"7 statistics: {res.joint_pvalue:.4f}" in res.summary().as_text()
    assert "Bonferroni" in model.fit(inference="asymptotic").summary().as_text()
    with pytest.raises(ValueError, match="wild"):
        model.fit(inference="simulation", resample="wild")


def test_memory_does_not_grow_with_the_draws():
    data = walks(100, 40, 3)
    model, peaks = pc.Pedroni(data[..., 0], data[..., 1:]), []
    for reps in (200, 2000):
        tracemalloc.start()
        model.fit(reps=reps)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.05 * peaks[0]


def test_the_shortest_panels_still_run():
    data = walks(5, 30, 3)
    res = pc.Pedroni(data[..., 0], data[..., 1:]).fit(reps=99, resample="wild")
    assert "order 0" in res.summary().as_text()


def test_a_factor_keeps_its_dynamics_to_itself():
    factor = 3 * walks(200, 1, seed=1, ar=0.7)
    data = walks(200, 12) + factor * np.linspace(0.5, 1.5, 12)
    rng = np.random.default_rng(0)
    null = FactorUnitRoots().bootstrap(pc.MHDF(data)._sample, False)
    draws = null.generators[0](rng, 50)[:, :, 0]
    assert_allclose(draws[0, :, 0], data[0])
    # The last series has three times the first one's loading.
    own, common = np.diff(draws[:, -1] - 3 * draws[:, 0]), np.diff(draws.mean(axis=1))
    own, common, observed = (
        (x[:, 1:] * x[:, :-1]).mean() / x.var()
        for x in (own, common, np.diff(factor.T))
    )
    assert observed > 0.5
    assert_allclose([own, common], [0, observed], atol=0.15)


def test_the_default_keeps_each_periods_volatility():
    model = pc.ImPesaranShin(*Design(moderation=True)(np.random.default_rng(0), 20, 50))
    default, wild, iid = (model.fit(reps=99, resample=x) for x in (None, "wild", "iid"))
    assert default.null_distribution.equals(wild.null_distribution)
    # Falling volatility looks like mean reversion, so the true critical value is lower.
    assert default.critical_values[0.05] < iid.critical_values[0.05] - 2
    assert (
        "wild" in default.summary().as_text() and "wild" not in iid.summary().as_text()
    )


def test_the_common_variance_follows_a_break_and_is_otherwise_constant():
    shocks = np.random.default_rng(0).standard_normal((20, 90))
    assert_allclose(common_variance(shocks), 1, atol=0.15)
    shocks[:, :30] *= 3
    found = common_variance(shocks)
    assert found[:25].mean() / found[35:].mean() == pytest.approx(9, rel=0.15)


def test_wild_signs_do_not_depend_on_how_true_is_stored():
    assert _signs(np.array([0, 1, 0xFE], np.uint8).view(bool)).tolist() == [1, -1, -1]
