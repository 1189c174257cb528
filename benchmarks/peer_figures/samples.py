"""The samples of the bundled data that both the peers and the tests use."""

from functools import cache

import numpy as np
import pandas as pd

import panelcoint as pc

COMPLETE = ["AUS", "AUT", "CAN", "CHE", "ESP", "FRA"]
COMPLETE += ["GBR", "ITA", "JPN", "NLD", "SWE", "USA"]
# Their employment starts in 1962, 1970, 1975 and 1977.
LATE = ["MMR", "HUN", "POL", "SLV", "MRT"]


def rates():
    """The three monthly interest rates, over Stock and Watson's (1988) period."""
    return pc.datasets.load_us_interest_rates().loc[:"1979-08"]


@cache
def _panels():
    table = pc.datasets.load_penn_world_table().set_index(["isocode", "year"])
    production = np.log(table[["rgdpna", "rnna", "emp"]]).dropna()
    production.columns = ["y", "x", "z"]
    world = np.log(table["rgdpe"] / table["pop"]).unstack(0).dropna(axis=1)
    income = pc.datasets.load_us_state_income()
    states = np.log(income.pivot_table("income", "year", "state"))
    frames = {
        "world": world,
        "states": states,
        "recent_states": states.loc[1970:],
        "gaps": states.sub(states.mean(axis=1), axis=0).iloc[-50:, ::4],
    }
    panels = {name: frame.unstack().to_frame("y") for name, frame in frames.items()}
    panels["countries"] = production.loc[COMPLETE]
    panels["unbalanced"] = production.loc[COMPLETE[:4] + LATE].sort_index()
    panels["holes"] = panels["countries"].drop(
        [("AUT", 1980), ("AUT", 1981), ("ESP", 1980), ("JPN", 2000), ("USA", 2016)]
    )
    columns = ["y", "x1", "x2", "x3", "x4", "x5", "x6"]
    panels["six_regressors"] = pd.concat(
        {
            i: states.iloc[:, 7 * i : 7 * i + 7].set_axis(columns, axis=1)
            for i in range(4)
        }
    )
    return panels


def panel(name):
    """A frame indexed by (id, year), with the column y and for some also regressors.

    ``countries`` and ``unbalanced`` hold the logs of output (y), capital (x) and
    employment (z), and ``holes`` is ``countries`` without five rows.
    The others hold log income per head: ``world`` for the countries
    with all years, and ``gaps`` for twelve states less the mean of all 48.
    ``six_regressors`` has no economic meaning: each entity is a group of seven states.
    """
    return _panels()[name].rename_axis(["id", "year"])


def wide(name):
    """The column y of a panel, as years by entities."""
    return panel(name)["y"].unstack("id")


def write(folder):
    """Save every sample in a folder, for the peers to read."""
    for name in _panels():
        panel(name).to_csv(folder / f"{name}.csv")
    rates().to_csv(folder / "rates.csv", index=False)
