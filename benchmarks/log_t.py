"""The behaviour of the log t test."""

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks.designs import autoregress

PANELS = 500


def log_t():
    """Rejections at 5%, for 20 series around a trend or a constant."""
    rows = {}
    for t in (30, 100):
        time = np.arange(1, t + 1)[:, None]
        for seed in range(PANELS):
            shocks = np.random.default_rng(seed).normal(0, 0.02, (50 + t, 20))
            noise = autoregress(shocks.copy(), 0.5)[50:]
            panels = {
                "the paper's null, rate 0.1": 1
                + noise / (np.log(time + 1) * time**0.1),
                "the paper's null, rate 0": 1 + noise / np.log(time + 1),
                "stationary gaps, no growth": 8 + noise,
                "random walks": 8 + shocks.cumsum(axis=0)[50:],
            }
            rows[t, seed] = {
                name: pc.LogT(y).fit().pvalue <= 0.05 for name, y in panels.items()
            }
    print(pd.DataFrame(rows).T.groupby(level=0).mean().T)


if __name__ == "__main__":
    log_t()
