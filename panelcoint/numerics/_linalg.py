"""Moment matrices and their Cholesky factors, for stacks of small problems."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from panelcoint._common import Array

# A variable counts as collinear when the others leave less than this share of
# its sum of squares.
SINGULAR = 1e-12
# Arithmetic across the stack beats a LAPACK call per matrix if the matrices have at
# most `_SMALL` rows, and there are at least `_MANY` of them.
_SMALL = 24
_MANY = 100
# The numbers in one block of `in_blocks`.
_BLOCK = 2**18


def transpose(matrix: Array) -> Array:
    """Swap the last two axes."""
    return matrix.swapaxes(-1, -2)


def diagonal(matrix: Array) -> Array:
    """Return the diagonals ``(..., k)`` of a stack of matrices."""
    return np.diagonal(matrix, axis1=-2, axis2=-1)


def dot(left: Array, right: Array) -> Array:
    """Return the inner products along the last axis, ``(...)``.

    Parameters
    ----------
    left, right : ndarray
        Vectors ``(..., T)``, whose leading axes broadcast.
    """
    return (left[..., None, :] @ right[..., :, None])[..., 0, 0]


def norm(rows: Array) -> Array:
    """Return the Euclidean lengths ``(..., k, 1)`` of the rows of ``(..., k, T)``."""
    return np.sqrt(dot(rows, rows))[..., None]


def ratio(top: Array, bottom: Array) -> Array:
    """Divide `top` by `bottom`, with a result of zero where `bottom` is not positive.

    Parameters
    ----------
    top, bottom : ndarray
        Arrays of any shapes that broadcast.
    """
    return top / np.where(bottom > 0, bottom, np.inf)


def gram(rows: Array) -> Array:
    """Return the sums of products ``(..., k, k)`` of the rows of ``(..., k, T)``."""
    k = rows.shape[-2]
    if k < 2 or k > 16:
        return rows @ transpose(rows)
    out = np.empty((*rows.shape[:-1], k))
    if k <= 3:
        # So few rows are quickest as inner products.
        for i in range(k):
            out[..., i, : i + 1] = dot(rows[..., i : i + 1, :], rows[..., : i + 1, :])
            out[..., :i, i] = out[..., i, :i]
        return out
    # NumPy sends x @ x.T to BLAS's syrk, which is several times slower than gemm
    # on small matrices. Leaving one row out selects gemm.
    np.matmul(rows[..., 1:, :], transpose(rows), out=out[..., 1:, :])
    out[..., 0, 1:] = out[..., 1:, 0]
    out[..., 0, 0] = dot(rows[..., 0, :], rows[..., 0, :])
    return out


def _eliminate(moments: Array, count: int) -> Array:
    """Compute the first `count` columns of the lower Cholesky factors of `moments`.

    The trailing block of the result is the Schur complement: the moments of the other
    variables, given the first `count`.
    """
    stack = range(moments.ndim - 2)
    work = moments.transpose(-2, -1, *stack).copy()
    for j in range(count):
        row = work[j, j:]
        least = SINGULAR * work[j, j]
        if j:
            row -= np.einsum("ki...,k...->i...", work[:j, j:], work[:j, j])
        row /= np.sqrt(np.where(row[0] > least, row[0], np.nan))
        work[j + 1 :, j] = 0.0
    if count < len(work):
        done = work[:count, count:]
        work[count:, count:] -= np.einsum("ki...,kj...->ij...", done, done)
    return work.transpose(*(j + 2 for j in stack), 1, 0)


def stacked_last(matrices: Array) -> Array:
    """Return the same matrices, in the memory layout that is quickest for their size.

    Many small matrices get the stack last in memory, where arithmetic across it is
    quickest. The shape does not change.
    """
    if _one_by_one(matrices):
        return matrices
    stack = range(matrices.ndim - 2)
    moved = np.ascontiguousarray(matrices.transpose(-2, -1, *stack))
    return moved.transpose(*(j + 2 for j in stack), 0, 1)


def _lapack_cholesky(moments: Array) -> Array | None:
    """Return LAPACK's Cholesky factors, or None if any variable is collinear."""
    try:
        factor = np.linalg.cholesky(moments)
    except np.linalg.LinAlgError:
        return None
    return (
        factor if np.all(diagonal(factor) ** 2 > SINGULAR * diagonal(moments)) else None
    )


def _one_by_one(matrices: Array) -> bool:
    """Return whether this stack is quicker with one LAPACK call for each matrix."""
    return matrices.shape[-2] > _SMALL or math.prod(matrices.shape[:-2]) < _MANY


def cholesky(moments: Array) -> Array:
    """Return lower Cholesky factors, with NaN from the first collinear variable on."""
    factor = _lapack_cholesky(moments) if _one_by_one(moments) else None
    return _eliminate(moments, moments.shape[-1]) if factor is None else factor


def solve(moments: Array, right: Array) -> Array:
    """Solve ``moments @ x = right``, with NaN where `moments` is not positive definite.

    Parameters
    ----------
    moments : ndarray
        Symmetric matrices, ``(..., k, k)``.
    right : ndarray
        The right-hand sides, ``(..., k, m)``.
    """
    factor = cholesky(moments)
    k = moments.shape[-1]
    count = max(math.prod(x.shape[:-2]) for x in (moments, right))
    few = count < _MANY or (right.shape[-1] > 1 and k > 9)
    if few and not np.isnan(factor[..., -1:, -1:]).any():
        # NumPy 1 takes a right side with one axis fewer for a stack of vectors.
        return np.linalg.solve(moments, right[(None,) * (moments.ndim - right.ndim)])
    return solve_upper(transpose(factor), solve_lower(factor, right))


def solve_lower(factor: Array, right: Array) -> Array:
    """Solve ``factor @ x = right`` by forward substitution.

    Parameters
    ----------
    factor : ndarray
        Lower triangular matrices, ``(..., k, k)``.
    right : ndarray
        The right-hand sides, ``(..., k, m)``.
    """
    k = factor.shape[-1]
    width = right.shape[-1]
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
    """Solve ``factor @ x = right`` by back substitution.

    An upper triangle is a lower one with both axes reversed.

    Parameters
    ----------
    factor : ndarray
        Upper triangular matrices, ``(..., k, k)``.
    right : ndarray
        The right-hand sides, ``(..., k, m)``.
    """
    return solve_lower(factor[..., ::-1, ::-1], right[..., ::-1, :])[..., ::-1, :]


def whitener(moments: Array) -> Array:
    """Return the matrices ``(..., k, k)`` that orthonormalise rows with these moments.

    They are inverse Cholesky factors, so each row is made orthogonal to the earlier
    ones. They have NaN from the first collinear row on.
    """
    return solve_lower(cholesky(moments), np.eye(moments.shape[-1]))


def inverse(moments: Array) -> Array:
    """Invert positive definite matrices; one with a collinear variable gives NaN."""
    found = None
    k = moments.shape[-1]
    if k > 6 or _one_by_one(moments):
        with suppress(np.linalg.LinAlgError):
            found = np.linalg.inv(moments)
    if found is None:
        half = whitener(moments)
        found = np.einsum("...ki,...kj->...ij", half, half).copy()
    inflation = diagonal(found) * diagonal(moments)
    sound = (inflation > 0) & (inflation < 1 / SINGULAR)
    if not sound.all():
        found[~sound.all(axis=-1)] = np.nan
    return found


def rank_revealing_inverse(sigma: Array) -> Array:
    """Invert covariance matrices of residuals, ``(..., N, N)``, that may be singular.

    A combination in which the residuals cancel exactly gets a weight of one in the
    inverse of the correlation matrix. That is harmless, as it has nothing to weight.
    """
    scale = np.sqrt(diagonal(sigma))
    scale = scale[..., :, None] * scale[..., None, :]
    values, vectors = np.linalg.eigh(np.nan_to_num(sigma / scale))
    weights = 1 / np.where(values > 1e-10, values, 1.0)
    return (vectors * weights[..., None, :]) @ transpose(vectors) / scale


def partial_out(moments: Array, count: int) -> Array:
    """Return the moments of the later variables, given the first `count`.

    These are the moments of their residuals on the first variables (Frisch-Waugh). A
    variable whose residuals are only rounding error has NaN on the diagonal.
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
    """Mark exact fits, in place, by NaN on the diagonal of the residuals' moments.

    A fit is exact if only rounding error is left of the variable's sum of squares.

    Parameters
    ----------
    moments : ndarray
        The moments of the residuals, ``(..., k, k)``.
    before : ndarray
        The variables' sums of squares before the regression, ``(..., k)``.
    """
    left = np.einsum("...ii->...i", moments)
    left[left <= SINGULAR * before] = np.nan
    return moments


def switch_off(moments: Array, active: Array) -> Array:
    """Leave variables out, so that one stack can hold regressions of different sizes.

    An inactive variable's row and column become those of the identity matrix, which
    gives it a coefficient of zero.

    Parameters
    ----------
    moments : ndarray
        The moments of all variables, ``(..., k, k)``.
    active : ndarray
        Which variables are in use, boolean ``(..., k)``.
    """
    active = (
        stacked_last(active[..., None])
        if moments.strides[-1] > 8
        else active[..., None]
    )
    both = active & transpose(active)
    return np.where(both, moments, np.eye(moments.shape[-1]))


def real_eigenvalues(matrix: Array, symmetric: bool = False) -> Array:
    """Return the real parts of the eigenvalues, largest first.

    They are NaN for a matrix that has an entry that is not finite.
    """
    finite = np.expand_dims(np.isfinite(matrix).all(axis=(-2, -1)), -1)
    matrix = np.where(finite[..., None], matrix, 0.0)
    values = np.linalg.eigvalsh(matrix) if symmetric else np.linalg.eigvals(matrix).real
    return np.where(finite, np.sort(values)[..., ::-1], np.nan)


def collinear_rows(rows: Array) -> list[int]:
    """Return the positions of the first set of collinear rows of ``(k, T)``."""
    moments = gram(rows)
    broken = np.isnan(diagonal(_eliminate(moments, len(rows))))
    if not broken.any():
        return []
    last = int(broken.argmax())
    weights = np.linalg.solve(moments[:last, :last], moments[:last, last])
    share = weights**2 * diagonal(moments)[:last]
    return [*np.flatnonzero(share > 1e-10 * moments[last, last]).tolist(), last]


def independent_rows(rows: Array) -> Array:
    """Return which rows of ``(..., k, T)`` are not collinear with those before them."""
    moments = gram(rows)
    active = np.zeros(rows.shape[:-1], bool)
    for j in range(rows.shape[-2]):
        active[..., j] = True
        active[..., j] = ~np.isnan(cholesky(switch_off(moments, active))[..., j, j])
    return active


def in_blocks(function: Callable[..., Array], *arrays: Array) -> Array:
    """Apply a `function` of each entity's own rows to a few entities at a time.

    The `arrays` and the result have the entities on their first axis. On a large panel
    the function's temporary arrays then stay small, and in the cache.
    """
    n = len(arrays[0])
    count = max(_BLOCK * n // max(sum(x.size for x in arrays), 1), _MANY)
    first = function(*(x[:count] for x in arrays))
    if count >= n:
        return first
    out = np.empty((n, *first.shape[1:]))
    out[:count] = first
    for start in range(count, n, count):
        out[start : start + count] = function(
            *(x[start : start + count] for x in arrays)
        )
    return out


def standard_errors(covariance: Array) -> Array:
    """Return the square roots of the diagonal of a covariance matrix.

    A variance that rounding has left just below zero counts as zero.
    """
    return np.sqrt(np.maximum(diagonal(covariance), 0))
