"""The controls: the nuisance terms of each entity's regression.

They are the deterministic terms, any cross-section averages, and the like. Each entity
has its own coefficients on them, and they are partialled out (Frisch-Waugh) before the
slopes are estimated.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from panelcoint._common import Array, listed
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._linalg import (
    diagonal,
    gram,
    independent_rows,
    mark_vanished,
    norm,
    partial_out,
    solve,
    switch_off,
    transpose,
    whitener,
)
from panelcoint.numerics._regression import pooled_regression
from panelcoint.panel._sample import Sample
from panelcoint.panel._spans import TREND_TERMS, Spans, deterministic_terms


def named_variables(
    option: str, names: Sequence[str] | str, variables: Sequence[str]
) -> tuple[int, ...]:
    """Return the positions of the variables that an `option` names, ignoring spaces."""
    known = ["".join(name.split()) for name in variables]
    several = isinstance(names, Iterable) and not isinstance(names, str)
    given = ["".join(str(x).split()) for x in (names if several else [names])]
    if not set(given) <= set(known):
        raise ValueError(
            f"{option} must name any of {listed(variables, 12)}; got {names!r}."
        )
    return tuple(sorted({known.index(name) for name in given}))


def change_name(lag: int, variable: str) -> str:
    """Return the label of a variable's change at this `lag`."""
    return f"lag{lag}.{variable}" if lag else f"change.{variable}"


def common_process(values: Array, spans: Spans) -> Array:
    """Estimate the augmented mean group's common process (Eberhardt and Teal 2010).

    It is the cumulated period effects of the pooled regression in differences. `values`
    are aligned ``(..., N, K, T)``, and the result is dated ``(..., 1, 1, T)``.
    """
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
    trend : str
        The deterministic terms.
    spans : Spans
        The periods that the entities cover.
    averaged : tuple of int
        The positions of the variables whose cross-section averages are terms.
    lags : int
        The lags of those averages.
    process : bool
        Whether the common process of the augmented mean group is a term.
    pulses : int
        The number of pulse dummies that follow each break.
    kept : ndarray, optional
        Which of the c terms are not collinear with those before them, boolean
        ``(N, c)``. It is None if all are kept.
    observed : mapping of ndarray
        Observed common regressors by name, each aligned ``(N, T)``.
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
    # The regressors' `changes` by name, each aligned ``(N, T)``.
    _changes: Mapping[str, Array] = field(default_factory=dict)

    def distributed(self, sample: Sample, count: int) -> "Controls":
        """Return these controls with `count` changes of each regressor added."""
        steps = np.pad(self.spans.difference(sample.data), [(0, 0), (0, 0), (1, 0)])
        rows = {
            change_name(lag, name): lagged(steps[:, j], lag)
            for lag in range(count)
            for j, name in list(enumerate(sample.variables))[1:]
        }
        return replace(self, changes=count, _changes=rows)

    def independent(self, sample: Sample) -> "Controls":
        """Return these controls with the collinear ones of each entity switched off."""
        rows = self.rows(sample.data)
        d = TREND_TERMS[sample.trend]
        # An average of variables that were demeaned is rounding error, so it is set to
        # zero if it is negligible beside the variable that it is made from.
        sources = [j for _, j in self._averages]
        if self.process:
            sources.append(0)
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
        """A mask of the rows that have all the terms, aligned ``(N, 1, T)``."""
        spans = self.spans
        own = spans.observed
        anyone = spans.observed.any(axis=0)
        used = own.astype(float)
        for source, count in ((own, self.changes), (anyone, self.lags)):
            for lag in range(1, count + 1):
                used *= lagged(1.0 * source, lag)
        return spans.align(used[:, None])

    @property
    def nobs(self) -> Array:
        """The number of rows that each entity's regression uses, ``(N,)``."""
        return self.used.sum(axis=(1, 2)).astype(int)

    @cached_property
    def _fixed(self) -> dict[str, Array]:
        """The controls that are the same in every draw, by name, each ``(N, T)``."""
        regimes = self.spans.regimes
        dummies = {} if regimes is None else regimes.dummies(self.pulses)
        return {**self._changes, **self.observed, **dummies}

    @property
    def start(self) -> int:
        """The first period of the regressions."""
        pulses = 0 if self.spans.regimes is None else self.pulses
        return max(self.lags, self.changes, pulses)

    def __len__(self) -> int:
        common = len(self._averages) + self.process
        return TREND_TERMS[self.trend] + common + len(self._fixed)

    @property
    def counts(self) -> Array:
        """The number of controls that each entity keeps: ``(N,)``, or one for all."""
        return np.asarray(len(self) if self.kept is None else self.kept.sum(axis=1))

    def names(self, variables: Sequence[str]) -> list[str]:
        """Return the labels of the rows that `common` gives."""
        found = [
            f"lag{lag}.mean.{variables[j]}" if lag else f"mean.{variables[j]}"
            for lag, j in self._averages
        ]
        if self.process:
            found.append("common")
        return found + list(self._fixed)

    def from_origin(self, aligned: Array) -> Array:
        """Subtract each series' first value, if there is a constant to absorb it.

        Large levels would otherwise cost digits in the moments.
        """
        if self.trend == "n":
            return aligned
        return self.spans.clip(aligned - aligned[..., :1])

    def common(self, values: Array) -> Array:
        """Build all controls but the deterministic terms, ``(..., N, count, T)``.

        The result is aligned. The averages and any common process come first, and are
        computed from the aligned `values` ``(..., N, K, T)``. The controls that are the
        same in every draw follow.
        """
        spans = self.spans
        parts = [values[..., :1, :0, :]]
        if self.averaged:
            means = spans.cross_section_mean(spans.date(values))
            parts += [lagged(means[..., [j], :], lag) for lag, j in self._averages]
        if self.process:
            parts.append(common_process(values, spans))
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
        """Build all c controls, with any further rows after them.

        Parameters
        ----------
        values : ndarray
            The transformed panels ``(..., N, K, T)``, from which the averages are
            computed.
        beside : ndarray, optional
            The further rows, aligned ``(..., N, m, T)``.
        entities : slice
            The entities to build them for. Only a balanced panel whose controls are all
            kept may leave any out.

        Returns
        -------
        ndarray
            The rows, aligned ``(..., N, c + m, T)``, with the deterministic terms
            first.
        """
        common = self.common(values)[..., entities, :, :]
        d = TREND_TERMS[self.trend]
        count = len(self)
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
        """Return the moments ``(..., N, m, m)`` of `rows`, given the controls.

        Parameters
        ----------
        values : ndarray
            The transformed panels ``(..., N, K, T)``, from which the controls are
            built.
        rows : ndarray
            The variables, aligned ``(..., N, m, T)``.
        start : int
            The first period to use.
        """
        if self.spans.observed.all() and self.kept is None and not self._fixed:
            return self._given_shared(values, rows[..., start:])
        moments = gram(self.rows(values, rows)[..., start:])
        if self.kept is not None:
            active = np.pad(self.kept, ((0, 0), (0, rows.shape[-2])), constant_values=1)
            moments = switch_off(moments, active)
        return partial_out(moments, len(self))

    def _given_shared(self, values: Array, rows: Array) -> Array:
        """Compute the `moments` quickly, where all entities have the same controls.

        The controls are then orthonormalised only once for each panel.

        Parameters
        ----------
        values : ndarray
            The transformed panels ``(..., N, K, T)``, from which the controls are
            built.
        rows : ndarray
            The variables in the periods to use, ``(..., N, m, T - start)``.
        """
        *stack, n, size, t = rows.shape
        shared = self.rows(values, entities=slice(1))[..., 0, :, -t:]
        basis = whitener(gram(shared)) @ shared
        scores = rows.reshape(*stack, n * size, t) @ transpose(basis)
        moments = gram(rows)
        left = moments - gram(scores.reshape(*stack, n, size, len(self)))
        return mark_vanished(left, diagonal(moments))

    def residuals(self, values: Array, series: Array, used: Array) -> Array:
        """Return the residuals ``(..., N, 1, T)`` of `series` on the controls.

        Parameters
        ----------
        values : ndarray
            The transformed panels ``(..., N, K, T)``, from which the controls are
            built.
        series : ndarray
            The series to regress, aligned ``(..., N, 1, T)``.
        used : ndarray
            The rows to use, aligned ``(N, 1, T)``. The residuals are zero in the
            others.
        """
        series = series * used
        if not len(self):
            return series
        rows = self.rows(values) * used
        squares = gram(rows)
        if self.kept is not None:
            squares = switch_off(squares, self.kept)
        return series - transpose(solve(squares, rows @ transpose(series))) @ rows

    def static(self, values: Array) -> Array:
        """Return the moments ``(..., N, K, K)`` of the variables, given the controls.

        `values` are transformed panels ``(..., N, K, T)``. In the result the regressors
        come first, and the dependent variable last.
        """
        # An entity that starts late has the lagged averages from its first period on.
        start = self.start if self.spans.observed.all() else 0
        moments = self.moments(values, self.from_origin(values), start)
        return np.roll(moments, -1, (-2, -1))
