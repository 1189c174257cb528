"""The common root that a recommended test's members point to."""

from dataclasses import replace

import numpy as np

from panelcoint._common import Array
from panelcoint.base._power import Alternatives
from panelcoint.base._procedure import usable_draws
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.inference._indirect import Plausibility
from panelcoint.inference._runner import with_progress

# The draws at each trial root. They estimate only a mean and a covariance matrix.
_DRAWS = 199
# Each trial root lies this many times as far from one as the last. The members are
# smooth enough in the root to be interpolated over such a step.
_SPACING = 2.5


def _trial_roots(slowest: float) -> list[float]:
    """Roots from zero to one, which are closest together near the `slowest`."""
    count = int(np.log(1 / (1 - slowest)) / np.log(_SPACING) - 0.5)
    return sorted({0.0, 1.0, *(1 - (1 - slowest) * _SPACING ** np.arange(count + 1))})


def plausible_roots(alternatives: Alternatives, deviations: Deviations) -> Plausibility:
    """Compare the observed members with those of the `deviations` at every root from
    zero to one."""
    evidence = alternatives.evidence
    observed = evidence.estimates.statistics[alternatives.columns]
    job = evidence.request.job
    # The workers of the fit may be gone by now.
    each = replace(job, reps=max(_DRAWS, job.reps // 5), n_jobs=1, progress=False)
    drawn: dict[float, Array] = {}

    def judged_with(roots: list[float]) -> Plausibility:
        for root in with_progress(iter(roots), len(roots), job.progress, "Half-lives"):
            drawn[root] = alternatives.statistics(deviations.at(root), each)
        ordered = sorted(drawn)
        usable = usable_draws(np.hstack([drawn[root] for root in ordered]), [])
        draws = np.array(np.hsplit(usable, len(ordered)))
        return Plausibility.of(observed, np.array(ordered), draws)

    found = judged_with(_trial_roots(deviations.slowest_located))
    lower, upper = found.bounds(0.05)
    if any(lower <= root <= upper for root in drawn):
        return found
    # A large panel's interval lies between two trial roots, and needs one of its own.
    return judged_with([found.estimate])
