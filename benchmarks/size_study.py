"""The size and power study: rejection rates at 5%, for each method of inference.

Every panel has its own seed, so a cell gives the same figures alone or among the
rest. The results replace their rows in ``docs/size_study.csv``, from which the
manual builds its tables.
"""

import argparse
import re
import time
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks.cells import CELLS
from panelcoint.inference._pvalues import from_draws

RESULTS = Path(__file__).parents[1] / "docs" / "size_study.csv"
KEY = ["test", "design", "n", "t"]
# The methods other than the default are there for comparison, and get less time.
COMPARISON_REPS, COMPARISON_PANELS = 19, 200


def build(cell, design, *key):
    rng = np.random.default_rng([zlib.crc32(cell.label.encode()), *key])
    return cell.model(*design(rng, cell.n, cell.t), **cell.options), rng


def one_panel(cell, index):
    """The p-values of one panel, by method and statistic."""
    model, rng = build(cell, cell.design, 0, index)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        fits = [model.fit(reps=cell.reps, rng=rng)]
        for method in ("bootstrap", "simulation"):
            compared = index < COMPARISON_PANELS and method != fits[0].inference
            if compared and method in model._procedure.methods:
                fits.append(model.fit(inference=method, reps=COMPARISON_REPS, rng=rng))
    found = {}
    for res in fits:
        frame = res.to_frame().loc[model._procedure.joined]
        found |= {(res.inference, name): p for name, p in frame["pvalue"].items()}
        if len(frame) > 1:
            found[res.inference, "joint"] = res.joint_pvalue
    limits = frame["pvalue_asymptotic"].dropna()
    found |= {("asymptotic", name): p for name, p in limits.items()}
    return found, fits[0].to_frame()["statistic"].to_numpy()


def true_critical_rates(cell, observed):
    """Power against the critical values of the true null design."""
    models = (build(cell, cell.null, 1, index)[0] for index in range(2 * cell.panels))
    null = np.array(
        [model._procedure.observe(model._sample).statistics for model in models]
    )
    tails = build(cell, cell.null, 1, 0)[0]._procedure.tails
    pvalues = [from_draws(x, null, list(tails.values()))[:, 0] for x in observed]
    return pd.DataFrame(pvalues, columns=[("true critical value", x) for x in tails])


def run(cell, n_jobs):
    jobs = (delayed(one_panel)(cell, index) for index in range(cell.panels))
    found, observed = zip(*Parallel(n_jobs)(jobs), strict=True)
    pvalues = pd.DataFrame(list(found))
    if cell.null is not None:
        pvalues = pvalues.join(true_critical_rates(cell, observed))
    count = pvalues.count().to_numpy()
    rate = (pvalues <= 0.05).sum().to_numpy() / count
    methods, names = zip(*pvalues.columns, strict=True)
    model = build(cell, cell.design, 0, 0)[0]
    return pd.DataFrame(
        {
            **dict(
                zip(KEY, (cell.test, cell.design_name, cell.n, cell.t), strict=True)
            ),
            "kind": "size" if cell.null is None else "power",
            "method": methods,
            "statistic": names,
            "default": np.array(methods) == methods[0],
            "headline": np.array(names) == model._procedure.headline,
            "percent": (100 * rate).round(1),
            "error": (100 * np.sqrt(rate * (1 - rate) / count)).round(1),
            "panels": count,
        }
    )


def save(rows):
    """Replace this cell's rows."""
    old = [pd.read_csv(RESULTS)] if RESULTS.exists() else []
    kept = [table[(table[KEY] != rows[KEY].iloc[0]).any(axis=1)] for table in old]
    pd.concat([*kept, rows]).sort_values(KEY, kind="stable").to_csv(
        RESULTS, index=False
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="regex on cell labels")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    for cell in CELLS:
        if re.search(options.pattern, cell.label):
            started = time.perf_counter()
            rows = run(cell, options.jobs)
            seconds = time.perf_counter() - started
            print(f"{cell.label} (error up to {rows['error'].max()}; {seconds:.0f} s)")
            for method, own in rows.groupby("method", sort=False):
                print(
                    f"  {method:20}", *map("{:5.1f}".format, own["percent"]), flush=True
                )
            save(rows)


if __name__ == "__main__":
    main()
