"""Draws of a fitted error correction model: of its panels, and of its parameters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.base._root_family import RootFamily
from panelcoint.bootstrap._error_correction import (
    Adjusting,
    damped,
    error_correction_process,
    settles,
)
from panelcoint.bootstrap._shrinkage import genuine_share
from panelcoint.dynamics._adjustment import Adjustment
from panelcoint.dynamics._forecast import StateProcess, vector_autoregression
from panelcoint.inference._runner import Job
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import transpose
from panelcoint.panel._sample import Sample


def long_run(impact: Array, constant: Array, short_run: Array) -> Array:
    """Any common growth, and then the long-run gaps that `impact` acts on; they solve
    eq. 5.10 of Harvey and Carvalho (2002)."""
    equations = np.c_[1 - short_run.sum(axis=1), -impact]
    return np.linalg.solve(equations[:, -len(impact) :], constant)


class _Fitted:
    """The estimates of `model`, at the lags that it chooses for the sample."""

    def __init__(self, model: Adjustment, sample: Sample) -> None:
        self.series, self.mixing = sample.series, sample.mixing
        lags = LagRule(np.asarray(model.regress(self.series).short.lags))
        self.model = replace(model, rule=lags)
        self.regression = self.model.regress(self.series)
        self.fit = self.model.estimate(self.regression)
        self.root = 1 + np.trace(model.relations @ self.fit.impact) / len(
            model.relations
        )
        self.in_series = partial(self.model.in_series, self.regression)
        self.differences = self._differences()

    def _differences(self) -> Array:
        """How the impact departs from a uniform one, shrunk by its noise."""
        fit, uniform = self.fit, self.model.uniform
        parts = np.array([fit.impact - (self.root - 1) * uniform, uniform])
        weighted = np.linalg.solve(fit.sigma, parts) @ fit.short.level_moments
        (own, both), (_, common) = np.tensordot(parts, weighted, ((1, 2), (1, 2)))
        df = len(self.model.patterns) - 1
        return genuine_share(own - both**2 / common, df) * parts[0]


class _AtRoots(_Fitted):
    """The model at any mean root.

    How its speeds differ, and how far from rest it starts, are shrunk by their noise.
    """

    def __init__(self, model: Adjustment, sample: Sample, to_gaps: Array) -> None:
        super().__init__(model, sample)
        self.to_gaps = to_gaps

    def _coefficients(self, impact: Array) -> Array:
        regression, free = self.regression, self.regression.short
        moments = free.residual_moments(impact)
        gaps = 0 * regression.origin if self.model.absolute else regression.origin
        weights = np.linalg.inv(moments / self.fit.df)
        resting = regression.resting_at(
            gaps, regression.best_growth(impact, gaps, weights)
        )
        found = resting.coefficients(impact)
        if self.model.absolute:
            return found
        wald = (weights * (resting.residual_moments(impact) - moments)).sum()
        return found + genuine_share(wald, len(gaps)) * (
            free.coefficients(impact) - found
        )

    def __call__(self, root: float) -> Adjusting:
        # Less of the differences, until no root is above one.
        for share in np.linspace(1, 0, 11):
            impact = (root - 1) * self.model.uniform + share * self.differences
            levels, constant, lags = self.in_series(impact, self._coefficients(impact))
            if settles(levels[None], lags[None]):
                break
        lost = lags - damped(levels[None], lags[None])[0]
        lags = lags - lost
        constant = constant + lost.sum(axis=1) * np.diff(self.series).mean()
        gaps = np.full(impact.shape[1], np.nan)
        if root < 1:
            gaps = long_run(impact, constant, lags)[-len(gaps) :]
        process = error_correction_process(
            self.series[None],
            levels[None],
            lags[None],
            constant[:, None],
            float(self.fit.df),
            self.mixing,
        )
        return Adjusting(process, self.to_gaps @ gaps)


def root_family(model: Adjustment, sample: Sample, to_gaps: Array) -> RootFamily:
    """The family of `model`, whose long-run gaps are combined by `to_gaps`."""
    at = _AtRoots(model, sample, to_gaps)
    return RootFamily(sample, at, model.mean_root, model.work)


class ParameterDraws(_Fitted):
    """Parameters that could have given the estimates: their normal distribution, moved
    to the corrected `root`, with no root of the gaps beyond one or the fitted ones.

    A draw is ``(n, m + k + 1)``: the impact, the other coefficients, and a factor on
    the shocks' variance. `growth_se` is that of the growth under absolute convergence.
    """

    def __init__(
        self, model: Adjustment, sample: Sample, root: float, growth_se: float
    ) -> None:
        super().__init__(model, sample)
        self.shift, self.growth_se = max(root - self.root, 0.0), growth_se
        size = len(self.series) * (1 + self.model.rule.most)
        self.shape = (size, size)

    def _capped(self, impact: Array) -> Array:
        relations = self.model.relations
        unit = np.eye(len(relations))
        cap = max(
            np.abs(np.linalg.eigvals(unit + relations @ self.fit.impact)).max(), 1
        )
        roots, vectors = np.linalg.eig(unit + relations @ impact)
        excess = roots * (1 - cap / np.maximum(np.abs(roots), cap))
        change = vectors * excess[..., None, :] @ np.linalg.pinv(vectors)
        return impact - self.model.uniform @ change.real

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        model, fit, regression = self.model, self.fit, self.regression
        factor = fit.df / rng.chisquare(fit.df, (size, 1, 1))
        shocks = np.sqrt(factor) * np.linalg.cholesky(fit.sigma)

        def noise(moments: Array) -> Array:
            normal = rng.standard_normal((size, len(fit.sigma), moments.shape[-1]))
            return shocks @ normal @ transpose(np.linalg.cholesky(moments))

        short = regression.short
        noisy = short._replace(on_changes=short.on_changes + noise(short.precision))
        if model.absolute:
            growth = fit.growth + self.growth_se * rng.standard_normal(size)
            short = regression.resting_at(0.0, growth)
            noisy = regression._replace(short=noisy).resting_at(0.0, growth)
        weights = model.weights(fit.sigma)
        score = weights @ (short.cross_moments + noise(short.level_moments))
        impact = model.spread(weights, short.level_moments)(score[:, None])[:, 0]
        impact = self._capped(impact + self.shift * model.uniform)
        factor = np.broadcast_to(factor, (*impact.shape[:-1], 1))
        return np.concatenate([impact, noisy.coefficients(impact), factor], axis=-1)

    def _project(self, project: Callable[[StateProcess], Array], draws: Array) -> Array:
        """The means at the draws, and the future shocks' sizes at their roots alone.

        Noise in the other coefficients is error in the mean. It would also amplify the
        shocks, which the true coefficients do not.
        """
        m, sigma = len(self.model.relations), draws[..., -1:] * self.fit.sigma

        def at(impact: Array, coefficients: Array) -> Array:
            levels, constant, lags = self.in_series(impact, coefficients)
            return project(
                vector_autoregression(self.series, levels, constant, lags, sigma)
            )

        found = at(draws[..., :m], draws[..., m:-1])
        speeds = (draws[..., :m] * self.model.relations.T).sum(
            axis=(1, 2), keepdims=True
        )
        calm = self._capped(speeds / m * self.model.uniform + self.differences)
        found[:, 1] = at(calm, self.fit.short.coefficients(calm))[:, 1]
        return found

    def project(self, job: Job, project: Callable[[StateProcess], Array]) -> Array:
        """`project` applied to the process of every draw."""
        return job.draw(partial(self._project, project), self)
