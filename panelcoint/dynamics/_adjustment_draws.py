"""Draws of a fitted error correction model, at any root."""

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
from panelcoint.numerics._lags import LagRule
from panelcoint.panel._sample import Sample


def long_run(impact: Array, constant: Array, short_run: Array) -> Array:
    """Any common growth, and then the long-run gaps that `impact` acts on; they solve
    eq. 5.10 of Harvey and Carvalho (2002)."""
    equations = np.c_[1 - short_run.sum(axis=1), -impact]
    return np.linalg.solve(equations[:, -len(impact) :], constant)


class _AtRoots:
    """The `model` at any mean root, with the lags that it chooses for the sample.

    How its speeds differ, and how far from rest it starts, are shrunk by their noise.
    """

    def __init__(self, model: Adjustment, sample: Sample, to_gaps: Array) -> None:
        self.to_gaps = to_gaps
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
        distances = self.model.relations @ self.series[:, :-1] - self.regression.origin
        process = error_correction_process(
            self.series[None],
            levels[None],
            lags[None],
            constant[:, None],
            np.vstack([np.ones(distances.shape[1]), distances])[None],
            float(self.fit.df),
            self.mixing,
        )
        return Adjusting(process, self.to_gaps @ gaps)


def root_family(model: Adjustment, sample: Sample, to_gaps: Array) -> RootFamily:
    """The family of `model`, whose long-run gaps are combined by `to_gaps`."""
    at = _AtRoots(model, sample, to_gaps)
    return RootFamily(sample, at, model.mean_root, model.work)
