"""The likelihood of a state-space model, with its gradient and its information."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from panelcoint._common import Array
from panelcoint.dynamics._state_space._filter import Passes, Smoothed
from panelcoint.dynamics._state_space._parameters import STEP, Covariance, Space
from panelcoint.dynamics._state_space._system import System
from panelcoint.dynamics._state_space._trends import Matrices
from panelcoint.inference._runner import keep_freed_memory
from panelcoint.numerics._linalg import dot, transpose

# Models are smoothed together while a stack of their matrices has no more entries.
_ENTRIES = 2**17


class Score(NamedTuple):
    """The likelihood at rows of parameters, its `slopes` by those, and on request an
    estimate of its curvature."""

    values: Array
    slopes: Array
    information: Array


class _Cells(NamedTuple):
    """The `rows` of the state that each variance and covariance, their `owners`, enter:
    what it adds there to the matrix of `shocks`, and which cells of the `initial`
    matrix it scales."""

    rows: Array
    owners: Array
    shocks: Array
    initial: Array


class _Changes(NamedTuple):
    """Derivatives of the matrices by each parameter that is not linear; and those of
    the initial matrix's rows in `_Cells`, which are `scaled` by the others."""

    transition: Array
    intercept: Array
    initial: Array
    scaled: Array


class Likelihood:
    """That of a `system` as a function of the free numbers of a `space`.

    It is in units of the differences, so that scaling the data changes no step of an
    optimiser; `offset` takes it back to the data's.
    """

    def __init__(self, system: System, space: Space | None = None) -> None:
        self.system, self.space = system, space or system.space
        self.passes = Passes(system, self.prior_mean())
        keep_freed_memory()
        data = system.data
        counts = (~np.isnan(data.values)).sum(axis=1)
        self.offset = np.log(system.diffuse).sum() / 2 - np.log(data.scales) @ counts
        # The matrices are linear in the variances and covariances.
        blocks = self.space.blocks.values()
        self._linear = np.array([isinstance(x, Covariance) for x in blocks]).repeat(
            [len(x.names) for x in blocks]
        )

    def prior_mean(self) -> Array:
        return self.system.prior_mean

    def matrices(self, params: Array) -> Matrices:
        return self.system.matrices(params)

    def _valid(self, values: Array, params: Array) -> Array:
        valid = np.isfinite(values) & self.space.allows(params)
        return np.where(valid, values - self.offset, -np.inf)

    def values(self, points: Array) -> Array:
        """The likelihood at `points` ``(B, K)``; minus infinity where there is none."""
        with np.errstate(all="ignore"):
            params = self.space.constrain(points)
            matrices = zip(*self.matrices(params), strict=True)
            values = np.array([self.passes.loglike(*x) for x in matrices])
            return self._valid(values, params)

    @cached_property
    def _cells(self) -> _Cells:
        steps = 1j * np.eye(len(self._linear))[self._linear]
        found = self.matrices(self.space.sizes + steps)
        both = np.array([found.shocks.imag, found.initial.imag != 0])
        which, rows = np.nonzero(both.any(axis=(0, -1)))
        owners = np.flatnonzero(self._linear)[which]
        return _Cells(rows, owners, *both[:, which, rows])

    def _changes(self, params: Array) -> tuple[Matrices, _Changes]:
        steps = np.vstack([np.eye(len(self._linear))[~self._linear], self._linear])
        found, cells = self.matrices(params[:, None] + 1j * STEP * steps), self._cells
        transition, intercept, initial = (
            x.imag / STEP for x in (found.transition, found.intercept, found.initial)
        )
        return Matrices(*(x[:, 0].real.copy() for x in found)), _Changes(
            transition[:, :-1],
            intercept[:, :-1],
            initial[:, :-1],
            initial[:, -1, cells.rows] * cells.initial,
        )

    def _slopes(self, by: Matrices, changes: _Changes) -> Array:
        cells, size = self._cells, len(self._linear)
        terms = by.shocks[:, cells.rows] * cells.shocks
        terms += by.initial[:, cells.rows] * changes.scaled
        slopes = terms.sum(axis=-1) @ (cells.owners[:, None] == np.arange(size))
        slopes[:, ~self._linear] = (
            np.einsum("bkij,bij->bk", changes.transition, by.transition)
            + np.einsum("bki,bi->bk", changes.intercept, by.intercept)
            + np.einsum("bkij,bij->bk", changes.initial, by.initial)
        )
        return slopes

    def _information(self, found: Smoothed, changes: _Changes) -> Array:
        """The average information of Gilmour, Thompson and Cullis (1995).

        Each parameter moves the path of the smoothed state, and the innovations of
        those moves are the regressors of a Gauss-Newton step. A variance's count half.
        """
        cells, r, others = self._cells, found.r[:-1] * 0.5**0.5, ~self._linear
        pushes = np.zeros((*r.shape, len(others)))
        moves = r @ cells.shocks.T
        moves[0] = dot(changes.scaled, r[0, :, None])
        pushes[..., cells.rows, cells.owners] = moves
        moves = np.empty((*changes.intercept.shape, len(r)))
        moves[..., 0] = dot(changes.initial, r[0, :, None, None])
        moves[..., 1:] = changes.intercept[..., None] + (
            changes.transition @ found.states[:-1].transpose(1, 2, 0)[:, None]
        )
        pushes[..., others] = moves.transpose(3, 0, 2, 1)
        innovations = found.innovations(pushes)
        return transpose(innovations) @ innovations

    def score(self, params: Array, curved: bool = False) -> Score:
        """That at `params` ``(B, K)``; the information is empty unless `curved`."""
        size = max(
            _ENTRIES // (self.system.data.values.shape[1] * self.system.size**2), 1
        )
        parts = []
        with np.errstate(all="ignore"):
            for start in range(0, len(params), size):
                matrices, changes = self._changes(params[start : start + size])
                found = self.passes.smooth(matrices)
                information = (
                    self._information(found, changes) if curved else np.empty(0)
                )
                slopes = self._slopes(found.derivatives, changes)
                parts.append((found.values, slopes, information))
            values, slopes, information = map(np.concatenate, zip(*parts, strict=True))
            values[~np.isfinite(slopes).all(axis=1)] = np.nan
            return Score(self._valid(values, params), slopes, information)

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The likelihood at `points` ``(B, K)``, and its gradient."""
        with np.errstate(all="ignore"):
            params, jacobian = self.space.linearised(points)
            values, slopes, _ = self.score(params)
            gradients = (slopes[:, None] @ jacobian)[:, 0]
        values[~np.isfinite(gradients).all(axis=1)] = -np.inf
        return values, np.where(np.isfinite(values)[:, None], gradients, 0.0)
