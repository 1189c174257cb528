"""The null that every gap between the series has a unit root."""

from panelcoint.nulls._model import base_period_cautions
from panelcoint.nulls._unit_roots import UnitRoots
from panelcoint.panel._sample import Sample


class NoConvergence(UnitRoots):
    """The draws are those of unit roots. A trend in a gap calls for no caution, because
    gaps that close from afar have one."""

    def cautions(self, sample: Sample) -> list[str]:
        if not sample.removes_common_movement:
            return []
        return base_period_cautions(sample, "the members other than towards_zero do")
