"""The Monte Carlo tables of Harvey and Bates (2002), with ours beside them."""

import numpy as np
import pandas as pd

import panelcoint as pc


def table_two():
    printed = {100: [-1.94, -1.89, -1.85, -1.83], 500: [-1.93, -1.87, -1.82, -1.77]}
    sizes, rows = (2, 5, 10, 20), {}
    for t, values in printed.items():
        rows[f"T={t}", "printed"] = values
        rows[f"T={t}", "ours"] = [
            pc.MHDF(walks, trend="n", lags=0)
            .fit(inference="simulation", reps=99_999)
            .critical_values[0.05]
            for n in sizes
            for walks in [np.random.default_rng(0).normal(size=(t, n)).cumsum(axis=0)]
        ]
    rows["limit", "printed"] = [-1.93, -1.87, -1.81, -1.75]
    rows["limit", "ours"] = [pc.distributions.mhdf(n, "n").ppf(0.05) for n in sizes]
    print("Table 2: 5% critical values of tau_0(N)")
    print(pd.DataFrame(rows, index=sizes).T.round(3).to_string())


if __name__ == "__main__":
    table_two()
