"""The clubs that were found, and how far they can be trusted."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr

from panelcoint._common import listed, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.base._results import Results
from panelcoint.base._wald import RestrictionTest
from panelcoint.convergence._club_draws import (
    SHAPES,
    WORK,
    Clustering,
    ShuffledStarts,
    Subsets,
)
from panelcoint.convergence._clustering import CRITICAL, MERGERS
from panelcoint.convergence._log_t import RELATIVE
from panelcoint.inference._pvalues import from_draws
from panelcoint.inference._runner import Job
from panelcoint.output._names import Naming
from panelcoint.output._plotting import (
    MOST_NAMED,
    axes_for,
    figure_of,
    side_legend,
    time_axis,
)
from panelcoint.panel._sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Fewer entities have less than twenty orders, so no shuffle is rare at 5%.
_FEWEST_TO_SHUFFLE = 4
_MERGED_BY = {
    "phillips-sul": "Phillips and Sul (2009)",
    "von-lyncker-thoennessen": "von Lyncker and Thoennessen (2017)",
}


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

    def __init__(self, model: Model, sample: Sample, clustering: Clustering) -> None:
        super().__init__(model, sample, "Convergence clubs (Phillips and Sul 2007)")
        self._clustering = clustering
        log_t = clustering.log_t
        clubs, divergent = clustering(log_t.series)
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
            "Merging": ("none", *clustering.mergers)[-1],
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
            "tests, so the p-values describe them and do not confirm them. Clubs are "
            "found even among random walks: test_clubs() says whether these are more "
            "than chance, and stability() how firmly each entity belongs."
        )
        self._notes.append(RELATIVE)

    def _method_account(self) -> list[str]:
        clustering = self._clustering
        return [
            "We sort the entities into convergence clubs by the algorithm of Phillips "
            "and Sul (2007). It ranks them by their last values, and forms a core "
            "group with the log t test at 5%. An entity joins the core if their "
            f"t-statistic together exceeds {clustering.c_star:g}, and the rest are "
            "treated in the same way.",
            *(
                f"Neighbouring clubs are then merged by the method of {_MERGED_BY[x]}."
                for x in clustering.mergers
            ),
        ]

    def _tuning_account(self) -> list[str]:
        return self._clustering.log_t.account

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
        clustering = self._clustering.merged(one_of("method", method, MERGERS))
        return ConvergenceClubsResults(self.model, self._sample, clustering)

    def _require_entities(self, method: str, fewest: int) -> None:
        if self.n_entities < fewest:
            raise InfeasibleTestError(
                f"{method} needs at least {fewest} entities, and the sample has "
                f"{self.n_entities}. Test so few with Convergence."
            )

    @documented
    def test_clubs(
        self,
        *,
        reps: int = 499,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RestrictionTest:
        """Test whether the clubs are fewer or tighter than without convergence.

        Where entities converge, to one path or to several, their growth depends on
        where they started. So each draw gives every entity's path of growth the
        starting level of a random entity, and searches for clubs again, with the same
        options and mergers. This is a permutation test. It keeps all that is real in
        the growth rates, and cannot see clubs whose members all began at one level.

        Parameters
        ----------
        reps : int
            The number of shuffled panels.
        %(job)s

        Returns
        -------
        RestrictionTest
            The row ``groups`` counts the clubs and the divergent entities. ``spread``
            is the root mean square distance of the members from their clubs' means in
            the last period, relative to the mean of all. More groups are tighter ones,
            so the verdict is that of their ``product`` (Marriott 1971). The column
            ``shuffled`` has the medians of the draws.

        Examples
        --------
        %(regions)s
        >>> test = pc.ConvergenceClubs(regions).fit().test_clubs(reps=99)
        >>> test.pvalue < 0.05
        True
        """
        job = Job.checked(reps, rng, n_jobs, progress)
        self._require_entities("test_clubs", _FEWEST_TO_SHUFFLE)
        clustering = self._clustering
        series = clustering.log_t.series
        observed = clustering.shapes(series[None])[0]
        # The filter is linear, so a shift of the data shifts their trend by as much.
        shuffled = ShuffledStarts(series, self._sample.series[:, 0])
        draws = job.draw(clustering.shapes, shuffled, WORK)
        table = {
            "statistic": observed,
            "shuffled": np.median(draws, axis=0),
            "pvalue": from_draws(observed, draws, ["left"] * len(SHAPES))[:, 0],
        }
        frame = pd.DataFrame(table, list(SHAPES))
        verdict = (
            "The clubs are fewer or tighter than chance would make them."
            if frame["pvalue"].iloc[0] <= 0.05
            else "Panels without convergence give clubs that are as few and as tight, "
            "so these clubs are no evidence of convergence."
        )
        return RestrictionTest(
            "Test of convergence clubs",
            "Growth does not depend on the starting level, so nothing converges.",
            frame,
            f"{verdict} The p-values are from {reps} panels with the starting levels "
            "shuffled, whose medians are beside the statistics. The groups are the "
            "clubs and the divergent entities, and the spread is that within the clubs "
            "in the last period.",
            "bootstrap",
        )

    @documented
    def stability(
        self,
        *,
        reps: int = 499,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """How often each entity stays in its club when the sample is resampled.

        Each resample has four fifths of the entities (Monti and others 2003), and is
        searched for clubs with the same options and mergers. Its clubs are matched one
        to one with those of the whole sample, by their common members. A firm place in
        a club does not show that its members converge; `test_clubs` asks that.

        Parameters
        ----------
        reps : int
            The number of resamples.
        %(job)s

        Returns
        -------
        DataFrame
            By entity: its ``club``; the ``share`` of the resamples with this entity in
            which it stays there, or stays divergent; and the ``next_club`` that it most
            often joins otherwise, with its ``next_share``.

        Examples
        --------
        %(states)s
        >>> res = pc.ConvergenceClubs(states.loc[1970:], hp_filter=400).fit()
        >>> list(res.stability(reps=19))
        ['club', 'share', 'next_club', 'next_share']
        """
        job = Job.checked(reps, rng, n_jobs, progress)
        self._require_entities("stability", 3)
        job.check_storage(self.n_entities)
        clustering = self._clustering
        own = self.membership.fillna(0).to_numpy(int)
        subsets = Subsets(clustering.log_t.series.shape)
        drawn = job.draw(partial(clustering.assignments, own), subsets, WORK)
        counts = np.array([(drawn == j).sum(axis=0) for j in range(self.n_clubs + 1)])
        present = np.isfinite(drawn).sum(axis=0)
        shares = counts / np.where(present > 0, present, np.nan)
        entities = np.arange(self.n_entities)
        frame = self.membership.to_frame().assign(share=shares[own, entities])
        shares[own, entities] *= 0
        shares[0] *= 0
        following = pd.Series(shares.argmax(axis=0), frame.index, "Int64")
        frame["next_club"] = following.mask(following == 0)
        frame["next_share"] = shares.max(axis=0)
        return frame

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
