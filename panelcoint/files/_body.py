"""The rows of a table that are data, with their figures as numbers."""

import re
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint.files._cells import Figures, Labels, as_text, marks_for
from panelcoint.files._layout import Layout
from panelcoint.files._names import REMARK
from panelcoint.files._options import ReadOptions
from panelcoint.files._table import NoTable, is_period, without_note

_LONGEST_FOOTER, _MOST_QUOTED = 20, 50


@dataclass(frozen=True)
class Body:
    """By the position of their columns, for the rows that are kept; and what was
    done."""

    labels: dict[int, Labels]
    values: dict[int, Array]
    facts: dict[str, object]


def _row_text(layout: Layout, row: int) -> str:
    return ", ".join(filter(None, map(as_text, layout.table.body.iloc[row])))[:200]


def _dated(time: Labels) -> Array:
    """The rows with a period; all with a label, if few are spelled in a known way."""
    known = [
        is_period(x) or bool(re.fullmatch(r"-?\d+([.,]\d+)?", x)) for x in time.names
    ]
    dated = time.where(known)
    return dated if 2 * dated.sum() >= (time.codes >= 0).sum() else time.codes >= 0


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
                f"A second table starts at {_row_text(layout, row)!r}. Give each table "
                "a file or a sheet of its own."
            )
    return repeats


def _data_rows(
    layout: Layout, labels: dict[int, Labels], figures: dict[int, Figures]
) -> tuple[Array, Array]:
    """The rows that are data, and those that are blank. The rest are remarks."""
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
        return ((numbers > 0) | (full & (strays == 0))) & ~remark, blank
    dated = _dated(labels[layout.time[0]])
    header = labels[layout.time[0]].where(
        x == layout.table.names[layout.time[0]] for x in labels[layout.time[0]].names
    )
    undated = ~dated & ~remark & ~header & (numbers > 0)
    if undated.any():
        raise PanelDataError(
            f"The row {_row_text(layout, int(undated.argmax()))!r} has figures, but no "
            f"period in {quoted(layout.table.names[layout.time[0]])}. Correct or "
            "remove it, or name the periods with time=."
        )
    return dated & ~remark, blank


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
        raise PanelDataError(
            f"In {differs!r} the mark may stand for decimals or for thousands, and no "
            "other figure "
            'settles it. Give decimal="." or decimal=",".'
        )
    return next(iter(needs or marks))


def _refuse_strays(
    layout: Layout, figures: dict[int, Figures], rows: Array, mark: str
) -> None:
    for j, column in figures.items():
        if (stray := column.stray & rows).any():
            at = int(stray.argmax())
            text = column.text(at)
            remedy = (
                f"If it marks a missing value, give na_values=[{text!r}]; if the "
                "column holds labels, name it in entity= or variable=."
            )
            if marks_for(text):
                remedy = f"The decimal mark is {mark!r}: correct it, or give decimal=."
            raise PanelDataError(
                f"Column {quoted(layout.table.names[j])} holds {text!r}, which is no "
                f"number, in the row {_row_text(layout, at)!r}. {remedy}"
            )


def _refuse_overflow(layout: Layout, rows: Array) -> None:
    """Cells past the header show that a row's fields have slipped."""
    names = layout.table.names
    for j in range(max(j for j, name in enumerate(names) if name) + 1, len(names)):
        beyond = Labels.of(layout.table.body[j])
        slipped = beyond.where(bool(marks_for(x)) for x in beyond.names) & rows
        if slipped.any():
            raise PanelDataError(
                f"The row {_row_text(layout, int(slipped.argmax()))!r} has more fields "
                "than the header has names. Name every column, and put text or figures "
                "that hold the separator in quotes."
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
    _refuse_strays(layout, figures, rows, mark)
    kept = slice(None) if rows.all() else rows
    absent = table.absent.union(*(x.absent for x in figures.values()))
    facts = table.facts | {
        "decimal": mark,
        "missing_marks": sorted(absent - {""}),
        "flags_removed": sum(x.flagged for x in figures.values()),
        "blank_rows": int(blank.sum()),
        "skipped_rows": [", ".join(x) for x in table.titles]
        + [
            _row_text(layout, i)
            for i in np.flatnonzero(~data & ~blank)[:_MOST_QUOTED].tolist()
        ],
    }
    values = {j: x.values(mark)[kept] for j, x in figures.items()}
    values |= {j: x.to_numpy(float)[kept] for j, x in table.codes.items()}
    return Body({j: x.rows(kept) for j, x in labels.items()}, values, facts)
