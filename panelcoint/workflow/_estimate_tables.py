"""The layout of `compare` for estimates, side by side."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from panelcoint.base._estimates import EstimatorResults
from panelcoint.output._blocks import Block, Cell, Figure
from panelcoint.slopes._results import SlopeResults
from panelcoint.workflow._tables import MARK, Table

Rows = list[Sequence[Cell]]


class _Column(NamedTuple):
    """One column: its estimates by section, and the rows that describe it."""

    heading: str
    sections: dict[str, pd.DataFrame]
    foot: dict[str, Cell]


def _columns(
    label: str, res: EstimatorResults, estimates: str | None, full: bool
) -> list[_Column]:
    heading = label + MARK * bool(res.cautions)
    sections = res._sections if full else lambda estimates: {}
    foot: dict[str, Cell] = (res._diagnostics() if full else {}) | res._foot()
    if full:
        foot["Sample"] = str(res._facts["Sample"])
    if estimates is None or not isinstance(res, SlopeResults):
        shown = res._shown()
        shown = shown.assign(estimate=shown.get("corrected", shown["estimate"]))
        return [_Column(heading, {res._heading: shown} | sections("corrected"), foot)]
    # Without a bootstrap nothing is corrected.
    chosen = res._chosen("textbook" if res.reps is None else estimates)
    return [
        _Column(
            heading,
            {res._heading: own.to_frame()} | sections(kind),
            {"Estimates": kind} | foot | {"Inference": _inference(res, kind)},
        )
        for kind, own in chosen.items()
    ]


def _inference(res: SlopeResults, kind: str) -> str:
    if kind == "textbook" and res.reps is not None:
        return "asymptotic"
    return res._foot()["Inference"]


def _cells(row: pd.Series, intervals: bool, pvalues: bool) -> list[Cell]:
    # A ratio has an interval, but neither a standard error nor a p-value.
    intervals = intervals or "se" not in row
    row = row.reindex(["estimate", "se", "pvalue", "lower", "upper"])
    below = (["lower", "upper"], "[{}, {}]") if intervals else (["se"], "({})")
    cells: list[Cell] = [
        Figure((row["estimate"],), "{}{stars}", pvalue=row["pvalue"]),
        Figure(tuple(row[below[0]]), below[1]),
    ]
    if pvalues:
        cells.append(Figure((row["pvalue"],), "p {}", is_pvalue=True, digits=3))
    return cells


def _section(frames: list[pd.DataFrame | None], intervals: bool, full: bool) -> Rows:
    columns = [
        {}
        if frame is None
        else {str(name): _cells(row, intervals, full) for name, row in frame.iterrows()}
        for frame in frames
    ]
    blank: list[Cell] = [""] * (2 + full)
    rows: Rows = []
    for name in dict.fromkeys(name for column in columns for name in column):
        own = (column.get(name, blank) for column in columns)
        rows += zip([name, *blank[1:]], *own, strict=True)
    return rows


def _notes(
    fits: list[EstimatorResults], intervals: bool, estimates: str | None, full: bool
) -> list[str]:
    notes = [
        "95% intervals in brackets." if intervals else "Standard errors in parentheses."
    ]
    if any("corrected" in res.to_frame() for res in fits):
        if estimates is None:
            notes.append("Estimates with a bootstrap are corrected for their bias.")
        else:
            notes.append(
                "Textbook estimates are those of other programs. Corrected ones have "
                "their bias removed, and their inference is the bootstrap's."
            )
    if full and any("Adjustment" in res._sections("corrected") for res in fits):
        notes.append(
            "The adjustment and the short run are textbook figures. The coefficient ec "
            "is minus the speed, and its p-value is no test of cointegration."
        )
    if full and any(isinstance(res, SlopeResults) for res in fits):
        notes.append(
            "CD is Pesaran's statistic. After averages or period effects are taken "
            "out, it lies below zero even if the errors are independent."
        )
    if any(len(res._shown()) < len(res.params) for res in fits):
        notes.append("Further parameters are in to_frame().")
    return notes


def table_of_estimates(
    fits: Mapping[str, EstimatorResults],
    intervals: bool,
    estimates: str | None,
    full: bool,
) -> Table:
    """The options are those of `compare`."""
    columns = [
        column
        for label, res in fits.items()
        for column in _columns(label, res, estimates, full)
    ]
    headings = list(dict.fromkeys(x for column in columns for x in column.sections))
    rows: Rows = []
    for heading in headings:
        found = _section([x.sections.get(heading) for x in columns], intervals, full)
        if found and len(headings) > 1:
            rows.append([f"{heading}:", *[""] * len(columns)])
        rows += found
    names = dict.fromkeys(name for column in columns for name in column.foot)
    described = [[name, *(x.foot.get(name, "") for x in columns)] for name in names]
    described = [row for row in described if any(row[1:])]
    header = ["", *(column.heading for column in columns)]
    block = Block([*rows, *described], header, len(described))
    notes = _notes(list(fits.values()), intervals, estimates, full)
    return Table("Comparison of estimates", block, notes)
