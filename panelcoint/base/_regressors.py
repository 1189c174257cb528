"""Refusing regressors that leave a long-run regression singular or meaningless."""

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed, quoted
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import (
    NO_LAGS,
    POOL,
    leaving_out,
    refusal,
    removing,
)
from panelcoint.numerics._linalg import (
    SINGULAR,
    cholesky,
    collinear_rows,
    dot,
    gram,
    independent_rows,
    transpose,
)
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import deterministic_terms

_MOST_LAGS = 24
# What rounding a column to a few digits can leave of the variance of its changes.
_ROUNDED = 5e-3


def refuse_collinear_series(series: Array, labels: pd.Index) -> None:
    """Refuse ``(N, T)`` series of which one is a combination of others."""
    rows = collinear_rows(series)
    if rows:
        raise InfeasibleTestError(
            f"The series {listed(labels[rows], 8)} are identical or collinear. Remove "
            f"{listed(labels[~independent_rows(series)], 12)}."
        )


def refuse_collinear_regressors(sample: Sample, pooled: bool = False) -> None:
    """Refuse a regression that is singular or fits exactly: that of any entity or, if
    `pooled`, the one with common slopes."""
    labels, variables = sample.labels, sample.variables
    values = np.roll(sample.spans.detrend(sample.data, sample.trend), -1, axis=1)
    if pooled:
        values = np.hstack(list(values))[None]
    broken = np.isnan(cholesky(gram(values))[:, -1, -1])
    if not broken.any():
        return
    y, *regressors = variables
    rows = collinear_rows(values[broken][0])
    *others, last = ([*regressors, y][j] for j in rows)
    who = (
        "in the pooled regression" if pooled else f"for entity {listed(labels[broken])}"
    )
    cause = f"{quoted(last)} is a linear function of " + (
        listed(others) or "the deterministic terms"
    )
    entities = [] if pooled else leaving_out(labels[broken])
    if rows[-1] < len(regressors):
        raise refusal(
            InfeasibleTestError,
            f"The regressors are collinear {who}: {cause}.",
            removing(last),
            entities,
            POOL,
            otherwise="use regressors that move by themselves",
        )
    raise refusal(
        InfeasibleTestError,
        f"The regression fits exactly {who}: {cause}, which leaves no residual.",
        removing(others[-1]) if others else [],
        entities,
        otherwise="use regressors that do not define it",
    )


def _shifted(series: Array, lags: range, most: int) -> Array:
    """`series` at each lag, without its first `most` periods."""
    return np.array([series[..., most - lag : series.shape[-1] - lag] for lag in lags])


def singular_dynamics(
    sample: Sample, broken: Array, lags: Array, leads: Array
) -> ValueError | None:
    """The refusal for `broken` entities, if their terms are collinear with the lags
    and leads of the regressors' differences."""
    if not broken.any():
        return None
    i = int(broken.argmax())
    labels, variables, trend = sample.labels, sample.variables, sample.trend
    values = sample.data[i, :, : sample.spans.length[i]]
    values = values - values[:, :1] * (trend != "n")
    most, k = int(lags[i] + leads[i]), len(values) - 1
    changes = _shifted(np.diff(values[1:]), range(most + 1), most)
    levels = np.roll(values, -1, axis=0)[:, 1 + lags[i] : values.shape[1] - leads[i]]
    terms = deterministic_terms(trend, levels.shape[1])
    rows = collinear_rows(np.vstack([terms, *changes, levels]))
    if not rows:
        return None
    y, *regressors = variables
    moved = [f"the change in {quoted(name)}" for name in regressors]
    shown = ["the deterministic terms"] * len(terms) + moved * (most + 1)
    shown += map(quoted, [*regressors, y])
    named = [j for j in rows[:-1] if j >= len(terms)] or rows[:-1]
    others = " and ".join(dict.fromkeys(shown[j] for j in named))
    involved = dict.fromkeys(
        regressors[(j - len(terms)) % k]
        for j in rows[::-1]
        if len(terms) <= j < len(shown) - 1
    )
    relation = f"a linear function of {others}" if others else "zero in its sample"
    return refusal(
        InfeasibleTestError,
        f"The regression is singular for entity {listed(labels[broken])}. It adds the "
        "regressors' changes by itself, at its lags and leads, and then "
        f"{shown[rows[-1]]} is {relation}.",
        [removing(name)[0] for name in involved],
        NO_LAGS,
        leaving_out(labels[broken]),
        otherwise="leave out the regressors that are lags or changes of others",
    )


def _unexplained(rows: Array) -> float:
    """The share of the last row's sum of squares that the others leave."""
    sizes = np.linalg.norm(rows, axis=-1, keepdims=True)
    *others, target = rows / np.where(sizes > 0, sizes, 1)
    basis = np.transpose(others)
    errors = target - basis @ np.linalg.lstsq(basis, target, rcond=None)[0]
    return float(errors @ errors) if target.any() else 1.0


def _stacked(changes: list[Array], lags: range) -> Array:
    """Variable 0 at each of the `lags`, and then the others, centred by entity."""
    most = lags[-1]
    parts = [
        np.vstack([_shifted(own[0], lags, most), own[1:, most:]])
        for own in changes
        if own.shape[1] > most + 1
    ]
    centred = [part - part.mean(axis=1, keepdims=True) for part in parts]
    return np.hstack([np.empty((len(lags) + len(changes[0]) - 1, 0)), *centred])


def _single_lags(changes: list[Array]) -> Array:
    """Which regressors are one lag of variable 0, perhaps rounded."""
    k, width = len(changes[0]) - 1, changes[0].shape[1]
    padded = np.zeros((len(changes), k + 1, width))
    inside = np.arange(width) < np.array([own.shape[1] for own in changes])[:, None]
    padded.transpose(0, 2, 1)[inside] = np.hstack(changes).T
    lags = np.arange(min(max(width - 2, 0), _MOST_LAGS) + 1)
    earlier = np.arange(width) - lags[:, None]
    used = (inside[:, None] & (earlier >= 0)).astype(float)
    own, others = padded[:, 0, earlier] * used, transpose(padded[:, 1:])
    count = np.maximum(used.sum(axis=-1, keepdims=True), 1)
    sums, other_sums = own.sum(axis=-1, keepdims=True), used @ others
    cross = (own @ others - sums * other_sums / count).sum(axis=0)
    squares = (dot(own, own)[..., None] - sums**2 / count).sum(axis=0)
    squares = squares * (used @ others**2 - other_sums**2 / count).sum(axis=0)
    left = 1 - cross**2 / np.where(squares > 0, squares, np.inf)
    df = (count - 1).sum(axis=0)
    allowed = np.where(df >= 15, _ROUNDED, np.where(df >= 3, SINGULAR, -1))
    # Series so smooth that lag 0 does nearly as well are no lags.
    return np.asarray((left < np.minimum(allowed, left[0] / 50))[1:].any(axis=0))


def _own_lags_among(changes: list[Array]) -> Array:
    """Which regressors hold the past of variable 0, by some entities' differences."""
    k, longest = len(changes[0]) - 1, changes[0].shape[1]
    found = _single_lags(changes)
    # Any mix of lags and the other regressors.
    most = min((longest - k - 3) // 3, _MOST_LAGS // 2)
    if most > 0:
        rows = _stacked(changes, range(most + 1))
        tolerance = 1e-6 if len(changes) > 3 else SINGULAR
        for j in range(k):
            at = most + 1 + j
            ordered = np.vstack([np.delete(rows, at, axis=0), rows[at]])
            if _unexplained(ordered) < tolerance:
                without = np.delete(ordered, range(1, most + 1), axis=0)
                found[j] |= _unexplained(without) > _ROUNDED
    return found


def check_long_run_regressors(sample: Sample, pooled: bool = False) -> None:
    """Refuse regressors that a cointegrating regression cannot have: collinear ones,
    and lags or leads of the dependent variable."""
    refuse_collinear_regressors(sample, pooled)
    spans, variables = sample.dated, sample.variables
    # A term is built alike for every entity, so a few of the longest decide.
    longest = np.argsort(-spans.length, kind="stable")[:6]
    changes = [np.diff(sample.values[i][:, spans.present[i]]) for i in longest]
    for word, direction in (("lag", 1), ("lead", -1)):
        found = np.flatnonzero(_own_lags_among([x[:, ::direction] for x in changes]))
        if len(found):
            raise PanelDataError(
                f"The regressor {quoted(variables[1 + found[-1]])} holds a {word} of "
                f"the dependent variable {quoted(variables[0])}. Any series is "
                f"cointegrated with its own {word}s, whatever the other regressors "
                "are. Remove that regressor: the method allows for short-run dynamics "
                "by itself."
            )
