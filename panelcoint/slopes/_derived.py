"""An estimate and an interval for any function of the slopes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from panelcoint._common import Array
from panelcoint._types import Plain
from panelcoint.base._displayed import Displayed
from panelcoint.base._docs import documented
from panelcoint.output._blocks import Block
from panelcoint.output._plain import plain
from panelcoint.output._references import with_references
from panelcoint.output._summary import PanelSummary

Function: TypeAlias = Callable[[pd.Series], ArrayLike | pd.Series | Mapping[str, float]]
# The search for a pole tries so many points on each ray from the estimate, and then
# bisects the largest step between them at most so many times.
_POINTS = 16
_HALVINGS = 40


def _breaks(function: Callable[[float], float]) -> bool:
    """Return whether `function` has a pole, or ceases to exist, between 0 and 1."""
    grid = np.linspace(0, 1, _POINTS + 1)
    values = np.array([function(x) for x in grid])
    if not np.isfinite(values).all():
        return True
    steps = np.abs(np.diff(values))
    at = int(steps.argmax())
    a, b = grid[at : at + 2]
    low, high = values[at : at + 2]
    # Bisection shrinks the step of a continuous function, and keeps that of a jump.
    # Only at a pole does the step grow.
    for _ in range(_HALVINGS):
        middle = function((a + b) / 2)
        if not np.isfinite(middle):
            return True
        if abs(middle - low) > abs(high - middle):
            b = (a + b) / 2
            high = middle
        else:
            a = (a + b) / 2
            low = middle
        if abs(high - low) < steps[at] / 8:
            return False
    return bool(abs(high - low) > 1e3 * steps[at])


def _range_in_ball(function: Callable[[Array], float], slope: Array) -> list[float]:
    """Return the least and the largest value of `function` in the unit ball.

    Both are infinite if it has a pole there, or ceases to exist. `slope`, ``(k,)``, is
    its gradient at the centre.
    """
    k = len(slope)
    steepest = slope / np.linalg.norm(slope) if slope.any() else np.eye(k)[0]
    inside = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    centre = function(np.zeros(k))
    size = np.linalg.norm(slope) or 1.0
    ends = [*np.eye(k), *-np.eye(k), steepest, -steepest]
    for sign in (1, -1):
        found = optimize.minimize(
            lambda x, s=sign: s * np.arctan((function(x) - centre) / size),
            -0.5 * sign * steepest,
            method="SLSQP",
            constraints=inside,
            options={"ftol": 1e-12},
        )
        ends.append(np.nan_to_num(found.x) / max(np.linalg.norm(found.x), 1))
    # The search stops at a pole, so its rays are continued to the edge.
    rays = [x / np.linalg.norm(x) for x in ends if x.any()]
    if any(_breaks(lambda t, x=x: function(t * x)) for x in rays):  # type: ignore[misc]
        return [-np.inf, np.inf]
    values = [centre, *map(function, ends)]
    return [min(values), max(values)]


@documented
class Derived(Displayed):
    """A function of the long-run slopes.

    The interval is the function's range over the slopes' confidence ellipsoid, with the
    radius of a single slope's interval. For a ratio that is the interval of Fieller
    (1954). It is unbounded if the function has a pole in the ellipsoid, as a ratio has
    whose denominator may be zero, or does not exist in a part of it.

    Attributes
    ----------
    params : Series
        The function at the corrected slopes.

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
    >>> res = pc.PanelFMOLS.from_formula(formula, data).fit(reps=99)
    >>> list(res.derive(lambda b: {"returns to scale": b.sum()}).params.index)
    ['returns to scale']
    """

    def __init__(
        self,
        function: Function,
        slopes: pd.Series,
        covariance: Array,
        half_width: Callable[[Array, float], float],
        cautions: list[str],
    ) -> None:
        """Evaluate a function of the slopes, and find its 95% intervals.

        Parameters
        ----------
        function : callable
            Gives one or several numbers from a Series of slopes.
        slopes : Series
            The estimated slopes, ``(k,)``.
        covariance : ndarray
            Their covariance matrix, ``(k, k)``.
        half_width : callable
            Gives the half-width of the interval for a combination of the slopes that
            has a variance of one, from its weights ``(k,)`` and the level alpha.
        cautions : list of str
            The cautions of the fitted model.
        """
        self._function = function
        self._slopes = slopes
        self._half_width = half_width
        self.cautions = list(cautions)
        if np.isinf(covariance).any():
            # Any axes will do, since the half-width is infinite.
            covariance = np.eye(len(slopes))
        sizes = np.sqrt(np.diag(covariance))
        values, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
        self._axes = sizes[:, None] * vectors * np.sqrt(np.maximum(values, 0))
        given = function(slopes.copy())
        self.params = pd.Series(given, dtype=float, name="estimate")
        if not isinstance(given, pd.Series | Mapping) and len(self.params) == 1:
            self.params.index = pd.Index(["derived"])
        if self.params.empty or not np.isfinite(self.params).all():
            raise ValueError(
                "The function must give finite numbers at the estimated slopes; got "
                f"{given!r}. It is handed a Series, labelled {list(slopes.index)}."
            )
        self._frame = pd.concat([self.params, self.conf_int()], axis=1)

    def _at(self, point: Array) -> Array:
        """Evaluate the function away from the estimate, with NaN where it fails.

        `point`, ``(k,)``, is the distance along each axis of the confidence ellipsoid,
        in standard errors.
        """
        slopes = pd.Series(
            self._slopes.to_numpy() + self._axes @ point, self._slopes.index
        )
        try:
            found = self._function(slopes)
        except (ArithmeticError, ValueError):
            return np.full(len(self.params), np.nan)
        numbers = list(found.values()) if isinstance(found, Mapping) else found
        return np.atleast_1d(np.asarray(numbers, dtype=float))

    def _interval(self, j: int, alpha: float) -> list[float]:
        """Return the range of the function's value `j` over the confidence ellipsoid.

        The radius is the half-width for the combination of the slopes along which that
        value changes fastest.
        """
        steps = 1e-4 * np.eye(len(self._axes))
        slope = np.array([self._at(x)[j] - self._at(-x)[j] for x in steps]) / 2e-4
        if not np.isfinite(slope).all():
            return [-np.inf, np.inf]
        direction = slope / np.linalg.norm(slope) if slope.any() else steps[-1] * 1e4
        sizes = np.linalg.norm(self._axes, axis=1)
        weights = direction @ np.linalg.pinv(self._axes / sizes[:, None]) / sizes
        radius = self._half_width(weights, alpha)
        if radius == np.inf:
            return [-np.inf, np.inf]
        return _range_in_ball(lambda x: self._at(radius * x)[j], radius * slope)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals, with the columns ``lower`` and ``upper``."""
        with np.errstate(all="ignore"):
            rows = [self._interval(j, alpha) for j in range(len(self.params))]
        return pd.DataFrame(rows, self.params.index, ["lower", "upper"])

    def to_frame(self) -> pd.DataFrame:
        """The estimates with their 95% intervals."""
        return self._frame.copy()

    def to_dict(self) -> Plain:
        """The estimates and cautions, as plain values that ``json.dumps`` takes."""
        return plain({"cautions": self.cautions, "table": self._frame})

    def methods(self) -> str:
        """A sentence for a methods section, to follow those of the fitted model."""
        return with_references(
            [
                "The interval for a function of the slopes is its range over their "
                "confidence ellipsoid, with the radius of a single slope's interval. "
                "For a ratio, that is the interval of Fieller (1954)."
            ]
        )

    def summary(self) -> PanelSummary:
        """The estimates as a table."""
        unbounded = (
            "An unbounded interval means that the data do not pin the value down: the "
            "function has a pole, or no value, at slopes that they allow."
        )
        notes = [unbounded] if np.isinf(self._frame).any(axis=None) else []
        notes += self.cautions
        table = self._frame.rename(columns={"lower": "2.5%", "upper": "97.5%"})
        return PanelSummary(
            "A function of the long-run slopes", [Block.of(table)], notes
        )
