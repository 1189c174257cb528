"""What the results of all convergence models share: forecasts and diagnostics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera

from panelcoint._common import Array, flag, whole_number
from panelcoint._types import Seed
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults
from panelcoint.base._results import half_life_notes, lasting
from panelcoint.dynamics._forecast import Forecast, StateProcess, check_horizon
from panelcoint.inference._runner import MAX_STORED, Job, job_unless_asymptotic
from panelcoint.numerics._half_life import root_half_life
from panelcoint.numerics._linalg import standard_errors
from panelcoint.output._blocks import Block
from panelcoint.output._plotting import (
    MOST_NAMED,
    figure_of,
    plot_bands,
    plot_series,
    time_axis,
)
from panelcoint.panel._calendar import following_periods, period_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The fewest draws of the parameters from which a 95% band can be made.
_FEWEST_DRAWS = 19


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
    # The series, their gaps and the gaps of their trends, as loadings on its state.
    _loadings: tuple[Array, Array, Array]
    # What turns the series into their gaps.
    _to_gaps: Array
    _history: pd.DataFrame
    # Fitted parameters that each series' Ljung-Box statistic loses.
    _dynamic_df = 0
    _better_intervals: ClassVar[str] = "gaps_conf_int()"

    def _report_root(self, phi: float, half_life: float) -> None:
        self.phi: float | pd.Series = float(phi)
        self.half_life: float | pd.Series = half_life
        self.gap_half_life: float | pd.Series = half_life
        self.root_half_life: float | pd.Series = float(root_half_life(phi))
        self.half_life_unit = unit = period_unit(self._sample.periods)
        self._facts |= {"Root (phi)": self.phi, "Half-life": lasting(half_life, unit)}
        self._notes += half_life_notes(half_life, self.root_half_life, unit)

    def _foot(self) -> dict[str, str]:
        lives = {x: str(y) for x, y in self._facts.items() if "alf-life" in x}
        return lives | super()._foot()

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

    def _note_convergence(
        self, converges: bool, allows_one: Callable[[], bool], one_root: bool
    ) -> None:
        """Say that the model supposes convergence, and whether the data bear it out."""
        self._notes.append(
            "The model supposes that the series converge; MHDF tests that. Standard "
            f"errors are too small if they do so slowly: use {self._better_intervals}."
        )
        if not converges:
            self.cautions.append(
                "Caution: a root is one or more. The series do not converge in this "
                "model, and there is no long-run gap."
            )
        elif allows_one():
            self.cautions.append(
                "Caution: a root of one lies in the 95% interval"
                + " of the slowest root" * (not one_root)
                + ", so the series may not converge at all. The half-life, and any "
                "long-run gap, may then be far from their estimates."
            )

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
        frame.insert(0, "se", self._process.project(self._loadings[0], 1)[1, 0])
        return frame

    def _project_draws(
        self, job: Job, project: Callable[[StateProcess], Array]
    ) -> Array:
        """`project` applied to the processes of `job.reps` draws of the parameters."""
        raise NotImplementedError

    def _seasonal_path(self, steps: int) -> Array:
        """Fixed seasonal effects that the process leaves out, ``(steps, N)``."""
        return self._sample.seasonal_path(len(self._history) + np.arange(steps)).T

    @documented
    def get_forecast(
        self,
        steps: int = 1,
        *,
        inference: Literal["simulation", "asymptotic"] = "simulation",
        reps: int = 499,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> Forecast:
        """Forecast the next `steps` periods, with bands.

        Parameters
        ----------
        steps : int
            The number of periods. It is at most 100,000, and less if the forecasts
            of many series would not fit in memory.
        inference : {"simulation", "asymptotic"}
            Mix the forecasts of draws of the parameters; or take the parameters as
            known, which gives bands that are too narrow.
        reps : int
            Draws of the parameters; fewer are made past some thousand steps.
        %(job)s

        Returns
        -------
        Forecast
            Of the series; its attribute ``gaps`` is that of their gaps.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().get_forecast(5).conf_int().shape
        (5, 16)
        """
        job = job_unless_asymptotic(
            inference, reps, rng, n_jobs, progress, "simulation"
        )
        steps, history = whole_number("steps", steps, 1), self._history
        loadings = np.vstack(self._loadings)
        fewest = 1 if job is None else min(reps, _FEWEST_DRAWS)
        check_horizon("steps", steps, 2 * len(loadings) * fewest)
        project = partial(StateProcess.project, loadings=loadings, steps=steps)
        known = project(self._process)
        if job is None:
            errors = known[None].copy()
        else:
            most = max(MAX_STORED // known.size, _FEWEST_DRAWS)
            errors = self._project_draws(replace(job, reps=min(reps, most)), project)
        errors[:, 0] -= known[0]
        periods, seasonal = (
            following_periods(history.index, steps),
            self._seasonal_path(steps),
        )
        means = known[0] + np.c_[seasonal, seasonal @ self._to_gaps.T, 0 * seasonal]
        frames = [
            pd.DataFrame(x, periods, history.columns) for x in np.hsplit(means, 3)
        ]
        parts = np.split(errors, 3, axis=-1)
        trend_gaps = Forecast(frames[2], parts[2])
        gaps = Forecast(frames[1], parts[1], None, trend_gaps)
        return Forecast(frames[0], parts[0], gaps, trend_gaps)

    @documented
    def forecast(self, steps: int = 1) -> pd.DataFrame:
        """The point forecasts of the next `steps` periods.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().forecast(5).shape
        (5, 8)
        """
        return self.get_forecast(steps, inference="asymptotic").predicted_mean

    @documented
    def plot_forecast(
        self,
        steps: int = 20,
        *,
        alpha: float = 0.05,
        ax: Axes | None = None,
        gaps: bool = False,
        inference: Literal["simulation", "asymptotic"] = "simulation",
        reps: int = 499,
        rng: Seed = 0,
    ) -> Figure:
        """Plot the data and their forecasts with intervals, and return the figure.

        With `gaps`, it shows those. The last three options are those of `get_forecast`.

        Examples
        --------
        %(regions)s
        >>> figure = pc.ConvergenceVECM(regions, lags=1).fit().plot_forecast(gaps=True)
        """
        forecast = self.get_forecast(steps, inference=inference, reps=reps, rng=rng)
        history = self._history
        if flag("gaps", gaps):
            forecast, history = forecast.gaps, self._gap_history()
        if forecast.predicted_mean.index.name == "step":
            history = history.set_axis(pd.RangeIndex(1 - len(history), 1, name="step"))
        mean = pd.concat([history, forecast.predicted_mean])
        title = f"Forecasts with {100 * (1 - alpha):g}% intervals"
        if mean.shape[1] > MOST_NAMED:
            title = "Forecasts (too many to show their bands)"
        title += f": {mean.columns[0]}" * (mean.shape[1] == 1)
        ax = plot_series(mean, ax, title, "gap" if gaps else self._sample.quantity)
        bands, count = forecast.conf_int(alpha), mean.shape[1]
        plot_bands(ax, bands.iloc[:, :count], bands.iloc[:, count:])
        ax.axvline(time_axis(mean.index)[0][len(history) - 1], color="0.5", lw=0.6)
        return figure_of(ax)

    def _gap_history(self) -> pd.DataFrame:
        """The observed gaps; a hole in one series is one in the gaps that need it."""
        history = self._history
        gaps = history.fillna(0).to_numpy() @ self._to_gaps.T
        gaps[history.isna().to_numpy() @ (self._to_gaps.T != 0)] = np.nan
        return pd.DataFrame(gaps, history.index, history.columns)
