"""Completing a refusal with the remedies that work on the user's own input."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from panelcoint._remedies import Advice, Remedy
from panelcoint.panel._panel import Panel

# A trial that fails needs no advice of its own.
_IN_TRIAL = ContextVar("in_trial", default=False)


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


def advise(advice: Advice, works: Callable[[Remedy], bool]) -> str:
    """A sentence that names the remedies that work."""
    if _IN_TRIAL.get():
        return ""
    token = _IN_TRIAL.set(True)
    try:
        found = [next(filter(works, group), None) for group in advice.remedies]
    finally:
        _IN_TRIAL.reset(token)
    texts = [remedy.text for remedy in found if remedy is not None]
    texts += [advice.always] if advice.always else []
    sentence = ", or ".join(texts) or advice.otherwise
    return f" {sentence[0].upper()}{sentence[1:]}." if sentence else ""
