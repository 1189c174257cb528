"""The common half-life that a recommended test's members point to."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from panelcoint._common import Array, fraction
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._power import Alternatives
from panelcoint.base._procedure import usable_draws
from panelcoint.base._results import lasting
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.inference._indirect import Plausibility
from panelcoint.inference._runner import with_progress
from panelcoint.numerics._half_life import halving_time, root_half_life
from panelcoint.panel._calendar import period_unit

# The draws at each trial root. They estimate only a mean and a covariance matrix.
_DRAWS = 199
# Each trial root lies this many times as far from one as the last. The members are
# smooth enough in the root to be interpolated over such a step.
_SPACING = 2.5


def _trial_roots(slowest: float) -> list[float]:
    """Roots from zero to one, which are closest together near the `slowest`."""
    count = int(np.log(1 / (1 - slowest)) / np.log(_SPACING) - 0.5)
    return sorted({0.0, 1.0, *(1 - (1 - slowest) * _SPACING ** np.arange(count + 1))})


def _plausible_roots(
    alternatives: Alternatives, deviations: Deviations
) -> Plausibility:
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


class WithHalfLife(PanelTestResults):
    """The results of a test whose statistics also estimate a half-life."""

    finding: str

    @cached_property
    def _deviations(self) -> Deviations:
        null = self._evidence.procedure.null
        return null.for_estimation(self._sample, self._alternatives.deviations)

    @cached_property
    def _roots(self) -> Plausibility:
        return _plausible_roots(self._alternatives, self._deviations)

    @property
    def half_life_unit(self) -> str:
        return period_unit(self._sample.periods)

    @property
    def half_life(self) -> float:
        return self.root_half_life

    @property
    def root_half_life(self) -> float:
        return float(root_half_life(self._roots.estimate))

    @property
    def gap_half_life(self) -> float:
        return halving_time(self._deviations.in_levels(self._roots.estimate))

    @documented
    def half_life_conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The half-lives that the data do not reject.

        The test's members are drawn at trial roots, from the panels that `power` uses.
        A half-life is in the interval if the observed members lie nearly as close to
        its draws as to those of any other. The upper bound is infinite whenever the
        test does not reject a unit root at `alpha`. The lower bound then still says
        which speeds of adjustment are ruled out.

        The method supposes one root for all entities. If the roots differ, it finds the
        common root that would give similar statistics, which lies among them and nearer
        to the slow ones. `which` then tells the entities apart.

        Parameters
        ----------
        alpha : float
            One less the coverage.

        Returns
        -------
        lower, upper : float
            In `half_life_unit`.

        Examples
        --------
        %(regions)s
        >>> res = pc.Convergence(regions).fit(reps=199)
        >>> lower, upper = res.half_life_conf_int()
        >>> 5 < lower < res.half_life < upper < np.inf
        True
        """
        lower, upper = self._roots.bounds(fraction("alpha", alpha))
        if self.pvalue > alpha or self._evidence.objection:
            upper = 1.0
        return float(root_half_life(lower)), float(root_half_life(upper))

    @property
    def half_life_bounds(self) -> tuple[float, float]:
        return self.half_life_conf_int()

    def _shortest_half_life(self) -> float:
        return self.half_life_bounds[0]

    def _speed_notes(self) -> list[str]:
        (lower, upper), unit = self.half_life_bounds, self.half_life_unit
        found = (
            f"{lasting(self.half_life, unit)}, corrected for bias, with a 95% interval"
        )
        unbounded = f"{found} from {lasting(lower, unit)} to infinity"
        if upper < np.inf:
            note = f": {found} from {lower:.1f} to {lasting(upper, unit)}."
        elif self.finding == "none":
            note = f", if there is any adjustment: {unbounded}."
            note += " Only the lower bound is firm."
        else:
            note = f": {unbounded}."
            note += " Although the test rejects, very slow adjustment also fits."
        return [*super()._speed_notes(), f"Half-life of the root{note}"]
