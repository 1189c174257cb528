"""The sieve of a panel's differences: a small vector autoregression for each entity."""

from dataclasses import replace

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._common_shocks import common_shocks
from panelcoint.bootstrap._dynamics import PanelDynamics, centre, lag_slopes
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.bootstrap._shrinkage import shrunk
from panelcoint.bootstrap._tuning import MAX_ROOT
from panelcoint.numerics._autoregression import (
    burn_in_for,
    cap_roots,
    innovations,
)
from panelcoint.numerics._linalg import (
    cholesky,
    diagonal,
    dot,
    gram,
    ratio,
    solve_lower,
    switch_off,
)
from panelcoint.numerics._regression import entity_regressions
from panelcoint.numerics._volatility import panel_variance
from panelcoint.panel._spans import Spans


def describe_sieve(sieve: Process, kind: str = "sieve") -> str:
    """Name a fitted sieve, for the summary."""
    wild = "wild " if sieve.shocks.wild else ""
    return f"a {wild}{kind} bootstrap of order {sieve.order}"


def whitened_changes(
    levels: Array, spans: Spans, stationary: str | None, weights: Array
) -> tuple[Array, Array]:
    """Return each entity's centred differences, whitened to a unit covariance matrix.

    The order of the variables is reversed, so the last is the dependent variable net of
    the regressors. Coefficients then mean the same in every entity.

    Parameters
    ----------
    levels : ndarray
        The series, aligned ``(..., N, K, T)``.
    spans : Spans
        Their spans.
    stationary : str or None
        As in `SieveFitter`.
    weights : ndarray
        The weight of each period in the means and covariances, ``(N, T - 1)``.

    Returns
    -------
    changes : ndarray
        The whitened differences, ``(..., N, K, T - 1)``.
    factor : ndarray
        The Cholesky factor that undoes the whitening, ``(..., N, K, K)``.
    """
    changes = centre(spans.difference(levels), weights)[..., ::-1, :]
    if stationary == "ct" or (stationary and spans.regimes is not None):
        changes = spans.later().detrend(changes, stationary)
    moments = gram(changes * np.sqrt(weights)[:, None])
    moments = moments / weights.sum(axis=-1)[:, None, None]
    # A regressor that an entity holds constant, such as a dummy, is left as it is.
    factor = cholesky(switch_off(moments, diagonal(moments) > 0))
    singular = np.isnan(factor).any(axis=(-2, -1), keepdims=True)
    factor = np.where(singular, np.eye(levels.shape[-2]), factor)
    return solve_lower(factor, changes), factor


class SieveFitter(PanelDynamics):
    """A fitter of the sieve of a panel's differences.

    Parameters
    ----------
    dated : ndarray
        The levels, ``(N, K, T)``, of which variable 0 is dependent.
    spans : Spans
        Their spans.
    drift : bool
        Whether the draws keep each series' drift, shrunk towards the mean drift.
    wild : bool
        Whether each period keeps its own residuals. The fit then weights the periods by
        the inverse of their variance.
    stationary : str, optional
        For a null of stationarity, its deterministic terms. `dated` then holds partial
        sums, whose differences are the data under test.
    cap : ndarray or float
        The largest root of the autoregressions, for all entities or for each, ``(N,)``.
    dependence : float, optional
        As in `Shocks.of`.
    driftless : bool
        Whether the null rules out a drift.
    seasons : int
        The number of seasons whose effects were removed from the data, or zero.
    trended : bool
        Whether the test removes each series' linear trend. The fit then does so too.
    """

    def __init__(
        self,
        dated: Array,
        spans: Spans,
        drift: bool,
        wild: bool,
        stationary: str | None = None,
        cap: Array | float = MAX_ROOT,
        dependence: float | None = None,
        driftless: bool = False,
        seasons: int = 0,
        trended: bool = False,
    ) -> None:
        self.stationary = stationary
        self.cap = cap
        self.dependence = dependence
        self.trend = "ct" if trended else "c"
        super().__init__(dated, spans, dated.shape[1], seasons)
        self.wild = wild
        self.jumps = self.jumps and stationary is None
        self.levels = spans.align(self.net(dated))
        self.change_spans = spans.later()
        self.weights = self._inverse_variance() if wild else self.change_spans.inside
        self.changes, factor = whitened_changes(
            self.levels, spans, stationary, self.weights
        )
        self.colour = factor[:, ::-1]
        self.whiten = np.linalg.inv(self.colour)
        raw = self.whiten @ spans.difference(self.levels)
        self.drift = drift * (raw - centre(raw, self.weights))[..., 0]
        if wild and driftless:
            # Random signs give a mean of zero by themselves. Centring as well would
            # move the noise of the volatile periods into the quiet ones.
            self.changes = raw

    def net(self, dated: Array) -> Array:
        """Return the part of the data, or of draws, that the sieve models: here all."""
        return dated

    def _inverse_variance(self) -> Array:
        """Return the inverse of the panel's variance by period, aligned ``(N, T - 1)``.

        Without these weights, the few most volatile periods would decide the dynamics
        and the drifts.
        """
        spans = self.change_spans
        shocks = whitened_changes(
            self.levels, self.spans, self.stationary, spans.inside
        )[0]
        if self.stationary:
            # These are levels, whose persistence would pass for changing volatility.
            root = dot(shocks[..., 1:], shocks[..., :-1]) / dot(shocks, shocks)
            shocks = innovations(shocks, np.nan_to_num(root)[..., None])
            shocks[..., 0] = shocks[..., 1]
            shocks *= spans.inside[:, None]
        return spans.for_each(1 / panel_variance(shocks, spans))[:, 0]

    def lagged_level(self, levels: Array) -> Array | None:
        """Return the regressor that `lag_slopes` holds fixed, given aligned `levels`.

        It is the lagged residual of variable 0 on the deterministic terms and any other
        variables. A null of stationarity needs none.
        """
        if self.stationary is not None:
            return None
        residuals = entity_regressions(levels, self.trend, self.spans)[1]
        return centre(residuals[..., :-1], self.weights)

    def estimate(self, dated: Array, order: int) -> tuple[Array, Array]:
        spans = self.spans
        levels = spans.align(self.net(dated))
        changes, _ = whitened_changes(levels, spans, self.stationary, self.weights)
        level = self.lagged_level(levels)
        return lag_slopes(changes, level, self.weights, spans, order)

    def build(self, coefficients: Array) -> Process:
        """Build the sieve in the data's units, from whitened `coefficients`."""
        moving = np.any(self.changes, axis=-1, keepdims=True)
        coefficients = cap_roots(coefficients * moving, self.cap)
        residuals = self.spans.clip(innovations(self.changes, coefficients))
        # Where every entity draws its own signs, the first residuals can stay in place
        # and no burn-in is needed: the draws start as the data did.
        in_place = self.wild and self.dependence == 0
        if not self.wild:
            residuals = self.spans.center(residuals)
        elif self.stationary and not in_place:
            # The first residuals are levels, not shocks. Kept in place, they would
            # start every draw far from its mean, and cost a third of the power.
            order = coefficients.shape[2] // self.k
            residuals[..., :order] = residuals[..., order : 2 * order][..., ::-1]
            residuals = self.spans.clip(residuals)
        n, k = self.colour.shape[:2]
        by_lag = (self.colour @ coefficients).reshape(
            n, k, coefficients.shape[2] // k, k
        )
        coloured = by_lag @ self.whiten[:, None]
        burn_in = 0 if in_place else burn_in_for(coefficients)
        shocks = replace(self._shocks(residuals), burn_in=burn_in)
        drift = self._shrunk_drift(coefficients, residuals)[..., None] * moving
        elapsed = np.arange(self.spans.n_periods) - self.spans.first[:, None, None]
        path = self.levels[..., :1] + self.colour @ drift * np.maximum(elapsed, 0)
        observation = Observation(path, first=self.spans.first)
        choices = {"Draws keep a drift": bool(drift.any())}
        return Process(
            coloured.reshape(coefficients.shape), shocks, observation, choices=choices
        )

    def _shocks(self, residuals: Array) -> Shocks:
        """Build the model of the shocks from whitened `residuals` ``(N, K, T - 1)``."""
        steps = self.change_spans
        if self.wild and self.dependence is None and self.k == 1:
            root = np.sqrt(self.weights)[:, None]
            present = steps.present[:, None]
            shared, own = common_shocks(steps.date(residuals * root), present)
            if shared.any():
                scale = ratio(self.colour, root)
                own = steps.align(own) * scale
                common = shared * steps.date(scale)
                return Shocks.of(own, steps, True, common=common)
        return Shocks.of(self.colour @ residuals, steps, self.wild, self.dependence)

    def _shrunk_drift(self, coefficients: Array, residuals: Array) -> Array:
        """Shrink the entities' drifts ``(N, K)`` towards their mean.

        The shrinkage factors depend on the drifts' sampling variances, which follow
        from the long-run variance of the sieve.

        Parameters
        ----------
        coefficients : ndarray
            The autoregressions of the whitened changes, ``(N, K, p K)``.
        residuals : ndarray
            Their residuals, aligned ``(N, K, T - 1)``.
        """
        n, k = self.drift.shape
        total = np.eye(k) - coefficients.reshape(
            n, k, coefficients.shape[2] // k, k
        ).sum(axis=2)
        long_run = np.linalg.solve(total, residuals)
        shares = self.weights / self.weights.sum(axis=-1, keepdims=True)
        return shrunk(self.drift, ((long_run * shares[:, None]) ** 2).sum(axis=-1))


def fit_iid_sieve(
    dated: Array,
    spans: Spans,
    *,
    drift: bool,
    trended: bool,
    max_order: int = 0,
    min_order: int = 1,
    seasons: int = 0,
) -> Process:
    """Fit a sieve whose draws take their shocks from random periods.

    Parameters
    ----------
    dated : ndarray
        The levels, ``(N, K, T)``, of which variable 0 is dependent.
    spans : Spans
        Their spans.
    drift : bool
        Whether the draws keep a drift.
    trended : bool
        Whether the test removes each series' linear trend. The fit then does not depend
        on those trends either.
    max_order, min_order : int
        The order is at least `min_order` where the sample permits, and at most the
        larger of `max_order` and Schwert's short rule.
    seasons : int
        The number of seasons whose effects were removed from the data, or zero.
    """
    with np.errstate(all="ignore"):
        fitter = SieveFitter(
            dated, spans, drift, wild=False, seasons=seasons, trended=trended
        )
        return fitter.choose(max_order, min_order)
