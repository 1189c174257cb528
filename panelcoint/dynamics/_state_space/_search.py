"""Finding the top of a likelihood that has several peaks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.base._estimates import RIVAL
from panelcoint.dynamics._state_space._likelihood import Likelihood
from panelcoint.dynamics._state_space._observed import Observed
from panelcoint.dynamics._state_space._parameters import Covariance
from panelcoint.dynamics._state_space._peak import Peak, finish
from panelcoint.dynamics._state_space._scoring import FINE, ROUGH, Ends, climb
from panelcoint.dynamics._state_space._system import Form, System
from panelcoint.dynamics._state_space._trends import Parts, Pull
from panelcoint.inference._runner import with_progress

# Up to so many parameters, every nested model is fitted as it would be on its own.
# Larger models start from those with a simpler trend alone.
THOROUGH = 32


class Rival(NamedTuple):
    params: Array
    value: float


class Found(NamedTuple):
    """The highest `peak`, any `rival`, and the `ends` of all climbs that came near."""

    peak: Peak
    rival: Rival | None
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


def _odd_pulls(system: System) -> list[Parts]:
    """Peaks that a sound reading of the data would miss: a fast pull beside a cycle
    that passes for a trend, and a slow one to gaps so far off that it passes for a
    drift."""
    data, guesses = system.data, first_guesses(system)
    n, t = data.values.shape
    fast, slow = (root * np.eye(n) + (1 - root) / n * (n > 1) for root in (0.55, 0.985))
    far = data.filled[:, -1] + np.diff(data.filled).mean(axis=1) / 0.015
    long = {"damping": np.array([0.99]), "frequency": np.array([2.1 * np.pi / t])}
    return [
        guesses[-1] | long | {"pull": fast, "slope": 0.2 * data.changes},
        guesses[0] | {"pull": fast},
        *(x | {"pull": slow, "gaps": far} for x in guesses[2:6] or guesses),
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
        if isinstance(system.form.trend, Pull) and len(system.space.names) <= THOROUGH:
            guesses += _odd_pulls(system)
        for form in self._nested(system.form):
            best = self._known[form][0]
            guesses += [best, loosened(system, best)]
            if form.trend != system.form.trend:
                guesses += [loosened(system, x) for x in self._known[form][1:2]]
            elif form.cycle != system.form.cycle:
                extra.append(_cycles(likelihood, loosened(system, best), 3))
        return np.vstack([points_like(system, guesses), *extra])

    def _fit(
        self, likelihood: Likelihood, also: Sequence[Parts], tolerance: float
    ) -> Ends:
        system = likelihood.system
        ends = climb(likelihood, self._starts(likelihood, also), self.steps, tolerance)
        params = likelihood.space.constrain(ends.points)
        self._known[system.form] = [system.described(x) for x in params]
        self.heights[system.form] = ends.values[0]
        return ends

    def ends(self, form: Form, also: Sequence[Parts] = ()) -> Ends:
        """The peaks of this form's likelihood; `also` are further starts."""
        forms = [x for x in dict.fromkeys(self.needed(form)) if x not in self._known]
        forms.append(form)
        for each in with_progress(iter(forms), len(forms), self.progress, "Fitting"):
            options = (also, FINE) if each == form else ((), ROUGH)
            found = self._fit(self.likelihood(each), *options)
        return found

    def __call__(
        self, form: Form, start: Array | None = None, also: Sequence[Parts] = ()
    ) -> Found:
        """The top of this form's likelihood, with `also` among the starts; or the peak
        that a climb from the parameters `start` reaches."""
        likelihood = self.likelihood(form)
        if start is None:
            ends = self.ends(form, also)
        else:
            point = likelihood.space.joined("unconstrain", start[None])
            ends = climb(likelihood, point, self.steps, FINE)
        peak = finish(likelihood, ends.points[0], self.steps)
        rival = self._rival(likelihood, peak, ends) if peak.converged else None
        return Found(peak, rival, np.vstack([peak.point, ends.points[1:]]))

    def _rival(self, likelihood: Likelihood, peak: Peak, ends: Ends) -> Rival | None:
        """The highest other maximum nearby that a valley parts from the `peak`."""
        space, shares = likelihood.space, np.linspace(0.1, 0.9, 9)[:, None]
        for end, value in zip(ends.points[1:4], ends.values[1:4], strict=True):
            if peak.value - RIVAL < value < peak.value - 0.01:
                near, far = space.constrain(np.array([peak.point, end]))
                between = space.joined("unconstrain", near + shares * (far - near))
                if likelihood.values(between).min() < value - 0.05:
                    return Rival(far, value)
        return None
