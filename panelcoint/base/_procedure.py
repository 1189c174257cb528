"""The values that say what a test is, and what it found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from panelcoint._common import Array, listed
from panelcoint._exceptions import InfeasibleTestError, SizeWarning
from panelcoint._remedies import FEWER_TERMS, NO_LAGS, leaving_out, refusal, setting
from panelcoint._warn import warn
from panelcoint.base._account import Account
from panelcoint.base._model import Model
from panelcoint.base._null_model import DrawSource
from panelcoint.inference._pvalues import NORMAL, Limit
from panelcoint.inference._runner import Job, NullGenerator
from panelcoint.nulls._model import NullModel
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._long_run import Kernel
from panelcoint.panel._sample import Sample


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """What a statistic returns for a batch of panels; a test may add fields.

    `statistics` is ``(..., S)``, and `raw` the same before standardising. `entities`
    holds the columns of ``entity_results``, each ``(..., N)``.
    """

    statistics: Array
    raw: Array | None = None
    lags: Array = field(default_factory=lambda: np.asarray(0))
    bandwidth: Array = field(default_factory=lambda: np.asarray(0))
    entities: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Hypotheses:
    """`finding` completes "there is evidence of ...", and `label` names the null."""

    null: str
    alternative: str
    finding: str
    label: str = "unit root"


@dataclass(frozen=True)
class Request:
    """The arguments of a call of ``fit``, checked."""

    inference: str
    wild: bool
    job: Job


_Estimates = TypeVar("_Estimates", bound=Estimates, covariant=True)
_Results = TypeVar("_Results", covariant=True)
Limits = Sequence[Limit | None]


@dataclass(frozen=True, kw_only=True)
class Procedure(Generic[_Estimates, _Results]):
    """All that makes one test, on one sample.

    `statistic` takes transformed panels ``(..., N, K, T)``: the data and every draw
    go through it. `tails` names its statistics, with the tail in which each rejects.
    """

    title: str
    hypotheses: Hypotheses
    tails: Mapping[str, str]
    statistic: Callable[[Array], _Estimates]
    null: NullModel
    results: Callable[["Evidence[_Estimates]"], _Results]
    # What a methods paragraph says of the statistic; by default it gives the title.
    account: Account | None = None
    # By default the first statistic, and all of them.
    headline: str = ""
    joined: Sequence[str] = ()
    # Each statistic's limit, or None; by default all are standard normal. Limits that
    # may have to be simulated are given as a function, which `fit` calls.
    limits: Limits | Callable[[], Limits] = ()
    # The methods of inference on offer, the default first.
    methods: tuple[str, ...] = ("bootstrap", "simulation", "asymptotic")
    # The rules in use, for the summary.
    lag_rule: LagRule | None = None
    lag_name: str = "lagged differences"
    kernel: Kernel | None = None
    # The column of the entities' figures that tests each alone, and its tail.
    entity: tuple[str, str] | None = None
    # Statistics of each entity, ``(..., M, N)``, whose union takes that column's place.
    entity_members: Callable[[Array], Array] | None = None
    # Whether the alternative is that what has a unit root under the null reverts, and
    # whether a recommended test of the same sample would ask the same question.
    seeks_reversion: bool = True
    has_rival: bool = True
    # Where the statistics test different nulls and are costly: a version of `statistic`
    # that computes only those of the null with this number, and gives zero for others.
    under_null: Callable[[int, Array], Estimates] | None = None
    # How many times the size of a draw the statistic's arrays are.
    work: int = 1
    # Notes on why these data may defeat the statistic, whatever the inference.
    cautions: Callable[[], list[str]] = list
    # The test's own refusal of estimates that are not finite, if it knows the cause.
    diagnose: Callable[[_Estimates], ValueError | None] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "headline", self.headline or next(iter(self.tails)))
        object.__setattr__(self, "joined", list(self.joined or self.tails))

    @property
    def headline_at(self) -> int:
        return list(self.tails).index(self.headline)

    def of_entities(self, values: Array) -> Estimates:
        """The statistics that test each entity alone, as ``(..., M N)``."""
        assert self.entity is not None
        if self.entity_members is None:
            found = self.statistic(values).entities[self.entity[0]]
        else:
            members = self.entity_members(values)
            found = members.reshape(*members.shape[:-2], -1)
        return Estimates(statistics=found)

    def find_limits(self, sample: Sample) -> Limits:
        if sample.breaks is not None:
            return [None] * len(self.tails)
        limits = self.limits() if callable(self.limits) else self.limits
        return limits or [NORMAL] * len(self.tails)

    def doubts(self, sample: Sample) -> list[str]:
        """The `cautions`, and one if an estimator's residuals are tested for roots."""
        of_roots = self.hypotheses.label in ("unit root", "stationarity")
        if not of_roots or list(sample.variables) != ["resid"]:
            return self.cautions()
        return [
            *self.cautions(),
            "Caution: these series seem to be a regression's residuals. Residuals look "
            "stationary even without cointegration, and this p-value does not allow "
            "for that. Test the regression with Cointegration, Pedroni or Westerlund, "
            "whose draws keep common factors.",
        ]

    def observe(self, sample: Sample) -> _Estimates:
        """The estimates on the data, or a refusal if a statistic does not exist."""
        with np.errstate(all="ignore"):
            estimates = self.statistic(sample.data)
        if np.isfinite(estimates.statistics).all():
            return estimates
        known = self.diagnose(estimates) if self.diagnose else None
        raise known or self._undefined(sample, estimates)

    def _undefined(self, sample: Sample, estimates: Estimates) -> ValueError:
        broken = np.zeros(len(sample.labels), bool)
        for column in estimates.entities.values():
            broken |= ~np.isfinite(column)
        who = f" for entity {listed(sample.labels[broken])}" if broken.any() else ""
        cause = (
            f"A regression is singular or fits exactly{who}, as with a series that "
            "follows a formula, seldom changes or repeats others."
        )
        remedies = [NO_LAGS, FEWER_TERMS]
        if self.kernel is not None and self.kernel.name == "flat":
            cause = (
                f"A long-run variance is not positive{who}, as can happen with the "
                "flat kernel."
            )
            remedies = [[setting(kernel="bartlett")], [setting(bandwidth=0)]]
        return refusal(
            InfeasibleTestError,
            cause,
            *remedies,
            leaving_out(sample.labels[broken]),
            otherwise="use series that each have a random part of their own",
        )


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


class Draws:
    """Draws of a test's statistics.

    Statistic j is judged under the null ``sources[j]``, such as a rank. Each null is
    drawn from when it is first needed, with a seed that was fixed by ``fit``.
    """

    def __init__(
        self, draw: Callable[[int, list[str]], Array], sources: Sequence[int]
    ) -> None:
        self.sources = np.array(sources)
        self._made: dict[int, Array] = {}
        self._doubts: dict[int, list[str]] = {}
        self._waiting = dict.fromkeys(sources, draw)

    def _drawn(self, column: int) -> int:
        """The null of this statistic, which is drawn from unless it has been."""
        source = int(self.sources[column])
        if source in self._waiting:
            doubts: list[str] = []
            self._made[source] = self._waiting[source](source, doubts)
            self._doubts[source] = doubts
            # The fitted null can be large, and is let go with its last use.
            self._waiting.pop(source, None)
        return source

    def of(self, columns: Sequence[int]) -> Array:
        """The draws of statistics that share a null."""
        return self._made[self._drawn(columns[0])][:, list(columns)]

    def doubts(self, column: int) -> list[str]:
        """Notes on the draws of this statistic that failed."""
        return list(self._doubts[self._drawn(column)])

    def groups(self) -> list[list[int]]:
        """The statistics of each null."""
        return [
            np.flatnonzero(self.sources == x).tolist() for x in np.unique(self.sources)
        ]


@dataclass(frozen=True)
class Evidence(Generic[_Estimates]):
    """The estimates on the data, and the null distribution to judge them by."""

    model: Model
    sample: Sample
    procedure: Procedure[Estimates, object]
    request: Request
    estimates: _Estimates
    limits: Limits
    # The draws, and where those of the headline come from.
    draws: Draws | None
    source: DrawSource | None
    cautions: list[str]
    # Draws of the entities' statistics, under a null fitted to those that it is given.
    draw_entities: Callable[[Array], Array]
    # Draws of the statistics on the dated panels of another generator.
    draw_from: Callable[[NullGenerator, Job], Array]
    # The null model that was used, and the `account` of the statistic at its options.
    null: NullModel
    account: str
    # What limits the meaning of a rejection on these data, as in `FittedNull`.
    objection: str = ""
    shared_trend: bool = False
    # Whether a caution says that the null's model does not describe the sample.
    misdescribed: bool = False
