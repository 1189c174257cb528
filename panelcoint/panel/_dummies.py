"""The dummies of a formula's categorical regressors, coded and named by patsy."""

import ast

import numpy as np
import pandas as pd
import patsy

from panelcoint._common import Array
from panelcoint._exceptions import PanelDataError
from panelcoint.panel._columns import labels_named
from panelcoint.panel._terms import Terms

_MOST_LEVELS = 100


def _categorical(code: str) -> ast.Call | None:
    node = ast.parse(code.strip(), mode="eval").body
    match node:
        case ast.Call(ast.Name("C"), [_, *_]):
            return node
    return None


def has_dummies(term: patsy.Term) -> bool:
    return any(_categorical(factor.code) for factor in term.factors)


def _levels(terms: Terms, node: ast.expr) -> pd.Series:
    match node:
        case ast.Name(name) | ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
            if name in terms.data.columns or name in terms.data.index.names:
                found = pd.Series(labels_named(terms.data, name)[terms.order])
                return (
                    found.cat.remove_unused_categories()
                    if found.dtype == "category"
                    else found
                )
    values = pd.Series(terms(ast.unparse(node)))
    return values.astype(bool) if isinstance(node, ast.Compare) else values


def dummies(
    terms: Terms, right: list[patsy.Term], scope: patsy.EvalEnvironment
) -> dict[patsy.Term, dict[str, Array]]:
    """The named columns of each term of `right` that has a factor ``C(...)``."""
    data, stand_ins, absent = {}, {}, {}
    for j, factor in enumerate(
        dict.fromkeys(x for term in right for x in term.factors)
    ):
        name = code = f"_factor{j}_"
        call = _categorical(factor.code)
        values = _levels(terms, call.args[0]) if call else pd.Series(terms(factor.code))
        if call and not 1 < values.nunique() <= _MOST_LEVELS:
            raise PanelDataError(
                f"{factor.code} has {values.nunique()} levels, and dummies need from 2 "
                f"to {_MOST_LEVELS}. Effects of entities and periods are set by trend= "
                "and time_effects=."
            )
        if call:
            call.args[0] = ast.Name(name)
            code = ast.unparse(call)
        absent[factor] = values.isna().to_numpy()
        values = values.fillna(values.dropna().iloc[0])
        data[name] = values if values.dtype == "category" else values.tolist()
        stand_ins[factor] = patsy.EvalFactor(code)
    replaced = {
        term: patsy.Term([stand_ins[x] for x in term.factors]) for term in right
    }
    try:
        matrix = patsy.dmatrix(
            patsy.ModelDesc([], list(replaced.values())), data, scope
        )
    except patsy.PatsyError as error:
        raise PanelDataError(
            f"The dummies of the formula cannot be made: {error.message}."
        ) from error
    found: dict[patsy.Term, dict[str, Array]] = {}
    for term in filter(has_dummies, right):
        place, found[term] = matrix.design_info.term_slices[replaced[term]], {}
        missing = np.any([absent[x] for x in term.factors], axis=0)
        for name, column in zip(
            matrix.design_info.column_names[place],
            np.asarray(matrix).T[place],
            strict=True,
        ):
            for factor in term.factors:
                name = name.replace(stand_ins[factor].code, factor.code)
            found[term][name] = np.where(missing, np.nan, column)
    return found
