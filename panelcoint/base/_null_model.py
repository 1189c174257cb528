"""What a user can see of the model behind a result's draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from panelcoint._common import Array, whole_number
from panelcoint._types import Plain, Seed
from panelcoint.base._displayed import Displayed
from panelcoint.base._docs import documented
from panelcoint.bootstrap._process import Choice, Mixture, Process
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.bootstrap._slopes import KnownSlopes
from panelcoint.inference._runner import NullGenerator, root_seed, stream
from panelcoint.numerics._autoregression import largest_roots
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.numerics._linalg import diagonal
from panelcoint.output._blocks import Block
from panelcoint.output._plain import plain
from panelcoint.output._plotting import plot_side_by_side
from panelcoint.output._summary import PanelSummary
from panelcoint.panel._sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN = 8


@dataclass(frozen=True)
class DrawSource:
    """A `generator` of panels like the `sample`, which its `description` names.

    Its draws are dated, unless they are `transformed` already. `choices` are decisions
    that were made outside the generator.
    """

    sample: Sample
    generator: NullGenerator
    description: str
    transformed: bool = False
    choices: Mapping[str, Choice] = field(default_factory=dict)

    @property
    def process(self) -> Process | None:
        """The fitted process; Gaussian simulation has none."""
        generator = self.generator
        if isinstance(generator, KnownSlopes):
            return generator.noted
        if isinstance(generator, Mixture):
            return generator.central
        return generator if isinstance(generator, Process) else None

    @property
    def keeps_slopes(self) -> bool:
        """Whether a regression's draws have the data's slopes, or only their errors."""
        if isinstance(self.generator, KnownSlopes):
            return self.generator.dynamic
        return isinstance(self.generator, Process)

    def panels(self, seed: int, count: int) -> Array:
        """The data and then `count` draws, as the statistic sees them."""
        with np.errstate(all="ignore"):
            draws = self.generator(stream(seed), count)
            draws = draws if self.transformed else self.sample.transform(draws)
        return np.concatenate([self.sample.data[None], draws])


def _shock_choices(shocks: Shocks) -> dict[str, Choice]:
    dates = "each period's own" if shocks.wild else "random periods'"
    return {
        "Residuals": f"{dates}, with random signs",
        "Common factors set apart": int(shocks.common is not None),
        "Chance of an entity's own flip": float(shocks.flip),
        "Periods tied to the last one's sign": len(shocks.followers),
        "Periods of burn-in": shocks.burn_in,
    }


def _own_lags(process: Process) -> pd.DataFrame:
    """The distribution, over the series, of each one's coefficients on its own lags."""
    b, k = process.coefficients.shape[:2]
    by_lag = process.coefficients.reshape(b, k, process.order, k).transpose(2, 0, 1, 3)
    own = diagonal(by_lag).reshape(process.order, b * k)
    columns = {
        "mean": own.mean(axis=1),
        "std": own.std(axis=1),
        "min": own.min(axis=1),
        "max": own.max(axis=1),
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, process.order + 1, name="lag"))


@documented
class FittedNullModel(Displayed):
    """The model that a result's draws come from, and the choices made in fitting it.

    Attributes
    ----------
    description : str
        The kind of model, in words.
    choices : dict
        Every decision that was made from the data, such as the lag order and the number
        of common factors. The labels describe the method, and may change with it.
    coefficients : DataFrame
        By lag, the ``mean``, ``std``, ``min`` and ``max`` over the series of each one's
        coefficient on its own lag. Gaussian simulation fits nothing, and has no rows.

    Examples
    --------
    %(regions)s
    >>> res = pc.ImPesaranShin(regions, contrast="mean").fit(reps=199)
    >>> res.null_model.choices["Autoregression in"]
    'changes'
    """

    def __init__(self, source: DrawSource) -> None:
        self.description = source.description
        self.choices: dict[str, Choice] = {}
        self.coefficients = pd.DataFrame(columns=["mean", "std", "min", "max"])
        if (process := source.process) is not None:
            summed = process.observation.first is not None
            self.choices = {
                "Autoregression in": "changes" if summed else "levels",
                "Largest root": float(largest_roots(process.coefficients).max()),
                **process.choices,
                **_shock_choices(process.shocks),
            }
            self.coefficients = _own_lags(process)
        self.choices |= source.choices

    def to_dict(self) -> Plain:
        """The record as plain values that ``json.dumps`` takes."""
        names = ["description", "choices", "coefficients"]
        return plain({name: getattr(self, name) for name in names})

    def summary(self) -> PanelSummary:
        """The record as a table."""
        facts = {
            name: ("yes" if choice else "no") if isinstance(choice, bool) else choice
            for name, choice in self.choices.items()
        }
        blocks = [Block.facts(facts), Block.of(self.coefficients, "own lag")]
        notes = [
            f"The draws are of {self.description}.",
            "plot_draws() on the results shows some of them beside the data.",
        ]
        return PanelSummary("The model behind the draws", blocks, notes)


def _rows_of_plot(source: DrawSource, panels: Array) -> dict[str, Array]:
    """Choose what to show of transformed `panels`, as aligned ``(count, N, 1, T)``.

    What a statistic ignores is taken out, since the draws need not have it.
    """
    sample = source.sample
    spans = sample.spans
    series = panels[:, :, :1]
    if sample.trend == "n":
        rows = {sample.quantity: series}
    elif sample.trend == "ct":
        rows = {f"{sample.quantity},\nless its trend": spans.detrend(series, "ct")}
    else:
        rows = {f"{sample.quantity},\nless its first value": series - series[..., :1]}
    if panels.shape[2] == 1:
        return rows
    trend = sample.trend or "c"
    regressors = orthonormal(spans.detrend(panels[:, :, 1:], trend))
    residuals = without(regressors, spans.detrend(series, trend))
    shown = {"residual of each\nentity's regression": residuals}
    return rows | shown if source.keeps_slopes else shown


class FromDraws:
    """Results that may come from draws, and can then show the model behind those."""

    null_model: FittedNullModel | None = None
    _source: DrawSource | None = None

    def _drawn_from(self, source: DrawSource | None) -> None:
        self._source = source
        self.null_model = None if source is None else FittedNullModel(source)

    @documented
    def plot_draws(
        self, count: int = 3, *, rng: Seed = 0, fig: Figure | None = None
    ) -> Figure:
        """Plot the data beside a few draws of the model behind the inference.

        The inference can be trusted only if the draws look like the data in everything
        but the hypothesis under test. Look for bends, cycles and volatile periods that
        only the data have. A regression also shows each entity's residuals.

        Parameters
        ----------
        count : int
            The number of draws, at most eight.
        rng : int, numpy.random.Generator or None
            The seed of these draws.
        fig : matplotlib.figure.Figure, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        %(regions)s
        >>> figure = pc.MHDF(regions, contrast="mean").fit(reps=199).plot_draws()
        """
        if self._source is None:
            raise ValueError(
                "These results are asymptotic, and have no draws to plot. Fit again "
                "with the bootstrap, if the method has one."
            )
        if whole_number("count", count, 1) > _MOST_SHOWN:
            raise ValueError(f"count can be at most {_MOST_SHOWN}; got {count}.")
        sample = self._source.sample
        rows = _rows_of_plot(self._source, self._source.panels(root_seed(rng), count))
        spans = sample.spans
        dated = {
            name: np.where(spans.present, spans.date(aligned)[:, :, 0], np.nan)
            for name, aligned in rows.items()
        }
        titles = ["Data", *(f"Draw {j + 1}" for j in range(count))]
        return plot_side_by_side(dated, sample.periods, titles, fig)
