"""The figures that the default inference gives on a fixed set of awkward panels.

They are the library's own output, so they show that a change leaves the results as they
were, and not that the results are right. After a change that is meant to move them,
judge it by the benchmarks and then run ``python -m tests.recorded.figures``.
"""

import inspect
import json
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import panelcoint as pc
from benchmarks.designs import Design, Predicting, Ranked, Stacked
from benchmarks.real_designs import RealRegressors, RealShocks, placebo
from benchmarks.slope_designs import Factors
from tests.helpers import quiet

RECORD = Path(__file__).with_name("figures.json")
# Each has a design, N, T and the options of the class, which it may lack.
SERIES = {
    "plain": (Design(), 8, 40, {}),
    "short": (Design(), 30, 9, {}),
    "dynamic": (
        Design(ar=(0, 0.8), ma=(0.4, 0.4), factor=True, moderation=True),
        10,
        90,
        {},
    ),
    "real": (RealShocks("countries"), 12, 48, {"trend": "ct"}),
    "unbalanced": (
        Design(0.8, unbalanced=True, factor=True, dip=True),
        9,
        40,
        {"missing": "raise"},
    ),
    "gaps": (RealShocks("region", root=0.9), 5, 81, {"contrast": "mean", "trend": "n"}),
    "seasons": (Design(seasons=4), 6, 48, {"seasonal": 4}),
    "break": (Design(shift=1), 6, 40, {"breaks": "estimate"}),
}
REGRESSIONS = {
    "plain": (Design(regressors=1), 8, 40, {}),
    "short": (Design(regressors=1, drift=True), 20, 13, {}),
    "dynamic": (
        Design(0.7, 2, ar=(0, 0.8), factor=True, endogenous=True, moderation=True),
        12,
        70,
        {},
    ),
    "noisy": (Design(regressors=1, noise=0.7, dip=True, slowdown=True), 15, 35, {}),
    "real": (RealRegressors(root=0.7), 12, 48, {}),
    "placebo": (placebo, 15, 48, {}),
    "trend": (placebo, 8, 48, {"trend": "ct"}),
    "unbalanced": (
        Design(0.6, 1, unbalanced=True, factor=True, drift=True),
        9,
        40,
        {"time_effects": "demean"},
    ),
    "ignored seasons": (Design(regressors=1, seasons=4), 6, 48, {}),
    "break": (Design(0.6, 1, shift=2), 6, 40, {"breaks": "estimate"}),
    "slopes differ": (lambda *x: Factors()(*x)[:2], 12, 40, {}),
}
OF_SERIES = [
    pc.UnitRoot,
    pc.Convergence,
    pc.MHDF,
    pc.MHDFGLS,
    pc.SarganBhargava,
    pc.NyblomHarvey,
    pc.ADFSUR,
    pc.LevinLinChu,
    pc.ImPesaranShin,
    pc.Breitung,
    pc.Fisher,
    pc.Hadri,
    pc.CIPS,
    pc.HarrisTzavalis,
    pc.PANIC,
    pc.CrossSectionDependence,
    pc.SigmaConvergence,
    pc.BetaConvergence,
]
OF_REGRESSIONS = [
    pc.Cointegration,
    pc.VarianceRatio,
    pc.CCECointegration,
    pc.Pedroni,
    pc.Kao,
    pc.Westerlund,
    pc.SlopeHomogeneity,
    pc.DumitrescuHurlin,
    pc.JuodisKaraviasSarafidis,
    pc.StructuralBreaks,
    pc.PanelFMOLS,
    pc.PanelDOLS,
    pc.MeanGroup,
    pc.CCE,
    pc.PanelARDL,
]
_UNBALANCED = Design(0.6, 2, unbalanced=True, factor=True, drift=True)
FITS = {
    f"{cls.__name__}, {name}": (cls, *row, {})
    for classes, rows in [(OF_SERIES, SERIES), (OF_REGRESSIONS, REGRESSIONS)]
    for cls in classes
    for name, row in rows.items()
    if set(row[-1]) <= set(inspect.signature(cls).parameters)
}
FITS |= {
    f"{name}, {key}={value}": (*row[:-1], {key: value})
    for name, row in FITS.items()
    for key, value in [("resample", "iid"), ("inference", "simulation")]
    if name.endswith(("dynamic", "unbalanced"))
    and "resample" in inspect.signature(row[0].fit).parameters
}
FITS |= {
    f"{cls.__name__}, {name}, {options}": (cls, *REGRESSIONS[name][:3], options, {})
    for name in ("dynamic", "unbalanced", "slopes differ")
    for cls, options in [
        (pc.Pedroni, {"time_effects": "dummies"}),
        (pc.PanelFMOLS, {"method": "pooled"}),
        (pc.CCE, {"method": "pooled"}),
        (pc.CCE, {"method": "augmented"}),
        (pc.PanelARDL, {"method": "mg"}),
        (pc.PanelARDL, {"method": "dfe", "cross_section_lags": 1}),
        (pc.SlopeHomogeneity, {"averages": True}),
    ]
}
FITS |= {
    f"{cls.__name__}, {name}, {resample}": (
        cls,
        design,
        n,
        t,
        options,
        {"resample": resample},
    )
    for resample in ("wild", "iid")
    for cls, name, design, n, t, options in [
        (pc.Johansen, "drift", Ranked(1, drift=0.3), 3, 100, {}),
        (pc.Johansen, "restricted", Ranked(1), 3, 60, {"deterministic": "ci"}),
        (pc.StockWatson, "rank 2", Ranked(2, 0.85), 3, 100, {}),
        (pc.PanelJohansen, "unbalanced", Stacked(_UNBALANCED), 6, 50, {}),
        (pc.PanelJohansen, "t-stat", Stacked(_UNBALANCED), 6, 50, {"lags": "t-stat"}),
        (
            pc.DumitrescuHurlin,
            "growing",
            Design(1, 1, drift=True, unbalanced=True),
            10,
            24,
            {},
        ),
        (pc.PairwiseConvergence, "factor", Design(0.9, factor=True), 4, 50, {}),
        (
            pc.DumitrescuHurlin,
            "stationary",
            Predicting(0.6, correlation=0.5),
            10,
            40,
            {},
        ),
    ]
}


def figures(name):
    """Sums of what one fit reports, each of which moves if any of its terms does."""
    cls, design, n, t, options, inference = FITS[name]
    try:
        model = cls(*design(np.random.default_rng(0), n, t), **options)
        res = quiet(model.fit, reps=39, **inference)
    except ValueError:
        return {"refusals": 1}
    found = {"table": res.to_frame()} | {
        key: getattr(res, key, None)
        for key in (
            "null_distribution",
            "entity_results",
            "short_run",
            "speed_corrected",
        )
    }
    notes = str(res.summary()).rpartition("=" * 20)[2]
    found["notes"] = [float(x) for x in re.findall(r"-?\d+\.?\d*", notes)]
    if name.endswith(("dynamic", "wild")):
        found |= _later_figures(res)
    sums = {key: _checksum(x) for key, x in found.items() if x is not None}
    return sums | {"cautions": len(res.cautions)}


def _later_figures(res):
    """Those of the methods that a user may call on the results."""
    calls = {
        "which": {"alpha": 0.1},
        "select_rank": {},
        "test_homogeneity": {"reps": 19},
        "test_intercepts": {"reps": 19},
        "gaps_conf_int": {"reps": 19},
    }
    found = {}
    for method, options in calls.items():
        with suppress(AttributeError, pc.InfeasibleTestError):
            later = quiet(getattr(res, method), **options)
            found[method] = (
                later if isinstance(later, pd.DataFrame) else later.to_frame()
            )
    return found


def _checksum(values):
    numbers = (
        pd.DataFrame(np.atleast_2d(values)).infer_objects().select_dtypes("number")
    )
    flat = np.nan_to_num(numbers.to_numpy(float).ravel(), posinf=1e3, neginf=-1e3)
    return float(f"{np.arcsinh(flat) @ np.linspace(1, 2, len(flat)):.10g}")


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(figures(name))}" for name in FITS]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
