"""Dynamic least squares for panels (Stock and Watson 1993; Pedroni 2001)."""

from typing import Any

import numpy as np

from panelcoint._common import Array, one_of
from panelcoint.base._docs import documented
from panelcoint.base._options import kernel_rule, lead_lag_rules
from panelcoint.cointegration._long_run_slopes import LongRunModel, NormalEquations
from panelcoint.numerics._lags import CRITERIA, LagRegression
from panelcoint.numerics._leads import LeadsAndLags
from panelcoint.numerics._linalg import cholesky, gram
from panelcoint.numerics._spans import TREND_TERMS, deterministic_terms


def _summarise(regression: LagRegression, lags: Array, leads: int) -> tuple[Array, ...]:
    factor, first = cholesky(regression.moments(lags)), regression.n_short_run
    return (
        gram(factor[:, first:, first:]),
        regression.residuals(lags)[:, 0],
        factor[:, -1, -1],
    )


@documented
class PanelDOLS(LongRunModel):
    """Dynamic OLS: cointegrating slopes, with leads and lags to remove their bias.

    Each entity's regression gains leads and lags of the regressors' differences, with
    coefficients of its own (Pedroni 2001). The panel may be unbalanced.

    Parameters
    ----------
    %(regression)s
    %(slope_options)s
    %(trend)s
    %(entity_lags)s
    leads : {"aic", "bic", "hqic"}, int, sequence or mapping, optional
        Leads of the differences; by default as `lags`. A criterion chooses both.
    max_leads : int, optional
        The most leads that a criterion may choose; by default as `max_lags`.
    %(kernel)s
    %(demean)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> pc.PanelDOLS.from_formula(formula, data, lags=1, leads=1).fit().params.size
    2
    """

    _title = "Panel dynamic OLS (Pedroni 2001)"

    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        method: str = "group",
        cov_type: str = "kernel",
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        leads: Any = None,
        max_leads: int | None = None,
        kernel: str = "bartlett",
        bandwidth: Any = None,
        time_effects: str | None = None,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        self._pooled = method == "pooled"
        super().__init__(
            endog, exog, time_effects=time_effects, missing=missing, calendar=calendar
        )
        self._prepare(method, trend, cov_type)
        k, length = len(self._panel.variables) - 1, self._spans.length
        leads = lags if leads is None else leads
        if isinstance(lags, str) and leads is lags:
            one_of("lags, when it chooses the leads too,", lags, CRITERIA[:-1])
        if isinstance(leads, str) and max_leads is None:
            max_leads = max_lags
        rules = lead_lag_rules(
            (lags, max_lags),
            (leads, max_leads),
            length,
            self._labels,
            needed=TREND_TERMS[trend] + 2 * k + 2,
            per_order=(k + 1, k + 1),
        )
        self._rules = dict(zip(("lags", "leads"), rules, strict=True))
        self._kernel = kernel_rule(kernel, bandwidth, length, self._labels)

    def _equations(self, values: Array) -> NormalEquations:
        if self._trend != "n":
            values = values - values[..., :1]
        changes, later = np.diff(values[:, 1:]), values[..., 1:]
        terms = deterministic_terms(self._trend, changes.shape[-1])
        rules = self._rules["lags"], self._rules["leads"]
        system = LeadsAndLags(
            later[:, :1], later[:, 1:], changes, changes, terms, *rules, self._spans
        )
        lags, leads, (moments, errors, spread) = system.solve(_summarise)
        nobs = self._spans.length - 1 - lags - leads
        found = self._kernel.variance(errors, nobs)
        bandwidth = np.broadcast_to(found.bandwidth, nobs.shape)
        columns = {"nobs": nobs, "lags": lags, "leads": leads, "bandwidth": bandwidth}
        variance = np.where(np.isnan(spread), np.nan, found.long_run)
        return NormalEquations(
            moments[:, :-1, :-1], moments[:, -1, :-1], variance, columns
        )
