"""Kao's statistics, and Stata's forms of Kao's and Pedroni's, written plainly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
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
    lagged,
    long_run,
    residuals,
)

both_samples = pytest.mark.parametrize("sample", ["countries", "unbalanced"])


def within_residuals(series):
    pairs = [(detrend(y, "c"), detrend(x, "c")) for y, x in series]
    slopes = (
        OLS(*(np.concatenate(part) for part in zip(*pairs, strict=True))).fit().params
    )
    return [y - x @ slopes for y, x in pairs]


def pooled_adf(errors, lags, divisor=None):
    """Rho less one and its t-ratio, with no correction for degrees of freedom.

    In the t-ratio each entity's lagged level is cleared of its own lagged
    differences. That is the form which reproduces Stata's figures.
    """
    changes = np.concatenate([np.diff(e)[lags:] for e in errors])
    columns = [(e[lags:-1], lagged(np.diff(e), lags)) for e in errors]
    ols = OLS(changes, np.vstack([np.column_stack(own) for own in columns])).fit()
    squares = sum(np.sum(residuals(*own) ** 2) for own in columns)
    variance = ols.ssr / (divisor or ols.nobs)
    return ols.params[0], ols.params[0] * np.sqrt(squares / variance)


def kao_statistics(n, t, slope, t_df, t_adf, shocks, bandwidth, kernel):
    """The five statistics of Kao (1999). `shocks` has each entity's y and x columns."""
    short = conditional(np.mean([w.T @ w / len(w) for w in shocks], axis=0))
    long = conditional(
        np.mean([long_run(w, bandwidth, kernel) for w in shocks], axis=0)
    )
    ratio = short / long

    def corrected(t_ratio):
        return (t_ratio + np.sqrt(6 * n * ratio) / 2) / np.sqrt(
            1 / (2 * ratio) + 0.3 * ratio
        )

    return [
        np.sqrt(n) * (t * slope + 3) / np.sqrt(10.2),
        np.sqrt(1.25) * t_df + np.sqrt(1.875 * n),
        np.sqrt(n) * (t * slope + 3 * ratio) / np.sqrt(3 + 7.2 * ratio**2),
        corrected(t_df),
        corrected(t_adf),
    ]


@both_samples
@pytest.mark.parametrize(("lags", "kernel"), list(enumerate(KERNELS)))
def test_kao(sample, lags, kernel):
    series = list(entities(panel(sample)))
    errors = within_residuals(series)
    shocks = [np.diff(np.column_stack(pair), axis=0) for pair in series]
    expected = kao_statistics(
        len(errors),
        np.mean([len(e) - 1 for e in errors]),
        *pooled_adf(errors, 0),
        pooled_adf(errors, lags)[1],
        shocks,
        3,
        kernel,
    )
    model = pc.Kao.from_formula(
        "y ~ x + z", panel(sample), lags=lags, kernel=kernel, bandwidth=3
    )
    assert_allclose(
        model.fit(inference="asymptotic").to_frame()["statistic"], expected, 1e-8
    )


def stata_kao(series, bandwidth, kernel):
    """Stata's five statistics, for a balanced panel and one lag."""
    values = np.array([np.column_stack(pair) for pair in series])
    n, periods, _ = values.shape
    now, before = values[:, 1:], values[:, :-1]
    roots = np.sum(now * before, axis=(0, 1)) / np.sum(before**2, axis=(0, 1))
    shocks = [detrend(own, "c") for own in now - roots * before]
    errors, t = within_residuals((own[:, 0], own[:, 1:]) for own in now), periods - 2
    t_adf = pooled_adf(errors, 1, n * t)[1]
    return kao_statistics(
        n, t, *pooled_adf(errors, 0), t_adf, shocks, bandwidth, kernel
    )


@pytest.mark.parametrize("regressors", [["x"], ["x", "z"]], ids=["one", "two"])
@pytest.mark.parametrize("kernel", KERNELS[:3])
def test_kao_in_statas_convention(regressors, kernel):
    data = panel("countries")[["y", *regressors]]
    res = pc.Kao(
        data["y"],
        data[regressors],
        convention="stata",
        lags=1,
        kernel=kernel,
        bandwidth=3,
    ).fit(inference="asymptotic")
    assert_allclose(
        res.to_frame()["statistic"], stata_kao(entities(data), 3, kernel), 1e-8
    )


def stata_pedroni(series, trend, lags, bandwidth, kernel):
    """The seven statistics before their mean and variance adjustment."""
    rows = []
    for y, x in series:
        e = residuals(y, x, deterministic(trend, len(y)))
        change, level = np.diff(e), e[:-1]
        differences = detrend(np.diff(np.column_stack([y, x]), axis=0), "c")
        u = detrend(residuals(change, level), "c")
        sigma2 = long_run(u, bandwidth, kernel)
        adf_errors = residuals(change[lags:], level[lags:], lagged(change, lags))
        rows.append(
            [
                len(u),
                1 / conditional(long_run(differences, bandwidth, kernel)),
                level @ level,
                level @ change - len(u) * (sigma2 - u.var()) / 2,
                sigma2,
                level[lags:] @ level[lags:],
                level[lags:] @ change[lags:],
                adf_errors.var(),
            ]
        )
    lengths, w, ee, ed, sigma2, ee_adf, ed_adf, s2 = np.array(rows).T
    n, t = len(w), lengths.max()
    return [
        t**2 * n**1.5 / (w @ ee),
        t * n**0.5 * (w @ ed) / (w @ ee),
        (w @ ed) / np.sqrt(np.mean(w * sigma2) * (w @ ee)),
        (w @ ed_adf) / np.sqrt(np.mean(w * s2) * (w @ ee_adf)),
        t * np.sum(ed / ee) / n**0.5,
        np.sum(ed / np.sqrt(sigma2 * ee)) / n**0.5,
        np.sum(ed_adf / np.sqrt(s2 * ee_adf)) / n**0.5,
    ]


@both_samples
@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(("lags", "kernel"), list(enumerate(KERNELS[:3])))
def test_pedroni_in_statas_convention(sample, trend, lags, kernel):
    data = panel(sample)
    raw = np.array(stata_pedroni(entities(data), trend, lags, 3, kernel))
    frame = (
        pc.Pedroni.from_formula(
            "y ~ x + z",
            data,
            convention="stata",
            trend=trend,
            lags=lags,
            kernel=kernel,
            bandwidth=3,
        )
        .fit(inference="asymptotic")
        .to_frame()
    )
    assert_allclose(frame["raw"], raw, 1e-8)
    moments, n = (
        pc.distributions.pedroni_moments(2, trend),
        data.index.unique("id").size,
    )
    expected = (raw - moments["mean"] * n**0.5) / moments["variance"] ** 0.5
    assert_allclose(frame["statistic"], expected, 0, 1e-7)
