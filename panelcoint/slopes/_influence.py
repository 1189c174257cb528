"""How far each entity moves the estimates of the slopes."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import Remedy
from panelcoint._warn import collecting, report_failures
from panelcoint.base._advice import edited
from panelcoint.base._model import Model
from panelcoint.inference._runner import Job, run_tasks
from panelcoint.panel._contrasts import by_entity

# The options that may have one value for each entity.
_BY_ENTITY = ("lags", "leads", "max_lags", "max_leads")


def _without(model: Model, slopes: Callable[[Model], Array], at: int) -> Array | str:
    """Estimate the textbook slopes ``(k,)`` without the entity at position `at`.

    If the model refuses the other entities, the result is the message of that refusal.
    """
    labels = model._sample.labels
    given = model._options.given
    changes: dict[str, object] = {"cov_type": "asymptotic"}
    for name in _BY_ENTITY:
        if pd.api.types.is_list_like(given.get(name)):
            changes[name] = np.delete(by_entity(given[name], labels, name), at)
    rest = edited(model._source, Remedy("", without_entities=[labels[at]]))
    with collecting():
        try:
            return slopes(model._with(rest, **changes))
        except (PanelDataError, InfeasibleTestError) as error:
            return str(error)


def leave_one_out(
    model: Model, slopes: Callable[[Model], Array], params: pd.Series, job: Job
) -> pd.DataFrame:
    """Build the table of the slopes that the `model` gives without each entity in turn.

    `slopes` gives a model's textbook estimates, and `params` are those of the whole
    panel.
    """
    labels = model._sample.labels
    refit = partial(_without, model, slopes)
    found = run_tasks(refit, range(len(labels)), job.n_jobs, job.progress, "Entities")
    failed: dict[Hashable, str] = {
        label: x for label, x in zip(labels, found, strict=True) if isinstance(x, str)
    }
    if failed:
        label, reason = next(iter(failed.items()))
        message = (
            f"{len(failed)} of {len(labels)} entities cannot be left out. Without "
            f"{label!r}: {reason}"
        )
        report_failures(message, all_failed=len(failed) == len(labels))
    blank = np.full(len(params), np.nan)
    estimates = np.array([blank if isinstance(x, str) else x for x in found])
    columns = {}
    for column, (name, whole) in zip(estimates.T, params.items(), strict=True):
        columns[f"estimate[{name}]"] = column
        columns[f"change[{name}]"] = column - whole
    return pd.DataFrame(columns, labels)
