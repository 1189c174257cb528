"""Regressions of many dependent variables on the same regressors, factored once."""

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._factored import Factored
from panelcoint.numerics._lags import LagSelection
from panelcoint.numerics._linalg import SINGULAR, dot, transpose

# A residual sum of squares below this share of the whole would lose too many digits as
# a difference of the two, so it is then computed from the residuals.
_CANCELS = 1e-4


class GivenRegressors(LagSelection):
    """Lag regressions in which all draws have the same regressors.

    Arrays here have the entities first and then the B draws, so that each entity's
    regressors meet all its draws in one matrix product.

    Parameters
    ----------
    given : Factored
        The regressors of the N entities, ``(N, Q, n)``.
    dependent : ndarray
        The dependent variable of every draw, ``(..., N, 1, n)``.
    """

    def __init__(self, given: Factored, dependent: Array) -> None:
        base = given.regression
        self.given = given
        self.rule = base.rule
        self.n_fixed = base.n_fixed
        self.block = base.block
        self.n_equations = 1
        self.stack = dependent.shape[:-2]
        self._dependent = dependent.reshape(-1, *given.design.shape[::2]).swapaxes(0, 1)

    def nobs(self, lags: Array) -> Array:
        return self.given.regression.nobs(lags)

    def df_resid(self, lags: Array) -> Array:
        return self.given.regression.df_resid(lags)

    def _restack(self, found: Array) -> Array:
        """Rearrange ``(N, B, ...)`` so that the axes of the draws come first."""
        return found.swapaxes(0, 1).reshape(*self.stack, *found.shape[2:])

    def _sample(self, lags: Array) -> Array:
        """Return ones in the periods of each sample, which broadcast to ``(N, B, n)``.

        The lag orders `lags` broadcast to ``(N, B)``.
        """
        time = np.arange(self._dependent.shape[-1])
        started = 1.0 * (time >= np.arange(self.rule.most + 1)[:, None])
        inside = self.given.regression.inside
        if inside is None:
            return started[lags]
        return (started * inside[:, None])[np.arange(len(inside))[:, None], lags]

    def _errors(self, dependent: Array, coefficients: Array, sample: Array) -> Array:
        """Return the residuals ``(N, B, n)``, which are NaN where the fit is exact.

        Parameters
        ----------
        dependent : ndarray
            The dependent variable, ``(N, B, n)``, which is zero outside its sample.
        coefficients : ndarray
            Its coefficients on the given rows, ``(N, B, Q)``.
        sample : ndarray
            The result of `_sample`.
        """
        errors = coefficients @ self.given.design
        errors *= sample
        np.subtract(dependent, errors, out=errors)
        errors[dot(errors, errors) <= SINGULAR * dot(dependent, dependent)] = np.nan
        return errors

    def residual_roots(self) -> Array:
        ceiling = self.rule.ceiling
        whitener = self.given.whitener(ceiling)
        sample = self._sample(ceiling[..., None])
        dependent = self._dependent * sample
        scores = dependent @ self.given.columns @ transpose(whitener).copy()
        whole = dot(dependent, dependent)
        left = whole - dot(scores, scores)
        if not (left > _CANCELS * whole).all():
            errors = self._errors(dependent, scores @ whitener, sample)
            left = dot(errors, errors)
        # An order gives back to the residuals what the higher lags explain.
        starts = self.n_fixed + self.block * np.arange(self.rule.most + 1)
        left_out = np.arange(scores.shape[-1])[:, None] >= starts
        squares = scores**2 @ left_out.astype(float) + left[..., None]
        return self._restack(np.sqrt(squares))[..., None, None]

    def slopes(self, lags: Array, rows: slice) -> tuple[Array, Array, Array]:
        """Return the normal equations of the slopes on k `rows`, and the residuals.

        Parameters
        ----------
        lags : ndarray
            The lag order of each regression, which broadcasts to ``(..., N)``.
        rows : slice
            The positions of the k regressors among the given rows.

        Returns
        -------
        squares, cross : ndarray
            The moments of those regressors given all others, ``(..., N, k, k)``, and
            their products with the dependent variable, ``(..., N, k)``.
        errors : ndarray
            The residuals ``(..., N, n)``, which are zero outside each sample.
        """
        given = self.given
        n, batch, _ = self._dependent.shape
        chosen = np.broadcast_to(lags, self.stack).reshape(batch, n).T
        sample = self._sample(chosen)
        dependent = self._dependent * sample
        products = dependent @ given.columns
        coefficients = np.zeros_like(products)
        k = rows.stop - rows.start
        moments = np.empty((self.rule.most + 1, n, k, k))
        for order in np.unique(chosen).tolist():
            whitener = given.whitener(np.asarray(order))
            size = whitener.shape[-1]
            found = products[..., :size] @ transpose(whitener).copy() @ whitener
            own = chosen == order
            coefficients[own, :size] = found[own]
            moments[order] = given.partial_moments(order, rows)
        squares = moments[chosen, np.arange(n)[:, None]]
        cross = dot(squares, coefficients[..., None, rows])
        errors = self._errors(dependent, coefficients, sample)
        return self._restack(squares), self._restack(cross), self._restack(errors)
