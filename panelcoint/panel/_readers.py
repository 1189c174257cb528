"""Turning frames, series and arrays into a `Panel`."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint._types import Data
from panelcoint.panel._columns import (
    distinct_labels,
    refuse_lookalikes,
    to_floats,
)
from panelcoint.panel._frames import as_pandas, tidied
from panelcoint.panel._grid import (
    Grid,
    index_levels,
    is_time_name,
    refuse_periods_as_columns,
)
from panelcoint.panel._panel import Panel, build_panel, wide_panel


def _as_array(
    data: object, name: str, dimensions: tuple[int, ...], shape: str
) -> Array:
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


def _name(label: Hashable, default: str) -> str:
    return default if label is None else str(label)


def _indexed(data: Data | Panel) -> Data | Panel:
    """A foreign frame has no index, so a column named like the time becomes it."""
    frame = as_pandas(data)
    if frame is data or not isinstance(frame, pd.DataFrame):
        return data
    time = [x for x in frame.columns if is_time_name(x) and x not in ("t", "T")]
    wide = len(time) == 1 and frame[time[0]].is_unique
    return frame.set_index(time[0]) if wide else frame


def _read_wide(frame: pd.DataFrame, calendar: str) -> Panel:
    frame, empty = tidied(frame, [], [])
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
    panel = wide_panel(columns, entities, Grid.locate(None, frame.index, calendar))
    return replace(panel, empty_rows=empty)


def _read_long(frame: pd.DataFrame, variables: list[str], calendar: str) -> Panel:
    frame, empty = tidied(frame, [], [])
    grid = Grid.locate(*index_levels(frame.index), calendar)
    values = [
        grid.spread(to_floats(frame.iloc[:, k], name))
        for k, name in enumerate(variables)
    ]
    panel = build_panel(np.stack(values, axis=1), grid.entities, variables, grid)
    return replace(panel, empty_rows=empty)


def read_series(endog: Data | Panel, calendar: str = "regular") -> Panel:
    """Read a set of series as a panel of one variable."""
    endog = _indexed(endog)
    if isinstance(endog, Panel):
        return endog
    if isinstance(endog, pd.Series):
        endog = endog.to_frame(0 if endog.name is None else endog.name)
    if not isinstance(endog, pd.DataFrame):
        endog = pd.DataFrame(_as_array(endog, "endog", (1, 2), "(T,) or (T, N)"))
    if endog.index.nlevels == 1:
        return _read_wide(endog, calendar)
    if endog.shape[1] != 1:
        alone = endog.index.get_level_values(0).nunique() == 1
        raise PanelDataError(
            "A frame indexed by (entity, time) must have one column here; it has "
            f"{listed(endog.columns)}. Select the variable to test"
            + ', or if these are the entities, read them with entity="columns"' * alone
            + "."
        )
    label = endog.columns[0]
    return _read_long(endog, ["the series" if label == 0 else str(label)], calendar)


def read_variables(endog: Data | Panel, calendar: str = "regular") -> Panel:
    """Read several variables that each entity has."""
    if isinstance(endog, pd.DataFrame) and endog.index.nlevels > 1 and endog.shape[1]:
        endog = _read_long(endog, [str(label) for label in endog.columns], calendar)
    elif not isinstance(endog, Panel | pd.Series | pd.DataFrame):
        values = _as_array(endog, "endog", (3,), "(T, N, K)").transpose(1, 2, 0)
        n, k = values.shape[:2]
        names = [f"y{j + 1}" for j in range(k)]
        endog = build_panel(values, pd.RangeIndex(n), names)
    if not isinstance(endog, Panel) or len(endog.variables) < 2:
        raise PanelDataError(
            "This test needs at least two variables for each entity: a frame indexed "
            "by (entity, time), or a formula like 'y + x + z'. For one entity's series "
            "in a wide frame, use Johansen."
        )
    return endog


def read_regression(
    endog: Data | Panel, exog: Data | None, calendar: str = "regular"
) -> Panel:
    """Read a dependent variable and its regressors."""
    if isinstance(endog, Panel):
        return endog
    labelled = [x for x in (endog, exog) if isinstance(x, pd.Series | pd.DataFrame)]
    if not labelled:
        return _read_regression_arrays(endog, exog)
    if len(labelled) == 1:
        raise PanelDataError(
            "endog and exog must both be pandas objects indexed by (entity, time), or "
            "both be arrays shaped (T, N) and (T, N, k)."
        )
    y, x = (
        data.to_frame(_name(data.name, default))
        if isinstance(data, pd.Series)
        else data
        for data, default in zip(labelled, "yx", strict=True)
    )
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


def _read_regression_arrays(endog: object, exog: object) -> Panel:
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
    return build_panel(values, pd.RangeIndex(n), variables)
