"""Lopez and Papell (2010): their tables, the euro windows, and our coverage.

Name parts to run only those. The euro parts need PANELCOINT_REFERENCE_DATA.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks.designs import BURN_IN, Design, autoregress, statistics_of

# Restricted and unrestricted power at T=100, for each root in turn.
TABLE_1 = {
    5: [0.125, 0.081, 0.410, 0.225, 0.769, 0.503, 0.999, 0.960],
    10: [0.155, 0.112, 0.595, 0.384, 0.942, 0.827, 1.000, 1.000],
}
# The same with 0, 1, ... series that have a unit root.
TABLE_2 = {
    5: [
        [0.41, 0.23, 0.77, 0.50, 1.00, 0.96, 1.00, 1.00],
        [0.22, 0.16, 0.37, 0.31, 0.58, 0.65, 0.70, 0.81],
        [0.15, 0.12, 0.21, 0.19, 0.31, 0.36, 0.40, 0.51],
        [0.09, 0.09, 0.12, 0.12, 0.16, 0.19, 0.22, 0.26],
        [0.07, 0.07, 0.08, 0.08, 0.09, 0.10, 0.11, 0.11],
        [0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05],
    ],
    10: [
        [0.60, 0.38, 0.94, 0.83, 1.00, 1.00, 1.00, 1.00],
        [0.43, 0.33, 0.71, 0.65, 0.92, 0.93, 0.97, 0.98],
        [0.32, 0.26, 0.51, 0.50, 0.74, 0.82, 0.86, 0.92],
        [0.25, 0.21, 0.38, 0.38, 0.57, 0.66, 0.70, 0.80],
        [0.19, 0.17, 0.28, 0.29, 0.42, 0.49, 0.54, 0.64],
        [0.15, 0.14, 0.21, 0.22, 0.30, 0.36, 0.39, 0.48],
        [0.12, 0.11, 0.15, 0.16, 0.21, 0.25, 0.27, 0.33],
        [0.09, 0.09, 0.11, 0.12, 0.15, 0.17, 0.18, 0.22],
        [0.08, 0.07, 0.09, 0.09, 0.10, 0.11, 0.12, 0.13],
        [0.06, 0.06, 0.07, 0.07, 0.07, 0.08, 0.08, 0.08],
        [0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05],
    ],
}
TABLE_3 = {
    ("E10", "1990-06"): (0.958, 0.970, 0.950, 0.988),
    ("E10", "1998-06"): (0.943, 0.975, 0.946, 0.996),
    ("E10", "2006-12"): (0.897, 0.950, 0.914, 0.975),
    ("E11", "1990-06"): (0.952, 0.971, 0.921, 0.989),
    ("E11", "1998-06"): (0.957, 0.993, 0.965, 0.999),
    ("E11", "2006-12"): (0.895, 0.948, 0.905, 0.977),
}


def power(n, roots, unit_roots, contrast, reps=5000):
    """Size-adjusted power, restricted and not, for each root."""
    example = np.random.default_rng(0).normal(size=(100, n)).cumsum(axis=0)
    found = []
    for restricted in (True, False):
        model = pc.ADFSUR(example, lags=0, contrast=contrast, restricted=restricted)

        def draws(root, count, model=model):
            each = np.where(np.arange(n) < unit_roots, 1, root)

            def generate(rng, size):
                return autoregress(rng.normal(size=(BURN_IN + 100, size, n)), each)[
                    BURN_IN:
                ]

            return statistics_of(model, generate, count, int(100 * root))

        critical = np.quantile(draws(1, 2 * reps), 0.05)
        found.append([(draws(root, reps) < critical).mean() for root in roots])
    return np.ravel(found, order="F")


def tables():
    print("Columns: restricted and unrestricted, for each root")
    for n in (5, 10):
        rows = [(f"Table 1, N={n}", (0.99, 0.97, 0.95, 0.9), 0, TABLE_1[n])]
        rows += [
            (f"Table 2, N={n}, {count} unit roots", (0.97, 0.95, 0.9, 0.8), count, row)
            for count, row in enumerate(TABLE_2[n])
        ]
        for title, roots, count, printed in rows:
            ours = power(n, roots, count, None)
            print(f"{title}: largest difference {np.abs(ours - printed).max():.3f}")
            print("  printed        ", np.round(printed, 2))
            print("  zero means     ", ours.round(2))
            print(
                "  true deviations", power(n, roots, count, "mean").round(2), flush=True
            )


def inflation():
    path = Path(os.environ["PANELCOINT_REFERENCE_DATA"], "published", "euro_cpi.csv")
    prices = pd.read_csv(path).pivot(index="date", columns="country", values="cpi")
    rates = np.log(prices).diff(12).loc["1979-01":"2006-12"]
    return {"E10": rates.drop(columns="Greece"), "E11": rates}


def euro_model(rates):
    return pc.ADFSUR(rates, contrast="mean", restricted=True, max_lags=8)


def euro():
    print("phi, median-unbiased phi and its 95% interval: ours, then printed")
    for (group, end), printed in TABLE_3.items():
        res = euro_model(inflation()[group].loc[:end][-96:]).fit()
        ours = res.median_unbiased().to_frame().loc["phi"].round(3).tolist()
        print(group, end, ours, printed, f"p-value {res.pvalue:.3f}", flush=True)


def windows():
    started = time.perf_counter()
    found = pc.rolling(euro_model(inflation()["E11"]), 96, reps=499, n_jobs=2)
    print(f"{found['pvalue'].count()} windows in {time.perf_counter() - started:.0f} s")


def one_estimate(root, seed):
    rng = np.random.default_rng([int(100 * root), seed])
    res = pc.ADFSUR(*Design(root, factor=True)(rng, 10, 96), contrast="mean").fit(
        reps=1
    )
    return res.median_unbiased(reps=119, rng=rng).to_frame().loc["phi"]


def coverage(panels=500):
    for root in (0.90, 0.97):
        found = pd.DataFrame(
            Parallel(-1)(delayed(one_estimate)(root, s) for s in range(panels))
        )
        covered = ((found["lower"] <= root) & (root <= found["upper"])).mean()
        medians = found[["gls", "estimate"]].median().round(4).to_dict()
        print(f"root {root}: medians {medians}; coverage {covered:.1%} of {panels}")


def paper_bootstrap(panels=1000):
    pvalues = []
    for seed in range(panels):
        rng = np.random.default_rng(seed)
        model = pc.ADFSUR(*Design()(rng, 8, 96), contrast="mean", restricted=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pc.SizeWarning)
            pvalues.append(
                [
                    model.fit(reps=39, rng=rng, **options).pvalue
                    for options in ({}, {"demean_draws": False, "resample": "iid"})
                ]
            )
    rates = (np.array(pvalues) <= 0.05).mean(axis=0)
    print(
        f"Size at N=8, T=96: {rates[0]:.1%} by default, {rates[1]:.1%} without "
        "demeaning"
    )


if __name__ == "__main__":
    for part in (tables, coverage, paper_bootstrap, euro, windows):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            part()
