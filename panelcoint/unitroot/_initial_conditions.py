"""A warning for tests that lose their power when the series start far away."""

from typing import Any

import numpy as np
from scipy.special import chdtri

from panelcoint._exceptions import InitialConditionWarning
from panelcoint._warn import warn
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import solve
from panelcoint.numerics._spans import detrend
from panelcoint.unitroot._homogeneous import CommonRoot


def warn_if_far_from_equilibrium(model: Any) -> list[str]:
    """Warn, and return a note, if the start is no draw from the stationary law."""
    series = model._series(model._transform(model._values))
    n, t = series.shape
    with np.errstate(all="ignore"):
        fit = CommonRoot(LagRule(np.asarray(0)))(series, model._trend).fit
        start = detrend(series, model._trend)[:, :1]
        distance = (start.T @ solve(fit.sigma, start)).item() / n
    # Near a unit root the stationary variance has no bound, but the sample's has.
    shrinkage = max(1 - (1 + fit.params[0]) ** 2, 6 / t)
    if not distance * shrinkage > max(4, chdtri(n, 0.01) / n):
        return []
    note = (
        f"The first observations lie far from equilibrium ({distance**0.5:.0f} "
        f"standard deviations of the shocks), where {type(model).__name__} has almost "
        "no power. Use MHDF, which gains power from such a start."
    )
    warn(InitialConditionWarning(note))
    return [note]
