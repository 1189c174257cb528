"""The results that the state-space models share."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed
from panelcoint.base._docs import documented
from panelcoint.base._estimates import normal_band, standard_errors
from panelcoint.base._plotting import figure_for, plot_bands, plot_series
from panelcoint.convergence._dynamics import DynamicResults, StateProcess
from panelcoint.convergence._state_space._optimise import Maximum
from panelcoint.convergence._state_space._parameters import Covariance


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

    def __init__(self, model: Any, found: Maximum) -> None:
        params = model.transform_params(found.point)
        steps = 1e-60j * np.eye(len(params))
        jacobian = 1e60 * model.transform_params(found.point + steps).imag.T
        self._full_covariance = jacobian @ found.covariance @ jacobian.T
        bound = np.concatenate([*model._by_block("at_boundary", params).values()])
        size = np.linalg.norm(jacobian, axis=1)
        self._unidentified = ~bound & (
            np.linalg.norm(jacobian @ found.flat, axis=1) > 0.1 * size
        )
        blank = np.where(bound | self._unidentified, np.nan, 1.0)
        covariance = self._full_covariance * np.outer(blank, blank)
        super().__init__(model, model.param_names, params, covariance)
        self.converged, self.at_boundary = (
            found.converged,
            list(self.params.index[bound]),
        )
        self._parts = model._by_block("value", params)
        # From the order inside the model back to the user's.
        self._back = model._order.argsort()
        self._smooth(params)
        self._facts["Log-likelihood"] = f"{self.llf:.3f}"
        self._facts["Converged"] = "yes" if self.converged else "NO"
        self.cycle_period = self.cycle_damping = np.nan
        if "cycle" in self._parts:
            self.cycle_period = float(2 * np.pi / self.params["frequency"])
            self.cycle_damping = float(self.params["damping"])
            self._facts["Cycle period"] = f"{self.cycle_period:.1f}"
        self._describe()
        self._extract_components()
        self._note_problems(params)

    def _describe(self) -> None:
        """Add the model's own attributes, facts and notes."""

    def _smooth(self, params: Array) -> None:
        model = self.model
        model.update(params)
        self._smoothed = output = model.ssm.smooth()
        self.llf = float(output.llf_obs.sum() + model._correction)
        data, design = model._series[self._back].T, model._design
        self._history = pd.DataFrame(data, model._panel.periods, model._labels)
        self._error_sizes = standard_errors(
            design @ output.predicted_state_cov.T[:-1] @ design.T
        )
        # Forecasts that rest on the diffuse prior have no meaningful error.
        usable = self._error_sizes < 100 * model._scales[self._back]
        errors = np.where(
            usable, data - (design @ output.predicted_state).T[:-1], np.nan
        )
        self.resid = pd.DataFrame(errors, self._history.index, model._labels)
        matrices = model._matrices(params)
        self._process = StateProcess(
            design,
            matrices.transition,
            matrices.intercept,
            matrices.shocks,
            output.predicted_state[:, -1],
            output.predicted_state_cov[..., -1],
        )
        self._dynamic_df = max(round(len(params) / len(self._back) ** 1.5) - 1, 0)

    def _scaled_residuals(self) -> pd.DataFrame:
        return self.resid / self._error_sizes

    def _loadings(self, part: str) -> Array:
        """The rows that pick one component of each series out of the state."""
        return np.eye(self.model.k_states)[self.model._states[part]][self._back]

    def _linear_components(self) -> dict[str, tuple[Array, Any, Any]]:
        """Each component as loadings on the state, an offset and labels."""
        parts = [part for part in self.model._states if part != "cycle.auxiliary"]
        return {part: (self._loadings(part), 0.0, self.model._labels) for part in parts}

    def _extract_components(self) -> None:
        means, errors, periods = {}, {}, self._history.index
        state, covariance = (
            self._smoothed.smoothed_state,
            self._smoothed.smoothed_state_cov,
        )
        for name, (loadings, offset, labels) in self._linear_components().items():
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
        columns = pd.MultiIndex(levels, codes, names=["component", "series"])
        self.components, self.components_se = (
            pd.DataFrame(np.hstack([*frames.values()]), periods, columns)
            for frames in (means, errors)
        )

    def _note_problems(self, params: Array) -> None:
        if not self.converged:
            self._notes.append(
                "The fit did not converge: these are not final estimates."
            )
        if self.at_boundary:
            self._notes.append(
                "At a boundary, so without a standard error: "
                f"{listed(self.at_boundary)}."
            )
        if self._unidentified.any():
            names = listed(self.params.index[self._unidentified])
            self._notes.append(f"Not identified by these data: {names}.")
        for name, block in self.model._blocks.items():
            if isinstance(block, Covariance):
                rank = block.rank(self.params[block.names].to_numpy())
                if 0 < rank < len(block.scales):
                    self._notes.append(
                        f"The covariance matrix of the {name} shocks is at a boundary, "
                        f"with rank {rank} of {len(block.scales)}."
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
    def plot_components(self, *, alpha: float = 0.05, fig: Any = None) -> Any:
        """Plot each smoothed component with its band, and return the figure.

        Examples
        --------
        %(regions)s
        >>> figure = pc.TrendCycle(regions["Plains"]).fit().plot_components()
        """
        names = [x for x in self.components.columns.unique(0) if x != "common_trend"]
        fig, axes = figure_for(fig, len(names))
        for name, ax in zip(names, axes, strict=True):
            mean = self.components[name]
            plot_series(mean, ax, name.capitalize(), "value", legend=ax is axes[0])
            plot_bands(ax, *normal_band(mean, self.components_se[name], alpha))
            ax.label_outer()
        fig.suptitle(f"Smoothed components with {100 * (1 - alpha):g}% bands")
        return fig
