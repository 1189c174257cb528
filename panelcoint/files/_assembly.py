"""From a table's labels and figures to a frame indexed by (entity, time)."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import DataWarning, PanelDataError
from panelcoint._remedies import refusal, setting
from panelcoint._warn import warn
from panelcoint.files._aggregates import are_aggregates
from panelcoint.files._audit import Placement, audit
from panelcoint.files._body import Body
from panelcoint.files._cells import Labels
from panelcoint.files._keys import (
    MOST_TRIED,
    composites,
    filled_down,
    find_entity,
    find_variable,
    follows,
    identify,
    is_named_like_entities,
    joined,
    units_of,
)
from panelcoint.files._layout import Layout, season_of
from panelcoint.files._names import CODE_WORDS, ENTITY, VALUE, key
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
    kind = kind or ("quarter" if len(parts[-1].names) <= 4 else "month")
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
    chosen = layout.named("variable", options.variable) + composites(labels, names)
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
    names = [_code(name) or ("" if by_row else _title(layout)) for name in names]
    return _numbered(names) if layout.time and not layout.entities_across else names


def _numbered(names: list[str]) -> list[str]:
    """Tell apart the variables that have the same name."""
    found, seen = [], Counter[str]()
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if renamed := [x for x, name in zip(found, names, strict=True) if x != name]:
        warn(
            DataWarning(
                "Several columns have the same name. The later ones are "
                f"{listed(renamed)}."
            )
        )
    return found


def _refuse_repeats(
    entity: _Axis,
    time: _Axis,
    variable: Labels,
    own: list[str],
    dimensions: list[str],
    unused: list[str],
) -> None:
    """Refuse two figures for one cell of the frame. The `unused` columns of labels may
    tell them apart, beside the `dimensions` that name the variables."""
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
                f"{k} {x[at][:200]!r}"
                for k, x in (used | {"variable": names}).items()
                if x[at]
            ]
            if across:
                raise PanelDataError(
                    f"Several columns are those of {' and '.join(where)}. Rename or "
                    "remove one."
                )
            spare = [x for x in unused if x][:MOST_TRIED]
            raise refusal(
                PanelDataError,
                f"Several rows are those of {' and '.join(where)}.",
                [setting(variable=[*dimensions, x]) for x in spare],
                [setting(entity=[entity.labels.name, x]) for x in spare],
                always="remove the repeats; of several tables, choose one with cells=",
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


def _refuse_side_table(layout: Layout, body: Body, keys: list[int]) -> None:
    """A second column with the name of a key, and other labels, starts a new table."""
    names = [re.sub(r" 1$", "", key(name)) for name in layout.table.names]
    for j in (j for j in keys if names[j]):
        for other in (
            i for i, name in enumerate(names) if name == names[j] and i not in keys
        ):
            first, second = (
                Labels.of(layout.table.body[i]).rows(body.kept) for i in (j, other)
            )
            texts = [np.array([*x.names, ""])[x.codes] for x in (first, second)]
            if ((texts[0] != texts[1]) & (texts[1] != "")).any():
                raise PanelDataError(
                    f"A second table starts at the second column named "
                    f"{quoted(layout.table.names[j])}, and its rows are not those of "
                    "the first. Choose one with cells=."
                )


def _is_counter(values: Array) -> bool:
    return not (np.diff(values) != 1).any()


def _value_columns(
    layout: Layout,
    body: Body,
    keys: list[int],
    dimensions: list[int],
    series: list[Labels],
) -> list[int]:
    """The columns of figures, without those that only number the rows or the entities,
    and without empty ones that would spoil the others. `series` has each row's entity
    and variable."""
    names = layout.table.names
    found = [j for j in sorted(body.values) if j not in keys + dimensions]
    if keys:
        found = [j for j in found if key(names[j]) not in ENTITY]
    coded = [j for j in found if dimensions and CODE_WORDS.search(key(names[j]))]
    coded = [j for j in coded if follows(Labels.of(pd.Series(body.values[j])), *series)]
    found = [j for j in found if j not in coded]
    empty = {j for j in found if np.isnan(body.values[j]).all()}
    if layout.time:
        unnamed = (j for j in found if not names[j])
        idle = {j for j in unnamed if j in empty or _is_counter(body.values[j])}
        # Where the rows name the variables, an empty column would double them.
        idle |= empty if dimensions and len(empty) < len(found) else set()
    else:
        # The periods of a frequency that select= has left without any figure.
        spelling = {j: re.sub(r"\d", "0", names[j]) for j in found}
        used = {spelling[j] for j in found if j not in empty}
        idle = {j for j in empty if used and spelling[j] not in used}
    if not (found := [j for j in found if j not in idle]):
        raise PanelDataError(
            f"No column of figures is left beside {listed(filter(None, names))}. Check "
            "entity= and time=."
        )
    return found


def _entities_across(
    layout: Layout, values: list[int], options: ReadOptions
) -> tuple[Labels, list[str]]:
    """The entity of each column, and what a header of several rows says besides."""
    table = layout.table
    levels = [[_code(row[j]) for j in values] for row in table.levels or [table.names]]
    at = 0
    if len(levels) > 1 and not options.header:
        corners = [row[0] for row in table.levels]
        named = [i for i, x in enumerate(corners) if is_named_like_entities(x)]
        at = (named or [max(range(len(levels)), key=lambda i: len(set(levels[i])))])[0]
        if not named:
            warn(
                DataWarning(
                    "The header has several rows, and the entities were taken to be "
                    f"{listed(dict.fromkeys(levels[at]))}. If they are in another row, "
                    "list the rows in header=, with that of the entities first."
                )
            )
    others = zip(*levels[:at], *levels[at + 1 :], [""] * len(values), strict=True)
    return Labels.of(pd.Series(levels[at])), [
        " | ".join(filter(None, x)) for x in others
    ]


def _aggregates(who: Labels, name: str, others: dict[str, Labels]) -> list[str]:
    """The entities that their own labels, or their other names, show to be aggregates;
    none if all are."""
    found = np.array(are_aggregates(who.names, name))
    for other, column in others.items():
        if len(column.names) == len(who.names) and follows(column, who):
            found[who.codes[column.where(are_aggregates(column.names, other))]] = True
    return [] if found.all() else [who.names[i] for i in np.flatnonzero(found)]


def assemble(layout: Layout, body: Body, options: ReadOptions) -> pd.DataFrame:
    """The panel, with what was done to it in its ``attrs``."""
    names, size = layout.table.names, len(next(iter(body.values.values())))
    blank = Labels(np.full(size, -1, np.int32), [])
    labels = {j: filled_down(body.labels[j]) for j in layout.labels}
    filled = [names[j] for j, x in labels.items() if x is not body.labels[j]]
    by_row = _time_labels(layout, body) if layout.time else blank
    keys = _entity_columns(layout, body, options, labels, by_row)
    _refuse_side_table(layout, body, keys + layout.time)
    who = Labels(0 * blank.codes, [ONLY_ENTITY])
    who = joined([labels[j] for j in keys]) if keys else who
    others = {j: labels[j] for j in layout.labels if j not in keys}
    selected = layout.named("select", list(options.select))
    dimensions = layout.named("variable", options.variable) or find_variable(
        others, names, who, by_row, layout.declared
    )
    variable = joined([labels[j] for j in dimensions]) if dimensions else blank
    rest = {j: x for j, x in others.items() if j not in dimensions}
    chosen = [names[j] for j in dimensions]
    units = units_of(rest, names, who, variable, chosen, options.select)
    values = _value_columns(layout, body, keys, dimensions, [who, variable])
    own = _column_names(layout, values, bool(dimensions))
    name = " | ".join(names[j] for j in keys) or "entity"
    if layout.entities_across:
        header, parts = _entities_across(layout, values, options)
        own = [part or default for part, default in zip(parts, own, strict=True)]
        entity = _entities(header, name, True)
        aggregates = _aggregates(header, name, {})
    else:
        entity = _entities(who, name)
        aggregates = _aggregates(who, name, {names[j]: x for j, x in rest.items()})
    name = names[layout.time[0]] if len(layout.time) == 1 and not entity.across else ""
    periods = (
        by_row if layout.time else Labels.of(pd.Series([names[j] for j in values]))
    )
    time = _periods(periods, name or "time", options.dayfirst, not layout.time)
    if not variable.complete and dimensions:
        raise PanelDataError(
            f"Some figures have no label in {listed(chosen)}. Fill them in, or name "
            "other columns with variable=."
        )
    _refuse_repeats(entity, time, variable, own, chosen, [names[j] for j in rest])
    frame = _spread(entity, time, variable, own, [body.values[j] for j in values])
    used = {*keys, *dimensions, *values, *layout.time}
    used |= {j for j in selected if j in others and len(others[j].names) == 1}
    audit(layout, body, Placement(who, by_row, variable, values, used, own))
    across = "entities across" if entity.across else "periods across"
    frame.attrs = body.facts | {
        "layout": across if entity.across or time.across else "long",
        "skipped_columns": [x for j, x in enumerate(names) if x and j not in used],
        "filled_down": [x for x in filled if names.index(x) in used],
        "units": {name or frame.columns[0]: found for name, found in units.items()},
        "aggregates": [x for x in entity.labels.tolist() if str(x) in aggregates],
    }
    return frame
