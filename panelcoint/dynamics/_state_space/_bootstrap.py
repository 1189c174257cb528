"""The distribution of a likelihood ratio for the long-run gaps, by a wild bootstrap.

It is far from chi-squared when convergence is slow. Nor can the draws come from the
estimates, whose root is too low and whose trend often has no shocks at all. So each
draw takes its parameters from the posterior. It then gives the innovations at those
parameters random signs, which keeps the first values, the holes and each period's
volatility. Both models are fitted to it again.
"""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.dynamics._state_space._fit import Estimate
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._posterior import posterior_parameters
from panelcoint.dynamics._state_space._scoring import climb
from panelcoint.dynamics._state_space._search import (
    THOROUGH,
    first_guesses,
    loosened,
    points_like,
)
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import Parts
from panelcoint.inference._runner import Job, run_tasks, stream

# The most steps of a climb, and the gain at which it ends. A ratio that is only ranked
# among others needs no more than its first decimal.
_STEPS = 100
_TOLERANCE = 0.01


@dataclass(frozen=True)
class _Refits:
    """Computes the likelihood ratio of one draw.

    Attributes
    ----------
    source : Estimate
        The model that the draws come from.
    system : System
        That of relative convergence, in which the gaps are tested.
    jointly : bool
        Whether all the gaps are tested at their true values, or each in its turn.
    """

    source: Estimate
    system: System
    jointly: bool
    seed: int

    def _series(self, params: Array, index: int) -> Array:
        system = self.source.system
        n, t = system.data.values.shape
        signs = stream(self.seed, 1, index).choice([-1.0, 1.0], t)
        # The first observations only tell where the diffuse states start.
        seen = (~np.isnan(system.data.values)).cumsum(axis=1)
        signs[(seen <= -(-len(system.diffuse) // n)).any(axis=0)] = 1.0
        return self.source.likelihood().passes.resampled(system.matrices(params), signs)

    def _starts(self, truth: Parts) -> list[Parts]:
        """The truth, the data's estimate, and for a small model some first guesses."""
        starts = [loosened(self.system, x) for x in (truth, self.source.parts)]
        if len(self.system.space.names) <= THOROUGH:
            starts += first_guesses(self.system)[::3]
        return starts

    def __call__(self, task: tuple[int, Array]) -> float:
        index, params = task
        truth = self.source.system.described(params)
        data = replace(self.system.data, values=self._series(params, index))
        system = System(data, self.system.form)
        free = replace(system.space, fixed=self.source.space.fixed)
        at = free.places["gap"]
        gaps = zip(free.names[at], system.params_like(truth)[at], strict=True)
        tested = [x for x in gaps if x[0] not in free.fixed]
        if tested and not self.jointly:
            tested = [tested[index % len(tested)]]
        held = replace(free, fixed={**free.fixed, **dict(tested)})
        starts = points_like(system, self._starts(truth))
        null = climb(Likelihood(system, held), starts, _STEPS, _TOLERANCE)
        starts = np.vstack([null.points[:1], starts])
        full = climb(Likelihood(system, free), starts, _STEPS, _TOLERANCE)
        if not len(null.values) or not len(full.values):
            return np.nan
        return 2 * max(full.values[0] - null.values[0], 0.0)


def drawn_ratios(source: Estimate, system: System, jointly: bool, job: Job) -> Array:
    """Likelihood ratios of true gaps, ``(job.reps, 1)``; see `_Refits` for the rest."""
    tasks = list(enumerate(posterior_parameters(source, job)))
    refit = _Refits(source, system, jointly, job.seed)
    found = run_tasks(refit, tasks, job.n_jobs, job.progress, "Refitting")
    return np.array(found)[:, None]
