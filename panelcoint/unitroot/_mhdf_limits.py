"""The limiting distributions of the MHDF statistics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from panelcoint._common import Array, one_of, whole_number
from panelcoint._types import Trend
from panelcoint.base._rules import TRENDS
from panelcoint.inference._tabulated import LimitFamily, Tabulated
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule


def pooled_statistics(
    walks: Array, trend: str, sizes: Sequence[int]
) -> dict[str, Array]:
    """Eq. 9 and 17: with a known covariance matrix, the series' sums are pooled."""
    single = adf(walks[..., None, :], trend, LagRule(np.asarray(0)))
    cross = single.cross_product.cumsum(axis=-1)
    squares = single.level_squares.cumsum(axis=-1)
    found = {"tau": cross / np.sqrt(squares), "pi": single.nobs * cross / squares}
    return {f"{name}/{n}": x[:, n - 1] for name, x in found.items() for n in sizes}


MHDF_LIMITS = LimitFamily("mhdf", pooled_statistics, tuple(TRENDS), 60)


def mhdf(n_series: int, trend: Trend = "c") -> Tabulated:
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


def root_limits(
    n: int, case: str, family: LimitFamily = MHDF_LIMITS
) -> list[Tabulated]:
    """The limits of the t and the coefficient statistic."""
    return [family.distribution(case, f"{x}/{n}", n) for x in ("tau", "pi")]
