"""Panel cointegration, unit root and convergence tests.

The public names are those listed here and in `datasets` and `distributions`.
"""

from panelcoint import datasets, distributions
from panelcoint._exceptions import (
    InfeasibleTestError,
    PanelCointWarning,
    PanelDataError,
    SizeWarning,
)
from panelcoint.cointegration._pedroni import Pedroni
from panelcoint.unitroot._mhdf import MHDF

__version__ = "0.1.0"

__all__ = [
    "InfeasibleTestError",
    "MHDF",
    "PanelCointWarning",
    "PanelDataError",
    "Pedroni",
    "SizeWarning",
    "datasets",
    "distributions",
]
