"""The results of the tests on every pair: their p-values, adjusted for their number."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

from panelcoint._common import Array
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._procedure import Evidence, drawn_statistics, usable_draws
from panelcoint.convergence._pair_statistics import PairEstimates, WeightedRatios
from panelcoint.inference._pvalues import step_down
from panelcoint.numerics._linalg import ratio
from panelcoint.output._blocks import Block
from panelcoint.output._plotting import axes_for, figure_of, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN = 12
_HEADINGS = {
    "statistic": "tau",
    "weighted": "weighted",
    "pvalue_joint": "p-value",
    "pvalue_joint_adjusted": "adj. p-value",
    "phi": "phi",
}


def _holm(pvalues: Array) -> Array:
    return multipletests(pvalues, method="holm")[1]


def _scores(observed: Array, draws: Array) -> Array:
    """The statistics of G gaps in the data and then in the `draws`, ``(1 + reps, G)``,
    in standard deviations of the smallest in each panel."""
    pooled = np.vstack([observed, draws])
    smallest = pooled.min(axis=1)
    pooled -= smallest.mean()
    return ratio(pooled, smallest.std(keepdims=True))


@documented
class PairwiseConvergenceResults(PanelTestResults):
    """The results of `PairwiseConvergence`: those of every test, and the following.

    Attributes
    ----------
    entity_results : DataFrame
        Each series against the mean. The Dickey-Fuller regression gives ``statistic``,
        ``pvalue``, ``pvalue_adjusted``, ``pvalue_asymptotic``, ``phi`` and ``lags``.
        ``weighted`` is the second statistic. ``pvalue_joint`` rests on both, and
        ``pvalue_joint_adjusted`` also allows for the number of gaps. **That last one is
        the verdict on a gap.**
    pairs : DataFrame
        The same for every pair, indexed by (``first``, ``second``).

    Examples
    --------
    %(regions)s
    >>> pairs = pc.PairwiseConvergence(regions).fit().pairs
    >>> len(pairs), bool(pairs["pvalue_joint_adjusted"].min() < 0.05)
    (28, True)
    """

    _exported = ("pairs",)

    entity_results: pd.DataFrame

    def __init__(
        self, evidence: Evidence[PairEstimates], weighted: WeightedRatios
    ) -> None:
        super().__init__(evidence)
        entities = evidence.sample.labels
        n = self.n_entities
        frame = self._frame
        estimates = evidence.estimates
        if isinstance(self.lags, pd.Series):
            self.lags = self.lags.set_axis(frame.index[1:-1])
        families = (slice(0, n), slice(n, None))
        if evidence.draws is None:
            judged = [self._by_limits(x, weighted) for x in families]
        else:
            judged = self._by_draws(families, weighted)
        adjusted, joint, joint_adjusted = np.hstack(judged)
        ends = frame["pvalue"].to_numpy()
        frame["pvalue_adjusted"] = np.r_[ends[0], adjusted, ends[-1]]
        self.joint_pvalue = float(joint_adjusted[n:].min())
        columns = ["statistic", "pvalue", "pvalue_adjusted", "pvalue_asymptotic"]
        table = frame[columns][1:-1].assign(
            phi=estimates.phi,
            lags=estimates.lags,
            weighted=estimates.weighted,
            pvalue_joint=joint,
            pvalue_joint_adjusted=joint_adjusted,
        )
        self.entity_results = table.iloc[:n].set_axis(entities)
        members = [entities[side] for side in np.triu_indices(n, 1)]
        index = pd.MultiIndex.from_arrays(members, names=["first", "second"])
        self.pairs = table.iloc[n:].set_axis(index)
        self._show(table)

    def _by_limits(self, family: slice, weighted: WeightedRatios) -> Array:
        """For the gaps of a `family`: the adjusted p-values of tau, the joint ones by
        Bonferroni's bound, and those adjusted."""
        own = self._frame["pvalue"].to_numpy()[1:-1][family]
        other = weighted.limit.cdf(self._estimates.weighted[family])
        joint = np.minimum(2 * np.minimum(own, other), 1)
        return np.array([_holm(own), joint, _holm(joint)])

    def _by_draws(
        self, families: tuple[slice, slice], weighted: WeightedRatios
    ) -> list[Array]:
        """The same as `_by_limits` gives, for each family, from the draws."""
        evidence = self._evidence
        assert evidence.draws is not None and evidence.source is not None
        tau = evidence.estimates.statistics[1:-1]
        drawn_tau = evidence.draws.of(range(1, 1 + len(tau)))
        # The same panels are drawn again. Keeping these statistics beside the others
        # would double the memory that the results hold.
        drawn = evidence.request.job.draw(
            partial(drawn_statistics, weighted, self._sample.transform),
            evidence.source.generator,
            evidence.procedure.work,
        )
        if len(drawn) > len(drawn_tau):
            drawn = usable_draws(np.hstack([drawn, self._all_draws()]), [])
            drawn = drawn[:, : len(tau)]
        found = []
        for family in families:
            scores = _scores(tau[family], drawn_tau[:, family])
            other = _scores(self._estimates.weighted[family], drawn[:, family])
            np.minimum(scores, other, out=scores)
            adjusted = step_down(tau[family], drawn_tau[:, family])
            joint = (scores <= scores[0]).mean(axis=0)
            found.append(np.array([adjusted, joint, step_down(scores[0], scores[1:])]))
        return found

    def _all_draws(self) -> Array:
        """The draws of the table's statistics, with those that failed."""
        evidence = self._evidence
        assert evidence.source is not None
        return evidence.draw_from(evidence.source.generator, evidence.request.job)

    @property
    def _estimates(self) -> PairEstimates:
        estimates = self._evidence.estimates
        assert isinstance(estimates, PairEstimates)
        return estimates

    def _show(self, table: pd.DataFrame) -> None:
        n = self.n_entities
        shown = table[list(_HEADINGS)].rename(columns=_HEADINGS)
        for title, rows in (("against the mean", shown[:n]), ("pairs", shown[n:])):
            if len(rows) > _SHOWN:
                title = f"{title}: top {_SHOWN}"
                rows = rows.sort_values(["adj. p-value", "p-value", "tau"])[:_SHOWN]
            self._blocks.append(Block.of(rows, title))
        found = (self.pairs[["pvalue_joint", "pvalue_joint_adjusted"]] <= 0.05).sum()
        method = "Holm" if self.reps is None else "step-down on the same draws"
        self._notes += [
            "tau is the Dickey-Fuller ratio of a gap. The weighted ratio estimates no "
            "constant, and counts volatile periods less. The p-values of the gaps "
            "are the joint ones of both.",
            f"At 5%, {found.iloc[0]} of {len(self.pairs)} pairs reject one by one, and "
            f"{found.iloc[1]} after adjusting for their number ({method}).",
        ]

    def _inference_account(self) -> list[str]:
        method = "by stepping down the draws (Romano and Wolf 2005)"
        if self.reps is None:
            method = "by Holm's method"
        adjusted = f"The pairs' p-values are adjusted for their number {method}."
        return [*super()._inference_account(), adjusted]

    def _main_block(self) -> Block:
        block = super()._main_block()
        return Block([block.rows[0], block.rows[-1]], block.header)

    @documented
    def plot_heatmap(self, *, adjusted: bool = True, ax: Axes | None = None) -> Figure:
        """Plot the joint p-value of every pair, and mark those that reject at 5%.

        Parameters
        ----------
        adjusted : bool
            Mark only those that still reject once their number is allowed for.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Examples
        --------
        %(regions)s
        >>> figure = pc.PairwiseConvergence(regions).fit(reps=99).plot_heatmap()
        """
        ax, n = axes_for(ax, (7, 6)), self.n_entities
        from matplotlib import colormaps, colors

        first, second = np.triu_indices(n, 1)
        grid = np.full((n, n), np.nan)
        grid[first, second] = grid[second, first] = self.pairs["pvalue_joint"]
        # A p-value at a level rejects, so it belongs to the darker band.
        edges = np.array([0, 0.01, 0.05, 0.10, 0.25, 0.5, 1])
        shades = colors.ListedColormap(
            colormaps["Blues"]([1, 0.8, 0.6, 0.4, 0.22, 0.07])
        )
        image = ax.imshow(grid - 1e-12, shades, colors.BoundaryNorm(edges, 6))
        ax.figure.colorbar(image, ax=ax, label="the pair's own p-value", shrink=0.7)
        column = "pvalue_joint_adjusted" if adjusted else "pvalue_joint"
        marked = self.pairs[column].to_numpy() <= 0.05
        places = np.array(
            [np.r_[x[marked], y[marked]] for x, y in [(first, second), (second, first)]]
        )
        ax.plot(*places, "o", color="C1", ms=min(150 / n, 8), mew=0)
        verdict = f"Dots: {marked.sum()} of {len(marked)} pairs reject at 5%"
        if adjusted:
            verdict += ", allowing for their number"
        ticks = np.arange(0, n, -(-n // 50))
        labels = [text(label) for label in self._sample.labels[ticks]]
        size = "small" if n <= 20 else "xx-small"
        ax.set_xticks(ticks, labels, rotation=90, fontsize=size)
        ax.set_yticks(ticks, labels, fontsize=size)
        ax.set(title="Pairwise convergence: darker pairs show more evidence")
        ax.set(xlabel=verdict, ylabel="series")
        return figure_of(ax)
