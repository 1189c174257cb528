"""Reduced rank regression for a vector error correction model (Johansen 1995)."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._least_squares import least_squares
from panelcoint.numerics._linalg import (
    cholesky,
    diagonal,
    gram,
    real_eigenvalues,
    solve_lower,
)
from panelcoint.panel._seasons import seasonal_dummies
from panelcoint.panel._spans import TREND_TERMS, deterministic_terms

# For each case: the deterministic terms outside the cointegrating relations, and the
# terms of the whole model. The difference is restricted to the relations.
DETERMINISTIC = {
    "n": ("n", "n"),
    "ci": ("n", "c"),
    "co": ("c", "c"),
    "coli": ("c", "ct"),
    "colo": ("ct", "ct"),
}


def vecm_regression(
    series: Array,
    deterministic: str,
    rule: LagRule,
    seasons: int = 0,
    variance: Array | None = None,
    inside: Array | None = None,
) -> LagRegression:
    """Set up the error correction model at full rank.

    Deterministic terms that are restricted to the cointegrating relations follow the
    lagged levels, in the `level` rows of the regression.

    Parameters
    ----------
    series : ndarray
        The levels of a system, ``(..., K, T)``, or of one system for each entity,
        aligned ``(..., N, K, T)``.
    deterministic : str
        The case, which is a key of `DETERMINISTIC`.
    rule : LagRule
        The rule for the number of lagged changes.
    seasons : int
        The number of seasons that get dummies, or zero.
    variance : ndarray, optional
        The relative variance of each change, ``(T - 1,)``, for weighted least squares.
    inside : ndarray, optional
        The changes that each entity has, ``(N, T - 1)``, as in `LagRegression`.
    """
    outside, everywhere = DETERMINISTIC[deterministic]
    terms = deterministic_terms(everywhere, series.shape[-1] - 1)
    fixed, restricted = np.split(terms, [TREND_TERMS[outside]])
    if everywhere != "n":
        series = series - series[..., :1]
    changes = np.diff(series)
    restricted = np.broadcast_to(restricted, (*series.shape[:-2], *restricted.shape))
    level = np.concatenate([series[..., :-1], restricted], axis=-2)
    fixed = np.vstack([fixed, seasonal_dummies(seasons, changes.shape[-1])])
    return LagRegression(changes, level, changes, fixed, rule, inside, variance)


def in_levels(impact: Array, short_run: Array) -> Array:
    """Rewrite an error correction model as an autoregression in levels.

    Parameters
    ----------
    impact : ndarray
        The coefficients on the lagged levels, Pi, ``(..., K, K)``.
    short_run : ndarray
        The coefficients on the lagged changes, G_1 to G_p, ``(..., K, p K)``.

    Returns
    -------
    ndarray
        The coefficients A_1 to A_(p+1) side by side, ``(..., K, p K + K)``.
    """
    n = impact.shape[-1]
    # A_j = G_j - G_(j-1), with G_0 = -(I + Pi).
    gammas = np.concatenate([-np.eye(n) - impact, short_run, 0 * impact], axis=-1)
    return gammas[..., n:] - gammas[..., :-n]


def likelihood_gains(regression: LagRegression, lags: Array) -> Array:
    """Return ``-log(1 - eigenvalue)`` for Johansen's eigenvalues, ``(..., K)``.

    The largest comes first. Times the number of periods, each is the likelihood ratio
    statistic for one more cointegrating relation.
    """
    factor = regression.partial_factor(lags)
    n = regression.n_equations
    explained = solve_lower(factor[..., -n:, -n:], factor[..., -n:, :-n])
    return np.log1p(real_eigenvalues(gram(explained), symmetric=True))


def total_gain(regression: LagRegression, lags: Array) -> Array:
    """Return the sum ``(...)`` of the `likelihood_gains`, which needs no eigenvalues.

    It is the log of the ratio of the residuals' generalised variances, without the
    levels and with them.
    """
    changes = regression.partial_factor(lags)[..., -regression.n_equations :, :]
    given_levels = diagonal(changes[..., -regression.n_equations :])
    return 2 * np.log(diagonal(cholesky(gram(changes))) / given_levels).sum(axis=-1)


class ReducedRank(NamedTuple):
    """The estimates of one error correction model of K series, at a given rank.

    Attributes
    ----------
    vectors : ndarray
        The cointegrating vectors, ``(K + restricted terms, rank)``.
    loadings : ndarray
        The adjustment coefficients, ``(K, rank)``.
    short_run : ndarray
        The coefficients on the fixed terms and the lagged changes,
        ``(K, fixed terms + p K)``.
    residuals : ndarray
        The residuals, ``(K, T - 1 - p)``.
    """

    vectors: Array
    loadings: Array
    short_run: Array
    residuals: Array


def reduced_rank(regression: LagRegression, rank: int) -> ReducedRank:
    """Estimate one regression, at its ceiling of lags, by maximum likelihood."""
    n = regression.n_equations
    size = regression.n_short_run
    lags = regression.rule.ceiling
    moments = regression.partial_moments(lags) / regression.nobs(lags)
    cross = moments[-n:, :-n]
    explained = cross.T @ np.linalg.solve(moments[-n:, -n:], cross)
    vectors = linalg.eigh(explained, moments[:-n, :-n])[1][:, ::-1][:, :rank]
    loadings = cross @ vectors
    design = regression.design[:, int(lags) :]
    remainder = design[-n:] - loadings @ vectors.T @ design[size:-n]
    short_run, residuals = least_squares(remainder, design[:size])
    return ReducedRank(vectors, loadings, short_run, residuals)


def given_relations(regression: LagRegression, relations: Array) -> ReducedRank:
    """Estimate one regression by least squares, given its cointegrating relations.

    `relations`, ``(rank, K)``, holds the series' weights in each. The coefficients of
    any restricted terms come from regressing the relations on the deterministic terms.
    """
    n = regression.n_equations
    size = regression.n_short_run
    design = regression.design[:, int(regression.rule.ceiling) :]
    levels = design[size : size + n]
    restricted = design[size + n : -n]
    terms = np.vstack([design[: regression.n_fixed], restricted])
    means = least_squares(relations @ levels, terms)[0][:, regression.n_fixed :]
    vectors = np.hstack([relations, -means]).T
    regressors = np.vstack([design[:size], vectors.T @ design[size:-n]])
    slopes, residuals = least_squares(design[-n:], regressors)
    return ReducedRank(vectors, slopes[:, size:], slopes[:, :size], residuals)
