"""Tests of restrictions on estimated slopes, and intervals for functions of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from panelcoint._common import Array, listed
from panelcoint.base._coefficients import Coefficients, Restrictions
from panelcoint.base._docs import documented
from panelcoint.base._estimates import EstimatorResults
from panelcoint.base._null_model import FromDraws
from panelcoint.base._wald import RestrictionTest
from panelcoint.slopes._derived import Derived, Function
from panelcoint.slopes._turning import find_quadratic, turning_point, turning_test


class WithHypotheses(FromDraws, EstimatorResults):
    """Results whose slopes can be tested and transformed, after any correction."""

    params_corrected: pd.Series

    @documented
    def derive(self, function: Function) -> Derived:
        """Estimate a function of the slopes, with an interval.

        Parameters
        ----------
        function : callable
            It takes the slopes as a Series labelled like `params`, and gives a number,
            or several as a mapping or a Series.

        Examples
        --------
        %(countries)s
        >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
        >>> res = pc.PanelFMOLS.from_formula(formula, data).fit(reps=99)
        >>> res.derive(lambda b: b["np.log(rnna)"] / b.sum()).conf_int().shape
        (1, 2)
        """
        if not callable(function):
            raise TypeError(
                "derive takes a function of the slopes, such as lambda b: b.sum(); got "
                f"{function!r}."
            )
        return self._derived(function, self._coefficients)

    def _derived(self, function: Function, own: Coefficients) -> Derived:
        covariance = own.cov_params().to_numpy()
        return Derived(function, own.params, covariance, own._radius, self.cautions)

    def _require_whole_effects(self, positions: tuple[int, int]) -> None:
        """Refuse regressors whose slopes are only a part of their effects."""

    def _own_test(self, frame: pd.DataFrame, at: Array) -> tuple[pd.DataFrame, str]:
        """Let an estimator put a statistic of its own into the table of `test_value`.

        It returns the table and a note. By default the table is unchanged.

        Parameters
        ----------
        frame : DataFrame
            The table, with one row for each of the j slopes under test.
        at : ndarray
            The positions of those slopes, ``(j,)``.
        """
        return frame, ""

    @documented
    def test_value(
        self, value: float | Sequence[float] | Mapping[str, float] | pd.Series = 1.0
    ) -> RestrictionTest:
        """Test that slopes have a stated value, each by itself and in both tails.

        For group FMOLS and DOLS with ``cov_type="kernel"``, ``statistic`` is Pedroni's
        (2001): the sum of the entities' t-statistics over the root of N, with long-run
        variances divided by T - 1 as in his program. The columns ``z`` and ``z_pvalue``
        always agree with `conf_int`, as ``statistic`` does in every other case.

        Parameters
        ----------
        value : float or mapping
            One value for every slope, or values by regressor for those to test.

        Examples
        --------
        %(countries)s
        >>> res = pc.PanelDOLS.from_formula("np.log(rgdpna) ~ np.log(rnna)", data).fit()
        >>> res.test_value(1).to_frame()["value"].tolist()
        [1.0]
        """
        given = isinstance(value, Mapping | pd.Series)
        if not given and np.asarray(value).shape not in ((), self.params.shape):
            raise ValueError(
                "value must be one number, or one for each of "
                f"{listed(self.params.index)}."
            )
        values = pd.Series(value, None if given else self.params.index, dtype=float)
        at = self.params.index.get_indexer(values.index)
        if (at < 0).any() or values.empty or not np.isfinite(values).all():
            raise ValueError(
                f"value must give numbers for any of {listed(self.params.index)}; got "
                f"{value!r}."
            )
        values.index = self.params.index[at]
        frame = pd.DataFrame(
            {"estimate": self.params_corrected.iloc[at], "value": values}
        )
        z = (frame["estimate"] - values) / self.bse.iloc[at]
        distances = (frame["estimate"] - values).to_numpy()
        pvalue = self._coefficients._pvalues(distances, np.eye(len(self.params))[at])
        frame = frame.assign(statistic=z, pvalue=pvalue, z=z, z_pvalue=pvalue)
        frame, note = self._own_test(frame, at)
        return RestrictionTest(
            "Test of the long-run slopes",
            "The slope has the stated value.",
            frame,
            note,
            self._coefficients.inference,
            self._source,
        )

    @documented
    def wald_test(self, restrictions: Restrictions) -> RestrictionTest:
        """Test linear restrictions on the corrected slopes jointly.

        The statistic is judged against the draws behind the intervals, so with one
        restriction it agrees with `conf_int`. ``textbook.wald_test`` gives the test of
        other programs.

        Parameters
        ----------
        %(restrictions)s

        Examples
        --------
        %(countries)s
        >>> formula = "np.log(rgdpna) ~ np.log(rnna) + np.log(emp)"
        >>> res = pc.PanelFMOLS.from_formula(formula, data).fit(reps=99)
        >>> res.wald_test("np.log(rnna) + np.log(emp) = 1").null_hypothesis
        'np.log(rnna) + np.log(emp) = 1.'
        """
        test = self._coefficients.wald_test(restrictions)
        test._drawn_from(self._source)
        return test

    @documented
    def test_turning_point(
        self, regressor: str | None = None, *, bounds: tuple[float, float] | None = None
    ) -> RestrictionTest:
        """Test that a quadratic really turns inside the data (Lind and Mehlum 2010).

        A significant square is not enough, since a curve that only flattens has one
        too. The slope must have opposite signs at the two ends of the range.

        Parameters
        ----------
        regressor : str, optional
            The one whose square is a regressor too; needed only if several have one.
        bounds : tuple of float, optional
            The range; by default from the regressor's lowest value to its highest.

        Returns
        -------
        RestrictionTest
            The first row has the verdict, and in ``at`` the turning point, whose
            interval from `derive` is in the summary. The others have the two ends.

        Examples
        --------
        %(countries)s
        >>> formula = "np.log(rgdpna) ~ np.log(rnna) + I(np.log(rnna) ** 2)"
        >>> res = pc.PanelFMOLS.from_formula(formula, data).fit(reps=99)
        >>> list(res.test_turning_point().to_frame().index)
        ['turning point', 'lower end', 'upper end']
        """
        pair = find_quadratic(self._sample, regressor)
        self._require_whole_effects(pair)
        point = self.derive(partial(turning_point, *pair))
        return turning_test(
            self._sample, self._coefficients, pair, bounds, point, self._source
        )
