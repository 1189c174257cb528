"""The processes that the size and power study draws its panels from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelcoint.base._procedure import drawn_statistics
from panelcoint.inference._runner import Job

BURN_IN = 50


def autoregress(shocks, root):
    for t in range(1, len(shocks)):
        shocks[t] += root * shocks[t - 1]
    return shocks


def statistics_of(model, generate, reps, seed):
    """The model's statistics on `reps` panels; `generate` gives (T, size, N)."""

    def generator(rng, size):
        return np.ascontiguousarray(generate(rng, size).transpose(1, 2, 0))[:, :, None]

    sample = model._sample
    generator.shape = sample.values.shape
    statistics = partial(drawn_statistics, model._procedure.statistic, sample.transform)
    return Job(reps, seed).draw(statistics, generator)


@dataclass(frozen=True)
class Design:
    """Series whose shocks have these features, and whose root is `root`.

    In a regression the regressors are integrated, and `root` is that of the error.
    """

    root: float = 1.0
    regressors: int = 0
    ar: tuple | None = None  # range of each entity's AR(1) coefficient
    ma: tuple | None = None  # range of each entity's MA(1) coefficient
    factor: bool = False  # a common factor with loadings from 0.5 to 1.5
    blocs: int = 1  # so many such factors, each for its own share of the entities
    endogenous: bool = False  # regressors' shocks load on the error's, now and lagged
    unbalanced: bool = False  # each end loses up to a quarter of the periods
    drift: bool = False  # about one standard deviation a period
    variance_break: bool = False  # the standard deviation triples at mid-sample
    moderation: bool = False  # it is three in the first third, and then one
    stochastic_volatility: bool = False  # common, its log an AR(0.9); t(5) shocks
    slowdown: bool = False  # every series' drift falls from 2 to 0.7 after 30%
    dip: bool = False  # for one late period y is lower by 4, and x by 1.5
    noise: float = 0.0  # the standard deviation of a measurement error in y
    common_trend: bool = False  # the error also has one random walk that all share
    shift: float = 0.0  # y rises by about so much after 40% of the periods
    reverting: float = (
        1.0  # the share of the entities that have the root; the rest have one
    )
    seasons: int = 0  # fixed seasonal effects of 1.5 in every series
    trends: bool = False  # y has each entity's own linear trend, of about 1 a period

    def shocks(self, rng, n, t):
        shape = (BURN_IN + t, n, 1 + self.regressors)
        shocks = rng.standard_normal(shape)
        if self.stochastic_volatility:
            logs = autoregress(rng.normal(0, 0.3, shape[0]), 0.9)
            shocks = rng.standard_t(5, shape) * np.exp(logs)[:, None, None]
        if self.factor:
            common = rng.standard_normal((shape[0], self.blocs, shape[2]))
            loadings = rng.uniform(0.5, 1.5, shape[1:])
            shocks += loadings * common[:, np.arange(n) % self.blocs]
        if self.variance_break:
            shocks[BURN_IN + t // 2 :] *= 3
        if self.moderation:
            shocks[: BURN_IN + t // 3] *= 3
        if self.endogenous:
            error = shocks[1:, :, :1] + 0.5 * shocks[:-1, :, :1]
            shocks[1:, :, 1:] += rng.uniform(0.2, 0.8, (n, self.regressors)) * error
        if self.ma:
            shocks[1:] += rng.uniform(*self.ma, (n, 1)) * shocks[:-1]
        if self.ar:
            autoregress(shocks, rng.uniform(*self.ar, (n, 1)))
        return shocks

    def __call__(self, rng, n, t):
        """The positional arguments of a model."""
        shocks = self.shocks(rng, n, t)
        if self.drift:
            shocks[..., 1:] += rng.normal(1, 0.3, (n, self.regressors))
            if self.root == 1:
                shocks[..., 0] += rng.normal(0, 0.5, n)
        x = shocks[..., 1:].cumsum(axis=0)[BURN_IN:]
        roots = np.where(np.arange(n) < self.reverting * n, self.root, 1)
        y = autoregress(shocks[..., 0], roots)[BURN_IN:] + x.sum(axis=-1)
        if self.shift:
            y[int(0.4 * t) :] += self.shift * rng.uniform(0.8, 1.2, n)
        if self.slowdown:
            path = np.where(np.arange(t) < 0.3 * t, 2, 0.7).cumsum()[:, None]
            y, x = y - x.sum(axis=-1) + path, x + path[..., None]
        if self.dip:
            y[-4] -= rng.normal(4, 1, n)
            x[-4] -= rng.normal(1.5, 0.5, x.shape[1:])
        if self.noise:
            y += rng.normal(0, self.noise, y.shape)
        if self.common_trend:
            y += rng.standard_normal((t, 1)).cumsum(axis=0)
        if self.seasons:
            effects = rng.normal(0, 1.5, (self.seasons, n, 1 + self.regressors))
            pattern = effects[np.arange(t) % self.seasons]
            y, x = y + pattern[..., 0], x + pattern[..., 1:]
        if self.trends:
            y += np.arange(t)[:, None] * rng.normal(1, 0.5, n)
        if self.unbalanced:
            late, early = rng.integers(t // 4 + 1, size=(2, n))
            time = np.arange(t)[:, None]
            y[(time < late) | (time >= t - early)] = np.nan
        return (y, x) if self.regressors else (y,)


@dataclass(frozen=True)
class Ranked:
    """Mixtures of `rank` series with the root `root` and of integrated ones.

    Their shocks are correlated, and follow an AR(1) with the coefficient 0.3.
    """

    rank: int
    root: float = 0.6
    drift: float = 0.0

    def __call__(self, rng, n, t):
        shocks = Design(factor=True, ar=(0.3, 0.3)).shocks(rng, n, t)[..., 0]
        trending = np.arange(n) >= self.rank
        roots = np.where(trending, 1, self.root)
        series = autoregress(shocks + self.drift * trending, roots)[BURN_IN:]
        return (series @ np.tril(np.ones((n, n))),)


@dataclass(frozen=True)
class Awkward:
    """Regressors that no vector autoregression describes; the error has the `root`."""

    kind: str
    root: float = 1.0

    def __call__(self, rng, n, t):
        error, time = Design(self.root)(rng, n, t)[0], np.arange(t)[:, None]
        if self.kind == "Kuznets":
            growth = Design(0.3)(rng, n, t)[0] + rng.uniform(0.3, 1.5, n)
            x = rng.normal(9, 0.5, n) + 0.02 * growth.cumsum(axis=0)
            return 3 * x - 0.15 * x**2 + 0.04 * error, np.stack([x, x**2], axis=-1)
        if self.kind == "smooth":
            x = (2 + 0.3 * Design(0.92)(rng, n, t)[0]).cumsum(axis=0)
            drift = rng.normal(0.5, 0.5, n) * (self.root == 1)
            return 0.4 * x + drift * time + error, x[..., None]
        # A regressor that all entities share, and a step dummy.
        common = np.tile(Design()(rng, 1, t)[0], n)
        step = time >= rng.integers(t // 4, 3 * t // 4, n)
        return common + 2 * step + error, np.stack([common, step], axis=-1)


@dataclass(frozen=True)
class Predicting:
    """Two variables with this `root`, of which x helps to predict y by `effect`.

    Their shocks have the features of `shocks`, and correlate by `correlation`.
    """

    root: float = 1.0
    shocks: Design = Design()
    correlation: float = 0.0
    drift: float = 0.0
    effect: float = 0.0

    def __call__(self, rng, n, t):
        shocks = replace(self.shocks, regressors=1).shocks(rng, n, t)
        shocks[..., 1] *= (1 - self.correlation**2) ** 0.5
        shocks[..., 1] += self.correlation * shocks[..., 0]
        shocks[1:, :, 0] += self.effect * shocks[:-1, :, 1]
        shocks += self.drift * rng.normal(1, 0.3, (n, 2))
        levels = autoregress(shocks, self.root)[BURN_IN:]
        return levels[..., 0], levels[..., 1:]


@dataclass(frozen=True)
class ThroughControl:
    """Three variables with this `root` and a factor in each. The first regressor moves
    with the second and helps to predict it, and the second helps to predict y. The
    first has a direct `effect` on y too, by default none."""

    root: float = 1.0
    effect: float = 0.0

    def __call__(self, rng, n, t):
        shocks = Design(regressors=2, factor=True).shocks(rng, n, t)
        y, cause, control = np.moveaxis(shocks, -1, 0)
        control += 0.5 * cause
        control[1:] += 0.5 * cause[:-1]
        if self.root < 1:
            cause, control = (autoregress(x, self.root) for x in (cause, control))
        y[1:] += 0.5 * control[:-1] + self.effect * cause[:-1]
        autoregress(shocks if self.root == 1 else y, self.root)
        return shocks[BURN_IN:, :, 0], shocks[BURN_IN:, :, 1:]


@dataclass(frozen=True)
class WithFactor:
    """Series like `own`, plus one factor with this `root` and loadings from 0.5 to
    1.5."""

    root: float
    own: Callable = Design()

    def __call__(self, rng, n, t):
        factor = Design(self.root)(rng, 1, t)[0]
        return (self.own(rng, n, t)[0] + factor * rng.uniform(0.5, 1.5, n),)


@dataclass(frozen=True)
class Stacked:
    """The variables of a `regression`, as one array."""

    regression: Callable

    def __call__(self, rng, n, t):
        return (np.dstack(self.regression(rng, n, t)),)


def census(rng, n, t):
    """One regressor is interpolated between five-yearly counts and one is a rounded
    index; the error's growth has a business cycle."""
    time, knots = np.arange(t), np.arange(0, t + 5, 5)
    counts = rng.normal(3, 2, (len(knots), n)).cumsum(axis=0)
    people = np.transpose([np.interp(time, knots, own) for own in counts.T])
    index = np.round(rng.normal(0, 0.6, (t, n)).cumsum(axis=0))
    growth = rng.standard_normal((BURN_IN + t, n))
    for s in range(2, len(growth)):
        growth[s] += 0.5 * growth[s - 1] - 0.3 * growth[s - 2]
    y = people + 0.5 * index + growth[BURN_IN:].cumsum(axis=0)
    return y, np.stack([people, index], axis=-1)
