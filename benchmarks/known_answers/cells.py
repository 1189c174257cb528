"""Which method meets which design. A new method or a new panel is one more entry."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace

import numpy as np

import panelcoint as pc
from benchmarks.known_answers import designs
from benchmarks.known_answers.designs import FAR
from benchmarks.known_answers.panels import (
    PANELS,
    Variable,
    cumulated,
    demeaned,
    growth,
    slowing,
    until_1980,
)


@dataclass(frozen=True)
class Method:
    """A class with its options. If its null `is_yes`, not rejecting means yes. If a
    `finding` is named, only that one counts as yes."""

    cls: type
    options: dict = field(default_factory=dict)
    is_yes: bool = False
    finding: str = ""

    @property
    def name(self):
        shown = ", ".join(f"{key}={value}" for key, value in self.options.items())
        shown = shown or self.finding
        return self.cls.__name__ + (f"({shown})" if shown else "")

    def __call__(self, y, x=None):
        """The model. A test for a few series takes the first entity's variables."""
        if x is None:
            return self.cls(y, **self.options)
        if self.cls is pc.PanelJohansen:
            return self.cls(np.dstack([y, x]), **self.options)
        if self.cls in (pc.Johansen, pc.StockWatson):
            return self.cls(np.dstack([y, x])[:, 0], **self.options)
        return self.cls(y, x, **self.options)


@dataclass(frozen=True)
class Cell:
    """One method on one design. The `kind` and the `question` say how it is shown."""

    kind: str
    question: str
    method: Method
    design_name: str
    design: Callable
    n: int
    t: int
    panels: int
    reps: int

    @property
    def tests(self):
        return [self.method.name]

    @property
    def label(self):
        return f"{self.kind} {self.question}: {self.method.name}, {self.design_name}"

    @property
    def sources(self):
        """The real panels that the design uses."""
        parts = [getattr(self.design, x.name) for x in fields(self.design)]
        flat = [
            x for part in parts for x in (part if isinstance(part, tuple) else [part])
        ]
        return {x.panel for x in flat if isinstance(x, Variable)}

    @property
    def set_aside(self):
        return any(PANELS[name].set_aside for name in self.sources)


# The panels and the draws of each kind of cell.
_EFFORT = {
    "placebo": (200, 39),
    "control": (150, 39),
    "textbook": (1, 999),
    "slope": (150, 59),
}


def cells(kind, question, methods, rows):
    """Each method on each row, which holds a name, a design, N and T."""
    return [
        Cell(kind, question, x, *row, *_EFFORT[kind]) for row in rows for x in methods
    ]


def methods(*classes, **options):
    reversed_nulls = (pc.LogT, pc.NyblomHarvey, pc.Hadri)
    return [Method(cls, options, cls in reversed_nulls) for cls in classes]


GDP = Variable("countries", "rgdpna")
CAPITAL = Variable("countries", "rnna")
EMPLOYMENT = Variable("countries", "emp")
STATES = Variable("states", "income")
EU15 = Variable("EU15", "income")
WORLD = Variable("world", "gdp_pc")
CO2 = Variable("emissions", "co2_per_capita")
INCOME = Variable("emissions", "gdp_per_capita")
HOUSES = Variable("house prices", "price")
EARNINGS = Variable("house prices", "income")
EXCHANGE = Variable("exchange rates", "logexrate")
PRICES = Variable("exchange rates", "logratio")
OUTPUT = Variable("schooling", "log_rgdpo")
INVESTMENT = Variable("firms", "inv")
BANKS = Variable("banks", "return")
# These are set aside.
CONSUMPTION = Variable("consumption", "c")
DISPOSABLE = Variable("consumption", "y")
MONEY = Variable("money", "m")
EURO_PRICES = Variable("euro prices", "cpi")
EFFECTIVE = Variable("effective rates", "logreer")
WEALTH = Variable("budgets", "lyp")
SPOT = Variable("parity", "ls")
DIFFERENTIAL = Variable("parity", "ld")

noise = designs.WithNoise
others = designs.OnOthers
UNRELATED = [
    ("slowing GDP on noise", noise(replace(GDP, change=slowing)), 20, 48),
    (
        "rich countries' GDP on noise",
        noise(Variable("rich countries", "rgdpna")),
        12,
        58,
    ),
    ("GDP on noise", noise(GDP), 20, 48),
    ("GDP on drifting noise", noise(GDP, drift=1), 20, 48),
    ("GDP on others' capital", others(GDP, CAPITAL), 20, 48),
    ("noise on capital", noise(None, CAPITAL), 20, 48),
    ("noise on noise", noise(None), 20, 48),
    ("CO2 on noise", noise(CO2), 20, 52),
    ("CO2 on others' GDP", others(CO2, INCOME), 20, 52),
    ("house prices on noise", noise(HOUSES), 20, 29),
    (
        "relative house prices on others' income",
        others(replace(HOUSES, change=demeaned), replace(EARNINGS, change=demeaned)),
        20,
        29,
    ),
    ("state incomes on noise", noise(STATES), 20, 81),
    ("EU15 incomes on drifting noise", noise(EU15, drift=1), 15, 69),
    ("world incomes on noise", noise(WORLD), 20, 34),
    (
        "output on others' schooling",
        others(OUTPUT, Variable("schooling", "log_hc")),
        20,
        48,
    ),
    ("exchange rates on others' prices", others(EXCHANGE, PRICES), 10, 120),
    ("investment on noise", noise(INVESTMENT), 10, 20),
    ("credit on noise", noise(Variable("credit", "creditgdp")), 7, 27),
    (
        "epidemic on noise",
        noise(Variable("epidemic", "cases", change=cumulated)),
        20,
        72,
    ),
    ("consumption on noise", noise(CONSUMPTION), 20, 33),
    ("consumption on drifting noise", noise(CONSUMPTION, drift=1), 20, 33),
    ("money on noise", noise(MONEY), 12, 156),
    (
        "monthly exchange rates on others' money",
        others(Variable("money", "s"), MONEY),
        12,
        156,
    ),
    ("euro prices on noise", noise(EURO_PRICES), 11, 44),
    ("effective exchange rates on noise", noise(EFFECTIVE), 20, 29),
    (
        "equilibrium exchange rates on noise",
        noise(Variable("equilibrium rates", "logbeer")),
        17,
        26,
    ),
    ("incomes on others' trade", others(WEALTH, Variable("budgets", "trade")), 20, 24),
    ("spot rates on others' prices", others(SPOT, DIFFERENTIAL), 17, 104),
]
# Banks' returns are stationary, so only the test of causality has a known answer.
UNPREDICTED = [*UNRELATED, ("banks' returns on noise", noise(BANKS), 20, 56)]

SHUFFLED = [
    (f"{name}, shuffled starts", designs.ShuffledStarts(y), n, t)
    for name, y, n, t in [
        ("states", STATES, 20, 81),
        ("states from 1980", STATES, 20, 30),
        ("EU15", EU15, 15, 69),
        ("world", WORLD, 20, 34),
        ("80 of the world", WORLD, 80, 34),
        ("output", OUTPUT, 20, 48),
        ("consumption", CONSUMPTION, 20, 33),
        ("incomes", WEALTH, 20, 24),
    ]
]
WANDERING = [
    (f"{name} plus noise", designs.PlusNoise(y), 10, t)
    for name, y, t in [
        ("GDP", GDP, 48),
        ("states", STATES, 81),
        ("CO2", CO2, 52),
        ("house prices", HOUSES, 29),
        ("euro prices", EURO_PRICES, 44),
        ("consumption", CONSUMPTION, 33),
    ]
]
# Many entities magnify any feature of real growth that the draws lack.
MANY_WANDERING = [
    ("80 of the world plus noise", designs.PlusNoise(WORLD), 80, 34),
    ("80 countries' GDP plus noise", designs.PlusNoise(GDP), 80, 48),
]

STARTS = {"near": 1, "far": FAR}
_ROOTS = [
    ("states", replace(STATES, change=demeaned), 0.96, 20, 81),
    ("GDP", GDP, 0.95, 20, 48),
    ("EU15", EU15, 0.95, 15, 69),
    ("house prices", HOUSES, 0.9, 20, 29),
    ("Gaussian", None, 0.95, 20, 48),
    ("consumption", CONSUMPTION, 0.9, 20, 33),
    ("effective exchange rates", EFFECTIVE, 0.9, 20, 29),
]
REVERTING, CONVERGING = (
    [
        (
            f"{name}, root {root}, {word}{means}",
            designs.KnownRoot(y, root, start, apart),
            n,
            t,
        )
        for name, y, root, n, t in _ROOTS
        for word, start in STARTS.items()
    ]
    for means, apart in [("", FAR), (", equal means", 0)]
)
FEW_REVERTING, FEW_CONVERGING = (
    [
        (
            f"ten {name}, root {root}, {word}{means}",
            designs.KnownRoot(y, root, start, apart, level=10),
            10,
            t,
        )
        for name, y, root, t in [
            ("states", _ROOTS[0][1], 0.9, 81),
            ("of the EU15", EU15, 0.9, 69),
        ]
        for word, start in STARTS.items()
    ]
    for means, apart in [("", FAR), (", equal means", 0)]
)
RELATED = [
    (f"{name}, root {root}, {word}", designs.Cointegrated(y, x, root, start), n, t)
    for name, y, x, root, n, t in [
        ("GDP on capital and employment", GDP, (CAPITAL, EMPLOYMENT), 0.8, 20, 48),
        ("CO2 on GDP", CO2, (INCOME,), 0.88, 20, 52),
        ("house prices on income", HOUSES, (EARNINGS,), 0.75, 20, 29),
        ("exchange rates on prices", EXCHANGE, (PRICES,), 0.98, 20, 246),
        ("consumption on income", CONSUMPTION, (DISPOSABLE,), 0.75, 20, 33),
        ("spot rates on prices", SPOT, (DIFFERENTIAL,), 0.93, 17, 104),
    ]
    for word, start in STARTS.items()
]
PREDICTED = [
    ("GDP follows employment", designs.Predicted(GDP, EMPLOYMENT), 20, 48),
    ("house prices follow income", designs.Predicted(HOUSES, EARNINGS), 20, 29),
    ("consumption follows income", designs.Predicted(CONSUMPTION, DISPOSABLE), 20, 33),
]

observed = designs.AsObserved
CONVERGED = [
    ("US states, 1929-80", observed(replace(STATES, change=until_1980)), 48, 52),
    ("US regions, 1929-2009", observed(Variable("regions", "income")), 8, 81),
    ("EU15, 1950-2018", observed(EU15), 15, 69),
]
STATIONARY = [
    ("growth of house prices", observed(replace(HOUSES, change=growth)), 49, 28)
]
TERM_STRUCTURE = [
    ("US interest rates", observed(Variable("interest rates", "rate")), 3, 498),
    ("US yields", observed(Variable("yields", "rate")), 4, 531),
]

cycles = designs.RealCycles
CYCLES = [
    ("AR(2) cycles", designs.SimulatedCycles(EARNINGS, 0.02), 20, 29),
    ("AR(2) cycles with a factor", designs.SimulatedCycles(INCOME, 0.03, True), 20, 52),
    (
        "price-to-income ratios",
        cycles(EARNINGS, Variable("house prices", "price", "income", demeaned)),
        20,
        29,
    ),
    ("real exchange rates", cycles(GDP, replace(EXCHANGE, less="logratio")), 20, 48),
    ("banks' returns", cycles(GDP, BANKS, 0.05), 20, 48),
    ("saving rates", cycles(DISPOSABLE, replace(CONSUMPTION, less="y")), 20, 33),
    ("budget balances", cycles(WEALTH, Variable("budgets", "spl"), 0.01), 20, 24),
]

PANEL_COINTEGRATION = methods(
    pc.Cointegration,
    pc.VarianceRatio,
    pc.CCECointegration,
    pc.Pedroni,
    pc.Kao,
    pc.Westerlund,
    pc.PanelJohansen,
)
CONVERGENCE = methods(pc.Convergence)
# These are the members of Convergence that give each gap a level of its own.
DEMEANED = methods(pc.UnitRoot, time_effects="demean")
# Shuffled starts judge only the part of its verdict that uses the starting levels.
SHRINKING = [Method(pc.Convergence, finding="towards zero")]
RANKS = methods(pc.Johansen, pc.StockWatson)
CAUSALITY = methods(pc.DumitrescuHurlin, pc.JuodisKaraviasSarafidis)
UNIT_ROOTS = methods(
    pc.UnitRoot,
    pc.ImPesaranShin,
    pc.LevinLinChu,
    pc.Breitung,
    pc.Fisher,
    pc.HarrisTzavalis,
    pc.CIPS,
    pc.PANIC,
    pc.MHDF,
    pc.MHDFGLS,
    pc.SarganBhargava,
)
# Each gap has a constant of its own in these, so they ignore the starting levels.
AROUND_OWN_LEVELS = [
    *methods(
        pc.MHDF,
        pc.MHDFGLS,
        pc.SarganBhargava,
        pc.ADFSUR,
        pc.ImPesaranShin,
        pc.LevinLinChu,
        pc.Breitung,
        pc.Fisher,
        pc.NyblomHarvey,
        pc.Hadri,
        contrast="mean",
    ),
    *methods(pc.HarrisTzavalis, contrast="mean"),
    *methods(pc.PairwiseConvergence, pc.CIPS, pc.PANIC),
]
TOWARDS_ZERO = [
    *methods(pc.MHDF, pc.LevinLinChu, contrast="mean", trend="n"),
    *methods(pc.SigmaConvergence, pc.BetaConvergence),
]
# These take ratios to the mean, so they need real, positive levels.
RELATIVE = methods(pc.LogT, pc.ConvergenceClubs)
ESTIMATORS = methods(pc.PanelFMOLS, pc.PanelDOLS, pc.MeanGroup, pc.CCE, pc.PanelARDL)
# These need many more periods than series.
FEW_SERIES = [
    *methods(pc.ADFSUR, pc.NyblomHarvey, contrast="mean", trend="n"),
    *methods(pc.PairwiseConvergence, trend="n"),
]

CELLS = [
    *cells("placebo", "cointegration", PANEL_COINTEGRATION + RANKS, UNRELATED),
    *cells("placebo", "causality", CAUSALITY, UNPREDICTED),
    *cells("placebo", "convergence", SHRINKING + TOWARDS_ZERO + RELATIVE, SHUFFLED),
    *cells(
        "placebo", "convergence", FEW_SERIES, [x for x in SHUFFLED if x[3] > 4 * x[2]]
    ),
    *cells("placebo", "convergence", DEMEANED + AROUND_OWN_LEVELS, WANDERING),
    *cells("placebo", "convergence", DEMEANED, MANY_WANDERING),
    *cells("control", "cointegration", PANEL_COINTEGRATION + RANKS, RELATED),
    *cells("control", "causality", CAUSALITY, PREDICTED),
    *cells("control", "reversion", UNIT_ROOTS, REVERTING),
    *cells("control", "convergence", CONVERGENCE + TOWARDS_ZERO, CONVERGING),
    *cells("control", "convergence", CONVERGENCE + AROUND_OWN_LEVELS, FEW_REVERTING),
    *cells("control", "convergence", FEW_SERIES + RELATIVE[:1], FEW_CONVERGING),
    *cells(
        "textbook",
        "convergence",
        CONVERGENCE + AROUND_OWN_LEVELS + TOWARDS_ZERO + RELATIVE[:1],
        CONVERGED,
    ),
    *cells("textbook", "reversion", UNIT_ROOTS, STATIONARY),
    *cells("textbook", "cointegration", RANKS, TERM_STRUCTURE),
    *cells("slope", "coverage", ESTIMATORS, CYCLES),
]
