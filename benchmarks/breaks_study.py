"""The study of breaks: finding them, dating them, and estimating across them.

It writes ``docs/breaks_study.csv``. Tests are counted when they reject at 5%, and 95%
intervals when they hold the truth. The true breaks come after a third and two thirds
of the periods.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import figure_rows, run_study, stream_of
from benchmarks.cells import Cell
from benchmarks.designs import Design, autoregress
from benchmarks.real_designs import RealRegressors, RealShocks
from benchmarks.slope_designs import Adjusting, Cointegrated, Factors, OnRealRegressors

RESULTS = Path(__file__).parents[1] / "docs" / "breaks_study.csv"


def true_dates(t):
    return [t // 3, 2 * t // 3]


def _middle(t):
    """One in the second of the three regimes, ``(T, 1)``."""
    return 1.0 * (np.searchsorted(true_dates(t), np.arange(t), "right") == 1)[:, None]


@dataclass(frozen=True)
class Broken:
    """A `design` whose second regime differs by `size`: in the slope on the first
    regressor, or else in the level. As in the papers, the slope multiplies the
    regressor's level, so y jumps; a `smooth` break only bends it."""

    design: Callable
    size: float = 0.0
    smooth: bool = False

    def __call__(self, rng, n, t):
        y, *others = self.design(rng, n, t)[:2]
        if not others:
            return (y + self.size * _middle(t) * rng.uniform(0.5, 1.5, n),)
        x = others[0][..., 0]
        if not self.smooth:
            return y + self.size * _middle(t) * x, *others
        first, second = true_dates(t)
        return y + self.size * (
            x[np.clip(range(t), first, second - 1)] - x[first]
        ), *others


@dataclass(frozen=True)
class RealErrors:
    """Real capital and employment, and an error with real shocks and this `root`."""

    root: float = 0.5

    def __call__(self, rng, n, t):
        x = RealRegressors()(rng, n, t)[1]
        return x @ [0.4, 0.6] + RealShocks("countries", root=self.root)(rng, n, t)[0], x


@dataclass(frozen=True)
class ShiftingGaps:
    """Series whose long-run gaps to the mean change at mid-sample. They close on the
    new gaps at `root`, or with `jump` reach them at once."""

    root: float
    jump: bool = False
    shocks: Design | RealShocks = Design()

    def __call__(self, rng, n, t):
        steps = np.diff(self.shocks(rng, n, t + 1)[0], axis=0)
        steps /= steps.std(axis=0)
        gaps = rng.normal(0, 5, (2, n))
        gaps -= gaps.mean(axis=1, keepdims=True)
        steps[0] *= (1 - self.root**2) ** -0.5
        steps[t // 2] += (gaps[0] - gaps[1]) * (not self.jump)
        levels = autoregress(steps, self.root) + gaps[1 * (np.arange(t) >= t // 2)]
        return levels + rng.normal(0.5, 1, (t, 1)).cumsum(axis=0), gaps


def _held(lower, upper, truth):
    lower, upper = np.asarray(lower, float), np.asarray(upper, float)
    return (
        np.mean((lower <= truth) & (truth <= upper)),
        np.median(upper - lower),
        np.nan,
    )


def _tested(res):
    textbook = res.pvalue_asymptotic
    return (
        res.pvalue <= 0.05,
        np.nan,
        np.nan if np.isnan(textbook) else textbook <= 0.05,
    )


def _structural(cell, data, seed):
    model = pc.StructuralBreaks(*data, **cell.options)
    if "size" in cell.design_name:
        # The dates of a false rejection are of no interest, and cost draws.
        return {"rejects": _tested(model._with(n_breaks=0).fit(reps=39, rng=seed))}
    res = model.fit(reps=99, rng=seed)
    found = {"rejects": _tested(res), "finds two": (res.n_breaks == 2, np.nan, np.nan)}
    if res.n_breaks != 2:
        res = model._with(n_breaks=2).fit(reps=99, rng=seed)
    dates = res.dates_conf_int()
    found["dates"] = _held(dates["lower"], dates["upper"], true_dates(cell.t))
    if len(data) > 1:
        slope, error = res.params.iloc[:, 0], 1.96 * res.bse.iloc[:, 0]
        first = 0.4 if isinstance(cell.design.design, RealErrors) else 1
        truth = first + cell.design.size * np.array([0, 1, 0])
        found["slopes"] = _held(slope - error, slope + error, truth)
    return found


def _regime_slopes(cell, data, seed):
    model = cell.models[0](*data, breaks=true_dates(cell.t), **cell.options)
    res = model.fit(reps=99, rng=seed)
    bounds = res.conf_int()
    truth = 1 + cell.design.size * np.array([0, 1, 0])
    textbook = res.textbook.conf_int()
    held = _held(bounds["lower"], bounds["upper"], truth)[:2]
    return {"slopes": (*held, _held(textbook["lower"], textbook["upper"], truth)[0])}


def _regime_gaps(cell, data, seed):
    levels, gaps = data
    res = cell.models[0](levels, breaks=[cell.t // 2], **cell.options).fit(reps=1)
    root = res.median_unbiased(reps=99, rng=seed).conf_int().loc["phi"]
    bounds = res.gaps_conf_int(reps=99, rng=seed)
    near = np.abs(res.regime_gaps - gaps.T) < 1.96 * res.regime_gaps_se
    held = _held(bounds["lower"], bounds["upper"], gaps.T.ravel())[:2]
    return {
        "root": _held(root["lower"], root["upper"], cell.design.root),
        "gaps": (*held, near.to_numpy().mean()),
    }


def _estimated_dates(cell, data, seed):
    return {
        "rejects": _tested(cell.models[0](*data, **cell.options).fit(reps=39, rng=seed))
    }


def _cells(models, panels, designs):
    return [
        Cell([model], name, design, n, t, options | more, None, panels)
        for model, options in models
        for name, design, n, t, more in designs
    ]


FINDING = [(pc.StructuralBreaks, {})]
SHOCKS = RealShocks("countries", root=0.5)
WALKS = Broken(Cointegrated())
MEAN, TWO = {"contrast": "mean"}, {"breaks": "estimate", "n_breaks": 2}
CELLS = [
    *_cells(
        FINDING,
        300,
        [
            ("size: means, root 0.5", Design(0.5), 20, 48, {}),
            ("size: means, root 0.5", Design(0.5), 1, 100, {}),
            ("size: means, root 0.9, factor", Design(0.9, factor=True), 20, 48, {}),
            ("size: means, random walks", Design(), 20, 48, {}),
            ("size: means, real shocks", SHOCKS, 20, 48, {}),
            (
                "size: trends, real walks",
                replace(SHOCKS, root=1),
                20,
                48,
                {"trend": "ct"},
            ),
            ("size: stationary regressor", Factors(0, spread=0), 20, 48, {}),
            ("size: endogenous walk", WALKS, 20, 48, {}),
            ("size: slopes differ", Broken(Cointegrated(spread=0.2)), 20, 48, {}),
            ("size: real regressors", Broken(OnRealRegressors()), 20, 48, {}),
            ("size: real regressors and shocks", RealErrors(), 20, 48, {}),
            ("size: one factor", Factors(1), 20, 48, {"averages": True}),
        ],
    ),
    *_cells(
        FINDING,
        100,
        [
            ("two breaks: means, by 2", Broken(Design(0.5), 2), 20, 48, {}),
            ("two breaks: means, by 1", Broken(Design(0.5), 1), 20, 48, {}),
            ("two breaks: real shocks, by 0.1", Broken(SHOCKS, 0.1), 20, 48, {}),
            ("two breaks: real shocks, by 0.25", Broken(SHOCKS, 0.25), 20, 48, {}),
            ("two breaks: walk, by 0.5", replace(WALKS, size=0.5), 20, 48, {}),
            (
                "two breaks: walk, bent by 0.5",
                replace(WALKS, size=0.5, smooth=True),
                20,
                48,
                {},
            ),
            (
                "two breaks: real regressors, bent by 0.5",
                Broken(RealErrors(), 0.5, True),
                20,
                48,
                {},
            ),
            (
                "two breaks: real regressors, by 0.5",
                Broken(RealErrors(), 0.5),
                20,
                48,
                {},
            ),
        ],
    ),
    *(
        Cell(
            [model],
            "slopes by regime",
            Broken(design, 0.5, True),
            20,
            60,
            options,
            None,
            150,
        )
        for model, design in [
            (pc.MeanGroup, Cointegrated()),
            (pc.CCE, Factors(1)),
            (pc.PanelFMOLS, Cointegrated()),
            (pc.PanelDOLS, Cointegrated()),
            (pc.PanelARDL, Adjusting()),
        ]
        for options in [{"breaking": ["x1"]}]
    ),
    *_cells(
        [(pc.MHDF, MEAN), (pc.ADFSUR, MEAN)],
        100,
        [
            ("gaps by regime: root 0.8", ShiftingGaps(0.8), 6, 60, {}),
            ("gaps by regime: root 0.8, jump", ShiftingGaps(0.8, True), 6, 60, {}),
            (
                "gaps by regime: root 0.9, real shocks",
                ShiftingGaps(0.9, shocks=RealShocks("region")),
                6,
                60,
                {},
            ),
        ],
    ),
    *_cells(
        [(pc.ImPesaranShin, TWO)],
        150,
        [
            ("estimated: walks, no break", Design(), 20, 48, {}),
            ("estimated: walks, two breaks", Broken(Design(), 4), 20, 48, {}),
            ("estimated: root 0.8, two breaks", Broken(Design(0.8), 4), 20, 48, {}),
        ],
    ),
]
MEASURES = {
    "slopes by": _regime_slopes,
    "gaps by": _regime_gaps,
    "estimated": _estimated_dates,
}


def one_panel(cell, index):
    rng = stream_of(cell, index)
    data, seed = cell.design(rng, cell.n, cell.t), int(rng.integers(2**62))
    named = (y for x, y in MEASURES.items() if cell.design_name.startswith(x))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        return next(named, _structural)(cell, data, seed)


def run(cell, n_jobs):
    panels = Parallel(n_jobs)(delayed(one_panel)(cell, i) for i in range(cell.panels))
    return figure_rows(cell, panels)


def report(rows):
    shown = rows[["figure", "percent", "textbook", "width"]]
    return ["  " + "; ".join(" ".join(map(str, x)) for x in shown.to_numpy())]


if __name__ == "__main__":
    run_study(__doc__, CELLS, run, RESULTS, report)
