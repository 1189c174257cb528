"""The state-space form that the three models share: a trend and short-run parts."""

from dataclasses import dataclass, replace

import numpy as np

from panelcoint._common import Array
from panelcoint.dynamics._state_space._observed import Observed
from panelcoint.dynamics._state_space._parameters import (
    Autoregression,
    Bounded,
    Covariance,
    Space,
)
from panelcoint.dynamics._state_space._trends import Matrices, Parts, Pull, Stochastic
from panelcoint.numerics._autoregression import companion

# The prior variance of a diffuse state, in variances of the differences. A larger one
# would lose more to rounding in the smoother than it gained in the likelihood.
_DIFFUSE = 1e6


@dataclass(frozen=True)
class Form:
    """Which components a model has."""

    trend: Stochastic | Pull
    seasons: int
    cycle: bool
    autoregressive: int
    irregular: bool

    def nested(self, n: int) -> "list[Form]":
        """The largest models of n series that are special cases of this one."""
        found = [replace(self, trend=trend) for trend in self.trend.nested(n)]
        simpler = [
            replace(self, cycle=False),
            replace(self, autoregressive=max(self.autoregressive - 1, 0)),
            replace(self, irregular=False),
        ]
        return found + [form for form in simpler if form != self and form.is_random]

    @property
    def is_random(self) -> bool:
        """Whether every series has shocks of its own."""
        shared = isinstance(self.trend, Stochastic) and self.trend.balanced
        return not shared or self.cycle or self.irregular or self.autoregressive > 0


def _blockwise(left: Array, right: Array) -> Array:
    """Kronecker products of stacks of matrices."""
    product = left[..., :, None, :, None] * right[..., None, :, None, :]
    return product.reshape(*product.shape[:-4], *[left.shape[-1] * right.shape[-1]] * 2)


def _stationary(transition: Array) -> Array:
    """The covariance matrix of an autoregression whose first state has unit shocks."""
    size = transition.shape[-1]
    equations = np.eye(size**2) - _blockwise(transition, transition)
    return np.linalg.inv(equations)[..., 0].reshape(transition.shape)


class System:
    """The matrices of a `form` for some `data`, as functions of its parameters.

    The states are the levels, the slopes and any seasonals, which start diffuse; then
    the cycles or autoregressions; and the irregulars. With those among the states, one
    pass of the smoother gives the whole score, holes or none.
    """

    def __init__(self, data: Observed, form: Form) -> None:
        self.data, self.form = data, form
        n, t = data.values.shape
        slopes, blocks = form.trend.slopes(data), form.trend.blocks(data)
        self.state_names = [f"level.{name}" for name in data.names]
        self.state_names += [f"slope.{name}" for name in slopes]
        # Where each component's states stand; the first n are the component itself.
        self.states = {"trend": slice(0, n + len(slopes))}
        suffixes = {
            "seasonal": [f".L{j}" * (j > 0) for j in range(form.seasons - 1)],
            "cycle": ["", ".auxiliary"] * form.cycle,
            "autoregressive": [f".L{j}" * (j > 0) for j in range(form.autoregressive)],
            "irregular": [""] * form.irregular,
        }
        for part, ends in suffixes.items():
            if not ends:
                continue
            start = len(self.state_names)
            self.state_names += [
                f"{part}{x}.{name}" for x in ends for name in data.names
            ]
            self.states[part] = slice(start, len(self.state_names))
            if part == "cycle":
                # A cycle longer than the sample could not be told from the trend.
                low = 2 * np.pi / t
                blocks["damping"] = Bounded(["damping"], 0.999)
                blocks["frequency"] = Bounded(["frequency"], np.pi - low, low)
            elif part == "autoregressive":
                names = [f"ar.L{j + 1}" for j in range(len(ends))]
                blocks["ar"] = Autoregression(names, 0.999)
            blocks[part] = Covariance(part, data.names, data.changes)
        self.space, self.size = Space(blocks), len(self.state_names)
        self.loadings = {
            part: np.eye(n, self.size, at.start) for part, at in self.states.items()
        }
        self.design: Array = np.sum([*self.loadings.values()], axis=0)
        scales = [data.scales, np.full(len(slopes), data.scales.max())]
        scales += [data.scales] * len(suffixes["seasonal"])
        self.diffuse = _DIFFUSE * np.concatenate(scales) ** 2
        self.prior_mean = np.r_[data.filled[:, 0], np.zeros(self.size - n)]
        self.prior_mean[n : n + len(slopes)] = np.diff(data.filled).mean()

    def matrices(self, params: Array) -> Matrices:
        """Those at `params`, which may have leading axes and be complex."""
        parts = self.space.by_block("value", params)
        square = np.zeros((3, *params.shape[:-1], self.size, self.size), params.dtype)
        found = Matrices(square[0], np.zeros_like(square[0, ..., 0]), *square[1:])
        self.form.trend.write(self.data, parts, found)
        diffuse, unit = np.arange(len(self.diffuse)), np.eye(len(self.data.names))
        found.initial[..., diffuse, diffuse] = self.diffuse
        for part, at in list(self.states.items())[1:]:
            transition, shocks, initial = self._dynamics(part, parts)
            found.transition[..., at, at] = _blockwise(transition, unit)
            found.shocks[..., at, at] = _blockwise(shocks, parts[part])
            if initial is not None:
                found.initial[..., at, at] = _blockwise(initial, parts[part])
        return found

    def _dynamics(self, part: str, parts: Parts) -> tuple[Array, Array, Array | None]:
        """For one series with unit variance: the component's transition, its shocks,
        and its stationary covariance matrix if it has one."""
        if part == "irregular":
            return np.zeros((1, 1)), np.eye(1), np.eye(1)
        if part == "cycle":  # eq. 2.8
            damping, angle = parts["damping"][..., None], parts["frequency"][..., None]
            turn = np.cos(angle) * np.eye(2) + np.sin(angle) * [[0, 1], [-1, 0]]
            return damping * turn, np.eye(2), np.eye(2) / (1 - damping**2)
        seasonal = part == "seasonal"
        row = -np.ones(self.form.seasons - 1) if seasonal else parts["ar"]
        transition, first = companion(row[..., None, :]), np.eye(1, row.shape[-1])
        return (
            transition,
            first.T @ first,
            None if seasonal else _stationary(transition),
        )

    def described(self, params: Array) -> Parts:
        """The model at `params`, in the terms that every form understands."""
        return self.form.trend.described(
            self.data, self.space.by_block("value", params)
        )

    def params_like(self, parts: Parts) -> Array:
        """The parameters nearest to `parts`; a component that those lack is zero."""
        parts = self.form.trend.own(self.data, parts)
        absent = {
            "damping": np.full(1, 0.8),
            "frequency": np.ones(1),
            "ar": np.zeros(1),
        }
        return np.concatenate(
            [
                block.entries(parts.get(name, absent.get(name, 0 * self.data.changes)))
                for name, block in self.space.blocks.items()
            ]
        )
