"""Turning the options for lags and kernels into rules, and describing them."""

from collections.abc import Sequence
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd

from panelcoint._common import Array, one_of, quoted, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import SHORT_SAMPLE, Remedies, refusal, setting, too_short
from panelcoint._types import Counts
from panelcoint.numerics._lags import CRITERIA, LagRule, schwert
from panelcoint.numerics._long_run import KERNELS, Kernel
from panelcoint.panel._contrasts import by_entity
from panelcoint.panel._sample import Sample

TRENDS = {"n": "none", "c": "constant", "ct": "constant, trend"}


def _counts(name: str, value: Counts | str | None, entities: pd.Index | None) -> Array:
    """One whole number (0-d), or one per entity where the model allows that."""
    if entities is None or value is None or isinstance(value, Real | np.generic):
        return np.asarray(whole_number(name, value))
    counts = by_entity(value, entities, name)
    if counts.ndim > 1 or (counts < 0).any() or (counts % 1).any():
        raise ValueError(f"{name} must be whole numbers of at least 0; got {value!r}.")
    return counts.astype(int)


def _compact(counts: Array) -> Array:
    """A 0-d array if all entities agree, which the numerics handle faster."""
    return np.asarray(counts.flat[0]) if (counts == counts.flat[0]).all() else counts


def too_few_periods(cause: str, *remedies: Remedies) -> ValueError:
    """The refusal of a sample that is too short whatever the lags."""
    return refusal(
        InfeasibleTestError,
        f"Too few periods: {cause}.",
        *remedies,
        *SHORT_SAMPLE,
        always="use more periods",
    )


def lag_rule(
    lags: Counts | str,
    max_lags: Counts | None,
    length: Array | int,
    *,
    needed: Array | int,
    per_lag: Array | int = 2,
    entities: pd.Index | None = None,
    remedies: Sequence[Remedies] = (),
    kind: str = "lags",
) -> LagRule:
    """Check `lags` and `max_lags` against the length of the sample.

    The regression takes `needed` periods without lags, and `per_lag` more for each
    lag. With `entities`, `length` and the lags may differ by entity.
    """
    length = np.asarray(length)
    feasible = (length - needed) // per_lag
    criterion = one_of(kind, lags, CRITERIA) if isinstance(lags, str) else None
    if criterion is None and max_lags is not None:
        raise ValueError(
            f"max_{kind} limits a rule such as 'aic', but {kind}={lags!r} is fixed. "
            "Leave one of them out."
        )
    name = f"max_{kind}" if criterion else kind
    if criterion and max_lags is None:
        # Lags may use half of the spare periods: nearer to a perfect fit, every
        # criterion takes the longest lag.
        ceiling = np.asarray(np.clip(feasible // 2, 0, schwert(length)))
    else:
        ceiling = _counts(name, max_lags if criterion else lags, entities)
    short = np.atleast_1d(ceiling > feasible)
    if short.any():
        i = int(np.argmin(np.atleast_1d(feasible - ceiling)))
        has, most, asked, needed, per_lag = (
            np.broadcast_to(x, short.shape)[i]
            for x in (length, feasible, ceiling, needed, per_lag)
        )
        who = "the sample" if entities is None else f"entity {quoted(entities[i])}"
        if entities is not None and not short.all():
            remedies = [too_short(entities[short]), *remedies]
        if most < 0:
            cause = f"{who} has {has}, and the test needs at least {needed}"
            raise too_few_periods(cause, *remedies)
        counts = dict.fromkeys([int(most), int(most) // 2, 0])
        fewer = [{name: count} for count in counts]
        fewer += [{"lags": count, "leads": count} for count in counts]
        raise refusal(
            InfeasibleTestError,
            f"{name}={asked} is too many: {who} has {has} periods, and that needs "
            f"{needed + per_lag * asked}.",
            [setting(" or less" * any(x.values()), **x) for x in fewer],
            *remedies,
            *SHORT_SAMPLE,
            otherwise="use more periods",
        )
    given_per_entity = criterion is None and ceiling.ndim
    return LagRule(ceiling if given_per_entity else _compact(ceiling), criterion)


def _for_breaks(sample: Sample) -> Array:
    """The periods that each entity's jumps and new deterministic terms take."""
    return sample.spans.n_breaks * (2 + (sample.trend == "ct"))


def entity_lags(
    sample: Sample,
    lags: Counts | str,
    max_lags: Counts | None,
    needed: Array | int,
    per_lag: int = 2,
) -> LagRule:
    """The rule for a regression of each entity, on its own span."""
    spans = sample.spans
    return lag_rule(
        lags,
        max_lags,
        spans.observed.sum(axis=1),
        needed=needed + _for_breaks(sample),
        per_lag=per_lag + spans.n_breaks,
        entities=sample.labels,
    )


def require_periods(sample: Sample, needed: Array | int) -> None:
    """Refuse a sample in which an entity has fewer periods."""
    entity_lags(sample, 0, None, needed)


def lead_lag_rules(
    lags: tuple[Counts | str, Counts | None],
    leads: tuple[Counts | str, Counts | None],
    sample: Sample,
    *,
    needed: int,
    per_order: tuple[int, int],
) -> tuple[LagRule, LagRule]:
    """The rules for lags and for leads, each given as (choice, ceiling)."""
    if isinstance(leads[0], str):
        one_of("leads", leads[0], CRITERIA[:-1])
        if isinstance(lags[0], str) and lags[0] != leads[0]:
            raise ValueError(
                f"One criterion chooses lags and leads together; got {lags[0]!r} and "
                f"{leads[0]!r}."
            )
    rule = partial(lag_rule, length=sample.spans.length, entities=sample.labels)
    per_lag, per_lead = (x + sample.spans.n_breaks for x in per_order)
    least = needed + _for_breaks(sample)
    # A default ceiling on the leads leaves room for as many lags.
    share = per_lead + per_lag * (isinstance(leads[0], str) and leads[1] is None)
    ahead = rule(*leads, needed=least, per_lag=share, kind="leads")
    behind = rule(
        *lags,
        needed=least + per_lead * ahead.ceiling,
        per_lag=per_lag,
        remedies=[[setting(max_leads=0), setting(leads=0)]] if ahead.most else [],
    )
    return behind, ahead


def kernel_rule(
    kernel: str,
    bandwidth: Counts | str | None,
    length: Array | int,
    entities: pd.Index | None = None,
    default: Array | None = None,
) -> Kernel:
    """Check `kernel` and `bandwidth`; `default` is the rule of the method's paper."""
    one_of("kernel", kernel, KERNELS)
    length = np.asarray(length)
    if isinstance(bandwidth, str):
        one_of("bandwidth, if it is not a number,", bandwidth, ("auto",))
        if kernel == "flat":
            raise ValueError(
                "Newey and West's rule does not cover the flat kernel. Give bandwidth "
                "as a number, or use another kernel."
            )
        return Kernel(kernel, None)
    if bandwidth is None:
        rule = 4 * (length / 100) ** (2 / 9) if default is None else default
        widths = np.clip(np.round(rule), 0, np.maximum(length - 3, 0)).astype(int)
        return Kernel(kernel, _compact(np.asarray(widths)))
    widths = _counts("bandwidth", bandwidth, entities)
    if (widths > length - 2).any():
        widest = max(int(length.min()) - 2, 0)
        raise refusal(
            InfeasibleTestError,
            f"bandwidth={bandwidth} is too wide: the shortest series has "
            f"{length.min()} periods.",
            [setting(" or less", bandwidth=x) for x in (widest, widest // 2, 0)],
            otherwise="use more periods",
        )
    return Kernel(kernel, widths)


def entity_kernel(
    sample: Sample, kernel: str, bandwidth: Counts | str | None
) -> Kernel:
    """The kernel for each entity, on its own span."""
    return kernel_rule(kernel, bandwidth, sample.spans.length, sample.labels)


def spread(counts: Array | int) -> str:
    """'3', or '0 to 4' where the entities differ."""
    low, high = np.min(counts), np.max(counts)
    return str(low) if low == high else f"{low} to {high}"


def describe_lags(rule: LagRule, chosen: Array | int) -> str:
    """The lags in use, for a summary."""
    if rule.criterion is None:
        return spread(chosen)
    return f"{spread(chosen)} ({rule.criterion}, max {rule.most})"


def reported_lags(
    rule: LagRule, chosen: Array, labels: pd.Index, name: str = "lags"
) -> int | pd.Series:
    """The lags in use, for a result: a Series if they may differ by entity."""
    if not (chosen.ndim and (rule.criterion or rule.ceiling.ndim)):
        return int(chosen.max())
    index = labels if len(chosen) == len(labels) else None
    return pd.Series(np.array(chosen), index, name=name)


def describe_kernel(kernel: Kernel, chosen: Array | int) -> dict[str, str]:
    """The kernel and bandwidths in use, for a summary."""
    automatic = " (auto)" if kernel.bandwidth is None else ""
    return {"Kernel": kernel.name, "Bandwidth": spread(chosen) + automatic}
