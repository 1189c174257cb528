"""Dickey-Fuller tests on every pair of series, and on each against the mean."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

from panelcoint._common import Array, one_of
from panelcoint._exceptions import PanelDataError
from panelcoint.base._docs import documented
from panelcoint.base._options import TRENDS, lag_rule
from panelcoint.base._plotting import axes_for, text
from panelcoint.base._summary import Block
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.inference._pvalues import step_down
from panelcoint.numerics._lags import adf
from panelcoint.numerics._spans import TREND_TERMS
from panelcoint.unitroot._mhdf_limits import mhdf

_SHOWN = 12


class _Estimates(NamedTuple):
    statistics: Array
    lags: Array
    phi: Array


@dataclass(frozen=True)
class _Bonferroni:
    """A bound on the lower tail of the smallest of `count` statistics."""

    single: Any
    count: int

    def cdf(self, x: Any) -> Any:
        return np.minimum(self.count * self.single.cdf(x), 1)

    def ppf(self, q: Any) -> Any:
        return self.single.ppf(np.divide(q, self.count))

    def pdf(self, x: Any) -> Any:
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

    def _joined(self) -> list[str]:
        return ["min_tau"]

    def _describe_lags(self, estimates: Any, labels: Any = None) -> None:
        super()._describe_lags(estimates, self._frame.index[1:])

    def _describe(self, estimates: _Estimates) -> None:
        entities, n = self.model._labels, self.n_entities
        frame, draws = self._frame, self._evidence.draws
        adjusted = [frame["pvalue"].iloc[:1]]
        for family in (slice(1, n + 1), slice(n + 1, None)):
            rows = frame.iloc[family]
            if draws is None:
                adjusted.append(multipletests(rows["pvalue"], method="holm")[1])
            else:
                adjusted.append(
                    step_down(rows["statistic"].to_numpy(), draws[:, family])
                )
        frame["pvalue_adjusted"] = np.concatenate(adjusted)
        columns = ["statistic", "pvalue", "pvalue_adjusted", "pvalue_asymptotic"]
        table = frame[columns].iloc[1:].assign(phi=estimates.phi, lags=estimates.lags)
        self.entity_results = table.iloc[:n].set_axis(entities)
        members = [entities[side] for side in self.model._pairs]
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
    def plot_heatmap(self, *, adjusted: bool = True, ax: Any = None) -> Any:
        """Plot the p-value of every pair, and return the figure.

        Parameters
        ----------
        adjusted : bool
            Show the p-values adjusted for the number of pairs.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Examples
        --------
        %(regions)s
        >>> figure = pc.PairwiseConvergence(regions).fit(reps=99).plot_heatmap()
        """
        ax, n = axes_for(ax, (7, 6)), self.n_entities
        from matplotlib import colormaps, colors

        first, second = self.model._pairs
        grid = np.full((n, n), np.nan)
        column = "pvalue_adjusted" if adjusted else "pvalue"
        grid[first, second] = grid[second, first] = self.pairs[column]
        # A p-value at a level rejects, so it belongs to the darker band.
        edges = np.array([0, 0.01, 0.05, 0.10, 1])
        shades = colors.ListedColormap(colormaps["Blues"]([0.95, 0.7, 0.4, 0.1]))
        image = ax.imshow(grid - 1e-12, shades, colors.BoundaryNorm(edges, 4))
        label = "adjusted p-value" if adjusted else "p-value"
        ax.figure.colorbar(image, ax=ax, label=label, shrink=0.7)
        ticks = np.arange(0, n, -(-n // 50))
        labels = [text(label) for label in self.model._labels[ticks]]
        size = "small" if n <= 20 else "xx-small"
        ax.set_xticks(ticks, labels, rotation=90, fontsize=size)
        ax.set_yticks(ticks, labels, fontsize=size)
        ax.set(title="Pairwise convergence: darker pairs reject a unit root")
        ax.set(xlabel="series", ylabel="series")
        return ax.figure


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
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.PairwiseConvergence(regions, trend="n").fit()
    >>> bool(res.pairs.loc[("Far West", "Southeast"), "pvalue"] < 0.05)
    True
    """

    _title = "Pairwise convergence tests"
    _null = "Every gap between two series has a unit root."
    _alternative = "At least one pair converges."
    _finding = "a converging pair"
    _headline = "min_tau"
    _results_class = PairwiseConvergenceResults
    _limit = (200, "The pairs are too many: test a subset.")
    _min_entities = 2
    _stochastic = False

    def __init__(
        self,
        endog: Any,
        *,
        trend: str = "c",
        lags: Any = "aic",
        max_lags: int | None = None,
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        super().__init__(endog, contrast="mean", missing=missing, calendar=calendar)
        self._trend = one_of("trend", trend, TRENDS)
        labels, n = self._labels, len(self._labels)
        needed = TREND_TERMS[trend] + 3
        self._lag_rule = lag_rule(lags, max_lags, self._spans.n_periods, needed=needed)
        self._pairs = np.triu_indices(n, 1)
        names = [f"{label} - (mean)" for label in labels]
        names += [
            f"{labels[i]} - {labels[j]}" for i, j in zip(*self._pairs, strict=True)
        ]
        self._tails = dict.fromkeys(["min_tau", *names], "left")
        self._work_per_value = (n + 1) // 2
        spread = np.ptp(
            np.diff(self._gaps(self._transform(self._values))), axis=(-2, -1)
        )
        flat = spread <= 1e-13 * np.abs(self._values).max()
        if flat.any():
            raise PanelDataError(
                f"The gap {names[flat.argmax()]} is constant or an exact straight "
                "line. Remove one of the series."
            )

    def _gaps(self, values: Array) -> Array:
        first, second = (values.take(side, axis=-3) for side in self._pairs)
        return np.concatenate([values, first - second], axis=-3)

    def _compute(self, values: Array) -> _Estimates:
        fit = adf(self._gaps(values), self._trend, self._lag_rule)
        tau = fit.t
        smallest = tau[..., len(self._labels) :].min(axis=-1, keepdims=True)
        return _Estimates(
            np.concatenate([smallest, tau], -1), fit.lags, 1 + fit.coefficient
        )

    def _limits(self) -> list[Any]:
        single = mhdf(1, self._trend)
        bound = _Bonferroni(single, len(self._pairs[0]))
        return [bound] + [single] * (len(self._tails) - 1)
