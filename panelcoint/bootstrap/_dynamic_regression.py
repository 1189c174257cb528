"""Draws of a regression in which some regressors hold the dependent variable's past.

A draw is the data plus a perturbation. The perturbation is driven by new shocks less
the data's own residuals, and runs through the regression's dynamics, so it moves the
lags of y as it moves y. All other regressors stay as they are. The new shocks are made
orthogonal to the controls, whose fit the draws keep; otherwise the noise in that fit
would count twice.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.bootstrap._calibration import calibrate, unbounded
from panelcoint.bootstrap._common_shocks import split_shocks
from panelcoint.bootstrap._pilot import coins, pilot
from panelcoint.bootstrap._process import Observation, Process
from panelcoint.bootstrap._projection import Projection
from panelcoint.bootstrap._shocks import mirrored
from panelcoint.bootstrap._slopes import Estimator, KnownSlopes
from panelcoint.bootstrap._tuning import ALMOST_UNIT_ROOT, MAX_ROOT
from panelcoint.numerics._autoregression import largest_roots
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import norm, ratio
from panelcoint.numerics._volatility import common_variance
from panelcoint.panel._sample import Sample

# The steps of the bisection for the edge of stability, which find it to four digits.
_HALVINGS = 14


@dataclass(frozen=True)
class OwnPast:
    """The way in which the regressors are made from the dependent variable's past.

    Attributes
    ----------
    weights : ndarray
        Each regressor's weights on the state at lags 1 to p, ``(k, p)``.
    summed : bool
        Whether the state is the level whose change is the dependent variable, as in an
        error correction equation. Otherwise it is the dependent variable itself.
    """

    weights: Array
    summed: bool

    @property
    def dynamic(self) -> Array:
        """The positions of the regressors that depend on the state's past."""
        return np.flatnonzero(self.weights.any(axis=1))

    @property
    def units(self) -> Array:
        """The factors ``(k,)`` that turn the slopes into coefficients on a plain lag.

        Each is the regressor's weight of the largest size, or one if it has none.
        """
        at = np.abs(self.weights).argmax(axis=1)
        largest = self.weights[np.arange(len(at)), at]
        return np.where(largest != 0, largest, 1.0)

    def coefficients(self, slopes: Array) -> Array:
        """Return the state's autoregressions ``(N, 1, p)`` at `slopes` ``(N, k)``."""
        found = slopes @ self.weights
        found[:, 0] += self.summed
        return found[:, None]

    def stable_share(self, origin: Array, steps: Array, cap: float) -> Array:
        """Find by bisection how much of a step in the slopes keeps the dynamics stable.

        Parameters
        ----------
        origin : ndarray
            Stable slopes to start from, ``(k,)`` or ``(N, k)``.
        steps : ndarray
            The change in each entity's slopes, ``(N, k)``.
        cap : float
            The largest root that counts as stable.

        Returns
        -------
        ndarray
            The share of each step that can be taken, ``(N, 1)``.
        """

        def stable(shares: Array) -> Array:
            roots = largest_roots(self.coefficients(origin + shares * steps))
            return roots[:, None] <= cap

        whole = stable(np.ones((len(steps), 1)))
        shares = np.zeros(whole.shape)
        for halving in range(0 if whole.all() else _HALVINGS):
            step = 0.5 ** (halving + 1)
            shares += step * stable(shares + step)
        return np.where(whole, 1.0, shares)

    def held(self, slopes: Array) -> Array:
        """Damp the dynamics in `slopes` ``(k,)`` until no root exceeds `MAX_ROOT`."""
        excess = self.coefficients(slopes[None])[0] @ np.linalg.pinv(self.weights)
        share = self.stable_share(slopes - excess, excess, MAX_ROOT)
        return slopes - ((1 - share) * excess)[0]


@dataclass(frozen=True)
class DynamicSlopes(KnownSlopes):
    """A generator of transformed panels from a dynamic regression with known slopes.

    Here `dependent` draws the perturbation of the state, at the slopes `centre` plus
    `deviations`, and `opposite` draws it at `centre` less `deviations`. Each entity
    follows one of the two, at random. `past` turns the perturbation into that of the
    regressors.
    """

    past: OwnPast = field(kw_only=True)
    opposite: Process = field(kw_only=True)

    @property
    def dynamic(self) -> bool:
        return True

    def with_slopes(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        shocks = self.dependent.shocks(rng, size)
        negative = coins(rng, len(self.deviations), size).T[..., None]
        states = self.dependent.driven_by(np.copy(shocks))
        if self.deviations.any():
            others = self.opposite.driven_by(shocks)
            states = np.where(negative[..., None], others, states)
        lags = range(1, self.past.weights.shape[1] + 1)
        earlier = np.concatenate([lagged(states, j) for j in lags], axis=-2)
        now = states - earlier[..., :1, :] * self.past.summed
        moved = np.concatenate([now, self.past.weights @ earlier], axis=-2)
        slopes = self.centre + np.where(negative, -self.deviations, self.deviations)
        return self.sample.data + self.sample.transform(moved), slopes


class DynamicRegression:
    """The bootstrap model of a regression on the dependent variable's own past.

    The errors are serially uncorrelated, as least squares needs them to be here.

    Parameters
    ----------
    sample : Sample
        The data.
    past : OwnPast
        How the regressors are made from that past.
    controls : ndarray
        The further regressors of each entity, aligned ``(N, c, T)``.
    used : ndarray
        The rows that each entity's regression uses, aligned ``(N, 1, T)``.
    wild : bool
        Whether each period keeps its own residuals.
    """

    def __init__(
        self,
        sample: Sample,
        past: OwnPast,
        controls: Array,
        used: Array,
        wild: bool = True,
    ) -> None:
        self.sample = sample
        self.past = past
        spans = sample.spans
        basis = orthonormal(controls * used)
        self.left = without(basis, sample.data * used)
        regressors = orthonormal(self.left[:, 1:])
        errors = without(regressors, self.left[:, :1])
        if (norm(errors) <= 1e-9 * norm(self.left[:, :1])).all():
            raise InfeasibleTestError(
                "The regressions fit exactly, which leaves the bootstrap no errors to "
                "draw. Remove the regressors that define the dependent variable."
            )
        terms = (norm(basis) ** 2).sum(axis=1) + (norm(regressors) ** 2).sum(axis=1)
        units = norm(errors) / np.sqrt(used.sum(axis=-1) - terms)[..., None]
        dated = spans.date(used)
        variance = common_variance(spans.date(errors)[:, 0], dated[:, 0] > 0)
        scale = spans.for_each(np.sqrt(variance / variance.mean()))
        standardised = spans.clip(mirrored(ratio(errors, scale), used))
        standardised = ratio(standardised, norm(standardised))
        standardised *= np.sqrt(spans.length)[:, None, None]
        self.shocks = replace(
            split_shocks(standardised, spans, scale * units, wild),
            scale=dated,
            slow_paths=Projection(spans.date(basis)[:, None]),
        )

    def _process(self, slopes: Array) -> Process:
        """Build the process of the perturbation, at the entities' slopes ``(N, k)``."""
        residuals = self.left[:, :1] - slopes[:, None] @ self.left[:, 1:]
        inputs = -self.sample.spans.date(residuals)
        coefficients = self.past.coefficients(slopes)
        return Process(coefficients, self.shocks, Observation(0 * inputs), inputs)

    def panels(self, slopes: Array, deviations: Array) -> DynamicSlopes:
        """Build the generator of panels with given slopes.

        The slopes on the own past are damped as far as needed to keep every entity
        stable.

        Parameters
        ----------
        slopes : ndarray
            The mean slopes, ``(k,)``.
        deviations : ndarray
            Each entity's deviation from them, ``(N, k)``, which gets a random sign.
        """
        past = self.past
        centre = self.past.held(slopes)
        shares = [
            past.stable_share(centre, x, ALMOST_UNIT_ROOT)
            for x in (deviations, -deviations)
        ]
        deviations = deviations.copy()
        deviations[:, past.dynamic] *= np.minimum(*shares)
        return DynamicSlopes(
            self.sample,
            self._process(centre + deviations),
            centre,
            deviations,
            True,
            past=past,
            opposite=self._process(centre - deviations),
        )

    def calibrate(self, estimator: Estimator, deviations: Array) -> Array:
        """Find the mean slopes ``(k,)`` by indirect inference.

        At those slopes, the `estimator` gives on pilot draws what it gave on the data.
        """
        observed = estimator(self.sample.data).params

        def simulate(slopes: Array) -> Array:
            draws = self.panels(slopes, deviations)
            return pilot(lambda x: estimator(x).params, draws)

        return calibrate(observed, observed, simulate, unbounded(observed))
