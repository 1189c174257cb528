"""``breaks="estimate"``: finding common dates, in the data and again in each
draw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from panelcoint._common import Array, listed
from panelcoint._exceptions import PanelDataError
from panelcoint._remedies import DROP, refusal, setting
from panelcoint.base._rules import too_few_periods
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._shrinkage import genuine_share
from panelcoint.inference._grouped import by_choice
from panelcoint.inference._runner import NullGenerator
from panelcoint.numerics._break_date import break_gains
from panelcoint.panel._sample import Sample

# The share of the periods, at each end, in which no break is looked for.
_TRIMMED = 0.15
# The periods that the sample needs for each estimated break.
_FEWEST_PERIODS = 10
# The models of so many sets of dates are kept for later draws.
_MOST_KEPT = 200

_Model = TypeVar("_Model")


@dataclass(frozen=True)
class DateSearch:
    """The dates at which so many breaks (`count`) fit the `plain` sample, which has
    none, best: in its `levels` or, where the null has unit roots, in its changes."""

    plain: Sample
    trended: bool
    levels: bool
    count: int

    def __post_init__(self) -> None:
        t, needed = len(self.plain.periods), _FEWEST_PERIODS * self.count
        if t < needed:
            what = "a break" if self.count == 1 else f"{self.count} breaks"
            raise too_few_periods(
                f"the sample has {t}, and estimating {what} needs {needed}",
                [setting(n_breaks=max(t // _FEWEST_PERIODS, 1))],
            )
        if self.plain.spans.has_holes:
            holed = self.plain.labels[self.plain.spans.holes.sum(axis=1) > 0]
            raise refusal(
                PanelDataError,
                "Estimating the date of a break needs series without holes, and "
                f"{listed(holed)} has some.",
                [setting(" for each entity's longest unbroken run", missing="longest")],
                DROP,
                always="give the date in breaks",
            )

    @property
    def _spacing(self) -> int:
        """The periods that a regime has at least. With many breaks they are fewer than
        the trimmed share, so that the earlier dates always leave room for the next."""
        t = len(self.plain.periods)
        return min(int(np.ceil(_TRIMMED * t)), (t + self.count - 1) // (2 * self.count))

    def _gains(self, aligned: Array, others: Array) -> Array:
        """That of each date in transformed panels, given breaks at the dates `others`
        ``(..., m)``. It is minus one near those and near the ends."""
        spans, spacing = self.plain.spans, self._spacing
        since = np.arange(spans.n_periods) - others[..., None]
        if others.size:
            steps = 1.0 * (since >= 0)
            terms = [steps, steps * since] if self.trended else [steps]
            shifts = np.concatenate(terms, axis=-2)[..., None, :, :]
            shifts = spans.align(shifts.repeat(spans.n_entities, axis=-3))
            aligned = np.concatenate([aligned, shifts], axis=-2)
        gains = break_gains(aligned, spans, self.trended, self.levels)
        gains[..., :spacing] = gains[..., 1 - spacing :] = -1.0
        gains = np.nan_to_num(gains, nan=-1.0)
        return np.where((np.abs(since) < spacing).any(axis=-2), -2.0, gains)

    def _one_by_one(self, aligned: Array) -> tuple[Array, Array]:
        """The dates ``(..., count)``, each the best given the earlier ones, and their
        total gain."""
        dates = np.empty((*aligned.shape[:-3], 0), int)
        total = np.zeros(aligned.shape[:-3])
        for _ in range(self.count):
            gains = self._gains(aligned, dates)
            dates = np.concatenate([dates, gains.argmax(axis=-1)[..., None]], axis=-1)
            total += gains.max(axis=-1)
        return dates, total

    def __call__(self, aligned: Array) -> Array:
        """The dates in order, ``(..., count)``. An early one can be displaced by breaks
        not yet allowed for, so each is then found again given the others (Bai 1997)."""
        dates = self._one_by_one(aligned)[0]
        for j in range(self.count - 1):
            others = np.delete(dates, j, axis=-1)
            dates[..., j] = self._gains(aligned, others).argmax(axis=-1)
        return np.sort(dates, axis=-1)

    def _best(self, dated: Array) -> Array:
        return self._one_by_one(self.plain.transform(dated))[1]

    def genuine_share(self, unbroken: NullGenerator) -> float:
        """The factor that leaves the data's break as large as the true one is expected
        to be. Even `unbroken` draws have a best date, and each adds such noise
        again."""
        chance = pilot(self._best, unbroken).mean()
        observed = float(self._one_by_one(self.plain.data)[1])
        return genuine_share(observed, chance)


@dataclass(frozen=True)
class AtOwnDate(Generic[_Model]):
    """Computes each draw with the model that `build` gives for its own best dates."""

    search: DateSearch
    build: Callable[[Sequence[int]], _Model]
    _models: dict[tuple[int, ...], _Model] = field(default_factory=dict, repr=False)

    def _model(self, positions: Array) -> _Model:
        dates = tuple(positions.tolist())
        if dates in self._models:
            return self._models[dates]
        try:
            model = self.build(dates)
        except ValueError:
            # As where some entity has a dummy for that date among its regressors.
            model = self.build(self.search(self.search.plain.data).tolist())
        if len(self._models) < _MOST_KEPT:
            self._models[dates] = model
        return model

    def __call__(
        self,
        function: Callable[[_Model, Array], Sequence[Array]],
        draws: Array,
        transformed: bool = True,
    ) -> list[Array]:
        dates = self.search(
            draws if transformed else self.search.plain.transform(draws)
        )
        return by_choice(dates, lambda at, x: function(self._model(at), x), draws)
