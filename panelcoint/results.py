"""The classes of results, for annotations and ``isinstance``.

They come from ``fit()`` and the other methods; their constructors are private.
"""

from panelcoint.base._coefficients import Coefficients
from panelcoint.base._estimates import EstimatorResults
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._median_unbiased import MedianUnbiased
from panelcoint.base._null_model import FittedNullModel
from panelcoint.base._results import Results
from panelcoint.base._wald import RestrictionTest
from panelcoint.base._which import EntityDecisions
from panelcoint.cointegration._cce import CCECointegrationResults
from panelcoint.cointegration._johansen import JohansenResults
from panelcoint.cointegration._kao import KaoResults
from panelcoint.cointegration._panel_johansen import PanelJohansenResults
from panelcoint.cointegration._pedroni import PedroniResults
from panelcoint.cointegration._rank import RankResults, RankSelection, RankSequence
from panelcoint.cointegration._residuals import ResidualResults
from panelcoint.cointegration._stock_watson import StockWatsonResults
from panelcoint.cointegration._variance_ratio import VarianceRatioResults
from panelcoint.cointegration._westerlund import WesterlundResults
from panelcoint.convergence._beta import BetaConvergenceResults
from panelcoint.convergence._clubs_results import ConvergenceClubsResults
from panelcoint.convergence._log_t import LogTResults
from panelcoint.convergence._pairwise_results import PairwiseConvergenceResults
from panelcoint.convergence._sigma import SigmaConvergenceResults
from panelcoint.diagnostics._breaks_results import StructuralBreaksResults
from panelcoint.diagnostics._causality import DumitrescuHurlinResults
from panelcoint.diagnostics._dependence import CrossSectionDependenceResults
from panelcoint.diagnostics._granger import CausalityResults
from panelcoint.diagnostics._homogeneity import SlopeHomogeneityResults
from panelcoint.diagnostics._pooled_causality import JuodisKaraviasSarafidisResults
from panelcoint.dynamics._autoregressive import AutoregressiveResults
from panelcoint.dynamics._forecast import Forecast
from panelcoint.dynamics._gap_ecm import GapECMResults
from panelcoint.dynamics._results import DynamicResults
from panelcoint.dynamics._state_space._convergence_uc import ConvergenceUCResults
from panelcoint.dynamics._state_space._gap_uc import GapUCResults
from panelcoint.dynamics._state_space._pull import PullResults
from panelcoint.dynamics._state_space._results import ComponentsResults
from panelcoint.dynamics._state_space._trend_cycle import TrendCycleResults
from panelcoint.dynamics._vecm_results import ConvergenceVECMResults
from panelcoint.output._summary import PanelSummary
from panelcoint.recommended._cointegration import CointegrationResults
from panelcoint.recommended._convergence import ConvergenceResults
from panelcoint.recommended._union import UnionResults
from panelcoint.recommended._unit_root import UnitRootResults
from panelcoint.slopes._ardl_results import PanelARDLResults
from panelcoint.slopes._derived import Derived
from panelcoint.slopes._long_run import LongRunResults
from panelcoint.slopes._mean_group import MeanGroupResults
from panelcoint.slopes._results import SlopeResults
from panelcoint.unitroot._adf_sur import ADFSURResults
from panelcoint.unitroot._cips import CIPSResults
from panelcoint.unitroot._entity import EntityTestResults
from panelcoint.unitroot._hadri import HadriResults
from panelcoint.unitroot._harris_tzavalis import HarrisTzavalisResults
from panelcoint.unitroot._mhdf import MHDFResults
from panelcoint.unitroot._mhdf_gls import MHDFGLSResults
from panelcoint.unitroot._nyblom_harvey import NyblomHarveyResults
from panelcoint.unitroot._panic import PANICResults
from panelcoint.unitroot._root_results import RootResults
from panelcoint.unitroot._system import SystemResults
from panelcoint.workflow._backtest_results import BacktestResults
from panelcoint.workflow._compare import Comparison
from panelcoint.workflow._rolling import RollingResults

__all__ = [
    "ADFSURResults",
    "AutoregressiveResults",
    "BacktestResults",
    "BetaConvergenceResults",
    "CCECointegrationResults",
    "CIPSResults",
    "CausalityResults",
    "Coefficients",
    "CointegrationResults",
    "Comparison",
    "ComponentsResults",
    "ConvergenceClubsResults",
    "ConvergenceResults",
    "ConvergenceUCResults",
    "ConvergenceVECMResults",
    "CrossSectionDependenceResults",
    "Derived",
    "DumitrescuHurlinResults",
    "DynamicResults",
    "EntityDecisions",
    "EntityTestResults",
    "EstimatorResults",
    "FittedNullModel",
    "Forecast",
    "GapECMResults",
    "GapUCResults",
    "HadriResults",
    "HarrisTzavalisResults",
    "JohansenResults",
    "JuodisKaraviasSarafidisResults",
    "KaoResults",
    "LogTResults",
    "LongRunResults",
    "MHDFGLSResults",
    "MHDFResults",
    "MeanGroupResults",
    "MedianUnbiased",
    "NyblomHarveyResults",
    "PANICResults",
    "PairwiseConvergenceResults",
    "PanelARDLResults",
    "PanelJohansenResults",
    "PanelSummary",
    "PanelTestResults",
    "PedroniResults",
    "PullResults",
    "RankResults",
    "RankSelection",
    "RankSequence",
    "ResidualResults",
    "RestrictionTest",
    "Results",
    "RollingResults",
    "RootResults",
    "SigmaConvergenceResults",
    "SlopeHomogeneityResults",
    "SlopeResults",
    "StockWatsonResults",
    "StructuralBreaksResults",
    "SystemResults",
    "TrendCycleResults",
    "UnionResults",
    "UnitRootResults",
    "VarianceRatioResults",
    "WesterlundResults",
]
