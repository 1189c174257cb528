"""The test that an estimator's residuals are independent across the entities.

Averages and period effects make even independent errors sum to about zero in each
period, and persistent errors correlate by chance. The draws have independent errors and
go through the estimator's own regression, so they have both effects too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._null_model import DrawSource
from panelcoint.base._procedure import usable_draws
from panelcoint.base._wald import RestrictionTest
from panelcoint.bootstrap._slopes import KnownSlopes
from panelcoint.inference._pvalues import NORMAL, from_draws, from_limit
from panelcoint.inference._runner import Job
from panelcoint.nulls._independence import with_independent_errors
from panelcoint.numerics._correlations import DEPENDENCE_TAILS, MIN_OVERLAP, Pairs
from panelcoint.numerics._lags import lagged
from panelcoint.numerics._linalg import dot, ratio
from panelcoint.panel._sample import Sample

# Past so many entities, the pairs take too much memory.
MOST_PAIRED = 3000
TAILS = {"shock_lm": "right", **DEPENDENCE_TAILS}

# A function of dated residuals ``(size, N, T)`` and of where they exist, ``(N, T)``.
OfResiduals = Callable[[Array, Array], list[Array]]


def _shock_lm(residuals: Array, observed: Array) -> Array:
    """Compute the scaled LM statistic ``(size,)`` of the prewhitened residuals.

    Persistence makes correlations noisy. So each entity's residuals are filtered by
    their own first-order autoregression, which removes most of it.

    Parameters
    ----------
    residuals : ndarray
        The residuals, dated ``(size, N, T)``.
    observed : ndarray
        Where they exist, boolean ``(N, T)``.
    """
    both = observed & lagged(observed, 1)
    before = lagged(residuals, 1) * both
    roots = ratio(dot(residuals, before), dot(before, before))
    shocks = (residuals - roots[..., None] * before) * both
    pairs = Pairs(both)
    return pairs.statistics(shocks, pairs.overlap)[..., 2]


def _statistics(weights: Array, residuals: Array, observed: Array) -> list[Array]:
    """Compute the statistics that `TAILS` names, as a list of one array ``(size, 7)``.

    Parameters
    ----------
    weights : ndarray
        The pairs' weights in the weighted CD statistic, ``(N, N)``.
    residuals : ndarray
        The residuals, dated ``(size, N, T)``.
    observed : ndarray
        Where they exist, boolean ``(N, T)``.
    """
    published = Pairs(observed).statistics(residuals, weights)
    return [np.column_stack([_shock_lm(residuals, observed), published])]


def _as_they_are(residuals: Array, observed: Array) -> list[Array]:
    """Return the residuals themselves and their mask, both ``(size, N, T)``.

    Parameters
    ----------
    residuals : ndarray
        The residuals, dated ``(size, N, T)``.
    observed : ndarray
        Where they exist, boolean ``(N, T)``.
    """
    return [residuals, np.broadcast_to(observed, residuals.shape)]


@dataclass(frozen=True)
class ResidualDependence:
    """The test of cross-section dependence in the residuals of a fitted estimator.

    Attributes
    ----------
    sample : Sample
        The data.
    regress : callable
        Estimates transformed panels ``(size, N, K, T)`` as the data were estimated, and
        applies a function to their residuals.
    draws : callable
        Gives the draws behind the estimator's intervals.
    centred : bool
        Whether the regression has averages or period effects.
    """

    sample: Sample
    regress: Callable[[OfResiduals, Array], list[Array]]
    draws: Callable[[], KnownSlopes]
    centred: bool

    def _residuals(self) -> tuple[Array, Pairs]:
        """Return the data's dated residuals ``(N, T)``, and the pairs of entities."""
        n = len(self.sample.labels)
        if not 1 < n <= MOST_PAIRED:
            raise InfeasibleTestError(
                f"A test of dependence takes from 2 to {MOST_PAIRED:,} entities; got "
                f"{n:,}. Use more entities, or a random subset of them."
            )
        residuals, observed = self.regress(_as_they_are, self.sample.data[None])
        pairs = Pairs(observed[0] > 0)
        if pairs.overlap.max() <= MIN_OVERLAP:
            raise InfeasibleTestError(
                f"No two entities have residuals in {MIN_OVERLAP + 1} common periods, "
                "so their correlation cannot be measured. Use more periods."
            )
        return residuals[0], pairs

    def cd(self) -> float:
        """Return Pesaran's CD statistic of the residuals, or NaN if infeasible."""
        try:
            residuals, pairs = self._residuals()
        except InfeasibleTestError:
            return np.nan
        return float(pairs.cd(pairs.correlations(residuals)))

    def _of(self, weights: Array, values: Array) -> Array:
        """Estimate panels, and return their residuals' `_statistics`, ``(size, 7)``.

        Parameters
        ----------
        weights : ndarray
            The pairs' weights in the weighted CD statistic, ``(N, N)``.
        values : ndarray
            The transformed panels, ``(size, N, K, T)``.
        """
        return self.regress(partial(_statistics, weights), values)[0]

    def test(self, job: Job) -> RestrictionTest:
        with np.errstate(all="ignore"):
            residuals, pairs = self._residuals()
            statistic = partial(self._of, pairs.random_weights(residuals))
            observed = statistic(self.sample.data[None])[0]
            generator = with_independent_errors(self.draws())
        notes = [
            "shock_lm is the scaled LM statistic of the residuals' shocks, which a "
            "first-order autoregression of each entity leaves. The asymptotic p-values "
            "suppose serially uncorrelated errors."
        ]
        n, t = residuals.shape
        draws = usable_draws(job.draw(statistic, generator, 2 + n // t), notes)
        tails = list(TAILS.values())
        limits = [stats.chi2(pairs.count) if x == "lm" else NORMAL for x in TAILS]
        centre = draws.mean(axis=0)
        table = {
            "statistic": observed,
            "if_independent": centre,
            "pvalue": from_draws(observed - centre, draws - centre, tails)[:, 0],
            "pvalue_asymptotic": [
                x[0] for x in map(from_limit, observed, limits, tails)
            ],
        }
        frame = pd.DataFrame(table, list(TAILS))
        if self.centred:
            frame.loc["cd", ["pvalue", "pvalue_asymptotic"]] = np.nan
            notes.append(
                "cd has no p-value, because averages and period effects hold it near "
                "one negative value, whatever the errors are (Juodis and Reese 2022)."
            )
        description = "the same regression with independent errors"
        return RestrictionTest(
            "Test for dependence of the residuals",
            "The errors of the entities are independent.",
            frame,
            f"The p-values are from {len(draws)} draws of {description}, and "
            f"if_independent is each statistic's mean in them. {' '.join(notes)}",
            "bootstrap",
            DrawSource(generator.sample, generator, description, transformed=True),
        )
