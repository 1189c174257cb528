import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.api import OLS
from statsmodels.tsa.api import AutoReg

import panelcoint as pc
from benchmarks.designs import Design
from tests.helpers import reference

STRUCTURES = ["unrestricted", "symmetric", "deviation", "homogeneous", "benchmark"]


def economies(t=200):
    rng = np.random.default_rng(0)
    values = Design(root=0.8, ar=(0.2, 0.2))(rng, 3, t)[0] + [2, -1, 0]
    values += rng.normal(0.3, 1, (t, 1)).cumsum(axis=0)
    return pd.DataFrame(
        values, pd.period_range("1970Q1", periods=t, freq="Q"), list("abc")
    )


@pytest.mark.parametrize("absolute", [False, True])
def test_gap_model_equals_an_autoregression_in_levels(absolute):
    data = economies()
    res = pc.GapECM(data[["a", "c"]], benchmark="c", lags=2, absolute=absolute).fit()
    peer = AutoReg(data["a"] - data["c"], 3, "n" if absolute else "c").fit()
    assert res.phi == pytest.approx(peer.params.iloc[-3:].sum())
    assert res.llf == pytest.approx(peer.llf)
    ours, theirs = (
        res.get_forecast(300, inference="asymptotic"),
        peer.get_prediction(200, 499),
    )
    pd.testing.assert_series_equal(
        ours.predicted_mean["a"], theirs.predicted_mean, check_names=False
    )
    assert_allclose(
        ours.se_mean["a"], theirs.se_mean * (197 / (197 - len(res.params))) ** 0.5
    )
    assert ours.predicted_mean["a"].iloc[-1] == pytest.approx(res.gap, abs=1e-9)


def test_us_and_japan():
    data = reference("published/us_japan_log_gdp.csv", index_col=0)
    res = pc.GapECM(data, benchmark="JPN", lags=4).fit()
    found = [res.params["level"], res.diagnostics()["se"].item()]
    found += [*pc.ConvergenceVECM(data, lags=4).fit().speeds]
    assert_allclose(found, [-0.0154, 0.0126, 0.0177, -0.0033], rtol=0.02)


@pytest.mark.parametrize("estimator", ["sur", "ols"])
def test_unrestricted_model_equals_ols_by_equation(estimator):
    data = economies()
    res = pc.ConvergenceVECM(data, lags=2, estimator=estimator).fit()
    for own in data:
        columns = {
            f"toward.{x}": (data[x] - data[own]).shift() for x in data if x != own
        }
        columns |= {
            f"lag{j}.{x}": data[x].diff().shift(j) for j in (1, 2) for x in data
        }
        design = pd.DataFrame(columns).assign(const=1.0).add_prefix(f"{own}.")[3:]
        ols = OLS(data[own].diff()[3:], design).fit()
        assert_allclose(res.params[design.columns], ols.params)
        assert_allclose(res.bse[design.columns], ols.bse)
        assert_allclose(res.resid[own], ols.resid, atol=1e-9)


def test_absolute_homogeneous_model_is_the_maximum_of_its_likelihood():
    y = economies().to_numpy()

    def log_determinant(x):
        speed, growth, weights = x[0], x[1], np.r_[x[2:4], 1 - x[2:4].sum()]
        changes = np.diff(y, axis=0) - growth
        errors = changes[1:] + speed * (y - (y @ weights)[:, None])[1:-1]
        errors = errors - changes[:-1] @ x[4:].reshape(3, 3)
        return np.linalg.slogdet(errors.T @ errors)[1]

    best = optimize.minimize(
        log_determinant, np.r_[0.1, 0.3, 0.3, 0.3, np.zeros(9)], tol=1e-9
    ).x
    res = pc.ConvergenceVECM(y, structure="homogeneous", absolute=True, lags=1).fit()
    assert_allclose([1 - res.phi, res.growth, *res.weights[:2]], best[:4], atol=1e-4)
    relative = pc.ConvergenceVECM(y, structure="homogeneous", lags=1).fit()
    test = res.test_absolute(reps=39)
    assert test.statistic == pytest.approx(2 * (relative.llf - res.llf))
    assert test.pvalue == 1 / 40 and test.pvalue_asymptotic < 0.001
    assert relative.test_structure(inference="asymptotic").pvalue > 0.001


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("absolute", [False, True])
def test_order_and_units_change_nothing_and_forecasts_run_parallel(structure, absolute):
    options = {"structure": structure, "absolute": absolute, "benchmark": "c"}
    res = pc.ConvergenceVECM(economies(), **options).fit()
    other = pc.ConvergenceVECM(1000 * economies()[["c", "a", "b"]], **options).fit()
    table = other.entity_results.loc[list("abc")] / [1000, 1000, 1, 1]
    assert_allclose(table, res.entity_results, atol=1e-6)
    assert_allclose(other.forecast(9)[list("abc")] / 1000, res.forecast(9), atol=1e-6)
    before, last = res.forecast(2000, inference="asymptotic").to_numpy()[-2:]
    assert res.converges
    assert_allclose(last - last[-1], res.gaps, atol=1e-7)
    assert_allclose(last - before, res.growth)
    assert_allclose(res.weights @ res.adjustment, 0, atol=1e-12)


def test_given_weights_and_the_plot():
    weights = {"c": 2, "a": 1, "b": 1}
    res = pc.ConvergenceVECM(economies(), structure="deviation", weights=weights).fit()
    assert res.gaps @ pd.Series(weights) == pytest.approx(0, abs=1e-9)
    implied = pd.Series(weights) / res.speeds
    assert_allclose(res.weights, (implied / implied.sum())[list("abc")])
    panels = res.plot_forecast(8).axes
    assert [(x.get_title(), len(x.collections)) for x in panels] == [
        (x, 1) for x in "abc"
    ]
    ax = pyplot.subplots()[1]
    res.plot_forecast(8, ax=ax)
    assert len(ax.lines[0].get_xdata()) == 208 and len(ax.collections) == 3


def test_refusals():
    with pytest.raises(pc.PanelDataError, match="one gap, but got 3"):
        pc.GapECM(economies())
    with pytest.raises(ValueError, match="needs benchmark="):
        pc.ConvergenceVECM(economies(), structure="benchmark")
    with pytest.raises(ValueError, match="restricts nothing"):
        pc.ConvergenceVECM(economies()).fit().test_structure()
    with pytest.raises(pc.InfeasibleTestError, match='structure="homogeneous"'):
        pc.ConvergenceVECM(economies()).fit().median_unbiased()
    with pytest.raises(ValueError, match="at least reps=19"):
        pc.ConvergenceVECM(economies()).fit().gaps_conf_int(reps=9)


def test_the_process_of_statsmodels_has_the_same_forecasts():
    data = economies()
    res = pc.ConvergenceVECM(data, structure="deviation", lags=2).fit()
    process, ours = res.to_var(), res.get_forecast(7, inference="asymptotic")
    assert_allclose(process.forecast(data.to_numpy()[-3:], 7), ours.predicted_mean)
    responses = process.orth_ma_rep(6)
    assert_allclose((responses**2).sum(axis=2).cumsum(axis=0), ours.se_mean**2)
    responses = responses - responses.mean(axis=1, keepdims=True)
    assert_allclose((responses**2).sum(axis=2).cumsum(axis=0), ours.gaps.se_mean**2)
