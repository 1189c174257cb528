"""A file's one table, as every format's reader gives it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from panelcoint._exceptions import PanelDataError

# The header is looked for in so many first rows.
HEAD_ROWS = 100


class NoTable(PanelDataError):
    """A sheet or a member holds no panel, though another may."""


class Header(NamedTuple):
    """The row after the header, and the fields of `Table` that it and the rows above
    give."""

    end: int
    names: list[str]
    groups: list[str]
    levels: list[list[str]]
    titles: list[list[str]]


@dataclass(frozen=True)
class Table:
    """The cells of a table under its header.

    Attributes
    ----------
    names : list of str
        Those of the columns.
    body : DataFrame
        The rows below the header, with columns numbered from zero.
    groups : list of str
        Where periods run across, the variable of each column; otherwise empty.
    levels : list of list of str
        Where periods run down and it takes several rows to name a column, those rows.
    titles : list of list of str
        The filled cells of the other rows above the body.
    marks : str
        The decimal marks that the file may have.
    facts : dict
        What the frame's ``attrs`` say about the file.
    codes : dict
        The numbers behind Stata's labelled columns.
    absent : frozenset of str
        The marks of missing values that the parser has already turned into NaN.
    """

    names: list[str]
    body: pd.DataFrame
    groups: list[str] = field(default_factory=list)
    levels: list[list[str]] = field(default_factory=list)
    titles: list[list[str]] = field(default_factory=list)
    marks: str = ".,"
    facts: dict[str, object] = field(default_factory=dict)
    codes: dict[int, pd.Series] = field(default_factory=dict)
    absent: frozenset[str] = frozenset()

    @classmethod
    def under(
        cls, header: Header, body: pd.DataFrame, marks: str, facts: dict[str, object]
    ) -> "Table":
        """The table of a `body`, which may have more columns than the `header`."""
        spare = [""] * (body.shape[1] - len(header.names))
        groups = header.groups + spare if header.groups else []
        levels = [row + spare for row in header.levels]
        return cls(
            header.names + spare, body, groups, levels, header.titles, marks, facts
        )


Loader = Callable[[], Table]
