"""Draws of each entity's autoregression in levels, from its observed first values."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.nulls._resampling import CrossSections
from panelcoint.numerics._autoregression import autoregress
from panelcoint.panel._spans import Spans


@dataclass(frozen=True)
class Recursion:
    """Draws dated ``(size, N, K, T)``.

    `given`, aligned, holds the first values up to period `start`, and after them what
    each period adds to its lags and its shock. The `shocks` are those of the later
    periods.
    """

    coefficients: Array
    given: Array
    start: int
    shocks: CrossSections
    spans: Spans

    @property
    def shape(self) -> tuple[int, ...]:
        return self.given.shape

    def aligned(self, rng: np.random.Generator, size: int) -> Array:
        shocks, spans = self.shocks(rng, size), self.spans
        if not spans.balanced:
            later = Spans(spans.first, spans.length - self.start)
            shocks = np.moveaxis(later.align(np.moveaxis(shocks, -1, 0)), 0, -1)
        path = np.repeat(self.given[..., None], size, axis=-1)
        path[:, :, self.start :] += shocks
        return spans.clip(autoregress(path, self.coefficients, self.start).copy())

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self.spans.date(self.aligned(rng, size))
