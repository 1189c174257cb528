"""``breaks="estimate"``: finding one common date, in the data and again in each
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
_FEWEST_PERIODS = 10

_Model = TypeVar("_Model")


@dataclass(frozen=True)
class DateSearch:
    """The date at which a break fits the `plain` sample, which has none, best: in its
    `levels` or, where the null has unit roots, in its differences."""

    plain: Sample
    trended: bool
    levels: bool

    def __post_init__(self) -> None:
        if (t := len(self.plain.periods)) < _FEWEST_PERIODS:
            raise too_few_periods(
                f"the sample has {t}, and estimating a break needs {_FEWEST_PERIODS}"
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

    def gains(self, aligned: Array) -> Array:
        """That of each date in transformed panels, and minus one near the ends."""
        gains = break_gains(aligned, self.plain.spans, self.trended, self.levels)
        ends = int(np.ceil(_TRIMMED * gains.shape[-1]))
        gains[..., :ends] = gains[..., 1 - ends :] = -1.0
        return np.nan_to_num(gains, nan=-1.0)

    def __call__(self, aligned: Array) -> Array:
        return self.gains(aligned).argmax(axis=-1)

    def _best(self, dated: Array) -> Array:
        return self.gains(self.plain.transform(dated)).max(axis=-1)

    def genuine_share(self, unbroken: NullGenerator) -> float:
        """The factor that leaves the data's break as large as the true one is expected
        to be. Even `unbroken` draws have a best date, and each adds such noise
        again."""
        chance = pilot(self._best, unbroken).mean()
        observed = self.gains(self.plain.data).max()
        return genuine_share(observed, chance)


@dataclass(frozen=True)
class AtOwnDate(Generic[_Model]):
    """Computes each draw with the model that `build` gives for its own best date."""

    search: DateSearch
    build: Callable[[int], _Model]
    _models: dict[int, _Model] = field(default_factory=dict, repr=False)

    def _model(self, date: int) -> _Model:
        if date not in self._models:
            try:
                self._models[date] = self.build(date)
            except ValueError:
                # As where some entity has a dummy for that date among its regressors.
                self._models[date] = self.build(
                    int(self.search(self.search.plain.data))
                )
        return self._models[date]

    def __call__(
        self,
        function: Callable[[_Model, Array], Sequence[Array]],
        draws: Array,
        transformed: bool = True,
    ) -> list[Array]:
        dates = self.search(
            draws if transformed else self.search.plain.transform(draws)
        )
        return by_choice(dates, lambda at, x: function(self._model(int(at)), x), draws)
