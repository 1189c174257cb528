"""The cross-sectionally augmented unit root test of Pesaran (2007)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, listed
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import leaving_out, refusal
from panelcoint._types import Breaks, CalendarRule, Data, EntityLags, Missing, Trend
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame, shifted_changes
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Procedure
from panelcoint.base._rules import entity_lags
from panelcoint.inference._pvalues import LEVELS
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._augmented import augmented_adf, common_paths
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import independent_rows
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._cips_table import SMALLEST, published_distribution
from panelcoint.unitroot._entity import (
    SOME_STATIONARY,
    EntityTestResults,
    entity_columns,
)

_TRUNCATION = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}


def cips(
    trend: str, rule: LagRule, spans: Spans, truncated: bool, values: Array
) -> Estimates:
    """The mean of the augmented t-statistics of aligned ``(..., N, 1, T)``."""
    fit = augmented_adf(values, common_paths(values, spans), trend, rule, spans)
    columns = entity_columns(fit)
    if truncated:
        columns["t"] = np.clip(columns["t"], *_TRUNCATION[trend])
    mean = columns["t"].mean(axis=-1, keepdims=True)
    return Estimates(statistics=mean, lags=fit.lags, entities=columns)


def _refuse_common_series(sample: Sample) -> None:
    spans, values = sample.spans, sample.data
    changes = spans.difference(np.concatenate([common_paths(values, spans), values], 1))
    changes = changes if sample.trend == "n" else spans.center(changes)
    if np.abs(changes[:, 0]).max() <= 1e-9 * np.abs(changes[:, 1]).max():
        raise InfeasibleTestError(
            "The mean of the entities does not move, as in data that are demeaned "
            "already, and CIPS regresses on it. Give the series before demeaning, or "
            "test them with ImPesaranShin."
        )
    common = ~independent_rows(changes)[:, 1]
    if common.any():
        raise refusal(
            InfeasibleTestError,
            f"Entity {listed(sample.labels[common])} cannot be told from the mean of "
            "the entities, which CIPS removes, as when a variable is common to all.",
            leaving_out(sample.labels[common]),
            otherwise="test the series with MHDF, which needs no such mean",
        )


@documented
class CIPSResults(EntityTestResults):
    """The results of `CIPS`: those of every test, and the following.

    Attributes
    ----------
    critical_values_published : Series
        Pesaran's (2007) critical values at 0.01, 0.05 and 0.10, interpolated in N and
        in the mean T. `pvalue_asymptotic` comes from them. They are NaN with fewer than
        ten entities or periods, and with breaks.

    Examples
    --------
    %(states)s
    >>> pc.CIPS(states.iloc[:50, :30]).fit(reps=19).critical_values_published.tolist()
    [-2.3, -2.16, -2.08]
    """

    _exported = ("critical_values_published",)

    def __init__(self, evidence: Evidence[Estimates]) -> None:
        super().__init__(evidence)
        (table,) = evidence.limits
        values = np.nan if table is None else table.ppf(LEVELS).round(10)
        self.critical_values_published = pd.Series(values, LEVELS)
        if table is not None:
            shown = "{:.2f} at 1%, {:.2f} at 5% and {:.2f} at 10%"
            self._notes.append(
                "Pesaran's critical values are "
                f"{shown.format(*self.critical_values_published)}. The asymptotic "
                "p-value comes from them, and is only a rough guide above 0.10. They "
                "suppose no lags, and with lags in a short panel they reject too often."
            )
        elif self.break_dates is None:
            self._notes.append(
                f"Pesaran's critical values start at N = T = {SMALLEST}. "
                'inference="simulation" gives Gaussian ones for this panel.'
            )

    def _regressors(self, label: Hashable, lags: int) -> list[pd.Series]:
        sample = self._sample
        path = common_paths(sample.data, sample.spans)
        mean = entity_frame(sample, path, label).iloc[:, 0]
        changes = shifted_changes(mean, range(lags + 1), ".mean")
        return [mean.shift().rename("level.mean"), *changes]


_ACCOUNT = Account(
    "We use the CIPS test of Pesaran (2007). It averages the t-ratios of the entities' "
    "Dickey-Fuller regressions, which are augmented with the cross-section mean to "
    "allow for a common factor.",
    truncated="Each t-ratio is truncated as in that paper.",
)


@documented
class CIPS(PanelTest[CIPSResults]):
    """Pesaran's (2007) CIPS test, for entities that share a common factor.

    Each ADF regression gains the lagged level and the differences of the mean across
    entities. In an unbalanced panel that mean is built from the mean differences, so
    that it does not jump when an entity enters. Pesaran's critical values are
    reported beside the default, and the asymptotic p-value comes from them. His table
    starts at ten entities and periods; ``inference="simulation"`` gives Gaussian
    critical values at your own N, T and lags.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(entity_lags)s
    truncated : bool
        Bound each entity's statistic, as the paper advises for very short panels.
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> pc.CIPS(regions, lags=1).fit().lags
    1
    """

    _needs = Needs(unbalanced=True, min_entities=2)

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        truncated: bool = False,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        rule = entity_lags(sample, lags, max_lags, 6 + TREND_TERMS[trend], per_lag=3)
        _refuse_common_series(sample)
        truncated = flag("truncated", truncated)
        length = sample.spans.length
        table = published_distribution(len(length), length.mean(), trend, truncated)
        self._procedure = Procedure(
            title="CIPS panel unit root test (Pesaran 2007)",
            account=_ACCOUNT,
            hypotheses=SOME_STATIONARY,
            tails={"cips": "left"},
            statistic=partial(cips, trend, rule, sample.spans, truncated),
            null=UnitRoots(rule.most),
            entity=("t", "left"),
            results=CIPSResults,
            limits=[table],
            lag_rule=rule,
        )
