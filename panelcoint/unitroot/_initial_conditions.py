"""A warning for tests that lose their power when the series start far away."""

import numpy as np
from scipy.special import chdtri

from panelcoint._exceptions import InitialConditionWarning
from panelcoint._warn import warn
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import dot, solve
from panelcoint.panel._spans import detrend
from panelcoint.unitroot._homogeneous import CommonRoot
from panelcoint.unitroot._system import (
    System,
)


def warn_if_far_from_equilibrium(system: System, test: str) -> list[str]:
    """Warn, and return a note, if the start is no draw from the stationary law."""
    series = system.series(system.sample.data)
    n, t = series.shape
    with np.errstate(all="ignore"):
        fit = CommonRoot(LagRule(np.asarray(0)))(series, system.sample.trend).fit
        start = detrend(series, system.sample.trend)[:, :1]
        distance = (start.T @ solve(fit.sigma, start)).item() / n
    # The root less its bias. Near one the stationary variance has no bound, but the
    # sample's has: T / 3 long-run variances, for a random walk.
    root = 1 + fit.params[0] + 3 / t
    changes = detrend(np.diff(series), "c")
    serial = (dot(changes[:, 1:], changes[:, :-1]) / dot(changes, changes)).mean()
    serial = np.clip(serial, 0, 0.9)
    shrinkage = max(1 - root**2, 3 / t) * (1 - serial) / (1 + serial)
    if not distance * shrinkage > max(4, chdtri(n, 0.01) / n):
        return []
    note = (
        "Caution: the first observations lie far from equilibrium "
        f"({distance**0.5:.0f} standard deviations of the shocks), where {test} has "
        "almost no power. Use MHDF, which gains power from such a start."
    )
    warn(InitialConditionWarning(note))
    return [note]
