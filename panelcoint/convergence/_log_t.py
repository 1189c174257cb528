"""The log t test of relative convergence (Phillips and Sul 2007)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.tsa.filters.hp_filter import hpfilter

from panelcoint._common import Array, fraction, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import setting
from panelcoint._types import CalendarRule, Data, Missing
from panelcoint.base._account import Account
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._rules import too_few_periods
from panelcoint.convergence._clustering import Group
from panelcoint.nulls._model import NullModel
from panelcoint.nulls._no_convergence import gaps_revert
from panelcoint.numerics._linalg import dot
from panelcoint.numerics._long_run import Kernel
from panelcoint.output._plotting import figure_of, plot_series
from panelcoint.panel._panel import level_periods
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RELATIVE = (
    "Gaps are measured relative to the mean, so in logs the result depends on the "
    "units. Gaps that are stable but do not shrink count as divergence."
)


@dataclass(frozen=True, kw_only=True)
class LogTEstimates(Estimates):
    beta: Array
    se: Array


@dataclass(frozen=True)
class LogTRegression:
    """The regression for any groups of the positive ``(N, T)`` `series`."""

    series: Array
    dropped: int
    hp_filter: float | None

    @classmethod
    def prepare(
        cls, sample: Sample, trim: float, hp_filter: float | None
    ) -> LogTRegression:
        """Check the options and the sample, and take the trend if asked."""
        panel, series = sample.panel, sample.series
        t = series.shape[1]
        dropped = max(round(t * fraction("trim", trim)), 1)
        if t - dropped < 5:
            smaller = max(int(100 * (t - 5) / t), 1) / 100
            raise too_few_periods(
                f"trim={trim:.3g} leaves {t - dropped} of {t}, and the test needs 5",
                [setting(trim=smaller)],
            )
        level = level_periods(series)
        if level[0] or level[dropped:].any():
            raise PanelDataError(
                f"All entities have the same value in {panel.periods[level][0]}, as "
                "indices do in their base period. The test compares levels: use series "
                "in common units."
            )
        if hp_filter is not None:
            if (
                isinstance(hp_filter, bool)
                or not isinstance(hp_filter, Real)
                or hp_filter <= 0
            ):
                raise ValueError(
                    "hp_filter must be the smoothing parameter, such as 400 for annual "
                    f"data or 1600 for quarterly; got {hp_filter!r}."
                )
            series = np.array([hpfilter(row, hp_filter)[1] for row in series])
        if (series <= 0).any():
            i, at = np.argwhere(series <= 0)[0]
            raise PanelDataError(
                f"The log t test divides each series by their mean, so it needs values "
                f"above zero; {quoted(panel.entities[i])} has {series[i, at]:g} in "
                f"{panel.periods[at]}. If these are logs, measure the data in smaller "
                "units before taking them."
            )
        return cls(series, dropped, hp_filter)

    @property
    def facts(self) -> dict[str, object]:
        smoothing = "none" if self.hp_filter is None else f"{self.hp_filter:g}"
        return {"Periods trimmed": self.dropped, "HP filter": smoothing}

    @property
    def account(self) -> list[str]:
        """What a methods paragraph says of the options."""
        smoothed = ""
        if self.hp_filter is not None:
            smoothed = (
                "Each series is replaced by its Hodrick-Prescott trend, with the "
                f"smoothing parameter {self.hp_filter:g}."
            )
        return [
            smoothed,
            f"The log t regression leaves out the first {self.dropped} periods, and "
            "its standard error allows for serial correlation by the quadratic "
            "spectral kernel.",
        ]

    def __call__(self, members: Array) -> LogTEstimates:
        """The test for each group in the boolean ``(..., N)``."""
        weights = members / members.sum(axis=-1, keepdims=True)
        centre = self.series.mean(axis=0)
        mean = weights @ (self.series - centre)
        spread = (weights @ (self.series - centre) ** 2 - mean**2) / (
            mean + centre
        ) ** 2
        logs = np.log(np.arange(self.dropped, self.series.shape[1]) + 1)
        dependent = np.log(spread[..., :1] / spread[..., self.dropped :]) - 2 * np.log(
            logs
        )
        regressor, n = logs - logs.mean(), len(logs)
        beta = dependent @ regressor / (regressor @ regressor)
        errors = (
            dependent
            - dependent.mean(axis=-1, keepdims=True)
            - beta[..., None] * regressor
        )
        # Andrews's (1991) quadratic spectral bandwidth for an AR(1). As in the code of
        # R's ConvergenceClubs, the last residual enters the variance alone.
        before = errors[..., :-1]
        root = dot(errors[..., 1:], before) / dot(before, before)
        width = 1.3221 * (4 * n * root**2 / (1 - root) ** 4) ** 0.2
        found = Kernel("quadratic-spectral", width - 1).variance(before, n - 1)
        se = np.sqrt(
            (found.long_run + errors[..., -1] ** 2 / (n - 1)) / (regressor @ regressor)
        )
        return LogTEstimates(statistics=(beta / se)[..., None], beta=beta, se=se)

    def of_groups(self, groups: Sequence[Group]) -> LogTEstimates:
        """The test for each group of positions."""
        members = np.zeros((len(groups), len(self.series)), bool)
        for row, group in zip(members, groups, strict=True):
            row[group] = True
        with np.errstate(all="ignore"):
            return self(members)

    def t(self, groups: Sequence[Group]) -> Array:
        """A group that ties exactly in some period has no statistic, and fails."""
        return np.nan_to_num(self.of_groups(groups).statistics[:, 0], nan=-np.inf)

    def of_all(self, values: Array) -> LogTEstimates:
        """The test of all the series that it was prepared with; it has no draws."""
        return self(np.ones(len(values), bool))

    def paths(self, sample: Sample) -> pd.DataFrame:
        """The relative transition paths, periods by entities."""
        relative = self.series / self.series.mean(axis=0)
        return pd.DataFrame(relative.T, sample.periods, sample.labels)


@documented
class LogTResults(PanelTestResults):
    """The results of `LogT`: those of every test, and the following.

    Attributes
    ----------
    beta, beta_se : float
        The slope on log t, which is twice the rate of convergence, and its standard
        error. From 0 growth rates converge, and from 2 levels do.
    transition_paths : DataFrame
        Each series divided by their mean.

    Examples
    --------
    %(regions)s
    >>> pc.LogT(regions).fit().transition_paths.shape
    (81, 8)
    """

    _exported = ("beta", "beta_se")

    def __init__(
        self, evidence: Evidence[LogTEstimates], regression: LogTRegression
    ) -> None:
        super().__init__(evidence)
        estimates = evidence.estimates
        self.beta, self.beta_se = float(estimates.beta), float(estimates.se)
        self.transition_paths = regression.paths(evidence.sample)
        self._facts |= {"Slope on log t": self.beta, "Its std. error": self.beta_se}
        self._facts |= regression.facts
        self._options_account = regression.account
        self._notes.append(
            "The null is convergence, the opposite of a unit root test's. If it is "
            "rejected, ConvergenceClubs looks for groups that do converge."
        )
        self._notes.append(RELATIVE)
        if self.pvalue <= 0.05 and gaps_revert(evidence.sample):
            self.cautions.append(
                "Caution: the gaps to the mean look stationary, so the series are not "
                "drifting apart. The log t test also rejects gaps that have merely "
                "stopped shrinking. Test them with Convergence before you report "
                "divergence."
            )

    def _tuning_account(self) -> list[str]:
        return self._options_account

    @documented
    def plot_paths(self, *, ax: Axes | None = None) -> Figure:
        """Plot the relative transition paths, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.LogT(regions).fit().plot_paths()
        """
        title = "Relative transition paths"
        return figure_of(
            plot_series(self.transition_paths, ax, title, "ratio to the mean")
        )


_ACCOUNT = Account(
    "We use the log t test of Phillips and Sul (2007), which asks whether the "
    "dispersion of the series, relative to their mean, falls as a power of time."
)


@documented
class LogT(PanelTest[LogTResults]):
    """Phillips and Sul's (2007) log t test, whose null is convergence.

    It asks whether the dispersion of the series, relative to their mean, falls as a
    power of time. The p-value is the asymptotic one.

    Parameters
    ----------
    %(series)s
    %(log_t)s
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> bool(pc.LogT(regions, hp_filter=400).fit().beta > 0)
    True
    """

    _needs = Needs(stochastic=False, min_entities=2, trends=())
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        trim: float = 1 / 3,
        hp_filter: float | None = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        regression = LogTRegression.prepare(self._sample, trim, hp_filter)
        self._procedure = Procedure(
            title="Log t test of convergence (Phillips and Sul 2007)",
            account=_ACCOUNT,
            hypotheses=Hypotheses(
                "The entities converge relative to each other.",
                "At least some diverge.",
                finding="divergence",
                label="convergence",
            ),
            tails={"t": "left"},
            statistic=regression.of_all,
            null=NullModel(),
            results=partial(LogTResults, regression=regression),
            methods=("asymptotic",),
        )
