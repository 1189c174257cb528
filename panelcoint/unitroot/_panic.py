"""PANIC: unit roots in the common factors, and in what they leave (Bai and Ng 2004)."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Literal, cast

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, flag, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint._types import Breaks, CalendarRule, Data, EntityLags, Inference, Missing
from panelcoint.base._account import Account
from panelcoint.base._by_entity import WithEntityFits
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import regress, shifted_changes
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._rules import entity_lags
from panelcoint.cointegration._stock_watson import StockWatson
from panelcoint.inference._quadratic_forms import cramer_von_mises
from panelcoint.nulls._own_unit_roots import OwnUnitRoots
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import adf
from panelcoint.numerics._factors import FACTOR_CRITERIA, FactorRule, Factors
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import SINGULAR, dot
from panelcoint.output._plotting import MOST_NAMED, figure_for, plot_series
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._entity import entity_columns
from panelcoint.unitroot._fisher import combine, mackinnon_score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FACTORS = 8
# Every draw takes the eigenvectors of a matrix whose order is the smaller of N and T.
MAX_ORDER = 1000
# By whether the factors, and all the entities' own parts, may have unit roots.
_WHERE = {
    (True, True): "both in the common factors and in the entities' own parts",
    (True, False): "in the common factors; some entities, or all, have no other",
    (False, True): "in the entities' own parts alone",
    (False, False): "at most in some entities' own parts",
}


@cache
def _bridge_scores() -> tuple[Array, Array]:
    """The limit of a t-ratio on a Brownian bridge V is ``-1 / (2 sqrt(int V^2))``."""
    t = np.linspace(-8, -0.25, 156)
    return t, special.ndtri(cramer_von_mises(1, 1).cdf(1 / (4 * t**2)))


@dataclass(frozen=True, kw_only=True)
class PANICEstimates(Estimates):
    factors: Factors


def panic(factors: FactorRule, rule: LagRule, values: Array) -> PANICEstimates:
    """The pooled test of the idiosyncratic parts of ``(..., N, 1, T)``."""
    found = factors(values[..., 0, :])
    common, own = dot(found.loadings, found.loadings), (found.own**2).mean(axis=-1)
    # Of a series that the factors explain, only rounding error is left to test.
    left = np.where((own > SINGULAR * common)[..., None], found.own, np.nan)
    fit = adf(left.cumsum(axis=-1)[..., None, :], "n", rule)
    scores = (
        np.interp(fit.t, *_bridge_scores())
        if factors.centred
        else mackinnon_score(fit.t, "n")
    )
    return PANICEstimates(
        statistics=combine(scores)[..., -1:],
        lags=fit.lags,
        entities=entity_columns(fit) | {"common_share": common / (common + own)},
        factors=found,
    )


@documented
class PANICResults(WithEntityFits):
    """The results of `PANIC`: those of every test, and the following.

    `entity_results` has the Dickey-Fuller regression of each idiosyncratic part, and
    the ``common_share`` of the entity's squared changes.

    Attributes
    ----------
    n_factors : int
        The number of common factors.
    n_trends : int
        How many stochastic trends they have, by `StockWatson` at 5%.
    factors, idiosyncratic : DataFrame
        Their paths by period, and what they leave of each series. Both start from zero
        and, with ``trend="ct"``, end there. The factors' changes have a mean square of
        one.
    loadings : DataFrame
        Entities by factors, in the units of the data.
    %(entity_resid)s

    Examples
    --------
    %(states)s
    >>> res = pc.PANIC(states, trend="ct", n_factors=2).fit(reps=99)
    >>> res.factors.shape, res.loadings.shape
    ((81, 2), (48, 2))
    """

    _exported = ("n_factors", "n_trends", "factors", "loadings")

    def __init__(self, evidence: Evidence[PANICEstimates], rule: FactorRule) -> None:
        super().__init__(evidence)
        sample, found = evidence.sample, evidence.estimates.factors
        self.n_factors = r = int(found.number)
        names = pd.Index([f"factor {j + 1}" for j in range(r)])
        signs = np.where(np.sign(found.loadings[:, :r]).sum(axis=0) < 0, -1, 1)
        self.loadings = pd.DataFrame(
            found.loadings[:, :r] * signs, sample.labels, names
        )
        self.factors, self.idiosyncratic = (
            pd.DataFrame(
                np.pad(changes.cumsum(axis=0), [(1, 0), (0, 0)]), sample.periods, labels
            )
            for changes, labels in [
                (found.shocks[:r].T * signs, names),
                (found.own.T, sample.labels),
            ]
        )
        chosen = f" ({rule.criterion}, max {rule.most})" * bool(rule.criterion)
        self._facts |= {"Factors": f"{r}{chosen}", "Their share": f"{found.share:.0%}"}
        if rule.criterion and r == rule.most > 1:
            self._notes.append(
                "The criterion took the most factors that it may, as it tends to with "
                'few or very unequal entities. Compare n_factors="er", or give a '
                "number."
            )
        self.n_trends = self._count_trends()
        self._rule = rule

    def _tuning_account(self) -> list[str]:
        rule = self._rule
        chosen = "fixed at"
        if rule.criterion == "er":
            chosen = "chosen by the eigenvalue ratio of Ahn and Horenstein (2013)"
        elif rule.criterion:
            chosen = (
                f"chosen by the criterion {rule.criterion.upper()} of Bai and Ng (2002)"
            )
        if rule.criterion:
            chosen += f", with a maximum of {rule.most}, which gives"
        return [
            f"The number of factors is {chosen} {self.n_factors}.",
            "The test of Stock and Watson (1988) counts their stochastic trends.",
            *super()._tuning_account(),
        ]

    def _count_trends(self) -> int:
        if not self.n_factors:
            return 0
        request, sample = self._evidence.request, self._sample
        model = StockWatson(
            self.factors.reset_index(drop=True),
            trend="ct" if sample.trend == "ct" else "c",
            breaks=sample.periods.get_indexer(pd.Index(self.break_dates))
            if isinstance(self.break_dates, list)
            else None,
        )
        res = model.fit(
            inference=cast(Inference, request.inference),
            reps=max(request.job.reps, 19),
            rng=request.job.seed,
            resample=None if request.wild else "iid",
        )
        return res.select_rank().n_trends

    def _conclusion(self) -> str:
        r, k = self.n_factors, self.n_trends
        factors = f"{r or 'no'} common factor{'s' * (r != 1)}"
        trends = f", with {k or 'no'} stochastic trend{'s' * (k != 1)}" * bool(r)
        return (
            f"{super()._conclusion()} The panel has {factors}{trends}. So the "
            f"non-stationarity lies {_WHERE[bool(k), self.pvalue > 0.05]}."
        )

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """The Dickey-Fuller regression of one idiosyncratic part, as ``OLS`` results.

        It has no deterministic terms, and the p-value of ``level`` does not hold.

        Examples
        --------
        %(states)s
        >>> res = pc.PANIC(states, trend="ct", n_factors=2, lags=1).fit(reps=19)
        >>> list(res.entity_fit("Ohio").params.index)
        ['level', 'lag1']
        """
        i = position_of(label, self._sample.labels, "label")
        series = self.idiosyncratic.iloc[1:, i]
        lags = range(1, int(self.entity_results["lags"].iloc[i]) + 1)
        regressors = [
            series.shift().rename("level"),
            *shifted_changes(series, lags, ""),
        ]
        return regress(series.diff().rename("change"), regressors, "n")

    @documented
    def plot_factors(self, *, fig: Figure | None = None) -> Figure:
        """Plot the factors and, below them, the idiosyncratic parts.

        Examples
        --------
        %(states)s
        >>> res = pc.PANIC(states, trend="ct", n_factors=2).fit(reps=19)
        >>> figure = res.plot_factors()
        """
        fig, (*upper, lower) = figure_for(fig, 1 + bool(self.n_factors))
        for ax in upper:
            plot_series(
                self.factors, ax, "Common factors", "cumulated shocks"
            ).set_xlabel("")
        plot_series(
            self.idiosyncratic,
            lower,
            "Idiosyncratic parts",
            "change since the start",
            self.n_entities <= MOST_NAMED,
        )
        return fig


_ACCOUNT = Account(
    "We use the PANIC test of Bai and Ng (2004). It removes common factors, which are "
    "principal components of the changes, and pools the p-values of Dickey-Fuller "
    "tests on what they leave.",
    standardize="Each series' changes are first standardised.",
)


@documented
class PANIC(PanelTest[PANICResults]):
    """Does the non-stationarity lie in common factors, or in the entities' own parts?

    Bai and Ng's (2004) test takes principal components of the changes, and cumulates
    them and what they leave. The headline ``pooled`` combines the p-values of the
    latter's Dickey-Fuller tests, and `StockWatson` counts the trends among the factors.
    Each draw chooses its factors again. The panel must be balanced.

    Parameters
    ----------
    %(series)s
    trend : {"c", "ct"}
        Each series' deterministic terms: a constant, or a linear trend too.
    n_factors : {"ic2", "ic1", "ic3", "pc1", "pc2", "pc3", "er"} or int
        A criterion of Bai and Ng (2002); the eigenvalue ratio of Ahn and Horenstein
        (2013), which finds at least one; or the number.
    max_factors : int, optional
        The most that a criterion may choose. By default eight, and at most a quarter of
        the entities or periods.
    standardize : bool
        Give each series' changes the same size, so that units do not matter.
    %(entity_lags)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(states)s
    >>> pc.PANIC(states, trend="ct", n_factors="er").fit(reps=99).n_factors
    1
    """

    _needs = Needs(min_entities=3, trends=("c", "ct"))

    def __init__(
        self,
        endog: Data,
        *,
        trend: Literal["c", "ct"] = "c",
        n_factors: Literal["ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "er"]
        | int = "ic2",
        max_factors: int | None = None,
        standardize: bool = True,
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        sample = self._sample
        if min(sample.series.shape) > MAX_ORDER:
            raise InfeasibleTestError(
                f"PANIC takes at most {MAX_ORDER:,} entities or at most so many "
                "periods. Test a part of the panel, or use CIPS."
            )
        rule = entity_lags(sample, lags, max_lags, 8)
        factors = FactorRule(
            *_ceiling(n_factors, max_factors, *sample.series.shape),
            trend == "ct",
            flag("standardize", standardize),
        )
        self._procedure = Procedure(
            title="PANIC panel unit root test (Bai and Ng 2004)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "What the common factors leave of each series has a unit root.",
                "For some entities it is stationary.",
                "stationary idiosyncratic parts",
            ),
            tails={"pooled": "right"},
            statistic=partial(panic, factors, rule),
            null=OwnUnitRoots(factors, UnitRoots(rule.most)),
            has_rival=False,
            results=partial(PANICResults, rule=factors),
            lag_rule=rule,
            entity=("t", "left"),
        )


def _ceiling(
    n_factors: str | int, most: int | None, n: int, t: int
) -> tuple[int, str | None]:
    """The most factors, and any criterion. `StockWatson` needs periods for each."""
    criterion = (
        one_of("n_factors", n_factors, FACTOR_CRITERIA)
        if isinstance(n_factors, str)
        else None
    )
    if criterion is None and most is not None:
        raise ValueError(
            f"max_factors limits a rule such as 'ic2', but n_factors={n_factors!r} is "
            "fixed. Leave one of them out."
        )
    name, given = ("max_factors", most) if criterion else ("n_factors", n_factors)
    feasible = min(n - 2, (t - 4) // 2, 50)
    if given is None:
        return min(max(min(n, t) // 4, 1), _MOST_FACTORS, feasible), criterion
    if (count := whole_number(name, given)) > feasible:
        raise refusal(
            InfeasibleTestError,
            f"{name}={count} is too many for {n} entities and {t} periods.",
            [setting(" or less", **{name: feasible})],
        )
    return count, criterion
