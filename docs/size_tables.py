"""Sphinx directives that lay out the results of the size and coverage studies."""

from pathlib import Path

import numpy as np
import pandas as pd
from csv_table import insert
from docutils.parsers.rst import Directive
from matplotlib.figure import Figure

HERE = Path(__file__).parent
METHODS = ["bootstrap", "simulation", "asymptotic", "true critical value"]
COINTEGRATION = "Cointegration|Pedroni|Kao|Westerlund|VarianceRatio|CCECointegration"
FAMILIES = {
    "Panel cointegration": COINTEGRATION,
    "All other tests": f"(?!{COINTEGRATION})",
}
# The picture stops at this rate, and marks designs that draw a caution so often.
CEILING, CAUTIONED = 15, 80


def _study(kind, pattern):
    table = pd.read_csv(HERE / "size_study.csv")
    return table[(table["kind"] == kind) & table["test"].str.match(pattern)]


def _row(key, cell):
    headline = cell[cell["headline"]].set_index("method")
    shown = headline["percent"].map("{:.1f}".format)
    default = headline.index[headline["default"]][0]
    shown[default] = f"**{shown[default]}**"
    joint = cell.loc[cell["default"] & (cell["statistic"] == "joint"), "percent"]
    return [
        *key[:2],
        f"{key[2]}, {key[3]}",
        shown.get(METHODS[0], ""),
        "".join(map(str, joint)),
        *(shown.get(m, "") for m in METHODS[1:]),
        f"{cell['cautioned'].iloc[0]:.0f}",
    ]


class SizeTable(Directive):
    """``.. size-table:: kind pattern``: the cells whose test matches the pattern."""

    required_arguments = 2

    def run(self):
        header = [
            "test",
            "design",
            "N, T",
            METHODS[0],
            "joint",
            *METHODS[1:],
            "cautioned",
        ]
        cells = _study(*self.arguments).groupby(["test", "design", "n", "t"])
        frame = pd.DataFrame([_row(*item) for item in cells], columns=header)
        return insert(self, frame.loc[:, (frame != "").any()])


class CoverageTable(Directive):
    """``.. coverage-table::``: every cell of the coverage study."""

    def run(self):
        table = pd.read_csv(HERE / "coverage_study.csv")
        table["estimator"] = table["test"].str.extract("(FMOLS|DOLS)", expand=False)
        table["estimator"] += ", " + table["method"]
        table["N, T"] = table["n"].astype(str) + ", " + table["t"].astype(str)
        table = table.rename(columns={"percent": "default"})
        labels = ["design", "N, T", "estimator", "slope"]
        figures = [
            "default",
            "kernel",
            "dispersion",
            "entities",
            "width",
            "rmse",
            "bias",
            "left",
        ]
        return insert(self, table.sort_values(labels)[labels + figures])


class StudyTable(Directive):
    """``.. name-table:: kind``: the cells of that kind in ``name_study.csv``."""

    required_arguments = 1
    final_argument_whitespace = True
    shown = [
        "model",
        "design",
        "N, T",
        "figure",
        "default",
        "error",
        "textbook",
        "width",
        "rmse",
    ]

    def run(self):
        table = pd.read_csv(HERE / self.name.replace("-table", "_study.csv"))
        table[["kind", "design"]] = table["design"].str.split(": ", n=1, expand=True)
        table["N, T"] = table["n"].astype(str) + ", " + table["t"].astype(str)
        table = table.rename(columns={"test": "model", "percent": "default"})
        table["model"] = table["model"].str.replace(
            "Convergence(?!UC)|structure=|method=", "", regex=True
        )
        table = table[table["kind"] == self.arguments[0]].filter(self.shown)
        return insert(self, table.dropna(axis=1, how="all"))


class ForecastTable(Directive):
    """``.. forecast-table::``: the forecasts of real gaps, beside a random walk's."""

    def run(self):
        names = {
            "design": "data",
            "test": "model",
            "n": "N",
            "ratio": "ratio",
            "better": "better",
            "coverage": "covered",
            "width": "width",
            "ratio_known": "textbook ratio",
            "coverage_known": "textbook covered",
        }
        table = pd.read_csv(HERE / "forecast_study.csv").sort_values(["design", "test"])
        table["test"] = table["test"].str.replace("structure=", "")
        return insert(self, table[list(names)].rename(columns=names))


class PowerTable(Directive):
    """``.. power-table:: kind``: one row for each cell of that kind in the study of
    power."""

    required_arguments = 1

    def run(self):
        table = pd.read_csv(HERE / "power_study.csv")
        table[["kind", "design"]] = table["design"].str.split(": ", n=1, expand=True)
        table = table[table["kind"] == self.arguments[0]]
        table["N, T"] = table["n"].astype(str) + ", " + table["t"].astype(str)
        rows = table.pivot(index=["test", "design", "N, T"], columns="figure")["value"]
        return insert(self, rows[table["figure"].unique()].reset_index())


class AblationTable(Directive):
    """``.. ablation-table::``: the rejections with and without each device."""

    def run(self):
        names = {
            "test": "part",
            "design": "design",
            "method": "method",
            "kind": "kind",
            "percent": "with",
            "without": "without",
            "error": "error",
            "shift": "shift of p",
        }
        table = pd.read_csv(HERE / "ablation.csv")
        table["design"] = table["design"].str.replace(r" \(.*\)", "", regex=True)
        return insert(self, table[list(names)].rename(columns=names))


def _panel(ax, title, table):
    table = table[table["default"]]
    designs = table.groupby("design")["percent"].median().sort_values().index
    height = designs.get_indexer(table["design"]) + np.zeros(len(table))
    height += np.random.default_rng(0).uniform(-0.25, 0.25, len(table))
    warned, joint = table["cautioned"] >= CAUTIONED, table["statistic"] == "joint"
    ax.axvspan(2.5, 8, color="0.92")
    ax.axvline(5, color="0.5", lw=0.8)
    for label, chosen, style in [
        ("headline", table["headline"] & ~warned, {"color": "C0"}),
        ("joint", joint & ~warned, {"color": "C1", "mfc": "none"}),
        (
            "with a caution",
            (table["headline"] | joint) & warned,
            {"color": "C3", "marker": "x"},
        ),
    ]:
        rates = table["percent"][chosen].clip(upper=CEILING)
        ax.plot(
            rates,
            height[chosen],
            **({"marker": "o"} | style),
            ls="",
            ms=3.5,
            label=label,
        )
    ax.set_yticks(range(len(designs)), designs, fontsize="small")
    ax.set_xticks([0, 5, 10, CEILING], ["0", "5", "10", f"{CEILING}+"])
    ax.set(title=title, xlabel="true nulls rejected at 5% (percent)")


def draw_picture(app=None):
    """Every default's size by design."""
    figure = Figure((10, 7), layout="constrained")
    for ax, (title, pattern) in zip(
        figure.subplots(1, 2), FAMILIES.items(), strict=True
    ):
        _panel(ax, title, _study("size", pattern))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    (HERE / "_build").mkdir(exist_ok=True)
    figure.savefig(HERE / "_build" / "size.png", dpi=110)


def setup(app):
    app.add_directive("size-table", SizeTable)
    app.add_directive("ablation-table", AblationTable)
    app.add_directive("forecast-table", ForecastTable)
    app.add_directive("power-table", PowerTable)
    app.add_directive("coverage-table", CoverageTable)
    for study in ["breaks", "convergence", "dependence", "estimator", "which"]:
        app.add_directive(f"{study}-table", StudyTable)
    app.connect("builder-inited", draw_picture)
