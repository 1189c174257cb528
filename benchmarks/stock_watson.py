"""The tables of Stock and Watson (1988), and Johansen's p-values against gretl's."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks.designs import autoregress, statistics_of

# Tables 1 to 3: the 5% and 10% quantiles.
QUANTILES = pd.read_csv(
    Path(__file__).parents[1] / "tests/independent/printed/stock_watson_1988.csv",
    index_col=["trend", "k", "m"],
)[["0.05", "0.1"]]
# Table 4 at 5% and 10%, by column and then by root 1, 0.95, 0.9 and 0.8.
REJECTIONS = {
    "A": [0.03, 0.07, 0.11, 0.21, 0.40, 0.59, 0.92, 0.97],
    "B": [0.03, 0.06, 0.10, 0.18, 0.34, 0.50, 0.82, 0.90],
    "C": [0.03, 0.06, 0.08, 0.19, 0.30, 0.51, 0.86, 0.95],
    "D": [0.07, 0.13, 0.22, 0.35, 0.60, 0.74, 0.99, 0.99],
}


def quantiles():
    for trend, table in QUANTILES.groupby("trend", sort=False):
        printed = table.to_numpy()
        limits = [pc.distributions.stock_watson(k, m, trend) for _, k, m in table.index]
        gap = np.abs([limit.ppf([0.05, 0.1]) for limit in limits] - printed)
        missed = (gap > np.maximum(0.1, -0.03 * printed)).sum()
        print(
            f"trend={trend}: {missed} of {gap.size} entries outside 3% or 0.1; largest "
            f"difference {(gap / -printed).max():.1%}"
        )


def rejections():
    covariance = [[1, 0.5, -0.25], [0.5, 1, 0.5], [-0.25, 0.5, 1]]
    corrected = {"method": "corrected", "kernel": "flat"}
    options = [
        {"lags": 1},
        corrected | {"bandwidth": 3},
        {"lags": 3},
        corrected | {"bandwidth": 1},
    ]
    critical = QUANTILES.loc["c", 2, 1].to_numpy()  # the paper judged by its own table
    example = np.random.default_rng(0).normal(size=(200, 3)).cumsum(axis=0)
    for (column, printed), chosen in zip(REJECTIONS.items(), options, strict=True):
        ours = []
        for root in (1, 0.95, 0.9, 0.8):

            def generate(rng, size, column=column, root=root):
                shocks = rng.multivariate_normal(np.zeros(3), covariance, (200, size))
                if column in "AB":
                    autoregress(shocks, 0.4)
                else:
                    shocks[1:] += 0.4 * shocks[:-1]
                return autoregress(shocks, np.array([1, root, 0.5]))

            found = statistics_of(
                pc.StockWatson(example, k=2, **chosen), generate, 5000, 0
            )
            ours += list((found < critical).mean(axis=0))
        largest = np.abs(np.subtract(ours, printed)).max()
        print(
            f"Table 4, {column}: {np.round(ours, 2)}; largest difference {largest:.3f}"
        )


def gretl():
    flags = {"n": "--nc", "ci": "--rc", "co": "", "coli": "--crt", "colo": "--ct"}
    rates = pc.datasets.load_us_interest_rates().loc[:"1979-08"].to_numpy()
    walks = np.random.default_rng(0).normal(size=(400, 8)).cumsum(axis=0)
    for case, flag in flags.items():
        gaps = []
        for data in (rates, walks):
            names = [f"v{j}" for j in range(data.shape[1])]
            with tempfile.TemporaryDirectory() as folder:
                file, script = Path(folder, "data.csv"), Path(folder, "run.inp")
                np.savetxt(
                    file, data, delimiter=",", header=",".join(names), comments=""
                )
                script.write_text(
                    f"open {file}\nsetobs 1 1 --special-time-series\n"
                    f"johansen 3 {' '.join(names)} {flag} --quiet --asy\n"
                )
                printed = subprocess.check_output(["gretlcli", "-b", script], text=True)
            theirs = np.array(re.findall(r"\[([01]\.\d+)\]", printed), float)
            res = pc.Johansen(data, deterministic=case, lags=2).fit(
                inference="asymptotic"
            )
            gaps.append(
                res.to_frame()["pvalue"]
                - theirs[: 2 * len(names)].reshape(-1, 2).T.ravel()
            )
        print(
            f"gretl, {case}: p-values differ by at most "
            f"{np.abs(np.concatenate(gaps)).max():.4f}"
        )


def yields(panels=200):
    """The trends chosen for four US yields, and for draws from their one-trend VECM."""
    path = Path(os.environ["PANELCOINT_REFERENCE_DATA"], "real", "us_yields.csv")
    data = pd.read_csv(path, index_col=0)
    print(pc.StockWatson(data).fit().select_rank().to_frame())
    vecm = pc.Johansen(data, deterministic="ci").fit().to_vecm()
    constant, chosen = (vecm.alpha @ vecm.det_coef_coint.T)[:, 0], []
    for seed in range(panels):
        series, rng = data.to_numpy().copy(), np.random.default_rng(seed)
        shocks = rng.multivariate_normal(constant, vecm.sigma_u, len(series))
        for t in range(vecm.k_ar, len(series)):
            past = series[t - vecm.k_ar : t][::-1]
            series[t] = shocks[t] + np.einsum("lij,lj->i", vecm.var_rep, past)
        model = pc.StockWatson(series)
        fits = model.fit(reps=199, rng=rng), model.fit(inference="asymptotic")
        chosen.append([res.select_rank().n_trends for res in fits])
    print(
        f"Rank {vecm.coint_rank}; one trend by default and asymptotically:",
        np.mean(np.equal(chosen, 1), axis=0),
    )


if __name__ == "__main__":
    for part in (
        quantiles,
        rejections,
        yields,
        *[gretl] * bool(shutil.which("gretlcli")),
    ):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            part()
