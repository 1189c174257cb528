"""Reading a formula and a long or a wide frame as a `Panel`."""

import ast
import builtins
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
import patsy
import patsy.builtins
from patsy.infix_parser import ParseNode
from patsy.parse_formula import parse_formula

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint._types import Key
from panelcoint.panel._columns import labels_named
from panelcoint.panel._dummies import dummies, has_dummies
from panelcoint.panel._frames import as_pandas, only_match, tidied
from panelcoint.panel._grid import key_names, locate_rows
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


def _matched(data: pd.DataFrame, key: Key, option: str) -> Key:
    """The key, with each name spelled as the data spell it."""
    for name in key_names(key):
        if not isinstance(name, Hashable):
            example = getattr(name, "name", None) or option
            raise PanelDataError(
                f"{option} takes the name of a column or index level, as in "
                f"{option}={example!r}, and not the labels themselves; got a "
                f"{type(name).__name__}."
            )
    known = [*data.columns, *data.index.names]
    found = [
        only_match(x, known) or x if isinstance(x, str) else x for x in key_names(key)
    ]
    return found if isinstance(key, list) else found[0]


def _with_aliases(
    data: pd.DataFrame, codes: list[str], scope: patsy.EvalEnvironment
) -> pd.DataFrame:
    """With a column for each name that means nothing else, and nearly matches one."""
    known, aliases = [*data.columns, *data.index.names], {}
    for node in (x for code in codes for x in ast.walk(ast.parse(code.strip()))):
        match node:
            case ast.Name(name) | ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
                taken = name in scope.namespace or name in vars(patsy.builtins) | vars(
                    builtins
                )
                if not taken and (found := only_match(name, known)) not in (name, None):
                    aliases[name] = labels_named(data, found)
    return data.assign(**aliases) if aliases else data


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
    data = as_pandas(data)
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
    entity = _matched(data, entity, "entity")
    time = _matched(data, time, "time")
    data = _with_aliases(
        data, [x.code for term in left + right for x in term.factors], scope
    )
    known = [*data.columns, *data.index.names]
    who, when = (
        [x for x in key_names(key) if x is not None and x in known]
        for key in (entity, time)
    )
    data, empty = tidied(data, who + when, who)
    terms = Terms(data, *locate_rows(data, entity, time, calendar), scope.namespace)
    coded = (
        dummies(terms, parsed.rhs_termlist, scope)
        if left and any(map(has_dummies, right))
        else {}
    )
    grid, names, columns = terms.grid, list[str](), list[Array]()
    for term in left + right:
        own = coded.get(term) or {
            term.name(): np.prod([terms(x.code) for x in term.factors], axis=0)
        }
        names += own
        columns += own.values()
    intercept = patsy.INTERCEPT in parsed.rhs_termlist
    is_wide = entity is None and data.index.nlevels == 1
    if several and (left or is_wide):
        raise PanelDataError(
            "This test takes a formula like 'y + x + z', without '~', and a long "
            f"frame with entity= and time=; got {formula!r}."
        )
    if not (left or several) and (is_wide or len(grid.entities) == 1 < len(right)):
        panel = wide_panel(np.array(columns), pd.Index(names), grid)
        return replace(panel, empty_rows=empty), intercept
    if not (left or several) and len(right) > 1:
        raise PanelDataError(
            f"With entities, a formula without '~' names one variable; {formula!r} "
            "names several. Test them one at a time, or pass a wide frame."
        )
    values = np.stack([grid.spread(column) for column in columns], axis=1)
    panel = build_panel(values, grid.entities, names, grid)
    return replace(panel, empty_rows=empty), intercept
