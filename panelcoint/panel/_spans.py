"""Where each entity starts and ends, and the operations that must respect it."""

from copy import copy

import numpy as np

from panelcoint._common import Array
from panelcoint.panel._regimes import FixedTerms, Regimes

TREND_TERMS = {"n": 0, "c": 1, "ct": 2}


def deterministic_terms(trend: str, n_periods: int) -> Array:
    """The constant and the time trend 1, 2, ..., as ``(d, T)``."""
    powers = np.arange(TREND_TERMS[trend])[:, None]
    return np.arange(1.0, n_periods + 1) ** powers


def _or_else(observed: Array, present: Array) -> Array:
    """The entities `observed` in each period or, if none is, those `present`."""
    return np.where(observed.any(axis=0), observed, present)


class Spans:
    """The stretch of periods that each entity covers.

    Arrays are either *dated*, with every entity at its place in the calendar, or
    *aligned*, with every entity moved to start in column zero. Both hold zeros
    outside the spans, so sums over time need no mask. Spans with breaks have `regimes`,
    each with its own deterministic terms. A null model pools its dynamics over the
    entities that are `trusted` to follow it.

    Only a model that leaves such rows out of its regressions gets spans with `holes`.
    The periods that are `present` but not `observed` then hold placeholders.
    """

    def __init__(self, first: Array, length: Array) -> None:
        self.first = np.asarray(first)
        self.length = np.asarray(length)
        self.n_entities = len(self.length)
        self.n_periods = int((self.first + self.length).max())
        self.balanced = bool((self.length == self.n_periods).all())
        time = np.arange(self.n_periods)
        since_start = time - self.first[:, None]
        self.present = (since_start >= 0) & (since_start < self.length[:, None])
        self.observed = self.present
        self.inside = (time < self.length[:, None]).astype(float)
        # For `LagRegression`: where the aligned differences exist, if not everywhere.
        self.changes_inside = None if self.balanced else self.inside[:, 1:]
        self.regimes: Regimes | None = None
        self.trusted = np.ones(self.n_entities, bool)
        self._bases: dict[str, Array] = {}
        self._orders: dict[tuple[int, int], Array] = {}

    @classmethod
    def full(cls, n_entities: int, n_periods: int) -> "Spans":
        """The spans of a balanced panel."""
        return cls(np.zeros(n_entities, int), np.full(n_entities, n_periods))

    def broken(self, starts: Array, trended: bool) -> "Spans":
        """These spans with new regimes from the dated `starts`, ``(N, T)``."""
        starts = self.align(1.0 * starts[:, None])[:, 0] > 0
        starts[:, 0] = False
        spans = copy(self)
        spans.regimes = Regimes(starts, self.inside, trended) if starts.any() else None
        return spans

    def with_holes(self, observed: Array) -> "Spans":
        """These spans, of which only the dated periods ``(N, T)`` are `observed`."""
        spans = copy(self)
        spans.observed = self.present & observed
        return spans

    @property
    def holes(self) -> Array:
        return self.present & ~self.observed

    @property
    def has_holes(self) -> bool:
        return self.observed is not self.present and bool(self.holes.any())

    @property
    def moving(self) -> Array:
        """Where an entity's dated difference is observed, ``(N, T - 1)``."""
        return self.observed[:, 1:] & self.observed[:, :-1]

    def trusting(self, trusted: Array) -> "Spans":
        spans = copy(self)
        spans.trusted = trusted
        return spans

    def later(self, periods: int = 1) -> "Spans":
        """The spans of arrays that have lost their first `periods`, as differences
        have; or, if that is negative, gained some."""
        spans = Spans(self.first, self.length - periods).trusting(self.trusted)
        if self.regimes is not None:
            starts = np.pad(self.regimes.starts, [(0, 0), (max(-periods, 0), 0)])
            starts = starts[:, max(periods, 0) :]
            spans.regimes = Regimes(starts, spans.inside, self.regimes.trended)
        return spans

    def of(self, entity: int) -> "Spans":
        """The span of one entity alone."""
        spans = Spans.full(1, self.length[entity])
        if self.regimes is None:
            return spans
        starts = self.regimes.starts[[entity], : spans.n_periods]
        return spans.broken(starts, self.regimes.trended)

    @property
    def n_breaks(self) -> Array:
        return np.asarray(0 if self.regimes is None else self.regimes.counts)

    def fixed_terms(
        self, trend: str, lags: Array, leads: Array | int = 0, pulses: bool = True
    ) -> FixedTerms:
        """Those of a regression of the changes, with at most these lags and leads."""
        if self.regimes is None or trend == "n":
            terms = deterministic_terms(trend, self.n_periods - 1)
            return FixedTerms(terms, self.changes_inside)
        return self.regimes.fixed_terms(lags, leads, pulses)

    def without_shifts(self, aligned: Array) -> Array:
        """Less any shifts at the breaks, as the changes show them."""
        return aligned if self.regimes is None else self.regimes.without_shifts(aligned)

    def _rotate(self, values: Array, direction: int) -> Array:
        n, k, t = values.shape[-3:]
        if (k, direction) not in self._orders:
            columns = (np.arange(t) + direction * self.first[:, None, None]) % t
            rows = t * np.arange(n * k).reshape(n, k, 1)
            self._orders[k, direction] = (rows + columns).ravel()
        flat = values.reshape(*values.shape[:-3], -1)
        return flat.take(self._orders[k, direction], axis=-1).reshape(values.shape)

    def align(self, dated: Array) -> Array:
        """Turn a dated ``(..., N, K, T)`` into an aligned one."""
        return dated if self.balanced else self.clip(self._rotate(dated, 1))

    def for_each(self, dated: Array) -> Array:
        """One series ``(T,)`` on every entity's span, aligned ``(N, 1, T)``."""
        return self.align(np.tile(dated, (self.n_entities, 1, 1)))

    def date(self, aligned: Array) -> Array:
        """Turn an aligned ``(..., N, K, T)`` into a dated one."""
        return aligned if self.balanced else self._rotate(aligned, -1)

    def clip(self, aligned: Array) -> Array:
        """Zero, in place, what lies past each entity's end.

        `aligned` is ``(..., N, K, T - j)``, having lost its first j periods.
        """
        if not self.balanced:
            aligned *= self.inside[:, None, self.n_periods - aligned.shape[-1] :]
        return aligned

    def difference(self, aligned: Array) -> Array:
        """First differences, ``(..., N, K, T - 1)``."""
        return self.clip(aligned[..., 1:] - aligned[..., :-1])

    def center(self, aligned: Array) -> Array:
        """Subtract each entity's mean from ``(..., N, K, T - j)``."""
        count = self.length - (self.n_periods - aligned.shape[-1])
        mean = aligned @ np.ones(aligned.shape[-1]) / count[:, None]
        return self.clip(aligned - mean[..., None])

    def basis(self, trend: str) -> Array:
        """Orthonormal deterministic terms on each span, aligned, ``(N, d, T)``."""
        if self.regimes is not None and trend != "n":
            return self.regimes.basis
        if trend not in self._bases:
            terms = deterministic_terms(trend, self.n_periods) * self.inside[:, None]
            terms[:, 1:] = self.center(terms[:, 1:])
            self._bases[trend] = terms / np.linalg.norm(terms, axis=-1, keepdims=True)
        return self._bases[trend]

    def detrend(self, aligned: Array, trend: str) -> Array:
        """Residuals of each series on its deterministic terms."""
        if trend == "n":
            return aligned
        if trend == "c" and self.regimes is None:
            return self.center(aligned)
        basis = self.basis(trend)
        return aligned - (aligned @ basis.swapaxes(-1, -2)) @ basis

    def cross_section_mean(self, dated: Array) -> Array:
        """The mean of the entities observed in each period, ``(..., 1, K, T)``."""
        counted = _or_else(self.observed, self.present)
        if not counted.all():
            dated = dated * counted[:, None]
        count = np.maximum(counted.sum(axis=0), 1)
        return dated.sum(axis=-3, keepdims=True) / count

    def common_path(self, dated: Array) -> Array:
        """The cross-section mean, continued by the mean difference, so that it does
        not jump where an entity enters or leaves."""
        if self.observed.all():
            return self.cross_section_mean(dated)
        spanned = self.present[:, 1:] & self.present[:, :-1]
        moving = _or_else(self.moving, spanned)[:, None]
        steps = (np.diff(dated) * moving).sum(axis=-3, keepdims=True)
        steps /= np.maximum(moving.sum(axis=0), 1)
        first = self.cross_section_mean(dated)[..., :1]
        return np.concatenate([first, steps], axis=-1).cumsum(axis=-1)


def detrend(series: Array, trend: str) -> Array:
    """Residuals of balanced ``(..., N, T)`` on the deterministic terms."""
    spans = Spans.full(1, series.shape[-1])
    return spans.detrend(series[..., None, :, :], trend)[..., 0, :, :]
