"""Dickey-Fuller tests on every pair of series, and on each against the mean."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import combinations, compress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.stats.multitest import multipletests

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import leaving_out, refusal
from panelcoint._types import CalendarRule, Data, Lags, Missing, Trend
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Evidence, Hypotheses, Procedure
from panelcoint.base._rules import lag_rule
from panelcoint.inference._pvalues import Limit, step_down
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.numerics._adf import adf
from panelcoint.numerics._lags import LagRule
from panelcoint.output._blocks import Block
from panelcoint.output._plotting import axes_for, figure_of, text
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.panel._validation import Needs
from panelcoint.unitroot._mhdf_limits import mhdf

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_SHOWN = 12


@dataclass(frozen=True, kw_only=True)
class PairEstimates(Estimates):
    phi: Array


def _gaps(deviations: Array) -> Array:
    """The deviations from the mean, ``(..., N, 1, T)``, and then every pair's gap."""
    pairs = np.triu_indices(deviations.shape[-3], 1)
    first, second = (deviations.take(side, axis=-3) for side in pairs)
    return np.concatenate([deviations, first - second], axis=-3)


def pairwise(trend: str, rule: LagRule, deviations: Array) -> PairEstimates:
    """The smallest statistic of any pair, and then that of each gap."""
    fit = adf(_gaps(deviations), trend, rule)
    tau = fit.t
    smallest = tau[..., deviations.shape[-3] :].min(axis=-1, keepdims=True)
    return PairEstimates(
        statistics=np.concatenate([smallest, tau], -1),
        lags=fit.lags,
        entities={"statistic": tau[..., : deviations.shape[-3]]},
        phi=1 + fit.coefficient,
    )


@dataclass(frozen=True)
class _Bonferroni:
    """A bound on the lower tail of the smallest of `count` statistics."""

    single: Limit
    count: int

    def cdf(self, x: ArrayLike) -> Array:
        return np.minimum(self.count * self.single.cdf(x), 1)

    def sf(self, x: ArrayLike) -> Array:
        return 1 - self.cdf(x)

    def ppf(self, q: ArrayLike) -> Array:
        return self.single.ppf(np.divide(q, self.count))

    def pdf(self, x: ArrayLike) -> Array:
        return self.count * self.single.pdf(x)


@documented
class PairwiseConvergenceResults(PanelTestResults):
    """The results of `PairwiseConvergence`: those of every test, and the following.

    Attributes
    ----------
    entity_results : DataFrame
        Each series against the mean: ``statistic``, ``pvalue``, ``pvalue_adjusted``,
        ``pvalue_asymptotic``, ``phi`` and ``lags``.
    pairs : DataFrame
        The same for every pair, indexed by (``first``, ``second``).

    Examples
    --------
    %(regions)s
    >>> pc.PairwiseConvergence(regions).fit(reps=99).pairs.shape
    (28, 6)
    """

    _exported = ("pairs",)

    entity_results: pd.DataFrame

    def __init__(self, evidence: Evidence[PairEstimates]) -> None:
        super().__init__(evidence)
        entities, n = evidence.sample.labels, self.n_entities
        frame, draws, estimates = self._frame, evidence.draws, evidence.estimates
        if isinstance(self.lags, pd.Series):
            self.lags = self.lags.set_axis(frame.index[1:])
        adjusted = [frame["pvalue"].to_numpy()[:1]]
        for family in (slice(1, n + 1), slice(n + 1, None)):
            rows = frame.iloc[family]
            if draws is None:
                adjusted.append(multipletests(rows["pvalue"], method="holm")[1])
            else:
                own = draws.of(range(len(frame))[family])
                adjusted.append(step_down(rows["statistic"].to_numpy(), own))
        frame["pvalue_adjusted"] = np.concatenate(adjusted)
        columns = ["statistic", "pvalue", "pvalue_adjusted", "pvalue_asymptotic"]
        table = frame[columns].iloc[1:].assign(phi=estimates.phi, lags=estimates.lags)
        self.entity_results = table.iloc[:n].set_axis(entities)
        members = [entities[side] for side in np.triu_indices(n, 1)]
        index = pd.MultiIndex.from_arrays(members, names=["first", "second"])
        self.pairs = table.iloc[n:].set_axis(index)
        names = {"pvalue": "p-value", "pvalue_adjusted": "adj. p-value"}
        shown = table.drop(columns="pvalue_asymptotic").rename(columns=names)
        for title, rows in (("against the mean", shown[:n]), ("pairs", shown[n:])):
            if len(rows) > _SHOWN:
                title = f"{title}: top {_SHOWN}"
                rows = rows.sort_values("statistic")[:_SHOWN]
            self._blocks.append(Block.of(rows, title))
        found = (self.pairs[["pvalue", "pvalue_adjusted"]] <= 0.05).sum()
        self._notes.append(
            f"At 5%, {found['pvalue']} of {len(self.pairs)} pairs reject one by one, "
            f"and {found['pvalue_adjusted']} after adjusting for their number "
            f"({'Holm' if draws is None else 'step-down on the same draws'})."
        )

    def _main_block(self) -> Block:
        block = super()._main_block()
        return Block(block.rows[:1], block.header)

    @documented
    def plot_heatmap(self, *, adjusted: bool = True, ax: Axes | None = None) -> Figure:
        """Plot the p-value of every pair, and mark those that reject at 5%.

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
        grid[first, second] = grid[second, first] = self.pairs["pvalue"]
        # A p-value at a level rejects, so it belongs to the darker band.
        edges = np.array([0, 0.01, 0.05, 0.10, 0.25, 0.5, 1])
        shades = colors.ListedColormap(
            colormaps["Blues"]([1, 0.8, 0.6, 0.4, 0.22, 0.07])
        )
        image = ax.imshow(grid - 1e-12, shades, colors.BoundaryNorm(edges, 6))
        ax.figure.colorbar(image, ax=ax, label="the pair's own p-value", shrink=0.7)
        marked = (
            self.pairs["pvalue_adjusted" if adjusted else "pvalue"].to_numpy() <= 0.05
        )
        places = np.array(
            [np.r_[x[marked], y[marked]] for x, y in [(first, second), (second, first)]]
        )
        ax.plot(*places, "o", color="C1", ms=min(150 / n, 8), mew=0)
        verdict = (
            f"Dots: {marked.sum()} of {len(marked)} pairs reject at 5%"
            + ", allowing for their number" * adjusted
        )
        ticks = np.arange(0, n, -(-n // 50))
        labels = [text(label) for label in self._sample.labels[ticks]]
        size = "small" if n <= 20 else "xx-small"
        ax.set_xticks(ticks, labels, rotation=90, fontsize=size)
        ax.set_yticks(ticks, labels, fontsize=size)
        ax.set(title="Pairwise convergence: darker pairs show more evidence")
        ax.set(xlabel=verdict, ylabel="series")
        return figure_of(ax)


@documented
class PairwiseConvergence(PanelTest[PairwiseConvergenceResults]):
    """Which series converge to which? Dickey-Fuller tests on every gap.

    This gives Tables 7 and 8 of Harvey and Bates (2002). The p-values are adjusted
    for the number of pairs, and separately for the number of series, by stepping
    down the draws' smallest statistic (Romano and Wolf 2005), or by Holm's method
    if inference is asymptotic. The headline, ``min_tau``, asks whether any pair
    converges.

    Parameters
    ----------
    %(series)s
    %(trend)s
    lags : {"aic", "bic", "hqic", "t-stat"} or int
        Lagged differences, chosen for each gap or the same for all.
    max_lags : int, optional
        The most lags that a rule may choose.
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.PairwiseConvergence(regions, trend="n").fit()
    >>> res.pairs["statistic"].idxmin()
    ('Great Lakes', 'Southeast')
    """

    _needs = Needs(
        stochastic=False,
        min_entities=2,
        limit=(200, "The pairs are too many: test a subset."),
    )

    def __init__(
        self,
        endog: Data,
        *,
        trend: Trend = "c",
        lags: Lags = "aic",
        max_lags: int | None = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog, contrast="mean")
        sample = self._sample
        labels, n = sample.labels, len(sample.labels)
        needed = TREND_TERMS[trend] + 3
        rule = lag_rule(lags, max_lags, len(sample.periods), needed=needed)
        names = [f"{label} - (mean)" for label in labels]
        names += [f"{a} - {b}" for a, b in combinations(labels, 2)]
        spread = np.ptp(np.diff(_gaps(sample.data)), axis=(-2, -1))
        flat = spread <= 1e-13 * np.abs(sample.values).max()
        if flat.any():
            first = names[flat.argmax()]
            later = [*labels, *(b for _, b in combinations(labels, 2))]
            repeated = dict.fromkeys(compress(later[n:], flat[n:]))
            raise refusal(
                PanelDataError,
                f"The gap {first} is constant or an exact straight line.",
                leaving_out(repeated or dict.fromkeys(compress(later, flat))),
                otherwise="use series whose gaps have a random part",
            )
        single = mhdf(1, trend)
        self._procedure = Procedure(
            title="Pairwise convergence tests",
            hypotheses=Hypotheses(
                "Every gap between two series has a unit root.",
                "At least one pair converges.",
                finding="a converging pair",
            ),
            tails=dict.fromkeys(["min_tau", *names], "left"),
            joined=["min_tau"],
            statistic=partial(pairwise, trend, rule),
            null=UnitRoots(rule.most),
            entity=("statistic", "left"),
            results=PairwiseConvergenceResults,
            limits=[_Bonferroni(single, len(names) - n), *[single] * len(names)],
            lag_rule=rule,
            work=(n + 1) // 2,
        )
