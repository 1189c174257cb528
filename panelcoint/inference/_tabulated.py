"""Limiting distributions known by their simulated quantiles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib import resources

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from panelcoint._common import Array
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import Job

# The tables hold the quantiles at these normal scores: 0.06% to 99.94%.
SCORES = np.linspace(-3.25, 3.25, 27)
_ON_DEMAND_REPS = 10_000


class Tabulated:
    """A frozen distribution with ``cdf``, ``sf``, ``pdf`` and ``ppf``.

    The normal score is interpolated linearly between the quantiles, and continued
    in a straight line beyond them, so probabilities under 0.0005 are rough. A
    distribution whose `quantiles` have one sign is handled in logs near zero, unless
    it takes `either_sign`. The quantiles are those at the normal `scores`.
    """

    def __init__(
        self, quantiles: Array, scores: Array = SCORES, either_sign: bool = False
    ) -> None:
        self._scores = scores
        same_sign = quantiles[0] * quantiles[-1] > 0 and not either_sign
        self._sign = np.sign(quantiles[0]) if same_sign else 0.0
        self._inner = np.abs(quantiles).min()
        self._knots = self._stretch(quantiles)

    def _stretch(self, x: Array) -> Array:
        """The identity, but logarithmic between zero and the innermost quantile."""
        if not self._sign:
            return x
        size = np.maximum(self._sign * x, 1e-300) / self._inner
        return self._sign * np.where(size < 1, 1 + np.log(size), size)

    def _shrink(self, y: Array) -> Array:
        if not self._sign:
            return y
        size = self._sign * y
        size = np.where(size < 1, np.exp(np.minimum(size, 1) - 1), size)
        return self._sign * self._inner * size

    @staticmethod
    def _line(x: Array, xs: Array, ys: Array) -> Array:
        # The outer slopes span several knots, since the last ones are noisy.
        j = min(3, len(xs) - 1)
        below = np.minimum(x - xs[0], 0) * (ys[j] - ys[0]) / (xs[j] - xs[0])
        above = np.maximum(x - xs[-1], 0) * (ys[-1] - ys[~j]) / (xs[-1] - xs[~j])
        return np.interp(x, xs, ys) + below + above

    def _score(self, x: ArrayLike) -> Array:
        return self._line(
            self._stretch(np.asarray(x, float)), self._knots, self._scores
        )

    def cdf(self, x: ArrayLike) -> Array:
        """The probability of a value at or below `x`."""
        return ndtr(self._score(x))

    def sf(self, x: ArrayLike) -> Array:
        """The probability of a value above `x`."""
        return ndtr(-self._score(x))

    def ppf(self, q: ArrayLike) -> Array:
        """The quantile at probability `q`."""
        return self._shrink(self._line(ndtri(q), self._scores, self._knots))[()]

    def pdf(self, x: ArrayLike) -> Array:
        """The density, by a central difference wide enough to smooth the knots."""
        step = (self.ppf(0.6) - self.ppf(0.4)) / 3
        return (self.cdf(np.add(x, step)) - self.cdf(np.subtract(x, step))) / (2 * step)


@cache
def read_table(name: str) -> pd.DataFrame:
    """A table written by ``benchmarks/make_tables.py``, indexed by its key."""
    path = resources.files("panelcoint.inference") / "tables" / f"{name}.csv"
    with path.open("rb") as file:
        return pd.read_csv(file, comment="#", index_col=0)


def _extrapolate(fine: Array, half: Array, quarter: Array) -> Array:
    """Quantiles at T = infinity from those at T, T/2 and T/4 of the same paths."""
    stacked = np.array([fine, half, quarter])
    sign = np.sign(fine[0]) if abs(np.sign(stacked).mean()) == 1 else 0.0
    if sign:
        stacked = np.log(sign * stacked)
    # Richardson's rule removes the terms in 1/T and 1/T^2. It amplifies noise, so
    # the correction, which is smooth in the score, is fitted by a parabola.
    correction = np.array([5, -6, 1]) / 3 @ stacked
    smooth = np.polyfit(SCORES, correction, 2, w=np.exp(-(SCORES**2) / 4))
    limit = stacked[0] + np.polyval(smooth, SCORES)
    return np.sort(sign * np.exp(limit) if sign else limit)


@dataclass(frozen=True)
class LimitFamily:
    """The limits of a statistic of n random walks, for every n.

    ``statistic(walks, case, sizes)`` takes ``(draws, n, T + 1)`` walks from zero
    and returns the statistics of the first n of them, for each n in `sizes`, by
    name. The table `name` holds those of `cases` for n up to `most`.
    """

    name: str
    statistic: Callable[[Array, str, Sequence[int]], dict[str, Array]]
    cases: tuple[str, ...]
    most: int

    def _at_three_steps(self, case: str, sizes: Sequence[int], walks: Array) -> Array:
        walks = walks - walks[..., :1]
        found = [
            self.statistic(walks[..., ::step] / np.sqrt(step), case, sizes).values()
            for step in (1, 2, 4)
        ]
        return np.moveaxis(np.array([list(values) for values in found]), -1, 0)

    def simulate(
        self, case: str, sizes: Sequence[int], reps: int, n_jobs: int = 1
    ) -> pd.DataFrame:
        """Quantiles by ``case/name``, extrapolated in T; always the same seed."""
        n = max(sizes)
        generator = RandomWalks((n, max(400, 4 * (n + 20)) + 1))
        names = self.statistic(generator(np.random.default_rng(0), 1), case, sizes)
        statistic = partial(self._at_three_steps, case, sizes)
        draws = Job(reps, 0, n_jobs, None).draw(statistic, generator)
        quantiles = np.quantile(draws, ndtr(SCORES), axis=0).transpose(2, 1, 0)
        return pd.DataFrame(
            [_extrapolate(*by_step) for by_step in quantiles],
            index=pd.Index([f"{case}/{name}" for name in names], name="key"),
            columns=SCORES,
        )

    def distribution(
        self, case: str, name: str, size: int, up_to: int | None = None
    ) -> Tabulated:
        """The limit of the statistic `name` of `size` series.

        Past the table, `up_to` has all sizes up to it simulated in one go.
        """
        if size <= self.most and case in self.cases:
            table = read_table(self.name)
        else:
            sizes = (size,) if up_to is None else range(self.most + 1, up_to + 1)
            table = _on_demand(self, case, sizes)
        return Tabulated(table.loc[f"{case}/{name}"].to_numpy())


@cache
def _on_demand(family: LimitFamily, case: str, sizes: Sequence[int]) -> pd.DataFrame:
    return family.simulate(case, sizes, _ON_DEMAND_REPS)
