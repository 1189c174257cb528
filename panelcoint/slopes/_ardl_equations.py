"""The entities' autoregressive distributed lags, and the three ways to pool them.

Each entity's change in y is regressed on the controls, on lagged changes, on x and on
the last y. Given the first two, the moments of ``[x, last y, change]`` hold all that
the long-run slopes need.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._fixed_point import Step, fixed_point
from panelcoint.numerics._lags import lagged, penalty
from panelcoint.numerics._linalg import (
    cholesky,
    diagonal,
    dot,
    gram,
    inverse,
    partial_out,
    solve,
    transpose,
)
from panelcoint.slopes._controls import Controls
from panelcoint.slopes._identification import OwnSlopes, with_ridge

# The entities whose own slopes are tried as starts of the pooled mean group.
_CANDIDATES = 32


@dataclass(frozen=True)
class ARDL:
    """The regressions with `p` lags of y and `q` of x, in levels.

    `lacking` counts each entity's regressors that are constant or collinear, which only
    common slopes allow. It is None if every entity's own regression can be estimated.
    If the regressors have `orders` of their own, `q` is the largest. The `short_run`
    regressors, by name and each ``(N, T)``, have no part in the long run.
    """

    controls: Controls
    p: int
    q: int
    lacking: Array | None = None
    orders: tuple[int, ...] | None = None
    short_run: Mapping[str, Array] = field(default_factory=dict)
    # The most lags of those.
    short_lags: int = 0

    @property
    def start(self) -> int:
        return max(self.p, self.q, self.short_lags, self.controls.start)

    @property
    def nobs(self) -> Array:
        return self.controls.spans.length - self.start

    def df(self, k: int) -> Array:
        regressors = k if self.lacking is None else k - self.lacking
        terms = regressors * (self.q + 1) - (k * self.q - len(self.changes(k)))
        return self.nobs - self.controls.counts - self.p - terms - len(self.short_run)

    def changes(self, k: int) -> list[tuple[int, int]]:
        """The lag and the regressor of each change of x, in the order of the `rows`."""
        orders = self.orders or [self.q] * k
        return [(j, i) for j in range(self.q) for i in range(k) if j < orders[i]]

    def solvable(self, moments: Array, count: int) -> Array:
        """Give the first `count` variables a ridge in the entities that need one."""
        return moments if self.lacking is None else with_ridge(moments, count)

    def beyond(self, chosen: "ARDL") -> "ARDL":
        """The model to draw from: one lag more than was `chosen`, up to these, so that
        the draws show what a choice that is too short costs."""
        return replace(self, p=min(chosen.p + 1, self.p), q=min(chosen.q + 1, self.q))

    def rows(self, values: Array) -> Array:
        """The lagged changes of y, the changes of x at each lag, the short-run
        regressors, x, the last y, and its change."""
        values = self.controls.from_origin(values)
        changes = values - lagged(values, 1)
        y, x = slice(0, 1), slice(1, None)
        rows = [lagged(changes[..., y, :], j) for j in range(1, self.p)]
        terms = self.changes(values.shape[-2] - 1)
        rows += [lagged(changes[..., 1 + i, None, :], j) for j, i in terms]
        shape = values[..., y, :].shape
        rows += [np.broadcast_to(z[:, None], shape) for z in self.short_run.values()]
        rows += [values[..., x, :], lagged(values[..., y, :], 1), changes[..., y, :]]
        return self.controls.spans.clip(np.concatenate(rows, axis=-2))

    def moments(self, values: Array) -> Array:
        """Those of the `rows`, given the controls."""
        moments = self.controls.moments(values, self.rows(values), self.start)
        return self.solvable(moments, moments.shape[-1] - 2)

    def known(self, values: Array) -> Array:
        """Which long-run slopes ``(N, k)`` each entity identifies by itself."""
        moments = replace(self, lacking=None).moments(values)
        k = values.shape[-2] - 1
        return OwnSlopes.of(moments[:, :-2, :-2]).known[:, -k:]

    def singular(self, values: Array) -> Array:
        """The entities whose regression is singular, or fits exactly."""
        return np.isnan(cholesky(self.moments(values))[..., -1, -1])

    def choose(self, criterion: str, values: Array) -> Array:
        """The orders up to these that have the lowest sum of the entities' criteria,
        ``(..., 2)``. The change in x stays if it can: left out, even a weak one biases
        the long-run slopes of all entities alike."""
        k, moments = values.shape[-2] - 1, self.moments(values)
        own, changes = self.p - 1, k * self.q
        always = len(self.short_run) + k + 1
        order = np.r_[own + changes : own + changes + always, : own + changes, -1]
        moments = partial_out(moments[..., order[:, None], order], always)
        scores, orders = [], np.arange(min(self.q, 1), self.q + 1)
        for lags in range(self.p):
            kept = np.r_[:lags, own : own + changes + 1]
            factor = cholesky(moments[..., kept[:, None], kept])[..., -1, lags:]
            squares = (factor[..., ::-1] ** 2).cumsum(axis=-1)[..., ::-1][
                ..., k * orders
            ]
            nobs = self.nobs[:, None]
            fit = nobs * np.log(squares) + penalty(criterion, nobs) * (
                lags + k * orders
            )
            scores.append(np.nan_to_num(fit.sum(axis=-2), nan=np.inf))
        best = np.concatenate(scores, axis=-1).argmin(axis=-1)
        return np.stack([best // len(orders) + 1, orders[best % len(orders)]], axis=-1)


class LongRun(NamedTuple):
    """Long-run slopes with their covariance matrix, the coefficient on the last y, and
    the residual sum of squares; of each entity, or of the panel."""

    slopes: Array
    covariance: Array
    ec: Array
    squares: Array


def _ratios(coefficients: Array, covariance: Array) -> tuple[Array, Array]:
    """The slopes that the coefficients on x and the last y imply, by the delta
    method."""
    ec = coefficients[..., -1:]
    slopes = -coefficients[..., :-1] / ec
    unit = np.broadcast_to(np.eye(slopes.shape[-1]), (*slopes.shape, slopes.shape[-1]))
    gradient = np.concatenate([unit, slopes[..., None]], axis=-1) / ec[..., None]
    return slopes, gradient @ covariance @ transpose(gradient)


def by_entity(levels: Array, df: Array) -> LongRun:
    """Least squares, from the moments `levels` of ``[x, last y, change]``."""
    precision = inverse(levels[..., :-1, :-1])
    found = dot(precision, levels[..., None, -1, :-1])
    squares = levels[..., -1, -1] - dot(found, levels[..., -1, :-1])
    slopes, covariance = _ratios(found, precision * (squares / df)[..., None, None])
    return LongRun(slopes, covariance, found[..., -1], squares)


def mean_group(own: LongRun) -> LongRun:
    """The mean of the entities' slopes (Pesaran and Smith 1995)."""
    n, mean = own.slopes.shape[-2], own.slopes.mean(axis=-2)
    spread = gram(transpose(own.slopes - mean[..., None, :])) / (n * (n - 1))
    return LongRun(mean, spread, own.ec, own.squares)


def _at_slopes(levels: Array, slopes: Array) -> tuple[Array, Array, Array, Array]:
    """With common `slopes`: the moments of the equilibrium error with all rows and with
    itself, and each entity's adjustment and residual sum of squares."""
    weights = np.concatenate([-slopes, np.ones_like(slopes[..., :1])], axis=-1)
    flat = levels[..., :-1].reshape(*levels.shape[:-3], -1, weights.shape[-1])
    moments = (flat @ weights[..., None]).reshape(
        *slopes.shape[:-1], *levels.shape[-3:-1]
    )
    own = (moments[..., :-1] @ weights[..., None])[..., 0]
    ec = moments[..., -1] / own
    return moments, own, ec, levels[..., -1, -1] - ec * moments[..., -1]


def pooled_misfit(levels: Array, nobs: Array, slopes: Array) -> Array:
    """Minus twice the concentrated log-likelihood, but for a constant."""
    return (np.log(_at_slopes(levels, slopes)[-1]) * nobs).sum(axis=-1)


def _weighted_sum(weights: Array, stack: Array) -> Array:
    """The sum over entities of matrices ``(..., N, a, b)``."""
    flat = stack.reshape(*stack.shape[:-2], -1)
    return (weights[..., None, :] @ flat).reshape(
        *weights.shape[:-1], *stack.shape[-2:]
    )


def _substitute(
    levels: Array, nobs: Array, count: int, slopes: Array, rows: Array
) -> Step:
    """A step of the back-substitution of Pesaran, Shin and Smith (1999), for `count`
    climbs on each panel."""
    levels, nobs, k = levels[rows // count], nobs[rows // count], slopes.shape[-1]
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
    """Where the `count` most promising climbs end, highest first, ``(count, ..., k)``.

    They start from entities' `own` slopes, their median, or the static regression.
    """
    total, k = levels.sum(axis=-3), own.shape[-1]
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
    """The fit at common long-run `slopes`, with each entity's own adjustment."""
    k = slopes.shape[-1]
    moments, own, ec, squares = _at_slopes(levels, slopes)
    shared = moments[..., :k, None] * moments[..., None, :k] / own[..., None, None]
    information = _weighted_sum(ec**2 * nobs / squares, levels[..., :k, :k] - shared)
    return LongRun(slopes, inverse(information), ec, squares)


def fixed_effects(moments: Array, df: float, nobs: float) -> tuple[Array, Array, Array]:
    """The common coefficients of all rows, their covariance matrix clustered by entity
    as in Stata, and each entity's residual sum of squares."""
    n, total = moments.shape[-3], moments.sum(axis=-3)
    bread = inverse(total[..., :-1, :-1])
    found = dot(bread, total[..., None, -1, :-1])
    weights = np.concatenate([-found, np.ones_like(found[..., :1])], axis=-1)
    scores = dot(moments, weights[..., None, None, :])
    covariance = gram(bread @ transpose(scores[..., :-1]))
    squares = dot(scores, weights[..., None, :])
    return found, covariance * n / (n - 1) * (nobs - 1) / df, squares


class ARDLEstimates(NamedTuple):
    """The `panel` estimates by one method, each entity's `own`, the `moments` behind
    them, and for the pooled mean group the ends of all climbs."""

    panel: LongRun
    own: LongRun
    moments: Array
    peaks: Array | None = None


def pooled_df(model: ARDL, size: int) -> float:
    """The degrees of freedom with `size` common coefficients."""
    return float((model.nobs - model.controls.counts).sum() - size)


def long_run_moments(moments: Array, k: int) -> Array:
    """Those of ``[x, last y, change]``, given the lagged changes too."""
    return partial_out(moments, moments.shape[-1] - k - 2)


def from_levels(
    method: str, levels: Array, nobs: Array, df: Array, thorough: bool = False
) -> tuple[LongRun, LongRun, Array | None]:
    """The mean group or the pooled one, the entities' own estimates, and any peaks.
    They need only the `long_run_moments`, so panels of different orders go together.

    If `thorough`, as for the data, the climbs are from every start, not the two best.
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
    """The estimates on aligned ``(..., N, K, T)``."""
    k, moments = values.shape[-2] - 1, model.moments(values)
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
    """The statistic, in the directions in which the first is the more precise."""
    scale = np.sqrt(diagonal(consistent.covariance))
    excess = (consistent.covariance - efficient.covariance) / scale[..., None]
    values, vectors = np.linalg.eigh(np.nan_to_num(excess / scale[..., None, :]))
    distances = dot(
        transpose(vectors),
        ((consistent.slopes - efficient.slopes) / scale)[..., None, :],
    )
    return (distances**2 / np.where(values > 0, values, np.inf)).sum(axis=-1)
