"""The limiting null distributions of the tests, for any number of series."""

from panelcoint.cointegration._pedroni_moments import pedroni_moments
from panelcoint.unitroot._mhdf import mhdf

__all__ = [
    "mhdf",
    "pedroni_moments",
]
