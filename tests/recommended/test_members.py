"""Each member of a recommended test equals a plain regression, or a published test."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag
from statsmodels.api import GLS, OLS

import panelcoint as pc
from tests.helpers import long, quiet, walks


def members(model):
    return quiet(model.fit, reps=1).to_frame()["statistic"]


def left_by(regressors, *series):
    return [OLS(x, np.column_stack(regressors)).fit().resid for x in series]


def pooled_t(pairs, decorrelated=False):
    """One regression on all entities' standardised (change, level), by GLS if asked."""
    changes, levels = np.array(
        [x / np.sqrt(np.mean(x[0] ** 2)) for x in pairs]
    ).swapaxes(0, 1)
    n, t = changes.shape
    shrinkage = n / (n + 2 * t) if decorrelated else 1
    matrix = shrinkage * np.eye(n) + (1 - shrinkage) * changes @ changes.T / t
    sigma = block_diag(*[matrix] * t)
    return GLS(changes.T.ravel(), levels.T.ravel(), sigma).fit().tvalues[0]


def net_of_lag(change, level):
    return np.array(left_by([np.r_[0, change[:-1]]], change, level))


@pytest.mark.parametrize("shape", [(30, 4), (12, 15), (40, 1)])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_near_start_is_gls_on_the_distance_from_the_first_value(shape, trend):
    y = walks(*shape, ar=0.3) + walks(shape[0], 1, seed=1)
    line = np.linspace(y[0], y[-1] if trend == "ct" else y[0], len(y))
    pairs = [net_of_lag(np.diff(x), x[:-1]) for x in (y - line).T]
    found = members(pc.UnitRoot(y, trend=trend, lags=1))
    assert found["near_start"] == pytest.approx(pooled_t(pairs, decorrelated=True))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_far_start_is_a_weighted_likelihood_ratio_on_uneven_spans(trend):
    y = long(unbalanced=True).pivot(index="year", columns="id", values="y")
    changes = y.diff()[1:]
    squares = (changes - changes.mean()) ** 2
    squares /= squares.mean()
    time, nobs = np.arange(len(changes)), changes.count().sum()
    width = 1.06 * len(time) / 12**0.5 * nobs**-0.2
    kernel = np.exp(-0.5 * ((time[:, None] - time) / width) ** 2)
    variance = (kernel @ squares.sum(axis=1) + 1) / (kernel @ squares.count(axis=1) + 1)
    root = 0.5 ** (3 / changes.count().mean())
    total = 0
    for name in y:
        used = changes[name].notna().to_numpy()
        weights = variance[used] ** -0.5
        change, level = changes[name][used], y[name].shift()[1:][used]
        terms = [weights, weights * time[used]][: len(trend)]
        at_one, at_root = left_by(
            terms, weights * change, weights * (change - (root - 1) * level)
        )
        total += used.sum() * (at_root @ at_root) / (at_one @ at_one)
    found = members(pc.UnitRoot(y, trend=trend))["far_start"]
    assert found == pytest.approx(nobs * np.log(total / nobs))


def test_towards_zero_is_the_pooled_ratio_of_the_gaps_without_constants():
    y = walks(40, 5, ar=0.3) + 4 * np.arange(5)
    gaps = y - y.mean(axis=1, keepdims=True)
    pairs = [net_of_lag(np.diff(x), x[:-1]) for x in gaps.T]
    assert members(pc.Convergence(y))["towards_zero"] == pytest.approx(pooled_t(pairs))


def test_the_other_members_of_convergence_are_those_of_unit_root():
    y = walks(40, 5)
    ours = members(pc.Convergence(y, benchmark=0))
    theirs = members(pc.UnitRoot(y[:, 1:] - y[:, :1]))
    assert ours[theirs.index[:-1]].tolist() == pytest.approx(theirs[:-1].tolist())


def test_an_entity_that_joins_far_from_the_others_moves_no_gap():
    y = pd.DataFrame(walks(40, 5))
    y.loc[:14, 4] = np.nan
    near, far = (members(pc.Convergence(y + [0, 0, 0, 0, x])) for x in (0, 1000))
    assert far[1:-1].tolist() == pytest.approx(near[1:-1].tolist())


@pytest.mark.parametrize("options", [{}, {"trend": "ct"}, {"breaks": [1975]}])
def test_group_adf_is_the_published_statistic(options):
    data = long(unbalanced=True, ar=0.3)
    for formula, ours, theirs in [
        ("y", pc.UnitRoot, pc.ImPesaranShin),
        ("y ~ x + z", pc.Cointegration, pc.Pedroni),
    ]:
        first, second = (
            quiet(
                x.from_formula(formula, data, "id", "year", max_lags=2, **options).fit,
                reps=19,
            )
            for x in (ours, theirs)
        )
        row = first.to_frame().loc["group_adf"]
        expected = [second.statistic, second.pvalue, second.pvalue_asymptotic]
        assert row[:3].tolist() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("shape", [(30, 4), (14, 16)])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_pooled_members_of_cointegration_are_plain_regressions(shape, trend):
    values = walks(*shape, 3) + walks(shape[0], 1, 3, seed=1)
    time = np.arange(shape[0] - 1.0)
    terms = [time**0, time][: len(trend)]
    corrections, cumulated = [], []
    for own in values.swapaxes(0, 1):
        y, x = own[:, 0], own[:, 1:]
        dy, dx = np.diff(y), np.diff(x, axis=0)
        corrections.append(np.array(left_by([*terms, dx, x[:-1]], dy, y[:-1])))
        (shocks,) = left_by([*terms[:-1], dx], dy)
        cumulated.append(np.array(left_by(terms, shocks, shocks.cumsum() - shocks)))
    found = members(pc.Cointegration(values[..., 0], values[..., 1:], trend=trend))
    assert found["ecm"] == pytest.approx(pooled_t(corrections))
    assert found["ecm_gls"] == pytest.approx(pooled_t(corrections, True))
    assert found["cumulated_gls"] == pytest.approx(pooled_t(cumulated, True))
