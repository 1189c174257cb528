"""Reading a column of cells as numbers, in either decimal convention."""

from collections.abc import Collection
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.files._numbers import (
    GRAMMARS,
    Undressed,
    is_error,
    is_missing,
    marks_for,
    undressed,
)


class Figures:
    """A column of values, read with each of the decimal `marks` that the file may have.

    Text is read once for each distinct cell, and `codes` gives each row's. A `stray`
    row holds text that is neither a number nor a mark of a missing one. `more` are the
    user's own such marks.
    """

    def __init__(self, column: pd.Series, marks: str, more: Collection[str]) -> None:
        self.codes: Array | None = None
        self.texts = np.array([], object)
        self.absent: set[str] = set()
        # The distinct cells that have more than a plain number, by their code.
        self.dressed: dict[int, Undressed] = {}
        if pd.api.types.is_numeric_dtype(column.dtype):
            values = column.to_numpy(float, na_value=np.nan)
            self.readings = dict.fromkeys(marks, values)
            self.stray = np.zeros(len(values), bool)
        else:
            codes, distinct = column.factorize()
            self.codes = codes.astype(np.int32)
            plain = np.asarray(distinct) if distinct.dtype == "category" else distinct
            self._read(pd.Series(plain), marks, more)
        for code in filter(marks_for, more):
            number = pd.to_numeric(code, "coerce")
            for mark, values in self.readings.items():
                self.readings[mark] = np.where(values == number, np.nan, values)

    def _read(self, cells: pd.Series, marks: str, more: Collection[str]) -> None:
        # The last entry is that of the blank rows, whose code is minus one.
        given = np.full(len(cells) + 1, np.nan)
        if cells.dtype == object:
            typed = np.array([isinstance(x, Real | Decimal) for x in cells], bool)
            given[:-1][typed] = cells[typed].to_numpy(float)
            cells = cells.mask(typed, "")
        texts = cells.astype(str).str.strip()
        self.texts = np.append(texts.to_numpy(object), "")
        self.readings = {mark: given.copy() for mark in marks}
        others = np.flatnonzero(~self._take(texts, np.arange(len(texts))))
        missing = np.array([is_missing(x, more) for x in self.texts[others]], bool)
        self.absent = set(self.texts[others[missing]])
        others = others[~missing]
        parts = [undressed(x) for x in self.texts[others]]
        read = self._take(pd.Series([x.number for x in parts], dtype=str), others)
        self.dressed = {int(others[i]): parts[i] for i in np.flatnonzero(read)}
        self.stray = self._rows(others[~read].tolist())

    def _take(self, numbers: pd.Series, codes: Array) -> Array:
        """Give the cells at `codes` the values of plain `numbers`; say which are."""
        taken = np.zeros(len(codes), bool)
        for mark, values in self.readings.items() if len(codes) else ():
            valid = numbers.str.fullmatch(GRAMMARS[mark]).to_numpy(bool)
            digits = numbers[valid].str.replace(f"[^0-9eE+{mark}-]", "", regex=True)
            values[codes[valid]] = digits.str.replace(",", ".").astype(float)
            taken |= valid
        return taken

    def _rows(self, codes: list[int]) -> Array:
        """The rows that hold any of these distinct cells."""
        chosen = np.zeros(len(self.texts), bool)
        chosen[codes] = True
        return chosen[self.codes]

    @property
    def flagged(self) -> int:
        """The number of cells that had a flag, a currency or a percent sign."""
        codes = [code for code, x in self.dressed.items() if any(x[1:])]
        return int(self._rows(codes).sum()) if codes else 0

    @property
    def errors(self) -> Array:
        """The rows that a spreadsheet could not compute."""
        if not any(map(is_error, self.absent)):
            return np.empty(0, int)
        codes = [code for code, text in enumerate(self.texts) if is_error(text)]
        return np.flatnonzero(self._rows(codes))

    def values(self, mark: str) -> Array:
        found = self.readings[mark]
        return found if self.codes is None else found[self.codes]

    @property
    def given(self) -> Array:
        """The rows that hold a number."""
        known = np.logical_or.reduce([~np.isnan(x) for x in self.readings.values()])
        return known if self.codes is None else known[self.codes]

    def text(self, row: int) -> str:
        return "" if self.codes is None else str(self.texts[self.codes[row]])
