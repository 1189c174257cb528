"""The study of ``which()``: its errors, and the share of the alternatives that it
finds.

It writes ``docs/which_study.csv``. Each control is judged by its own error rate, at 5%.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, models_of, run_study
from benchmarks.cells import Cell
from benchmarks.designs import Design

RESULTS = Path(__file__).parents[1] / "docs" / "which_study.csv"
REPS = 199
HALF = Design(0.7, factor=True, reverting=0.5)
DESIGNS = {
    "half, factor": HALF,
    "half, factor, AR(1)": replace(HALF, ar=(-0.2, 0.6)),
    "none, factor": replace(HALF, reverting=0),
}
CELLS = [
    Cell(
        [model],
        f"errors: {name}",
        replace(DESIGNS[name], regressors=k),
        20,
        60,
        panels=panels,
    )
    for model, k, names, panels in [
        (pc.UnitRoot, 0, DESIGNS, 400),
        (pc.Cointegration, 1, DESIGNS, 400),
        (pc.ImPesaranShin, 0, DESIGNS, 400),
        (pc.Pedroni, 1, DESIGNS, 400),
        (pc.Westerlund, 1, ["half, factor"], 200),
        (pc.CIPS, 0, ["half, factor"], 200),
        (pc.Hadri, 0, ["half, factor"], 200),
    ]
    for name in names
]
# Gaps to the mean would share the unit roots of the entities that do not revert.
CELLS += [
    Cell(
        [pc.Convergence],
        f"errors: {name}",
        design,
        20,
        60,
        {"contrast": None},
        panels=400,
    )
    for name, design in DESIGNS.items()
]


def one_panel(cell, index):
    (model,), rng = models_of(cell, cell.design, index)
    reverting = np.arange(cell.n) < cell.design.reverting * cell.n
    false = reverting != isinstance(model, pc.Hadri)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        res = model.fit(reps=REPS, rng=rng)
        fdr, fwer = (
            res.which(control=x)["rejected"].to_numpy() for x in ("fdr", "fwer")
        )
    row = {"fdr": fdr[~false].sum() / max(fdr.sum(), 1), "fwer": fwer[~false].any()}
    if false.any():
        row |= {"found by fdr": fdr[false].mean(), "found by fwer": fwer[false].mean()}
    return row


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    found = 100 * pd.DataFrame(panels, dtype=float)
    rows = pd.DataFrame({"percent": found.mean(), "error": found.sem()}).round(1)
    labels = dict(zip(KEY, keys_of(cell)[0], strict=True))
    return rows.reset_index(names="figure").assign(**labels, panels=cell.panels)


def report(rows):
    return [rows[["figure", "percent", "error"]].to_string(index=False, header=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
