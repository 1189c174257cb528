"""The power of a test on panels like the user's, in which the deviations revert."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import cast

import numpy as np

from panelcoint._common import Array, quoted
from panelcoint.base._procedure import Estimates, Evidence, usable_draws
from panelcoint.bootstrap._deviations import Deviations
from panelcoint.bootstrap._process import Process
from panelcoint.inference._pvalues import limit_rejections, tail_rank
from panelcoint.inference._runner import Job, NullGenerator, with_progress
from panelcoint.numerics._linalg import ratio

# Whether a test rejects on each of some panels, given their statistics, those of its
# draws under the null, and the level.
Rule = Callable[[Array, Array, float], Array]
# Paired draws differ little, so far fewer of them than of the panels are needed.
_PANELS_PER_PAIR = 5
_FEWEST_PAIRS = 24


def as_number(value: object) -> float:
    """`value` as a float, or NaN if it is no number."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(cast(Real, value)) if is_number else np.nan


def checked_half_lives(half_life: object) -> list[float]:
    """One half-life or several, as a list of positive numbers."""
    values = [half_life]
    if isinstance(half_life, np.ndarray):
        values = list(np.atleast_1d(half_life))
    elif isinstance(half_life, Iterable) and not isinstance(half_life, str):
        values = list(half_life)
    if not values:
        raise ValueError("half_life is empty. Give at least one number of periods.")
    checked = []
    for value in values:
        number = as_number(value)
        if not number > 0:
            raise ValueError(
                "half_life must be a positive number of periods, np.inf, or a list of "
                f"those; got {quoted(value)}."
            )
        checked.append(number)
    return checked


@dataclass(frozen=True)
class Alternatives:
    """Applies the test of some `evidence` to panels that revert.

    Those panels come from the default bootstrap's model of the data, whichever method
    of inference gave the test its critical values. The test's verdict follows from the
    statistics in the `columns`, by the `rule` if it rests on draws.
    """

    evidence: Evidence[Estimates]
    columns: list[int]
    rule: Rule

    @property
    def by_default(self) -> bool:
        """Whether the test was fitted with the default bootstrap."""
        request, source = self.evidence.request, self.evidence.source
        wild = request.inference == "bootstrap" and request.wild
        return wild and source is not None and not source.transformed

    @cached_property
    def deviations(self) -> Deviations:
        evidence = self.evidence
        null, sample = evidence.procedure.null, evidence.sample
        if self.by_default and evidence.source is not None:
            walks = evidence.source.generator
        else:
            walks = null.bootstrap(sample, wild=True).generators[0]
        assert isinstance(walks, Process)
        with np.errstate(all="ignore"):
            return null.deviations(sample, walks)

    def statistics(self, panels: NullGenerator, job: Job) -> Array:
        """The test's statistics ``(reps, S)`` on the draws of `panels`."""
        return self.evidence.draw_from(panels, job)[:, self.columns]

    def null_draws(self, job: Job) -> Array | None:
        """The draws that judge the panels; asymptotic inference has none.

        The bootstrap of a regression holds the data's slow paths fixed. The panels have
        none, so it would not do that for them. Its draws are therefore moved and scaled
        by what those paths are worth, which a few pairs of draws show.
        """
        draws, source = self.evidence.draws, self.evidence.source
        if draws is None or source is None:
            return None
        null = draws.of(self.columns)
        if not self.by_default or self.deviations.walks is source.generator:
            return null
        few = replace(job, reps=max(job.reps // _PANELS_PER_PAIR, _FEWEST_PAIRS))
        pairs = [
            self.statistics(x, few) for x in (source.generator, self.deviations.at(1.0))
        ]
        held, plain = np.hsplit(usable_draws(np.hstack(pairs), []), 2)
        scale = ratio(plain.std(axis=0), held.std(axis=0))
        return plain.mean(axis=0) + scale * (null - held.mean(axis=0))

    def rejection_rate(self, found: Array, null: Array | None, alpha: float) -> float:
        """The share of the rows of statistics `found` that the `null_draws` reject."""
        found = usable_draws(found, [])
        if null is not None:
            return float(self.rule(found, null, alpha).mean())
        tails = list(self.evidence.procedure.tails.values())
        judged = [(self.evidence.limits[j], tails[j]) for j in self.columns]
        return float(limit_rejections(found, judged, alpha).mean())

    def power(
        self,
        roots: Sequence[float],
        job: Job,
        alpha: float,
        start: float | None,
        share: float,
    ) -> list[float]:
        """The share of the panels on which the test rejects, at each of the `roots`.

        All roots get the same shocks, so the power is a smooth function of the root.
        """
        several = len(roots) > 1
        each = replace(job, progress=False) if several else job
        null = self.null_draws(each)

        def at(root: float) -> float:
            if root == 1 and self.by_default and null is not None:
                # Such a panel is one more draw of the null, so its rank is uniform.
                return tail_rank(len(null), alpha) / (len(null) + 1)
            found = self.statistics(self.deviations.at(root, start, share), each)
            return self.rejection_rate(found, null, alpha)

        shown = job.progress if several else False
        return list(with_progress(map(at, roots), len(roots), shown, "Half-lives"))
