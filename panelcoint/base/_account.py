"""The sentences that every methods paragraph shares: sample, lags, kernel and shocks.

An *account* is a part of that paragraph. It is written in the present tense, from what
was fitted, and cites works that ``output/references.txt`` lists.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from panelcoint._common import Array, and_list, counted
from panelcoint.base._rules import spread
from panelcoint.bootstrap._shocks import Shocks
from panelcoint.numerics._lags import LagRule
from panelcoint.numerics._long_run import Kernel
from panelcoint.output._references import with_references
from panelcoint.panel._sample import Sample

CRITERIA = {
    "aic": "Akaike's criterion",
    "bic": "Schwarz's criterion",
    "hqic": "the Hannan-Quinn criterion",
    "t-stat": "dropping the last lag until it is significant at 10%",
}
_TERMS = {
    "n": "There are no deterministic terms.",
    "c": "The deterministic term is a constant.",
    "ct": "The deterministic terms are a constant and a linear trend.",
}
_CONTRASTS = {
    "mean": "The series are taken as deviations from their cross-section mean.",
    "adjacent": "Each series is taken as its difference from the next.",
    "matrix": "The series are combined by a given matrix of contrasts.",
}
_TIME_EFFECTS = {
    "demean": "Each period's cross-section mean is subtracted from every variable.",
    "dummies": "Period dummies are estimated jointly with the entities' slopes.",
}


class Account:
    """How a methods paragraph describes a statistic, and each option that changes it.

    Each keyword names an option of the model. A mapping gives the sentence for some of
    its values. A string is the sentence for an option that is set, and may show its
    value in braces.
    """

    def __init__(self, text: str, **options: str | Mapping[object, str]) -> None:
        self.text = text
        self.options = options

    def of(self, given: Mapping[str, object]) -> str:
        """The sentences for a model with the options `given`."""
        sentences = [self.text]
        for name, words in self.options.items():
            value = given[name]
            if isinstance(words, Mapping):
                sentences.append(words.get(value, ""))
            elif value is not None and value is not False:
                many = isinstance(value, list | tuple)
                sentences.append(words.format(and_list(value) if many else value))  # type: ignore[arg-type]
        return " ".join(filter(None, sentences))


def as_clause(sentence: str) -> str:
    """Turn a `sentence` into a clause that can follow "that"."""
    return sentence[:1].lower() + sentence[1:].removesuffix(".")


def _size(sample: Sample) -> str:
    panel = sample.panel
    lengths = panel.observed.sum(axis=1)
    first, last = panel.periods[[0, -1]].astype(str)
    size = (
        f"The sample has {counted(len(panel.entities), 'entity', 'entities')} and "
        f"{counted(len(panel.periods), 'period')}, from {first} to {last}"
    )
    if panel.observed.all():
        return f"{size}."
    return (
        f"{size}; it is unbalanced, with {lengths.sum():,} observations and "
        f"{spread(lengths)} periods for each entity."
    )


def _left_out(sample: Sample) -> str:
    panel = sample.panel
    lost = [
        counted(len(items), *nouns)
        for items, nouns in [
            (panel.dropped_entities, ("entity", "entities")),
            (panel.dropped_periods, ("period",)),
            (panel.dropped_observations, ("observation",)),
        ]
        if len(items)
    ]
    return f"That leaves out {and_list(lost)} with incomplete data." if lost else ""


def _breaks(sample: Sample) -> str:
    if sample.breaks is None:
        return ""
    dates = sample.breaks.dates
    if not isinstance(dates, list):
        return "The deterministic terms shift at dates that are given for each entity."
    starts = and_list(pd.Index(dates).astype(str))
    if not sample.breaks.estimated:
        return f"The deterministic terms shift in {starts}, which we take as known."
    return (
        f"The deterministic terms shift in {starts}, as estimated by least squares in "
        "the data and again in any draws."
    )


def sample_account(sample: Sample) -> list[str]:
    """Describe the sample, and what is done to it before the method is applied."""
    sentences = [_size(sample), _left_out(sample)]
    if sample.seasons is not None:
        sentences.append(
            f"Each series has fixed effects for {sample.n_seasons} seasons."
        )
    if sample.contrasts is not None:
        name = sample.contrasts.name
        benchmark = f"The series are taken as gaps {name}."
        sentences.append(_CONTRASTS.get(name, benchmark))
    sentences.append(_TIME_EFFECTS.get(sample.time_effects or "", ""))
    return [*sentences, _TERMS.get(sample.trend, ""), _breaks(sample)]


def lags_account(
    rule: LagRule, chosen: Array | int, what: str = "lagged differences"
) -> str:
    """Say how the `rule` arrived at the `chosen` number of `what`."""
    if rule.criterion is None:
        return f"The number of {what} is fixed at {spread(chosen)}."
    each = " for each regression" if np.size(chosen) > 1 else ""
    return (
        f"The number of {what} is chosen{each} by {CRITERIA[rule.criterion]}, with a "
        f"maximum of {rule.most}, which gives {spread(chosen)}."
    )


def kernel_account(kernel: Kernel, chosen: Array | int) -> str:
    """Say how long-run variances are estimated, at the `chosen` bandwidths."""
    name = kernel.name.replace("bartlett", "Bartlett").replace("parzen", "Parzen")
    rule = ""
    if kernel.bandwidth is None:
        rule = ", chosen by the rule of Newey and West (1994)"
    return (
        f"Long-run variances use the {name} kernel with a bandwidth of "
        f"{spread(chosen)}{rule}."
    )


def shocks_account(shocks: Shocks, n_entities: int) -> str:
    """Say how a bootstrap draws its `shocks`."""
    if shocks.wild:
        drawn = (
            "The shocks are each period's own residuals with random signs, which keeps "
            "any changes in volatility"
        )
    else:
        drawn = (
            "The shocks are the residuals of randomly drawn periods with random signs, "
            "which supposes constant volatility"
        )
    if n_entities == 1:
        return f"{drawn}."
    if shocks.flip >= 0.5 and shocks.common is None:
        return f"{drawn}; each entity has its own signs."
    return f"{drawn}; the entities share the signs, so as to keep their correlation."


def stored_methods(frame: pd.DataFrame) -> str:
    """The methods paragraph of a result that is a frame, and keeps it in ``attrs``."""
    if "account" not in frame.attrs:
        raise ValueError(
            "This frame has lost the record of how it was made, as frames do when they "
            "are merged. Call methods() on the result as it was returned."
        )
    return with_references([frame.attrs["account"]])
