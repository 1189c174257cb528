"""Reading cells as text, and columns of them as labels."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from panelcoint._common import Array


def as_text(cell: object) -> str:
    """A cell of any type as the text that a person would see."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell)


@dataclass(frozen=True)
class Labels:
    """Each row's position among the `names`, or minus one where it is blank."""

    codes: Array
    names: list[str]

    @classmethod
    def of(cls, column: pd.Series) -> "Labels":
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, distinct = column.cat.codes.to_numpy(), column.cat.categories
        else:
            codes, found = column.factorize()
            distinct = pd.Index(found)
        return cls(codes, []).renamed([as_text(x) for x in distinct.tolist()])

    def renamed(self, names: list[str]) -> "Labels":
        """With these names, of which equal ones become one."""
        if all(names) and len(set(names)) == len(names):
            return Labels(self.codes.astype(np.int32, copy=False), names)
        places, kept = pd.factorize(np.array([x or None for x in names], object))
        return Labels(np.append(places, -1).astype(np.int32)[self.codes], list(kept))

    def rows(self, kept: Array | slice) -> "Labels":
        if isinstance(kept, slice):
            return self
        codes = self.codes[kept]
        used = np.bincount(codes + 1, minlength=len(self.names) + 1)[1:]
        return Labels(codes, []).renamed(
            [x * bool(n) for x, n in zip(self.names, used, strict=True)]
        )

    def where(self, chosen: Iterable[bool]) -> Array:
        """The rows whose name is `chosen`."""
        return np.array([*chosen, False], bool)[self.codes]

    @cached_property
    def complete(self) -> bool:
        return bool(self.codes.min(initial=0) >= 0)

    def __getitem__(self, row: int) -> str:
        return [*self.names, ""][self.codes[row]]
