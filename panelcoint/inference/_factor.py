"""The sieve bootstrap for tests that weight by the inverse covariance matrix."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.inference._sieve import Sieve, fit_sieve
from panelcoint.numerics._spans import Spans


@dataclass(frozen=True)
class FactorSieve:
    """Draws a common factor and the series' own parts, and adds them up."""

    parts: Sieve
    loadings: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.loadings), *self.parts.shape[1:])

    @property
    def description(self) -> str:
        return self.parts.description

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        parts = self.parts(rng, size)
        return parts[:, 1:] + self.loadings[:, None, None] * parts[:, :1]


def fit_factor_sieve(
    series: Array, rng: np.random.Generator, wild: bool, max_order: int, driftless: bool
) -> FactorSieve:
    """Fit the sieve to ``(N, T)`` series, with their standardised mean set apart.

    A strong factor would lend its one chance autocorrelation to every series, while
    GLS gives it the weight of only one.
    """
    changes = np.diff(series)
    changes -= changes.mean(axis=1, keepdims=True)
    weights = 1 / (len(series) * changes.std(axis=1))
    common, factor = weights @ changes, weights @ series
    loadings = np.linalg.lstsq(common[:, None], changes.T, rcond=None)[0][0]
    parts = np.vstack([factor, series - np.outer(loadings, factor)])
    spans = Spans.full(*parts.shape)
    sieve = fit_sieve(
        parts[:, None],
        spans,
        rng,
        drift=False,
        wild=wild,
        max_order=max_order,
        driftless=driftless,
    )
    return FactorSieve(sieve, loadings)
