"""Error correction regressions, whose regressors' part is factored once for all draws.

A dependent variable brings only a few rows of its own: its change, its last level and
its lagged changes. Arrays here have the entities first and the draws last, so that
each entity's regressors meet all its draws in one matrix product.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._adf import ADF
from panelcoint.numerics._lags import LagRegression, LagSelection
from panelcoint.numerics._linalg import (
    SINGULAR,
    cholesky,
    diagonal,
    gram,
    solve_lower,
    solve_upper,
    transpose,
)


class Factored:
    """The rows of a `regression` that has no dependent variable or level."""

    def __init__(self, regression: LagRegression) -> None:
        self.regression, self._known = regression, dict[bytes, Array]()
        self.design = regression.design.reshape(-1, *regression.design.shape[-2:])

    def each(self, values: Array) -> Array:
        """One row of `values` for each regression."""
        stack = self.regression.stack
        return np.broadcast_to(values, (*stack, values.shape[-1])).reshape(
            len(self.design), -1
        )

    def whitener(self, lags: Array) -> Array:
        """What makes the rows in use at `lags` orthonormal, each given those before."""
        if lags.tobytes() not in self._known:
            regression = self.regression
            size = regression.n_fixed + lags.max() * regression.block
            factor = cholesky(regression.moments(lags)[..., :size, :size])
            found = solve_lower(
                factor, np.eye(size) * regression.active(lags)[..., None, :size]
            )
            self._known[lags.tobytes()] = found.reshape(-1, size, size)
        return self._known[lags.tobytes()]


def _products(rows: Array) -> Array:
    """Sums of products ``(E, B, R, R)`` over the second axis of ``(E, n, R, B)``."""
    if rows.shape[1] > rows.shape[-1]:
        return gram(np.ascontiguousarray(rows.swapaxes(1, 3)))
    return np.einsum("etib,etjb->ijeb", rows, rows).transpose(2, 3, 0, 1)


def _times(matrices: Array, rows: Array) -> Array:
    """Each entity's matrix times its ``(E, n, R, B)``."""
    size, n, own, batch = rows.shape
    found = matrices @ rows.reshape(size, n, own * batch)
    return found.reshape(size, -1, own, batch)


def _factor(left: Array, whole: Array) -> Array:
    """The Cholesky factor of the own rows, last first, from what the given rows have
    `left` of their `whole` moments. It is NaN from a row of which that is rounding."""
    factor = cholesky(left[..., ::-1, ::-1])
    sound = diagonal(factor) ** 2 > SINGULAR * diagonal(whole)[..., ::-1]
    if sound.all():
        return factor
    return np.where(np.logical_and.accumulate(sound, -1)[..., None, :], factor, np.nan)


class _Given(NamedTuple):
    """The own rows' `scores` along the given ones, ``(E, Q, R, B)``; their `whole`
    moments; and what the given rows have `left` of those."""

    scores: Array
    whole: Array
    left: Array


class OwnDynamics(LagSelection):
    """Regressions of the change in each of `levels`, ``(..., N, T)``, on its last
    level, its lagged changes and the `given` rows, which may lack the leading axes."""

    def __init__(self, given: Factored, levels: Array) -> None:
        base, size = given.regression, len(given.design)
        self.given, self.stack = given, levels.shape[:-1]
        self.rule, self.n_fixed, self.block = base.rule, base.n_fixed, base.block + 1
        self.n_equations = 1
        levels = np.moveaxis(levels.reshape(-1, size, levels.shape[-1]), 0, -1).copy()
        changes, most = np.diff(levels, axis=1), base.rule.most
        self.rows = np.zeros((*changes.shape[:2], most + 2, changes.shape[-1]))
        for lag in range(1, most + 1):
            self.rows[:, lag:, lag + 1] = changes[:, :-lag]
        self.rows[:, :, 0], self.rows[:, :, 1] = changes, levels[:, :-1]
        if base.inside is not None:
            self.rows *= given.each(base.inside)[..., None, None]

    def nobs(self, lags: Array) -> Array:
        return self.given.regression.nobs(lags)

    def df_resid(self, lags: Array) -> Array:
        return self.given.regression.df_resid(lags) - 1 - lags

    def _restack(self, found: Array) -> Array:
        """From ``(E, B, ...)``."""
        return found.swapaxes(0, 1).reshape(*self.stack, *found.shape[2:])

    @cached_property
    def _shared(self) -> tuple[Array, Array]:
        later = self.rows[:, self.rule.most :]
        return _times(self.given.design[..., self.rule.most :], later), _products(later)

    def _given(self, lags: Array) -> _Given:
        """On the longest sample at `lags`."""
        given, most, (cross, moments) = self.given, self.rule.most, self._shared
        whitener, own = given.whitener(lags), lags.max() + 2
        cross, moments = cross[:, : whitener.shape[-1], :own], moments[..., :own, :own]
        if lags.min() < most:
            used = given.each(np.arange(most) >= lags[..., None])
            early = self.rows[:, :most, :own] * used[..., None, None]
            cross = cross + _times(given.design[:, : cross.shape[1], :most], early)
            moments = _products(early) + moments
        scores = _times(whitener, cross)
        return _Given(scores, moments, moments - _products(scores))

    @cached_property
    def _at_ceiling(self) -> _Given:
        return self._given(self.rule.ceiling)

    def residual_roots(self) -> Array:
        rule, base = self.rule, self.given.regression
        (scores, whole, left), roots = self._at_ceiling, []
        for own in range(rule.most + 2, 1, -1):
            roots.append(_factor(left, whole[..., :own, :own])[..., -1, -1])
            if own > 2:
                # One lag fewer gives back what the regressors' last lag explained.
                first = base.n_fixed + base.block * (own - 3)
                last_lag = scores[:, first : first + base.block, : own - 1]
                left = left[..., :-1, :-1] + _products(last_lag)
        found = self._restack(np.stack(roots[::-1], axis=-1))
        found = np.where(np.arange(len(roots)) > rule.ceiling[..., None], 1.0, found)
        # An entity whose longest regression is singular has no basis for a choice.
        found[np.isnan(found).any(axis=-1)] = np.nan
        return found[..., None, None]

    def fit(self, lags: Array, count: int) -> tuple[ADF, Array, Array]:
        """The terms at `lags`; the coefficients of the first `count` given rows,
        ``(E, count, B)``; and the own rows' weights in the error, ``(E, R, B)``."""
        size, _, own, batch = self.rows.shape
        chosen = np.broadcast_to(lags, self.stack).reshape(batch, size).T
        # All orders are factored together, with the identity for their unused lags.
        identity = np.eye(own)[..., None, None] * np.ones((2, 1, 1, size, batch))
        moments, scores = identity.transpose(0, 3, 4, 1, 2), {}
        for order in np.unique(chosen).tolist():
            at_ceiling = (self.rule.ceiling == order).all()
            found = self._at_ceiling if at_ceiling else self._given(np.asarray(order))
            scores[order], mine = found.scores, (chosen == order)[..., None, None]
            for out, part in zip(moments, (found.left, found.whole), strict=True):
                np.copyto(out[..., : order + 2, : order + 2], part, where=mine)
        factor = _factor(*moments)
        upper, weights = transpose(factor), np.ones((size, own, batch))
        slopes = solve_upper(upper[..., :-1, :-1], upper[..., :-1, -1:])
        weights[:, 1:] = -transpose(slopes[..., ::-1, 0])
        first = np.empty((size, count, batch))
        for order, part in scores.items():
            back = transpose(self.given.whitener(np.asarray(order))[..., :count])
            errors = np.einsum("eqrb,erb->eqb", part, weights[:, : order + 2])
            np.copyto(first, back @ errors, where=(chosen == order)[:, None])
        return ADF.of(self, lags, self._restack(factor[..., -2:, -2:])), first, weights

    def errors(self, first: Array, weights: Array) -> Array:
        """The changes less the effects of the own rows and of the `first` given."""
        found = np.einsum("etrb,erb->etb", self.rows, weights)
        found -= transpose(self.given.design[:, : first.shape[1]]) @ first
        return self._restack(transpose(found))
