"""Panels for the studies of coverage. Those for FMOLS and DOLS also give their true
slopes; in the others the mean slopes are one, unless a design has `means`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.designs import BURN_IN, Design, autoregress
from benchmarks.real_designs import RealRegressors


def errors_of(row, true):
    """How a row of an estimator's ``to_frame()`` meets the `true` slope."""
    return {
        "hit": row["lower"] <= true <= row["upper"],
        "textbook": abs(row["estimate"] - true) <= 1.96 * row["se_textbook"],
        "width": row["upper"] - row["lower"],
        "bias": row["estimate"] - true,
        "left": row["corrected"] - true,
    }


def accuracy(found):
    """Sum up many panels' `errors_of`.

    The median width is set against the one that the corrected estimate's own errors
    call for, and its root mean square error against the textbook estimate's.
    """
    needed = 2 * np.quantile(found["left"].abs(), 0.95)
    row = {"width": round(found["width"].median() / needed, 2)}
    if "bias" in found:
        squares = (found[["left", "bias"]] ** 2).mean()
        row["rmse"] = round(np.sqrt(squares["left"] / squares["bias"]), 2)
    return row | found.filter(["bias", "left"]).median().round(4).to_dict()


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


@dataclass(frozen=True)
class Adjusting:
    """An ARDL(1, 1) whose long-run slopes have the mean one and this `spread`.

    The speeds lie between 0.1 and 0.4, and the regressor is a random walk, or real.
    """

    spread: float = 0.0
    same_speed: bool = False  # all dynamics are common, as fixed effects suppose
    shocks: Design = Design()
    shared_factor: bool = False  # one stationary factor in the errors and the regressor
    real: bool = False
    falls: float = 1.0  # the effect of the regressor's falls, beside that of its rises

    def __call__(self, rng, n, t):
        shocks = replace(self.shocks, regressors=1).shocks(rng, n, t)
        if self.shared_factor:
            factor = autoregress(rng.normal(size=(BURN_IN + t, 1, 1)), 0.5)
            shocks += rng.uniform(0.5, 1.5, (n, 2)) * factor
        if self.real:
            x = RealRegressors()(rng, n, t)[1][..., 0]
            shocks[BURN_IN + 1 :, :, 1] = np.diff(x, axis=0) / np.diff(x, axis=0).std()
        speeds, impacts = rng.uniform([[0.1], [0]], [[0.4], [1]], (2, n))
        if self.same_speed:
            speeds, impacts = 0.25, 0.5
        slopes, x = rng.normal(1, self.spread, n), shocks[..., 1].cumsum(axis=0)
        felt = shocks[..., 1] * np.where(shocks[..., 1] < 0, self.falls, 1)
        errors = shocks[..., 0] + (impacts - slopes) * felt
        y = autoregress(errors, 1 - speeds) + slopes * felt.cumsum(axis=0)
        return y[BURN_IN:], x[BURN_IN:, :, None]


@dataclass(frozen=True)
class Dynamic:
    """y on its last value and on x, as in Chudik and Pesaran (2015).

    The slopes on the lag lie between 0.3 and 0.8, and those on x between 0.5 and 1,
    unless they are all `equal` to their means. With a `factor`, whose root is 0.6, both
    the error and x load on it. In error correction form (`ecm`), x is a random walk,
    the long-run slope is one, and the regressors are the last gap and the changes.
    """

    factor: bool = False
    ecm: bool = False
    equal: bool = False
    shocks: Design = Design()

    @property
    def means(self):
        return [-0.25, 0.3, 0.5] if self.ecm else [0.55, 0.75]

    @property
    def long_run(self):
        return 0.75 / (1 - 0.55)

    def __call__(self, rng, n, t):
        shocks = replace(self.shocks, regressors=1).shocks(rng, n, t + 2)
        if self.factor:
            factor = autoregress(rng.normal(size=(len(shocks), 1, 1)), 0.6)
            shocks += 0.8 * rng.normal(1, 0.4, (n, 2)) * factor
        reach = (0.15 if self.ecm else 0.25) * (not self.equal)
        slopes = (self.means + rng.uniform(-reach, reach, (n, len(self.means)))).T
        x = autoregress(shocks[..., 1].copy(), 1 if self.ecm else 0.5)
        y, terms = np.zeros_like(x), np.zeros((len(x), *slopes.shape))
        for s in range(2, len(x)):
            terms[s] = (
                [y[s - 1] - x[s - 1], y[s - 1] - y[s - 2], x[s] - x[s - 1]]
                if self.ecm
                else [y[s - 1], x[s]]
            )
            y[s] = self.ecm * y[s - 1] + (slopes * terms[s]).sum(0) + shocks[s, :, 0]
        y = np.diff(y, axis=0) if self.ecm else y
        return y[-t:], terms[-t:].swapaxes(1, 2)


@dataclass(frozen=True)
class WithHoles:
    """A `design` of which so large a `share` of the rows is missing at random."""

    design: Callable
    share: float = 0.1

    def __call__(self, rng, n, t):
        y, x = self.design(rng, n, t)
        return np.where(rng.random(y.shape) < self.share, np.nan, y), x


@dataclass(frozen=True)
class Several:
    """The sum of two draws of a `design`, which has two regressors with slopes of one.

    With `period_effects`, the dependent variable also has a common random walk.
    """

    design: Callable
    period_effects: bool = False

    def __call__(self, rng, n, t):
        (y, x), (more, z) = (self.design(rng, n, t)[:2] for _ in range(2))
        common = rng.normal(size=(t, 1)).cumsum(axis=0) * self.period_effects
        return y + more + common, np.concatenate([x, z], axis=-1)


@dataclass(frozen=True)
class Factors:
    """Slopes with the mean one and this `spread`, and errors with roots up to 0.7. The
    error and the regressor load on `count` factors with this `root`, as in Pesaran
    (2006). The regressor's own part has the root `own`."""

    count: int = 2
    root: float = 0.5
    own: float = 0.5
    spread: float = 0.2
    shocks: Design = Design()

    def __call__(self, rng, n, t):
        shocks = replace(self.shocks, regressors=1).shocks(rng, n, t)
        factors = autoregress(rng.normal(size=(BURN_IN + t, self.count)), self.root)
        means = np.array([[1.0, 0.5], [0.2, 1.0]])[: self.count, None]
        common = np.tensordot(factors, rng.normal(means, 0.4, (self.count, n, 2)), 1)
        x = autoregress(shocks[..., 1], self.own) + common[..., 1]
        y = autoregress(shocks[..., 0], rng.uniform(0, 0.7, n)) + common[..., 0]
        y += rng.normal(1, self.spread, n) * x
        return y[BURN_IN:], x[BURN_IN:, :, None]
