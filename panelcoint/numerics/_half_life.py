"""The time in which a gap halves."""

from collections.abc import Callable

import numpy as np

from panelcoint._common import Array
from panelcoint.numerics._autoregression import companion
from panelcoint.numerics._linalg import diagonal

_STEPS = 64


def root_half_life(phi: Array | float) -> Array:
    """``log(0.5) / log(phi)``; infinite if a gap never halves at that root."""
    size = np.abs(phi)
    with np.errstate(divide="ignore"):
        return np.where(size < 1, np.log(0.5) / np.log(size), np.inf)[()]


def root_of(half_life: float) -> float:
    """The autoregressive root at which a deviation halves in so many periods."""
    return float(0.5 ** (1 / half_life))


def mean_response(responses: Array) -> Array:
    """The share of its own gap that a series keeps, on average."""
    return np.abs(diagonal(responses).mean(axis=(-2, -1)))


def slowest_response(responses: Array) -> Array:
    """The share that is left of the slowest combination of gaps."""
    return np.abs(np.linalg.eigvals(responses)).max(axis=(-2, -1))


def halving_time(
    coefficients: Array, share: Callable[[Array], Array] = mean_response
) -> float:
    """Periods until a gap that was at rest is first expected to have halved.

    `coefficients`, ``(B, K, p K)``, are those of B separate autoregressions in levels.
    `share` turns their responses ``(..., B, K, K)`` into the share of the gap that is
    left. That is interpolated in logs, so that one root gives `root_half_life`.
    """
    k, size = coefficients.shape[-2:]
    transition = companion(coefficients)
    if not np.abs(np.linalg.eigvals(transition)).max() < 1:
        return np.inf

    def walk(state: Array, stride: int) -> tuple[list[Array], Array]:
        states, step = [state], np.linalg.matrix_power(transition, stride)
        for _ in range(_STEPS):
            states.append(step @ states[-1])
        return states, share(np.array([state[..., :k, :] for state in states]))

    # Lengthen the stride until it passes one half, and then shorten it again.
    state = np.tile(np.eye(k), (len(coefficients), size // k, 1))
    stride, elapsed = 1, 0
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
    """The halving time where `root` acts once, or on the growth of the gap too."""
    return halving_time(-np.poly([root] * order)[None, None, 1:])
