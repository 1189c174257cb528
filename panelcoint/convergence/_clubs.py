"""Convergence clubs (Phillips and Sul 2007, 2009)."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr

from panelcoint._common import listed, one_of
from panelcoint._exceptions import PanelDataError
from panelcoint._types import CalendarRule, Data, Missing
from panelcoint.base._docs import documented
from panelcoint.base._model import Model, Options
from panelcoint.base._results import Results
from panelcoint.convergence._clustering import CRITICAL, MERGERS, Group, find_clubs
from panelcoint.convergence._log_t import RELATIVE, LogTRegression
from panelcoint.output._names import Naming
from panelcoint.output._plotting import (
    MOST_NAMED,
    axes_for,
    figure_of,
    side_legend,
    time_axis,
)
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@documented
class ConvergenceClubsResults(Results):
    """The clubs that `ConvergenceClubs` found.

    `to_frame` has one row per club, numbered from the highest: its size ``n``, and
    the ``beta``, ``se``, ``statistic`` and ``pvalue`` of its log t test.

    Attributes
    ----------
    membership : Series
        Each entity's club; missing if it diverges.
    divergent : list
        The entities in no club.
    n_clubs : int
        The number of clubs.
    transition_paths : DataFrame
        Each series divided by the mean of all.

    Examples
    --------
    %(states)s
    >>> res = pc.ConvergenceClubs(states.loc[1970:], hp_filter=400).fit()
    >>> print(res.membership["Connecticut"])
    1
    """

    _exported = ("membership", "divergent", "n_clubs")

    def __init__(
        self,
        model: Model,
        sample: Sample,
        log_t: LogTRegression,
        clubs: list[Group],
        divergent: Group,
        merged: str,
    ) -> None:
        super().__init__(model, sample, "Convergence clubs (Phillips and Sul 2007)")
        self._log_t = log_t
        self._clubs, self._divergent, labels = clubs, divergent, sample.labels
        self.n_clubs, self.divergent = len(clubs), list(labels[divergent])
        self.membership = pd.Series(pd.NA, labels, "Int64", "club")
        for number, club in enumerate(clubs, start=1):
            self.membership.iloc[club] = number
            self._notes.append(Naming.listing(f"Club {number}: ", labels[club]))
        self.entity_results = self.membership.to_frame()
        self.transition_paths = log_t.paths(sample)
        found = log_t.of_groups(clubs)
        t = found.statistics[:, 0]
        self._frame = pd.DataFrame(
            {
                "n": list(map(len, clubs)),
                "beta": found.beta,
                "se": found.se,
                "statistic": t,
                "pvalue": ndtr(t),
            },
            pd.RangeIndex(1, len(clubs) + 1, name="club"),
        )
        self._facts |= {
            "Clubs": len(clubs),
            "Divergent": len(divergent),
            "Merging": merged,
            **log_t.facts,
        }
        if divergent:
            self._notes.append(Naming.listing("Divergent: ", self.divergent))
        failed = self._frame.index[t <= CRITICAL]
        if len(failed):
            self._notes.append(
                f"These clubs fail their own test: {listed(failed)}. Raise c_star."
            )
        self._notes.append(
            "The null of each row is convergence. The clubs were chosen by these "
            "tests, so the p-values describe them and do not confirm them."
        )
        self._notes.append(RELATIVE)

    @documented
    def merge(
        self,
        method: Literal["phillips-sul", "von-lyncker-thoennessen"] = "phillips-sul",
    ) -> ConvergenceClubsResults:
        """Merge neighbouring clubs that converge together, and return new results.

        Parameters
        ----------
        method : {"phillips-sul", "von-lyncker-thoennessen"}
            The rule of Phillips and Sul (2009), or that of von Lyncker and Thoennessen
            (2017), which also tries to place the divergent entities.

        Examples
        --------
        %(states)s
        >>> res = pc.ConvergenceClubs(states.loc[1970:], hp_filter=400).fit()
        >>> res.merge().n_clubs <= res.n_clubs
        True
        """
        merger = MERGERS[one_of("method", method, MERGERS)]
        clubs, divergent = merger(self._clubs, self._divergent, self._log_t.t)
        return ConvergenceClubsResults(
            self.model, self._sample, self._log_t, clubs, divergent, method
        )

    @documented
    def plot_paths(self, *, ax: Axes | None = None) -> Figure:
        """Plot the relative transition paths by club, and return the figure.

        Examples
        --------
        %(states)s
        >>> figure = pc.ConvergenceClubs(states.loc[1970:]).fit().plot_paths()
        """
        ax, paths = axes_for(ax), self.transition_paths.to_numpy()
        time, xlabel = time_axis(self.transition_paths.index)
        opacity = 0.7 if self.n_entities <= 30 else 0.35
        for j, club in enumerate(self._clubs):
            label = f"club {j + 1} ({len(club)})" if j < MOST_NAMED else None
            ax.plot(time, paths[:, club], color=f"C{j}", lw=0.6, alpha=opacity)
            ax.plot(
                time,
                paths[:, club].mean(axis=1),
                color=f"C{j}",
                lw=2.5,
                label=label,
                zorder=3,
            )
        if self._divergent:
            lines = ax.plot(time, paths[:, self._divergent], "k:", lw=0.8)
            lines[0].set_label(f"divergent ({len(lines)})")
        side_legend(ax)
        ax.set(title="Relative transition paths by club", xlabel=xlabel)
        ax.set_ylabel("ratio to the mean")
        return figure_of(ax)


@documented
class ConvergenceClubs(Model):
    """Phillips and Sul's (2007) clustering: which groups of entities converge?

    The entities are ranked by their last value. A core group is formed with the log t
    test, others join it one at a time, and the rest are treated in the same way. Call
    ``merge()`` on the results, since this tends to find too many clubs.

    Parameters
    ----------
    %(series)s
    %(log_t)s
    c_star : float
        The t-statistic that an entity must exceed, with the core, to join a club.
    %(missing)s

    Examples
    --------
    %(states)s
    >>> res = pc.ConvergenceClubs(states.loc[1970:], hp_filter=400).fit().merge()
    >>> res.n_clubs > 1
    True
    """

    _needs = Needs(
        stochastic=False,
        min_entities=2,
        limit=(3000, "Cluster a subset, or test all with LogT."),
        trends=(),
    )
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        trim: float = 1 / 3,
        hp_filter: float | None = None,
        c_star: float = 0.0,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        self._log_t = LogTRegression.prepare(self._sample, trim, hp_filter)
        if not isinstance(c_star, Real) or not np.isfinite(float(c_star)):
            raise ValueError(f"c_star must be a number; got {c_star!r}.")
        self._c_star: float = float(c_star)
        twins = pd.DataFrame(self._log_t.series).duplicated(keep=False).to_numpy()
        if twins.any():
            raise PanelDataError(
                f"The series {listed(self._sample.labels[twins])} repeat each other, "
                "so there is no dispersion between them to test. Keep one of each."
            )

    def fit(self) -> ConvergenceClubsResults:
        """Find the clubs; the class has an example."""
        ranked = np.lexsort(-self._log_t.series.T).tolist()
        return ConvergenceClubsResults(
            self,
            self._sample,
            self._log_t,
            *find_clubs(ranked, self._log_t.t, self._c_star),
            "none",
        )
