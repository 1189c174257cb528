"""Turning frames, series and arrays into a `Panel`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint.panel._calendar import place_in_time
from panelcoint.panel._columns import (
    distinct_labels,
    refuse_lookalikes,
    sorted_entities,
    to_floats,
)
from panelcoint.panel._panel import Panel
from panelcoint.panel._time_labels import clean_labels

_TIME_NAMES = {"t", "time", "year", "date", "period", "quarter", "month"}
_MAX_CELLS = 200_000_000


@dataclass(frozen=True)
class Grid:
    """The cell of the entity-by-period grid that each row of a frame belongs to."""

    entities: pd.Index
    periods: pd.Index
    rows: Array
    columns: Array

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
        return cls(entities, periods, rows, columns)

    def spread(self, column: Array) -> Array:
        """One value per row, laid out as ``(N, T)``."""
        values = np.full((len(self.entities), len(self.periods)), np.nan)
        values[self.rows, self.columns] = column
        return values


def build_panel(
    values: Array, entities: pd.Index, variables: list[str], periods: pd.Index
) -> Panel:
    """A panel from ``(N, K, T)``, refusing infinite values."""
    infinite = np.isinf(values)
    if infinite.any():
        i, k, t = np.argwhere(infinite)[0]
        raise PanelDataError(
            f"{variables[k]} is infinite for entity {quoted(entities[i])} in period "
            f"{periods[t]} ({infinite.sum()} in all). The log of zero and division by "
            "zero do this. Correct the value, or set it to NaN and choose missing=."
        )
    return Panel(np.ascontiguousarray(values), entities, tuple(variables), periods)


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


def is_time_name(name: Any) -> bool:
    """Whether a column of this name is likely to hold the periods."""
    return str(name).strip().lower() in _TIME_NAMES


def _is_time(labels: pd.Index) -> bool:
    dated = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)
    return dated or is_time_name(labels.name)


def _names_a_period(label: Any) -> bool:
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
    numbered = frame.columns.dtype.kind in "iu" and frame.columns.min() < 1000
    dated = [label for label in last if _names_a_period(label)]
    if len(dated) >= 3 and not numbered and not _names_a_period(frame.index[0]):
        raise PanelDataError(
            f"The columns ({listed(dated, 3)}) look like periods, but periods must "
            "run down the rows. Put the entity labels in the index, keep only the "
            "period columns and transpose (frame.T); or use frame.melt(...) and "
            "from_formula(..., entity=..., time=...)."
        )


def _as_array(data: Any, name: str, dimensions: tuple[int, ...], shape: str) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        array = np.empty(())
    if array.ndim not in dimensions or not array.size:
        raise PanelDataError(
            f"{name} must be a pandas object or an array shaped {shape}; got "
            f"{type(data).__name__} of shape {array.shape}. For a formula, use "
            "from_formula."
        )
    if array.dtype.kind not in "fiub":
        return to_floats(pd.Series(array.ravel()), name).reshape(array.shape)
    return array.astype(float, copy=False)


def _name(label: Any, default: str) -> str:
    return default if label is None else str(label)


def _read_wide(frame: pd.DataFrame, calendar: str) -> Panel:
    refuse_periods_as_columns(frame)
    if not frame.shape[1]:
        raise PanelDataError(
            "The frame has no columns; it needs one per series. If it comes from "
            "read_csv, check sep=."
        )
    entities = frame.columns.to_flat_index()
    if isinstance(entities, pd.CategoricalIndex):
        entities = pd.Index(np.asarray(entities), name=entities.name)
    if entities.has_duplicates:
        raise PanelDataError(
            f"The columns {listed(entities[entities.duplicated()])} appear more than "
            "once. Give each series its own label."
        )
    distinct_labels(entities, "column")
    refuse_lookalikes(entities)
    for label in entities:
        if is_time_name(label) and label not in ("t", "T"):
            raise PanelDataError(
                f"Column {quoted(label)} looks like the time, not a series. If there "
                f"is a column per series, use frame.set_index({label!r}); if there is "
                "a row per entity and period, use from_formula(..., entity=..., "
                f"time={label!r})."
            )
    if all(isinstance(d, np.dtype) and d.kind in "fiub" for d in set(frame.dtypes)):
        columns = frame.to_numpy(dtype=float).T
    else:
        columns = np.array([to_floats(column, key) for key, column in frame.items()])
    return wide_panel(columns, entities, Grid.locate(None, frame.index, calendar))


def wide_panel(columns: Array, entities: pd.Index, grid: Grid) -> Panel:
    """A panel of one variable from ``(N, rows)``."""
    values = np.full((len(entities), 1, len(grid.periods)), np.nan)
    values[:, 0, grid.columns] = columns
    return build_panel(values, entities, ["the series"], grid.periods)


def _read_long(frame: pd.DataFrame, variables: list[str], calendar: str) -> Panel:
    grid = Grid.locate(*index_levels(frame.index), calendar)
    values = [
        grid.spread(to_floats(frame.iloc[:, k], name))
        for k, name in enumerate(variables)
    ]
    return build_panel(np.stack(values, axis=1), grid.entities, variables, grid.periods)


def read_series(endog: Any, calendar: str = "regular") -> Panel:
    """Read a set of series as a panel of one variable."""
    if isinstance(endog, Panel):
        return endog
    if isinstance(endog, pd.Series):
        endog = endog.to_frame(0 if endog.name is None else endog.name)
    if not isinstance(endog, pd.DataFrame):
        endog = pd.DataFrame(_as_array(endog, "endog", (1, 2), "(T,) or (T, N)"))
    if endog.index.nlevels == 1:
        return _read_wide(endog, calendar)
    if endog.shape[1] != 1:
        raise PanelDataError(
            "A frame indexed by (entity, time) must have one column here; it has "
            f"{listed(endog.columns)}. Select the variable to test."
        )
    label = endog.columns[0]
    return _read_long(endog, ["the series" if label == 0 else str(label)], calendar)


def read_regression(endog: Any, exog: Any, calendar: str = "regular") -> Panel:
    """Read a dependent variable and its regressors."""
    if isinstance(endog, Panel):
        return endog
    labelled = [isinstance(data, pd.Series | pd.DataFrame) for data in (endog, exog)]
    if not any(labelled):
        return _read_regression_arrays(endog, exog)
    if not all(labelled):
        raise PanelDataError(
            "endog and exog must both be pandas objects indexed by (entity, time), or "
            "both be arrays shaped (T, N) and (T, N, k)."
        )
    y = endog.to_frame(_name(endog.name, "y")) if endog.ndim == 1 else endog
    x = exog.to_frame(_name(exog.name, "x")) if exog.ndim == 1 else exog
    if y.shape[1] != 1 or not x.shape[1]:
        raise PanelDataError(
            f"endog must be one variable and exog at least one; they have "
            f"{y.shape[1]} and {x.shape[1]} columns. Index both by (entity, time): "
            "frame.unstack() does that to a wide frame."
        )
    variables = [str(label) for label in (*y.columns, *x.columns)]
    if not y.index.equals(x.index):
        for index in (y.index, x.index):
            Grid.locate(*index_levels(index), calendar)
        same_levels = y.index.nlevels == x.index.nlevels
        odd = y.index.symmetric_difference(x.index) if same_levels else x.index
        if len(odd):
            raise PanelDataError(
                f"endog and exog have different rows: {listed(odd, 3)} are in one "
                "only. Join them first, with pd.concat([endog, exog], axis=1)."
            )
        x = x.reindex(y.index)
    frame = pd.concat([y.reset_index(drop=True), x.reset_index(drop=True)], axis=1)
    return _read_long(frame.set_axis(y.index), variables, calendar)


def _read_regression_arrays(endog: Any, exog: Any) -> Panel:
    y = _as_array(endog, "endog", (1, 2), "(T, N)")
    x = _as_array(exog, "exog", (y.ndim, y.ndim + 1), "(T, N, k)")
    if x.shape[: y.ndim] != y.shape:
        raise PanelDataError(
            f"endog is shaped {y.shape} and exog {x.shape}; they must be (T, N) and "
            "(T, N, k), with the same T and N."
        )
    y = y.reshape(len(y), -1)
    x = x.reshape(*y.shape, -1)
    (t, n), k = y.shape, 1 + x.shape[-1]
    values = np.empty((n, k, t))
    values[:, 0], values[:, 1:] = y.T, x.transpose(1, 2, 0)
    variables = ["y", *(f"x{j}" for j in range(1, k))]
    return build_panel(values, pd.RangeIndex(n), variables, pd.RangeIndex(t))
