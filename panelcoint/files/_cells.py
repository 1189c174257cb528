"""Reading cells as numbers, in either decimal convention, or as labels."""

import datetime
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from numbers import Real

import numpy as np
import pandas as pd

from panelcoint._common import Array

MISSING = {"", ".", "..", "...", "…", ":", "-", "--", "–", "—"}
MISSING |= {"na", "n/a", "n.a.", "n.a", "nan", "null", "#n/a", "n.d."}
_FLAGGED_MISSING = re.compile(r": ?[@a-z]{1,3}")
# The letters of the statistical offices. Those of thousands and millions are left out.
_LETTERS = "[cdefiprsuvz][bdefinpsuvz]{0,2}|b[defipsu]{0,2}"
_FLAG = rf"( ?(\([a-zA-Z]{{1,3}}\)|{_LETTERS}|[*†%$€£¥]+)| [nBEFP])"
_MONEY, _TRUTHS = "(?:[$€£¥] ?)", "True|TRUE|False|FALSE"
_LOOKED_AT = 200
_SPACES = "' ’\u00a0\u202f\u2009"


def _grammar(mark: str) -> str:
    point, group = re.escape(mark), f"[{',' if mark == '.' else '.'}{_SPACES}]"
    grouped = rf"[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return rf"[-+−]?((\d+|{grouped})({point}\d*)?|{point}\d+)([eE][-+]?\d+)?"


_GRAMMARS = {mark: _grammar(mark) for mark in ".,"}
_FLAGGED = {
    mark: re.compile(f"{_MONEY}?(?:{x}){_FLAG}?|{_TRUTHS}")
    for mark, x in _GRAMMARS.items()
}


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


def is_missing(text: str, more: Collection[str] = ()) -> bool:
    lower = text.lower()
    return lower in MISSING or text in more or bool(_FLAGGED_MISSING.fullmatch(lower))


@lru_cache(2**14)
def marks_for(text: str) -> str:
    """The decimal marks with which `text` is a number."""
    return "".join(mark for mark, x in _FLAGGED.items() if x.fullmatch(text))


def are_numbers(distinct: Iterable[str], more: Collection[str] = ()) -> bool:
    """Whether a column with these cells holds figures, and not labels or padded
    codes."""
    given = [
        text for text in islice(distinct, _LOOKED_AT) if not is_missing(text, more)
    ]
    if any(re.fullmatch(r"0\d+", text) for text in given):
        return False
    return 2 * sum(bool(marks_for(text)) for text in given) >= len(given)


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


class Figures:
    """A column of values, read with each of the decimal `marks` that the file may
    have."""

    def __init__(self, column: pd.Series, marks: str, more: Collection[str]) -> None:
        self.codes: Array | None = None
        self.texts, self.flagged, self.absent = np.array([], object), 0, set[str]()
        if pd.api.types.is_numeric_dtype(column.dtype):
            values = column.to_numpy(float, na_value=np.nan)
            self.readings, self.stray = (
                dict.fromkeys(marks, values),
                np.zeros(len(values), bool),
            )
        else:
            codes, distinct = column.factorize()
            self.codes = codes.astype(np.int32)
            self._read(
                pd.Series(np.asarray(distinct))
                if distinct.dtype == "category"
                else pd.Series(distinct),
                marks,
                more,
            )
        for code in filter(marks_for, more):
            for mark, values in self.readings.items():
                self.readings[mark] = np.where(
                    values == pd.to_numeric(code, "coerce"), np.nan, values
                )

    def _read(self, cells: pd.Series, marks: str, more: Collection[str]) -> None:
        given = np.full(len(cells) + 1, np.nan)
        if cells.dtype == object:
            typed = np.array([isinstance(x, Real) for x in cells], bool)
            given[:-1][typed] = cells[typed].to_numpy(float)
            cells = cells.mask(typed, "")
        texts = cells.astype(str).str.strip()
        self.texts, bare = (
            np.append(texts.to_numpy(object), ""),
            texts.str.replace(rf"(\d){_FLAG}$", r"\1", regex=True),
        )
        bare = bare.str.replace(f"^{_MONEY}", "", regex=True)
        bare = bare.replace(dict(zip(_TRUTHS.split("|"), "1100", strict=True)))
        self.readings, left = {}, np.ones(len(texts), bool)
        for mark in marks:
            valid = bare.str.fullmatch(_GRAMMARS[mark]).to_numpy(bool)
            digits = bare[valid].str.replace(f"[^0-9eE+−{mark}-]", "", regex=True)
            self.readings[mark] = values = given.copy()
            values[:-1][valid] = (
                digits.str.replace(",", ".").str.replace("−", "-").astype(float)
            )
            left &= ~valid
        self.flagged = int(np.append((bare != texts) & ~left, False)[self.codes].sum())
        self.absent = {x for x in self.texts[:-1][left] if is_missing(x, more)}
        self.stray = np.append(left & ~texts.isin(self.absent), False)[self.codes]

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
