"""Error correction regressions, whose regressors' part is factored once for all draws.

The *given* rows of a regression do not involve the dependent variable, so draws can
share them. The dependent variable brings only a few *own* rows: its change, its lagged
level and its lagged changes, in that order. The given rows are partialled out of those
(Frisch-Waugh).

Arrays here have the entities first and the draws last, so that each entity's regressors
meet all its draws in one matrix product. In the shapes, E counts the sets of given rows
(the entities, if all draws share them), B the draws that share a set, Q the given rows,
R the own rows, and n the periods of the changes.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._adf import ADF
from panelcoint.numerics._factored import Factored
from panelcoint.numerics._lags import LagSelection
from panelcoint.numerics._linalg import (
    SINGULAR,
    cholesky,
    diagonal,
    gram,
    solve_upper,
    transpose,
)


def _products(rows: Array) -> Array:
    """Return the moments ``(E, B, R, R)`` of ``(E, n, R, B)``, summed over axis 1."""
    if rows.shape[1] > rows.shape[-1]:
        return gram(np.ascontiguousarray(rows.swapaxes(1, 3)))
    return np.einsum("etib,etjb->ijeb", rows, rows).transpose(2, 3, 0, 1)


def _times(matrices: Array, rows: Array) -> Array:
    """Multiply the own rows of all draws by each entity's matrix, to ``(E, Q, R, B)``.

    Parameters
    ----------
    matrices : ndarray
        One matrix for each entity, ``(E, Q, n)``.
    rows : ndarray
        The own rows, ``(E, n, R, B)``.
    """
    size, n, own, batch = rows.shape
    found = matrices @ rows.reshape(size, n, own * batch)
    return found.reshape(size, -1, own, batch)


def _factor(left: Array, whole: Array) -> Array:
    """Return the Cholesky factor of the own rows' partial moments, in reverse order.

    The lagged level and the change thus come last. The factor is NaN from the first row
    of which only rounding error is left.

    Parameters
    ----------
    left : ndarray
        The moments of the own rows net of the given rows, ``(E, B, R, R)``.
    whole : ndarray
        Their moments before that regression, ``(E, B, R, R)``.
    """
    factor = cholesky(left[..., ::-1, ::-1])
    sound = diagonal(factor) ** 2 > SINGULAR * diagonal(whole)[..., ::-1]
    if sound.all():
        return factor
    return np.where(np.logical_and.accumulate(sound, -1)[..., None, :], factor, np.nan)


class _Given(NamedTuple):
    """The regression of the own rows on the given rows.

    Attributes
    ----------
    scores : ndarray
        The coefficients on the orthonormalised given rows, ``(E, Q, R, B)``.
    whole : ndarray
        The moments of the own rows, ``(E, B, R, R)``.
    left : ndarray
        The moments of their residuals, ``(E, B, R, R)``.
    """

    scores: Array
    whole: Array
    left: Array


class OwnDynamics(LagSelection):
    """Regressions of a variable's change on its own past and on given rows.

    The own past is the lagged level and the lagged changes.

    Parameters
    ----------
    given : Factored
        The other regressors, which may lack the leading axes of `levels`.
    levels : ndarray
        The dependent variable in levels, aligned ``(..., N, T)``.
    """

    def __init__(self, given: Factored, levels: Array) -> None:
        base = given.regression
        size = len(given.design)
        self.given = given
        self.stack = levels.shape[:-1]
        self.rule = base.rule
        self.n_fixed = base.n_fixed
        self.block = base.block + 1
        self.n_equations = 1
        levels = np.moveaxis(levels.reshape(-1, size, levels.shape[-1]), 0, -1).copy()
        changes = np.diff(levels, axis=1)
        most = base.rule.most
        self.rows = np.zeros((*changes.shape[:2], most + 2, changes.shape[-1]))
        for lag in range(1, most + 1):
            self.rows[:, lag:, lag + 1] = changes[:, :-lag]
        self.rows[:, :, 0] = changes
        self.rows[:, :, 1] = levels[:, :-1]
        if base.inside is not None:
            self.rows *= given.each(base.inside)[..., None, None]

    def nobs(self, lags: Array) -> Array:
        return self.given.regression.nobs(lags)

    def df_resid(self, lags: Array) -> Array:
        return self.given.regression.df_resid(lags) - 1 - lags

    def _restack(self, found: Array) -> Array:
        """Rearrange ``(E, B, ...)`` so that its leading axes are those of the stack."""
        return found.swapaxes(0, 1).reshape(*self.stack, *found.shape[2:])

    @cached_property
    def _shared(self) -> tuple[Array, Array]:
        """The own rows' products with the given rows and with themselves, summed over
        the periods that all lag orders share."""
        later = self.rows[:, self.rule.most :]
        return _times(self.given.design[..., self.rule.most :], later), _products(later)

    def _given(self, lags: Array) -> _Given:
        """Regress the own rows on the given ones, on the longest sample at `lags`."""
        given = self.given
        most = self.rule.most
        cross, moments = self._shared
        whitener = given.whitener(lags)
        own = lags.max() + 2
        cross = cross[:, : whitener.shape[-1], :own]
        moments = moments[..., :own, :own]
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
        rule = self.rule
        base = self.given.regression
        scores, whole, left = self._at_ceiling
        roots = []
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
        """Estimate each regression at its lag order in `lags`, ``(..., N)``.

        Returns
        -------
        terms : ADF
            The sums that give the coefficient on the lagged level and its t-ratio.
        first : ndarray
            The coefficients of the first `count` given rows, ``(E, count, B)``.
        weights : ndarray
            The weights of the own rows in the error, ``(E, R, B)``: one for the change,
            and minus its coefficient for every other row.
        """
        size, _, own, batch = self.rows.shape
        chosen = np.broadcast_to(lags, self.stack).reshape(batch, size).T
        # All orders are factored together, with the identity for their unused lags.
        identity = np.eye(own)[..., None, None] * np.ones((2, 1, 1, size, batch))
        moments = identity.transpose(0, 3, 4, 1, 2)
        scores = {}
        for order in np.unique(chosen).tolist():
            at_ceiling = (self.rule.ceiling == order).all()
            found = self._at_ceiling if at_ceiling else self._given(np.asarray(order))
            scores[order] = found.scores
            mine = (chosen == order)[..., None, None]
            for out, part in zip(moments, (found.left, found.whole), strict=True):
                np.copyto(out[..., : order + 2, : order + 2], part, where=mine)
        factor = _factor(*moments)
        upper = transpose(factor)
        weights = np.ones((size, own, batch))
        slopes = solve_upper(upper[..., :-1, :-1], upper[..., :-1, -1:])
        weights[:, 1:] = -transpose(slopes[..., ::-1, 0])
        first = np.empty((size, count, batch))
        for order, part in scores.items():
            back = transpose(self.given.whitener(np.asarray(order))[..., :count])
            errors = np.einsum("eqrb,erb->eqb", part, weights[:, : order + 2])
            np.copyto(first, back @ errors, where=(chosen == order)[:, None])
        return ADF.of(self, lags, self._restack(factor[..., -2:, -2:])), first, weights

    def errors(self, first: Array, weights: Array) -> Array:
        """Return the changes less the effects of the own past and of some given rows.

        The effects of the other given rows stay in the result, ``(..., N, n)``.

        Parameters
        ----------
        first : ndarray
            The coefficients of the first given rows, ``(E, count, B)``, from `fit`.
        weights : ndarray
            The weights of the own rows, ``(E, R, B)``, from `fit`.
        """
        found = np.einsum("etrb,erb->etb", self.rows, weights)
        found -= transpose(self.given.design[:, : first.shape[1]]) @ first
        return self._restack(transpose(found))
