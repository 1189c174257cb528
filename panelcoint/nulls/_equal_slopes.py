"""The null that the entities have the same slopes, on their observed regressors."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._dynamic_regression import DynamicRegression, OwnPast
from panelcoint.bootstrap._equilibrium_errors import LAG, ROOT, EquilibriumErrors
from panelcoint.bootstrap._process import Mixture, Process
from panelcoint.bootstrap._slopes import Estimator
from panelcoint.bootstrap._tuning import FEW_PILOT_DRAWS
from panelcoint.nulls._accounts import CORRECTED, errors_account
from panelcoint.nulls._model import (
    FittedNull,
    NullModel,
    noise_beside_regressors,
)
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class EqualSlopes(NullModel):
    """Errors like those of each entity's own regression, which slopes that differ do
    not distort; and what any `common` regressors explain, in the rows that are
    `used`."""

    common: Array
    used: Array

    def account(self, process: Process) -> list[str]:
        return [errors_account(process)]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        model = EquilibriumErrors(sample, self.common, wild, self.used)
        parameters = model.fit()
        shocks = model.shocks(parameters)
        # The statistic grows with the persistence, so the draws take in its
        # uncertainty.
        central = model.process(parameters, shocks)
        pilot = model.pilot(central, FEW_PILOT_DRAWS)
        moves = (pilot - pilot.mean(axis=0)) * np.isin(
            range(len(parameters)), [ROOT, LAG]
        )
        shared = sample.spans.date(model.shared)
        processes = [
            model.process(parameters + move, shocks)
            .plus(shared)
            .beside(sample.values[:, 1:])
            for move in moves
        ]
        return FittedNull(
            [Mixture(central.beside(sample.values[:, 1:]), processes)],
            f"a {'wild ' * wild}bootstrap of persistent errors, on the observed "
            "regressors",
            model.cautions(parameters, shocks),
        )

    def simulation(self, sample: Sample) -> FittedNull:
        return noise_beside_regressors(sample)


@dataclass(frozen=True)
class EqualDynamics(NullModel):
    """That null in a regression whose regressors hold its own `past`.

    The regressions have the `controls`, in the rows that are `used`. The common slopes
    are those at which the `estimator` finds in the draws what it finds in the data. The
    entities keep their own slopes on the regressors that are `free`.
    """

    past: OwnPast
    controls: Array
    used: Array
    estimator: Estimator
    free: tuple[int, ...]

    def account(self, process: Process) -> list[str]:
        return [
            "The draws follow the dynamic regression with common slopes, which are "
            f"{CORRECTED}. Its other regressors are held at their observed values."
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        model = DynamicRegression(sample, self.past, self.controls, self.used, wild)
        found = self.estimator(sample.data)
        free = np.isin(range(len(found.params)), self.free)
        deviations = (found.own - found.params) * free
        draws = model.panels(model.calibrate(self.estimator, deviations), deviations)
        description = f"a {'wild ' * wild}bootstrap of the dynamic regression"
        return FittedNull([draws], description, transformed=True)

    def simulation(self, sample: Sample) -> FittedNull:
        return noise_beside_regressors(sample)
