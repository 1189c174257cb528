"""What the tests on the full covariance matrix of the series share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint._types import Counts
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses
from panelcoint.base._rules import lag_rule, too_few_periods
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import gram, transpose
from panelcoint.output._plotting import figure_of, plot_series
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, detrend
from panelcoint.panel._validation import Needs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


SYSTEM = Needs(
    joint=True,
    limit=(
        500,
        "It estimates a full covariance matrix; use CIPS, ImPesaranShin or Hadri.",
    ),
)


def subject(sample: Sample) -> str:
    """What the hypotheses are about."""
    return "series" if sample.contrasts is None else "gap"


def common_root(sample: Sample) -> Hypotheses:
    """A unit root in all series, against one root below one."""
    gaps = sample.contrasts is not None
    finding = "convergence" if gaps else "mean reversion"
    if sample.trend == "ct":
        finding = f"{'gaps' if gaps else 'series'} that revert to their own trends"
    null = f"Every {subject(sample)} has a unit root."
    return Hypotheses(null, "All share one root below one.", finding)


@documented
class SystemResults(PanelTestResults):
    """The results of a test on a system: those of every test, and the following.

    Attributes
    ----------
    n_components : int
        The number of series, or of principal components, in the statistic.

    Examples
    --------
    %(regions)s
    >>> pc.NyblomHarvey(regions, contrast="mean").fit(reps=19).n_components
    7
    """

    _exported: ClassVar[tuple[str, ...]] = ("n_components",)

    def __init__(self, evidence: Evidence[Estimates], n_components: int) -> None:
        super().__init__(evidence)
        self.n_components = n_components
        self._reduced = n_components < len(evidence.sample.labels)

    def _all_facts(self) -> dict[str, object]:
        count = f"{self.n_components} of {len(self._sample.labels)}"
        return super()._all_facts() | ({"Components": count} if self._reduced else {})

    def _all_notes(self) -> list[str]:
        note = (
            f"The test uses the {self.n_components} leading principal components "
            "(n_components=), so it depends on the units of the series and has no "
            "asymptotic p-value."
        )
        return super()._all_notes() + [note] * self._reduced

    def _tuning_account(self) -> list[str]:
        sentences = super()._tuning_account()
        if self._reduced:
            sentences.insert(
                0,
                f"The test uses the {self.n_components} leading principal components.",
            )
        return sentences

    def _refuse_breaks(self, method: str) -> None:
        if self.break_dates is not None:
            raise InfeasibleTestError(
                f"{method} does not allow for breaks. Fit each regime by itself."
            )

    @documented
    def plot_gaps(self, *, ax: Axes | None = None) -> Figure:
        """Plot the series under test, after contrasts, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.MHDF(regions, contrast="mean").fit(reps=19).plot_gaps()
        """
        contrasts, panel = self._sample.contrasts, self._sample.panel
        if contrasts is None:
            frame = pd.DataFrame(panel.values[:, 0].T, panel.periods, panel.entities)
            return figure_of(
                plot_series(frame, ax, "The series under test", self._sample.quantity)
            )
        gaps = (contrasts.matrix @ panel.values[:, 0]).T
        frame = pd.DataFrame(gaps, panel.periods, contrasts.labels)
        ax = plot_series(frame, ax, f"Gaps (contrasts: {contrasts.name})", "gap")
        ax.axhline(0, color="black", lw=0.6)
        return figure_of(ax)


@dataclass(frozen=True)
class System:
    """The series of a test that weights them by the inverse of their covariance matrix.

    Where that matrix is singular or nearly so, the leading principal components
    stand in for the series (Harvey and Bates 2002, section 3.7). They are those of
    the differences or, if the null is `stationary`, of the levels.
    """

    sample: Sample
    n_components: int
    stationary: bool = False

    @classmethod
    def of(
        cls,
        sample: Sample,
        n_components: int | None,
        *,
        stationary: bool = False,
        keep_all: bool = False,
    ) -> System:
        """Check `n_components`, or choose it."""
        n, t = sample.series.shape
        spare = t - TREND_TERMS[sample.trend] - 2
        if spare < 1:
            raise too_few_periods(
                f"the sample has {t}, and the test needs at least {t - spare + 1}"
            )
        shocks = cls(sample, n, stationary).shocks(sample.series)
        shocks = shocks / np.linalg.norm(shocks, axis=-1, keepdims=True)
        most = min(int(np.linalg.matrix_rank(shocks, 1e-5)), spare)
        if n_components is None:
            # All series are kept if each has this many periods; if not, there is one
            # component for every so many periods.
            per_series, per_component = (3, 8) if stationary else (1.5, 4)
            enough = most * per_series <= spare + 1 and most < spare
            chosen = most if enough else max(t // per_component, 1)
            return cls(sample, n if keep_all else min(chosen, most), stationary)
        if whole_number("n_components", n_components, 1) > most:
            raise refusal(
                InfeasibleTestError,
                f"n_components={n_components} is too many: {n} series over {t} "
                f"periods allow at most {most}.",
                [setting(n_components=x) for x in (most, max(most // 2, 1), 1)],
                otherwise="use more periods",
            )
        return cls(sample, int(n_components), stationary)

    @property
    def reduced(self) -> bool:
        return self.n_components < len(self.sample.labels)

    def lag_rule(self, lags: Counts | str, max_lags: int | None) -> LagRule:
        """The rule for lags of all series."""
        n, t = self.n_components, len(self.sample.periods)
        needed = n + TREND_TERMS[self.sample.trend] + 2
        if isinstance(lags, str):
            # A criterion compares unrestricted autoregressions, which need more.
            needed = max(needed, min(needed + n - 1, t))
        return lag_rule(lags, max_lags, t, needed=needed, per_lag=n + 1)

    def shocks(self, series: Array) -> Array:
        """What is stationary under the null."""
        if self.stationary:
            return detrend(series, self.sample.trend)
        changes = np.diff(series)
        if self.sample.trend == "n":
            return changes
        return changes - changes.mean(axis=-1, keepdims=True)

    @cached_property
    def _rotation(self) -> Array:
        """Components of orthonormal contrasts are the same for every benchmark."""
        if self.sample.basis is None:
            return np.eye(len(self.sample.labels))
        matrix = self.sample.basis.matrix
        return np.linalg.inv(np.linalg.cholesky(matrix @ matrix.T))

    def with_intercepts(
        self, values: Array, intercepts: Array | None
    ) -> tuple[Array, Array | None]:
        """The series or their components, and ``(N, q)`` intercepts to match."""
        series = values[..., 0, :]
        if not self.reduced:
            return series, intercepts
        moments = gram(self._rotation @ self.shocks(series))
        vectors = np.linalg.eigh(moments)[1][..., -self.n_components :]
        loadings = transpose(vectors) @ self._rotation
        return loadings @ series, None if intercepts is None else loadings @ intercepts

    def series(self, values: Array) -> Array:
        """The series of ``(..., N, 1, T)``, or their components, ``(..., M, T)``."""
        return self.with_intercepts(values, None)[0]
