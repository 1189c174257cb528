"""The methods of a state-space model's results that statsmodels' users expect."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.mlemodel import PredictionResultsWrapper

from panelcoint._common import Array, flag, listed, whole_number
from panelcoint._exceptions import PanelDataError
from panelcoint._types import Data, Seed
from panelcoint.base._docs import documented
from panelcoint.dynamics._forecast import Forecast, check_horizon, forecast_of
from panelcoint.dynamics._results import DynamicResults
from panelcoint.dynamics._state_space._contract import RNG
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._posterior import posterior_parameters
from panelcoint.inference._runner import job_unless_asymptotic, root_seed
from panelcoint.numerics._linalg import standard_errors
from panelcoint.output._plotting import text
from panelcoint.panel._calendar import following_periods, is_even, place_in_time
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._panel import Panel
from panelcoint.panel._period_arguments import (
    MAX_HORIZON,
    locate_period,
    looks_like_a_date,
    named_periods,
)
from panelcoint.panel._readers import read_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Results = TypeVar("_Results", bound="StatsmodelsResults")


def _not_continued(old: Panel, periods: pd.Index) -> PanelDataError:
    return PanelDataError(
        f"The new data must go on from {old.periods[-1]}, with a row for every period; "
        f"they have {listed(periods)}."
    )


def _continued(
    old: Panel, endog: pd.Series | pd.DataFrame
) -> tuple[pd.Index | None, pd.Series | pd.DataFrame]:
    """Read the labels of further rows as those of the `old` ones were read.

    Labels that stay text, such as Stata's weeks, are returned beside numbered rows.
    """
    if old.periods.dtype.kind == "O" and not isinstance(old.periods, pd.PeriodIndex):
        with suppress(PanelDataError):
            positions = place_in_time(old.periods.append(endog.index)).positions
            if (positions == np.arange(len(positions))).all():
                return endog.index, endog.reset_index(drop=True)
        raise _not_continued(old, endog.index)
    labels = old.spelling.read(endog.index) if old.spelling else None
    return None, endog if labels is None else endog.set_axis(labels)


def _next_periods(old: Panel, given: pd.Index, labelled: bool) -> pd.Index:
    """The periods of further rows; those `given` must be these, if `labelled`."""
    periods = following_periods(old.periods, len(given))
    if labelled and periods.name == "step" and given[0] > old.periods[-1]:
        return given
    # Label by label, since older pandas calls dates of different precision unequal.
    if labelled and list(given) != list(periods):
        raise _not_continued(old, given)
    return periods


def _moments(prediction: PredictionResultsWrapper, loadings: Array) -> Array:
    """The means and standard deviations of `loadings` times the predicted state,
    ``(2, periods, rows)``."""
    output = prediction.prediction_results
    covariances = loadings @ output.predicted_state_cov.T @ loadings.T
    return np.array(
        [(loadings @ output.predicted_state).T, standard_errors(covariances)]
    )


class StatsmodelsResults(DynamicResults):
    """Passes calls on to statsmodels' results at the estimates."""

    _fit: ComponentsFit

    def _positions(self, period: Hashable) -> Array:
        """The positions, in or after the sample, of the periods that a label names.

        As in statsmodels, a whole number that is no label is itself a position.
        """
        panel = self._sample.panel
        count = len(panel.periods)
        # In thousands of days, a number like 2010 counts them, and is no year.
        dated = panel.periods.dtype.kind not in "iu"
        if dated and isinstance(period, int | np.integer) and 0 <= period < 2 * count:
            return np.array([period])
        if len(found := named_periods(period, panel, ahead=True)):
            return found
        if isinstance(period, int | np.integer) and -count <= period:
            if period < count:
                return np.array([period % count])
            counted = panel.periods.dtype.kind in "iu" and period > panel.periods[-1]
            if not (counted or looks_like_a_date(int(period))):
                check_horizon("The last period", int(period) + 1 - count, 1)
                return np.array([period])
        remedy = "Spell it like the data's own labels."
        if not is_even(panel.periods):
            remedy = f"This calendar cannot be continued: count on from {count}."
        raise PanelDataError(
            f"{period!r} is neither a period of the sample, which runs from "
            f"{panel.periods[0]} to {panel.periods[-1]}, nor one of the "
            f"{MAX_HORIZON:,} that follow it. {remedy}"
        )

    @documented
    def get_prediction(
        self,
        start: Hashable = None,
        end: Hashable = None,
        dynamic: Hashable = False,
        *,
        inference: Literal["asymptotic", "simulation"] = "asymptotic",
        reps: int = 199,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> PredictionResultsWrapper | Forecast:
        """Predictions at the estimates, in and after the sample.

        Parameters
        ----------
        start, end : period label, optional
            The first and last period; by default those of the sample. A whole number
            that is no label counts the periods from zero.
        dynamic : bool or period label
            Use no data from this period on, or if True from `start` on.
        inference : {"asymptotic", "simulation"}
            Take the parameters as known, as statsmodels does; or let the bands allow
            for their uncertainty, by mixing the predictions of their posterior's draws.
        reps : int
            The number of those draws.
        %(job)s

        Returns
        -------
        statsmodels PredictionResults, or Forecast
            With ``predicted_mean``, ``se_mean`` and ``conf_int()``. Simulation gives a
            `Forecast`, whose bands need not be symmetric.

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Plains"], cycle=False).fit()
        >>> res.get_prediction(2000, 2012).predicted_mean.index[[0, -1]].tolist()
        [2000, 2012]
        """
        job = job_unless_asymptotic(
            inference, reps, rng, n_jobs, progress, "simulation"
        )
        first = 0 if start is None else int(self._positions(start)[0])
        last = max(first, self.n_periods - 1)
        if end is not None:
            last = int(self._positions(end)[-1])
        if last < first:
            raise ValueError(f"end={end!r} comes before start={start!r}. Swap them.")
        # The filter keeps the covariance matrix of the state in every period.
        size = self._fit.smoothed.model.k_states**2
        check_horizon("The last period", last + 1 - self.n_periods, size)
        if not isinstance(dynamic, bool):
            dynamic = self._position(dynamic) - first
        smoothed = self._fit.smoothed
        known = smoothed.get_prediction(first, last, dynamic)
        if job is None:
            return known
        loadings = np.vstack(self._loadings)
        job.check_storage(2 * len(loadings) * (last + 1 - first))
        model, drawn = copy(smoothed.model), []
        for params in posterior_parameters(self._fit.estimate, job):
            own = model.filter(params, includes_fixed=True, cov_type="none")
            drawn.append(_moments(own.get_prediction(first, last, dynamic), loadings))
        means = _moments(known, loadings)[0]
        errors = np.array(drawn)
        errors[:, 0] -= means
        periods = self._history.index
        if last >= len(periods):
            later = following_periods(periods, last + 1 - len(periods))
            counted = later.name == "step"
            periods = pd.RangeIndex(last + 1) if counted else periods.append(later)
        return forecast_of(
            means,
            errors,
            periods[first : last + 1],
            self._sample.labels,
            self._account_with_forecasts(job),
        )

    @documented
    def simulate(
        self,
        nsimulations: int,
        *,
        anchor: Hashable = "start",
        repetitions: int | None = None,
        rng: Seed = 0,
    ) -> pd.Series | pd.DataFrame:
        """Simulate the series at the estimates, as statsmodels does.

        Parameters
        ----------
        nsimulations : int
            The number of periods.
        anchor : {"start", "end"} or period label
            Begin at the smoothed first state, after the sample, or in this period.
        repetitions : int, optional
            The number of paths.
        rng : int, numpy.random.Generator or None
            The seed of the draws; None takes fresh entropy.

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Plains"], cycle=False).fit()
        >>> res.simulate(5, anchor="end", repetitions=3).shape
        (5, 3)
        """
        generator, smoothed = np.random.default_rng(root_seed(rng)), self._fit.smoothed
        steps = whole_number("nsimulations", nsimulations, 1)
        paths = (
            1 if repetitions is None else whole_number("repetitions", repetitions, 1)
        )
        check_horizon("nsimulations", steps, paths * len(self._sample.labels))
        at = {"start": 0, "end": self.n_periods}.get(str(anchor))
        if at is None:
            at = int(self._positions(anchor)[0])
        mean, covariance = smoothed.predicted_state, smoothed.predicted_state_cov
        if at < smoothed.nobs_diffuse:
            mean, covariance = smoothed.smoothed_state, smoothed.smoothed_state_cov
        at = min(at, self.n_periods)
        states = generator.multivariate_normal(
            mean[:, at], covariance[..., at], paths, "ignore"
        )
        return smoothed.simulate(
            steps,
            initial_state=states.T,
            anchor=at,
            repetitions=repetitions,
            **{RNG: generator},
        )

    def _position(self, period: Hashable) -> int:
        return locate_period(period, self._sample.panel)

    @documented
    def test_serial_correlation(
        self,
        method: Literal["ljungbox", "boxpierce"] | None = "ljungbox",
        df_adjust: bool = False,
        lags: int | None = None,
    ) -> np.ndarray:
        """Test the standardised residuals, as statsmodels does; see `diagnostics` too.

        Returns
        -------
        ndarray
            Series by (statistic, p-value) by lag.

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Plains"], cycle=False).fit()
        >>> res.test_serial_correlation(lags=4).shape
        (1, 2, 4)
        """
        return self._fit.smoothed.test_serial_correlation(method, df_adjust, lags)

    @documented
    def plot_diagnostics(
        self,
        variable: Hashable = 0,
        lags: int = 10,
        fig: Figure | None = None,
        figsize: tuple[float, float] | None = (9, 6.5),
    ) -> Figure:
        """Plot one series' standardised residuals, as statsmodels does.

        `variable` is the series' label or position.

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Plains"], cycle=False).fit()
        >>> figure = res.plot_diagnostics()
        """
        labels = self._sample.labels
        if variable in labels or not isinstance(variable, int):
            variable = position_of(variable, labels, "variable")
        figure = self._fit.smoothed.plot_diagnostics(variable, lags, fig, figsize)
        figure.axes[-4].set_title(f"Standardised residuals: {text(labels[variable])}")
        if fig is None:
            figure.set_layout_engine("constrained")
        return figure

    @documented
    def append(self: _Results, endog: Data, *, refit: bool = False) -> _Results:
        """The results on the sample with later periods added.

        Parameters
        ----------
        endog : DataFrame, Series or array_like
            The next periods of the model's series, after any formula and before any
            contrasts.
        refit : bool
            Estimate again, from the present estimates. By default those are kept.

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Plains"].loc[:1999], cycle=False).fit()
        >>> res.append(regions["Plains"].loc[2000:]).forecast().index.tolist()
        [2010]
        """
        old = self._sample.panel
        labelled = isinstance(endog, pd.Series | pd.DataFrame)
        periods = None
        if isinstance(endog, pd.Series | pd.DataFrame) and endog.index.nlevels == 1:
            periods, endog = _continued(old, endog)
        new = read_series(endog, "observed")
        if periods is None:
            periods = _next_periods(old, new.periods, labelled)
        rows: slice | np.ndarray = slice(None)
        if labelled and len(old.entities) > 1:
            rows = new.entities.get_indexer(old.entities)
        values = new.values[rows]
        if len(values) != len(old.values) or np.any(np.asarray(rows) == -1):
            raise PanelDataError(
                f"The new data need the series {listed(old.entities)}; they have "
                f"{listed(new.entities)}."
            )
        values = np.concatenate([old.values, values], axis=-1)
        panel = replace(old, values=values, periods=old.periods.append(periods))
        model = self._fit.smoothed.model.clone(panel)
        with model.fix_params(self._fit.estimate.space.fixed):
            return model.fit(self.params, maxiter=2000 * flag("refit", refit))
