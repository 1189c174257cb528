"""The rows of a table that are data, with their figures as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import Remedy, refusal, setting
from panelcoint.files._cells import Labels, as_text
from panelcoint.files._figures import Figures
from panelcoint.files._keys import filled_down
from panelcoint.files._layout import Layout
from panelcoint.files._names import REMARK
from panelcoint.files._numbers import marks_for, resembles_number
from panelcoint.files._options import ReadOptions
from panelcoint.files._periods import is_period, without_note
from panelcoint.files._table import NoTable

_LONGEST_FOOTER, _MOST_QUOTED = 20, 50


@dataclass(frozen=True)
class Body:
    """The rows of a table that are data.

    Attributes
    ----------
    labels, values : dict
        By the position of their columns, for the rows that are kept.
    facts : dict
        What was done, for the frame's ``attrs``.
    figures : dict
        The cells behind the `values`, for all rows.
    kept : ndarray or slice
        Picks those rows from all.
    skipped : ndarray
        The positions of the rows that are neither data nor blank.
    """

    labels: dict[int, Labels]
    values: dict[int, Array]
    facts: dict[str, object]
    figures: dict[int, Figures]
    kept: Array | slice
    skipped: Array

    @property
    def positions(self) -> Array:
        """Those of the rows that are kept."""
        if isinstance(self.kept, slice):
            return np.arange(len(next(iter(self.values.values()))))
        return np.flatnonzero(self.kept)


def row_text(layout: Layout, row: int) -> str:
    return ", ".join(filter(None, map(as_text, layout.table.body.iloc[row])))[:200]


def _dated(time: Labels) -> Array:
    """The rows with a period; all with a label, if few are spelled in a known way."""
    # Among years, a number with a fraction is a period only if it lies within one.
    whole = r"(1[5-9]|2[01])\d\d" if any(map(is_period, time.names)) else r"-?\d+"
    number = re.compile(rf"-?\d+|{whole}[.,]\d+")
    known = [is_period(x) or bool(number.fullmatch(x)) for x in time.names]
    dated = time.where(known)
    return dated if 2 * dated.sum() >= (time.codes >= 0).sum() else time.codes >= 0


def _merged_periods(time: Labels, figured: Array) -> Labels:
    """Fill down periods that stand once over the rows with figures that they span."""
    if time.complete or 2 * (figured & (time.codes < 0)).sum() < figured.sum():
        return time
    return Labels(np.where(figured, filled_down(time).codes, time.codes), time.names)


def _repeated_headers(
    layout: Layout, opening: Labels, first: int, figured: Array, blank: Array
) -> Array:
    """The rows that repeat the periods, as after a page break; a new table is
    refused."""
    table = layout.table
    repeats = opening.where(x == table.names[first] for x in opening.names) & figured
    for row in np.flatnonzero(repeats).tolist():
        cells = [as_text(table.body.iat[row, j]) for j in layout.values]
        before = np.flatnonzero(~blank[:row]).max(initial=0)
        if cells != [table.names[j] for j in layout.values] or not figured[before]:
            raise PanelDataError(
                f"A second table starts at {row_text(layout, row)!r}. Choose one "
                "with cells=."
            )
    return repeats


def _data_rows(
    layout: Layout, labels: dict[int, Labels], figures: dict[int, Figures]
) -> tuple[Array, Array]:
    """The rows that are data, and those that are blank. The rest are remarks. The
    periods among the `labels` are filled down where their cells were merged."""
    size = len(layout.table.body)
    numbers, strays, labelled = (np.zeros(size, np.int32) for _ in range(3))
    for column in figures.values():
        numbers += column.given
        strays += column.stray
    for own in labels.values():
        labelled += own.codes >= 0
    blank = numbers + strays + labelled == 0
    first = min([*labels, *figures])
    opening = labels.get(first) or Labels.of(
        layout.table.body[first][-_LONGEST_FOOTER:]
    )
    remark = np.zeros(size, bool)
    remark[size - len(opening.codes) :] = opening.where(
        bool(REMARK.match(x)) for x in opening.names
    )
    remark &= 2 * numbers <= max(len(figures), 2)
    # Under the last blank rows, a year in a footer may pass for a figure.
    few = numbers <= (len(figures) > 3 and not layout.time)
    last = np.flatnonzero(~few & ~remark).max(initial=-1)
    gap = last + 1 + np.r_[blank[last + 1 :] | remark[last + 1 :], True].argmax()
    remark[max(gap, size - _LONGEST_FOOTER * 5) :] = True
    if not layout.time:
        remark |= (
            _repeated_headers(layout, opening, first, numbers > 0, blank)
            if first in labels
            else False
        )
        # A row without figures is an entity's if it is labelled as fully as the others.
        full = labelled >= max(
            np.median(labelled[numbers > 0]) if numbers.any() else 0, 2
        )
        # One whose cells are meant as numbers is data too, so that they are refused.
        unread = np.zeros(size, bool)
        for row in np.flatnonzero((numbers == 0) & (strays > 0))[
            :_MOST_QUOTED
        ].tolist():
            cells = (x.text(row) for x in figures.values())
            unread[row] = any(resembles_number(x) and not is_period(x) for x in cells)
        return ((numbers > 0) | unread | (full & (strays == 0))) & ~remark, blank
    labels[layout.time[0]] = _merged_periods(labels[layout.time[0]], numbers > 0)
    dated = _dated(labels[layout.time[0]])
    header = labels[layout.time[0]].where(
        x == layout.table.names[layout.time[0]] for x in labels[layout.time[0]].names
    )
    undated = ~dated & ~remark & ~header & (numbers > 0)
    if undated.any():
        raise PanelDataError(
            f"The row {row_text(layout, int(undated.argmax()))!r} has figures, but no "
            f"period in {quoted(layout.table.names[layout.time[0]])}. Correct or "
            "remove it, or leave it out of the table with cells=."
        )
    return dated & ~remark, blank


def _empty(layout: Layout, blank: Array) -> Array:
    """Those `blank` rows that have nothing in the columns left out either."""
    read = {*layout.time, *layout.labels, *layout.values}
    empty = blank.copy()
    for j in set(range(len(layout.table.names))) - read if blank.any() else ():
        empty[blank] &= Labels.of(layout.table.body[j][blank]).codes < 0
    return empty


def _selected(layout: Layout, labels: dict[int, Labels], options: ReadOptions) -> Array:
    kept = np.ones(len(layout.table.body), bool)
    for j, wanted in zip(
        layout.named("select", list(options.select)),
        options.select.values(),
        strict=True,
    ):
        if unknown := [x for x in wanted if x not in labels[j].names]:
            raise PanelDataError(
                f"select asks for {listed(unknown)}, but "
                f"{quoted(layout.table.names[j])} has {listed(labels[j].names, 12)}."
            )
        kept &= labels[j].where(x in wanted for x in labels[j].names)
    return kept


def _decimal_mark(figures: dict[int, Figures], rows: Array, marks: str) -> str:
    """The mark that some figure needs; where none does, it must make no difference."""
    needs: dict[str, str] = {}
    differs = ""
    for column in figures.values() if len(marks) > 1 else ():
        if column.codes is not None:
            point, comma = (column.values(x) for x in marks)
            for mark, own, other in [(".", point, comma), (",", comma, point)]:
                if (only := rows & np.isnan(other) & ~np.isnan(own)).any():
                    needs[mark] = column.text(int(only.argmax()))
            if (unlike := rows & (np.abs(point - comma) > 0)).any():
                differs = column.text(int(unlike.argmax()))
    if len(needs) > 1:
        raise PanelDataError(
            "The figures mix decimal points and commas, as in "
            f"{listed(needs.values())}. Correct those that are wrong."
        )
    if differs and not needs:
        raise refusal(
            PanelDataError,
            f"In {differs!r} the mark may stand for decimals or for thousands, and no "
            "other figure settles it.",
            [setting(decimal=".")],
            [setting(decimal=",")],
            otherwise="say which it is with decimal=",
        )
    return next(iter(needs or marks))


def _refuse_strays(
    layout: Layout,
    figures: dict[int, Figures],
    rows: Array,
    mark: str,
    known: Sequence[str],
) -> None:
    """Refuse text among the figures. Only text without digits can be a mark of a
    missing value, beside the `known` ones."""
    strays = {j: np.flatnonzero(x.stray & rows) for j, x in figures.items()}
    for j, at in ((j, int(x[0])) for j, x in strays.items() if len(x)):
        text, name = figures[j].text(at), layout.table.names[j]
        cause = (
            f"Column {quoted(name)} holds {text!r}, which is no number, in the row "
            f"{row_text(layout, at)!r}."
        )
        if other := marks_for(text):
            cause += f" The decimal mark is {mark!r}."
            raise refusal(
                PanelDataError,
                cause,
                [setting(decimal=other)],
                always="correct the cell",
            )
        texts = {
            figures[k].text(i) for k, x in strays.items() for i in x[:_MOST_QUOTED]
        }
        words = sorted(x for x in texts if not any(map(str.isdigit, x)))
        marks = {"na_values": [*known, *words]}
        missing = Remedy(
            f"use na_values={marks['na_values']} if that marks missing values", marks
        )
        raise refusal(
            PanelDataError,
            cause,
            [missing] if text in words else [],
            [
                setting(" if the column holds labels", **{x: name})
                for x in ("variable", "entity")
            ],
            always="correct the cell",
        )


def _refuse_overflow(layout: Layout, rows: Array) -> None:
    """Cells past the header show that a row's fields have slipped."""
    names = layout.table.names
    for j in range(max(j for j, name in enumerate(names) if name) + 1, len(names)):
        beyond = Labels.of(layout.table.body[j])
        slipped = beyond.where(bool(marks_for(x)) for x in beyond.names) & rows
        if slipped.any():
            raise PanelDataError(
                f"The row {row_text(layout, int(slipped.argmax()))!r} has more fields "
                "than the header has names. Name every column, and put text or figures "
                "that hold the separator in quotes. A side table is left out with "
                "cells=."
            )


def read_body(layout: Layout, options: ReadOptions) -> Body:
    table = layout.table
    labels = {j: Labels.of(table.body[j]) for j in layout.time + layout.labels}
    for j in layout.time:
        labels[j] = labels[j].renamed(list(map(without_note, labels[j].names)))
    figures = {
        j: Figures(table.body[j], table.marks, options.na_values) for j in layout.values
    }
    data, blank = _data_rows(layout, labels, figures)
    rows = data & _selected(layout, labels, options)
    if not rows.any():
        raise NoTable(
            "No row of figures is left under the header. Check the file, and select=."
        )
    _refuse_overflow(layout, rows)
    mark = _decimal_mark(figures, data, table.marks)
    _refuse_strays(layout, figures, rows, mark, options.na_values)
    kept = slice(None) if rows.all() else rows
    skipped = np.flatnonzero(~data & ~_empty(layout, blank))
    absent = table.absent.union(*(x.absent for x in figures.values()))
    facts = table.facts | {
        "decimal": mark,
        "missing_marks": sorted(absent - {""}),
        "flags_removed": sum(x.flagged for x in figures.values()),
        "blank_rows": int(blank.sum()),
        "skipped_rows": [", ".join(x) for x in table.titles]
        + [row_text(layout, i) for i in skipped[:_MOST_QUOTED].tolist()],
    }
    values = {j: x.values(mark)[kept] for j, x in figures.items()}
    values |= {
        j: x.to_numpy(float)[kept]
        for j, x in table.codes.items()
        if j not in layout.time + layout.twins
    }
    labels = {j: x.rows(kept) for j, x in labels.items()}
    return Body(labels, values, facts, figures, kept, skipped)
