"""Pedroni's (1999) Table 2, and the size of simulated and asymptotic p-values."""

import numpy as np
import pandas as pd

import panelcoint as pc
from panelcoint.cointegration._pedroni_moments import PUBLISHED, simulate_moments
from panelcoint.inference._tabulated import read_table


def table_two():
    published = read_table("pedroni_published")
    ours = pd.DataFrame(
        {
            f"{trend}/{m}": simulate_moments(m, trend, 100_000).ravel()
            for trend in ("n", "c", "ct")
            for m in range(1, PUBLISHED + 1)
        },
        index=published.columns,
    ).T
    print("Ours less the published value, in percent (trend/regressors)")
    print((100 * (ours / published - 1)).round(1).to_string())


def size(n=100, t=30, panels=2000):
    rejected = 0
    for seed in range(panels):
        data = np.random.default_rng(seed).standard_normal((t, n, 3)).cumsum(axis=0)
        model = pc.Pedroni(data[..., 0], data[..., 1:], lags=1)
        frame = model.fit(inference="simulation", reps=39, rng=seed).to_frame()
        rejected += frame[["pvalue", "pvalue_asymptotic"]] <= 0.05
    print(f"Rejections at 5% of {panels} panels of random walks, N={n}, T={t}, one lag")
    print((100 * rejected / panels).round(1).to_string())


if __name__ == "__main__":
    size()
    table_two()
