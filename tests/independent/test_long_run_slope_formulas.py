"""Pooled FMOLS, the dispersion errors and Pedroni's group-mean t, written plainly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.peer_figures.samples import panel
from tests.independent.plain import (
    KERNELS,
    TRENDS,
    conditional,
    deterministic,
    detrend,
    entities,
    long_run,
    one_sided,
    residuals,
)

DATA = panel("unbalanced")
N = DATA.index.unique("id").size

every_trend = pytest.mark.parametrize("trend", TRENDS)


def fit(cls, **options):
    options = {"cov_type": "kernel"} | options
    return cls.from_formula("y ~ x + z", DATA, bandwidth=3, **options).fit()


def fully_modified(trend, kernel="bartlett"):
    """By entity: X'X, the corrected X'y and the conditional long-run variance.

    These are the parts of Phillips and Hansen's (1990) estimator.
    """
    parts = []
    for y, x in entities(DATA):
        errors = residuals(y, x, deterministic(trend, len(y)))
        u = np.column_stack([errors[1:], np.diff(detrend(x, trend), axis=0)])
        omega = long_run(u, 3, kernel)
        delta = u.T @ u / len(u) + one_sided(u, 3, kernel)
        endogeneity = np.linalg.solve(omega[1:, 1:], omega[1:, 0])
        y_plus = y[1:] - u[:, 1:] @ endogeneity
        bias = delta[0, 1:] - endogeneity @ delta[1:, 1:]
        x = detrend(x[1:], trend)
        parts.append((x.T @ x, x.T @ y_plus - len(u) * bias, conditional(omega)))
    return [np.array(part) for part in zip(*parts, strict=True)]


@every_trend
@pytest.mark.parametrize("kernel", KERNELS[:3])
def test_pooled_fmols(trend, kernel):
    xx, xy, variances = fully_modified(trend, kernel)
    bread = np.linalg.inv(xx.sum(axis=0))
    slopes = bread @ xy.sum(axis=0)
    scores = xy - xx @ slopes
    for cov_type, meat in {
        "kernel": sum(v * own for v, own in zip(variances, xx, strict=True)),
        "dispersion": scores.T @ scores * N / (N - 1),
    }.items():
        res = fit(
            pc.PanelFMOLS,
            method="pooled",
            trend=trend,
            kernel=kernel,
            cov_type=cov_type,
        )
        assert_allclose(res.params, slopes, 1e-7)
        assert_allclose(res.cov_params(), bread @ meat @ bread, 1e-7)


def fmols_by_entity(trend):
    """Each entity's slopes, their covariance matrix and its number of rows."""
    xx, xy, variances = fully_modified(trend)
    for (y, _), a, b, variance in zip(entities(DATA), xx, xy, variances, strict=True):
        yield np.linalg.solve(a, b), variance * np.linalg.inv(a), len(y) - 1


def dols_by_entity(trend):
    """The same for one lead and one lag (Pedroni 2001)."""
    for y, x in entities(DATA):
        steps = np.diff(x, axis=0)
        columns = [x[2:-1], steps[:-2], steps[1:-1], steps[2:]]
        ols = OLS(
            y[2:-1], np.column_stack([*columns, deterministic(trend, len(y) - 3)])
        ).fit()
        covariance = long_run(ols.resid, 3) * ols.normalized_cov_params[:2, :2]
        yield ols.params[:2], covariance, ols.nobs


@every_trend
@pytest.mark.parametrize(
    ("cls", "options", "by_entity"),
    [(pc.PanelFMOLS, {}, fmols_by_entity), (pc.PanelDOLS, {"lags": 1}, dols_by_entity)],
    ids=["fmols", "dols"],
)
def test_group_means(trend, cls, options, by_entity):
    slopes, covariances, rows = map(np.array, zip(*by_entity(trend), strict=True))
    res = fit(cls, trend=trend, **options)
    assert_allclose(res.params, slopes.mean(axis=0), 1e-7)
    assert_allclose(res.cov_params(), covariances.sum(axis=0) / N**2, 1e-7)
    spread = fit(cls, trend=trend, cov_type="dispersion", **options)
    assert_allclose(spread.cov_params(), np.cov(slopes.T) / N, 1e-7)

    # Pedroni's program divides the long-run variances by the periods less one.
    periods = DATA.groupby("id").size().to_numpy()
    variances = np.diagonal(covariances, 0, 1, 2) * (rows / (periods - 1))[:, None]
    t = np.sum((slopes - [0.8, 0.3]) / np.sqrt(variances), axis=0) / N**0.5
    frame = res.test_value({"x": 0.8, "z": 0.3}).to_frame()
    assert_allclose(frame["statistic"], t, 1e-7)
    assert_allclose(frame["pvalue"], 2 * stats.norm.sf(np.abs(t)), 1e-5)
