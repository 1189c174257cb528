"""Many iterations at once, each of which lowers a misfit until it stands still."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._linalg import dot

_MAX_STEPS = 1000


class Step(NamedTuple):
    """The `misfit` at some points ``(B, k)``, the `change` that lowers it, and that
    change times the information matrix."""

    misfit: Array
    change: Array
    weighted: Array


def fixed_point(
    step: Callable[[Array, Array], Step], start: Array, tolerance: float
) -> Array:
    """Iterate each row of `start` until a step gains less than `tolerance`; else NaN.

    `step` takes points and the rows of `start` that they belong to. Steps that shrink
    geometrically are stretched by the secant rule, unless that raises the misfit.
    """
    found, rows = np.full_like(start, np.nan), np.arange(len(start))
    points = safe = start
    moved = last = np.zeros_like(start)
    lowest = np.full(len(start), np.inf)
    for _ in range(_MAX_STEPS):
        misfit, change, weighted = step(points, rows)
        kept = (misfit <= lowest + 1e-11) | (points == safe).all(axis=1)
        safe = np.where(kept[:, None], points + change, safe)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = dot(moved, weighted) / dot(last - change, weighted)
        stretch = np.where(secant > 0.5, np.minimum(secant, 100), 1.0)[:, None]
        moved, last = kept[:, None] * stretch * change, change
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
