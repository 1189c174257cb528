"""Panel cointegration, unit root and convergence tests.

The public names are those listed here and in `datasets`, `distributions` and
`results`.
"""

from panelcoint import datasets, distributions, results
from panelcoint._exceptions import (
    ConvergenceWarning,
    DataWarning,
    InfeasibleTestError,
    InitialConditionWarning,
    PanelCointWarning,
    PanelDataError,
    SizeWarning,
    UnboundedWarning,
    WindowWarning,
)
from panelcoint.cointegration._cce import CCECointegration
from panelcoint.cointegration._johansen import Johansen
from panelcoint.cointegration._kao import Kao
from panelcoint.cointegration._panel_johansen import PanelJohansen
from panelcoint.cointegration._pedroni import Pedroni
from panelcoint.cointegration._stock_watson import StockWatson
from panelcoint.cointegration._variance_ratio import VarianceRatio
from panelcoint.cointegration._westerlund import Westerlund
from panelcoint.convergence._beta import BetaConvergence
from panelcoint.convergence._clubs import ConvergenceClubs
from panelcoint.convergence._log_t import LogT
from panelcoint.convergence._pairwise import PairwiseConvergence
from panelcoint.convergence._sigma import SigmaConvergence
from panelcoint.diagnostics._breaks import StructuralBreaks
from panelcoint.diagnostics._causality import DumitrescuHurlin
from panelcoint.diagnostics._dependence import CrossSectionDependence
from panelcoint.diagnostics._homogeneity import SlopeHomogeneity
from panelcoint.diagnostics._pooled_causality import JuodisKaraviasSarafidis
from panelcoint.dynamics._gap_ecm import GapECM
from panelcoint.dynamics._state_space._convergence_uc import ConvergenceUC
from panelcoint.dynamics._state_space._gap_uc import GapUC
from panelcoint.dynamics._state_space._trend_cycle import TrendCycle
from panelcoint.dynamics._vecm import ConvergenceVECM
from panelcoint.files._read_panel import read_panel
from panelcoint.recommended._cointegration import Cointegration
from panelcoint.recommended._convergence import Convergence
from panelcoint.recommended._unit_root import UnitRoot
from panelcoint.slopes._ardl import PanelARDL
from panelcoint.slopes._dols import PanelDOLS
from panelcoint.slopes._fmols import PanelFMOLS
from panelcoint.slopes._mean_group import CCE, MeanGroup
from panelcoint.unitroot._adf_sur import ADFSUR
from panelcoint.unitroot._breitung import Breitung
from panelcoint.unitroot._cips import CIPS
from panelcoint.unitroot._fisher import Fisher
from panelcoint.unitroot._hadri import Hadri
from panelcoint.unitroot._harris_tzavalis import HarrisTzavalis
from panelcoint.unitroot._im_pesaran_shin import ImPesaranShin
from panelcoint.unitroot._levin_lin_chu import LevinLinChu
from panelcoint.unitroot._mhdf import MHDF
from panelcoint.unitroot._mhdf_gls import MHDFGLS
from panelcoint.unitroot._nyblom_harvey import NyblomHarvey
from panelcoint.unitroot._panic import PANIC
from panelcoint.unitroot._sargan_bhargava import SarganBhargava
from panelcoint.workflow._backtest import backtest
from panelcoint.workflow._compare import compare
from panelcoint.workflow._rolling import rolling

__version__ = "0.3.0"

__all__ = [
    "ADFSUR",
    "CCE",
    "CIPS",
    "MHDF",
    "MHDFGLS",
    "PANIC",
    "BetaConvergence",
    "Breitung",
    "CCECointegration",
    "Cointegration",
    "Convergence",
    "ConvergenceClubs",
    "ConvergenceUC",
    "ConvergenceVECM",
    "ConvergenceWarning",
    "CrossSectionDependence",
    "DataWarning",
    "DumitrescuHurlin",
    "Fisher",
    "GapECM",
    "GapUC",
    "Hadri",
    "HarrisTzavalis",
    "ImPesaranShin",
    "InfeasibleTestError",
    "InitialConditionWarning",
    "Johansen",
    "JuodisKaraviasSarafidis",
    "Kao",
    "LevinLinChu",
    "LogT",
    "MeanGroup",
    "NyblomHarvey",
    "PairwiseConvergence",
    "PanelARDL",
    "PanelCointWarning",
    "PanelDOLS",
    "PanelDataError",
    "PanelFMOLS",
    "PanelJohansen",
    "Pedroni",
    "SarganBhargava",
    "SigmaConvergence",
    "SizeWarning",
    "SlopeHomogeneity",
    "StockWatson",
    "StructuralBreaks",
    "TrendCycle",
    "UnboundedWarning",
    "UnitRoot",
    "VarianceRatio",
    "Westerlund",
    "WindowWarning",
    "backtest",
    "compare",
    "datasets",
    "distributions",
    "read_panel",
    "results",
    "rolling",
]
