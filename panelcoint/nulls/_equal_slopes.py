"""The null that the entities have the same slopes, on their observed regressors."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.nulls._cointegration import LAG, ROOT, Cointegration, Errors
from panelcoint.nulls._model import (
    FittedNull,
    NullModel,
    WithRegressors,
    noise_beside_regressors,
)
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class _Mixture:
    """Draws from one of several models of the `errors`, and adds what is `shared`."""

    errors: list[Errors]
    shared: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.shared.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        chosen = np.unique(
            rng.integers(len(self.errors), size=size), return_counts=True
        )
        drawn = [self.errors[j](rng, count) for j, count in zip(*chosen, strict=True)]
        return np.concatenate(drawn) + self.shared


@dataclass(frozen=True)
class EqualSlopes(NullModel):
    """Errors like those of each entity's own regression, which slopes that differ do
    not distort; and what any `common` regressors explain."""

    common: Array

    def bootstrap(
        self, sample: Sample, rng: np.random.Generator, wild: bool
    ) -> FittedNull:
        model, seeds = (
            Cointegration(sample, self.common, wild),
            rng.integers(2**63, size=3),
        )
        parameters = model.fit(int(seeds[0]))
        shocks = model.shocks(parameters)
        # The statistic grows with the persistence, so the draws take in its
        # uncertainty.
        pilot = model.pilot(model.errors_at(parameters, shocks), int(seeds[2]))
        moves = (pilot - pilot.mean(axis=0)) * np.isin(
            range(len(parameters)), [ROOT, LAG]
        )
        errors = [model.errors_at(parameters + move, shocks) for move in moves]
        drawn = _Mixture(errors, sample.spans.date(model.shared))
        return FittedNull(
            [WithRegressors(drawn, sample.values)],
            f"a {'wild ' * wild}bootstrap of persistent errors, on the observed "
            "regressors",
            model.cautions(parameters, shocks, int(seeds[1])),
        )

    def simulation(self, sample: Sample) -> FittedNull:
        return noise_beside_regressors(sample)
