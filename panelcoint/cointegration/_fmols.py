"""Fully modified least squares for panels (Phillips and Hansen 1990; Pedroni 2000)."""

from typing import Any

import numpy as np

from panelcoint._common import Array
from panelcoint.base._docs import documented
from panelcoint.base._options import kernel_rule, lag_rule
from panelcoint.cointegration._long_run_slopes import LongRunModel, NormalEquations
from panelcoint.numerics._linalg import (
    SINGULAR,
    dot,
    gram,
    mark_vanished,
    solve,
    transpose,
)
from panelcoint.numerics._regression import entity_regressions
from panelcoint.numerics._spans import TREND_TERMS, Spans


@documented
class PanelFMOLS(LongRunModel):
    """Fully modified OLS: cointegrating slopes with a kernel correction of their bias.

    Each entity's regression is that of Phillips and Hansen (1990), and they are
    combined as in Pedroni (2000). The panel may be unbalanced. The correction
    supposes regressors without drift, unless ``trend="ct"``; `PanelDOLS` does not.

    Parameters
    ----------
    %(regression)s
    %(slope_options)s
    %(trend)s
    %(kernel)s
    %(demean)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> res = pc.PanelFMOLS.from_formula(formula, data, method="pooled").fit()
    >>> res.conf_int().shape
    (1, 2)
    """

    _title = "Panel fully modified OLS (Pedroni 2000)"

    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        method: str = "group",
        cov_type: str = "kernel",
        trend: str = "c",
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
        length, needed = (
            self._spans.length,
            len(self._panel.variables) + TREND_TERMS[trend] + 2,
        )
        lag_rule(0, None, length, needed=needed, entities=self._labels)
        self._kernel = kernel_rule(kernel, bandwidth, length, self._labels)

    def _equations(self, values: Array) -> NormalEquations:
        spans, nobs = self._spans, self._spans.length - 1
        errors = entity_regressions(values, self._trend, spans)[1][..., 1:]
        changes = spans.difference(spans.detrend(values[:, 1:], self._trend))
        found = self._kernel.covariance(np.concatenate([errors, changes], axis=1), nobs)
        omega, one_sided = found.long_run, found.short_run + found.one_sided
        # The long-run regression of the errors on the regressors' differences.
        loading = transpose(solve(omega[:, 1:, 1:], omega[:, 1:, :1]))
        later = spans.clip(values[..., 1:] - values[..., :1] * (self._trend != "n"))
        later[:, :1] -= loading @ changes
        moments = gram(Spans(spans.first, nobs).detrend(later, self._trend))
        moments = mark_vanished(moments, dot(later, later))
        bias = (one_sided[:, :1, 1:] - loading @ one_sided[:, 1:, 1:])[:, 0]
        variance = omega[:, 0, 0] - (loading @ omega[:, 1:, :1])[:, 0, 0]
        cross = moments[:, 0, 1:] - nobs[:, None] * bias
        variance[~(variance > SINGULAR * omega[:, 0, 0])] = np.nan
        columns = {
            "nobs": nobs,
            "bandwidth": np.broadcast_to(found.bandwidth, nobs.shape),
        }
        return NormalEquations(moments[:, 1:, 1:], cross, variance, columns)
