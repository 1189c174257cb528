"""The panel stationarity test of Hadri (2000)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

import numpy as np
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, flag
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    KernelName,
    Missing,
    TimeEffects,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import break_dummies, regress
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Hypotheses, Procedure
from panelcoint.base._rules import entity_kernel, require_periods
from panelcoint.nulls._stationarity import Stationarity
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._entity import EntityTestResults

# The mean and variance of the Cramér-von Mises distribution of each level.
_MOMENTS = {"n": (1 / 2, 1 / 3), "c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}


def hadri(
    trend: str, kernel: Kernel, spans: Spans, heteroskedastic: bool, values: Array
) -> Estimates:
    """The standardised mean KPSS statistic of aligned ``(..., N, 1, T)``."""
    length = spans.length
    residuals = spans.detrend(values, trend)
    sums = spans.clip(residuals.cumsum(axis=-1))[..., 0, :]
    found = kernel.variance(residuals[..., 0, :], length)
    variance = (
        found.long_run
        * length
        / (length - spans.basis(trend).any(axis=-1).sum(axis=-1))
    )
    eta = dot(sums, sums) / length**2
    lm = eta / (variance if heteroskedastic else variance.mean(-1, keepdims=True))
    mean, spread = _MOMENTS[trend]
    z = (lm.mean(axis=-1, keepdims=True) - mean) * np.sqrt(len(length) / spread)
    bandwidth = np.broadcast_to(found.bandwidth, lm.shape)
    columns = {
        "nobs": length,
        "bandwidth": bandwidth,
        "variance": variance,
        "lm": eta / variance,
    }
    return Estimates(statistics=z, bandwidth=bandwidth, entities=columns)


@documented
class HadriResults(EntityTestResults):
    """The results of `Hadri`: those of a test with a regression for each entity.

    Examples
    --------
    %(regions)s
    >>> res = pc.Hadri(regions, trend="ct").fit(reps=19)
    >>> list(res.entity_fit("Plains").params.index)
    ['const', 'trend']
    """

    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """The entity's regression on its deterministic terms."""
        sample = self._sample
        if sample.trend == "n":
            raise InfeasibleTestError(
                'With trend="n" Hadri\'s test runs no regression.'
            )
        series = self._tested_series(label)
        return regress(series, [], sample.trend, dummies=break_dummies(sample, label))


_ACCOUNT = Account(
    "We use the test of Hadri (2000), which is the standardised mean of the entities' "
    "KPSS statistics.",
    heteroskedastic={
        True: "Each entity has its own long-run variance.",
        False: "The entities share one long-run variance.",
    },
)


@documented
class Hadri(PanelTest[EntityTestResults]):
    """Hadri's (2000) test, whose null is that every entity is stationary.

    It standardises the mean of the entities' KPSS statistics, with variances
    corrected for the deterministic terms' degrees of freedom. The panel may be
    unbalanced. ``bandwidth=0`` makes no correction for serial correlation.

    Parameters
    ----------
    %(series)s
    %(trend)s
    heteroskedastic : bool
        Give each entity its own variance, in place of their mean.
    %(kernel)s
    %(contrast)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> bool(pc.Hadri(regions).fit().pvalue < 0.05)
    True
    """

    _needs = Needs(unbalanced=True, shifts="levels")

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        heteroskedastic: bool = True,
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        require_periods(sample, 3 + TREND_TERMS[trend])
        own = flag("heteroskedastic", heteroskedastic)
        smoother = entity_kernel(sample, kernel, bandwidth)
        self._procedure = Procedure(
            title="Hadri (2000) panel stationarity test",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "Every entity is stationary.",
                "At least some entities have a unit root.",
                finding="unit roots",
                label="stationarity",
            ),
            tails={"z": "right"},
            statistic=partial(hadri, trend, smoother, sample.spans, own),
            null=Stationarity(),
            entity=("lm", "right"),
            results=HadriResults,
            kernel=smoother,
        )
