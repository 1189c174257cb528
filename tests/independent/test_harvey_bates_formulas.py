"""The tests of Harvey and Bates (2002) on several series, against their equations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.peer_figures.samples import wide
from tests.independent.plain import (
    KERNELS,
    TRENDS,
    deterministic,
    detrend,
    lagged,
    long_run,
    residuals,
)

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.InitialConditionWarning")

Y = wide("gaps").to_numpy()[:, :4]
T, N = Y.shape
STEPS = {"one-step": 1, "two-step": 2, "iterated": 200}
CHARACTERISTIC = np.array([0.0, 1, 3, 2])

every_trend = pytest.mark.parametrize("trend", TRENDS)
every_structure = pytest.mark.parametrize("structure", ["all", "own"])


def partial_out(y, trend, lags, structure):
    """Differences and lagged levels, less the lags and deterministic terms (3.6)."""
    steps, changes, levels = np.diff(y, axis=0), [], []
    for i in range(y.shape[1]):
        short_run = lagged(steps if structure == "all" else steps[:, i], lags)
        terms = deterministic(trend, len(short_run))
        changes.append(residuals(steps[lags:, i], short_run, terms))
        levels.append(residuals(y[lags:-1, i], short_run, terms))
    return np.column_stack(changes), np.column_stack(levels)


def mhdf(y, trend, lags, structure="all", estimator="iterated"):
    """Pi, tau and the residuals, by eqs. 7 and 8."""
    changes, levels = partial_out(y, trend, lags, structure)
    divisor, pi = len(y) - 2 * lags - 2 - TRENDS.index(trend), 0.0
    for _ in range(STEPS[estimator]):
        errors = changes - pi * levels
        precision = np.linalg.inv(errors.T @ errors / divisor)
        above = np.trace(levels @ precision @ changes.T)
        below = np.trace(levels @ precision @ levels.T)
        pi = above / below
    return pi, above / np.sqrt(below), changes - pi * levels


def short_run_coefficients(y, pi, trend, lags, structure, i):
    """Equation i at the root 1 + pi: the lags, then the deterministic terms."""
    steps = np.diff(y, axis=0)
    short_run = lagged(steps if structure == "all" else steps[:, i], lags)
    x = np.column_stack([short_run, deterministic(trend, len(short_run))])
    return OLS(steps[lags:, i] - pi * y[lags:-1, i], x).fit().params


@every_trend
@every_structure
@pytest.mark.parametrize("estimator", STEPS)
@pytest.mark.parametrize("lags", [1, 3])
def test_mhdf(trend, structure, estimator, lags):
    pi, tau, _ = mhdf(Y, trend, lags, structure, estimator)
    own = []
    for i in range(N):
        found = short_run_coefficients(Y, pi, trend, lags, structure, i)
        own.append(sum(found[i : N * lags : N] if structure == "all" else found[:lags]))
    res = pc.MHDF(
        Y, trend=trend, lags=lags, lag_structure=structure, estimator=estimator
    ).fit(inference="asymptotic")
    assert res.phi == pytest.approx(1 + pi, abs=1e-8)
    coefficient = (T - lags - 1) * pi / (1 - np.mean(own))
    assert_allclose(res.to_frame()["statistic"], [tau, coefficient], 1e-6)


@every_trend
@pytest.mark.parametrize("lags", [0, 2])
def test_components_come_from_the_differences(trend, lags):
    y = wide("gaps").to_numpy()
    # A constant in the regression takes out the mean of the differences.
    steps = detrend(np.diff(y, axis=0), "n" if trend == "n" else "c")
    leading = np.linalg.eigh(steps.T @ steps)[1][:, -3:]  # section 3.7
    res = pc.MHDF(y, trend=trend, lags=lags, n_components=3).fit(reps=1)
    assert res.statistic == pytest.approx(mhdf(y @ leading, trend, lags)[1], rel=1e-6)


@pytest.mark.parametrize(("structure", "lags"), [("all", 0), ("all", 2), ("own", 0)])
def test_likelihood_ratio_of_the_intercepts(structure, lags):
    restricted, free = (mhdf(Y, trend, lags, structure)[2] for trend in ("n", "c"))
    ratio = np.linalg.det(restricted.T @ restricted) / np.linalg.det(free.T @ free)
    expected = len(free) * np.log(ratio)  # section 6.2
    res = pc.MHDF(Y, lags=lags, lag_structure=structure).fit(inference="asymptotic")
    found = (
        res.test_intercepts(inference="asymptotic").to_frame().loc["likelihood_ratio"]
    )
    assert_allclose(
        found[["statistic", "pvalue"]], [expected, stats.chi2.sf(expected, N)], 1e-6
    )


def stacked_gls(blocks, lags, n_terms):
    """Iterated GLS of the differences on the lagged levels and `blocks`, stacked."""
    changes = np.diff(Y, axis=0)[lags:]
    n_rows = len(changes)
    x = np.column_stack([Y[lags:-1].ravel(), *blocks])
    errors = changes
    for _ in range(100):
        sigma = errors.T @ errors / (T - 2 * lags - 2 - n_terms)
        whiten = np.linalg.inv(np.linalg.cholesky(sigma))
        white = (whiten @ x.reshape(n_rows, N, -1)).reshape(n_rows * N, -1)
        covariance = np.linalg.inv(white.T @ white)
        params = covariance @ white.T @ (changes @ whiten.T).ravel()
        errors = changes - (x @ params).reshape(n_rows, N)
    return params, covariance


def long_run_level(params, covariance, i):
    """Minus parameter i over pi, and its standard error by the delta method."""
    gradient = np.zeros(len(params))
    gradient[[0, i]] = params[i] / params[0] ** 2, -1 / params[0]
    return -params[i] / params[0], np.sqrt(gradient @ covariance @ gradient)


def all_lags(lags):
    return np.kron(lagged(np.diff(Y, axis=0), lags), np.eye(N))


@pytest.mark.parametrize("lags", [0, 2])
def test_wald_test_of_the_intercepts_and_the_gaps(lags):
    dummies = np.tile(np.eye(N), (T - lags - 1, 1))
    params, covariance = stacked_gls([all_lags(lags), dummies], lags, 1)
    wald = params[-N:] @ np.linalg.solve(covariance[-N:, -N:], params[-N:])
    res = pc.MHDF(Y, lags=lags).fit(inference="asymptotic")
    found = (
        res.test_intercepts(inference="asymptotic").to_frame().loc["wald", "statistic"]
    )
    assert found == pytest.approx(wald, rel=1e-6)
    expected = [long_run_level(params, covariance, i - N) for i in range(N)]
    assert_allclose(np.column_stack([res.gaps, res.gaps_se]), expected, 1e-6)


@pytest.mark.parametrize("lags", [0, 2])
def test_explanatory_variables(lags):
    # Eq. 20, with one intercept for all series.
    terms = np.tile(np.column_stack([np.ones(N), CHARACTERISTIC]), (T - lags - 1, 1))
    params, covariance = stacked_gls([all_lags(lags), terms], lags, 1)
    res = pc.MHDF(Y, lags=lags, exog=pd.DataFrame({"x": CHARACTERISTIC})).fit(reps=1)
    assert res.statistic == pytest.approx(params[0] / covariance[0, 0] ** 0.5, rel=1e-6)
    expected = long_run_level(params, covariance, -1)
    assert_allclose(res.exog_effects.loc["x"], expected, 1e-6)


def gls_detrend(y, trend, c_bar):
    """Eq. 19, and its like for a trend."""
    root, terms = 1 + c_bar / len(y), deterministic(trend, len(y))
    quasi = [np.vstack([x[:1], x[1:] - root * x[:-1]]) for x in (y, terms)]
    return y - terms @ OLS(*quasi).fit().params


@every_structure
@pytest.mark.parametrize("estimator", STEPS)
@pytest.mark.parametrize(
    ("trend", "c_bar", "lags"), [("c", 0, 0), ("c", -2, 2), ("ct", 0, 1), ("ct", -5, 2)]
)
def test_mhdf_gls(structure, estimator, trend, c_bar, lags):
    pi, tau, _ = mhdf(gls_detrend(Y, trend, c_bar), "n", lags, structure, estimator)
    res = pc.MHDFGLS(
        Y,
        trend=trend,
        c_bar=c_bar,
        lags=lags,
        lag_structure=structure,
        estimator=estimator,
    ).fit(reps=1)
    assert_allclose([res.statistic, res.phi], [tau, 1 + pi], 1e-6)


@every_trend
@pytest.mark.parametrize("lags", [1, 3])
def test_sargan_bhargava_with_lags(trend, lags):
    # The paper leaves the correction open, so this checks the arithmetic of the
    # library's choice: eq. 18 with the long-run covariance matrix of a VAR, whose lag
    # coefficients are estimated beside the levels. The first value counts as a shock.
    mu = Y if trend == "n" else gls_detrend(Y, trend, 0)
    steps = np.diff(mu, axis=0)
    short_run = lagged(steps, lags)
    ols = OLS(steps[lags:], np.column_stack([mu[lags:-1], short_run])).fit()
    coefficients = ols.params[N:]
    errors = np.vstack([mu[:1], steps[lags:] - short_run @ coefficients])
    total = np.linalg.inv(np.eye(N) - coefficients.reshape(lags, N, N).sum(axis=0))
    omega = total.T @ (errors.T @ errors / len(errors)) @ total
    expected = sum(row @ np.linalg.solve(omega, row) for row in mu) / T**2
    res = pc.SarganBhargava(Y, trend=trend, lags=lags).fit(inference="asymptotic")
    assert res.statistic == pytest.approx(expected, rel=1e-8)


@every_trend
@pytest.mark.parametrize("kernel", KERNELS)
def test_nyblom_harvey(trend, kernel):
    y = np.diff(Y, axis=0) + 0.003
    errors = detrend(y, trend)
    precision = np.linalg.inv(long_run(errors, 2, kernel))
    eta = sum(s @ precision @ s for s in errors.cumsum(axis=0)) / len(y) ** 2  # eq. 2
    model = pc.NyblomHarvey(y, trend=trend, kernel=kernel, bandwidth=2)
    res = model.fit(inference="asymptotic")
    limit = pc.distributions.cramer_von_mises(N, TRENDS.index(trend))
    assert_allclose([res.statistic, res.pvalue], [eta, limit.sf(eta)], 1e-8)


def test_identical_trends():
    # Harvey and Carvalho (2002), section 2.5.
    gaps = Y[:, 1:] - Y[:, :1]
    mean = gaps.mean(axis=0)
    wald = T * mean @ np.linalg.solve(long_run(gaps - mean, 4), mean)
    res = pc.NyblomHarvey(Y, benchmark=0, bandwidth=4).fit(inference="asymptotic")
    test = res.test_identical_trends()
    assert (test.statistic, test.df) == (pytest.approx(wald, rel=1e-8), N - 1)
