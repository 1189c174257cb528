"""The short-run coefficients of a fitted panel ARDL, and its residuals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array
from panelcoint.base._coefficients import Coefficients
from panelcoint.numerics._linalg import gram, orthonormal, solve, transpose, without
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.slopes._ardl_equations import (
    ARDL,
    ARDLEstimates,
    fixed_effects,
    pooled_df,
)
from panelcoint.slopes._controls import change_name


def _names(sample: Sample, model: ARDL) -> list[str]:
    y, *regressors = sample.variables
    names = ["ec", *(change_name(j, y) for j in range(1, model.p))]
    names += [change_name(j, regressors[i]) for j, i in model.changes(len(regressors))]
    return [*names, *model.short_run, *["const", "trend"][: TREND_TERMS[sample.trend]]]


@dataclass(frozen=True)
class ShortRunFit:
    """The `coefficients`, which are means over the entities unless they are common;
    the residuals by (entity, time); and the changes in y less their entities' means."""

    coefficients: Coefficients
    resid: pd.Series
    variation: Array
    n_entities: int

    @classmethod
    def of(
        cls, sample: Sample, model: ARDL, method: str, estimates: ARDLEstimates
    ) -> "ShortRunFit":
        """Estimate them by least squares, given the long run."""
        panel, own, moments, _ = estimates
        data, start = sample.data, model.start
        n, k = own.slopes.shape
        rows = model.rows(data)[..., start:]
        controls = model.controls.rows(data)[..., start:]
        short, basis = rows[:, : -k - 2], orthonormal(controls)
        size = short.shape[1]
        slopes = np.broadcast_to(own.slopes if method == "mg" else panel.slopes, (n, k))
        long_run = panel.ec[:, None] * np.c_[-slopes, np.ones(n)]
        left = rows[:, -1:] - long_run[:, None] @ rows[:, -k - 2 : -1]
        partialled = without(basis, short)
        squares = model.solvable(gram(partialled), size)
        found = transpose(solve(squares, partialled @ transpose(left)))
        if method == "dfe":
            df = pooled_df(model, moments.shape[-1] - 1)
            common, clustered, _ = fixed_effects(moments, df, model.nobs.sum())
            found = np.broadcast_to(common[:size], found.shape)
        left = left - found @ short
        # The regressions took the levels, and the averages, from their first values.
        d = TREND_TERMS[sample.trend]
        first = np.roll(data[..., 0], -1, axis=1)
        terms = (left @ np.linalg.pinv(controls, 1e-13))[:, 0]
        if d:
            origins = model.controls.common(data)[..., model.controls.lags]
            terms[:, 0] -= (long_run * first).sum(1) + (terms[:, d:] * origins).sum(1)
        table = np.c_[panel.ec, found[:, 0], terms[:, :d]]
        means = table.mean(axis=0)
        covariance = np.atleast_2d(np.cov(table.T)) / n
        if method == "dfe":
            at = np.r_[-1, :size]
            covariance[: 1 + size, : 1 + size] = clustered[np.ix_(at, at)]
            if d == len(model.controls) == 1:
                # Stata's constant is that of the grand means.
                shares = model.nobs / model.nobs.sum()
                centre = rows[:, :-1].sum(axis=(0, 2)) / model.nobs.sum()
                centre[-k - 1 :] += shares @ first
                means[-1] = shares @ table[:, -1]
                covariance[-1, -1] = centre @ clustered @ centre
        later = Spans(sample.spans.first, model.nobs)
        errors = later.date(without(basis, left))[:, 0]
        index = pd.MultiIndex.from_product([sample.labels, sample.periods[start:]])
        resid = pd.Series(errors.ravel(), index, name="resid")[later.present.ravel()]
        params = pd.Series(means, _names(sample, model))
        coefficients = Coefficients(params, covariance, None, "Short run")
        return cls(coefficients, resid, later.center(rows[:, -1:]), n)

    def test(self, weights: pd.Series) -> tuple[float, float, float]:
        """A combination of the coefficients, its squared t-ratio, and its p-value.

        The standard error rests on the spread between the entities, so the ratio is
        judged by Student's t.
        """
        own = self.coefficients
        weights = weights.reindex(own.params.index, fill_value=0.0)
        estimate = weights @ own.params
        statistic = estimate**2 / (weights @ own.cov_params() @ weights)
        return estimate, statistic, stats.f.sf(statistic, 1, self.n_entities - 1)
