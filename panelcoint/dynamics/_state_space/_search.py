"""Finding the top of a likelihood that has several peaks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._observed import Observed
from panelcoint.dynamics._state_space._optimise import Climbs, Peak, finish
from panelcoint.dynamics._state_space._parameters import Covariance
from panelcoint.dynamics._state_space._system import Form, System
from panelcoint.dynamics._state_space._trends import Parts
from panelcoint.inference._runner import with_progress

# Up to so many parameters, every nested model is fitted as it would be on its own.
# Larger models start from those with a simpler trend alone.
THOROUGH = 32
# Peaks within so many points of log-likelihood are rivals.
RIVAL = 2.0


class Found(NamedTuple):
    """The highest `peak`, any `rival`, and the `ends` of all climbs that came near."""

    peak: Peak
    rival: Peak | None
    ends: Array


def first_guesses(system: System) -> list[Parts]:
    """Short and long cycles: large with a smooth trend, or small with a rough one. And
    cycles so long that they leave the trend nearly straight."""
    data, cycle = system.data, system.form.cycle
    n, t = data.values.shape

    def guess(
        period: float, rough: float, root: float, damping: float, share: float
    ) -> Parts:
        sizes = {"level": rough**0.5, "slope": rough, "seasonal": 0.01, "cycle": share}
        sizes |= {"autoregressive": share, "irregular": (0.5 - share) / 2}
        return {name: size * data.changes for name, size in sizes.items()} | {
            "pull": root * np.eye(n) + (1 - root) / n * (n > 1),
            "gaps": data.filled[:, -(t // 4) :].mean(axis=1),
            "damping": np.array([damping]),
            "frequency": np.array([2 * np.pi / period]),
            "ar": np.array([damping - 0.2]),
        }

    periods = np.geomspace(5, min(t / 2, 40), 4) if cycle else [t]
    kinds = (0.01, 0.95, 0.85, 0.4), (0.2, 0.85, 0.95, 0.05)
    long = [(t / 5, 0.98), (t / 2.5, 0.9), (t / 1.2, 0.8)] if cycle else []
    return [guess(period, *kind) for period in periods for kind in kinds] + [
        guess(period, 0.001, root, 0.95, 0.4) for period, root in long
    ]


def points_like(system: System, guesses: list[Parts]) -> Array:
    """The optimiser's free numbers for these models."""
    return np.array(
        [system.space.joined("unconstrain", system.params_like(x)) for x in guesses]
    )


def loosened(system: System, parts: Parts) -> Parts:
    """A nested model's estimate, moved off the bounds on which a climb would stay."""
    n, changes = len(system.data.names), system.data.changes
    found = parts | {"pull": 0.99 * parts["pull"] + 0.01 / n * (n > 1)}
    for name, block in system.space.blocks.items():
        if isinstance(block, Covariance):
            size = len(block.scales)
            share = 1e-4 if name == "slope" else 1e-2
            found[name] = parts.get(name, 0) + share * changes[:size, :size]
    return found


def _cycles(likelihood: Likelihood, parts: Parts, count: int) -> Array:
    """Starts that add a small, lasting cycle to `parts`, at the `count` frequencies
    where that helps most. Such peaks are too narrow to be met by chance."""
    system = likelihood.system
    t, changes = system.data.values.shape[1], system.data.changes
    angles = np.linspace(2 * np.pi / t, np.pi, min(t, 200) + 1)[:-1] + 0.5 / t
    small = parts | {"damping": np.array([0.98]), "frequency": angles[:1]}
    points = np.repeat(
        points_like(system, [small | {"cycle": changes / t / 20}]), len(angles), 0
    )
    space = system.space
    points[:, space.places["frequency"]] = space.blocks["frequency"].unconstrain(
        angles[:, None]
    )
    values = np.r_[-np.inf, likelihood.values(points), -np.inf]
    tops = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    return points[tops[np.argsort(-values[1:-1][tops])[:count]]]


def climb(likelihood: Likelihood, starts: Array, steps: int) -> Climbs:
    """Climb from all `starts`, giving up on those that fall behind."""
    climbs = Climbs.start(likelihood, starts)
    first = 20 + starts.shape[1]
    for count in range(steps):
        if climbs.done.all():
            break
        climbs.step()
        if count >= first:
            allowed = RIVAL + 6 * first / count
            climbs.done |= climbs.values < climbs.values.max() - allowed
    return climbs


def _distinct(climbs: Climbs, within: float) -> Array:
    """The ends of the climbs near the top, highest first, once for each height."""
    order = np.argsort(-climbs.values, kind="stable")
    values = climbs.values[order]
    near = values[1:][values[1:] > values[0] - within]
    new = np.r_[True, -np.diff(near, prepend=values[0]) > 1e-3]
    return climbs.points[order[: len(new)][new]]


@dataclass
class Search:
    """Fits models of the same `data`, each of them once, in at most so many `steps`."""

    data: Observed
    steps: int
    progress: bool | None = False
    fixed: Mapping[str, float] = field(default_factory=dict)
    # The top of each form that has been fitted.
    heights: dict[Form, float] = field(default_factory=dict)
    # The estimates at the peaks of the forms that have been fitted, highest first.
    _known: dict[Form, list[Parts]] = field(default_factory=dict)

    def likelihood(self, form: Form) -> Likelihood:
        system = System(self.data, form)
        return Likelihood(system, replace(system.space, fixed=self.fixed))

    def _nested(self, form: Form) -> list[Form]:
        forms = form.nested(len(self.data.names))
        if len(System(self.data, form).space.names) > THOROUGH:
            forms = [
                x
                for x in forms
                if type(x.trend) is type(form.trend) and x.trend != form.trend
            ]
        return forms

    def needed(self, form: Form) -> Iterator[Form]:
        """The forms that `form` starts from, each after those that it needs itself."""
        for nested in self._nested(form):
            yield from self.needed(nested)
            yield nested

    def _starts(self, likelihood: Likelihood, also: Sequence[Parts]) -> Array:
        system = likelihood.system
        guesses, extra = [*first_guesses(system), *also], []
        for form in self._nested(system.form):
            best = self._known[form][0]
            guesses += [best, loosened(system, best)]
            if form.trend != system.form.trend:
                guesses += [loosened(system, x) for x in self._known[form][1:2]]
            elif form.cycle != system.form.cycle:
                extra.append(_cycles(likelihood, loosened(system, best), 3))
        return np.vstack([points_like(system, guesses), *extra])

    def _top(self, likelihood: Likelihood, starts: Array) -> tuple[Peak, Array]:
        ends = _distinct(climb(likelihood, starts, self.steps), 2 * RIVAL)
        peak = finish(likelihood, ends[0], self.steps)
        return peak, np.vstack([peak.point, ends[1:]])

    def _fit(self, form: Form, also: Sequence[Parts]) -> tuple[Likelihood, Peak, Array]:
        likelihood = self.likelihood(form)
        peak, ends = self._top(likelihood, self._starts(likelihood, also))
        params, self.heights[form] = likelihood.space.constrain(ends), peak.value
        self._known[form] = [likelihood.system.described(x) for x in params]
        return likelihood, peak, ends

    def __call__(self, form: Form, also: Sequence[Parts] = ()) -> Found:
        """The top of this form's likelihood; `also` are further starts."""
        forms = [x for x in dict.fromkeys(self.needed(form)) if x not in self._known]
        forms.append(form)
        for each in with_progress(iter(forms), len(forms), self.progress, "Fitting"):
            likelihood, peak, ends = self._fit(each, also if each == form else ())
        return Found(peak, self._rival(likelihood, peak, ends[1:]), ends)

    def from_params(self, form: Form, params: Array) -> Found:
        """The peak that a climb from these parameters reaches."""
        likelihood = self.likelihood(form)
        start = likelihood.space.joined("unconstrain", params)
        peak, ends = self._top(likelihood, start[None])
        return Found(peak, None, ends)

    def _rival(self, likelihood: Likelihood, peak: Peak, ends: Array) -> Peak | None:
        """The highest other maximum nearby that a valley parts from the `peak`."""
        space, shares = likelihood.space, np.linspace(0.1, 0.9, 9)[:, None]
        for end, value in zip(
            ends[:3], likelihood.values(ends[:3]) if len(ends) else [], strict=True
        ):
            if not peak.value - RIVAL < value < peak.value - 0.01:
                continue
            near, far = space.constrain(np.array([peak.point, end]))
            between = [
                space.joined("unconstrain", x) for x in near + shares * (far - near)
            ]
            if likelihood.values(np.array(between)).min() < value - 0.05:
                rival = finish(likelihood, end, 0)
                if rival.converged:
                    return rival
        return None
