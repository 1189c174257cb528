"""The layouts of `compare` for tests, in a list or crossed, and its cautions."""

import re
from collections.abc import Callable, Hashable, Mapping
from itertools import zip_longest
from typing import NamedTuple

import pandas as pd

from panelcoint.output._blocks import Block, Cell, Figure
from panelcoint.output._names import Naming
from panelcoint.output._plain import as_key

MARK = "†"
_OPPOSITES = [
    ("stationarity", "unit root", "of unit roots", "against"),
    ("convergence", "no convergence", "against convergence", "for it"),
]


class Table(NamedTuple):
    title: str
    block: Block
    notes: list[str]


def caution_notes(cautions: Mapping[str, list[str]]) -> list[str]:
    """Each kind of caution once, in the first result's words, with all who have it."""
    kinds: dict[str, tuple[str, list[str]]] = {}
    for label, own in cautions.items():
        for caution in own:
            kinds.setdefault(re.sub(r"[-\d.]+", "", caution), (caution, []))[1].append(
                label
            )
    return [_caution_note(caution, labels) for caution, labels in kinds.values()]


def _caution_note(caution: str, labels: list[str]) -> str:
    others = "; ".join(["{}"] * (len(labels) - 1))
    who = f"{{}} (likewise {others})" if others else "{}"
    text = caution.removeprefix("Caution: ").replace("{", "{{").replace("}", "}}")
    return Naming.of(f"{MARK} {who}: {text}", *labels)


def _statistic(row: pd.Series, digits: int, starred: bool) -> Figure:
    template = "{}{stars}" + MARK * row["cautioned"]
    return Figure(
        (row["statistic"],), template, False, digits, row["joint_pvalue"], starred
    )


def _power(row: pd.Series, template: str = "{}") -> Cell:
    return "" if pd.isna(row["power"]) else Figure((row["power"],), template, False, 2)


def _asymptotic(row: pd.Series, template: str = "{}") -> Cell:
    pvalue = row["pvalue_asymptotic"]
    return "" if pd.isna(pvalue) else Figure((pvalue,), template, True)


def _listing(frame: pd.DataFrame, joint: bool, asymptotic: bool) -> Block:
    columns: dict[str, Callable[[pd.Series], Cell]] = {
        "null": lambda row: row["null"],
        "statistic": lambda row: _statistic(row, 4, False),
        "p-value": lambda row: Figure((row["pvalue"],), is_pvalue=True),
    }
    if asymptotic:
        columns["asympt."] = _asymptotic
    if joint:
        columns["joint"] = lambda row: Figure((row["joint_pvalue"],), is_pvalue=True)
    columns["at 5%"] = lambda row: row["conclusion"]
    if "power" in frame:
        columns["power"] = _power
    rows = [
        [as_key(label), *(cell(row) for cell in columns.values())]
        for label, row in frame.iterrows()
    ]
    return Block(rows, ["", *columns])


def _crossed(frame: pd.DataFrame, asymptotic: bool) -> Block:
    """The last part of each label across, and the others down."""
    cells: dict[Hashable, dict[Hashable, list[Cell]]] = {}
    nulls: dict[Hashable, dict[str, None]] = {}
    for key, row in frame.iterrows():
        assert isinstance(key, tuple)
        own: list[Cell] = [
            _statistic(row, 3, True),
            Figure((row["pvalue"],), "({})", True),
        ]
        own += [Figure((row["joint_pvalue"],), "[{}]", True)] * (
            row["joint_pvalue"] != row["pvalue"]
        )
        if asymptotic:
            own.append(_asymptotic(row, "asympt. {}"))
        if "power" in frame:
            own.append(_power(row, "power {}"))
        cells.setdefault(key[:-1], {})[key[-1]] = own
        nulls.setdefault(key[-1], {})[row["null"]] = None
    rows: list[list[Cell]] = []
    for label, found in cells.items():
        columns: list[list[Cell]] = [
            [as_key(label)],
            *(found.get(name, []) for name in nulls),
        ]
        rows += map(list, zip_longest(*columns, fillvalue=""))
    rows.append(["Null", *map(" or ".join, nulls.values())])
    return Block(rows, ["", *map(str, nulls)], foot=1)


def table_of_tests(
    frame: pd.DataFrame, headlines: list[str], asymptotic: bool
) -> Table:
    """`headlines` name the statistic of each test that has several."""
    crossed, joint = (
        frame.index.nlevels > 1,
        bool((frame["joint_pvalue"] != frame["pvalue"]).any()),
    )
    notes = ["The headline statistic's p-value is in parentheses."] * crossed
    if joint:
        where = "in brackets" if crossed else "the last"
        notes.append(
            f"Where a test has several statistics, their joint p-value ({where}) gives "
            "the verdict and the stars."
        )
    notes += [f"Statistics shown: {', '.join(headlines)}."] * bool(headlines)
    tests = frame.groupby("null")["test"].unique().map(" or ".join)
    for first, second, one, other in _OPPOSITES:
        if first in tests and second in tests:
            notes.append(
                f"Opposite nulls: a rejection by {tests[first]} is evidence {one}, "
                f"and one by {tests[second]} is evidence {other}."
            )
    if (frame["conclusion"] == "no conclusion").any():
        notes.append(
            "A test at 5% needs at least 19 draws. One without a conclusion has fewer, "
            "or a caution that makes its rejection no evidence."
        )
    notes.append(f"P-values: {', '.join(frame['inference'].unique())}.")
    if asymptotic and frame["pvalue_asymptotic"].isna().all():
        notes.append("None of the statistics shown has an asymptotic p-value.")
        asymptotic = False
    if asymptotic:
        notes.append(
            "The asymptotic p-value of the statistic shown is there to compare with "
            "other programs."
        )
    return Table(
        "Comparison of tests",
        _crossed(frame, asymptotic) if crossed else _listing(frame, joint, asymptotic),
        notes,
    )
