"""The recommended test of whether the gaps between series close."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._types import (
    Breaks,
    CalendarRule,
    Contrast,
    Counts,
    Data,
    EntityLags,
    Missing,
)
from panelcoint.base._account import Account, sample_account
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.nulls._no_convergence import NoConvergence
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._pooled_root import PooledRoot
from panelcoint.output._plotting import figure_of, plot_series
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs
from panelcoint.recommended._reversion import MEMBERS, Reversion, net_of
from panelcoint.recommended._union import METHODS, UnionResults
from panelcoint.unitroot._entity import EntityTestResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MEMBERS = {"towards_zero": "for gaps that shrink towards zero", **MEMBERS}


@dataclass(frozen=True)
class Closing:
    """Computes the members of aligned gaps ``(..., N, 1, T)``.

    If they are `demeaned` and entities come or go, the mean jumps at those dates. Those
    jumps are no movement of any gap, so they are taken out of the changes.
    """

    reversion: Reversion
    demeaned: bool

    @classmethod
    def of(cls, sample: Sample, lags: Counts | str, max_lags: int | None) -> Closing:
        return cls(
            Reversion.of(sample, lags, max_lags), sample.time_effects is not None
        )

    def without_jumps(self, gaps: Array) -> Array:
        spans = self.reversion.spans
        if spans.balanced or not self.demeaned:
            return gaps
        dated = spans.date(gaps)
        return spans.align(dated - spans.common_path(dated))

    def of_entities(self, towards_zero: bool, gaps: Array) -> Array:
        """Each gap's statistics ``(..., M, N)``: those of `Reversion` and, if the
        gaps' levels mean something, the t-ratio without a constant."""
        reversion = self.reversion
        chained = self.without_jumps(gaps)
        found = reversion.of_entities(chained)
        if not towards_zero:
            return found
        from_first = reversion.spans.clip(chained - chained[..., :1] + gaps[..., :1])
        zero = adf(from_first, "n", reversion.rule, reversion.spans).t
        return np.concatenate([zero[..., None, :], found], axis=-2)

    def __call__(self, gaps: Array) -> Estimates:
        spans, steps = self.reversion.spans, self.reversion.steps
        chained = self.without_jumps(gaps)
        found = self.reversion(chained)
        # Harvey and Bates (2002), section 6: without constants, the initial gaps add
        # to the variance of the regressor, and so to the power.
        changes = spans.difference(chained)
        levels = steps.clip(gaps[..., :-1].copy())
        if self.reversion.rule.most:
            changes, levels = net_of(steps.clip(lagged(changes, 1)), changes, levels)
        zero = PooledRoot.of(changes, levels, steps).t[..., None]
        return replace(found, statistics=np.concatenate([zero, found.statistics], -1))


@documented
class ConvergenceResults(UnionResults, EntityTestResults):
    """The results of `Convergence`: those of every recommended test.

    `finding` is "towards zero" if the member ``towards_zero`` rejects and the gaps did
    narrow, and "stable" if it rejects and they did not. It is "own levels" if only
    other members reject, and otherwise "none". Gaps that shrink towards zero need not
    reach it: `ConvergenceVECM` estimates where they end. `entity_results`,
    `entity_fit` and `resid` show each gap's Dickey-Fuller regression with a constant.

    Attributes
    ----------
    early_gap, late_gap : float
        The root mean square of the gaps, in the first and in the last third of each
        entity's periods. Any jumps at breaks are left in.

    Examples
    --------
    %(regions)s
    >>> pc.Convergence(regions).fit(reps=199).finding
    'towards zero'
    """

    _exported = ("early_gap", "late_gap")
    _members = _MEMBERS
    _findings = {
        "towards zero": "convergence, with gaps that shrink towards zero",
        "stable": "gaps that revert, though they are no narrower than at the start",
        "own levels": (
            "gaps that settle at levels of their own, but not of gaps that shrink "
            "towards zero"
        ),
    }

    def __init__(self, evidence: Evidence[Estimates], statistic: Closing) -> None:
        sample = evidence.sample
        self._statistic = statistic
        self._gaps = sample.combined(sample.as_given)[:, 0]
        time, length = np.arange(sample.spans.n_periods), sample.spans.length[:, None]
        early = time < length // 3
        late = (time >= length - length // 3) & (time < length)
        self.early_gap = float(np.sqrt(np.mean(self._gaps[early] ** 2)))
        self.late_gap = float(np.sqrt(np.mean(self._gaps[late] ** 2)))
        super().__init__(evidence)
        self._notes.append(
            f"The root mean square gap is {self.early_gap:.3g} in the first third of "
            f"the periods, and {self.late_gap:.3g} in the last."
        )
        del self._facts["Deterministic"]
        if self._facts.pop("Time effects", None):
            self._facts["Contrasts"] = "mean"
        if self.break_dates is not None:
            self._notes.append("The gaps are tested without their jumps at the breaks.")

    def _tested_series(self, label: Hashable) -> pd.Series:
        sample = self._sample
        chained = self._statistic.without_jumps(sample.with_shifts)
        return entity_frame(sample, chained, label).iloc[:, 0]

    def _sample_account(self) -> list[str]:
        # Only some of the members have the sample's constant.
        return sample_account(replace(self._sample, trend=""))

    def _objection(self, rejecting: set[str]) -> str:
        # The null's one caution is that the series are indices.
        if rejecting == {"towards_zero"} and self._evidence.misdescribed:
            return "the gaps of indices close by construction"
        return ""

    def _find(self, rejecting: set[str]) -> str:
        if "towards_zero" not in rejecting or self._evidence.misdescribed:
            return "own levels"
        return "towards zero" if self.late_gap < self.early_gap else "stable"

    @documented
    def plot_gaps(self, *, ax: Axes | None = None) -> Figure:
        """Plot the gaps, with any seasons and breaks left in, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.Convergence(regions).fit(reps=19).plot_gaps()
        """
        sample = self._sample
        gaps = sample.spans.date(self._gaps[:, None])[:, 0]
        shown = np.where(sample.spans.present, gaps, np.nan).T
        title = "Gaps"
        if "Contrasts" in self._facts:
            title += f" (contrasts: {self._facts['Contrasts']})"
        frame = pd.DataFrame(shown, sample.periods, sample.labels)
        ax = plot_series(frame, ax, title, "gap")
        ax.axhline(0, color="black", lw=0.6)
        return figure_of(ax)


_ACCOUNT = Account(
    "We combine four statistics of the gaps in one test. The first is the pooled "
    "Dickey-Fuller t-ratio without constants, for gaps that shrink towards zero "
    "(Harvey and Bates 2002). The others let each gap settle at a level of its own: a "
    "pooled generalised least squares t-ratio, a point optimal likelihood ratio, and "
    "the mean of the gaps' Dickey-Fuller t-ratios (Im, Pesaran and Shin 2003)."
)


@documented
class Convergence(PanelTest[ConvergenceResults]):
    """Do the gaps between these series close? The recommended test of convergence.

    Give it the levels, such as log incomes. It computes four statistics of their gaps,
    and gives one p-value for them all. ``towards_zero`` has no constants, so it gains
    power from large initial gaps (Harvey and Bates 2002). The other three are those of
    `UnitRoot`, and let each gap settle at a level of its own. The summary says which
    kind of evidence there is.

    There may be more entities than periods. With gaps to the mean the panel may be
    unbalanced, and each period's mean is then that of the entities present.

    Parameters
    ----------
    %(series)s
    contrast : {"mean", "adjacent", None}, array_like or DataFrame
        The gaps: each series minus the mean, each series minus the next, or the rows of
        a matrix with one column per series. None says that the series are gaps already,
        and is needed for a single series.
    benchmark : label, optional
        Use each series minus this one, in place of the mean.
    %(union_lags)s
    %(seasonal)s
    %(breaks)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.Convergence(regions).fit()
    >>> res.pvalue < 0.01, res.finding
    (True, 'towards zero')
    """

    _needs = Needs(unbalanced=True)
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        contrast: Contrast = "mean",
        benchmark: Hashable = None,
        lags: EntityLags = "aic",
        max_lags: int | None = None,
        seasonal: bool | int = False,
        breaks: Breaks = None,
        n_breaks: int = 1,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, gaps_to_mean=True)
        sample = self._sample
        statistic = Closing.of(sample, lags, max_lags)
        reversion = statistic.reversion
        null = NoConvergence(reversion.rule.most)
        self._procedure = Procedure(
            title="Convergence test (union of four statistics)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "Every gap has a unit root.",
                "The gaps shrink towards zero, or settle at levels of their own.",
                finding="convergence",
                label="no convergence",
            ),
            tails=dict.fromkeys(_MEMBERS, "left"),
            statistic=statistic,
            null=null,
            entity=("t", "left"),
            entity_members=partial(statistic.of_entities, not null.cautions(sample)),
            results=partial(ConvergenceResults, statistic=statistic),
            limits=[None, *reversion.limits(sample)],
            methods=METHODS,
            has_rival=False,
            lag_name="lagged differences in the group-mean statistic",
            lag_rule=reversion.rule,
        )
