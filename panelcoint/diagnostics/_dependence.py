"""Tests for cross-section dependence (Breusch and Pagan 1980; Pesaran 2004)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import CalendarRule, Data, Missing, Trend
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import refuse_collinear_regressors
from panelcoint.base._rules import require_periods
from panelcoint.nulls._independence import Independence
from panelcoint.numerics._correlations import (
    MIN_OVERLAP,
    dependence_statistics,
    overlaps,
    pairwise_correlations,
)
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._regression import entity_regressions, within_regression
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs


@dataclass(frozen=True, kw_only=True)
class DependenceEstimates(Estimates):
    residuals: Array


def _residuals(trend: str, spans: Spans, within: bool, values: Array) -> Array:
    """Dated, ``(..., N, 1, T)``."""
    if values.shape[-2] == 1:
        return spans.date(spans.detrend(values, trend))
    fit = within_regression if within else entity_regressions
    return spans.date(fit(values, trend, spans)[1])


def dependence(
    find_residuals: Callable[[Array], Array],
    spans: Spans,
    overlap: Array,
    values: Array,
) -> DependenceEstimates:
    """CD, LM and scaled LM; `overlap` counts the periods of each pair in use."""
    residuals = find_residuals(values)[..., 0, :]
    found = dependence_statistics(residuals, spans, overlap)
    return DependenceEstimates(statistics=found, residuals=residuals)


@documented
class CrossSectionDependenceResults(PanelTestResults):
    """The results of `CrossSectionDependence`: those of every test, and these.

    Attributes
    ----------
    mean_correlation, mean_absolute_correlation : float
        Over all pairs with at least three common periods. `entity_results` has the
        same for each entity.
    correlations : DataFrame
        The correlation of every pair.

    Examples
    --------
    %(regions)s
    >>> res = pc.CrossSectionDependence(regions.diff()[1:]).fit(reps=99)
    >>> round(res.mean_correlation, 1)
    0.9
    """

    _exported = ("mean_correlation", "mean_absolute_correlation")

    def __init__(
        self, evidence: Evidence[DependenceEstimates], overlap: Array, within: bool
    ) -> None:
        super().__init__(evidence)
        sample, residuals = evidence.sample, evidence.estimates.residuals
        matrix = pairwise_correlations(residuals, sample.spans.present)
        table = pd.DataFrame(matrix, sample.labels, sample.labels).where(overlap > 0)
        self.correlations = table.mask(np.eye(len(table), dtype=bool), 1.0)
        self.entity_results = pd.DataFrame(
            {
                "mean_correlation": table.mean(),
                "mean_absolute_correlation": table.abs().mean(),
            }
        )
        self.mean_correlation = float(np.nanmean(table))
        self.mean_absolute_correlation = float(np.nanmean(table.abs()))
        self._facts["Mean correlation"] = self.mean_correlation
        self._facts["Mean absolute"] = self.mean_absolute_correlation
        if len(sample.variables) > 1:
            self._facts["Residuals"] = "within" if within else "by entity"
        persistence = dot(residuals[:, 1:], residuals[:, :-1]) / dot(
            residuals, residuals
        )
        if np.median(persistence) > 0.8:
            self.cautions.append(
                "Caution: the series are highly persistent, and series that trend "
                "correlate even if their shocks are independent. Test their "
                "differences too."
            )
        if self.statistic < 0 and self.pvalue <= 0.05:
            self.cautions.append(
                "Caution: the series correlate negatively on average. So do "
                "independent errors once cross-section averages or period effects are "
                "taken out, as in the residuals of CCE, because they then sum to about "
                "zero over the entities (Juodis and Reese 2022). For such series this "
                "rejection is no evidence of dependence."
            )


@documented
class CrossSectionDependence(PanelTest[CrossSectionDependenceResults]):
    """Are the entities independent? Pesaran's CD and the LM tests.

    The rows of ``to_frame()`` are ``cd`` (Pesaran 2004), the headline, ``lm``
    (Breusch and Pagan 1980) and ``scaled_lm``. The panel may be unbalanced. The
    bootstrap keeps each entity's serial correlation and breaks the dependence.

    Parameters
    ----------
    %(series)s
    exog : DataFrame, Series or array_like, optional
        Regressors, indexed like `endog` by (entity, time) or shaped (T, N, k). The
        residuals of the regression are then tested.
    residuals : {"entity", "within"}
        Regress entity by entity, or with common slopes.
    %(trend)s
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna).diff() ~ np.log(rnna).diff()"
    >>> bool(pc.CrossSectionDependence.from_formula(formula, data).fit().pvalue < 0.05)
    True
    """

    _needs = Needs(
        regression=None,
        unbalanced=True,
        min_entities=2,
        limit=(3000, "The pairs are too many: test a random subset."),
    )

    def __init__(
        self,
        endog: Data,
        exog: Data | None = None,
        *,
        residuals: Literal["entity", "within"] = "entity",
        trend: Trend = "c",
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        options = Options.of(locals())
        within = one_of("residuals", residuals, ("entity", "within")) == "within"
        super().__init__(options, endog, exog, pooled=within)
        sample, spans = self._sample, self._sample.spans
        n, k, t = sample.values.shape
        require_periods(
            sample, max(TREND_TERMS[trend], 1) + 2 + (0 if within else k - 1)
        )
        if k > 1:
            refuse_collinear_regressors(sample, within)
        overlap = overlaps(spans)
        if not overlap.any():
            raise InfeasibleTestError(
                f"No two entities share {MIN_OVERLAP} periods. Check the time labels."
            )
        find_residuals = partial(_residuals, trend, spans, within)
        self._procedure = Procedure(
            title="Tests for cross-section dependence",
            hypotheses=Hypotheses(
                "The entities are independent.",
                "They are correlated.",
                finding="dependence",
                label="independence",
            ),
            tails={"cd": "both", "lm": "right", "scaled_lm": "right"},
            statistic=partial(dependence, find_residuals, spans, overlap),
            null=Independence(find_residuals),
            results=partial(
                CrossSectionDependenceResults, overlap=overlap, within=within
            ),
            limits=[stats.norm, stats.chi2(np.count_nonzero(overlap) // 2), stats.norm],
            work=1 if spans.balanced else 1 + n // t,
        )
