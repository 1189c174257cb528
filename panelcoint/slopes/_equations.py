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
    """Each entity's corrected normal equations, ``squares @ slopes = cross``.

    Attributes
    ----------
    squares : ndarray
        The moments of the regressors, ``(..., N, k, k)``.
    cross : ndarray
        Their corrected sums of products with the dependent variable, ``(..., N, k)``.
    variance : ndarray
        The long-run variance of the errors, ``(..., N)``. For least squares without a
        correction, it is their plain variance.
    columns : dict of ndarray
        The columns to add to ``entity_results``, which broadcast to ``(..., N)``.
    """

    squares: Array
    cross: Array
    variance: Array
    columns: dict[str, Array]


class Correction(Protocol):
    """A way to remove the bias of each entity's long-run regression."""

    # The sentence that describes the correction in a methods paragraph.
    account: ClassVar[str]

    @property
    def kernel(self) -> Kernel: ...

    @property
    def rules(self) -> Mapping[str, LagRule]:
        """The rules that choose any lags and leads, by the name of their column."""

    def __call__(self, values: Array) -> NormalEquations:
        """Return the corrected normal equations of transformed ``(..., N, K, T)``.

        All the panels must have the same regressors.
        """

    def regression(
        self, frame: pd.DataFrame, own: Mapping[str, int], span: Spans
    ) -> tuple[pd.Series, list[pd.Series]]:
        """Return variables whose least squares regression gives one entity's slopes.

        They are a dependent variable and a list of regressors. `frame` holds the
        entity's variables, `own` its values of `NormalEquations.columns`, and `span`
        its periods.
        """


@dataclass(frozen=True)
class UsableRegressors:
    """The regressors that each entity's own regression can use.

    Where a regressor is constant or collinear, the others stand in for it: its normal
    equation is then a combination of theirs. That lets the entity enter a pooled
    estimate.

    Attributes
    ----------
    active : ndarray
        Which regressors are neither constant nor collinear with those before them,
        boolean ``(N, k)``.
    mixing : ndarray
        The weights of those combinations, ``(N, k, k)``. Column j holds the
        coefficients of regressor j on the active ones.
    """

    active: Array
    mixing: Array

    @classmethod
    def of(cls, sample: Sample) -> "UsableRegressors":
        given = sample.data[:, 1:]
        regressors = sample.spans.detrend(given, sample.trend)
        moves = np.abs(regressors).max(axis=-1) > 1e-13 * np.abs(given).max(axis=-1)
        regressors = regressors * moves[..., None]
        active = independent_rows(regressors)
        moments = gram(regressors)
        return cls(
            active, solve(switch_off(moments, active), moments * active[..., None])
        )

    @property
    def identified(self) -> Array:
        """A mask ``(N, k)`` of the slopes that each entity identifies by itself.

        An active regressor that stands in for a collinear one takes up its effect too,
        so none of such an entity's slopes count.
        """
        tied = (self.mixing * ~self.active[:, None]).any(axis=(-2, -1))
        return self.active & ~np.expand_dims(tied, 1)

    def equations(self, correction: Correction, values: Array) -> NormalEquations:
        """Return the normal equations of all k regressors, by this `correction`.

        Each entity is corrected with its active regressors alone, and `mixing` then
        gives the equations of the others. `values` are transformed panels
        ``(..., N, K, T)``.
        """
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
    """Estimated `Slopes`, with the entities' normal equations that gave them."""

    equations: NormalEquations


def levels_less_fit(found: Slopes, pooled: bool, values: Array) -> Array:
    """Return the dependent variable less the regressors' effects, ``(..., N, 1, T)``.

    The slopes are the panel's if `pooled`, and otherwise each entity's own. `values`
    are transformed panels ``(..., N, K, T)``.
    """
    slopes = found.params[..., None, :] if pooled else found.own
    return values[..., :1, :] - slopes[..., None, :] @ values[..., 1:, :]


def combine(equations: NormalEquations, active: Array, pooled: bool) -> SlopeEstimates:
    """Solve the entities' equations for their mean slopes, or for `pooled` ones.

    The estimates have two covariance matrices. The "asymptotic" one rests on the
    variances of the entities' errors, and "dispersion" on the spread between the
    entities. `active`, ``(N, k)``, marks the regressors that each entity's own
    regression uses.
    """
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
        bread = np.eye(k) / n
        params = own.mean(axis=-2)
        meat = covariances.sum(axis=-3)
        scores = own - params[..., None, :]
    spread = gram(transpose(scores)) * n / max(n - 1, 1)
    found = {"asymptotic": bread @ meat @ bread, "dispersion": bread @ spread @ bread}
    own_variances = np.diagonal(covariances, axis1=-2, axis2=-1)
    return SlopeEstimates(params, found, own, own_variances, equations)


def estimate_slopes(
    correction: Correction, usable: UsableRegressors, pooled: bool, values: Array
) -> SlopeEstimates:
    """Estimate the slopes of the data or of draws, transformed ``(..., N, K, T)``."""
    return combine(usable.equations(correction, values), usable.active, pooled)
