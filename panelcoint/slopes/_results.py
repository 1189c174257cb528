"""The results of an estimator of cointegrating slopes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import listed, one_of
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame, regress
from panelcoint.base._estimates import EstimatorResults, normal_band
from panelcoint.base._model import Model
from panelcoint.base._rules import (
    TRENDS,
    describe_kernel,
    describe_lags,
)
from panelcoint.base._wald import RestrictionTest
from panelcoint.output._plotting import axes_for, figure_of, text
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.slopes._equations import (
    Correction,
    SlopeEstimates,
    UsableRegressors,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@documented
class LongRunResults(EstimatorResults):
    """The results of `PanelFMOLS` and `PanelDOLS`: those of an estimator, and these.

    Attributes
    ----------
    entity_results : DataFrame
        Each entity's ``nobs``, ``slope[name]``, ``se[name]`` and ``bandwidth``, and
        for DOLS its ``lags`` and ``leads``.
    resid : Series
        The equilibrium errors by (entity, time), at each entity's own slopes or at
        the pooled ones.

    Examples
    --------
    %(countries)s
    >>> res = pc.PanelFMOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> res.resid.shape
    (464,)
    """

    _exported = ("entity_results",)

    def __init__(
        self,
        model: Model,
        sample: Sample,
        title: str,
        estimates: SlopeEstimates,
        correction: Correction,
        usable: UsableRegressors,
        method: str,
        cov_type: str,
    ) -> None:
        names, params = sample.variables[1:], estimates.params
        super().__init__(
            model, sample, title, names, params, estimates.covariances[cov_type]
        )
        self._method, self._cov_type, self._correction = method, cov_type, correction
        self._equations, self._active = estimates.equations, usable.active
        self._slopes, self._errors = (
            np.where(usable.identified, x, np.nan)
            for x in (estimates.own, np.sqrt(estimates.own_variances))
        )
        table = dict(estimates.equations.columns)
        for j, name in enumerate(names):
            table[f"slope[{name}]"] = self._slopes[:, j]
            table[f"se[{name}]"] = self._errors[:, j]
        self.entity_results = pd.DataFrame(table, sample.labels)
        used = params if method == "pooled" else estimates.own[:, None]
        errors = sample.data[:, :1] - np.atleast_2d(used) @ sample.data[:, 1:]
        self.resid = sample.stacked(sample.spans.detrend(errors, sample.trend), "resid")
        self._facts |= {"Method": method, "Deterministic": TRENDS[sample.trend]}
        for name, rule in correction.rules.items():
            self._facts[name.capitalize()] = describe_lags(rule, table[name])
        self._facts |= describe_kernel(correction.kernel, table["bandwidth"])
        self._facts["Standard errors"] = cov_type
        if not usable.active.all():
            partial = sample.labels[usable.active.min(axis=1) == 0]
            self._notes.append(
                f"For {listed(partial)} a regressor "
                "is constant or collinear. The pooled slopes use these entities, but "
                "entity_results lacks the own slopes that they cannot identify."
            )
        self._notes.append(
            "The standard errors suppose cointegration and independent entities, and "
            "the intervals tend to be too narrow in short panels."
        )

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's corrected regression, as the results of statsmodels' ``OLS``.

        DOLS adds the regressors' changes with their lags and leads, and FMOLS has the
        modified dependent variable. The standard errors are the textbook ones, from
        the long-run variance.

        Examples
        --------
        %(countries)s
        >>> model = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ rnna", data, lags=0)
        >>> list(model.fit().entity_fit("JPN").params.index)
        ['rnna', 'change.rnna', 'const']
        """
        sample, equations = self._sample, self._equations
        i = position_of(label, sample.labels, "label")
        frame = entity_frame(sample, sample.data, label)
        frame = frame.take(np.flatnonzero(np.r_[True, self._active[i]]), axis=1)
        own = {name: int(column[i]) for name, column in equations.columns.items()}
        dependent, regressors = self._correction.regression(frame, own)
        return regress(dependent, regressors, sample.trend, equations.variance[i])

    @documented
    def test_value(
        self, value: float | Sequence[float] | Mapping[str, float] | pd.Series = 1.0
    ) -> RestrictionTest:
        """Test that slopes have a stated value, each by itself and in both tails.

        For the group method, ``statistic`` is Pedroni's (2001): the sum of the
        entities' t-statistics over the root of N, with long-run variances divided by
        T - 1 as in his program. The columns ``z`` and ``z_pvalue`` always rest on
        `params` and `bse`, as ``statistic`` does in every other case.

        Parameters
        ----------
        value : float or mapping
            One value for every slope, or values by regressor for those to test.

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        >>> res.test_value(1).to_frame()["value"].tolist()
        [1.0]
        """
        given = isinstance(value, Mapping | pd.Series)
        if not given and np.asarray(value).shape not in ((), self.params.shape):
            raise ValueError(
                "value must be one number, or one for each of "
                f"{listed(self.params.index)}."
            )
        values = pd.Series(value, None if given else self.params.index, dtype=float)
        at = self.params.index.get_indexer(values.index)
        if (at < 0).any() or values.empty or not np.isfinite(values).all():
            raise ValueError(
                f"value must give numbers for any of {listed(self.params.index)}; got "
                f"{value!r}."
            )
        frame = pd.DataFrame({"estimate": self.params.iloc[at], "value": values})
        statistic = z = (frame["estimate"] - values) / self.bse.iloc[at]
        note = ""
        if (self._method, self._cov_type) == ("group", "kernel"):
            scale = np.sqrt(
                (self._sample.spans.length - 1) / self.entity_results["nobs"].to_numpy()
            )
            t = (self._slopes[:, at] - values.to_numpy()) / self._errors[:, at]
            statistic = scale @ t / np.sqrt(len(t))
            note = "The statistic is Pedroni's group-mean t; z is the estimate's own."
        frame = frame.assign(
            statistic=statistic, pvalue=2 * stats.norm.sf(np.abs(statistic))
        )
        frame = frame.assign(z=z, z_pvalue=2 * stats.norm.sf(z.abs()))
        return RestrictionTest(
            "Test of the long-run slopes",
            "The slope has the stated value.",
            frame,
            note,
        )

    @documented
    def plot_slopes(
        self, regressor: str | None = None, *, ax: Axes | None = None
    ) -> Figure:
        """Plot the entities' slopes in order, with 95% intervals; return the figure.

        Parameters
        ----------
        regressor : str, optional
            By default the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw.

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        >>> figure = res.plot_slopes()
        """
        names = list(self.params.index)
        j = names.index(one_of("regressor", regressor or names[0], names))
        ax, known = axes_for(ax, (8, 4.5)), np.isfinite(self._slopes[:, j]).sum()
        order = self._slopes[:, j].argsort()[:known]
        slopes, ranks = self._slopes[order, j], np.arange(len(order))
        ax.vlines(
            ranks, *normal_band(slopes, self._errors[order, j], 0.05), lw=1, alpha=0.5
        )
        ax.plot(ranks, slopes, "o", ms=3, label="entities")
        ax.axhline(self.params.iloc[j], color="C3", label=f"{self._method} estimate")
        ticks = ranks[:: max(-(-len(ranks) // 50), 1)]
        labels = [text(label) for label in self.entity_results.index[order[ticks]]]
        ax.set_xticks(
            ticks,
            labels,
            rotation=90,
            fontsize="small" if len(ticks) < 25 else "x-small",
        )
        ax.set(title=f"Long-run slopes on {text(names[j])}", ylabel="slope")
        ax.set_xlabel(
            "entity" if len(ticks) == len(ranks) else "entity (some are named)"
        )
        ax.legend()
        return figure_of(ax)
