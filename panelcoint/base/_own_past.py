"""Finding regressors that are made from the dependent variable itself.

They are recognised in the numbers, since a column's name says nothing about how it was
made.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from panelcoint._common import Array
from panelcoint.numerics._linalg import SINGULAR, ratio, transpose
from panelcoint.panel._sample import Sample

_MOST_LAGS = 24
_RUNS = 6
# What rounding a column to a few digits can leave of the variance of its changes.
ROUNDED = 5e-3


def shifted(series: Array, lags: range, most: int) -> Array:
    """`series` at each lag, without its first `most` periods."""
    return np.array([series[..., most - lag : series.shape[-1] - lag] for lag in lags])


def _unexplained(rows: Array) -> float:
    """The share of the last row's sum of squares that the others leave."""
    sizes = np.linalg.norm(rows, axis=-1, keepdims=True)
    rows = rows / np.where(sizes > 0, sizes, 1)
    basis, target = rows[:-1].T, rows[-1]
    errors = target - basis @ np.linalg.lstsq(basis, target, rcond=None)[0]
    return float(errors @ errors) if target.any() else 1.0


def _smallest_eigenvalue(rows: Array) -> float:
    """That of the moments of `rows`, each of which is scaled to unit length."""
    moments = rows @ rows.T
    sizes = np.sqrt(np.diag(moments))
    return float(np.linalg.eigvalsh(ratio(moments, np.outer(sizes, sizes)))[0])


def _stacked(changes: list[Array], lags: range) -> Array:
    """Variable 0 at each of the `lags`, and then the others, centred by entity."""
    most = lags[-1]
    parts = [
        np.vstack([shifted(own[0], lags, most), own[1:, most:]])
        for own in changes
        if own.shape[1] > most + 1
    ]
    centred = [part - part.mean(axis=1, keepdims=True) for part in parts]
    return np.hstack([np.empty((len(lags) + len(changes[0]) - 1, 0)), *centred])


def _single_lags(changes: list[Array]) -> Array:
    """Which regressors are one lag of variable 0, perhaps rounded."""
    width = changes[0].shape[1]
    lags = np.arange(min(max(width - 2, 0), _MOST_LAGS) + 1)
    lengths = np.array([own.shape[1] for own in changes])[:, None]
    padded = np.zeros((len(changes), len(changes[0]), lags[-1] + width))
    for row, own in zip(padded, changes, strict=True):
        row[:, lags[-1] : lags[-1] + own.shape[1]] = own
    # The zeros on both sides leave only the periods that each lag has in its sample.
    own_lags = sliding_window_view(padded[:, 0], width, axis=-1)[:, ::-1].copy()
    values = padded[..., lags[-1] :]
    products = own_lags @ transpose(values[:, 1:])
    running = np.zeros((2, *values.shape[:-1], width + 1))
    np.cumsum([values, values**2], axis=-1, out=running[..., 1:])
    count = np.maximum(lengths - lags, 0)
    sums, squares = running[:, np.arange(len(changes))[:, None], 0, count, None]
    other_sums, other_squares = transpose(
        running[:, :, 1:, -1:] - running[:, :, 1:, : len(lags)]
    )
    count = np.maximum(count, 1)[..., None]
    cross = (products - sums * other_sums / count).sum(axis=0)
    squares = (squares - sums**2 / count).sum(axis=0)
    squares = squares * (other_squares - other_sums**2 / count).sum(axis=0)
    left = 1 - cross**2 / np.where(squares > 0, squares, np.inf)
    df = (count - 1).sum(axis=0)
    allowed = np.where(df >= 15, ROUNDED, np.where(df >= 3, SINGULAR, -1))
    # Series so smooth that lag 0 does nearly as well are no lags.
    return np.asarray((left < np.minimum(allowed, left[0] / 50))[1:].any(axis=0))


def _own_lags_among(changes: list[Array]) -> Array:
    """Which regressors hold the past of variable 0, by some entities' differences."""
    k, longest = len(changes[0]) - 1, changes[0].shape[1]
    found = _single_lags(changes)
    # Any mix of lags and the other regressors.
    most = min((longest - k - 3) // 3, _MOST_LAGS // 2)
    if most > 0:
        rows = _stacked(changes, range(most + 1))
        tolerance = 1e-6 if len(changes) > 3 else SINGULAR
        # No row can be explained better than the smallest eigenvalue allows.
        for j in range(0 if _smallest_eigenvalue(rows) > 2 * tolerance else k):
            at = most + 1 + j
            ordered = np.vstack([np.delete(rows, at, axis=0), rows[at]])
            if _unexplained(ordered) < tolerance:
                without = np.delete(ordered, range(1, most + 1), axis=0)
                found[j] |= _unexplained(without) > ROUNDED
    return found


def longest_runs(sample: Sample, values: Array) -> list[Array]:
    """The dated `values` of a few of the longest unbroken runs, each ``(K, T)``.

    A term is built alike for every entity, so these decide for all.
    """
    if sample.dated.observed.all():
        return list(values[:_RUNS])
    edges = np.diff(sample.dated.observed, prepend=False, append=False)
    entities, times = np.nonzero(edges)
    starts, stops = times[::2], times[1::2]
    longest = np.argsort(starts - stops, kind="stable")[:_RUNS]
    return [values[entities[2 * j], :, starts[j] : stops[j]] for j in longest]


def lag_of_dependent(sample: Sample, lead: bool = False) -> str | None:
    """The name of a regressor that holds a lag, or a `lead`, of the dependent one."""
    changes = [np.diff(own) for own in longest_runs(sample, sample.values)]
    found = _own_lags_among([own[:, ::-1] if lead else own for own in changes])
    return sample.variables[1 + np.flatnonzero(found)[-1]] if found.any() else None


def _is_equilibrium_error(values: Array, row: int) -> bool:
    """Whether the changes in a `row` of ``(K, T)`` are an exact combination of recent
    values of row 0 and of the other rows, as those of an error correction term are."""
    lags = range(3)
    target = np.diff(values[row])[1:]
    others = np.vstack([*shifted(np.delete(values, [0, row], axis=0), lags, 2)])
    rows = np.vstack([shifted(values[0], lags, 2), others, target])
    if rows.shape[1] < 2 * len(rows):
        return False
    rows = rows - rows.mean(axis=1, keepdims=True)
    if not _unexplained(rows) < SINGULAR:
        return False
    # In an identity the current values fit exactly, without any lag.
    current = np.vstack([np.delete(values, row, axis=0), values[row]])
    if _unexplained(current - current.mean(axis=1, keepdims=True)) < SINGULAR:
        return False
    return _unexplained(rows[len(lags) :]) > ROUNDED


def level_of_dependent(sample: Sample) -> str | None:
    """The name of a regressor that holds the level whose change is the dependent
    variable, which makes the regression an error correction equation."""
    entities = longest_runs(sample, sample.panel.values)
    if entities[0].shape[1] < 5:
        return None
    # The regressors' changes are lagged, so that a current level counts as a lag too.
    paired = [
        np.vstack([own[:1, 2:], np.diff(own[1:])[:, :-1]])
        for own in entities
        if own.shape[1] >= 5
    ]
    # Investment is close to the change in capital from year to year, but not in levels.
    found = _single_lags(paired)
    if found.any():
        found &= _single_lags([np.diff(own) for own in paired])
    if not found.any():
        rows = range(1, len(sample.variables))
        found = np.array([_is_equilibrium_error(entities[0], j) for j in rows])
        # The change in a lag of the dependent variable is such a combination too.
        if found.any() and any(lag_of_dependent(sample, x) for x in (False, True)):
            return None
    return sample.variables[1 + found.argmax()] if found.any() else None
