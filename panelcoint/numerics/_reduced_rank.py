"""Reduced rank regression for a vector error correction model (Johansen 1995)."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import (
    gram,
    least_squares,
    real_eigenvalues,
    solve_lower,
)
from panelcoint.panel._seasons import seasonal_dummies
from panelcoint.panel._spans import TREND_TERMS, deterministic_terms

# Each case's terms outside the cointegrating relations, and its terms in all.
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
    """The unrestricted model of ``(..., N, T)``; restricted terms follow the levels.

    Given the relative `variance` of each change, the regression is weighted. `inside`
    is as in `LagRegression`.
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
    """The coefficients as an autoregression in levels, ``(..., N, p N + N)``."""
    n = impact.shape[-1]
    # A_j = G_j - G_(j-1), with G_0 = -(I + Pi).
    gammas = np.concatenate([-np.eye(n) - impact, short_run, 0 * impact], axis=-1)
    return gammas[..., n:] - gammas[..., :-n]


def likelihood_gains(regression: LagRegression, lags: Array) -> Array:
    """``-log(1 - eigenvalue)`` for each further rank, largest first, ``(..., N)``."""
    factor, n = regression.partial_factor(lags), regression.n_equations
    explained = solve_lower(factor[..., -n:, -n:], factor[..., -n:, :-n])
    return np.log1p(real_eigenvalues(gram(explained), symmetric=True))


class ReducedRank(NamedTuple):
    """One model at a given rank. `vectors` has a row for each level and restricted
    term, and `short_run` a column for each fixed term and lag."""

    vectors: Array
    loadings: Array
    short_run: Array
    residuals: Array


def reduced_rank(regression: LagRegression, rank: int) -> ReducedRank:
    """Estimate one regression, at its ceiling of lags, by maximum likelihood."""
    n, size, lags = (
        regression.n_equations,
        regression.n_short_run,
        regression.rule.ceiling,
    )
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
    """The same, with the series' weights in each relation given, as ``(rank, N)``."""
    n, size = regression.n_equations, regression.n_short_run
    design = regression.design[:, int(regression.rule.ceiling) :]
    levels, restricted = design[size : size + n], design[size + n : -n]
    terms = np.vstack([design[: regression.n_fixed], restricted])
    means = least_squares(relations @ levels, terms)[0][:, regression.n_fixed :]
    vectors = np.hstack([relations, -means]).T
    regressors = np.vstack([design[:size], vectors.T @ design[size:-n]])
    slopes, residuals = least_squares(design[-n:], regressors)
    return ReducedRank(vectors, slopes[:, size:], slopes[:, :size], residuals)
