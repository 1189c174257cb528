"""The labelled array that every reader returns, and the rules for missing values."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, one_of, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import (
    DROP,
    POOL,
    TRIM,
    Remedies,
    Remedy,
    leaving_out,
    refusal,
    removing,
    setting,
)
from panelcoint.panel._calendar import Spelling, is_even
from panelcoint.panel._grid import Grid

MISSING = ("raise", "trim", "drop", "longest")
_UNITS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W"}


@dataclass(frozen=True)
class Panel:
    """Values ``(N, K, T)`` on an unbroken calendar, NaN where there are none.

    In a regression the dependent variable comes first.
    """

    values: Array
    entities: pd.Index
    variables: tuple[str, ...]
    periods: pd.Index
    dropped_entities: tuple[Hashable, ...] = ()
    dropped_periods: tuple[Hashable, ...] = ()
    # Periods between the time labels, for which the input has no row.
    unlabelled: tuple[Hashable, ...] = ()
    # The complete observations outside each entity's longest run, as (entity, period).
    dropped_observations: tuple[tuple[Hashable, Hashable], ...] = ()
    # Those of the `dropped_entities` that were too short for the model.
    short_entities: tuple[Hashable, ...] = ()
    # Rows of the input that had neither labels nor values.
    empty_rows: int = 0
    # How the input spelled its time labels; None for an array.
    spelling: Spelling | None = None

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

    def without_short(self, entities: Sequence[Hashable]) -> "Panel":
        """Leave these entities out, on record as too short."""
        panel = self._without(self.entities.isin(entities))
        return replace(panel, short_entities=(*self.short_entities, *entities))

    def _longest_runs(self) -> "Panel":
        """Each entity's longest unbroken run; the latest, if several tie."""
        observed, time = self.observed, np.arange(len(self.periods))
        so_far = time - np.maximum.accumulate(np.where(observed, -1, time), axis=1)
        end = time[-1] - so_far[:, ::-1].argmax(axis=1)[:, None]
        kept = (time <= end) & (time > end - so_far.max(axis=1, keepdims=True))
        rows, columns = np.nonzero(observed & ~kept)
        lost = tuple(zip(self.entities[rows], self.periods[columns], strict=True))
        panel = replace(
            self,
            values=np.where((observed & ~kept)[:, None], np.nan, self.values),
            dropped_observations=lost,
        )
        return panel._without(~kept.any(axis=1)).without_empty_ends()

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


def settle_missing(
    panel: Panel, missing: str, *, balanced: bool, skips_holes: bool = False
) -> Panel:
    """Apply `missing`, so that no entity has a short span if `balanced`, nor a hole
    unless the model `skips_holes`."""
    one_of("missing", missing, MISSING)
    panel = panel.without_empty_ends()
    if missing == "longest" and _staggered_unit(panel):
        raise _incomplete(panel, 'missing="longest" finds runs of one period.')
    panel = panel._longest_runs() if missing == "longest" else panel
    observed = panel.observed
    first, length = extents(observed)
    count = observed.sum(axis=1)
    holed = count < length
    if missing == "drop":
        kept = observed[~holed].any(axis=0)
        unfit = holed | (count < kept.sum()) if balanced else holed
        if unfit.all():
            raise _incomplete(
                panel,
                'missing="drop" leaves no entity: each has a hole or a short span.',
            )
        return panel._without(unfit).without_empty_ends()
    if not count.all():
        empty = panel.entities[count == 0]
        cause = f"There is no complete observation for {listed(empty)}."
        raise _incomplete(panel, cause, leaving_out(empty))
    if missing == "trim":
        return panel._cut(*_longest_common_window(panel))
    if holed.any() and (not skips_holes or _staggered_unit(panel)):
        raise _incomplete(panel, _describe_hole(panel, holed, first))
    short = length < len(panel.periods)
    if balanced and short.any():
        i = int(short.argmax())
        raise _incomplete(
            panel,
            f"This model needs the same periods for every entity, but "
            f"{quoted(panel.entities[i])} runs from {panel.periods[first[i]]} to "
            f"{panel.periods[first[i] + length[i] - 1]} and the panel from "
            f"{panel.periods[0]} to {panel.periods[-1]} ({short.sum()} of "
            f"{len(short)} entities are short).",
        )
    return panel


def closing_up(panel: Panel) -> Remedies:
    """The advice to skip the periods in which no entity is observed."""
    panel = panel.without_empty_ends()
    used = np.asarray(panel.observed.any(axis=0))
    if used.all():
        return []
    empty = panel.periods[~used]
    calendar = 'calendar="observed" if the calendar is irregular, as with trading days'
    text = f"use {calendar}"
    if not empty.isin(panel.unlabelled).all():
        text = "remove the rows without values (dropna) to skip periods that all lack"
        if not is_even(panel.periods[used]):
            text += f", with {calendar}"
    return [
        Remedy(f"{text}{also}", options, without_periods=list(empty))
        for also, options in [
            ("", {}),
            (', with missing="raise"', {"missing": "raise"}),
            (', with missing="trim"', {"missing": "trim"}),
            (', with missing="drop"', {"missing": "drop"}),
        ]
    ]


def _staggered_unit(panel: Panel) -> str | None:
    """The unit, such as "year", in which every entity has one observation after
    another, if the entities date it differently, as firms do with fiscal years."""
    periods = panel.periods
    if isinstance(periods, pd.PeriodIndex):
        periods = periods.to_timestamp()
    observed = panel.observed[panel.observed.sum(axis=1) > 2]
    if not isinstance(periods, pd.DatetimeIndex) or not len(observed):
        return None
    for unit, code in _UNITS.items():
        counts = periods.tz_localize(None).to_period(code).asi8
        if len(np.unique(counts[observed.any(axis=0)])) == observed.any(axis=0).sum():
            return None
        if all(np.median(np.diff(counts[own])) == 1 for own in observed):
            return unit
    return None


def _incomplete(panel: Panel, cause: str, *remedies: Remedies) -> ValueError:
    if unit := _staggered_unit(panel):
        return PanelDataError(
            f"{cause} Each entity is observed once a {unit}, but on dates of its own, "
            f"as with fiscal years. Label the rows by {unit}, for example with "
            f'pd.to_datetime(dates).dt.to_period("{_UNITS[unit]}").'
        )
    return refusal(
        PanelDataError,
        cause,
        closing_up(panel),
        [setting(" for each entity's longest unbroken run", missing="longest")],
        TRIM,
        DROP,
        *remedies,
        [setting(" to keep each entity's own span", missing="raise")],
        otherwise="no choice of missing= leaves enough: fill in the missing values",
    )


def _longest_common_window(panel: Panel) -> tuple[int, int]:
    """Start and stop of the longest complete run; the latest, if several tie."""
    complete = panel.observed.all(axis=0)
    if not complete.any():
        sparsest = panel.entities[panel.observed.sum(axis=1).argmin()]
        raise _incomplete(
            panel,
            'missing="trim" finds no period that all entities share; '
            f"{quoted(sparsest)} has the fewest.",
            leaving_out([sparsest]),
        )
    edges = np.flatnonzero(np.diff(np.r_[False, complete, False]))
    starts, stops = edges[::2][::-1], edges[1::2][::-1]
    best = (stops - starts).argmax()
    return starts[best], stops[best]


def _describe_hole(panel: Panel, holed: Array, first: Array) -> str:
    i = int(holed.argmax())
    t = first[i] + (~panel.observed[i, first[i] :]).argmax()
    variable = panel.variables[np.isnan(panel.values[i, :, t]).argmax()]
    everywhere = " No entity has that period." * (not panel.observed[:, t].any())
    return (
        f"Entity {quoted(panel.entities[i])} has a hole: {variable} is missing in "
        f"period {panel.periods[t]} ({holed.sum()} of {len(holed)} entities have "
        f"holes).{everywhere}"
    )


def refuse_degenerate(panel: Panel, magnitude: Array, pooled: bool = False) -> None:
    """Refuse constant series and exact straight lines.

    `magnitude`, which broadcasts to ``(N, K)``, is the size of the numbers that
    the series were computed from, and so sets the size of their rounding error. With
    `pooled` slopes, a regressor may be constant in some entities.
    """
    changes = np.diff(panel.values, axis=-1)
    high, low = np.fmax.reduce(changes, axis=-1), np.fmin.reduce(changes, axis=-1)
    rounding = 1e-13 * magnitude
    constant = np.maximum(high, -low) <= rounding
    straight = (high - low <= rounding) & ~constant
    if pooled:
        constant[:, 1:] &= constant[:, 1:].all(axis=0)
    for faulty, shape in ((constant, "constant"), (straight, "an exact straight line")):
        if faulty.any():
            k = int(faulty.any(axis=0).argmax())
            entities, name = panel.entities[faulty[:, k]], panel.variables[k]
            hint = ""
            if faulty is straight:
                hint = (
                    " The time itself belongs in the index, and a time trend is set by "
                    'trend="ct" where a model has one.'
                )
            raise refusal(
                PanelDataError,
                f"{name} is {shape} for {listed(entities)}, so it has no random part "
                f"to test.{hint}",
                [Remedy(f"remove {listed(entities)}", without_entities=list(entities))],
                removing(name) if k else [],
                POOL if k else [],
                otherwise="use series that have one",
            )


def build_panel(
    values: Array, entities: pd.Index, variables: list[str], grid: Grid | None = None
) -> Panel:
    """A panel from ``(N, K, T)``, refusing infinite values.

    Without a `grid`, the periods are numbered from zero.
    """
    periods = pd.RangeIndex(values.shape[-1]) if grid is None else grid.periods
    infinite = np.isinf(values)
    if infinite.any():
        i, k, t = np.argwhere(infinite)[0]
        raise PanelDataError(
            f"{variables[k]} is infinite for entity {quoted(entities[i])} in period "
            f"{periods[t]} ({infinite.sum()} in all). The log of zero and division by "
            "zero do this. Correct the value, or set it to NaN and choose missing=."
        )
    return Panel(
        np.ascontiguousarray(values),
        entities,
        tuple(variables),
        periods,
        unlabelled=tuple(grid.unlabelled) if grid else (),
        spelling=grid.spelling if grid else None,
    )


def wide_panel(columns: Array, entities: pd.Index, grid: Grid) -> Panel:
    """A panel of one variable from ``(N, rows)``."""
    values = np.full((len(entities), 1, len(grid.periods)), np.nan)
    values[:, 0, grid.columns] = columns
    return build_panel(values, entities, ["the series"], grid)


def level_periods(series: Array) -> Array:
    """The periods in which all of ``(N, T)`` are equal, but for rounding."""
    return np.ptp(series, axis=0) <= 1e-13 * np.abs(series).max()
