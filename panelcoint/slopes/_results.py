"""The results of an estimator of cointegrating slopes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, fraction, listed, one_of
from panelcoint.base._docs import documented
from panelcoint.base._drawn import equal_tails, half_width
from panelcoint.base._entity_fit import entity_frame, regress
from panelcoint.base._estimates import EstimatorResults, normal_band, standard_errors
from panelcoint.base._model import Model
from panelcoint.base._rules import (
    TRENDS,
    describe_kernel,
    describe_lags,
)
from panelcoint.base._wald import RestrictionTest
from panelcoint.output._plotting import axes_for, figure_of, text
from panelcoint.output._summary import Block
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.slopes._bootstrap import SlopeErrors
from panelcoint.slopes._derived import Derived, Function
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

    With the default ``cov_type``, `bse`, `tvalues`, `pvalues`, `conf_int` and
    `cov_params` come from the draws, and are those of `params_corrected`.

    Attributes
    ----------
    params : Series
        The textbook estimates, as other programs give them.
    bias, params_corrected : Series
        Their bias by the bootstrap, or zero without it; and `params` less that.
    reps : int or None
        The number of draws behind the intervals.
    entity_results : DataFrame
        Each entity's ``nobs``, ``bandwidth``, and for DOLS ``lags`` and ``leads``; its
        textbook ``slope[name]`` and ``se[name]``; and the 95% interval from
        ``lower[name]`` to ``upper[name]``, which the bootstrap corrects and widens.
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

    _exported: ClassVar[tuple[str, ...]] = ("bias", "params_corrected", "reps")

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
        drawn: SlopeErrors | None,
    ) -> None:
        names, params = sample.variables[1:], estimates.params
        errors, bias = (
            (None, 0 * params) if drawn is None else (drawn.errors, drawn.bias)
        )
        covariance = (
            estimates.covariances[cov_type]
            if errors is None
            else errors.T @ errors / len(errors)
        )
        super().__init__(model, sample, title, names, params, covariance, errors, bias)
        self.bias = pd.Series(bias + 0.0, self.params.index, name="bias")
        self.params_corrected = self._centre.rename("corrected")
        self.reps = None if errors is None else len(errors)
        if drawn is not None:
            textbook = standard_errors(estimates.covariances["kernel"])
            self._frame = self._frame.assign(
                corrected=self.params_corrected, bias=self.bias, se_textbook=textbook
            )
            self.cautions += drawn.cautions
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
        self._bounds = normal_band(self._slopes, self._errors, 0.05)
        if drawn is not None:
            low, high = equal_tails(drawn.ratios, 0.05)
            self._bounds = (
                self._slopes - high * self._errors,
                self._slopes - low * self._errors,
            )
        for j, name in enumerate(names):
            table[f"lower[{name}]"], table[f"upper[{name}]"] = (
                x[:, j] for x in self._bounds
            )
        self.entity_results = pd.DataFrame(table, sample.labels)
        used = params if method == "pooled" else estimates.own[:, None]
        left = sample.data[:, :1] - np.atleast_2d(used) @ sample.data[:, 1:]
        self.resid = sample.stacked(sample.spans.detrend(left, sample.trend), "resid")
        self._facts |= {"Method": method, "Deterministic": TRENDS[sample.trend]}
        for name, rule in correction.rules.items():
            self._facts[name.capitalize()] = describe_lags(rule, table[name])
        self._facts |= describe_kernel(correction.kernel, table["bandwidth"])
        self._facts["Standard errors"] = cov_type + f" ({self.reps})" * bool(self.reps)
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
            if drawn is None
            else "The corrected estimate is the textbook one less its bias in the "
            "draws. Its standard error, p-value and interval are for the mean slope "
            "of these entities, and suppose cointegration."
        )

    def _main_block(self) -> Block:
        if self.reps is None:
            return super()._main_block()
        names = {"corrected": "corrected", "se": "se", "pvalue": "p-value"}
        names |= {"lower": "2.5%", "upper": "97.5%"}
        names |= {"estimate": "textbook", "se_textbook": "its se"}
        return Block.of(self._frame[list(names)].rename(columns=names))

    @documented
    def derive(self, function: Function) -> Derived:
        """Estimate a function of the slopes, with an interval.

        Parameters
        ----------
        function : callable
            It takes the slopes as a Series labelled like `params`, and gives a number,
            or several as a mapping or a Series.

        Examples
        --------
        %(countries)s
        >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
        >>> res = pc.PanelFMOLS.from_formula(formula, data).fit(reps=99)
        >>> res.derive(lambda b: b["np.log(rnna)"] / b.sum()).conf_int().shape
        (1, 2)
        """
        if not callable(function):
            raise TypeError(
                "derive takes a function of the slopes, such as lambda b: b.sum(); got "
                f"{function!r}."
            )
        return Derived(
            function,
            self.params_corrected,
            self._covariance,
            self._radius,
            self.cautions,
        )

    def _radius(self, weights: Array, alpha: float) -> float:
        """The half-width for a combination of the slopes with a variance of one."""
        if self._drawn is None:
            return float(stats.norm.isf(fraction("alpha", alpha) / 2))
        return float(half_width(self._drawn @ weights, alpha))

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

        For the group method with ``cov_type="kernel"``, ``statistic`` is Pedroni's
        (2001): the sum of the entities' t-statistics over the root of N, with long-run
        variances divided by T - 1 as in his program. The columns ``z`` and ``z_pvalue``
        always agree with `conf_int`, as ``statistic`` does in every other case.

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
        frame = pd.DataFrame(
            {"estimate": self.params_corrected.iloc[at], "value": values}
        )
        statistic = z = (frame["estimate"] - values) / self.bse.iloc[at]
        stated = values.reindex(self.params.index, fill_value=0).to_numpy()
        pvalue = z_pvalue = self._pvalues_at(stated).iloc[at].to_numpy()
        note = ""
        if (self._method, self._cov_type) == ("group", "kernel"):
            scale = np.sqrt(
                (self._sample.spans.length - 1) / self.entity_results["nobs"].to_numpy()
            )
            t = (self._slopes[:, at] - values.to_numpy()) / self._errors[:, at]
            statistic = scale @ t / np.sqrt(len(t))
            pvalue = 2 * stats.norm.sf(np.abs(statistic))
            note = "The statistic is Pedroni's group-mean t; z is the estimate's own."
        frame = frame.assign(statistic=statistic, pvalue=pvalue, z=z, z_pvalue=z_pvalue)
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
        ax.vlines(ranks, *(x[order, j] for x in self._bounds), lw=1, alpha=0.5)
        ax.plot(ranks, slopes, "o", ms=3, label="entities")
        label = "corrected " * bool(self.reps) + f"{self._method} estimate"
        ax.axhline(self.params_corrected.iloc[j], color="C3", label=label)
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
