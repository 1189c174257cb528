"""The limiting null distributions of the tests, for any number of series."""

from panelcoint.cointegration._common_trends import stock_watson
from panelcoint.cointegration._johansen import johansen
from panelcoint.cointegration._pedroni_moments import pedroni_moments
from panelcoint.inference._quadratic_forms import cramer_von_mises, power_envelope
from panelcoint.unitroot._mhdf_limits import mhdf

__all__ = [
    "cramer_von_mises",
    "johansen",
    "mhdf",
    "pedroni_moments",
    "power_envelope",
    "stock_watson",
]
