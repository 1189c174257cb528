"""The cointegration test of Banerjee and Carrion-i-Silvestre (2017), with factors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, whole_number
from panelcoint._types import Breaks, CalendarRule, Data, EntityLags, Missing
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import refuse_error_correction
from panelcoint.base._rules import entity_lags
from panelcoint.cointegration._residuals import common_residuals
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.numerics._augmented import augmented_adf, common_paths
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import solve, transpose
from panelcoint.output._labels import as_typed
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.panel._validation import Needs
from panelcoint.slopes._controls import Controls
from panelcoint.slopes._identification import refuse_singular, without_vanished


@dataclass(frozen=True, kw_only=True)
class CCEEstimates(Estimates):
    slopes: Array


def cce_cointegration(
    controls: Controls, rule: LagRule, n_factors: int, values: Array
) -> CCEEstimates:
    """The mean t-ratio of aligned ``(..., N, K, T)``."""
    spans, trend = controls.spans, controls.trend
    # Pesaran (2006), eq. 65: the pooled common correlated effects estimator.
    moments = without_vanished(controls.static(values)).sum(axis=-3, keepdims=True)
    slopes = transpose(solve(moments[..., :-1, :-1], moments[..., :-1, -1:]))
    values = spans.detrend(values, trend)
    errors = values[..., :1, :] - slopes @ values[..., 1:, :]
    averaged = np.concatenate([errors, values[..., 1:n_factors, :]], axis=-2)
    fit = augmented_adf(errors, common_paths(averaged, spans), "n", rule, spans)
    # The paper's figures divide by all periods less the regressors, and not by the rows
    # that the lags leave.
    divisor = fit.df_resid + spans.length - fit.nobs
    t = fit.t * np.sqrt(divisor / fit.df_resid)
    return CCEEstimates(
        statistics=t.mean(axis=-1, keepdims=True),
        lags=fit.lags,
        entities={
            "nobs": fit.nobs,
            "lags": fit.lags,
            "phi": 1 + fit.coefficient,
            "t": t,
        },
        slopes=slopes[..., 0, 0, :],
    )


@documented
class CCECointegrationResults(PanelTestResults):
    """The results of `CCECointegration`: those of every test, and the following.

    `entity_results` has each entity's ``nobs``, ``lags``, residual root ``phi`` and
    ``t``.

    Attributes
    ----------
    slopes : Series
        The pooled CCE estimates. For inference on them use ``CCE(method="pooled")``.
    resid : Series
        What those slopes and each entity's deterministic terms leave of the dependent
        variable, by (entity, time). It still holds the common factors.

    Examples
    --------
    %(countries)s
    >>> model = pc.CCECointegration.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
    >>> list(model.fit(reps=19).slopes.index)
    ['np.log(rnna)']
    """

    _exported = ("slopes",)
    entity_results: pd.DataFrame

    def __init__(self, evidence: Evidence[CCEEstimates], n_factors: int) -> None:
        super().__init__(evidence)
        names = as_typed(evidence.sample.variables[1:])
        self.slopes = pd.Series(evidence.estimates.slopes, names, name="slope")
        self._facts["Factors"] = n_factors
        self._notes.append(
            "The test does not ask whether the common factors are stationary, so the "
            "variables may be cointegrated only together with them."
        )

    @property
    def resid(self) -> pd.Series:
        return common_residuals(self._sample, self.slopes.to_numpy())


_ACCOUNT = Account(
    "We use the test of Banerjee and Carrion-i-Silvestre (2017). It estimates common "
    "slopes by pooled common correlated effects (Pesaran 2006), and averages the "
    "t-ratios of the residuals' cross-sectionally augmented Dickey-Fuller regressions.",
    n_factors="The number of common factors is taken to be {}.",
)


@documented
class CCECointegration(PanelTest[CCECointegrationResults]):
    """The test of Banerjee and Carrion-i-Silvestre (2017), for errors with factors.

    The slopes are those of the pooled common correlated effects estimator. What they
    leave of the dependent variable is tested for unit roots in the manner of `CIPS`.
    The panel may be unbalanced. There is no asymptotic p-value;
    ``inference="simulation"`` gives what the paper tabulates, at your own N and T.

    Parameters
    ----------
    %(regression)s
    trend : {"c", "ct"}
        Each entity's deterministic terms: a constant, or a linear trend too.
    %(entity_lags)s
    n_factors : int
        The number of common factors, at most one more than there are regressors. The
        mean residual stands for the first, and the means of the first regressors for
        the others.
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> res = pc.CCECointegration.from_formula(formula, data, lags=1).fit()
    >>> list(res.to_frame().index)
    ['cadf_p']
    """

    _needs = Needs(regression=True, unbalanced=True, min_entities=3, trends=("c", "ct"))
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        trend: Literal["c", "ct"] = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        n_factors: int = 1,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, pooled=True)
        sample, k = self._sample, len(self._sample.variables)
        if whole_number("n_factors", n_factors, 1) > k:
            raise ValueError(
                f"n_factors can be at most {k}, since each factor needs the average of "
                f"one of the variables; got {n_factors}."
            )
        needed = 4 + 2 * n_factors + TREND_TERMS[trend]
        rule = entity_lags(sample, lags, max_lags, needed, per_lag=2 + n_factors)
        controls = Controls(sample.trend, sample.spans, tuple(range(k))).independent(
            sample
        )
        refuse_error_correction(sample)
        refuse_singular(sample, controls, pooled=True)
        self._procedure = Procedure(
            title="CCE cointegration test (Banerjee and Carrion-i-Silvestre 2017)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "No entity is cointegrated, even once common factors are removed.",
                "Some entities are, with the same slopes.",
                finding="cointegration up to common factors",
                label="no cointegration",
            ),
            tails={"cadf_p": "left"},
            statistic=partial(cce_cointegration, controls, rule, n_factors),
            null=NoCointegration(rule.most, common_slopes=True, allows_factors=True),
            entity=("t", "left"),
            results=partial(CCECointegrationResults, n_factors=n_factors),
            limits=[None],
            methods=("bootstrap", "simulation"),
            lag_rule=rule,
            work=2,
        )
