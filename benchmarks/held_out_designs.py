"""Null designs of no cointegration on which no method was tuned.

Keep it so: a change of method that they prompt makes them ordinary designs.
"""

import numpy as np

from benchmarks.designs import BURN_IN, autoregress


def crises(rng, n, t):
    """Each entity has its own GARCH volatility and rare collapses, which hit the
    regressor at once and again a period later."""
    shocks, variance = rng.standard_t(5, (BURN_IN + t, n)) * 0.6**0.5, np.ones(n)
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.1 + 0.25 * row**2 + 0.65 * variance
    shocks -= 5 * ((rng.random(shocks.shape) < 0.02) - 0.02)
    growth = 1 + rng.standard_normal(shocks.shape) + 0.4 * shocks
    growth[1:] += 0.3 * shocks[:-1]
    x = growth[BURN_IN:].cumsum(axis=0)
    return 0.6 * x + shocks[BURN_IN:].cumsum(axis=0), x[..., None]


def blocs(rng, n, t):
    """Two blocs with a factor each; slopes, units and first periods all differ."""
    shocks = rng.standard_normal((BURN_IN + t, n, 3))
    shocks += 1.2 * rng.standard_normal((BURN_IN + t, 2, 3))[:, np.arange(n) % 2]
    walks = autoregress(shocks, 0.25)[BURN_IN:].cumsum(axis=0)
    x = walks[..., 1:] + np.arange(t)[:, None, None] * rng.uniform(0, 1, (n, 2))
    y = (x * rng.normal(1, 0.5, (n, 2))).sum(axis=-1) + walks[..., 0]
    y[np.arange(t)[:, None] < rng.integers(t // 3, size=n)] = np.nan
    units = np.exp(rng.normal(0, 0.7, n))
    return y * units, x * units[:, None]
