"""The cross-sectionally augmented unit root test of Pesaran (2007)."""

from typing import Any

import numpy as np

from panelcoint._common import Array, flag, listed
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import leaving_out, refusal
from panelcoint.base._docs import documented
from panelcoint.numerics._lags import ADF, LagRegression
from panelcoint.numerics._linalg import independent_rows
from panelcoint.numerics._spans import deterministic_terms
from panelcoint.unitroot._entity import EntityEstimates, EntityTest, entity_columns

_TRUNCATION = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}


@documented
class CIPS(EntityTest):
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
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> pc.CIPS(regions, lags=1).fit().lags
    1
    """

    _title = "CIPS panel unit root test (Pesaran 2007)"
    _tails = {"cips": "left"}
    _headline = "cips"
    _methods = ("bootstrap", "simulation")
    _min_entities = 2

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        truncated: bool = False,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(endog, missing=missing, calendar=calendar)
        self._prepare(trend, lags, max_lags, needed=6, per_lag=3)
        self._truncated = flag("truncated", truncated)
        self._refuse_common_series()

    def _refuse_common_series(self) -> None:
        spans = self._spans
        mean = np.broadcast_to(spans.common_path(self._values), self._values.shape)
        both = spans.align(np.concatenate([mean, self._values], axis=1))
        changes = spans.difference(both)
        changes = changes if self._trend == "n" else spans.center(changes)
        common = ~independent_rows(changes).all(axis=1)
        if common.any():
            raise refusal(
                InfeasibleTestError,
                f"Entity {listed(self._labels[common])} cannot be told from the mean "
                "of the entities, which CIPS removes: the variable is common to all "
                "of them, or its mean is constant.",
                leaving_out(self._labels[common]),
                otherwise="test the series with MHDF, which needs no such mean",
            )

    def _compute(self, values: Array) -> EntityEstimates:
        spans = self._spans
        mean = np.broadcast_to(spans.common_path(spans.date(values)), values.shape)
        both = np.concatenate([values, spans.align(mean)], axis=-2)
        if self._trend != "n":
            both = both - both[..., :1]
        changes = np.diff(both)
        terms = deterministic_terms(self._trend, changes.shape[-1])
        terms = np.broadcast_to(terms, (*values.shape[:-2], *terms.shape))
        fixed = np.concatenate(
            [terms, both[..., 1:, :-1], changes[..., 1:, :]], axis=-2
        )
        regression = LagRegression(
            changes[..., :1, :],
            both[..., :1, :-1],
            changes,
            fixed,
            self._lag_rule,
            spans.changes_inside,
        )
        fit = ADF.solve(regression)
        columns = entity_columns(fit)
        if self._truncated:
            columns["t"] = np.clip(columns["t"], *_TRUNCATION[self._trend])
        return EntityEstimates(
            columns["t"].mean(axis=-1, keepdims=True), fit.lags, columns
        )

    def _limits(self) -> list[None]:
        return [None]
