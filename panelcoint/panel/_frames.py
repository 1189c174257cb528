"""Taking frames as they come: foreign ones, empty rows, and names that nearly match."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import TypeVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed
from panelcoint._exceptions import DataWarning
from panelcoint._warn import warn
from panelcoint.panel._columns import labels_named

_Data = TypeVar("_Data")


def as_pandas(data: _Data) -> _Data | pd.DataFrame:
    """A Polars frame or an Arrow table as one of pandas; anything else as it is."""
    match type(data).__module__.split(".")[0], type(data).__name__:
        case "pyarrow", "Table" | "RecordBatch":
            return data.to_pandas()  # type: ignore[attr-defined]
        case "polars", "DataFrame":
            return pd.DataFrame({x.name: x.to_numpy() for x in data.get_columns()})  # type: ignore[attr-defined]
    return data


def only_match(name: Hashable, names: Iterable[Hashable]) -> Hashable:
    """`name`, or the one of `names` that differs only in case or outer spaces, or
    None."""
    names = list(names)
    if name in names:
        return name
    plain = str(name).strip().casefold()
    found = [x for x in names if isinstance(x, str) and x.strip().casefold() == plain]
    return found[0] if len(found) == 1 and isinstance(name, str) else None


def unified(labels: pd.Index) -> pd.Index:
    """With one spelling for entities that differ only in outer spaces or Unicode
    form."""
    distinct = labels.unique().tolist() if labels.dtype.kind in "OU" else []
    texts = [label for label in distinct if isinstance(label, str)]
    plain = [unicodedata.normalize("NFC", label.strip()) for label in texts]
    counts = Counter(plain)
    changed = {x: y for x, y in zip(texts, plain, strict=True) if y and counts[y] > 1}
    if not changed:
        return labels
    warn(
        DataWarning(
            f"The labels {listed(changed, 8)} differ from each other only in outer "
            "spaces or Unicode form, and are taken as "
            f"{listed(dict.fromkeys(changed.values()))}."
        )
    )
    found = pd.Index(
        [changed.get(x, x) for x in labels], name=labels.name, dtype=object
    )
    if not isinstance(labels, pd.CategoricalIndex):
        return found
    return pd.CategoricalIndex(
        found, list(dict.fromkeys(changed.get(x, x) for x in labels.categories))
    )


def _is_blank(column: pd.Series) -> Array:
    blank = np.array(column.isna())
    if column.dtype.kind in "OU":
        codes, distinct = column.factorize()
        blank |= np.array(
            [*(isinstance(x, str) and not x.strip() for x in distinct), True]
        )[codes]
    return blank


def tidied(
    frame: pd.DataFrame, keys: Sequence[Hashable], entity: Sequence[Hashable]
) -> tuple[pd.DataFrame, int]:
    """Without the rows that have neither labels nor values, and how many those were;
    and with the `entity` labels `unified`. Without `keys` the labels are the index, the
    entities first."""
    levels = [frame.index.get_level_values(j) for j in range(frame.index.nlevels)]
    empty = np.ones(len(frame), bool)
    labels = [labels_named(frame, x) for x in keys] or levels
    for column in chain(map(pd.Series, labels), (x for _, x in frame.items())):
        empty &= _is_blank(column)
        if not empty.any():
            break
    if empty.any() and not empty.all():
        return tidied(frame[~empty], keys, entity)[0], int(empty.sum())
    for name in (x for x in entity if x in frame.columns):
        if (found := unified(given := labels_named(frame, name))) is not given:
            frame = frame.copy(deep=False)
            frame[name] = found
    named = [
        j
        for j, x in enumerate(levels)
        if x.name in entity and x.name not in frame.columns
    ]
    for j in named if entity else range(len(levels) > 1):
        if (found := unified(levels[j])) is not levels[j]:
            levels[j] = found
            frame = frame.set_axis(
                pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else found
            )
    return frame, 0
