"""The user's panel, as a remedy would leave it."""

from dataclasses import replace

import numpy as np

from panelcoint._remedies import Remedy
from panelcoint.panel._panel import Panel


def edited(panel: Panel, remedy: Remedy) -> Panel:
    """`panel` without what `remedy` leaves out; the same object if that is nothing."""
    n = len(panel.entities)
    entities = ~panel.entities.isin(remedy.without_entities)
    entities[max(int(n * remedy.share_of_entities), 2) :] = False
    variables = [name not in remedy.without_variables for name in panel.variables]
    kept = np.flatnonzero(variables)[: remedy.most_variables]
    periods = ~panel.periods.isin(remedy.without_periods)
    if entities.all() and periods.all() and len(kept) == len(panel.variables):
        return panel
    return replace(
        panel,
        values=panel.values[np.ix_(entities, kept, periods)],
        entities=panel.entities[entities],
        variables=tuple(panel.variables[k] for k in kept),
        periods=panel.periods[periods],
    )
