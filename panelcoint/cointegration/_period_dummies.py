"""``time_effects="dummies"``: period effects that are estimated with the slopes."""

from panelcoint._common import listed, quoted
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint.nulls._period_effects import net_of_dummies
from panelcoint.numerics._linalg import SINGULAR
from panelcoint.numerics._regression import entity_regressions
from panelcoint.panel._sample import Sample

# Each draw solves a system with one equation for each period.
MAX_DUMMIES = 2000


def work_of_dummies(sample: Sample) -> int:
    """How many times the size of a draw the dummies' normal equations are."""
    n, k, t = sample.values.shape
    return t // (n * k) if sample.time_effects == "dummies" else 0


def check_dummies(sample: Sample) -> None:
    """Refuse period dummies that are too many, or that leave nothing to test."""
    if sample.time_effects != "dummies":
        return
    if len(sample.periods) > MAX_DUMMIES:
        raise InfeasibleTestError(
            f"{len(sample.periods):,} period dummies are past the limit of "
            f'{MAX_DUMMIES:,}. Use time_effects="demean".'
        )
    before, after = (
        (entity_regressions(x, sample.trend, sample.spans)[1] ** 2).sum(axis=(1, 2))
        for x in (sample.data, net_of_dummies(sample, sample.data))
    )
    absorbed = after <= SINGULAR * before
    if absorbed.any():
        raise refusal(
            InfeasibleTestError,
            f"The period dummies fit {quoted(sample.variables[0])} exactly for entity "
            f"{listed(sample.labels[absorbed])}, as when all share it.",
            [setting(time_effects=None)],
            otherwise="use a variable that differs between the entities",
        )
