"""The cells of the other studies on which devices are tried."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

import panelcoint as pc
from benchmarks import cells as size_study
from benchmarks import estimator_study
from benchmarks.known_answers import cells as known_answers
from benchmarks.known_answers.cells import Method


@dataclass(frozen=True)
class Probe:
    """Some `methods` on a design. The `kind` is "size" if they should not reject."""

    name: str
    kind: str
    design: Callable
    n: int
    t: int
    methods: tuple[Method, ...]
    wild: bool = True
    # An estimator's p-value is that of the hypothesis that the slope is this.
    slope: float | None = field(default=None, kw_only=True)

    def __hash__(self):
        return hash((self.name, self.n, self.t))

    def models(self, rng):
        y, *rest = self.design(rng, self.n, self.t)
        if self.slope is not None:
            y = y - self.slope * rest[0][..., 0]
        stacked = np.ndim(y) == 3 or not rest
        return [x(y) if stacked else x(y, *rest) for x in self.methods]


def simulated(classes, name, n, t, **options):
    """A cell of the size study."""
    (cell,) = (
        x
        for x in size_study.CELLS
        if (x.design_name, x.n, x.t, x.options) == (name, n, t, options)
        and classes[0] in x.models
    )
    methods = tuple(Method(cls, options) for cls in classes)
    kind = "size" if cell.null is None else "power"
    return Probe(f"{name} ({methods[0].name})", kind, cell.design, n, t, methods)


def real(classes, name, **options):
    """A placebo or a positive control."""
    methods = tuple(Method(cls, options) for cls in classes)
    (cell,) = (
        x
        for x in known_answers.CELLS
        if x.design_name == name and x.method.name == methods[0].name
    )
    kind = "size" if cell.kind == "placebo" else "power"
    label = f"{name} ({methods[0].name})"
    return Probe(label, kind, cell.design, cell.n, cell.t, methods)


def slope(cls, name, t):
    """A design of either study of slopes, whose true slope is one."""
    designs = [
        x.design
        for x in estimator_study.CELLS
        if (x.design_name, x.t, x.models, x.options)
        == (f"coverage: {name}", t, [cls], {})
    ] + [x[1] for x in known_answers.CYCLES if x[0] == name]
    label = f"{name}, slope 1 ({cls.__name__})"
    return Probe(label, "size", designs[0], 20, t, (Method(cls),), slope=1.0)


def iid(probe):
    """The same with ``resample="iid"``."""
    return replace(probe, name=f"{probe.name}, iid", wild=False)


OWN_SLOPES = [pc.Pedroni, pc.Westerlund]
THREE = [*OWN_SLOPES, pc.Kao]
UNIT_ROOTS = [pc.ImPesaranShin, pc.LevinLinChu, pc.Breitung]
GAPS = [pc.MHDF, pc.MHDFGLS, pc.SarganBhargava]
SHORT = [pc.HarrisTzavalis]
SYSTEM = [pc.PanelJohansen]
CAUSALITY = [pc.DumitrescuHurlin]

SLOWING = real(THREE, "slowing GDP on noise")
CO2 = real(THREE, "CO2 on noise")
HOUSES = real(OWN_SLOPES, "house prices on noise")
CONTROL = real(OWN_SLOPES, "CO2 on GDP, root 0.88, near")
SWINGS = real(GAPS, "house prices plus noise", contrast="mean")
REVERTING = real([*UNIT_ROOTS, pc.MHDFGLS], "GDP, root 0.95, near")
BENT_SYSTEM = real(SYSTEM, "slowing GDP on noise")
BENT_PAIR = real([pc.Johansen], "slowing GDP on noise")
BENT_CAUSE = real(CAUSALITY, "CO2 on noise")
PREDICTED = real(CAUSALITY, "GDP follows employment")
NEAR = real([pc.UnitRoot], "GDP, root 0.95, near")
NEAR_GAUSSIAN = real([pc.UnitRoot], "Gaussian, root 0.95, near")
FAR = real([pc.UnitRoot], "states, root 0.96, far")
CATCHING_UP = real([pc.UnitRoot], "CO2 plus noise", time_effects="demean")
CORRELATED = real([pc.Cointegration], "house prices on income, root 0.75, near")

AR = simulated(OWN_SLOPES, "AR(1)", 60, 40)
MA = simulated(OWN_SLOPES, "MA(1)", 20, 30)
CENSUS = simulated(OWN_SLOPES, "census", 20, 45)
NOISY = simulated(OWN_SLOPES, "measurement error", 20, 40)
ENDOGENOUS = simulated(THREE, "endogenous", 20, 30)
FACTOR = simulated(THREE, "factor", 20, 30)
FACTOR_POWER = simulated(GAPS, "factor, root 0.93", 5, 100)
SHORT_POWER = simulated(SHORT, "independent, root 0.9", 100, 10)
NO_BREAK_HADRI = simulated([pc.Hadri], "no break", 20, 50, breaks="estimate")
HOLES = simulated(OWN_SLOPES, "unbalanced, factor", 20, 30)
DIP = simulated(THREE, "dip", 20, 35)
DRIFT = simulated([pc.Kao], "drift", 20, 50)
MODERATION = simulated(OWN_SLOPES, "moderation", 20, 50)
SEASONS = simulated(OWN_SLOPES, "quarterly effects", 12, 80)
SHORT_AR = simulated(SHORT, "AR(1)", 100, 10)
SHORT_FACTOR = simulated(SHORT, "factor", 100, 10)
GAPS_FACTOR = simulated(GAPS, "factor, AR(1)", 10, 50)
REGIONS = simulated([pc.ADFSUR], "real shocks, regions", 8, 81, contrast="mean")
INDEPENDENT = simulated([pc.CrossSectionDependence], "random walks", 20, 50)
PANEL_RANK = simulated(SYSTEM, "true rank", 20, 50, rank=1)
TRENDS = simulated([pc.StockWatson], "true rank", 3, 100, k=2)
WALKS_CAUSE = simulated(CAUSALITY, "random walks", 20, 30)
ROOT_CAUSE = simulated(CAUSALITY, "root 0.9", 20, 30)
DRIFTS_CAUSE = simulated(CAUSALITY, "drifts, correlated", 20, 50)
NO_BREAK = simulated(UNIT_ROOTS[:1], "no break", 20, 50, breaks="estimate")

ARDL_RATIOS = slope(pc.PanelARDL, "price-to-income ratios", 29)
FMOLS_RATIOS = slope(pc.PanelFMOLS, "price-to-income ratios", 29)
CCE_TRENDS = slope(pc.CCE, "common trends", 30)
