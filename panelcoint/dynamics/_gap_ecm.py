"""The error correction model of one gap (Harvey and Carvalho 2002, section 3.3)."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS, RegressionResultsWrapper

from panelcoint._common import flag, listed
from panelcoint._exceptions import InfeasibleTestError, PanelDataError
from panelcoint._remedies import NO_LAGS, TRIM, refusal, setting
from panelcoint._types import CalendarRule, Data, Lags, Missing
from panelcoint.base._docs import documented
from panelcoint.base._estimates import delta_method, require_textbook
from panelcoint.base._model import Model, Options
from panelcoint.base._rules import describe_lags, lag_rule
from panelcoint.dynamics._adjustment import Adjustment
from panelcoint.dynamics._autoregressive import AutoregressiveResults
from panelcoint.numerics._adf import adf
from panelcoint.numerics._half_life import halving_time
from panelcoint.numerics._lags import LagRule
from panelcoint.panel._sample import Sample
from panelcoint.panel._validation import Needs


def require_one_gap(sample: Sample, model: str) -> None:
    """Refuse input that is not, after the benchmark is taken out, one series."""
    if sample.panel.dropped_entities:
        raise refusal(
            PanelDataError,
            f'missing="drop" left out {listed(sample.panel.dropped_entities)}, but a '
            "gap needs both its series.",
            [setting(missing="raise"), *TRIM],
            otherwise="fill in its missing values",
        )
    if len(sample.labels) != 1:
        raise PanelDataError(
            f"{model} models one gap, but got {len(sample.labels)}. "
            "Give the gap itself, or two series and benchmark=; for more, use "
            "ConvergenceVECM or ConvergenceUC."
        )


@documented
class GapECMResults(AutoregressiveResults):
    """The results of `GapECM`: those of an autoregressive model, and the following.

    The parameters are ``const``, ``level`` (`phi` less one) and ``lag1``, ...

    Attributes
    ----------
    phi, phi_se : float
        The root, and its textbook standard error.
    %(half_life)s
    gap, gap_se : float
        The long-run gap and its standard error; zero if convergence is absolute.
    lags : int
        Lagged differences.

    Examples
    --------
    %(regions)s
    >>> res = pc.GapECM(regions[["Southeast", "Plains"]], benchmark="Plains").fit()
    >>> bool(res.gap < 0)
    True
    """

    phi: float
    phi_se: float
    half_life: float
    root_half_life: float
    _exported = (
        "phi",
        "phi_se",
        "half_life",
        "root_half_life",
        "gap_half_life",
        "half_life_unit",
        "gap",
        "gap_se",
        "lags",
    )

    _halving_time = staticmethod(halving_time)

    def __init__(
        self,
        model: Model,
        sample: Sample,
        ols: RegressionResultsWrapper,
        rule: LagRule,
        origin: float,
    ) -> None:
        centred = ols.params.to_numpy(), ols.cov_params().to_numpy()
        back = np.eye(len(ols.params))
        back[0, 1:2] = -origin
        params, covariance = back @ centred[0], back @ centred[1] @ back.T
        title = "Error correction model of a gap (Harvey and Carvalho 2002)"
        absolute = "const" not in ols.params
        lags = len(params) - 2 + absolute
        super().__init__(model, sample, title, ols.params.index, params, covariance)
        slope, constant = self.params["level"], self.params.get("const", 0.0)
        one = np.eye(1)
        self._set_process(
            Adjustment(one, one[None], one, rule, absolute),
            slope * one,
            np.array([constant]),
            params[None, len(params) - lags :],
            ols.scale * one,
            np.zeros(1),
        )
        self.gap = self.gap_se = 0.0
        self._facts["Lags"] = describe_lags(rule, lags)
        self._report_root(
            1 + slope,
            self.bse["level"],
            halving_time(self._process.transition[None, :1]),
        )
        if not absolute:
            self.gap = float(origin - centred[0][0] / slope)
            variance = delta_method(lambda b: -b[:1] / b[1], *centred).item()
            self.gap_se = variance**0.5
        box = self.diagnostics().iloc[0]
        self._facts |= {
            "Long-run gap": "0 (fixed)" if absolute else self.gap,
            "Its std. error": self.gap_se,
            "Equation std. error": box["se"],
            f"Ljung-Box ({box['df']:.0f} df)": box["ljung_box"],
            "Its p-value": box["ljung_box_pvalue"],
        }
        self._judge_convergence(self.half_life < np.inf)
        self._notes.append(
            "The z of 'level' is the ADF statistic, which is not normal near a root of "
            "one: see median_unbiased()."
        )

    def _method_account(self) -> list[str]:
        return [
            "We fit an error correction model to the gap by least squares (Harvey and "
            "Carvalho 2002). It regresses the change in the gap on its last level and "
            "on any lagged changes."
        ]


@documented
class GapECM(Model):
    """An error correction model for one gap: how fast does it close, and to what?

    This is eq. 3.7 of Harvey and Carvalho (2002), with lagged differences, estimated
    by least squares.

    Parameters
    ----------
    endog : Series, DataFrame or array_like
        The gap, or two series and a `benchmark`.
    lags : {"aic", "bic", "hqic", "t-stat"} or int
        Lagged differences.
    max_lags : int, optional
        The most lags that a rule may choose.
    absolute : bool
        Fix the long-run gap at zero.
    benchmark : label, optional
        The series to subtract from the other.
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(regions)s
    >>> res = pc.GapECM(regions["Southeast"] - regions["Mideast"], absolute=True).fit()
    >>> round(res.phi, 2)
    0.98
    """

    _needs = Needs(trends=())
    _no_intercept = ("absolute", True)

    def __init__(
        self,
        endog: Data,
        *,
        lags: Lags = "aic",
        max_lags: int | None = None,
        absolute: bool = False,
        benchmark: Hashable = None,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        require_one_gap(self._sample, type(self).__name__)
        self._absolute = flag("absolute", absolute)
        self._lag_rule = lag_rule(lags, max_lags, len(self._sample.periods), needed=5)

    def _rehearse(self) -> None:
        self.fit()

    @documented
    def fit(self, *, inference: Literal["asymptotic"] | None = None) -> GapECMResults:
        """Estimate the model by least squares.

        Parameters
        ----------
        %(textbook_inference)s
        """
        require_textbook(inference)
        values = self._sample.data
        with np.errstate(all="ignore"):
            chosen = adf(values, "n" if self._absolute else "c", self._lag_rule)
        if not np.isfinite(chosen.t).all():
            raise refusal(
                InfeasibleTestError,
                "The regression is singular or fits exactly, as with a gap that "
                "follows a formula.",
                NO_LAGS,
                otherwise="use a gap with a random part",
            )
        # The constant absorbs the first value, which would cost digits if it is large.
        origin = 0.0 if self._absolute else values[0, 0, 0]
        lags, gap = int(chosen.lags[0]), pd.Series(values[0, 0] - origin)
        columns = ({} if self._absolute else {"const": 1.0}) | {"level": gap.shift()}
        columns |= {f"lag{j}": gap.diff().shift(j) for j in range(1, lags + 1)}
        design = pd.DataFrame(columns)[lags + 1 :]
        ols = OLS(gap.diff()[lags + 1 :], design).fit("qr")
        return GapECMResults(self, self._sample, ols, self._lag_rule, origin)
