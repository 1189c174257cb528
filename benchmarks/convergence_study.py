"""The study of the convergence models: their restriction tests and their intervals.

It writes ``docs/convergence_study.csv``. Tests are counted when they reject at 5%, and
95% intervals when they hold the truth. Forecasts are those of the twentieth period.
"""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of, rates, run_study, stream_of
from benchmarks.cells import Cell
from benchmarks.designs import Design
from benchmarks.real_designs import RealShocks

RESULTS = Path(__file__).parents[1] / "docs" / "convergence_study.csv"
REPS, STEPS = 199, 20


@dataclass(frozen=True)
class Converging:
    """Series that grow together and close their gaps at `root`; one series is a gap.

    They start with a standard deviation of `start` around their long-run gaps, which
    have that of `gaps`; one gap starts exactly so far away. `speeds` is how far the
    series' speeds differ, as a share. With `ring`, each follows the next alone.
    """

    root: float
    start: float
    gaps: float = 0.0
    speeds: float = 0.0
    ring: bool = False
    shocks: Design | RealShocks = Design()

    def __call__(self, rng, n, t):
        """The sample, the periods after it, and the long-run gaps to the mean."""
        steps = np.diff(self.shocks(rng, n, t + STEPS + 1)[0], axis=0)
        steps /= steps[:t].std(axis=0) if isinstance(self.shocks, RealShocks) else 1
        away, gaps, pull = np.full(1, self.start), np.full(1, self.gaps), np.eye(1)
        if n > 1:
            away, gaps = rng.normal(0, [[self.start], [self.gaps]], (2, n))
            gaps -= gaps.mean()
            steps += rng.normal(0.5, 1, (len(steps), 1))
            pull = np.eye(n) - (np.roll(np.eye(n), 1, 1) if self.ring else 1 / n)
            pull *= 1 + self.speeds * np.linspace(-1, 1, n)[:, None]
        path = [away]
        for step in steps[1:]:
            path.append(path[-1] - (1 - self.root) * pull @ path[-1] + step)
        levels = np.array(path) + gaps
        return levels[:t], levels[t:], gaps


def restrictions(model, seed):
    """Each test's p-values, by name."""
    if isinstance(model, pc.MHDF):
        return {
            "test_intercepts": model.fit(reps=1).test_intercepts(reps=REPS, rng=seed)
        }
    res, names = model.fit(), ["test_absolute", "test_structure"]
    names = names[: 1 if isinstance(model, pc.GapECM) else 2]
    return {name: getattr(res, name)(reps=REPS, rng=seed) for name in names}


def _held(bounds, truth):
    lower, upper = np.asarray(bounds["lower"]), np.asarray(bounds["upper"])
    return ((lower <= truth) & (truth <= upper)).mean(), np.median(upper - lower)


def intervals(model, design, later, gaps, seed):
    """For each interval: its cover and width, and the cover of the textbook one."""
    job, found = {"reps": REPS, "rng": seed}, {}
    res = model.fit(reps=1) if isinstance(model, pc.MHDF) else model.fit()
    if model._options.given.get("structure", "homogeneous") == "homogeneous":
        bounds = res.median_unbiased(**job).conf_int().loc["phi"]
        found["root"] = (*_held(bounds, design.root), np.nan)
    if design.root < 1:
        estimate, error = (
            (res.gap, res.gap_se) if len(gaps) == 1 else (res.gaps, res.gaps_se)
        )
        textbook = np.mean(np.abs(estimate - gaps) < 1.96 * error)
        found["gap"] = (*_held(res.gaps_conf_int(**job), gaps), textbook)
    if isinstance(model, pc.MHDF):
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
]


def one_panel(cell, index):
    rng = stream_of(cell, index)
    data, later, gaps = cell.design(rng, cell.n, cell.t)
    model, seed = cell.models[0](data, **cell.options), int(rng.integers(2**62))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        if cell.design_name.startswith("coverage"):
            return intervals(model, cell.design, later, gaps, seed)
        return {
            name: (x.pvalue <= 0.05, np.nan, x.pvalue_asymptotic <= 0.05)
            for name, x in restrictions(model, seed).items()
        }


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    hits, widths, textbook = (
        pd.DataFrame(
            [{k: x[j] for k, x in panel.items()} for panel in panels], dtype=float
        )
        for j in range(3)
    )
    return pd.DataFrame(
        {
            **dict(zip(KEY, keys_of(cell)[0], strict=True)),
            "figure": hits.columns,
            **rates(hits),
            "textbook": (100 * textbook.mean()).round(1).to_numpy(),
            "width": widths.quantile(0.5, interpolation="lower").round(3).to_numpy(),
        }
    )


def report(rows):
    return [rows.drop(columns=[*KEY, "panels"]).to_string(index=False, header=False)]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
