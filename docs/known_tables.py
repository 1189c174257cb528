"""Sphinx directives and the picture that show the benchmark of known answers."""

import sys
from pathlib import Path

import pandas as pd
from csv_table import insert
from docutils.parsers.rst import Directive

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))

from benchmarks.known_answers.picture import draw  # noqa: E402

_SHORT = {"contrast=mean": "gaps", "trend=n": "no constant"}
_BARS = "▁▂▃▄▅▆▇█"


def _rows(kind, question):
    table = pd.read_csv(HERE / "known_answers.csv").replace(
        {"test": _SHORT}, regex=True
    )
    table = table[(table["kind"] == kind) & (table["question"] == question)]
    return table.assign(
        design=table["design"].where(
            ~table["set_aside"], table["design"] + " (set aside)"
        )
    )


def _histogram(counts):
    """Ten bars; a full one stands for three times the uniform share, or more."""
    if not isinstance(counts, str):
        return ""
    bins = pd.Series(counts.split(), dtype=int)
    shares = bins.groupby(bins.index // 2).sum() / bins.sum()
    return "".join(_BARS[min(int(share / 0.3 * 7), 7)] for share in shares)


class KnownTable(Directive):
    """``.. known-table:: kind question``: the percentage of the answer yes, or in a
    textbook case the p-value, by design and method."""

    required_arguments = 2

    def run(self):
        rows = _rows(*self.arguments)
        cells = rows["percent"].map("{:.0f}".format)
        if self.arguments[0] == "textbook":
            cells = rows["median_pvalue"].map("{:.3f}".format)
        if self.arguments[0] == "placebo":
            cells += " " + rows["pvalues"].map(_histogram)
        cells = cells.where(rows["panels"] > 0, "refused")
        blocks = rows.assign(cell=cells).pivot(
            index="design", columns="test", values="cell"
        )
        # Designs that meet the same methods share a table, whose longer side runs down.
        for _, block in list(blocks.groupby(blocks.notna().apply(tuple, axis=1)))[::-1]:
            block = block.dropna(axis=1)
            insert(self, block.T if block.shape[1] > len(block) + 1 else block, True)
        return []


class KnownSlopes(Directive):
    """``.. known-slopes::``: the coverage, width and errors of the estimators."""

    def run(self):
        names = {
            "percent": "covers",
            "median_width": "width",
            "rmse_textbook": "error, textbook",
            "rmse_corrected": "error, corrected",
            "cautioned": "cautioned",
        }
        rows = _rows("slope", "coverage").set_index(["design", "test"]).sort_index()
        return insert(self, rows[list(names)].rename(columns=names), True)


def draw_picture(app):
    (HERE / "_build").mkdir(exist_ok=True)
    draw(pd.read_csv(HERE / "known_answers.csv"), HERE / "_build" / "known_answers.png")


def setup(app):
    app.add_directive("known-table", KnownTable)
    app.add_directive("known-slopes", KnownSlopes)
    app.connect("builder-inited", draw_picture)
