"""Westerlund's (2007) error correction tests for no cointegration."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache, partial
from typing import Literal

import numpy as np
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Data,
    EntityLags,
    KernelName,
    Leads,
    Missing,
    Trend,
)
from panelcoint.base._account import Account, lags_account
from panelcoint.base._by_entity import WithEntityFits
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import (
    break_dummies,
    entity_frame,
    regress,
    shifted_changes,
)
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import check_long_run_regressors, singular_dynamics
from panelcoint.base._rules import describe_lags, entity_kernel, lead_lag_rules
from panelcoint.cointegration._error_corrections import ErrorCorrections
from panelcoint.cointegration._pedroni_moments import LENGTH, limit_moments
from panelcoint.cointegration._period_dummies import (
    check_dummies,
    work_of_dummies,
)
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import Job
from panelcoint.inference._tabulated import read_table
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.nulls._period_effects import net_of_dummies
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs

# The most regressors in the paper's table, and in ours.
PUBLISHED, TABULATED = 6, 12


def westerlund_statistics(
    sample: Sample,
    regressions: ErrorCorrections,
    kernel: Kernel,
    moments: Array,
    values: Array,
) -> Estimates:
    """Gt, Ga, Pt and Pa of aligned ``(..., N, K, T)``, standardised by `moments`."""
    n, spans = values.shape[-3], regressions.spans
    values = net_of_dummies(sample, values)
    fit, leads, errors = regressions(values)
    changes = spans.difference(values[..., :1, :])
    if regressions.trend == "ct":
        changes = spans.center(changes)
    own = kernel.variance(errors, fit.nobs + leads)
    total = kernel.variance(changes[..., 0, :], spans.length - 1)
    at_one = np.sqrt(own.long_run / total.long_run)
    df = fit.df_resid.mean(axis=-1)
    squares = fit.level_squares.sum(axis=-1)
    pooled = (fit.cross_product / at_one).sum(axis=-1) / squares
    variance = (fit.residual_squares / at_one**2).mean(axis=-1) / df
    alpha = fit.df_resid * fit.coefficient / at_one
    found = [
        fit.t.mean(axis=-1),
        alpha.mean(axis=-1),
        pooled * np.sqrt(squares / variance),
        df * pooled,
    ]
    raw = np.stack(found, axis=-1)
    per_entity = raw / [1, 1, np.sqrt(n), 1]
    entities = {
        "nobs": fit.nobs,
        "lags": fit.lags,
        "leads": leads,
        "bandwidth": np.broadcast_to(own.bandwidth, leads.shape),
        "adjustment": fit.coefficient,
        "t": fit.t,
        "alpha": alpha,
    }
    return Estimates(
        statistics=(per_entity - moments[:, 0]) * np.sqrt(n / moments[:, 1]),
        raw=raw,
        lags=fit.lags,
        bandwidth=own.bandwidth,
        entities=entities,
    )


def _diagnose(sample: Sample, estimates: Estimates) -> ValueError | None:
    own = estimates.entities
    return singular_dynamics(sample, ~np.isfinite(own["t"]), own["lags"], own["leads"])


def _functionals(trend: str, spans: Spans, walks: Array) -> Array:
    none = LagRule(np.asarray(0))
    fit = ErrorCorrections(trend, (none, none), spans)(walks)[0]
    df = fit.df_resid
    found = [
        fit.level_squares / df**2,
        fit.cross_product / df,
        fit.residual_squares / df,
    ]
    return np.concatenate(found, axis=-1)


@cache
def simulated_moments(n_regressors: int, trend: str, reps: int = 10_000) -> Array:
    """The limiting mean and variance of Gt, Ga, Pt and Pa, ``(4, 2)``."""
    statistic = partial(_functionals, trend, Spans.full(1, LENGTH))
    walks = RandomWalks((1, n_regressors + 1, LENGTH))
    return limit_moments(Job(reps, progress=None).draw(statistic, walks))[[4, 3, 2, 1]]


@documented
class WesterlundResults(WithEntityFits):
    """The results of `Westerlund`: those of every test, and the following.

    `to_frame` has the standardised ``statistic`` and, in ``raw``, the value before
    that. `entity_results` has each entity's ``nobs``, ``lags``, ``leads``,
    ``bandwidth``, error correction coefficient ``adjustment``, its ``t``, and its
    term ``alpha`` of Ga.

    Attributes
    ----------
    %(entity_resid)s

    Examples
    --------
    %(countries)s
    >>> model = pc.Westerlund.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
    >>> model.fit(reps=19).entity_results.shape
    (8, 7)
    """

    def __init__(
        self, evidence: Evidence[Estimates], rules: tuple[LagRule, LagRule]
    ) -> None:
        super().__init__(evidence)
        self._rules = rules
        leads = evidence.estimates.entities["leads"]
        self._facts["Leads"] = describe_lags(rules[1], leads)

    def _tuning_account(self) -> list[str]:
        leads = self._evidence.estimates.entities["leads"]
        account = lags_account(self._rules[1], leads, "leads of the differences")
        return [account, *super()._tuning_account()]

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's error correction regression, as the results of ``OLS``.

        The coefficient on ``level``, the last value of the dependent variable, is the
        entity's ``adjustment``. The p-value that ``OLS`` prints for it does not hold.

        Examples
        --------
        %(countries)s
        >>> model = pc.Westerlund.from_formula("rgdpna ~ rnna", data, lags=0)
        >>> list(model.fit(reps=19).entity_fit("JPN").params.index)
        ['level', 'level.rnna', 'change.rnna', 'const']
        """
        sample = self._sample
        i = position_of(label, sample.labels, "label")
        values = net_of_dummies(sample, sample.data) + sample.with_shifts - sample.data
        y, *others = (x for _, x in entity_frame(sample, values, label).items())
        lags, leads = self.entity_results[["lags", "leads"]].to_numpy(int)[i]
        regressors = [y.shift().rename("level")]
        regressors += [x.shift().rename(f"level.{x.name}") for x in others]
        regressors += shifted_changes(y, range(1, lags + 1), f".{y.name}")
        for x in others:
            regressors += shifted_changes(x, range(-leads, lags + 1), f".{x.name}")
        most_lags, most_leads = (
            np.broadcast_to(rule.ceiling, len(sample.labels))[i] for rule in self._rules
        )
        dummies = break_dummies(sample, label, most_lags + 1, most_leads)
        return regress(y.diff(), regressors, sample.trend, dummies=dummies)


_ACCOUNT = Account(
    "We use the four tests of Westerlund (2007), which ask whether the lagged level of "
    "the dependent variable enters each entity's error correction regression."
)


@documented
class Westerlund(PanelTest[WesterlundResults]):
    """Westerlund's (2007) four tests: does the dependent variable correct errors?

    The rows of ``to_frame()`` are the group means ``Gt``, the headline, and ``Ga``,
    and the pooled ``Pt`` and ``Pa``, which give entities with larger units more
    weight. The regressors must not themselves correct errors. The panel may be
    unbalanced. Past six regressors the adjustment terms are our own, and past twelve
    they are simulated on first use.

    Parameters
    ----------
    %(regression)s
    %(trend)s
    %(entity_lags)s
    %(leads)s
    %(kernel)s
    %(period_dummies)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> list(pc.Westerlund.from_formula(formula, data, leads=1).fit().to_frame().index)
    ['Gt', 'Ga', 'Pt', 'Pa']
    """

    _needs = Needs(
        regression=True, unbalanced=True, time_effects=(None, "demean", "dummies")
    )

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        leads: Leads = 0,
        max_leads: int | None = None,
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
        time_effects: Literal["demean", "dummies"] | None = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog)
        sample, spans = self._sample, self._sample.spans
        k = len(sample.variables) - 1
        rules = lead_lag_rules(
            (lags, max_lags),
            (leads, max_leads),
            sample,
            needed=TREND_TERMS[trend] + 2 * k + 3,
            per_order=(k + 2, k + 1),
        )
        smoother = entity_kernel(sample, kernel, bandwidth)
        check_long_run_regressors(sample)
        check_dummies(sample)
        table = read_table("westerlund" if k <= PUBLISHED else "westerlund_simulated")
        key = f"{trend}/{k}"
        moments = (
            table.loc[key].to_numpy().reshape(4, 2)
            if key in table.index
            else simulated_moments(k, trend)
        )
        regressions = ErrorCorrections(trend, rules, spans)
        self._procedure = Procedure(
            title="Westerlund (2007) error correction tests",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "No entity corrects errors, so none is cointegrated.",
                "Some entities are cointegrated (Gt, Ga), or all are (Pt, Pa).",
                finding="cointegration",
                label="no cointegration",
            ),
            tails=dict.fromkeys(["Gt", "Ga", "Pt", "Pa"], "left"),
            statistic=partial(
                westerlund_statistics, sample, regressions, smoother, moments
            ),
            null=NoCointegration(rules[0].most),
            entity=("t", "left"),
            results=partial(WesterlundResults, rules=rules),
            lag_rule=rules[0],
            kernel=smoother,
            work=2 + work_of_dummies(sample),
            diagnose=partial(_diagnose, sample),
        )
