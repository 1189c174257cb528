"""The recommended test of whether there is a long-run relation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint._types import Breaks, CalendarRule, Counts, Data, EntityLags, Missing
from panelcoint.base._account import Account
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
from panelcoint.numerics._autoregression import cumulate
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._pooled_root import PooledRoot
from panelcoint.numerics._regression import entity_regressions, sides
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.recommended._each_entity import gls_ratios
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


class _Regressions(NamedTuple):
    """Each entity's regressions of the changes, as aligned ``(..., N, rows, T - 1)``.

    `changes` and `levels` are the dependent variable's, net of the other regressors of
    the error correction regression. `shocks` are the residuals of its changes on those
    of the regressors. The deterministic `terms` cover the periods that are `used`.
    """

    changes: Array
    levels: Array
    shocks: Array
    terms: Array
    used: Array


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

    @classmethod
    def of(cls, sample: Sample, lags: Counts | str, max_lags: int | None) -> Relation:
        needed = TREND_TERMS[sample.trend] + 2 * len(sample.variables) + 1
        rule = entity_lags(sample, lags, max_lags, needed)
        return cls(sample, sample.spans.later(), rule)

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

    def _regressions(self, values: Array) -> _Regressions:
        sample, steps = self.sample, self.steps
        terms, inside, _ = sample.spans.fixed_terms(sample.trend, np.asarray(0))
        used = (steps.inside if inside is None else inside)[:, None]
        y, x = (part - part[..., :1] for part in sides(values))
        y_changes, x_changes = np.diff(y) * used, np.diff(x) * used
        terms = terms * used

        # Westerlund's (2007) regression: each entity has its own long-run slopes.
        basis = _beside(terms, x_changes, x[..., :-1] * used)
        changes, levels = without(basis, y_changes), without(basis, y[..., :-1] * used)

        # Slopes from the changes are not fitted to the errors' own slow movement, as
        # those from the levels are (Westerlund 2008).
        drift = terms[..., : terms.shape[-2] // 2 * (sample.trend == "ct"), :]
        shocks = without(_beside(drift, x_changes), y_changes)
        return _Regressions(changes, levels, shocks, terms, used)

    def of_entities(self, values: Array) -> Array:
        """Each entity's statistics ``(..., 3, N)``: the t-ratios of its residuals and
        of its error correction, and the DF-GLS ratio of its cumulated residuals."""
        sample = self.sample
        values = net_of_dummies(sample, values)
        found = self._regressions(values)
        changes, levels = found.changes, found.levels
        cross = dot(changes, levels)
        # This is the t-ratio up to a factor, which standardising removes.
        ecm = cross / np.sqrt(dot(changes, changes) * dot(levels, levels) - cross**2)
        summed = cumulate(np.zeros(found.shocks.shape[-3:-1]), found.shocks)
        members = [
            self._group_adf(values).entities["adf"],
            ecm[..., 0],
            gls_ratios(summed, sample.trend, self.rule, sample.spans),
        ]
        return np.stack(members, axis=-2)

    def __call__(self, values: Array) -> Estimates:
        steps = self.steps
        values = net_of_dummies(self.sample, values)
        group = self._group_adf(values)
        changes, levels, shocks, terms, used = self._regressions(values)
        plain = PooledRoot.of(changes, levels, steps)
        weighted = PooledRoot.of(changes, levels, steps, decorrelated=True)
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
    the two GLS members reject, or if the errors get the caution of a common trend.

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


_ACCOUNT = Account(
    "We combine four statistics in one test. They are the group-mean Dickey-Fuller "
    "statistic of the entities' residuals (Pedroni 1999); the t-ratio of a pooled "
    "error correction regression (Westerlund 2007); the same by generalised least "
    "squares (Breitung and Das 2005); and such a t-ratio for the cumulated residuals "
    "of the regression in differences (Westerlund 2008). Each entity has its own "
    "slopes."
)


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
    lags : {"aic", "bic", "hqic", "t-stat"}, int, sequence or mapping
        Lagged differences in each entity's regression of ``group_adf``: a rule, one
        number, or one per entity. The other three statistics have no lags.
    max_lags : int, optional
        The most lags that a rule may choose. By default the whole part of
        ``4 (T / 100) ** (1 / 4)``, and fewer where the sample is too short.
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
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample = self._sample
        statistic = Relation.of(sample, lags, max_lags)
        rule = statistic.rule
        check_long_run_regressors(sample)
        check_dummies(sample)
        self._procedure = Procedure(
            title="Cointegration test (union of four statistics)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "No entity is cointegrated.",
                "Some or all entities are, each with its own slopes.",
                finding="cointegration",
                label="no cointegration",
            ),
            tails=dict.fromkeys(_MEMBERS, "left"),
            statistic=statistic,
            null=NoCointegration(rule.most),
            entity=("adf", "left"),
            entity_members=statistic.of_entities,
            results=CointegrationResults,
            limits=[NORMAL, None, None, None],
            methods=METHODS,
            has_rival=False,
            lag_name="lagged differences in the group-mean statistic",
            lag_rule=rule,
            work=1 + work_of_dummies(sample),
        )
