"""What the results of all convergence models share: forecasts and diagnostics."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera

from panelcoint._common import Array, whole_number
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults, normal_band, standard_errors
from panelcoint.base._results import lasting
from panelcoint.numerics._half_life import root_half_life
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.output._plotting import figure_of, plot_bands, plot_series
from panelcoint.output._summary import Block
from panelcoint.panel._calendar import following_periods, period_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class StateProcess(NamedTuple):
    """A linear Gaussian process, and its state in the first period to forecast."""

    design: Array
    transition: Array
    intercept: Array
    shock_covariance: Array
    mean: Array
    covariance: Array


def vector_autoregression(
    series: Array, impact: Array, constant: Array, short_run: Array, sigma: Array
) -> StateProcess:
    """The companion form of an error correction model for ``(N, T)``."""
    n = len(series)
    size = n + short_run.shape[1]
    design, transition = np.eye(n, size), np.eye(size, k=-n)
    transition[:n] = in_levels(impact, short_run)
    last = series[:, ::-1][:, : size // n].T.ravel()
    intercept, shocks = constant @ design, design.T @ sigma @ design
    return StateProcess(
        design, transition, intercept, shocks, transition @ last + intercept, shocks
    )


def trend_weights(impact: Array) -> Array:
    """The combination of the series, summing to one, that `impact` does not move."""
    n = len(impact)
    bordered = np.vstack([impact.T, np.ones(n)])
    return np.linalg.lstsq(bordered, np.eye(n + 1)[-1], rcond=None)[0]


def on_gaps(matrix: Array) -> Array:
    """How a matrix whose rows have equal sums acts on the gaps to the last series."""
    return (matrix - matrix[..., -1:, :])[..., :-1, :-1]


def gap_roots(transition: Array) -> Array:
    """The roots, by falling modulus, of a matrix whose rows sum to one, without its
    unit root."""
    roots = np.linalg.eigvals(on_gaps(transition))
    return roots[np.argsort(-np.abs(roots))]


@documented
class Forecast:
    """Forecasts, whose errors take the parameters as known.

    Attributes
    ----------
    predicted_mean, se_mean : DataFrame
        Future periods by series. After an irregular calendar, the index counts steps.

    Examples
    --------
    %(regions)s
    >>> res = pc.ConvergenceVECM(regions, structure="homogeneous").fit()
    >>> list(res.get_forecast(3).predicted_mean.index)
    [2010, 2011, 2012]
    """

    def __init__(
        self,
        process: StateProcess,
        periods: pd.Index,
        labels: pd.Index,
        seasonal: Array | float,
    ) -> None:
        design, transition, intercept, shocks, mean, covariance = process
        means, errors = [], []
        for _ in periods:
            means.append(design @ mean)
            errors.append(standard_errors(design @ covariance @ design.T))
            mean = transition @ mean + intercept
            covariance = transition @ covariance @ transition.T + shocks
        self.predicted_mean = pd.DataFrame(np.array(means) + seasonal, periods, labels)
        self.se_mean = pd.DataFrame(errors, periods, labels)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals, with the columns (``lower`` or ``upper``, series)."""
        lower, upper = normal_band(self.predicted_mean, self.se_mean, alpha)
        return pd.concat({"lower": lower, "upper": upper}, axis=1)

    def to_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The columns (``mean``, ``se``, ``lower`` or ``upper``, series)."""
        centre = pd.concat({"mean": self.predicted_mean, "se": self.se_mean}, axis=1)
        return pd.concat([centre, self.conf_int(alpha)], axis=1)

    def __repr__(self) -> str:
        return repr(self.to_frame())


@documented
class DynamicResults(EstimatorResults):
    """The results of a convergence model: those of an estimator, and the following.

    Attributes
    ----------
    resid : DataFrame
        One-step forecast errors, periods by series.
    llf : float
        The Gaussian log-likelihood.

    Examples
    --------
    %(regions)s
    >>> pc.ConvergenceVECM(regions, lags=1).fit().resid.shape
    (79, 8)
    """

    _exported: ClassVar[tuple[str, ...]] = ("llf",)
    resid: pd.DataFrame
    llf: float
    _process: StateProcess
    _history: pd.DataFrame
    # Fitted parameters that each series' Ljung-Box statistic loses.
    _dynamic_df = 0

    def _report_root(self, phi: float, half_life: float) -> None:
        self.phi: float | pd.Series = float(phi)
        self.half_life: float | pd.Series = half_life
        self.root_half_life: float | pd.Series = float(root_half_life(phi))
        self.half_life_unit = unit = period_unit(self._sample.periods)
        self._facts |= {"Root (phi)": self.phi, "Half-life": lasting(half_life, unit)}

    def _report_gaps(
        self, gaps: Array, covariance: Array, **columns: Array | pd.Series
    ) -> None:
        """Set the gaps, and show them beside other figures by series."""
        labels = self._history.columns
        self.gaps = pd.Series(gaps, labels, name="gap")
        self.gaps_se = pd.Series(standard_errors(covariance), labels, name="gap_se")
        self.entity_results = pd.concat([self.gaps, self.gaps_se], axis=1).assign(
            **columns
        )
        self._blocks.append(Block.of(self.entity_results))

    def _scaled_residuals(self) -> pd.DataFrame:
        return self.resid

    @documented
    def diagnostics(self, lags: int | None = None) -> pd.DataFrame:
        """Test each series' residuals for serial correlation and for normality.

        Parameters
        ----------
        lags : int, optional
            Autocorrelations in the Ljung-Box statistic. By default about the root of
            the number of periods, and more than the fitted dynamics use up.

        Returns
        -------
        DataFrame
            By series: ``se`` (of the equation), ``ljung_box``, ``df``,
            ``ljung_box_pvalue``, ``jarque_bera`` and ``jarque_bera_pvalue``.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().diagnostics(10)["df"].tolist()[0]
        8
        """
        scaled = self._scaled_residuals()
        most = int(scaled.count().min()) - 1
        if lags is None:
            lags = min(max(round(most**0.5), self._dynamic_df + 2), most)
        if whole_number("lags", lags, 1) > most:
            raise ValueError(f"The residuals allow at most lags={most}; got {lags}.")
        rows = []
        for _, column in scaled.items():
            # A zero in a hole adds nothing to the products, and keeps the dates.
            centred = (
                (column - column.mean()).loc[column.first_valid_index() :].fillna(0)
            )
            box = acorr_ljungbox(centred.to_numpy(), [lags], model_df=self._dynamic_df)
            statistic, pvalue = box.iloc[0]
            normality = jarque_bera(column.dropna().to_numpy())[:2]
            rows.append([statistic, lags - self._dynamic_df, pvalue, *normality])
        names = [
            "ljung_box",
            "df",
            "ljung_box_pvalue",
            "jarque_bera",
            "jarque_bera_pvalue",
        ]
        frame = pd.DataFrame(rows, scaled.columns, names)
        frame.insert(0, "se", self.get_forecast(1).se_mean.iloc[0])
        return frame

    @documented
    def get_forecast(self, steps: int = 1) -> Forecast:
        """Forecast the next `steps` periods, with standard errors and intervals.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().get_forecast(5).conf_int().shape
        (5, 16)
        """
        periods = following_periods(
            self._history.index, whole_number("steps", steps, 1)
        )
        sample, ahead = self._sample, len(self._history) + np.arange(steps)
        seasonal = sample.seasonal_path(ahead).T if sample.seasons else 0.0
        return Forecast(self._process, periods, self._history.columns, seasonal)

    @documented
    def forecast(self, steps: int = 1) -> pd.DataFrame:
        """The point forecasts of the next `steps` periods.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().forecast(5).shape
        (5, 8)
        """
        return self.get_forecast(steps).predicted_mean

    @documented
    def plot_forecast(
        self, steps: int = 20, *, alpha: float = 0.05, ax: Axes | None = None
    ) -> Figure:
        """Plot the data and their forecasts with intervals, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.ConvergenceVECM(regions, lags=1).fit().plot_forecast()
        """
        forecast, history = self.get_forecast(steps), self._history
        if forecast.predicted_mean.index.name == "step":
            history = history.set_axis(pd.RangeIndex(1 - len(history), 1, name="step"))
        mean = pd.concat([history, forecast.predicted_mean])
        title = f"Forecasts with {100 * (1 - alpha):g}% intervals"
        ax = plot_series(mean, ax, title, "value")
        plot_bands(ax, *normal_band(forecast.predicted_mean, forecast.se_mean, alpha))
        return figure_of(ax)
