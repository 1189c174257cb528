"""The sentences of a test's methods paragraph that come from its evidence."""

from panelcoint.base._account import (
    as_clause,
    kernel_account,
    lags_account,
    shocks_account,
)
from panelcoint.base._procedure import Estimates, Evidence
from panelcoint.bootstrap._shocks import bootstrap_name


def statistic_account(evidence: Evidence[Estimates]) -> list[str]:
    """Describe the statistic and its hypotheses."""
    hypotheses = evidence.procedure.hypotheses
    return [
        evidence.account,
        f"The null hypothesis is that {as_clause(hypotheses.null)}, and the "
        f"alternative is that {as_clause(hypotheses.alternative)}.",
    ]


def tuning_account(evidence: Evidence[Estimates]) -> list[str]:
    """Describe the choice of any lags and bandwidths."""
    procedure = evidence.procedure
    estimates = evidence.estimates
    sentences = []
    if (rule := procedure.lag_rule) is not None:
        sentences.append(lags_account(rule, estimates.lags, procedure.lag_name))
    if procedure.kernel is not None:
        sentences.append(kernel_account(procedure.kernel, estimates.bandwidth))
    return sentences


def pvalue_account(evidence: Evidence[Estimates], reps: int | None) -> list[str]:
    """Say where the p-values come from, given the number of usable draws."""
    source = evidence.source
    count = len(evidence.procedure.joined)
    joint = f"The {count} statistics that test this null have one joint p-value"
    if source is None:
        sentences = ["The p-values are asymptotic."]
        if count > 1:
            sentences.append(f"{joint}, which is Bonferroni's bound.")
        return sentences
    if (process := source.process) is None:
        sentences = [f"The p-values come from {reps:,} draws of {source.description}."]
    else:
        kind = bootstrap_name(process.shocks.wild)
        sentences = [
            f"The p-values come from {reps:,} draws of a {kind} under the null.",
            *evidence.null.account(process),
            shocks_account(process.shocks, len(evidence.sample.panel.entities)),
        ]
    sentences.append("Every draw goes through the same steps as the data.")
    if count > 1:
        sentences.append(
            f"{joint}, which judges their smallest p-value against the smallest in "
            "each draw."
        )
    return sentences
