"""The cells of the size and power study. A new test is one more entry."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import panelcoint as pc
from benchmarks.designs import Design, Ranked
from benchmarks.real_designs import RealShocks, penn_world


@dataclass(frozen=True)
class Cell:
    """One test on one design at one (N, T). A `null` makes it a cell of power."""

    model: type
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
    def test(self):
        shown = ", ".join(f"{key}={value}" for key, value in self.options.items())
        return self.model.__name__ + (f"({shown})" if shown else "")

    @property
    def label(self):
        return f"{self.test} {self.design_name} {self.n}x{self.t}"


SHOCKS = {
    "independent": Design(),
    "AR(1)": Design(ar=(-0.2, 0.6)),
    "factor": Design(factor=True),
    "factor, AR(1)": Design(factor=True, ar=(-0.2, 0.6)),
    "endogenous": Design(endogenous=True),
    "unbalanced": Design(unbalanced=True),
    "unbalanced, factor": Design(unbalanced=True, factor=True),
    "drift": Design(drift=True),
    "MA(1)": Design(ma=(-0.4, 0.4)),
    "variance break": Design(variance_break=True),
    "moderation": Design(moderation=True),
    "stationary, moderation": Design(root=0.5, moderation=True),
    "stationary, root 0.5": Design(root=0.5),
    "stationary, root 0.5, factor": Design(root=0.5, factor=True),
}


def size(model, names, shapes, regressors=0, **settings):
    return [
        Cell(
            model,
            name,
            replace(SHOCKS[name], regressors=regressors),
            *shape,
            **settings,
        )
        for name in names
        for shape in shapes
    ]


def power(model, names, roots, regressors=0, **settings):
    return [
        Cell(
            model,
            f"{name}, root {root}",
            replace(SHOCKS[name], regressors=regressors, root=root),
            *shape,
            null=replace(SHOCKS[name], regressors=regressors),
            **settings,
        )
        for name in names
        for shape, root in roots.items()
    ]


FOUR = [(20, 30), (60, 40), (20, 100), (6, 60)]
SYSTEMS = [(5, 50), (5, 100), (10, 50), (10, 100)]
MAIN = ["independent", "AR(1)", "factor", "endogenous", "unbalanced", "drift", "MA(1)"]
CORRELATED = ["factor", "factor, AR(1)"]

STATIONARY = ["stationary, root 0.5", "stationary, root 0.5, factor"]

ENTITY_TESTS = [pc.LevinLinChu, pc.ImPesaranShin, pc.Breitung, pc.Fisher, pc.CIPS]
COINTEGRATION = [pc.Pedroni, pc.Kao, pc.Westerlund]
MEAN = {"contrast": "mean"}


def real(model, source, n, options=None, **settings):
    """A cell with the real shocks of countries, states or regions."""
    name, t = ("countries", 48) if source == "countries" else (f"{source}s", 81)
    design = RealShocks(source, **settings)
    return Cell(model, f"real shocks, {name}", design, n, t, options or {})


VOLATILE = [
    *(real(model, "countries", 20) for model in ENTITY_TESTS),
    *(real(model, "state", 20) for model in ENTITY_TESTS),
    *(real(x, "countries", 20, variables=("rgdpna", "emp")) for x in COINTEGRATION),
    *(real(x, "region", 8, MEAN) for x in (pc.MHDF, pc.ADFSUR, pc.MHDFGLS)),
    real(pc.SarganBhargava, "region", 8, MEAN),
    real(pc.PairwiseConvergence, "region", 8),
    *(real(x, "state", 20) for x in (pc.SigmaConvergence, pc.BetaConvergence)),
    *(real(x, "state", 3) for x in (pc.Johansen, pc.StockWatson)),
    real(pc.Hadri, "state", 20, root=0.5),
    real(pc.NyblomHarvey, "state", 5, root=0.5),
    real(pc.CrossSectionDependence, "state", 20, root=0.5, independent=True),
    *(
        cell
        for models, name, n, settings in [
            (ENTITY_TESTS, "moderation", 20, {}),
            ([pc.SigmaConvergence, pc.BetaConvergence], "moderation", 20, {}),
            (COINTEGRATION, "moderation", 20, {"regressors": 1}),
            ([pc.MHDF, pc.ADFSUR], "moderation", 20, {"options": MEAN}),
            ([pc.MHDF, pc.ADFSUR], "moderation", 5, {"options": MEAN}),
            ([pc.MHDFGLS, pc.SarganBhargava], "moderation", 5, {}),
            ([pc.PairwiseConvergence], "moderation", 6, {}),
            ([pc.Johansen, pc.StockWatson], "moderation", 3, {}),
            ([pc.Hadri, pc.CrossSectionDependence], "stationary, moderation", 20, {}),
            ([pc.NyblomHarvey], "stationary, moderation", 5, {}),
        ]
        for model in models
        for cell in size(model, [name], [(n, 50)], **settings)
    ),
]

CELLS = [
    *VOLATILE,
    *size(pc.Pedroni, [*MAIN, "variance break"], FOUR, 2),
    *size(pc.Pedroni, ["unbalanced, factor"], [(20, 30)], 2),
    *size(pc.Pedroni, ["drift"], [(150, 58)], 1),
    *(Cell(x, "Penn World Table", penn_world, 149, 58) for x in COINTEGRATION),
    *power(pc.Pedroni, ["independent", "drift"], {(20, 30): 0.8, (20, 100): 0.9}, 2),
    *size(pc.MHDF, CORRELATED, SYSTEMS),
    *size(pc.MHDF, ["independent", *CORRELATED], [(60, 30)]),
    *size(pc.MHDFGLS, CORRELATED, SYSTEMS[1:3]),
    *size(pc.SarganBhargava, CORRELATED, SYSTEMS[1:3]),
    *size(pc.PairwiseConvergence, CORRELATED, [(6, 50)]),
    *size(pc.SigmaConvergence, CORRELATED, [(20, 50)]),
    *size(pc.BetaConvergence, CORRELATED, [(20, 50)]),
    *(
        cell
        for model in (pc.MHDF, pc.MHDFGLS, pc.SarganBhargava, pc.PairwiseConvergence)
        for cell in power(model, ["factor"], {(5, 100): 0.93})
    ),
    *(
        cell
        for model in ENTITY_TESTS
        for cell in size(model, ["independent", "AR(1)", "factor"], [(20, 50)])
        + power(model, ["independent"], {(20, 50): 0.9})
    ),
    *size(pc.Fisher, ["AR(1)"], [(20, 50)], options={"method": "pp"}),
    *size(pc.Hadri, STATIONARY, [(20, 50)]),
    Cell(pc.Hadri, "random walks", Design(), 20, 50, null=SHOCKS[STATIONARY[0]]),
    *size(pc.CrossSectionDependence, ["independent", STATIONARY[0]], [(20, 50)]),
    Cell(
        pc.CrossSectionDependence,
        STATIONARY[1],
        SHOCKS[STATIONARY[1]],
        20,
        50,
        null=SHOCKS[STATIONARY[0]],
    ),
    *size(pc.Kao, ["independent", "factor", "drift"], [(20, 50)], 1),
    *size(pc.Westerlund, ["independent", "factor", "drift"], [(20, 50)], 1),
    *power(pc.Kao, ["independent"], {(20, 50): 0.9}, 1),
    *power(pc.Westerlund, ["independent"], {(20, 50): 0.9}, 1),
    *size(pc.ADFSUR, CORRELATED, [(5, 96), (11, 96)], options=MEAN),
    *power(pc.ADFSUR, ["factor"], {(5, 96): 0.93}, options=MEAN),
    *size(pc.NyblomHarvey, STATIONARY, SYSTEMS[1:3]),
    Cell(pc.NyblomHarvey, "random walks", Design(), 5, 100, null=SHOCKS[STATIONARY[0]]),
    *(
        Cell(model, name, Ranked(rank, drift=drift), 3, t, options)
        for t in (100, 200)
        for rank in (0, 1)
        for model, options, name, drift in [
            (pc.Johansen, {"rank": rank}, "true rank", 0),
            (pc.Johansen, {"rank": rank}, "true rank, drift", 1),
            (pc.StockWatson, {"k": 3 - rank}, "true rank", 0),
            (pc.StockWatson, {"k": 3 - rank, "method": "corrected"}, "true rank", 0),
        ]
    ),
    *(
        Cell(model, "true rank", Ranked(0), 5, 50, {"lags": 4})
        for model in (pc.Johansen, pc.StockWatson)
    ),
    *(
        Cell(model, "rank 1, root 0.8", Ranked(1, 0.8), 3, 100, null=Ranked(0))
        for model in (pc.Johansen, pc.StockWatson)
    ),
]
