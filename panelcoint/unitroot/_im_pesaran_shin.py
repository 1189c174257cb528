"""The mean-group unit root test of Im, Pesaran and Shin (2003)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache, partial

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
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import Job
from panelcoint.inference._tabulated import read_table
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._entity import (
    ADJUSTMENT_REPS,
    SOME_STATIONARY,
    EntityTestResults,
    entity_columns,
)

_LONGEST = 100


def simulated_t_moments(trend: str, nobs: int, lags: int) -> tuple[float, float]:
    """The mean and variance of the ADF statistic of a Gaussian random walk."""
    rule, walks = LagRule(np.asarray(lags)), RandomWalks((1, nobs + lags + 1))
    t = Job(ADJUSTMENT_REPS).draw(lambda x: adf(x, trend, rule).t, walks)
    return float(np.nanmean(t)), float(np.nanvar(t))


@cache
def t_moments(trend: str, nobs: int, lags: int) -> tuple[float, float]:
    """Those moments from Table 3, or simulated where it has no entry."""
    table, key = read_table("im_pesaran_shin"), f"{trend}/{lags}"
    if key not in table.index or nobs < table.loc[[key]]["periods"].min():
        return simulated_t_moments(trend, nobs, lags)
    periods, mean, variance = table.loc[key].to_numpy().T
    return float(np.interp(nobs, periods, mean)), float(
        np.interp(nobs, periods, variance)
    )


def entity_moments(trend: str, rule: LagRule, length: Array) -> Array:
    """Those moments for each entity and each order it may have, ``(N, P + 1, 2)``."""
    moments = np.full((len(length), rule.most + 1, 2), np.nan)
    for p in range(rule.most + 1):
        possible = rule.ceiling >= p if rule.criterion else rule.ceiling == p
        used = np.broadcast_to(possible, length.shape)
        # Past the table's last row, only many lags still change the moments.
        nobs = np.minimum(length - p - 1, _LONGEST if p <= 8 else length)
        for count in np.unique(nobs[used]):
            moments[used & (nobs == count), p] = t_moments(trend, int(count), p)
    return moments


def im_pesaran_shin(
    trend: str, rule: LagRule, spans: Spans, moments: Array, values: Array
) -> Estimates:
    """W-t-bar of aligned ``(..., N, 1, T)``."""
    fit = adf(values, trend, rule, spans)
    own = moments[np.arange(len(moments)), fit.lags]
    columns = entity_columns(fit) | {"mean": own[..., 0], "variance": own[..., 1]}
    excess = (columns["t"] - columns["mean"]).sum(axis=-1, keepdims=True)
    spread = np.sqrt(columns["variance"].sum(axis=-1, keepdims=True))
    return Estimates(statistics=excess / spread, lags=fit.lags, entities=columns)


_ACCOUNT = Account(
    "We use the test of Im, Pesaran and Shin (2003), which is the standardised mean of "
    "the entities' augmented Dickey-Fuller t-ratios."
)


@documented
class ImPesaranShin(PanelTest[EntityTestResults]):
    """The Im-Pesaran-Shin test: the standardised mean of the entities' ADF statistics.

    The statistic is W-t-bar of Im, Pesaran and Shin (2003). The panel may be
    unbalanced. ``entity_results`` shows each entity's ``t`` beside its null ``mean``
    and ``variance``.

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
    >>> bool(pc.ImPesaranShin(regions.diff()[1:]).fit().pvalue < 0.05)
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
        # A t-statistic has a variance only with three degrees of freedom.
        rule = entity_lags(sample, lags, max_lags, 5 + TREND_TERMS[trend])
        moments = entity_moments(trend, rule, sample.spans.length)
        self._procedure = Procedure(
            title="Im, Pesaran and Shin (2003) panel unit root test",
            account=_ACCOUNT,
            hypotheses=SOME_STATIONARY,
            tails={"w_t_bar": "left"},
            statistic=partial(im_pesaran_shin, trend, rule, sample.spans, moments),
            null=UnitRoots(rule.most),
            entity=("t", "left"),
            results=EntityTestResults,
            # The adjustment terms are those of a finite sample without seasons.
            limits=[None] if sample.seasons else (),
            lag_rule=rule,
        )
