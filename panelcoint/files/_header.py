"""Finding a table's header among titles and blank rows, and joining its rows."""

import re
from collections.abc import Collection, Sequence
from itertools import islice

from panelcoint.files._names import TIME, key
from panelcoint.files._numbers import is_figure, is_missing, marks_for
from panelcoint.files._periods import (
    in_year,
    is_period,
    with_early_years,
    without_note,
)
from panelcoint.files._table import Header, NoTable

_NAME, _YEAR = r"(?P<name>[^\W\d_][\w. ]*?)", r"(?P<year>(?:1[89]|20)\d\d)"
_STUBS = [re.compile(f"{_NAME}[_. ]?{_YEAR}"), re.compile(f"{_YEAR}[_. ]{_NAME}")]
# Under a row of several names, the first figures may be so many rows further down.
_ROWS_AHEAD = 20

Row = list[str]


def _filled(row: Row) -> Row:
    return [cell for cell in row if cell]


def _periods(row: Row) -> Row:
    return [cell for cell in row if is_period(cell)]


def _may_be_header(row: Row, more: Collection[str]) -> bool:
    cells = _filled(row)
    figures = any(is_figure(cell) and not is_period(cell) for cell in cells)
    return not figures and 2 * sum(is_missing(x, more) for x in cells) < len(cells)


def _has_figures(row: Row, more: Collection[str]) -> bool:
    return any(
        marks_for(cell) or is_missing(cell, more) or is_period(cell) and j == 0
        for j, cell in enumerate(row)
        if cell
    )


def _opens_data(rows: list[Row], wide: bool, more: Collection[str]) -> bool:
    """Whether figures come next, but for lone headings and a row of units; or, under a
    `wide` row, soon."""
    ahead = (x for x in rows if len(_filled(x)) > 1 and (x[0] or _has_figures(x, more)))
    return any(_has_figures(x, more) for x in islice(ahead, _ROWS_AHEAD if wide else 1))


def _fullest(rows: list[Row], more: Collection[str]) -> int:
    """The first of the fullest rows that have names or periods alone, and figures
    below. Its first cell does not count, since the corner may be blank."""
    for at in sorted(range(len(rows)), key=lambda i: -len(_filled(rows[i][1:]))):
        row, after = rows[at], rows[at + 1 :]
        if after and not any(x and y for x, y in zip(row, after[0], strict=True)):
            # The next row may name the columns that this one leaves blank.
            after = after[not _has_figures(after[0], more) :]
        if (
            _filled(row[1:])
            and _may_be_header(row, more)
            and len(_periods(row)) != 1
            and _opens_data(after, len(_filled(row)) > 2, more)
        ):
            return at
    raise NoTable(
        "No row of names with figures below it was found. Give the columns a header, "
        "or say where the table is with cells= and header=."
    )


def _are_seasons(row: Row) -> bool:
    """Whether most cells after the first name parts of a year."""
    cells = _filled(row[1:])
    seasons = [x for x in in_year("2000", cells) if is_period(x)]
    return len(seasons) > 1 and 2 * len(seasons) > len(cells) and not _periods(row)


def _is_spanned(row: Row, below: Row) -> bool:
    """Whether a name in `row` stands over several cells `below`, as a merged one
    does."""
    names = [
        name for name, cell in zip(row[1:], below[1:], strict=True) if name or cell
    ]
    return len(set(_filled(names))) < len(names)


def _numbers_columns(row: Row) -> bool:
    """Whether a row only counts the columns, as printed tables do."""
    cells = [cell.strip("()") for cell in _filled(row)]
    return len(cells) > 2 and cells == [str(j + 1) for j in range(len(cells))]


def _continues(block: list[Row], row: Row, more: Collection[str]) -> bool:
    """Whether the `row` under a header's `block` is a part of that header."""
    last, dated = block[-1], [x for x in block if _periods(x)]
    if _numbers_columns(row):
        return True
    if dated and _are_seasons(row):
        # Parts of a year that are plain numbers could be figures but for the corner.
        return _is_spanned(last, row) and (not row[0] or _may_be_header(row, more))
    if not any(row) or not _may_be_header(row, more):
        return False
    if periods := _periods(row):
        opens = _is_spanned(last, row) or not row[0]
        return not dated and len(periods) > 1 and not is_period(row[0]) and opens
    if not dated:
        # A lone first cell names the rows' labels, as pandas writes it.
        return any(row[1:]) or len(block) > 1 or not last[0]
    first = next(j for j, cell in enumerate(dated[0]) if is_period(cell))
    if any(row[first:]):
        return _is_spanned(last, row) or not any(row[:first])
    return all(not name or key(name) in TIME for name in last[:first])


def _block(rows: list[Row], more: Collection[str]) -> range:
    """The rows of the header. One above the fullest belongs to it only if the columns
    cannot be told apart without it, since it could as well be a title."""
    first = _fullest(rows, more)
    end = first + 1
    while end < len(rows) and _continues(rows[first:end], rows[end], more):
        end += 1
    while first and any(rows[first - 1][1:]) and _may_be_header(rows[first - 1], more):
        columns = [x for x in zip(*_spread(rows[first:end]), strict=True) if any(x)]
        if len(set(columns)) == len(columns) and not _are_seasons(rows[first]):
            break
        first -= 1
    return range(first, end)


def _spread(block: list[Row]) -> list[Row]:
    """Repeat each merged cell over its columns, where it has a name only in the
    first."""
    spread = [list(row) for row in block]
    for at, row in enumerate(spread[:-1]):
        for j in range(2, len(row)):
            if not row[j] and any(lower[j] for lower in block[at + 1 :]):
                row[j] = row[j - 1]
    return spread


def _lowest(block: list[Row], column: int) -> str:
    return next((row[column] for row in reversed(block) if row[column]), "")


def _joined(rows: Sequence[Row], width: int) -> Row:
    return [" | ".join(dict.fromkeys(x[j] for x in rows if x[j])) for j in range(width)]


def _periods_across(block: list[Row]) -> tuple[Row, Row, list[Row]]:
    """The names, the variable of each column, and the rows that add nothing."""
    spread, width = _spread(block), len(block[0])
    at = max(range(len(block)), key=lambda i: len(_periods(block[i])))
    periods, others = spread[at], [i for i in range(len(block)) if i != at]
    dated = [j for j in range(width) if is_period(periods[j])]
    for i in (i for i in others if i > at and _are_seasons(block[i])):
        seasons = in_year([periods[j] for j in dated], [block[i][j] for j in dated])
        periods = [*periods]
        for j, season in zip(dated, seasons, strict=True):
            periods[j] = season
        others.remove(i)
        break
    names = [periods[j] if j in dated else _lowest(block, j) for j in range(width)]
    repeats = len({periods[j] for j in dated}) < len(dated)
    used = [
        i for i in others if any(spread[i][j] for j in dated) and (i < at or repeats)
    ]
    groups = _joined([spread[i] for i in used], width)
    groups = [name if j in dated else "" for j, name in enumerate(groups)]
    idle = [block[i][dated[0] :] for i in others if i not in used]
    return names, groups if used else [], idle


def _unstubbed(row: Row) -> tuple[Row, Row]:
    """The names and the groups, if the columns are like ``gdp1990`` and none is the
    time."""
    found = [_STUBS[0].fullmatch(x) or _STUBS[1].fullmatch(x) for x in row]
    groups = [x["name"] if x else "" for x in found]
    repeated = len(set(_filled(groups))) < len(_filled(groups))
    if any(key(x) in TIME for x in row) or not repeated:
        return row, []
    return [
        x["year"] if x else name for x, name in zip(found, row, strict=True)
    ], groups


def _periods_down(block: list[Row]) -> tuple[Row, list[Row], list[Row]]:
    """The names; the rows that they were joined from, if several; and the rows that add
    nothing, such as units or other names for the same columns."""
    width = len(block[0])
    times = {j: x[j] for x in block for j in range(width) if key(x[j]) in TIME}
    keys = {0: _lowest(block, 0)} | times
    columns = [j for j in range(width) if j not in keys and any(x[j] for x in block)]

    def count(*rows: Row) -> int:
        return len({tuple(row[j] for row in rows) for j in columns})

    whole = [
        x for x in block if all(x[j] for j in columns) and count(x) == len(columns)
    ]
    if whole or len(block) == 1:
        whole = whole or block
        used = [next((x for x in whole if set(x) & set(times.values())), whole[0])]
        idle = [x for x in block if x is not used[0]]
    else:
        used, idle = [], []
        for row, given in zip(_spread(block), block, strict=True):
            if count(*used, row) > count(*used):
                used.append(row)
            else:
                idle.append(given)
    names = [keys.get(j, name) for j, name in enumerate(_joined(used, width))]
    return names, used if len(used) > 1 else [], [row[1:] for row in idle]


def joined_header(block: list[Row]) -> Header:
    """The header whose rows are all those of the `block`."""
    width = max(map(len, block))
    block = [row + [""] * (width - len(row)) for row in block]
    levels: list[Row] = []
    # Names such as x2018 spell a period by themselves, unless y2018 stands beside them.
    stubs = set(_filled(_unstubbed(block[0])[1]))
    if any(map(_periods, block)) and len(stubs) < 2:
        names, groups, idle = _periods_across(block)
    else:
        names, levels, idle = _periods_down(block)
        names, groups = _unstubbed(names)
    titles = [list(dict.fromkeys(_filled(x))) for x in idle if any(x)]
    return Header(len(block), names, groups, levels, titles)


def find_header(
    rows: list[Row], more: Collection[str] = (), given: Sequence[int] = ()
) -> Header:
    """Read the header among the first `rows`, whose positions may be `given`. `more`
    are the user's marks of a missing value."""
    lengths, width = list(map(len, rows)), max(map(len, rows), default=0)
    rows = [
        with_early_years([*map(without_note, x), *[""] * (width - len(x))])
        for x in rows
    ]
    if given and (max(given) >= len(rows) or not any(rows[max(given)])):
        raise NoTable(
            f"header={list(given)} names a row that is blank or too far down. Rows "
            "count from zero, with the blank ones; use cells= to skip many."
        )
    positions = sorted(given) or _block(rows, more)
    width = max(lengths[i] for i in positions)
    end = positions[-1] + 1
    positions = [i for i in positions if not _numbers_columns(rows[i])] or positions
    block = [rows[i][:width] for i in positions]
    header = joined_header(block)
    levels = header.levels
    if given and levels:
        spread = dict(zip(positions, _spread(block), strict=True))
        levels = [spread[i] for i in given if spread.get(i) in levels]
    titles = [
        _filled(rows[i]) for i in range(end) if i not in positions and any(rows[i])
    ]
    return Header(end, header.names, header.groups, levels, titles + header.titles)
