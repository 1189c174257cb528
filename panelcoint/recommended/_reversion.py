"""The statistics that ask whether series revert to levels of their own.

Series that start near equilibrium show their reversion by not straying from their first
values. Series that start far from it do stray, by heading for equilibrium. No one
statistic sees both (Müller and Elliott 2003), so there is one for each.
"""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint._types import Counts
from panelcoint.base._procedure import Estimates, Limits
from panelcoint.base._rules import entity_lags
from panelcoint.inference._pvalues import NORMAL
from panelcoint.numerics._adf import adf
from panelcoint.numerics._half_life import root_of
from panelcoint.numerics._lags import LagRule, lagged
from panelcoint.numerics._least_squares import without
from panelcoint.numerics._linalg import norm, ratio
from panelcoint.numerics._pooled_root import PooledRoot
from panelcoint.numerics._volatility import smoothed_variance
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans, deterministic_terms
from panelcoint.recommended._each_entity import gls_ratios
from panelcoint.unitroot._im_pesaran_shin import entity_moments, im_pesaran_shin

MEMBERS = {
    "near_start": "for series that start near equilibrium",
    "far_start": "for series that start far from it",
    "group_adf": "for roots that differ (Im, Pesaran and Shin)",
}
# `far_start` is the most powerful test against a half-life of this share of the sample.
# Faster reversion is easier to find anyway. Aimed at a slower one, it would take growth
# that merely slows down for reversion.
HALF_LIFE_SHARE = 1 / 3


def net_of(regressors: Array, *series: Array) -> list[Array]:
    """What each entity's regression on a few `regressors` ``(..., N, k, T)`` leaves of
    each of the `series` ``(..., N, 1, T)``."""
    basis = regressors[..., :0, :]
    for j in range(regressors.shape[-2]):
        row = without(basis, regressors[..., j : j + 1, :])
        basis = np.concatenate([basis, ratio(row, norm(row))], axis=-2)
    return [without(basis, x) for x in series]


def earlier_sums(changes: Array, steps: Spans) -> Array:
    """The lagged level of aligned `changes`, measured from the first value."""
    return steps.clip(changes.cumsum(axis=-1) - changes)


def near_start(changes: Array, steps: Spans, trend: str, with_lag: bool) -> Array:
    """The pooled GLS t-ratio of the level, measured from the first value.

    This is Harvey and Bates's (2002) statistic of section 4.3 at a local root of zero,
    with a shrunk covariance matrix. A trend is the line from the first to the last
    value. `changes` are aligned, ``(..., N, 1, T - 1)``.
    """
    if trend == "ct":
        changes = steps.center(changes)
    levels = earlier_sums(changes, steps)
    if with_lag:
        changes, levels = net_of(steps.clip(lagged(changes, 1)), changes, levels)
    return PooledRoot.of(changes, levels, steps, decorrelated=True).t


def far_start(changes: Array, steps: Spans, trend: str) -> Array:
    """The likelihood ratio of a unit root against one slow root, in the regression with
    each entity's own deterministic terms.

    Each period is weighted by the inverse of its variance. The regression has no lags,
    since it would lose the first changes, which say most about a far start.
    """
    variance = smoothed_variance(steps.center(changes), steps)
    weights = ratio(steps.inside[:, None], np.sqrt(variance))
    terms = deterministic_terms(trend, steps.n_periods) * weights
    levels = earlier_sums(changes, steps)
    net = net_of(terms, changes * weights, levels * weights)
    root = root_of(HALF_LIFE_SHARE * steps.length.mean())
    return PooledRoot.of(net[0], net[1], steps).likelihood_ratio(root)


@dataclass(frozen=True)
class Reversion:
    """Computes the `MEMBERS` of aligned ``(..., N, 1, T)``. The `rule` chooses the lags
    of the entities' own regressions, and `moments` standardise their t-ratios."""

    trend: str
    rule: LagRule
    spans: Spans
    steps: Spans
    moments: Array

    @classmethod
    def of(
        cls, sample: Sample, lags: Counts | str, max_lags: int | None
    ) -> "Reversion":
        trend, spans = "ct" if sample.trend == "ct" else "c", sample.spans
        rule = entity_lags(sample, lags, max_lags, 5 + TREND_TERMS[trend])
        moments = entity_moments(trend, rule, spans.length)
        return cls(trend, rule, spans, spans.later(), moments)

    @staticmethod
    def limits(sample: Sample) -> Limits:
        """Only Im, Pesaran and Shin's statistic has one, and not with seasons."""
        return [None, None, None if sample.seasons else NORMAL]

    def of_entities(self, values: Array) -> Array:
        """Each entity's Dickey-Fuller and DF-GLS t-ratios, ``(..., 2, N)``."""
        options = self.trend, self.rule, self.spans
        return np.stack([adf(values, *options).t, gls_ratios(values, *options)], -2)

    def __call__(self, values: Array) -> Estimates:
        group = im_pesaran_shin(self.trend, self.rule, self.spans, self.moments, values)
        changes = self.spans.difference(values)
        found = [
            near_start(changes, self.steps, self.trend, self.rule.most > 0),
            far_start(changes, self.steps, self.trend),
            group.statistics[..., 0],
        ]
        return replace(group, statistics=np.stack(found, axis=-1))
