"""Reading a column of values or of entity labels."""

import re
import unicodedata
from collections.abc import Hashable
from numbers import Real
from typing import cast

import numpy as np
import pandas as pd
from pandas.api import types

from panelcoint._common import Array, quoted
from panelcoint._exceptions import PanelDataError


def _remedy(text: str) -> str:
    if re.fullmatch(r"[-+]?[\d.' \u00a0\u202f]*\d[,' \u00a0\u202f][\d,.]+", text):
        return (
            "A comma or a space in a number can mark decimals or thousands; say which "
            "when reading the file, with pd.read_csv(..., decimal=',') or "
            "thousands=','."
        )
    if re.match(r"[-+]?\.?\d[\d.]*\s*[a-zA-Z*%(]", text):
        return (
            "If the letters are flags, keep the number alone: "
            r"pd.to_numeric(column.astype(str).str.extract(r'([-+]?\d*\.?\d+)')[0])."
        )
    if not re.search(r"\w", text) or text.lower() in ("na", "n/a", "n.a.", "null"):
        return (
            "If it marks a missing value, say so when reading the file: "
            f"pd.read_csv(..., na_values=[{text!r}])."
        )
    return (
        "If the column holds labels, move it to the index, or name it as entity= or "
        "time= in from_formula."
    )


def _without_arrow(labels: pd.Index) -> pd.Index:
    """Arrow's types as pandas' own, which can all be counted and sorted."""
    if not isinstance(labels.dtype, pd.ArrowDtype):
        return labels
    return pd.Index(labels.array.__arrow_array__().to_pandas(), name=labels.name)


def labels_named(data: pd.DataFrame, name: Hashable) -> pd.Index:
    """The column, or else the index level, of this name."""
    if name not in data.columns:
        return _without_arrow(data.index.get_level_values(cast(str, name)))
    if data[name].ndim > 1:
        raise PanelDataError(f"Several columns are named {quoted(name)}. Keep one.")
    return _without_arrow(pd.Index(data[name], name=name))


def to_floats(column: pd.Series, name: Hashable) -> Array:
    """The column as float64; text is converted only if all of it is numbers."""
    dtype = column.dtype
    if types.is_numeric_dtype(dtype) and not types.is_complex_dtype(dtype):
        return column.to_numpy(dtype=float, na_value=np.nan)
    numbers = np.full(len(column), np.nan)
    items = column.astype(object).to_numpy()
    for position in np.flatnonzero(~pd.isna(items)):
        item = items[position]
        text = str(item).strip()
        try:
            if "_" in text:
                raise ValueError(
                    text
                )  # Python reads 1_000; a data file never means it.
            numbers[position] = item if isinstance(item, Real) else float(text or "nan")
        except ValueError:
            raise PanelDataError(
                f"Column {quoted(name)} is not numeric: it holds {quoted(item)}. "
                + _remedy(text)
            ) from None
    return numbers


def distinct_labels(labels: pd.Index, role: str) -> tuple[Array, pd.Index]:
    """Each row's code, and the labels in order of appearance."""
    codes, distinct = _without_arrow(labels).factorize()
    absent = codes < 0
    if distinct.dtype.kind == "O":
        absent |= np.isin(codes, [i for i, x in enumerate(distinct) if _is_blank(x)])
    if absent.any():
        column = "" if labels.name is None else f" in {quoted(labels.name)}"
        raise PanelDataError(
            f"{absent.sum()} of {len(labels)} {role} labels{column} are missing, the "
            f"first at position {absent.argmax()}. Fill them in, or remove those rows "
            "with dropna(subset=...); empty rows and footnotes are the usual cause."
        )
    return codes, cast(pd.Index, distinct).rename(labels.name)


def _is_blank(label: Hashable) -> bool:
    return isinstance(label, str) and not label.strip()


def refuse_lookalikes(entities: pd.Index) -> None:
    """Refuse labels that differ only in spaces, case, encoding or type."""
    if entities.dtype.kind != "O":
        return
    seen: dict[str, Hashable] = {}
    for label in entities:
        key = unicodedata.normalize("NFKC", " ".join(str(label).split())).casefold()
        if key in seen:
            column = "" if entities.name is None else f" in {quoted(entities.name)}"
            raise PanelDataError(
                f"The entity labels {quoted(seen[key])} and {quoted(label)}{column} "
                "differ only in spaces, case, encoding or type. If they are one "
                "entity, unify them with .astype(str).str.strip().str.upper(); if not, "
                "rename one."
            )
        seen[key] = label


def sorted_entities(labels: pd.Index) -> tuple[Array, pd.Index]:
    """Each row's entity, and the entities by label or in category order."""
    codes, entities = distinct_labels(labels, "entity")
    try:
        order = entities.argsort()
    except TypeError:
        keys = [
            (False, label, "") if isinstance(label, Real) else (True, 0, str(label))
            for label in entities
        ]
        order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    entities = pd.Index(
        np.asarray(entities[order]), name=labels.name, tupleize_cols=False
    )
    refuse_lookalikes(entities)
    return order.argsort()[codes], entities
