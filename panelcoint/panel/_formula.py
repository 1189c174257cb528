"""Reading a formula and a long or a wide frame as a `Panel`."""

import ast

import numpy as np
import pandas as pd
import patsy
from patsy.infix_parser import ParseNode
from patsy.parse_formula import parse_formula

from panelcoint._exceptions import PanelDataError
from panelcoint._types import Key
from panelcoint.panel._grid import locate_rows
from panelcoint.panel._panel import Panel, build_panel, wide_panel
from panelcoint.panel._terms import Terms


def _refuse_arithmetic(node: ParseNode) -> None:
    """A formula's own -, / and ** combine terms, where a user means numbers."""
    removes_intercept = node.type == "-" and node.args[-1].type in ("ONE", "ZERO")
    if node.type in ("-", "/", "**") and not removes_intercept:
        raise PanelDataError(
            f"In a formula, {node.type} is not arithmetic. Write it inside I(), as in "
            "I(a - b), I(a / b) or I(a ** 2)."
        )
    for child in node.args:
        _refuse_arithmetic(child)


def read_formula(
    formula: str,
    data: pd.DataFrame,
    entity: Key,
    time: Key,
    scope: patsy.EvalEnvironment,
    calendar: str,
    several: bool = False,
) -> tuple[Panel, bool]:
    """The panel that `formula` describes, and whether it keeps the intercept.

    With `several`, it lists variables that each entity has.
    """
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
    terms = Terms(data, *locate_rows(data, entity, time, calendar), scope.namespace)
    grid, names = terms.grid, [term.name() for term in left + right]
    columns = [
        np.prod([terms(factor.code) for factor in term.factors], axis=0)
        for term in left + right
    ]
    intercept = patsy.INTERCEPT in parsed.rhs_termlist
    is_wide = entity is None and data.index.nlevels == 1
    if several and (left or is_wide):
        raise PanelDataError(
            "This test takes a formula like 'y + x + z', without '~', and a long "
            f"frame with entity= and time=; got {formula!r}."
        )
    if not left and is_wide:
        return wide_panel(np.array(columns), pd.Index(names), grid), intercept
    if not (left or several) and len(right) > 1:
        raise PanelDataError(
            f"With entities, a formula without '~' names one variable; {formula!r} "
            "names several. Test them one at a time, or pass a wide frame."
        )
    values = np.stack([grid.spread(column) for column in columns], axis=1)
    return build_panel(
        values, grid.entities, names, grid.periods, grid.unlabelled
    ), intercept
