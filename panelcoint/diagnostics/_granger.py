"""What the tests of Granger causality share: their regressions and their options."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from panelcoint._common import Array, one_of, quoted
from panelcoint._types import Counts
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses
from panelcoint.base._regressors import refuse_collinear_regressors
from panelcoint.base._rules import entity_lags, require_periods
from panelcoint.nulls._no_causality import NoCausality
from panelcoint.numerics._lags import CRITERIA, LagRegression, LagRule
from panelcoint.numerics._linalg import dot
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans, deterministic_terms
from panelcoint.panel._validation import Needs
from panelcoint.slopes._roles import Names, named_regressors

_Results = TypeVar("_Results", bound=PanelTestResults, covariant=True)
# A series whose autocorrelation is above this is described as being in levels. The
# value decides only which note a summary has.
_PERSISTENT = 0.7


@dataclass(frozen=True)
class GrangerEquations:
    """Each entity's regression of y on the lags of all variables.

    `tested` says for each variable, y first, whether its lags are excluded under the
    null.
    """

    trend: str
    spans: Spans
    rule: LagRule
    tested: Array

    def regression(self, values: Array, rule: LagRule) -> LagRegression:
        """The regressions of transformed panels ``(..., N, K, T)``."""
        values = values - values[..., :1]
        terms = deterministic_terms(self.trend, values.shape[-1])
        inside = None if self.spans.balanced else self.spans.inside
        return LagRegression(
            values[..., :1, :], values[..., :0, :], values, terms, rule, inside
        )

    def lags(self, regression: LagRegression) -> Array:
        """Each entity's lags; a criterion is summed over them, and chooses for all."""
        lags = np.broadcast_to(self.rule.ceiling, regression.stack)
        if not self.rule.criterion:
            return lags
        scores = regression.scores(self.rule.criterion)[..., 1:].sum(axis=-2)
        return 0 * lags + 1 + scores.argmin(axis=-1)[..., None]

    def rows(self, lags: int) -> tuple[Array, int]:
        """Order a design's rows so that the tested lags stand last before y, and count
        the rows that precede them."""
        n_terms = TREND_TERMS[self.trend]
        rows = n_terms + np.arange(lags * len(self.tested)).reshape(lags, -1)
        kept = np.r_[:n_terms, rows[:, ~self.tested].ravel()]
        return np.r_[kept, rows[:, self.tested].T.ravel(), -1], len(kept)


def _is_persistent(sample: Sample) -> bool:
    """Whether the dependent variable is, in the median entity."""
    series = sample.spans.center(sample.data[:, :1])[:, 0]
    return bool(
        np.median(dot(series[:, 1:], series[:, :-1]) / dot(series, series))
        > _PERSISTENT
    )


@documented
class CausalityResults(PanelTestResults):
    """The results of a test of Granger causality, which are those of every test.

    Their summary says what the test answers in the form, levels or changes, that the
    series appear to have.

    Examples
    --------
    %(countries)s
    >>> model = pc.DumitrescuHurlin.from_formula("np.log(emp) ~ np.log(rgdpna)", data)
    >>> isinstance(model.fit(reps=19), pc.results.CausalityResults)
    True
    """

    def __init__(self, evidence: Evidence[Estimates]) -> None:
        super().__init__(evidence)
        self._in_levels = _is_persistent(evidence.sample)
        self._notes.append(
            "The dependent variable is persistent, as levels are. A test in levels "
            "asks whether the regressors help to predict it in any way, by their "
            "changes or by a gap that closes. It has much less power against an "
            "effect of their changes than a test in differences, so try that too."
            if self._in_levels
            else "The dependent variable is not persistent. If the series are "
            "differences, the test asks whether past changes help to predict its "
            "change. It cannot see an adjustment to a long-run relation, for which "
            "there is Westerlund."
        )


class GrangerTest(PanelTest[_Results]):
    """A test that the lags of some regressors do not help to predict y."""

    _needs = Needs(regression=True, unbalanced=True, trends=("c", "ct"))
    # Whether the tested lags have common slopes, which one entity need not identify.
    _pooled: ClassVar[bool] = False

    def _tested(self, causing: Names) -> Array:
        """For each variable, whether it is among those `causing`."""
        variables = self._sample.variables
        if causing is None:
            return np.arange(len(variables)) > 0
        names = named_regressors("causing", causing, variables)
        if not names:
            raise ValueError("causing is empty: name a regressor, or leave it out.")
        return np.isin(variables, names)

    def _equations(
        self,
        tested: Array,
        lags: Counts | str,
        max_lags: int | None,
        needed: int,
        per_lag: int,
    ) -> GrangerEquations:
        """Check the lags, of which each takes `per_lag` periods beyond the `needed`."""
        sample = self._sample
        if isinstance(lags, str):
            one_of("lags", lags, CRITERIA[:-1])
        require_periods(sample, needed + per_lag)
        rule = entity_lags(sample, lags, max_lags, needed, per_lag)
        if rule.criterion and max_lags is None:
            rule = LagRule(np.asarray(max(rule.ceiling.min(), 1)), rule.criterion)
        if rule.ceiling.min() < 1:
            raise ValueError(
                "The test needs at least one lag: these are lags of the levels."
            )
        refuse_collinear_regressors(sample, self._pooled)
        return GrangerEquations(sample.trend, sample.spans, rule, tested)

    def _hypotheses(self, tested: Array, alternative: str) -> Hypotheses:
        y, *regressors = map(quoted, self._sample.variables)
        pairs = list(zip(regressors, tested[1:], strict=True))
        causes = " or ".join(name for name, is_tested in pairs if is_tested)
        controls = " and ".join(name for name, is_tested in pairs if not is_tested)
        given = f", given the past of {controls}" if controls else ""
        return Hypotheses(
            f"In no entity does the past of {causes} help to predict {y}{given}.",
            alternative,
            finding=f"{causes} helping to predict {y}",
            label="no causality",
        )

    def _null(self, equations: GrangerEquations) -> NoCausality:
        return NoCausality(equations.rule.most, equations.tested)
