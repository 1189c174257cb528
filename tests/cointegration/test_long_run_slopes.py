import numpy as np
import pandas as pd
import pytest
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS
from numpy.testing import assert_allclose
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.designs import Design
from tests.helpers import long, reference

DATA = long(70, 4, unbalanced=True, ar=0.3)


def fit(cls, data=DATA, **options):
    return cls.from_formula("y ~ x + z", data, "id", "year", **options).fit()


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize(
    ("ours", "theirs", "options"),
    [
        (pc.PanelFMOLS, FullyModifiedOLS, {}),
        (pc.PanelDOLS, DynamicOLS, {"lags": 2, "leads": 1}),
    ],
)
def test_each_entity_equals_arch(trend, ours, theirs, options):
    res = fit(ours, trend=trend, bandwidth=4, **options)
    for name, own in DATA.groupby("id"):
        peer = theirs(own["y"], own[["x", "z"]], trend=trend, **options).fit(
            bandwidth=4
        )
        for method in ("group", "pooled"):
            alone = fit(ours, own, trend=trend, bandwidth=4, method=method, **options)
            assert_allclose(alone.params, peer.params[:2])
            assert_allclose(alone.bse, peer.std_errors[:2])
        assert_allclose(
            res.entity_results.loc[name, ["slope[x]", "slope[z]"]], peer.params[:2]
        )
    assert res.params["x"] == pytest.approx(res.entity_results["slope[x]"].mean())


def test_dols_chooses_lags_and_leads_like_arch():
    y, x = Design(root=0.3, regressors=1, endogenous=True)(
        np.random.default_rng(0), 6, 120
    )
    table = pc.PanelDOLS(y, x, lags="bic", max_lags=3).fit().entity_results
    for i in range(6):
        peer = DynamicOLS(y[:, i], x[:, i], max_lag=3, max_lead=3, method="bic").fit()
        assert table.loc[i, ["lags", "leads"]].tolist() == [peer.lags, peer.leads]


def test_pooled_dols_equals_one_regression_with_clustered_errors():
    own = pd.get_dummies(DATA["id"], dtype=float)
    changes = DATA.groupby("id")[["x", "z"]].diff()
    design = pd.concat(
        [DATA[["x", "z"]], own, *(own.mul(changes[v], axis=0) for v in "xz")], axis=1
    ).dropna()
    options = {
        "groups": DATA["id"].factorize()[0][changes["x"].notna()],
        "use_correction": False,
    }
    ols = OLS(DATA["y"][design.index], design.to_numpy()).fit(
        cov_type="cluster", cov_kwds=options
    )
    res = fit(pc.PanelDOLS, lags=0, method="pooled", cov_type="dispersion")
    assert_allclose(res.params, ols.params[:2])
    assert_allclose(res.bse, ols.bse[:2] * (4 / 3) ** 0.5)
    errors = DATA["y"] - DATA[["x", "z"]] @ res.params
    assert_allclose(res.resid, errors - errors.groupby(DATA["id"]).transform("mean"))


@pytest.mark.parametrize(
    ("effects", "slope", "t"), [(None, 1.2024, 9.5374), ("demean", 1.1409, 12.7611)]
)
def test_purchasing_power_parity(effects, slope, t):
    data = reference("published/pedroni_ppp.csv")
    options = {"lags": 5, "leads": 5, "bandwidth": 5, "time_effects": effects}
    res = pc.PanelDOLS.from_formula(
        "logexrate ~ logratio", data, "country", "time", **options
    ).fit()
    assert_allclose(
        [res.params.item(), res.test_value(1).statistic], [slope, t], atol=5e-5
    )


def test_stated_values_and_the_plot():
    res = fit(pc.PanelFMOLS)
    frame = res.test_value({"z": 0.0}).to_frame()
    assert frame["z"].to_dict() == {"z": pytest.approx(res.tvalues["z"])}
    with pytest.raises(ValueError, match="any of 'x', 'z'"):
        res.test_value({"w": 1})
    drawn = res.plot_slopes("z").axes[0].lines[0].get_ydata()
    assert_allclose(drawn, sorted(res.entity_results["slope[z]"]))
