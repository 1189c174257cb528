"""How often the 95% forecast bands of gaps hold what really followed.

Each model is fitted to log income in one economy and a benchmark, and forecasts their
gap for the next twenty years. Name data sets to run only those; the first needs
PANELCOINT_REFERENCE_DATA.
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc

MODELS = [pc.GapECM, pc.ConvergenceVECM, pc.TrendCycle, pc.GapUC, pc.ConvergenceUC]
STEPS = 20


def europe():
    """Fourteen countries and Germany, from 1950 to 1998 and on."""
    path = Path(os.environ["PANELCOINT_REFERENCE_DATA"], "real", "eu15_income.csv")
    return np.log(pd.read_csv(path, index_col="year")), "DEU"


def regions():
    """Seven US regions and the Mideast, from 1940 to 1989 and on."""
    income = pc.datasets.load_us_state_income()
    return np.log(income.pivot_table("income", "year", "region")).loc[1940:], "Mideast"


def judged(model, data, benchmark):
    """One row for each gap that the model forecasts."""
    gaps = data.drop(columns=benchmark).sub(data[benchmark], axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        res = model(data[:-STEPS], benchmark=benchmark).fit()
    later, rows = gaps[-STEPS:], {}
    for name, inference in [("", "simulation"), (", known", "asymptotic")]:
        forecast = res.get_forecast(STEPS, inference=inference).gaps
        lower, upper = (
            forecast.conf_int()[x][gaps.columns] for x in ("lower", "upper")
        )
        rows[f"covered{name}"] = 100 * ((lower <= later) & (later <= upper)).mean()
        rows[f"width{name}"] = (upper - lower).mean()
    rows["error"] = ((forecast.predicted_mean[gaps.columns] - later) ** 2).mean()
    rows["random walk"] = ((gaps.iloc[-STEPS - 1] - later) ** 2).mean()
    return pd.DataFrame(rows)


def study(data, benchmark):
    pairs = [data[[x, benchmark]] for x in data if x != benchmark]
    jobs = {model.__name__: [(model, pair) for pair in pairs] for model in MODELS}
    jobs["ConvergenceVECM, all"] = [(pc.ConvergenceVECM, data)]
    table = {}
    for name, tasks in jobs.items():
        rows = pd.concat(Parallel(-1)(delayed(judged)(*x, benchmark) for x in tasks))
        table[name] = rows.mean()
        table[name][["width", "width, known"]] = rows[
            ["width", "width, known"]
        ].median()
        table[name][["error", "random walk"]] **= 0.5
    return pd.DataFrame(table).T


if __name__ == "__main__":
    for source in (europe, regions):
        if len(sys.argv) == 1 or source.__name__ in sys.argv:
            print(source.__doc__, study(*source()).round(3).to_string(), sep="\n")
