"""The one rule of reading: a figure ends up in the frame as it was meant, or a warning
names it.

Every step before this one may leave out what it cannot place. This one looks at all
that was left out, whatever the reason. Only what the user chose to leave out is exempt,
and numbers that are labels: codes, row numbers, and other spellings of the period.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import DataWarning
from panelcoint._warn import warn
from panelcoint.files._body import Body, row_text
from panelcoint.files._cells import Labels, as_text
from panelcoint.files._keys import follows, is_named_like_entities
from panelcoint.files._layout import Layout
from panelcoint.files._names import CODE_WORDS, NOTES, UNITS, VARIABLE, key
from panelcoint.files._numbers import Undressed, is_figure, marks_for, resembles_number
from panelcoint.files._periods import is_period


@dataclass(frozen=True)
class Placement:
    """Where the rows that were kept went.

    Attributes
    ----------
    entity, time, variable : Labels
        Each row's. They are blank for what runs across.
    values : list of int
        The columns whose figures are in the frame.
    used : collection of int
        Those, and the columns of labels that the frame uses.
    own : list of str
        What each of the `values` adds to the name of its variable.
    """

    entity: Labels
    time: Labels
    variable: Labels
    values: list[int]
    used: Collection[int]
    own: list[str]


def _is_unsplit(cell: str) -> bool:
    """Whether a cell is mostly numbers, as a line with another separator is. A sentence
    or a date has few, or only whole ones."""
    words = re.split(r"[\s;,|]+", cell)
    numbers = [x for x in words if marks_for(x)]
    figures = [x for x in numbers if not is_period(x.rstrip("."))]
    telling = len(figures) > 1 or not all(map(str.isdigit, figures))
    return telling and len(numbers) > 1 and 2 * len(numbers) >= len(words)


def _holds_figures(cells: Sequence[str]) -> bool:
    """Whether a row has numbers, other than the lone year of a title or a source."""
    numbers = [x for x in cells if resembles_number(x)]
    if len(numbers) > 1 or not all(map(is_period, numbers)):
        return True
    return any(map(_is_unsplit, cells))


def _lost_rows(layout: Layout, body: Body) -> list[str]:
    table = layout.table
    lost = [", ".join(x)[:200] for x in table.titles if _holds_figures(x)]
    skipped = table.body.iloc[body.skipped].astype(object).to_numpy()
    for row, cells in zip(body.skipped.tolist(), skipped, strict=True):
        texts = [as_text(x) for x in cells]
        if _holds_figures(
            [x for x, y in zip(texts, table.names, strict=True) if x != y]
        ):
            lost.append(row_text(layout, row))
    return lost


def _is_a_label(name: str, column: Labels, placed: Placement, declared: bool) -> bool:
    """Whether the numbers in a column only count its rows, or describe its series."""
    if column.complete and len(column.names) == len(column.codes) > 1:
        counts = [int(x) for x in column.names if x.isdecimal()]
        if len(counts) == len(column.codes) and (np.diff(np.sort(counts)) == 1).all():
            return True
    plain = key(name)
    described = plain in UNITS or bool(NOTES.search(plain) or CODE_WORDS.search(plain))
    if described and declared:
        return True
    if any(is_figure(x) and not x.lstrip("-").isdecimal() for x in column.names):
        return False
    named = described or is_named_like_entities(name)
    return named and follows(column, placed.entity, placed.variable)


def _audit_columns(layout: Layout, body: Body, placed: Placement) -> None:
    table, lost = layout.table, []
    for j, name in enumerate(table.names):
        if j in placed.used or j in layout.twins:
            continue
        column = body.labels.get(j) or Labels.of(table.body[j]).rows(body.kept)
        if any(map(is_figure, column.names)):
            if not _is_a_label(name, column, placed, layout.declared):
                lost.append(name or f"column {j + 1}")
        elif (
            j in layout.labels
            and layout.time
            and not layout.declared
            and key(name) not in ("", *UNITS, *VARIABLE)
            and not follows(column, placed.entity, placed.variable)
            and not (follows(column, placed.time) and follows(placed.time, column))
        ):
            warn(
                DataWarning(
                    f"Column {name!r} changes over time, but holds text such as "
                    f"{column.names[0]!r}, and is left out."
                )
            )
    if lost:
        warn(
            DataWarning(
                f"The columns {listed(lost, 60)} hold numbers that have no place in "
                "the panel, and are left out. If one holds a period or a variable, "
                "give it a plain name in the file."
            )
        )


def _audit_errors(layout: Layout, body: Body, placed: Placement) -> None:
    """Name the cells that a spreadsheet could not compute."""
    found = []
    for j in (
        j for j, x in body.figures.items() if j in placed.values and len(x.errors)
    ):
        rows = np.intersect1d(body.figures[j].errors, body.positions)
        found += [(j, row) for row in rows.tolist()]
    if found:
        j, row = found[0]
        kinds = dict.fromkeys(body.figures[j].text(row) for j, row in found)
        warn(
            DataWarning(
                f"{len(found)} of the cells have a spreadsheet's error in place of a "
                f"number ({listed(kinds)}), and are read as missing. The first is in "
                f"column {quoted(layout.table.names[j])} of the row "
                f"{row_text(layout, row)!r}. Recalculate the sheet, and save it again."
            )
        )


def _scale(cell: Undressed, declared: bool) -> str:
    """What a cell says about its unit. In an office's own file, letters are flags."""
    return ("%" if cell.percent else "") + ("" if declared else cell.magnitude)


def _audit_units(layout: Layout, body: Body, placed: Placement) -> None:
    """Warn where the figures of one variable are marked with different units, since
    those marks are removed."""
    figures = {j: body.figures[j] for j in placed.values if j in body.figures}
    cells = [x for column in figures.values() for x in column.dressed.values()]
    if not any(x.currency or _scale(x, layout.declared) for x in cells):
        return
    examples: dict[tuple[int, str], dict[tuple[str, str], str]] = {}
    for j, own in zip(placed.values, placed.own, strict=True):
        given = ~np.isnan(body.values[j])
        rows = body.positions[given]
        if j not in figures or not len(rows):
            continue
        dressed, codes = figures[j].dressed, figures[j].codes
        kinds = np.full(len(rows), -1)
        if codes is not None:
            kinds = np.where(np.isin(codes[rows], [*dressed]), codes[rows], -1)
        pairs: Array = np.column_stack([placed.variable.codes[given], kinds])
        distinct, firsts = np.unique(pairs, axis=0, return_index=True)
        for (variable, code), first in zip(distinct.tolist(), firsts, strict=True):
            cell = dressed.get(code, Undressed(""))
            text = as_text(layout.table.body[j].iloc[rows[first]])
            unit = (_scale(cell, layout.declared), cell.currency)
            examples.setdefault((variable, own), {}).setdefault(unit, text)
    for found in examples.values():
        scales, currencies = map(set, zip(*found, strict=True))
        # Accounts often show the currency on the first row alone.
        if len(scales) > 1 or len(currencies - {""}) > 1:
            warn(
                DataWarning(
                    "The figures of one variable seem to be in different units, as in "
                    f"{listed(found.values())}. The signs and letters are removed, and "
                    "the numbers are not converted. If they are units and not flags, "
                    "bring the figures to one unit in the file."
                )
            )
            return


def audit(layout: Layout, body: Body, placed: Placement) -> None:
    """Warn of every figure that is not in the frame, or may be wrong in it."""
    if rows := _lost_rows(layout, body):
        warn(
            DataWarning(
                f"The rows {listed(rows, 20)} hold numbers but lie outside the table, "
                "and are left out. If they belong to the panel, correct them, or say "
                "where its table is with cells= and header=."
            )
        )
    _audit_columns(layout, body, placed)
    _audit_errors(layout, body, placed)
    _audit_units(layout, body, placed)
