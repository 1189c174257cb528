"""How the models would have forecast real gaps, beside a random walk.

Each model forecasts log incomes relative to a benchmark for ten years, from five
origins. The script writes ``docs/forecast_study.csv``. The European countries need
PANELCOINT_REFERENCE_DATA. No method was developed on either set of data.
"""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, run_study
from benchmarks.cells import Cell

RESULTS = Path(__file__).parents[1] / "docs" / "forecast_study.csv"
STEPS = 10


def europe():
    """Fourteen countries and Germany, from 1950 to 2018."""
    path = Path(os.environ["PANELCOINT_REFERENCE_DATA"], "real", "eu15_income.csv")
    return np.log(pd.read_csv(path, index_col="year")), "DEU"


def regions():
    """Seven US regions and the Mideast, from 1940 to 2009."""
    income = pc.datasets.load_us_state_income()
    return np.log(income.pivot_table("income", "year", "region")).loc[1940:], "Mideast"


@dataclass(frozen=True)
class Samples:
    """All the series of a `source` together, or each in a pair with the benchmark."""

    source: object
    pairs: bool

    def __call__(self):
        data, benchmark = self.source()
        pairs = [data[[x, benchmark]] for x in data if x != benchmark]
        return (pairs if self.pairs else [data]), benchmark


MODELS = [
    *((x, {}, True) for x in (pc.GapECM, pc.ConvergenceVECM)),
    (pc.ConvergenceVECM, {}, False),
    *(
        (pc.ConvergenceVECM, {"structure": x}, False)
        for x in ("deviation", "homogeneous")
    ),
    *((x, {}, True) for x in (pc.GapUC, pc.ConvergenceUC, pc.TrendCycle)),
]
CELLS = [
    Cell([model], name, Samples(source, pairs), 2 if pairs else n, t, options, None, 1)
    for name, source, n, t in [("EU15", europe, 15, 69), ("US regions", regions, 8, 70)]
    for model, options, pairs in MODELS
]


def forecasts(model):
    """Every forecast, and beside it the one that takes the estimates for the truth."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        default = pc.backtest(model, STEPS, reps=199).forecasts
        known = pc.backtest(model, STEPS, inference="asymptotic").forecasts
    return default.join(known.add_suffix("_known"))


def run(cell, n_jobs):
    samples, benchmark = cell.design()
    models = [cell.models[0](x, benchmark=benchmark, **cell.options) for x in samples]
    found = pd.concat(Parallel(n_jobs)(map(delayed(forecasts), models)))
    squares = found.sub(found["actual"], axis=0) ** 2
    errors = squares.mean() ** 0.5
    by_series = squares.groupby("series").mean()
    row = dict(zip(KEY, keys_of(cell)[0], strict=True))
    row["random_walk"] = round(errors["random_walk"], 3)
    for end in ("", "_known"):
        inside = found["actual"].between(found[f"lower{end}"], found[f"upper{end}"])
        row[f"ratio{end}"] = round(errors[f"forecast{end}"] / errors["random_walk"], 2)
        row[f"coverage{end}"] = round(100 * inside.mean(), 1)
    row["width"] = round((found["upper"] - found["lower"]).median(), 3)
    better = (by_series["forecast"] < by_series["random_walk"]).sum()
    return pd.DataFrame([row | {"better": f"{better} of {len(by_series)}"}])


def report(rows):
    return [rows.drop(columns=KEY).to_string(index=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
