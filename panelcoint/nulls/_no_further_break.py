"""The nulls that a regression has no break, or no more than some number of them.

All of them draw the same errors, beside the observed regressors. The errors' model is
fitted to the residuals of the regression with the most breaks that are allowed, because
a break that is left out looks like a unit root. Estimating so many dates and effects
makes the residuals far less persistent than the errors. Indirect inference undoes that
bias, since the breaks of each pilot draw are dated and fitted in the same way.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._calibration import below_unit_root
from panelcoint.bootstrap._equilibrium_errors import (
    LAG,
    ROOT,
    SPREAD,
    EquilibriumErrors,
)
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Mixture, Process
from panelcoint.bootstrap._shocks import bootstrap_name
from panelcoint.bootstrap._slopes import KnownSlopes, Slopes, real_deviations
from panelcoint.bootstrap._tuning import (
    ALMOST_UNIT_ROOT,
    FEW_PILOT_DRAWS,
    MARGIN_FOR_BREAKS,
    SENSITIVITY_STEP,
    WEAKEST_RESPONSE,
)
from panelcoint.nulls._accounts import errors_account
from panelcoint.nulls._model import FittedNull, NullModel
from panelcoint.numerics._regime_regression import RegimeRegression
from panelcoint.panel._sample import Sample


class _Errors(EquilibriumErrors):
    """The bootstrap model of the errors of a `regression` with `most` breaks.

    The residuals are taken with each entity's own slopes, and at the break dates that
    fit each panel best.
    """

    cap = ALMOST_UNIT_ROOT

    def __init__(
        self, sample: Sample, regression: RegimeRegression, most: int, wild: bool
    ) -> None:
        self.regression = regression
        self.most = most
        averages = regression.controls[1 + (sample.trend == "ct") :]
        super().__init__(sample, np.tile(averages, (len(sample.labels), 1, 1)), wild)
        # Each regime has its own entity effects, so the residuals jump where it begins.
        # Those jumps are not drawn as shocks.
        dates = regression.partitions(sample.series[None], [most])[0].dates[0]
        self.has_shock = self.usable * ~np.isin(range(len(sample.periods)), dates)

    def own_slopes(self, y: Array) -> tuple[Array, Array, Array]:
        """Date the breaks of `y` ``(size, N, T)``, and estimate each entity's slopes.

        The results are those of `RegimeRegression.own_slopes`: the slopes' deviations
        from the common ones, their variances, and the residuals.
        """
        regression = self.regression
        fit = regression.fit(y, regression.partitions(y, [self.most])[0].dates)
        return regression.own_slopes(fit, self.most + 1)

    def _residuals(self, aligned: Array) -> Array:
        y = aligned.reshape(-1, *self.sample.series.shape)
        return self.own_slopes(y)[2].reshape(aligned.shape)

    def plausible(self) -> tuple[Process, list[Process]]:
        """Return the fitted process, and the processes of a mixture around it.

        Those differ in the feedback from the regressors, over the range that the data
        allow. That feedback biases each regime's slopes by a different amount, and with
        smooth regressors it is only roughly known.

        The errors get a unit root unless a pretest rejects that, because near one the
        noise in an estimated root would all lie on one side.
        """
        parameters = self.fit()
        shocks = self.shocks(parameters)

        def drawn(point: Array) -> Array:
            return self.pilot(self.process(point, shocks), FEW_PILOT_DRAWS)

        walks = parameters.copy()
        walks[[ROOT, SPREAD]] = self.cap, 0.0
        at_one = self.pilot(self.process(walks, shocks))[:, ROOT]
        moved = [*range(LAG, len(parameters))]
        if below_unit_root(self.observed[ROOT], at_one, MARGIN_FOR_BREAKS):
            moved.append(ROOT)
        else:
            parameters = walks
            shocks = self.shocks(parameters)
        found = drawn(parameters)
        # Finite differences show how the auxiliary statistics respond to the parameters
        # that are moved, and `undo` inverts that response.
        steps = np.eye(len(parameters))[moved]
        lower = [drawn(parameters - SENSITIVITY_STEP * x).mean(axis=0) for x in steps]
        response = (found.mean(axis=0) - lower)[:, moved] / SENSITIVITY_STEP
        left, sizes, right = np.linalg.svd(response)
        undo = (right.T / np.maximum(sizes, WEAKEST_RESPONSE)) @ left.T
        # Each pilot draw gives the parameters at which it would have matched the data.
        points = parameters + (self.observed - found)[:, moved] @ undo @ steps
        centre = points.mean(axis=0)
        # Only the feedback differs between the processes.
        points[:, : LAG + 1] = centre[: LAG + 1]
        processes = [self.process(x, shocks) for x in np.unique(points, axis=0)]
        return self.process(centre, shocks), processes


def _own_slopes(model: _Errors, values: Array) -> Array:
    """Stack the slopes' deviations and their variances, ``(size, 2, N, k)``."""
    return np.stack(model.own_slopes(values[:, :, 0])[:2], axis=1)


def _deviations(model: _Errors, equal: KnownSlopes) -> Array:
    """Return the deviations ``(N, k)`` of the entities' slopes beyond sampling noise.

    The draws need them because, where slopes differ, the pooled slope changes whenever
    the regressors' variances do, and that is no break. `equal` gives draws with equal
    slopes, which show the noise.
    """
    if not equal.deviations.size or len(equal.deviations) < 2:
        return equal.deviations
    own, variances = _own_slopes(model, model.sample.data[None])[0]
    alike = pilot(partial(_own_slopes, model), equal, count=FEW_PILOT_DRAWS)
    found = Slopes(equal.centre, {}, own, variances)
    return real_deviations(found, variances > 0, *alike.swapaxes(0, 1))


@dataclass(frozen=True)
class NoFurtherBreak(NullModel):
    """The nulls that a regression has s breaks, for each s below `most`.

    Generator s adds the errors to the regression's fitted values with s breaks.
    Generator 0 adds them to nothing, since the statistics do not depend on coefficients
    that never change.

    Attributes
    ----------
    regression : RegimeRegression
        The regression that may break.
    most : int
        The most breaks that are allowed.
    one_effect : bool
        As in `RegimeRegression.fit`.
    sources : list of int
        Statistic j is judged by the draws of generator ``sources[j]``.
    """

    regression: RegimeRegression
    most: int
    one_effect: bool
    sources: list[int]

    def _fitted(self, sample: Sample) -> list[Array]:
        """Return the fitted values ``(N, 1, T)`` that each generator adds."""
        y = sample.series[None]
        found = [0 * sample.data[:, :1]]
        for best in self.regression.partitions(y, [*range(self.most)])[1:]:
            residuals = self.regression.fit(y, best.dates, self.one_effect).residuals
            found.append((y - residuals).swapaxes(0, 1))
        return found

    def account(self, process: Process) -> list[str]:
        return [
            errors_account(process, bool(self.regression.regressors.size)),
            "Those errors are fitted to the regression with the most breaks, and have "
            "a unit root unless a pretest rejects one.",
        ]

    def bootstrap(self, sample: Sample, wild: bool) -> FittedNull:
        with np.errstate(all="ignore"):
            model = _Errors(sample, self.regression, self.most, wild)
            central, processes = model.plausible()
            none = np.zeros(self.regression.regressors.shape[:2])
            draws = KnownSlopes(sample, central, none[0], none, True)
            draws = replace(draws, deviations=_deviations(model, draws))
        central = draws.noted if none.size else central
        generators = [
            Mixture(
                central, [replace(draws, dependent=x, fixed=fit) for x in processes]
            )
            for fit in self._fitted(sample)
        ]
        kind = bootstrap_name(wild)
        return FittedNull(
            generators,
            f"a {kind} of persistent errors"
            + (", on the observed regressors" if none.size else ""),
            sources=self.sources,
            transformed=True,
        )
