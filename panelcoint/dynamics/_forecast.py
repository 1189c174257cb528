"""Forecasts of a linear Gaussian process whose parameters are themselves uncertain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from panelcoint._common import Array, fraction
from panelcoint.base._docs import documented
from panelcoint.inference._runner import MAX_STORED
from panelcoint.numerics._autoregression import companion
from panelcoint.numerics._linalg import dot, transpose
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.output._references import with_references
from panelcoint.panel._period_arguments import MAX_HORIZON

# Stands for a forecast that has overflowed.
_HUGE = 1e150


def check_horizon(name: str, steps: int, size: int) -> None:
    """Refuse more `steps` ahead than fit in memory, with `size` numbers in each."""
    most = min(MAX_HORIZON, 2 * MAX_STORED // size)
    if not most:
        raise ValueError("So many paths do not fit in memory. Use fewer repetitions.")
    if steps > most:
        raise ValueError(
            f"{name} can be at most {most:,} periods ahead with this model and these "
            f"options; got {steps:,}. Choose a shorter horizon, or fewer paths."
        )


class StateProcess(NamedTuple):
    """Processes, with any leading axes, and their states in the first period to
    forecast."""

    transition: Array
    intercept: Array
    shock_covariance: Array
    mean: Array
    covariance: Array

    def project(self, loadings: Array, steps: int) -> Array:
        """The means and standard deviations of `loadings` times the state, as
        ``(..., 2, steps, rows)``."""
        found = np.empty((*self.mean.shape[:-1], 2, steps, len(loadings)))
        # The state may have further entries at its end.
        loadings = np.pad(
            loadings, ((0, 0), (0, self.mean.shape[-1] - loadings.shape[1]))
        )
        drift: Array | float = 0.0
        noise: Array | float = 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            for step in range(steps):
                found[..., 0, step, :] = dot(loadings, self.mean[..., None, :]) + drift
                variance = dot(loadings @ self.covariance, loadings) + noise
                found[..., 1, step, :] = np.sqrt(np.maximum(variance, 0))
                drift = drift + dot(loadings, self.intercept[..., None, :])
                noise = noise + dot(loadings @ self.shock_covariance, loadings)
                loadings = loadings @ self.transition
        return found


def vector_autoregression(
    series: Array, impact: Array, constant: Array, short_run: Array, sigma: Array
) -> StateProcess:
    """The companion form of error correction models for ``(N, T)``."""
    transition, n = companion(in_levels(impact, short_run)), len(series)
    design = np.eye(n, transition.shape[-1])
    last = series[:, ::-1][:, : design.shape[1] // n].T.ravel()
    intercept, shocks = constant @ design, transpose(design) @ sigma @ design
    mean = transition @ last + intercept
    return StateProcess(transition, intercept, shocks, mean, shocks)


def _lower_quantile(means: Array, sizes: Array, level: float) -> Array:
    """That of equal mixtures of normals, along the first axis; `level` is below 1/2."""
    if len(means) == 1:
        return means[0] + ndtri(level) * sizes[0]
    means, sizes = (
        np.clip(np.nan_to_num(x, nan=_HUGE), -_HUGE, _HUGE) for x in (means, sizes)
    )
    # Bounds that a few explosive components cannot move.
    low = np.quantile(means + ndtri(level / 2) * sizes, level / 2, 0, method="lower")
    high = np.quantile(means + ndtri(2 * level) * sizes, 0.5, 0, method="higher")
    precision = 1 / np.maximum(sizes, 1 / _HUGE)
    for _ in range(16):
        middle = (low + high) / 2
        below = ndtr((middle - means) * precision).mean(axis=0) < level
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


@documented
class Forecast:
    """Forecasts, with bands.

    Attributes
    ----------
    predicted_mean : DataFrame
        The point forecasts, periods by series. After an irregular calendar, the index
        counts steps.
    se_mean : DataFrame
        The standard deviation of a normal error whose 95% band is as wide as this
        one. With uncertain parameters the band itself need not be symmetric.
    gaps : Forecast
        That of each series less the benchmark or mean, with its own bands.
    trend_gaps : Forecast
        That of the gaps without cycles, seasons and irregulars, by which Harvey and
        Carvalho (2002, eq. 3.2 and Figure 3.2) define catching up.

    Examples
    --------
    %(regions)s
    >>> res = pc.ConvergenceVECM(regions, structure="homogeneous").fit()
    >>> list(res.get_forecast(3).gaps.predicted_mean.index)
    [2010, 2011, 2012]
    """

    def __init__(
        self,
        mean: pd.DataFrame,
        errors: Array,
        gaps: Forecast | None = None,
        trend_gaps: Forecast | None = None,
        account: Sequence[str] = (),
    ) -> None:
        """`errors` has the means and standard deviations of the errors at each draw
        of the parameters, ``(draws, 2, steps, series)``."""
        self.predicted_mean, self._errors = mean, errors
        self._account = account
        self.gaps: Forecast = gaps or self
        self.trend_gaps: Forecast = trend_gaps or self.gaps
        self._usual = self._distances(0.05)
        self.se_mean = pd.DataFrame(
            self._usual.sum(axis=0) / (2 * ndtri(0.975)), mean.index, mean.columns
        )

    def _of(self, chosen: Array) -> Forecast:
        """The forecasts of the series for which `chosen` is true."""
        return Forecast(self.predicted_mean.loc[:, chosen], self._errors[..., chosen])

    def _distances(self, alpha: float) -> Array:
        means, sizes = self._errors[:, 0], self._errors[:, 1]
        return -np.array(
            [_lower_quantile(x, sizes, alpha / 2) for x in (means, -means)]
        )

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals, with the columns (``lower`` or ``upper``, series)."""
        usual = fraction("alpha", alpha) == 0.05
        below, above = self._usual if usual else self._distances(alpha)
        mean = self.predicted_mean
        return pd.concat({"lower": mean - below, "upper": mean + above}, axis=1)

    def to_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The columns (``mean``, ``se``, ``lower`` or ``upper``, series)."""
        centre = pd.concat({"mean": self.predicted_mean, "se": self.se_mean}, axis=1)
        return pd.concat([centre, self.conf_int(alpha)], axis=1)

    def methods(self) -> str:
        """The model's paragraph for a methods section, with how it forecasts."""
        return with_references(self._account)

    def __repr__(self) -> str:
        return repr(self.to_frame())


def forecast_of(
    means: Array,
    errors: Array,
    periods: pd.Index,
    labels: pd.Index,
    account: Sequence[str],
) -> Forecast:
    """Build one from arrays whose last axis holds the series, then their gaps, and
    then the gaps of their trends."""
    frames = [pd.DataFrame(x, periods, labels) for x in np.hsplit(means, 3)]
    parts = np.split(errors, 3, axis=-1)
    trend_gaps = Forecast(frames[2], parts[2], account=account)
    gaps = Forecast(frames[1], parts[1], None, trend_gaps, account)
    return Forecast(frames[0], parts[0], gaps, trend_gaps, account)
