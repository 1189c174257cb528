"""Refusals that carry their possible remedies, so that a model can try them first."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from panelcoint._common import listed, quoted

# A trial that fails needs no advice of its own.
_IN_TRIAL = ContextVar("in_trial", default=False)


@dataclass(frozen=True)
class Remedy:
    """Advice in the imperative, and the change of options or data that it means."""

    text: str
    options: Mapping[str, object] = field(default_factory=dict)
    without_entities: Sequence[Hashable] = ()
    without_periods: Sequence[Hashable] = ()
    without_variables: Sequence[str] = ()
    share_of_entities: float = 1.0
    most_variables: int | None = None
    # Whether those entities are too short, so that missing="drop" leaves them out.
    for_length: bool = False


# Alternatives, the mildest first. The first that works is named.
Remedies = Sequence[Remedy]


@dataclass(frozen=True)
class Advice:
    """`always` needs no trial, and `otherwise` is said if no remedy works."""

    remedies: Sequence[Remedies]
    always: str
    otherwise: str

    @property
    def short_entities(self) -> Sequence[Hashable]:
        """Any entities that were refused for their length."""
        found = (x for group in self.remedies for x in group if x.for_length)
        return next((x.without_entities for x in found), ())


def refusal(
    kind: type[ValueError],
    cause: str,
    *remedies: Remedies,
    always: str = "",
    otherwise: str = "",
) -> ValueError:
    """An error to which the model that meets it adds the remedies that work."""
    error = kind(cause)
    vars(error)["advice"] = Advice(remedies, always, otherwise)
    return error


def advice_of(error: ValueError) -> Advice | None:
    """What `refusal` attached to `error`."""
    return vars(error).get("advice")


def advise(advice: Advice, works: Callable[[Remedy], bool]) -> str:
    """A sentence that names the remedies that work."""
    if _IN_TRIAL.get():
        return ""
    token = _IN_TRIAL.set(True)
    try:
        found = [next(filter(works, group), None) for group in advice.remedies]
    finally:
        _IN_TRIAL.reset(token)
    texts = [remedy.text for remedy in found if remedy is not None]
    texts += [advice.always] if advice.always else []
    sentence = ", or ".join(texts) or advice.otherwise
    return f" {sentence[0].upper()}{sentence[1:]}." if sentence else ""


def setting(ending: str = "", **options: object) -> Remedy:
    """The advice to use these options."""
    shown = (
        f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"
        for name, value in options.items()
    )
    return Remedy(f"use {' and '.join(shown)}{ending}", options)


def leaving_out(entities: Collection[Hashable]) -> Remedies:
    """The advice to remove these entities from the data."""
    return [Remedy(f"leave out {listed(entities)}", without_entities=list(entities))]


def too_short(entities: Collection[Hashable]) -> Remedies:
    """The advice to remove these entities, as ``missing="drop"`` does by itself."""
    return [replace(leaving_out(entities)[0], for_length=True)]


def removing(regressor: str) -> Remedies:
    """The advice to remove a regressor."""
    return [Remedy(f"remove {quoted(regressor)}", without_variables=[regressor])]


POOL = [setting(", whose common slopes the other entities identify", method="pooled")]
TRIM = [setting(" for the longest window that all entities share", missing="trim")]
DROP = [setting(" to leave out the incomplete entities", missing="drop")]
FEWER_TERMS = [
    setting(trend="c"),
    setting(trend="n"),
    setting(deterministic="co"),
    setting(deterministic="n"),
]
NO_LAGS = [
    setting(max_lags=0),
    setting(lags=0),
    setting(leads=0),
    setting(lags=0, leads=0),
]
FEWER_SERIES = [Remedy("use fewer series", share_of_entities=x) for x in (0.5, 0.2, 0)]
# Whatever made the sample too short for the model, one of these may undo it.
SHORT_SAMPLE = (
    FEWER_TERMS,
    [setting(" to test only the leading principal component", n_components=1)],
    [setting(" to keep each entity's own span", missing="raise")],
    TRIM,
    DROP,
    [Remedy("use fewer variables", most_variables=2)],
)
