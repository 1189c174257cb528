"""Parameters that a state-space model's data allow, for its bands and its bootstrap.

The curvature at the peak will not do: variances lie on their bounds, and roots near one
leave the gaps adrift. So the likelihood itself is sampled, by Hamiltonian Monte Carlo.
The priors are weak: flat in the angles of bounded parameters, standard normal in the
other free numbers, and for the gaps as wide as the range that the data have covered.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.dynamics._forecast import StateProcess
from panelcoint.dynamics._state_space._fit import Estimate
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._peak import metric_of
from panelcoint.dynamics._state_space._search import loosened, points_like
from panelcoint.dynamics._state_space._trends import Matrices, Pull
from panelcoint.inference._runner import Job, run_tasks, stream
from panelcoint.numerics._linalg import dot

_TASKS, _CHAINS, _LEAPS = 2, 6, 4
# Tuning comes in stages, after each of which the metric is renewed.
_STAGES, _PER_STAGE = 3, 8


class _GapsAsStates(Likelihood):
    """The likelihood with the long-run gaps integrated out, as constant states."""

    def __init__(self, estimate: Estimate, trend: Pull) -> None:
        system, space, data = estimate.system, estimate.space, estimate.system.data
        self._loadings, at = trend.gap_loadings(data), space.places["gap"]
        paths = trend.to_parameters(data) @ data.filled
        free = np.isnan(space.held[at])
        # A straight path has a range of 12 ** 0.5 standard deviations.
        self._prior = 12 * np.atleast_2d(np.cov(paths)) * np.outer(free, free)
        centres = dict(zip(space.names[at], paths[:, -1], strict=True))
        super().__init__(system, replace(space, fixed=centres | dict(space.fixed)))

    def with_gaps(
        self, params: Array, ends: StateProcess, rng: np.random.Generator
    ) -> Array:
        """Rows of `params`, with gaps drawn from their filtered distribution."""
        size, found = self.system.size, params.copy()
        covariances = ends.covariance[:, size:, size:]
        for row, mean, own in zip(found, ends.mean[:, size:], covariances, strict=True):
            drawn = rng.multivariate_normal(mean, own, check_valid="ignore")
            row[self.space.places["gap"]] += drawn * (self._prior.diagonal() > 0)
        return found

    def prior_mean(self) -> Array:
        return np.pad(self.system.prior_mean, (0, len(self._prior)))

    def matrices(self, params: Array) -> Matrices:
        (n, extra), size, stack = (
            self._loadings.shape,
            self.system.size,
            params.ndim - 1,
        )
        found = Matrices(
            *(
                np.pad(x, [(0, 0)] * stack + [(0, extra)] * (x.ndim - stack))
                for x in self.system.matrices(params)
            )
        )
        pull = found.transition[..., :n, :n]
        found.transition[..., :n, size:] = (np.eye(n) - pull) @ self._loadings
        found.transition[..., size:, size:] = np.eye(extra)
        found.initial[..., size:, size:] = self._prior
        return found


class _Chains:
    """Markov chains that step together, from the peaks that the fit found."""

    def __init__(self, estimate: Estimate, rng: np.random.Generator) -> None:
        system, trend, space = (
            estimate.system,
            estimate.system.form.trend,
            estimate.space,
        )
        self.likelihood, self.rng = estimate.likelihood(), rng
        if isinstance(trend, Pull) and not trend.absolute:
            self.likelihood = _GapsAsStates(estimate, trend)
        blocks = [(name, x) for name, x in space.blocks.items() for _ in x.names]
        self.moving = np.array([name != "gap" for name, _ in blocks])
        self.prior = np.array([not x.periodic for _, x in blocks]) * self.moving
        ends = [system.described(x) for x in space.constrain(estimate.found.ends[:3])]
        starts = points_like(system, [loosened(system, x) for x in ends])
        self.points = starts[np.arange(_CHAINS) % len(starts)]
        self.values, self.gradients = self.density(self.points)
        metric = metric_of(estimate.found.peak.information)
        self.metric = metric[np.ix_(self.moving, self.moving)]
        self.lengths = np.full((_CHAINS, 1), 0.8 / self.moving.sum() ** 0.25)

    def density(self, points: Array) -> tuple[Array, Array]:
        values, gradients = self.likelihood(points)
        pulled = self.prior * points
        return values - dot(pulled, points) / 2, (gradients - pulled)[:, self.moving]

    def step(self) -> Array:
        """One transition of each chain, and the chance that it had of moving."""
        factor = np.linalg.cholesky(self.metric)
        length = self.lengths * self.rng.uniform(0.3, 1.7, self.lengths.shape)
        momentum = self.rng.standard_normal(self.gradients.shape)
        energy = dot(momentum, momentum) / 2 - self.values
        points, gradients = self.points.copy(), self.gradients
        with np.errstate(all="ignore"):
            for _ in range(_LEAPS):
                momentum = momentum + length / 2 * (gradients @ factor)
                points[:, self.moving] += length * (momentum @ factor.T)
                values, gradients = self.density(points)
                momentum = momentum + length / 2 * (gradients @ factor)
            change = energy - dot(momentum, momentum) / 2 + values
            chance = np.nan_to_num(np.exp(np.minimum(change, 0)))
        moved = self.rng.random(_CHAINS) < chance
        self.points[moved], self.values[moved] = points[moved], values[moved]
        self.gradients[moved] = gradients[moved]
        return chance

    def tune(self) -> None:
        for _ in range(_STAGES):
            visited = []
            for _ in range(_PER_STAGE):
                self.lengths *= np.exp(0.7 * (self.step() - 0.7))[:, None]
                visited.append(self.points[:, self.moving])
            spread = (visited - np.mean(visited, axis=0)).reshape(-1, len(self.metric))
            weight = 2 * len(self.metric)
            self.metric = (weight * self.metric + spread.T @ spread) / (
                weight + len(spread)
            )

    def processes(self) -> StateProcess:
        """The chains' models, filtered to the end of the sample."""
        likelihood, states = self.likelihood, []
        matrices = likelihood.matrices(likelihood.space.constrain(self.points))
        for own in zip(*matrices, strict=True):
            likelihood.passes.loglike(*own)
            states.append(likelihood.passes.next_state())
        mean, covariance = map(np.array, zip(*states, strict=True))
        transition, intercept, shocks, _ = matrices
        return StateProcess(transition, intercept, shocks, mean, covariance)

    def parameters(self) -> Array:
        """The chains' parameters, ``(chains, K)``."""
        params = self.likelihood.space.constrain(self.points)
        if isinstance(self.likelihood, _GapsAsStates):
            return self.likelihood.with_gaps(params, self.processes(), self.rng)
        return params


def _projected(project: Callable[[StateProcess], Array], chains: _Chains) -> Array:
    return project(chains.processes())


def _sample(
    estimate: Estimate, read: Callable[[_Chains], Array], job: Job, task: int
) -> Array:
    chains, found = _Chains(estimate, stream(job.seed, 0, task)), []
    chains.tune()
    for _ in range(-(-job.reps // (_TASKS * _CHAINS))):
        chains.step()
        found.append(read(chains))
    return np.concatenate(found)


def _run(estimate: Estimate, job: Job, read: Callable[[_Chains], Array]) -> Array:
    sample = partial(_sample, estimate, read, job)
    return np.concatenate(
        run_tasks(sample, range(_TASKS), job.n_jobs, job.progress, "Drawing")
    )


def posterior_parameters(estimate: Estimate, job: Job) -> Array:
    """Draws of the parameters, ``(job.reps, K)``."""
    return _run(estimate, job, _Chains.parameters)[: job.reps]


def project_posterior(
    estimate: Estimate, job: Job, project: Callable[[StateProcess], Array]
) -> Array:
    """`project` applied to the processes of about `job.reps` draws."""
    return _run(estimate, job, partial(_projected, project))
