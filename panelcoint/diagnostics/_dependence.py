"""Tests for cross-section dependence: the CD and LM families."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, counted, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import TRIM, refusal, setting
from panelcoint._types import CalendarRule, Data, Missing, Trend
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import refuse_collinear_regressors
from panelcoint.base._rules import require_periods
from panelcoint.inference._pvalues import NORMAL
from panelcoint.nulls._independence import Independence
from panelcoint.numerics._correlations import (
    DEPENDENCE_TAILS,
    MIN_OVERLAP,
    Pairs,
    bias_corrected_cd,
)
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._regression import entity_regressions, within_regression
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs

# So many entities are enough to show whether a panel has room for its factors.
_RANKED = 200


@dataclass(frozen=True, kw_only=True)
class DependenceEstimates(Estimates):
    residuals: Array


def _residuals(trend: str, spans: Spans, within: bool, values: Array) -> Array:
    """Dated, ``(..., N, 1, T)``."""
    if values.shape[-2] == 1:
        return spans.date(spans.detrend(values, trend))
    fit = within_regression if within else entity_regressions
    return spans.date(fit(values, trend, spans)[1])


@dataclass(frozen=True)
class Dependence:
    """The statistics of the dated `residuals` of a panel, and after them CD* if there
    are `n_factors` to remove. `weights` are those of the weighted CD test."""

    residuals: Callable[[Array], Array]
    pairs: Pairs
    weights: Array
    n_factors: int

    @property
    def sources(self) -> list[int]:
        """The null of each statistic: independence (0), or that apart from factors."""
        return [0] * len(DEPENDENCE_TAILS) + [1] * bool(self.n_factors)

    def under_null(self, source: int | None, values: Array) -> DependenceEstimates:
        """The statistics that test one null, or with None all of them."""
        residuals = self.residuals(values)[..., 0, :]
        found = np.zeros((*residuals.shape[:-2], len(self.sources)))
        if source != 1:
            count = len(DEPENDENCE_TAILS)
            found[..., :count] = self.pairs.statistics(residuals, self.weights)
        if source != 0 and self.n_factors:
            found[..., -1] = bias_corrected_cd(residuals, self.n_factors)
        return DependenceEstimates(statistics=found, residuals=residuals)


def _count_factors(n_factors: int | None, residuals: Array, balanced: bool) -> int:
    """The principal components that CD* removes from ``(N, T)``."""
    # What they leave must have at least two dimensions, or all correlations are one.
    correlations = np.nan_to_num(np.corrcoef(residuals[:_RANKED]))
    most = int(np.linalg.matrix_rank(correlations)) - 2
    if n_factors is None:
        return int(balanced and most > 0)
    if whole_number("n_factors", n_factors) and not balanced:
        raise refusal(
            PanelDataError,
            "CD* removes principal components, which needs a balanced panel.",
            TRIM,
            [setting(n_factors=0)],
        )
    if n_factors > max(most, 0):
        raise refusal(
            InfeasibleTestError,
            f"n_factors={n_factors} would leave too little of the series to test.",
            [setting(" or less" * (most > 0), n_factors=max(most, 0))],
        )
    return n_factors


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
    n_factors : int
        The principal components that CD* removed; zero if it was left out.

    Examples
    --------
    %(regions)s
    >>> res = pc.CrossSectionDependence(regions.diff()[1:]).fit(reps=99)
    >>> round(res.mean_correlation, 1)
    0.9
    """

    _exported = ("mean_correlation", "mean_absolute_correlation", "n_factors")

    def __init__(
        self,
        evidence: Evidence[DependenceEstimates],
        statistic: Dependence,
        within: bool,
    ) -> None:
        super().__init__(evidence)
        sample, residuals = evidence.sample, evidence.estimates.residuals
        pairs, labels = statistic.pairs, sample.labels
        table = pd.DataFrame(pairs.correlations(residuals), labels, labels)
        table = table.where(pairs.overlap > 0)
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
        self.n_factors = statistic.n_factors
        if self.n_factors:
            self._facts["Factors removed for CD*"] = self.n_factors
            self._notes.append(
                "cd_star has another null: that no dependence is left once those "
                "factors are removed. The conclusion does not rest on it."
            )
        elif not sample.spans.balanced:
            self._notes.append("CD* is left out, since it needs a balanced panel.")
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
                "rejection is no evidence of dependence. Use test_dependence() on the "
                "results of the estimator."
            )

    def _method_account(self) -> list[str]:
        sentences = super()._method_account()
        if self.n_factors:
            sentences.append(
                "The statistic CD* (Pesaran and Xie 2021) asks whether dependence is "
                f"left beyond {counted(self.n_factors, 'principal component')}."
            )
        return sentences


_ACCOUNT = Account(
    "We test the correlations between the entities' residuals by the CD statistic of "
    "Pesaran (2004) and the LM statistic of Breusch and Pagan (1980), with its scaled "
    "and bias-corrected forms (Baltagi, Feng and Kao 2012) and the weighted CD "
    "statistics of Juodis and Reese (2022).",
    residuals={
        "within": "The residuals are those of a regression with common slopes.",
    },
)


@documented
class CrossSectionDependence(PanelTest[CrossSectionDependenceResults]):
    """Are the entities independent? Pesaran's CD and the LM tests.

    The rows of ``to_frame()`` are ``cd`` (Pesaran 2004), the headline; ``lm`` (Breusch
    and Pagan 1980), ``scaled_lm`` and ``bias_corrected_lm`` (Baltagi, Feng and Kao
    2012); the weighted ``cdw`` and its power enhancement ``cdw_plus`` (Juodis and Reese
    2022); and ``cd_star`` (Pesaran and Xie 2021), which asks whether dependence is left
    beyond some common factors. The joint p-value is that of the first three. The panel
    may be unbalanced. The bootstrap keeps each entity's serial correlation and breaks
    the dependence. For the residuals of an estimator, use its ``test_dependence()``.

    Parameters
    ----------
    %(series)s
    exog : DataFrame, Series or array_like, optional
        Regressors, indexed like `endog` by (entity, time) or shaped (T, N, k). The
        residuals of the regression are then tested.
    residuals : {"entity", "within"}
        Regress entity by entity, or with common slopes.
    n_factors : int, optional
        The principal components that CD* removes. By default one if the panel is
        balanced and large enough; with none, CD* is left out. The series are not
        standardised first, so their units must be comparable.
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
        n_factors: int | None = None,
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
        pairs = Pairs(spans.observed)
        if not pairs.count:
            raise InfeasibleTestError(
                f"No two entities share {MIN_OVERLAP} periods. Check the time labels."
            )
        find_residuals = partial(_residuals, trend, spans, within)
        with np.errstate(all="ignore"):
            errors = find_residuals(sample.data)[:, 0]
            count = _count_factors(n_factors, errors, spans.balanced)
        weights = pairs.random_weights(errors)
        statistic = Dependence(find_residuals, pairs, weights, count)
        tails = DEPENDENCE_TAILS | ({"cd_star": "both"} if count else {})
        self._procedure = Procedure(
            title="Tests for cross-section dependence",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "The entities are independent.",
                "They are correlated.",
                finding="dependence",
                label="independence",
            ),
            tails=tails,
            joined=["cd", "lm", "scaled_lm"],
            statistic=partial(statistic.under_null, None),
            under_null=statistic.under_null,
            null=Independence(find_residuals, count, statistic.sources),
            results=partial(
                CrossSectionDependenceResults, statistic=statistic, within=within
            ),
            limits=[stats.chi2(pairs.count) if x == "lm" else NORMAL for x in tails],
            work=1 + n // t,
        )
