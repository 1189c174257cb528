"""Every public model, with the input and options that run it quickly."""

from dataclasses import dataclass, field

import pytest

import panelcoint as pc
from panelcoint.slopes._model import SlopeModel
from tests.helpers import long


@dataclass
class Case:
    cls: type
    kind: str = "series"  # or "regression", "several", or "one" for a single series
    options: dict = field(default_factory=dict)
    fit: dict = field(default_factory=lambda: {"reps": 19})
    n: int = 4
    takes_holes: bool = False

    @property
    def formula(self):
        return {"regression": "y ~ x + z", "several": "y + x + z"}.get(self.kind, "y")

    def data(self):
        data = long(40, 1 if self.kind == "one" else self.n)
        return data.assign(y=data["y"] + 50 + 3 * data["id"].str[1:].astype(int))

    def model(self, data, **options):
        options = self.options | options
        return self.cls.from_formula(self.formula, data, "id", "year", **options)

    def probe(self, data, **options):
        """Fit without the bootstrap, whose null model takes most of a fit's time."""
        model = self.model(data, **options)
        if isinstance(model, SlopeModel):
            return model.fit(inference="asymptotic")
        if self.takes_holes:
            return model.fit(maxiter=0)
        methods = model._procedure.methods if "reps" in self.fit else ()
        if "simulation" in methods:
            return model.fit(inference="simulation", reps=1)
        if methods:
            return model.fit(inference="asymptotic")
        return model.fit(**self.fit)

    def numbers(self, model):
        return model.fit(**self.fit).to_frame().select_dtypes("number").to_numpy()


SIMPLE = {"cycle": False, "irregular": False}
CASES = [
    Case(pc.MHDF),
    Case(pc.MHDFGLS),
    Case(pc.SarganBhargava),
    Case(pc.NyblomHarvey),
    Case(pc.SigmaConvergence),
    Case(pc.PairwiseConvergence),
    Case(pc.BetaConvergence),
    Case(pc.ADFSUR),
    Case(pc.LevinLinChu),
    Case(pc.ImPesaranShin),
    Case(pc.Breitung),
    Case(pc.Fisher),
    Case(pc.Hadri),
    Case(pc.CIPS),
    Case(pc.HarrisTzavalis),
    Case(pc.PANIC),
    Case(pc.PanelJohansen, "several"),
    Case(pc.CrossSectionDependence),
    Case(pc.CrossSectionDependence, "regression"),
    Case(pc.Johansen),
    Case(pc.StockWatson),
    Case(pc.GapECM, "one", fit={}),
    Case(pc.ConvergenceVECM, fit={}),
    Case(pc.TrendCycle, options={"cycle": False}, fit={}, n=2, takes_holes=True),
    Case(pc.GapUC, "one", SIMPLE, {}, takes_holes=True),
    Case(pc.ConvergenceUC, options=SIMPLE, fit={}, n=2, takes_holes=True),
    Case(pc.Kao, "regression"),
    Case(pc.Westerlund, "regression"),
    Case(pc.PanelFMOLS, "regression", fit={"reps": 39}),
    Case(pc.PanelDOLS, "regression", fit={"reps": 39}),
    Case(pc.PanelFMOLS, "regression", {"method": "pooled"}, {"reps": 39}),
    Case(pc.PanelDOLS, "regression", {"method": "pooled"}, {"reps": 39}),
    Case(pc.PanelARDL, "regression", fit={"reps": 39}),
    Case(pc.MeanGroup, "regression", fit={"reps": 39}),
    Case(pc.CCE, "regression", fit={"reps": 39}),
    Case(pc.SlopeHomogeneity, "regression"),
    Case(pc.DumitrescuHurlin, "regression"),
    Case(pc.JuodisKaraviasSarafidis, "regression"),
    Case(pc.StructuralBreaks, "regression", {"max_breaks": 2}),
    Case(pc.LogT),
    Case(pc.ConvergenceClubs, fit={}),
    Case(pc.Pedroni, "regression"),
    Case(pc.VarianceRatio, "regression"),
    Case(pc.CCECointegration, "regression"),
    Case(pc.UnitRoot),
    Case(pc.Convergence),
    Case(pc.Cointegration, "regression"),
]
each_model = pytest.mark.parametrize("case", CASES, ids=lambda case: case.cls.__name__)
