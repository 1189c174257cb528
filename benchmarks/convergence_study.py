"""The study of the convergence models: their restriction tests and their intervals.

It writes ``docs/convergence_study.csv``. Tests are counted when they reject at 5%, and
95% intervals when they hold the truth. Forecasts are those of the twentieth period.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, figure_rows, run_study, stream_of
from benchmarks.cells import Cell
from benchmarks.convergence_designs import (
    STEPS,
    Clubs,
    Converging,
    Cycling,
    Placebo,
    Walks,
    phillips_sul_clubs,
)
from benchmarks.designs import Design
from benchmarks.known_answers.designs import ShuffledStarts
from benchmarks.known_answers.panels import Variable
from benchmarks.real_designs import RealShocks

RESULTS = Path(__file__).parents[1] / "docs" / "convergence_study.csv"
REPS = 199
# Each draw of a state-space model costs two fits, and one of the clubs a whole search.
# A test at 5% needs no more, though it has a little more power with the default number.
FEW_REPS = 39
STATE_SPACE = pc.GapUC | pc.ConvergenceUC


def restrictions(model, seed):
    """Each test's p-values, by name."""
    if isinstance(model, pc.MHDF):
        return {
            "test_intercepts": model.fit(reps=1).test_intercepts(reps=REPS, rng=seed)
        }
    if isinstance(model, pc.ConvergenceClubs):
        return {"test_clubs": model.fit().test_clubs(reps=FEW_REPS, rng=seed)}
    if isinstance(model, STATE_SPACE):
        return {"test_absolute": model.fit().test_absolute(reps=19, rng=seed)}
    res, names = model.fit(), ["test_absolute", "test_structure"]
    names = names[: 1 if isinstance(model, pc.GapECM) else 2]
    return {name: getattr(res, name)(reps=REPS, rng=seed) for name in names}


def _held(bounds, truth):
    lower, upper = np.asarray(bounds["lower"]), np.asarray(bounds["upper"])
    return ((lower <= truth) & (truth <= upper)).mean(), np.median(upper - lower)


def intervals(model, design, later, gaps, seed):
    """For each interval: its cover and width, and the cover of the textbook one."""
    if isinstance(model, STATE_SPACE):
        res = model.fit()
        drawn = res.gaps_conf_int(reps=FEW_REPS, rng=seed)
        textbook = res.gaps_conf_int(inference="asymptotic")
        return {"gap": (*_held(drawn, gaps), _held(textbook, gaps)[0])}
    job, found = {"reps": REPS, "rng": seed}, {}
    is_test = isinstance(model, pc.MHDF | pc.MHDFGLS | pc.ADFSUR)
    res = model.fit(reps=1) if is_test else model.fit()
    if model._options.given.get("structure", "homogeneous") == "homogeneous":
        bounds = res.median_unbiased(**job).conf_int().loc["phi"]
        found["root"] = (*_held(bounds, design.root), np.nan)
    if design.root < 1 and not isinstance(model, pc.MHDFGLS):
        estimate, error = (
            (res.gap, res.gap_se) if len(gaps) == 1 else (res.gaps, res.gaps_se)
        )
        textbook = np.mean(np.abs(estimate - gaps) < 1.96 * error)
        found["gap"] = (*_held(res.gaps_conf_int(**job), gaps), textbook)
    if is_test:
        return found
    both = [res.get_forecast(STEPS, **x) for x in (job, {"inference": "asymptotic"})]
    targets = {"forecast": (both, later[-1])}
    if len(gaps) > 1:
        targets["gap forecast"] = ([x.gaps for x in both], later[-1] - later[-1].mean())
    for name, (forecasts, truth) in targets.items():
        drawn, known = (_held(x.conf_int().iloc[-1], truth) for x in forecasts)
        found[name] = (*drawn, known[0])
    return found


def _cells(kind, models, designs):
    """Designs after the second get half as many panels."""
    return [
        Cell(
            [model],
            f"{kind}: {name}",
            design,
            n,
            t,
            options,
            None,
            panels // (1 + (j > 1)),
        )
        for model, options, n, panels in models
        for j, (name, design, t) in enumerate(designs)
    ]


def _shuffled(panel, name):
    return Placebo(ShuffledStarts(Variable(panel, name)))


SMOOTH = {"hp_filter": 400}
REAL = RealShocks("region")
SLOW, FAST = Converging(0.96, 8), Converging(0.9, 8)
BY_MEAN = {"contrast": "mean"}
TESTED = [
    (pc.MHDF, BY_MEAN, 6, 500),
    (pc.ConvergenceVECM, {"structure": "deviation", "lags": 0}, 6, 500),
]
AWAY = Converging(0.93, 10, 3)
COVERED = [
    ("root 0.93, 10 away", AWAY, 50),
    ("root 0.96, 8 away", Converging(0.96, 8, 3), 50),
    ("root 0.93, at rest", Converging(0.93, 0, 3), 50),
    ("root 0.93, real shocks", replace(AWAY, shocks=REAL), 50),
    ("root 1", Converging(1, 0), 50),
    ("root 0.8, 10 away", replace(AWAY, root=0.8), 100),
]
CELLS = [
    *_cells(
        "size",
        TESTED,
        [
            ("root 0.96", SLOW, 50),
            ("root 0.9", FAST, 100),
            ("root 0.96, at rest", replace(SLOW, start=0), 50),
            ("root 0.96, real shocks", replace(SLOW, shocks=REAL), 50),
            ("root 0.9, speeds differ", replace(FAST, speeds=0.8), 50),
        ],
    ),
    *_cells(
        "size",
        [
            (pc.ConvergenceVECM, {"structure": "homogeneous"}, 4, 300),
            (pc.GapECM, {}, 1, 500),
        ],
        [
            ("root 0.96, AR(1)", replace(SLOW, shocks=Design(ar=(0.3, 0.3))), 50),
        ],
    ),
    *_cells(
        "power",
        [(*x[:3], 120) for x in TESTED],
        [
            ("root 0.96, gaps of 8", replace(SLOW, gaps=8), 50),
            ("root 0.9, gaps of 2", replace(FAST, gaps=2), 100),
            ("root 0.96, a ring", replace(SLOW, ring=True), 50),
            ("root 0.9, a ring", replace(FAST, ring=True), 100),
        ],
    ),
    *_cells(
        "coverage",
        [
            (pc.GapECM, {}, 1, 500),
            (pc.ConvergenceVECM, {"structure": "homogeneous"}, 6, 200),
            (pc.MHDF, BY_MEAN, 6, 200),
        ],
        COVERED,
    ),
    *_cells(
        "coverage",
        [
            (pc.ConvergenceVECM, {"structure": x}, 6, 200)
            for x in ("deviation", "unrestricted")
        ],
        [COVERED[0], COVERED[3]],
    ),
    *_cells(
        "coverage",
        [(pc.ADFSUR, BY_MEAN, 6, 200), (pc.MHDFGLS, BY_MEAN, 6, 200)],
        [COVERED[0], COVERED[3], COVERED[2]],
    ),
    *(
        Cell([model], name, design, n, 50, {}, None, panels)
        for model, n, name, design, panels in [
            (pc.GapUC, 1, "coverage: root 0.85, 20 away", Cycling(), 100),
            (pc.GapUC, 1, "coverage: root 0.85, real shocks", Cycling(shocks=REAL), 60),
            (pc.GapUC, 1, "size: root 0.85, 20 away", Cycling(gap=0), 100),
            (pc.GapUC, 1, "power: root 0.85, gap of 8", Cycling(gap=8), 40),
            (pc.ConvergenceUC, 2, "coverage: root 0.85, 20 away", Cycling(), 40),
            (pc.ConvergenceUC, 2, "size: root 0.85, 20 away", Cycling(gap=0), 40),
        ]
    ),
    *(
        Cell([pc.ConvergenceClubs], f"clubs: {name}", design, 30, 34, SMOOTH, None, 200)
        for name, design in {
            "random walks": Walks(),
            "random walks, real shocks": Walks(RealShocks("countries")),
            "old random walks, real shocks": Walks(RealShocks("countries"), aged=True),
            "countries, shuffled starts": _shuffled("world", "gdp_pc"),
            "states, shuffled starts": _shuffled("states", "income"),
            "three clubs, far starts": Clubs(0.5),
            "three clubs, near starts": Clubs(0.2),
            "three clubs of Phillips and Sul": phillips_sul_clubs,
        }.items()
    ),
]


def _rejects(pvalue):
    return np.nan if np.isnan(pvalue) else pvalue <= 0.05


def one_panel(cell, index):
    rng = stream_of(cell, index)
    data, later, gaps = cell.design(rng, cell.n, cell.t)
    model, seed = cell.models[0](data, **cell.options), int(rng.integers(2**62))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        if cell.design_name.startswith("coverage"):
            return intervals(model, cell.design, later, gaps, seed)
        return {
            name: (x.pvalue <= 0.05, np.nan, _rejects(x.pvalue_asymptotic))
            for name, x in restrictions(model, seed).items()
        }


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    return figure_rows(cell, panels)


def report(rows):
    return [rows.drop(columns=[*KEY, "panels"]).to_string(index=False, header=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
