"""Where each entity starts and ends, and the operations that must respect it."""

import numpy as np

from panelcoint._common import Array

TREND_TERMS = {"n": 0, "c": 1, "ct": 2}


def deterministic_terms(trend: str, n_periods: int) -> Array:
    """The constant and the time trend 1, 2, ..., as ``(d, T)``."""
    powers = np.arange(TREND_TERMS[trend])[:, None]
    return np.arange(1.0, n_periods + 1) ** powers


class Spans:
    """The unbroken stretch of periods that each entity covers.

    Arrays are either *dated*, with every entity at its place in the calendar, or
    *aligned*, with every entity moved to start in column zero. Both hold zeros
    outside the spans, so sums over time need no mask.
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
        self.inside = (time < self.length[:, None]).astype(float)
        # For `LagRegression`: where the aligned differences exist, if not everywhere.
        self.changes_inside = None if self.balanced else self.inside[:, 1:]
        self._bases: dict[str, Array] = {}
        self._orders: dict[tuple[int, int], Array] = {}

    @classmethod
    def full(cls, n_entities: int, n_periods: int) -> "Spans":
        """The spans of a balanced panel."""
        return cls(np.zeros(n_entities, int), np.full(n_entities, n_periods))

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
        if trend not in self._bases:
            terms = deterministic_terms(trend, self.n_periods) * self.inside[:, None]
            terms[:, 1:] = self.center(terms[:, 1:])
            self._bases[trend] = terms / np.linalg.norm(terms, axis=-1, keepdims=True)
        return self._bases[trend]

    def detrend(self, aligned: Array, trend: str) -> Array:
        """Residuals of each series on its deterministic terms."""
        if trend == "n":
            return aligned
        if trend == "c":
            return self.center(aligned)
        basis = self.basis(trend)
        return aligned - (aligned @ basis.swapaxes(-1, -2)) @ basis

    def cross_section_mean(self, dated: Array) -> Array:
        """The mean of the entities present in each period, ``(..., 1, K, T)``."""
        if not self.balanced:
            dated = dated * self.present[:, None]
        count = np.maximum(self.present.sum(axis=0), 1)
        return dated.sum(axis=-3, keepdims=True) / count

    def common_path(self, dated: Array) -> Array:
        """The cross-section mean, continued by the mean difference, so that it does
        not jump where an entity enters or leaves."""
        if self.balanced:
            return self.cross_section_mean(dated)
        moving = (self.present[:, 1:] & self.present[:, :-1])[:, None]
        steps = (np.diff(dated) * moving).sum(axis=-3, keepdims=True)
        steps /= np.maximum(moving.sum(axis=0), 1)
        first = self.cross_section_mean(dated)[..., :1]
        return np.concatenate([first, steps], axis=-1).cumsum(axis=-1)


def detrend(series: Array, trend: str) -> Array:
    """Residuals of balanced ``(..., N, T)`` on the deterministic terms."""
    spans = Spans.full(1, series.shape[-1])
    return spans.detrend(series[..., None, :, :], trend)[..., 0, :, :]
