"""Sigma convergence: does the dispersion across entities fall, or revert?"""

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
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._results import HALF_LIVES, half_life_notes, lasting
from panelcoint.base._rules import lag_rule
from panelcoint.inference._pvalues import NORMAL
from panelcoint.nulls._no_convergence import Dispersing
from panelcoint.numerics._adf import adf
from panelcoint.numerics._half_life import halving_time, mean_response, root_half_life
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._long_run import Kernel
from panelcoint.output._plotting import figure_of, plot_series
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._spans import detrend
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._mhdf_limits import mhdf

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class SigmaEstimates(Estimates):
    slope: Array
    slope_se: Array
    variance: Array


def trend_ratio(series: Array) -> Array:
    """The Newey-West t-ratio of the linear trend in ``(..., T)``, with the integer part
    of T ** (1 / 3) for its lags, as in Kong, Phillips and Sul (2019)."""
    t = series.shape[-1]
    time = np.arange(t) - (t - 1) / 2
    residuals = detrend(series[..., None, :], "ct")[..., 0, :]
    kernel = Kernel("bartlett", np.asarray(int(np.cbrt(t))))
    return series @ time / np.sqrt(kernel.variance(residuals * time, 1).long_run)


def sigma_regression(rule: LagRule, deviations: Array) -> SigmaEstimates:
    """Harvey and Bates's eq. 23 and the `trend_ratio`, for ``(..., N, 1, T)`` without a
    mean."""
    variance = (deviations**2).mean(axis=-3)
    fit = adf(variance, "c", rule)
    return SigmaEstimates(
        statistics=np.stack([fit.t, trend_ratio(variance[..., 0, :])], axis=-1),
        lags=fit.lags,
        slope=fit.coefficient,
        slope_se=fit.standard_error,
        variance=variance[..., 0, :],
    )


@documented
class SigmaConvergenceResults(PanelTestResults):
    """The results of `SigmaConvergence`: those of every test, and the following.

    Attributes
    ----------
    dispersion : Series
        The variance across entities in each period.
    phi, phi_se : float
        The root of the gaps, which is the square root of that of their variance, and
        its textbook standard error.
    %(half_life)s

    Examples
    --------
    %(regions)s
    >>> res = pc.SigmaConvergence(regions).fit(reps=19)
    >>> bool(res.dispersion[2009] < res.dispersion[1929])
    True
    """

    _exported = ("phi", "phi_se", "dispersion", *HALF_LIVES)

    def __init__(self, evidence: Evidence[SigmaEstimates]) -> None:
        super().__init__(evidence)
        estimates, periods = evidence.estimates, evidence.sample.periods
        self.half_life_unit = period_unit(periods)
        self.dispersion = pd.Series(estimates.variance, periods, name="variance")
        self.phi = self._root = float(np.sqrt(np.maximum(1 + estimates.slope, 0)))
        # The delta method for the square root of the variance's own root.
        error = float(estimates.slope_se)
        self.phi_se = error / (2 * self.phi) if self.phi else np.inf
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
        self.gap_half_life = self.half_life
        self._facts |= {
            "First variance": estimates.variance[0],
            "Last variance": estimates.variance[-1],
            "Root (phi)": self.phi,
            "Half-life": lasting(self.half_life, self.half_life_unit),
        }
        self._notes += half_life_notes(
            self.half_life, self.root_half_life, self.half_life_unit
        )
        if self.joint_pvalue > 0.05 and estimates.variance[-1] < estimates.variance[0]:
            self._notes.append(
                "Dispersion has fallen, but the null allows that: gaps that are random "
                "walks can narrow by chance, the more so while shocks are large."
            )
        self._notes.append(
            "tau asks whether the variance reverts to a constant, and trend whether it "
            "falls."
        )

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


_ACCOUNT = Account(
    "We test the cross-section variance by its Dickey-Fuller t-ratio (Harvey and Bates "
    "2002), and by the t-ratio of its linear trend (Kong, Phillips and Sul 2019)."
)


@documented
class SigmaConvergence(PanelTest[SigmaConvergenceResults]):
    """Does the variance across entities fall, or revert to a constant?

    ``tau`` is the Dickey-Fuller ratio of the variance, eq. 23 of Harvey and Bates
    (2002). It sees a variance that fluctuates around a constant, but hardly one that
    falls steadily. ``trend`` is Kong, Phillips and Sul's (2019) t-ratio of the
    variance's linear trend, which does see that. `statistic` and `pvalue` are those of
    ``tau``, and the conclusion rests on the `joint_pvalue` of both.

    The draws are whole panels with unit roots, which start from the observed gaps.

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
    >>> res = pc.SigmaConvergence(regions.loc[:1980]).fit()
    >>> res.pvalue < 0.05, res.joint_pvalue < 0.05
    (False, True)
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
            title="Sigma convergence",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "Every gap to the mean has a unit root, so the dispersion does not "
                "settle.",
                "The dispersion falls, or reverts to a constant.",
                finding="sigma convergence",
            ),
            tails={"tau": "left", "trend": "left"},
            statistic=partial(sigma_regression, rule),
            null=Dispersing(rule.most),
            results=SigmaConvergenceResults,
            limits=[mhdf(1, "c"), NORMAL],
            lag_rule=rule,
        )
