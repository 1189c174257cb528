"""Panels whose answer is known, made from real series.

Each design is called with a generator, the number of entities and that of periods. It
gives the positional arguments of a model. Real series keep their last periods.
"""

from dataclasses import dataclass

import numpy as np

from benchmarks.designs import BURN_IN, autoregress
from benchmarks.known_answers.panels import Variable, demeaned

# The short-run coefficient of the positive controls, usual in annual growth rates.
SHORT_RUN = 0.3
# A far start is so many times a stationary draw, and means lie so many apart.
FAR = 3


def _window(values, t):
    assert len(values) >= t, f"The panel has {len(values)} periods, not {t}."
    return values[-t:]


def _chosen(rng, values, n):
    assert values.shape[1] >= n, f"The panel has {values.shape[1]} entities, not {n}."
    return rng.permutation(values.shape[1])[:n]


def _some(rng, variable, n, t):
    values = _window(variable(), t)
    return values[:, _chosen(rng, values, n)]


def _walks(rng, n, t, drift=0.0):
    return rng.normal(drift, 1, (t, n)).cumsum(axis=0)


@dataclass(frozen=True)
class AsObserved:
    """A whole panel, whose answer nobody doubts."""

    y: Variable

    def __call__(self, rng, n, t):
        values = self.y()
        assert values.shape == (t, n), values.shape
        return (values,)


@dataclass(frozen=True)
class WithNoise:
    """A regression in which `y` or `x`, where it is None, is Gaussian random walks."""

    y: Variable | None
    x: Variable | None = None
    drift: float = 0.0

    def __call__(self, rng, n, t):
        y, x = (
            _walks(rng, n, t, self.drift) if real is None else _some(rng, real, n, t)
            for real in (self.y, self.x)
        )
        return y, x[..., None]


@dataclass(frozen=True)
class OnOthers:
    """Each entity's `y` on another entity's `x`."""

    y: Variable
    x: Variable

    def __call__(self, rng, n, t):
        y = _window(self.y(), t)
        order = _chosen(rng, y, y.shape[1])
        return y[:, order[:n]], _window(self.x(), t)[:, np.roll(order, 1)[:n], None]


@dataclass(frozen=True)
class ShuffledStarts:
    """Each entity's real growth path, from another entity's starting level."""

    y: Variable

    def __call__(self, rng, n, t):
        values = _some(rng, self.y, n, t)
        return (values - values[0] + rng.permutation(values[0]),)


@dataclass(frozen=True)
class PlusNoise:
    """Real levels plus random walks, whose steps are as large as those of the real gaps
    to the mean. Every gap then has a unit root, beside all its real movements."""

    y: Variable

    def __call__(self, rng, n, t):
        values = _some(rng, self.y, n, t)
        steps = np.diff(demeaned(values), axis=0).std(axis=0)
        return (values + steps * _walks(rng, n, t),)


def reverting(rng, shocks, root, start):
    """Series ``(T + 1, N)`` with a known `root`, from real `shocks` ``(T, N)``.

    Each period's shocks get one random sign. The series start from `start` times a
    stationary draw, which has the volatility of the first third of the sample.
    """
    shocks = shocks - shocks.mean(axis=0)
    early = shocks[rng.integers(len(shocks) // 3, size=BURN_IN + 1)]
    signed = np.vstack([early, shocks])
    signed *= rng.choice([-1, 1], (len(signed), 1))
    series = autoregress(autoregress(signed, SHORT_RUN), root)[BURN_IN:]
    return series + (start - 1) * series[0] * root ** np.arange(len(series))[:, None]


@dataclass(frozen=True)
class KnownRoot:
    """Series with a known `root` and the real shocks of `y`, or Gaussian ones.

    Their means lie `apart` stationary standard deviations from each other, around the
    `level`.
    """

    y: Variable | None
    root: float
    start: float = 1
    apart: float = FAR
    level: float = 0.0

    def __call__(self, rng, n, t):
        levels = _walks(rng, n, t) if self.y is None else _some(rng, self.y, n, t)
        series = reverting(rng, np.diff(levels, axis=0), self.root, self.start)
        spread = series[0].std() / self.start
        return (self.level + series + self.apart * spread * rng.standard_normal(n),)


def _real_regression(rng, y, regressors, n, t):
    """Real regressors ``(T, N, k)``, and what their changes leave of those of `y`."""
    chosen = _chosen(rng, y(), n)
    x = np.stack([_window(own(), t)[:, chosen] for own in regressors], axis=-1)
    terms = np.dstack([np.ones((t - 1, n)), np.diff(x, axis=0)]).swapaxes(0, 1)
    changes = np.diff(_window(y(), t)[:, chosen], axis=0).T[..., None]
    return x, (changes - terms @ np.linalg.pinv(terms) @ changes)[..., 0].T


@dataclass(frozen=True)
class Cointegrated:
    """Real regressors, and an error with a known `root` and the real shocks of `y`."""

    y: Variable
    regressors: tuple[Variable, ...]
    root: float
    start: float = 1

    def __call__(self, rng, n, t):
        x, shocks = _real_regression(rng, self.y, self.regressors, n, t)
        long_run = (x * rng.uniform(0.3, 0.9, x.shape[1:])).sum(axis=-1)
        return long_run + reverting(rng, shocks, self.root, self.start), x


@dataclass(frozen=True)
class Predicted:
    """A random walk with the real shocks of `y`, whose steps also follow the last
    change in a real `x`, by `effect` standard deviations."""

    y: Variable
    x: Variable
    effect: float = 0.3

    def __call__(self, rng, n, t):
        x, shocks = _real_regression(rng, self.y, (self.x,), n, t)
        y = reverting(rng, shocks, 1.0, 1)
        slopes = (
            self.effect * shocks.std(axis=0) / np.diff(x[..., 0], axis=0).std(axis=0)
        )
        y[1:] += slopes * (x[:-1, :, 0] - x[0, :, 0])
        return y, x


@dataclass(frozen=True)
class RealCycles:
    """A slope of one on a real `x`. The errors are a random stretch of other entities'
    real `cycles`, times `scale`, each with a random sign."""

    x: Variable
    cycles: Variable
    scale: float = 1.0

    def __call__(self, rng, n, t):
        x = _some(rng, self.x, n, t)
        cycles = self.cycles()
        errors = cycles[rng.integers(len(cycles) - t + 1) :][
            :t, _chosen(rng, cycles, n)
        ]
        return x + self.scale * errors * rng.choice([-1, 1], n), x[..., None]


@dataclass(frozen=True)
class SimulatedCycles:
    """A slope of one on a real `x`. The errors are an AR(2) with the coefficients 1.4
    and -0.6, whose shocks have the size `scale` and perhaps a common `factor`."""

    x: Variable
    scale: float
    factor: bool = False

    def __call__(self, rng, n, t):
        x = _some(rng, self.x, n, t)
        errors = rng.standard_normal((BURN_IN + t, n))
        if self.factor:
            errors += rng.standard_normal((len(errors), 1)) * rng.uniform(0.5, 1.5, n)
        for s in range(2, len(errors)):
            errors[s] += 1.4 * errors[s - 1] - 0.6 * errors[s - 2]
        return x + self.scale * errors[BURN_IN:], x[..., None]
