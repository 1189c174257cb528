"""What the estimators of cointegrating slopes share: pooling, tests and plots."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults, normal_band, standard_errors
from panelcoint.base._model import PanelModel
from panelcoint.base._options import TRENDS, describe_kernel, describe_lags
from panelcoint.base._plotting import axes_for, text
from panelcoint.base._wald import RestrictionTest
from panelcoint.numerics._linalg import inverse
from panelcoint.numerics._long_run import Kernel, LongRun


class NormalEquations(NamedTuple):
    """Each entity's corrected equations ``squares @ slopes = cross``, the long-run
    variance of its errors, and the columns that it adds to ``entity_results``."""

    squares: Array
    cross: Array
    variance: Array
    kernel_estimate: LongRun
    columns: dict[str, Array]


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

    def __init__(self, model: Any, own: NormalEquations) -> None:
        names, n = model._panel.variables[1:], len(own.squares)
        precision = inverse(own.squares)
        self._slopes = used = (precision @ own.cross[..., None])[..., 0]
        covariances = own.variance[:, None, None] * precision
        self._errors = standard_errors(covariances)
        params, covariance = used.mean(axis=0), covariances.sum(axis=0) / n**2
        scores, bread = used - params, np.eye(len(names)) / n
        if model._method == "pooled":
            bread = inverse(own.squares.sum(axis=0))
            params = bread @ own.cross.sum(axis=0)
            covariance = bread @ np.tensordot(own.variance, own.squares, 1) @ bread
            scores, used = own.cross - own.squares @ params, np.tile(params, (n, 1))
        if model._cov_type == "dispersion":
            covariance = bread @ scores.T @ scores @ bread * n / (n - 1)
        super().__init__(model, names, params, covariance)
        bandwidth = own.kernel_estimate.bandwidth
        table = own.columns | {"bandwidth": np.broadcast_to(bandwidth, n)}
        for j, name in enumerate(names):
            table |= {
                f"slope[{name}]": self._slopes[:, j],
                f"se[{name}]": self._errors[:, j],
            }
        self.entity_results = pd.DataFrame(table, model._labels)
        self.resid = self._equilibrium_errors(used)
        self._facts |= {"Method": model._method, "Deterministic": TRENDS[model._trend]}
        for name, rule in getattr(model, "_rules", {}).items():
            self._facts[name.capitalize()] = describe_lags(rule, table[name])
        self._facts |= describe_kernel(model._kernel, bandwidth)
        self._facts["Standard errors"] = model._cov_type
        self._notes.append(
            "The standard errors suppose cointegration and independent entities, and "
            "the intervals tend to be too narrow in short panels."
        )

    def _equilibrium_errors(self, slopes: Array) -> pd.Series:
        model, spans = self.model, self.model._spans
        values = model._transform(model._values)
        errors = spans.detrend(
            values[:, :1] - slopes[:, None] @ values[:, 1:], model._trend
        )
        index = pd.MultiIndex.from_product([model._labels, model._panel.periods])
        return pd.Series(spans.date(errors).ravel(), index, name="resid")[
            spans.present.ravel()
        ]

    @documented
    def test_value(self, value: Any = 1.0) -> RestrictionTest:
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
        given = isinstance(value, dict | pd.Series)
        if not given and np.shape(value) not in ((), self.params.shape):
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
        if (self.model._method, self.model._cov_type) == ("group", "kernel"):
            scale = np.sqrt(
                (self.model._spans.length - 1) / self.entity_results["nobs"].to_numpy()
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
    def plot_slopes(self, regressor: str | None = None, *, ax: Any = None) -> Any:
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
        ax, order = axes_for(ax, (8, 4.5)), self._slopes[:, j].argsort()
        slopes, ranks = self._slopes[order, j], np.arange(len(order))
        ax.vlines(
            ranks, *normal_band(slopes, self._errors[order, j], 0.05), lw=1, alpha=0.5
        )
        ax.plot(ranks, slopes, "o", ms=3, label="entities")
        ax.axhline(
            self.params.iloc[j], color="C3", label=f"{self.model._method} estimate"
        )
        ticks = ranks[:: -(-len(ranks) // 50)]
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
        return ax.figure


class LongRunModel(PanelModel):
    """An estimator that corrects each entity's regression, and then combines them."""

    _regression = True
    _unbalanced = True
    _kernel: Kernel

    def _prepare(self, method: str, trend: str, cov_type: str) -> None:
        self._method = one_of("method", method, ("group", "pooled"))
        self._trend = one_of("trend", trend, TRENDS)
        self._cov_type = one_of("cov_type", cov_type, ("kernel", "dispersion"))
        if cov_type == "dispersion" and len(self._labels) < 2 + bool(
            self._time_effects
        ):
            raise ValueError(
                'cov_type="dispersion" needs two entities, and three with time_effects.'
            )

    def _equations(self, values: Array) -> NormalEquations:
        raise NotImplementedError

    @documented
    def fit(self) -> LongRunResults:
        """Estimate the slopes.

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        """
        self._refuse_collinear_regressors(self._trend)
        with np.errstate(all="ignore"):
            own = self._equations(self._transform(self._values))
        broken = ~(np.isfinite(own.cross).all(axis=-1) & (own.variance > 0))
        if broken.any():
            raise InfeasibleTestError(
                f"The regression or its long-run variance is singular for entity "
                f"{listed(self._labels[broken])}. Use fewer lags and leads or "
                'kernel="bartlett", or remove the entity.'
            )
        return LongRunResults(self, own)
