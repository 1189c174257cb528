"""Which columns of labels name the entity, and which the variable."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint.files._cells import Labels
from panelcoint.files._names import ENTITY, ENTITY_WORDS, UNITS, VARIABLE, key


def _groups(columns: Sequence[Labels]) -> tuple[Array, int]:
    """A number for each row's combination of labels, and a bound on those numbers."""
    numbers, bound = np.zeros(len(columns[0].codes), np.int64), 1
    for column in columns:
        numbers *= len(column.names) + 1
        numbers += column.codes + 1
        bound *= len(column.names) + 1
        if bound > 4 * len(numbers):
            numbers, distinct = pd.factorize(numbers)
            bound = len(distinct)
    return numbers, bound


def count(*columns: Labels) -> int:
    """How many combinations of their labels occur."""
    numbers, bound = _groups(columns)
    seen = np.zeros(bound, bool)
    seen[numbers] = True
    return int(seen.sum())


def identify(*columns: Labels) -> bool:
    """Whether no two rows have the same labels."""
    return count(*columns) == len(columns[0].codes)


def _follows(column: Labels, *others: Labels) -> bool:
    return count(column, *others) == count(*others)


def is_a_variable(
    column: Labels, entity: Labels, time: Labels, variable: Labels
) -> bool:
    """Whether `column` is more than another name for one of those."""
    return not (_follows(column, entity, variable) or _follows(column, time))


def joined(columns: Sequence[Labels]) -> Labels:
    """One label for each combination, its parts divided by bars."""
    if len(columns) == 1:
        return columns[0]
    codes = pd.factorize(_groups(columns)[0])[0]
    firsts = np.unique(codes, return_index=True)[1].tolist()
    return Labels(codes, []).renamed(
        [" | ".join(filter(None, (x[i] for x in columns))) for i in firsts]
    )


def filled_down(column: Labels) -> Labels:
    """As merged cells read, where each label stands once at the top of its rows."""
    given = column.codes >= 0
    if column.complete or not given[0] or given.sum() != len(column.names):
        return column
    return Labels(column.codes[given][given.cumsum() - 1], column.names)


def _rank(name: str) -> int:
    """The lower, the surer it is that a column of this name holds the entities."""
    plain = key(name)
    return (
        ENTITY.index(plain)
        if plain in ENTITY
        else len(ENTITY) + (not ENTITY_WORDS.search(plain))
    )


def is_named_like_entities(name: str) -> bool:
    return _rank(name) <= len(ENTITY)


def find_entity(
    columns: dict[int, Labels], names: list[str], numeric: Sequence[int], time: Labels
) -> int | None:
    """The column of the entities, or None if there is one entity and no such column."""
    usable = {
        j: x for j, x in columns.items() if x.complete and key(names[j]) not in VARIABLE
    }
    known = [j for j in usable if is_named_like_entities(names[j])]
    if identify(time):
        return min(
            (j for j in known if len(usable[j].names) == 1 and j not in numeric),
            key=lambda j: _rank(names[j]),
            default=None,
        )
    whole = [j for j in usable if identify(usable[j], time)]
    texts = [j for j in usable if j not in numeric and key(names[j]) not in UNITS]
    varying = [j for j in texts if len(usable[j].names) > 1]
    by_name = any(
        key(names[j]) in VARIABLE and len(x.names) > 1 for j, x in columns.items()
    )
    found = (
        [j for j in whole if j in known and len(usable[j].names) < len(time.codes)]
        or [j for j in whole if j in texts and not by_name]
        or [j for j in known if j in texts or key(names[j]) in ENTITY]
        or [j for j in whole if j in numeric and not by_name]
        or (varying if by_name else [])
    )
    # Those that merely group the entities, as continents do countries, give way.
    found += [
        j
        for j in texts
        if j not in found
        and any(
            _follows(usable[j], usable[i]) and _follows(usable[i], usable[j])
            for i in found
        )
    ]
    finest = [j for j in found if all(_follows(usable[i], usable[j]) for i in found)]
    if finest:
        return min(finest, key=lambda j: (j in numeric, _rank(names[j]), j))
    if by_name and not varying:
        return None
    blank = [
        names[j]
        for j, x in columns.items()
        if not x.complete and is_named_like_entities(names[j])
    ]
    if blank:
        raise PanelDataError(
            f"Some rows with figures have no label in {listed(blank)}. Fill them in, "
            "or name another column with entity=."
        )
    candidates = listed((names[j] for j in found or varying or usable), 12)
    raise PanelDataError(
        "The file does not show which column holds the entities"
        + f": it could be {candidates}" * bool(candidates)
        + ". Name it, or several together, with entity=."
    )


def find_variable(
    columns: dict[int, Labels],
    names: list[str],
    entity: Labels,
    time: Labels,
    declared: bool,
) -> list[int]:
    """The columns whose labels together name a variable, where variables run down the
    rows."""
    # In the OECD's older files, a subject's measure is its unit.
    units = UNITS + ("measure",) * ("subject" in map(key, names))
    others = {
        j: x for j, x in columns.items() if key(names[j]) not in units and x.names
    }
    known = sorted(
        (j for j in others if key(names[j]) in VARIABLE),
        key=lambda j: VARIABLE.index(key(names[j])),
    )
    constant = [j for j, x in others.items() if count(x) == 1]
    found = known[:1]
    for j in (j for j in others if j not in constant + found):
        settled = identify(entity, time, *(others[i] for i in found))
        adds = not _follows(others[j], entity, *(others[i] for i in found))
        if adds and (declared or not settled):
            found.append(j)
    if not known and (found or declared):
        found += [
            j
            for j in constant
            if not others[j].names[0].startswith("_")
            and not is_named_like_entities(names[j])
        ]
    return sorted(found)


def units_of(
    columns: dict[int, Labels], names: list[str], entity: Labels, variable: Labels
) -> dict[str, list[str]]:
    """Each variable's units, which must be the same in all of an entity's rows."""
    known = UNITS + ("measure",)
    units = {j: x for j, x in columns.items() if key(names[j]) in known and x.names}
    for j, unit in units.items():
        if not _follows(unit, entity, variable):
            raise PanelDataError(
                "One variable comes in several units or frequencies: "
                f"{quoted(names[j])} has {listed(unit.names, 8)}. Choose one with "
                f"select={{{names[j]!r}: {unit.names[0]!r}}}, or give each its own "
                f"column by naming {quoted(names[j])} in variable=."
            )
    shown = [x for j, x in units.items() if not key(names[j]).startswith("freq")]
    if not shown:
        return {}
    unit, found = joined(shown), dict[str, list[str]]()
    for row in np.unique(_groups([variable, unit])[0], return_index=True)[1].tolist():
        found.setdefault(variable[row], []).append(unit[row])
    return found
