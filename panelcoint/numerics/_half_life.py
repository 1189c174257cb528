"""Half-lives: the number of periods in which a gap is expected to halve."""

from collections.abc import Callable

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._autoregression import companion
from panelcoint.numerics._linalg import diagonal

_STEPS = 64


def root_half_life(phi: Array | float) -> Array:
    """Return the half-life ``log(0.5) / log|phi|`` of a first-order autoregression.

    It is infinite if a gap never halves at the root `phi`.
    """
    size = np.abs(phi)
    with np.errstate(divide="ignore"):
        return np.where(size < 1, np.log(0.5) / np.log(size), np.inf)[()]


def root_of(half_life: float) -> float:
    """Return the autoregressive root that has this half-life."""
    return float(0.5 ** (1 / half_life))


def mean_response(responses: Array) -> Array:
    """Return the share of its own gap that a series keeps, on average over the series.

    That is the modulus of the mean diagonal entry of `responses`, ``(..., B, K, K)``.
    """
    return np.abs(diagonal(responses).mean(axis=(-2, -1)))


def slowest_response(responses: Array) -> Array:
    """Return the share that is left of the combination of gaps that closes most slowly.

    That is the largest eigenvalue, in modulus, of `responses`, ``(..., B, K, K)``.
    """
    return np.abs(np.linalg.eigvals(responses)).max(axis=(-2, -1))


def halving_time(
    coefficients: Array, share: Callable[[Array], Array] = mean_response
) -> float:
    """Return the periods until a gap that was at rest is first expected to have halved.

    A gap is at rest if it had the same size at all lags. The time is infinite if any
    root is one or more in modulus.

    `coefficients`, ``(B, K, p K)``, are those of B separate autoregressions in levels.
    `share` turns their responses ``(..., B, K, K)`` into the share of the gap that is
    left. That share is interpolated in logs between periods, so that a first-order
    autoregression gives `root_half_life`.
    """
    k, size = coefficients.shape[-2:]
    transition = companion(coefficients)
    if not np.abs(np.linalg.eigvals(transition)).max() < 1:
        return np.inf

    def walk(state: Array, stride: int) -> tuple[list[Array], Array]:
        states = [state]
        step = np.linalg.matrix_power(transition, stride)
        for _ in range(_STEPS):
            states.append(step @ states[-1])
        return states, share(np.array([state[..., :k, :] for state in states]))

    # Lengthen the stride until the share falls to one half within one walk. Then
    # shorten it again, to find the period in which that happens.
    state = np.tile(np.eye(k), (len(coefficients), size // k, 1))
    stride = 1
    elapsed = 0
    states, left = walk(state, stride)
    while not (left <= 0.5).any():
        stride *= _STEPS
        if stride > _STEPS**6:
            return np.inf
        states, left = walk(state, stride)
    while True:
        before = int(np.argmax(np.r_[left[1:-1] <= 0.5, True]))
        elapsed += before * stride
        if stride == 1:
            with np.errstate(divide="ignore"):
                high, low = np.log(left[before : before + 2])
            return float(elapsed + (high - np.log(0.5)) / (high - low))
        stride //= _STEPS
        states, left = walk(states[before], stride)


def repeated_root_half_life(root: complex, order: int) -> float:
    """Return the `halving_time` of the autoregression ``(1 - root L) ** order``.

    At order one the root acts on the gap, and at order two on the gap's growth too.
    """
    return halving_time(-np.poly([root] * order)[None, None, 1:])
