"""Evaluating a formula on a long or a wide frame."""

import ast
import warnings
from typing import Any

import numpy as np
import pandas as pd
import patsy
from patsy.parse_formula import parse_formula

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint.panel._columns import to_floats
from panelcoint.panel._panel import Panel
from panelcoint.panel._readers import (
    Grid,
    build_panel,
    index_levels,
    is_time_name,
    refuse_periods_as_columns,
    wide_panel,
)


def _labels(data: pd.DataFrame, name: Any, option: str) -> pd.Index:
    if name in data.columns:
        return pd.Index(_column(data, name), name=name)
    if name in data.index.names:
        return data.index.get_level_values(name)
    refuse_periods_as_columns(data)
    raise PanelDataError(
        f"{option}={name!r} is neither a column nor an index level. The columns are "
        f"{listed(data.columns, 12)}. If that looks wrong, check sep= and skiprows= in "
        "read_csv."
    )


def _column(data: pd.DataFrame, name: Any) -> pd.Series:
    if data[name].ndim > 1:
        raise PanelDataError(f"Several columns are named {quoted(name)}. Keep one.")
    return data[name]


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


def _refuse_arithmetic(node: Any) -> None:
    """A formula's own -, / and ** combine terms, where a user means numbers."""
    removes_intercept = node.type == "-" and node.args[-1].type in ("ONE", "ZERO")
    if node.type in ("-", "/", "**") and not removes_intercept:
        raise PanelDataError(
            f"In a formula, {node.type} is not arithmetic. Write it inside I(), as in "
            "I(a - b), I(a / b) or I(a ** 2)."
        )
    for child in node.args:
        _refuse_arithmetic(child)


def _locate(data: pd.DataFrame, entity: Any, time: Any, calendar: str) -> Grid:
    if entity is None and time is None:
        refuse_periods_as_columns(data)
        _refuse_unnamed_labels(data)
        return Grid.locate(*index_levels(data.index), calendar)
    others = [
        i for i, name in enumerate(data.index.names) if name not in (entity, time)
    ]
    spare = data.index.get_level_values(others[0]) if len(others) == 1 else None
    entities = None if entity is None else _labels(data, entity, "entity")
    if time is not None:
        if entity is None and data.index.nlevels == 2:
            entities = spare
        return Grid.locate(entities, _labels(data, time, "time"), calendar)
    if spare is None or (spare.name is None and spare.dtype.kind in "iu"):
        raise PanelDataError(
            f"entity={entity!r} needs time= too: name the column of periods, one of "
            f"{listed(data.columns, 12)}."
        )
    return Grid.locate(entities, spare, calendar)


class _Evaluator:
    """Evaluates the terms of a formula, one value per row of `data`."""

    def __init__(
        self, data: pd.DataFrame, grid: Grid, scope: patsy.EvalEnvironment, labels: list
    ) -> None:
        self.data, self.grid, self.scope, self.labels = data, grid, scope, labels

    def _inputs(self, code: str) -> dict[str, pd.Series]:
        """The columns that `code` mentions, and the caller's vectors like them."""
        inputs = {}
        for node in ast.walk(ast.parse(code.strip(), mode="eval")):
            # Q("odd name") mentions a column as a string.
            name = getattr(node, "id", None) or getattr(node, "value", None)
            if not isinstance(name, str):
                continue
            if name in self.data.columns or name in self.data.index.names:
                column = pd.Series(_labels(self.data, name, "column"))
            else:
                column = self.scope.namespace.get(name)
                if not isinstance(column, pd.Series | np.ndarray | list):
                    continue
                if np.shape(column) != (len(self.data),):
                    continue
                if isinstance(column, pd.Series):
                    column = self._aligned(column, name)
                column = pd.Series(column).reset_index(drop=True)
            is_label = name in self.labels
            inputs[name] = column if is_label else pd.Series(to_floats(column, name))
        return inputs

    def _aligned(self, result: pd.Series, name: str) -> pd.Series:
        if result.index.equals(self.data.index):
            return result
        if result.index.is_unique and self.data.index.isin(result.index).all():
            return result.reindex(self.data.index)
        raise PanelDataError(
            f"{name} has another index than the data. Make it a column of the data."
        )

    def _run(self, factor: patsy.EvalFactor, inputs: dict, size: int) -> Array:
        state: dict[str, Any] = {}
        try:
            # Logs of zero and of negative numbers get a better message below.
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                for step in range(factor.memorize_passes_needed(state, self.scope)):
                    factor.memorize_chunk(state, step, inputs)
                    factor.memorize_finish(state, step)
                result = factor.eval(state, inputs)
        except patsy.PatsyError as error:
            refuse_periods_as_columns(self.data)
            raise PanelDataError(
                f"The term {factor.code} cannot be evaluated: "
                f"{error.__cause__ or error.message}. The columns are "
                f"{listed(self.data.columns, 12)}; write an odd name as Q('odd name'), "
                "a power as I(x ** 2), and import what the formula calls."
            ) from error
        if np.shape(result) != (size,):
            raise PanelDataError(
                f"The term {factor.code} does not give one number per row. Dummies "
                "are set by trend= and time_effects=, lags by x.shift(1), and "
                "differences by x.diff()."
            )
        if isinstance(result, pd.Series) and not isinstance(
            result.index, pd.RangeIndex
        ):
            result = self._aligned(result, factor.code)
        return to_floats(pd.Series(result), factor.code)

    def _by_entity(self, factor: patsy.EvalFactor, inputs: dict) -> Array:
        """Evaluate on each entity's own unbroken calendar."""
        grid, n_periods = self.grid, len(self.grid.periods)
        out = np.empty(len(grid.rows))
        for rows in pd.Series(grid.rows).groupby(grid.rows).indices.values():
            own = {
                name: column.iloc[rows]
                .set_axis(grid.columns[rows])
                .reindex(pd.RangeIndex(n_periods))
                for name, column in inputs.items()
            }
            out[rows] = self._run(factor, own, n_periods)[grid.columns[rows]]
        return out

    def factor(self, factor: patsy.EvalFactor) -> Array:
        inputs, size = self._inputs(factor.code), len(self.data)
        values = self._run(factor, inputs, size)
        if factor.code in inputs or not inputs:
            return values
        # A term whose values depend on the order of the rows takes lags, in
        # whatever spelling, and must not reach from one entity into the next.
        order = np.random.default_rng(0).permutation(size)
        shuffled = {k: pd.Series(v.array[order]) for k, v in inputs.items()}
        again = self._run(factor, shuffled, size)
        if not np.allclose(again, values[order], rtol=1e-9, atol=0, equal_nan=True):
            values = self._by_entity(factor, inputs)
        self._refuse_bad_logs(factor.code, values, inputs)
        return values

    def _refuse_bad_logs(self, code: str, values: Array, inputs: dict) -> None:
        """Refuse NaN and infinity that a term makes from non-positive data."""
        numbers = {k: v.to_numpy() for k, v in inputs.items() if k not in self.labels}
        if "log" not in code and "sqrt" not in code or np.isfinite(values).all():
            return
        complete = np.all([~np.isnan(column) for column in numbers.values()], axis=0)
        lagged = any(word in code for word in ("shift", "diff", "lag", "change"))
        for name, column in numbers.items():
            at_fault = ~np.isfinite(values) & complete & ((column <= 0) | (not lagged))
            if at_fault.any():
                at = int(at_fault.argmax())
                raise PanelDataError(
                    f"{code} is infinite or undefined for entity "
                    f"{quoted(self.grid.entities[self.grid.rows[at]])} in period "
                    f"{self.grid.periods[self.grid.columns[at]]}, where {quoted(name)} "
                    f"is {column[at]:g}. Logs need positive values: correct the "
                    "value, or set it to NaN and choose missing=."
                )

    def term(self, term: patsy.Term) -> Array:
        return np.prod([self.factor(factor) for factor in term.factors], axis=0)


def read_formula(
    formula: str,
    data: pd.DataFrame,
    entity: Any,
    time: Any,
    scope: patsy.EvalEnvironment,
    calendar: str,
) -> tuple[Panel, bool]:
    """The panel that `formula` describes, and whether it keeps the intercept."""
    if not isinstance(formula, str) or not isinstance(data, pd.DataFrame):
        raise PanelDataError(
            "from_formula takes a formula as text and then a DataFrame; got "
            f"{type(formula).__name__} and {type(data).__name__}."
        )
    try:
        parsed = patsy.ModelDesc.from_formula(formula)
        left = parsed.lhs_termlist
        right = [term for term in parsed.rhs_termlist if term.factors]
        for term in left + right:
            for factor in term.factors:
                ast.parse(factor.code.strip(), mode="eval")
    except (patsy.PatsyError, SyntaxError) as error:
        raise PanelDataError(
            f"The formula {formula!r} cannot be parsed. Write an odd column name as "
            f"Q('odd name').\n{error}"
        ) from error
    _refuse_arithmetic(parse_formula(formula))
    if len(left) > 1 or not right:
        raise PanelDataError(
            f"The formula {formula!r} must be 'y ~ x1 + x2' for a regression, 'y' for "
            "one variable, or 'a + b + c' for columns of a wide frame."
        )
    grid = _locate(data, entity, time, calendar)
    evaluator = _Evaluator(data, grid, scope, [entity, time, *data.index.names])
    names = [term.name() for term in left + right]
    columns = [evaluator.term(term) for term in left + right]
    intercept = patsy.INTERCEPT in parsed.rhs_termlist
    is_wide = entity is None and data.index.nlevels == 1
    if not left and is_wide:
        return wide_panel(np.array(columns), pd.Index(names), grid), intercept
    if not left and len(right) > 1:
        raise PanelDataError(
            f"With entities, a formula without '~' names one variable; {formula!r} "
            "names several. Test them one at a time, or pass a wide frame."
        )
    values = np.stack([grid.spread(column) for column in columns], axis=1)
    return build_panel(values, grid.entities, names, grid.periods), intercept
