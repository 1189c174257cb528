"""The sieve of a panel's differences, with their slow movement held fixed."""

from dataclasses import replace

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._projection import Projection
from panelcoint.bootstrap._sieve import SieveFitter
from panelcoint.bootstrap._slow_movement import (
    deterministic_changes,
    shock_changes,
    slow_paths,
    slow_waves,
    with_short_memory,
)
from panelcoint.numerics._autoregression import cumulate
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._volatility import panel_variance
from panelcoint.panel._spans import Spans


class _NetSieveFitter(SieveFitter):
    """A fitter of a wild sieve of the changes, net of some slow movement.

    The projection `removed` takes that movement out of the data and out of every pilot
    draw, so that the calibration allows for it. The other arguments are those of
    `SieveFitter`.
    """

    def __init__(
        self,
        dated: Array,
        spans: Spans,
        removed: Projection,
        seasons: int,
        trended: bool = False,
        driftless: bool = False,
    ) -> None:
        self.removed = removed
        self.present = spans.later().present[:, None]
        super().__init__(
            dated,
            spans,
            drift=False,
            wild=True,
            driftless=driftless,
            seasons=seasons,
            trended=trended,
        )
        # Scale the changes up for the degrees of freedom that the projection took, so
        # that the shocks get back the variance that was removed.
        count = self.change_spans.length[:, None, None]
        df = count - (removed.basis[:, 0] ** 2).sum(axis=(1, 2), keepdims=True)
        self.share_left = df.sum() / count.sum()
        self.changes = self.changes * np.sqrt(count / np.maximum(df, 1))

    def net(self, dated: Array) -> Array:
        if not self.removed.basis.size:
            return dated
        changes = np.diff(dated) * self.present
        changes -= self.removed.fitted(changes)
        return cumulate(np.zeros(changes.shape[-3:-1]), changes)


class _FastSieveFitter(_NetSieveFitter):
    """A fitter of a wild sieve of the fast movement, as a yardstick for the slow one.

    Here `removed` spans all the slow waves and the shifts at any breaks. The mean
    reversion of the alternative goes with them, so no lagged level is held fixed.
    """

    def lagged_level(self, levels: Array) -> None:
        return None

    def build(self, coefficients: Array) -> Process:
        return super().build(with_short_memory(coefficients, self.change_spans))

    def paths(self, sieve: Process, terms: Array, waves: Array) -> Projection:
        """Find the `slow_paths` that the data have and the draws of `sieve` lack.

        Parameters
        ----------
        sieve : Process
            The fitted sieve, which gives the pilot draws.
        terms : ndarray
            The regressors whose fit does not count, dated ``(N, m, T - 1)``.
        waves : ndarray
            The slow waves of which a path consists, dated ``(N, q, T - 1)``.

        Returns
        -------
        projection : Projection
            The projection on those paths, net of the `terms`, with the same weights as
            `removed`.
        """
        weights = self.removed.root_weights
        changes = self.whiten @ np.diff(self.dated) * self.present

        def changes_in(drawn: Array) -> Array:
            return (
                self.whiten @ shock_changes(sieve, self.change_spans, drawn) * weights
            )

        terms = terms * weights
        found = slow_paths(changes * weights, sieve, changes_in, terms, waves * weights)
        basis = orthonormal(without(orthonormal(terms), found))
        return Projection(basis[:, None], weights)


def _holding(sieve: Process, paths: Projection, dated: Array, spans: Spans) -> Process:
    """Give all draws of `sieve` the movement that `dated` has along the `paths`."""
    path = cumulate(spans.align(dated)[..., 0], paths.fitted(np.diff(dated)))
    process = replace(sieve, shocks=replace(sieve.shocks, slow_paths=paths))
    choices = {"Slow paths held fixed": paths.basis.shape[2]}
    return process.observed_as(offset=path).noting(choices)


def fit_slow_sieve(
    dated: Array, spans: Spans, trended: bool, max_order: int, seasons: int
) -> Process:
    """Fit a wild sieve whose draws keep the slow paths larger than a random walk's.

    `dated` holds the levels, ``(N, K, T)``. The other arguments are as in
    `fit_iid_sieve`.
    """
    steps = spans.later()
    terms = deterministic_changes(spans, trended)
    waves = slow_waves(terms, steps)
    with np.errstate(all="ignore"):
        slow = Projection(orthonormal(np.hstack([terms, waves]))[:, None])
        fitter = _FastSieveFitter(dated, spans, slow, seasons)
        sieve = fitter.choose(max_order, min_order=0)
        paths = fitter.paths(sieve, terms, waves)
    choices = {**sieve.choices}
    del choices["Draws keep a drift"]
    return _holding(replace(sieve, choices=choices), paths, dated, spans)


def fit_swinging_sieve(
    dated: Array,
    spans: Spans,
    trended: bool,
    max_order: int,
    min_order: int,
    seasons: int,
) -> Process:
    """Fit a wild sieve without a drift, whose draws keep any long swings.

    A swing is a slow path that completes at least one cycle. Series that converge from
    afar move along the two slower waves, a drift and a bend, so those are never kept.
    The arguments are as in `fit_iid_sieve`.
    """
    shifts = deterministic_changes(spans, True)
    waves = slow_waves(shifts, spans.later())
    terms = np.hstack([shifts, waves[:, :2]])
    swings = waves[:, 2:]
    with np.errstate(all="ignore"):
        # Unweighted, a few volatile years would pass for a swing of the whole sample.
        changes = spans.center(spans.difference(spans.align(dated)))
        weights = panel_variance(changes, spans.later()) ** -0.5
        paths = Projection(swings[:, None, :0], weights)
        if swings.size:
            rows = np.hstack([terms, swings]) * weights
            slow = Projection(orthonormal(rows)[:, None], weights)
            fast = _FastSieveFitter(dated, spans, slow, seasons)
            paths = fast.paths(fast.fit(1), terms, swings)
        fitter = _NetSieveFitter(dated, spans, paths, seasons, trended, not trended)
        return _holding(fitter.choose(max_order, min_order), paths, dated, spans)
