"""The long run of the entities' ARDL regressions, and the three ways to pool it.

The regressions are those of `ARDL`, in which the coefficient on the lagged y is called
``ec``. Once the controls and the short-run terms are partialled out (Frisch-Waugh), the
moments of ``[x, lagged y, change in y]`` hold all that the long-run slopes need. They
are the `long_run_moments`, which the functions here take as `levels`.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._fixed_point import Step, fixed_point
from panelcoint.numerics._linalg import (
    diagonal,
    dot,
    gram,
    inverse,
    partial_out,
    solve,
    transpose,
)
from panelcoint.slopes._ardl_specification import ARDL

# The own slopes of at most so many entities are tried as starting values of the pooled
# mean group.
_CANDIDATES = 32


class LongRun(NamedTuple):
    """The estimates of the long run, for the panel or for each entity.

    Attributes
    ----------
    slopes : ndarray
        The long-run slopes: ``(..., k)`` for the panel, or ``(..., N, k)``.
    covariance : ndarray
        Their covariance matrix: ``(..., k, k)`` for the panel, or ``(..., N, k, k)``.
    ec : ndarray
        Each entity's coefficient on the lagged y, ``(..., N)``, which is minus its
        speed.
    squares : ndarray
        Each entity's residual sum of squares, ``(..., N)``.
    """

    slopes: Array
    covariance: Array
    ec: Array
    squares: Array


def _ratios(coefficients: Array, covariance: Array) -> tuple[Array, Array]:
    """Return the long-run slopes ``(..., k)``, and their delta-method covariance.

    The slopes are minus the coefficients on x, over that on the lagged y.

    Parameters
    ----------
    coefficients : ndarray
        The coefficients on x and then on the lagged y, ``(..., k + 1)``.
    covariance : ndarray
        Their covariance matrix, ``(..., k + 1, k + 1)``.
    """
    ec = coefficients[..., -1:]
    slopes = -coefficients[..., :-1] / ec
    unit = np.broadcast_to(np.eye(slopes.shape[-1]), (*slopes.shape, slopes.shape[-1]))
    gradient = np.concatenate([unit, slopes[..., None]], axis=-1) / ec[..., None]
    return slopes, gradient @ covariance @ transpose(gradient)


def by_entity(levels: Array, df: Array) -> LongRun:
    """Estimate each entity's own long run by least squares.

    Parameters
    ----------
    levels : ndarray
        The `long_run_moments`, ``(..., N, k + 2, k + 2)``.
    df : ndarray
        The residual degrees of freedom, ``(N,)`` or ``(..., N)``.
    """
    precision = inverse(levels[..., :-1, :-1])
    found = dot(precision, levels[..., None, -1, :-1])
    squares = levels[..., -1, -1] - dot(found, levels[..., -1, :-1])
    slopes, covariance = _ratios(found, precision * (squares / df)[..., None, None])
    return LongRun(slopes, covariance, found[..., -1], squares)


def mean_group(own: LongRun) -> LongRun:
    """Average the entities' `own` long-run slopes (Pesaran and Smith 1995)."""
    n = own.slopes.shape[-2]
    mean = own.slopes.mean(axis=-2)
    spread = gram(transpose(own.slopes - mean[..., None, :])) / (n * (n - 1))
    return LongRun(mean, spread, own.ec, own.squares)


def _at_slopes(levels: Array, slopes: Array) -> tuple[Array, Array, Array, Array]:
    """Regress each entity's change in y on the equilibrium error at common slopes.

    That error is the lagged y less x times the slopes.

    Parameters
    ----------
    levels : ndarray
        The `long_run_moments`, ``(..., N, k + 2, k + 2)``.
    slopes : ndarray
        The common long-run slopes, ``(..., k)``, which may have further leading axes.

    Returns
    -------
    moments : ndarray
        The error's sums of products with the variables of `levels`,
        ``(..., N, k + 2)``.
    own : ndarray
        The error's own sum of squares, ``(..., N)``.
    ec, squares : ndarray
        Each entity's coefficient on the error, and its residual sum of squares,
        ``(..., N)``.
    """
    weights = np.concatenate([-slopes, np.ones_like(slopes[..., :1])], axis=-1)
    flat = levels[..., :-1].reshape(*levels.shape[:-3], -1, weights.shape[-1])
    moments = (flat @ weights[..., None]).reshape(
        *slopes.shape[:-1], *levels.shape[-3:-1]
    )
    own = (moments[..., :-1] @ weights[..., None])[..., 0]
    ec = moments[..., -1] / own
    return moments, own, ec, levels[..., -1, -1] - ec * moments[..., -1]


def pooled_misfit(levels: Array, nobs: Array, slopes: Array) -> Array:
    """Return minus twice the concentrated log-likelihood ``(...)`` at common slopes.

    A constant is left out.

    Parameters
    ----------
    levels : ndarray
        The `long_run_moments`, ``(..., N, k + 2, k + 2)``.
    nobs : ndarray
        The number of each entity's rows, ``(N,)`` or ``(..., N)``.
    slopes : ndarray
        The common long-run slopes, ``(..., k)``, which may have further leading axes.
    """
    return (np.log(_at_slopes(levels, slopes)[-1]) * nobs).sum(axis=-1)


def _weighted_sum(weights: Array, stack: Array) -> Array:
    """Return the weighted sum ``(..., a, b)`` of the entities' matrices.

    Parameters
    ----------
    weights : ndarray
        The entities' weights, ``(..., N)``.
    stack : ndarray
        Their matrices, ``(..., N, a, b)``.
    """
    flat = stack.reshape(*stack.shape[:-2], -1)
    return (weights[..., None, :] @ flat).reshape(
        *weights.shape[:-1], *stack.shape[-2:]
    )


def _substitute(
    levels: Array, nobs: Array, count: int, slopes: Array, rows: Array
) -> Step:
    """Take one step of the back-substitution of Pesaran, Shin and Smith (1999).

    The likelihood of each of B panels is climbed from several starting values. Of all
    those climbs, R have not yet converged.

    Parameters
    ----------
    levels : ndarray
        The `long_run_moments`, ``(B, N, k + 2, k + 2)``.
    nobs : ndarray
        The number of each entity's rows, ``(B, N)``.
    count : int
        The number of climbs on each panel.
    slopes : ndarray
        The current long-run slopes of the R climbs, ``(R, k)``.
    rows : ndarray
        Their positions among all climbs, ``(R,)``.
    """
    levels = levels[rows // count]
    nobs = nobs[rows // count]
    k = slopes.shape[-1]
    moments, _, ec, squares = _at_slopes(levels, slopes)
    weights = ec * nobs / squares
    misses = ec[..., None] * moments[..., :k] - levels[..., :k, -1]
    score = (weights[:, None] @ misses)[:, 0]
    information = _weighted_sum(weights * ec, levels[..., :k, :k])
    change = solve(information, score[..., None])[..., 0]
    return Step(dot(np.log(squares), nobs) / nobs.sum(axis=-1), change, score)


def pooled_peaks(
    levels: Array, nobs: Array, own: Array, count: int | None, tolerance: float
) -> Array:
    """Find local maxima of the pooled mean group's likelihood, which can have several.

    The candidate starting values are the slopes of the pooled static regression, the
    median of the entities' own slopes, and the own slopes of up to `_CANDIDATES`
    entities.

    Parameters
    ----------
    levels : ndarray
        The `long_run_moments`, ``(..., N, k + 2, k + 2)``.
    nobs : ndarray
        The number of each entity's rows, ``(N,)`` or ``(..., N)``.
    own : ndarray
        The entities' own long-run slopes, ``(..., N, k)``.
    count : int or None
        The number of climbs, which start from the candidates with the highest
        likelihood. With None, every candidate starts one.
    tolerance : float
        As in `fixed_point`.

    Returns
    -------
    ndarray
        The slopes at which the climbs end, ``(count, ..., k)``, highest likelihood
        first.
    """
    total = levels.sum(axis=-3)
    k = own.shape[-1]
    static = solve(total[..., :k, :k], total[..., :k, k : k + 1])[..., 0]
    own = np.moveaxis(own, -2, 0)
    starts = np.concatenate(
        [[static, np.median(own, axis=0)], own[:: -(-len(own) // _CANDIDATES)]]
    )

    def best(points: Array) -> Array:
        order = pooled_misfit(levels, nobs, points).argsort(axis=0)[:count]
        return np.take_along_axis(points, order[..., None], axis=0)

    starts = np.moveaxis(best(starts), 0, -2)
    nobs = np.broadcast_to(nobs, levels.shape[:-2])
    flat = levels.reshape(-1, *levels.shape[-3:])
    step = partial(_substitute, flat, nobs.reshape(flat.shape[:2]), starts.shape[-2])
    ends = fixed_point(step, starts.reshape(-1, k), tolerance).reshape(starts.shape)
    return best(np.moveaxis(ends, -2, 0))


def pooled_mean_group(levels: Array, nobs: Array, slopes: Array) -> LongRun:
    """Return the pooled mean group's fit at common slopes, with each entity's speed.

    Parameters
    ----------
    levels : ndarray
        The `long_run_moments`, ``(..., N, k + 2, k + 2)``.
    nobs : ndarray
        The number of each entity's rows, ``(N,)`` or ``(..., N)``.
    slopes : ndarray
        The common long-run slopes, ``(..., k)``.
    """
    k = slopes.shape[-1]
    moments, own, ec, squares = _at_slopes(levels, slopes)
    shared = moments[..., :k, None] * moments[..., None, :k] / own[..., None, None]
    information = _weighted_sum(ec**2 * nobs / squares, levels[..., :k, :k] - shared)
    return LongRun(slopes, inverse(information), ec, squares)


def fixed_effects(moments: Array, df: float, nobs: float) -> tuple[Array, Array, Array]:
    """Estimate dynamic fixed effects, in which only the controls' coefficients differ.

    Parameters
    ----------
    moments : ndarray
        The entities' `ARDL.moments`, ``(..., N, m, m)``.
    df, nobs : float
        The residual degrees of freedom and the number of rows, in the whole panel.

    Returns
    -------
    coefficients : ndarray
        The common coefficients of all rows before the change in y, ``(..., m - 1)``.
    covariance : ndarray
        Their covariance matrix ``(..., m - 1, m - 1)``, clustered by entity as in
        Stata.
    squares : ndarray
        Each entity's residual sum of squares, ``(..., N)``.
    """
    n = moments.shape[-3]
    total = moments.sum(axis=-3)
    bread = inverse(total[..., :-1, :-1])
    found = dot(bread, total[..., None, -1, :-1])
    weights = np.concatenate([-found, np.ones_like(found[..., :1])], axis=-1)
    scores = dot(moments, weights[..., None, None, :])
    covariance = gram(bread @ transpose(scores[..., :-1]))
    squares = dot(scores, weights[..., None, :])
    return found, covariance * n / (n - 1) * (nobs - 1) / df, squares


class ARDLEstimates(NamedTuple):
    """The estimates of a panel ARDL by one method.

    Attributes
    ----------
    panel, own : LongRun
        The estimates of the panel, and those of each entity's own regression.
    moments : ndarray
        The `ARDL.moments` behind them, ``(..., N, m, m)``.
    peaks : ndarray, optional
        For the pooled mean group, the `pooled_peaks`, ``(count, ..., k)``.
    """

    panel: LongRun
    own: LongRun
    moments: Array
    peaks: Array | None = None


def pooled_df(model: ARDL, size: int) -> float:
    """Return the panel's degrees of freedom, with `size` common coefficients."""
    return float((model.nobs - model.controls.counts).sum() - size)


def long_run_moments(moments: Array, k: int) -> Array:
    """Partial the short-run terms out of the `ARDL.moments`, ``(..., N, m, m)``.

    That leaves the moments of ``[x, lagged y, change in y]``,
    ``(..., N, k + 2, k + 2)``.
    """
    return partial_out(moments, moments.shape[-1] - k - 2)


def from_levels(
    method: str, levels: Array, nobs: Array, df: Array, thorough: bool = False
) -> tuple[LongRun, LongRun, Array | None]:
    """Estimate the mean group or the pooled mean group from the `long_run_moments`.

    Those have the same shape at any order, so panels of different orders can be
    estimated together.

    Parameters
    ----------
    method : str
        The estimator, "mg" or "pmg".
    levels : ndarray
        The `long_run_moments`, ``(..., N, k + 2, k + 2)``.
    nobs, df : ndarray
        Each entity's number of rows and residual degrees of freedom, ``(N,)`` or
        ``(..., N)``.
    thorough : bool
        Whether the likelihood is climbed from every starting value and to a tight
        tolerance, as for the data. Otherwise only the two best start a climb.

    Returns
    -------
    panel, own : LongRun
        The estimates of the panel, and those of each entity's own regression.
    peaks : ndarray or None
        For the pooled mean group, the `pooled_peaks`, ``(count, ..., k)``.
    """
    own = by_entity(levels, df)
    if method == "mg":
        return mean_group(own), own, None
    search = (None, 1e-16) if thorough else (2, 1e-6)
    peaks = pooled_peaks(levels, nobs, own.slopes, *search)
    return pooled_mean_group(levels, nobs, peaks[0]), own, peaks


def estimate(
    model: ARDL, method: str, values: Array, thorough: bool = False
) -> ARDLEstimates:
    """Estimate the `model` by `method`, on transformed panels ``(..., N, K, T)``.

    `thorough` is as in `from_levels`.
    """
    k = values.shape[-2] - 1
    moments = model.moments(values)
    levels = long_run_moments(moments, k)
    if method != "dfe":
        panel, own, peaks = from_levels(
            method, levels, model.nobs, model.df(k), thorough
        )
        return ARDLEstimates(panel, own, moments, peaks)
    own = by_entity(levels, model.df(k))
    df = pooled_df(model, moments.shape[-1] - 1)
    found, covariance, squares = fixed_effects(moments, df, model.nobs.sum())
    last = slice(-k - 1, None)
    slopes, covariance = _ratios(found[..., last], covariance[..., last, last])
    ec = np.broadcast_to(found[..., -1:], squares.shape)
    return ARDLEstimates(LongRun(slopes, covariance, ec, squares), own, moments)


def hausman(efficient: LongRun, consistent: LongRun) -> Array:
    """Compute Hausman's statistic ``(...)`` for two estimates of the long-run slopes.

    The difference of their covariance matrices need not be positive definite. So only
    the directions in which the `efficient` estimate is the more precise count.
    """
    scale = np.sqrt(diagonal(consistent.covariance))
    excess = (consistent.covariance - efficient.covariance) / scale[..., None]
    values, vectors = np.linalg.eigh(np.nan_to_num(excess / scale[..., None, :]))
    distances = dot(
        transpose(vectors),
        ((consistent.slopes - efficient.slopes) / scale)[..., None, :],
    )
    return (distances**2 / np.where(values > 0, values, np.inf)).sum(axis=-1)
