"""The multivariate Sargan-Bhargava test (Harvey and Bates 2002)."""

from typing import Any, NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.base._docs import documented
from panelcoint.inference._quadratic_forms import cramer_von_mises
from panelcoint.numerics._lags import LagRule, error_correction
from panelcoint.numerics._linalg import diagonal, gram, solve, transpose
from panelcoint.unitroot._initial_conditions import warn_if_far_from_equilibrium
from panelcoint.unitroot._mhdf_gls import gls_detrend
from panelcoint.unitroot._system import SystemResults, SystemTest


class _Estimates(NamedTuple):
    statistics: Array
    lags: Array


def sargan_bhargava(series: Array, trend: str, rule: LagRule) -> _Estimates:
    """Eq. 12 and 18 and appendix A, on ``(..., N, T)``.

    With lags, the covariance matrix is the long-run one of an autoregression. Its
    lag coefficients are estimated beside the levels, which keeps the test consistent.
    """
    n, t = series.shape[-2:]
    if trend != "n":
        series = gls_detrend(series, trend, 0.0)
    regression = error_correction(series, "n", rule)
    lags, size = regression.select(), regression.n_short_run
    moments = regression.moments(lags)
    shocks, levels = moments[..., -n:, -n:], gram(series)
    if size:
        slopes = regression.coefficients(lags)[..., :size]
        cross = slopes @ moments[..., :size, -n:]
        shocks = shocks - cross - transpose(cross)
        shocks += slopes @ moments[..., :size, :size] @ transpose(slopes)
        at_one = np.eye(n) - slopes.reshape(*lags.shape, n, -1, n).sum(axis=-2)
        levels = at_one @ levels @ transpose(at_one)
    # The first value counts as a step from zero, as in appendix A and Table 6; eq. 12
    # leaves it out. This matters only without deterministic terms.
    shocks = shocks + gram(series[..., :1])
    zeta = diagonal(solve(shocks, levels)).sum(axis=-1) * (t - lags) / t**2
    return _Estimates(zeta[..., None], lags)


@documented
class SarganBhargava(SystemTest[SystemResults]):
    """The multivariate Sargan-Bhargava test of a common unit root.

    It compares the variance of the levels with that of the differences (Harvey and
    Bates 2002, sections 3.5 and 4.2). Like `MHDFGLS` it has no power when the series
    start far from equilibrium; `fit` then gives an `InitialConditionWarning`.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(system_lags)s
    %(contrast)s
    %(components)s
    %(missing)s

    Examples
    --------
    %(rates)s
    >>> bool(pc.SarganBhargava(rates, benchmark="tb3ms").fit().pvalue < 0.05)
    True
    """

    _title = "Multivariate Sargan-Bhargava test (Harvey and Bates 2002)"
    _tails = {"zeta": "left"}
    _headline = "zeta"
    _results_class = SystemResults

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        contrast: Any = None,
        benchmark: Any = None,
        n_components: int | None = None,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(
            endog,
            contrast=contrast,
            benchmark=benchmark,
            missing=missing,
            calendar=calendar,
        )
        self._prepare(trend, n_components)
        self._lag_rule = self._system_lags(lags, max_lags)

    def _compute(self, values: Array) -> _Estimates:
        return sargan_bhargava(self._series(values), self._trend, self._lag_rule)

    def _limits(self) -> list[Any]:
        level = int(self._trend == "ct")
        return [None if self._reduced else cramer_von_mises(self._n_components, level)]

    def _cautions(self, inference: str, generator: Any) -> list[str]:
        return warn_if_far_from_equilibrium(self)
