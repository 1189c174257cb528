"""The series that a state-space model explains, checked and measured."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed
from panelcoint._remedies import leaving_out
from panelcoint.base._regressors import refuse_collinear_series
from panelcoint.base._rules import too_few_periods
from panelcoint.panel._panel import refuse_degenerate
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class Observed:
    """Series ``(N, T)`` in an order that their values decide, so that the order of the
    columns cannot lead the optimiser to another peak.

    `values` has holes, and `filled` has neither those nor seasonal effects. `order`
    gives each series' position in the sample, and `changes` is the covariance matrix
    of their differences.
    """

    values: Array
    filled: Array
    names: list[str]
    changes: Array
    order: Array

    @classmethod
    def of(cls, sample: Sample) -> "Observed":
        panel, absent = sample.panel, ~sample.panel.observed
        values = np.where(absent, 0.0, panel.values[:, 0])
        if sample.basis is not None:
            values, absent = (
                sample.basis.apply(values),
                (sample.basis.matrix != 0) @ absent,
            )
        values = np.where(absent, np.nan, values)
        counts = (~absent).sum(axis=1)
        if counts.min() < 8:
            what = "" if sample.contrasts is None else "the gap of "
            short = sample.labels[counts < 8]
            raise too_few_periods(
                f"{what}{listed(short)} must have at least 8 observations",
                leaving_out(short),
            )
        frame = pd.DataFrame(values.T).interpolate(limit_area="inside")
        filled, outside = frame.ffill().bfill().to_numpy().T, frame.isna().to_numpy().T
        if sample.seasons is not None:
            filled = sample.seasons.remove(filled[:, None])[:, 0]
        inside = np.where(outside, np.nan, filled)
        shown = replace(panel, values=inside[:, None], entities=sample.labels)
        refuse_degenerate(shown, np.nanmax(np.abs(panel.values)))
        changes = np.diff(inside)
        changes = np.nan_to_num(changes - np.nanmean(changes, axis=1, keepdims=True))
        refuse_collinear_series(changes, sample.labels)
        changes /= np.sqrt(counts - 1)[:, None]
        names = [str(label) for label in sample.labels]
        found = cls(values, filled, names, changes @ changes.T, np.arange(len(names)))
        return found.arranged(found.scales.argsort())

    def arranged(self, order: Array) -> "Observed":
        """The series at these positions in the sample, in that order."""
        at = self.back[order]
        return Observed(
            self.values[at],
            self.filled[at],
            [self.names[j] for j in at],
            self.changes[np.ix_(at, at)],
            order,
        )

    @cached_property
    def back(self) -> Array:
        """Where each series of the sample stands here."""
        return self.order.argsort()

    @cached_property
    def scales(self) -> Array:
        """The standard deviations of the differences."""
        return np.sqrt(self.changes.diagonal())
