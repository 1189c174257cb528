"""The base class of tests: from a statistic function to p-values."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError, SizeWarning
from panelcoint._remedies import FEWER_TERMS, NO_LAGS, leaving_out, refusal, setting
from panelcoint._warn import warn
from panelcoint.base._docs import documented
from panelcoint.base._model import PanelModel
from panelcoint.base._test_results import Evidence, PanelTestResults
from panelcoint.inference._gaussian import RandomWalks, WhiteNoise
from panelcoint.inference._pvalues import StandardNormal
from panelcoint.inference._resampling import RESAMPLING
from panelcoint.inference._runner import (
    NullGenerator,
    check_job,
    draw_statistics,
    root_seed,
    stream,
)
from panelcoint.inference._sieve import fit_sieve, fit_stationary_sieve
from panelcoint.panel._panel import level_periods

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
    _null_label = "unit root"
    _alternative: str
    # What a rejection is evidence of, to complete "there is evidence of ...".
    _finding: str
    _tails: dict[str, str]
    _headline: str
    _results_class: type[_Results]
    # The methods of inference on offer, the default first.
    _methods: tuple[str, ...] = ("bootstrap", "simulation", "asymptotic")
    _stationary_null: ClassVar[bool] = False
    _work_per_value = 1
    _trend: str

    def _compute(self, values: Array) -> Any:
        raise NotImplementedError

    def _limits(self) -> Sequence[Any]:
        """The limiting distribution of each statistic, or None where it has none."""
        return [StandardNormal] * len(self._tails)

    def _gaussian(self) -> NullGenerator:
        if self._stationary_null:
            return WhiteNoise(self._values.shape)
        return RandomWalks(self._values.shape, self._dated.first)

    def _own_movements(self) -> Array:
        """The data less the common movement that `_transform` would remove.

        A sieve fitted to the data as given would copy the dynamics of that common
        part into the gaps. What is left does not depend on the choice of contrasts.
        """
        contrasted = self._basis is not None and self._basis.removes_common_trend
        if not (contrasted or self._time_effects):
            return self._values
        common = self._dated.common_path(self._values)
        if self._time_effects == "dummies":
            common[:, 1:] = 0.0
        return self._values - (common - common[..., :1])

    @property
    def _max_order(self) -> int:
        """The test's own most lags, which the sieve may use too."""
        rule = getattr(self, "_lag_rule", None)
        return 0 if rule is None else rule.most

    def _bootstrap(self, rng: np.random.Generator, wild: bool) -> NullGenerator:
        if self._stationary_null:
            values = self._own_movements()
            return fit_stationary_sieve(values, self._dated, rng, self._trend, wild)
        return fit_sieve(
            self._own_movements(),
            self._dated,
            rng,
            # A unit root test without a trend has a null without drift, and one with
            # a trend is invariant to it. No cointegration allows any drift.
            drift=bool(self._regression),
            wild=wild,
            max_order=self._max_order,
            driftless=not self._regression and getattr(self, "_trend", "c") != "ct",
        )

    def _draw(
        self,
        run: Callable[[NullGenerator], Array],
        inference: str,
        seed: int,
        wild: bool,
    ) -> tuple[Array, NullGenerator]:
        """The statistics under the null, and the generator that they came from."""
        if inference == "bootstrap":
            generator = self._bootstrap(stream(seed, 1), wild)
        else:
            generator = self._gaussian()
        return run(generator), generator

    def _statistics(self, dated: Array) -> Array:
        return self._compute(self._transform(dated)).statistics

    def _observe(self) -> Any:
        with np.errstate(all="ignore"):
            estimates = self._compute(self._transform(self._values))
        if not np.isfinite(estimates.statistics).all():
            raise self._undefined(estimates)
        return estimates

    def _rehearse(self) -> None:
        self._observe()

    def _undefined(self, estimates: Any) -> ValueError:
        broken = np.zeros(len(self._labels), bool)
        for field in getattr(estimates, "entities", {}).values():
            broken |= ~np.isfinite(field)
        who = f" for entity {listed(self._labels[broken])}" if broken.any() else ""
        cause = (
            f"A regression is singular or fits exactly{who}, as with a series that "
            "follows a formula, seldom changes or repeats others."
        )
        remedies = [NO_LAGS, FEWER_TERMS]
        if self._options.get("kernel") == "flat":
            cause = (
                f"A long-run variance is not positive{who}, as can happen with the "
                "flat kernel."
            )
            remedies = [[setting(kernel="bartlett")], [setting(bandwidth=0)]]
        return refusal(
            InfeasibleTestError,
            cause,
            *remedies,
            leaving_out(self._labels[broken]),
            otherwise="use series that each have a random part of their own",
        )

    def _cautions(self, inference: str, generator: Any) -> list[str]:
        """Notes for the summary on why the p-value may mislead for these data."""
        return []

    def _common_base(self) -> list[str]:
        """A caution for indices, whose gaps close by construction."""
        if self._contrasts is None or getattr(self, "_trend", "") != "n":
            return []
        equal = self._panel.periods[1:][level_periods(self._values[:, 0])[1:]]
        if len(self._values) < 3 or not len(equal):
            return []
        return [
            f"Caution: all series are equal in {equal[0]}, as indices are in their "
            'base period. Their gaps then close by construction; trend="c" does not '
            "depend on the base."
        ]

    def _usable(self, draws: Array, evidence_notes: list[str]) -> Array:
        """The draws on which the statistic exists, as it does on the data."""
        finite = np.isfinite(draws).all(axis=1)
        if finite.all():
            return draws
        note = (
            f"The statistic does not exist on {(~finite).sum()} of {len(draws)} draws "
            "(a singular regression or a negative variance)"
        )
        remedy = (
            "The sample is too short or too regular for the draws: use a longer one."
        )
        if finite.mean() < 0.5:
            raise InfeasibleTestError(f"{note}. {remedy}")
        if finite.mean() < 0.95:
            warn(SizeWarning(f"{note}. {remedy}"))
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
        resample: str | None = None,
    ) -> _Results:
        """Compute the test.

        Parameters
        ----------
        inference : {"bootstrap", "simulation", "asymptotic"}, optional
            The null distribution: draws from a model of the data fitted under the
            null; Gaussian draws at the data's N, T, spans and options; or the limit
            that papers and other programs use. The default is the bootstrap, unless
            the class says otherwise.
        reps : int
            The number of draws.
        %(job)s
        resample : {"wild", "iid"}, optional
            How the bootstrap draws its shocks: by default from each period itself
            with a random sign, which keeps that period's volatility; or from random
            periods, which supposes that the volatility is constant.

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
        wild = resample is None or one_of("resample", resample, RESAMPLING) == "wild"
        default = "bootstrap" if resample == "wild" else self._methods[0]
        inference = one_of("inference", inference or default, self._methods)
        if resample == "wild" and inference != "bootstrap":
            raise ValueError(
                f'resample="wild" is a kind of bootstrap, but inference={inference!r}. '
                "Leave one of them out."
            )
        check_job(reps, n_jobs, progress, len(self._tails))
        seed = root_seed(rng)
        estimates = self._observe()
        evidence = Evidence(estimates, inference, self._limits())
        evidence.options = {"inference": inference, "reps": reps, "rng": seed}
        evidence.options |= {
            "n_jobs": n_jobs,
            "progress": progress,
            "resample": resample,
        }
        generator = None
        if inference == "asymptotic":
            if evidence.limits[list(self._tails).index(self._headline)] is None:
                raise InfeasibleTestError(
                    f"{type(self).__name__} has no limiting distribution with these "
                    'options. Use inference="bootstrap" or "simulation".'
                )
        else:
            run = partial(
                draw_statistics,
                self._statistics,
                reps=reps,
                seed=seed,
                n_jobs=n_jobs,
                progress=progress,
                work=self._work_per_value,
            )
            draws, generator = self._draw(run, inference, seed, wild)
            evidence.draws = self._usable(draws, evidence.notes)
            evidence.source = generator.description
        evidence.notes += self._cautions(inference, generator) + self._common_base()
        return self._results_class(self, evidence)
