"""The terms of a panel ARDL, from the options that name its lags and its regressors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from panelcoint._common import listed, quoted, whole_number
from panelcoint.numerics._lags import lagged
from panelcoint.panel._sample import Sample
from panelcoint.slopes._ardl_specification import ARDL
from panelcoint.slopes._breaking import regime_name
from panelcoint.slopes._controls import Controls, named_variables
from panelcoint.slopes._roles import (
    SIGNS,
    Names,
    aligned_variables,
    named_regressors,
    require_shared,
)

ROLES = ("short_run", "common", "asymmetric", "breaking")


def order_pair(name: str, value: object) -> tuple[int, int]:
    """Check the `value` of the option of this `name`, and return it as lags (p, q)."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ValueError(
            f"{name} must be (p, q), the lags of y and of x in levels, such as (1, 1); "
            f"got {value!r}."
        )
    p = whole_number(f"p in {name}", value[0], 1)
    return p, whole_number(f"q in {name}", value[1])


@dataclass(frozen=True)
class Terms:
    """The roles that the options of a panel ARDL give to its variables.

    Attributes
    ----------
    sample : Sample
        All variables. It has the two partial sums in place of each `asymmetric`
        regressor, and a series for each regime in place of each one that is `breaking`.
    variables : sequence of str
        The variables as the model was given them, of which the first is y.
    short_run, common, asymmetric, breaking : list of str
        The regressors that each of these options names.
    """

    sample: Sample
    variables: Sequence[str]
    short_run: list[str]
    common: list[str]
    asymmetric: list[str]
    breaking: list[str]

    @staticmethod
    def roles(variables: Sequence[str], *given: Names) -> dict[str, list[str]]:
        """Return the regressors with each of the `ROLES`, and refuse any with two.

        `given` holds the values of the options, in the order of `ROLES`.
        """
        roles = dict(zip(ROLES, given, strict=True))
        named = {x: named_regressors(x, names, variables) for x, names in roles.items()}
        for name in variables:
            options = [x for x, names in named.items() if name in names]
            if len(options) > 1:
                raise ValueError(
                    f"{quoted(name)} is named in both {' and '.join(options)}. Give it "
                    "one role."
                )
        return named

    @classmethod
    def of(cls, sample: Sample, variables: Sequence[str], *given: Names) -> "Terms":
        named = cls.roles(variables, *given)
        require_shared(sample, named["common"])
        return cls(sample, variables, **named)

    @property
    def set_aside(self) -> list[str]:
        """The regressors that have no long-run slope."""
        return self.short_run + self.common

    def alike(self, controls: Controls, p: int, q: int) -> ARDL:
        """Build the model in which y has `p` lags and all long-run regressors have `q`.

        A shift in the long run also moves the changes, for as long as the lags last. So
        each break is followed by that many pulse dummies.
        """
        short_run = aligned_variables(self.sample, self.short_run)
        return ARDL(replace(controls, pulses=max(p, q)), p, q, short_run=short_run)

    def _orders(self, order: Mapping[str, int]) -> dict[str, int]:
        """Check the lags in `order`, and key them by the variables' own spelling."""
        y = self.variables[0]
        lagging = [x for x in self.variables if x not in self.common]
        found = {}
        for key, value in order.items():
            name = lagging[named_variables("order", key, lagging)[0]]
            found[name] = whole_number(
                f"The order of {quoted(name)}", value, int(name == y)
            )
        if lacking := [x for x in lagging if x not in (*found, *self.short_run)]:
            raise ValueError(
                f"order lacks the lags of {listed(lacking, 12)}. Give one number for "
                "the dependent variable, and one for each long-run regressor."
            )
        return found

    def by_variable(self, controls: Controls, order: Mapping[str, int]) -> ARDL:
        """Build the model in which each variable has the lags that `order` gives it."""
        lags = self._orders(order)
        lags |= {f"{sign}.{x}": lags[x] for x in self.asymmetric for sign in SIGNS}
        regimes = range(self.sample.spans.n_breaks.max() + 1)
        lags |= {regime_name(j, x): lags[x] for x in self.breaking for j in regimes}
        p, *orders = (lags[x] for x in self.sample.variables if x not in self.set_aside)
        model = self.alike(controls, p, max(orders))
        short_run = {
            f"lag{j}.{name}" if j else name: lagged(values, j)
            for name, values in model.short_run.items()
            for j in range(lags.get(name, 0) + 1)
        }
        most = max((lags.get(name, 0) for name in self.short_run), default=0)
        return replace(
            model, orders=tuple(orders), short_run=short_run, short_lags=most
        )
