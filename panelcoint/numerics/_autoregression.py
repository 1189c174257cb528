"""Vector autoregressions, one for each entity: their roots, their shocks and paths."""

import math
from itertools import pairwise

import numpy as np

from panelcoint._common import Array

_MAX_BURN_IN = 100
# With no more draws, a matrix product for each entity costs more than it saves.
_FEW_DRAWS = 8
# The most periods that such a product takes.
_STRIDE = 16
# Steps over fewer numbers than this, and so many steps, are taken in blocks.
_NARROW, _LONG = 500, 120


def companion(coefficients: Array) -> Array:
    """The companion matrices of autoregressions ``(..., K, p K)``."""
    *stack, k, size = coefficients.shape
    matrix = np.zeros((*stack, size, size), coefficients.dtype)
    matrix[..., :k, :], matrix[..., k:, :-k] = coefficients, np.eye(size - k)
    return matrix


def largest_roots(coefficients: Array) -> Array:
    """The largest root, in modulus, of each autoregression ``(N, K, p K)``."""
    if not coefficients.shape[-1]:
        return np.zeros(len(coefficients))
    return np.abs(np.linalg.eigvals(companion(coefficients))).max(axis=-1)


def cap_roots(coefficients: Array, cap: Array | float) -> Array:
    """Scale each autoregression's roots so that none is larger than `cap`."""
    k = coefficients.shape[1]
    ratio = cap / np.maximum(largest_roots(coefficients), cap)
    return coefficients * ratio[:, None, None] ** (
        1 + np.arange(coefficients.shape[2]) // k
    )


def burn_in_for(coefficients: Array) -> int:
    """Periods after which nine entities in ten have 96% of their variance."""
    root = np.quantile(largest_roots(coefficients), 0.9)
    order = coefficients.shape[2] // coefficients.shape[1]
    return min(
        order + int(np.log(0.2) / np.log(np.clip(root, 0.01, 0.99))), _MAX_BURN_IN
    )


def innovations(series: Array, coefficients: Array) -> Array:
    """Filter ``(..., K, T)`` by its autoregressions, from a presample of zeros."""
    k, out = series.shape[-2], series.copy()
    for lag in range(1, coefficients.shape[-1] // k + 1):
        out[..., lag:] -= (
            coefficients[..., (lag - 1) * k : lag * k] @ series[..., :-lag]
        )
    return out


def _step_by_step(shocks: Array, coefficients: Array, start: int) -> Array:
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
    """One variable's last values lie just before its next shocks, so one product with
    the responses to both takes several periods at once."""
    (n, _, t, _), order, path = shocks.shape, coefficients.shape[2], shocks[:, 0]
    length = min(math.isqrt(t), _STRIDE)
    units = np.tile(np.eye(order + length), (n, 1, 1, 1))
    units = _step_by_step(units, coefficients, order)[:, 0]
    for now in range(start, t, length):
        past, ahead = min(now, order), min(t - now, length)
        responses = units[:, order : order + ahead, order - past : order + ahead]
        path[:, now : now + ahead] = responses @ path[:, now - past : now + ahead]
    return shocks


def _in_blocks(shocks: Array, coefficients: Array, start: int) -> Array:
    """Run all blocks of periods side by side from rest, beside the responses to each
    starting value. Then add to each block its response to the end of the last."""
    (n, k, t, size), order = shocks.shape, coefficients.shape[2] // shocks.shape[1]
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
    """Run the autoregressions through ``(N, K, periods, size)``, which is used up.

    The first `start` periods are starting values. Draws come last here, so that
    each step works on contiguous memory; the result is a ``(size, N, K, periods)``
    view.
    """
    k, n_coefficients = coefficients.shape[1:]
    if k == 1 and n_coefficients > 1 and shocks.shape[3] > _FEW_DRAWS:
        shocks = _in_strides(shocks, coefficients, start)
    elif coefficients.size:
        long = shocks.shape[2] - start > _LONG and shocks[:, :, 0].size < _NARROW
        shocks = (_in_blocks if long else _step_by_step)(shocks, coefficients, start)
    return np.moveaxis(shocks, -1, 0)


def cumulate(start: Array, changes: Array) -> Array:
    """Levels ``(..., T)`` from their first values and `changes`, which are used up."""
    levels = np.empty((*changes.shape[:-1], changes.shape[-1] + 1))
    levels[..., 0] = start
    changes[..., 0] += start
    if changes[..., 0].size < _NARROW:
        changes.cumsum(axis=-1, out=levels[..., 1:])
        return levels
    # NumPy's own sum waits for each addition before it starts the next.
    for before, after in pairwise(np.moveaxis(changes, -1, 0)):
        after += before
    levels[..., 1:] = changes
    return levels
