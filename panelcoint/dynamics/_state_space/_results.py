"""The results that the state-space models share."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from panelcoint._common import Array, and_list, listed
from panelcoint.base._coefficients import normal_band
from panelcoint.base._docs import documented
from panelcoint.dynamics._forecast import StateProcess
from panelcoint.dynamics._forecasting import Project
from panelcoint.dynamics._state_space._account import form_account
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.dynamics._state_space._parameters import Covariance
from panelcoint.dynamics._state_space._posterior import project_posterior
from panelcoint.dynamics._state_space._statsmodels_results import StatsmodelsResults
from panelcoint.inference._runner import Job
from panelcoint.numerics._linalg import standard_errors
from panelcoint.output._plotting import (
    MOST_NAMED,
    figure_for,
    plot_bands,
    plot_series,
    time_axis,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Component(NamedTuple):
    """Series with these `labels` that are ``loadings @ state + offset``."""

    loadings: Array
    offset: Array | float
    labels: pd.Index


@documented
class ComponentsResults(StatsmodelsResults):
    """The results of a state-space model: those of a convergence model, and these.

    Attributes
    ----------
    converged : bool
        Whether the likelihood reached a maximum.
    at_boundary : list of str
        Parameters at a bound, such as a variance of zero. They, and any that the
        data do not identify, have no standard error; the others keep theirs.
    aic, bic : float
        Information criteria, which count the diffuse states as parameters.
    n_diffuse : int
        The number of those states. Only likelihoods with the same ones compare.
    rival : Series or None
        The parameters at another peak, if one was found within two points.
    rival_llf : float
        Its log-likelihood, or NaN.
    cycle_period, cycle_damping : float
        NaN without a cycle.
    fittedvalues : DataFrame
        One-step forecasts; NaN while they rest on the diffuse start.
    components, components_se : DataFrame
        Smoothed components, with the columns (component, series): ``trend``,
        ``seasonal``, ``cycle`` or ``autoregressive``, and ``irregular``, which add up
        to the data, and in models of convergence also ``convergence`` and
        ``common_trend``.
    filtered_components, filtered_components_se : DataFrame
        The same, from the data up to each period alone.

    Examples
    --------
    %(regions)s
    >>> res = pc.TrendCycle(regions["Plains"]).fit()
    >>> res.components["cycle"].shape
    (81, 1)
    """

    _exported: ClassVar[tuple[str, ...]] = (
        *("converged", "at_boundary", "cycle_period", "cycle_damping"),
        *("aic", "bic", "n_diffuse", "rival", "rival_llf"),
    )

    def __init__(self, fit: ComponentsFit) -> None:
        """A subclass adds its own figures, and then calls `_finish`."""
        estimate, output = fit.estimate, fit.smoothed
        system, names, found = estimate.system, estimate.space.names, estimate.found
        blank = estimate.at_boundary | estimate.unidentified | estimate.fixed
        blank = np.where(blank, np.nan, 1.0)
        covariance = estimate.covariance * np.outer(blank, blank)
        super().__init__(
            fit.model, fit.sample, fit.title, names, estimate.params, covariance
        )
        transition, intercept, shocks, _ = system.matrices(estimate.params)
        last = output.predicted_state[:, -1], output.predicted_state_cov[..., -1]
        self._fit, self._process = (
            fit,
            StateProcess(transition, intercept, shocks, *last),
        )
        self.converged, self.llf = found.peak.converged, float(output.llf)
        self.aic, self.bic = float(output.aic), float(output.bic)
        self.n_diffuse = len(system.diffuse)
        self.at_boundary = list(self.params.index[estimate.at_boundary])
        self.rival: pd.Series | None = None
        self.rival_llf = np.nan
        if found.rival is not None:
            self.rival = pd.Series(found.rival.params, names)
            self.rival_llf = float(self.llf + found.rival.value - found.peak.value)
        periods, labels, back = fit.sample.periods, fit.sample.labels, system.data.back
        self._parts = {part: rows[back] for part, rows in system.loadings.items()}
        self._design, self._scales = system.design[back], system.data.scales[back]
        self._history = pd.DataFrame(system.data.values[back].T, periods, labels)
        self._error_sizes = standard_errors(output.forecasts_error_cov.T)
        # Forecasts that rest on the diffuse prior mean nothing.
        means = np.where(
            self._error_sizes < 100 * self._scales, output.forecasts.T, np.nan
        )
        self.fittedvalues = pd.DataFrame(means, periods, labels)
        self.resid = pd.DataFrame(self._history.to_numpy() - means, periods, labels)
        self._dynamic_df = max(round(len(names) / len(labels) ** 1.5) - 1, 0)
        self._facts |= {
            "Log-likelihood": f"{self.llf:.3f}",
            "AIC": f"{self.aic:.3f}",
            "BIC": f"{self.bic:.3f}",
            "Diffuse states": self.n_diffuse,
            "Converged": "yes" if self.converged else "NO",
        }
        self.cycle_period = self.cycle_damping = np.nan
        if "cycle" in self._parts:
            self.cycle_period = float(2 * np.pi / self.params["frequency"])
            self.cycle_damping = float(self.params["damping"])
            self._facts["Cycle period"] = f"{self.cycle_period:.1f}"

    def _method_account(self) -> list[str]:
        return form_account(self._fit.estimate.system.form)

    def _inference_account(self) -> list[str]:
        if not self._fit.estimated:
            return ["The parameters are given, and the Kalman filter is run at them."]
        sentences = [
            "The parameters are estimated by maximum likelihood with the Kalman "
            "filter, in which trends start from a diffuse prior. The standard errors "
            "come from the curvature of the likelihood."
        ]
        if len(fixed := self.params.index[self._fit.estimate.fixed]):
            sentences.append(f"We hold {and_list(fixed)} fixed.")
        return sentences

    def _forecast_account(self, reps: int) -> str:
        return (
            f"The forecast bands mix the forecasts of {reps:,} draws of the parameters "
            "from their posterior under weak priors."
        )

    def _scaled_residuals(self) -> pd.DataFrame:
        return self.resid.div(self._error_sizes)

    def _seasonal_path(self, steps: int) -> Array:
        return np.zeros((steps, len(self._design)))

    def _project_draws(self, job: Job, project: Project) -> tuple[Array, Array]:
        draws = project_posterior(self._fit.estimate, job, project)
        return self._point_forecasts(job, project), draws

    def _tabulate(
        self, parts: Mapping[str, Component], state: Array, covariance: Array
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The means of the `parts`, and their standard errors."""
        loadings = np.vstack([x.loadings for x in parts.values()])
        offsets = [np.broadcast_to(x.offset, len(x.labels)) for x in parts.values()]
        names = pd.Index([name for name, x in parts.items() for _ in x.labels])
        # Levels stay unsorted, since tuples may stand beside strings among the labels.
        series = pd.Index(
            [label for x in parts.values() for label in x.labels], tupleize_cols=False
        )
        codes, levels = zip(names.factorize(), series.factorize(), strict=True)
        # The stubs of pandas admit neither indexes as levels nor arrays as codes.
        columns = pd.MultiIndex(levels, codes, names=["component", "series"])  # type: ignore[arg-type]
        means = (loadings @ state).T + np.concatenate(offsets)
        errors = standard_errors(loadings @ covariance.T @ loadings.T)
        periods = self._sample.periods
        return pd.DataFrame(means, periods, columns), pd.DataFrame(
            errors, periods, columns
        )

    def _finish(self, to_gaps: Array, **derived: Component) -> None:
        """Keep what turns the series into gaps, and extract the components, with those
        `derived` from the trend after it."""
        self._to_gaps, output = to_gaps, self._fit.smoothed
        self._loadings = (
            self._design,
            to_gaps @ self._design,
            to_gaps @ self._parts["trend"],
        )
        own = {
            part: Component(rows, 0.0, self._sample.labels)
            for part, rows in self._parts.items()
        }
        parts = {"trend": own["trend"]} | derived | own
        self.components, self.components_se = self._tabulate(
            parts, output.smoothed_state, output.smoothed_state_cov
        )
        means, errors = self._tabulate(
            parts, output.filtered_state, output.filtered_state_cov
        )
        vague = errors.to_numpy() > 100 * self._scales.max()
        self.filtered_components = means.mask(vague)
        self.filtered_components_se = errors.mask(vague)
        self._note_estimates()
        self._note_fixed_paths()

    def _note_estimates(self) -> None:
        estimate, names = self._fit.estimate, self.params.index
        if not self._fit.estimated:
            self._notes.append(
                "The parameters were given, not estimated on this sample."
            )
        elif not self.converged:
            self.cautions.append(
                "Caution: the search for the maximum likelihood did not converge, so "
                "these are not final estimates. Raise maxiter, or simplify the model."
            )
        for words, chosen in [
            ("Fixed", estimate.fixed),
            ("At a boundary, so without a standard error", estimate.at_boundary),
            ("Not identified by these data", estimate.unidentified),
        ]:
            self._notes += [f"{words}: {listed(names[chosen])}."] * bool(chosen.any())
        for name, block in estimate.space.blocks.items():
            if isinstance(block, Covariance):
                rank = block.rank(estimate.params[estimate.space.places[name]])
                if 0 < rank < len(block.scales):
                    self._notes.append(
                        f"The covariance matrix of the {name} shocks is at a boundary, "
                        f"with rank {rank} of {len(block.scales)}."
                    )
        if self.rival is not None:
            shown = self.rival[names.str.match("phi|gap")][:3].to_dict()
            if "frequency" in names:
                shown["cycle period"] = 2 * np.pi / self.rival["frequency"]
            figures = "".join(f", {name} {x:.3g}" for name, x in shown.items())
            self._notes.append(
                "The likelihood has a rival peak, whose parameters are in rival: "
                f"log-likelihood {self.rival_llf:.2f}{figures}."
            )
        self._notes.append(
            "The log-likelihood, AIC and BIC compare only between state-space models "
            f"of the same data with the same {self.n_diffuse} diffuse states: the "
            "levels, slopes and seasons."
        )

    def _random_gaps(self) -> bool:
        """Whether the model lets the gaps between trends have shocks."""
        return True

    def _note_fixed_paths(self) -> None:
        """Caution if no shock moves a trend, or the gap between two."""
        trends, labels = self._parts["trend"], self._sample.labels
        paths = {
            f"the trend of {x}": row for x, row in zip(labels, trends, strict=True)
        }
        if len(labels) == 1:
            paths = {"the trend": trends[0]}
        for i, j in combinations(range(len(labels) * self._random_gaps()), 2):
            paths[f"the gap between {labels[i]} and {labels[j]}"] = (
                trends[i] - trends[j]
            )
        known = self._process._replace(covariance=0 * self._process.covariance)
        moved = known.project(np.array([*paths.values()]), 20)[1, -1]
        still = [
            x
            for x, size in zip(paths, moved, strict=True)
            if size < 0.02 * self._scales.min()
        ]
        if still:
            self.cautions.append(
                f"Caution: a variance is zero, so {still[0]} follows a fixed path. Its "
                "standard errors and smoothed bands are then far too narrow. Use the "
                "bands of get_forecast(), which allow for other variances."
            )

    def _shown(self) -> pd.DataFrame:
        shown = self._frame[
            ~self._frame.index.str.startswith(("cov.", "gap.", "weight."))
        ]
        return shown.drop(columns=["z", "pvalue", "lower", "upper"])

    @documented
    def components_conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Bands, with the columns (``lower`` or ``upper``, component, series).

        Examples
        --------
        %(regions)s
        >>> pc.TrendCycle(regions["Plains"]).fit().components_conf_int().shape
        (81, 6)
        """
        lower, upper = normal_band(self.components, self.components_se, alpha)
        return pd.concat({"lower": lower, "upper": upper}, axis=1)

    @documented
    def plot_components(
        self, *, alpha: float = 0.05, fig: Figure | None = None
    ) -> Figure:
        """Plot each smoothed component with its band, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.TrendCycle(regions["Plains"]).fit().plot_components()
        """
        names = [x for x in self.components.columns.unique(0) if x != "common_trend"]
        fig, axes = figure_for(fig, len(names))
        size = self._history.diff().std().min()
        for name, ax in zip(names, axes, strict=True):
            mean, error = (
                pd.DataFrame(x[name]) for x in (self.components, self.components_se)
            )
            title, first = name.replace("_", " ").capitalize(), ax is axes[0]
            # What a variance at its bound leaves is rounding error.
            if np.hypot(mean.to_numpy(), error.to_numpy()).max() < 1e-3 * size:
                mean, error, title = 0 * mean, 0 * error, f"{title}: zero throughout"
            title += f": {mean.columns[0]}" * (first and mean.shape[1] == 1)
            plot_series(
                mean, ax, title, self._sample.quantity if first else "", legend=first
            )
            plot_bands(ax, *normal_band(mean, error, alpha))
            if first and mean.shape[1] <= MOST_NAMED:
                for line, (_, data) in zip(
                    list(ax.lines), self._history.items(), strict=False
                ):
                    ax.plot(
                        time_axis(data.index)[0],
                        data.to_numpy(),
                        ".",
                        ms=2.5,
                        color=line.get_color(),
                    )
            ax.label_outer()
        fig.suptitle(
            f"Smoothed components with {100 * (1 - alpha):g}% bands, and the data as "
            "dots"
        )
        return fig
