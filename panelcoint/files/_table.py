"""A file's one table, and finding its header among titles and blank rows."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import pandas as pd

from panelcoint._exceptions import PanelDataError
from panelcoint.files._cells import is_missing, marks_for
from panelcoint.files._names import TIME, key
from panelcoint.panel._time_labels import spells_a_period

HEAD_ROWS = 100
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d(\.0)?|(19|20)\d\d(0[1-9]|1[0-2])")

_NOTED = re.compile(
    r"(\d{4}(?:-?[QM]\d\d?)?) ?(?:\*+|\([\w. ]+\)|[efprEFP]| \d/|est\.?)"
)
_STUB = re.compile(r"([^\W\d][\w. ]*?)[_. ]?((?:1[89]|20)\d\d)")


class NoTable(PanelDataError):
    """A sheet or a member holds no panel, though another may."""


@dataclass(frozen=True)
class Table:
    """`body` has a column for each of the `names`, numbered from zero.

    Where periods repeat across, `groups` has the variable above each. `marks` are the
    decimal marks that it may have, and `codes` the numbers behind labelled columns.
    """

    names: list[str]
    body: pd.DataFrame
    groups: list[str] = field(default_factory=list)
    titles: list[list[str]] = field(default_factory=list)
    marks: str = ".,"
    facts: dict[str, object] = field(default_factory=dict)
    codes: dict[int, pd.Series] = field(default_factory=dict)
    # The marks of missing values that its parser has already turned into NaN.
    absent: frozenset[str] = frozenset()


Loader = Callable[[], Table]


class Header(NamedTuple):
    """The row after the header, and the fields of `Table` that it and the rows above
    give."""

    end: int
    names: list[str]
    groups: list[str]
    titles: list[list[str]]


@lru_cache(2**14)
def is_period(text: str) -> bool:
    return bool(_YEAR.fullmatch(text)) or spells_a_period(text)


def without_note(text: str) -> str:
    """A period such as ``2020*`` or ``2020 (est.)`` by itself; any other text as it
    is."""
    found = _NOTED.fullmatch(text)
    return found[1] if found else text


def _unstubbed(row: list[str]) -> tuple[list[str], list[str]]:
    """The names and the groups, if the columns are like ``gdp1990`` and none is the
    time."""
    found = [_STUB.fullmatch(name) for name in row]
    groups = [x[1] if x else "" for x in found]
    if (
        _periods(row)
        or any(key(x) in TIME for x in row)
        or len(set(_filled(groups))) == len(_filled(groups))
    ):
        return row, []
    return [x[2] if x else name for x, name in zip(found, row, strict=True)], groups


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _may_be_header(row: list[str], more: Collection[str]) -> bool:
    cells = _filled(row)
    figures = any(marks_for(cell) and not is_period(cell) for cell in cells)
    return not figures and 2 * sum(is_missing(x, more) for x in cells) < len(cells)


def _has_figures(row: list[str], more: Collection[str]) -> bool:
    return any(
        marks_for(cell) or is_missing(cell, more) or is_period(cell) and j == 0
        for j, cell in enumerate(row)
        if cell
    )


def _opens_data(rows: list[list[str]], wide: bool, more: Collection[str]) -> bool:
    """Whether figures come next, but for lone headings and a row of units; or, under a
    `wide` row, soon."""
    ahead = (x for x in rows if len(_filled(x)) > 1 and (x[0] or _has_figures(x, more)))
    return any(_has_figures(row, more) for row in islice(ahead, 20 if wide else 1))


def _periods(row: list[str]) -> list[str]:
    return [cell for cell in row if is_period(cell)]


def find_header(rows: list[list[str]], more: Collection[str] = ()) -> Header:
    """The first of the fullest rows that have names or periods alone, and figures
    below."""
    rows = [list(map(without_note, row)) for row in rows]
    # The corner may be blank.
    for at in sorted(range(len(rows)), key=lambda i: -len(_filled(rows[i][1:]))):
        row, after = rows[at], rows[at + 1 :]
        if (
            _filled(row[1:])
            and _may_be_header(row, more)
            and len(_periods(row)) != 1
            and _opens_data(after, len(_filled(row)) > 2, more)
        ):
            break
    else:
        raise NoTable(
            "No row of names with figures below it was found. Give the columns a "
            "header."
        )
    below = after[0] if after else []
    spanned = len(set(row)) < len(row) or not all(row + below[:1])
    if (
        spanned
        and not _periods(row)
        and len(_periods(below)) > 1
        and _may_be_header(below, more)
    ):
        at, row = at + 1, below
    groups: list[str] = []
    periods, first = _periods(row), at
    if at and len(set(periods)) < len(periods) or (row is below and periods):
        above, first = rows[at - 1] + [""] * len(row), at - 1
        # A merged cell has its name in the first of its columns.
        for name, upper in zip(row, above, strict=False):
            groups.append(
                upper or (groups[-1] if groups else "") if is_period(name) else ""
            )
        row = [name or upper for name, upper in zip(row, above, strict=False)]
    row, groups = (row, groups) if groups else _unstubbed(row)
    titles = [_filled(x) for x in rows[:first] if any(x)]
    return Header(at + 1, row, groups, titles)
