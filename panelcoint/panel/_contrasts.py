"""Contrasts: the differences between series that a convergence test looks at."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from panelcoint._common import Array, listed, one_of, quoted
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import TRIM, refusal
from panelcoint._types import ByEntity, Contrast

MAX_SERIES = 5000


@dataclass(frozen=True)
class Contrasts:
    """A matrix ``(M, N)`` whose rows combine the series, with a label for each."""

    matrix: Array
    labels: pd.Index
    name: str

    @property
    def removes_common_trend(self) -> bool:
        size = np.abs(self.matrix).sum(axis=1)
        return bool((np.abs(self.matrix.sum(axis=1)) <= 1e-10 * size).all())

    def apply(self, series: Array) -> Array:
        """The contrasts of ``(..., N, T)``."""
        if self.name != "mean":
            return self.matrix @ series
        deviations = series - series.mean(axis=-2, keepdims=True)
        return deviations[..., : len(self.matrix), :]

    def independent(self) -> "Contrasts":
        """Without the last deviation from the mean, which the others determine."""
        if self.name != "mean":
            return self
        return replace(self, matrix=self.matrix[:-1], labels=self.labels[:-1])


def position_of(label: Hashable, entities: pd.Index, option: str) -> int:
    """Where the entity that `option` names stands."""
    for position, entity in enumerate(entities):
        if np.isscalar(same := entity == label) and same:
            return position
    raise refusal(
        PanelDataError,
        f"{option}={label!r} is not one of the series in use: {listed(entities, 12)}.",
        TRIM,
        otherwise="name one of those",
    )


def reference_weights(
    benchmark: Hashable, entities: pd.Index, structure: str | None = None
) -> tuple[Array, str]:
    """The combination of the series that a model's gaps are measured from, named."""
    if benchmark is not None:
        at = position_of(benchmark, entities, "benchmark")
        return np.eye(len(entities))[at], quoted(entities[at])
    if structure == "benchmark":
        raise ValueError(
            f'structure="benchmark" needs benchmark=, one of {listed(entities)}.'
        )
    return np.full(len(entities), 1 / len(entities)), "the mean of the series"


def make_contrasts(
    contrast: Contrast, benchmark: Hashable, entities: pd.Index
) -> Contrasts | None:
    """Interpret the options `contrast` and `benchmark`."""
    if contrast is None and benchmark is None:
        return None
    if contrast is not None and benchmark is not None:
        raise ValueError("Give contrast or benchmark, not both.")
    n = len(entities)
    if n < 2:
        raise refusal(
            PanelDataError,
            "A contrast or a benchmark needs at least two series; got one.",
            TRIM,
            otherwise="if it is a gap already, leave both options out",
        )
    if n > MAX_SERIES:
        raise InfeasibleTestError(
            f"Contrasts take at most {MAX_SERIES:,} series; got {n:,}. Use a panel "
            "unit "
            'root test with time_effects="demean", or LogT.'
        )
    identity = np.eye(n)
    if benchmark is not None:
        at = position_of(benchmark, entities, "benchmark")
        matrix = np.delete(identity - identity[at], at, axis=0)
        return Contrasts(matrix, entities.delete(at), f"against {quoted(entities[at])}")
    if contrast is not None and not isinstance(contrast, str):
        return _from_matrix(contrast, entities)
    if one_of("contrast", contrast, ("mean", "adjacent")) == "mean":
        return Contrasts(identity - 1 / n, entities, "mean")
    labels = [f"{a} - {b}" for a, b in zip(entities[:-1], entities[1:], strict=True)]
    return Contrasts(identity[:-1] - identity[1:], pd.Index(labels), "adjacent")


def by_entity(data: ByEntity | pd.DataFrame, entities: pd.Index, option: str) -> Array:
    """One row of `data` per entity: by label if it has labels, else by position."""
    if isinstance(data, dict):
        data = pd.Series(data)
    if isinstance(data, pd.Series | pd.DataFrame):
        absent = entities[~entities.astype(object).isin(data.index.astype(object))]
        if len(absent) or data.index.has_duplicates:
            raise PanelDataError(
                f"{option} needs exactly one entry for each entity, whatever the "
                "period; it has "
                + (f"none for {listed(absent)}." if len(absent) else "duplicates.")
            )
        data = data.reindex(entities)
    try:
        values = np.asarray(data, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{option} must hold numbers; got {data!r}.") from None
    if values.shape[:1] != (len(entities),):
        raise PanelDataError(
            f"{option} needs one entry for each of the {len(entities)} entities; got "
            f"shape {values.shape}. A pandas object is matched by label."
        )
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not finite.all():
        raise PanelDataError(
            f"{option} is missing or infinite for {listed(entities[~finite])}. Give "
            "a number for every entity."
        )
    return values


def named_by_entity(
    exog: ByEntity | pd.DataFrame, entities: pd.Index
) -> tuple[Array, list[str]]:
    """The entities' characteristics ``(N, q)`` in `exog`, and their names."""
    values = by_entity(exog, entities, "exog")
    values = values.reshape(len(values), -1)
    if isinstance(exog, pd.DataFrame):
        return values, [str(name) for name in exog.columns]
    if isinstance(exog, pd.Series) and exog.name:
        return values, [str(exog.name)]
    return values, [f"x{j + 1}" for j in range(values.shape[1])]


def _from_matrix(contrast: pd.DataFrame | ArrayLike, entities: pd.Index) -> Contrasts:
    columns: pd.DataFrame | Array
    if isinstance(contrast, pd.DataFrame):
        labels, columns = contrast.index, contrast.T
        unknown = columns[~columns.index.isin(entities)]
        if (unknown != 0).any(axis=None):
            raise PanelDataError(
                f"contrast gives weight to {listed(unknown.index)}, which are not "
                "among the series in use. Remove those columns."
            )
    else:
        columns = np.atleast_2d(contrast).T
        labels = pd.Index([f"contrast {j + 1}" for j in range(columns.shape[-1])])
    matrix = by_entity(columns, entities, "each row of contrast").T
    for count, label in enumerate(labels, start=1):
        if np.linalg.matrix_rank(matrix[:count]) < count:
            raise PanelDataError(
                f"Row {quoted(label)} of contrast is zero or a combination of the "
                "rows before it. Remove it."
            )
    return Contrasts(matrix, labels, "matrix")
