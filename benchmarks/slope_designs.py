"""Cointegrated panels for the coverage study. Each also gives its true slopes."""

from dataclasses import dataclass

import numpy as np

from benchmarks.designs import BURN_IN, Design, autoregress
from benchmarks.real_designs import RealRegressors


@dataclass(frozen=True)
class Cointegrated:
    """One regressor, which loads on the error's shock and on its lag."""

    roots: tuple = (0.3, 0.7)
    spread: float = 0.0  # the standard deviation of the slopes, around one
    factor: bool = False
    moderation: bool = False
    unbalanced: bool = False

    def __call__(self, rng, n, t):
        features = {"factor": self.factor, "moderation": self.moderation}
        shocks = Design(regressors=1, endogenous=True, **features).shocks(rng, n, t)
        x = shocks[..., 1:].cumsum(axis=0)[BURN_IN:]
        slopes = rng.normal(1, self.spread, (n, 1))
        y = autoregress(shocks[..., 0], rng.uniform(*self.roots, n))[BURN_IN:]
        y += (x * slopes).sum(axis=-1)
        if self.unbalanced:
            late, early = rng.integers(t // 4 + 1, size=(2, n))
            time = np.arange(t)[:, None]
            y[(time < late) | (time >= t - early)] = np.nan
        return y, x, slopes


@dataclass(frozen=True)
class OnRealRegressors:
    """An error with roots from 0.3 to 0.7 that loads on the first real regressor's
    standardised change, and on its lead."""

    square: bool = False

    def __call__(self, rng, n, t):
        x = RealRegressors(self.square)(rng, n, t)[1]
        growth = np.diff(x[..., 0], axis=0)
        growth = (growth - growth.mean(axis=0)) / growth.std(axis=0)
        shocks = rng.standard_normal((BURN_IN + t, n))
        shocks[BURN_IN + 1 :] += 0.5 * growth
        shocks[BURN_IN:-1] += 0.2 * growth
        error = autoregress(shocks, rng.uniform(0.3, 0.7, n))[BURN_IN:]
        slopes = np.tile([3, -0.15, 0.2] if self.square else [0.4, 0.6], (n, 1))
        return (x * slopes).sum(axis=-1) + 0.03 * error, x, slopes
