"""From rows of cells, as a sheet has them, to a table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from panelcoint.files._cells import as_text
from panelcoint.files._header import find_header, joined_header
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import MAX_CELLS, check_size
from panelcoint.files._table import HEAD_ROWS, Table

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d*)?(?::([A-Z]{1,3})([1-9]\d*)?)?")


def _column(letters: str) -> int:
    """The number of a spreadsheet's column, from one."""
    return sum((ord(x) - ord("A") + 1) * 26**j for j, x in enumerate(letters[::-1]))


def cell_range(cells: object) -> tuple[slice, slice]:
    """The rows and the columns that the option `cells` names."""
    if cells is None:
        return slice(None), slice(None)
    found = _RANGE.fullmatch(str(cells).upper().replace("$", "").strip())
    if found is not None:
        left, top, right, bottom = found.groups()
        rows = slice(int(top or 1) - 1, int(bottom) if bottom else None)
        columns = slice(_column(left) - 1, _column(right) if right else None)
        if all(x.stop is None or x.start < x.stop for x in (rows, columns)):
            return rows, columns
    raise ValueError(
        "cells must be a range as in a spreadsheet, such as 'B3:H40', 'B3:H' or 'B:H', "
        f"or the top left cell alone; got {cells!r}."
    )


@dataclass(frozen=True)
class Grid:
    """The `rows` of the file with this `name`, which are read as they are needed."""

    name: str
    rows: Iterable[Sequence[object]]

    def _held(self, options: ReadOptions) -> pd.DataFrame:
        """The chosen cells, without the empty columns and the blank rows at the end.

        Only what is filled counts towards the limit, since a sheet can have formats,
        and no values, a million rows away. Long runs of blank rows are cut short.
        """
        chosen_rows, chosen_columns = options.cells
        held: list[dict[int, object]] = []
        columns: set[int] = set()
        blanks = seen = 0
        for row in islice(self.rows, chosen_rows.start, chosen_rows.stop):
            if row:
                seen += len(row)
                cells = enumerate(row[chosen_columns])
                filled = {j: x for j, x in cells if x is not None and x != ""}
            if not row or not filled:
                blanks += 1
            else:
                held += [{}] * min(blanks, HEAD_ROWS) + [filled]
                columns.update(filled)
                blanks = 0
            if row:
                check_size(
                    max(len(held) * len(columns), seen), self.name, MAX_CELLS, "cells"
                )
        places = {j: place for place, j in enumerate(sorted(columns))}
        grid = np.full((len(held), len(places)), "", object)
        for line, filled in zip(grid, held, strict=True):
            line[[places[j] for j in filled]] = list(filled.values())
        return pd.DataFrame(grid, dtype=object)

    def table(self, options: ReadOptions, facts: dict[str, object]) -> Table:
        grid = self._held(options)
        head = [[as_text(x) for x in row] for row in grid[:HEAD_ROWS].to_numpy()]
        header = find_header(head, options.na_values, options.header)
        body = grid[header.end :].reset_index(drop=True)
        return Table.under(header, body, options.decimal or ".,", facts)


def typed_table(frame: pd.DataFrame, keys: int, options: ReadOptions) -> Table:
    """The table of a file that has types and names of its own.

    Its first `keys` levels of the index become columns. The names may hold periods, or
    have several levels, as the rows of any header do.
    """
    levels = [frame.columns.get_level_values(i) for i in range(frame.columns.nlevels)]
    corner = [as_text(x) for x in frame.index.names][:keys]
    rows = [[*corner, *map(as_text, level)] for level in levels]
    if len(rows) > 1 and keys:
        for row, level in zip(rows, levels, strict=True):
            row[:keys] = [as_text(level.name), *[""] * (keys - 1)]
        rows.append(corner)
    body = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=not keys)
    body = body.set_axis(range(body.shape[1]), axis=1)
    return Table.under(joined_header(rows), body, options.decimal or ".,", {})
