"""The pooled test of Juodis, Karavias and Sarafidis (2021) for Granger causality."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint._types import CalendarRule, Data, Missing, TimeEffects
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Limits, Procedure
from panelcoint.diagnostics._granger import (
    CausalityResults,
    GrangerEquations,
    GrangerTest,
)
from panelcoint.inference._grouped import by_choice
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import (
    dot,
    gram,
    inverse,
    partial_out,
    solve,
    standard_errors,
    transpose,
)
from panelcoint.output._blocks import Block
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.slopes._identification import without_vanished
from panelcoint.slopes._roles import Names


def _pooled_slopes(moments: Array) -> Array:
    """From each entity's moments ``(..., N, k + 1, k + 1)``, of which y's are last."""
    total = moments.sum(axis=-3)
    return solve(total[..., :-1, :-1], total[..., :-1, -1:])[..., 0]


def _normal_score(wald: Array, df: Array) -> Array:
    """The cube root of Wilson and Hilferty (1931), which puts chi-squared variables of
    any degrees of freedom on one scale. Each draw chooses lags of its own."""
    spread = 2 / (9 * df)
    return (np.cbrt(wald / df) - 1 + spread) / np.sqrt(spread)


@dataclass(frozen=True)
class HalfPanelJackknife:
    """The Wald statistic of the pooled slopes on the tested lags, less their bias."""

    equations: GrangerEquations
    clustered: bool

    def slopes(self, lags: int, values: Array) -> tuple[Array, Array]:
        """The jackknifed slopes ``(..., k)`` of transformed panels, and their
        covariance matrix."""
        length = self.equations.spans.length
        order, n_kept = self.equations.rows(lags)
        regression = self.equations.regression(values, LagRule(np.asarray(lags)))
        design = regression.design[..., order, :]
        time = np.arange(design.shape[-1])
        middle = (length // 2)[:, None, None]
        # Each half loses its own first periods, so that no lag crosses the middle.
        samples = [
            time >= lags,
            (time >= lags) & (time < middle),
            time >= middle + lags,
        ]
        whole, first, second = (
            without_vanished(partial_out(gram(design * x), n_kept)) for x in samples
        )
        pooled = _pooled_slopes(whole)
        slopes = 2 * pooled - (_pooled_slopes(first) + _pooled_slopes(second)) / 2
        weights = np.concatenate([-pooled, np.ones_like(pooled[..., :1])], axis=-1)
        products = dot(whole, weights[..., None, None, :])
        bread = inverse(whole.sum(axis=-3)[..., :-1, :-1])
        # Stata's xtgrangert counts the periods that the lags use up.
        df = (length - n_kept).sum() - pooled.shape[-1]
        if self.clustered:
            scores = products[..., :-1] @ bread
            return slopes, gram(transpose(scores)) * length.sum() / df
        squares = dot(products.sum(axis=-2), weights)
        return slopes, bread * squares[..., None, None] / df

    def _wald(self, lags: Array, values: Array) -> list[Array]:
        slopes, covariance = self.slopes(int(lags), values)
        return [dot(slopes, solve(covariance, slopes[..., None])[..., 0])]

    def __call__(self, values: Array) -> Estimates:
        stack, equations = values.shape[:-3], self.equations
        panels = values.reshape(-1, *values.shape[-3:])
        lags = np.full(len(panels), equations.rule.most)
        if equations.rule.criterion:
            lags = equations.lags(equations.regression(panels, equations.rule))[:, 0]
        wald = by_choice(lags, self._wald, panels)[0]
        score = _normal_score(wald, lags * equations.tested.sum())
        statistics = np.stack([wald, score], axis=-1)
        return Estimates(
            statistics=statistics.reshape(*stack, 2), lags=lags.reshape(stack)
        )


@documented
class JuodisKaraviasSarafidisResults(CausalityResults):
    """The results of `JuodisKaraviasSarafidis`: those of every test, and these.

    Attributes
    ----------
    params : Series
        The jackknifed common coefficients on ``lag1.x``, ``lag2.x`` and so on.
    bse : Series
        Their textbook standard errors. These suppose stationary and independent
        entities, so judge significance by `pvalue` alone.

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(emp).diff() ~ np.log(rgdpna).diff()"
    >>> res = pc.JuodisKaraviasSarafidis.from_formula(formula, data, lags=1).fit()
    >>> list(res.params.index)
    ['lag1.np.log(rgdpna).diff()']
    """

    _exported = ("params", "bse")

    def __init__(
        self, evidence: Evidence[Estimates], statistic: HalfPanelJackknife
    ) -> None:
        super().__init__(evidence)
        sample, lags = evidence.sample, int(evidence.estimates.lags)
        slopes, covariance = statistic.slopes(lags, sample.data)
        causes = np.array(sample.variables)[statistic.equations.tested]
        names = [f"lag{lag + 1}.{name}" for name in causes for lag in range(lags)]
        self.params = pd.Series(slopes, names, name="estimate")
        self.bse = pd.Series(standard_errors(covariance), names, name="se")
        self._facts["Covariance"] = "cluster" if statistic.clustered else "nonrobust"
        table = pd.DataFrame({"estimate": self.params, "textbook se": self.bse})
        self._blocks.append(Block.of(table, "jackknifed"))
        if self._in_levels and self.pvalue <= 0.05:
            self.cautions.append(
                "Caution: the dependent variable is persistent, but the jackknife is "
                "made for stationary series. On growing series in levels this test "
                "rejects too often, even with the bootstrap. Confirm the result in "
                "differences, or with DumitrescuHurlin."
            )


_ACCOUNT = Account(
    "We use the test for Granger causality of Juodis, Karavias and Sarafidis (2021). "
    "It pools the coefficients on the tested lags, leaves each entity its own lags of "
    "the dependent variable, and removes the bias by a half-panel jackknife.",
    cov_type={
        "cluster": "The covariance matrix is clustered by entity.",
    },
)


@documented
class JuodisKaraviasSarafidis(GrangerTest[JuodisKaraviasSarafidisResults]):
    """Does `exog` help to predict `endog`? A test with common coefficients.

    Under the null the lags of x have the same coefficients in all entities, namely
    zero. So Juodis, Karavias and Sarafidis (2021) pool them, leave each entity its own
    lags of y, and remove the bias with a half-panel jackknife. The test suits many
    entities whose effects have the same sign; `DumitrescuHurlin` also sees effects that
    cancel. Entities weigh by their variance, so their units must be comparable.

    The rows of ``to_frame()`` are ``wald``, as Stata's xtgrangert gives it, and the
    headline ``z``, which is ``wald`` on a normal scale whatever the number of lags.
    Both reject in the right tail. The draws keep unit roots and common shocks. The
    panel may be unbalanced, and each entity is then halved at its own middle.

    Parameters
    ----------
    %(regression)s
    %(causing)s
    lags : {"aic", "bic", "hqic"} or int
        Lags of the series as given, at least one: that number, or the criterion whose
        sum over the entities chooses it.
    max_lags : int, optional
        The most lags that a criterion may choose. By default the whole part of
        ``4 (T / 100) ** (1 / 4)``, and fewer where the sample is too short.
    cov_type : {"nonrobust", "cluster"}
        The covariance matrix in the statistic: from one error variance, or clustered by
        entity. The bootstrap allows for unequal variances with either.
    trend : {"c", "ct"}
        Each entity's deterministic terms: a constant, or a linear trend too.
    %(demean)s
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(emp).diff() ~ np.log(rgdpna).diff()"
    >>> res = pc.JuodisKaraviasSarafidis.from_formula(formula, data).fit(reps=199)
    >>> bool(res.pvalue < 0.05)
    True
    """

    _needs = replace(GrangerTest._needs, min_entities=2)
    _pooled = True

    def __init__(
        self,
        endog: Data,
        exog: Data,
        *,
        causing: Names = None,
        lags: Literal["aic", "bic", "hqic"] | int = "aic",
        max_lags: int | None = None,
        cov_type: Literal["nonrobust", "cluster"] = "nonrobust",
        trend: Literal["c", "ct"] = "c",
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, exog, pooled=self._pooled)
        clustered = one_of("cov_type", cov_type, ("nonrobust", "cluster")) == "cluster"
        tested = self._tested(causing)
        equations = self._equations(
            tested,
            lags if isinstance(lags, str) else whole_number("lags", lags),
            None if max_lags is None else whole_number("max_lags", max_lags),
            needed=2 * (TREND_TERMS[trend] + 2),
            per_lag=max(2 * (1 + int((~tested).sum())), len(tested) + 1),
        )
        n, most = len(self._sample.labels), equations.rule.most * int(tested.sum())
        if clustered and n <= most:
            raise refusal(
                InfeasibleTestError,
                f"A clustered test of up to {most} coefficients needs more entities "
                f"than that; got {n}.",
                [setting(cov_type="nonrobust")],
            )
        statistic = HalfPanelJackknife(equations, clustered)
        self._procedure = Procedure(
            title="Test for Granger causality (Juodis, Karavias and Sarafidis 2021)",
            account=_ACCOUNT,
            hypotheses=self._hypotheses(tested, "On average it does."),
            tails={"wald": "right", "z": "right"},
            headline="z",
            joined=["z"],
            statistic=statistic,
            null=self._null(equations),
            results=partial(JuodisKaraviasSarafidisResults, statistic=statistic),
            limits=partial(self._limits, statistic),
            methods=("bootstrap", "asymptotic"),
            lag_name="lags of each variable",
            lag_rule=equations.rule,
            work=2 + equations.rule.most,
        )

    def _limits(self, statistic: HalfPanelJackknife) -> Limits:
        """The chi-squared distribution, and the exact law of its normal score."""
        with np.errstate(all="ignore"):
            df = statistic(self._sample.data).lags * statistic.equations.tested.sum()
        lowest, at_two = _normal_score(np.array([0.0, 2.0]), df)
        return [stats.chi2(df), stats.gengamma(df / 2, 3, lowest, at_two - lowest)]
