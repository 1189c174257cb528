"""Results as the plain values of JSON."""

from collections.abc import Mapping
from numbers import Integral, Real

import numpy as np
import pandas as pd

from panelcoint._types import Plain


def as_key(label: object) -> str:
    """A label as text, with the parts of a tuple joined by commas."""
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def plain(table: Mapping[str, object] | pd.Series | pd.DataFrame) -> Plain:
    """`table` in the types of JSON: labels become text, NaN and infinity None."""
    if isinstance(table, pd.DataFrame):
        # Older versions of pandas give no records where there are no columns.
        records = table.to_dict("records") or [{}] * len(table)
        rows = zip(table.index, records, strict=True)
        return {as_key(label): _value(row) for label, row in rows}
    return {as_key(key): _value(item) for key, item in table.items()}


def _value(value: object) -> object:
    if isinstance(value, dict | pd.Series | pd.DataFrame):
        return plain(value)
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [_value(item) for item in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if np.isfinite(float(value)) else None
    return None if value is None or value is pd.NA else str(value)
