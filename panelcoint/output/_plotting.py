"""Helpers for plots; matplotlib is imported only when one is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_NAMED = 10


def _pyplot() -> ModuleType:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install matplotlib"
        ) from error
    return pyplot


def axes_for(ax: Axes | None, size: tuple[float, float] = (7, 4.2)) -> Axes:
    """The user's axes, or those of a new figure."""
    return ax or _pyplot().subplots(figsize=size, layout="constrained")[1]


def figure_of(ax: Axes) -> Figure:
    """The figure that a plot returns."""
    return cast("Figure", ax.figure)


def plain_log_axis(ax: Axes) -> None:
    """Label a logarithmic x axis with 1, 2, 5, 10 and so on."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def figure_for(fig: Figure | None, rows: int) -> tuple[Figure, list[Axes]]:
    """The user's figure or a new one, with `rows` axes that share the time axis."""
    if fig is None:
        fig = _pyplot().figure(figsize=(8, 1 + 2.1 * rows), layout="constrained")
    return fig, list(fig.subplots(rows, 1, sharex=True, squeeze=False)[:, 0])


def small_panels(fig: Figure | None, count: int) -> tuple[Figure, list[Axes]]:
    """The user's figure or a new one, with a grid of `count` axes that share time."""
    columns = int(np.ceil(np.sqrt(count)))
    rows = -(-count // columns)
    if fig is None:
        size = (0.8 + 2.4 * columns, 1 + 1.8 * rows)
        fig = _pyplot().figure(figsize=size, layout="constrained")
    axes = list(fig.subplots(rows, columns, sharex=True, squeeze=False).flat)
    for j in range(count, len(axes)):
        axes[j].remove()
        axes[j - columns].tick_params(labelbottom=True)
    return fig, axes[:count]


def time_axis(periods: pd.Index) -> tuple[pd.Index, str]:
    """Positions for the periods, as real dates where they are, and an axis label."""
    label = "period" if periods.name is None else text(periods.name)
    if isinstance(periods, pd.PeriodIndex):
        return periods.to_timestamp(), label
    if isinstance(periods, pd.DatetimeIndex) or periods.dtype.kind in "iuf":
        return periods, label
    return pd.RangeIndex(len(periods)), f"{label}, counted from {text(periods[0])}"


def text(label: object) -> str:
    """A label that matplotlib will neither read as mathematics nor hide."""
    shown = one_line(label).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def plot_series(
    frame: pd.DataFrame, ax: Axes | None, title: str, ylabel: str, legend: bool = True
) -> Axes:
    """Draw each column over time; of many, only the extremes are named."""
    ax = axes_for(ax)
    time, xlabel = time_axis(frame.index)
    named = np.arange(frame.shape[1])
    if len(named) > MOST_NAMED:
        ax.plot(time, frame.to_numpy(), color="0.6", lw=0.5, alpha=0.6)
        ranked = frame.ffill().iloc[-1].to_numpy().argsort()
        named = ranked[[-1, -2, -3, 2, 1, 0]]
    for j in named.tolist():
        ax.plot(time, frame.to_numpy()[:, j], lw=1.3, label=text(frame.columns[j]))
    if legend and len(named) > 1:
        side_legend(ax)
    ax.set(title=text(title), xlabel=xlabel, ylabel=text(ylabel))
    if frame.index.dtype.kind in "iu":
        ax.locator_params("x", integer=True)
    return ax


def plot_side_by_side(
    rows: Mapping[str, Array],
    periods: pd.Index,
    titles: Sequence[str],
    fig: Figure | None,
) -> Figure:
    """Draw several panels on the same scales, with the first one in colour.

    Each of the `rows` holds one panel ``(N, T)`` for each of the `titles`.
    """
    if fig is None:
        size = (min(2.6 * len(titles), 16), 0.8 + 2.4 * len(rows))
        fig = _pyplot().figure(figsize=size, layout="constrained")
    grid = fig.subplots(
        len(rows), len(titles), sharex=True, sharey="row", squeeze=False
    )
    time, xlabel = time_axis(periods)
    for axes, (name, panels) in zip(grid, rows.items(), strict=True):
        alpha = min(max(3 / len(panels[0]) ** 0.5, 0.1), 0.9)
        for j, (ax, panel) in enumerate(zip(axes, panels, strict=True)):
            ax.plot(time, panel.T, color="0.3" if j else "C0", lw=0.7, alpha=alpha)
            ax.tick_params("x", labelrotation=45)
        axes[0].set_ylabel("\n".join(map(text, name.split("\n"))))
    for top, bottom, title in zip(grid[0], grid[-1], titles, strict=True):
        top.set_title(title)
        bottom.set_xlabel(xlabel)
    return fig


def plot_bands(ax: Axes, lower: pd.DataFrame, upper: pd.DataFrame) -> None:
    """Shade a band for each line that `plot_series` drew, if they are few."""
    count, time = lower.shape[1], time_axis(lower.index)[0]
    if count <= MOST_NAMED:
        for j, line in enumerate(ax.lines[-count:]):
            bounds = lower.iloc[:, j].to_numpy(), upper.iloc[:, j].to_numpy()
            ax.fill_between(
                time, *bounds, color=line.get_color(), alpha=0.3 / count**0.5, lw=0
            )


def side_legend(ax: Axes) -> None:
    """A legend to the right of the axes, where it hides no data."""
    ax.legend(
        fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
    )


def name_points(ax: Axes, points: Array, labels: Sequence[object]) -> None:
    """Name the first few of the `points`, ``(n, 2)``, where a label has room."""
    ax.margins(0.1)
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    inches = np.array(ax.get_window_extent().size) / ax.figure.dpi
    # In points, as the boxes (left, bottom, right, top) of markers and labels.
    places, frame = (points - low) / (high - low) * 72 * inches, 72 * inches
    taken, named = np.hstack([places - 2, places + 2]), 0
    for point, place, label in zip(points, places, map(text, labels), strict=True):
        size = np.array([5.2 * len(label), 9])
        for side in np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)]):
            corner = place + 3 * side + np.minimum(side, 0) * size
            hits = ((corner < taken[:, 2:]) & (corner + size > taken[:, :2])).all(
                axis=1
            )
            if not hits.any() and (corner > 0).all() and (corner + size < frame).all():
                align = {
                    "ha": "left" if side[0] > 0 else "right",
                    "va": "bottom" if side[1] > 0 else "top",
                }
                ax.annotate(
                    label, point, 3 * side, textcoords="offset points", fontsize=8
                ).set(**align)
                taken, named = (
                    np.vstack([taken, np.r_[corner, corner + size]]),
                    named + 1,
                )
                break
        if named == 2 * MOST_NAMED:
            break
