"""Text whose columns are separated by spaces, as programs print tables."""

import csv
import re
from collections.abc import Callable

import numpy as np

from panelcoint._exceptions import PanelDataError
from panelcoint.files._header import find_header
from panelcoint.files._names import REMARK
from panelcoint.files._numbers import marks_for
from panelcoint.files._options import ReadOptions
from panelcoint.files._periods import is_period
from panelcoint.files._table import HEAD_ROWS, NoTable

Rows = list[list[str]]


def _at_wide_gaps(lines: list[str]) -> Rows:
    return [re.split(r" {2,}", line.strip()) for line in lines]


def _at_every_gap(lines: list[str]) -> Rows:
    stripped = (line.strip() for line in lines)
    return list(csv.reader(stripped, delimiter=" ", skipinitialspace=True))


def _has_figure(line: str) -> bool:
    return any(marks_for(x) and not is_period(x) for x in line.split()[1:])


def _in_columns(lines: list[str]) -> Rows:
    """Cut where all rows of the table are blank, which keeps empty cells in place."""
    figured = [i for i, line in enumerate(lines) if _has_figure(line) and "  " in line]
    figured = figured or [i for i, line in enumerate(lines) if _has_figure(line)]
    if not figured:
        return []
    first, last = figured[0], figured[-1]
    while first and _has_figure(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and _has_figure(lines[last + 1]):
        last += 1
    top = max((i for i in range(first) if lines[i]), default=0)
    while top and "  " in lines[top - 1]:
        top -= 1
    named, filled = np.zeros((2, max(map(len, lines)) + 1), bool)
    for i in range(top, last + 1):
        for word in re.finditer(r"\S+", lines[i]):
            filled[word.start() : word.end()] = True
            named[word.start() : word.end()] |= i < first or bool(marks_for(word[0]))
    columns: list[list[int]] = []
    for start, stop in np.flatnonzero(np.diff(filled, prepend=False)).reshape(-1, 2):
        # The words of a label are one space apart, and have one name between them.
        before = slice(*columns[-1]) if columns else None
        if (
            before
            and before.stop + 1 == start
            and not (named[before].any() and named[start:stop].any())
        ):
            columns[-1][1] = stop
        else:
            columns.append([start, stop])
    return [
        [line[start:stop].strip() for start, stop in columns]
        if top <= i <= last
        else [line.strip()]
        for i, line in enumerate(lines)
    ]


def _is_joined(cell: str) -> bool:
    """Whether a cell ends in a number that belongs to the next."""
    *others, last = cell.split() or [""]
    return bool(
        others
        and not marks_for(cell)
        and (is_period(last) or "." in last)
        and marks_for(last)
    )


def _fitted(rows: Rows, options: ReadOptions) -> Rows | None:
    """The `rows`, if each with figures has a cell for every name of the header, and no
    cell has two. Only the first column may lack a name."""
    try:
        header = find_header(rows[:HEAD_ROWS], options.na_values, options.header)
    except NoTable:
        return None
    body = [x for x in rows[header.end :] if _has_figure(" ".join(x))]
    while body and len(body[-1]) == 1 and REMARK.match(body[-1][0]):
        body.pop()
    joined = any(_is_joined(cell) for row in body for cell in row)
    widths = {len(x) - len(header.names) for x in body}
    if joined or widths not in ({0}, {1}):
        return None
    if widths == {1}:
        rows[header.end - 1].insert(0, "")
    return rows


def split_at_spaces(text: str, options: ReadOptions) -> Rows:
    """The cells of each line, by the first way of splitting that all rows fit."""
    lines = ["" if re.fullmatch(r"[-=_+ ]*", x) else x for x in text.splitlines()]
    splits: list[Callable[[list[str]], Rows]] = [
        _in_columns,
        _at_wide_gaps,
        _at_every_gap,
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
