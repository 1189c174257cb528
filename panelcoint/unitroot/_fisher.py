"""Unit root tests that combine p-values (Maddala and Wu 1999; Choi 2001)."""

from typing import Any

import numpy as np
from scipy import special, stats
from statsmodels.tsa import adfvalues

from panelcoint._common import Array, one_of
from panelcoint.base._docs import documented
from panelcoint.base._options import kernel_rule
from panelcoint.numerics._lags import ADF, error_correction
from panelcoint.unitroot._entity import EntityEstimates, EntityTest, entity_columns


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


@documented
class Fisher(EntityTest):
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
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> list(pc.Fisher(regions, method="pp").fit().to_frame().index)
    ['chi_squared', 'inverse_normal', 'logit', 'modified_chi_squared']
    """

    _title = "Fisher-type panel unit root tests (Maddala and Wu 1999; Choi 2001)"
    _tails = {
        "chi_squared": "right",
        "inverse_normal": "left",
        "logit": "left",
        "modified_chi_squared": "right",
    }
    _headline = "chi_squared"

    def __init__(
        self,
        endog: Any,
        *,
        method: str = "adf",
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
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
        self._kernel = None
        if one_of("method", method, ("adf", "pp")) == "pp":
            if not (isinstance(lags, str) and lags == "aic") or max_lags is not None:
                raise ValueError('method="pp" has no lags; set its bandwidth instead.')
            self._kernel = kernel_rule(
                kernel, bandwidth, self._spans.length, self._labels
            )
            lags = 0
        elif kernel != "bartlett" or bandwidth is not None:
            raise ValueError('kernel and bandwidth belong to method="pp".')
        self._prepare(trend, lags, max_lags)

    def _compute(self, values: Array) -> EntityEstimates:
        regression = error_correction(values, self._trend, self._lag_rule, self._spans)
        fit = ADF.solve(regression)
        columns = entity_columns(fit)
        if self._kernel is not None:
            residuals = regression.residuals(fit.lags)[..., 0, :]
            variance = self._kernel.variance(residuals, self._spans.length - 1)
            # Phillips and Perron's Z-tau.
            bias = fit.nobs * variance.one_sided / np.sqrt(fit.level_squares)
            columns["t"] = (np.sqrt(variance.short_run) * fit.t - bias) / np.sqrt(
                variance.long_run
            )
            columns["bandwidth"] = np.broadcast_to(variance.bandwidth, fit.lags.shape)
        scores = mackinnon_score(columns["t"], self._trend)
        columns["pvalue"] = special.ndtr(scores)
        return EntityEstimates(combine(scores), fit.lags, columns)

    def _limits(self) -> list[Any]:
        n = len(self._labels)
        return [stats.chi2(2 * n), stats.norm, stats.t(5 * n + 4), stats.norm]
