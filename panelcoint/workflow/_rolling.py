"""Any test or estimator of slopes, on moving or expanding windows."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from panelcoint._common import flag, listed, one_of, whole_number
from panelcoint._exceptions import (
    InfeasibleTestError,
    PanelDataError,
    WindowWarning,
)
from panelcoint._warn import collecting, warn
from panelcoint.base._account import stored_methods
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults
from panelcoint.base._hypothesis import PanelTest
from panelcoint.base._hypothesis_results import PanelTestResults
from panelcoint.base._results import Results
from panelcoint.inference._runner import Job, run_tasks
from panelcoint.output._plotting import figure_for, text, time_axis
from panelcoint.slopes._model import SlopeModel
from panelcoint.slopes._results import SlopeResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Fitted: TypeAlias = PanelTest[PanelTestResults] | SlopeModel[SlopeResults]
_BAND = ("estimate", "lower", "upper")


@documented
class RollingResults(pd.DataFrame):
    """A frame of windows, indexed by their last periods, that can plot itself.

    Its columns are ``start``, ``n_entities``, ``statistic``, ``pvalue``, ``phi`` (if
    the test has one) and ``error``, which is empty unless the window failed. For an
    estimator, the three in the middle give way to ``estimate[name]``, ``lower[name]``
    and ``upper[name]``: each parameter, less any bias, with its 95% interval.

    Examples
    --------
    %(regions)s
    >>> pc.rolling(pc.MHDF(regions, contrast="mean"), 60, step=10, reps=19).shape
    (4, 6)
    """

    @property
    def _constructor(self) -> type[RollingResults]:
        """Slices and copies can still plot themselves."""
        return RollingResults

    def methods(self) -> str:
        """A paragraph for a methods section: the windows, and the fit of the last."""
        return stored_methods(self)

    @documented
    def plot_windows(
        self, parameter: str | None = None, *, fig: Figure | None = None
    ) -> Figure:
        """Plot the p-values, and below them the root or else the statistic.

        For an estimator, plot one `parameter` with its band; by default the first.

        Examples
        --------
        %(regions)s
        >>> model = pc.MHDF(regions, contrast="mean")
        >>> figure = pc.rolling(model, 60, step=10, reps=19).plot_windows()
        """
        names = [x[9:-1] for x in map(str, self.columns) if x.startswith("estimate[")]
        if names:
            return self._plot_band(
                one_of("parameter", parameter or names[0], names), fig
            )
        if parameter is not None:
            raise ValueError("Only an estimator has parameters: leave that out.")
        if "pvalue" not in self or not ("phi" in self or "statistic" in self):
            raise ValueError(
                "plot_windows needs the columns 'pvalue' and 'phi' or 'statistic'. "
                "Select only rows before plotting."
            )
        fig, (upper, lower) = figure_for(fig, 2)
        time, _ = time_axis(self.index)
        upper.plot(time, self["pvalue"].to_numpy(), ".-", ms=3)
        for level, style in ((0.05, "--"), (0.10, ":")):
            upper.axhline(level, color="C3", ls=style, lw=1, label=f"{level:.0%}")
        upper.set(title=self._title("P-values"), ylabel="p-value", ylim=(0, None))
        upper.legend(title=self.attrs.get("null"))
        name = "phi" if "phi" in self else "statistic"
        lower.plot(time, self[name].to_numpy(), ".-", ms=3)
        title = "Autoregressive root" if name == "phi" else "Test statistic"
        lower.set(title=title, ylabel=name, xlabel="last period of the window")
        return fig

    def _title(self, shown: str) -> str:
        if "model" not in self.attrs:
            return f"{shown} by window"
        kind = "expanding windows, from" if self.attrs["expanding"] else "windows of"
        return (
            f"{shown} of {self.attrs['model']} in {kind} {self.attrs['window']} periods"
        )

    def _plot_band(self, name: str, fig: Figure | None) -> Figure:
        columns = [f"{x}[{name}]" for x in _BAND]
        if not set(columns) <= set(self.columns):
            raise ValueError(
                f"plot_windows needs the columns {listed(columns)}. Select only rows "
                "before plotting."
            )
        fig, (ax,) = figure_for(fig, 1)
        time, (estimate, *band) = time_axis(self.index)[0], self[columns].to_numpy().T
        ax.plot(time, estimate, ".-", ms=3)
        ax.fill_between(time, *band, alpha=0.2, lw=0)
        ax.set(title=self._title("Estimates and 95% intervals"), ylabel=text(name))
        ax.set_xlabel("last period of the window")
        return fig


def _figures(res: Results) -> dict[str, object]:
    if isinstance(res, PanelTestResults):
        root = {} if res._root is None else {"phi": res._root}
        return {"statistic": res.statistic, "pvalue": res.pvalue, **root}
    assert isinstance(res, EstimatorResults)
    table = res.conf_int().assign(estimate=res._coefficients.params)
    return {f"{x}[{name}]": row[x] for name, row in table.iterrows() for x in _BAND}


def _one_window(
    model: Fitted, options: dict[str, Any], bounds: tuple[int, int]
) -> tuple[dict[str, object], list[Warning]]:
    """One row of the frame, and the warnings, which a worker could not show."""
    panel = model._source.without_empty_ends().window(*bounds)
    present = np.asarray(panel.observed.any(axis=1))
    panel = replace(
        panel, values=panel.values[present], entities=panel.entities[present]
    )
    row: dict[str, object] = {"start": panel.periods[0], "n_entities": present.sum()}
    with collecting() as caught:
        try:
            res = model._with(panel).fit(**options)
        except (PanelDataError, InfeasibleTestError) as error:
            return row | {"error": str(error)}, []
    row |= {"n_entities": res.n_entities, **_figures(res), "error": ""}
    return row | {"account": " ".join(res._account())}, caught


@documented
def rolling(
    model: Fitted,
    window: int,
    *,
    step: int = 1,
    expanding: bool = False,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: object,
) -> RollingResults:
    """Repeat a test, or an estimator of slopes, on moving windows of its sample.

    Each window is taken as if it were all the data, with the same seed. Entities
    that are absent from a window are left out of it. A window that cannot be
    computed gets NaN and its ``error``, and one `WindowWarning` counts them.

    Parameters
    ----------
    model : test or estimator
        Any test or estimator of slopes, not yet fitted.
    window : int
        Periods in each window; with `expanding`, in the first.
    step : int
        Periods between the ends of two windows. The last window always ends with the
        sample, so the step to it may be shorter.
    expanding : bool
        Start every window in the first period.
    n_jobs : int
        Processes over which to spread the windows, or -1 for all.
    progress : bool, optional
        Whether to show a bar; by default after two seconds.
    **options
        Passed to the model's ``fit``.

    Returns
    -------
    RollingResults
        A DataFrame indexed by each window's last period.

    Examples
    --------
    %(regions)s
    >>> model = pc.ADFSUR(regions, contrast="mean")
    >>> list(pc.rolling(model, 50, step=10, reps=99).index)
    [1978, 1988, 1998, 2008, 2009]
    """
    if not isinstance(model, PanelTest | SlopeModel):
        raise TypeError(
            "rolling takes a test or an estimator of slopes before it is fitted, such "
            f"as MHDF(data); got {type(model).__name__}."
        )
    misplaced = set(options) & set(model._options.given)
    if misplaced:
        raise TypeError(
            f"rolling passes its options to fit(); give {listed(sorted(misplaced))} to "
            f"{type(model).__name__} itself."
        )
    fit: dict[str, Any] = options
    seed = Job.checked(fit.get("reps", 1), fit.get("rng", 0), n_jobs, progress).seed
    periods = model._source.without_empty_ends().periods
    if whole_number("window", window, 2) > len(periods):
        raise InfeasibleTestError(
            f"window={window} is longer than the sample's {len(periods)} periods. Use "
            f"window={len(periods)} or less."
        )
    stops = [*range(window, len(periods), whole_number("step", step, 1)), len(periods)]
    bounds = [(0 if flag("expanding", expanding) else s - window, s) for s in stops]
    job = partial(_one_window, model, fit | {"rng": seed, "progress": False})
    rows, raised = zip(
        *run_tasks(job, bounds, n_jobs, progress, "Windows"), strict=True
    )
    frame = pd.DataFrame(list(rows), periods[np.array(stops) - 1])
    frame["error"] = frame.pop("error")
    first_of_each = {type(w): w for found in raised[::-1] for w in found}
    for warning in first_of_each.values():
        warn(warning)
    errors = frame.loc[frame["error"] != "", "error"]
    if len(errors) == len(frame):
        raise InfeasibleTestError(
            f"No window could be computed. The first: {errors.iloc[0]}"
        )
    if len(errors):
        warn(
            WindowWarning(
                f"{len(errors)} of {len(frame)} windows could not be computed; see the "
                f"column 'error'. The one ending in {errors.index[0]}: {errors.iloc[0]}"
            )
        )
    kind = "expanding windows, the first of" if expanding else "moving windows of"
    account = (
        f"We repeat the analysis in {len(frame)} {kind} {window} periods, each taken "
        "as if it were all the data. What follows describes the last that can be "
        f"computed. {frame.pop('account').dropna().iloc[-1]}"
    )
    found = RollingResults(frame)
    found.attrs = {
        "account": account,
        "model": type(model).__name__,
        "window": window,
        "expanding": bool(expanding),
    }
    if isinstance(model, PanelTest):
        found.attrs["null"] = f"null: {model._procedure.hypotheses.label}"
    return found
