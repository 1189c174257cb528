"""Which slopes the data identify, once each entity's regression has its controls."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import POOL, leaving_out, refusal, removing, setting
from panelcoint.base._regressors import check_long_run_regressors
from panelcoint.base._rules import require_periods
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import SINGULAR, cholesky, diagonal, gram, inverse
from panelcoint.panel._sample import Sample
from panelcoint.slopes._controls import Controls

# The smallest ridge, as a share of a sum of squares, that safely counts as not
# singular. It moves the pooled slopes by about as much.
_RIDGE = 100 * SINGULAR


def without_vanished(moments: Array) -> Array:
    """Set to zero the moments of each variable that the controls explain wholly.

    Such a variable has NaN on the diagonal of `moments`, ``(..., m, m)``.
    """
    left = diagonal(moments) > 0
    return np.where(left[..., :, None] & left[..., None, :], moments, 0.0)


def with_ridge(moments: Array, count: int) -> Array:
    """Make each entity's regression solvable, without changing the pooled one.

    With common slopes a regressor may be constant or collinear in some entities, as a
    membership dummy is. Those entities get a vanishing ridge, which gives the solution
    of the pseudo-inverse: the slopes that they identify are those of least squares, and
    the others have a variance so large that they carry no weight.

    Parameters
    ----------
    moments : ndarray
        Each entity's sums of products, ``(..., N, m, m)``.
    count : int
        The number of leading variables that may be constant or collinear.
    """
    if not count:
        return moments
    moments = without_vanished(moments)
    singular = np.isnan(cholesky(moments[..., :count, :count])[..., -1, -1:])
    squares = diagonal(moments)[..., :count]
    sizes = np.where(squares > 0, squares, squares.mean(axis=-2, keepdims=True))
    at = np.arange(count)
    moments[..., at, at] += _RIDGE * sizes * singular
    return moments


@dataclass(frozen=True)
class OwnSlopes:
    """The slopes that each entity's own regression identifies.

    Attributes
    ----------
    known : ndarray
        Which of its slopes are identified, boolean ``(N, k)``.
    rank : ndarray
        The rank of its regressors, ``(N,)``.
    """

    known: Array
    rank: Array

    @classmethod
    def of(cls, squares: Array) -> "OwnSlopes":
        """Find the identified slopes from the regressors' moments, given the controls.

        `squares` holds those moments, ``(N, k, k)``.
        """
        n, k = squares.shape[:2]
        if not np.isnan(cholesky(squares)).any():
            return cls(np.ones((n, k), bool), np.full(n, k))
        ridged = with_ridge(squares, k)
        # The hat matrix of the ridge is the projection on the identified directions.
        shares = diagonal(inverse(ridged) @ without_vanished(squares))
        return cls(np.isclose(shares, 1, atol=1e-3), shares.sum(axis=1).round())


def _first_dependent(left: Array, given: Array) -> int | None:
    """Return the position of the first regressor with no variation of its own, if any.

    Over the whole panel, such a regressor is explained by the common part and by the
    regressors before it.

    Parameters
    ----------
    left, given : ndarray
        The regressors ``(N, k, T)`` without their common part, and with it.
    """
    with np.errstate(all="ignore"):
        own = diagonal(cholesky(gram(left).sum(axis=0))) ** 2
    lost = ~(own > SINGULAR * (given**2).sum(axis=(0, 2)))
    return int(lost.argmax()) if lost.any() else None


def _absorbed(sample: Sample, controls: Controls, regressors: Array) -> int | None:
    """Return the position of the first regressor that the averages absorb, if any.

    The common process can absorb one too. `regressors` are aligned, ``(N, k, T)``.
    """
    spans = sample.spans
    path = spans.common_path(spans.date(regressors))
    common = spans.align(np.repeat(path, len(regressors), axis=0))
    if controls.process:
        # The common process comes from a pooled regression with period effects.
        changes = spans.difference(regressors)
        return _first_dependent(changes - spans.difference(common), changes)
    # The average of y holds the effect of every regressor that the entities share.
    shared = [
        j for j in range(regressors.shape[1]) if {0, j + 1} & {*controls.averaged}
    ]
    if not shared or 2 * len(shared) + len(controls) > spans.length.max():
        return None
    regressors = spans.detrend(regressors, sample.trend)
    basis = orthonormal(spans.detrend(spans.center(common[:, shared]), sample.trend))
    return _first_dependent(without(basis, spans.center(regressors)), regressors)


def refuse_absorbed(sample: Sample, controls: Controls) -> None:
    """Refuse a regressor that the entities share, beside averages or a common process.

    Its effect is then one of the common factors, and its slope is not identified
    (Pesaran 2006).
    """
    j = _absorbed(sample, controls, sample.data[:, 1:])
    if j is None and sample.seasons is not None:
        # On unequal spans, each entity's seasonal adjustment makes its copy differ.
        j = _absorbed(sample, controls, sample.dated.align(sample.as_given)[:, 1:])
    if j is None:
        return
    name = sample.variables[1 + j]
    everywhere = sample.spans.difference(sample.data[:, 1 + j, None]).any(axis=-1).all()
    without_factors = "MeanGroup" if everywhere else "PanelARDL by default"
    what = "common process" if controls.process else "cross-section averages"
    raise refusal(
        InfeasibleTestError,
        f"The slope on {quoted(name)} is not identified. That regressor, alone or "
        "combined with the others, moves in step across the entities, so its effect "
        f"cannot be told from that of the unobserved factors, which the {what} stand"
        f"{'s' if controls.process else ''} for.",
        removing(name),
        [setting(cross_section_lags=None), setting(averages=False)],
        [setting(" to hold it fixed without estimating its slope", common=[name])],
        always=f"estimate its slope without common factors, as {without_factors} does",
    )


def require_distinct_entities(sample: Sample) -> None:
    """Refuse two demeaned entities, where inference rests on how entities differ."""
    if sample.time_effects and len(sample.labels) < 3:
        raise refusal(
            PanelDataError,
            "Two entities are mirror images once they are demeaned, so their slopes "
            "are equal and have no spread. This method needs at least 3 entities with "
            "time_effects.",
            [setting(time_effects=None)],
        )


def checked_controls(sample: Sample, controls: Controls) -> Controls:
    """Return the `controls` with the collinear ones switched off.

    Entities that have too few rows for a regression with these controls are refused.
    """
    needed = len(controls) + len(sample.variables) + 2
    require_periods(sample, controls.start + 1)
    require_periods(sample, needed + sample.spans.observed.sum(axis=1) - controls.nobs)
    return controls.independent(sample)


def refuse_singular(sample: Sample, controls: Controls, pooled: bool = False) -> None:
    """Refuse a regression that is singular or fits exactly, given `controls`.

    With `pooled` slopes, one entity need not identify them.
    """
    require_distinct_entities(sample)
    check_long_run_regressors(sample, pooled, as_written=True)
    refuse_absorbed(sample, controls)
    with np.errstate(all="ignore"):
        moments = controls.static(sample.data)
        if pooled:
            refuse_singular_pool(sample, moments)
            moments = with_ridge(moments, len(sample.variables) - 1)
        broken = np.isnan(cholesky(moments)[:, -1, -1])
    if broken.any():
        raise refusal(
            InfeasibleTestError,
            f"The regression of entity {listed(sample.labels[broken])} is singular or "
            "fits exactly once the common regressors join it, as with a regressor that "
            "moves in that entity alone, or is a lag or change of another.",
            [setting(distributed_lags=0)],
            leaving_out(sample.labels[broken]),
            POOL,
            otherwise="use variables that each entity moves by itself",
        )


def refuse_singular_pool(sample: Sample, moments: Array) -> None:
    """Refuse common slopes that not even all entities together identify.

    `moments` are each entity's, ``(N, m, m)``, given its controls.
    """
    if np.isnan(cholesky(without_vanished(moments).sum(axis=0))[-1, -1]):
        raise refusal(
            InfeasibleTestError,
            "The pooled regression is singular or fits exactly once the lags or the "
            "common regressors join it, as with a regressor that moves in one entity "
            "alone, or is a lag or change of another.",
            [removing(name)[0] for name in sample.variables[:0:-1]],
            otherwise="use regressors that each have a random part of their own",
        )
