"""Vector autoregressions, one for each entity: their roots, residuals and paths.

The coefficients of K variables at p lags stand side by side, as ``(N, K, p K)``. A root
is an eigenvalue of the companion matrix, so stable roots are below one in modulus.
"""

import math
from itertools import pairwise

import numpy as np

from panelcoint._common import Array

_MAX_BURN_IN = 100
# With at most this many draws, the matrix product for each entity in `_in_strides`
# costs more than it saves.
_FEW_DRAWS = 8
# The most periods that one such product advances.
_STRIDE = 16
# A step of a recursion over fewer numbers than this is mostly overhead.
_NARROW = 500
# A recursion of more such narrow steps than this is run in blocks.
_LONG = 120


def companion(coefficients: Array) -> Array:
    """Return the companion matrices of autoregressions ``(..., K, p K)``."""
    *stack, k, size = coefficients.shape
    matrix = np.zeros((*stack, size, size), coefficients.dtype)
    matrix[..., :k, :] = coefficients
    matrix[..., k:, :-k] = np.eye(size - k)
    return matrix


def largest_roots(coefficients: Array) -> Array:
    """Return the largest root, in modulus, of each autoregression ``(N, K, p K)``."""
    if not coefficients.shape[-1]:
        return np.zeros(len(coefficients))
    return np.abs(np.linalg.eigvals(companion(coefficients))).max(axis=-1)


def cap_roots(coefficients: Array, cap: Array | float) -> Array:
    """Damp each autoregression so that no root is larger than `cap` in modulus.

    Multiplying the coefficients of lag j by ``c ** j`` multiplies every root by c.

    Parameters
    ----------
    coefficients : ndarray
        The autoregressions, ``(N, K, p K)``.
    cap : ndarray or float
        The largest modulus allowed, for all entities or for each, ``(N,)``.
    """
    k = coefficients.shape[1]
    ratio = cap / np.maximum(largest_roots(coefficients), cap)
    return coefficients * ratio[:, None, None] ** (
        1 + np.arange(coefficients.shape[2]) // k
    )


def burn_in_for(coefficients: Array) -> int:
    """Return the length of the burn-in for autoregressions ``(N, K, p K)``.

    After that many periods from a start at zero, nine entities in ten have reached 96%
    of their stationary variance. The length is at most `_MAX_BURN_IN`.
    """
    root = np.quantile(largest_roots(coefficients), 0.9)
    order = coefficients.shape[2] // coefficients.shape[1]
    return min(
        order + int(np.log(0.2) / np.log(np.clip(root, 0.01, 0.99))), _MAX_BURN_IN
    )


def innovations(series: Array, coefficients: Array) -> Array:
    """Return the residuals of autoregressions, taking presample values to be zero.

    Parameters
    ----------
    series : ndarray
        The series to filter, ``(..., K, T)``.
    coefficients : ndarray
        Their autoregressions, ``(..., K, p K)``.
    """
    k = series.shape[-2]
    out = series.copy()
    product = np.multiply if k == 1 else np.matmul
    for lag in range(1, coefficients.shape[-1] // k + 1):
        matrix = coefficients[..., (lag - 1) * k : lag * k]
        out[..., lag:] -= product(matrix, series[..., :-lag])
    return out


def _step_by_step(shocks: Array, coefficients: Array, start: int) -> Array:
    """Run the recursion of `autoregress` one period at a time.

    Parameters
    ----------
    shocks : ndarray
        The starting values and the shocks, ``(N, K, periods, size)``, which may be
        overwritten. The result has the same shape.
    coefficients : ndarray
        The autoregressions, ``(N, K, p K)``.
    start : int
        The number of starting values.
    """
    k, size = coefficients.shape[1:]
    work = np.empty(shocks[:, :, 0].shape)
    matrices = [coefficients[..., j : j + k].copy() for j in range(0, size, k)]
    product = np.multiply if k == 1 else np.matmul
    # With time first, each step is one contiguous block however few the draws.
    path = np.ascontiguousarray(shocks.transpose(2, 0, 1, 3))
    steps = list(path)
    for t in range(start, len(steps)):
        for lag, matrix in enumerate(matrices[:t], start=1):
            steps[t] += product(matrix, steps[t - lag], out=work)
    return path.transpose(1, 2, 0, 3)


def _in_strides(shocks: Array, coefficients: Array, start: int) -> Array:
    """Run the recursion of `autoregress` for one variable, several periods at a time.

    A variable's last p values lie just before its next shocks in the array. So one
    product with the matrix of the impulse responses to both gives its next values.

    Parameters
    ----------
    shocks : ndarray
        The starting values and the shocks, ``(N, 1, periods, size)``, which are
        overwritten with the result.
    coefficients : ndarray
        The autoregressions, ``(N, 1, p)``.
    start : int
        The number of starting values.
    """
    n, _, t, _ = shocks.shape
    order = coefficients.shape[2]
    path = shocks[:, 0]
    length = min(math.isqrt(t), _STRIDE)
    units = np.tile(np.eye(order + length), (n, 1, 1, 1))
    units = _step_by_step(units, coefficients, order)[:, 0]
    for now in range(start, t, length):
        past = min(now, order)
        ahead = min(t - now, length)
        responses = units[:, order : order + ahead, order - past : order + ahead]
        path[:, now : now + ahead] = responses @ path[:, now - past : now + ahead]
    return shocks


def _in_blocks(shocks: Array, coefficients: Array, start: int) -> Array:
    """Run the recursion of `autoregress` over a long sample, in blocks of periods.

    All blocks are first run side by side from starting values of zero, together with
    the responses to a unit in each starting value. The recursion is linear, so each
    block is then completed by adding its response to the end of the block before it.

    Parameters
    ----------
    shocks : ndarray
        The starting values and the shocks, ``(N, K, periods, size)``. The result has
        the same shape.
    coefficients : ndarray
        The autoregressions, ``(N, K, p K)``.
    start : int
        The number of starting values.
    """
    n, k, t, size = shocks.shape
    order = coefficients.shape[2] // shocks.shape[1]
    length = max(math.isqrt(t - start), order)
    count = -(-(t - start) // length)
    whole = np.zeros((n, k, order + start + count * length, size))
    whole[:, :, order : order + t] = shocks
    blocks = whole[:, :, order + start :].reshape(n, k, count, length, size)
    runs = np.zeros((n, k, order + length, count * size + k * order))
    runs[:, :, order:, : count * size] = blocks.swapaxes(2, 3).reshape(n, k, length, -1)
    runs[:, :, :order, count * size :] = np.eye(k * order).reshape(k, order, -1)
    runs = _step_by_step(runs, coefficients, order)[:, :, order:]
    responses = runs[..., count * size :].reshape(n, k * length, -1).copy()
    for j, end in enumerate(range(order + start, order + t, length)):
        carried = responses @ whole[:, :, end - order : end].reshape(n, -1, size)
        own = runs[..., j * size : (j + 1) * size]
        np.add(own, carried.reshape(own.shape), out=whole[:, :, end : end + length])
    return whole[:, :, order : order + t]


def autoregress(shocks: Array, coefficients: Array, start: int = 0) -> Array:
    """Generate the paths of autoregressions from their shocks.

    The draws are the last axis of `shocks`, so that each step of the recursion works on
    contiguous memory.

    Parameters
    ----------
    shocks : ndarray
        The shocks of `size` draws, ``(N, K, periods, size)``, which may be overwritten.
    coefficients : ndarray
        The autoregressions, ``(N, K, p K)``.
    start : int
        The number of first periods of `shocks` that are starting values.

    Returns
    -------
    ndarray
        The paths, as a view ``(size, N, K, periods)``.
    """
    k, n_coefficients = coefficients.shape[1:]
    if k == 1 and n_coefficients > 1 and shocks.shape[3] > _FEW_DRAWS:
        shocks = _in_strides(shocks, coefficients, start)
    elif coefficients.size:
        long = shocks.shape[2] - start > _LONG and shocks[:, :, 0].size < _NARROW
        shocks = (_in_blocks if long else _step_by_step)(shocks, coefficients, start)
    return np.moveaxis(shocks, -1, 0)


def cumulate(start: Array, changes: Array) -> Array:
    """Return the levels ``(..., T)`` that have given first values and changes.

    Parameters
    ----------
    start : ndarray
        The first values, which broadcast to ``(...)``.
    changes : ndarray
        The first differences, ``(..., T - 1)``, which are overwritten.
    """
    levels = np.empty((*changes.shape[:-1], changes.shape[-1] + 1))
    levels[..., 0] = start
    changes[..., 0] += start
    if changes[..., 0].size < _NARROW:
        changes.cumsum(axis=-1, out=levels[..., 1:])
        return levels
    # NumPy's cumsum waits for each addition before it starts the next, so with many
    # series it is quicker to add a whole period at a time.
    for before, after in pairwise(np.moveaxis(changes, -1, 0)):
        after += before
    levels[..., 1:] = changes
    return levels
