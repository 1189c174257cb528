"""Running one step of a formula term, on the whole panel or entity by entity."""

import ast
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.panel._grid import Grid

# One value, or one row, for each row of the data.
Column = pd.Series | pd.DataFrame | Array


@dataclass(frozen=True)
class Layout:
    """The rows of the data, sorted by entity and time.

    `index` is theirs if it means something, and None if it only counts rows. `time`
    is the name of the time labels.
    """

    grid: Grid
    index: pd.Index | None
    time: Hashable

    @cached_property
    def rows(self) -> Array:
        return np.arange(len(self.grid.rows))

    @cached_property
    def by_entity(self) -> list[Array]:
        return np.split(self.rows, np.flatnonzero(np.diff(self.grid.rows)) + 1)

    def names_periods(self, column: pd.Series | Array) -> bool:
        """Whether `column` could be a label of the time: one whole value a period."""
        codes, distinct = pd.factorize(np.asarray(column))
        if distinct.dtype.kind == "f" and (distinct % 1).any():
            return False
        by_period = np.empty(len(self.grid.periods), int)
        by_period[self.grid.columns] = codes
        return len(distinct) > 1 and bool((by_period[self.grid.columns] == codes).all())

    def labels(self, rows: Array) -> pd.Index:
        return pd.RangeIndex(len(rows)) if self.index is None else self.index[rows]


def same_values(first: object, second: object) -> bool:
    """Whether two results differ by no more than the order of a sum can explain."""
    one, other = np.asarray(first), np.asarray(second)
    if one.shape != other.shape:
        return False
    if one.dtype.kind != "f" or other.dtype.kind != "f":
        return pd.Series(one.ravel()).equals(pd.Series(other.ravel()))
    finite = one[np.isfinite(one)]
    spread = finite.std() if len(finite) else 0.0
    return np.allclose(one, other, rtol=1e-9, atol=1e-6 * spread, equal_nan=True)


def as_rows(result: object, index: pd.Index) -> pd.Series | Array | None:
    """`result` with one value for each row of `index`; None if it is not that."""
    if isinstance(result, list | pd.Index | pd.api.extensions.ExtensionArray):
        result = np.asarray(result)
    if not isinstance(result, pd.Series | np.ndarray) or result.shape != (len(index),):
        return None
    if isinstance(result, np.ndarray) or result.index.equals(index):
        return result
    if result.index.equals(pd.RangeIndex(len(index))):
        return result.set_axis(index)
    if result.index.is_unique and index.isin(result.index).all():
        return result.reindex(index)
    return None


class Step:
    """An expression in `columns`, which hold the rows of `layout`, and `constants`."""

    def __init__(
        self,
        node: ast.expr,
        columns: Mapping[str, Column],
        constants: Mapping[str, object],
        layout: Layout,
    ) -> None:
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        self.columns = {name: columns[name] for name in columns if name in names}
        self._constants = {name: constants[name] for name in names if name in constants}
        self._layout = layout
        tree = ast.fix_missing_locations(ast.Expression(node))
        self._code = compile(tree, "<formula>", "eval")

    @property
    def vectors(self) -> list[pd.Series | Array]:
        return [x for x in self.columns.values() if not isinstance(x, pd.DataFrame)]

    def run(
        self, rows: Array, absent: Array | None = None, dated: Array | None = None
    ) -> object:
        """The expression on `rows`, with the time labels of the rows `dated`.

        Rows that are `absent` stand in for holes, and have no numbers.
        """
        dated = rows if dated is None else dated
        index, time = self._layout.labels(dated), self._layout.time

        def shown(column: pd.Series) -> pd.Series:
            is_time = time is not None and column.name == time
            moved = dated is not rows and (
                is_time or self._layout.names_periods(column)
            )
            own = column.iloc[dated if moved else rows].set_axis(index)
            if absent is None or not (is_time or own.dtype.kind in "fb"):
                return own
            return (own if is_time else own.astype(float)).mask(absent)

        inputs: dict[str, Column] = {}
        for name, column in self.columns.items():
            if isinstance(column, pd.DataFrame):
                parts = [shown(part) for _, part in column.items()]
                inputs[name] = pd.concat(parts, axis=1)
            elif isinstance(column, pd.Series):
                inputs[name] = shown(column)
            else:
                inputs[name] = shown(pd.Series(column)).to_numpy()
        with np.errstate(all="ignore"):
            return eval(self._code, self._constants | inputs)

    def on_rows(
        self, rows: Array, absent: Array | None = None, dated: Array | None = None
    ) -> pd.Series | Array | None:
        """The same, if it gives one value per row."""
        labels = self._layout.labels(rows if dated is None else dated)
        return as_rows(self.run(rows, absent, dated), labels)

    def depends_on_order(self, result: object) -> bool:
        """Whether the step takes lags, in whatever spelling."""
        order = np.random.default_rng(0).permutation(self._layout.rows)
        try:
            if np.isscalar(result):
                return not same_values(result, self.run(order))
            return not same_values(np.asarray(result)[order], self.on_rows(order))
        except Exception:  # The user's code needs its rows in order.
            return True

    def pools_periods(self, whole: pd.Series | Array, within: Array) -> bool:
        """Whether an entity's values change with the time labels of the others.

        `whole` is the step on the whole panel, and `within` entity by entity. Where
        that is missing, a lag merely reaches into the next entity.
        """
        layout = self._layout
        sees_time = layout.index is not None or any(
            isinstance(column, pd.DataFrame) or layout.names_periods(column)
            for column in self.columns.values()
        )
        if not sees_time or len(layout.by_entity) == 1:
            return False
        backward = np.concatenate([rows[::-1] for rows in layout.by_entity])
        for own in (layout.by_entity[0], layout.by_entity[-1]):
            dated = backward.copy()
            dated[own] = own
            own = own if pd.isna(within[own]).all() else own[pd.notna(within[own])]
            try:
                again = np.asarray(self.on_rows(layout.rows, dated=dated))[own]
            except Exception:  # The user's code needs its labels in order.
                return False
            if not same_values(np.asarray(whole)[own], again):
                return True
        return False

    def within_entities(self) -> Array | None:
        """The step on each entity's own unbroken calendar."""
        pieces = []
        for rows in self._layout.by_entity:
            places = self._layout.grid.columns[rows]
            places = places - places[0]
            present = np.zeros(places[-1] + 1, bool)
            present[places] = True
            absent = None if present.all() else ~present
            own = self.on_rows(rows[present.cumsum() - 1], absent)
            if own is None:
                return None
            pieces.append(np.asarray(own)[places])
        return np.concatenate(pieces)
