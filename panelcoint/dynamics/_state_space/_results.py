"""The results that the state-space models share."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed
from panelcoint.base._docs import documented
from panelcoint.base._estimates import normal_band, standard_errors
from panelcoint.dynamics._results import DynamicResults
from panelcoint.dynamics._state_space._fit import ComponentsFit
from panelcoint.output._plotting import figure_for, plot_bands, plot_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Component(NamedTuple):
    """Series with these `labels` that are ``loadings @ state + offset``."""

    loadings: Array
    offset: Array | float
    labels: pd.Index


@documented
class ComponentsResults(DynamicResults):
    """The results of a state-space model: those of a convergence model, and these.

    Attributes
    ----------
    converged : bool
        Whether the likelihood reached a maximum.
    at_boundary : list of str
        Parameters at a bound, such as a variance of zero. They, and any that the
        data do not identify, have no standard error; the others keep theirs.
    cycle_period, cycle_damping : float
        NaN without a cycle.
    components, components_se : DataFrame
        Smoothed components, with the columns (component, series): ``trend``,
        ``cycle`` and ``irregular``, which add up to the data, and in models of
        convergence also ``convergence`` and ``common_trend``.

    Examples
    --------
    %(regions)s
    >>> res = pc.TrendCycle(regions["Plains"]).fit()
    >>> res.components["cycle"].shape
    (81, 1)
    """

    _exported: ClassVar[tuple[str, ...]] = (
        *("converged", "at_boundary", "cycle_period", "cycle_damping"),
    )

    def __init__(self, fit: ComponentsFit) -> None:
        """A subclass adds its own figures, and then calls `_finish`."""
        blank = np.where(fit.at_boundary | fit.unidentified, np.nan, 1.0)
        covariance = fit.covariance * np.outer(blank, blank)
        super().__init__(
            fit.model, fit.sample, fit.title, fit.names, fit.params, covariance
        )
        self._fit, self._process = fit, fit.process
        self.converged, self.llf = fit.converged, fit.llf
        self.at_boundary = list(self.params.index[fit.at_boundary])
        periods, labels = fit.sample.periods, fit.sample.labels
        self._history = pd.DataFrame(fit.series.T, periods, labels)
        design, output = fit.process.design, fit.smoothed
        self._error_sizes = standard_errors(
            design @ output.predicted_state_cov.T[:-1] @ design.T
        )
        # Forecasts that rest on the diffuse prior have no meaningful error.
        errors = fit.series.T - (design @ output.predicted_state).T[:-1]
        errors[self._error_sizes >= 100 * fit.scales] = np.nan
        self.resid = pd.DataFrame(errors, periods, labels)
        self._dynamic_df = max(round(len(fit.params) / len(labels) ** 1.5) - 1, 0)
        self._facts["Log-likelihood"] = f"{self.llf:.3f}"
        self._facts["Converged"] = "yes" if self.converged else "NO"
        self.cycle_period = self.cycle_damping = np.nan
        if "cycle" in fit.loadings:
            self.cycle_period = float(2 * np.pi / self.params["frequency"])
            self.cycle_damping = float(self.params["damping"])
            self._facts["Cycle period"] = f"{self.cycle_period:.1f}"

    def _scaled_residuals(self) -> pd.DataFrame:
        return self.resid.div(self._error_sizes)

    def _finish(self, **derived: Component) -> None:
        """Smooth the components, with those `derived` from the trend after it."""
        fit, periods = self._fit, self._sample.periods
        own = {
            part: Component(rows, 0.0, self._sample.labels)
            for part, rows in fit.loadings.items()
        }
        means, errors = {}, {}
        state, covariance = fit.smoothed.smoothed_state, fit.smoothed.smoothed_state_cov
        for name, (loadings, offset, labels) in (
            {"trend": own["trend"]} | derived | own
        ).items():
            means[name] = pd.DataFrame((loadings @ state).T + offset, periods, labels)
            spread = standard_errors(loadings @ covariance.T @ loadings.T)
            errors[name] = pd.DataFrame(spread, periods, labels)
        parts = [name for name, frame in means.items() for _ in frame]
        # Levels stay unsorted, since tuples may stand beside strings among the labels.
        series = pd.Index(
            [x for frame in means.values() for x in frame], tupleize_cols=False
        )
        codes, levels = zip(
            pd.Index(parts).factorize(), series.factorize(), strict=True
        )
        # The stubs of pandas admit neither indexes as levels nor arrays as codes.
        columns = pd.MultiIndex(levels, codes, names=["component", "series"])  # type: ignore[arg-type]
        self.components, self.components_se = (
            pd.DataFrame(np.hstack([*frames.values()]), periods, columns)
            for frames in (means, errors)
        )
        self._note_problems()

    def _note_problems(self) -> None:
        if not self.converged:
            self.cautions.append(
                "The fit did not converge: these are not final estimates."
            )
        if self.at_boundary:
            self._notes.append(
                "At a boundary, so without a standard error: "
                f"{listed(self.at_boundary)}."
            )
        if self._fit.unidentified.any():
            names = listed(self.params.index[self._fit.unidentified])
            self._notes.append(f"Not identified by these data: {names}.")
        for name, (rank, order) in self._fit.ranks.items():
            if 0 < rank < order:
                self._notes.append(
                    f"The covariance matrix of the {name} shocks is at a boundary, "
                    f"with rank {rank} of {order}."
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
        for name, ax in zip(names, axes, strict=True):
            mean, error = (
                pd.DataFrame(x[name]) for x in (self.components, self.components_se)
            )
            plot_series(mean, ax, name.capitalize(), "value", legend=ax is axes[0])
            plot_bands(ax, *normal_band(mean, error, alpha))
            ax.label_outer()
        fig.suptitle(f"Smoothed components with {100 * (1 - alpha):g}% bands")
        return fig
