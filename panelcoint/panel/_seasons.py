"""Fixed seasonal effects: how many there are, and taking them out of a panel."""

from numbers import Integral

import numpy as np
import pandas as pd

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import TRIM, refusal, setting, too_short
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._spans import Spans

# With fewer, the seasonal means would absorb most of the shocks.
MIN_CYCLES = 3
_PER_YEAR = {
    "months": 12,
    "periods of 2 months": 6,
    "quarters": 4,
    "periods of 4 months": 3,
    "periods of 2 quarters": 2,
}


def labelled_seasons(periods: pd.Index) -> int:
    """The seasons in a year of these periods, or zero if the labels name none."""
    return _PER_YEAR.get(period_unit(periods), 0)


def count_seasons(seasonal: object, periods: pd.Index) -> int:
    """The number of seasons that the option `seasonal` means, or zero for none."""
    if not isinstance(seasonal, bool | np.bool_):
        if not isinstance(seasonal, Integral) or int(seasonal) < 2:
            raise ValueError(
                "seasonal must be True, False or a number of seasons of at least 2; "
                f"got {seasonal!r}."
            )
        return int(seasonal)
    if seasonal and not labelled_seasons(periods):
        raise PanelDataError(
            "seasonal=True needs time labels that are consecutive months or quarters, "
            f"but these count {period_unit(periods)} from {periods[0]}. Give the "
            "number of seasons, such as seasonal=4, or leave the option out."
        )
    return labelled_seasons(periods) if seasonal else 0


def require_cycles(count: int, spans: Spans, entities: pd.Index) -> None:
    """Refuse entities that are too short to have their seasonal effects estimated."""
    # With holes, the season with the fewest observed changes decides.
    seasons = np.arange(1, spans.n_periods) % count == np.arange(count)[:, None]
    fewest = (1 * spans.moving @ seasons.T).min(axis=1)
    lengths = spans.observed.sum(axis=1)
    short = (lengths < MIN_CYCLES * count) | (fewest < MIN_CYCLES - 1)
    if short.any():
        raise refusal(
            InfeasibleTestError,
            f"Too few periods: {count} seasons need {MIN_CYCLES * count}, and the "
            f"shortest series has {lengths[short].min()}"
            f"{', with holes that leave a season too few' * spans.has_holes}.",
            too_short(entities[short]),
            [setting(missing="raise"), *TRIM],
            [setting(seasonal=False)],
            always="use more periods",
        )


def seasonal_dummies(count: int, n_periods: int) -> Array:
    """Centred dummies ``(count - 1, T)``, which leave any constant as it is."""
    if not count:
        return np.empty((0, n_periods))
    return (np.arange(n_periods) % count == np.arange(1, count)[:, None]) - 1 / count


class Seasons:
    """Estimates each series' own effects of `count` seasons, which sum to zero.

    The estimates are those of least squares on the differences, with a constant. In
    levels, a series that grows would show a saw-tooth pattern that it does not have.
    """

    def __init__(self, count: int, spans: Spans) -> None:
        self.count = count
        self._dummies = np.eye(count)[:, np.arange(spans.n_periods) % count]
        moving = spans.moving
        means = moving[: 1 if moving.all() else None, :, None] * self._dummies.T[1:]
        means /= means.sum(axis=1, keepdims=True)
        if (regimes := spans.regimes) is not None:
            # Estimated beside the jumps, and beside any growth of each regime's own.
            terms = regimes.members[:, 1:] * regimes.trended
            terms = spans.date(
                np.concatenate([1.0 * regimes.starts[:, None], terms], 1)
            )
            seasons = np.broadcast_to(self._dummies, (len(terms), *self._dummies.shape))
            design = np.concatenate([seasons, terms[:, 1:]], axis=1) * (
                1 - terms[:, :1]
            )
            means = np.linalg.pinv(design[..., 1:] * moving[:, None], 1e-10)[
                ..., :count
            ]
        centre = np.eye(count) - 1 / count
        self._weights = means @ centre @ np.triu(np.ones((count, count))) @ centre

    def effects(self, dated: Array) -> Array:
        """Those of ``(..., N, K, T)``, as ``(..., N, K, count)`` from period zero."""
        return np.diff(dated) @ self._weights

    def remove(self, dated: Array) -> Array:
        """The series without them."""
        return dated - self.effects(dated) @ self._dummies
