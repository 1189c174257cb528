"""Least squares and Cholesky factors for stacks of small problems."""

import math
from contextlib import suppress

import numpy as np

from panelcoint._common import Array

# A variable counts as collinear when the others leave less than this share of
# its sum of squares.
SINGULAR = 1e-12
# Arithmetic across the stack beats a LAPACK call per matrix up to this order, and from
# so many matrices on.
_SMALL, _MANY = 24, 100


def transpose(matrix: Array) -> Array:
    """Swap the last two axes."""
    return matrix.swapaxes(-1, -2)


def diagonal(matrix: Array) -> Array:
    """The diagonals ``(..., k)`` of a stack of matrices."""
    return np.diagonal(matrix, axis1=-2, axis2=-1)


def dot(left: Array, right: Array) -> Array:
    """Inner products along time."""
    return (left[..., None, :] @ right[..., :, None])[..., 0, 0]


def norm(rows: Array) -> Array:
    """The lengths ``(..., k, 1)`` of the rows."""
    return np.sqrt(dot(rows, rows))[..., None]


def ratio(top: Array, bottom: Array) -> Array:
    """The quotient, or zero where `bottom` is."""
    return top / np.where(bottom > 0, bottom, np.inf)


def gram(rows: Array) -> Array:
    """Sums of products ``(..., k, k)`` of the rows of ``(..., k, T)``."""
    k = rows.shape[-2]
    if k < 2 or k > 32:
        return rows @ transpose(rows)
    # NumPy sends x @ x.T to BLAS's syrk, which is several times slower than gemm
    # on small matrices. Leaving one row out selects gemm.
    out = np.empty((*rows.shape[:-1], k))
    np.matmul(rows[..., 1:, :], transpose(rows), out=out[..., 1:, :])
    out[..., 0, 1:] = out[..., 1:, 0]
    out[..., 0, 0] = dot(rows[..., 0, :], rows[..., 0, :])
    return out


def _eliminate(moments: Array, count: int) -> Array:
    """Take `count` Cholesky steps; the trailing block is the Schur complement."""
    stack = range(moments.ndim - 2)
    work = moments.transpose(-2, -1, *stack).copy()
    for j in range(count):
        row, least = work[j, j:], SINGULAR * work[j, j]
        if j:
            row -= np.einsum("ki...,k...->i...", work[:j, j:], work[:j, j])
        row /= np.sqrt(np.where(row[0] > least, row[0], np.nan))
        work[j + 1 :, j] = 0.0
    if count < len(work):
        done = work[:count, count:]
        work[count:, count:] -= np.einsum("ki...,kj...->ij...", done, done)
    return work.transpose(*(j + 2 for j in stack), 1, 0)


def stacked_last(matrices: Array) -> Array:
    """The same matrices. Many small ones get the stack last in memory, where arithmetic
    across it is quickest."""
    if _one_by_one(matrices):
        return matrices
    stack = range(matrices.ndim - 2)
    moved = np.ascontiguousarray(matrices.transpose(-2, -1, *stack))
    return moved.transpose(*(j + 2 for j in stack), 0, 1)


def _lapack_cholesky(moments: Array) -> Array | None:
    """The factors, if no variable of any matrix is collinear."""
    try:
        factor = np.linalg.cholesky(moments)
    except np.linalg.LinAlgError:
        return None
    return (
        factor if np.all(diagonal(factor) ** 2 > SINGULAR * diagonal(moments)) else None
    )


def _one_by_one(matrices: Array) -> bool:
    return matrices.shape[-2] > _SMALL or math.prod(matrices.shape[:-2]) < _MANY


def cholesky(moments: Array) -> Array:
    """Lower Cholesky factors, NaN from the first collinear variable onward."""
    factor = _lapack_cholesky(moments) if _one_by_one(moments) else None
    return _eliminate(moments, moments.shape[-1]) if factor is None else factor


def solve(moments: Array, right: Array) -> Array:
    """Solve ``moments @ x = right`` for positive definite `moments`; else NaN."""
    factor, k = cholesky(moments), moments.shape[-1]
    count = max(math.prod(x.shape[:-2]) for x in (moments, right))
    few = count < _MANY or (right.shape[-1] > 1 and k > 9)
    if few and not np.isnan(factor[..., -1:, -1:]).any():
        # NumPy 1 takes a right side with one axis fewer for a stack of vectors.
        return np.linalg.solve(moments, right[(None,) * (moments.ndim - right.ndim)])
    return solve_upper(transpose(factor), solve_lower(factor, right))


def solve_lower(factor: Array, right: Array) -> Array:
    """Solve ``factor @ x = right`` for lower triangular `factor`."""
    k, width = factor.shape[-1], right.shape[-1]
    stack = np.broadcast_shapes(factor.shape[:-2], right.shape[:-2])
    out = np.empty((*stack, k, width))
    if width <= k and not _one_by_one(out):
        # With the stack last in memory, as it is in the factor.
        out = np.moveaxis(out.reshape(k, width, *stack), (0, 1), (-2, -1))
    out[...] = right
    for j in range(k):
        row = out[..., j, :]
        row -= np.einsum("...i,...ij->...j", factor[..., j, :j], out[..., :j, :])
        row /= factor[..., j, j, None]
    return out


def solve_upper(factor: Array, right: Array) -> Array:
    """The same for an upper triangle, which is a lower one with both axes reversed."""
    return solve_lower(factor[..., ::-1, ::-1], right[..., ::-1, :])[..., ::-1, :]


def inverse(moments: Array) -> Array:
    """Inverses of positive definite matrices; NaN where a variable is collinear."""
    found, k = None, moments.shape[-1]
    if k > 6 or _one_by_one(moments):
        with suppress(np.linalg.LinAlgError):
            found = np.linalg.inv(moments)
    if found is None:
        half = solve_lower(cholesky(moments), np.eye(k))
        found = np.einsum("...ki,...kj->...ij", half, half).copy()
    inflation = diagonal(found) * diagonal(moments)
    sound = (inflation > 0) & (inflation < 1 / SINGULAR)
    if not sound.all():
        found[~sound.all(axis=-1)] = np.nan
    return found


def rank_revealing_inverse(sigma: Array) -> Array:
    """The inverse, with a harmless unit weight where the residuals cancel exactly."""
    scale = np.sqrt(diagonal(sigma))
    scale = scale[..., :, None] * scale[..., None, :]
    values, vectors = np.linalg.eigh(np.nan_to_num(sigma / scale))
    weights = 1 / np.where(values > 1e-10, values, 1.0)
    return (vectors * weights[..., None, :]) @ transpose(vectors) / scale


def partial_out(moments: Array, count: int) -> Array:
    """Moments of the later variables, given the first `count`.

    A variable of which those leave only rounding error has NaN on the diagonal.
    """
    if count == 0:
        return moments
    if _one_by_one(moments):
        factor = _lapack_cholesky(moments)
        if factor is not None:
            return gram(factor[..., count:, count:])
    rest = _eliminate(moments, count)[..., count:, count:]
    return mark_vanished(rest, diagonal(moments)[..., count:])


def mark_vanished(moments: Array, before: Array) -> Array:
    """Put NaN, in place, on the diagonal of residuals' `moments` where only rounding
    error is left of the sums of squares `before`."""
    left = np.einsum("...ii->...i", moments)
    left[left <= SINGULAR * before] = np.nan
    return moments


def switch_off(moments: Array, active: Array) -> Array:
    """Give inactive variables zero coefficients, so that one stack holds
    regressions of different sizes. `active` is boolean, ``(..., k)``."""
    active = (
        stacked_last(active[..., None])
        if moments.strides[-1] > 8
        else active[..., None]
    )
    both = active & transpose(active)
    return np.where(both, moments, np.eye(moments.shape[-1]))


def least_squares(dependent: Array, regressors: Array) -> tuple[Array, Array]:
    """Regress each row of ``(..., e, T)`` on the rows of ``(..., k, T)``.

    Returns the coefficients ``(..., e, k)`` and the residuals ``(..., e, T)``.
    """
    if regressors.ndim < dependent.ndim:
        coefficients = dependent @ transpose(solve(gram(regressors), regressors))
    else:
        slopes = solve(gram(regressors), regressors @ transpose(dependent))
        coefficients = np.ascontiguousarray(transpose(slopes))
    fitted = coefficients @ regressors
    return coefficients, np.subtract(dependent, fitted, out=fitted)


def real_eigenvalues(matrix: Array, symmetric: bool = False) -> Array:
    """The real parts of the eigenvalues, largest first; NaN where there are none."""
    finite = np.expand_dims(np.isfinite(matrix).all(axis=(-2, -1)), -1)
    matrix = np.where(finite[..., None], matrix, 0.0)
    values = np.linalg.eigvalsh(matrix) if symmetric else np.linalg.eigvals(matrix).real
    return np.where(finite, np.sort(values)[..., ::-1], np.nan)


def collinear_rows(rows: Array) -> list[int]:
    """Positions of the first set of linearly dependent rows of ``(k, T)``."""
    moments = gram(rows)
    broken = np.isnan(diagonal(_eliminate(moments, len(rows))))
    if not broken.any():
        return []
    last = int(broken.argmax())
    weights = np.linalg.solve(moments[:last, :last], moments[:last, last])
    share = weights**2 * diagonal(moments)[:last]
    return [*np.flatnonzero(share > 1e-10 * moments[last, last]).tolist(), last]


def independent_rows(rows: Array) -> Array:
    """Which rows of ``(..., k, T)`` are no combination of those before them."""
    moments = gram(rows)
    active = np.zeros(rows.shape[:-1], bool)
    for j in range(rows.shape[-2]):
        active[..., j] = True
        active[..., j] = ~np.isnan(cholesky(switch_off(moments, active))[..., j, j])
    return active


def orthonormal(rows: Array) -> Array:
    """An orthonormal basis of ``(..., q, T)``, with zeros for rows that add nothing."""
    sizes = np.linalg.norm(rows, axis=-1, keepdims=True)
    _, values, basis = np.linalg.svd(rows / np.where(sizes > 0, sizes, 1), False)
    return basis * (values > 1e-7)[..., None]


def along(basis: Array, rows: Array) -> Array:
    """The projection of `rows` on an orthonormal `basis`."""
    return (rows @ transpose(basis)) @ basis


def without(basis: Array, rows: Array) -> Array:
    """What an orthonormal `basis` leaves of `rows`."""
    return rows - along(basis, rows)


def standard_errors(covariance: Array) -> Array:
    """Roots of the diagonal, which rounding can leave just below zero."""
    return np.sqrt(np.maximum(diagonal(covariance), 0))
