"""The labelled array that every reader returns, and the rules for missing values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, one_of, quoted
from panelcoint._exceptions import PanelDataError

MISSING = ("raise", "trim", "drop")


@dataclass(frozen=True)
class Panel:
    """Values ``(N, K, T)`` on an unbroken calendar, NaN where there are none.

    In a regression the dependent variable comes first.
    """

    values: Array
    entities: pd.Index
    variables: tuple[str, ...]
    periods: pd.Index
    dropped_entities: tuple[Any, ...] = ()
    dropped_periods: tuple[Any, ...] = ()

    @cached_property
    def observed(self) -> Array:
        """Where an entity has all its variables, ``(N, T)``."""
        return np.logical_not(np.isnan(self.values).any(axis=1))

    def window(self, start: int, stop: int) -> "Panel":
        """The periods from position `start` up to `stop`."""
        return replace(
            self, values=self.values[..., start:stop], periods=self.periods[start:stop]
        )

    def _cut(self, start: int, stop: int) -> "Panel":
        lost = (*self.dropped_periods, *self.periods[:start], *self.periods[stop:])
        return replace(self.window(start, stop), dropped_periods=lost)

    def _without(self, entities: Array) -> "Panel":
        return replace(
            self,
            values=self.values[~entities],
            entities=self.entities[~entities],
            dropped_entities=(*self.dropped_entities, *self.entities[entities]),
        )

    def without_empty_ends(self) -> "Panel":
        """Cut the first and last periods while no entity is observed in them."""
        used = np.flatnonzero(self.observed.any(axis=0))
        if not len(used):
            raise PanelDataError(
                "No entity has a period in which all of "
                f"{listed(self.variables)} are observed. Check the columns, and that "
                "their entity and time labels match."
            )
        whole = used[-1] + 1 - used[0] == len(self.periods)
        return self if whole else self._cut(used[0], used[-1] + 1)


def extents(observed: Array) -> tuple[Array, Array]:
    """Each entity's first observed position, and the periods from it to its last."""
    first = observed.argmax(axis=1)
    return first, observed.shape[1] - observed[:, ::-1].argmax(axis=1) - first


def settle_missing(panel: Panel, missing: str, *, balanced: bool) -> Panel:
    """Apply `missing`, so that no entity has a hole, nor a short span if `balanced`."""
    one_of("missing", missing, MISSING)
    panel = panel.without_empty_ends()
    observed = panel.observed
    first, length = extents(observed)
    count = observed.sum(axis=1)
    holed = count < length
    if missing == "drop":
        kept = observed[~holed].any(axis=0)
        unfit = holed | (count < kept.sum()) if balanced else holed
        if unfit.all():
            raise PanelDataError(
                'missing="drop" leaves no entity: each has a hole or a short span. '
                'Use missing="trim" to keep the longest window that all share.'
            )
        return panel._without(unfit).without_empty_ends()
    if not count.all():
        raise PanelDataError(
            f"There is no complete observation for {listed(panel.entities[count == 0])}"
            '. Use missing="drop" to leave such entities out.'
        )
    if missing == "trim":
        return panel._cut(*_longest_common_window(panel))
    if holed.any():
        raise PanelDataError(_describe_hole(panel, holed, first))
    short = length < len(panel.periods)
    if balanced and short.any():
        i = int(short.argmax())
        raise PanelDataError(
            f"This model needs the same periods for every entity, but "
            f"{quoted(panel.entities[i])} runs from {panel.periods[first[i]]} to "
            f"{panel.periods[first[i] + length[i] - 1]} and the panel from "
            f"{panel.periods[0]} to {panel.periods[-1]} ({short.sum()} of "
            f'{len(short)} entities are short). Use missing="trim" for the common '
            'window, or missing="drop" to leave the short ones out.'
        )
    return panel


def _longest_common_window(panel: Panel) -> tuple[int, int]:
    """Start and stop of the longest complete run; the latest, if several tie."""
    complete = panel.observed.all(axis=0)
    if not complete.any():
        sparsest = panel.entities[panel.observed.sum(axis=1).argmin()]
        raise PanelDataError(
            'missing="trim" finds no period that all entities share; '
            f"{quoted(sparsest)} has the fewest. Remove the sparse entities, or use "
            'missing="drop".'
        )
    edges = np.flatnonzero(np.diff(np.r_[False, complete, False]))
    starts, stops = edges[::2][::-1], edges[1::2][::-1]
    best = (stops - starts).argmax()
    return starts[best], stops[best]


def _describe_hole(panel: Panel, holed: Array, first: Array) -> str:
    i = int(holed.argmax())
    t = first[i] + (~panel.observed[i, first[i] :]).argmax()
    variable = panel.variables[np.isnan(panel.values[i, :, t]).argmax()]
    message = (
        f"Entity {quoted(panel.entities[i])} has a hole: {variable} is missing in "
        f"period {panel.periods[t]} ({holed.sum()} of {len(holed)} entities have "
        'holes). Use missing="trim" for the longest window that all share, or '
        'missing="drop" to leave out the entities with holes.'
    )
    if np.isnan(panel.values[..., t]).all():
        message += (
            " No entity has that period; if the calendar is irregular, as with "
            'trading days, pass calendar="observed".'
        )
    return message


def refuse_degenerate(panel: Panel, magnitude: Array) -> None:
    """Refuse constant series and exact straight lines.

    `magnitude`, which broadcasts to ``(N, K)``, is the size of the numbers that
    the series were computed from, and so sets the size of their rounding error.
    """
    changes = np.diff(panel.values, axis=-1)
    high, low = np.fmax.reduce(changes, axis=-1), np.fmin.reduce(changes, axis=-1)
    rounding = 1e-13 * magnitude
    constant = np.maximum(high, -low) <= rounding
    for faulty, shape in (
        (constant, "constant"),
        (high - low <= rounding, "an exact straight line"),
    ):
        if faulty.any():
            k = int(faulty.any(axis=0).argmax())
            raise PanelDataError(
                f"{panel.variables[k]} is {shape} for "
                f"{listed(panel.entities[faulty[:, k]])}, so it has no random part "
                "to test. Remove the entity or the variable. If it is the time "
                'itself, make it the index; for a time trend, use trend="ct".'
            )
