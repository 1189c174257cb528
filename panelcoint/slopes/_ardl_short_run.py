"""The short-run coefficients of a fitted panel ARDL, and its residuals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array
from panelcoint.base._coefficients import Coefficients
from panelcoint.numerics._linalg import solve
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans
from panelcoint.slopes._ardl_equations import ARDLEstimates, fixed_effects, pooled_df
from panelcoint.slopes._ardl_specification import ARDL
from panelcoint.slopes._controls import change_name


def _names(sample: Sample, model: ARDL) -> list[str]:
    y, *regressors = sample.variables
    names = ["ec", *(change_name(j, y) for j in range(1, model.p))]
    names += [change_name(j, regressors[i]) for j, i in model.changes(len(regressors))]
    return [*names, *model.short_run, *["const", "trend"][: TREND_TERMS[sample.trend]]]


def equation_slopes(model: ARDL, method: str, estimates: ARDLEstimates) -> Array:
    """Return each entity's coefficients ``(..., N, m - 1)`` under this `method`.

    They belong to the `ARDL.rows` before the change in y. The short-run coefficients
    are those of least squares, given the long run.
    """
    panel, own, moments, _ = estimates
    if method == "dfe":
        df = pooled_df(model, moments.shape[-1] - 1)
        common = fixed_effects(moments, df, model.nobs.sum())[0][..., None, :]
        return np.broadcast_to(common, (*moments.shape[:-2], common.shape[-1]))
    slopes = own.slopes if method == "mg" else panel.slopes[..., None, :]
    ec = panel.ec[..., None]
    long_run = np.concatenate([-ec * slopes, ec], axis=-1)
    size = moments.shape[-1] - long_run.shape[-1] - 1
    cross = (
        moments[..., :size, -1:] - moments[..., :size, size:-1] @ long_run[..., None]
    )
    short_run = solve(moments[..., :size, :size], cross)[..., 0]
    return np.concatenate([short_run, long_run], axis=-1)


def unexplained_changes(model: ARDL, slopes: Array, values: Array) -> Array:
    """Return the changes in y less their fit on the other rows, ``(..., N, 1, T)``.

    The result is aligned, and the controls have not yet been partialled out of it.

    Parameters
    ----------
    model : ARDL
        The specification.
    slopes : ndarray
        The `equation_slopes`, ``(..., N, m - 1)``.
    values : ndarray
        The transformed panels, ``(..., N, K, T)``.
    """
    rows = model.rows(values)
    return rows[..., -1:, :] - slopes[..., None, :] @ rows[..., :-1, :]


def shocks_of(model: ARDL, changes: Array, values: Array) -> tuple[Array, Array]:
    """Partial the controls out of the unexplained changes, which leaves the residuals.

    Parameters
    ----------
    model : ARDL
        The specification.
    changes : ndarray
        The `unexplained_changes`, aligned ``(..., N, 1, T)``.
    values : ndarray
        The transformed panels ``(..., N, K, T)``, from which the controls are built.

    Returns
    -------
    shocks : ndarray
        The residuals, dated ``(..., N, T)``.
    present : ndarray
        The periods that have a residual, dated and boolean ``(N, T)``.
    """
    spans = model.controls.spans
    used = spans.inside[:, None] * (np.arange(spans.n_periods) >= model.start)
    shocks = model.controls.residuals(values, changes, used)
    return spans.date(shocks)[..., 0, :], spans.date(used)[:, 0] > 0


@dataclass(frozen=True)
class ShortRunFit:
    """The short-run coefficients of a panel ARDL, and its residuals.

    Attributes
    ----------
    coefficients : Coefficients
        The coefficients on the lagged y, the short-run terms and the deterministic
        terms. They are means over the entities, unless they are common.
    resid : Series
        The residuals by (entity, time).
    variation : ndarray
        The changes in y less each entity's mean, aligned ``(N, 1, T - start)``.
    n_entities : int
        The number of entities.
    """

    coefficients: Coefficients
    resid: pd.Series
    variation: Array
    n_entities: int

    @classmethod
    def of(
        cls, sample: Sample, model: ARDL, method: str, estimates: ARDLEstimates
    ) -> "ShortRunFit":
        """Estimate the short-run coefficients by least squares, given the long run."""
        panel, own, moments, _ = estimates
        data = sample.data
        start = model.start
        n, k = own.slopes.shape
        rows = model.rows(data)[..., start:]
        controls = model.controls.rows(data)[..., start:]
        slopes = equation_slopes(model, method, estimates)
        size = slopes.shape[1] - k - 1
        found, long_run = np.hsplit(slopes, [size])
        left = unexplained_changes(model, slopes, data)
        # The regressions measured the levels and the averages from their first values.
        # The constant is converted back to that of the variables as they were given.
        d = TREND_TERMS[sample.trend]
        first = np.roll(data[..., 0], -1, axis=1)
        terms = (left[..., start:] @ np.linalg.pinv(controls, 1e-13))[:, 0]
        if d:
            origins = model.controls.common(data)[..., model.controls.lags]
            terms[:, 0] -= (long_run * first).sum(1) + (terms[:, d:] * origins).sum(1)
        table = np.c_[panel.ec, found, terms[:, :d]]
        means = table.mean(axis=0)
        covariance = np.atleast_2d(np.cov(table.T)) / n
        if method == "dfe":
            df = pooled_df(model, moments.shape[-1] - 1)
            clustered = fixed_effects(moments, df, model.nobs.sum())[1]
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
        shocks, present = shocks_of(model, left, data)
        index = pd.MultiIndex.from_product([sample.labels, sample.periods])
        resid = pd.Series(shocks.ravel(), index, name="resid")[present.ravel()]
        params = pd.Series(means, _names(sample, model))
        coefficients = Coefficients(params, covariance, None, "Short run")
        return cls(coefficients, resid, later.center(rows[:, -1:]), n)

    def test(self, weights: pd.Series) -> tuple[float, float, float]:
        """Test that the combination of the coefficients with these `weights` is zero.

        It returns the combination, its squared t-ratio and its p-value. The standard
        error rests on the spread between the entities, so the ratio is judged by
        Student's t with N - 1 degrees of freedom.
        """
        own = self.coefficients
        weights = weights.reindex(own.params.index, fill_value=0.0)
        estimate = weights @ own.params
        statistic = estimate**2 / (weights @ own.cov_params() @ weights)
        return estimate, statistic, stats.f.sf(statistic, 1, self.n_entities - 1)
