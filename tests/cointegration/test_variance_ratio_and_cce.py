import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.cointegration._variance_ratio import simulated_moments
from panelcoint.inference._tabulated import read_table
from tests.helpers import assert_size, data_of, long, reference


def test_variance_ratios_equal_statas():
    table = reference("further/results/stata_variance_ratio.csv")
    for row in table.itertuples():
        res = pc.VarianceRatio.from_formula(
            "y ~ " + " + ".join(row.regressors.split()),
            reference(f"peers/{row.data}.csv"),
            "id",
            "t",
            trend="ct" if row.deterministics == "trend" else "c",
            time_effects="demean" if row.demean else None,
            convention="stata",
        ).fit(inference="asymptotic")
        found = res.to_frame().loc["group" if row.alternative == "some" else "panel"]
        assert found["statistic"] == pytest.approx(row.reference, abs=1e-9)
    assert len(table) == 11


@pytest.mark.parametrize("convention", ["paper", "stata"])
def test_variance_ratios_come_from_each_entitys_ols(convention):
    data = long(unbalanced=True).query("year > 1950")
    errors = [
        OLS(own["y"], add_constant(own[["x", "z"]])).fit().resid
        for _, own in data.groupby("id")
    ]
    length = np.array([len(x) for x in errors])
    scale = length if convention == "paper" else length.max()
    above = np.array([(x.cumsum() ** 2).sum() for x in errors]) / scale**2
    below = np.array([x @ x for x in errors])
    res = pc.VarianceRatio.from_formula(
        "y ~ x + z", data, "id", "year", convention=convention
    ).fit(inference="asymptotic")
    expected = [np.mean(above / below), above.sum() / below.sum()]
    assert_allclose(res.to_frame()["raw"], expected)


@pytest.mark.parametrize(("trend", "k"), [("c", 1), ("ct", 2)])
def test_simulated_moments_agree_with_the_published_ones(trend, k):
    published = read_table("variance_ratio").loc[f"{trend}/{k}"].to_numpy()
    ours = simulated_moments(k, trend).ravel()
    assert_allclose(ours[::2], published[::2], rtol=0.04)
    assert_allclose(ours[1::2], published[1::2], rtol=0.15)


@pytest.mark.parametrize(("lags", "quoted"), [(0, -1.85), (1, -2.56), (2, -2.78)])
def test_cce_test_gives_the_papers_figures_on_house_prices(lags, quoted):
    data = data_of("us_house_prices.csv")
    model = pc.CCECointegration.from_formula(
        "np.log(price) ~ np.log(income)", data, lags=lags
    )
    assert round(model.fit(reps=1).statistic, 2) == quoted


def test_cce_simulation_gives_the_papers_critical_value():
    y, x = Design(regressors=1)(np.random.default_rng(0), 50, 30)
    res = pc.CCECointegration(y, x, lags=0).fit(inference="simulation")
    assert res.critical_values[0.05] == pytest.approx(-2.22, abs=0.03)


@pytest.mark.parametrize("n_factors", [1, 2])
def test_cce_test_is_ols_on_what_the_pooled_cce_slopes_leave(n_factors):
    data = long(40, 6).set_index(["id", "year"])
    res = pc.CCECointegration.from_formula(
        "y ~ x + z", data, lags=1, n_factors=n_factors
    ).fit(reps=1)
    pooled = pc.CCE.from_formula(
        "y ~ x + z", data, method="pooled", cov_type="asymptotic"
    )
    assert_allclose(res.slopes, pooled.fit().params)
    errors, x = (
        (own - own.groupby("id").transform("mean")).unstack("id")
        for own in (data["y"] - data[["x", "z"]] @ res.slopes, data["x"])
    )
    own, columns = errors["s02"], []
    for mean in [errors.mean(axis=1), x.mean(axis=1)][:n_factors]:
        columns += [mean.shift(), mean.diff(), mean.diff().shift()]
    design = pd.concat([own.shift(), own.diff().shift(), *columns], axis=1).to_numpy()
    ols = OLS(own.diff().to_numpy(), design, missing="drop").fit()
    expected = ols.tvalues[0] * np.sqrt((40 - design.shape[1]) / ols.df_resid)
    assert res.entity_results.loc["s02", "t"] == pytest.approx(expected)


def test_cce_test_refuses_what_the_averages_cannot_give():
    data = long()
    with pytest.raises(ValueError, match="n_factors can be at most 2"):
        pc.CCECointegration.from_formula("y ~ x", data, "id", "year", n_factors=3)
    shared = data.assign(z=data.groupby("year")["z"].transform("mean"))
    with pytest.raises(pc.InfeasibleTestError, match="'z' is not identified"):
        pc.CCECointegration.from_formula("y ~ x + z", shared, "id", "year")


@pytest.mark.parametrize("model", [pc.VarianceRatio, pc.CCECointegration])
def test_power(model):
    data = Design(root=0.3, regressors=1)(np.random.default_rng(0), 12, 60)
    assert model(*data).fit(reps=99).joint_pvalue == 0.01


@pytest.mark.slow
@pytest.mark.parametrize("model", [pc.VarianceRatio, pc.CCECointegration])
def test_size_with_a_factor(model):
    assert_size(model, Design(regressors=1, factor=True), 8, 40)
