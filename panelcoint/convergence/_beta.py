"""Beta convergence: do the entities that start poorer grow faster?"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint.base._docs import documented
from panelcoint.base._options import too_few_periods
from panelcoint.base._plotting import axes_for, text
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.numerics._half_life import root_half_life
from panelcoint.numerics._linalg import SINGULAR, dot
from panelcoint.panel._panel import level_periods


class _Estimates(NamedTuple):
    statistics: Array
    slope: Array


def beta_regression(deviations: Array) -> _Estimates:
    """Regress mean growth on the first level, for ``(..., N, T)`` without a mean."""
    n, t = deviations.shape[-2:]
    initial = deviations[..., 0]
    growth = (deviations[..., -1] - initial) / (t - 1)
    squares = dot(initial, initial)
    slope = dot(initial, growth) / squares
    residuals = growth - slope[..., None] * initial
    unexplained = dot(residuals, residuals)
    exact = unexplained <= SINGULAR * dot(growth, growth)
    error = np.sqrt(np.where(exact, np.nan, unexplained) / (n - 2) / squares)
    return _Estimates((slope / error)[..., None], slope)


@documented
class BetaConvergenceResults(PanelTestResults):
    """The results of `BetaConvergence`: those of every test, and the following.

    Attributes
    ----------
    beta, beta_se : float
        The slope of mean growth per period on the initial level, and its least
        squares standard error.
    phi, half_life : float
        The root per period that the slope implies, and its half-life; NaN if the
        entities more than change places.
    %(half_life_unit)s
    entity_results : DataFrame
        Each entity's ``initial`` level and mean ``growth``.

    Examples
    --------
    %(regions)s
    >>> bool(pc.BetaConvergence(regions).fit(reps=19).beta < 0)
    True
    """

    _exported = ("beta", "beta_se", "phi", "half_life", "half_life_unit")

    def _describe(self, estimates: _Estimates) -> None:
        levels, steps = self.model._values[:, 0], self.n_periods - 1
        self.entity_results = pd.DataFrame(
            {"initial": levels[:, 0], "growth": (levels[:, -1] - levels[:, 0]) / steps},
            index=self.model._labels,
        )
        self.beta = float(estimates.slope)
        self.beta_se = self.beta / self.statistic
        remaining = 1 + steps * self.beta
        self.phi = remaining ** (1 / steps) if remaining >= 0 else np.nan
        self.half_life = float(root_half_life(self.phi)) if remaining >= 0 else np.nan
        self._facts["Slope (beta)"] = self.beta
        if remaining >= 0:
            self._facts |= {
                "Root (phi)": self.phi,
                "Half-life": self._lasting(self.half_life),
            }
        else:
            self._notes.append(
                "The entities more than change places: no root gives that."
            )
        keeps = " The bootstrap keeps their cross-correlation."
        self._notes.append(
            "The asymptotic t-test is invalid unless the entities are mutually "
            "independent (Harvey and Bates 2002)."
            + keeps * (self.inference == "bootstrap")
            + " MHDF allows for dependence, and uses every period."
        )

    @documented
    def plot_growth(self, *, ax: Any = None) -> Any:
        """Plot growth against the initial level, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.BetaConvergence(regions).fit(reps=19).plot_growth()
        """
        ax = axes_for(ax)
        initial, growth = self.entity_results.to_numpy().T
        ax.scatter(initial, growth, s=16)
        fitted = growth.mean() + self.beta * (initial - initial.mean())
        ends = [initial.argmin(), initial.argmax()]
        ax.plot(initial[ends], fitted[ends], color="C3", label=f"slope {self.beta:.3g}")
        for i in np.argsort(-np.abs(growth - fitted))[:10]:
            label, where = text(self.entity_results.index[i]), (initial[i], growth[i])
            ax.annotate(
                label, where, (3, 3), textcoords="offset points", fontsize="small"
            )
        xlabel = text(f"level in {self.model._panel.periods[0]}")
        ax.set(title="Beta convergence", xlabel=xlabel, ylabel="mean growth per period")
        ax.legend()
        return ax.figure


@documented
class BetaConvergence(PanelTest[BetaConvergenceResults]):
    """The cross-section regression of mean growth on the initial level.

    See Barro and Sala-i-Martin (1992) and, for its faults, Harvey and Bates (2002,
    section 7.1). Give the series in logs. With fewer than ten periods the dependence
    between entities cannot be estimated, and inference is asymptotic by default.

    Parameters
    ----------
    %(series)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> round(pc.BetaConvergence(regions).fit().phi, 2)
    0.98
    """

    _title = "Beta convergence"
    _null = "Growth does not depend on the initial level."
    _alternative = "Entities that start lower grow faster."
    _null_label = "no convergence"
    _finding = "beta convergence"
    _tails = {"t": "left"}
    _headline = "t"
    _results_class = BetaConvergenceResults
    _no_intercept = None
    _min_entities = 3
    _stochastic = False

    def __init__(
        self, endog: Any, *, missing: str = "raise", calendar: str = "regular"
    ) -> None:
        super().__init__(endog, contrast="mean", missing=missing, calendar=calendar)
        if self._spans.n_periods < 2:
            raise too_few_periods("growth needs two, and the sample has one")
        levels = self._values[:, 0]
        equal = self._panel.periods[level_periods(levels)]
        if len(equal):
            raise PanelDataError(
                f"All entities have the same level in {equal[0]}, as indices do in "
                "their base period. Beta convergence needs levels in common units."
            )
        if np.ptp(levels[:, -1] - levels[:, 0]) <= 1e-13 * np.abs(levels).max():
            raise PanelDataError(
                "All entities grow by the same amount, so growth cannot depend on "
                "anything. Use a variable whose growth differs between them."
            )
        if self._spans.n_periods < 10:
            self._methods = ("asymptotic", "simulation")

    def _compute(self, values: Array) -> _Estimates:
        return beta_regression(values[..., 0, :])

    def _limits(self) -> list[Any]:
        return [stats.t(len(self._labels) - 2)]
