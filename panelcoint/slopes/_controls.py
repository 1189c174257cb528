"""What each entity's regression holds fixed, with coefficients of its own."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from panelcoint._common import Array, listed
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._linalg import (
    cholesky,
    diagonal,
    gram,
    independent_rows,
    mark_vanished,
    norm,
    partial_out,
    solve,
    solve_lower,
    switch_off,
    transpose,
)
from panelcoint.numerics._regression import pooled_regression
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans, deterministic_terms


def named_variables(
    option: str, names: Sequence[str] | str, variables: Sequence[str]
) -> tuple[int, ...]:
    """Where the variables that an `option` names stand; spaces do not count."""
    known = ["".join(name.split()) for name in variables]
    several = isinstance(names, Iterable) and not isinstance(names, str)
    given = ["".join(str(x).split()) for x in (names if several else [names])]
    if not set(given) <= set(known):
        raise ValueError(
            f"{option} must name any of {listed(variables, 12)}; got {names!r}."
        )
    return tuple(sorted({known.index(name) for name in given}))


def change_name(lag: int, variable: str) -> str:
    """The label of a variable's change at this `lag`."""
    return f"lag{lag}.{variable}" if lag else f"change.{variable}"


def common_process(values: Array, spans: Spans) -> Array:
    """The period effects of the pooled regression in differences, cumulated, as dated
    ``(..., 1, 1, T)`` (Eberhardt and Teal 2010)."""
    steps = spans.later().with_holes(spans.moving)
    changes = steps.date(spans.difference(values))
    means = steps.cross_section_mean(changes)
    slopes = pooled_regression((changes - means) * steps.observed[:, None])[0]
    effects = means[..., :1, :] - slopes[..., None, None, :] @ means[..., 1:, :]
    return np.concatenate([0 * effects[..., :1], effects], axis=-1).cumsum(axis=-1)


@dataclass(frozen=True)
class Controls:
    """The terms of each entity's regression whose coefficients are of no interest.

    Attributes
    ----------
    trend, spans
        The deterministic terms, and the periods that the entities cover.
    averaged : tuple of int
        The positions of the variables whose cross-section averages are terms.
    lags : int
        The lags of those averages.
    process : bool
        Whether the common process of the augmented mean group is a term.
    pulses : int
        The pulse dummies that follow each break.
    kept : ndarray, optional
        Which terms ``(N, count)`` add something to the ones before them.
    observed : mapping
        Observed common regressors by name, each ``(N, T)``.
    changes : int
        The number of changes of each regressor, from the current one back. With any,
        the regression is a distributed lag, and the average of y has no lags.
    """

    trend: str
    spans: Spans
    averaged: tuple[int, ...] = ()
    lags: int = 0
    process: bool = False
    pulses: int = 0
    kept: Array | None = None
    observed: Mapping[str, Array] = field(default_factory=dict)
    changes: int = 0
    # Those changes by name, each ``(N, T)``.
    _changes: Mapping[str, Array] = field(default_factory=dict)

    def distributed(self, sample: Sample, count: int) -> "Controls":
        """These controls, and `count` changes of each of the `sample`'s regressors."""
        steps = np.pad(self.spans.difference(sample.data), [(0, 0), (0, 0), (1, 0)])
        rows = {
            change_name(lag, name): lagged(steps[:, j], lag)
            for lag in range(count)
            for j, name in list(enumerate(sample.variables))[1:]
        }
        return replace(self, changes=count, _changes=rows)

    def independent(self, sample: Sample) -> "Controls":
        """These controls, with only those `kept` that add something in the `sample`."""
        rows, d = self.rows(sample.data), TREND_TERMS[sample.trend]
        # An average of variables that were demeaned is rounding error.
        sources = [j for _, j in self._averages] + [0] * self.process
        sizes = norm(sample.data[:, sources])
        shared = rows[:, d : d + sizes.shape[1]]
        shared *= norm(shared) > 1e-11 * sizes
        kept = independent_rows(rows[..., self.start :])
        return self if kept.all() else replace(self, kept=kept)

    @property
    def _averages(self) -> list[tuple[int, int]]:
        """The lag and the variable of each average."""
        pairs = product(range(self.lags + 1), self.averaged)
        return [(lag, j) for lag, j in pairs if j or not (lag and self.changes)]

    @cached_property
    def used(self) -> Array:
        """One in the rows that have all the terms, aligned ``(N, 1, T)``."""
        spans = self.spans
        own, anyone = spans.observed, spans.observed.any(axis=0)
        used = own.astype(float)
        for source, count in ((own, self.changes), (anyone, self.lags)):
            for lag in range(1, count + 1):
                used *= lagged(1.0 * source, lag)
        return spans.align(used[:, None])

    @property
    def nobs(self) -> Array:
        """The number of those rows in each entity."""
        return self.used.sum(axis=(1, 2)).astype(int)

    @cached_property
    def _fixed(self) -> dict[str, Array]:
        """The rows that are the same in every draw."""
        regimes = self.spans.regimes
        dummies = {} if regimes is None else regimes.dummies(self.pulses)
        return {**self._changes, **self.observed, **dummies}

    @property
    def start(self) -> int:
        """The first period of the regressions."""
        pulses = self.pulses * (self.spans.regimes is not None)
        return max(self.lags, self.changes, pulses)

    def __len__(self) -> int:
        common = len(self._averages) + self.process
        return TREND_TERMS[self.trend] + common + len(self._fixed)

    @property
    def counts(self) -> Array:
        """How many each entity has."""
        return np.asarray(len(self) if self.kept is None else self.kept.sum(axis=1))

    def names(self, variables: Sequence[str]) -> list[str]:
        """Those of the `common` regressors."""
        found = [
            f"lag{lag}." * bool(lag) + f"mean.{variables[j]}"
            for lag, j in self._averages
        ]
        return found + ["common"] * self.process + list(self._fixed)

    def from_origin(self, aligned: Array) -> Array:
        """Less the first values, which a constant absorbs; large ones cost digits."""
        if self.trend == "n":
            return aligned
        return self.spans.clip(aligned - aligned[..., :1])

    def common(self, values: Array) -> Array:
        """The regressors that all entities share, and the fixed ones, aligned like
        `values`."""
        spans, parts = self.spans, [values[..., :1, :0, :]]
        if self.averaged:
            means = spans.cross_section_mean(spans.date(values))
            parts += [lagged(means[..., [j], :], lag) for lag, j in self._averages]
        parts += [common_process(values, spans)] if self.process else []
        dated = np.concatenate(parts, axis=-2)
        shape = (*values.shape[:-2], *dated.shape[-2:])
        shared = spans.align(np.broadcast_to(dated, shape))
        if not self._fixed:
            return shared
        own = np.stack(list(self._fixed.values()), axis=1)
        own = np.broadcast_to(own, (*shape[:-3], *own.shape))
        return np.concatenate([shared, own], axis=-2)

    def rows(
        self, values: Array, beside: Array | None = None, entities: slice = slice(None)
    ) -> Array:
        """All the controls, ``(..., N, count, T)``, and then any rows `beside`."""
        common = self.common(values)[..., entities, :, :]
        d, count = TREND_TERMS[self.trend], len(self)
        beside = common[..., :0, :] if beside is None else beside
        rows = np.empty(
            (*common.shape[:-2], count + beside.shape[-2], values.shape[-1])
        )
        rows[..., :d, :] = deterministic_terms(self.trend, values.shape[-1])
        origin = common[..., self.lags, None] * (d > 0)
        np.subtract(common, origin, out=rows[..., d:count, :])
        rows[..., count:, :] = beside
        if self.kept is not None:
            rows[..., :count, :] *= self.kept[..., None]
        if not self.spans.observed.all():
            rows *= self.used
        return rows

    def moments(self, values: Array, rows: Array, start: int = 0) -> Array:
        """Those of `rows` given the controls of `values`, from period `start` on."""
        if self.spans.observed.all() and self.kept is None and not self._fixed:
            return self._given_shared(values, rows[..., start:])
        moments = gram(self.rows(values, rows)[..., start:])
        if self.kept is not None:
            active = np.pad(self.kept, ((0, 0), (0, rows.shape[-2])), constant_values=1)
            moments = switch_off(moments, active)
        return partial_out(moments, len(self))

    def _given_shared(self, values: Array, rows: Array) -> Array:
        """Where all entities have the same controls, those are factored once."""
        *stack, n, size, t = rows.shape
        shared = self.rows(values, entities=slice(1))[..., 0, :, -t:]
        basis = solve_lower(cholesky(gram(shared)), shared)
        scores = rows.reshape(*stack, n * size, t) @ transpose(basis)
        moments = gram(rows)
        left = moments - gram(scores.reshape(*stack, n, size, len(self)))
        return mark_vanished(left, diagonal(moments))

    def residuals(self, values: Array, series: Array, used: Array) -> Array:
        """What the controls of `values` leave of aligned ``(..., N, 1, T)``, in the
        rows that are `used`, ``(N, 1, T)``."""
        series = series * used
        if not len(self):
            return series
        rows = self.rows(values) * used
        squares = gram(rows)
        if self.kept is not None:
            squares = switch_off(squares, self.kept)
        return series - transpose(solve(squares, rows @ transpose(series))) @ rows

    def static(self, values: Array) -> Array:
        """The moments of the regressors and, last, the dependent variable."""
        # An entity that starts late has the lagged averages from its first period on.
        start = self.start * bool(self.spans.observed.all())
        moments = self.moments(values, self.from_origin(values), start)
        return np.roll(moments, -1, (-2, -1))
