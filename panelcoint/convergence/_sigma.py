"""Sigma convergence: is the dispersion across entities mean-reverting?"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint.base._docs import documented
from panelcoint.base._options import lag_rule
from panelcoint.base._plotting import plot_series
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.numerics._half_life import halving_time, mean_response, root_half_life
from panelcoint.numerics._lags import adf, error_correction
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.panel._panel import level_periods
from panelcoint.unitroot._mhdf_limits import mhdf


class _Estimates(NamedTuple):
    statistics: Array
    lags: Array
    slope: Array
    variance: Array


@documented
class SigmaConvergenceResults(PanelTestResults):
    """The results of `SigmaConvergence`: those of every test, and the following.

    Attributes
    ----------
    dispersion : Series
        The variance across entities in each period.
    phi : float
        The root of the gaps, which is the square root of that of their variance.
    %(half_life)s

    Examples
    --------
    %(regions)s
    >>> res = pc.SigmaConvergence(regions).fit(reps=19)
    >>> bool(res.dispersion[2009] < res.dispersion[1929])
    True
    """

    _exported = ("phi", "half_life", "dispersion", "root_half_life", "half_life_unit")

    def _describe(self, estimates: _Estimates) -> None:
        periods = self.model._panel.periods
        self.dispersion = pd.Series(estimates.variance, periods, name="variance")
        self.phi = float(np.sqrt(np.maximum(1 + estimates.slope, 0)))
        self.root_half_life = float(root_half_life(self.phi))
        self.half_life = self.root_half_life
        if estimates.lags:
            model = self.model
            fit = error_correction(estimates.variance[None], "c", model._lag_rule)
            slopes = fit.coefficients(estimates.lags)[None]
            self.half_life = halving_time(
                in_levels(slopes[..., -1:], slopes[..., 1:-1]),
                # A gap has halved when its square has fallen to a quarter.
                lambda responses: np.sqrt(mean_response(responses)),
            )
        self._facts |= {
            "First variance": estimates.variance[0],
            "Last variance": estimates.variance[-1],
            "Root (phi)": self.phi,
            "Half-life": self._lasting(self.half_life),
        }
        self._notes.append("One series is tested here, so MHDF has more power.")

    @documented
    def plot_dispersion(self, *, ax: Any = None) -> Any:
        """Plot the variance across entities over time, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.SigmaConvergence(regions).fit(reps=19).plot_dispersion()
        """
        ax = plot_series(
            self.dispersion.to_frame(), ax, "Dispersion", "variance across entities"
        )
        ax.set_ylim(bottom=0)
        return ax.figure


@documented
class SigmaConvergence(PanelTest[SigmaConvergenceResults]):
    """A Dickey-Fuller test, with a constant, on the variance across entities.

    This is eq. 23 of Harvey and Bates (2002). The draws are whole panels with unit
    roots, whose variance is then tested like that of the data.

    Parameters
    ----------
    %(series)s
    lags : {"aic", "bic", "hqic", "t-stat"} or int
        Lagged differences of the variance.
    max_lags : int, optional
        The most lags that a rule may choose.
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> round(pc.SigmaConvergence(regions, lags=0).fit().phi, 2)
    0.98
    """

    _title = "Sigma convergence (Harvey and Bates 2002)"
    _null = "Every gap to the mean has a unit root, so the dispersion does not settle."
    _alternative = "The dispersion reverts to a constant."
    _finding = "sigma convergence"
    _tails = {"tau": "left"}
    _headline = "tau"
    _results_class = SigmaConvergenceResults
    _no_intercept = None
    _min_entities = 2

    def __init__(
        self,
        endog: Any,
        *,
        lags: Any = "aic",
        max_lags: int | None = None,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(endog, contrast="mean", missing=missing, calendar=calendar)
        self._lag_rule = lag_rule(lags, max_lags, self._spans.n_periods, needed=4)
        equal = self._panel.periods[1:][level_periods(self._values[:, 0])[1:]]
        if len(equal) and len(self._labels) > 2:
            raise PanelDataError(
                f"All entities have the same value in {equal[0]}, as indices do in "
                "their base period, so their dispersion falls by construction. Use "
                "series in common units."
            )

    def _compute(self, values: Array) -> _Estimates:
        variance = (values**2).mean(axis=-3)
        fit = adf(variance, "c", self._lag_rule)
        return _Estimates(
            fit.t[..., None], fit.lags, fit.coefficient, variance[..., 0, :]
        )

    def _limits(self) -> list[Any]:
        return [mhdf(1, "c")]
