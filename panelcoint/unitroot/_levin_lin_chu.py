"""The pooled unit root test of Levin, Lin and Chu (2002)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache, partial
from typing import Literal

import numpy as np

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
from panelcoint.base._procedure import Estimates, Procedure
from panelcoint.base._rules import entity_lags, kernel_rule
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import Job
from panelcoint.inference._tabulated import read_table
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._spans import TREND_TERMS, Spans, detrend
from panelcoint.unitroot._entity import (
    ADJUSTMENT_REPS,
    ONE_ROOT,
    EntityTestResults,
    entity_columns,
)


def _standardised_sums(
    values: Array,
    trend: str,
    rule: LagRule,
    kernel: Kernel,
    as_plm: bool,
    spans: Spans | None = None,
) -> tuple[Array, dict[str, Array]]:
    """Steps 1 and 2: each entity's three sums in its own variance, and the ratio of
    its long-run to its short-run standard deviation, as ``(..., 4, N)``."""
    fit = adf(values, trend, rule, spans)
    variance = fit.residual_squares / (fit.df_resid if as_plm else fit.nobs)
    changes = detrend(np.diff(values[..., 0, :]), trend)
    long_run = kernel.variance(changes, changes.shape[-1])
    ratio = np.sqrt(long_run.long_run / variance)
    total = fit.residual_squares + fit.coefficient * fit.cross_product
    sums = [x / variance for x in (fit.level_squares, fit.cross_product, total)]
    bandwidth = np.broadcast_to(long_run.bandwidth, ratio.shape)
    columns = entity_columns(fit) | {"bandwidth": bandwidth, "ratio": ratio}
    return np.stack([*sums, ratio], axis=-2), columns


def _entity_sums(
    trend: str, rule: LagRule, kernel: Kernel, as_plm: bool, walks: Array
) -> Array:
    return _standardised_sums(walks, trend, rule, kernel, as_plm)[0][..., 0]


@cache
def adjustment(
    trend: str, t: int, lags: int, kernel: str, bandwidth: int | None, convention: str
) -> tuple[float, float]:
    """The mean and deviation adjustments, from Table 2.

    Below its first row they are simulated, whereas Stata uses that row.
    """
    as_plm = convention == "plm"
    table, nobs = read_table("levin_lin_chu").loc[trend], t - lags - 1
    periods, at = table["periods"], t if as_plm else nobs
    if at >= periods.min() or convention == "stata":
        mean, deviation = (
            np.interp(at, periods, table[x]) for x in ("mean", "deviation")
        )
        return float(mean), float(deviation)
    smoother = Kernel(kernel, None if bandwidth is None else np.asarray(bandwidth))
    statistic = partial(
        _entity_sums, trend, LagRule(np.asarray(lags)), smoother, as_plm
    )
    draws = Job(ADJUSTMENT_REPS).draw(statistic, RandomWalks((1, 1, t)))
    squares, cross, total, ratio = draws[np.isfinite(draws).all(axis=1)].T
    variance = (total.mean() - cross.mean() ** 2 / squares.mean()) / nobs
    mean = cross.mean() / (nobs * ratio.mean())
    spread = np.var(cross - nobs * mean * ratio) / (variance * squares.mean())
    return float(mean), float(np.sqrt(spread))


def levin_lin_chu(
    trend: str,
    rule: LagRule,
    kernel: Kernel,
    as_plm: bool,
    adjustments: Array,
    spans: Spans,
    values: Array,
) -> Estimates:
    """The adjusted t of ``(..., N, 1, T)``; `adjustments` has a row for each order."""
    sums, columns = _standardised_sums(values, trend, rule, kernel, as_plm, spans)
    squares, cross, total, ratio = np.moveaxis(sums.sum(axis=-1), -1, 0)
    nobs, lags = columns["nobs"], columns["lags"]
    orders = np.arange(len(adjustments))
    mean, deviation = (np.interp(lags.mean(axis=-1), orders, x) for x in adjustments.T)
    residual, count = total - cross**2 / squares, nobs.sum(axis=-1)
    error = np.sqrt(residual / (count - as_plm) / squares)
    # Levin, Lin and Chu (2002), eq. 12.
    shift = nobs.mean(axis=-1) * ratio * error * mean / (residual / count)
    t_star = (cross / squares / error - shift) / deviation
    return Estimates(
        statistics=t_star[..., None],
        lags=lags,
        bandwidth=columns["bandwidth"],
        entities=columns,
    )


_ACCOUNT = Account(
    "We use the test of Levin, Lin and Chu (2002), which is the bias-adjusted t-ratio "
    "of one root in the pooled augmented Dickey-Fuller regression.",
    convention={
        "stata": "The statistic is computed as in Stata.",
        "plm": "The statistic is computed as in R's plm.",
    },
)


@documented
class LevinLinChu(PanelTest[EntityTestResults]):
    """The Levin-Lin-Chu test of a unit root against one common root below one.

    The panel must be balanced. The default bandwidth is ``3.21 T ** (1 / 3)``,
    rounded, as in Levin, Lin and Chu (2002).

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(entity_lags)s
    %(kernel)s
    convention : {"paper", "plm", "stata"}
        "plm" corrects the variances for degrees of freedom and reads the table of
        adjustments at T, as R's ``purtest(dfcor=TRUE)`` does. "stata" rounds the
        default bandwidth down and uses the table's row for 25 periods in shorter
        panels too, as ``xtunitroot llc`` does.
    %(contrast)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.LevinLinChu(regions, time_effects="demean").fit()
    >>> list(res.entity_results.columns)
    ['nobs', 'lags', 'phi', 't', 'bandwidth', 'ratio']
    """

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        kernel: KernelName = "bartlett",
        bandwidth: Bandwidth = None,
        convention: Literal["paper", "plm", "stata"] = "paper",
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
        t = len(sample.periods)
        rule = entity_lags(sample, lags, max_lags, 5 + TREND_TERMS[trend])
        one_of("convention", convention, ("paper", "plm", "stata"))
        usual = 3.21 * np.cbrt(t)
        if convention == "stata":
            usual = np.floor(usual)
        smoother = kernel_rule(kernel, bandwidth, t, sample.labels, usual)
        as_plm = convention == "plm"
        width = None if smoother.bandwidth is None else round(smoother.bandwidth.mean())
        adjustments = np.array(
            [
                adjustment(trend, t, p, kernel, width, convention)
                for p in range(rule.most + 1)
            ]
        )
        self._procedure = Procedure(
            title="Levin, Lin and Chu (2002) panel unit root test",
            account=_ACCOUNT,
            hypotheses=ONE_ROOT,
            tails={"t_star": "left"},
            statistic=partial(
                levin_lin_chu, trend, rule, smoother, as_plm, adjustments, sample.spans
            ),
            null=UnitRoots(rule.most),
            entity=("t", "left"),
            results=EntityTestResults,
            # The adjustment terms are those of a finite sample without seasons.
            limits=[None] if sample.seasons else (),
            lag_rule=rule,
            kernel=smoother,
        )
