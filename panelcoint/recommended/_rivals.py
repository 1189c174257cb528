"""The recommended test to which another test's summary points, if it has more
power."""

from panelcoint.base._power_note import Rival
from panelcoint.panel._sample import Sample
from panelcoint.recommended._cointegration import Relation
from panelcoint.recommended._convergence import Closing
from panelcoint.recommended._reversion import Reversion


def recommended_for(sample: Sample) -> Rival | None:
    """The recommended test of this sample's question, if one has its options."""
    if sample.breaks is not None and sample.breaks.estimated:
        return None
    if len(sample.variables) > 1:
        if sample.trend == "n":
            return None
        return Rival("Cointegration", Relation.of(sample, "aic", None))
    if sample.contrasts is None and sample.trend != "n":
        return Rival("UnitRoot", Reversion.of(sample, "aic", None))
    if sample.trend == "ct":
        return None
    given_as_gaps = sample.contrasts is None and sample.time_effects is None
    name = "Convergence(contrast=None)" if given_as_gaps else "Convergence"
    return Rival(name, Closing.of(sample, "aic", None))
