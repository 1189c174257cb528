"""The panel stationarity test of Hadri (2000)."""

from typing import Any

import numpy as np

from panelcoint._common import Array, flag
from panelcoint.base._docs import documented
from panelcoint.base._options import kernel_rule
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._spans import TREND_TERMS
from panelcoint.unitroot._entity import EntityEstimates, EntityTest

# The mean and variance of the Cramér-von Mises distribution of each level.
_MOMENTS = {"n": (1 / 2, 1 / 3), "c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}


@documented
class Hadri(EntityTest):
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
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> bool(pc.Hadri(regions).fit().pvalue < 0.05)
    True
    """

    _title = "Hadri (2000) panel stationarity test"
    _null = "Every entity is stationary."
    _null_label = "stationarity"
    _alternative = "At least some entities have a unit root."
    _finding = "unit roots"
    _tails = {"z": "right"}
    _headline = "z"
    _stationary_null = True

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        heteroskedastic: bool = True,
        kernel: str = "bartlett",
        bandwidth: Any = None,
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
        self._prepare(trend, 0, None)
        del self._lag_rule
        self._heteroskedastic = flag("heteroskedastic", heteroskedastic)
        self._kernel = kernel_rule(kernel, bandwidth, self._spans.length, self._labels)

    def _compute(self, values: Array) -> EntityEstimates:
        length = self._spans.length
        residuals = self._spans.detrend(values, self._trend)
        sums = self._spans.clip(residuals.cumsum(axis=-1))[..., 0, :]
        found = self._kernel.variance(residuals[..., 0, :], length)
        variance = found.long_run * length / (length - TREND_TERMS[self._trend])
        eta = dot(sums, sums) / length**2
        lm = eta / (
            variance if self._heteroskedastic else variance.mean(-1, keepdims=True)
        )
        mean, spread = _MOMENTS[self._trend]
        z = (lm.mean(axis=-1, keepdims=True) - mean) * np.sqrt(len(length) / spread)
        bandwidth = np.broadcast_to(found.bandwidth, lm.shape)
        columns = {
            "nobs": length,
            "bandwidth": bandwidth,
            "variance": variance,
            "lm": eta / variance,
        }
        return EntityEstimates(z, np.asarray(0), columns)
