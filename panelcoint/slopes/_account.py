"""The sentences of a methods paragraph that the estimators of slopes share."""

import numpy as np

from panelcoint._common import and_list, counted
from panelcoint.base._account import shocks_account
from panelcoint.bootstrap._slopes import SlopeErrors
from panelcoint.nulls._accounts import CORRECTED, errors_account
from panelcoint.panel._sample import Sample
from panelcoint.slopes._controls import Controls


def pooling_account(method: str) -> str:
    """Say how the entities' regressions are combined in the panel estimate."""
    if method == "pooled":
        return "The panel estimate pools the regressions, with common slopes."
    return "The panel estimate is the mean of the entities' slopes."


def controls_account(sample: Sample, controls: Controls) -> list[str]:
    """Name what each entity's regression holds fixed beside its regressors."""
    sentences = []
    if controls.averaged:
        names = and_list(sample.variables[j] for j in controls.averaged)
        lags = f", with {counted(controls.lags, 'lag')}" if controls.lags else ""
        sentences.append(
            f"Each regression includes the cross-section averages of {names}{lags}, "
            "which stand in for unobserved common factors."
        )
    if controls.changes:
        sentences.append(
            f"Each regression includes {counted(controls.changes, 'change')} of every "
            "regressor, from the current one back, so that the slopes are long-run "
            "effects."
        )
    if controls.observed:
        sentences.append(
            f"The observed common regressors are {and_list(controls.observed)}."
        )
    return sentences


def _model_account(drawn: SlopeErrors) -> list[str]:
    """Describe the model behind the draws, with its slopes and its shocks."""
    draws = drawn.draws
    process = draws.dependent
    if draws.dynamic:
        model = (
            "In the draws, the dependent variable follows each entity's dynamic "
            "regression, and the other regressors are held at their observed values. "
            f"Its dynamics are {CORRECTED}."
        )
    else:
        model = errors_account(process)
    if draws.deviations.any():
        slopes = (
            "The entities' slopes differ in the draws, by as much as those of the data "
            "do beyond sampling noise."
        )
    else:
        slopes = (
            "All entities have the same slopes in the draws, since those of the data "
            "differ by no more than sampling noise."
        )
    return [model, slopes, shocks_account(process.shocks, len(draws.deviations))]


def bootstrap_account(drawn: SlopeErrors) -> list[str]:
    """Describe the draws, the correction of the bias, and the intervals."""
    if drawn.at_bound:
        wider = "unbounded" if np.isinf(drawn.errors).any() else "widened"
        correction = (
            "The data are too persistent for the bias to be measured, so the estimates "
            f"are not corrected, and the intervals are {wider}."
        )
    else:
        correction = (
            "The errors of those estimates measure the bias. The rule of James and "
            "Stein (1961) weighs that measure against its own noise, and removes "
            f"{drawn.share:.0%} of it."
        )
    return [
        f"Inference rests on {len(drawn.errors):,} draws of a wild bootstrap, whose "
        "true slopes are known.",
        *_model_account(drawn),
        "Every draw is estimated as the data are, with its own choice of any lags and "
        "bandwidths.",
        correction,
        "The standard errors, p-values and symmetric intervals come from the errors "
        "that remain in the draws after the same correction.",
    ]
