"""Beta convergence: do the entities that start poorer grow faster?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint._types import CalendarRule, Data, Missing
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._results import lasting
from panelcoint.base._rules import too_few_periods
from panelcoint.nulls._no_convergence import NoCatchingUp
from panelcoint.numerics._half_life import root_half_life
from panelcoint.numerics._linalg import SINGULAR, dot
from panelcoint.output._plotting import axes_for, figure_of, name_points, text
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._validation import Needs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class BetaEstimates(Estimates):
    slope: Array


def beta_regression(values: Array) -> BetaEstimates:
    """Regress mean growth on the first level, for ``(..., N, 1, T)`` without a mean."""
    deviations = values[..., 0, :]
    n, t = deviations.shape[-2:]
    initial = deviations[..., 0]
    growth = (deviations[..., -1] - initial) / (t - 1)
    squares = dot(initial, initial)
    slope = dot(initial, growth) / squares
    residuals = growth - slope[..., None] * initial
    unexplained = dot(residuals, residuals)
    exact = unexplained <= SINGULAR * dot(growth, growth)
    error = np.sqrt(np.where(exact, np.nan, unexplained) / (n - 2) / squares)
    return BetaEstimates(statistics=(slope / error)[..., None], slope=slope)


@documented
class BetaConvergenceResults(PanelTestResults):
    """The results of `BetaConvergence`: those of every test, and the following.

    Attributes
    ----------
    beta, beta_se : float
        The slope of mean growth per period on the initial level, and its least
        squares standard error.
    phi, half_life : float
        The root per period that the slope implies, and its half-life. The root is
        negative if the entities change places.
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

    entity_results: pd.DataFrame

    def __init__(self, evidence: Evidence[BetaEstimates]) -> None:
        super().__init__(evidence)
        sample, estimates = evidence.sample, evidence.estimates
        levels, steps = sample.values[:, 0], self.n_periods - 1
        self.half_life_unit = period_unit(sample.periods)
        self.entity_results = pd.DataFrame(
            {"initial": levels[:, 0], "growth": (levels[:, -1] - levels[:, 0]) / steps},
            index=sample.labels,
        )
        self.beta = float(estimates.slope)
        self.beta_se = self.beta / self.statistic
        remaining = 1 + steps * self.beta
        self.phi = self._root = float(
            np.sign(remaining) * abs(remaining) ** (1 / steps)
        )
        self.half_life = float(root_half_life(self.phi))
        self._facts |= {"Slope (beta)": self.beta, "Root (phi)": self.phi}
        self._facts["Half-life"] = lasting(self.half_life, self.half_life_unit)
        if remaining < 0:
            self._notes.append(
                f"The entities change places: a gap ends at {remaining:.2f} times its "
                "first value, so a negative slope need not mean that gaps narrow."
            )
        keeps = " The bootstrap keeps their cross-correlation."
        self._notes.append(
            "The asymptotic t-test is invalid unless the entities are mutually "
            "independent (Harvey and Bates 2002)."
            + keeps * (self.inference == "bootstrap")
            + " MHDF allows for dependence, and uses every period."
        )

    @documented
    def plot_growth(self, *, ax: Axes | None = None) -> Figure:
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
        order = np.argsort(-np.abs(growth - fitted))
        name_points(
            ax, np.c_[initial, growth][order], list(self.entity_results.index[order])
        )
        xlabel = text(f"level in {self._sample.periods[0]}")
        ax.set(title="Beta convergence", xlabel=xlabel, ylabel="mean growth per period")
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0
        )
        return figure_of(ax)


@documented
class BetaConvergence(PanelTest[BetaConvergenceResults]):
    """The cross-section regression of mean growth on the initial level.

    See Barro and Sala-i-Martin (1992) and, for its faults, Harvey and Bates (2002,
    section 7.1). Give the series in logs. With fewer than ten periods the dependence
    between entities cannot be estimated, and inference is asymptotic by default.

    Parameters
    ----------
    %(series)s
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> round(pc.BetaConvergence(regions).fit().phi, 2)
    0.98
    """

    _needs = Needs(stochastic=False, min_entities=3, trends=())
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, contrast="mean")
        sample = self._sample
        levels, t = sample.values[:, 0], len(sample.periods)
        if t < 2:
            raise too_few_periods("growth needs two, and the sample has one")
        if len(equal := sample.base_periods):
            raise PanelDataError(
                f"All entities have the same level in {equal[0]}, as indices do in "
                "their base period. Beta convergence needs levels in common units."
            )
        if np.ptp(levels[:, -1] - levels[:, 0]) <= 1e-13 * np.abs(levels).max():
            raise PanelDataError(
                "All entities grow by the same amount, so growth cannot depend on "
                "anything. Use a variable whose growth differs between them."
            )
        self._procedure = Procedure(
            title="Beta convergence",
            hypotheses=Hypotheses(
                "Growth does not depend on the initial level.",
                "Entities that start lower grow faster.",
                finding="beta convergence",
                label="no convergence",
            ),
            tails={"t": "left"},
            statistic=beta_regression,
            null=NoCatchingUp(),
            results=BetaConvergenceResults,
            limits=[stats.t(len(levels) - 2)],
            methods=("asymptotic", "simulation") if t < 10 else Procedure.methods,
        )
