"""The coverage of FMOLS and DOLS intervals, and the behaviour of the log t test."""

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks.designs import Design, autoregress

PANELS = 500


def coverage():
    """A slope of one, an error with the root 0.5, and an endogenous regressor."""
    design, rows = Design(root=0.5, regressors=1, endogenous=True), {}
    for t in (50, 200):
        for seed in range(PANELS):
            data = design(np.random.default_rng([t, seed]), 20, t)
            for cls in (pc.PanelFMOLS, pc.PanelDOLS):
                for method in ("group", "pooled"):
                    for cov_type in ("kernel", "dispersion"):
                        res = cls(*data, method=method, cov_type=cov_type).fit()
                        lower, upper = res.conf_int().iloc[0]
                        row = rows.setdefault((cls.__name__, method, t, seed), {})
                        row |= {
                            "bias": res.params.item() - 1,
                            cov_type: lower < 1 < upper,
                        }
    print(f"Bias and coverage of 95% intervals, N=20, {PANELS} panels")
    print(pd.DataFrame(rows).T.astype(float).groupby(level=[0, 1, 2]).mean().round(3))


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
    coverage()
    log_t()
