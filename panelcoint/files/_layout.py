"""Which columns of a table hold the periods, the figures and the labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from panelcoint._common import listed
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import refusal, setting
from panelcoint.files._cells import Labels, as_text
from panelcoint.files._keys import MOST_TRIED, is_named_like_entities
from panelcoint.files._names import MONTHS, NOTES, QUARTERS, TIME, UNITS, YEARS, key
from panelcoint.files._numbers import are_numbers
from panelcoint.files._options import ReadOptions
from panelcoint.files._periods import is_period, without_note
from panelcoint.files._table import NoTable, Table
from panelcoint.panel._frames import only_match

_LOOKED_AT = 300
# The rows in which two columns are compared, to see if they spell the same periods.
_COMPARED = 50_000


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
    # The columns that only spell the period in another way.
    twins: list[int]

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


def _like_figures(column: pd.Series, cells: list[str]) -> bool:
    """Whether whole numbers in the range of years are rather a series: they neither
    recur for each entity, nor run in the steps of a calendar."""
    years = np.sort([int(x) for x in cells if x.isdecimal()])
    steps = np.diff(years)
    recur = 2 * column.nunique() <= column.count()
    return not recur and len(steps) > 1 and np.median(steps) not in (1, 2, 5, 10)


def _counts_periods(column: pd.Series) -> bool:
    """Whether a column runs through whole numbers in order."""
    numbers = pd.to_numeric(column.astype(object), errors="coerce").dropna()
    rising = numbers.is_monotonic_increasing and numbers.is_unique
    return len(numbers) > 1 and rising and bool((numbers % 1 == 0).all())


def _unnamed_years(
    table: Table, cells: dict[int, list[str]], dated: list[int]
) -> list[int]:
    """The columns of plain numbers that could be the time, where no name says so.

    A first column that runs in order is the time, as the labels of rows usually are,
    unless it counts the rows of entities whose years recur.
    """
    years = [j for j in dated if not _like_figures(table.body[j], cells[j])]
    if 0 in cells and (0 in dated or not years) and _counts_periods(table.body[0]):
        return [0] if 0 in dated or not table.names[0] else years
    return years


def _time_columns(
    table: Table, cells: dict[int, list[str]]
) -> tuple[list[int], list[int]]:
    """The column or two that give the period, and others that spell it differently."""
    keys = {j: key(table.names[j]) for j in cells if cells[j]}
    named = sorted(
        (j for j in keys if keys[j] in TIME), key=lambda j: TIME.index(keys[j])
    )
    periods = {
        j: [x for x in map(without_note, cells[j]) if is_period(x)] for j in keys
    }
    dated = [j for j in keys if len(periods[j]) >= max(0.6 * len(cells[j]), 1)]
    spelled = [j for j in dated if not all(x.isdigit() for x in periods[j])]
    texts = [j for j in spelled if not are_numbers(cells[j])]
    years = [j for j in named if keys[j] in YEARS]
    seasons = [j for j in keys if j not in dated and season_of(keys[j], cells[j])]
    found = [j for j in named if j in dated] or texts or named
    labelled = bool(found)
    found = found or _unnamed_years(table, cells, dated)
    found += [j for j in texts if j not in found and years]
    found.sort(key=lambda j: -len(cells[j]))
    if years and seasons and not any(j in spelled for j in found):
        return [years[0], max(seasons, key=lambda j: len(cells[j]))], seasons
    if len(found) > 1:
        first, *others = (
            table.body[j][:_COMPARED].astype(object).map(as_text) for j in found
        )
        if any((x[first != ""].groupby(first).nunique() > 1).any() for x in others):
            names = [table.names[j] for j in found]
            raise refusal(
                PanelDataError,
                f"The columns {listed(names)} could each be the time.",
                *([setting(time=name)] for name in names[:MOST_TRIED]),
                otherwise="name one with time=",
            )
    # Without a name or a spelling that says so, a second such column holds figures.
    return found[:1], found[1:] * labelled + seasons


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
    twins: list[int] = []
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
    if by_columns and not time:
        raise NoTable(
            'entity="columns" is for periods that run down, but the header has '
            "periods. Leave entity out, or name the column of the entities."
        )
    # Beside periods across, a total or an average is no label of its row.
    beside = [
        j
        for j in rest
        if not time
        and are_numbers(cells[j], options.na_values)
        and (j > values[0] or not all(x.isdigit() for x in cells[j]))
        and not is_named_like_entities(names[j])
    ]
    labels = {*chosen, *(j for j in rest if j not in values + beside and cells[j])}
    return Layout(table, time, values, sorted(labels), declared, by_columns, twins)
