"""Regressors with special roles.

Some have no slope of interest, such as observed common regressors. Others are split,
because their rises and their falls have different effects.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import PanelDataError
from panelcoint.panel._panel import Panel
from panelcoint.panel._sample import Sample
from panelcoint.slopes._controls import named_variables

Names = Sequence[str] | str | None
SIGNS = ("positive", "negative")


def named_regressors(option: str, names: Names, variables: Sequence[str]) -> list[str]:
    """Return the regressors that an `option` names, as `variables` spells them."""
    if names is None:
        return []
    return [variables[1 + j] for j in named_variables(option, names, variables[1:])]


def require_shared(sample: Sample, names: Sequence[str]) -> None:
    """Refuse observed common regressors that differ between the entities."""
    spans = sample.dated
    values = sample.as_given
    for name in names:
        own = values[:, [sample.variables.index(name)]]
        steps = spans.difference(spans.align(own))
        apart = spans.difference(spans.align(own - spans.common_path(own)))
        # The margin allows for the rounding of a shared column in single precision.
        if (apart**2).sum() > 1e-6 * (steps**2).sum():
            raise PanelDataError(
                f"common is for regressors that all entities share, but {quoted(name)} "
                "differs between them. Leave it out of common, so that it has a slope "
                "like any other regressor."
            )


def with_partial_sums(names: Names, panel: Panel) -> Panel:
    """Replace each regressor in `names` by the partial sums of its rises and falls.

    This is the decomposition of Shin, Yu and Greenwood-Nimmo (2014). The two sums add
    up to the regressor's change since its first period.
    """
    split = named_regressors("asymmetric", names, panel.variables)
    if not split:
        return panel
    rows: list[Array] = []
    variables: list[str] = []
    for name, values in zip(panel.variables, panel.values.swapaxes(0, 1), strict=True):
        if name not in split:
            rows.append(values)
            variables.append(name)
            continue
        changes = np.nan_to_num(np.diff(values, prepend=values[:, :1]))
        for sign, part in zip(
            SIGNS, (changes.clip(min=0), changes.clip(max=0)), strict=True
        ):
            rows.append(np.where(np.isnan(values), np.nan, part.cumsum(axis=1)))
            variables.append(f"{sign}.{name}")
    return replace(panel, values=np.stack(rows, axis=1), variables=tuple(variables))


def aligned_variables(sample: Sample, names: Sequence[str]) -> dict[str, Array]:
    """Return these variables of the transformed sample by name, each ``(N, T)``."""
    return {name: sample.data[:, sample.variables.index(name)] for name in names}


def without_regressors(sample: Sample, names: Sequence[str]) -> Sample:
    """Return the `sample` without these regressors, on the same periods."""
    if not names:
        return sample
    kept = [j for j, name in enumerate(sample.variables) if name not in names]
    if len(kept) < 2:
        raise ValueError(
            f"With {listed(names)} set aside, no regressor is left to have a slope. "
            "Leave at least one in the long run."
        )
    panel = sample.panel
    values = panel.values[:, kept]
    # A period that lacks only those regressors stays out of the sample.
    values[:, 0][~panel.observed] = np.nan
    variables = tuple(panel.variables[j] for j in kept)
    breaks = sample.breaks and replace(
        sample.breaks, removed=sample.breaks.removed[:, kept]
    )
    return replace(
        sample,
        panel=replace(panel, values=values, variables=variables),
        values=sample.values[:, kept],
        breaks=breaks,
    )
