"""Text whose columns are separated by spaces, as programs print tables."""

import csv
import re
from collections.abc import Callable

import numpy as np

from panelcoint._exceptions import PanelDataError
from panelcoint.files._header import find_header
from panelcoint.files._numbers import marks_for
from panelcoint.files._options import ReadOptions
from panelcoint.files._table import HEAD_ROWS, NoTable

Rows = list[list[str]]


def _at_wide_gaps(lines: list[str]) -> Rows:
    return [re.split(r" {2,}", line.strip()) for line in lines]


def _at_every_gap(lines: list[str]) -> Rows:
    stripped = (line.strip() for line in lines)
    return list(csv.reader(stripped, delimiter=" ", skipinitialspace=True))


def _in_columns(lines: list[str]) -> Rows:
    """Cut where all rows of the table are blank, which keeps empty cells in place."""
    table = [x for x in lines if "  " in x.strip()]
    filled = np.zeros(max(map(len, table), default=0) + 1, bool)
    for line in table:
        for word in re.finditer(r"\S+", line):
            filled[word.start() : word.end()] = True
    edges = np.flatnonzero(np.diff(filled, prepend=False)).reshape(-1, 2).tolist()
    return [
        [x[start:stop].strip() for start, stop in edges]
        if "  " in x.strip()
        else [x.strip()]
        for x in lines
    ]


def _fitted(rows: Rows, options: ReadOptions) -> Rows | None:
    """The `rows`, if each with figures has a cell for every name of the header. Only
    the first column may lack a name."""
    try:
        header = find_header(rows[:HEAD_ROWS], options.na_values, options.header)
    except NoTable:
        return None
    body = [x for x in rows[header.end :] if len(x) > 1 and any(map(marks_for, x[1:]))]
    widths = {len(x) - len(header.names) for x in body}
    if widths not in ({0}, {1}):
        return None
    if widths == {1}:
        rows[header.end - 1].insert(0, "")
    return rows


def split_at_spaces(text: str, options: ReadOptions) -> Rows:
    """The cells of each line, by the first way of splitting that all rows fit."""
    lines = ["" if re.fullmatch(r"[-=_+ ]*", x) else x for x in text.splitlines()]
    splits: list[Callable[[list[str]], Rows]] = [
        _at_wide_gaps,
        _at_every_gap,
        _in_columns,
    ]
    for split in splits:
        try:
            if (rows := _fitted(split(lines), options)) is not None:
                return rows
        except csv.Error:
            continue
    raise (PanelDataError if options.sep else NoTable)(
        "No row of names with figures below it was found, with tabs, semicolons, "
        "commas, bars or spaces between them. Give the columns a header, or say where "
        "the table is with cells= and header=. Another separator goes in sep=."
    )
