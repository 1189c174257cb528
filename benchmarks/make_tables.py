"""Write the tables of limiting distributions that ship with the library."""

import argparse
from pathlib import Path

import pandas as pd

import panelcoint
from panelcoint.cointegration import _westerlund as westerlund
from panelcoint.cointegration._common_trends import STOCK_WATSON_LIMITS
from panelcoint.cointegration._johansen import JOHANSEN_LIMITS
from panelcoint.cointegration._pedroni_moments import (
    PUBLISHED,
    TABULATED,
    simulate_moments,
)
from panelcoint.inference._tabulated import read_table
from panelcoint.unitroot._mhdf_gls import MHDF_GLS_LIMITS
from panelcoint.unitroot._mhdf_limits import MHDF_LIMITS

FAMILIES = {
    family.name: family
    for family in (MHDF_LIMITS, MHDF_GLS_LIMITS, JOHANSEN_LIMITS, STOCK_WATSON_LIMITS)
}
FOLDER = Path(panelcoint.__file__).parent / "inference" / "tables"
REPS = 100_000


def quantile_table(name, n_jobs):
    family = FAMILIES[name]
    sizes = range(1, family.most + 1)
    parts = [family.simulate(case, sizes, REPS, n_jobs) for case in family.cases]
    return pd.concat(parts), "Columns are normal scores; entries are quantiles."


def pedroni_table(name, n_jobs):
    rows = {
        f"{trend}/{m}": simulate_moments(m, trend, REPS, n_jobs).ravel()
        for trend in ("n", "c", "ct")
        for m in range(PUBLISHED + 1, TABULATED + 1)
    }
    columns = read_table("pedroni_published").columns
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    return table.rename_axis("key"), "Keys are trend/regressors."


def westerlund_table(name, n_jobs):
    """The very draws that would be made on first use."""
    rows = {
        f"{trend}/{m}": westerlund.simulated_moments(m, trend).ravel()
        for trend in ("n", "c", "ct")
        for m in range(westerlund.PUBLISHED + 1, westerlund.TABULATED + 1)
    }
    columns = read_table("westerlund").columns
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    return table.rename_axis("key"), "Keys are trend/regressors."


def main():
    makers = dict.fromkeys(FAMILIES, quantile_table)
    makers["pedroni_simulated"] = pedroni_table
    makers["westerlund_simulated"] = westerlund_table
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(makers)}")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    for name in options.names or makers:
        table, legend = makers[name](name, options.jobs)
        reps, digits = (10_000, 10) if name.startswith("westerlund") else (REPS, 5)
        head = f"# python -m benchmarks.make_tables {name}: {reps} draws. {legend}\n"
        (FOLDER / f"{name}.csv").write_text(
            head + table.to_csv(float_format=f"%.{digits}g")
        )


if __name__ == "__main__":
    main()
