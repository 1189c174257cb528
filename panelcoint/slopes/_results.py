"""What the results of all estimators of slopes share."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, fraction, listed, one_of, quoted
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults, normal_band
from panelcoint.base._model import Model
from panelcoint.base._null_model import DrawSource, FromDraws
from panelcoint.base._rules import TRENDS
from panelcoint.base._wald import RestrictionTest
from panelcoint.bootstrap._slopes import KnownSlopes, SlopeErrors, Slopes
from panelcoint.inference._intervals import equal_tails, half_width
from panelcoint.numerics._linalg import ratio, standard_errors
from panelcoint.output._blocks import Block
from panelcoint.output._labels import as_typed
from panelcoint.output._plotting import axes_for, figure_of, side_legend, text
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.slopes._derived import Derived, Function

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ARDL = {"pmg": "PMG", "mg": "ARDL-MG", "dfe": "DFE"}
_SHORT = {
    ("FMOLS", "group"): "FMOLS",
    ("DOLS", "group"): "DOLS",
    ("MeanGroup", "group"): "MG",
    ("CCE", "group"): "CCEMG",
    ("CCE", "pooled"): "CCEP",
    ("CCE", "augmented"): "AMG",
}


def slope_source(draws: KnownSlopes) -> DrawSource:
    """Where the draws of an estimator of slopes come from."""
    errors = "stationary errors" if draws.responses is None else "error correction"
    description = f"a wild bootstrap with {errors}, on the observed regressors"
    return DrawSource(draws.sample, draws, description, transformed=True)


@documented
class SlopeResults(FromDraws, EstimatorResults):
    """The results of an estimator of slopes: those of an estimator, and these.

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
    null_model : FittedNullModel or None
        The model behind the draws, and every choice made in fitting it.
    entity_results : DataFrame
        Each entity's ``nobs``; its textbook ``slope[name]`` and ``se[name]``; and the
        95% interval from ``lower[name]`` to ``upper[name]``, which the bootstrap
        corrects and widens.

    Examples
    --------
    %(countries)s
    >>> res = pc.PanelFMOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> bool(res.params_corrected.equals(res.params - res.bias))
    True
    """

    _exported: ClassVar[tuple[str, ...]] = (
        "bias",
        "params_corrected",
        "reps",
        "entity_results",
        "break_dates",
    )

    def __init__(
        self,
        model: Model,
        sample: Sample,
        title: str,
        estimates: Slopes,
        columns: Mapping[str, Array],
        method: str,
        drawn: SlopeErrors | None,
        cov_type: str = "asymptotic",
        known: Array | bool = True,
    ) -> None:
        """`columns` are the first of `entity_results`, whose slopes are blank unless
        they are `known`."""
        names, params = sample.variables[1:], estimates.params
        textbook = estimates.covariances.get(
            cov_type, estimates.covariances["asymptotic"]
        )
        errors, bias = (
            (None, 0 * params) if drawn is None else (drawn.errors, drawn.bias)
        )
        covariance = textbook if errors is None else errors.T @ errors / len(errors)
        super().__init__(model, sample, title, names, params, covariance, errors, bias)
        self.bias = pd.Series(bias + 0.0, self.params.index, name="bias")
        self.params_corrected = self._centre.rename("corrected")
        self.reps = None if errors is None else len(errors)
        if drawn is not None:
            self._frame = self._frame.assign(
                corrected=self.params_corrected,
                bias=self.bias,
                se_textbook=standard_errors(textbook),
            )
            self.cautions += drawn.cautions
            self._drawn_from(slope_source(drawn.draws))
        self._method = method
        self._slopes, self._errors = (
            np.where(known, x, np.nan)
            for x in (estimates.own, np.sqrt(estimates.own_variances))
        )
        table = dict(columns)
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
        self.entity_results.columns = as_typed(table)
        self._facts |= {"Method": method, "Deterministic": TRENDS[sample.trend]}
        self._inference = f"bootstrap ({self.reps})" if self.reps else cov_type
        self._lacking = sample.labels[np.isnan(self._slopes.sum(axis=1))]
        if len(self._lacking):
            self._notes.append(
                f"For {listed(self._lacking)} a regressor is constant or collinear. "
                "The pooled slopes use these entities, but entity_results lacks the "
                "own slopes that they cannot identify."
            )

    def _require_own_slopes(self, label: Hashable) -> None:
        labels = self._sample.labels
        if labels[position_of(label, labels, "label")] in self._lacking:
            raise InfeasibleTestError(
                f"Entity {quoted(label)} has no regression of its own, since one of "
                "its regressors is constant or collinear. See entity_results for the "
                "slopes that it does identify."
            )

    @property
    def _short_name(self) -> str:
        name, method = super()._short_name.removeprefix("Panel"), self._method
        if name == "ARDL":
            return "CS-" * ("Lags of averages" in self._facts) + _ARDL[method]
        return _SHORT.get((name, method), f"{method.capitalize()} {name}")

    def _foot(self) -> dict[str, str]:
        return super()._foot() | {"Inference": self._inference.split()[0]}

    def _all_facts(self) -> dict[str, object]:
        return self._facts | {"Standard errors": self._inference}

    def _note_inference(self, target: str) -> None:
        self._notes.append(
            "The standard errors suppose a long-run relation and independent entities, "
            "and the intervals tend to be too narrow in short panels."
            if self.reps is None
            else "The corrected estimate is the textbook one less its bias in the "
            f"draws. Its standard error, p-value and interval are for {target}, and "
            "suppose a long-run relation."
        )

    def _note_outlier(self) -> None:
        """Caution if one entity makes most of the spread of the slopes, which among
        normal ones it would do less than once in a thousand times."""
        n = len(self._slopes)
        squares = (self._slopes - self._slopes.mean(axis=0)) ** 2
        shares = ratio(squares, squares.sum(axis=0)) * n / (n - 1)
        i, j = np.unravel_index(shares.argmax(), shares.shape)
        if n > 2 and shares[i, j] > max(stats.beta.isf(1e-3 / n, 0.5, n / 2 - 1), 0.5):
            others = np.delete(self._slopes[:, j], i).mean()
            self.cautions.append(
                f"Caution: entity {listed(self._sample.labels[[i]])} drives the mean "
                f"group. Its slope on {quoted(self.params.index[j])} is "
                f"{self._slopes[i, j]:.3g}, and the others' mean is {others:.3g}. "
                "Check its data, or pool."
            )

    def _main_block(self) -> Block:
        if self.reps is None:
            return super()._main_block()
        names = {"corrected": "corrected", "se": "se", "pvalue": "p-value"}
        names |= {"lower": "2.5%", "upper": "97.5%"}
        names |= {"estimate": "textbook", "se_textbook": "(se)"}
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

    def _own_test(self, frame: pd.DataFrame, at: Array) -> tuple[pd.DataFrame, str]:
        """The tests of the slopes `at` by any statistic of the method's own; a note."""
        return frame, ""

    @documented
    def test_value(
        self, value: float | Sequence[float] | Mapping[str, float] | pd.Series = 1.0
    ) -> RestrictionTest:
        """Test that slopes have a stated value, each by itself and in both tails.

        For group FMOLS and DOLS with ``cov_type="kernel"``, ``statistic`` is Pedroni's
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
        values.index = self.params.index[at]
        frame = pd.DataFrame(
            {"estimate": self.params_corrected.iloc[at], "value": values}
        )
        z = (frame["estimate"] - values) / self.bse.iloc[at]
        stated = values.reindex(self.params.index, fill_value=0).to_numpy()
        pvalue = self._pvalues_at(stated).iloc[at].to_numpy()
        frame = frame.assign(statistic=z, pvalue=pvalue, z=z, z_pvalue=pvalue)
        frame, note = self._own_test(frame, at)
        return RestrictionTest(
            "Test of the long-run slopes",
            "The slope has the stated value.",
            frame,
            note,
            "bootstrap" if self.reps else "asymptotic",
            self._source,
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
        if regressor is not None and regressor not in self.params.index:
            one_of("regressor", regressor, names)
        j = self.params.index.get_indexer(pd.Index([regressor or names[0]]))[0]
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
        side_legend(ax)
        return figure_of(ax)
