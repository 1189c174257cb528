"""The study of panel ARDL, mean groups and common correlated effects.

It writes ``docs/estimator_study.csv``: how often the 95% intervals hold the mean slope,
and how often Hausman's test rejects at 5%.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, rates, run_study, stream_of
from benchmarks.cells import Cell
from benchmarks.designs import Design
from benchmarks.slope_designs import Adjusting, Factors

RESULTS = Path(__file__).parents[1] / "docs" / "estimator_study.csv"
REPS, BOTH = 99, (30, 50)
FEEDBACK = Design(endogenous=True)


def cells(kind, model, options, designs):
    """A design at one length, which is not the estimator's own, has fewer panels."""
    return [
        Cell(
            [model], f"{kind}: {name}", design, 20, t, options, None, 150 * len(lengths)
        )
        for name, design, lengths in designs
        for t in lengths
    ]


def coverage(model, designs, **options):
    return cells("coverage", model, options, designs)


TRENDING = Factors(root=1, own=1)
FACTORS = [("factors", Factors(), BOTH), ("common trends", TRENDING, BOTH)]
CELLS = [
    *coverage(
        pc.PanelARDL,
        [
            ("own model", Adjusting(), BOTH),
            ("factor", Adjusting(shocks=Design(factor=True)), [30]),
            ("feedback", Adjusting(shocks=FEEDBACK), [30]),
            ("moderation", Adjusting(shocks=Design(moderation=True)), [50]),
            ("real regressor", Adjusting(real=True), [48]),
            ("slopes differ", Adjusting(0.3), [50]),
        ],
    ),
    *coverage(
        pc.PanelARDL,
        [
            ("own model", Adjusting(0.3), BOTH),
            ("real regressor", Adjusting(0.3, real=True), [48]),
        ],
        method="mg",
    ),
    *coverage(pc.PanelARDL, [("own model", Adjusting(0, True), BOTH)], method="dfe"),
    *coverage(
        pc.PanelARDL,
        [("own model", Adjusting(0.3, shared_factor=True), BOTH)],
        method="mg",
        cross_section_lags=1,
    ),
    *coverage(
        pc.MeanGroup,
        [
            ("own model", Factors(0), BOTH),
            ("unit roots, feedback", Factors(0, own=1, shocks=FEEDBACK), [50]),
        ],
    ),
    *coverage(pc.CCE, FACTORS),
    *coverage(pc.CCE, FACTORS, method="pooled"),
    *coverage(
        pc.CCE,
        [
            ("one factor", Factors(1), BOTH),
            ("one common trend", replace(TRENDING, count=1), BOTH),
        ],
        method="augmented",
    ),
    *coverage(
        pc.PanelARDL,
        [("own model", Adjusting(0.3, shared_factor=True), [50])],
        method="mg",
        cross_section_lags=3,
    ),
    *(
        cell
        for model in (pc.PanelDOLS, pc.PanelARDL, pc.MeanGroup)
        for name, shift, breaks in [
            ("level shift", 5, [20]),
            ("level shift", 5, "estimate"),
            ("no break", 0, "estimate"),
        ]
        for cell in coverage(
            model,
            [(name, replace(FEEDBACK, root=0.5, regressors=1, shift=shift), [50])],
            breaks=breaks,
        )
    ),
    *cells("Hausman", pc.PanelARDL, {}, [("equal slopes", Adjusting(), BOTH)]),
    *cells("Hausman", pc.PanelARDL, {}, [("slopes differ", Adjusting(0.5), [50])]),
]


def one_panel(cell, index):
    rng = stream_of(cell, index)
    data, job = cell.design(rng, cell.n, cell.t), {"reps": REPS, "rng": rng}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        if cell.design_name.startswith("Hausman"):
            res = cell.models[0](*data, cov_type="asymptotic").fit()
            test = res.test_homogeneity(**job)
            return {
                "hit": test.pvalue <= 0.05,
                "textbook": test.pvalue_asymptotic <= 0.05,
            }
        res = cell.models[0](*data, **cell.options).fit(**job)
    row = res.to_frame().iloc[0]
    return {
        "hit": row["lower"] <= 1 <= row["upper"],
        "textbook": abs(row["estimate"] - 1) <= 1.96 * row["se_textbook"],
        "cautioned": bool(res.cautions),
        "width": row["upper"] - row["lower"],
        "bias": row["estimate"] - 1,
        "left": row["corrected"] - 1,
    }


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    found = pd.DataFrame(panels, dtype=float)
    row = dict(zip(KEY, keys_of(cell)[0], strict=True)) | rates(found[["hit"]])
    row |= (100 * found.filter(["textbook", "cautioned"]).mean()).round(1).to_dict()
    if "width" in found:
        # Against the width that the corrected estimate's own errors call for.
        needed = 2 * np.quantile(found["left"].abs(), 0.95)
        row["width"] = round(found["width"].median() / needed, 2)
        row |= found[["bias", "left"]].median().round(3).to_dict()
    return pd.DataFrame(row)


def report(rows):
    return [rows.drop(columns=[*KEY, "panels"]).to_string(index=False, header=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
