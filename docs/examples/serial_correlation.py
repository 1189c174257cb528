"""Are the series serially uncorrelated? The mean first autocorrelation."""

from dataclasses import dataclass

import numpy as np

from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._model import Options
from panelcoint.base._procedure import Estimates, Hypotheses, Procedure
from panelcoint.nulls._model import FittedNull, NullModel


def autocorrelation(values):
    x = values[..., 0, :] - values[..., 0, :].mean(axis=-1, keepdims=True)
    rho = (x[..., 1:] * x[..., :-1]).sum(axis=-1) / (x**2).sum(axis=-1)
    return Estimates(statistics=rho.mean(axis=-1, keepdims=True), entities={"rho": rho})


@dataclass(frozen=True)
class RandomSigns:
    centred: np.ndarray

    @property
    def shape(self):
        return self.centred.shape

    def __call__(self, rng, size):
        return self.centred * rng.choice([-1, 1], (size, 1, 1, self.shape[-1]))


class Uncorrelated(NullModel):
    def bootstrap(self, sample, rng, wild):
        centred = sample.values - sample.values.mean(axis=-1, keepdims=True)
        doubts = ["Caution: there are few patterns of signs."] * (
            len(sample.periods) < 12
        )
        return FittedNull([RandomSigns(centred)], "the data with random signs", doubts)


class SerialCorrelation(PanelTest[PanelTestResults]):
    def __init__(self, endog, *, missing="raise"):
        super().__init__(Options.of(locals()), endog)
        self._procedure = Procedure(
            title="Test of serial correlation",
            hypotheses=Hypotheses(
                "No series is serially correlated.",
                "On average they are, positively.",
                finding="serial correlation",
                label="white noise",
            ),
            tails={"rho": "right"},
            statistic=autocorrelation,
            null=Uncorrelated(),
            results=PanelTestResults,
            limits=[None],
            methods=("bootstrap",),
        )
