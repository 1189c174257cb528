"""Exact distributions of quadratic functionals of Brownian motion."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from panelcoint._common import Array, fraction, one_of, whole_number

# Nodes of the trapezoid rule along the contour.
_STEP = 0.05
_NODES = np.arange(0, 14, _STEP)


class QuadraticForm:
    """A frozen positive distribution with ``cdf``, ``sf``, ``pdf`` and ``ppf``.

    Its moment generating function is ``D(s) ** (-df / 2)``, with D(0) = 1 and a
    first zero at `pole`. `determinant` returns ``(z, D exp(iz))`` for some z that
    takes up the exponential growth of D.

    The function is inverted along a hyperbola through the saddle point. The
    integrand does not oscillate there, so each tail has full relative accuracy.
    """

    def __init__(self, determinant: Callable, pole: float, df: int) -> None:
        self._determinant, self._pole, self._df = determinant, pole, df
        self._mean = float(
            np.diff(self._log_mgf(np.array([-0.05, -0.04]))).real[0] * 100
        )

    def _log_mgf(self, s: Array) -> Array:
        """Along a path that starts on the real axis, where the logarithm is real."""
        z, rest = self._determinant(s.astype(complex))
        phase = np.unwrap(np.angle(rest)) - z.real
        return -self._df / 2 * (np.log(np.abs(rest)) + z.imag + 1j * (phase - phase[0]))

    def _invert(self, x: float, density: bool) -> float:
        """The density at `x`, or the probability of the nearer tail."""
        upper = x > self._mean

        def point(u: float) -> float:
            return self._pole / (1 + np.exp(-u)) if upper else -np.exp(u)

        def exponent(s: float) -> float:
            return self._log_mgf(np.array([s]))[0].real - s * x - np.log(abs(s))

        best = optimize.minimize_scalar(
            lambda u: exponent(point(u)),
            bounds=(-5, 25),
            method="bounded",
            options={"xatol": 1e-2},
        )
        if best.fun < -750:
            return 0.0
        saddle = point(best.x)
        room = min(abs(saddle), self._pole - saddle)
        h = room / 4
        curvature = (exponent(saddle + h) - 2 * best.fun + exponent(saddle - h)) / h**2
        width = min(curvature**-0.5, room)
        s = saddle + width * ((np.cosh(_NODES) - 1) / 2 + 1j * np.sinh(_NODES))
        slope = width * (np.sinh(_NODES) / 2 + 1j * np.cosh(_NODES))
        terms = np.exp(self._log_mgf(s) - s * x) * slope / (1 if density else s)
        return abs((terms.sum() - terms[0] / 2).imag * _STEP / np.pi)

    def _tail(self, upper: bool, x: float) -> float:
        if not 0 < x < np.inf:
            return np.nan if np.isnan(x) else float((x > 0) != upper)
        nearer = self._invert(x, density=False)
        return nearer if (x > self._mean) == upper else 1 - nearer

    def _density(self, x: float) -> float:
        return self._invert(x, density=True) if 0 < x < np.inf else 0.0

    def cdf(self, x: ArrayLike) -> Array:
        """The probability of a value at or below `x`."""
        return np.vectorize(partial(self._tail, False), [float])(x)[()]

    def sf(self, x: ArrayLike) -> Array:
        """The probability of a value above `x`."""
        return np.vectorize(partial(self._tail, True), [float])(x)[()]

    def pdf(self, x: ArrayLike) -> Array:
        """The density."""
        return np.vectorize(self._density, [float])(x)[()]

    def ppf(self, q: ArrayLike) -> Array:
        """The quantile at probability `q`."""
        return np.vectorize(partial(_quantile, self), [float])(q)[()]


@cache
def _quantile(form: QuadraticForm, q: float) -> float:
    if not 0 < q < 1:
        return {0: 0.0, 1: np.inf}.get(q, np.nan)  # type: ignore[call-overload]
    upper = q > 0.5
    target = np.log(1 - q if upper else q)

    def gap(u: float) -> float:
        return np.log(max(form._tail(upper, form._mean * np.exp(u)), 1e-308)) - target

    return form._mean * np.exp(optimize.brentq(gap, -10, 6, xtol=1e-12))


def _waves(z: Array) -> tuple[Array, Array]:
    """cos(z) and sin(z) / z, each times exp(iz)."""
    less_one = np.expm1(2j * z)
    return 1 + less_one / 2, less_one / (2j * z)


def _cramer_von_mises(level: int, s: Array) -> tuple[Array, Array]:
    """The Fredholm determinants of Brownian motion and of its first two bridges."""
    z = np.sqrt(2 * s)
    if level < 2:
        return z, _waves(z)[level]
    cosine, sinc = _waves(z / 2)
    return z, 12 * sinc * (sinc - cosine) / z**2


@cache
def _frozen(df: int, level: int) -> QuadraticForm:
    first_zero = np.pi * (0.5, 1, 2)[level]
    return QuadraticForm(partial(_cramer_von_mises, level), first_zero**2 / 2, df)


def cramer_von_mises(df: int, level: int = 1) -> QuadraticForm:
    """The Cramér-von Mises distribution, from its characteristic function.

    It is the limit of `NyblomHarvey` (right tail) and of `SarganBhargava` (left
    tail), and has about ten correct digits in both.

    Parameters
    ----------
    df : int
        Degrees of freedom: the number of series.
    level : {1, 0, 2}
        The integrated square of Brownian motion (0), of a Brownian bridge (1), or of
        the second-level bridge that detrending leaves (2).

    Returns
    -------
    frozen distribution
        With ``cdf``, ``sf``, ``pdf`` and ``ppf``.

    Examples
    --------
    >>> import panelcoint as pc
    >>> print(round(pc.distributions.cramer_von_mises(1, 1).ppf(0.95), 3))
    0.461
    """
    return _frozen(whole_number("df", df, 1), one_of("level", level, (0, 1, 2)))


def _point_optimal(c: float, shift: float, s: Array) -> tuple[Array, Array]:
    """The determinant of ``c^2 int(W^2) - c W(1)^2``.

    The likelihood ratio is the exponential of this statistic, so the alternative
    only shifts the argument by one half.
    """
    z = np.sqrt(2 * c**2 * (s - shift) + 0j)
    cosine, sinc = _waves(z)
    return z - 2j * shift * -c, cosine + 2 * c * (s - shift) * sinc


def _envelope(c: float, n: int, alpha: float) -> float:
    if not c < 0:
        raise ValueError(f"c must be negative, or zero for the null; got {c}.")
    zero = optimize.brentq(lambda z: z * np.sin(z) + c * np.cos(z), 0, np.pi / 2)
    null, alternative = (
        QuadraticForm(partial(_point_optimal, c, shift), (zero / c) ** 2 / 2 + shift, n)
        for shift in (0.0, 0.5)
    )
    return float(alternative.cdf(null.ppf(alpha)))


def power_envelope(c: ArrayLike, n_series: int, alpha: float = 0.05) -> Array:
    """The highest local power that a test of a common unit root can have.

    This is eq. 11 of Harvey and Bates (2002), computed exactly. It holds without
    deterministic terms, and with a constant removed by GLS.

    Parameters
    ----------
    c : float or array_like
        The alternative ``phi = 1 + c / T``; negative, or zero.
    n_series : int
        The number of series.
    alpha : float
        The level of the test.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import panelcoint as pc
    >>> print(round(pc.distributions.power_envelope(-7, 1), 2))
    0.5
    """
    n, alpha = whole_number("n_series", n_series, 1), fraction("alpha", alpha)
    return np.vectorize(lambda x: _envelope(x, n, alpha) if x else alpha, [float])(c)[
        ()
    ]


@cache
def half_power_point(n_series: int) -> float:
    """The c at which the envelope of a 5% test is one half."""
    return optimize.brentq(
        lambda c: _envelope(c, n_series, 0.05) - 0.5, -10, -1 / n_series, xtol=1e-4
    )
