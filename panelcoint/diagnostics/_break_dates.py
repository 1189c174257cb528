"""How well the date of each break is known.

An interval holds the dates that a likelihood ratio test does not reject, with the other
breaks held where they are (Eo and Morley 2015). Unlike an interval around the estimate,
it follows the fit: it can be one period, or reach far to one side.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._shrinkage import genuine_share
from panelcoint.bootstrap._tuning import MARGIN
from panelcoint.inference._pvalues import require_draws, tail_rank
from panelcoint.inference._runner import Job, NullGenerator
from panelcoint.numerics._least_squares import along, orthonormal
from panelcoint.numerics._regime_regression import RegimeRegression
from panelcoint.numerics._segments import split_costs, with_ends


@dataclass(frozen=True)
class DateEvidence:
    """The likelihood `ratios` of every date of one break, ``(T + 1,)``, and any `draws`
    of the true date's."""

    ratios: Array
    draws: Array | None

    def bounds(self, alpha: float) -> Array:
        """The first and the last date that is not rejected."""
        # The limit for a small break with independent errors (Hansen 2000).
        critical = -2 * np.log(1 - np.sqrt(1 - alpha))
        if self.draws is not None:
            require_draws(len(self.draws), alpha)
            critical = np.sort(self.draws)[-tail_rank(len(self.draws), alpha)]
        return np.flatnonzero(self.ratios <= critical)[[0, -1]]


@dataclass(frozen=True)
class OneBreak:
    """The break at position `which` among the `dates` ``(1, breaks)`` that the
    `regression` of `y`, ``(1, N, T)``, has."""

    regression: RegimeRegression
    y: Array
    dates: Array
    which: int

    def _profile(self, y: Array) -> tuple[Array, Array]:
        """The likelihood ratio of each date, and that of no break here."""
        dates = self.dates.repeat(len(y), axis=0)
        table = self.regression.table(y, dates)
        edges = with_ends(dates, y.shape[-1])
        start, stop = edges[:, self.which], edges[:, self.which + 2]
        costs = split_costs(table, start, stop)
        lowest = costs.min(axis=1)
        variance = table[:, edges[0, 1:], edges[0, :-1]].sum(axis=1) / y[0].size
        unbroken = table[:, stop[0], start[0]]
        return (costs - lowest[:, None]) / variance[:, None], (
            unbroken - lowest
        ) / variance

    def _gain(self, fixed: Array, errors: Array) -> Array:
        return self._profile(fixed + errors[:, :, 0])[1]

    def _at_truth(self, fixed: Array, errors: Array) -> Array:
        return self._profile(fixed + errors[:, :, 0])[0][:, self.dates[0, self.which]]

    def _parts(self, others: Array, signal: Array) -> tuple[Array, Array]:
        """Split what this break adds to the fit with the `others` into a change of the
        slopes that leaves y continuous, and the entities' jumps."""
        regression, date = self.regression, self.dates[0, self.which]
        z = regression.regressors[:, regression.breaking].swapaxes(0, 1)
        if not len(z):
            return 0 * signal, signal
        kinks = (z - z[..., date - 1, None]) * regression.members(self.dates)[
            0, self.which + 1
        ]
        kinks = regression.fit(kinks, others.repeat(len(z), axis=0)).residuals
        bend = along(orthonormal(kinks.reshape(len(z), -1)), signal.ravel()[None])
        return bend.reshape(signal.shape), signal - bend.reshape(signal.shape)

    def evidence(
        self, errors: NullGenerator | None, job: Job, work: int
    ) -> DateEvidence:
        """Judge the dates by draws of `errors`, or without them by the limit.

        Even errors alone have a best date, and the draws add such noise again. And
        the smaller a break is, the larger is its critical value. So the draws have the
        estimated break, shrunk by as much noise as it may hold. Nearly all of that is
        in the entities' jumps, which are therefore shrunk by themselves.
        """
        ratios, (gain,) = self._profile(self.y)
        if errors is None:
            return DateEvidence(ratios[0], None)
        others = np.delete(self.dates, self.which, axis=1)
        without, within = (self.regression.fit(self.y, x) for x in (others, self.dates))
        signal = without.residuals - within.residuals
        bend, jumps = self._parts(others, signal)
        absent = self.y - without.residuals
        by_chance = pilot(partial(self._gain, absent), errors)
        chance = by_chance.mean() + MARGIN * by_chance.std(ddof=1)
        of_jumps = gain * (jumps**2).sum() / (signal**2).sum()
        fixed = absent + genuine_share(gain, chance) * bend
        fixed += genuine_share(of_jumps, chance) * jumps
        draws = job.draw(partial(self._at_truth, fixed), errors, work)
        return DateEvidence(ratios[0], draws)
