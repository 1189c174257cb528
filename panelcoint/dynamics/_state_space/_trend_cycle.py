"""Trends and similar cycles, without a mechanism of convergence."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, flag, one_of
from panelcoint._types import (
    CalendarRule,
    Contrast,
    Data,
    Missing,
)
from panelcoint.base._docs import documented
from panelcoint.base._model import Options
from panelcoint.base._wald import RestrictionTest, chi_squared_test, wald
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._model import ComponentsModel
from panelcoint.dynamics._state_space._results import ComponentsResults
from panelcoint.dynamics._state_space._trends import SHOCKS, Stochastic
from panelcoint.panel._contrasts import reference_weights


@documented
class TrendCycleResults(ComponentsResults):
    """The results of `TrendCycle`: those of a state-space model, and the following.

    One series, or a set of contrasts, is taken to be a gap already.

    Attributes
    ----------
    gaps, gaps_se : Series
        The gaps between the trends in the last period: each minus their mean.

    Examples
    --------
    %(regions)s
    >>> res = pc.TrendCycle(regions["Southeast"] - regions["Mideast"]).fit()
    >>> bool(res.gaps.item() < 0)
    True
    """

    _exported = ("gaps", "gaps_se")

    def __init__(self, fit: ComponentsFit, trend: Stochastic) -> None:
        super().__init__(fit)
        self._balanced = trend.balanced
        self._are_gaps = fit.sample.contrasts is not None or len(fit.sample.labels) == 1
        self._facts["Trend"] = trend.kind
        if trend.balanced:
            self._facts["Growth"] = "balanced"
        self._report_gaps(*self._final_gaps())
        less = "" if self._are_gaps else ", each minus their mean"
        self._notes.append(f"The gaps are the trends in the last period{less}.")
        self._finish(self._gaps_to())

    def _random_gaps(self) -> bool:
        return not self._balanced

    def _gaps_to(self, benchmark: Hashable = None) -> Array:
        unit = np.eye(len(self._sample.labels))
        if self._are_gaps and benchmark is None:
            return unit
        return unit - reference_weights(benchmark, self._sample.labels)[0]

    def _gap_loadings(self, benchmark: Hashable = None) -> Array:
        return self._gaps_to(benchmark) @ self._parts["trend"]

    def _final_gaps(self) -> tuple[Array, Array]:
        rows, output = self._gap_loadings(), self._fit.smoothed
        covariance = rows @ output.smoothed_state_cov[..., -1] @ rows.T
        return rows @ output.smoothed_state[:, -1], covariance

    @documented
    def test_final_gaps(self) -> RestrictionTest:
        """Test that the trends' gaps are zero in the last period (section 3.2).

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Southeast"] - regions["Mideast"]).fit()
        >>> bool(res.test_final_gaps().pvalue < 0.05)
        True
        """
        gaps, covariance = self._final_gaps()
        count = len(gaps) - (not self._are_gaps)
        return chi_squared_test(
            "Test of the final gaps (Harvey and Carvalho 2002)",
            "The trends have converged absolutely by the last period.",
            {"wald": wald(gaps[:count], covariance[:count, :count])},
            count,
            "The test takes the parameters as known.",
        )

    @documented
    def test_narrowing(
        self, start: Hashable, end: Hashable = None, *, benchmark: Hashable = None
    ) -> RestrictionTest:
        """Test whether each gap narrowed between two dates (eq. 3.5).

        Parameters
        ----------
        start, end : period label
            The two dates; `end` is by default the last.
        benchmark : label, optional
            Measure the gaps from this series, in place of the mean.

        Returns
        -------
        RestrictionTest
            One row per gap, with its value at ``start`` and ``end``, the ``se`` of the
            change in its size, and a one-sided test: a positive statistic means that
            it ends nearer to zero.

        Examples
        --------
        %(regions)s
        >>> res = pc.TrendCycle(regions["Southeast"] - regions["Mideast"]).fit()
        >>> bool(res.test_narrowing(1950, 1980).pvalue < 0.05)
        True
        """
        if self._balanced:
            raise ValueError(
                "Gaps cannot change with balanced_growth=True; leave it out."
            )
        periods, output = self._history.index, self._fit.smoothed
        first = self._position(start)
        last = len(periods) - 1 if end is None else self._position(end)
        if first >= last:
            raise ValueError(f"start must come before end, which is {periods[last]}.")
        rows = self._gap_loadings(benchmark)
        before, after = (rows @ output.smoothed_state[:, [first, last]]).T
        own = output.smoothed_state_cov[..., [first, last]].sum(axis=-1)
        shared = output.smoother_results.smoothed_state_autocovariance(
            last - first, t=last
        )
        # The sizes of the gap are compared, also where it has changed its sign.
        signs = np.where(before * after < 0, -1.0, 1.0)
        variance = np.diag(rows @ own @ rows.T) - 2 * signs * np.diag(
            rows @ shared @ rows.T
        )
        table = {"start": before, "end": after, "se": variance}
        frame = pd.DataFrame(table, self._sample.labels)
        frame = frame.take(np.flatnonzero(rows.any(axis=1)))
        frame["se"] **= 0.5
        frame["statistic"] = (frame["start"].abs() - frame["end"].abs()) / frame["se"]
        frame["pvalue"] = stats.norm.sf(frame["statistic"])
        return RestrictionTest(
            "Test of a narrowing gap (Harvey and Carvalho 2002)",
            f"The gap did not narrow from {periods[first]} to {periods[last]}.",
            frame,
            "Each row is a test of its own, which takes the parameters as known.",
        )


@documented
class TrendCycle(ComponentsModel[TrendCycleResults]):
    """Stochastic trends, similar cycles and irregulars, for one series or several.

    It describes how gaps have moved, without imposing that they close (Harvey and
    Carvalho 2002, sections 2.1 to 2.4 and 3.2). It is a statsmodels ``MLEModel``.

    Parameters
    ----------
    %(series)s
    trend_type : {"smooth", "local-linear", "random-walk"}
        Shocks to the slope, to the level and the slope, or to a level with a drift.
    balanced_growth : bool
        Give all series one trend, and so constant gaps.
    %(cycle)s
    %(contrast)s
    %(holes)s

    Examples
    --------
    %(regions)s
    >>> res = pc.TrendCycle(regions[["Southeast", "Mideast"]]).fit()
    >>> res.gaps.idxmax()
    'Mideast'
    """

    _title = "Trends and similar cycles (Harvey and Carvalho 2002)"

    def __init__(
        self,
        endog: Data,
        *,
        trend_type: Literal["smooth", "local-linear", "random-walk"] = "smooth",
        balanced_growth: bool = False,
        cycle: bool = True,
        irregular: bool = True,
        autoregressive: int = 0,
        seasonal: bool | int = False,
        contrast: Contrast = None,
        benchmark: Hashable = None,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        kind = one_of("trend_type", trend_type, SHOCKS)
        self._trend = Stochastic(kind, flag("balanced_growth", balanced_growth))
        sample = self._sample
        if balanced_growth and (
            len(sample.labels) < 2
            or sample.contrasts is not None
            or not (cycle or irregular or autoregressive)
        ):
            raise ValueError(
                "balanced_growth=True needs two or more series without contrasts, and "
                "a cycle or an irregular to set them apart."
            )
        self._build(self._trend)

    def _results(self, fit: ComponentsFit) -> TrendCycleResults:
        return TrendCycleResults(fit, self._trend)
