"""The entities' corrected regressions, and the slopes that they give together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint.bootstrap._slopes import Slopes
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._linalg import (
    gram,
    independent_rows,
    inverse,
    solve,
    switch_off,
    transpose,
)
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans


class NormalEquations(NamedTuple):
    """Each entity's corrected equations ``squares @ slopes = cross``, the long-run
    variance of its errors, and the columns that it adds to ``entity_results``."""

    squares: Array
    cross: Array
    variance: Array
    columns: dict[str, Array]


class Correction(Protocol):
    """A way to remove the bias of each entity's long-run regression."""

    # What a methods paragraph says of it.
    account: ClassVar[str]

    @property
    def kernel(self) -> Kernel: ...

    @property
    def rules(self) -> Mapping[str, LagRule]:
        """The rule behind each of its columns that counts lags or leads."""

    def __call__(self, values: Array) -> NormalEquations:
        """The equations of aligned ``(..., N, K, T)``, whose panels share their
        regressors."""

    def regression(
        self, frame: pd.DataFrame, own: Mapping[str, int], span: Spans
    ) -> tuple[pd.Series, list[pd.Series]]:
        """The dependent variable and the regressors whose least squares slopes are
        those of one entity, given its variables, its `own` columns and its `span`."""


@dataclass(frozen=True)
class UsableRegressors:
    """The regressors ``(N, k)`` that are `active` in each entity.

    Where one is constant or collinear, the others stand in for it, with the weights
    `mixing`, ``(N, k, k)``: its equation is then that combination of theirs.
    """

    active: Array
    mixing: Array

    @classmethod
    def of(cls, sample: Sample) -> "UsableRegressors":
        given = sample.data[:, 1:]
        regressors = sample.spans.detrend(given, sample.trend)
        moves = np.abs(regressors).max(axis=-1) > 1e-13 * np.abs(given).max(axis=-1)
        regressors = regressors * moves[..., None]
        active, moments = independent_rows(regressors), gram(regressors)
        return cls(
            active, solve(switch_off(moments, active), moments * active[..., None])
        )

    @property
    def identified(self) -> Array:
        """Where an entity's slope is that of its regressor alone."""
        tied = (self.mixing * ~self.active[:, None]).any(axis=(-2, -1))
        return self.active & ~np.expand_dims(tied, 1)

    def equations(self, correction: Correction, values: Array) -> NormalEquations:
        """Those of `correction`, with each entity's own regressors."""
        if self.active.all():
            return correction(values)
        whole = None
        for pattern in np.unique(self.active, axis=0):
            own = (self.active == pattern).all(axis=1)
            found = correction(values[..., np.r_[True, pattern], :])
            spread = self.mixing[:, pattern]
            found = found._replace(
                squares=transpose(spread) @ found.squares @ spread,
                cross=(found.cross[..., None, :] @ spread)[..., 0, :],
            )
            whole = whole or found
            whole = NormalEquations(
                np.where(own[:, None, None], found.squares, whole.squares),
                np.where(own[:, None], found.cross, whole.cross),
                np.where(own, found.variance, whole.variance),
                {
                    k: np.where(own, v, whole.columns[k])
                    for k, v in found.columns.items()
                },
            )
        assert whole is not None
        return whole


@dataclass(frozen=True)
class SlopeEstimates(Slopes):
    """Slopes, and the entities' equations that gave them."""

    equations: NormalEquations


def levels_less_fit(found: Slopes, pooled: bool, values: Array) -> Array:
    """The dependent variable of ``(..., N, K, T)`` less the regressors, at the `pooled`
    slopes or at each entity's own."""
    slopes = found.params[..., None, :] if pooled else found.own
    return values[..., :1, :] - slopes[..., None, :] @ values[..., 1:, :]


def combine(equations: NormalEquations, active: Array, pooled: bool) -> SlopeEstimates:
    """The mean of the entities' slopes or, if `pooled`, their common slopes."""
    squares, cross, variance, _ = equations
    n, k = cross.shape[-2:]
    precision = inverse(switch_off(squares, active))
    own = (precision @ cross[..., None])[..., 0]
    covariances = variance[..., None, None] * precision
    if pooled:
        bread = inverse(squares.sum(axis=-3))
        params = (bread @ cross.sum(axis=-2)[..., None])[..., 0]
        meat = (variance[..., None, None] * squares).sum(axis=-3)
        scores = cross - (squares @ params[..., None, :, None])[..., 0]
    else:
        bread, params = np.eye(k) / n, own.mean(axis=-2)
        meat, scores = covariances.sum(axis=-3), own - params[..., None, :]
    spread = gram(transpose(scores)) * n / max(n - 1, 1)
    found = {"asymptotic": bread @ meat @ bread, "dispersion": bread @ spread @ bread}
    own_variances = np.diagonal(covariances, axis1=-2, axis2=-1)
    return SlopeEstimates(params, found, own, own_variances, equations)


def estimate_slopes(
    correction: Correction, usable: UsableRegressors, pooled: bool, values: Array
) -> SlopeEstimates:
    """The estimates on aligned ``(..., N, K, T)``: the data, or draws."""
    return combine(usable.equations(correction, values), usable.active, pooled)
