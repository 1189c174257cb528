"""Draws that differ in a choice, such as their lags, computed group by group."""

from collections.abc import Callable, Sequence

import numpy as np

from panelcoint._common import Array


def by_choice(
    choices: Array, function: Callable[[Array, Array], Sequence[Array]], draws: Array
) -> list[Array]:
    """The arrays of ``function(choice, its draws)``, in the order of all `draws`."""
    found: list[Array] = []
    distinct, groups = np.unique(choices, axis=0, return_inverse=True)
    for group, choice in enumerate(distinct):
        own = groups.ravel() == group
        parts = function(choice, draws[own])
        found = found or [np.empty((len(draws), *x.shape[1:])) for x in parts]
        for whole, part in zip(found, parts, strict=True):
            whole[own] = part
    return found
