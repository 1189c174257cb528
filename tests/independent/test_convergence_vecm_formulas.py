"""ConvergenceVECM against a general optimiser on Harvey and Carvalho's (2002) model."""

from functools import cache
from itertools import combinations, permutations
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import panelcoint as pc
from tests.independent.plain import residuals

N = 3
WEIGHTS = np.array([0.5, 0.2, 0.3])
SIZES = {
    "unrestricted": 6,
    "symmetric": 3,
    "deviation": 3,
    "homogeneous": 3,
    "benchmark": 2,
}
RESTRICTED = list(SIZES)[1:]


def economies():
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(150, N)) * [1, 0.7, 1.4] + rng.normal(size=(150, 1))
    y = np.zeros((150, N))
    for t in range(2, 150):
        pull = [0.3, 0.15, 0.2] * (y[t - 1].mean() - y[t - 1])
        y[t] = y[t - 1] + pull + 0.25 * (y[t - 1] - y[t - 2]) + shocks[t]
    return y + [1, -0.5, 0] + 0.4 * np.arange(150)[:, None]


Y = economies()
CHANGES = np.diff(Y, axis=0)


def adjustment(structure, x):
    """Phi less the identity (section 5.1); the last series is the benchmark."""
    pull = np.zeros((N, N))
    if structure == "unrestricted":
        pull[tuple(zip(*permutations(range(N), 2), strict=True))] = x
    elif structure == "symmetric":
        pull[tuple(zip(*combinations(range(N), 2), strict=True))] = x
        pull = pull + pull.T
    elif structure == "deviation":
        pull = np.outer(x, WEIGHTS)
    elif structure == "homogeneous":
        pull = np.outer(np.ones(N), x)  # the speed times each weight
    else:
        pull[:-1, -1] = x
    return pull - np.diag(pull.sum(axis=1))


def errors(structure, absolute, x):
    """Eqs. 5.9 and 5.10 with one lag, whose coefficients are concentrated out.

    The parameters are the pulls, the growth rate, and the gaps to the last series.
    """
    size = SIZES[structure]
    gaps = np.zeros(N) if absolute else np.r_[x[size + 1 :], 0]
    changes = CHANGES - x[size]
    correction = (Y[1:-1] - gaps) @ adjustment(structure, x[:size]).T
    return residuals(changes[1:] - correction, changes[:-1])


@cache
def optimum(structure, absolute, estimator="sur"):
    def criterion(x):
        u = errors(structure, absolute, x)
        moments = u.T @ u / len(u)
        return (
            np.linalg.slogdet(moments)[1] if estimator == "sur" else np.trace(moments)
        )

    size, n_rows = SIZES[structure], len(Y) - 2
    start = np.r_[np.full(size, 0.1), 0.4, np.zeros(0 if absolute else N - 1)]
    best = optimize.minimize(criterion, start, jac="3-point", tol=1e-8)
    return SimpleNamespace(
        adjustment=adjustment(structure, best.x[:size]),
        growth=best.x[size],
        gaps=np.zeros(N) if absolute else np.r_[best.x[size + 1 :], 0],
        llf=-n_rows / 2 * (N * np.log(2 * np.pi) + N + best.fun),
    )


def fit(structure, **options):
    if structure == "deviation":
        options["weights"] = WEIGHTS
    return pc.ConvergenceVECM(
        Y, structure=structure, lags=1, benchmark=N - 1, **options
    ).fit()


def assert_estimates(res, best):
    assert_allclose(res.adjustment, best.adjustment, 0, 1e-5)
    assert_allclose([res.growth, *res.gaps], [best.growth, *best.gaps], 0, 1e-5)


def assert_likelihood_ratio(test, free, restricted, df):
    statistic = 2 * (free.llf - restricted.llf)
    assert test.df == df
    assert_allclose(
        [test.statistic, test.pvalue],
        [statistic, stats.chi2.sf(statistic, df)],
        0,
        1e-6,
    )


@pytest.mark.parametrize("structure", SIZES)
@pytest.mark.parametrize("absolute", [False, True])
def test_sur_maximises_the_likelihood(structure, absolute):
    res, best = fit(structure, absolute=absolute), optimum(structure, absolute)
    assert res.llf == pytest.approx(best.llf, abs=1e-6)
    assert_estimates(res, best)


@pytest.mark.parametrize("structure", RESTRICTED)
def test_ols_minimises_the_sum_of_squares(structure):
    assert_estimates(fit(structure, estimator="ols"), optimum(structure, False, "ols"))


@pytest.mark.parametrize("structure", RESTRICTED)
@pytest.mark.parametrize("absolute", [False, True])
def test_likelihood_ratio_of_the_structure(structure, absolute):
    assert_likelihood_ratio(
        fit(structure, absolute=absolute).test_structure(inference="asymptotic"),
        optimum("unrestricted", absolute),
        optimum(structure, absolute),
        SIZES["unrestricted"] - SIZES[structure],
    )


@pytest.mark.parametrize("structure", SIZES)
def test_likelihood_ratio_of_absolute_convergence(structure):
    assert_likelihood_ratio(
        fit(structure).test_absolute(inference="asymptotic"),
        optimum(structure, False),
        optimum(structure, True),
        N - 1,
    )
