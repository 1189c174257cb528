"""What the estimators of cointegrating slopes share: pooling, tests and plots."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from panelcoint._common import Array, listed, one_of
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import NO_LAGS, leaving_out, refusal, setting
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults, normal_band, standard_errors
from panelcoint.base._model import PanelModel
from panelcoint.base._options import TRENDS, describe_kernel, describe_lags
from panelcoint.base._plotting import axes_for, text
from panelcoint.base._regressors import singular_dynamics
from panelcoint.base._wald import RestrictionTest
from panelcoint.numerics._linalg import (
    gram,
    independent_rows,
    inverse,
    solve,
    switch_off,
    transpose,
)
from panelcoint.numerics._long_run import Kernel


class NormalEquations(NamedTuple):
    """Each entity's corrected equations ``squares @ slopes = cross``, the long-run
    variance of its errors, and the columns that it adds to ``entity_results``."""

    squares: Array
    cross: Array
    variance: Array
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

    def __init__(self, model: Any, own: NormalEquations, active: Array) -> None:
        names, n = model._panel.variables[1:], len(own.squares)
        precision = inverse(switch_off(own.squares, active))
        # An entity's slope stands for others too if its regressor is tied to them.
        tied = (own.squares * ~active[:, None]).any(axis=-1)
        precision[~active | tied.any(axis=-1, keepdims=True)] = np.nan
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
        table, bandwidth = dict(own.columns), own.columns["bandwidth"]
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
        if not active.all():
            self._notes.append(
                f"For {listed(model._labels[~active.all(axis=1)])} a regressor is "
                "constant or collinear. The pooled slopes use these entities, but the "
                "own slopes that they cannot identify are missing in entity_results."
            )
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
        ax, known = axes_for(ax, (8, 4.5)), np.isfinite(self._slopes[:, j]).sum()
        order = self._slopes[:, j].argsort()[:known]
        slopes, ranks = self._slopes[order, j], np.arange(len(order))
        ax.vlines(
            ranks, *normal_band(slopes, self._errors[order, j], 0.05), lw=1, alpha=0.5
        )
        ax.plot(ranks, slopes, "o", ms=3, label="entities")
        ax.axhline(
            self.params.iloc[j], color="C3", label=f"{self.model._method} estimate"
        )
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
        self._check_regressors(self._trend)
        values = self._transform(self._values)
        with np.errstate(all="ignore"):
            own, identified = self._by_entity(values)
        precision = inverse(switch_off(own.squares, identified))
        solved = np.isfinite(precision @ own.cross[..., None]).all(axis=(1, 2))
        broken = ~(solved & (own.variance > 0))
        if broken.any():
            none = np.zeros(len(broken), int)
            raise singular_dynamics(
                values,
                self._spans,
                self._labels,
                self._panel.variables,
                self._trend,
                broken,
                own.columns.get("lags", none),
                own.columns.get("leads", none),
            ) or refusal(
                InfeasibleTestError,
                "The regression or its long-run variance is singular for entity "
                f"{listed(self._labels[broken])}.",
                NO_LAGS,
                [setting(kernel="bartlett")],
                leaving_out(self._labels[broken]),
                otherwise="use regressors that each have a random part of their own",
            )
        return LongRunResults(self, own, identified)

    def _rehearse(self) -> None:
        self.fit()

    def _by_entity(self, values: Array) -> tuple[NormalEquations, Array]:
        """The equations, and the regressors ``(N, k)`` that each entity can use.

        In an entity where a regressor is constant or collinear, the others stand in
        for it: its equation is then a combination of theirs.
        """
        regressors = self._spans.detrend(values[:, 1:], self._trend)
        size = np.abs(values[:, 1:]).max(axis=-1, keepdims=True)
        regressors = regressors * (
            np.abs(regressors).max(-1, keepdims=True) > 1e-13 * size
        )
        active = independent_rows(regressors)
        if active.all():
            return self._equations(values), active
        moments = gram(regressors)
        mixing = solve(switch_off(moments, active), moments * active[..., None])
        parts, order = [], []
        for pattern in np.unique(active, axis=0):
            own = np.flatnonzero((active == pattern).all(axis=1))
            found = self._equations(values[:, np.r_[True, pattern]])
            spread = mixing[own][:, pattern]
            parts.append(
                NormalEquations(
                    transpose(spread) @ found.squares[own] @ spread,
                    (found.cross[own, None] @ spread)[:, 0],
                    found.variance[own],
                    {name: column[own] for name, column in found.columns.items()},
                )
            )
            order.append(own)
        back = np.concatenate(order).argsort()
        squares, cross, variance = (
            np.concatenate([part[j] for part in parts])[back] for j in range(3)
        )
        columns = {
            name: np.concatenate([part.columns[name] for part in parts])[back]
            for name in parts[0].columns
        }
        return NormalEquations(squares, cross, variance, columns), active
