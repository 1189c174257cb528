"""Plots of series and their forecasts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from panelcoint.dynamics._forecast import Forecast
from panelcoint.output._plotting import (
    MOST_NAMED,
    figure_of,
    plot_bands,
    plot_series,
    small_panels,
    text,
    time_axis,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _title(alpha: float) -> str:
    return f"Forecasts with {100 * (1 - alpha):g}% intervals"


def _draw(
    ax: Axes | None, history: pd.DataFrame, mean: pd.DataFrame, bands: pd.DataFrame
) -> Axes:
    """Draw the lines; `bands` has the lower bounds, and then the upper ones."""
    paths = pd.concat([history, mean])
    count = paths.shape[1]
    ax = plot_series(paths, ax, "", "")
    plot_bands(ax, bands.iloc[:, :count], bands.iloc[:, count:])
    ax.axvline(time_axis(paths.index)[0][len(history) - 1], color="0.5", lw=0.6)
    return ax


def plot_together(
    history: pd.DataFrame,
    forecast: Forecast,
    alpha: float,
    quantity: str,
    ax: Axes | None,
) -> Figure:
    """Plot all the series in one pair of axes."""
    title = _title(alpha)
    if history.shape[1] > MOST_NAMED:
        title = "Forecasts (too many to show their bands)"
    elif history.shape[1] == 1:
        title += f": {history.columns[0]}"
    ax = _draw(ax, history, forecast.predicted_mean, forecast.conf_int(alpha))
    ax.set(title=text(title), ylabel=text(quantity))
    return figure_of(ax)


def plot_in_panels(
    history: pd.DataFrame,
    forecast: Forecast,
    alpha: float,
    quantity: str,
    fig: Figure | None,
) -> Figure:
    """Plot each series in a panel of its own."""
    count = history.shape[1]
    mean, bands = forecast.predicted_mean, forecast.conf_int(alpha)
    fig, axes = small_panels(fig, count)
    for j, ax in enumerate(axes):
        _draw(ax, history.iloc[:, [j]], mean.iloc[:, [j]], bands.iloc[:, j::count])
        ax.set_title(text(history.columns[j]), fontsize="medium")
        ax.set_xlabel("")
        ax.locator_params("y", nbins=5)
        ax.tick_params("x", labelrotation=45)
    fig.suptitle(_title(alpha))
    fig.supxlabel(time_axis(history.index)[1], fontsize="medium")
    fig.supylabel(text(quantity), fontsize="medium")
    return fig
