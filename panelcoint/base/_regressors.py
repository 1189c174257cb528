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
    gram,
)
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import deterministic_terms

_MOST_LAGS = 24
# What rounding a column to a few digits can leave of the variance of its changes.
_ROUNDED = 1e-4


def refuse_collinear_series(series: Array, labels: pd.Index) -> None:
    """Refuse ``(N, T)`` series of which one is a combination of others."""
    rows = collinear_rows(series)
    if rows:
        raise InfeasibleTestError(
            f"The series {listed(labels[rows], 8)} are identical or collinear. Remove "
            "one of them."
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


def _unexplained(targets: Array, regressors: Array) -> Array:
    """The share of each row's variance that `regressors` and a constant leave."""
    targets, regressors = (
        x - x.mean(axis=-1, keepdims=True) for x in (targets, regressors)
    )
    sizes = np.linalg.norm(regressors, axis=-1, keepdims=True)
    basis = (regressors / np.where(sizes > 0, sizes, 1)).T
    errors = targets.T - basis @ np.linalg.lstsq(basis, targets.T, rcond=None)[0]
    total = (targets**2).sum(axis=-1)
    return np.where(total > 0, (errors**2).sum(axis=0) / np.where(total, total, 1), 1)


def _own_lags_among(values: Array) -> Array:
    """Which regressors of one entity's ``(K, T)`` hold its own past, ``(K - 1,)``."""
    changes = np.diff(values)
    k, n = changes.shape
    most = min((n - k - 5) // 2, _MOST_LAGS)
    found = np.zeros(k - 1, bool)
    if most < 1:
        return found
    own, others = _shifted(changes[0], range(most + 1), most), changes[1:, most:]
    for j in range(k - 1):
        rest, target = np.delete(others, j, axis=0), others[j : j + 1]
        single = _unexplained(own, target)
        # One lag, perhaps rounded; or any mix of lags and the other regressors.
        rounded = single[1:].min() < min(_ROUNDED, single[0] / 100)
        found[j] = rounded or (
            _unexplained(target, np.vstack([own, rest]))[0] < SINGULAR
            and _unexplained(target, np.vstack([own[:1], rest]))[0] > _ROUNDED
        )
    return found


def check_long_run_regressors(sample: Sample, pooled: bool = False) -> None:
    """Refuse regressors that a cointegrating regression cannot have: collinear ones,
    and lags or leads of the dependent variable."""
    refuse_collinear_regressors(sample, pooled)
    spans, variables = sample.dated, sample.variables
    aligned = spans.align(sample.values)
    # A term is built alike for every entity, so the three longest decide.
    longest = np.argsort(-spans.length, kind="stable")[:3]
    entities = [aligned[i, :, : spans.length[i]] for i in longest]
    for word, direction in (("lag", 1), ("lead", -1)):
        found = np.mean([_own_lags_among(x[:, ::direction]) for x in entities], axis=0)
        if (found > 0.5).any():
            name = variables[1 + np.flatnonzero(found > 0.5)[-1]]
            raise PanelDataError(
                f"The regressor {quoted(name)} holds a {word} of the dependent "
                f"variable {quoted(variables[0])}. Any series is cointegrated with its "
                f"own {word}s, whatever the other regressors are. Remove that "
                "regressor: the method allows for short-run dynamics by itself."
            )
