"""The base class of tests: from a procedure to p-values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

from panelcoint._common import Array, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Inference, Resample, Seed
from panelcoint.base._account import Account
from panelcoint.base._break_search import AtOwnDate
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Model
from panelcoint.base._null_model import DrawSource
from panelcoint.base._procedure import (
    Draws,
    Estimates,
    Evidence,
    Procedure,
    Request,
    drawn_statistics,
    usable_draws,
)
from panelcoint.inference._runner import Job, NullGenerator
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.panel._sample import Sample

_Results = TypeVar("_Results", bound=PanelTestResults, covariant=True)


def _redated(
    at_own_date: AtOwnDate[PanelTest[_Results]],
    shifts: Array,
    by_entity: bool,
    dated: Array,
) -> Array:
    def figures(model: PanelTest[_Results], own: Array) -> list[Array]:
        statistic = model._statistic_of(by_entity)
        return [drawn_statistics(statistic, model._sample.transform, own)]

    return at_own_date(figures, dated + shifts, transformed=False)[0]


class PanelTest(Model, Generic[_Results]):
    """A test with one or more statistics; its constructor sets `_procedure`."""

    _procedure: Procedure[Any, _Results]

    def _rehearse(self) -> None:
        self._procedure.observe(self._sample)

    def _request(
        self, inference: str | None, resample: str | None, job: Job
    ) -> Request:
        methods = self._procedure.methods
        one_of("resample", resample, (None, "wild", "iid"))
        default = "bootstrap" if resample == "wild" else methods[0]
        inference = one_of("inference", inference or default, methods)
        if resample == "wild" and inference != "bootstrap":
            raise ValueError(
                f'resample="wild" is a kind of bootstrap, but inference={inference!r}. '
                "Leave one of them out."
            )
        job.check_storage(len(self._procedure.tails))
        return Request(inference, resample != "iid", job)

    def _fitted_null(
        self, request: Request, model: NullModel, sample: Sample
    ) -> FittedNull:
        if request.inference == "bootstrap":
            return model.bootstrap(sample, request.wild)
        return model.simulation(sample)

    def _kept_of_break(self, generator: NullGenerator, request: Request) -> float:
        """The share of an estimated break that is not noise, which the draws keep."""
        if self._search is None or request.inference != "bootstrap":
            return 0.0
        return self._search.genuine_share(generator)

    def _source_of(self, null: FittedNull, source: int, request: Request) -> DrawSource:
        generator = null.generators[source]
        choices = {}
        if self._search is not None:
            choices["Share of the break kept"] = self._kept_of_break(generator, request)
        return DrawSource(
            self._sample, generator, null.description, null.transformed, choices
        )

    def _statistic_of(
        self, by_entity: bool, source: int = 0
    ) -> Callable[[Array], Estimates]:
        """The statistics of each entity, or those of the panel under a null."""
        procedure = self._procedure
        if by_entity:
            return procedure.of_entities
        if procedure.under_null is None:
            return procedure.statistic
        return partial(procedure.under_null, source)

    def _draw_from(
        self, null: FittedNull, source: int, request: Request, by_entity: bool = False
    ) -> Array:
        sample, generator = self._sample, null.generators[source]
        transform = None if null.transformed else sample.transform
        statistics: Callable[[Array], Array] = partial(
            drawn_statistics, self._statistic_of(by_entity, source), transform
        )
        if (at_own_date := self._at_own_date()) and sample.breaks:
            kept = self._kept_of_break(generator, request)
            statistics = partial(
                _redated, at_own_date, kept * sample.breaks.removed, by_entity
            )
        return request.job.draw(statistics, generator, self._procedure.work)

    def _draw(
        self, null: FittedNull, request: Request, source: int, notes: list[str]
    ) -> Array:
        return usable_draws(self._draw_from(null, source, request), notes)

    def _draw_other(
        self, request: Request, generator: NullGenerator, job: Job
    ) -> Array:
        """The statistics on panels of the sample's shape, from any `generator`."""
        return self._draw_from(
            FittedNull([generator], ""), 0, replace(request, job=job)
        )

    def _draw_entities(
        self, request: Request, model: NullModel, trusted: Array
    ) -> Array:
        procedure, sample = self._procedure, self._sample
        if sample.labels.equals(sample.panel.entities):
            sample = replace(sample, dated=sample.dated.trusting(trusted))
        null = self._fitted_null(request, model, sample)
        source = null.sources[procedure.headline_at] if null.sources else 0
        return usable_draws(self._draw_from(null, source, request, by_entity=True), [])

    def _run(self, request: Request, model: NullModel | None = None) -> _Results:
        """Carry out `request`, with the procedure's null model unless given another."""
        procedure, sample = self._procedure, self._sample
        model = model or procedure.null
        estimates, limits = procedure.observe(sample), procedure.find_limits(sample)
        draws = source = None
        notes: list[str] = []
        objection = ""
        shared_trend = False
        if request.inference != "asymptotic":
            null = self._fitted_null(request, model, sample)
            sources = null.sources or [0] * len(procedure.tails)
            draws = Draws(partial(self._draw, null, request), sources)
            source = self._source_of(null, sources[procedure.headline_at], request)
            notes = [*draws.doubts(procedure.headline_at), *null.cautions]
            objection = null.objection
            shared_trend = null.shared_trend
        elif limits[procedure.headline_at] is None:
            raise InfeasibleTestError(
                f"{type(self).__name__} has no limiting distribution with these "
                'options. Use inference="bootstrap" or "simulation".'
            )
        notes += procedure.doubts(sample) + (misfits := model.cautions(sample))
        account = procedure.account or Account(f"We use this test: {procedure.title}.")
        return procedure.results(
            Evidence(
                self,
                sample,
                procedure,
                request,
                estimates,
                limits,
                draws,
                source,
                notes,
                partial(self._draw_entities, request, model),
                partial(self._draw_other, request),
                model,
                account.of(self._options.given),
                objection,
                shared_trend,
                bool(misfits),
            )
        )

    @documented
    def fit(
        self,
        *,
        inference: Inference | None = None,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
        resample: Resample | None = None,
    ) -> _Results:
        """Compute the test.

        Parameters
        ----------
        %(inference)s

        Returns
        -------
        results
            With ``statistic``, ``pvalue``, ``critical_values`` and ``summary()``.
        """
        job = Job.checked(reps, rng, n_jobs, progress)
        return self._run(self._request(inference, resample, job))
