"""The recommended test of whether there is a long-run relation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from panelcoint._common import Array
from panelcoint._types import Breaks, CalendarRule, Data, EntityLags, Missing
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Hypotheses, Procedure
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import entity_lags
from panelcoint.cointegration._pedroni_moments import adjustment_terms
from panelcoint.cointegration._period_dummies import check_dummies, work_of_dummies
from panelcoint.cointegration._residuals import ResidualResults, slope_columns
from panelcoint.inference._pvalues import NORMAL
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.nulls._period_effects import net_of_dummies
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import orthonormal, without
from panelcoint.numerics._pooled_root import PooledRoot
from panelcoint.numerics._regression import entity_regressions, sides
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.recommended._reversion import earlier_sums
from panelcoint.recommended._union import METHODS, UnionResults, has_common_factor

_MEMBERS = {
    "group_adf": "of each entity's residuals (Pedroni)",
    "ecm": "of the pooled error correction",
    "ecm_gls": "the same with little weight on common factors",
    "cumulated_gls": "of the cumulated residuals of the changes, weighted likewise",
}
_WITH_FACTORS_IN = {"group_adf", "ecm"}


def _beside(terms: Array, *regressors: Array) -> Array:
    """An orthonormal basis of each entity's fixed `terms` and its `regressors`."""
    shape = (*regressors[0].shape[:-2], *terms.shape[-2:])
    return orthonormal(np.concatenate([np.broadcast_to(terms, shape), *regressors], -2))


@dataclass(frozen=True)
class Relation:
    """Computes the members of aligned ``(..., N, K, T)``.

    The `rule` chooses the lags of the residuals' regressions. The pooled regressions
    have none: the draws allow for serial correlation, and with lags those statistics
    take long cycles for error correction.
    """

    sample: Sample
    steps: Spans
    rule: LagRule

    def _group_adf(self, values: Array) -> Estimates:
        sample, (n, k) = self.sample, values.shape[-3:-1]
        slopes, residuals = entity_regressions(values, sample.trend, sample.spans)
        fit = adf(residuals, "n", self.rule, sample.spans)
        # Pedroni (1999), statistic 7, whose variance has no correction for the lags.
        own = fit.t * np.sqrt(fit.nobs / fit.df_resid)
        mean, variance = adjustment_terms(k - 1, sample.trend)[-1]
        return Estimates(
            statistics=(own.mean(axis=-1) - mean) * np.sqrt(n / variance),
            lags=fit.lags,
            entities={
                **slope_columns(sample, slopes),
                "lags": fit.lags,
                "phi": 1 + fit.coefficient,
                "adf": own,
            },
        )

    def __call__(self, values: Array) -> Estimates:
        sample, spans, steps = self.sample, self.sample.spans, self.steps
        values = net_of_dummies(sample, values)
        group = self._group_adf(values)
        terms, inside, _ = spans.fixed_terms(sample.trend, np.asarray(0))
        used = (steps.inside if inside is None else inside)[:, None]
        y, x = (part - part[..., :1] for part in sides(values))
        y_changes, x_changes = np.diff(y) * used, np.diff(x) * used
        terms = terms * used

        # Westerlund's (2007) regression: each entity has its own long-run slopes.
        basis = _beside(terms, x_changes, x[..., :-1] * used)
        changes, levels = without(basis, y_changes), without(basis, y[..., :-1] * used)
        plain = PooledRoot.of(changes, levels, steps)
        weighted = PooledRoot.of(changes, levels, steps, decorrelated=True)

        # Slopes from the changes are not fitted to the errors' own slow movement, as
        # those from the levels are (Westerlund 2008).
        drift = terms[..., : terms.shape[-2] // 2 * (sample.trend == "ct"), :]
        shocks = without(_beside(drift, x_changes), y_changes)
        basis = orthonormal(terms)
        levels = without(basis, earlier_sums(shocks, steps) * used)
        summed = PooledRoot.of(without(basis, shocks), levels, steps, decorrelated=True)

        found = [group.statistics, plain.t, weighted.t, summed.t]
        return Estimates(
            statistics=np.stack(found, axis=-1),
            lags=group.lags,
            entities=group.entities,
        )


@documented
class CointegrationResults(UnionResults, ResidualResults):
    """The results of `Cointegration`: those of every recommended test.

    `finding` is "relation", "relation up to common factors" or "none". The second is a
    weaker claim: the errors revert apart from a part that the entities share, and that
    part may have a unit root. It is made if the errors have a common factor and only
    the two weighted members reject, or if the errors share a slow path.

    `entity_results` has each entity's ``nobs``, its slopes (``slope[name]``), and the
    ``lags``, root ``phi`` and t-ratio ``adf`` of its residuals. `resid` and
    `entity_fit` show the regressions in levels.

    Examples
    --------
    %(countries)s
    >>> model = pc.Cointegration.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
    >>> model.fit(reps=199).finding
    'none'
    """

    _members = _MEMBERS
    _findings = {
        "relation up to common factors": (
            "cointegration, but only once common factors are removed. That is a weaker "
            "claim, since the errors may still share a stochastic trend"
        )
    }

    def _find(self, rejecting: set[str]) -> str:
        spans = self._sample.spans
        shocks = spans.center(spans.difference(self._errors))
        only_weighted = not _WITH_FACTORS_IN & rejecting
        if self._evidence.shared_trend or (
            only_weighted and has_common_factor(shocks, spans.later())
        ):
            return "relation up to common factors"
        return "relation"


@documented
class Cointegration(PanelTest[CointegrationResults]):
    """Is there a long-run relation? The recommended test of cointegration.

    It computes four statistics, and gives one p-value for them all. The rows of
    ``to_frame()`` are Pedroni's residual statistic ``group_adf``; the pooled error
    correction statistic ``ecm``; ``ecm_gls`` and ``cumulated_gls``, which allow for
    common factors; and their ``union``. The summary says if a relation holds only once
    common factors are removed.

    Each entity has its own slopes, and the result does not depend on any entity's level
    or units. The panel may be unbalanced, and may have more entities than periods.

    Parameters
    ----------
    %(regression)s
    trend : {"c", "ct"}
        Each entity's deterministic terms: a constant, or a linear trend too.
    %(entity_lags)s
    %(period_dummies)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> res = pc.Cointegration.from_formula(formula, data).fit()
    >>> list(res.to_frame().index)
    ['group_adf', 'ecm', 'ecm_gls', 'cumulated_gls', 'union']
    """

    _needs = Needs(
        regression=True,
        unbalanced=True,
        trends=("c", "ct"),
        time_effects=(None, "demean", "dummies"),
    )
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        trend: Literal["c", "ct"] = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        time_effects: Literal["demean", "dummies"] | None = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample = self._sample
        k = len(sample.variables) - 1
        rule = entity_lags(sample, lags, max_lags, TREND_TERMS[trend] + 2 * k + 3)
        check_long_run_regressors(sample)
        check_dummies(sample)
        self._procedure = Procedure(
            title="Cointegration test (union of four statistics)",
            hypotheses=Hypotheses(
                "No entity is cointegrated.",
                "Some or all entities are, each with its own slopes.",
                finding="cointegration",
                label="no cointegration",
            ),
            tails=dict.fromkeys(_MEMBERS, "left"),
            statistic=Relation(sample, sample.spans.later(), rule),
            null=NoCointegration(rule.most),
            entity=("adf", "left"),
            results=CointegrationResults,
            limits=[NORMAL, None, None, None],
            methods=METHODS,
            lag_rule=rule,
            work=1 + work_of_dummies(sample),
        )
