"""Series that converge with one root, to long-run gaps that change at breaks.

The tests remove each shift by the jump at its date. That is efficient under a unit
root, but it says nothing about where converging series end. Here each regime has
intercepts of its own in the error correction equations,

    change[t] = (root - 1) level[t - 1] + intercept[regime] + lagged changes + shock[t],

and its first periods serve only as starting values. So the series may jump to their new
gaps, or approach them gradually.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._root_family import RootFamily
from panelcoint.bootstrap._error_correction import Adjusting, damped, restarted_process
from panelcoint.bootstrap._shrinkage import genuine_share
from panelcoint.inference._ratios import Ratios
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._linalg import (
    diagonal,
    gram,
    inverse,
    rank_revealing_inverse,
    transpose,
)
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


@dataclass(frozen=True)
class _Fit:
    """The `slope` on the lagged level with its `variance`, each ``(...)``; the shocks'
    `covariance` ``(..., N, N)``; and the `weights` ``(..., B, R, T)`` that give a
    variable's coefficient on each regime's intercept."""

    slope: Array
    variance: Array
    covariance: Array
    weights: Array


def _total(left: Array, right: Array) -> Array:
    return (left * right).sum(axis=(-2, -1))


@dataclass(frozen=True)
class RegimeRoot:
    """The model of a sample with breaks, estimated by two-step GLS.

    Attributes
    ----------
    broken : Sample
        The sample of the test. Every series has a new regime at any entity's break.
    lags : int
        The lagged changes in each equation.
    own_lags : bool
        Whether each equation has only its own.
    to_gaps : ndarray
        What turns the series into all the gaps that they stand for, ``(J, N)``.
    """

    broken: Sample
    lags: int
    own_lags: bool
    to_gaps: Array

    @cached_property
    def sample(self) -> Sample:
        """The sample with its shifts put back, and a transform that leaves them in."""
        broken = self.broken
        assert broken.breaks is not None
        return replace(
            broken,
            values=broken.values + broken.breaks.removed,
            spans=Spans.full(*broken.series.shape),
            breaks=replace(broken.breaks, shifts=""),
        )

    @cached_property
    def starts(self) -> Array:
        """The position of each regime's first period."""
        assert self.broken.dated.regimes is not None
        return np.r_[0, np.flatnonzero(self.broken.dated.regimes.starts.any(axis=0))]

    @cached_property
    def _regime(self) -> Array:
        """That of each period."""
        time = np.arange(len(self.sample.periods))
        return self.starts.searchsorted(time, "right") - 1

    @cached_property
    def _age(self) -> Array:
        """The periods since the regime began."""
        return np.arange(len(self._regime)) - self.starts[self._regime]

    @cached_property
    def _terms(self) -> Array:
        """Each regime's intercept, and then any trends, in the periods that count."""
        own = np.equal.outer(range(len(self.starts)), self._regime)
        intercepts = 1.0 * own * (self._age > self.lags)
        if self.sample.trend == "c":
            return intercepts
        return np.vstack([intercepts, intercepts * self._age])

    @property
    def _used(self) -> Array:
        return self._age > self.lags

    @property
    def _df(self) -> int:
        per_lag = 1 if self.own_lags else len(self.sample.labels)
        return int(self._used.sum()) - len(self._terms) - self.lags * per_lag

    @property
    def labels(self) -> pd.Index:
        """The first period of each regime."""
        return self.sample.periods[self.starts].rename("regime")

    def refusal(self, what: str) -> ValueError | None:
        """The reason why the model cannot be estimated, if there is one."""
        counts = self._terms[: len(self.starts)].sum(axis=1)
        needed = len(self._terms) // len(self.starts)
        if counts.min() < needed:
            cause = (
                f"the regime from {self.labels[counts.argmin()]} has fewer than the "
                f"{needed + self.lags + 1} periods that its own terms and lags take"
            )
        elif self._df < len(self.sample.labels) + 2:
            cause = "the regimes' terms and starting values leave too few periods"
        else:
            return None
        return InfeasibleTestError(
            f"{what} is not available with these breaks: {cause}. Use fewer lags, "
            "series or breaks."
        )

    @cached_property
    def _span(self) -> Array:
        """The projection on the space in which the series lie. Deviations from the mean
        sum to zero, and each equation's own lags would spoil that just enough for GLS
        to rest on the spoiled sum."""
        basis = self.sample.basis
        if basis is None:
            return np.eye(len(self.sample.labels))
        return basis.matrix @ self.sample.mixing

    def _systems(self, series: Array) -> Array:
        """``(..., N, T)`` as B separate systems of K series, ``(..., B, K, T)``."""
        return series[..., None, :] if self.own_lags else series[..., None, :, :]

    def _variables(self, series: Array, terms: Array) -> tuple[Array, Array, Array]:
        """By system: the changes, the lagged levels less each regime's first, and the
        other regressors, which are the `terms` and the lagged changes."""
        systems = self._systems(series - series[..., self.starts[self._regime]])
        before = lagged(systems, 1)
        changes = systems - before
        fixed = np.broadcast_to(terms, (*systems.shape[:-2], *terms.shape))
        earlier = [lagged(changes, j + 1) for j in range(self.lags)]
        others = np.concatenate([fixed, *earlier], axis=-2)
        return changes * self._used, before * self._used, others * self._used

    def _fit(self, series: Array) -> _Fit:
        changes, before, others = self._variables(series, self._terms)
        weights = inverse(gram(others)) @ others
        changes, before = (
            self._span @ (x - x @ transpose(weights) @ others).reshape(series.shape)
            for x in (changes, before)
        )
        cross, squares = changes @ transpose(before), gram(before)
        # The first step weights by the covariance under a unit root, so that the
        # result does not depend on the choice of contrasts.
        slope = np.zeros(series.shape[:-2])
        for _ in range(2):
            covariance = gram(changes - slope[..., None, None] * before) / self._df
            precision = rank_revealing_inverse(covariance)
            information = _total(precision, squares)
            slope = _total(precision, cross) / information
        intercepts = weights[..., : len(self.starts), :]
        return _Fit(slope, 1 / information, covariance, intercepts)

    def root(self, series: Array) -> Array:
        """The root of ``(..., N, T)`` and its standard error, ``(..., 2)``."""
        fit = self._fit(series)
        return np.stack([1 + fit.slope, np.sqrt(fit.variance)], axis=-1)

    def gap_ratios(self, series: Array) -> Ratios:
        """The long-run gaps ``(..., J R)``, each in all regimes before the next."""
        fit, stack = self._fit(series), series.shape[:-2]
        changes, before, _ = self._variables(series, self._terms)
        of_change, of_level = (
            self.to_gaps @ (x @ transpose(fit.weights)).reshape(*series.shape[:-1], -1)
            for x in (changes, before)
        )
        slope, variance = fit.slope[..., None, None], fit.variance[..., None, None]
        distance = -of_change / slope
        # Given the root, the intercepts have the covariance of least squares.
        products = gram(fit.weights.swapaxes(-3, -2)) * fit.covariance[..., None, :, :]
        given_root = transpose(diagonal(self.to_gaps @ products @ self.to_gaps.T))
        curvature = variance / slope**2 + 0 * distance
        parts = (
            self.to_gaps @ series[..., self.starts] + of_level + distance,
            distance**2 * curvature + given_root / slope**2,
            distance * curvature,
            curvature,
        )
        return Ratios(*(x.reshape(*stack, -1) for x in parts))

    def _given_root(self, root: float, terms: Array) -> tuple[Array, Array]:
        """The coefficients of the `terms` and the lags at this `root`, and the
        residuals."""
        changes, before, others = self._variables(self.sample.series, terms)
        target = changes - (root - 1) * before
        coefficients = target @ np.linalg.pinv(others)
        return coefficients, target - coefficients @ others

    def _at(self, root: float) -> Adjusting:
        """The draws at a trial `root`. As without breaks, how far from rest each regime
        starts is shrunk by its noise."""
        series, count = self.sample.series, len(self.starts)
        free, residuals = self._given_root(root, self._terms)
        resting, restricted = self._given_root(root, self._terms[:-count])
        resting = np.insert(resting, [len(self._terms) - count] * count, 0.0, axis=-1)
        moments, more = (
            gram(self._span @ x.reshape(series.shape)) for x in (residuals, restricted)
        )
        wald = self._df * _total(rank_revealing_inverse(moments), more - moments)
        share = genuine_share(float(wald), count * np.linalg.matrix_rank(moments))
        found = share * free + (1 - share) * resting
        fixed, short_run = np.split(found, [len(self._terms)], axis=-1)
        b, k = found.shape[:2]
        impact = np.broadcast_to((root - 1) * np.eye(k), (b, k, k))
        levels = in_levels(impact, damped(impact, short_run))
        first = self._systems(series[:, self.starts[self._regime]])
        pushes = fixed @ self._terms - impact @ first
        _, before, others = self._variables(series, self._terms)
        process = restarted_process(
            self._systems(series),
            levels,
            pushes,
            self.starts,
            np.concatenate([others, before], axis=1),
            self._df,
            self.sample.mixing,
        )
        distances = fixed[..., :count].reshape(len(series), -1) / max(1 - root, 1e-100)
        gaps = self.to_gaps @ (series[:, self.starts] + distances)
        return Adjusting(process, gaps.ravel())

    def family(self) -> RootFamily:
        """This model at any root."""
        return RootFamily(self.sample, self._at, self.root, 3 + self.lags)
