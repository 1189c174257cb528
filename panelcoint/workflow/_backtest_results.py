"""The errors and the coverage of forecasts from past origins."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from panelcoint._common import and_list, listed
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.base._results import Results
from panelcoint.output._blocks import Block
from panelcoint.output._plotting import figure_for
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The most horizons in the summary.
_SHOWN = 20


def _scores(forecasts: pd.DataFrame, by: str | None) -> pd.DataFrame:
    """The errors and the coverage for each value of the level `by`, or for all."""
    seen = forecasts.dropna(subset="actual")
    actual = seen["actual"]
    terms = pd.DataFrame(
        {
            "rmse": (seen["forecast"] - actual) ** 2,
            "rmse_random_walk": (seen["random_walk"] - actual) ** 2,
            "coverage": 1.0 * actual.between(seen["lower"], seen["upper"]),
            "width": seen["upper"] - seen["lower"],
        }
    )
    if by is None:
        groups = terms.groupby(np.zeros(len(terms)))
    else:
        groups = terms.groupby(level=by, sort=False)
    table = groups.mean().assign(width=groups["width"].median(), count=groups.size())
    table[["rmse", "rmse_random_walk"]] **= 0.5
    table.insert(2, "ratio", table["rmse"] / table["rmse_random_walk"])
    return table


@documented
class BacktestResults(Results):
    """The results of `backtest`.

    `to_frame` has one row per horizon: the root mean square errors ``rmse`` and
    ``rmse_random_walk``, their ``ratio``, the share of outcomes within the bands
    (``coverage``), the bands' median ``width``, and the ``count`` of forecasts.

    Attributes
    ----------
    ratio, coverage : float
        The same over all horizons. Below a ratio of one, the model did better than the
        random walk.
    entity_results : DataFrame
        The same for each series.
    forecasts : DataFrame
        Every forecast, indexed by (``origin``, ``horizon``, ``series``): ``actual``,
        ``forecast``, ``lower``, ``upper`` and ``random_walk``.
    origins, failed_origins : list
        The origins in use, and those at which the model could not be fitted.

    Examples
    --------
    %(regions)s
    >>> model = pc.GapECM(regions["Southeast"] - regions["Mideast"])
    >>> pc.backtest(model, 10, reps=99).to_frame().shape
    (10, 6)
    """

    _exported = ("ratio", "coverage", "origins", "failed_origins", "entity_results")

    def __init__(
        self,
        model: Model,
        sample: Sample,
        forecasts: pd.DataFrame,
        failed: list[Hashable],
        gaps: bool,
        alpha: float,
        reps: int | None,
    ) -> None:
        """`reps` is the number of draws behind each band, if it has any."""
        super().__init__(model, sample, f"Backtest of {type(model).__name__}")
        self.forecasts = forecasts
        self.origins = forecasts.index.unique("origin").tolist()
        self.failed_origins = failed
        self._alpha = alpha
        self._frame = _scores(forecasts, "horizon").sort_index()
        self.entity_results = _scores(forecasts, "series")
        overall = _scores(forecasts, None).mean()
        self.ratio = float(overall["ratio"])
        self.coverage = float(overall["coverage"])
        self._facts |= {
            "Origins": len(self.origins),
            "Forecasts of": "the gaps" if gaps else "the series",
            "Ratio of errors": self.ratio,
            f"Coverage of {100 * (1 - alpha):g}% bands": self.coverage,
        }
        rival = "stays where it is" if gaps else "grows at its mean rate so far"
        self._rival = rival
        self._reps = reps
        self._notes += [
            f"Origins: {listed(self.origins, 10)}.",
            "The errors are root mean squares. A ratio below one means that the model "
            f"forecast better than a random walk, which {rival}.",
            "Forecasts from nearby origins share most of their errors, so small "
            "differences may be chance.",
        ]
        if failed:
            self._notes.append(
                f"The model could not be fitted at {listed(failed, 10)}."
            )

    def _method_account(self) -> list[str]:
        origins = and_list(pd.Index(self.origins).astype(str))
        return [
            f"We fit {type(self.model).__name__} (Harvey and Carvalho 2002) to the "
            f"data up to {origins}, and each time forecast "
            f"{self._facts['Forecasts of']} up to {len(self._frame)} periods ahead. "
            "Its root mean square errors are compared with those of a random walk, "
            f"which {self._rival}."
        ]

    def _inference_account(self) -> list[str]:
        bands = f"The {100 * (1 - self._alpha):g}% bands"
        if self._reps is None:
            return [f"{bands} take the estimates as known."]
        return [f"{bands} mix the forecasts of {self._reps:,} draws of the parameters."]

    def _main_block(self) -> Block:
        names = {"rmse": "error", "rmse_random_walk": "random walk"}
        rows = np.unique(
            np.linspace(0, len(self._frame) - 1, _SHOWN).round().astype(int)
        )
        return Block.of(self._frame.iloc[rows].rename(columns=names), "horizon")

    @documented
    def plot_errors(self, *, fig: Figure | None = None) -> Figure:
        """Plot the errors and the coverage by horizon, and return the figure.

        Examples
        --------
        %(regions)s
        >>> model = pc.GapECM(regions["Southeast"] - regions["Mideast"])
        >>> figure = pc.backtest(model, 10, reps=99).plot_errors()
        """
        fig, (upper, lower) = figure_for(fig, 2)
        frame = self._frame
        upper.plot(frame["rmse"], ".-", label=type(self.model).__name__)
        upper.plot(frame["rmse_random_walk"], ".--", color="0.4", label="random walk")
        title = f"Forecast errors from {len(self.origins)} origins"
        upper.set(title=title, ylabel="root mean square", ylim=(0, None))
        upper.legend()
        lower.plot(frame["coverage"], ".-", label="observed")
        lower.axhline(1 - self._alpha, color="0.4", ls="--", label="nominal")
        unit = period_unit(self._sample.periods)
        lower.set(title="Outcomes within the bands", ylabel="share", ylim=(0, 1.05))
        lower.set_xlabel(f"horizon, in {unit}")
        lower.locator_params("x", integer=True)
        lower.legend()
        return fig
