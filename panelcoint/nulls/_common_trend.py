"""The caution that a regression's errors are one shared trend plus stationary parts.

No entity is then cointegrated, but each error is a random walk hidden in noise. The
tests take that for cointegration, and the short autoregressions of the bootstrap cannot
imitate it.
"""

from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._pilot import pilot
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import dot
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans, deterministic_terms

# Rounds of estimating the shared trend and restoring it to the residuals.
_SWEEPS = 3
# No shared trend is looked for in a panel that is smaller than this.
_FEWEST_ENTITIES = 4
_FEWEST_PERIODS = 15
# The caution needs three things. The shared part explains this share of the errors'
# variance.
_SHARE = 0.25
# The von Neumann ratio of the rest is this many times that of the shared part.
_ROUGHER = 2.0
# And the rest is rougher than in the draws, by so many standard deviations.
_CRITICAL = 2.5


def _roughness(series: Array, present: Array) -> Array:
    """Return the log of each series' von Neumann ratio, ``(..., N)``.

    The ratio is the sum of the squared changes over the sum of the squared levels, so
    it is small with a unit root.

    Parameters
    ----------
    series : ndarray
        The series, dated ``(..., N, 1, T)``.
    present : ndarray
        Where each entity is observed, ``(N, 1, T)``.
    """
    changes = np.diff(series) * (present[..., 1:] * present[..., :-1])
    return np.log(dot(changes, changes) / dot(series, series))[..., 0]


def _split(basis: Array, spans: Spans, dated: Array) -> Array:
    """Split the residuals into a shared trend and the rest, and measure both.

    The trend is the cross-section mean of the standardised residuals, and each entity
    has its own loading on it.

    Parameters
    ----------
    basis : ndarray
        An orthonormal basis of each entity's regressors and deterministic terms, dated
        ``(N, r, T)``.
    spans : Spans
        The periods that the entities cover.
    dated : ndarray
        The data or draws, ``(..., N, K, T)``, of which variable 0 is regressed on
        `basis`.

    Returns
    -------
    ndarray
        Three figures for each panel, ``(..., 3)``: the shared part's share of the
        variance, its median `_roughness` over the entities, and that of the rest.
    """
    present = spans.present[:, None]
    errors = without(basis, dated[..., :1, :] * present)
    errors *= np.sqrt(spans.length[:, None] / dot(errors, errors))[..., None]
    errors = np.nan_to_num(errors)
    filled = errors
    for _ in range(_SWEEPS):
        # Each entity's regression has absorbed a different part of the trend. That part
        # is put back before the trend is estimated again.
        trend = spans.cross_section_mean(filled) * present
        seen = without(basis, trend)
        loadings = (dot(seen, errors) / dot(seen, seen))[..., None]
        rest = errors - loadings * seen
        filled = rest + loadings * trend
    share = 1 - (rest**2).sum(axis=(-3, -2, -1)) / spans.length.sum()
    shared = np.median(_roughness(seen, present), axis=-1)
    own = np.median(_roughness(rest, present), axis=-1)
    return np.stack([share, shared, own], axis=-1)


def common_trend_cautions(sample: Sample, draws: NullGenerator) -> list[str]:
    """Return a caution if the residuals look like a shared trend plus stationary parts.

    The yardstick for those parts is a pilot of the null's `draws`.
    """
    spans = sample.dated
    if (
        sample.time_effects
        or spans.n_entities < _FEWEST_ENTITIES
        or np.median(spans.length) < _FEWEST_PERIODS
    ):
        return []
    inside = spans.present[:, None]
    fixed = deterministic_terms("ct" if sample.trend == "ct" else "c", spans.n_periods)
    regressors = spans.date(spans.center(spans.align(sample.values[:, 1:])))
    basis = orthonormal(np.concatenate([fixed * inside, regressors], axis=1))
    share, shared, own = _split(basis, spans, sample.values)
    if not (share > _SHARE and own - shared > np.log(_ROUGHER)):
        return []
    drawn = pilot(partial(_split, basis, spans), draws)[:, 2]
    if not own > drawn.mean() + _CRITICAL * drawn.std(ddof=1):
        return []
    return [
        f"Caution: {100 * share:.0f}% of the errors' variance is one slow path that "
        "the entities share, and the rest looks stationary. This test cannot tell "
        "whether that path is stationary or a random walk, so its p-value is "
        "unreliable. To test for cointegration up to that path, use Pedroni or "
        'Westerlund with time_effects="dummies".'
    ]
