"""What all estimators of slopes share: how they are fitted."""

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from panelcoint._common import Array
from panelcoint._types import Seed
from panelcoint.base._break_search import AtOwnDate
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.bootstrap._slopes import Slopes
from panelcoint.inference._runner import Job
from panelcoint.slopes._results import SlopeResults

COV_TYPES = ("bootstrap", "asymptotic")
_FEWEST_DRAWS = 19

_Results = TypeVar("_Results", bound=SlopeResults, covariant=True)


class SlopeModel(Model, Generic[_Results]):
    """An estimator of slopes; its constructor sets `_method` and `_cov_type`."""

    _method: str
    _cov_type: str

    def _fit(self, job: Job | None) -> _Results:
        """The results, with a bootstrap if there is a `job`."""
        raise NotImplementedError

    @documented
    def fit(
        self,
        *,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> _Results:
        """Estimate the slopes.

        Parameters
        ----------
        reps : int
            The number of draws, with ``cov_type="bootstrap"``.
        %(job)s

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        """
        job, drawn = (
            Job.checked(reps, rng, n_jobs, progress),
            self._cov_type == "bootstrap",
        )
        if drawn and reps < _FEWEST_DRAWS:
            raise ValueError(
                f"A 95% interval needs at least reps={_FEWEST_DRAWS}; got {reps}. For "
                'the estimates alone, use cov_type="asymptotic".'
            )
        with np.errstate(all="ignore"):
            return self._fit(job if drawn else None)


class ByEntityModel(SlopeModel[_Results]):
    """An estimator that takes its slopes straight from each entity's regression."""

    def _slopes(self, values: Array) -> Slopes:
        """Those of transformed ``(..., N, K, T)``: the data, or draws."""
        raise NotImplementedError

    def _fields(self, values: Array) -> list[Array]:
        found = self._slopes(values)
        return [
            found.params,
            found.covariances["asymptotic"],
            found.own,
            found.own_variances,
        ]

    def _redated(
        self, at_own_date: "AtOwnDate[ByEntityModel[_Results]]", values: Array
    ) -> Slopes:
        params, covariance, *own = at_own_date(ByEntityModel._fields, values)
        return Slopes(params, {"asymptotic": covariance}, *own)

    def _on_draws(self) -> Callable[[Array], Slopes]:
        """`_slopes`, with any estimated break dated again in each draw."""
        at_own_date = self._at_own_date()
        return (
            self._slopes if at_own_date is None else partial(self._redated, at_own_date)
        )
