"""Iterative minimisation of many problems at once, each until it converges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot

_MAX_STEPS = 1000


class Step(NamedTuple):
    """One step of an iteration, from B points with k parameters each.

    Attributes
    ----------
    misfit : ndarray
        The objective at the points, ``(B,)``.
    change : ndarray
        The change in the parameters that lowers it, ``(B, k)``.
    weighted : ndarray
        That change times the information matrix, ``(B, k)``.
    """

    misfit: Array
    change: Array
    weighted: Array


def fixed_point(
    step: Callable[[Array, Array], Step], start: Array, tolerance: float
) -> Array:
    """Iterate each row of `start`, ``(B, k)``, to its fixed point.

    `step` takes the current points, and the positions of the rows of `start` that they
    belong to. A row has converged when its squared step, weighted by the information
    matrix, is within `tolerance`. Rows that do not converge are NaN.

    Steps that shrink geometrically are lengthened by the secant rule, unless that
    raises the misfit.
    """
    found = np.full_like(start, np.nan)
    rows = np.arange(len(start))
    points = start
    safe = start
    moved = np.zeros_like(start)
    last = np.zeros_like(start)
    lowest = np.full(len(start), np.inf)
    for _ in range(_MAX_STEPS):
        misfit, change, weighted = step(points, rows)
        kept = (misfit <= lowest + 1e-11) | (points == safe).all(axis=1)
        safe = np.where(kept[:, None], points + change, safe)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = dot(moved, weighted) / dot(last - change, weighted)
        stretch = np.where(secant > 0.5, np.minimum(secant, 100), 1.0)[:, None]
        moved = kept[:, None] * stretch * change
        last = change
        points = np.where(kept[:, None], points + moved, safe)
        lowest = np.where(kept, misfit, lowest)
        done = kept & ~(dot(change, weighted) > tolerance)
        found[rows[done]] = safe[done]
        if done.all():
            break
        rows, points, safe, moved, last, lowest = (
            x[~done] for x in (rows, points, safe, moved, last, lowest)
        )
    return found
