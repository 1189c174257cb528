"""Evaluating the terms of a formula, with one number for each row of the data.

A term is taken apart into its steps. A step whose values depend on the order of the
rows, such as a lag, runs within each entity; every other sees the whole panel. Beside a
lag, a single figure such as ``x.mean()`` could mean either, and is refused. A term that
counts rows, as with ``len(x)``, treats one series and so runs by entity.
"""

import ast
import re
from collections import ChainMap
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint.panel._columns import labels_named, to_floats
from panelcoint.panel._grid import Grid, refuse_periods_as_columns
from panelcoint.panel._steps import Column, Layout, Step, as_rows


def _center(x: Array) -> Array:
    return x - np.nanmean(x)


def _standardize(
    x: Array, center: bool = True, rescale: bool = True, ddof: int = 0
) -> Array:
    return (x - center * np.nanmean(x)) / (np.nanstd(x, ddof=ddof) if rescale else 1)


# One missing value would turn all of patsy's results into NaN.
_SKIPPING_NAN = [(patsy.center, _center), (patsy.standardize, _standardize)]


class Terms:
    """Evaluates terms on `data`, whose rows `grid` has located by the labels `keys`.

    The last key is the time. `scope` holds the caller's names.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        grid: Grid,
        keys: Sequence[Hashable],
        scope: Mapping[str, object],
    ) -> None:
        self.data, self.keys, self.scope = data, keys, scope
        self.order = np.lexsort((grid.columns, grid.rows))
        self.grid = replace(
            grid, rows=grid.rows[self.order], columns=grid.columns[self.order]
        )

    def __call__(self, code: str) -> Array:
        """The values of a term, in the order of the rows of `self.grid`."""
        index = self.data.index
        labelled = index.nlevels > 1 or index.name is not None or None in self.keys
        layout = Layout(self.grid, None, self.keys[-1])
        if not labelled:
            return self._evaluate(code, layout)
        try:
            return self._evaluate(code, replace(layout, index=index[self.order]))
        except PanelDataError as error:
            if not isinstance(error.__cause__, KeyError | TypeError):
                raise
        # The term may count rows, as x[0] does, where the index has other labels.
        return self._evaluate(code, layout)

    def _evaluate(self, code: str, layout: Layout) -> Array:
        term = _Term(self, code, layout)
        try:
            values = term.values()
        except PanelDataError:
            if not (term.counts_rows and term.takes_lags):
                raise
        if term.counts_rows and term.takes_lags:
            return _Term(self, code, layout, in_steps=False).values()
        if term.takes_lags and term.figures and len(layout.by_entity) > 1:
            raise PanelDataError(
                f"In the term {code}, {term.figures[0]} stands beside a lag, and could "
                "be each entity's own or the whole panel's. For its own, write it like "
                "x.groupby(entity).transform('mean'); for the panel's, compute the "
                "number first, or use center() or standardize()."
            )
        if term.bad_logs:
            mended = _Term(self, code, layout, mend_logs=True).values()
            if (np.isfinite(mended) & ~np.isfinite(values)).any():
                raise PanelDataError(term.bad_logs[0])
        if np.isnan(values).all():
            raise PanelDataError(
                f"The term {code} is missing in every row. Check its columns, and that "
                "a lag or a window is shorter than the entities' spans."
            )
        return values

    def matched(self, value: object, name: str) -> Column | None:
        """The caller's `value` in the order of the data, if it has the same rows."""
        index = self.data.index
        if isinstance(value, np.ndarray | list):
            fits = np.shape(np.asarray(value, dtype=object)) == (len(index),)
            return pd.Series(value) if fits else None
        if not isinstance(value, pd.Series | pd.DataFrame) or len(value) != len(index):
            return None
        readings = [value] if value.index.equals(index) else []
        comparable = value.index.is_unique and value.index.nlevels == index.nlevels
        if not readings and comparable and index.isin(value.index).all():
            readings.append(value.reindex(index))
        if isinstance(value, pd.Series) or value is self.data:
            return readings[0] if readings else None
        # Row numbers can agree by accident, so a frame's own labels must agree too.
        shared = [
            key
            for key in self.keys
            if key is not None and (key in value.columns or key in value.index.names)
        ]
        if shared:
            readings.append(value)
        for frame in map(pd.DataFrame, readings):
            pairs = (
                [labels_named(x, key) for x in (frame, self.data)] for key in shared
            )
            if all(
                one.astype(object).equals(other.astype(object)) for one, other in pairs
            ):
                return frame
        if len(shared) > 1 and readings:
            raise PanelDataError(
                f"A term names the frame {name}, whose rows are not those of the data. "
                "Merge its column into the data, and name the column alone."
            )
        return None


class _Term:
    """One evaluation of one term, `in_steps` or as a single step.

    With `mend_logs`, undefined logs count as one.
    """

    def __init__(
        self,
        terms: Terms,
        code: str,
        layout: Layout,
        mend_logs: bool = False,
        in_steps: bool = True,
    ) -> None:
        self.terms, self.code, self.layout = terms, code, layout
        self.mend_logs, self.in_steps = mend_logs, in_steps
        self.takes_lags = False
        self.counts_rows = bool(re.search(r"\blen\(|\.(size|shape)\b", code))
        # The parts that reduce the whole panel to one number.
        self.figures: list[str] = []
        self.columns: dict[str, Column] = {}
        self.known: dict[str, object] = {}
        self.constants = ChainMap(self.known, terms.scope, vars(patsy.builtins))  # type: ignore[arg-type]
        # What each name that stands for a step was in the formula.
        self.sources: dict[str, str] = {}
        self.bad_logs: list[str] = []
        self.likely_cause: PanelDataError | None = None

    def values(self) -> Array:
        try:
            node = self._reduce(ast.parse(self.code.strip(), mode="eval").body)
            step = Step(node, self.columns, self.constants, self.layout)
            result = step.run(self.layout.rows)
            if not step.columns:
                result = self._in_order(self.terms.matched(result, self.code))
            values = as_rows(result, self.layout.labels(self.layout.rows))
            if values is not None and not isinstance(node, ast.Name) and step.columns:
                values = self._within_entities(step, values)
            if values is not None:
                return to_floats(pd.Series(values), self.code)
        except PanelDataError as error:
            raise self.likely_cause or error from None
        except Exception as error:  # Whatever the user's own code raises.
            refuse_periods_as_columns(self.terms.data)
            raise self.likely_cause or PanelDataError(
                f"The term {self.code} cannot be evaluated: {error}. The columns are "
                f"{listed(self.terms.data.columns, 12)}; write an odd name as "
                "Q('odd name'), a power as I(x ** 2), and import what the formula "
                "calls."
            ) from error
        raise self.likely_cause or PanelDataError(
            f"The term {self.code} does not give one number per row. Dummies are set "
            "by trend= and time_effects=, lags by x.shift(1), and differences by "
            "x.diff()."
        )

    def _in_order(self, column: Column | None) -> Column | None:
        return None if column is None else column.take(self.terms.order, axis=0)

    def _bind(self, source: str, value: object, is_column: bool) -> ast.Name:
        name = f"_step_{len(self.sources)}"
        self.sources[name] = source
        (self.columns if is_column else self.known)[name] = value  # type: ignore[assignment]
        return ast.Name(name, ast.Load())

    def _input(self, column: Column, name: Hashable) -> ast.Name:
        """Bind a column of the data or of the caller, as numbers where it is them."""
        if isinstance(column, pd.DataFrame):
            counts = [x for x, y in column.items() if y.dtype.kind in "iu"]
            numbers = [x for x in counts if x not in self.terms.keys]
            column = column.astype(dict.fromkeys(numbers, float))
        elif isinstance(column, pd.Series) and (
            column.name is None or column.name not in self.terms.keys
        ):
            column = self._as_numbers(column, name)
        return self._bind(str(name), self._in_order(column), True)

    def _as_numbers(self, column: pd.Series, name: Hashable) -> pd.Series:
        try:
            return pd.Series(to_floats(column, name), name=column.name)
        except PanelDataError as error:
            # Text may serve to group or to compare; if not, this is the cause.
            self.likely_cause = self.likely_cause or error
            return column

    def _column_of_data(self, node: ast.expr) -> ast.Name | None:
        data = self.terms.data
        match node:
            case ast.Name(name) | ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
                if name in data.columns or name in data.index.names:
                    return self._input(pd.Series(labels_named(data, name)), name)
                if isinstance(node, ast.Call):
                    return self._bind(name, self.constants[name], False)
        return None

    def _reduce(self, node: ast.expr) -> ast.expr:
        """Compute every part of `node` that can stand alone, and name it."""
        source = ast.unparse(node)
        if (column := self._column_of_data(node)) is not None:
            return column if column.id in self.columns else self._reduce(column)
        if isinstance(node, ast.Constant | ast.Slice | ast.Starred):
            return self._reduce_parts(node)
        if isinstance(node, ast.Lambda | ast.ListComp | ast.GeneratorExp):
            return self._with_columns(node)
        step = Step(self._reduce_parts(node), self.columns, self.constants, self.layout)
        try:
            result = step.run(self.layout.rows)
        except Exception:  # The whole term decides whether this part is needed.
            return node
        if not step.columns:
            return self._callers(node, source, result)
        if not self.in_steps:
            return node
        if np.isscalar(result):
            if step.depends_on_order(result):
                self.takes_lags = True
                return node
            if any(column.dtype.kind == "f" for column in step.vectors):
                self.figures.append(source)
            return self._bind(source, result, False)
        labels = self.layout.labels(self.layout.rows)
        values = as_rows(result, labels)
        is_index = isinstance(result, pd.Index)
        if values is None or is_index or self._runs_backward(result, labels):
            return node
        if not self._is_elementwise(node) and step.depends_on_order(values):
            values = self._within_entities(step, values)
        if values is None:
            return node
        values = self._check_log(node, step, values)
        named = values.rename(None) if isinstance(values, pd.Series) else values
        return self._bind(source, named, True)

    def _reduce_parts(self, node: ast.expr) -> ast.expr:
        for field, value in ast.iter_fields(node):
            if isinstance(value, ast.expr):
                setattr(node, field, self._reduce(value))
            elif isinstance(value, list):
                for i, item in enumerate(value):
                    if isinstance(item, ast.keyword):
                        item.value = self._reduce(item.value)
                    elif isinstance(item, ast.expr):
                        value[i] = self._reduce(item)
        return node

    def _with_columns(self, node: ast.expr) -> ast.expr:
        """Let code with variables of its own see the columns that it names."""
        for part in ast.walk(node):
            if isinstance(part, ast.Name) and (found := self._column_of_data(part)):
                self.columns[part.id] = self.columns.pop(found.id)
        return node

    def _callers(self, node: ast.expr, source: str, value: object) -> ast.expr:
        """A part without columns of the data, which may be a column of the caller."""
        if (column := self.terms.matched(value, source)) is not None:
            return self._input(column, source)
        for theirs, ours in _SKIPPING_NAN:
            if value is theirs:
                return self._bind(source, ours, False)
        if isinstance(value, pd.Series) and len(value) >= len(self.terms.data):
            self.likely_cause = self.likely_cause or PanelDataError(
                f"In the term {self.code}, {source} has other rows than the data. "
                "Make it a column of the data."
            )
        return self._bind(source, value, False)

    def _runs_backward(self, result: object, labels: pd.Index) -> bool:
        """Whether the step reorders an entity's rows, which binding it would undo."""
        if not isinstance(result, pd.Series) or result.index.equals(labels):
            return False
        places = result.index.get_indexer(labels)
        same_entity = np.diff(self.layout.grid.rows) == 0
        return bool((np.diff(places)[same_entity] < 0).any())

    def _is_elementwise(self, node: ast.expr) -> bool:
        match node:
            case ast.BinOp(ast.Name() | ast.Constant(), _, ast.Name() | ast.Constant()):
                return True
            case ast.Call(ast.Name(function), [ast.Name()]):
                called = self.known.get(function)
                return isinstance(called, np.ufunc) or called is patsy.builtins.I
        return False

    def _within_entities(
        self, step: Step, whole: pd.Series | Array
    ) -> pd.Series | Array | None:
        self.takes_lags = True
        values = step.within_entities()
        if values is not None and step.pools_periods(whole, values):
            raise PanelDataError(
                f"One step of the term {self.code} both takes lags and draws on other "
                "entities in the same period. Make the part that compares entities a "
                "column of the data first."
            )
        is_series = values is not None and isinstance(whole, pd.Series)
        return pd.Series(values) if is_series else values

    def _check_log(
        self, node: ast.expr, step: Step, values: pd.Series | Array
    ) -> pd.Series | Array:
        """Record where a log or a root is undefined because of a value's sign."""
        if not isinstance(node, ast.Call) or values.dtype.kind != "f":
            return values
        called = ast.unparse(node.func)
        called = self.sources.get(called, called)
        if "log" not in called and "sqrt" not in called:
            return values
        for name, column in step.columns.items():
            given = np.asarray(column)
            if given.ndim > 1 or given.dtype.kind != "f":
                continue
            bad = ~np.isfinite(np.asarray(values)) & (given <= 0)
            if bad.any():
                grid, at = self.layout.grid, int(bad.argmax())
                self.bad_logs.append(
                    f"{self.code} is infinite or undefined for entity "
                    f"{quoted(grid.entities[grid.rows[at]])} in period "
                    f"{grid.periods[grid.columns[at]]}, where "
                    f"{quoted(self.sources.get(name, name))} is {given[at]:g}. Logs "
                    "need positive values: correct the value, or set it to NaN and "
                    "choose missing=."
                )
                if self.mend_logs:
                    values = values.copy()
                    values[bad] = 1.0
        return values
