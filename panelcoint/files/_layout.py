"""Which columns of a table hold the periods, the figures and the labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from panelcoint._common import listed
from panelcoint._exceptions import PanelDataError
from panelcoint.files._cells import Labels, are_numbers, as_text
from panelcoint.files._names import MONTHS, NOTES, QUARTERS, TIME, UNITS, YEARS, key
from panelcoint.files._options import ReadOptions
from panelcoint.files._table import NoTable, Table, is_period, without_note
from panelcoint.panel._frames import only_match

_LOOKED_AT = 300


@dataclass(frozen=True)
class Layout:
    """Positions in `table`. Without `time` columns, the `values` are named by their
    periods.

    In a file whose dimensions are `declared`, every column of labels is one.
    """

    table: Table
    time: list[int]
    values: list[int]
    labels: list[int]
    declared: bool
    entities_across: bool

    def named(self, option: str, names: Sequence[str]) -> list[int]:
        return _named(self.table, option, names)


def _named(table: Table, option: str, names: Sequence[str]) -> list[int]:
    found = [only_match(name, table.names) for name in names]
    if None in found:
        shown = [x for x in table.names if x and not is_period(x)]
        raise NoTable(
            f"{option} must name one of the columns {listed(shown, 15)}; got "
            f"{listed(names)}."
        )
    return [table.names.index(str(name)) for name in found]


def _unpacked(table: Table) -> tuple[Table, str]:
    """Eurostat's first column, ``unit,geo\\time``, as one for each dimension; and what
    runs across."""
    packed = re.fullmatch(r"([\w,]+)\\(\w+)", table.names[0])
    if packed is None:
        return table, ""
    names, first = packed[1].split(","), Labels.of(table.body[0])
    parts = (
        pd.Series(first.names)
        .str.split(",", expand=True)
        .reindex(columns=range(len(names)))
    )
    split = [first.renamed(part.fillna("").tolist()) for _, part in parts.items()]
    added = {
        j: pd.Categorical.from_codes(x.codes, pd.Index(x.names))
        for j, x in enumerate(split)
    }
    body = pd.concat(
        [pd.DataFrame(added, table.body.index), table.body.iloc[:, 1:]],
        axis=1,
        ignore_index=True,
    )
    return replace(table, names=names + table.names[1:], body=body), key(packed[2])


def _sdmx(table: Table) -> tuple[Table, list[int]]:
    """The table with codes alone, and its columns of labels for codes and of
    attributes."""
    names = [
        name.split(":")[0] if re.match(r"\w+: ?\w", name) else name
        for name in table.names
    ]
    if not {"TIME_PERIOD", "OBS_VALUE"} <= set(names):
        return table, []
    body, value = table.body.copy(deep=False), names.index("OBS_VALUE")
    for j in range(len(names)):
        if names[j] != table.names[j] and j != value:
            body[j] = body[j].astype("category").map(lambda x: as_text(x).split(":")[0])
    paired = "STRUCTURE_NAME" in names
    ignored = [
        j
        for j, name in enumerate(names)
        if (paired and (j - value) % 2) or (j > value and key(name) not in UNITS)
    ]
    return replace(table, names=names, body=body), ignored or [len(names)]


def _some_cells(column: pd.Series) -> list[str]:
    categorical = isinstance(column.dtype, pd.CategoricalDtype)
    distinct = (
        column.cat.categories
        if categorical
        else pd.Index(column[:: len(column) // 20_000 + 1].unique())
    )
    return [x for x in map(as_text, distinct[:: len(distinct) // _LOOKED_AT + 1]) if x]


def season_of(name: str, cells: Sequence[str]) -> str:
    """Whether a column of this key and these cells counts "quarter" or "month", if
    either."""
    for kind, names, spelled in [
        ("quarter", QUARTERS, "[QT]0?[1-4]"),
        ("month", MONTHS, r"M\d\d?"),
    ]:
        counted = name in names and all(
            re.fullmatch(r"[QqTMm]?\d\d?|[A-Za-z]{3,9}", x) for x in cells
        )
        if (
            (
                counted
                and (len(name) > 1 or len(cells) == (4 if kind == "quarter" else 12))
            )
            or all(re.fullmatch(spelled, x) for x in cells)
            and name in TIME + names
        ):
            return kind
    return ""


def _time_columns(
    table: Table, cells: dict[int, list[str]]
) -> tuple[list[int], list[int]]:
    """The column or two that give the period, and others that spell it differently."""
    keys = {j: key(table.names[j]) for j in cells if cells[j]}
    named = sorted(
        (j for j in keys if keys[j] in TIME), key=lambda j: TIME.index(keys[j])
    )
    dated = [
        j
        for j in keys
        if sum(is_period(without_note(x)) for x in cells[j])
        >= max(0.6 * len(cells[j]), 1)
    ]
    spelled = [
        j
        for j in dated
        if not all(
            without_note(x).isdigit() for x in cells[j] if is_period(without_note(x))
        )
    ]
    years = [j for j in named if keys[j] in YEARS]
    seasons = [j for j in keys if j not in dated and season_of(keys[j], cells[j])]
    found = (
        [j for j in named if j in dated]
        or [j for j in spelled if not are_numbers(cells[j])]
        or named
        or dated
    )
    found += [
        j for j in spelled if j not in found and not are_numbers(cells[j]) and years
    ]
    found.sort(key=lambda j: -len(cells[j]))
    if years and seasons and not any(j in spelled for j in found):
        return [years[0], max(seasons, key=lambda j: len(cells[j]))], seasons
    if len(found) > 1:
        first, *others = (
            table.body[j][:50_000].astype(object).map(as_text) for j in found
        )
        if any((x[first != ""].groupby(first).nunique() > 1).any() for x in others):
            raise PanelDataError(
                f"The columns {listed(table.names[j] for j in found)} could each be "
                "the time. Name one with time=."
            )
    return found[:1], found[1:] + seasons


def find_layout(table: Table, options: ReadOptions) -> Layout:
    """Refuses, as `NoTable`, one without periods or figures."""
    table, across = _unpacked(table)
    table, ignored = _sdmx(table)
    names, declared = table.names, bool(across or ignored)
    by_columns = list(options.entity) == ["columns"] and "columns" not in names
    chosen = _named(table, "entity", () if by_columns else options.entity)
    chosen += _named(table, "variable", options.variable) + _named(
        table, "select", list(options.select)
    )
    ignored += [j for j, name in enumerate(names) if NOTES.search(key(name))]
    time = _named(table, "time", options.time)
    periods = [j for j, name in enumerate(names) if is_period(name)]
    others = [
        j for j in range(len(names)) if j not in ignored and (time or j not in periods)
    ]
    cells = {j: _some_cells(table.body[j]) for j in others if j not in chosen}
    if not time and not periods:
        time, twins = _time_columns(table, cells)
        ignored += twins
    rest = [j for j in cells if j not in time + ignored and (cells[j] or names[j])]
    values = periods
    if time:
        figures = [
            j
            for j in rest
            if j not in table.codes and are_numbers(cells[j], options.na_values)
        ]
        values = [j for j in figures if key(names[j]) not in UNITS or not declared]
    if not values and not table.codes:
        raise NoTable(
            f"Among the columns {listed(filter(None, names), 12)} there are no periods "
            "with figures beside or below them. Name the column of periods with time=."
        )
    by_columns |= across == "geo" or (
        bool(time) and key(names[time[0]]) == "geo labels"
    )
    # DataBank can put the countries across, each with its code.
    by_columns |= "series code" in map(key, names) and all(
        re.search(r"\[[A-Z]{3}\]$", names[j]) for j in values
    )
    if odd := [
        names[j] for j in rest if not time and re.match(r"(19|20)\d\d\b", names[j])
    ]:
        raise PanelDataError(
            f"Among periods, the columns {listed(odd)} cannot be read as such. Rename "
            "or remove them."
        )
    labels = sorted({*chosen, *(j for j in rest if j not in values and cells[j])})
    return Layout(table, time, values, labels, declared, by_columns)
