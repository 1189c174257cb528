"""The multivariate homogeneous Dickey-Fuller test of Harvey and Bates (2002)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from panelcoint._common import Array, one_of, whole_number
from panelcoint.base._docs import documented
from panelcoint.base._options import TRENDS, lag_rule
from panelcoint.base._results import half_life
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.inference._tabulated import LimitFamily, Tabulated
from panelcoint.numerics._lags import LagRule, adf, error_correction
from panelcoint.numerics._pooled import ESTIMATORS, PooledSystem
from panelcoint.numerics._spans import TREND_TERMS


class _Estimates(NamedTuple):
    statistics: Array
    lags: Array
    phi: Array


def mhdf_statistic(series: Array, trend: str, rule: LagRule) -> _Estimates:
    """Harvey and Bates (2002), eq. 7 and 8, on ``(..., N, T)``."""
    n = series.shape[-2]
    regression = error_correction(series, trend, rule)
    lags = regression.select()
    moments = regression.partial_moments(lags).reshape(*lags.shape, 2, n, 2, n)
    # With this divisor, one series gives exactly the usual ADF statistic.
    divisor = regression.nobs(lags) - lags - 1 - TREND_TERMS[trend]
    system = PooledSystem(moments, np.ones((1, n, 1)))
    fit = system.fit(divisor[..., None, None], ESTIMATORS["iterated"])
    return _Estimates(fit.first_t[..., None], lags, 1 + fit.params[..., 0])


def _limit_statistics(
    walks: Array, trend: str, sizes: Sequence[int]
) -> dict[str, Array]:
    """Eq. 9 and 17: with a known covariance matrix, the series' sums are pooled."""
    single = adf(walks[..., None, :], trend, LagRule(np.asarray(0)))
    cross = single.cross_product.cumsum(axis=-1)
    squares = single.level_squares.cumsum(axis=-1)
    found = {"tau": cross / np.sqrt(squares), "pi": single.nobs * cross / squares}
    return {f"{name}/{n}": x[:, n - 1] for name, x in found.items() for n in sizes}


MHDF_LIMITS = LimitFamily("mhdf", _limit_statistics, tuple(TRENDS), 60)


def mhdf(n_series: int, trend: str = "c") -> Tabulated:
    """The limiting null distribution of the MHDF t-statistic.

    Parameters
    ----------
    n_series : int
        The number of series, after contrasts. Past 60 the distribution is simulated
        on first use.
    trend : {"c", "n", "ct"}
        The deterministic terms.

    Returns
    -------
    frozen distribution
        With ``cdf``, ``sf``, ``pdf`` and ``ppf``.

    Examples
    --------
    >>> import panelcoint as pc
    >>> print(round(pc.distributions.mhdf(10, "c").ppf(0.05), 1))
    -5.4
    """
    n = whole_number("n_series", n_series, 1)
    return MHDF_LIMITS.distribution(one_of("trend", trend, TRENDS), f"tau/{n}", n)


@documented
class MHDFResults(PanelTestResults):
    """The results of `MHDF`: those of every test, and the following.

    Attributes
    ----------
    phi : float
        The common autoregressive root; below one, the series converge.
    half_life : float
        ``log(0.5) / log(phi)``, in periods; infinite if `phi` is not below one.

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, contrast="mean", trend="n").fit(reps=199)
    >>> round(res.phi, 3)
    0.986
    """

    _exported = ("phi", "half_life")

    def _describe(self, estimates: _Estimates) -> None:
        self.phi = float(estimates.phi)
        self.half_life = float(half_life(self.phi))
        self._facts |= {"Root (phi)": self.phi, "Half-life": f"{self.half_life:.1f}"}


@documented
class MHDF(PanelTest[MHDFResults]):
    """The multivariate homogeneous Dickey-Fuller test: are the series converging?

    One root is estimated for all series by iterated GLS, which allows for any
    correlation between them (Harvey and Bates 2002). The result is the same for
    every benchmark. With contrasts, ``trend="n"`` tests for absolute convergence
    and ``trend="c"`` for convergence to constant gaps.

    Parameters
    ----------
    %(series)s
    %(trend)s
    %(system_lags)s
    %(contrast)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.MHDF(regions, contrast="mean", trend="n").fit()
    >>> bool(res.pvalue < 0.05)
    True
    """

    _title = "Multivariate homogeneous Dickey-Fuller test (Harvey and Bates 2002)"
    _tails = {"tau": "left"}
    _headline = "tau"
    _results_class = MHDFResults
    _joint = True

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        contrast: Any = None,
        benchmark: Any = None,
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
        self._trend = one_of("trend", trend, TRENDS)
        n = len(self._labels)
        self._lag_rule = lag_rule(
            lags,
            max_lags,
            self._spans.n_periods,
            needed=2 * n + TREND_TERMS[trend] + 1,
            per_lag=n + 1,
            remedy="use fewer series",
        )
        self._refuse_collinear_series(np.diff(self._transform(self._values)[:, 0]))
        gaps = self._contrasts is not None
        self._null = f"Every {'gap' if gaps else 'series'} has a unit root."
        self._alternative = "All share one root below one."
        self._finding = "convergence" if gaps else "mean reversion"

    def _compute(self, values: Array) -> _Estimates:
        return mhdf_statistic(values[..., 0, :], self._trend, self._lag_rule)

    def _limits(self) -> list[Tabulated]:
        return [mhdf(len(self._labels), self._trend)]
