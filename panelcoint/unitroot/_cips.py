"""The cross-sectionally augmented unit root test of Pesaran (2007)."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, listed
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import leaving_out, refusal
from panelcoint._types import Breaks, CalendarRule, Data, EntityLags, Missing, Trend
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame, shifted_changes
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Procedure
from panelcoint.base._rules import entity_lags
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import ADF
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._linalg import independent_rows
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._entity import (
    SOME_STATIONARY,
    EntityTestResults,
    entity_columns,
)

_TRUNCATION = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}


def _common_path(values: Array, spans: Spans) -> Array:
    """The entities' mean beside each of them, aligned like ``(..., N, 1, T)``."""
    mean = spans.common_path(spans.date(values))
    return spans.align(np.broadcast_to(mean, values.shape))


def cips(
    trend: str, rule: LagRule, spans: Spans, truncated: bool, values: Array
) -> Estimates:
    """The mean of the augmented t-statistics of aligned ``(..., N, 1, T)``."""
    both = np.concatenate([values, _common_path(values, spans)], axis=-2)
    if trend != "n":
        both = both - both[..., :1]
    changes = np.diff(both)
    terms, inside, idle = spans.fixed_terms(trend, rule.ceiling)
    terms = np.broadcast_to(terms, (*values.shape[:-2], *terms.shape[-2:]))
    fixed = np.concatenate([terms, both[..., 1:, :-1], changes[..., 1:, :]], axis=-2)
    regression = LagRegression(
        changes[..., :1, :],
        both[..., :1, :-1],
        changes,
        fixed,
        rule,
        inside,
        idle=idle,
    )
    fit = ADF.solve(regression)
    columns = entity_columns(fit)
    if truncated:
        columns["t"] = np.clip(columns["t"], *_TRUNCATION[trend])
    mean = columns["t"].mean(axis=-1, keepdims=True)
    return Estimates(statistics=mean, lags=fit.lags, entities=columns)


def _refuse_common_series(sample: Sample) -> None:
    spans, values = sample.spans, sample.data
    changes = spans.difference(np.concatenate([_common_path(values, spans), values], 1))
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


class _Results(EntityTestResults):
    def _regressors(self, label: Hashable, lags: int) -> list[pd.Series]:
        sample = self._sample
        path = _common_path(sample.data, sample.spans)
        mean = entity_frame(sample, path, label).iloc[:, 0]
        changes = shifted_changes(mean, range(lags + 1), ".mean")
        return [mean.shift().rename("level.mean"), *changes]


@documented
class CIPS(PanelTest[EntityTestResults]):
    """Pesaran's (2007) CIPS test, for entities that share a common factor.

    Each ADF regression gains the lagged level and the differences of the mean across
    entities. In an unbalanced panel that mean is built from the mean differences, so
    that it does not jump when an entity enters. There is no asymptotic p-value;
    ``inference="simulation"`` gives what the paper tabulates, at your own N and T.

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
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        rule = entity_lags(sample, lags, max_lags, 6 + TREND_TERMS[trend], per_lag=3)
        _refuse_common_series(sample)
        self._procedure = Procedure(
            title="CIPS panel unit root test (Pesaran 2007)",
            hypotheses=SOME_STATIONARY,
            tails={"cips": "left"},
            statistic=partial(
                cips, trend, rule, sample.spans, flag("truncated", truncated)
            ),
            null=UnitRoots(rule.most),
            entity=("t", "left"),
            results=_Results,
            limits=[None],
            methods=("bootstrap", "simulation"),
            lag_rule=rule,
        )
