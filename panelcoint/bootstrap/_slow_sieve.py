"""The sieve of a panel's differences, with their slow movement held fixed."""

from dataclasses import replace

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._dynamics import lag_slopes
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._sieve import SieveFitter, whitened_changes
from panelcoint.bootstrap._slow_movement import (
    deterministic_changes,
    slow_paths,
    slow_waves,
    with_short_memory,
)
from panelcoint.numerics._autoregression import cumulate
from panelcoint.numerics._linalg import along, orthonormal, without
from panelcoint.panel._spans import Spans


class _FastSieveFitter(SieveFitter):
    """Fits a sieve to what each entity's slow `waves` ``(N, q, T - 1)`` leave of the
    changes. Those have no mean reversion for a lagged level to hold fixed."""

    without_slow_waves = True

    def __init__(self, dated: Array, spans: Spans, waves: Array, seasons: int) -> None:
        self.waves = orthonormal(waves)
        self.present = spans.later().present[:, None]
        super().__init__(self._fast(dated), spans, False, True, seasons=seasons)
        # `estimate` takes the waves out of data and draws alike, with any shifts.
        self.dated = dated
        self.jumps = False
        # The shocks get back the variance that went with the waves.
        count = self.change_spans.length[:, None, None]
        df = count - (self.waves**2).sum(axis=(1, 2), keepdims=True)
        self.changes = self.changes * np.sqrt(count / np.maximum(df, 1))

    def _fast(self, dated: Array) -> Array:
        changes = without(self.waves, np.diff(dated) * self.present)
        return cumulate(np.zeros(changes.shape[-3:-1]), changes)

    def estimate(self, dated: Array, order: int) -> tuple[Array, Array]:
        levels = self.spans.align(self._fast(dated))
        changes = whitened_changes(levels, self.spans, None, self.weights)[0]
        return lag_slopes(changes, None, self.weights, self.spans, order)

    def build(self, coefficients: Array) -> Process:
        return super().build(with_short_memory(coefficients, self.change_spans))


def fit_slow_sieve(
    dated: Array, spans: Spans, trended: bool, max_order: int, seasons: int
) -> Process:
    """Fit a wild sieve to levels ``(N, K, T)``, whose draws keep the slow paths that
    are larger than a random walk's. The other arguments are as in `fit_sieve`."""
    steps = spans.later()
    changes = np.diff(dated) * steps.present[:, None]
    terms = deterministic_changes(spans, trended)
    with np.errstate(all="ignore"):
        waves = np.concatenate([terms, slow_waves(terms, steps)], axis=1)
        fitter = _FastSieveFitter(dated, spans, waves, seasons)
        sieve = fitter.choose(max_order, min_order=0)
        paths = slow_paths(fitter.whiten @ changes, terms, steps)
    paths = orthonormal(without(orthonormal(terms), paths))
    shocks = replace(sieve.shocks, slow_paths=paths)
    offset = cumulate(spans.align(dated)[..., 0], along(paths, changes))
    choices = {**sieve.choices, "Slow paths held fixed": paths.shape[1]}
    del choices["Draws keep a drift"]
    return replace(sieve, shocks=shocks, choices=choices).observed_as(offset=offset)
