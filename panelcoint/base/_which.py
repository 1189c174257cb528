"""Which entities reject: their own statistics, judged on the joint draws."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

from panelcoint._common import Array
from panelcoint.base._account import stored_methods
from panelcoint.base._docs import documented
from panelcoint.inference._pvalues import false_discovery, from_draws, step_down
from panelcoint.numerics._linalg import ratio
from panelcoint.output._plotting import axes_for, figure_of, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CONTROLS = {"fdr": false_discovery, "fwer": step_down}
# Entities that reject at this false discovery rate do not shape the null of the others.
_SUSPECT = 0.25
_MOST_SHOWN = 50


@documented
class EntityDecisions(pd.DataFrame):
    """A frame by entity, that can plot itself.

    Its columns are the entity's ``statistic``, its own ``pvalue``, ``pvalue_adjusted``
    for the number of entities, and whether its null is ``rejected``.

    Examples
    --------
    %(regions)s
    >>> pc.ImPesaranShin(regions, contrast="mean").fit(reps=199).which().shape
    (8, 4)
    """

    @property
    def _constructor(self) -> type[EntityDecisions]:
        return EntityDecisions

    def methods(self) -> str:
        """The test's paragraph for a methods section, with how entities are judged."""
        return stored_methods(self)

    @documented
    def plot_pvalues(self, *, ax: Axes | None = None) -> Figure:
        """Plot each entity's p-values, the smallest first; of many, the first fifty.

        Examples
        --------
        %(regions)s
        >>> res = pc.ImPesaranShin(regions, contrast="mean").fit(reps=199)
        >>> figure = res.which().plot_pvalues()
        """
        shown = self.sort_values(["pvalue_adjusted", "pvalue"], kind="stable")[
            :_MOST_SHOWN
        ]
        ax, rows = axes_for(ax, (7, 1.8 + 0.17 * len(shown))), np.arange(len(shown))
        own, adjusted, rejected = (
            shown[x].to_numpy() for x in ("pvalue", "pvalue_adjusted", "rejected")
        )
        ax.hlines(rows, own, adjusted, color="0.8", lw=1)
        ax.plot(own, rows, "|", color="0.3", label="alone")
        ax.plot(
            adjusted[~rejected], rows[~rejected], "o", mfc="white", label="adjusted"
        )
        ax.plot(
            adjusted[rejected],
            rows[rejected],
            "o",
            color="C3",
            label="adjusted, rejected",
        )
        ax.set_yticks(rows, map(text, shown.index), fontsize="small")
        title = f"{self['rejected'].sum()} of {len(self)} entities reject"
        title += f"; the first {len(shown)}" * (len(shown) < len(self))
        ax.set(xscale="log", xlabel="p-value", ylim=(len(shown), -1), title=title)
        ax.set_xlim(min(own.min(), 0.01) / 1.5, 1.3)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.legend(fontsize="small", loc="lower left")
        return figure_of(ax)


def decisions_account(alpha: float, control: str) -> str:
    """Say in a methods paragraph how `decide` judges the entities."""
    rate = "false discovery rate"
    if control == "fwer":
        rate = "chance of any false rejection (Romano and Wolf 2005)"
    return (
        "Each entity is then tested by itself, by stepping down the joint draws of the "
        f"entities' statistics, so as to hold the {rate} at {100 * alpha:g}%."
    )


def _judged(observed: Array, draws: Array, n: int) -> tuple[Array, Array]:
    """Put the data's and the draws' statistics ``(..., M n)`` on one scale, so that
    short or noisy entities do not set the bar for all. Each of the `n` entities is then
    judged by the smallest of its M statistics."""
    mean, size = draws.mean(axis=0), draws.std(axis=0)
    own, drawn = (
        ratio(x - mean, size).reshape(*x.shape[:-1], -1, n).min(axis=-2)
        for x in (observed, draws)
    )
    return own, drawn


def decide(
    observed: Array,
    labels: pd.Index,
    tail: str,
    draw: Callable[[Array], Array],
    alpha: float,
    control: str,
) -> EntityDecisions:
    """Test each entity, and adjust for their number.

    Parameters
    ----------
    observed : ndarray
        M statistics of each of the N entities, ``(M N,)``.
    labels : Index
        The entities.
    tail : str
        The tail in which all the statistics reject.
    draw : callable
        Gives their draws, under a null that is fitted to the entities that it is told
        to trust. Those that may be alternatives would bend its dynamics to their own.
    alpha, control
        As in ``which``.
    """
    sign, n = (1 if tail == "left" else -1), len(labels)
    own, draws = _judged(sign * observed, sign * draw(np.ones(n, bool)), n)
    pvalues = from_draws(own, draws, ["left"] * n)[:, 0]
    suspects = multipletests(pvalues, _SUSPECT, "fdr_bh")[0]
    if suspects.any() and (~suspects).sum() > 1:
        del draws
        own, draws = _judged(sign * observed, sign * draw(~suspects), n)
        pvalues = from_draws(own, draws, ["left"] * n)[:, 0]
    adjusted = np.maximum(CONTROLS[control](own, draws), pvalues)
    table = {
        "statistic": observed if len(observed) == n else own,
        "pvalue": pvalues,
        "pvalue_adjusted": adjusted,
        "rejected": adjusted <= alpha,
    }
    return EntityDecisions(table, labels)
