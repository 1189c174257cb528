"""Helpers for plots; matplotlib is imported only when one is asked for."""

from typing import Any


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install matplotlib"
        ) from error
    return pyplot


def axes_for(ax: Any, size: tuple[float, float] = (7, 4.2)) -> Any:
    """The user's axes, or those of a new figure."""
    if ax is None:
        _, ax = _pyplot().subplots(figsize=size, layout="constrained")
    return ax
