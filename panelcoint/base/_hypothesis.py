"""The base class of tests: from a procedure to p-values."""

from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from panelcoint._common import Array, one_of
from panelcoint._exceptions import InfeasibleTestError, SizeWarning
from panelcoint._types import Inference, Resample, Seed
from panelcoint._warn import warn
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Model
from panelcoint.base._procedure import Estimates, Evidence, Procedure, Request
from panelcoint.inference._runner import Job, stream
from panelcoint.nulls._model import FittedNull, NullModel

_Results = TypeVar("_Results", bound=PanelTestResults, covariant=True)


def drawn_statistics(
    statistic: Callable[[Array], Estimates],
    transform: Callable[[Array], Array] | None,
    dated: Array,
) -> Array:
    """The statistics of draws, which first go through the sample's `transform`."""
    return statistic(dated if transform is None else transform(dated)).statistics


def usable_draws(draws: Array, notes: list[str]) -> Array:
    """The draws on which the statistic exists, as it does on the data."""
    finite = np.isfinite(draws).all(axis=1)
    if finite.all():
        return draws
    note = (
        f"The statistic does not exist on {(~finite).sum()} of {len(draws)} draws "
        "(a singular regression or a negative variance)"
    )
    remedy = "The sample is too short or too regular for the draws: use a longer one."
    if finite.mean() < 0.5:
        raise InfeasibleTestError(f"{note}. {remedy}")
    if finite.mean() < 0.95:
        warn(SizeWarning(f"{note}. {remedy}"))
    notes.append(f"{note}; the p-values rest on the others.")
    return draws[finite]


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

    def _draw(self, null: FittedNull, job: Job) -> Array:
        procedure = self._procedure
        transform = None if null.transformed else self._sample.transform
        statistics = partial(drawn_statistics, procedure.statistic, transform)
        draws = [job.draw(statistics, x, procedure.work) for x in null.generators]
        if len(draws) == 1:
            return draws[0]
        return np.column_stack([draws[i][:, j] for j, i in enumerate(null.sources)])

    def _run(self, request: Request, model: NullModel | None = None) -> _Results:
        """Carry out `request`, with the procedure's null model unless given another."""
        procedure, sample = self._procedure, self._sample
        model = model or procedure.null
        estimates, limits = procedure.observe(sample), procedure.find_limits()
        draws, source = None, ""
        notes: list[str] = []
        if request.inference != "asymptotic":
            null = (
                model.bootstrap(sample, stream(request.job.seed, 1), request.wild)
                if request.inference == "bootstrap"
                else model.simulation(sample)
            )
            draws = usable_draws(self._draw(null, request.job), notes)
            source, notes = null.description, [*notes, *null.cautions]
        elif limits[list(procedure.tails).index(procedure.headline)] is None:
            raise InfeasibleTestError(
                f"{type(self).__name__} has no limiting distribution with these "
                'options. Use inference="bootstrap" or "simulation".'
            )
        notes += procedure.cautions() + model.cautions(sample)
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

        Examples
        --------
        %(regions)s
        >>> model = pc.MHDF(regions, contrast="mean", trend="n")
        >>> bool(model.fit(inference="simulation", reps=499).pvalue < 0.05)
        True
        """
        job = Job.checked(reps, rng, n_jobs, progress)
        return self._run(self._request(inference, resample, job))
