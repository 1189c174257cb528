"""Fully modified least squares for panels (Phillips and Hansen 1990; Pedroni 2000)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Data,
    KernelName,
    Missing,
    TimeEffects,
    Trend,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._rules import (
    entity_kernel,
    require_periods,
)
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import (
    SINGULAR,
    dot,
    gram,
    mark_vanished,
    solve,
    transpose,
)
from panelcoint.numerics._long_run import Kernel
from panelcoint.numerics._regression import entity_regressions
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.slopes._equations import (
    NormalEquations,
)
from panelcoint.slopes._long_run import LongRunModel


@dataclass(frozen=True)
class FullyModified:
    """The `Correction` of FMOLS, by long-run covariances of errors and regressors."""

    trend: str
    spans: Spans
    kernel: Kernel
    rules: Mapping[str, LagRule] = field(default_factory=dict)
    account: ClassVar[str] = (
        "We estimate the long-run slopes by panel fully modified OLS (Phillips and "
        "Hansen 1990; Pedroni 2000), which corrects each entity's regression for "
        "endogeneity and serial correlation by kernel estimates of long-run "
        "covariances."
    )

    def _modify(self, values: Array) -> tuple[Array, Array, NormalEquations]:
        """Correct aligned ``(..., N, K, T)`` for endogeneity and serial correlation.

        All results are for the periods from the second on.

        Returns
        -------
        taken : ndarray
            The endogeneity correction that is subtracted from the dependent variable,
            ``(..., N, 1, T - 1)``.
        detrended : ndarray
            The variables after that, less their deterministic terms,
            ``(..., N, K, T - 1)``.
        equations : NormalEquations
            Their normal equations, with the correction for serial correlation.
        """
        spans = self.spans
        nobs = self.spans.length - 1
        errors = entity_regressions(values, self.trend, spans)[1][..., 1:]
        unbroken = spans if spans.regimes is None else Spans(spans.first, spans.length)
        regressors = spans.without_shifts(values[..., 1:, :])
        changes = spans.difference(unbroken.detrend(regressors, self.trend))
        found = self.kernel.covariance(np.concatenate([errors, changes], axis=-2), nobs)
        omega = found.long_run
        one_sided = found.short_run + found.one_sided
        # The long-run regression of the errors on the regressors' differences.
        loading = transpose(solve(omega[..., 1:, 1:], omega[..., 1:, :1]))
        later = spans.clip(values[..., 1:] - values[..., :1] * (self.trend != "n"))
        taken = loading @ changes
        later[..., :1, :] -= taken
        detrended = spans.later().detrend(later, self.trend)
        moments = mark_vanished(gram(detrended), dot(later, later))
        bias = (one_sided[..., :1, 1:] - loading @ one_sided[..., 1:, 1:])[..., 0, :]
        variance = omega[..., 0, 0] - (loading @ omega[..., 1:, :1])[..., 0, 0]
        variance[~(variance > SINGULAR * omega[..., 0, 0])] = np.nan
        cross = moments[..., 0, 1:] - nobs[:, None] * bias
        columns = {
            "nobs": nobs,
            "bandwidth": np.broadcast_to(found.bandwidth, variance.shape),
        }
        return (
            taken,
            detrended,
            NormalEquations(moments[..., 1:, 1:], cross, variance, columns),
        )

    def __call__(self, values: Array) -> NormalEquations:
        return self._modify(values)[2]

    def regression(
        self, frame: pd.DataFrame, own: Mapping[str, int], span: Spans
    ) -> tuple[pd.Series, list[pd.Series]]:
        kernel = Kernel(self.kernel.name, np.asarray(own["bandwidth"]))
        alone = FullyModified(self.trend, span, kernel)
        taken, detrended, (squares, cross, *_) = alone._modify(frame.to_numpy().T[None])
        # The correction for serial correlation changes the cross products. It is moved
        # into the dependent variable too, so that least squares gives the same slopes.
        y = detrended[0, 0]
        x = detrended[0, 1:]
        bias = np.linalg.solve(squares[0], x @ y - cross[0]) @ x
        dependent, *regressors = (column for _, column in frame.items())
        return dependent - np.r_[np.nan, taken[0, 0] + bias], regressors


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
    %(seasonal)s
    %(breaks)s
    %(breaking)s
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
        endog: Data,
        exog: Data,
        *,
        method: Literal["group", "mg", "pooled"] = "group",
        cov_type: Literal[
            "bootstrap", "asymptotic", "kernel", "dispersion"
        ] = "bootstrap",
        trend: Trend = "c",
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        breaking: Sequence[str] | None = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, method, cov_type)
        sample = self._sample
        require_periods(sample, len(sample.variables) + TREND_TERMS[trend] + 2)
        smoother = entity_kernel(sample, kernel, bandwidth)
        self._correction = FullyModified(trend, sample.spans, smoother)
