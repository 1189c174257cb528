"""The panel unit root test of Breitung (2000), which needs no bias adjustment."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint._types import (
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    EntityLags,
    Missing,
    TimeEffects,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Procedure
from panelcoint.base._rules import entity_lags
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import error_correction
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import dot
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._entity import ONE_ROOT, EntityTestResults


def _without_trend(
    values: Array, trend: str, rule: LagRule, lags: Array, spans: Spans
) -> Array:
    """Sums for the level taken from the last value before the regression's sample."""
    changes, level = np.diff(values), values[..., :-1]
    if trend == "c":
        level = level - np.take_along_axis(values, lags[..., None, None], axis=-1)
    fixed = np.empty((0, changes.shape[-1]))
    regression = LagRegression(
        changes, level, changes, fixed, rule, spans.changes_inside
    )
    moments = regression.partial_moments(lags)
    variance = moments[..., 1, 1] / (regression.nobs(lags) - 1)
    return np.array([moments[..., 1, 0], moments[..., 0, 0]]) / variance


def _with_trend(values: Array, rule: LagRule, lags: Array, spans: Spans) -> Array:
    """Sums of forward orthogonal deviations and levels detrended end to end."""
    changes = np.diff(values)
    n = changes.shape[-1]
    regression = LagRegression(
        changes,
        changes[..., :0, :],
        changes,
        np.ones((1, n)),
        rule,
        spans.changes_inside,
    )
    shocks = regression.residuals(lags)[..., 0, :]
    ahead = spans.length[:, None] - 2 - np.arange(n)
    # The shocks sum to zero, so those ahead sum to minus those so far.
    so_far = shocks.cumsum(axis=-1)
    level = (so_far - shocks) * (ahead > 0)
    ahead = np.maximum(ahead, 1)
    forward = np.sqrt(ahead / (ahead + 1)) * (shocks + so_far / ahead)
    variance = dot(shocks, shocks) / (regression.nobs(lags) - 1)
    return np.array([dot(forward, level), dot(level, level)]) / variance


def breitung(trend: str, rule: LagRule, spans: Spans, values: Array) -> Estimates:
    """The pooled t-statistic of aligned ``(..., N, 1, T)``."""
    lags = error_correction(values, trend, rule, spans).select()
    if trend == "ct":
        cross, squares = _with_trend(values, rule, lags, spans)
    else:
        cross, squares = _without_trend(values, trend, rule, lags, spans)
    pooled = cross.sum(axis=-1) / np.sqrt(squares.sum(axis=-1))
    columns = {
        "nobs": spans.length - 1 - lags,
        "lags": lags,
        "t": cross / np.sqrt(squares),
    }
    return Estimates(statistics=pooled[..., None], lags=lags, entities=columns)


_ACCOUNT = Account(
    "We use the test of Breitung (2000), which transforms the series so that the "
    "pooled t-ratio of their root is centred on zero."
)


@documented
class Breitung(PanelTest[EntityTestResults]):
    """Breitung's (2000) test of a unit root against one common root below one.

    The series are transformed so that the pooled t-statistic is centred on zero. The
    panel may be unbalanced. A rule chooses the lags in each entity's ADF regression.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(entity_lags)s
    %(contrast)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> bool(pc.Breitung(regions, trend="ct").fit().pvalue > 0.05)
    True
    """

    _needs = Needs(unbalanced=True)

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        rule = entity_lags(sample, lags, max_lags, 3 + TREND_TERMS[trend])
        self._procedure = Procedure(
            title="Breitung (2000) panel unit root test",
            account=_ACCOUNT,
            hypotheses=ONE_ROOT,
            tails={"lambda": "left"},
            statistic=partial(breitung, trend, rule, sample.spans),
            null=UnitRoots(rule.most),
            entity=("t", "left"),
            results=EntityTestResults,
            lag_rule=rule,
        )
