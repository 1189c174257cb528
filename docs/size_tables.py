"""A Sphinx directive that lays out the results of the size and power study."""

from pathlib import Path

import pandas as pd
from docutils.parsers.rst import Directive

METHODS = ["bootstrap", "simulation", "asymptotic", "true critical value"]


def _row(key, cell):
    headline = cell[cell["headline"]].set_index("method")
    shown = headline["percent"].map("{:.1f}".format)
    default = headline.index[headline["default"]][0]
    shown[default] = f"**{shown[default]}** ± {headline.loc[default, 'error']}"
    every = cell.loc[cell["default"], "percent"]
    spread = f"{every.min()}–{every.max()}" if len(every) > 1 else ""
    return [
        *key[:2],
        f"{key[2]}, {key[3]}",
        spread,
        *(shown.get(m, "") for m in METHODS),
    ]


class SizeTable(Directive):
    """``.. size-table:: kind pattern``: the cells whose test matches the pattern."""

    required_arguments = 2

    def run(self):
        kind, pattern = self.arguments
        table = pd.read_csv(Path(__file__).with_name("size_study.csv"))
        table = table[(table["kind"] == kind) & table["test"].str.match(pattern)]
        header = ["test", "design", "N, T", "all statistics", *METHODS]
        cells = table.groupby(["test", "design", "n", "t"])
        frame = pd.DataFrame([_row(*item) for item in cells], columns=header)
        rows = frame.loc[:, (frame != "").any()].to_csv(index=False).splitlines()
        lines = [".. csv-table::", "   :header-rows: 1", "", *(f"   {x}" for x in rows)]
        self.state_machine.insert_input([*lines, ""], "size_study.csv")
        return []


def setup(app):
    app.add_directive("size-table", SizeTable)
