"""The unit root test of Harris and Tzavalis (1999), for few periods."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Literal

import numpy as np

from panelcoint._common import Array, one_of
from panelcoint._types import (
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    Missing,
    TimeEffects,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Procedure
from panelcoint.base._rules import require_periods
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import error_correction
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import ratio
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.unitroot._entity import ONE_ROOT, EntityTestResults


def root_moments(trend: str, t: int) -> tuple[float, float]:
    """The mean of the pooled root, and N times its variance, with `t` periods."""
    if trend == "n":
        return 1.0, 2 / (t * (t - 1))
    if trend == "c":
        return 1 - 3 / (t + 1), 3 * (17 * t**2 - 20 * t + 17) / (
            5 * (t - 1) * (t + 1) ** 3
        )
    variance = 15 * (193 * t**2 - 728 * t + 1147) / (112 * (t + 2) ** 3 * (t - 2))
    return 1 - 15 / (2 * (t + 2)), variance


def harris_tzavalis(trend: str, spans: Spans, t: int, values: Array) -> Estimates:
    """The standardised pooled root of ``(..., N, 1, T)``."""
    lags = np.asarray(0)
    regression = error_correction(values, trend, LagRule(lags), spans)
    moments = regression.partial_moments(lags)
    # An entity whose level has not moved says nothing about the root.
    squares, cross = np.nan_to_num(moments[..., 0, 0]), moments[..., 1, 0]
    root = 1 + cross.sum(axis=-1, keepdims=True) / squares.sum(axis=-1, keepdims=True)
    mean, variance = root_moments(trend, t)
    nobs = np.broadcast_to(regression.nobs(lags), spans.n_entities)
    return Estimates(
        statistics=(root - mean) * np.sqrt(spans.n_entities / variance),
        raw=root,
        entities={"nobs": nobs, "phi": 1 + ratio(cross, squares)},
    )


@documented
class HarrisTzavalisResults(EntityTestResults):
    """The results of `HarrisTzavalis`: those of a test by entity, and these.

    Attributes
    ----------
    phi, phi_se : float
        The pooled root, which lies below one under the null too, and its standard error
        under the null.

    Examples
    --------
    %(states)s
    >>> round(pc.HarrisTzavalis(states[-8:], contrast="mean").fit(reps=19).phi, 1)
    0.7
    """

    _exported = ("phi", "phi_se")

    def __init__(self, evidence: Evidence[Estimates], as_stata: bool, t: int) -> None:
        super().__init__(evidence)
        self.phi = self._root = float(self._frame["raw"].iloc[0])
        variance = root_moments(evidence.sample.trend, t)[1]
        self.phi_se = float(np.sqrt(variance / len(evidence.sample.labels)))
        self._facts["Root (phi)"] = self.phi
        if as_stata:
            self._facts["Convention"] = "Stata"


_ACCOUNT = Account(
    "We use the test of Harris and Tzavalis (1999), which compares the pooled least "
    "squares root with its mean under the null at this number of periods.",
    convention={
        "stata": "As in Stata, that number counts the first period too.",
    },
)


@documented
class HarrisTzavalis(PanelTest[HarrisTzavalisResults]):
    """The Harris-Tzavalis test of a unit root, for many entities and few periods.

    The pooled autoregressive root is set against its mean under the null, at this T
    (Harris and Tzavalis 1999). It has no lags, and gives entities with larger shocks
    more weight; the bootstrap allows for both. The panel must be balanced.

    Parameters
    ----------
    %(series)s
    %(trend)s
    convention : {"paper", "stata"}
        The paper's T counts the periods in the regression, as ``xtunitroot ht, altt``
        does. "stata" counts the first one too, which is Stata's default.
    %(contrast)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(states)s
    >>> list(pc.HarrisTzavalis(states[-8:], contrast="mean").fit().to_frame().index)
    ['z']
    """

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        convention: Literal["paper", "stata"] = "paper",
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
        require_periods(sample, 3 + TREND_TERMS[trend])
        as_stata = one_of("convention", convention, ("paper", "stata")) == "stata"
        t = len(sample.periods) - 1 + as_stata
        self._procedure = Procedure(
            title="Harris and Tzavalis (1999) panel unit root test",
            account=_ACCOUNT,
            hypotheses=ONE_ROOT,
            tails={"z": "left"},
            statistic=partial(harris_tzavalis, trend, sample.spans, t),
            # Without lags, the statistic would pass on all the noise in a fitted one.
            null=UnitRoots(min_order=0),
            results=partial(HarrisTzavalisResults, as_stata=as_stata, t=t),
            limits=[None] if sample.seasons else (),
            entity=("phi", "left"),
        )
