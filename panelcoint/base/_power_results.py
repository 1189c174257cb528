"""What the results of a test say about its power."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, overload

import numpy as np
import pandas as pd

from panelcoint._common import fraction
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed
from panelcoint.base._docs import documented
from panelcoint.base._power import Alternatives, as_number, checked_half_lives
from panelcoint.base._power_note import power_notes
from panelcoint.base._procedure import Estimates, Evidence
from panelcoint.inference._pvalues import joint_rejections, require_draws
from panelcoint.inference._runner import Job
from panelcoint.numerics._half_life import root_of
from panelcoint.output._plotting import axes_for, figure_of, plain_log_axis, text
from panelcoint.panel._calendar import period_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _checked_start(start: object, trend: str) -> float | None:
    if start is None:
        return None
    if not 0 <= as_number(start) < np.inf:
        raise ValueError(
            "start must be a number of standard deviations from equilibrium, such as 1 "
            f"for a near start or 3 for a far one, or None; got {start!r}."
        )
    if trend == "n":
        raise ValueError(
            "In this test the equilibrium is zero, or a level that the series share, "
            "so their first values already say how far from it they start. Leave "
            "start out."
        )
    return as_number(start)


def _checked_share(share: object, n: int) -> float:
    checked = as_number(share)
    if not 0 < checked <= 1:
        raise ValueError(f"share must be above 0 and at most 1; got {share!r}.")
    if not round(checked * n):
        raise ValueError(
            f"With share={share}, not one of {n} would revert. Use a share of at least "
            f"1/{n}."
        )
    return checked


class WithPower:
    """The results of a test that can tell how often it would find reversion."""

    _evidence: Evidence[Estimates]
    reps: int | None

    @property
    def _has_power(self) -> bool:
        procedure = self._evidence.procedure
        return procedure.null.can_revert and procedure.seeks_reversion

    @cached_property
    def _alternatives(self) -> Alternatives:
        procedure = self._evidence.procedure
        columns = [list(procedure.tails).index(name) for name in procedure.joined]
        tails = [procedure.tails[name] for name in procedure.joined]
        return Alternatives(self._evidence, columns, partial(joint_rejections, tails))

    def _shortest_half_life(self) -> float:
        """The lower bound of the half-life's interval, where the summary has one."""
        return 0.0

    @cached_property
    def _power_notes(self) -> list[str]:
        """The summary's sentence on power. Only the default bootstrap has fitted the
        model that it needs."""
        if not self._has_power or not self._alternatives.by_default:
            return []
        return power_notes(self._alternatives, self._shortest_half_life())

    def _require_power(self) -> None:
        procedure = self._evidence.procedure
        name = type(self._evidence.model).__name__
        if not self._has_power:
            raise InfeasibleTestError(
                "power is for a test of a unit root, or of no cointegration, against "
                f'reversion. Here the null of {name} is "{procedure.hypotheses.null}" '
                f'and its alternative is "{procedure.hypotheses.alternative}" Use '
                "UnitRoot, Convergence or Cointegration, or a rank test at rank zero."
            )
        if "bootstrap" not in procedure.methods:
            raise InfeasibleTestError(
                f"power draws from the bootstrap's model, and {name} has too few "
                "periods to fit one. Use a longer sample."
            )

    @overload
    def power(
        self,
        half_life: float,
        *,
        alpha: float = ...,
        share: float = ...,
        start: float | None = ...,
        reps: int = ...,
        rng: Seed = ...,
        n_jobs: int = ...,
        progress: bool | None = ...,
    ) -> float: ...

    @overload
    def power(
        self,
        half_life: Iterable[float],
        *,
        alpha: float = ...,
        share: float = ...,
        start: float | None = ...,
        reps: int = ...,
        rng: Seed = ...,
        n_jobs: int = ...,
        progress: bool | None = ...,
    ) -> pd.Series: ...

    @documented
    def power(
        self,
        half_life: float | Iterable[float],
        *,
        alpha: float = 0.05,
        share: float = 1.0,
        start: float | None = None,
        reps: int = 499,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> float | pd.Series:
        """The chance that this test rejects, if deviations had a given half-life.

        It is for tests whose null is a unit root or no cointegration. The test, with
        its options, is applied to panels that keep the data's spans, volatility,
        correlations, short-run dynamics and regressors. A rejection is one by
        `joint_pvalue`, as in the summary's conclusion.

        At an infinite half-life the power is `alpha`. If the test was not fitted with
        the default bootstrap, it is the test's actual size on such panels instead.

        Parameters
        ----------
        half_life : float or list of float
            The number of periods in which a deviation halves, once the short-run
            dynamics have died out. Its autoregressive root is ``0.5 ** (1 /
            half_life)``.
        alpha : float
            The level of the test.
        share : float
            The share of the entities that revert. They are chosen at random in each
            panel, and the others keep a unit root.
        start : float, optional
            How far from equilibrium the series start, in standard deviations of their
            stationary distribution: 1 is an ordinary start and 3 a far one. Each series
            then has an equilibrium of its own, in a random direction. By default each
            series starts as far from equilibrium, and on the same side of it, as the
            data suggest if that half-life is true.
        reps : int
            The number of panels. With 499 the standard error is about 0.03.
        %(job)s

        Returns
        -------
        float or Series
            A Series by half-life, if several were given.

        Examples
        --------
        %(regions)s
        >>> res = pc.ImPesaranShin(regions, contrast="mean").fit(reps=199)
        >>> res.power(20) < 0.2
        True
        >>> res.power([2, 5, 20], start=1).is_monotonic_decreasing
        True
        """
        self._require_power()
        half_lives = checked_half_lives(half_life)
        alpha, job = fraction("alpha", alpha), Job.checked(reps, rng, n_jobs, progress)
        alternatives = self._alternatives
        job.check_storage(len(self._evidence.procedure.tails))
        if self.reps is not None:
            require_draws(self.reps, alpha)
        deviations = alternatives.deviations
        found = alternatives.power(
            [*map(root_of, half_lives)],
            job,
            alpha,
            _checked_start(start, deviations.trend),
            _checked_share(share, len(deviations.dated)),
        )
        if np.isscalar(half_life) or getattr(half_life, "shape", None) == ():
            return found[0]
        return pd.Series(found, pd.Index(half_lives, name="half_life"), name="power")

    @documented
    def plot_power(
        self,
        half_life: Iterable[float] | None = None,
        *,
        alpha: float = 0.05,
        share: float = 1.0,
        start: float | None = None,
        reps: int = 199,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot `power` against the half-life, and return the figure.

        Several tests can share one `ax`. The other options are those of `power`.

        Parameters
        ----------
        half_life : list of float, optional
            Finite half-lives. By default there are ten, from a fiftieth of the sample's
            length to twice that length.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        %(regions)s
        >>> res = pc.ImPesaranShin(regions, contrast="mean").fit(reps=199)
        >>> figure = res.plot_power([2, 5, 10, 20])
        """
        sample = self._evidence.sample
        if half_life is None:
            half_life = sample.spans.length.mean() * np.geomspace(1 / 50, 2, 10)
        half_lives = sorted(checked_half_lives(half_life))
        if np.isinf(half_lives[-1]):
            raise ValueError("An axis cannot show np.inf. Give finite half-lives.")
        curve = self.power(
            half_lives,
            alpha=alpha,
            share=share,
            start=start,
            reps=reps,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
        )
        label = type(self._evidence.model).__name__
        if start is not None:
            label += f", start={start:g}"
        if share < 1:
            label += f", share={share:g}"
        ax = axes_for(ax)
        ax.plot(curve.index, curve, marker="o", markersize=4, label=label)
        ax.axhline(alpha, color="0.5", lw=0.8, ls=":")
        ax.set(xscale="log", ylim=(0, 1.03), title="Power on data like these")
        ax.set_xlabel(text(f"half-life ({period_unit(sample.periods)})"))
        ax.set_ylabel(f"chance of rejecting at {100 * alpha:g}%")
        plain_log_axis(ax)
        ax.legend(fontsize="small")
        return figure_of(ax)
