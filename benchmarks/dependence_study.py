"""The study of the tests of dependence: on estimators' residuals, and on series.

It writes ``docs/dependence_study.csv``, with the share of the panels in which each
statistic rejects at 5%, by the bootstrap and by its textbook p-value.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, models_of, rates, run_study
from benchmarks.cells import Cell
from benchmarks.designs import Design, WithFactor
from benchmarks.real_designs import RealShocks
from benchmarks.slope_designs import Adjusting, Cointegrated, Dynamic, Factors

RESULTS = Path(__file__).parents[1] / "docs" / "dependence_study.csv"
REPS = 99
SHOWN = ["shock_lm", "cd", "scaled_lm", "cdw", "cdw_plus", "cd_star"]


@dataclass(frozen=True)
class Plus:
    """A `design` whose dependent variable gains further `errors`, ``(T, N)``."""

    design: Callable
    errors: Callable | None = None

    def __call__(self, rng, n, t):
        y, *others = self.design(rng, n, t)[:2]
        return (y if self.errors is None else y + self.errors(rng, n, t), *others)


def remaining_factor(rng, n, t):
    """A factor whose loadings average zero, so that no average stands in for it."""
    return Design(0.5)(rng, 1, t)[0] * rng.normal(0, 0.5, n)


def neighbours(rng, n, t):
    """Each entity shares a shock with each of its two neighbours on a ring."""
    shocks = Design(0.3)(rng, n, t)[0]
    return 0.7 * (shocks + np.roll(shocks, 1, axis=1))


def real_errors(rng, n, t):
    """Real growth rates with independent signs, which dwarf a design's own errors."""
    return 100 * RealShocks("countries", root=0.5, independent=True)(rng, n, t)[0]


ONE = Factors(1)
ESTIMATORS = [
    (pc.CCE, {}, "size: one factor", ONE, 20, 30),
    (pc.CCE, {}, "size: one factor", ONE, 40, 50),
    (pc.CCE, {}, "size: one integrated factor", Factors(1, 1, 1), 20, 30),
    (pc.CCE, {}, "size: one factor, real shocks", Plus(ONE, real_errors), 20, 48),
    (pc.CCE, {"method": "pooled"}, "size: one factor", ONE, 20, 30),
    (pc.CCE, {"cross_section_lags": 2}, "size: dynamic", Dynamic(True), 20, 40),
    (pc.MeanGroup, {}, "size: no factor", Factors(0), 20, 30),
    (pc.MeanGroup, {"time_effects": "demean"}, "size: no factor", Factors(0), 20, 30),
    (pc.PanelFMOLS, {}, "size: no factor", Plus(Cointegrated()), 20, 30),
    (pc.PanelARDL, {"order": (1, 1)}, "size: no factor", Adjusting(), 20, 30),
    (pc.CCE, {}, "power: remaining factor", Plus(ONE, remaining_factor), 20, 30),
    (pc.CCE, {}, "power: remaining factor", Plus(ONE, remaining_factor), 40, 50),
    (pc.CCE, {}, "power: neighbours", Plus(ONE, neighbours), 20, 30),
    (pc.CCE, {}, "power: neighbours", Plus(ONE, neighbours), 40, 50),
    (pc.MeanGroup, {}, "power: one factor", ONE, 20, 30),
]
FACTOR = WithFactor(0.5, Design(0.3))
SERIES = [
    ("size: no factor", Design(0.5)),
    ("size: real shocks", RealShocks("countries", root=0.5, independent=True)),
    ("size of CD*: one factor", FACTOR),
    ("power: factor with mean loading zero", Plus(Design(0.5), remaining_factor)),
    ("power: neighbours", Plus(Design(0.5), neighbours)),
    ("power: one factor and neighbours", Plus(FACTOR, neighbours)),
]
CELLS = [
    Cell([model], name, design, n, t, options, None, 400 if "size" in name else 100)
    for model, options, name, design, n, t in [
        *ESTIMATORS,
        *((pc.CrossSectionDependence, {}, *x, 20, 48) for x in SERIES),
    ]
]


def one_panel(cell, index):
    (model,), rng = models_of(cell, cell.design, index)
    job = {"reps": REPS, "rng": int(rng.integers(2**62))}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        if isinstance(model, pc.CrossSectionDependence):
            frame = model.fit(**job).to_frame()
        else:
            frame = model.fit(reps=19).test_dependence(**job).to_frame()
    return frame.filter(SHOWN, axis=0)[["pvalue", "pvalue_asymptotic"]].dropna() <= 0.05


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    drawn, textbook = (pd.DataFrame([x[name] for x in panels]) for name in panels[0])
    return pd.DataFrame(
        {
            **dict(zip(KEY, keys_of(cell)[0], strict=True)),
            "figure": drawn.columns,
            **rates(drawn.astype(float)),
            "textbook": (100 * np.mean(textbook.to_numpy(), axis=0)).round(1),
        }
    )


def report(rows):
    return ["  " + ", ".join(f"{x.figure} {x.percent:g}" for x in rows.itertuples())]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
