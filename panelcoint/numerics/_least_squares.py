"""Least squares fits and projections of series, for stacks of small regressions."""

import math

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import (
    diagonal,
    gram,
    ratio,
    solve,
    transpose,
    whitener,
)

# Fewer problems than this are not worth the several steps of a Cholesky basis.
_FEW = 8
# The error of such a basis is about the rounding error times the square of its largest
# weight. Up to this weight it is near 1e-12.
_WELL_CONDITIONED = 100.0


def _times(rows: Array, matrices: Array) -> Array:
    """Return ``rows @ matrices``, quickly if draws share the entities' `matrices`.

    Draws ``(B, N, 1, a)`` of one series then meet matrices ``(N, a, b)`` in one product
    for each entity, and not in one for each entity and draw.
    """
    if rows.ndim != 4 or matrices.ndim != 3 or rows.shape[1:3] != (len(matrices), 1):
        return rows @ matrices
    out = np.empty((*rows.shape[:-1], matrices.shape[-1]))
    np.matmul(rows[:, :, 0].swapaxes(0, 1), matrices, out=out[:, :, 0].swapaxes(0, 1))
    return out


class Regressors:
    """Regressors ``(..., k, T)``, factored once for any dependent variables."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self._whitener = np.ascontiguousarray(whitener(gram(rows)))

    def fit(self, dependent: Array) -> tuple[Array, Array]:
        """Return the coefficients and the residuals, as `least_squares` does."""
        products = _times(dependent, transpose(self.rows))
        scores = _times(products, transpose(self._whitener))
        coefficients = _times(scores, self._whitener)
        fitted = _times(coefficients, self.rows)
        return coefficients, np.subtract(dependent, fitted, out=fitted)


def least_squares(dependent: Array, regressors: Array) -> tuple[Array, Array]:
    """Regress each row of `dependent` on the rows of `regressors`.

    Parameters
    ----------
    dependent : ndarray
        The dependent variables, ``(..., e, T)``.
    regressors : ndarray
        The regressors, ``(..., k, T)``, which may lack leading axes.

    Returns
    -------
    coefficients : ndarray
        The least squares coefficients, ``(..., e, k)``.
    residuals : ndarray
        The residuals, ``(..., e, T)``.
    """
    if regressors.ndim < dependent.ndim:
        return Regressors(regressors).fit(dependent)
    slopes = solve(gram(regressors), regressors @ transpose(dependent))
    coefficients = np.ascontiguousarray(transpose(slopes))
    fitted = coefficients @ regressors
    return coefficients, np.subtract(dependent, fitted, out=fitted)


def _singular_basis(rows: Array) -> Array:
    """Return the right singular vectors of `rows`, and zeros past their rank."""
    sizes = np.linalg.norm(rows, axis=-1, keepdims=True)
    _, values, basis = np.linalg.svd(rows / np.where(sizes > 0, sizes, 1), False)
    return basis * (values > 1e-7)[..., None]


def orthonormal(rows: Array) -> Array:
    """Return an orthonormal basis of the space that `rows` ``(..., q, T)`` span.

    If the rows are collinear, the basis has rows of zeros, so that its shape does not
    depend on the rank. Where there are no leading axes, those are its last rows.
    """
    q, t = rows.shape[-2:]
    if not 0 < q <= t or math.prod(rows.shape[:-2]) < _FEW:
        return _singular_basis(rows)
    # A Cholesky factor is several times quicker, and as exact unless the rows are
    # nearly collinear. The entries of the whitener show where they are.
    with np.errstate(all="ignore"):
        moments = gram(rows)
        scales = ratio(np.ones(1), np.sqrt(diagonal(moments)))
        moments *= scales[..., None] * scales[..., None, :]
        np.einsum("...ii->...i", moments)[...] = 1.0
        weights = whitener(moments)
        doubtful = ~(np.abs(weights).max(axis=(-2, -1)) < _WELL_CONDITIONED)
        basis = np.ascontiguousarray(weights * scales[..., None, :]) @ rows
    if doubtful.any():
        basis[doubtful] = _singular_basis(rows[doubtful])
    return basis


def along(basis: Array, rows: Array) -> Array:
    """Return the fitted values of a regression of `rows` on an orthonormal `basis`.

    Parameters
    ----------
    basis : ndarray
        Rows that are orthonormal or zero, ``(..., q, T)``.
    rows : ndarray
        The series to project, ``(..., k, T)``.
    """
    return _times(_times(rows, transpose(basis)), basis)


def without(basis: Array, rows: Array) -> Array:
    """Return the residuals of a regression of `rows` on an orthonormal `basis`.

    Parameters
    ----------
    basis : ndarray
        Rows that are orthonormal or zero, ``(..., q, T)``.
    rows : ndarray
        The series to project, ``(..., k, T)``.
    """
    return rows - along(basis, rows)
