"""Recognising the lags and changes among a regression's terms, from their values.

A column's name says nothing about how it was made. So a regressor counts as made from
another variable if lags of that variable fit it exactly, up to rounding. The
regressions use `runs`: a few of the longest unbroken stretches of the panel, each
``(K, periods)``, with the longest first. A `row` is a position among those K variables.
"""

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
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.panel._sample import Sample

# The numbers of lags of y that are tried: up to a year of quarters, and one or two
# years of months, each with one more lag for a change.
_LAGS = (1, 2, 3, 5, 13, 25)
# The numbers of leads and of lags within which other regressors are compared.
_WINDOWS = ((1, 1), (5, 5), (0, 13))
# The share of a variance that single precision can leave of an exact relation.
_EXACT = 1e-6
# Weights below this share of the largest are rounding error.
_NEGLIGIBLE = 0.02


def _fit(parts: list[Array], count: int) -> tuple[Array, float]:
    """Regress the first row of each part on the next `count` rows, with common weights.

    A constant and any further rows have coefficients of each part's own, and are
    partialled out (Frisch-Waugh).

    Parameters
    ----------
    parts : list of ndarray
        The variables of each run, ``(rows, periods)``.
    count : int
        The number of rows with common weights.

    Returns
    -------
    weights : ndarray
        The common weights, ``(count,)``.
    unexplained : float
        The share of the first row's partialled sum of squares that they leave. It is
        one if there are too few periods, or nothing to explain.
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
    """Return the weights with which y's lags explain the changes of variable `row`.

    The regression also has the current value and two lags of the variables `beside`, as
    the change in an equilibrium error needs. The weights are for lags 1, 2 and so on.
    The result is None unless some number of lags fits exactly, up to rounding.
    """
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
    # A column that was rounded to a few digits does not fit exactly, and further lags
    # explain little of what is left. So take the fewest lags that nearly fit best.
    least = min((left for _, left in fits), default=1.0)
    return next((x for x, left in fits if left < min(2 * least, ROUNDED)), None)


def find_own_past(sample: Sample) -> OwnPast | None:
    """Find the regressors that hold the dependent variable's past, or return None.

    They may be lags of y, of the level whose change is y, or of an equilibrium error in
    that level.
    """
    if lag_of_dependent(sample) is None and level_of_dependent(sample) is None:
        return None
    runs = longest_runs(sample, sample.panel.values)
    found = {}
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
    # Any other sum means that the regressor holds the level whose change is y.
    sums = np.abs(changes.sum(axis=1))
    if (sums > _NEGLIGIBLE * np.abs(changes).max(axis=1)).any():
        return OwnPast(changes, summed=True)
    return OwnPast(changes.cumsum(axis=1)[:, :-1], summed=False)


def overlapping_level(sample: Sample) -> str | None:
    """Name any regressor that is the level whose change over several periods is y.

    An example is initial income, in a regression of five-year growth. The errors of
    such a regression overlap.
    """
    own = longest_runs(sample, sample.panel.values)[0]
    for span in range(2, min(_LAGS[-1], own.shape[1] // 2)):
        growth = np.diff(own[0, :-span])
        left = np.diff(own[1:, span:] - own[1:, :-span]) - growth
        if (found := left.var(axis=1) < ROUNDED * growth.var()).any():
            return sample.variables[1 + found.argmax()]
    return None


def _multiple(runs: list[Array], row: int, source: int) -> tuple[float, bool]:
    """Find whether variable `row` is made from leads and lags of variable `source`.

    Returns
    -------
    multiplier : float
        How far `row` moves in the end, once `source` has risen by one for good. That is
        one for a lag and zero for a change. It is NaN if `row` is not made from
        `source`.
    is_lag : bool
        Whether `row` is a single lag of `source`.
    """
    changes = [np.diff(own) for own in runs]
    for leads, lags in np.minimum(_WINDOWS, max(runs[0].shape[1] // 4, 1)):
        reach = leads + lags
        parts = [
            np.vstack(
                [
                    own[row, lags : own.shape[1] - leads],
                    shifted(own[source], range(reach + 1), reach),
                ]
            )
            for own in changes
            if own.shape[1] > reach
        ]
        weights, left = _fit(parts, reach + 1)
        # A square or a close proxy can fit as well as a rounded lag does. So a fit that
        # is not exact counts only if its weights are those of plain lags or changes.
        whole = weights.round()
        shifts = (
            np.abs(weights - whole).max() < _NEGLIGIBLE and np.abs(whole).max() == 1
        )
        if (
            left >= _EXACT
            and shifts
            and np.delete(whole, leads).any()
            and left < ROUNDED
        ):
            weights = whole
            left = 0.0
        if left < _EXACT:
            lag = np.count_nonzero(weights) == 1 and weights[leads + 1 :].any()
            return float(weights.sum().round(4)), bool(lag)
    return np.nan, False


def lags_of_others(sample: Sample) -> list[int]:
    """Return the positions of the variables that are single lags of others."""
    runs = longest_runs(sample, sample.panel.values)
    rows = range(len(sample.variables))
    return [
        j for j in rows[1:] if any(_multiple(runs, j, m)[1] for m in rows if m != j)
    ]


def _families(runs: list[Array], rows: Array) -> dict[int, dict[int, float]]:
    """Group the variables `rows` into families: a variable, and those made from it.

    The result maps each family's head to its members, and each member to its long-run
    multiplier on the head (see `_multiple`).

    Parameters
    ----------
    runs : list of ndarray
        The unbroken stretches of the panel, each ``(K, periods)``.
    rows : ndarray
        The positions of the j variables to group, ``(j,)``.
    """
    moves = {
        m: {j: 1.0 if j == m else _multiple(runs, j, m)[0] for j in rows} for m in rows
    }
    made = {m: {j: x for j, x in moves[m].items() if not np.isnan(x)} for m in rows}
    found: dict[int, dict[int, float]] = {}
    for head in sorted(rows, key=lambda m: -len(made[m])):
        if not any(head in family for family in found.values()):
            found[head] = made[head]
    return found


def _without_past(run: Array, past: OwnPast) -> Array:
    """Take the past of y out of the regressors of one `run`, ``(K, periods)``.

    The run loses its first periods to the lags.
    """
    order = past.weights.shape[1]
    state = run[0].cumsum() if past.summed else run[0]
    earlier = past.weights @ shifted(state, range(1, order + 1), order)
    return run[:, order:] - np.pad(earlier, [(1, 0), (0, 0)])


@dataclass(frozen=True)
class LongRunEffects:
    """The long-run effects on y, or on its level, as a function of the slopes.

    Each effect is a weighted sum of the slopes, over the speed of adjustment.

    Attributes
    ----------
    past : OwnPast
        How the regressors hold the past of y, which gives the speed.
    sums : dict of ndarray
        For each effect by name, the weights ``(k,)`` of the slopes in its numerator.
    """

    past: OwnPast
    sums: dict[str, Array]

    @classmethod
    def of(cls, sample: Sample, past: OwnPast) -> "LongRunEffects":
        """Find the effects, by grouping each regressor with its own lags and changes.

        An equilibrium error that holds a variable adds to that variable's effect, by
        its own slope times the variable's weight in it. If only the variable's changes
        are regressors, the error imposes its long run, and there is none to estimate.
        """
        runs = longest_runs(sample, sample.panel.values)
        names = sample.variables
        others = np.delete(np.arange(1, len(names)), past.dynamic)
        families = _families(runs, others)
        order = past.weights.shape[1]
        rest = [_without_past(own, past) for own in runs if own.shape[1] > order + 1]
        for row in 1 + past.dynamic:
            if _on_past(runs, row, []) is not None:
                continue
            for head, family in list(families.items()):
                if not np.isnan(multiple := _multiple(rest, row, head)[0]):
                    family[row] = multiple
                elif (
                    _on_past(runs, row, [int(x) for x in others if x not in family])
                    is None
                ):
                    del families[head]
        return cls(
            past,
            {
                names[head]: np.array([family.get(j, 0) for j in range(1, len(names))])
                for head, family in sorted(families.items())
            },
        )

    def __call__(self, slopes: pd.Series) -> dict[str, float]:
        values = slopes.to_numpy()
        speed = 1 - self.past.coefficients(values[None]).sum()
        return {name: row @ values / speed for name, row in self.sums.items()}
