import re

import numpy as np
import pandas as pd
import pytest
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS
from numpy.testing import assert_allclose
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.designs import Design
from tests.helpers import long, reference, walks

DATA = long(70, 4, unbalanced=True, ar=0.3)


def fit(cls, data=DATA, **options):
    options = {"cov_type": "kernel"} | options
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
        "logexrate ~ logratio", data, "country", "time", cov_type="kernel", **options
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


@pytest.mark.parametrize("cls", [pc.PanelDOLS, pc.Westerlund])
@pytest.mark.parametrize("term", ["x.diff()", "x.shift(1)"])
@pytest.mark.parametrize("seed", range(4))
def test_a_term_that_the_lags_and_leads_repeat_is_named(cls, term, seed):
    with pytest.raises(pc.InfeasibleTestError, match=re.escape(f"Remove '{term}'")):
        cls.from_formula(f"y ~ x + {term}", long(seed=seed), "id", "year").fit()


@pytest.mark.parametrize(
    "cls", [pc.Pedroni, pc.Kao, pc.Westerlund, pc.PanelFMOLS, pc.PanelDOLS]
)
@pytest.mark.parametrize(
    "term",
    [
        "y.shift(1)",
        "y.shift(4)",
        "y.shift(-1)",
        "y.rolling(3).mean()",
        "I(y.shift() - x)",
        "ready",
        "y.shift().ewm(span=3).mean()",
        "crossed",
    ],
)
def test_the_dependent_variables_own_past_is_refused(cls, term):
    # As a rounded column, and as one that was shifted across the entities.
    data = DATA.assign(
        ready=DATA.groupby("id")["y"].shift().round(1), crossed=DATA["y"].shift()
    )
    with pytest.raises(pc.PanelDataError, match=re.escape(f"'{term}' holds a l")):
        cls.from_formula(f"y ~ x + {term}", data, "id", "year").fit()


def test_smooth_series_are_not_taken_for_lags():
    for seed in range(20):
        y, x = (
            walks(40, 3, 2, seed=seed).cumsum(axis=0).cumsum(axis=0).transpose(2, 0, 1)
        )
        assert np.isfinite(pc.PanelFMOLS(y, x).fit(reps=19).params).all()


def membership(noise=1.0):
    x, member = walks(40, 10), np.zeros((40, 10))
    member[20:, :5], member[:, 9] = 1, 1
    y = x + member + noise * np.random.default_rng(1).normal(size=x.shape)
    return y, np.stack([x, member], axis=2)


def test_a_dummy_that_some_entities_hold_constant_has_a_pooled_slope():
    y, x = membership()
    res = pc.PanelDOLS(y, x, method="pooled", lags=0).fit()
    own = np.kron(np.ones((39, 1)), np.eye(10))
    changes = np.diff(x, axis=0).reshape(-1, 2)
    design = np.hstack(
        [x[1:].reshape(-1, 2), own, own * changes[:, :1], own * changes[:, 1:]]
    )
    assert_allclose(
        res.params, np.linalg.lstsq(design, y[1:].ravel(), rcond=None)[0][:2]
    )
    assert res.entity_results["slope[x2]"].isna().tolist() == [False] * 5 + [True] * 5
    assert res.entity_results["slope[x1]"].notna().all()
    assert len(res.plot_slopes("x2").axes[0].lines[0].get_ydata()) == 5
    y, x = membership(0.1)
    assert_allclose(pc.PanelFMOLS(y, x, method="pooled").fit().params, 1, atol=0.05)
    kao = pc.Kao(y, x).fit(reps=99)
    assert_allclose(kao.slopes, 1, atol=0.05)
    assert kao.pvalue == 0.01
    with pytest.raises(pc.PanelDataError, match='x2 is constant.*method="pooled"'):
        pc.PanelFMOLS(y, x)


def test_a_lag_is_found_in_a_short_panel():
    with pytest.raises(pc.PanelDataError, match="holds a lag"):
        pc.Pedroni.from_formula("y ~ x + y.shift(2)", long(9, 20), "id", "year")
