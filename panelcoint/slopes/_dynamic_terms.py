"""The lags and changes among a regression's terms, as the numbers show them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.base._own_past import (
    ROUNDED,
    lag_of_dependent,
    level_of_dependent,
    longest_runs,
    shifted,
)
from panelcoint.bootstrap._dynamic_regression import OwnPast
from panelcoint.numerics._linalg import orthonormal, without
from panelcoint.panel._sample import Sample

# The numbers of lags of y that are tried: up to a year of quarters, and one or two of
# months, each with one more for a change. Other regressors are compared within fewer.
_LAGS, _SHIFTS = (1, 2, 3, 5, 13, 25), (1, 5)
# The share of a variance that single precision can leave of an exact relation.
_EXACT = 1e-6
# Weights that are smaller, beside the largest, are rounding error.
_NEGLIGIBLE = 0.02


def _fit(parts: list[Array], count: int) -> tuple[Array, float]:
    """Regress the first row of each part on the next `count` rows, with common weights.

    A constant and any further rows have weights of each part's own. This gives the
    common weights, and the share of what those others leave that is still unexplained.
    """
    rows = np.zeros((1 + count, 0))
    total = 0.0
    for part in (x for x in parts if x.shape[1] > len(x) - count):
        own = orthonormal(np.vstack([np.ones(part.shape[1]), part[1 + count :]]))
        rows = np.hstack([rows, without(own, part[: 1 + count])])
        total += part[0].var() * part.shape[1]
    left = rows[0] @ rows[0]
    if rows.shape[1] < 2 * count + 2 or not left > _EXACT * total:
        return np.zeros(count), 1.0
    weights = np.linalg.lstsq(rows[1:].T, rows[0], rcond=None)[0]
    errors = rows[0] - weights @ rows[1:]
    weights *= np.abs(weights) > _NEGLIGIBLE * np.abs(weights).max()
    return weights, float(errors @ errors / left)


def _on_past(runs: list[Array], row: int, beside: Sequence[int]) -> Array | None:
    """The weights of y's lags in the changes of a `row` of each ``(K, T)``, if those
    lags and recent values of the rows `beside` explain them."""
    fits = []
    for most in sorted({min(x, runs[0].shape[1] // 2) for x in _LAGS}):
        start = max(most, 2 * bool(beside))
        parts = [
            np.vstack(
                [
                    np.diff(own[row])[start - 1 :],
                    shifted(own[0], range(1, most + 1), start),
                    *shifted(own[list(beside)], range(3 * bool(beside)), start),
                ]
            )
            for own in runs
            if own.shape[1] > start
        ]
        fits.append(_fit(parts, most))
        if fits[-1][1] < _EXACT:
            return fits[-1][0]
    # Rounding to a few digits leaves more. Further lags then explain little of that.
    least = min((left for _, left in fits), default=1.0)
    return next((x for x, left in fits if left < min(2 * least, ROUNDED)), None)


def find_own_past(sample: Sample) -> OwnPast | None:
    """Find the regressors that are lags of y, of its level, or of an equilibrium error
    in that level; None if there are none."""
    if lag_of_dependent(sample) is None and level_of_dependent(sample) is None:
        return None
    runs, found = longest_runs(sample, sample.panel.values), {}
    others = list(range(1, len(sample.variables)))
    for mixed in (False, True):
        for row in list(others):
            beside = [x for x in others if x != row and mixed]
            if (weights := _on_past(runs, row, beside)) is not None:
                found[row] = np.trim_zeros(weights, "b")
                others.remove(row)
    if not found:
        return None
    changes = np.zeros((len(sample.variables) - 1, max(map(len, found.values()))))
    for row, weights in found.items():
        changes[row - 1, : len(weights)] = weights
    # The changes of a lag of y are differences of its lags, whose weights sum to zero.
    sums = np.abs(changes.sum(axis=1))
    if (sums > _NEGLIGIBLE * np.abs(changes).max(axis=1)).any():
        return OwnPast(changes, summed=True)
    return OwnPast(changes.cumsum(axis=1)[:, :-1], summed=False)


def _multiple(runs: list[Array], row: int, source: int) -> tuple[float, bool]:
    """How far a `row` moves in the end, once the row `source` has risen by one for
    good, and whether it is a single lag of that. NaN if it is not made from it."""
    changes = [np.diff(own) for own in runs]
    for most in sorted({min(x, max(runs[0].shape[1] // 4, 1)) for x in _SHIFTS}):
        parts = [
            np.vstack(
                [
                    own[row, most:-most],
                    shifted(own[source], range(2 * most + 1), 2 * most),
                ]
            )
            for own in changes
            if own.shape[1] > 2 * most
        ]
        weights, left = _fit(parts, 2 * most + 1)
        if left < _EXACT:
            lag = np.count_nonzero(weights) == 1 and weights[most + 1 :].any()
            return float(weights.sum().round(4)), bool(lag)
    return np.nan, False


def lags_of_others(sample: Sample) -> list[int]:
    """The positions of the variables that are single lags of other variables."""
    runs, rows = longest_runs(sample, sample.panel.values), range(len(sample.variables))
    return [j for j in rows[1:] if any(_multiple(runs, j, m)[1] for m in rows)]


@dataclass(frozen=True)
class LongRunEffects:
    """The long-run effects on y, or on its level, as a function of the slopes.

    `sums` holds, for each effect by name, the weights of the slopes in its numerator.
    """

    past: OwnPast
    sums: dict[str, Array]

    @classmethod
    def of(cls, sample: Sample, past: OwnPast) -> "LongRunEffects":
        """Group the other regressors with the lags and changes that are made from them.

        In an error correction equation, a regressor that enters only through its change
        has no long-run effect of its own.
        """
        runs, names = longest_runs(sample, sample.panel.values), sample.variables[1:]
        others = np.delete(np.arange(len(names)), past.dynamic)
        # Entry (m, j) is how far regressor j moves with regressor m.
        moves = np.eye(len(names))[others]
        for m, source in enumerate(others):
            for j in np.setdiff1d(others, source):
                moves[m, j] = _multiple(runs, 1 + j, 1 + source)[0]
        moves[:, past.dynamic] = np.nan
        sums, left = {}, set(others)
        for m in np.argsort(np.isnan(moves).sum(axis=1), kind="stable"):
            if others[m] in left:
                sums[others[m]] = np.nan_to_num(moves[m])
                left -= set(np.flatnonzero(~np.isnan(moves[m])))
        for row in past.dynamic:
            # The long-run slopes inside an equilibrium error are given, not estimated.
            if _on_past(runs, 1 + row, []) is None:
                for j in list(sums):
                    if (
                        _on_past(runs, 1 + row, list(1 + np.setdiff1d(others, j)))
                        is None
                    ):
                        del sums[j]
        return cls(past, {names[j]: sums[j] for j in sorted(sums)})

    def __call__(self, slopes: pd.Series) -> dict[str, float]:
        values = slopes.to_numpy()
        speed = 1 - self.past.coefficients(values[None]).sum()
        return {name: row @ values / speed for name, row in self.sums.items()}
