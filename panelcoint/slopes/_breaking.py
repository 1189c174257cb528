"""Slopes that differ by regime: the option ``breaking`` of the estimators.

A regressor is replaced by one series for each regime, which follows it within that
regime and stands still outside. The deterministic terms shift at the breaks too, so
this is the same regression as with the regressor times each regime's dummy. But these
series do not jump, so their changes can serve as leads and lags.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from panelcoint._common import Array, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint._types import Breaks
from panelcoint.base._own_past import lag_of_dependent, level_of_dependent
from panelcoint.panel._breaks import is_estimated, read_breaks
from panelcoint.panel._panel import Panel
from panelcoint.panel._sample import Sample
from panelcoint.slopes._roles import Names, named_regressors


def regime_name(regime: int, variable: str) -> str:
    """Return the label of a regressor's slope in the `regime`, counted from zero."""
    return f"regime{regime + 1}.{variable}"


def _within(values: Array, inside: Array) -> Array:
    """Return series that follow `values` within one regime, and stand still outside it.

    Outside, each keeps its nearest value from within. Missing values stay missing.

    Parameters
    ----------
    values : ndarray
        One regressor, dated ``(N, T)``.
    inside : ndarray
        The observed periods of the regime, boolean ``(N, T)``.
    """
    held = pd.DataFrame(np.where(inside, values, np.nan)).ffill(axis=1).bfill(axis=1)
    return np.where(np.isnan(values), np.nan, held.fillna(0.0))


def refuse_own_past(sample: Sample) -> None:
    """Refuse slopes by regime in a regression that holds the past of y."""
    if name := lag_of_dependent(sample) or level_of_dependent(sample):
        raise PanelDataError(
            f"The regressor {quoted(name)} holds the past of the dependent variable, "
            "and slopes by regime are not available in such a regression. Give the "
            "long-run relation in levels to PanelARDL, which takes breaking."
        )


def by_regime(breaking: Names, breaks: Breaks, panel: Panel) -> Panel:
    """Split each regressor that is `breaking` into one for each regime."""
    split = named_regressors("breaking", breaking, panel.variables)
    if not split:
        return panel
    if breaks is None or is_estimated(breaks):
        raise ValueError(
            "breaking needs the dates of the breaks in breaks. StructuralBreaks finds "
            "the dates at which slopes change: pass its break_dates as breaks."
        )
    starts = read_breaks(breaks, panel)
    if not starts.any():
        return panel
    regimes = starts.cumsum(axis=1)
    rows: dict[str, Array] = {}
    for name, values in zip(panel.variables, panel.values.swapaxes(0, 1), strict=True):
        if name not in split:
            rows[name] = values
            continue
        for j in range(regimes.max() + 1):
            rows[regime_name(j, name)] = _within(
                values, (regimes == j) & panel.observed
            )
    return replace(panel, values=np.stack([*rows.values()], 1), variables=tuple(rows))
