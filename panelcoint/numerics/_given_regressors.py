"""Regressions of many dependent variables on the same regressors, factored once."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._lags import LagRegression
from panelcoint.numerics._linalg import (
    SINGULAR,
    cholesky,
    dot,
    gram,
    switch_off,
    transpose,
)


class GivenRegressors(LagRegression):
    """Lag regressions in which all draws have the same regressors.

    The regressors are factored once for each entity and lag order, and not once for
    each draw. Internally the draws lie on one axis, of length `batch`, after the
    entities.

    Parameters
    ----------
    base : LagRegression
        A stack ``(N,)`` of regressions that has no dependent variable.
    dependent : ndarray
        The dependent variable of each draw, ``(..., N, 1, n)``.
    """

    def __init__(self, base: LagRegression, dependent: Array) -> None:
        vars(self).update(vars(base))
        self.stack = dependent.shape[:-2]
        self.n_equations = 1
        self._dependent = (
            dependent.reshape(-1, *self.design.shape[::2]).swapaxes(0, 1).copy()
        )

    def _restack(self, found: Array) -> Array:
        """Rearrange ``(N, batch, ...)`` so that the axes of the draws come first."""
        return found.swapaxes(0, 1).reshape(*self.stack, *found.shape[2:])

    def _fit(self, rows: Array, lags: Array) -> tuple[Array, Array, Array]:
        """Regress each draw on some rows of the design.

        Parameters
        ----------
        rows : ndarray
            The positions of the regressors in the design, ``(r,)``.
        lags : ndarray
            The lag order, 0-d or ``(N,)``. The sample is the longest that it allows.

        Returns
        -------
        factor : ndarray
            The Cholesky factor of the regressors' moments, ``(N, r, r)``.
        scores : ndarray
            The coefficients on the orthonormalised regressors, ``(N, batch, r)``.
        errors : ndarray
            The residuals, ``(N, batch, n)``. They are NaN if the regression is singular
            or fits exactly.
        """
        time = np.arange(self.design.shape[-1])
        used = (time >= lags[..., None]) & (self.inside is None or self.inside > 0)
        used = np.atleast_2d(used)[:, None]
        active = self.active(lags)
        if self._idle is not None:
            active = active & np.pad(
                ~self._idle,
                [(0, 0), (0, active.shape[-1] - self._idle.shape[-1])],
                constant_values=True,
            )
        active = active[..., rows]
        design = self.design[:, rows] * (used * active[..., None])
        factor = cholesky(switch_off(gram(design), active))
        broken = np.isnan(factor[:, -1:, -1:])
        basis = np.linalg.inv(np.where(broken, np.eye(len(rows)), factor)) @ design
        basis *= np.where(broken, np.nan, 1)
        scores = self._dependent @ transpose(basis)
        errors = scores @ basis
        np.subtract(self._dependent, errors, out=errors)
        errors *= used
        left, fitted = (np.einsum("...i,...i->...", x, x) for x in (errors, scores))
        errors[left <= SINGULAR * fitted] = np.nan
        return factor, scores, errors

    def nested_factor(self) -> Array:
        rows = np.arange(self.design.shape[-2])
        fixed, lags, level = np.split(rows, [self.n_fixed, self.n_short_run])
        _, scores, errors = self._fit(np.r_[fixed, level, lags], self.rule.ceiling)
        left = np.sqrt(dot(errors, errors))[..., None]
        found = np.concatenate([scores[..., len(fixed) + len(level) :], left], axis=-1)
        return self._restack(found)[..., None, :]

    def levels(self, lags: Array) -> tuple[Array, Array, Array]:
        """Return the normal equations of the slopes on the k levels, and the residuals.

        The fixed terms and the lags are partialled out (Frisch-Waugh), at each
        regression's order in `lags`, ``(..., N)``.

        Returns
        -------
        squares : ndarray
            The moments of the levels, ``(..., N, k, k)``.
        cross : ndarray
            Their products with the dependent variable, ``(..., N, k)``.
        errors : ndarray
            The residuals of the whole regression, ``(..., N, n)``.
        """
        n, batch, t = self._dependent.shape
        k = self.n_level
        found = (
            np.empty((n, batch, k, k)),
            np.empty((n, batch, k)),
            np.empty((n, batch, t)),
        )
        chosen = np.broadcast_to(lags, self.stack).reshape(batch, n).T
        for order in np.unique(chosen):
            rows = np.flatnonzero(self.active(order))
            factor, scores, errors = self._fit(rows, order)
            own = chosen == order
            last = factor[:, -k:, -k:]
            found[0][own] = gram(last)[own.nonzero()[0]]
            found[1][own] = (scores[..., -k:] @ transpose(last))[own]
            found[2][own] = errors[own]
        squares, cross, errors = map(self._restack, found)
        return squares, cross, errors
