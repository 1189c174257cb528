"""Beta convergence: do the entities that start poorer grow faster?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tools import add_constant

from panelcoint._common import Array, and_list, listed
from panelcoint._exceptions import PanelDataError
from panelcoint._types import ByEntity, CalendarRule, Data, Missing
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._results import HALF_LIVES, half_life_notes, lasting
from panelcoint.base._rules import too_few_periods
from panelcoint.nulls._no_convergence import NoCatchingUp
from panelcoint.numerics._half_life import root_half_life
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import SINGULAR, dot
from panelcoint.output._blocks import Block
from panelcoint.output._plotting import axes_for, figure_of, name_points, text
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._contrasts import named_by_entity
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class BetaEstimates(Estimates):
    slope: Array


def beta_regression(explained: Array, values: Array) -> BetaEstimates:
    """Regress mean growth on the first level, for ``(..., N, 1, T)`` without a mean.

    `explained` is an orthonormal basis ``(q, N)`` of any further regressors.
    """
    deviations = values[..., 0, :]
    n, t = deviations.shape[-2:]
    initial = without(explained, deviations[..., 0])
    growth = without(explained, deviations[..., -1] - deviations[..., 0]) / (t - 1)
    squares = dot(initial, initial)
    slope = dot(initial, growth) / squares
    residuals = growth - slope[..., None] * initial
    unexplained = dot(residuals, residuals)
    exact = unexplained <= SINGULAR * dot(growth, growth)
    df = n - 2 - len(explained)
    error = np.sqrt(np.where(exact, np.nan, unexplained) / df / squares)
    return BetaEstimates(statistics=(slope / error)[..., None], slope=slope)


def _characteristics(
    exog: ByEntity | pd.DataFrame | None, sample: Sample
) -> pd.DataFrame:
    """The columns of `exog` by entity, if they leave every slope identified."""
    if exog is None:
        return pd.DataFrame(index=sample.labels)
    values, names = named_by_entity(exog, sample.labels)
    n = len(values)
    if taken := {"const", "initial"} & set(names):
        raise PanelDataError(
            f"exog has a column {listed(taken)}, but the constant and the initial "
            "level are added for you. Remove or rename it."
        )
    if n < len(names) + 3:
        raise PanelDataError(
            f"{n} entities are too few for the {len(names)} columns of exog, beside "
            f"the constant and the initial level. Use at most {n - 3}."
        )
    rows = np.vstack([np.ones(n), sample.values[:, 0, 0], values.T])
    for count, name in enumerate(names, start=3):
        if not orthonormal(rows[:count])[-1].any():
            raise PanelDataError(
                f"The column {name!r} of exog is constant, or follows from the initial "
                "level and the columns before it. Remove it."
            )
    return pd.DataFrame(values, sample.labels, names)


@documented
class BetaConvergenceResults(PanelTestResults):
    """The results of `BetaConvergence`: those of every test, and the following.

    Attributes
    ----------
    beta, beta_se : float
        The slope of mean growth per period on the initial level, and its least
        squares standard error.
    coefficients : DataFrame
        The whole regression, with the rows ``const``, ``initial`` and any columns of
        `exog`. Its ``estimate``, ``se`` and ``pvalue`` are those of least squares.
    phi, phi_se : float
        The root per period that the slope implies, and its standard error. The root is
        negative if the entities change places.
    %(half_life)s
    entity_results : DataFrame
        Each entity's ``initial`` level and mean ``growth``.

    Examples
    --------
    %(regions)s
    >>> bool(pc.BetaConvergence(regions).fit(reps=19).beta < 0)
    True
    """

    _exported = ("beta", "beta_se", "phi", "phi_se", "coefficients", *HALF_LIVES)

    entity_results: pd.DataFrame

    def __init__(self, evidence: Evidence[BetaEstimates], exog: pd.DataFrame) -> None:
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
        # The delta method; the root has no derivative where no gap remains.
        self.phi_se = abs(self.phi / remaining) * self.beta_se if remaining else np.inf
        self.half_life = float(root_half_life(self.phi))
        self.root_half_life = self.gap_half_life = self.half_life
        self._regress(exog)
        self._characteristics = list(exog)
        self._facts |= {"Slope (beta)": self.beta, "Root (phi)": self.phi}
        self._facts["Half-life"] = lasting(self.half_life, self.half_life_unit)
        self._notes += half_life_notes(
            self.half_life, self.half_life, self.half_life_unit
        )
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

    def _tuning_account(self) -> list[str]:
        if not self._characteristics:
            return []
        return [f"The regression also holds {and_list(self._characteristics)} fixed."]

    def _regress(self, exog: pd.DataFrame) -> None:
        """Report every coefficient, and keep the growth net of `exog`."""
        initial, growth = (self.entity_results[x] for x in ("initial", "growth"))
        design = pd.concat([initial, exog], axis=1)
        # The fit is in standard units, where large levels cost no precision.
        mean, size = design.mean().to_numpy(), design.std().to_numpy()
        fit = OLS(
            growth.to_numpy(), add_constant((design.to_numpy() - mean) / size)
        ).fit()
        as_given = np.diag(np.r_[1, 1 / size])
        as_given[0, 1:] = -mean / size
        found = fit.t_test(as_given)
        self.coefficients = pd.DataFrame(
            {"estimate": found.effect, "se": found.sd, "pvalue": found.pvalue},
            ["const", *design],
        )
        slopes = found.effect[2:]
        self._adjusted_growth = growth - (exog - exog.mean()).to_numpy() @ slopes
        if len(slopes):
            names = {"se": "std. error", "pvalue": "asympt. p-value"}
            self._blocks.append(Block.of(self.coefficients.rename(columns=names)))

    @documented
    def plot_growth(self, *, ax: Axes | None = None) -> Figure:
        """Plot growth against the initial level, and return the figure.

        With `exog`, each entity's growth is adjusted to the mean characteristics.

        Examples
        --------
        %(regions)s
        >>> figure = pc.BetaConvergence(regions).fit(reps=19).plot_growth()
        """
        ax = axes_for(ax)
        initial = self.entity_results["initial"].to_numpy()
        growth = self._adjusted_growth.to_numpy()
        ax.scatter(initial, growth, s=16)
        fitted = growth.mean() + self.beta * (initial - initial.mean())
        ends = [initial.argmin(), initial.argmax()]
        ax.plot(initial[ends], fitted[ends], color="C3", label=f"slope {self.beta:.3g}")
        order = np.argsort(-np.abs(growth - fitted))
        name_points(
            ax, np.c_[initial, growth][order], list(self.entity_results.index[order])
        )
        xlabel = text(f"level in {self._sample.periods[0]}")
        ylabel = "mean growth per period"
        if len(self.coefficients) > 2:
            ylabel += ", at mean characteristics"
        ax.set(title=self._title, xlabel=xlabel, ylabel=ylabel)
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0
        )
        return figure_of(ax)


_ACCOUNT = Account(
    "We regress each entity's mean growth on its initial level (Barro and "
    "Sala-i-Martin 1992), and test the slope by its t-ratio."
)


@documented
class BetaConvergence(PanelTest[BetaConvergenceResults]):
    """The cross-section regression of mean growth on the initial level.

    See Barro and Sala-i-Martin (1992) and, for its faults, Harvey and Bates (2002,
    section 7.1). Give the series in logs. Two dates are enough. With fewer than ten
    periods the dependence between entities cannot be estimated, and inference is
    asymptotic by default.

    Parameters
    ----------
    %(series)s
    exog : Series, DataFrame or array_like, optional
        The entities' characteristics, such as their saving rates, with one row per
        entity. The test is then one of conditional convergence, towards steady states
        that depend on them. A constant is added.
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
        exog: ByEntity | pd.DataFrame | None = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(
            Options.of(locals(), inputs=("endog",)), endog, contrast="mean"
        )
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
        given = _characteristics(exog, sample)
        explained = (given - given.mean()).to_numpy().T
        finding, condition = "beta convergence", ""
        if len(explained):
            explained = orthonormal(explained)
            finding = f"conditional {finding}"
            condition = ", given the entities' characteristics"
        self._procedure = Procedure(
            title=finding.capitalize(),
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                f"Growth does not depend on the initial level{condition}.",
                "Entities that start lower grow faster.",
                finding=finding,
                label="no convergence",
            ),
            tails={"t": "left"},
            statistic=partial(beta_regression, explained),
            null=NoCatchingUp(explained=explained),
            has_rival=not len(explained),
            results=partial(BetaConvergenceResults, exog=given),
            limits=[stats.t(len(levels) - 2 - len(explained))],
            methods=("asymptotic", "simulation") if t < 10 else Procedure.methods,
        )
