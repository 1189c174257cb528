"""What the results of all estimators of slopes share."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, listed, one_of, quoted
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed
from panelcoint.base._coefficients import Coefficients, normal_band
from panelcoint.base._docs import documented
from panelcoint.base._model import Model
from panelcoint.base._null_model import DrawSource
from panelcoint.base._rules import TRENDS
from panelcoint.base._wald import RestrictionTest
from panelcoint.bootstrap._slopes import KnownSlopes, SlopeErrors, Slopes
from panelcoint.inference._intervals import equal_tails
from panelcoint.inference._runner import Job
from panelcoint.numerics._linalg import ratio, standard_errors
from panelcoint.output._blocks import Block, Cell, format_pvalue
from panelcoint.output._blocks import Figure as Number
from panelcoint.output._labels import as_typed
from panelcoint.output._plotting import axes_for, figure_of, side_legend, text
from panelcoint.panel._contrasts import position_of
from panelcoint.panel._sample import Sample
from panelcoint.slopes._account import bootstrap_account
from panelcoint.slopes._hypotheses import WithHypotheses
from panelcoint.slopes._influence import leave_one_out
from panelcoint.slopes._residual_dependence import ResidualDependence

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ESTIMATES = ("textbook", "corrected", "both")
# A summary tests the dependence of the residuals with at most so many draws.
_DRAWS_OF_DEPENDENCE = 199
_DEPENDENCE = "Dependence p-value"
_CD = "CD of the residuals"
_ARDL = {"pmg": "PMG", "mg": "ARDL-MG", "dfe": "DFE"}
_SHORT = {
    ("FMOLS", "group"): "FMOLS",
    ("DOLS", "group"): "DOLS",
    ("MeanGroup", "group"): "MG",
    ("CCE", "group"): "CCEMG",
    ("CCE", "pooled"): "CCEP",
    ("CCE", "augmented"): "AMG",
}


def _textbook_slopes(model: Model) -> Array:
    """Fit a `model` whose bootstrap is off, and return its slopes ``(k,)``."""
    return model.fit().params.to_numpy()  # type: ignore[attr-defined]


def _bound_cautions(drawn: SlopeErrors) -> list[str]:
    """Say that no correction was made, if the model of the draws is at its bound."""
    if not drawn.at_bound:
        return []
    if np.isinf(drawn.errors).any():
        return [
            "Caution: once its bias is allowed for, the speed of adjustment may be "
            "zero. The long-run slopes are ratios to that speed, so the data set no "
            "limit to them: they are not corrected, and their intervals are unbounded. "
            "Report the short run, or use more periods."
        ]
    what = "dependent variable is" if drawn.draws.dynamic else "errors are"
    return [
        f"Caution: the {what} as persistent as a random walk, so the bias of the "
        "slopes cannot be measured. The estimates are not corrected, and the intervals "
        "are widened by the bias that such persistence can cause. Before you report "
        "them, test for a long-run relation with Cointegration."
    ]


def slope_source(draws: KnownSlopes) -> DrawSource:
    """Describe the `draws` of an estimator, for ``null_model`` and ``plot_draws``."""
    errors = "error correction" if draws.dynamic else "stationary errors"
    description = f"a wild bootstrap with {errors}, on the observed regressors"
    return DrawSource(draws.sample, draws, description, transformed=True)


@documented
class SlopeResults(WithHypotheses):
    """The results of an estimator of slopes: those of an estimator, and these.

    With the default ``cov_type``, `bse`, `tvalues`, `pvalues`, `conf_int` and
    `cov_params` come from the draws, and are those of `params_corrected`. So ``params /
    bse`` is not `tvalues`. For a table, take all figures from `corrected`, or all from
    `textbook`.

    Attributes
    ----------
    textbook, corrected : Coefficients
        The estimates as other programs give them, and as the bootstrap corrects them.
        Each has its own ``params``, ``bse``, ``tvalues``, ``pvalues``, ``conf_int()``
        and ``wald_test()``. Without the bootstrap they are the same.
    params : Series
        The textbook estimates, as other programs give them.
    bias, params_corrected : Series
        The correction for their bias, and `params` less that. The correction is the
        bias in the draws, shrunk by its own uncertainty. It is zero without the
        bootstrap, and where the data are too persistent for the bias to be measured.
    resid, fittedvalues : Series
        By (entity, time), the residuals at the textbook estimates, and the dependent
        variable less those.
    rsquared : float
        The share of the dependent variable's variance around each entity's mean that
        the regression explains, after any demeaning or seasonal adjustment. In
        `PanelARDL` it is that of its change. On trending levels it is near one even in
        a spurious regression.
    lags : int, Series or None
        The lagged differences that the estimator adds to each regression; None if it
        adds none.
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
        "rsquared",
        "lags",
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
        dependence: ResidualDependence,
        cov_type: str = "asymptotic",
        known: Array | bool = True,
    ) -> None:
        """Assemble the results from the estimates and from any bootstrap.

        Parameters
        ----------
        model : Model
            The estimator.
        sample : Sample
            The data, with the regressors whose slopes are reported.
        title, method : str
            The title of the summary, and the way in which the entities are combined.
        estimates : Slopes
            The textbook estimates.
        columns : mapping of ndarray
            The first columns of `entity_results`, each ``(N,)``.
        drawn : SlopeErrors or None
            The outcome of any bootstrap.
        dependence : ResidualDependence
            The test of the residuals.
        cov_type : str
            Which of the estimates' covariance matrices is the textbook one. If they
            have none of this name, it is the "asymptotic" one.
        known : ndarray or bool
            Which own slopes the entities identify, ``(N, k)``. The others are blank in
            `entity_results`.
        """
        names = sample.variables[1:]
        params = estimates.params
        textbook = estimates.covariances.get(
            cov_type, estimates.covariances["asymptotic"]
        )
        errors = None if drawn is None else drawn.errors
        bias = 0 * params if drawn is None else drawn.bias
        covariance = textbook if errors is None else errors.T @ errors / len(errors)
        super().__init__(model, sample, title, names, params, covariance, errors, bias)
        self.bias = pd.Series(bias + 0.0, self.params.index, name="bias")
        self.corrected = self._coefficients
        self.textbook = Coefficients(self.params, textbook, None, "Textbook estimates")
        self.params_corrected = self.corrected.params.rename("corrected")
        self.reps = None if errors is None else len(errors)
        if drawn is not None:
            self._frame = self._frame.assign(
                corrected=self.params_corrected,
                bias=self.bias,
                se_textbook=standard_errors(textbook),
            )
            self.cautions += drawn.cautions + _bound_cautions(drawn)
            self._drawn_from(slope_source(drawn.draws))
        self.lags: int | pd.Series | None = None
        self._method = method
        self._of_draws = [] if drawn is None else bootstrap_account(drawn)
        self._residual_dependence = dependence
        self._slopes = np.where(known, estimates.own, np.nan)
        self._errors = np.where(known, np.sqrt(estimates.own_variances), np.nan)
        table = dict(columns)
        for j, name in enumerate(names):
            table[f"slope[{name}]"] = self._slopes[:, j]
            table[f"se[{name}]"] = self._errors[:, j]
        self._bounds = normal_band(self._slopes, self._errors, 0.05)
        if drawn is not None:
            self._facts["Bias removed"] = f"{drawn.share:.0%}"
            low, high = equal_tails(drawn.ratios, 0.05)
            if np.isinf(drawn.errors).any():
                low = low - np.inf
                high = high + np.inf
            self._bounds = (
                self._slopes - high * self._errors,
                self._slopes - low * self._errors,
            )
        for j, name in enumerate(names):
            table[f"lower[{name}]"] = self._bounds[0][:, j]
            table[f"upper[{name}]"] = self._bounds[1][:, j]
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
        name = super()._short_name.removeprefix("Panel")
        method = self._method
        if name == "ARDL":
            prefix = "CS-" if "Lags of averages" in self._facts else ""
            return prefix + _ARDL[method]
        return _SHORT.get((name, method), f"{method.capitalize()} {name}")

    def _foot(self) -> dict[str, str]:
        return super()._foot() | {"Inference": self._inference.split()[0]}

    def _all_facts(self) -> dict[str, object]:
        facts = self._facts | {"Standard errors": self._inference}
        if not np.isnan(self._dependence_pvalue):
            facts[_DEPENDENCE] = format_pvalue(self._dependence_pvalue)
        if not np.isnan(self._plain_cd):
            facts[_CD] = self._plain_cd
        return facts

    def _all_notes(self) -> list[str]:
        if not self._dependence_pvalue <= 0.05:
            return self._notes
        return [
            *self._notes,
            "The residuals are correlated across the entities (see test_dependence). "
            "The intervals allow for that, but the slopes are biased if a common cause "
            "that the regression lacks also moves the regressors.",
        ]

    def _inference_account(self) -> list[str]:
        if self._of_draws:
            target = f"They are for {self._target}, and suppose a long-run relation."
            return [*self._of_draws, target]
        source = "asymptotic"
        if self._inference == "dispersion":
            source = "from the dispersion of the entities' slopes"
        return [
            f"The standard errors are {source}, and the estimates are not corrected "
            "for small-sample bias."
        ]

    def _note_inference(self, target: str) -> None:
        """Note what the intervals suppose, and the `target` of the bootstrap's."""
        self._target = target
        self._notes.append(
            "The standard errors suppose a long-run relation and independent entities, "
            "and the intervals tend to be too narrow in short panels."
            if self.reps is None
            else "The corrected estimate is the textbook one less its bias in the "
            "draws, of which less is removed the more uncertain it is. "
            f"Its standard error, p-value and interval are for {target}, and "
            "suppose a long-run relation."
        )

    def _note_outlier(self) -> None:
        """Add a caution if one entity makes most of the spread of the slopes.

        Its share must also be one that normally distributed slopes would give less than
        once in a thousand times.
        """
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
                "Check its data, see leave_one_out(), or use a pooled estimator."
            )

    def _main_block(self) -> Block:
        if self.reps is None:
            return super()._main_block()
        names = {"corrected": "corrected", "se": "se", "pvalue": "p-value"}
        names |= {"lower": "2.5%", "upper": "97.5%"}
        names |= {"estimate": "textbook", "se_textbook": "(se)"}
        return Block.of(self._frame[list(names)].rename(columns=names))

    def _set_residuals(self, resid: pd.Series, variation: Array) -> None:
        """Keep the residuals, and compute the fitted values and the R-squared.

        Parameters
        ----------
        resid : Series
            The residuals by (entity, time).
        variation : ndarray
            What the regression is to explain, aligned ``(N, 1, periods)``: each
            entity's dependent variable less its mean, in the periods that have
            residuals.
        """
        sample = self._sample
        given = sample.stacked(sample.dated.align(sample.as_given[:, :1]), "fitted")
        self.resid = resid
        self.fittedvalues = (given.loc[resid.index] - resid).rename("fitted")
        self.rsquared = float(1 - resid @ resid / (variation**2).sum())

    @cached_property
    def _dependence_pvalue(self) -> float:
        """The p-value of `test_dependence` from a few draws, or NaN.

        It is NaN without the bootstrap, and where the test is not feasible.
        """
        if self.reps is None:
            return np.nan
        try:
            job = Job(min(self.reps, _DRAWS_OF_DEPENDENCE))
            return self._residual_dependence.test(job).pvalue
        except InfeasibleTestError:
            return np.nan

    @cached_property
    def _plain_cd(self) -> float:
        """Pesaran's CD statistic, which a summary shows where there is no bootstrap.

        It stands in for `_dependence_pvalue`. It is NaN with the bootstrap, and after
        averages or period effects, where it means nothing.
        """
        dependence = self._residual_dependence
        return np.nan if self.reps or dependence.centred else dependence.cd()

    def _diagnostics(self) -> dict[str, Cell]:
        rows: dict[str, Cell] = {"R-squared": Number((self.rsquared,), digits=3)}
        if not np.isnan(pvalue := self._dependence_pvalue):
            rows[_DEPENDENCE] = Number((pvalue,), is_pvalue=True, digits=3)
        if not np.isnan(self._plain_cd):
            rows[_CD] = Number((self._plain_cd,), digits=2)
        return rows

    @documented
    def test_dependence(
        self,
        *,
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RestrictionTest:
        """Test that the regression's errors are independent across the entities.

        The draws have independent errors, as persistent and as volatile as the data's,
        and go through the same regression. So the test holds after cross-section
        averages and period effects too, where the usual CD test rejects in every panel.

        Parameters
        ----------
        reps : int
            The number of draws.
        %(job)s

        Returns
        -------
        RestrictionTest
            Its first row, ``shock_lm``, is the scaled LM statistic of the residuals
            less each entity's first-order autoregression. The others are those of
            `CrossSectionDependence`, without CD*. The column ``if_independent`` has
            each statistic's mean in the draws.

        Examples
        --------
        %(countries)s
        >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
        >>> res = pc.MeanGroup.from_formula(formula, data).fit(reps=19)
        >>> res.test_dependence(reps=99).pvalue
        0.01
        """
        return self._residual_dependence.test(Job.checked(reps, rng, n_jobs, progress))

    @documented
    def to_frame(
        self, estimates: Literal["textbook", "corrected", "both"] | None = None
    ) -> pd.DataFrame:
        """The slopes, one to a row.

        Parameters
        ----------
        estimates : {"textbook", "corrected", "both"}, optional
            Give these, each with its own inference, in the columns
            ``textbook_estimate``, ``textbook_se``, ``corrected_estimate`` and so on. By
            default ``estimate`` and ``se_textbook`` are the textbook figures, and the
            other columns belong to ``corrected``.

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        >>> list(res.to_frame("textbook").columns[:2])
        ['textbook_estimate', 'textbook_se']
        """
        if estimates is None:
            return super().to_frame()
        chosen = self._chosen(estimates).items()
        return pd.concat([x.to_frame().add_prefix(f"{k}_") for k, x in chosen], axis=1)

    def _chosen(self, estimates: str) -> dict[str, Coefficients]:
        """Return, by name, the coefficients that the option `estimates` asks for."""
        both = {"textbook": self.textbook, "corrected": self.corrected}
        if one_of("estimates", estimates, ESTIMATES) == "both":
            return both
        return {estimates: both[estimates]}

    @documented
    def leave_one_out(
        self, *, n_jobs: int = 1, progress: bool | None = None
    ) -> pd.DataFrame:
        """Estimate the slopes without each entity in turn, to see which move them.

        Everything is done again each time, with the averages and the choice of lags.

        Parameters
        ----------
        n_jobs : int
            Processes to use, or -1 for all.
        progress : bool, optional
            Whether to show a bar; by default after two seconds.

        Returns
        -------
        DataFrame
            By the entity that is left out: the textbook ``estimate[name]`` of each
            slope, and its ``change[name]`` from `params`. Where the others do not
            identify the slopes, the row is blank and a `WindowWarning` says why.

        Examples
        --------
        %(countries)s
        >>> res = pc.MeanGroup.from_formula("rgdpna ~ rnna", data).fit(reps=19)
        >>> list(res.leave_one_out())
        ['estimate[rnna]', 'change[rnna]']
        """
        job = Job.checked(1, 0, n_jobs, progress)
        return leave_one_out(self.model, _textbook_slopes, self.params, job)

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
        ax = axes_for(ax, (8, 4.5))
        known = np.isfinite(self._slopes[:, j]).sum()
        order = self._slopes[:, j].argsort()[:known]
        slopes = self._slopes[order, j]
        ranks = np.arange(len(order))
        ax.vlines(ranks, *(x[order, j] for x in self._bounds), lw=1, alpha=0.5)
        ax.plot(ranks, slopes, "o", ms=3, label="entities")
        prefix = "corrected " if self.reps else ""
        label = f"{prefix}{self._method} estimate"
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
