"""The study of panel ARDL, mean groups and common correlated effects.

It writes ``docs/estimator_study.csv``: how often the 95% intervals hold each slope,
what the correction does to its error, and how often tests of the slopes reject at 5%.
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
from benchmarks.slope_designs import (
    Adjusting,
    Dynamic,
    Factors,
    Several,
    WithHoles,
    accuracy,
    errors_of,
)

RESULTS = Path(__file__).parents[1] / "docs" / "estimator_study.csv"
REPS, BOTH = 99, (30, 50)
BOTH_DYNAMIC = (30, 60)
FEEDBACK = Design(endogenous=True)
ECM = Dynamic(ecm=True)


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
    *coverage(pc.CCE, [("feedback", replace(TRENDING, shocks=FEEDBACK), [30])]),
    *coverage(pc.CCE, [("factors, holes", WithHoles(Factors()), [50])]),
    *coverage(
        pc.CCE,
        [("adjusting", Adjusting(0.3, shared_factor=True), [50])],
        distributed_lags=3,
    ),
    *(
        cell
        for model, design in [
            (pc.PanelARDL, Adjusting()),
            (pc.MeanGroup, Factors(0, own=1, shocks=FEEDBACK)),
        ]
        for cell in coverage(
            model,
            [("two regressors, period effects", Several(design, True), [50])],
            time_effects="demean",
        )
    ),
    *coverage(pc.CCE, [("two regressors", Several(Factors(1)), [50])]),
    *cells(
        "dynamic",
        pc.MeanGroup,
        {},
        [
            ("lag of y", Dynamic(), BOTH_DYNAMIC),
            ("error correction", ECM, BOTH_DYNAMIC),
        ],
    ),
    *cells(
        "dynamic",
        pc.CCE,
        {"cross_section_lags": 2},
        [("lag of y", Dynamic(factor=True), BOTH_DYNAMIC)],
    ),
    *cells(
        "dynamic",
        pc.CCE,
        {},
        [("error correction", replace(ECM, factor=True), BOTH_DYNAMIC)],
    ),
    *(
        cell
        for model, options, name, design in [
            (pc.PanelARDL, {}, "symmetric", Adjusting()),
            (pc.PanelARDL, {"method": "mg"}, "symmetric", Adjusting(0.3)),
        ]
        for cell in cells(
            "symmetry", model, options | {"asymmetric": "x1"}, [(name, design, [50])]
        )
    ),
    *cells(
        "symmetry",
        pc.PanelARDL,
        {"asymmetric": "x1"},
        [("falls count 0.8", Adjusting(falls=0.8), [50])],
    ),
    *cells(
        "homogeneity",
        pc.SlopeHomogeneity,
        {},
        [
            ("lag of y, equal", Dynamic(equal=True), [30]),
            ("error correction, equal", replace(ECM, equal=True), [30]),
            ("error correction, differ", ECM, [30]),
        ],
    ),
    *cells(
        "homogeneity",
        pc.SlopeHomogeneity,
        {"averages": True},
        [("error correction, equal", Dynamic(True, True, True), [30])],
    ),
    *cells("Hausman", pc.PanelARDL, {}, [("equal slopes", Adjusting(), BOTH)]),
    *cells("Hausman", pc.PanelARDL, {}, [("slopes differ", Adjusting(0.5), [50])]),
]


def _verdict(pvalue, textbook):
    return {"hit": pvalue <= 0.05, "textbook": textbook <= 0.05}


def _estimates(res, design):
    """The figures of each slope, of any long-run effect, and of Wald's test."""
    truth = np.broadcast_to(getattr(design, "means", 1.0), res.params.shape)
    found = {
        f"slope {j + 1}": errors_of(row, true) | {"cautioned": bool(res.cautions)}
        for j, ((_, row), true) in enumerate(
            zip(res.to_frame().iterrows(), truth, strict=True)
        )
    }
    if getattr(res, "long_run", None) is not None:
        estimate, lower, upper = res.long_run.to_frame().iloc[0] - design.long_run
        found["long run"] = {"hit": lower <= 0 <= upper, "width": upper - lower}
        found["long run"]["left"] = estimate
    if len(truth) > 1:
        tests = (x.wald_test((np.eye(len(truth)), truth)) for x in (res, res.textbook))
        found["Wald test"] = _verdict(*(x.pvalue for x in tests))
    return found


def one_panel(cell, index):
    """The figures of one panel, by what they describe."""
    rng, kind = stream_of(cell, index), cell.design_name.split(":")[0]
    data, job = cell.design(rng, cell.n, cell.t), {"reps": REPS, "rng": rng}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        if kind == "Hausman":
            res = cell.models[0](*data, cov_type="asymptotic").fit()
            test = res.test_homogeneity(**job)
            return {"Hausman": _verdict(test.pvalue, test.pvalue_asymptotic)}
        res = cell.models[0](*data, **cell.options).fit(**job)
    if kind == "homogeneity":
        textbook = res.to_frame().loc["delta_adj", "pvalue_asymptotic"]
        return {"delta": _verdict(res.pvalue, textbook)}
    if kind == "symmetry":
        long_run, short_run = res.test_symmetry().to_frame()["pvalue"]
        textbook = res.textbook.wald_test([1, -1]).pvalue
        return {
            "long run": _verdict(long_run, textbook),
            "short run": {"hit": short_run <= 0.05},
        }
    return _estimates(res, cell.design)


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    rows = []
    for figure in panels[0]:
        found = pd.DataFrame([panel[figure] for panel in panels], dtype=float)
        row = dict(zip(KEY, keys_of(cell)[0], strict=True)) | {"figure": figure}
        row |= {name: x[0] for name, x in rates(found[["hit"]]).items()}
        row |= (100 * found.filter(["textbook", "cautioned"]).mean()).round(1).to_dict()
        rows.append(row | (accuracy(found) if "width" in found else {}))
    return pd.DataFrame(rows)


def report(rows):
    return [rows.drop(columns=[*KEY, "panels"]).to_string(index=False, header=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
