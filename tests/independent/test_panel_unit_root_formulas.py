"""ADFSUR, LevinLinChu and Hadri against their papers' formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from statsmodels.api import GLS, OLS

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

GAPS = wide("gaps").to_numpy()
# Levin, Lin and Chu (2002), Table 2, at 40 periods; as R's plm holds it.
ADJUSTMENTS = {"n": (0.002, 1.021), "c": (-0.537, 0.850), "ct": (-0.637, 0.871)}
# The mean and variance of one entity's limit: Hadri (2000), and for "n" Harvey and
# Bates (2002), appendix B.
MOMENTS = {"n": (1 / 2, 1 / 3), "c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}

every_trend = pytest.mark.parametrize("trend", TRENDS)


@every_trend
def test_adf_sur_is_two_step_gls(trend):
    y, lags = GAPS[:, :4], [2, 0, 1, 3]
    steps, start = np.diff(y, axis=0), max(lags)
    n_rows = len(steps) - start
    own = [
        np.column_stack([deterministic(trend, n_rows), lagged(steps[:, i], p, start)])
        for i, p in enumerate(lags)
    ]
    x = np.column_stack([y[start:-1].T.ravel(), block_diag(*own)])
    changes = steps[start:].T.ravel()
    first = OLS(changes, x).fit().resid.reshape(4, n_rows)
    gls = GLS(changes, x, np.kron(first @ first.T / n_rows, np.eye(n_rows))).fit()
    pi, se = gls.params[0], gls.normalized_cov_params[0, 0] ** 0.5
    res = pc.ADFSUR(y, trend=trend, lags=lags).fit(reps=1)
    assert_allclose([res.phi, res.phi_se, res.statistic], [1 + pi, se, pi / se], 1e-8)


@every_trend
@pytest.mark.parametrize("kernel", KERNELS[:3])
@pytest.mark.parametrize(
    "lags", [[2] * 6, [0, 1, 2, 3, 4, 2]], ids=["equal", "unequal"]
)
def test_levin_lin_chu_in_the_papers_convention(trend, kernel, lags):
    # Two lags on average leave 40 periods, so the table needs no interpolation.
    y, n, t = GAPS[:43, :6], 6, 40
    changes, levels, ratios = [], [], []
    for series, p in zip(y.T, lags, strict=True):
        steps = np.diff(series)
        others = lagged(steps, p), deterministic(trend, len(steps) - p)
        e, v = residuals(steps[p:], *others), residuals(series[p:-1], *others)
        sigma = np.sqrt(np.mean(residuals(e, v) ** 2))
        changes.append(e / sigma)
        levels.append(v / sigma)
        ratios.append(np.sqrt(long_run(detrend(steps, trend), 5, kernel)) / sigma)
    e, v = np.concatenate(changes), np.concatenate(levels)
    delta = v @ e / (v @ v)
    variance = np.sum((e - delta * v) ** 2) / (n * t)
    se = np.sqrt(variance / (v @ v))
    mean, sd = ADJUSTMENTS[trend]
    expected = (delta / se - n * t * np.mean(ratios) * se / variance * mean) / sd
    model = pc.LevinLinChu(y, trend=trend, lags=lags, kernel=kernel, bandwidth=5)
    assert model.fit(inference="asymptotic").statistic == pytest.approx(expected, 1e-8)


@every_trend
@pytest.mark.parametrize("heteroskedastic", [True, False])
@pytest.mark.parametrize(
    ("sample", "kernel"), [*(("gaps", x) for x in KERNELS), ("unbalanced", "bartlett")]
)
def test_hadri(trend, heteroskedastic, sample, kernel):
    data, sums, variances = wide(sample), [], []
    for name in data:
        errors = detrend(data[name].dropna().to_numpy(), trend)
        t = len(errors)
        sums.append(np.sum(errors.cumsum() ** 2) / t**2)
        variances.append(long_run(errors, 3, kernel) * t / (t - TRENDS.index(trend)))
    lm = np.mean(np.divide(sums, variances if heteroskedastic else np.mean(variances)))
    mean, variance = MOMENTS[trend]
    res = pc.Hadri(
        data, trend=trend, heteroskedastic=heteroskedastic, kernel=kernel, bandwidth=3
    ).fit(inference="asymptotic")
    assert res.statistic == pytest.approx(
        (lm - mean) * (len(sums) / variance) ** 0.5, 1e-8
    )
