"""Locating the rows of a frame among the entities and periods."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint._types import Key
from panelcoint.panel._calendar import Spelling, place_in_time
from panelcoint.panel._columns import distinct_labels, labels_named, sorted_entities
from panelcoint.panel._time_labels import clean_labels, years_and_seasons

_TIME_NAMES = {"t", "time", "year", "date", "period", "quarter", "month"}
_MAX_CELLS = 200_000_000


@dataclass(frozen=True)
class Grid:
    """The cell of the entity-by-period grid that each row of a frame belongs to."""

    entities: pd.Index
    periods: pd.Index
    rows: Array
    columns: Array
    spelling: Spelling

    @classmethod
    def locate(cls, entity: pd.Index | None, time: pd.Index, calendar: str) -> "Grid":
        """Place the rows; without `entity` they are the periods of one entity."""
        if not len(time):
            raise PanelDataError("The data have no rows. Check the filter or merge.")
        rows, entities = (
            (np.zeros(len(time), int), pd.Index([0]))
            if entity is None
            else sorted_entities(entity)
        )
        codes, labels = distinct_labels(time, "time")
        periods, positions = place_in_time(labels, calendar)
        if len(entities) * len(periods) > max(_MAX_CELLS, 10 * len(time)):
            raise PanelDataError(
                f"{len(entities):,} entities by {len(periods):,} periods is far more "
                f"cells than the {len(time):,} rows fill. Check that entity and time "
                "name the right columns."
            )
        columns = positions[codes]
        cells = rows * len(periods) + columns
        if np.bincount(cells).max() > 1:
            at = int(pd.Index(cells).duplicated().argmax())
            if entity is None:
                raise PanelDataError(
                    f"Period {quoted(time[at])} appears more than once. Keep one row "
                    "per period; if the frame is long, with a row per entity and "
                    "period, use from_formula(..., entity=..., time=...)."
                )
            raise PanelDataError(
                f"Entity {quoted(entity[at])} has duplicate rows for period "
                f"{quoted(time[at])}. Keep one row per (entity, time) pair: select one "
                "indicator or unit, or use drop_duplicates or groupby."
            )
        return cls(
            entities, periods, rows, columns, Spelling(labels, periods[positions])
        )

    @property
    def unlabelled(self) -> list[Hashable]:
        """The periods for which there is no row."""
        counts = np.bincount(self.columns, minlength=len(self.periods))
        return list(self.periods[counts == 0])

    def spread(self, column: Array) -> Array:
        """One value per row, laid out as ``(N, T)``."""
        values = np.full((len(self.entities), len(self.periods)), np.nan)
        values[self.rows, self.columns] = column
        return values


def index_levels(index: pd.Index) -> tuple[pd.Index | None, pd.Index]:
    """The entity and time labels of an index; no entity if it has one level."""
    if index.nlevels == 1:
        return None, index.get_level_values(0)
    if index.nlevels > 2:
        raise PanelDataError(
            f"The index has {index.nlevels} levels ({listed(index.names)}); it needs "
            "two, (entity, time). Select one value of the others with .xs()."
        )
    first, second = index.get_level_values(0), index.get_level_values(1)
    if _is_time(first) and not _is_time(second):
        raise PanelDataError(
            f"The index ({listed(index.names)}) looks like (time, entity); it must "
            "be (entity, time). Use .swaplevel()."
        )
    return first, second


def is_time_name(name: Hashable) -> bool:
    """Whether a column of this name is likely to hold the periods."""
    return str(name).strip().lower() in _TIME_NAMES


def _is_time(labels: pd.Index) -> bool:
    dated = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)
    return dated or is_time_name(labels.name)


def _names_a_period(label: Hashable) -> bool:
    try:
        (value,) = clean_labels(pd.Index([label]))[0]
    except PanelDataError:
        return False
    return not isinstance(value, int) or 1800 <= value <= 2100


def refuse_periods_as_columns(frame: pd.DataFrame) -> None:
    """Refuse a frame whose columns are periods and whose rows are not."""
    last = frame.columns[-6:]
    if frame.columns.nlevels > 1 or frame.empty or _is_time(frame.index):
        return
    # Columns 0, 1, 2, ... of a wide array pass through the years by accident.
    numbered = frame.columns.dtype.kind in "iu" and int(frame.columns.min()) < 1000
    dated = [label for label in last if _names_a_period(label)]
    if len(dated) >= 3 and not numbered and not _names_a_period(frame.index[0]):
        raise PanelDataError(
            f"The columns ({listed(dated, 3)}) look like periods, but periods must "
            "run down the rows. Put the entity labels in the index, keep only the "
            "period columns and transpose (frame.T); or use frame.melt(...) and "
            "from_formula(..., entity=..., time=...)."
        )


def _refuse_unnamed_labels(data: pd.DataFrame) -> None:
    """Row numbers are no time index if the frame has columns of labels."""
    if data.index.name is not None or data.index.dtype.kind not in "iu":
        return
    labels = [
        name
        for name, column in data.items()
        if is_time_name(name)
        or not pd.api.types.is_numeric_dtype(column.infer_objects())
    ]
    if labels:
        raise PanelDataError(
            f"The frame is indexed by row numbers, and {listed(labels)} look like "
            "labels. Name the columns that identify a row: entity= and time=, or time= "
            "alone if there is one row per period."
        )


def key_names(key: Key) -> list[Hashable]:
    """The columns or levels of a key."""
    return list(key) if isinstance(key, list) else [key]


def _labels(data: pd.DataFrame, key: Key, option: str) -> pd.Index:
    names = key_names(key)
    for name in names or [None]:
        known = isinstance(name, Hashable) and name is not None
        if not known or not (name in data.columns or name in data.index.names):
            refuse_periods_as_columns(data)
            raise PanelDataError(
                f"{option}={name!r} is neither a column nor an index level. The "
                f"columns are {listed(data.columns, 12)}. If that looks wrong, check "
                "sep= and skiprows= in read_csv."
            )
    parts = [labels_named(data, name) for name in names]
    if len(parts) == 1:
        return parts[0]
    for part in parts:
        distinct_labels(part, option)
    if option == "time":
        return years_and_seasons(parts)
    return pd.MultiIndex.from_arrays(parts).to_flat_index()


def locate_rows(
    data: pd.DataFrame, entity: Key, time: Key, calendar: str
) -> tuple[Grid, list[Hashable]]:
    """The grid of a frame for a formula, and the names of its keys, the time last."""
    if entity is None and time is None:
        refuse_periods_as_columns(data)
        _refuse_unnamed_labels(data)
        return Grid.locate(*index_levels(data.index), calendar), list(data.index.names)
    named = [*key_names(entity), *key_names(time)]
    others = [i for i, name in enumerate(data.index.names) if name not in named]
    spare = data.index.get_level_values(others[0]) if len(others) == 1 else None
    entities = None if entity is None else _labels(data, entity, "entity")
    if time is not None:
        if entity is None and data.index.nlevels == 2 and spare is not None:
            entities, named[0] = spare, spare.name
        keys = [name for name in named if name is not None]
        return Grid.locate(entities, _labels(data, time, "time"), calendar), keys
    if spare is None or (spare.name is None and spare.dtype.kind in "iu"):
        raise PanelDataError(
            f"entity={entity!r} needs time= too: name the column of periods, one of "
            f"{listed(data.columns, 12)}."
        )
    return Grid.locate(entities, spare, calendar), [*named[:-1], spare.name]
