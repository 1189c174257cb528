"""The cells of the size and power study. A new test is one more entry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import panelcoint as pc
from benchmarks.convergence_designs import Conditional
from benchmarks.designs import (
    Awkward,
    Design,
    Predicting,
    Ranked,
    Stacked,
    ThroughControl,
    WithFactor,
    census,
)
from benchmarks.held_out_designs import blocs, crises
from benchmarks.real_designs import RealRegressors, RealShocks, penn_world, placebo
from benchmarks.slope_designs import Factors


@dataclass(frozen=True)
class Cell:
    """Tests on one design at one (N, T). A `null` makes it a cell of power."""

    models: Sequence[type]
    design_name: str
    design: Callable
    n: int
    t: int
    options: dict = field(default_factory=dict)
    null: Callable | None = None
    panels: int = 500

    @property
    def reps(self):
        """Fewer draws leave the size as it is, and cost a little power."""
        return 99 if self.null else 39

    @property
    def tests(self):
        shown = ", ".join(f"{key}={value}" for key, value in self.options.items())
        return [x.__name__ + (f"({shown})" if shown else "") for x in self.models]

    @property
    def label(self):
        return f"{' '.join(self.tests)} {self.design_name} {self.n}x{self.t}"


SHOCKS = {
    "independent": Design(),
    "AR(1)": Design(ar=(-0.2, 0.6)),
    "factor": Design(factor=True),
    "factor, AR(1)": Design(factor=True, ar=(-0.2, 0.6)),
    "three factors": Design(factor=True, blocs=3),
    "endogenous": Design(endogenous=True),
    "unbalanced": Design(unbalanced=True),
    "unbalanced, factor": Design(unbalanced=True, factor=True),
    "drift": Design(drift=True),
    "MA(1)": Design(ma=(-0.4, 0.4)),
    "rising variance": Design(variance_break=True),
    "moderation": Design(moderation=True),
    "stochastic volatility": Design(stochastic_volatility=True),
    "slowdown": Design(slowdown=True),
    "dip": Design(dip=True),
    "measurement error": Design(noise=0.7),
    "common trend": Design(root=0.5, common_trend=True),
    "quarterly effects": Design(seasons=4),
    "monthly effects": Design(seasons=12),
    "entity trends": Design(trends=True),
}


def size(models, names, shapes, options=None, **features):
    return [
        Cell(models, name, replace(SHOCKS[name], **features), *shape, options or {})
        for name in names
        for shape in shapes
    ]


def power(models, name, null, roots, options=None):
    return [
        Cell(
            models,
            f"{name}, root {root}",
            replace(null, root=root),
            *shape,
            options or {},
            null,
        )
        for shape, root in roots.items()
    ]


def real(models, source, n, options=None, **features):
    """A cell with the real shocks of countries, states or regions."""
    name, t = ("countries", 48) if source == "countries" else (f"{source}s", 81)
    design = RealShocks(source, **features)
    return Cell(models, f"real shocks, {name}", design, n, t, options or {})


FOUR = [(20, 30), (60, 40), (20, 100), (6, 60)]
SYSTEMS = [(5, 50), (5, 100), (10, 50), (10, 100)]
MAIN = ["independent", "AR(1)", "factor", "endogenous", "unbalanced", "drift", "MA(1)"]
CORRELATED = ["factor", "factor, AR(1)"]
ROOTS = {(20, 30): 0.8, (20, 100): 0.9}
MEAN, QUARTERS = {"contrast": "mean"}, {"seasonal": 4}

THREE = [pc.Pedroni, pc.Kao, pc.Westerlund]
COINTEGRATION = [
    real(THREE, "countries", 20, variables=("rgdpna", "emp")),
    Cell(THREE, "real regressors", RealRegressors(), 20, 48),
    Cell(THREE, "real regressors, square", RealRegressors(square=True), 30, 48),
    Cell(THREE, "placebo", placebo, 20, 48),
    Cell(THREE, "Kuznets", Awkward("Kuznets"), 20, 40),
    Cell(THREE, "smooth regressor", Awkward("smooth"), 20, 50),
    Cell(THREE, "shared regressor, dummy", Awkward("dummy"), 20, 50),
    *size(THREE, ["moderation", "slowdown", "common trend"], [(20, 50)], regressors=1),
    *size(THREE, ["stochastic volatility"], [(20, 60)], regressors=1),
    *size(THREE, ["dip"], [(20, 35)], regressors=1),
    *size(THREE, ["measurement error"], [(20, 40)], regressors=1),
    *size(THREE, ["quarterly effects"], [(12, 80)], regressors=1),
    *size(THREE, ["quarterly effects"], [(12, 80)], QUARTERS, regressors=1),
    *size(THREE, ["independent", "factor", "drift"], [(20, 50)], regressors=1),
    *size(THREE, ["unbalanced, factor"], [(20, 30)], regressors=2),
    *size(THREE, ["three factors"], [(30, 30)], regressors=2),
    *size(
        THREE,
        ["unbalanced, factor"],
        [(20, 50)],
        {"time_effects": "demean"},
        regressors=1,
    ),
    *size(
        THREE[:1],
        ["unbalanced, factor"],
        [(20, 50)],
        {"time_effects": "dummies"},
        regressors=1,
    ),
    *size(
        THREE[2:],
        ["unbalanced, factor"],
        [(20, 50)],
        {"time_effects": "dummies"},
        regressors=1,
    ),
    *size(THREE[1:2], ["drift"], [(20, 50)], {"trend": "ct"}, regressors=1),
    *power(
        THREE[2:],
        "factor",
        Design(regressors=1, factor=True),
        {(20, 50): 0.8},
        {"time_effects": "dummies"},
    ),
    *power(
        THREE[1:2],
        "entity trends",
        Design(regressors=1, trends=True),
        {(20, 50): 0.8},
        {"trend": "ct"},
    ),
    *size(THREE[::2], ["drift"], [(20, 50)], {"trend": "ct"}, regressors=1),
    *(Cell(THREE, f"held out: {x.__name__}", x, 20, 45) for x in (crises, blocs)),
    Cell(THREE, "census", census, 20, 45),
    *(
        cell
        for shape in FOUR
        for cell in size(THREE, [*MAIN, "rising variance"], [shape], regressors=2)
    ),
    *size(THREE, ["drift"], [(150, 58)], regressors=1),
    Cell(THREE, "Penn World Table", penn_world, 149, 58),
    *power(THREE, "independent", Design(regressors=2), ROOTS),
    *power(THREE, "drift", Design(regressors=2, drift=True), ROOTS),
    *power(THREE, "real regressors", RealRegressors(), ROOTS),
    *power(THREE, "real regressors, square", RealRegressors(square=True), ROOTS),
]

BY_ENTITY = [pc.LevinLinChu, pc.ImPesaranShin, pc.Breitung, pc.Fisher, pc.CIPS]
ENTITY_TESTS = [
    real(BY_ENTITY, "countries", 20),
    real(BY_ENTITY, "state", 20),
    *size(BY_ENTITY, ["independent", "AR(1)", "factor", "moderation"], [(20, 50)]),
    *size(BY_ENTITY[:2], ["slowdown"], [(20, 50)]),
    *size(BY_ENTITY, ["quarterly effects"], [(12, 80)], QUARTERS),
    *size(
        BY_ENTITY[1:2],
        ["monthly effects"],
        [(12, 120)],
        {"seasonal": 12, "max_lags": 12},
    ),
    *size([pc.Fisher], ["AR(1)"], [(20, 50)], {"method": "pp"}),
    *power(BY_ENTITY, "independent", Design(), {(20, 50): 0.9}),
]

HARVEY_BATES = [pc.MHDF, pc.MHDFGLS, pc.SarganBhargava]
SCREENS, PAIRWISE = [pc.SigmaConvergence, pc.BetaConvergence], [pc.PairwiseConvergence]


def conditional_beta(levels, characteristics):
    return pc.BetaConvergence(levels, exog=characteristics)


conditional_beta.__name__ = "BetaConvergence(exog)"
CONVERGENCE = [
    *(
        Cell([conditional_beta], name, design, 20, 48, null=null)
        for name, design, null in [
            ("independent", Conditional(), None),
            ("real shocks, countries", Conditional(1, RealShocks("countries")), None),
            ("independent, root 0.99", Conditional(0.99), Conditional()),
        ]
    ),
    real([*HARVEY_BATES, pc.ADFSUR], "region", 8, MEAN),
    real(PAIRWISE, "region", 8),
    real(SCREENS, "state", 20),
    *size([pc.MHDF, pc.ADFSUR], ["moderation"], [(5, 50), (20, 50)], MEAN),
    *size(HARVEY_BATES[1:], ["moderation"], [(5, 50)]),
    *size(
        [*HARVEY_BATES, pc.ADFSUR], ["quarterly effects"], [(5, 80)], MEAN | QUARTERS
    ),
    *size(PAIRWISE + SCREENS, ["quarterly effects"], [(6, 80)], QUARTERS),
    *size(HARVEY_BATES, CORRELATED, SYSTEMS[1:3]),
    *size([pc.MHDF], CORRELATED, SYSTEMS[::3]),
    *size([pc.MHDF], ["independent", *CORRELATED], [(60, 30)]),
    *size(PAIRWISE, [*CORRELATED, "moderation"], [(6, 50)]),
    *size(SCREENS, [*CORRELATED, "moderation"], [(20, 50)]),
    *size([pc.ADFSUR], CORRELATED, [(5, 96), (11, 96)], MEAN),
    *power(HARVEY_BATES + PAIRWISE, "factor", SHOCKS["factor"], {(5, 100): 0.93}),
    *power([pc.ADFSUR], "factor", SHOCKS["factor"], {(5, 96): 0.93}, MEAN),
]

HADRI, NYBLOM, CD = [pc.Hadri], [pc.NyblomHarvey], [pc.CrossSectionDependence]
# Here the null design has the root 0.5.
STATIONARY = [
    real(HADRI, "state", 20, root=0.5),
    real(NYBLOM, "state", 5, root=0.5),
    real(CD, "state", 20, root=0.5, independent=True),
    *size(HADRI + CD, ["independent", "moderation"], [(20, 50)], root=0.5),
    *size(HADRI, ["factor"], [(20, 50)], root=0.5),
    *size(NYBLOM, ["moderation"], [(5, 50)], root=0.5),
    *size(NYBLOM, ["independent", "factor"], SYSTEMS[1:3], root=0.5),
    *size(HADRI + NYBLOM + CD, ["quarterly effects"], [(5, 80)], QUARTERS, root=0.5),
    Cell(CD, "random walks", Design(), 20, 50),
    Cell(HADRI, "random walks", Design(), 20, 50, null=Design(0.5)),
    Cell(NYBLOM, "random walks", Design(), 5, 100, null=Design(0.5)),
    Cell(CD, "factor", Design(0.5, factor=True), 20, 50, null=Design(0.5)),
]

BOTH = [pc.Johansen, pc.StockWatson]
RANKS = [
    real(BOTH, "state", 3),
    *size(BOTH, ["moderation"], [(3, 50)]),
    *size(BOTH, ["monthly effects"], [(3, 120)], {"seasonal": 12}),
    *(
        Cell([model], name, Ranked(rank, drift=drift), 3, t, options)
        for t in (100, 200)
        for rank in (0, 1)
        for model, options, name, drift in [
            (pc.Johansen, {"rank": rank}, "true rank", 0),
            (pc.Johansen, {"rank": rank}, "true rank, drift", 1),
            (pc.StockWatson, {"k": 3 - rank}, "true rank", 0),
            (pc.StockWatson, {"k": 3 - rank, "method": "corrected"}, "true rank", 0),
        ]
    ),
    Cell(BOTH, "true rank, many lags", Ranked(0), 5, 50, {"lags": 4}),
    Cell(BOTH, "rank 1, root 0.8", Ranked(1, 0.8), 3, 100, null=Ranked(0)),
]

SLOPES, CAUSALITY = (
    [pc.SlopeHomogeneity],
    [pc.DumitrescuHurlin, pc.JuodisKaraviasSarafidis],
)
COMMON = Design(factor=True)
DIAGNOSTICS = [
    *size(SLOPES, ["independent"], [(20, 30), (20, 50)], root=0.5, regressors=1),
    *size(
        SLOPES,
        ["factor", "endogenous", "moderation"],
        [(20, 50)],
        root=0.5,
        regressors=1,
    ),
    Cell(SLOPES, "real regressors", RealRegressors(root=0.5), 20, 48),
    Cell(SLOPES, "stationary", Factors(0, spread=0), 20, 30),
    Cell(SLOPES, "two factors", Factors(spread=0), 20, 30, {"averages": True}),
    Cell(
        SLOPES,
        "slopes differ by 0.2",
        Factors(0, own=1),
        20,
        30,
        null=Factors(0, own=1, spread=0),
        panels=200,
    ),
    *(
        Cell(CAUSALITY, name, design, 20, t)
        for name, design, t in [
            ("root 0.5", Predicting(0.5), 30),
            ("root 0.9", Predicting(0.9, correlation=0.6), 30),
            ("random walks", Predicting(), 30),
            ("random walks", Predicting(), 50),
            ("drifts, correlated", Predicting(1, Design(ar=(0, 0.5)), 0.6, 0.7), 50),
            ("root 0.5, factor", Predicting(0.5, COMMON), 30),
            ("random walks, factor", Predicting(1, COMMON), 30),
            ("moderation", Predicting(1, Design(moderation=True)), 50),
        ]
    ),
    real(CAUSALITY, "countries", 20, variables=("rgdpna", "emp")),
    *(
        Cell(CAUSALITY, name, design, 20, 40, {"causing": ["x1"]}, null, panels)
        for root in (0.5, 1)
        for mediated in [ThroughControl(root)]
        for name, design, null, panels in [
            (f"root {root}, through a control", mediated, None, 500),
            (
                f"root {root}, direct effect 0.3",
                replace(mediated, effect=0.3),
                mediated,
                200,
            ),
        ]
    ),
    *(
        Cell(
            CAUSALITY,
            f"root {root}, effect 0.3",
            replace(null, effect=0.3),
            20,
            30,
            null=null,
            panels=200,
        )
        for root in (0.5, 1)
        for null in [Predicting(root)]
    ),
]

SHORT, FACTORS, SYSTEM = [pc.HarrisTzavalis], [pc.PANIC], [pc.PanelJohansen]
THREE_VARIABLES = Design(regressors=2)
FACTORS_AND_RANKS = [
    *size(SHORT, ["independent", "factor", "AR(1)", "MA(1)"], [(100, 10)]),
    *size(SHORT, ["independent", "factor"], [(20, 30)]),
    *size(SHORT, ["independent"], [(100, 10)], {"trend": "ct"}),
    real(SHORT + FACTORS, "countries", 20),
    real(SHORT + FACTORS, "state", 20),
    *power(SHORT, "independent", Design(), {(100, 10): 0.9}),
    *size(FACTORS, ["independent", "AR(1)", "moderation"], [(20, 50)]),
    Cell(FACTORS, "stationary factor", WithFactor(0.5), 20, 50),
    Cell(FACTORS, "integrated factor", WithFactor(1), 20, 50),
    Cell(FACTORS, "integrated factor", WithFactor(1), 20, 50, {"trend": "ct"}),
    Cell(
        FACTORS,
        "integrated factor, root 0.9",
        WithFactor(1, Design(0.9)),
        20,
        50,
        null=WithFactor(1),
        panels=200,
    ),
    *(
        Cell(SYSTEM, name, Stacked(design), 20, t, {"rank": rank})
        for name, design, t, rank in [
            ("independent", THREE_VARIABLES, 50, 0),
            ("factor", replace(THREE_VARIABLES, factor=True), 50, 0),
            (
                "drift, AR(1)",
                replace(THREE_VARIABLES, drift=True, ar=(-0.2, 0.6)),
                50,
                0,
            ),
            (
                "real shocks, countries",
                RealShocks("countries", variables=("rgdpna", "emp")),
                48,
                0,
            ),
            ("true rank", Design(0.5, 1), 50, 1),
            (
                "true rank, factor, drift",
                Design(0.5, 1, factor=True, drift=True),
                50,
                1,
            ),
        ]
    ),
    Cell(
        SYSTEM,
        "rank 1, root 0.7",
        Stacked(Design(0.7, 1)),
        20,
        50,
        null=Stacked(Design(1, 1)),
        panels=200,
    ),
]

SHIFT, SLOWDOWN = Design(shift=5), SHOCKS["slowdown"]
ESTIMATE, TRENDED = {"breaks": "estimate"}, {"trend": "ct"}
UNIT_ROOT = [pc.ImPesaranShin, pc.LevinLinChu, pc.Breitung, pc.CIPS, pc.HarrisTzavalis]


def broken(models, n=20, trended=slice(None), **features):
    """A level shift in period 20 of 50 and a slowdown in period 15, at their dates or
    estimated; and an estimated break that is not there."""
    cases = [
        (models, "level shift", SHIFT, {"breaks": [20]}),
        (models, "level shift", SHIFT, ESTIMATE),
        (models, "no break", Design(), ESTIMATE),
        (models[trended], "slowdown", SLOWDOWN, TRENDED | {"breaks": [15]}),
        (models[trended], "slowdown", SLOWDOWN, TRENDED | ESTIMATE),
        (models[trended], "no break", Design(), TRENDED | ESTIMATE),
    ]
    return [
        Cell(tests, name, replace(design, **features), n, 50, options, panels=400)
        for tests, name, design, options in cases
    ]


BREAKS = [
    *broken(UNIT_ROOT),
    *broken(HADRI, root=0.5),
    *broken(THREE, trended=slice(None, None, 2), regressors=1),
    *broken([pc.MHDF], 5),
    *(
        Cell(
            models,
            f"{name}, root 0.7",
            replace(null, root=0.7),
            20,
            50,
            options,
            null,
            100,
        )
        for models, k in [(UNIT_ROOT[:1], 0), (THREE[:1], 1)]
        for name, design, terms, date in [
            ("level shift", SHIFT, {}, 20),
            ("slowdown", SLOWDOWN, TRENDED, 15),
        ]
        for null in [replace(design, regressors=k)]
        for options in (terms, terms | {"breaks": [date]}, terms | ESTIMATE)
    ),
]

ENTITY_TRENDS = [
    cell
    for models, k in [([pc.ImPesaranShin, pc.CIPS, pc.PANIC], 0), ([pc.Pedroni], 1)]
    for null in [Design(regressors=k, trends=True)]
    for cell in size(models, ["entity trends"], [(20, 50)], TRENDED, regressors=k)
    + power(models, "entity trends", null, {(20, 50): 0.8}, TRENDED)
]


def like(models, model, cells, ignored=()):
    """The `cells` of size that have `model`, for other `models` without the `ignored`
    options."""
    return [
        replace(
            x,
            models=models,
            options={k: v for k, v in x.options.items() if k not in ignored},
        )
        for x in cells
        if model in x.models and x.null is None
    ]


UNION, GAPS = [pc.UnitRoot], [pc.Convergence]
WITH_FACTORS = [pc.CCECointegration]
RECOMMENDED = [
    *like(UNION, pc.ImPesaranShin, ENTITY_TESTS + BREAKS + ENTITY_TRENDS),
    *size(UNION, ["MA(1)", "measurement error", "unbalanced, factor"], [(20, 50)]),
    *size(UNION, ["factor, AR(1)"], [(60, 30), (100, 10), (1, 100)]),
    *like(GAPS, pc.MHDF, CONVERGENCE + BREAKS, ignored=["contrast"]),
    real(GAPS, "state", 20),
    *size(GAPS, ["MA(1)", "unbalanced, factor"], [(20, 50)]),
    *like([pc.Cointegration], pc.Pedroni, BREAKS + ENTITY_TRENDS),
    *like([pc.Cointegration, pc.VarianceRatio], pc.Pedroni, COINTEGRATION),
    real(WITH_FACTORS, "countries", 20, variables=("rgdpna", "emp")),
    Cell(WITH_FACTORS, "real regressors", RealRegressors(), 20, 48),
    *size(
        WITH_FACTORS,
        ["independent", "factor, AR(1)", "unbalanced, factor", "drift", "moderation"],
        [(20, 50)],
        regressors=1,
    ),
    # The known answers measure the power on real shocks.
    *power(UNION, "independent", Design(), {(20, 50): 0.9}),
    *power(GAPS, "factor", SHOCKS["factor"], {(5, 100): 0.93}),
    *power(
        [pc.Cointegration, pc.VarianceRatio],
        "independent",
        Design(regressors=2),
        {(20, 30): 0.8},
    ),
    *power(WITH_FACTORS, "factor", Design(regressors=1, factor=True), {(20, 50): 0.8}),
]
# Convergence has no trend.
RECOMMENDED = [x for x in RECOMMENDED if x.models != GAPS or "trend" not in x.options]

CELLS = COINTEGRATION + ENTITY_TESTS + CONVERGENCE + STATIONARY + RANKS + DIAGNOSTICS
CELLS += FACTORS_AND_RANKS + BREAKS + ENTITY_TRENDS + RECOMMENDED
