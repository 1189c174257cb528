"""The recommended test of whether a variable reverts."""

from __future__ import annotations

from typing import Literal

from panelcoint._types import (
    Breaks,
    CalendarRule,
    Data,
    EntityLags,
    Missing,
    TimeEffects,
)
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Hypotheses, Procedure
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.panel._validation import Needs
from panelcoint.recommended._reversion import MEMBERS, Reversion
from panelcoint.recommended._union import METHODS, UnionResults, has_common_factor
from panelcoint.unitroot._entity import EntityTestResults


@documented
class UnitRootResults(UnionResults, EntityTestResults):
    """The results of `UnitRoot`: those of every recommended test.

    `finding` is "reversion", "reversion up to common factors" or "none". The second
    means that the entities share a factor, and that only ``near_start`` rejects. That
    statistic gives the factor little weight, so the factor may still have a unit root.
    Series that rise or fall steadily give "none" unless the test has ``trend="ct"``.
    `entity_results` and `entity_fit` are those of `ImPesaranShin`.

    Examples
    --------
    %(regions)s
    >>> pc.UnitRoot(regions.diff()[1:]).fit(reps=199).finding
    'reversion'
    """

    _members = MEMBERS
    _findings = {
        "reversion up to common factors": (
            "mean reversion, but only once common factors are given little weight. "
            "Those may have unit roots, which PANIC tests"
        )
    }

    def _objection(self, rejecting: set[str]) -> str:
        # Growth that slows down looks like reversion to a mean that lies ahead.
        grows = self._evidence.misdescribed
        return "the series rise or fall steadily" if grows else ""

    def _find(self, rejecting: set[str]) -> str:
        spans = self._sample.spans
        shocks = spans.center(spans.difference(self._sample.data))
        if rejecting == {"near_start"} and has_common_factor(shocks, spans.later()):
            return "reversion up to common factors"
        return "reversion"


_ACCOUNT = Account(
    "We combine three statistics in one test. They are a pooled generalised least "
    "squares t-ratio, for series that start near equilibrium (Harvey and Bates 2002); "
    "a point optimal likelihood ratio, for series that start far from it; and the mean "
    "of the entities' Dickey-Fuller t-ratios (Im, Pesaran and Shin 2003)."
)


@documented
class UnitRoot(PanelTest[UnitRootResults]):
    """Does this variable revert to its mean? The recommended unit root test.

    The most powerful statistic depends on whether the series start near equilibrium or
    far from it, which is seldom known. So this test computes three, and gives one
    p-value for them all. The rows of ``to_frame()`` are ``near_start``, ``far_start``,
    ``group_adf`` and their ``union``.

    It takes one series or a panel, which may be unbalanced and may have more entities
    than periods. The result does not depend on any entity's level or units.

    Parameters
    ----------
    %(series)s
    trend : {"c", "ct"}
        Whether each series reverts to a mean of its own, or to a linear trend.
    %(union_lags)s
    %(demean)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.UnitRoot(regions.diff()[1:]).fit()
    >>> list(res.to_frame().index)
    ['near_start', 'far_start', 'group_adf', 'union']
    >>> res.pvalue < 0.05
    True
    """

    _needs = Needs(unbalanced=True, trends=("c", "ct"))
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        trend: Literal["c", "ct"] = "c",
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        time_effects: TimeEffects = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        statistic = Reversion.of(self._sample, lags, max_lags)
        level = "mean" if trend == "c" else "trend"
        self._procedure = Procedure(
            title="Unit root test (union of three statistics)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "Every series has a unit root.",
                f"Some or all of the series revert, each to its own {level}.",
                finding="mean reversion" if trend == "c" else "reversion to trends",
            ),
            tails=dict.fromkeys(MEMBERS, "left"),
            statistic=statistic,
            null=UnitRoots(statistic.rule.most),
            entity=("t", "left"),
            entity_members=statistic.of_entities,
            results=UnitRootResults,
            limits=statistic.limits(self._sample),
            methods=METHODS,
            has_rival=False,
            lag_name="lagged differences in the group-mean statistic",
            lag_rule=statistic.rule,
        )
