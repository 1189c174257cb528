"""The mean-group unit root test of Im, Pesaran and Shin (2003)."""

from functools import cache
from typing import Any

import numpy as np

from panelcoint._common import Array
from panelcoint.base._docs import documented
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import draw_statistics
from panelcoint.inference._tabulated import read_table
from panelcoint.numerics._lags import LagRule, adf
from panelcoint.unitroot._entity import (
    ADJUSTMENT_REPS,
    EntityEstimates,
    EntityTest,
    entity_columns,
)

_LONGEST = 100


def simulated_t_moments(trend: str, nobs: int, lags: int) -> tuple[float, float]:
    """The mean and variance of the ADF statistic of a Gaussian random walk."""
    rule, walks = LagRule(np.asarray(lags)), RandomWalks((1, nobs + lags + 1))
    t = draw_statistics(lambda x: adf(x, trend, rule).t, walks, ADJUSTMENT_REPS, 0)
    return float(np.nanmean(t)), float(np.nanvar(t))


@cache
def t_moments(trend: str, nobs: int, lags: int) -> tuple[float, float]:
    """Those moments from Table 3, or simulated where it has no entry."""
    table, key = read_table("im_pesaran_shin"), f"{trend}/{lags}"
    if key not in table.index or nobs < table.loc[key, "periods"].min():
        return simulated_t_moments(trend, nobs, lags)
    periods, mean, variance = table.loc[key].to_numpy().T
    return float(np.interp(nobs, periods, mean)), float(
        np.interp(nobs, periods, variance)
    )


@documented
class ImPesaranShin(EntityTest):
    """The Im-Pesaran-Shin test: the standardised mean of the entities' ADF statistics.

    The statistic is W-t-bar of Im, Pesaran and Shin (2003). The panel may be
    unbalanced. ``entity_results`` shows each entity's ``t`` beside its null ``mean``
    and ``variance``.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(entity_lags)s
    %(contrast)s
    %(demean)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> bool(pc.ImPesaranShin(regions.diff()[1:]).fit().pvalue < 0.05)
    True
    """

    _title = "Im, Pesaran and Shin (2003) panel unit root test"
    _tails = {"w_t_bar": "left"}
    _headline = "w_t_bar"

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        contrast: Any = None,
        benchmark: Any = None,
        time_effects: str | None = None,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(
            endog,
            contrast=contrast,
            benchmark=benchmark,
            time_effects=time_effects,
            missing=missing,
            calendar=calendar,
        )
        # A t-statistic has a variance only with three degrees of freedom.
        self._prepare(trend, lags, max_lags, needed=5)
        rule, length = self._lag_rule, self._spans.length
        self._moments = np.full((len(length), rule.most + 1, 2), np.nan)
        for p in range(rule.most + 1):
            used = np.broadcast_to(
                rule.ceiling >= p if rule.criterion else rule.ceiling == p, length.shape
            )
            # Past the table's last row, only many lags still change the moments.
            nobs = np.minimum(length - p - 1, _LONGEST if p <= 8 else length)
            for count in np.unique(nobs[used]):
                self._moments[used & (nobs == count), p] = t_moments(
                    trend, int(count), p
                )

    def _compute(self, values: Array) -> EntityEstimates:
        fit = adf(values, self._trend, self._lag_rule, self._spans)
        moments = self._moments[np.arange(len(self._moments)), fit.lags]
        columns = entity_columns(fit) | {
            "mean": moments[..., 0],
            "variance": moments[..., 1],
        }
        excess = (columns["t"] - columns["mean"]).sum(axis=-1, keepdims=True)
        spread = np.sqrt(columns["variance"].sum(axis=-1, keepdims=True))
        return EntityEstimates(excess / spread, fit.lags, columns)
