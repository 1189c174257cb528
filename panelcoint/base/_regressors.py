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
from panelcoint.base._own_past import lag_of_dependent, level_of_dependent, shifted
from panelcoint.numerics._linalg import (
    cholesky,
    collinear_rows,
    gram,
    independent_rows,
)
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import deterministic_terms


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
    values = sample.spans.detrend(sample.data, sample.trend)
    if pooled:
        values = np.hstack(list(values))[None]
    # The dependent variable comes last.
    order = np.r_[1 : len(variables), 0]
    broken = np.isnan(cholesky(gram(values)[:, order[:, None], order])[:, -1, -1])
    if not broken.any():
        return
    y, *regressors = variables
    rows = collinear_rows(values[broken][0, order])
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
    changes = shifted(np.diff(values[1:]), range(most + 1), most)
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


def refuse_error_correction(sample: Sample) -> None:
    """Refuse an error correction equation, where the long-run relation is wanted."""
    if (name := level_of_dependent(sample)) is not None:
        raise PanelDataError(
            f"The dependent variable {quoted(sample.variables[0])} is the change in a "
            f"level that the regressor {quoted(name)} holds, so this is an error "
            "correction equation. Give the long-run relation in levels instead, as in "
            "'y ~ x'. PanelARDL and Westerlund build the error correction equation "
            "from that by themselves."
        )


def check_long_run_regressors(
    sample: Sample, pooled: bool = False, as_written: bool = False
) -> None:
    """Refuse regressors that a regression in levels cannot have: collinear ones, and
    those made from the dependent variable.

    A method that takes the regression `as_written` adds no dynamics of its own. It
    allows lags of the dependent variable, and error correction equations.
    """
    if not as_written:
        refuse_error_correction(sample)
    refuse_collinear_regressors(sample, pooled)
    for word in ("lead",) if as_written else ("lag", "lead"):
        if (name := lag_of_dependent(sample, lead=word == "lead")) is None:
            continue
        found = (
            f"The regressor {quoted(name)} holds a {word} of the dependent variable "
            f"{quoted(sample.variables[0])}."
        )
        why = ": the method allows for short-run dynamics by itself" * (not as_written)
        raise PanelDataError(
            f"{found} Any series is cointegrated with its own {word}s, whatever the "
            f"other regressors are. Remove that regressor{why}."
        )
