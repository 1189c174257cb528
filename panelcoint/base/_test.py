"""The base class of tests: from a statistic function to p-values."""

import warnings
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from scipy import stats

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError, SizeWarning
from panelcoint.base._docs import documented
from panelcoint.base._model import PanelModel
from panelcoint.base._test_results import Evidence, PanelTestResults
from panelcoint.inference._gaussian import RandomWalks
from panelcoint.inference._runner import (
    NullGenerator,
    check_job,
    draw_statistics,
    root_seed,
)

_Results = TypeVar("_Results", bound=PanelTestResults)


class PanelTest(PanelModel, Generic[_Results]):
    """A test with one or more statistics.

    A subclass names its statistics and their rejecting tails in `_tails`, and
    writes `_compute`. That takes transformed panels ``(..., N, K, T)`` and returns
    a named tuple whose field ``statistics`` is ``(..., len(_tails))``; the data and
    every draw go through it. The default null is one of unit roots, and the
    default limits are standard normal.
    """

    _title: str
    _null: str
    _alternative: str
    # What a rejection is evidence of, to complete "there is evidence of ...".
    _finding: str
    _tails: dict[str, str]
    _headline: str
    _results_class: type[_Results]
    _methods: ClassVar[tuple[str, ...]] = ("simulation", "asymptotic")

    def _compute(self, values: Array) -> Any:
        raise NotImplementedError

    def _limits(self) -> Sequence[Any]:
        """The limiting distribution of each statistic, or None where it has none."""
        return [stats.norm] * len(self._tails)

    def _gaussian(self) -> NullGenerator:
        return RandomWalks(self._values.shape, self._dated.first)

    def _statistics(self, dated: Array) -> Array:
        return self._compute(self._transform(dated)).statistics

    def _observe(self) -> Any:
        with np.errstate(all="ignore"):
            estimates = self._compute(self._transform(self._values))
        if not np.isfinite(estimates.statistics).all():
            raise InfeasibleTestError(self._why_undefined(estimates))
        return estimates

    def _why_undefined(self, estimates: Any) -> str:
        broken = np.zeros(len(self._labels), bool)
        for field in getattr(estimates, "entities", {}).values():
            broken |= ~np.isfinite(field)
        who = f" for entity {listed(self._labels[broken])}" if broken.any() else ""
        if getattr(getattr(self, "_kernel", None), "name", "") == "flat":
            return (
                f"A long-run variance is not positive{who}, as can happen with the "
                'flat kernel. Use kernel="bartlett", or a smaller bandwidth.'
            )
        return (
            f"A regression is singular or fits exactly{who}, as with a series that "
            "follows a formula or seldom changes. Use fewer lags (lags=, max_lags=) "
            "or deterministic terms (trend=), or remove that series."
        )

    def _usable(self, draws: Array, evidence_notes: list[str]) -> Array:
        """The draws on which the statistic exists, as it does on the data."""
        finite = np.isfinite(draws).all(axis=1)
        if finite.all():
            return draws
        note = (
            f"The statistic does not exist on {(~finite).sum()} of {len(draws)} draws "
            "(a singular regression or a negative variance)"
        )
        remedy = "Use fewer lags, a longer sample or another kernel."
        if finite.mean() < 0.5:
            raise InfeasibleTestError(f"{note}. {remedy}")
        if finite.mean() < 0.95:
            warnings.warn(f"{note}. {remedy}", SizeWarning, stacklevel=4)
        evidence_notes.append(f"{note}; the p-values rest on the others.")
        return draws[finite]

    @documented
    def fit(
        self,
        *,
        inference: str | None = None,
        reps: int = 999,
        rng: int | np.random.Generator | None = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> _Results:
        """Compute the test.

        Parameters
        ----------
        inference : {"simulation", "asymptotic"}, optional
            The null distribution: Gaussian draws at the data's own N, T, spans and
            options, or the limit that papers and other programs use. The class names
            its default.
        reps : int
            The number of draws.
        %(job)s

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
        inference = one_of("inference", inference or self._methods[0], self._methods)
        check_job(reps, n_jobs, progress)
        seed = root_seed(rng)
        estimates = self._observe()
        evidence = Evidence(estimates, inference, self._limits())
        if inference != "asymptotic":
            generator = self._gaussian()
            draws = draw_statistics(
                self._statistics, generator, reps, seed, n_jobs, progress
            )
            evidence.draws = self._usable(draws, evidence.notes)
            evidence.source = generator.description
        return self._results_class(self, evidence)
