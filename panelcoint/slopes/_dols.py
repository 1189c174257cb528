"""Dynamic least squares for panels (Stock and Watson 1993; Pedroni 2001)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Data,
    EntityLags,
    KernelName,
    Leads,
    Missing,
    TimeEffects,
    Trend,
)
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import shifted_changes
from panelcoint.base._model import Options
from panelcoint.base._rules import (
    entity_kernel,
    lead_lag_rules,
)
from panelcoint.numerics._given_regressors import GivenRegressors
from panelcoint.numerics._kept import Kept
from panelcoint.numerics._lags import CRITERIA, LagRule
from panelcoint.numerics._leads import LeadsAndLags
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.slopes._equations import (
    NormalEquations,
)
from panelcoint.slopes._long_run import LongRunModel


@dataclass(frozen=True)
class Dynamic:
    """The `Correction` of DOLS, by leads and lags of the regressors' differences."""

    trend: str
    spans: Spans
    kernel: Kernel
    rules: Mapping[str, LagRule]
    _kept: Kept[LeadsAndLags] = field(default_factory=Kept)
    account: ClassVar[str] = (
        "We estimate the long-run slopes by panel dynamic OLS (Stock and Watson 1993; "
        "Pedroni 2001), which adds leads and lags of the regressors' differences to "
        "each entity's regression."
    )

    def _system(self, regressors: Array) -> LeadsAndLags:
        """Set up the leads and lags of aligned `regressors` ``(N, k, T)``."""
        if self.trend != "n":
            regressors = regressors - regressors[..., :1]
        rules = self.rules["lags"], self.rules["leads"]
        terms = self.spans.fixed_terms(
            self.trend, rules[0].ceiling, rules[1].ceiling, pulses=False
        )
        changes = np.diff(regressors)
        return LeadsAndLags(changes, terms, regressors[..., 1:], *rules, self.spans)

    def __call__(self, values: Array) -> NormalEquations:
        dependent = values[..., :1, :]
        if self.trend != "n":
            dependent = dependent - dependent[..., :1]
        regressors = values[(0,) * (values.ndim - 3)][:, 1:]
        system = self._kept.of(regressors, self._system)
        first = system.terms.rows.shape[-2]
        levels = slice(first, first + regressors.shape[1])

        def build(leads: int, lost: Array | int) -> GivenRegressors:
            return GivenRegressors(system.factored(leads, lost), dependent[..., 1:])

        def summarise(
            regression: GivenRegressors, lags: Array, leads: int
        ) -> tuple[Array, ...]:
            nobs = np.broadcast_to(regression.nobs(lags), regression.stack)
            return (*regression.slopes(lags, levels), nobs)

        lags, leads, (squares, cross, errors, nobs) = system.solve(
            build, summarise, dependent.shape[:-2]
        )
        found = self.kernel.variance(errors, nobs)
        bandwidth = np.broadcast_to(found.bandwidth, nobs.shape)
        columns = {"nobs": nobs, "lags": lags, "leads": leads, "bandwidth": bandwidth}
        return NormalEquations(squares, cross, found.long_run, columns)

    def regression(
        self, frame: pd.DataFrame, own: Mapping[str, int], span: Spans
    ) -> tuple[pd.Series, list[pd.Series]]:
        y, *regressors = (column for _, column in frame.items())
        shifts = range(-own["leads"], own["lags"] + 1)
        changes = [
            z for x in regressors for z in shifted_changes(x, shifts, f".{x.name}")
        ]
        return y, regressors + changes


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
    %(seasonal)s
    %(breaks)s
    %(breaking)s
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
        endog: Data,
        exog: Data,
        *,
        method: Literal["group", "mg", "pooled"] = "group",
        cov_type: Literal[
            "bootstrap", "asymptotic", "kernel", "dispersion"
        ] = "bootstrap",
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        leads: Leads | None = None,
        max_leads: int | None = None,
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
        k = len(sample.variables) - 1
        if isinstance(lags, str) and leads is None:
            one_of("lags, when it chooses the leads too,", lags, CRITERIA[:-1])
        ahead = lags if leads is None else leads
        if isinstance(ahead, str) and max_leads is None:
            max_leads = max_lags
        rules = lead_lag_rules(
            (lags, max_lags),
            (ahead, max_leads),
            sample,
            needed=TREND_TERMS[trend] + 2 * k + 2,
            per_order=(k + 1, k + 1),
        )
        self._correction = Dynamic(
            trend,
            sample.spans,
            entity_kernel(sample, kernel, bandwidth),
            dict(zip(("lags", "leads"), rules, strict=True)),
        )
