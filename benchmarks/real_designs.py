"""Null designs that keep the shocks, regressors or dynamics of the bundled data."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks.designs import BURN_IN, Design, autoregress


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
def _levels(source, variables):
    """Logs ``(T, N, K)``: of the countries complete from 1970, or states or regions."""
    if source != "countries":
        data = pc.datasets.load_us_state_income()
        return np.log(data.pivot_table("income", "year", source).to_numpy()[..., None])
    data = pc.datasets.load_penn_world_table().query("year >= 1970")
    wide = data.pivot(index="year", columns="isocode", values=list(variables))
    levels = np.log(np.stack([wide[name] for name in variables], axis=-1))
    return levels[:, ~np.isnan(levels).any(axis=(0, 2))]


def _some(rng, source, variables, n, t):
    """The last t periods of n random entities."""
    levels = _levels(source, variables)
    assert len(levels) >= t
    return levels[-t:, rng.choice(levels.shape[1], n, replace=False)]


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
        growth = np.diff(_some(rng, self.source, self.variables, n, t), axis=0)
        growth -= growth.mean(axis=0)
        signs = rng.choice([-1.0, 1.0], (t - 1, n if self.independent else 1, 1))
        start = rng.normal(0, 3 * growth.std(axis=0)) * (self.root == 1)
        levels = autoregress(np.concatenate([[start], signs * growth]), self.root)
        y, x = levels[..., 0], levels[..., 1:]
        return (y, x) if x.size else (y,)


@dataclass(frozen=True)
class RealRegressors:
    """A combination of real series, plus a simulated error with the `root`.

    They are capital and employment or, with a `square`, output per head, its square
    and capital per head. Past 48 periods they are stretches of the interest rates.
    """

    square: bool = False
    root: float = 1.0

    def __call__(self, rng, n, t):
        if t > 48:
            rates = pc.datasets.load_us_interest_rates().to_numpy()[:, [0, 2]] / 10
            x = np.stack(
                [rates[s : s + t] for s in rng.integers(len(rates) - t, size=n)], 1
            )
            x = np.stack([x[..., 0], x[..., 0] ** 2], -1) if self.square else x
            slopes = [0.4, 0.6]
        elif self.square:
            output, capital, people = _some(
                rng, "countries", ("rgdpna", "rnna", "pop"), n, t
            ).T
            income = (output - people).T
            x, slopes = (
                np.stack([income, income**2, (capital - people).T], -1),
                [3, -0.15, 0.2],
            )
        else:
            x, slopes = _some(rng, "countries", ("rnna", "emp"), n, t), [0.4, 0.6]
        return x @ slopes + 0.03 * Design(self.root)(rng, n, t)[0], x


def placebo(rng, n, t):
    """One country's output, and another country's capital."""
    levels = _some(rng, "countries", ("rgdpna", "rnna"), 2 * n, t)
    return levels[:, :n, 0], levels[:, n:, 1:]
