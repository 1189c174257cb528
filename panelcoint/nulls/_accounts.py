"""The sentences of a methods paragraph that several null models share."""

from panelcoint._common import counted
from panelcoint.bootstrap._process import Process

CORRECTED = (
    "corrected for small-sample bias by indirect inference (Gouriéroux, Monfort and "
    "Renault 1993)"
)


def sieve_account(process: Process, what: str) -> str:
    """Say which autoregression the series called `what` follow in the draws."""
    order = process.choices.get("Lag order", process.order)
    if not order:
        return f"In the draws, {what} are serially uncorrelated."
    return (
        f"In the draws, {what} follow autoregressions of order {order}, whose "
        f"coefficients are {CORRECTED}."
    )


def slow_account(process: Process) -> str:
    """Say which slow paths of the data the draws keep, if the fit looked for any."""
    count = process.choices.get("Slow paths held fixed")
    if count is None:
        return ""
    found = counted(int(count), "such path") if count else "none"
    return (
        "Low-frequency movements (Müller and Watson 2008) that are larger than a "
        f"random walk's are kept in the draws as observed; the data have {found}."
    )


def errors_account(process: Process, with_regressors: bool = True) -> str:
    """Describe a regression's persistent errors, for a methods paragraph."""
    root = float(process.choices["Mean root of the errors"])
    fixed = ""
    feedback = ""
    if with_regressors:
        fixed = "The regressors are held at their observed values. "
        feedback = ", with feedback from the regressors' current, last and next changes"
    return (
        f"{fixed}In the draws, each entity's errors follow an autoregression of order "
        f"2{feedback}. Its parameters are {CORRECTED}, which gives a mean root of "
        f"{root:.2f}."
    )
