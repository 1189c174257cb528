"""Intervals and p-values from draws of an estimate's error.

Both rest on the draws' absolute values, so a value lies outside an interval exactly
when its p-value is at most the interval's level.
"""

import numpy as np

from panelcoint._common import Array, fraction
from panelcoint.inference._pvalues import tail_rank


def drawn_pvalues(distances: Array, errors: Array) -> Array:
    """Two-sided, for `distances` ``(k,)`` and `errors` ``(reps, k)``."""
    return (1 + (np.abs(errors) >= np.abs(distances)).sum(axis=0)) / (1 + len(errors))


def half_width(errors: Array, alpha: float) -> Array:
    """Infinite if the draws are too few for this level."""
    rank = tail_rank(len(errors), fraction("alpha", alpha))
    return (
        np.sort(np.abs(errors), axis=0)[-rank]
        if rank
        else np.full(errors.shape[1:], np.inf)
    )


def equal_tails(draws: Array, alpha: float) -> tuple[Array, Array]:
    """The bounds of the central draws; infinite if they are too few."""
    rank, ordered = tail_rank(len(draws), alpha / 2), np.sort(draws, axis=0)
    if not rank:
        return np.full(draws.shape[1:], -np.inf), np.full(draws.shape[1:], np.inf)
    return ordered[rank - 1], ordered[-rank]
