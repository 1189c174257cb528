"""Three files as their publishers give them, each from read_csv to a summary."""

import numpy as np
import pandas as pd

import panelcoint as pc


def world_bank(path):
    table = pd.read_csv(path, skiprows=4, index_col="Country Code")
    gdp = table.loc[:, "1970":"2017"].T  # years run down the rows
    return pc.CIPS(np.log(gdp.dropna(axis=1)), trend="ct").fit().summary()


def eurostat(path):
    table = pd.read_csv(path, sep="\t", index_col=0, dtype=str)
    income = table.filter(like="CLV10_EUR_HAB", axis=0).T  # one unit
    income.columns = income.columns.str.split(",").str[-1]
    income = income.drop(columns=["EA19", "EU27_2020", "EU28"])  # aggregates
    # Keep the number before any flag; ":" becomes missing.
    income = income.apply(lambda x: pd.to_numeric(x.str.split().str[0], "coerce"))
    return pc.LogT(np.log(income), missing="drop").fit().summary()


def oecd(path):
    table = pd.read_csv(path).query("SUBJECT == 'VOLIDX'")  # one indicator
    model = pc.ImPesaranShin.from_formula(
        "np.log(Value)", table, "LOCATION", "TIME", trend="ct"
    )
    return model.fit().summary()
