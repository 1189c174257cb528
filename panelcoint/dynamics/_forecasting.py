"""The methods by which the results of a convergence model forecast."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, whole_number
from panelcoint._types import Seed
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults
from panelcoint.dynamics._forecast import (
    Forecast,
    StateProcess,
    check_horizon,
    forecast_of,
)
from panelcoint.dynamics._forecast_plots import plot_in_panels, plot_together
from panelcoint.inference._runner import MAX_STORED, Job, job_unless_asymptotic
from panelcoint.panel._calendar import following_periods

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The fewest draws of the parameters from which a 95% band can be made.
_FEWEST_DRAWS = 19
# More series than this are plotted in a small panel each.
_MOST_TOGETHER = 2
Project = Callable[[StateProcess], Array]


class WithForecasts(EstimatorResults):
    """Results that can forecast their series, and the gaps between those."""

    # The model at the estimates.
    _process: StateProcess
    # The series, their gaps and the gaps of their trends, as loadings on its state.
    _loadings: tuple[Array, Array, Array]
    # What turns the series into their gaps.
    _to_gaps: Array
    _history: pd.DataFrame

    def _project_draws(self, job: Job, project: Project) -> tuple[Array, Array]:
        """The point forecasts ``(steps, rows)``, and `project` applied to the processes
        of `job.reps` draws of the parameters."""
        raise NotImplementedError

    def _point_forecasts(self, job: Job, project: Project) -> Array:
        """The first of those alone, which may need no draws."""
        return project(self._process)[0]

    def _forecast_account(self, reps: int) -> str:
        """Say in a methods paragraph how so many draws make the forecasts."""
        raise NotImplementedError

    def _account_with_forecasts(self, job: Job | None) -> list[str]:
        if job is None:
            known = "The forecasts and their bands take the estimates as known."
            return [*self._account(), known]
        return [*self._account(), self._forecast_account(job.reps)]

    def _seasonal_path(self, steps: int) -> Array:
        """Fixed seasonal effects that the process leaves out, ``(steps, N)``."""
        return self._sample.seasonal_path(len(self._history) + np.arange(steps)).T

    def _forecast(self, steps: int, job: Job | None, bands: bool) -> Forecast:
        """Without `bands`, only the point forecasts mean anything."""
        steps = whole_number("steps", steps, 1)
        loadings = np.vstack(self._loadings)
        fewest = min(job.reps, _FEWEST_DRAWS) if job is not None and bands else 1
        check_horizon("steps", steps, 2 * len(loadings) * fewest)
        project = partial(StateProcess.project, loadings=loadings, steps=steps)
        if job is None:
            draws = project(self._process)[None]
            point = draws[0, 0].copy()
        else:
            most = max(MAX_STORED // (2 * steps * len(loadings)), _FEWEST_DRAWS)
            job = replace(job, reps=min(job.reps, most))
            if bands:
                point, draws = self._project_draws(job, project)
            else:
                point = self._point_forecasts(job, project)
                draws = np.array([[point, 0 * point]])
        draws[:, 0] -= point
        seasonal = self._seasonal_path(steps)
        means = point + np.c_[seasonal, seasonal @ self._to_gaps.T, 0 * seasonal]
        periods = following_periods(self._history.index, steps)
        return forecast_of(
            means,
            draws,
            periods,
            self._history.columns,
            self._account_with_forecasts(job),
        )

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
            "simulation" allows for the uncertainty of the parameters. The bands mix the
            forecasts of their draws. The point forecasts of an error correction model
            come from shrunk and stable coefficients, and those of `GapUC` and
            `ConvergenceUC` are the mean over the draws, unless the parameters were
            given. "asymptotic" takes the estimates for the truth, which forecasts worse
            and gives bands that are too narrow.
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
        return self._forecast(steps, job, bands=True)

    @documented
    def forecast(
        self,
        steps: int = 1,
        *,
        inference: Literal["simulation", "asymptotic"] = "simulation",
    ) -> pd.DataFrame:
        """The point forecasts of `get_forecast`, with its default draws and seed.

        Examples
        --------
        %(regions)s
        >>> pc.ConvergenceVECM(regions, lags=1).fit().forecast(5).shape
        (5, 8)
        """
        job = job_unless_asymptotic(inference, 499, 0, 1, None, "simulation")
        return self._forecast(steps, job, bands=False).predicted_mean

    @documented
    def plot_forecast(
        self,
        steps: int = 20,
        *,
        alpha: float = 0.05,
        ax: Axes | None = None,
        fig: Figure | None = None,
        gaps: bool = False,
        inference: Literal["simulation", "asymptotic"] = "simulation",
        reps: int = 499,
        rng: Seed = 0,
    ) -> Figure:
        """Plot the data and their forecasts with intervals, and return the figure.

        More than two series get a small panel each, so that their bands can be read.

        Parameters
        ----------
        steps : int
            The number of periods to forecast.
        alpha : float
            One less the coverage of the bands.
        ax : matplotlib.axes.Axes, optional
            Draw all the series in these axes.
        fig : matplotlib.figure.Figure, optional
            Draw a panel for each series in this figure.
        gaps : bool
            Show the gaps in place of the series.
        inference, reps, rng
            As in `get_forecast`.

        Examples
        --------
        %(regions)s
        >>> figure = pc.ConvergenceVECM(regions, lags=1).fit().plot_forecast(gaps=True)
        """
        if ax is not None and fig is not None:
            raise ValueError("Give either ax or fig, and not both.")
        forecast = self.get_forecast(steps, inference=inference, reps=reps, rng=rng)
        history, quantity = self._history, self._sample.quantity
        if flag("gaps", gaps):
            forecast, history, quantity = forecast.gaps, self._gaps_of(history), "gap"
            # The benchmark has no gap to itself.
            shown = np.asarray(self._to_gaps.any(axis=1) | (len(self._to_gaps) == 1))
            forecast, history = forecast._of(shown), history.loc[:, shown]
        if forecast.predicted_mean.index.name == "step":
            history = history.set_axis(pd.RangeIndex(1 - len(history), 1, name="step"))
        if ax is None and (fig is not None or history.shape[1] > _MOST_TOGETHER):
            return plot_in_panels(history, forecast, alpha, quantity, fig)
        return plot_together(history, forecast, alpha, quantity, ax)

    def _gaps_of(self, series: pd.DataFrame) -> pd.DataFrame:
        """Their gaps; a hole in one series is one in the gaps that need it."""
        gaps = series.fillna(0).to_numpy() @ self._to_gaps.T
        gaps[series.isna().to_numpy() @ (self._to_gaps.T != 0)] = np.nan
        return pd.DataFrame(gaps, series.index, series.columns)
