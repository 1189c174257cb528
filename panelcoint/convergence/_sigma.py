"""Sigma convergence: is the dispersion across entities mean-reverting?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.tsa.ar_model import AutoReg

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint._types import CalendarRule, Data, Lags, Missing
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._results import half_life_notes, lasting
from panelcoint.base._rules import lag_rule
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import adf
from panelcoint.numerics._half_life import halving_time, mean_response, root_half_life
from panelcoint.numerics._lags import LagRule
from panelcoint.output._plotting import figure_of, plot_series
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._mhdf_limits import mhdf

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class SigmaEstimates(Estimates):
    slope: Array
    variance: Array


def sigma_regression(rule: LagRule, deviations: Array) -> SigmaEstimates:
    """Eq. 23, for ``(..., N, 1, T)`` without a mean."""
    variance = (deviations**2).mean(axis=-3)
    fit = adf(variance, "c", rule)
    return SigmaEstimates(
        statistics=fit.t[..., None],
        lags=fit.lags,
        slope=fit.coefficient,
        variance=variance[..., 0, :],
    )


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

    def __init__(self, evidence: Evidence[SigmaEstimates]) -> None:
        super().__init__(evidence)
        estimates, periods = evidence.estimates, evidence.sample.periods
        self.half_life_unit = period_unit(periods)
        self.dispersion = pd.Series(estimates.variance, periods, name="variance")
        self.phi = self._root = float(np.sqrt(np.maximum(1 + estimates.slope, 0)))
        self.root_half_life = float(root_half_life(self.phi))
        self.half_life = self.root_half_life
        if estimates.lags:
            order = int(estimates.lags) + 1
            slopes = (
                AutoReg(estimates.variance / estimates.variance.mean(), order)
                .fit()
                .params[1:]
            )
            self.half_life = halving_time(
                slopes[None, None],
                # A gap has halved when its square has fallen to a quarter.
                lambda responses: np.sqrt(mean_response(responses)),
            )
        self._facts |= {
            "First variance": estimates.variance[0],
            "Last variance": estimates.variance[-1],
            "Root (phi)": self.phi,
            "Half-life": lasting(self.half_life, self.half_life_unit),
        }
        self._notes += half_life_notes(
            self.half_life, self.root_half_life, self.half_life_unit
        )
        if self.pvalue > 0.05 and estimates.variance[-1] < estimates.variance[0]:
            self._notes.append(
                "Dispersion has fallen, but the null allows that: gaps that are random "
                "walks can narrow by chance, the more so while shocks are large."
            )
        self._notes.append("One series is tested here, so MHDF has more power.")

    @documented
    def plot_dispersion(self, *, ax: Axes | None = None) -> Figure:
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
        return figure_of(ax)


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
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> round(pc.SigmaConvergence(regions, lags=0).fit().phi, 2)
    0.98
    """

    _needs = Needs(min_entities=2, trends=())
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        lags: Lags = "aic",
        max_lags: int | None = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, contrast="mean")
        sample = self._sample
        rule = lag_rule(lags, max_lags, len(sample.periods), needed=4)
        equal = sample.base_periods.drop(sample.periods[0], errors="ignore")
        if len(equal) and len(sample.labels) > 2:
            raise PanelDataError(
                f"All entities have the same value in {equal[0]}, as indices do in "
                "their base period, so their dispersion falls by construction. Use "
                "series in common units."
            )
        self._procedure = Procedure(
            title="Sigma convergence (Harvey and Bates 2002)",
            hypotheses=Hypotheses(
                "Every gap to the mean has a unit root, so the dispersion does not "
                "settle.",
                "The dispersion reverts to a constant.",
                finding="sigma convergence",
            ),
            tails={"tau": "left"},
            statistic=partial(sigma_regression, rule),
            null=UnitRoots(rule.most),
            results=SigmaConvergenceResults,
            limits=[mhdf(1, "c")],
            lag_rule=rule,
        )
