"""The coverage study: how often the 95% intervals of long-run slopes hold the truth.

It writes ``docs/coverage_study.csv``. The figures are those of the first slope.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, rates, run_study, stream_of
from benchmarks.cells import Cell
from benchmarks.slope_designs import Cointegrated, OnRealRegressors
from panelcoint.inference._intervals import equal_tails, half_width
from panelcoint.inference._runner import Job
from panelcoint.slopes._equations import combine
from panelcoint.slopes._static_draws import bootstrap_static

RESULTS = Path(__file__).parents[1] / "docs" / "coverage_study.csv"
METHODS, REPS, Z = ("group", "pooled"), 99, 1.96
TEXTBOOK = {"kernel": "asymptotic", "dispersion": "dispersion"}
CELLS = [
    Cell([pc.PanelFMOLS, pc.PanelDOLS], name, design, n, t, panels=300)
    for name, design, n, t in [
        ("roots 0.3 to 0.7", Cointegrated(), 20, 30),
        ("factor", Cointegrated(factor=True), 20, 50),
        ("slopes differ", Cointegrated(spread=0.3), 20, 50),
        ("moderation", Cointegrated(moderation=True), 20, 50),
        ("unbalanced", Cointegrated(unbalanced=True), 20, 50),
        ("roots 0.6 to 0.9", Cointegrated((0.6, 0.9)), 20, 50),
        ("real regressors, square", OnRealRegressors(square=True), 20, 48),
        ("real regressors", OnRealRegressors(), 20, 48),
        ("roots 0.3 to 0.7", Cointegrated(), 20, 100),
        ("roots 0.3 to 0.7", Cointegrated(), 100, 30),
    ]
]


def both_methods(correction, usable, values):
    """The group estimates, with the pooled slopes after theirs: they share draws."""
    equations = usable.equations(correction, values)
    group, pooled = (combine(equations, usable.active, x) for x in (False, True))
    return replace(group, params=np.concatenate([group.params, pooled.params], -1))


def one_model(model, slopes, seed):
    """A row for each method."""
    usable, own = model._usable, model._estimate()
    estimator = partial(both_methods, model._correction, usable)
    found = estimator(model._sample.data)
    with np.errstate(all="ignore"):
        drawn = bootstrap_static(
            model._sample, estimator, found, usable.identified, Job(REPS, seed)
        )
    low, high = equal_tails(drawn.ratios[..., 0], 0.05)
    t = (own.own - slopes)[:, 0] / np.sqrt(own.own_variances[:, 0])
    shared = {
        "entities": ((low < t) & (t < high)).mean(),
        "cautioned": bool(drawn.cautions),
    }
    rows = []
    for pooled, j in [(False, 0), (True, slopes.shape[1])]:
        error = found.params[j] - slopes[:, 0].mean()
        width, left = half_width(drawn.errors, 0.05)[j], error - drawn.bias[j]
        textbook = combine(own.equations, usable.active, pooled).covariances
        covers = {
            name: abs(error) < Z * textbook[key][0, 0] ** 0.5
            for name, key in TEXTBOOK.items()
        }
        covers["bootstrap"] = abs(left) <= width
        rows.append({"error": error, "left": left, "width": width, **covers, **shared})
    return rows


def one_panel(cell, index):
    rng = stream_of(cell, index)
    *data, slopes = cell.design(rng, cell.n, cell.t)
    seed = int(rng.integers(2**63))
    return [one_model(model(*data), slopes, seed) for model in cell.models]


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    rows = []
    for i, key in enumerate(keys_of(cell)):
        for j, method in enumerate(METHODS):
            found = pd.DataFrame([panel[i][j] for panel in panels]).astype(float)
            shares = found[["kernel", "dispersion", "entities", "cautioned"]].mean()
            rows.append(
                {
                    **dict(zip(KEY, key, strict=True)),
                    "method": method,
                    **{name: x[0] for name, x in rates(found[["bootstrap"]]).items()},
                    **(100 * shares).round(1),
                    "width": round(found["width"].mean() / Z / found["left"].std(), 2),
                    "bias": round(found["error"].mean(), 4),
                    "bias_left": round(found["left"].mean(), 4),
                    "bias_error": round(found["left"].sem(), 4),
                }
            )
    return pd.DataFrame(rows)


def report(rows):
    return [rows.drop(columns=[*KEY[1:], "panels"]).to_string(index=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
