"""The results of the tests for structural breaks."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from panelcoint._common import Array, fraction, one_of
from panelcoint.base._docs import documented
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._procedure import Estimates, Evidence
from panelcoint.diagnostics._break_dates import OneBreak
from panelcoint.diagnostics._break_statistics import BreakStatistics
from panelcoint.numerics._linalg import standard_errors
from panelcoint.numerics._regime_regression import RegimeRegression
from panelcoint.output._blocks import Block
from panelcoint.output._plotting import (
    axes_for,
    figure_of,
    side_legend,
    text,
    time_axis,
)
from panelcoint.panel._spans import TREND_TERMS
from panelcoint.slopes._breaking import regime_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TERMS = ["const", "trend"]


def _coefficients(
    regression: RegimeRegression, dates: Array, n_terms: int, values: Array
) -> tuple[Array, Array]:
    """The slopes ``(size, regimes, k)`` of ``(size, N, K, T)`` at the same `dates`, and
    the entities' deterministic terms ``(size, N, regimes, n_terms)``."""
    y = values[:, :, 0]
    fit = regression.fit(y, dates.repeat(len(y), axis=0))
    slopes = regression.by_regime(fit.slopes, dates.shape[1] + 1)
    return slopes, regression.entity_coefficients(y, dates, slopes)[..., :n_terms]


def _table(
    regression: RegimeRegression, dates: Array, n_terms: int, values: Array
) -> Array:
    slopes, terms = _coefficients(regression, dates, n_terms, values)
    return np.concatenate([slopes, terms.mean(axis=1)], axis=-1)


@documented
class StructuralBreaksResults(PanelTestResults):
    """The results of `StructuralBreaks`: those of every test, and these.

    Attributes
    ----------
    n_breaks : int
        Zero unless ``udmax`` rejects at 5%. Otherwise it is the first number of breaks
        that the test of one more does not reject. The option `n_breaks` overrides that.
    break_dates : list
        The first period of each new regime. Any model takes them as ``breaks=``.
    partitions : DataFrame
        For each number of breaks, the best ``dates`` and their sum of squared
        residuals, ``ssr``.
    params, bse : DataFrame
        By regime, which is labelled by its first period: the least squares slopes, and
        the entities' mean ``const`` and any ``trend``. The standard errors take the
        dates as known. With the bootstrap they are root mean square errors, which
        include any bias.
    entity_results : DataFrame
        Each entity's ``regime1.const``, ``regime2.const`` and so on.

    Examples
    --------
    %(rates)s
    >>> res = pc.StructuralBreaks(rates.diff()[1:], max_breaks=2).fit(reps=99)
    >>> res.n_breaks, list(res.partitions.index)
    (0, [0, 1, 2])
    """

    _exported = ("n_breaks", "partitions", "params", "bse")

    def __init__(
        self,
        evidence: Evidence[Estimates],
        statistics: BreakStatistics,
        given: int | None,
    ) -> None:
        super().__init__(evidence)
        sample, regression = evidence.sample, statistics.regression
        y, periods = sample.series[None], sample.periods
        self._statistics = statistics
        self._is_given = given is not None
        self.n_breaks = self._count() if given is None else given
        best = regression.partitions(y, [*range(statistics.most + 1)])
        columns = {
            "dates": [list(periods[x.dates[0]]) for x in best],
            "ssr": [float(x.squares[0]) for x in best],
        }
        self.partitions = pd.DataFrame(columns).rename_axis("breaks")
        self._dates = dates = best[self.n_breaks].dates
        self.break_dates = list(periods[dates[0]])
        errors = None if evidence.source is None else evidence.source.generator
        job, work = evidence.request.job, evidence.procedure.work
        self._date_evidence = [
            OneBreak(regression, y, dates, j).evidence(errors, job, work)
            for j in range(self.n_breaks)
        ]
        self._add_coefficients()
        self._describe()

    def _inference_account(self) -> list[str]:
        counted = (
            "If that test rejects at 5%, breaks are added until the test of one more "
            "does not reject."
        )
        if self._is_given:
            counted = f"The number of breaks that we date is fixed at {self.n_breaks}."
        return [
            *super()._inference_account(),
            counted,
            "The intervals for the dates invert a likelihood ratio test (Eo and Morley "
            "2015).",
        ]

    def _count(self) -> int:
        most = self._statistics.most
        if self.pvalue > 0.05:
            return 0
        further = (x for x in range(1, most) if self._row(most + x)["pvalue"] > 0.05)
        return next(further, most)

    def _add_coefficients(self) -> None:
        evidence, sample, dates = self._evidence, self._sample, self._dates
        regression, n_terms = self._statistics.regression, TREND_TERMS[sample.trend]
        table = partial(_table, regression, dates, n_terms)
        regimes = sample.periods[np.r_[0, dates[0]]].rename("regime")
        names = [*sample.variables[1:], *_TERMS[:n_terms]]
        self.params = pd.DataFrame(table(sample.data[None])[0], regimes, names)
        if evidence.source is None:
            fit = regression.fit(sample.series[None], dates)
            errors = standard_errors(fit.covariance(self._statistics.cov_type))
            errors = regression.by_regime(errors, len(regimes))[0]
            errors = np.pad(errors, [(0, 0), (0, n_terms)], constant_values=np.nan)
        else:
            draws = evidence.request.job.draw(
                table, evidence.source.generator, len(regimes)
            )
            errors = np.sqrt((draws**2).mean(axis=0))
        self.bse = pd.DataFrame(errors, regimes, names)
        own = _coefficients(regression, dates, n_terms, sample.data[None])[1][0]
        columns = [
            regime_name(j, x) for j in range(len(regimes)) for x in _TERMS[:n_terms]
        ]
        self.entity_results = pd.DataFrame(
            own.reshape(len(own), -1), sample.labels, columns
        )

    def _describe(self) -> None:
        statistics = self._statistics
        self._facts["Breaks"] = f"{self.n_breaks}" + " (given)" * self._is_given
        self._facts["Shortest regime"] = statistics.regression.shortest
        if not statistics.deterministic:
            self._facts["Covariance"] = statistics.cov_type
        if self.n_breaks and (self.reps is None or self.reps >= 19):
            table = self.dates_conf_int().astype(str)
            table.columns = pd.Index(["date", "95% from", "95% to"])
            self._blocks.append(Block.of(table, "break"))
        starts = self.params.index.astype(str)
        rows = {
            f"{name}, from {start}": (estimate, error)
            for j, name in enumerate(self.params)
            for start, estimate, error in zip(
                starts, self.params.iloc[:, j], self.bse.iloc[:, j], strict=True
            )
        }
        table = pd.DataFrame([*rows.values()], list(rows), ["estimate", "se"])
        self._blocks.append(Block.of(table, "by regime"))
        self._notes.append(
            "udmax and sup_f test no break against some, and f[s+1|s] tests s breaks "
            "against one more. A date is the first period of a new regime."
        )
        if not statistics.deterministic and not statistics.one_effect:
            self._notes.append(
                "Each entity's constant may shift at the dates under the null too, so "
                "only a change of slope counts as a break."
            )
        if self.n_breaks == statistics.most and not self._is_given:
            self.cautions.append(
                f"Caution: the tests found {self.n_breaks} of at most "
                f"{statistics.most} breaks, so there may be more. A gradual change "
                "also looks like many breaks. Raise max_breaks, with less trimming if "
                "need be, or look at rolling estimates."
            )
        if self.reps is None:
            self._notes.append(
                "The asymptotic p-values and intervals suppose stationary regressors "
                "and independent entities. With series in levels they find breaks that "
                "are not there."
            )

    def _finding(self) -> str:
        if self._is_given or not self.n_breaks:
            return super()._finding()
        dates = ", ".join(self.params.index[1:].astype(str))
        count = "one break" if self.n_breaks == 1 else f"{self.n_breaks} breaks"
        return f"{count}, in {dates}"

    @documented
    def dates_conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """An interval for the date of each break, given the other dates.

        It runs from the first to the last date that a likelihood ratio test does not
        reject, with critical values from the draws of ``fit``.

        Parameters
        ----------
        alpha : float
            One less the coverage of each interval.

        Returns
        -------
        DataFrame
            By the number of the break: its ``date``, ``lower`` and ``upper``.

        Examples
        --------
        %(rates)s
        >>> res = pc.StructuralBreaks(rates, max_breaks=2, n_breaks=1).fit(reps=99)
        >>> list(res.dates_conf_int())
        ['date', 'lower', 'upper']
        """
        alpha, periods = fraction("alpha", alpha), self._sample.periods
        bounds = np.array([x.bounds(alpha) for x in self._date_evidence], int)
        lower, upper = bounds.reshape(-1, 2).T
        columns = {"date": self._dates[0], "lower": lower, "upper": upper}
        index = pd.RangeIndex(1, self.n_breaks + 1, name="break")
        return pd.DataFrame({name: periods[x] for name, x in columns.items()}, index)

    @documented
    def plot_breaks(
        self, regressor: str | None = None, *, ax: Axes | None = None
    ) -> Figure:
        """Plot the regimes, with each break's 95% interval, and return the figure.

        Parameters
        ----------
        regressor : str, optional
            Show this regressor's slope by regime, within two standard errors. By
            default it is the first whose slope may break. If there is none, the plot
            shows the entities' mean series and its fit.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Examples
        --------
        %(rates)s
        >>> model = pc.StructuralBreaks(rates, max_breaks=2, n_breaks=1)
        >>> figure = model.fit(reps=99).plot_breaks()
        """
        sample, regression = self._sample, self._statistics.regression
        names = list(sample.variables[1:])
        if regressor is None and regression.breaking.any():
            regressor = names[int(regression.breaking.argmax())]
        at = (
            None
            if regressor is None
            else names.index(one_of("regressor", regressor, names))
        )
        ax = axes_for(ax, (8, 4.5))
        time, label = time_axis(sample.periods)
        ax.set_xlabel(label)
        if at is None:
            y = sample.series[None]
            fitted = y - regression.fit(y, self._dates).residuals
            ax.plot(
                time, y[0].mean(axis=0), color="0.45", lw=1, label="mean of the series"
            )
            ax.plot(time, fitted[0].mean(axis=0), label="fit by regime")
            ax.set(title="Structural breaks", ylabel=text(sample.quantity))
        else:
            members = regression.members(self._dates)[0]
            slope, error = (
                x.iloc[:, at].to_numpy() @ members for x in (self.params, self.bse)
            )
            ax.step(time, slope, where="post", label="slope")
            band = (slope - 2 * error, slope + 2 * error)
            ax.fill_between(
                time, *band, step="post", alpha=0.2, label="two std. errors"
            )
            ax.set(title=f"Slope on {text(regressor)} by regime", ylabel="slope")
        for j, date in enumerate(self._dates[0]):
            ax.axvline(time[date], color="C3", ls="--", label=None if j else "break")
            if self.reps is None or self.reps >= 19:
                span = time[self._date_evidence[j].bounds(0.05)]
                ax.axvspan(
                    *span, color="C3", alpha=0.12, label=None if j else "its interval"
                )
        side_legend(ax)
        return figure_of(ax)
