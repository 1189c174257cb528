"""Kao's (1999) tests for no cointegration, with slopes that all entities share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import TRIM, refusal, setting
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Data,
    KernelName,
    Lags,
    Missing,
    TimeEffects,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import entity_kernel, lag_rule, require_periods
from panelcoint.cointegration._residuals import common_residuals
from panelcoint.nulls._no_cointegration import NoCointegration
from panelcoint.numerics._adf import error_correction
from panelcoint.numerics._lags import LagRule, PooledLagRegression
from panelcoint.numerics._linalg import dot, partial_out
from panelcoint.numerics._long_run import Kernel
from panelcoint.numerics._regression import within_regression
from panelcoint.output._labels import as_typed
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs


@dataclass(frozen=True, kw_only=True)
class KaoEstimates(Estimates):
    slopes: Array
    phi: Array
    phi_se: Array


def _stata_innovations(values: Array, kernel: Kernel) -> tuple[Array, Kernel]:
    """What Stata puts in place of the differences, and its automatic bandwidths."""
    now, before = values[..., 1:], values[..., :-1]
    root = dot(now, before).sum(axis=-2) / dot(before, before).sum(axis=-2)
    shocks = now - root[..., None, :, None] * before
    shocks -= shocks.mean(axis=-1, keepdims=True)
    if kernel.bandwidth is None:
        widths = kernel.optimal_bandwidth(shocks, np.asarray(shocks.shape[-1]))
        kernel = Kernel(kernel.name, np.maximum(widths - 1, 0))
    return shocks, kernel


def kao_statistics(
    trend: str,
    rule: LagRule,
    kernel: Kernel,
    spans: Spans,
    as_stata: bool,
    values: Array,
) -> KaoEstimates:
    """The five statistics of aligned ``(..., N, K, T)``."""
    n, k = values.shape[-3:-1]
    shocks, count = spans.difference(values), spans.length - 1
    if trend == "ct":
        shocks = spans.center(shocks)
    if as_stata:
        shocks, kernel = _stata_innovations(values, kernel)
        values, spans = values[..., 1:], spans.later()
    covariance = kernel.covariance(shocks[..., ::-1, :], count)
    short_run, long_run = (
        partial_out(matrix.mean(axis=-3), k - 1)[..., 0, 0]
        for matrix in (covariance.short_run, covariance.long_run)
    )
    ratio = np.where(long_run > 0, short_run / long_run, np.nan)
    slopes, residuals = within_regression(values, trend, spans)
    t = spans.length.mean() - 1

    def dickey_fuller(rule: LagRule) -> tuple[Array, Array, Array]:
        """The pooled slope on the lagged residual, its standard error and the lags."""
        own = error_correction(residuals, "n", rule, spans)
        pooled = PooledLagRegression(own)
        lags = pooled.select()
        moments = pooled.partial_moments(lags)
        slope = moments[..., 1, 0] / moments[..., 0, 0]
        errors = moments[..., 1, 1] - slope * moments[..., 1, 0]
        # The lagged differences are partialled out of the level entity by entity.
        squares = own.partial_moments(lags[..., None])[..., 0, 0].sum(axis=-1)
        nobs = n * t if as_stata else pooled.nobs(lags)
        return slope, np.sqrt(errors / (squares * nobs)), lags

    slope, slope_se, _ = dickey_fuller(LagRule(np.asarray(0)))
    augmented, augmented_se, lags = dickey_fuller(rule)
    t_plain, t_augmented = slope / slope_se, augmented / augmented_se
    shift, spread = np.sqrt(1.5 * n * ratio), np.sqrt(0.5 / ratio + 0.3 * ratio)
    found = [
        np.sqrt(n) * (t * slope + 3) / np.sqrt(10.2),
        np.sqrt(1.25) * t_plain + np.sqrt(1.875 * n),
        np.sqrt(n) * (t * slope + 3 * ratio) / np.sqrt(3 + 7.2 * ratio**2),
        (t_plain + shift) / spread,
        (t_augmented + shift) / spread,
    ]
    return KaoEstimates(
        statistics=np.stack(found, axis=-1),
        lags=lags,
        bandwidth=covariance.bandwidth,
        slopes=slopes,
        phi=1 + slope,
        phi_se=slope_se,
    )


@documented
class KaoResults(PanelTestResults):
    """The results of `Kao`: those of every test, and the following.

    Attributes
    ----------
    slopes : Series
        The within estimates. They are biased; for inference use `PanelDOLS`.
    phi, phi_se : float
        The pooled root of the residuals, without lags, and its least squares standard
        error. Their ratio is not normal near a root of one.
    resid : Series
        The residuals of the regression with common slopes, by (entity, time).

    Examples
    --------
    %(countries)s
    >>> res = pc.Kao.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit(reps=19)
    >>> list(res.slopes.index)
    ['np.log(rnna)']
    """

    _exported = ("slopes", "phi", "phi_se")

    def __init__(self, evidence: Evidence[KaoEstimates], as_stata: bool) -> None:
        super().__init__(evidence)
        names = as_typed(evidence.sample.variables[1:])
        self.slopes = pd.Series(evidence.estimates.slopes, names, name="slope")
        self.phi = self._root = float(evidence.estimates.phi)
        self.phi_se = float(evidence.estimates.phi_se)
        self._facts["Residual root"] = self.phi
        if as_stata:
            self._facts["Convention"] = "Stata"

    @property
    def resid(self) -> pd.Series:
        return common_residuals(self._sample, self.slopes.to_numpy())


_ACCOUNT = Account(
    "We use the five residual-based tests of Kao (1999), in which all entities have "
    "the same slopes.",
    convention={
        "stata": "The statistics are computed as in Stata.",
    },
)


@documented
class Kao(PanelTest[KaoResults]):
    """Kao's five residual-based tests for no cointegration, with common slopes.

    Each entity has its own intercept (Kao 1999). The rows of ``to_frame()`` are
    ``df_rho`` and ``df_t``, which suppose exogenous regressors and no serial
    correlation, ``df_rho_star``, ``df_t_star`` and ``adf``, the headline. T is
    the mean length less one.

    Parameters
    ----------
    %(regression)s
    trend : {"c", "ct"}
        An intercept for each entity, or a linear trend as well. Kao's limits do not
        hold with a trend, so the p-values must then come from draws.
    lags : {"aic", "bic", "hqic", "t-stat"} or int
        Lagged differences in the pooled ADF regression.
    max_lags : int, optional
        The most lags that a rule may choose.
    %(kernel)s
    %(demean)s
    convention : {"kao", "paper", "stata"}
        The first two mean the same. With ``lags=1``, "stata" reproduces ``xtcointtest
        kao`` on a balanced panel, whose bandwidth is automatic by default.
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> res = pc.Kao.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> list(res.to_frame().index)
    ['df_rho', 'df_t', 'df_rho_star', 'df_t_star', 'adf']
    """

    _needs = Needs(regression=True, unbalanced=True, trends=("c", "ct"))
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        trend: Literal["c", "ct"] = "c",
        lags: Lags = "aic",
        max_lags: int | None = None,
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
        time_effects: TimeEffects = None,
        convention: Literal["kao", "paper", "stata"] = "kao",
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, pooled=True)
        sample, spans = self._sample, self._sample.spans
        conventions = ("kao", "paper", "stata")
        as_stata = one_of("convention", convention, conventions) == "stata"
        if as_stata and not spans.balanced:
            raise refusal(
                PanelDataError,
                'convention="stata" is established for balanced panels only.',
                TRIM,
                [setting(convention="kao")],
                otherwise="use a balanced panel",
            )
        if as_stata and trend == "ct":
            raise refusal(
                ValueError,
                'convention="stata" has no trend, since xtcointtest kao has none.',
                [setting(convention="kao")],
            )
        needed = len(sample.variables) + 1 + TREND_TERMS[trend] + as_stata
        require_periods(sample, needed)
        rule = lag_rule(lags, max_lags, spans.length.min(), needed=needed)
        if as_stata and bandwidth is None:
            bandwidth = "auto"
        smoother = entity_kernel(sample, kernel, bandwidth)
        check_long_run_regressors(sample, pooled=True)
        self._procedure = Procedure(
            title="Kao (1999) panel cointegration tests",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "No entity is cointegrated.",
                "All are cointegrated, with the same slopes and residual root.",
                finding="cointegration",
                label="no cointegration",
            ),
            tails=dict.fromkeys(
                ["df_rho", "df_t", "df_rho_star", "df_t_star", "adf"], "left"
            ),
            headline="adf",
            limits=[None] * 5 if trend == "ct" else (),
            statistic=partial(kao_statistics, trend, rule, smoother, spans, as_stata),
            null=NoCointegration(rule.most, common_slopes=True),
            results=partial(KaoResults, as_stata=as_stata),
            lag_rule=rule,
            kernel=smoother,
        )
