"""The nulls that every gap between the series has a unit root."""

from dataclasses import replace

from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.nulls._model import base_period_cautions
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.panel._sample import Sample


class NoConvergence(UnitRoots):
    """The draws are those of unit roots. A trend in a gap calls for no caution, because
    gaps that close from afar have one."""

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        found = super().deviations(sample, walks)
        if not sample.removes_common_movement:
            return replace(found, gaps=True)
        # The series' own movements still lie around their common first level.
        return replace(found, gaps=True, held=float(found.first.mean()))

    def cautions(self, sample: Sample) -> list[str]:
        if not sample.removes_common_movement:
            return []
        return base_period_cautions(sample, "the members other than towards_zero do")


class NoCatchingUp(UnitRoots):
    """The draws are those of unit roots. Series that catch up with each other revert to
    one common level, and not to levels of their own."""

    def deviations(self, sample: Sample, walks: Process) -> Deviations:
        found = super().deviations(sample, walks)
        return replace(found, trend="n", held=float(found.first.mean()))
