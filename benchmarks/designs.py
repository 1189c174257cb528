"""The processes that the size and power study draws its panels from."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

import panelcoint as pc
from panelcoint.base._hypothesis import drawn_statistics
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
    endogenous: bool = False  # regressors' shocks load on the error's, now and lagged
    unbalanced: bool = False  # each end loses up to a quarter of the periods
    drift: bool = False  # about one standard deviation a period
    variance_break: bool = False  # the standard deviation triples at mid-sample
    moderation: bool = False  # it is three in the first third, and then one

    def shocks(self, rng, n, t):
        shape = (BURN_IN + t, n, 1 + self.regressors)
        shocks = rng.standard_normal(shape)
        if self.factor:
            common = rng.standard_normal((shape[0], 1, shape[2]))
            shocks += rng.uniform(0.5, 1.5, shape[1:]) * common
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
        y = autoregress(shocks[..., 0], self.root)[BURN_IN:] + x.sum(axis=-1)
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


@cache
def _penn_world_model():
    """Each country's drift, VAR(1) and residuals for output, capital and labour."""
    data = pc.datasets.load_penn_world_table().dropna()
    wide = np.log(data.set_index(["year", "isocode"])[["rgdpna", "rnna", "emp"]])
    levels = np.stack([wide[name].unstack() for name in wide], axis=-1)
    parts = []
    for own in levels.swapaxes(0, 1):
        growth = pd.DataFrame(own).diff().dropna().to_numpy()
        centred = growth - growth.mean(axis=0)
        slopes = np.linalg.lstsq(centred[:-1], centred[1:], rcond=None)[0].T
        slopes *= min(1, 0.97 / np.abs(np.linalg.eigvals(slopes)).max())
        errors = centred[1:] - centred[:-1] @ slopes.T
        parts.append(
            (growth.mean(axis=0), slopes, np.linalg.cholesky(np.cov(errors.T)))
        )
    return *map(np.array, zip(*parts, strict=True)), np.isnan(levels[..., 0])


def penn_world(rng, n, t):
    """No cointegration, with the Penn World Table's drifts, dynamics and spans.

    A tenth of the variance of the shocks is common to all countries.
    """
    drift, slopes, factor, absent = _penn_world_model()
    assert absent.shape == (t, n)
    shocks = 0.9**0.5 * rng.standard_normal((BURN_IN + t, n, 3, 1))
    shocks += 0.1**0.5 * rng.standard_normal((BURN_IN + t, 1, 3, 1))
    growth = factor @ shocks
    for s in range(1, len(growth)):
        growth[s] += slopes @ growth[s - 1]
    levels = (growth[BURN_IN:, ..., 0] + drift).cumsum(axis=0)
    return np.where(absent, np.nan, levels[..., 0]), levels[..., 1:]


@cache
def _growth(source, variables):
    """Demeaned growth rates ``(T - 1, N, K)`` of the bundled data."""
    if source == "countries":
        data = pc.datasets.load_penn_world_table().query("year >= 1970")
        wide = data.pivot(index="year", columns="isocode", values=list(variables))
        levels = np.stack([wide[name] for name in variables], axis=-1)
        levels = levels[:, ~np.isnan(levels).any(axis=(0, 2))]
    else:
        data = pc.datasets.load_us_state_income()
        levels = data.pivot_table("income", "year", source).to_numpy()[..., None]
    growth = np.diff(np.log(levels), axis=0)
    return growth - growth.mean(axis=0)


@dataclass(frozen=True)
class RealShocks:
    """Real growth rates of n random entities, with one random sign for each period.

    That makes a null true, and keeps the real volatility, tails and correlations.
    """

    source: str  # "countries", "state" or "region"
    variables: tuple = ("rgdpna",)
    root: float = 1.0
    independent: bool = False  # a sign for each entity too, which breaks correlations

    def __call__(self, rng, n, t):
        growth = _growth(self.source, self.variables)
        assert len(growth) == t - 1
        growth = growth[:, np.sort(rng.choice(growth.shape[1], n, replace=False))]
        signs = rng.choice([-1.0, 1.0], (t - 1, n if self.independent else 1, 1))
        start = rng.normal(0, 3 * growth.std(axis=0)) * (self.root == 1)
        levels = autoregress(np.concatenate([[start], signs * growth]), self.root)
        y, x = levels[..., 0], levels[..., 1:]
        return (y, x) if x.size else (y,)
