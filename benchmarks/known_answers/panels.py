"""The real panels, as balanced arrays of periods by entities.

Those that are not bundled are found through ``PANELCOINT_REFERENCE_DATA``. A third are
set aside: no method may be developed on them, so that they can judge a settled one.
"""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import panelcoint as pc


class MissingData(Exception):
    """The panel is not bundled, and its folder has not been named."""


@dataclass(frozen=True)
class RealPanel:
    """A file with a row for each `entity` and `time`, or a wide one if no `entity`.

    `logs` and `plain` name the columns that are taken in logs and as they are. Only the
    rows that meet `query` are used, and only the entities that are complete in them.
    """

    file: str
    entity: str | None
    time: str
    logs: tuple[str, ...] = ()
    plain: tuple[str, ...] = ()
    query: str = ""
    set_aside: bool = False

    def read(self):
        if self.file.startswith("load_"):
            data = getattr(pc.datasets, self.file)()
            return data if self.entity else data.reset_index()
        folder = os.environ.get("PANELCOINT_REFERENCE_DATA")
        if not folder:
            raise MissingData(f"PANELCOINT_REFERENCE_DATA is needed for {self.file}.")
        return pd.read_csv(Path(folder) / self.file)


PANELS = {
    "countries": RealPanel(
        "load_penn_world_table",
        "isocode",
        "year",
        ("rgdpna", "rnna", "emp", "pop"),
        query="year >= 1970",
    ),
    "rich countries": RealPanel(
        "load_penn_world_table",
        "isocode",
        "year",
        ("rgdpna",),
        query="isocode in 'AUT BEL CAN CHE DEU DNK ESP FRA ITA JPN NLD USA'.split()",
    ),
    "states": RealPanel("load_us_state_income", "state", "year", ("income",)),
    "regions": RealPanel("load_us_state_income", "region", "year", ("income",)),
    "interest rates": RealPanel(
        "load_us_interest_rates", None, "date", plain=("rate",)
    ),
    "yields": RealPanel("real/us_yields.csv", None, "month", plain=("rate",)),
    "emissions": RealPanel(
        "real/co2_energy.csv", "iso_code", "year", ("co2_per_capita", "gdp_per_capita")
    ),
    "EU15": RealPanel("real/eu15_income.csv", None, "year", ("income",)),
    "house prices": RealPanel(
        "methods/data/us_house_prices.csv", "state", "year", ("price", "income")
    ),
    "exchange rates": RealPanel(
        "published/pedroni_ppp.csv", "country", "time", plain=("logexrate", "logratio")
    ),
    "world": RealPanel(
        "published/phillips_sul_gdp.csv", "country", "year", ("gdp_pc",)
    ),
    "schooling": RealPanel(
        "methods/data/pwt8_growth.csv", "id", "year", plain=("log_rgdpo", "log_hc")
    ),
    "firms": RealPanel("peers/grunfeld.csv", "firm", "year", ("inv", "capital")),
    "credit": RealPanel(
        "methods/data/asean_credit.csv", "code", "year", ("creditgdp",)
    ),
    "banks": RealPanel("further/data/banks_roa.csv", None, "time", plain=("return",)),
    "epidemic": RealPanel(
        "further/data/us_covid_states.csv", "state", "date", plain=("cases",)
    ),
    "consumption": RealPanel(
        "methods/data/oecd_consumption.csv",
        "id",
        "year",
        plain=("c", "y"),
        query="year <= 1992",
        set_aside=True,
    ),
    "money": RealPanel(
        "methods/data/merm.csv", "id_i", "id_t", plain=("s", "m", "p"), set_aside=True
    ),
    "euro prices": RealPanel(
        "published/euro_cpi.csv",
        "country",
        "date",
        ("cpi",),
        query="date.str.endswith('-12')",
        set_aside=True,
    ),
    "effective rates": RealPanel(
        "methods/data/feer_reer.csv",
        "country",
        "year",
        plain=("logreer", "logfeer"),
        set_aside=True,
    ),
    "equilibrium rates": RealPanel(
        "methods/data/feer_beer.csv",
        "country",
        "period",
        plain=("logbeer", "logfeer"),
        set_aside=True,
    ),
    "budgets": RealPanel(
        "further/data/government_surplus.csv",
        "ctrycd",
        "year",
        ("trade",),
        ("lyp", "spl"),
        query="1972 <= year <= 1995",
        set_aside=True,
    ),
    "parity": RealPanel(
        "peers/parity.csv", "country", "time", plain=("ls", "ld", "lp"), set_aside=True
    ),
}


@cache
def levels(name):
    """The variables of a panel, each as an array ``(T, N)``."""
    panel = PANELS[name]
    data = panel.read()
    data = data.query(panel.query) if panel.query else data
    columns = [*panel.logs, *panel.plain]
    entity = panel.entity or "entity"
    if panel.entity is None:
        data = data.melt(panel.time, var_name=entity, value_name=columns[0])
    if panel.time == "id_t":
        data = data.assign(id_t=pd.to_datetime(data["id_t"], format="%Y_%b"))
    # A region's income is the mean of its states'.
    wide = data.pivot_table(columns, panel.time, entity, dropna=False)
    complete = np.all([wide[x].notna().all() for x in columns], axis=0)
    found = {x: wide[x].to_numpy()[:, complete] for x in columns}
    return found | {x: np.log(found[x]) for x in panel.logs}


@dataclass(frozen=True)
class Variable:
    """One variable of a panel, less the variable `less` if that is named.

    `change` is applied to its array ``(T, N)``.
    """

    panel: str
    name: str
    less: str | None = None
    change: object = None

    def __call__(self):
        found = levels(self.panel)
        values = found[self.name] - (found[self.less] if self.less else 0)
        return self.change(values) if self.change else values


def demeaned(values):
    return values - values.mean(axis=1, keepdims=True)


def slowing(values):
    """The 40 entities whose growth fell most between the halves of the sample."""
    middle = (len(values) - 1) // 2
    fall = (values[middle] - values[0]) - (values[-1] - values[middle])
    return values[:, np.argsort(-fall)[:40]]


def cumulated(values):
    """The log of the running total, for the entities that have one by the twelfth
    period, from then on."""
    totals = values.cumsum(axis=0)[11:]
    return np.log(totals[:, totals[0] > 0])


def until_1980(values):
    """Of the US states, which start in 1929."""
    return values[: 1980 - 1929 + 1]


def growth(values):
    return np.diff(values, axis=0)
