"""P-values, bounds and standard errors, written plainly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

import panelcoint as pc
from panelcoint.inference._pvalues import step_down
from tests.helpers import walks


def test_step_down_is_that_of_romano_and_wolf():
    draws = np.random.default_rng(0).standard_normal((199, 5)) * [1, 3, 0.5, 2, 1]
    observed, expected, floor = np.array([-2.5, -1, -6, -3, 0.2]), np.zeros(5), 0
    left = list(range(5))
    for j in observed.argsort():
        count = (draws[:, left].min(axis=1) <= observed[j]).sum()
        expected[j] = floor = max(floor, (1 + count) / 200)
        left.remove(j)
    assert_allclose(step_down(observed, draws), expected)


def test_two_sided_critical_values():
    res = pc.CrossSectionDependence(walks(30, 4)).fit(inference="asymptotic")
    assert_allclose(res.critical_values, [2.576, 1.960, 1.645], atol=1e-3)


def test_the_bonferroni_bound_counts_the_pairs():
    res = pc.PairwiseConvergence(walks(60, 4)).fit(inference="asymptotic")
    single = pc.distributions.mhdf(1, "c")
    assert res.critical_values[0.05] == pytest.approx(single.ppf(0.05 / 6))


def test_gap_ecm_has_the_covariance_of_least_squares():
    gap = walks(60) + 7
    design = np.c_[np.ones(58), gap[1:-1], np.diff(gap)[:-1]]
    expected = OLS(np.diff(gap)[1:], design).fit().cov_params()
    assert_allclose(pc.GapECM(gap, lags=1).fit().cov_params(), expected)


def test_the_vecm_by_least_squares_allows_for_correlated_equations():
    # Every equation has the same regressors, so SUR is least squares.
    data = walks(80, 3) + 2 * walks(80, 1, seed=1)
    ols, sur = (pc.ConvergenceVECM(data, lags=1, estimator=x) for x in ("ols", "sur"))
    assert_allclose(ols.fit().cov_params(), sur.fit().cov_params(), 1e-6, 1e-12)
