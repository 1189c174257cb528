"""Do stationary series revert at one speed? The dispersion of their first-order
roots."""

import numpy as np

from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Hypotheses, Procedure
from panelcoint.bootstrap._calibration import calibrate
from panelcoint.bootstrap._pilot import pilot
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.bootstrap._tuning import MAX_ROOT
from panelcoint.nulls._model import FittedNull, NullModel


def roots(values):
    """Each entity's least squares root ``(..., N)``, from ``(..., N, 1, T)``."""
    x = values[..., 0, :] - values[..., 0, :].mean(axis=-1, keepdims=True)
    return (x[..., 1:] * x[..., :-1]).sum(axis=-1) / (x[..., :-1] ** 2).sum(axis=-1)


def dispersion(values):
    own = roots(values)
    return Estimates(statistics=own.std(axis=-1, keepdims=True), entities={"root": own})


def mean_root(values):
    """The auxiliary statistic, which is biased downwards."""
    return roots(values).mean(axis=-1, keepdims=True)


class OneRoot(NullModel):
    def bootstrap(self, sample, wild):
        centred = sample.values - sample.values.mean(axis=-1, keepdims=True)

        def process_at(root):
            residuals = centred[..., 1:] - root * centred[..., :-1]
            shocks = Shocks.of(residuals, sample.dated.later(), wild)
            # The first values are the observed ones, and there are no further inputs.
            given = centred * (np.arange(centred.shape[-1]) == 0)
            return Process.from_start(np.full((len(given), 1, 1), root), given, shocks)

        observed = mean_root(sample.values)
        root = calibrate(
            observed,
            start=observed,
            simulate=lambda root: pilot(mean_root, process_at(root)),
            bounds=(-MAX_ROOT, MAX_ROOT),
        )
        process = process_at(root).noting({"Common root": root.item()})
        return FittedNull([process], "a bootstrap with one root for all series")


class RootHomogeneity(PanelTest[PanelTestResults]):
    def __init__(self, endog, *, missing="raise"):
        super().__init__(Options.of(locals()), endog)
        self._procedure = Procedure(
            title="Test of a common root",
            hypotheses=Hypotheses(
                "All series have the same root.",
                "The roots differ.",
                finding="roots that differ",
                label="one root",
            ),
            tails={"dispersion": "right"},
            statistic=dispersion,
            null=OneRoot(),
            results=PanelTestResults,
            limits=[None],
            methods=("bootstrap",),
        )
