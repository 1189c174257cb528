"""The coverage study: how often the 95% intervals of long-run slopes hold the truth.

It writes ``docs/coverage_study.csv``. Each slope of a design has a row.
"""

from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, rates, run_study, stream_of
from benchmarks.cells import Cell
from benchmarks.slope_designs import Cointegrated, OnRealRegressors, accuracy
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
CELLS.append(
    Cell(
        [pc.PanelFMOLS, pc.PanelDOLS],
        "factor, demeaned",
        Cointegrated(factor=True),
        20,
        50,
        {"time_effects": "demean"},
        panels=300,
    )
)


def both_methods(correction, usable, values):
    """The group estimates, with the pooled slopes after theirs: they share draws."""
    equations = usable.equations(correction, values)
    group, pooled = (combine(equations, usable.active, x) for x in (False, True))
    return replace(group, params=np.concatenate([group.params, pooled.params], -1))


def one_model(model, slopes, seed):
    """A row for each method and slope."""
    usable, own = model._usable, model._estimate()
    estimator = partial(both_methods, model._correction, usable)
    found = estimator(model._sample.data)
    with np.errstate(all="ignore"):
        drawn = bootstrap_static(
            model._sample, estimator, found, usable.identified, Job(REPS, seed)
        )
    low, high = equal_tails(drawn.ratios, 0.05)
    t = (own.own - slopes) / np.sqrt(own.own_variances)
    entities, k = ((low < t) & (t < high)).mean(axis=0), slopes.shape[1]
    errors = found.params - np.tile(slopes.mean(axis=0), len(METHODS))
    radii, rows = half_width(drawn.errors, 0.05), {}
    for at, (method, j) in enumerate(product(METHODS, range(k))):
        textbook = combine(own.equations, usable.active, method == "pooled").covariances
        left = errors[at] - drawn.bias[at]
        rows[method, j + 1] = {
            "hit": abs(left) <= radii[at],
            "bias": errors[at],
            "left": left,
            "width": 2 * radii[at],
            "entities": entities[j],
            "cautioned": bool(drawn.cautions),
        } | {
            name: abs(errors[at]) < Z * textbook[key][j, j] ** 0.5
            for name, key in TEXTBOOK.items()
        }
    return rows


def one_panel(cell, index):
    rng = stream_of(cell, index)
    *data, slopes = cell.design(rng, cell.n, cell.t)
    seed = int(rng.integers(2**63))
    return [
        one_model(model(*data, **cell.options), slopes, seed) for model in cell.models
    ]


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    rows = []
    for i, key in enumerate(keys_of(cell)):
        for method, slope in panels[0][i]:
            found = pd.DataFrame([x[i][method, slope] for x in panels], dtype=float)
            shares = found[["kernel", "dispersion", "entities", "cautioned"]].mean()
            rows.append(
                {
                    **dict(zip(KEY, key, strict=True)),
                    "method": method,
                    "slope": slope,
                    **{name: x[0] for name, x in rates(found[["hit"]]).items()},
                    **(100 * shares).round(1),
                    **accuracy(found),
                }
            )
    return pd.DataFrame(rows)


def report(rows):
    return [rows.drop(columns=[*KEY[1:], "panels"]).to_string(index=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
