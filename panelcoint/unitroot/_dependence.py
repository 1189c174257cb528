"""Tests for cross-section dependence (Breusch and Pagan 1980; Pesaran 2004)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._docs import documented
from panelcoint.base._options import TRENDS, lag_rule
from panelcoint.base._test import PanelTest
from panelcoint.base._test_results import PanelTestResults
from panelcoint.inference._gaussian import WhiteNoise
from panelcoint.inference._runner import NullGenerator
from panelcoint.inference._sieve import fit_stationary_sieve
from panelcoint.numerics._linalg import dot, gram, transpose
from panelcoint.numerics._regression import entity_regressions, within_regression
from panelcoint.numerics._spans import TREND_TERMS

# Two periods always correlate perfectly.
_MIN_OVERLAP = 3


class _Estimates(NamedTuple):
    statistics: Array
    residuals: Array


def pairwise_correlations(dated: Array, present: Array) -> Array:
    """Correlations ``(..., N, N)`` over each pair's common periods; zero on the
    diagonal and where those are too few."""
    inside = present.astype(float)
    overlap = inside @ inside.T
    usable = (overlap >= _MIN_OVERLAP) & ~np.eye(len(inside), dtype=bool)
    overlap = np.maximum(overlap, 1)
    sums = dated @ inside.T
    squares = dated**2 @ inside.T - sums**2 / overlap
    cross = gram(dated) - sums * transpose(sums) / overlap
    scale = np.sqrt(np.where(usable, squares * transpose(squares), 1.0))
    return np.where(usable, cross / scale, 0.0)


def _balanced_sums(series: Array) -> tuple[Array, Array]:
    """Sums over pairs of the correlations and their squares, without forming them."""
    n, t = series.shape[-2:]
    unit = series - series.mean(axis=-1, keepdims=True)
    unit /= np.sqrt(dot(unit, unit))[..., None]
    total, products = unit.sum(axis=-2), gram(unit if n < t else transpose(unit))
    return (dot(total, total) - n) / 2, ((products**2).sum(axis=(-2, -1)) - n) / 2


@dataclass(frozen=True)
class _WithRegressors:
    """Draws of the errors, beside the observed regressors."""

    errors: NullGenerator
    values: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def description(self) -> str:
        return self.errors.description

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        panels = np.repeat(self.values[None], size, axis=0)
        panels[:, :, :1] = self.errors(rng, size)
        return panels


@documented
class CrossSectionDependenceResults(PanelTestResults):
    """The results of `CrossSectionDependence`: those of every test, and these.

    Attributes
    ----------
    mean_correlation, mean_absolute_correlation : float
        Over all pairs with at least three common periods. `entity_results` has the
        same for each entity.
    correlations : DataFrame
        The correlation of every pair.

    Examples
    --------
    %(regions)s
    >>> res = pc.CrossSectionDependence(regions.diff()[1:]).fit(reps=99)
    >>> round(res.mean_correlation, 1)
    0.9
    """

    _exported = ("mean_correlation", "mean_absolute_correlation")

    def _describe(self, estimates: _Estimates) -> None:
        model, residuals = self.model, estimates.residuals
        matrix = pairwise_correlations(residuals, model._spans.present)
        table = pd.DataFrame(matrix, model._labels, model._labels).where(
            model._overlap > 0
        )
        self.correlations = table.mask(np.eye(len(table), dtype=bool), 1.0)
        self.entity_results = pd.DataFrame(
            {
                "mean_correlation": table.mean(),
                "mean_absolute_correlation": table.abs().mean(),
            }
        )
        self.mean_correlation = float(table.mean(axis=None))
        self.mean_absolute_correlation = float(table.abs().mean(axis=None))
        self._facts["Mean correlation"] = self.mean_correlation
        self._facts["Mean absolute"] = self.mean_absolute_correlation
        if model._values.shape[1] > 1:
            self._facts["Residuals"] = "within" if model._pooled else "by entity"
        persistence = dot(residuals[:, 1:], residuals[:, :-1]) / dot(
            residuals, residuals
        )
        if np.median(persistence) > 0.8:
            self._notes.append(
                "The series are highly persistent, and series that trend correlate "
                "even if their shocks are independent. Test their differences too."
            )


@documented
class CrossSectionDependence(PanelTest[CrossSectionDependenceResults]):
    """Are the entities independent? Pesaran's CD and the LM tests.

    The rows of ``to_frame()`` are ``cd`` (Pesaran 2004), the headline, ``lm``
    (Breusch and Pagan 1980) and ``scaled_lm``. The panel may be unbalanced. The
    bootstrap keeps each entity's serial correlation and breaks the dependence.

    Parameters
    ----------
    %(series)s
    exog : DataFrame, Series or array_like, optional
        Regressors, indexed like `endog` by (entity, time) or shaped (T, N, k). The
        residuals of the regression are then tested.
    residuals : {"entity", "within"}
        Regress entity by entity, or with common slopes.
    %(trend)s
    %(missing)s

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna).diff() ~ np.log(rnna).diff()"
    >>> bool(pc.CrossSectionDependence.from_formula(formula, data).fit().pvalue < 0.05)
    True
    """

    _title = "Tests for cross-section dependence"
    _null = "The entities are independent."
    _null_label = "independence"
    _alternative = "They are correlated."
    _finding = "dependence"
    _tails = {"cd": "both", "lm": "right", "scaled_lm": "right"}
    _headline = "cd"
    _results_class = CrossSectionDependenceResults
    _regression = None
    _unbalanced = True
    _limit = (3000, "The pairs are too many: test a random subset.")
    _min_entities = 2

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        residuals: str = "entity",
        trend: str = "c",
        missing: str = "raise",
        calendar: str = "regular",
    ) -> None:
        self._pooled = one_of("residuals", residuals, ("entity", "within")) == "within"
        super().__init__(endog, exog, missing=missing, calendar=calendar)
        self._trend = one_of("trend", trend, TRENDS)
        n, k, t = self._values.shape
        needed = max(TREND_TERMS[trend], 1) + 2 + (0 if self._pooled else k - 1)
        lag_rule(0, None, self._spans.length, needed=needed, entities=self._labels)
        if k > 1:
            self._refuse_collinear_regressors(trend)
        overlap = gram(self._spans.present.astype(float)) * (1 - np.eye(n))
        self._overlap = np.where(overlap >= _MIN_OVERLAP, overlap, 0)
        self._n_pairs = np.count_nonzero(self._overlap) // 2
        if not self._n_pairs:
            raise InfeasibleTestError(
                f"No two entities share {_MIN_OVERLAP} periods. Check the time labels."
            )
        self._work_per_value = 1 if self._spans.balanced else 1 + n // t

    def _residuals(self, values: Array) -> Array:
        """Dated, ``(..., N, 1, T)``."""
        if values.shape[-2] == 1:
            return self._spans.date(self._spans.detrend(values, self._trend))
        regress = within_regression if self._pooled else entity_regressions
        return self._spans.date(regress(values, self._trend, self._spans)[1])

    def _compute(self, values: Array) -> _Estimates:
        residuals, pairs = self._residuals(values)[..., 0, :], self._n_pairs
        if self._spans.balanced:
            total, squares = _balanced_sums(residuals)
            cd, lm = np.sqrt(values.shape[-1]) * total, values.shape[-1] * squares
        else:
            scaled = pairwise_correlations(residuals, self._spans.present) * np.sqrt(
                self._overlap
            )
            cd, lm = (x.sum(axis=(-2, -1)) / 2 for x in (scaled, scaled**2))
        found = [cd / np.sqrt(pairs), lm, (lm - pairs) / np.sqrt(2 * pairs)]
        return _Estimates(np.stack(found, axis=-1), residuals)

    def _limits(self) -> list[Any]:
        return [stats.norm, stats.chi2(self._n_pairs), stats.norm]

    def _gaussian(self) -> NullGenerator:
        return _WithRegressors(WhiteNoise(self._values[:, :1].shape), self._values)

    def _bootstrap(self, rng: np.random.Generator, wild: bool) -> NullGenerator:
        residuals = self._residuals(self._transform(self._values))
        errors = fit_stationary_sieve(
            residuals, self._spans, rng, self._trend, wild, independent=True
        )
        return _WithRegressors(errors, self._values)
