"""How a methods paragraph describes a state-space model."""

from panelcoint._common import and_list
from panelcoint.dynamics._state_space._system import Form
from panelcoint.dynamics._state_space._trends import Pull

_TRENDS = {
    "smooth": "smooth stochastic trends, whose slopes are random walks",
    "local-linear": "local linear trends, with shocks to their levels and slopes",
    "random-walk": "trends that are random walks with drifts",
}


def form_account(form: Form) -> list[str]:
    """Name the model's trend and its other components."""
    trend = form.trend
    opening = "We fit an unobserved components model (Harvey and Carvalho 2002)"
    if isinstance(trend, Pull):
        limit = "zero" if trend.absolute else "estimated constants"
        sentences = [
            f"{opening} in which the gaps between trends converge to {limit}, by a "
            f"mechanism of order {trend.order}."
        ]
        if trend.smooth:
            sentences.append("The common growth rate is a random walk.")
    else:
        sentences = [f"{opening} with {_TRENDS[trend.kind]}."]
        if trend.balanced:
            sentences.append("Growth is balanced, so all series share one trend.")
    parts = {
        "a stochastic cycle": form.cycle,
        f"an autoregression of order {form.autoregressive}": form.autoregressive,
        f"stochastic effects of {form.seasons} seasons": form.seasons,
        "an irregular component": form.irregular,
    }
    if present := [name for name, included in parts.items() if included]:
        sentences.append(f"Each series also has {and_list(present)}.")
    return sentences
