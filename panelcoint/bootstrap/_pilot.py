"""The pilot draws, from which a model is fitted or judged before any p-value is drawn.

They have a seed of their own, so the fitted model does not depend on the user's. They
are also balanced, as in the half-samples of McCarthy (1969): the periods' signs follow
the columns of a Hadamard matrix. Over the draws, each sign then averages to exactly
zero, and so does the product of two nearby signs. So the linear and most of the
quadratic part of a statistic add no noise to its mean.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import hadamard

from panelcoint._common import Array
from panelcoint.bootstrap._tuning import PILOT_DRAWS, PILOT_SEED
from panelcoint.inference._runner import NullGenerator, chunk_size, stream


@cache
def _negative_signs(count: int) -> Array:
    """Return where a Hadamard matrix is negative, without its constant column."""
    return hadamard(count)[:, 1:] < 0


class PilotStream(np.random.Generator):
    """The random numbers of the draws from `first` on, in a pilot of `count` draws.

    `design` holds those draws' rows of the Hadamard matrix, without its constant
    column. The stream `shared` is the same for all of the pilot's draws.
    """

    def __init__(self, count: int, first: int = 0) -> None:
        super().__init__(stream(PILOT_SEED, 2, first).bit_generator)
        self.shared = stream(PILOT_SEED, 1)
        self.design = _negative_signs(count)[first:]


def coins(rng: np.random.Generator, count: int, size: int) -> Array:
    """Toss `count` fair coins for each of `size` draws, ``(count, size)``.

    In a pilot the tosses are balanced: over the draws, each coin follows a column of
    the Hadamard matrix, with a random sign.
    """
    if not isinstance(rng, PilotStream):
        return rng.random((count, size)) < 0.5
    tosses = rng.shared.random((count, 1)) < 0.5
    columns = np.resize(rng.shared.permutation(rng.design.shape[1]), count)
    return tosses ^ rng.design[:size, columns].T


def flips(
    rng: np.random.Generator, chance: float, shape: tuple[int, ...], size: int
) -> Array:
    """Toss coins ``(*shape, size)`` that are true with the probability `chance`.

    Pilot draws share one set of them, ``(*shape, 1)``, since flips of their own would
    undo the balance of their `coins`.
    """
    if isinstance(rng, PilotStream):
        return rng.shared.random((*shape, 1), np.float32) < chance
    return rng.random((*shape, size), np.float32) < chance


def pilot(
    statistic: Callable[[Array], Array],
    *generators: NullGenerator,
    count: int = PILOT_DRAWS,
) -> Array:
    """Compute a statistic on `count` pilot draws of each generator in turn.

    All generators get the same signs. `count` must be a power of two.
    """
    size = chunk_size(generators[0])
    parts = [(x, first) for x in generators for first in range(0, count, size)]
    # Small pilots share a call of the statistic, which costs more than their draws.
    per_call = max(size // count, 1)
    blocks = []
    with np.errstate(all="ignore"):
        for start in range(0, len(parts), per_call):
            panels = [
                generator(PilotStream(count, first), min(size, count - first))
                for generator, first in parts[start : start + per_call]
            ]
            blocks.append(np.array(statistic(np.concatenate(panels))))
    return np.concatenate(blocks)
