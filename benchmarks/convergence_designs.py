"""Designs in which series converge: to one path, beside a cycle, or in clubs.

Each returns the sample, the `STEPS` periods after it, and the long-run gaps to the
mean. The designs for the clubs have only the first.
"""

from dataclasses import dataclass

import numpy as np

from benchmarks.designs import Design, autoregress
from benchmarks.real_designs import RealShocks

STEPS = 20


@dataclass(frozen=True)
class Converging:
    """Series that grow together and close their gaps at `root`; one series is a gap.

    They start with a standard deviation of `start` around their long-run gaps, which
    have that of `gaps`; one gap starts exactly so far away. `speeds` is how far the
    series' speeds differ, as a share. With `ring`, each follows the next alone.
    """

    root: float
    start: float
    gaps: float = 0.0
    speeds: float = 0.0
    ring: bool = False
    shocks: Design | RealShocks = Design()

    def __call__(self, rng, n, t):
        """The sample, the periods after it, and the long-run gaps to the mean."""
        steps = np.diff(self.shocks(rng, n, t + STEPS + 1)[0], axis=0)
        steps /= steps[:t].std(axis=0) if isinstance(self.shocks, RealShocks) else 1
        away, gaps, pull = np.full(1, self.start), np.full(1, self.gaps), np.eye(1)
        if n > 1:
            away, gaps = rng.normal(0, [[self.start], [self.gaps]], (2, n))
            gaps -= gaps.mean()
            steps += rng.normal(0.5, 1, (len(steps), 1))
            pull = np.eye(n) - (np.roll(np.eye(n), 1, 1) if self.ring else 1 / n)
            pull *= 1 + self.speeds * np.linspace(-1, 1, n)[:, None]
        path = [away]
        for step in steps[1:]:
            path.append(path[-1] - (1 - self.root) * pull @ path[-1] + step)
        levels = np.array(path) + gaps
        return levels[:t], levels[t:], gaps


@dataclass(frozen=True)
class Conditional:
    """Levels, and a characteristic on which their starts and their steady states
    depend. With a `root` of one, it sets their drifts instead."""

    root: float = 1.0
    shocks: Design | RealShocks = Design()

    def __call__(self, rng, n, t):
        steps = np.diff(self.shocks(rng, n, t)[0], axis=0)
        trait = rng.normal(size=n)
        start = 10 * (rng.normal(size=n) - trait)
        pushes = steps / steps.std() + 0.3 * trait
        return autoregress(np.vstack([start, pushes]), self.root), trait


@dataclass(frozen=True)
class Cycling:
    """A gap that closes in the second order at `root`, from `start` away from its limit
    `gap`, beside a cycle. Of two series, the second has that gap to the first."""

    root: float = 0.85
    start: float = 20.0
    gap: float = 3.0
    shocks: Design | RealShocks = Design()

    def __call__(self, rng, n, t):
        length = t + STEPS
        pushes = [np.diff(self.shocks(rng, 1, length + 1)[0][:, 0]) for _ in range(3)]
        if isinstance(self.shocks, RealShocks):
            pushes = [x / x[:t].std() for x in pushes]
        slope = autoregress(0.3 * pushes[0], self.root)
        cycles = [autoregress(x + 0j, 0.7 * np.exp(0.8j)).real for x in pushes[1:]]
        path = self.gap + autoregress(np.r_[self.start, slope[:-1]], self.root)
        levels, gaps = (path + cycles[0])[:, None], np.array([self.gap])
        if n == 2:
            trend = (1 + rng.normal(0, 0.1, length).cumsum()).cumsum()
            levels = np.c_[cycles[1], levels] + trend[:, None]
            gaps = self.gap * np.array([-0.5, 0.5])
        return levels[:t], levels[t:], gaps


@dataclass(frozen=True)
class Clubs:
    """Log incomes in three clubs that lie 0.6 apart. Each entity starts with a standard
    deviation of `start` around its club, and closes that gap at `root`."""

    start: float
    root: float = 0.9

    def __call__(self, rng, n, t):
        shocks = rng.normal(0, 0.02, (t, n))
        shocks[0] = rng.normal(0, self.start, n)
        levels = 0.6 * (np.arange(n) % 3) + autoregress(shocks, self.root)
        return 8 + 0.02 * np.arange(t)[:, None] + levels, None, None


def phillips_sul_clubs(rng, n, t):
    """Three clubs in the model of Phillips and Sul (2007), at a rate of 0.2."""
    time = np.arange(1, t + 1)[:, None]
    shocks = rng.normal(0, 0.1, (t, n)) / (np.log(time + 1) * time**0.2)
    loadings = 1 + np.arange(n) % 3 / 2 + autoregress(shocks, 0.5)
    return loadings * (8 + 0.02 * time), None, None


@dataclass(frozen=True)
class Walks:
    """Log incomes that are random walks with these `shocks`, from random levels. If
    `aged`, the levels are where such walks get to in 200 periods."""

    shocks: Design | RealShocks = Design()
    aged: bool = False

    def __call__(self, rng, n, t):
        steps = np.diff(self.shocks(rng, n, t)[0], axis=0)
        steps *= 0.03 / steps.std()
        start = rng.normal(0, steps.std(axis=0) * 200**0.5 if self.aged else 0.5, n)
        return 8 + np.vstack([start, 0.02 + steps]).cumsum(axis=0), None, None


@dataclass(frozen=True)
class Placebo:
    """A design of the study of known answers."""

    design: object

    def __call__(self, rng, n, t):
        return self.design(rng, n, t)[0], None, None
