"""The caution that the errors are one shared trend plus stationary parts.

No entity is then cointegrated, but each error is a random walk hidden in noise, which
the tests take for cointegration and no short autoregression can imitate.
"""

from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._pilot import pilot
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._linalg import dot, orthonormal, without
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import Spans, deterministic_terms

_SWEEPS = 3
_FEWEST_ENTITIES, _FEWEST_PERIODS = 4, 15
# The shared part must explain this share of the errors; the rest must be this many
# times as rough as it, and rougher than in the draws by so many standard deviations.
_SHARE, _ROUGHER, _CRITICAL = 0.25, 2.0, 2.5


def _roughness(series: Array, present: Array) -> Array:
    """The log of the von Neumann ratio, which is small with a unit root."""
    changes = np.diff(series) * (present[..., 1:] * present[..., :-1])
    return np.log(dot(changes, changes) / dot(series, series))[..., 0]


def _split(basis: Array, spans: Spans, dated: Array) -> Array:
    """For `dated` ``(..., N, K, T)``: the share of the shared part in the errors of the
    regressions on `basis`, its roughness, and that of the rest."""
    present = spans.present[:, None]
    errors = without(basis, dated[..., :1, :] * present)
    errors *= np.sqrt(spans.length[:, None] / dot(errors, errors))[..., None]
    errors, filled = (np.nan_to_num(errors),) * 2
    for _ in range(_SWEEPS):
        # Each regression has taken another part of the trend, which is put back.
        trend = spans.cross_section_mean(filled) * present
        seen = without(basis, trend)
        loadings = (dot(seen, errors) / dot(seen, seen))[..., None]
        rest = errors - loadings * seen
        filled = rest + loadings * trend
    share = 1 - (rest**2).sum(axis=(-3, -2, -1)) / spans.length.sum()
    shared, own = (np.median(_roughness(x, present), axis=-1) for x in (seen, rest))
    return np.stack([share, shared, own], axis=-1)


def common_trend_cautions(sample: Sample, draws: NullGenerator) -> list[str]:
    """Compare the errors of the sample's regressions with those of the null's
    `draws`."""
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
