"""Median-unbiased estimates of a common root (Lopez and Papell 2010, section 3.2)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize

from panelcoint._common import Array
from panelcoint.base._account import shocks_account
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.base._null_model import DrawSource, FromDraws
from panelcoint.base._results import HALF_LIVES, Results, half_life_notes, lasting
from panelcoint.bootstrap._process import Process
from panelcoint.inference._pvalues import require_draws
from panelcoint.numerics._half_life import root_half_life
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._sample import Sample

_LOWEST = -0.99


def invert_quantiles(
    draw: Callable[[float], Array],
    observed: float,
    levels: list[float],
    tolerance: float = 3e-4,
) -> list[float]:
    """For each level, the root up to one at which that quantile of the estimates that
    `draw` gives equals `observed`."""

    def quantiles(root: float) -> Array:
        return np.nanquantile(draw(root), levels, method="weibull")

    known = {1.0: quantiles(1.0)}

    def excess(root: float, which: int) -> float:
        if root not in known:
            known[root] = quantiles(root)
        return known[root][which] - observed

    found = []
    for which in range(len(known[1.0])):
        if excess(1.0, which) <= 0:
            found.append(1.0)
            continue
        # Bracket with the roots tried so far; step down only if none is low enough.
        low = min(known)
        while all(excess(root, which) > 0 for root in known) and low > _LOWEST:
            low = max(low - 2 * excess(low, which) - 0.005, _LOWEST)
            excess(low, which)
        low = max((root for root in known if excess(root, which) <= 0), default=1.0)
        if low == 1.0:
            found.append(-1.0)
            continue
        high = min(root for root in known if root > low)
        found.append(optimize.brentq(excess, low, high, (which,), xtol=tolerance))
    return found


def invert_roots(
    draw: Callable[[float], Array], observed: float, alpha: float, reps: int
) -> Array:
    """The `observed` root, the median-unbiased one, and the bounds of its interval.

    `draw` gives `reps` estimates at any true root.
    """
    require_draws(reps, alpha, tails=2)
    levels = [0.5, 1 - alpha / 2, alpha / 2]
    return np.array([observed, *invert_quantiles(draw, observed, levels)])


def source_at_root(sample: Sample, process: Process, root: float) -> DrawSource:
    """Where the draws come from that suppose a corrected `root`."""
    description = "a bootstrap at the corrected root, from the observed first values"
    return DrawSource(sample, process, description, choices={"Root": float(root)})


@documented
class MedianUnbiased(FromDraws, Results):
    """A median-unbiased root and half-life, with confidence intervals.

    `to_frame` has the rows ``phi`` and ``half_life``, and the columns ``gls`` (the
    uncorrected estimate), ``estimate``, ``lower`` and ``upper``. A root is at most
    one, and then its half-life is infinite.

    Attributes
    ----------
    phi, half_life : float
        The median-unbiased root, and ``log(0.5) / log(phi)`` as in the paper.
    %(half_lives)s
    alpha : float
        One less the coverage of the intervals.
    null_model : FittedNullModel
        The model behind the draws, at the median-unbiased root.

    Examples
    --------
    %(regions)s
    >>> res = pc.ADFSUR(regions, contrast="mean").fit(reps=19)
    >>> list(res.median_unbiased(reps=99).conf_int().index)
    ['phi', 'half_life']
    """

    _exported = ("phi", "alpha", "reps", *HALF_LIVES)

    def __init__(
        self,
        model: Model,
        sample: Sample,
        roots: Array,
        with_lags: float | None,
        alpha: float,
        reps: int,
        process: Process,
        inverted: str = "t-ratio (Hansen 1999)",
    ) -> None:
        """`inverted` names the statistic whose quantiles gave the `roots`."""
        self._inverted = inverted
        title = "Median-unbiased root and half-life (Lopez and Papell 2010)"
        super().__init__(model, sample, title)
        self._drawn_from(source_at_root(sample, process, roots[1]))
        self.alpha, self.reps = float(alpha), reps
        lives = root_half_life(roots)
        if roots[2] < 0:
            # The half-life is shortest at a root of zero, not at the lower bound.
            lives[2:] = (0 if roots[3] > 0 else lives[3]), lives[2:].max()
        columns = ["gls", "estimate", "lower", "upper"]
        self._frame = pd.DataFrame([roots, lives], ["phi", "half_life"], columns)
        self.phi, self.half_life = float(roots[1]), float(lives[1])
        self.root_half_life = self.half_life
        self.gap_half_life = self.half_life if with_lags is None else with_lags
        self.half_life_unit = unit = period_unit(sample.periods)
        self._facts |= {"Coverage": f"{100 * (1 - alpha):g}%", "Draws per root": reps}
        self._facts["Half-life"] = lasting(self.half_life, unit)
        self._notes += half_life_notes(self.gap_half_life, self.half_life, unit, True)
        self._notes.append(
            f"Half-lives are in {self.half_life_unit}. Those in the table are the "
            "root's, and infinite at a root of one."
        )

    def _method_account(self) -> list[str]:
        return [
            "We correct the common root for its bias by median-unbiased estimation "
            "(Lopez and Papell 2010), and give the half-life that it implies."
        ]

    def _inference_account(self) -> list[str]:
        assert self._source is not None and self._source.process is not None
        return [
            f"At each trial root we make {self.reps:,} bootstrap draws, which start "
            "from the observed first values.",
            shocks_account(self._source.process.shocks, self.n_entities),
            "The corrected root is that at which the data give the median of the "
            f"draws' {self._inverted}, and the {100 * (1 - self.alpha):g}% interval "
            "inverts their outer quantiles.",
        ]

    def conf_int(self) -> pd.DataFrame:
        """The ``lower`` and ``upper`` bounds of ``phi`` and ``half_life``."""
        return self._frame[["lower", "upper"]].copy()
