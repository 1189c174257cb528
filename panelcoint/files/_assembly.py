"""From a table's labels and figures to a frame indexed by (entity, time)."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import DataWarning, PanelDataError
from panelcoint._warn import warn
from panelcoint.files._body import Body
from panelcoint.files._cells import Labels
from panelcoint.files._keys import (
    filled_down,
    find_entity,
    find_variable,
    identify,
    is_a_variable,
    is_named_like_entities,
    joined,
    units_of,
)
from panelcoint.files._layout import Layout, season_of
from panelcoint.files._names import ENTITY, UNITS, VALUE, VARIABLE, key
from panelcoint.files._options import ReadOptions
from panelcoint.files._sources import MAX_CELLS, check_size
from panelcoint.panel._calendar import AmbiguousDates, place_in_time
from panelcoint.panel._frames import unified
from panelcoint.panel._time_labels import clean_labels, years_and_seasons

# The label of the entity in a file that has only one, and does not name it.
ONLY_ENTITY = "all"
_CODED = re.compile(r"(.*\S) \[([\w.]+)\]")


@dataclass(frozen=True)
class _Axis:
    """The ordered `labels`, and the place among them of each row or else of each
    column."""

    labels: pd.Index
    places: Array
    across: bool = False

    def of(self, column: int) -> Array:
        return self.places[column] if self.across else self.places


def _periods(time: Labels, name: str, dayfirst: bool | None, across: bool) -> _Axis:
    labels = pd.Index(
        [re.sub(r"^(\d{4}),(\d+)$", r"\1.\2", x) for x in time.names], dtype=object
    )
    if dayfirst is not None and len(readings := clean_labels(labels)) > 1:
        labels = readings[0 if dayfirst else -1]
    try:
        periods, places = place_in_time(labels, "observed")
    except AmbiguousDates as error:
        raise PanelDataError(
            f"{error.cause} Give dayfirst=True or dayfirst=False."
        ) from None
    return _Axis(periods.rename(name), places[time.codes], across)


def _entities(entity: Labels, name: str, across: bool = False) -> _Axis:
    if not entity.complete:
        raise PanelDataError(
            f"Some figures have no label in {quoted(name)}. Fill them in, or name "
            "another column with entity=."
        )
    entity = entity.renamed(unified(pd.Index(entity.names, dtype=object)).tolist())
    numbered = all(re.fullmatch(r"0|[1-9]\d{0,17}", x) for x in entity.names)
    labels = pd.Index(
        list(map(int, entity.names)) if numbered else entity.names, name=name
    )
    order = np.arange(len(labels)) if across else labels.argsort()
    return _Axis(labels[order], order.argsort()[entity.codes], across)


def _time_labels(layout: Layout, body: Body) -> Labels:
    parts = [body.labels[j] for j in layout.time]
    if len(parts) == 1:
        return parts[0]
    both = joined(parts)
    firsts = np.unique(both.codes, return_index=True)[1].tolist()
    kind = season_of(key(layout.table.names[layout.time[-1]]), parts[-1].names)
    columns = [
        pd.Index([x[i].lstrip("T") for i in firsts], name=name)
        for name, x in zip(["year", kind, "day"], parts, strict=False)
    ]
    return both.renamed(list(years_and_seasons(columns).astype(str)))


def _entity_columns(
    layout: Layout,
    body: Body,
    options: ReadOptions,
    labels: dict[int, Labels],
    time: Labels,
) -> list[int]:
    """`labels` gains any column of whole numbers that might be them."""
    names = layout.table.names
    if layout.entities_across:
        return []
    if options.entity:
        return layout.named("entity", options.entity)
    numeric = [j for j in labels if all(x.isdigit() for x in labels[j].names)]
    named = any(is_named_like_entities(names[j]) for j in labels)
    for j, values in body.values.items() if layout.time else ():
        head, name = values[:1000], key(names[j])
        given = head[~np.isnan(head)]
        likely = name in ENTITY or name.endswith(" id") or not named
        if (
            j not in labels
            and likely
            and (given % 1 == 0).all()
            and 0 < len(set(given)) < len(head)
        ):
            labels[j] = filled_down(Labels.of(pd.Series(values)))
            numeric.append(j)
    chosen = layout.named("variable", options.variable)
    found = find_entity(
        {j: x for j, x in labels.items() if j not in chosen}, names, numeric, time
    )
    return [] if found is None else [found]


def _title(layout: Layout) -> str:
    """The name of a workbook's data set, as Eurostat gives it above the table."""
    named = [x[1] for x in layout.table.titles if len(x) > 1 and key(x[0]) == "dataset"]
    return re.sub(r" *\[.*\]$", "", named[0]) if named else "value"


def _code(name: str) -> str:
    """The code in a DataBank heading such as ``Spain [ESP]``, or else the name."""
    found = _CODED.fullmatch(name)
    return found[2] if found else name


def _column_names(layout: Layout, values: list[int], by_row: bool) -> list[str]:
    """What each column of figures adds to the name of its variable."""
    table = layout.table
    if not layout.time or layout.entities_across:
        names = [table.groups[j] if table.groups else "" for j in values]
    else:
        names = [table.names[j] or f"column {j + 1}" for j in values]
        names = [""] if by_row and len(names) == 1 and key(names[0]) in VALUE else names
    return [_code(name) or ("" if by_row else _title(layout)) for name in names]


def _refuse_repeats(
    entity: _Axis, time: _Axis, variable: Labels, own: list[str]
) -> None:
    axes = {"entity": entity, "period": time}
    for across, names in [(False, variable), (True, Labels.of(pd.Series(own)))]:
        used = {
            k: Labels(x.places, x.labels.astype(str).tolist())
            for k, x in axes.items()
            if x.across == across
        }
        if not identify(names, *used.values()):
            at = int(
                pd.MultiIndex.from_arrays([x.codes for x in (names, *used.values())])
                .duplicated()
                .argmax()
            )
            where = [
                f"{k} {x[at]!r}"
                for k, x in (used | {"variable": names}).items()
                if x[at]
            ]
            if across:
                raise PanelDataError(
                    f"Several columns are those of {' and '.join(where)}. Rename or "
                    "remove one."
                )
            raise PanelDataError(
                f"Several rows are those of {' and '.join(where)}. Name the columns "
                "that tell them apart in entity= or variable=, keep some with select=, "
                "or remove the repeats."
            )


def _distinct(cells: Array, bound: int) -> tuple[Array, Array]:
    """The cells that occur, in order, and each row's place among them."""
    if bound > 4 * len(cells):
        return np.unique(cells, return_inverse=True)
    seen = np.zeros(bound, bool)
    seen[cells] = True
    return np.flatnonzero(seen), (seen.cumsum() - 1)[cells]


def _spread(
    entity: _Axis, time: _Axis, variable: Labels, own: list[str], figures: list[Array]
) -> pd.DataFrame:
    """Put each figure in the row of its entity and period, and the column of its
    variable."""
    t, kinds = len(time.labels), list(dict.fromkeys(own))
    names = [
        " | ".join(filter(None, (x, y))) for x in variable.names or [""] for y in kinds
    ]
    first = np.maximum(variable.codes, 0) * len(kinds)
    if entity.across or time.across:
        check_size(len(entity.labels) * t * len(names), "The panel", MAX_CELLS, "cells")
        cells, rows = np.arange(len(entity.labels) * t), None
    else:
        cells, rows = entity.places * t + time.places, np.arange(len(first))
        if (np.diff(cells) <= 0).any():
            cells, rows = _distinct(cells, len(entity.labels) * t)
        check_size(len(cells) * len(names), "The panel", MAX_CELLS, "cells")
    table = np.full((len(names), len(cells)), np.nan)
    for j, values in enumerate(figures):
        table[
            first + kinds.index(own[j]),
            entity.of(j) * t + time.of(j) if rows is None else rows,
        ] = values
    build: Callable[..., pd.MultiIndex] = pd.MultiIndex
    index = build(
        [entity.labels, time.labels],
        np.divmod(cells, t),
        names=[entity.labels.name, time.labels.name],
    )
    return pd.DataFrame(table.T, index, names, copy=False)


def assemble(layout: Layout, body: Body, options: ReadOptions) -> pd.DataFrame:
    """The panel, with what was done to it in its ``attrs``."""
    names, size = layout.table.names, len(next(iter(body.values.values())))
    blank = Labels(np.full(size, -1, np.int8), [])
    labels = {j: filled_down(body.labels[j]) for j in layout.labels}
    filled = [names[j] for j, x in labels.items() if x is not body.labels[j]]
    by_row = _time_labels(layout, body) if layout.time else blank
    keys = _entity_columns(layout, body, options, labels, by_row)
    who = (
        joined([labels[j] for j in keys])
        if keys
        else Labels(0 * blank.codes, [ONLY_ENTITY])
    )
    others = {j: labels[j] for j in layout.labels if j not in keys}
    selected = [
        j
        for j in layout.named("select", list(options.select))
        if j in others and len(others[j].names) == 1
    ]
    dimensions = layout.named("variable", options.variable) or find_variable(
        others, names, who, by_row, layout.declared
    )
    variable = joined([labels[j] for j in dimensions]) if dimensions else blank
    units = units_of(
        {j: x for j, x in others.items() if j not in dimensions}, names, who, variable
    )
    twins = [
        j for j in body.values if keys and j not in keys and key(names[j]) in ENTITY
    ]
    # A column without a name is no variable if it only counts the rows.
    counters = [
        j
        for j, x in body.values.items()
        if not names[j]
        and not (np.diff(x) != 1).any()
        or not names[j]
        and np.isnan(x).all()
    ]
    values = [
        j for j in sorted(body.values) if j not in keys + dimensions + twins + counters
    ]
    if not values:
        raise PanelDataError(
            f"No column of figures is left beside {listed(filter(None, names))}. Check "
            "entity= and time=."
        )
    header = Labels.of(
        pd.Series([_code(names[j]) if layout.time else names[j] for j in values])
    )
    name = " | ".join(names[j] for j in keys) or "entity"
    entity = (
        _entities(header, "entity", True)
        if layout.entities_across
        else _entities(who, name)
    )
    name = (
        names[layout.time[0]]
        if len(layout.time) == 1 and not layout.entities_across
        else ""
    )
    time = _periods(
        by_row if layout.time else header,
        name or "time",
        options.dayfirst,
        not layout.time,
    )
    own = _column_names(layout, values, bool(dimensions))
    if not variable.complete and dimensions:
        raise PanelDataError(
            f"Some figures have no label in {listed(names[j] for j in dimensions)}. "
            "Fill them in, or name other columns with variable=."
        )
    _refuse_repeats(entity, time, variable, own)
    frame = _spread(entity, time, variable, own, [body.values[j] for j in values])
    used = keys + dimensions + values + layout.time + selected
    for j, column in others.items() if layout.time and not layout.declared else ():
        if (
            j not in used
            and key(names[j]) not in UNITS + VARIABLE
            and names[j]
            and is_a_variable(column, who, by_row, variable)
        ):
            warn(
                DataWarning(
                    f"Column {names[j]!r} changes over time, but holds text such as "
                    f"{column.names[0]!r}, and is left out."
                )
            )
    frame.attrs = body.facts | {
        "layout": "entities across"
        if entity.across
        else "periods across"
        if time.across
        else "long",
        "skipped_columns": [
            name for j, name in enumerate(names) if name and j not in used
        ],
        "filled_down": [x for x in filled if names.index(x) in used],
        "units": {name or frame.columns[0]: found for name, found in units.items()},
    }
    return frame
