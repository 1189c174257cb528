"""What all estimators of slopes share: how they are fitted."""

from __future__ import annotations

from collections.abc import Callable, Collection
from copy import copy
from functools import partial
from typing import Generic, Literal, TypeVar

import numpy as np

from panelcoint._common import Array, one_of
from panelcoint._types import Seed
from panelcoint.base._break_search import AtOwnDate
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.bootstrap._slopes import KnownSlopes, SlopeErrors, Slopes
from panelcoint.inference._runner import Job
from panelcoint.panel._panel import Panel
from panelcoint.panel._sample import Sample
from panelcoint.slopes._breaking import by_regime, refuse_own_past
from panelcoint.slopes._equations import levels_less_fit
from panelcoint.slopes._residual_dependence import OfResiduals, ResidualDependence
from panelcoint.slopes._results import SlopeResults

COV_TYPES = ("bootstrap", "asymptotic")
_FEWEST_DRAWS = 19

_Results = TypeVar("_Results", bound=SlopeResults, covariant=True)


def method_of(method: str, methods: Collection[str]) -> str:
    """Check `method`, and spell the mean group as `methods` do: "group" or "mg"."""
    own = "mg" if "mg" in methods else "group"
    other = "group" if own == "mg" else "mg"
    return own if one_of("method", method, (*methods, other)) == other else method


class SlopeModel(Model, Generic[_Results]):
    """An estimator of slopes; its constructor sets `_method` and `_cov_type`."""

    _method: str
    _cov_type: str

    def _derived(self, panel: Panel) -> Panel:
        given = self._options.given
        split = by_regime(given.get("breaking"), given.get("breaks"), panel)
        if split is not panel:
            refuse_own_past(self._with(breaking=None)._sample)
        return split

    def _fit(self, job: Job | None) -> _Results:
        """Estimate the slopes, with a bootstrap if there is a `job`."""
        raise NotImplementedError

    def _of_residuals(self, function: OfResiduals, values: Array) -> list[Array]:
        """Apply a `function` to the residuals of transformed ``(size, N, K, T)``."""
        raise NotImplementedError

    def _regress(
        self,
        at_own_date: AtOwnDate[SlopeModel[_Results]] | None,
        function: OfResiduals,
        values: Array,
    ) -> list[Array]:
        """Apply `_of_residuals` to each panel, with any estimated break dated again."""
        if at_own_date is None:
            return self._of_residuals(function, values)
        return at_own_date(lambda model, x: model._of_residuals(function, x), values)

    def _dependence(
        self, sample: Sample, drawn: SlopeErrors | None, averaged: bool = False
    ) -> ResidualDependence:
        """Prepare the test that the residuals are independent across the entities.

        `drawn` is the outcome of any bootstrap, and `averaged` says whether the
        regression has cross-section averages or a common process.
        """
        regress = partial(self._regress, self._at_own_date())
        centred = averaged or sample.time_effects is not None
        return ResidualDependence(sample, regress, partial(self._draws, drawn), centred)

    def _draws(self, drawn: SlopeErrors | None) -> KnownSlopes:
        """Return the bootstrap's generator, and fit one if nothing was `drawn`."""
        if drawn is not None:
            return drawn.draws
        bootstrapped = self._with(cov_type="bootstrap")._fit(Job(_FEWEST_DRAWS))
        return bootstrapped._residual_dependence.draws()

    def _with_inference(self, inference: str | None) -> SlopeModel[_Results]:
        """Return this model, or a copy whose ``cov_type`` agrees with `inference`."""
        one_of("inference", inference, (None, *COV_TYPES))
        own = "bootstrap" if self._cov_type == "bootstrap" else "asymptotic"
        if inference is None or inference == own:
            return self
        model = copy(self)
        model._cov_type = inference
        return model

    @documented
    def fit(
        self,
        *,
        inference: Literal["bootstrap", "asymptotic"] | None = None,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> _Results:
        """Estimate the slopes.

        Parameters
        ----------
        inference : {"bootstrap", "asymptotic"}, optional
            Correct the bias and take the intervals from draws, or give the textbook
            estimates with their standard errors. It takes the place of the model's
            ``cov_type``, which decides by default.
        reps : int
            The number of draws of the bootstrap.
        %(job)s

        Returns
        -------
        results
            With ``textbook``, ``corrected``, ``conf_int()`` and ``summary()``.
        """
        job = Job.checked(reps, rng, n_jobs, progress)
        model = self._with_inference(inference)
        drawn = model._cov_type == "bootstrap"
        if drawn and reps < _FEWEST_DRAWS:
            raise ValueError(
                f"A 95% interval needs at least reps={_FEWEST_DRAWS}; got {reps}. For "
                'the estimates alone, use cov_type="asymptotic".'
            )
        with np.errstate(all="ignore"):
            results = model._fit(job if drawn else None)
        results.model = self
        return results


class ByEntityModel(SlopeModel[_Results]):
    """An estimator that takes its slopes straight from each entity's regression."""

    def _slopes(self, values: Array) -> Slopes:
        """Estimate the slopes of data or draws, transformed ``(..., N, K, T)``."""
        raise NotImplementedError

    def _residuals(self, found: Slopes, values: Array) -> tuple[Array, Array]:
        """Compute the residuals of aligned ``(..., N, K, T)`` at the slopes `found`.

        Returns
        -------
        residuals : ndarray
            The residuals, aligned ``(..., N, 1, T)``.
        used : ndarray
            The rows that have one, aligned ``(N, 1, T)``.
        """
        spans = self._sample.spans
        left = levels_less_fit(found, self._method == "pooled", values)
        return spans.detrend(left, self._sample.trend), spans.inside[:, None]

    def _of_residuals(self, function: OfResiduals, values: Array) -> list[Array]:
        residuals, used = self._residuals(self._slopes(values), values)
        residuals = self._sample.spans.date(residuals)[..., 0, :]
        used = self._sample.spans.date(used)[..., 0, :]
        return function(residuals, used > 0)

    def _fields(self, values: Array) -> list[Array]:
        found = self._slopes(values)
        return [
            found.params,
            found.covariances["asymptotic"],
            found.own,
            found.own_variances,
        ]

    def _redated(
        self, at_own_date: AtOwnDate[ByEntityModel[_Results]], values: Array
    ) -> Slopes:
        params, covariance, *own = at_own_date(ByEntityModel._fields, values)
        return Slopes(params, {"asymptotic": covariance}, *own)

    def _on_draws(self) -> Callable[[Array], Slopes]:
        """Return `_slopes` for draws, with any estimated break dated again in each."""
        at_own_date = self._at_own_date()
        return (
            self._slopes if at_own_date is None else partial(self._redated, at_own_date)
        )
