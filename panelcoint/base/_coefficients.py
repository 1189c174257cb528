"""Estimates with standard errors, p-values and intervals that agree with each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
import patsy
from numpy.typing import ArrayLike
from scipy import stats

from panelcoint._common import Array, fraction, listed
from panelcoint.base._displayed import Displayed
from panelcoint.base._docs import documented
from panelcoint.base._wald import RestrictionTest, chi_squared_test
from panelcoint.inference._intervals import drawn_pvalues, half_width
from panelcoint.numerics._linalg import dot, standard_errors
from panelcoint.output._blocks import Block
from panelcoint.output._summary import PanelSummary

Restrictions: TypeAlias = str | Sequence[str] | ArrayLike | tuple[ArrayLike, ArrayLike]
HEADINGS = {"pvalue": "p-value", "lower": "2.5%", "upper": "97.5%"}

_Values = TypeVar("_Values", Array, pd.Series, pd.DataFrame)


def normal_band(
    estimate: _Values, error: _Values, alpha: float
) -> tuple[_Values, _Values]:
    """The bounds of a two-sided normal interval."""
    width = stats.norm.isf(fraction("alpha", alpha) / 2) * error
    return estimate - width, estimate + width


def _equation(row: Array, value: float, names: list[str]) -> str:
    terms = [
        f"{'-' if x < 0 else '+'} {'' if abs(x) == 1 else f'{abs(x):g} * '}{name}"
        for x, name in zip(row, names, strict=True)
        if x
    ]
    return f"{' '.join(terms).removeprefix('+ ')} = {value + 0:g}"


@documented
class Coefficients(Displayed):
    """One set of estimates, with the inference that belongs to it.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        The estimates, their standard errors, the ratios of the two, and the two-sided
        p-values of those ratios.
    inference : {"bootstrap", "asymptotic"}
        Whether the p-values and intervals come from draws, or from the normal
        distribution.

    Examples
    --------
    %(countries)s
    >>> res = pc.PanelFMOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
    >>> both = res.textbook, res.corrected
    >>> [bool((x.params / x.bse == x.tvalues).all()) for x in both]
    [True, True]
    """

    def __init__(
        self, params: pd.Series, covariance: Array, errors: Array | None, title: str
    ) -> None:
        """`errors` are draws of the estimates' errors, ``(reps, k)``. They are all
        infinite if the data set no limit to the estimates."""
        self._covariance = covariance
        self._errors = errors
        self._unbounded = errors is not None and bool(np.isinf(errors).any())
        self._title = title
        self.inference = "asymptotic" if errors is None else "bootstrap"
        self.params = params.rename("estimate")
        self.bse = pd.Series(standard_errors(covariance), params.index, name="se")
        self.tvalues = (self.params / self.bse).rename("z")
        pvalues = self._pvalues(params.to_numpy(), None)
        self.pvalues = pd.Series(pvalues, params.index, name="pvalue")

    def _pvalues(self, distances: Array, weights: Array | None) -> Array:
        """Two-sided p-values of the `distances` of the estimates from their true
        values; given `weights` ``(m, k)``, of those combinations of them."""
        if self._unbounded:
            return np.ones(len(distances))
        covariance, errors = self._covariance, self._errors
        if weights is not None:
            covariance = weights @ covariance @ weights.T
            errors = None if errors is None else errors @ weights.T
        if errors is not None:
            return drawn_pvalues(distances, errors)
        with np.errstate(all="ignore"):
            return 2 * stats.norm.sf(np.abs(distances / standard_errors(covariance)))

    def _radius(self, weights: Array, alpha: float) -> float:
        """The half-width for a combination of the estimates with a variance of one."""
        if self._errors is None:
            return float(stats.norm.isf(fraction("alpha", alpha) / 2))
        errors = self._errors[:, 0] if self._unbounded else self._errors @ weights
        return float(half_width(errors, alpha))

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals, with the columns ``lower`` and ``upper``."""
        lower, upper = normal_band(self.params, self.bse, alpha)
        if self._errors is not None:
            width = half_width(self._errors, alpha)
            lower, upper = self.params - width, self.params + width
        return pd.DataFrame({"lower": lower, "upper": upper})

    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        return pd.DataFrame(self._covariance, self.params.index, self.params.index)

    def to_frame(self) -> pd.DataFrame:
        """The ``estimate``, ``se``, ``z``, ``pvalue``, ``lower`` and ``upper``."""
        columns: list[pd.Series | pd.DataFrame] = [
            self.params,
            self.bse,
            self.tvalues,
            self.pvalues,
            self.conf_int(),
        ]
        return pd.concat(columns, axis=1)

    def summary(self) -> PanelSummary:
        """The estimates as a table."""
        block = Block.of(self.to_frame().rename(columns=HEADINGS))
        return PanelSummary(self._title, [block], [f"Inference: {self.inference}."])

    def _restrictions(self, given: Restrictions) -> tuple[Array, Array]:
        """The weights ``(m, k)`` and the values ``(m,)`` of linear restrictions."""
        names = [str(name) for name in self.params.index]
        try:
            parsed = patsy.DesignInfo(names).linear_constraint(given)
        except (patsy.PatsyError, ValueError, TypeError) as error:
            reason = str(error).splitlines()[0]
            raise ValueError(
                f"The restrictions {given!r} cannot be read: {reason}. Write linear "
                f"equations in {listed(names, 12)}, spelled just so and separated by "
                f"commas, such as '{names[0]} = 1'."
            ) from None
        weights, values = parsed.coefs, parsed.constants[:, 0]
        if np.linalg.matrix_rank(weights) < len(weights):
            raise ValueError(
                f"The restrictions {given!r} repeat or contradict each other. Leave "
                "one of them out."
            )
        return weights, values

    @documented
    def wald_test(self, restrictions: Restrictions) -> RestrictionTest:
        """Test linear restrictions on the estimates jointly.

        Parameters
        ----------
        %(restrictions)s
        """
        weights, values = self._restrictions(restrictions)
        distances = weights @ self.params.to_numpy() - values
        draws = None
        note = "The p-value is from the chi-squared distribution."
        if self._unbounded:
            precision, draws = np.zeros((len(values),) * 2), np.zeros((1, 1))
            note = "The intervals are unbounded, so no restriction can be rejected."
        else:
            precision = np.linalg.inv(weights @ self._covariance @ weights.T)
        if self._errors is not None and not self._unbounded:
            errors = self._errors @ weights.T
            draws = dot(errors @ precision, errors)[:, None]
            note = f"The p-value is from the {len(draws)} draws behind the intervals."
        names = [str(name) for name in self.params.index]
        equations = (_equation(*x, names) for x in zip(weights, values, strict=True))
        return chi_squared_test(
            f"Wald test of the {self._title.lower()}",
            f"{', and '.join(equations)}.",
            {"wald": float(distances @ precision @ distances)},
            len(values),
            note,
            draws,
        )
