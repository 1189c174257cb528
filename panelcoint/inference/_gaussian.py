"""Gaussian null generators."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array


@dataclass(frozen=True)
class WhiteNoise:
    """Independent standard normal numbers."""

    shape: tuple[int, ...]

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return rng.standard_normal((size, *self.shape))


@dataclass(frozen=True)
class RandomWalks:
    """Independent Gaussian random walks without drift, along the last axis.

    Entity i of ``(N, K, T)`` takes its first step in period ``first[i]``.
    """

    shape: tuple[int, ...]
    first: Array | None = None
    # So many rows, counted along the last axis but one, are white noise instead.
    stationary: int = 0

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        steps = rng.standard_normal((size, *self.shape))
        if self.first is not None and self.first.any():
            steps *= np.arange(self.shape[-1]) >= self.first[:, None, None]
        walks = steps[..., self.stationary :, :]
        walks.cumsum(axis=-1, out=walks)
        return steps
