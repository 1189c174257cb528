"""The null that the entities have the same slopes, on their observed regressors."""

from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._dynamic_regression import DynamicRegression, OwnPast
from panelcoint.bootstrap._equilibrium_errors import LAG, ROOT, EquilibriumErrors
from panelcoint.bootstrap._process import Mixture, Process
from panelcoint.bootstrap._shocks import bootstrap_name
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
    """The null of equal slopes in a static regression with persistent errors.

    The errors' model is fitted to the residuals of each entity's own regression, so
    slopes that differ do not distort it. The draws also keep the part of the dependent
    variable that the `common` regressors explain.

    Attributes
    ----------
    common : ndarray
        Further regressors, such as cross-section averages, aligned ``(N, c, T)``.
    used : ndarray
        The rows that each entity's regression uses, aligned ``(N, 1, T)``.
    """

    common: Array
    used: Array

    def account(self, process: Process) -> list[str]:
        return [errors_account(process)]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        model = EquilibriumErrors(sample, self.common, wild, self.used)
        parameters = model.fit()
        shocks = model.shocks(parameters)
        # The statistic grows with the errors' persistence, which is only estimated. So
        # the draws come from a mixture of processes, whose root and second lag vary as
        # much as their estimates do in pilot draws.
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
        kind = bootstrap_name(wild)
        return FittedNull(
            [Mixture(central.beside(sample.values[:, 1:]), processes)],
            f"a {kind} of persistent errors, on the observed regressors",
            model.cautions(parameters, shocks),
        )

    def simulation(self, sample: Sample) -> FittedNull:
        return noise_beside_regressors(sample)


@dataclass(frozen=True)
class EqualDynamics(NullModel):
    """The null of equal slopes in a regression on the dependent variable's own past.

    The common slopes are found by indirect inference: at those slopes, the `estimator`
    gives on pilot draws what it gave on the data.

    Attributes
    ----------
    past : OwnPast
        How the regressors are made from that past.
    controls : ndarray
        The further regressors of each entity, aligned ``(N, c, T)``.
    used : ndarray
        The rows that each entity's regression uses, aligned ``(N, 1, T)``.
    estimator : callable
        Gives the `Slopes` of transformed panels ``(..., N, K, T)``.
    free : tuple of int
        The positions of the regressors that are not under test, whose slopes differ
        between the entities in the draws as in the data.
    """

    past: OwnPast
    controls: Array
    used: Array
    estimator: Estimator
    free: tuple[int, ...]

    def account(self, process: Process) -> list[str]:
        return [
            "The draws follow the dynamic regression, in which the tested slopes are "
            f"common. The mean slopes are {CORRECTED}. The regressors other than the "
            "past of the dependent variable are held at their observed values."
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        model = DynamicRegression(sample, self.past, self.controls, self.used, wild)
        found = self.estimator(sample.data)
        free = np.isin(range(len(found.params)), self.free)
        deviations = (found.own - found.params) * free
        draws = model.panels(model.calibrate(self.estimator, deviations), deviations)
        kind = bootstrap_name(wild)
        description = f"a {kind} of the dynamic regression"
        return FittedNull([draws], description, transformed=True)

    def simulation(self, sample: Sample) -> FittedNull:
        return noise_beside_regressors(sample)
