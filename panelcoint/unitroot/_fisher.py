"""Unit root tests that combine p-values (Maddala and Wu 1999; Choi 2001)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Literal

import numpy as np
from scipy import special, stats
from statsmodels.tsa import adfvalues

from panelcoint._common import Array, one_of
from panelcoint._types import (
    Bandwidth,
    Breaks,
    CalendarRule,
    Contrast,
    Data,
    EntityLags,
    KernelName,
    Missing,
    TimeEffects,
    Trend,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Limits, Procedure
from panelcoint.base._rules import entity_kernel, entity_lags
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import ADF, error_correction
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._entity import (
    SOME_STATIONARY,
    EntityTestResults,
    entity_columns,
)


def mackinnon_score(t: Array, trend: str) -> Array:
    """The normal score of MacKinnon's (1994) p-value, for an array.

    These are the polynomials of statsmodels' ``mackinnonp``. Outside their range it
    returns 0 or 1; here the score stays at its last value, and so is finite.
    """
    case = {"n": "nc"}.get(trend, trend)
    low, middle, high = (
        getattr(adfvalues, f"tau_{x}_{case}")[0] for x in ("min", "star", "max")
    )
    t = np.clip(t, low, high)
    small, large = (
        np.polyval(getattr(adfvalues, f"tau_{case}_{part}p")[0][::-1], t)
        for part in ("small", "large")
    )
    return np.where(t <= middle, small, large)


def combine(scores: Array) -> Array:
    """Choi's (2001) P, Z, L* and Pm from the normal scores ``(..., N)``."""
    n, logs = scores.shape[-1], special.log_ndtr(scores)
    chi_squared = -2 * logs.sum(axis=-1)
    logit = (logs - special.log_ndtr(-scores)).sum(axis=-1)
    found = [
        chi_squared,
        scores.sum(axis=-1) / np.sqrt(n),
        logit * np.sqrt(3 * (5 * n + 4) / (np.pi**2 * n * (5 * n + 2))),
        (chi_squared - 2 * n) / (2 * np.sqrt(n)),
    ]
    return np.stack(found, axis=-1)


def fisher(
    trend: str, rule: LagRule, kernel: Kernel | None, spans: Spans, values: Array
) -> Estimates:
    """The combined ADF tests or, given a `kernel`, Phillips-Perron tests."""
    regression = error_correction(values, trend, rule, spans)
    fit = ADF.solve(regression)
    columns, bandwidth = entity_columns(fit), np.asarray(0)
    if kernel is not None:
        residuals = regression.residuals(fit.lags)[..., 0, :]
        variance = kernel.variance(residuals, spans.length - 1)
        # Phillips and Perron's Z-tau.
        bias = fit.nobs * variance.one_sided / np.sqrt(fit.level_squares)
        columns["t"] = (np.sqrt(variance.short_run) * fit.t - bias) / np.sqrt(
            variance.long_run
        )
        columns["bandwidth"] = bandwidth = np.broadcast_to(
            variance.bandwidth, fit.lags.shape
        )
    scores = mackinnon_score(columns["t"], trend)
    if spans.regimes is None:
        columns["pvalue"] = special.ndtr(scores)
    return Estimates(
        statistics=combine(scores), lags=fit.lags, bandwidth=bandwidth, entities=columns
    )


def _limits(n: int) -> Limits:
    return [stats.chi2(2 * n), stats.norm, stats.t(5 * n + 4), stats.norm]


_ACCOUNT = Account(
    "We combine the p-values of the entities' unit root tests by the methods of "
    "Maddala and Wu (1999) and of Choi (2001).",
    method={
        "adf": "The tests are augmented Dickey-Fuller tests.",
        "pp": "The tests are Phillips-Perron tests.",
    },
)


@documented
class Fisher(PanelTest[EntityTestResults]):
    """Fisher-type tests, which combine the entities' unit root p-values.

    The rows of ``to_frame()`` are ``chi_squared`` (Maddala and Wu 1999), the
    headline, and Choi's (2001) ``inverse_normal``, ``logit`` and
    ``modified_chi_squared``. The entities' p-values are MacKinnon's (1994). The panel
    may be unbalanced.

    Parameters
    ----------
    %(series)s
    method : {"adf", "pp"}
        Augmented Dickey-Fuller tests, which take the lags, or Phillips-Perron tests,
        which take the kernel.
    %(trend)s
    %(entity_lags)s
    %(kernel)s
    %(contrast)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> list(pc.Fisher(regions, method="pp").fit().to_frame().index)
    ['chi_squared', 'inverse_normal', 'logit', 'modified_chi_squared']
    """

    _needs = Needs(unbalanced=True)

    def __init__(
        self,
        endog: Data,
        *,
        method: Literal["adf", "pp"] = "adf",
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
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
        smoother = None
        if one_of("method", method, ("adf", "pp")) == "pp":
            if not (isinstance(lags, str) and lags == "aic") or max_lags is not None:
                raise ValueError('method="pp" has no lags; set its bandwidth instead.')
            smoother, lags = entity_kernel(sample, kernel, bandwidth), 0
        elif kernel != "bartlett" or bandwidth is not None:
            raise ValueError('kernel and bandwidth belong to method="pp".')
        rule = entity_lags(sample, lags, max_lags, 3 + TREND_TERMS[trend])
        self._procedure = Procedure(
            title="Fisher-type panel unit root tests (Maddala and Wu 1999; Choi 2001)",
            account=_ACCOUNT,
            hypotheses=SOME_STATIONARY,
            tails={
                "chi_squared": "right",
                "inverse_normal": "left",
                "logit": "left",
                "modified_chi_squared": "right",
            },
            statistic=partial(fisher, trend, rule, smoother, sample.spans),
            null=UnitRoots(rule.most),
            entity=("t", "left"),
            results=EntityTestResults,
            limits=partial(_limits, len(sample.labels)),
            lag_rule=rule,
            kernel=smoother,
        )
