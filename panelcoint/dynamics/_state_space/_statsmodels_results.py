"""The methods of a state-space model's results that statsmodels' users expect."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.mlemodel import PredictionResultsWrapper

from panelcoint._common import flag, listed, whole_number
from panelcoint._exceptions import PanelDataError
from panelcoint._types import Data, Seed
from panelcoint.base._docs import documented
from panelcoint.dynamics._results import DynamicResults
from panelcoint.dynamics._state_space._contract import RNG
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.inference._runner import root_seed
from panelcoint.output._plotting import text
from panelcoint.panel._calendar import following_periods, locate_period
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._readers import read_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Results = TypeVar("_Results", bound="StatsmodelsResults")


class StatsmodelsResults(DynamicResults):
    """Passes calls on to statsmodels' results at the estimates."""

    _fit: ComponentsFit

    def _for_statsmodels(self, period: Hashable) -> Hashable:
        """A period as its position, where we can tell that; statsmodels takes whole
        numbers for positions, and reads later dates by itself."""
        periods = self._sample.periods
        with suppress(PanelDataError):
            return self._position(period)
        whole = periods.dtype.kind in "iu" and isinstance(period, int | np.integer)
        if whole and period > periods[-1]:
            ahead = (period - periods[-1]) // (periods[-1] - periods[-2])
            return int(len(periods) - 1 + ahead)
        return period

    @documented
    def get_prediction(
        self, start: Hashable = None, end: Hashable = None, dynamic: Hashable = False
    ) -> PredictionResultsWrapper:
        """Predictions in and after the sample, which take the parameters as known.

        Parameters
        ----------
        start, end : period label, optional
            The first and last period; by default those of the sample.
        dynamic : bool or period label
            Use no data from this period on, or if True from `start` on.

        Returns
        -------
        statsmodels PredictionResults
            With ``predicted_mean``, ``se_mean`` and ``conf_int()``.

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Plains"], cycle=False).fit()
        >>> res.get_prediction(2000, 2012).predicted_mean.index[[0, -1]].tolist()
        [2000, 2012]
        """
        first, last = map(self._for_statsmodels, (start, end))
        if not isinstance(dynamic, bool):
            dynamic = self._position(dynamic) - (first if isinstance(first, int) else 0)
        return self._fit.smoothed.get_prediction(first, last, dynamic)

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
        at = self._for_statsmodels(anchor)
        if at == "end":
            at = self.n_periods
        elif not isinstance(at, int):
            at = 0 if at == "start" else self._position(at)
        mean, covariance = smoothed.predicted_state, smoothed.predicted_state_cov
        if at < smoothed.nobs_diffuse:
            mean, covariance = smoothed.smoothed_state, smoothed.smoothed_state_cov
        at = min(at, self.n_periods)
        states = generator.multivariate_normal(
            mean[:, at], covariance[..., at], repetitions or 1, "ignore"
        )
        return smoothed.simulate(
            whole_number("nsimulations", nsimulations, 1),
            initial_state=states.T,
            anchor=at,
            repetitions=repetitions,
            **{RNG: generator},
        )

    def _position(self, period: Hashable) -> int:
        return locate_period(period, self._history.index)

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
        old, new = self._sample.panel, read_series(endog, "observed")
        periods = following_periods(old.periods, len(new.periods))
        rows: slice | np.ndarray = slice(None)
        if isinstance(endog, pd.Series | pd.DataFrame):
            if periods.name == "step" and new.periods[0] > old.periods[-1]:
                periods = new.periods
            if not new.periods.equals(periods):
                raise PanelDataError(
                    f"The new data must go on from {old.periods[-1]}, with a row for "
                    f"every period; they have {listed(new.periods)}."
                )
            if len(old.entities) > 1:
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
