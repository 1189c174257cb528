"""What the intervals for long-run gaps share, however they are found."""

import numpy as np
import pandas as pd

from panelcoint._common import listed
from panelcoint._exceptions import UnboundedWarning
from panelcoint._warn import warn


def gap_intervals(bounds: pd.DataFrame, converges: bool) -> pd.DataFrame:
    """The `bounds` for a user, who is warned of any that are infinite."""
    if not converges:
        bounds.loc[bounds["lower"] != bounds["upper"], :] = [-np.inf, np.inf]
    unbounded = bounds.index[bounds.isin([-np.inf, np.inf]).any(axis=1)]
    if len(unbounded):
        warn(
            UnboundedWarning(
                f"The data do not pin down the long-run gap of {listed(unbounded)}: "
                "they allow convergence so slow that the gap could end anywhere past "
                "a finite bound, if there is one. Use a longer sample or, if the gaps "
                "should close, a model of absolute convergence."
            )
        )
    return bounds
