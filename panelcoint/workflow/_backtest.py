"""Forecasts from past origins, beside what happened and beside a random walk's."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
import pandas as pd

from panelcoint._common import Array, flag, fraction, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._types import Seed
from panelcoint._warn import collecting, report_failures, warn
from panelcoint.base._docs import documented
from panelcoint.dynamics._forecasting import WithForecasts
from panelcoint.dynamics._gap_ecm import GapECM
from panelcoint.dynamics._state_space._model import ComponentsModel
from panelcoint.dynamics._state_space._results import ComponentsResults
from panelcoint.dynamics._state_space._trend_cycle import TrendCycle
from panelcoint.dynamics._vecm import ConvergenceVECM
from panelcoint.inference._runner import Job, run_tasks
from panelcoint.panel._period_arguments import locate_period
from panelcoint.workflow._backtest_results import BacktestResults

if TYPE_CHECKING:
    from panelcoint.panel._sample import Sample

Forecaster: TypeAlias = GapECM | ConvergenceVECM | ComponentsModel[ComponentsResults]


def _positions(
    origins: int | Sequence[Hashable], steps: int, sample: Sample
) -> list[int]:
    """The last period of each sample that is fitted."""
    t = len(sample.periods)
    if isinstance(origins, Integral):
        count = whole_number("origins", int(origins), 1)
        first, last = (t - 1) // 2, t - 1 - steps
        if last - first + 1 < count:
            raise InfeasibleTestError(
                f"{t} periods leave {max(last - first + 1, 0)} origins that have half "
                f"the sample before them and steps={steps} after, and origins={count}. "
                "Use fewer steps, or name the origins in a list of periods"
                + f", such as origins=[{count}]" * (count in sample.periods.tolist())
                + "."
            )
        return sorted(np.linspace(last, first, count).round().astype(int).tolist())
    if isinstance(origins, str) or not np.iterable(origins) or not len(origins):
        raise ValueError(
            f"origins must be a number of them, or a list of periods; got {origins!r}."
        )
    found = [locate_period(x, sample.panel, "The origin ") for x in origins]
    if t - 1 in found or len(set(found)) < len(found):
        raise PanelDataError(
            "The origins must differ from each other, and lie before the last period, "
            f"{sample.periods[-1]}."
        )
    return sorted(found)


def _observed(sample: Sample) -> pd.DataFrame:
    """The series that the model forecasts, with their seasons and holes."""
    values = sample.panel.values[:, 0]
    if sample.basis is not None:
        holes = (sample.basis.matrix != 0) @ np.isnan(values)
        values = np.where(holes, np.nan, sample.basis.apply(np.nan_to_num(values)))
    return pd.DataFrame(values.T, sample.periods, sample.labels)


def _random_walk(history: Array, seasons: Array, drifts: bool) -> Array:
    """Its forecasts ``(steps, N)``, from each series' last observation.

    `seasons` holds the seasonal effects of the `history`, and then of the steps.
    """
    values, steps = history - seasons[: len(history)], len(seasons) - len(history)
    seen = ~np.isnan(values)
    first = seen.argmax(axis=0)
    last = len(values) - 1 - seen[::-1].argmax(axis=0)
    start, end = np.take_along_axis(values, np.array([first, last]), axis=0)
    ahead = len(values) + np.arange(steps)[:, None] - last
    growth = drifts * ahead * (end - start) / np.maximum(last - first, 1)
    return end + growth + seasons[len(history) :]


def _refit(model: Forecaster, earlier: Forecaster) -> WithForecasts:
    """Fit the `earlier` model, with any parameters that are fixed in `model`."""
    if isinstance(model, ComponentsModel) and isinstance(earlier, ComponentsModel):
        if not model._fixed_params:
            return earlier.fit(progress=False)
        return earlier.fit_constrained(model._fixed_params, progress=False)
    return earlier.fit()


def _from_origin(
    model: Forecaster,
    steps: int,
    gaps: bool,
    alpha: float,
    inference: Literal["simulation", "asymptotic"],
    job: Job,
    origin: int,
) -> tuple[pd.DataFrame | str, list[Warning]]:
    """The forecasts or else the refusal, and the warnings, which a worker could not
    show."""
    sample = model._sample
    with collecting() as caught:
        try:
            earlier = model._with(sample.panel.window(0, origin + 1))
            res = _refit(model, earlier)
            # A sample that ends in holes has forecasts of those first.
            skipped = origin - sample.periods.get_indexer(res._history.index[-1:])[0]
            forecast = res.get_forecast(
                skipped + steps,
                inference=inference,
                reps=job.reps,
                rng=job.seed,
                progress=False,
            )
        except (PanelDataError, InfeasibleTestError) as error:
            return str(error), []
    labels = forecast.predicted_mean.columns
    observed = _observed(sample).iloc[:, sample.labels.get_indexer(labels)]
    # The benchmark has no gap to itself.
    shown = np.ones(len(labels), bool)
    seasons = earlier._sample.seasonal_path(np.arange(origin + 1 + steps)).T
    if gaps:
        seasons = seasons @ res._to_gaps.T
        forecast, observed = forecast.gaps, res._gaps_of(observed)
        shown &= res._to_gaps.any(axis=1)
    actual = observed.iloc[origin + 1 : origin + 1 + steps].to_numpy()
    lower, upper = np.hsplit(forecast.conf_int(alpha).to_numpy()[skipped:], 2)
    columns = {
        "actual": actual,
        "forecast": forecast.predicted_mean.to_numpy()[skipped:],
        "lower": lower,
        "upper": upper,
        "random_walk": _random_walk(
            observed.to_numpy()[: origin + 1], seasons, not gaps
        ),
    }
    series = pd.Index(list(labels[shown]), tupleize_cols=False)
    index = pd.MultiIndex.from_product(
        [sample.periods[[origin]], range(1, len(actual) + 1), series],
        names=["origin", "horizon", "series"],
    )
    flat = {name: x[: len(actual), shown].ravel() for name, x in columns.items()}
    return pd.DataFrame(flat, index), caught


@documented
def backtest(
    model: Forecaster,
    steps: int,
    *,
    origins: int | Sequence[Hashable] = 5,
    gaps: bool | None = None,
    alpha: float = 0.05,
    inference: Literal["simulation", "asymptotic"] = "simulation",
    reps: int = 499,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> BacktestResults:
    """How well would this model have forecast? Compare it with a random walk.

    At each origin the model is fitted to the data up to then, as if they were all the
    data, and forecasts the next periods. An origin at which it cannot be fitted is
    left out, with a `WindowWarning`. Parameters named in ``fix_params`` stay fixed. If
    the model has seasons, the random walk has fixed seasonal effects too.

    Parameters
    ----------
    model : GapECM, ConvergenceVECM, GapUC, ConvergenceUC or TrendCycle
        The model, not yet fitted.
    steps : int
        The periods to forecast from each origin.
    origins : int or list of periods
        The last period of each fit. A number spreads so many evenly, from the middle of
        the sample to the last period that has `steps` more after it.
    gaps : bool, optional
        Judge the forecasts of the gaps against a random walk, or else those of the
        series against a random walk with their mean growth. The default is the gaps,
        except for a `TrendCycle` without contrasts.
    alpha : float
        One less the coverage of the bands.
    inference : {"simulation", "asymptotic"}
        As in ``get_forecast``.
    reps : int
        Draws of the parameters at each origin.
    %(job)s

    Returns
    -------
    BacktestResults

    Examples
    --------
    %(regions)s
    >>> model = pc.ConvergenceVECM(regions.loc[1950:])
    >>> pc.backtest(model, 10, reps=99).origins
    [1979, 1984, 1989, 1994, 1999]
    """
    if not isinstance(model, GapECM | ConvergenceVECM | ComponentsModel):
        raise TypeError(
            "backtest takes a model that forecasts, before it is fitted, such as "
            f"ConvergenceVECM(data); got {type(model).__name__}."
        )
    job = Job.checked(reps, rng, n_jobs, progress)
    one_of("inference", inference, ("simulation", "asymptotic"))
    steps, sample = whole_number("steps", steps, 1), model._sample
    if gaps is None:
        gaps = not isinstance(model, TrendCycle) or sample.contrasts is not None
    positions = _positions(origins, steps, sample)
    options = (steps, flag("gaps", gaps), fraction("alpha", alpha), inference, job)
    run = partial(_from_origin, model, *options)
    found, raised = zip(
        *run_tasks(run, positions, n_jobs, progress, "Origins"), strict=True
    )
    for warning in {type(x): x for own in raised[::-1] for x in own}.values():
        warn(warning)
    outcomes = zip(sample.periods[positions], found, strict=True)
    failed = {origin: x for origin, x in outcomes if isinstance(x, str)}
    if failed:
        origin, reason = next(iter(failed.items()))
        message = (
            f"The model could not be fitted at {len(failed)} of {len(found)} origins. "
            f"At {origin}: {reason}"
        )
        report_failures(message, all_failed=len(failed) == len(found))
    forecasts = pd.concat([x for x in found if not isinstance(x, str)])
    drawn = reps if inference == "simulation" else None
    return BacktestResults(model, sample, forecasts, list(failed), gaps, alpha, drawn)
