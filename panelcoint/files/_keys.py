"""Which columns of labels name the entity, and which the variable."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import refusal, setting
from panelcoint.files._cells import Labels
from panelcoint.files._names import ENTITY, ENTITY_WORDS, UNITS, VARIABLE, key

# Each remedy is tried by reading the file again, so a refusal tries only so many.
MOST_TRIED = 4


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


def follows(column: Labels, *others: Labels) -> bool:
    """Whether rows with the same labels in the `others` have the same in `column`."""
    if math.prod(len(x.names) + (not x.complete) for x in others) < len(column.names):
        return False
    return count(column, *others) == count(*others)


def composites(columns: dict[int, Labels], names: list[str]) -> list[int]:
    """The columns that only join the entity to other labels, as a series key does.

    Such a column tells the rows apart so well that it could pass for the entity or for
    the variable. One with an entity's name is kept, as a county within its state is.
    """
    entities = [j for j in columns if is_named_like_entities(names[j])]
    found = []
    for j in set(columns) - set(entities) if entities and len(columns) > 2 else ():
        size = len(columns[j].names)
        coarser = [i for i, x in columns.items() if 1 < len(x.names) < size]
        if any(i in entities for i in coarser):
            parts = [i for i in coarser if follows(columns[i], columns[j])]
            if set(parts) & set(entities) and follows(
                columns[j], *map(columns.__getitem__, parts)
            ):
                found.append(j)
    return found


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
    # Entities may share no period, but then each has several.
    several = [j for j in known if 1 < len(usable[j].names) <= len(time.codes) // 2]
    if identify(time) and not any(j not in numeric for j in several):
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
            follows(usable[j], usable[i]) and follows(usable[i], usable[j])
            for i in found
        )
    ]
    finest = [j for j in found if all(follows(usable[i], usable[j]) for i in found)]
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
    candidates = [names[j] for j in found or varying or usable if names[j]]
    raise refusal(
        PanelDataError,
        "The file does not show which column holds the entities.",
        *([setting(entity=name)] for name in candidates[:MOST_TRIED]),
        [setting(" together", entity=candidates)] if len(candidates) > 1 else [],
        otherwise="give each row its entity, in a column to name with entity=",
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
    if len(entity.names) > 1:
        # A label that belongs to one entity names no variable, if others can.
        shared = {j: x for j, x in others.items() if not follows(entity, x)}
        if len(shared) < len(others) and identify(entity, time, *shared.values()):
            others = shared
    known = sorted(
        (j for j in others if key(names[j]) in VARIABLE),
        key=lambda j: VARIABLE.index(key(names[j])),
    )
    constant = [j for j, x in others.items() if count(x) == 1]
    found = known[:1]
    for j in (j for j in others if j not in constant + found):
        settled = identify(entity, time, *(others[i] for i in found))
        adds = not follows(others[j], entity, *(others[i] for i in found))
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
    columns: dict[int, Labels],
    names: list[str],
    entity: Labels,
    variable: Labels,
    dimensions: list[str],
    selected: Mapping[str, Sequence[str]],
) -> dict[str, list[str]]:
    """Each variable's units, which must be the same in all of an entity's rows.

    A remedy adds to the `dimensions` that name the variables, or to what is `selected`.
    """
    known = UNITS + ("measure",)
    units = {j: x for j, x in columns.items() if key(names[j]) in known and x.names}
    for j, unit in units.items():
        if not follows(unit, entity, variable):
            choices = [{**selected, names[j]: x} for x in unit.names[:MOST_TRIED]]
            raise refusal(
                PanelDataError,
                "One variable comes in several units or frequencies: "
                f"{quoted(names[j])} has {listed(unit.names, 8)}.",
                [setting(" to read one of them", select=x) for x in choices],
                [setting(" to keep them all", variable=[*dimensions, names[j]])],
                otherwise="choose one with select=",
            )
    shown = [x for j, x in units.items() if not key(names[j]).startswith("freq")]
    if not shown:
        return {}
    unit, found = joined(shown), dict[str, list[str]]()
    for row in np.unique(_groups([variable, unit])[0], return_index=True)[1].tolist():
        found.setdefault(variable[row], []).append(unit[row])
    return found
