"""Fitting a process by indirect inference (Gouriéroux, Monfort and Renault 1993).

Least squares estimates of dynamics are biased in a short sample, and a panel statistic
magnifies any error that the entities share by the root of N. So such estimates serve
only as auxiliary statistics. The parameters are moved until pilot draws from the
process give the same auxiliary statistics as the data.
"""

from collections.abc import Callable

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._tuning import MARGIN, ROUNDS


def calibrate(
    observed: Array,
    start: Array,
    simulate: Callable[[Array], Array],
    bounds: tuple[Array, Array],
    response: Array | float = 1.0,
) -> Array:
    """Find the parameters at which pilot draws give the data's auxiliary statistics.

    Each auxiliary statistic estimates the parameter in the same position. So each round
    adds to the parameters the gap between the data's statistics and the mean of the
    draws'.

    Parameters
    ----------
    observed : ndarray
        The auxiliary statistics of the data, in the shape of the parameters.
    start : ndarray
        The first parameters to try, in any shape, such as ``(m,)``.
    simulate : callable
        Gives the auxiliary statistics of pilot draws, ``(draws, ...)``, at any
        parameters.
    bounds : tuple of ndarray
        The lowest and the highest value of each parameter, each in their shape.
    response : ndarray or float
        Roughly the share of a change in a parameter that shows in its statistic, which
        broadcasts to the parameters. Each correction is divided by it, so that a few
        rounds are enough.
    """
    parameters = start
    for _ in range(ROUNDS):
        gap = observed - simulate(parameters).mean(axis=0)
        parameters = np.clip(parameters + np.nan_to_num(gap) / response, *bounds)
    return parameters


def unbounded(parameters: Array) -> tuple[Array, Array]:
    """Return infinite bounds for `calibrate`, of which a caller then tightens some."""
    return np.full(parameters.shape, -np.inf), np.full(parameters.shape, np.inf)


def below_unit_root(observed: Array, drawn: Array, margin: float = MARGIN) -> Array:
    """Return whether a pretest rejects a unit root, for each estimated root.

    Parameters
    ----------
    observed : ndarray
        The estimates on the data, ``(...)``.
    drawn : ndarray
        The same estimates on pilot draws that have a unit root, ``(draws, ...)``.
    margin : float
        The number of the draws' standard deviations by which an estimate must lie below
        their mean.
    """
    return observed < drawn.mean(axis=0) - margin * drawn.std(axis=0, ddof=1)
