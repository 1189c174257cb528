"""Stock and Watson's (1988) statistics for common trends, and their limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array, one_of, whole_number
from panelcoint._types import Trend
from panelcoint.base._procedure import Estimates, Limits
from panelcoint.base._rules import TRENDS
from panelcoint.cointegration._components import principal_components
from panelcoint.inference._tabulated import LimitFamily, Tabulated
from panelcoint.numerics._autoregression import innovations
from panelcoint.numerics._lags import LagRegression, LagRule
from panelcoint.numerics._least_squares import least_squares
from panelcoint.numerics._linalg import gram, real_eigenvalues, solve, transpose
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._spans import detrend


@dataclass(frozen=True, kw_only=True)
class TrendEstimates(Estimates):
    slopes: Array  # the autoregressive matrix less the identity


def _first_order_residuals(trends: Array) -> Array:
    return least_squares(np.diff(trends), trends[..., :-1])[1]


def filtered_slopes(
    trends: Array, rule: LagRule, on_residuals: bool
) -> tuple[Array, Array]:
    """Section 3: the autoregression of ``(..., k, T)`` after a VAR filter; its lags."""
    t = trends.shape[-1]
    source = _first_order_residuals(trends) if on_residuals else np.diff(trends)
    regression = LagRegression(
        source, source[..., :0, :], source, np.empty((0, t - 1)), rule
    )
    lags = regression.select()
    filtered = innovations(trends, regression.coefficients(lags))
    level = filtered[..., :-1] * (np.arange(t - 1) >= lags[..., None, None])
    return least_squares(np.diff(filtered), level)[0], lags


def corrected_slopes(trends: Array, kernel: Kernel) -> tuple[Array, Array]:
    """Section 4: the autoregression less its bias, eq. 4.1; and the bandwidth."""
    level, n = trends[..., :-1], trends.shape[-1] - 1
    covariance = kernel.covariance(_first_order_residuals(trends), n)
    cross = np.diff(trends) @ transpose(level) - n * covariance.one_sided
    return transpose(solve(gram(level), transpose(cross))), covariance.bandwidth


@dataclass(frozen=True)
class CommonTrends:
    """The statistic q(k, m): filtered by the lags of `rule` or, without one, corrected
    with `kernel`."""

    k: int
    m: int
    trend: Trend
    rule: LagRule | None
    kernel: Kernel
    on_residuals: bool
    standardize: bool

    def __call__(self, values: Array) -> TrendEstimates:
        trends = detrend(values[..., 0, :], self.trend)
        if self.k < trends.shape[-2]:
            trends = (
                principal_components(trends, self.standardize)[..., -self.k :, :]
                @ trends
            )
        lags = bandwidth = np.asarray(0)
        if self.rule is None:
            slopes, bandwidth = corrected_slopes(trends, self.kernel)
        else:
            slopes, lags = filtered_slopes(trends, self.rule, self.on_residuals)
        root = real_eigenvalues(slopes)[..., self.m : self.m + 1]
        q = (trends.shape[-1] - 1 - lags[..., None]) * root
        return TrendEstimates(
            statistics=q, lags=lags, bandwidth=bandwidth, slopes=slopes
        )

    def limits(self) -> Limits:
        return [stock_watson(self.k, self.m, self.trend)]


def _limit_statistics(
    walks: Array, trend: str, sizes: Sequence[int]
) -> dict[str, Array]:
    """Theorems 3.1 and 5.1: the real parts of the roots, for each k and m."""
    level = detrend(walks[..., :-1], trend)
    squares, cross = gram(level), level @ transpose(np.diff(walks))
    found: dict[str, Array] = {}
    for k in sizes:
        roots = real_eigenvalues(np.linalg.solve(squares[:, :k, :k], cross[:, :k, :k]))
        found |= {f"{k}/{m}": level.shape[-1] * roots[:, m] for m in range(k)}
    return found


STOCK_WATSON_LIMITS = LimitFamily("stock_watson", _limit_statistics, tuple(TRENDS), 15)


def check_counts(k: int, m: int) -> None:
    if whole_number("k", k, 1) <= whole_number("m", m):
        raise ValueError(
            f"The alternative must have fewer trends: m={m} is not below k={k}."
        )


def stock_watson(k: int, m: int, trend: Trend = "c") -> Tabulated:
    """The limiting null distribution of Stock and Watson's q(k, m).

    Parameters
    ----------
    k, m : int
        Common trends under the null and under the alternative. Past k = 15 the
        distribution is simulated on first use.
    trend : {"c", "n", "ct"}
        The deterministic terms.

    Returns
    -------
    frozen distribution
        With ``cdf``, ``sf``, ``pdf`` and ``ppf``.

    Examples
    --------
    >>> import panelcoint as pc
    >>> print(round(pc.distributions.stock_watson(3, 1, "c").ppf(0.05)))
    -16
    """
    check_counts(k, m)
    return STOCK_WATSON_LIMITS.distribution(
        one_of("trend", trend, TRENDS), f"{k}/{m}", k
    )
