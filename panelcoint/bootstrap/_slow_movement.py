"""The slow movement of real series: drifts, slowdowns and long swings in their growth.

The principle is that the draws keep, exactly as observed, any slow movement that is
larger than a random walk's. Slow movement is measured by the projections of the changes
on a few low-frequency cosines (Müller and Watson 2008). Stationary errors have less of
it than a random walk has, so under the alternative little is kept, and little power is
lost.

Entities tend to share the shapes of their slow movements, such as growth that slows
down. So the shapes are the principal components of those projections. A component
counts if it is larger than in pilot draws without any, as in parallel analysis (Horn
1965).
"""

from collections.abc import Callable

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._tuning import MARGIN, SLOW_WAVES
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import gram, in_blocks, norm, ratio, transpose
from panelcoint.panel._spans import Spans


def _wave_counts(steps: Spans) -> Array:
    """Return the number of slow cosines for each entity, not counting the constant."""
    return np.round(SLOW_WAVES * steps.length ** (2 / 3))


def most_persistence(steps: Spans) -> Array:
    """Return each entity's cap on the sum of its changes' autoregressive coefficients.

    The spectrum of an autoregression with the root 1 - w halves at about the frequency
    w. With this cap it is therefore nearly flat over the slow waves. Without one, it
    would extrapolate a strong cycle into far more slow movement than the data have.
    """
    return np.maximum(1 - np.pi * (_wave_counts(steps) + 0.5) / steps.length, 0)


def with_short_memory(coefficients: Array, steps: Spans) -> Array:
    """Scale down autoregressions ``(N, K, p K)`` of changes to `most_persistence`."""
    n, k = coefficients.shape[:2]
    total = coefficients.reshape(n, k, coefficients.shape[2] // k, k).sum(axis=2)
    largest = np.linalg.eigvals(total).real.max(axis=-1)
    cap = most_persistence(steps)
    shares = np.where(largest > cap, ratio(cap, largest), 1)
    return coefficients * shares[:, None, None]


def slow_waves(terms: Array, steps: Spans) -> Array:
    """Return a constant and the slow cosines on each span, dated ``(N, q, T)``.

    The cosines take at most half of the periods that an entity's dated regressors
    `terms` ``(N, m, T)`` leave.
    """
    n_terms = orthonormal(terms).any(axis=-1).sum(axis=1)
    counts = np.clip((steps.length - n_terms - 1) // 2, 0, _wave_counts(steps))
    orders = np.arange(counts.max() + 1)[:, None]
    time = (np.arange(steps.n_periods) + 0.5) / steps.length[:, None, None]
    waves = np.cos(np.pi * orders * time) * (orders <= counts[:, None, None])
    return steps.date(waves * steps.inside[:, None])


def deterministic_changes(spans: Spans, trended: bool) -> Array:
    """Return dated rows ``(N, d, T - 1)`` that span the deterministic terms' changes.

    They cover any shifts at breaks and, if `trended`, a constant.
    """
    terms = spans.basis("ct" if trended else "c")
    return spans.later().date(spans.difference(terms))


def _standardised(fitted: Array, changes: Array) -> Array:
    """Divide each series of changes by the norm of its residuals on a basis.

    A series that the basis fits exactly becomes zero.

    Parameters
    ----------
    fitted : ndarray
        An orthonormal basis of each entity's regressors, ``(N, r, T)``.
    changes : ndarray
        The changes, dated ``(..., N, K, T)``.
    """
    sizes = norm(without(fitted, changes))
    return ratio(changes, sizes * (sizes > 1e-7 * norm(changes)))


def _without_factor(loadings: Array, scores: Array) -> Array:
    """Project each variable's common factor out of the entities' scores.

    Parameters
    ----------
    loadings : ndarray
        The loadings ``(N, K, 1)``, which have a length of one for each variable.
    scores : ndarray
        The projections of the changes on the waves, ``(..., N, K, q)``.
    """
    return scores - loadings * (loadings * scores).sum(axis=-3, keepdims=True)


def _largest_component(scores: Array) -> tuple[float, Array]:
    """Find the largest principal component of the data's projections on the waves.

    The projections `scores` are ``(1 + draws, N, K, q)``, with the data's first. They
    are whitened by their mean moments in the pilot draws.

    Returns
    -------
    excess : float
        The number of standard deviations by which the data's largest eigenvalue exceeds
        the mean of the draws'.
    pattern : ndarray
        The component's pattern over the waves, ``(q,)``.
    """
    moments = gram(transpose(scores.reshape(len(scores), -1, scores.shape[-1])))
    variances, axes = np.linalg.eigh(moments[1:].mean(axis=0))
    deviations = np.sqrt(np.abs(variances)) * (variances > 1e-10)
    whitening = ratio(axes, deviations)
    sizes, shapes = np.linalg.eigh(whitening.T @ moments @ whitening)
    observed = sizes[0, -1]
    drawn = sizes[1:, -1]
    excess = float(ratio(observed - drawn.mean(), drawn.std()))
    return excess, axes * deviations @ shapes[0, :, -1]


def _is_drift(shape: Array, scores: Array, inverse: Array) -> bool:
    """Return whether a path may be a plain drift, whose bend is only chance.

    The entities are averaged with their loadings on the path as weights. The bend of
    that average is the length of its coefficients on the cosines, and a pretest
    compares it with the bend of the same average in the pilot draws.

    Parameters
    ----------
    shape : ndarray
        The path's coefficients on the waves, ``(q,)``.
    scores : ndarray
        The projections on the waves, ``(1 + draws, N, K, q)``, with the data's first.
    inverse : ndarray
        The matrix ``(q, q)`` that turns projections into coefficients.
    """
    shapes = np.einsum("nk,bnkq->bq", scores[0] @ shape, scores) @ inverse
    bends = np.linalg.norm(shapes[:, 1:], axis=1)
    return bool(bends[0] < bends[1:].mean() + MARGIN * bends[1:].std())


def shock_changes(process: Process, steps: Spans, drawn: Array) -> Array:
    """Return the dated changes that the shocks make in `drawn` panels of `process`."""
    return np.diff(drawn - process.expected) * steps.present[:, None]


def slow_paths(
    changes: Array,
    generator: NullGenerator,
    changes_in: Callable[[Array], Array],
    terms: Array,
    waves: Array,
    plain_drift: bool = False,
) -> Array:
    """Find the slow paths along which the changes move more than a random walk's would.

    Parameters
    ----------
    changes : ndarray
        The changes, dated ``(N, K, T)``. Each series has its own loading on each path.
    generator : callable
        Gives the pilot draws, which have no slow paths.
    changes_in : callable
        Turns those draws into changes ``(draws, N, K, T)`` like the data's.
    terms : ndarray
        Each entity's dated regressors ``(N, m, T)``. What they explain does not count.
    waves : ndarray
        The `slow_waves` of which a path consists, ``(N, q, T)``.
    plain_drift : bool
        Whether a first path whose bend may be chance is replaced by a constant.

    Returns
    -------
    ndarray
        The paths on each entity's span, dated ``(N, r, T)``. There may be none.
    """
    sizes = norm(waves[:, :1])
    fitted = in_blocks(lambda *parts: orthonormal(np.hstack(parts)), terms, waves)
    # What the terms leave of the waves, as its coordinates on that basis.
    left = in_blocks(
        lambda x, y, basis: without(orthonormal(x), y) @ transpose(basis),
        terms,
        waves,
        fitted,
    )
    left = ratio(left, sizes)

    def project(changes: Array) -> Array:
        return _standardised(fitted, changes) @ transpose(fitted) @ transpose(left)

    drawn = pilot(lambda x: project(changes_in(x)), generator)
    scores = np.concatenate([project(changes)[None], drawn])
    moments = gram(left)
    residuals = without(fitted, _standardised(fitted, changes))
    loadings = np.linalg.svd(residuals.swapaxes(0, 1), False)[0][..., 0].T[..., None]
    paths = waves[:, :0]
    for _ in range(waves.shape[1]):
        # A common factor makes chance movements large, and so hides the entities' own.
        views = scores, _without_factor(loadings, scores)
        excesses, patterns = zip(*map(_largest_component, views), strict=True)
        best = int(np.argmax(excesses))
        if not excesses[best] > MARGIN:
            break
        inverse = np.linalg.pinv(moments.mean(axis=0), 1e-9, hermitian=True)
        shape = inverse @ patterns[best]
        if plain_drift and not paths.size and _is_drift(shape, views[best], inverse):
            shape = np.eye(len(shape))[0]
        shape /= np.linalg.norm(shape)
        paths = np.concatenate([paths, ratio((shape @ waves)[:, None], sizes)], axis=1)
        # Partial the path out of each entity's waves, and so out of its scores.
        overlap = moments @ shape
        size = overlap @ shape
        slopes = ratio(overlap, (size * (size > 1e-9))[:, None])
        scores = scores - (scores @ shape)[..., None] * slopes[:, None]
        moments = moments - overlap[..., None] * slopes[:, None]
    return paths
