"""The limits of the tests for several breaks (Bai and Perron 1998), by simulation.

They hold for stationary regressors and errors that the covariance matrix describes.
"""

from functools import cache, partial

import numpy as np
from scipy.special import ndtr

from panelcoint._common import Array
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import Job
from panelcoint.inference._tabulated import SCORES, Tabulated
from panelcoint.numerics._linalg import gram, transpose
from panelcoint.numerics._segments import Segments, best_partitions

# The published tables go up to so many coefficients, and trim in twentieths.
_MOST_COEFFICIENTS = 10
_COARSE = 20
_FINE = 4 * _COARSE
_REPS = 5000
# A supremum on a grid falls short in proportion to the root of the grid's step. This
# share of the gap between our two grids takes it to the 1,000 steps of the tables.
_ONWARD = (_FINE**-0.5 - 1000**-0.5) / (_COARSE**-0.5 - _FINE**-0.5)


def _suprema(twentieths: int, most: int, walks: Array) -> Array:
    """The sup F statistics of `walks` ``(size, q, steps + 1)`` with a variance of one
    per step, and before them their largest."""
    q, steps = walks.shape[1], walks.shape[2] - 1
    segments = Segments(np.ones((1, steps)), twentieths * steps // _COARSE)
    (start, stop), products = segments.bounds, gram(transpose(walks))
    moved = products[:, stop, stop] + products[:, start, start]
    explained = (moved - 2 * products[:, start, stop]) / (stop - start)
    none, *some = (x for _, x in best_partitions(segments.table(-explained), most))
    found = (none - np.array(some)).T / (q * np.arange(1, most + 1))
    return np.column_stack([found.max(axis=1), found])


def _on_both_grids(twentieths: int, most: int, walks: Array) -> Array:
    grids = (walks, walks[..., ::4] / 2)
    return np.stack([_suprema(twentieths, most, x) for x in grids], axis=1)


@cache
def _tabulated(q: int, twentieths: int, most: int) -> list[Tabulated]:
    statistic = partial(_on_both_grids, twentieths, most)
    draws = np.sqrt(Job(_REPS).draw(statistic, RandomWalks((q, _FINE + 1)), _FINE // q))
    fine, coarse = draws.swapaxes(0, 1)
    limit = (fine + _ONWARD * (fine - coarse).mean(axis=0)) ** 2
    found = [Tabulated(x) for x in np.quantile(limit, ndtr(SCORES), axis=0).T]
    # F(s + 1 | s) is the largest of s + 1 independent copies of sup F(1).
    roots = [ndtr(SCORES) ** (1 / regimes) for regimes in range(2, most + 1)]
    return found + [Tabulated(found[1].ppf(x)) for x in roots]


def break_limits(q: int, trimming: float, most: int) -> list[Tabulated] | None:
    """Those of UDmax, of sup F with one to `most` breaks, and of the sequential tests,
    for `q` coefficients; None where there are no published tables."""
    twentieths = round(trimming * _COARSE)
    published = np.isclose(twentieths, trimming * _COARSE) and q <= _MOST_COEFFICIENTS
    if not published or twentieths * (most + 1) > _COARSE:
        return None
    return _tabulated(q, twentieths, most)
