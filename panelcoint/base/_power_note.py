"""The sentence that tells the reader of a summary what "no evidence" is worth."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._power import Alternatives
from panelcoint.base._procedure import Estimates, drawn_statistics, usable_draws
from panelcoint.inference._runner import Job, NullGenerator
from panelcoint.numerics._half_life import root_of
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._sample import Sample

# The sentence is about a half-life of this share of the sample. A deviation then falls
# to a sixteenth within the sample, which anyone would call adjustment.
_SHARE_OF_SAMPLE = 1 / 4
# The draws behind the test's own power, and behind that of a recommended test. They are
# few, so that a summary stays quick, and the sentence gives a round figure.
_DRAWS = 99
_RIVAL_DRAWS = 24
# A test that misses more often than it finds says little. One that misses in at most
# 5% of panels rejects that half-life at the usual level.
_LITTLE = 0.5
_DECISIVE = 0.95
# A recommended test is named if its power is higher by this much. That is about two
# standard errors of the difference, if both have `_DRAWS`. The first look has fewer,
# and is enough only if it shows a power far beyond that lead.
_CLEAR_LEAD = 0.2
_BEYOND_DOUBT = 0.75


@dataclass(frozen=True)
class Rival:
    """A recommended test, whose `statistic` takes another test's transformed sample."""

    name: str
    statistic: Callable[[Array], Estimates]

    def least_power(
        self, sample: Sample, walks: NullGenerator, panels: NullGenerator, job: Job
    ) -> float:
        """A cautious figure for its power on `panels`, whose null is `walks`.

        So few draws cannot give the union's critical value. Each member is judged by
        Bonferroni's bound on the normal distribution, or by the most extreme draw if
        that lies further out.
        """
        members = partial(drawn_statistics, self.statistic, sample.transform)
        null, found = (usable_draws(job.draw(members, x), []) for x in (walks, panels))
        bound = null.mean(axis=0) + ndtri(0.05 / null.shape[1]) * null.std(axis=0)
        return float((found < np.minimum(bound, null.min(axis=0))).any(axis=1).mean())


# The recommended tests are built on this package, so they enter themselves here. Each
# function gives a test, if one asks the same question of a sample.
RIVALS: list[Callable[[Sample], Rival | None]] = []


def _advice(alternatives: Alternatives, panels: NullGenerator, power: float) -> str:
    """A sentence that names a recommended test, if that has clearly more power."""
    evidence = alternatives.evidence
    sample, needed = evidence.sample, power + _CLEAR_LEAD
    if not evidence.procedure.has_rival or power >= _LITTLE:
        return ""
    job = replace(evidence.request.job, reps=_RIVAL_DRAWS, n_jobs=1)
    walks = alternatives.deviations.at(1.0)
    # The sample may be too short for the recommended test.
    with suppress(InfeasibleTestError):
        for rival in filter(None, (build(sample) for build in RIVALS)):
            found = rival.least_power(sample, walks, panels, job)
            if needed <= found < _BEYOND_DOUBT:
                more = replace(job, reps=_DRAWS, seed=job.seed + 1)
                found = rival.least_power(sample, walks, panels, more)
            if found >= needed:
                return f" {rival.name} has more power here."
    return ""


def _verdict(power: float, samples: str, excluded: bool) -> str:
    # It is rounded down, so that it never seems to pass a threshold that it missed.
    rounded = f"about {5 * int(20 * power)}% of {samples}"
    if power >= _DECISIVE:
        return f"nearly all {samples}, so adjustment that fast is ruled out"
    if power < _LITTLE:
        rounded = f"only {rounded}" if power > 0.05 else f"5% or fewer of {samples}"
    if excluded:
        return (
            f"{rounded}. But the statistics lie so far from what it would give that "
            "adjustment that fast is ruled out"
        )
    if power < _LITTLE:
        return f"{rounded}, so the result says little"
    return f"{rounded}, so the result speaks against adjustment that fast"


def power_notes(alternatives: Alternatives, shortest: float) -> list[str]:
    """What a test that did not reject could have found; nothing if the draws fail.

    An interval may have excluded the half-lives below the `shortest` already.
    """
    evidence = alternatives.evidence
    sample = evidence.sample
    half_life = max(round(_SHARE_OF_SAMPLE * sample.spans.length.mean()), 2)
    panels = alternatives.deviations.at(root_of(half_life))
    job = replace(evidence.request.job, reps=_DRAWS, n_jobs=1)
    try:
        found = alternatives.statistics(panels, job)
        power = alternatives.rejection_rate(found, alternatives.null_draws(job), 0.05)
    except InfeasibleTestError:
        return []
    what = f"half-life of {half_life} {period_unit(sample.periods)}"
    samples = "samples like this one"
    if len(alternatives.deviations.dated) > 1:
        what, samples = f"common {what}", "panels like this one"
    if evidence.procedure.null.supposes:
        what += f" {evidence.procedure.null.supposes}"
    verdict = _verdict(power, samples, half_life < shortest)
    advice = _advice(alternatives, panels, power)
    return [f"This test would find a {what} in {verdict}.{advice}"]
