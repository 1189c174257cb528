"""Draws under the alternative: those of a null of unit roots, made to revert.

A deviation is what the null takes to have a unit root: a series, or the error of a
regression. If ``u[t]`` is its change in a draw under the null, then at another root the
same draw has the deviation

    e[t] = root * e[t - 1] + pull[t] + u[t],    e[0] = 0.

So the short-run dynamics, the volatility and the correlations stay as they were, and a
root of one gives the draws of the null. ``e`` is measured from the first value. A
series whose equilibrium lies at some distance from that value is pulled towards it, by
``1 - root`` times the distance in each period.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._pulls import Pulls
from panelcoint.bootstrap._tuning import FEW_PILOT_DRAWS
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._autoregression import autoregress
from panelcoint.numerics._half_life import root_of
from panelcoint.numerics._linalg import gram, norm, ratio, transpose
from panelcoint.numerics._volatility import panel_variance
from panelcoint.panel._spans import Spans


def _slopes(aligned: Array, spans: Spans, trend: str, pooled: bool) -> Array:
    """Estimate the long-run slopes ``(N, 1, K - 1)`` of variable 0 on the others.

    They come from the changes, where they are not spurious. Without a constant they
    come from the levels, since the relation must then pass through the data.

    If `pooled`, all entities share one set of slopes, ``(1, 1, K - 1)``.
    """
    rows = aligned if trend == "n" else spans.center(spans.difference(aligned))
    if pooled:
        rows = rows.swapaxes(0, 1).reshape(1, rows.shape[1], -1)
    sizes = norm(rows[:, 1:])
    regressors = ratio(rows[:, 1:], sizes)
    inverse = np.linalg.pinv(gram(regressors), 1e-10, hermitian=True)
    return ratio(rows[:, :1] @ transpose(regressors) @ inverse, transpose(sizes))


@dataclass(frozen=True)
class Deviations:
    """The deviations of variable 0 from its long-run path, in the data and in draws.

    Attributes
    ----------
    walks : Process
        Draws dated panels ``(size, N, K, T)`` whose deviations have unit roots.
    dated : ndarray
        The data in the same form, ``(N, K, T)``.
    spans : Spans
        Their spans.
    trend : str
        The test's deterministic terms. With "n" the equilibrium is zero.
    slopes : ndarray, optional
        The long-run slopes on the other variables, ``(N, 1, K - 1)``.
    held : ndarray or float
        The rest of the long-run path, such as common factors, ``(N, 1, T)``.
    gaps : bool
        Whether the deviations are gaps, whose equilibrium may well be zero.
    mixing : ndarray, optional
        If given, `dated` is one system of K series, and this matrix ``(entities, K)``
        turns those into the entities of the sample.
    """

    walks: Process
    dated: Array
    spans: Spans
    trend: str
    slopes: Array | None = None
    held: Array | float = 0.0
    gaps: bool = False
    mixing: Array | None = None

    @classmethod
    def of_regression(
        cls, null: Process, dated: Array, spans: Spans, trend: str, pooled: bool = False
    ) -> "Deviations":
        """Define the deviations as the errors of variable 0 regressed on the others.

        The slopes are common to the entities if `pooled`. The `null` holds the errors'
        drifts and slow paths fixed. Errors that revert have none, so the walks here are
        the random part of its draws alone.
        """
        slopes = _slopes(spans.align(dated), spans, trend, pooled)
        found = cls(null, dated, spans, trend, slopes)
        fixed = np.zeros(null.shape)
        fixed[:, :1] = found.first - found.of(null.expected)
        shocks = replace(null.shocks, terms=None, slow_paths=None)
        return replace(found, walks=replace(null, shocks=shocks).plus(fixed))

    @cached_property
    def steps(self) -> Spans:
        return self.spans.later()

    @property
    def first(self) -> Array:
        """The first deviation of each entity in the data, ``(N, 1, 1)``."""
        return self.spans.align(self.of(self.dated))[..., :1]

    @property
    def slowest_located(self) -> float:
        """The highest root at which the data still show where their equilibrium lies.

        Its half-life is the length of the sample. Series that revert more slowly do not
        show where they are heading.
        """
        return root_of(self.spans.length.mean())

    def of(self, panels: Array) -> Array:
        """Return the dated deviations ``(..., N, 1, T)`` of dated `panels`."""
        deviations = panels[..., :1, :] - self.held
        if self.slopes is None:
            return deviations
        return deviations - self.slopes @ panels[..., 1:, :]

    def changes(self, panels: Array) -> Array:
        """Return the dated changes in the deviations, with zeros outside the spans."""
        changes = np.diff(self.of(panels))
        return changes if self.spans.balanced else changes * self.steps.present[:, None]

    def in_levels(self, root: float) -> Array:
        """Return the deviations' autoregressions in levels, ``(B, 1, p + 1)``.

        Their lag polynomial is ``1 - root L`` times that of the changes. The walks must
        be a sieve of one variable.
        """
        lags = np.pad(-self.walks.coefficients, [(0, 0), (0, 0), (1, 1)])
        lags[..., 0] = 1.0
        return root * lags[..., :-1] - lags[..., 1:]

    def at(
        self, root: float, start: float | None = None, share: float = 1.0
    ) -> NullGenerator:
        """Return a generator of panels in which a `share` of the entities revert.

        They do so at `root`. Their first values are drawn from the stationary
        distribution and multiplied by `start` or, if that is None, lie as far from
        equilibrium as the data suggest.
        """
        draws = _Reverting(self, root, share=share)
        with np.errstate(all="ignore"):
            if root < 1 and start is None:
                draws = replace(draws, pull=self._pull(root))
            elif root < 1 and start:
                draws = replace(draws, starts=start * self._stationary_starts(root))
        return draws if self.mixing is None else _AsEntities(draws, self.mixing)

    @cached_property
    def _root_weights(self) -> Array:
        """The inverse of the panel's volatility, aligned ``(N, 1, T - 1)``."""
        changes = self.steps.center(self.steps.align(self.changes(self.dated)))
        return self.steps.for_each(panel_variance(changes, self.steps) ** -0.5)

    def _pull(self, root: float) -> Array:
        """Estimate the dated pull ``(N, 1, T - 1)`` from the data, at this `root`."""
        if self.trend == "n":
            return (root - 1) * self.first * self.steps.present[:, None]
        # At a root above `slowest_located` the data do not show the distance from
        # equilibrium, so it is taken to be the one that is estimated at that root.
        located = min(root, self.slowest_located)
        pulls = Pulls(
            observed=self.spans.align(self.of(self.dated)),
            regressors=self.spans.align(self.dated)[:, 1:],
            fixed=self.walks.coefficients.shape[1] == 1,
            spans=self.spans,
            trend=self.trend,
            gaps=self.gaps,
            root_weights=self._root_weights,
            root=located,
        )
        by_chance = pilot(
            lambda panels: pulls.size(self.spans.align(self.of(panels))),
            _Reverting(self, located),
            count=FEW_PILOT_DRAWS,
        )
        pull = pulls.shrunk(float(by_chance.mean()))
        return self.steps.date(pull) * (1 - root) / (1 - located)

    def _stationary_starts(self, root: float) -> Array:
        """Draw starting values ``(count, N)`` from the stationary distribution.

        Each is the sum of a pilot draw's changes, discounted at `root`. The shocks
        before the sample thus mirror its first ones, and have their size.
        """
        decay = root ** np.arange(self.steps.n_periods)

        def summed(panels: Array) -> Array:
            return self.steps.align(self.changes(panels))[..., 0, :] @ decay

        starts = pilot(summed, self.walks) - summed(self.walks.expected)
        return starts / np.sqrt(1 - root ** (2 * self.steps.length))


@dataclass(frozen=True)
class _Reverting:
    """A generator of dated panels whose deviations revert.

    Attributes
    ----------
    deviations : Deviations
        The definition of the deviations, and their draws under the null.
    root : float
        The root at which they revert.
    pull : ndarray or float
        A fixed pull towards equilibrium, dated ``(N, 1, T - 1)``.
    starts : ndarray, optional
        Distances from equilibrium, ``(count, N)``. If they are given, each draw takes
        its pull from a random Gaussian combination of them instead.
    share : float
        The share of the entities that revert. Each draw picks those anew.
    """

    deviations: Deviations
    root: float
    pull: Array | float = 0.0
    starts: Array | None = None
    share: float = 1.0

    @property
    def shape(self) -> tuple[int, ...]:
        return self.deviations.walks.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        panels = self.deviations.walks(rng, size)
        if self.root == 1:
            return panels
        n = self.shape[0]
        changes = self.deviations.changes(panels)
        pull = self.pull
        if self.starts is not None:
            count = len(self.starts)
            drawn = rng.standard_normal((size, count)) @ self.starts / np.sqrt(count)
            present = self.deviations.steps.present[:, None]
            pull = (1 - self.root) * drawn[..., None, None] * present
        pushes = np.moveaxis(changes + pull, 0, -1)
        moved = autoregress(pushes, np.full((n, 1, 1), self.root))
        moved = moved - changes.cumsum(axis=-1)
        if self.share < 1:
            order = rng.random((size, n)).argsort(axis=1)
            moved *= (order < round(self.share * n))[..., None, None]
        panels[:, :, :1, 1:] += moved
        return panels


@dataclass(frozen=True)
class _AsEntities:
    """A generator that turns the K series of one `system` into N entities.

    `mixing`, ``(N, K)``, holds each entity's weights on the series.
    """

    system: NullGenerator
    mixing: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.mixing), 1, self.system.shape[-1])

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return (self.mixing @ self.system(rng, size)[:, 0])[:, :, None]
