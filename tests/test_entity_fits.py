"""An entity's statsmodels regression is the one behind its row of entity_results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import RegressionResultsWrapper

import panelcoint as pc
from tests.helpers import long

DATA = long(60, 5, unbalanced=True, ar=0.4)
trends = pytest.mark.parametrize("trend", ["n", "c", "ct"])


def fit(cls, formula, **options):
    return cls.from_formula(formula, DATA, "id", "year", **options)


@trends
@pytest.mark.parametrize(
    ("cls", "options"),
    [
        (pc.ImPesaranShin, {}),
        (pc.ImPesaranShin, {"time_effects": "demean", "lags": [0, 1, 2, 3, 1]}),
        (pc.Fisher, {}),
        (pc.CIPS, {}),
        (pc.LevinLinChu, {"missing": "trim", "benchmark": "s02"}),
    ],
)
def test_unit_root_regressions(trend, cls, options):
    res = fit(cls, "y", trend=trend, **options).fit(reps=1)
    for label, row in res.entity_results.iterrows():
        ols = res.entity_fit(label)
        assert isinstance(ols, RegressionResultsWrapper)
        found = [ols.nobs, 1 + ols.params["level"], ols.tvalues["level"]]
        assert_allclose(found, row[["nobs", "phi", "t"]], rtol=1e-8)
        assert ols.resid.index[-1] in set(DATA["year"])


def test_breitung_and_hadri():
    res = fit(pc.Breitung, "y").fit(reps=1)
    assert res.entity_fit("s01").nobs == res.entity_results.loc["s01", "nobs"]
    res = fit(pc.Hadri, "y", trend="ct", bandwidth=0).fit(reps=1)
    assert res.entity_fit("s01").scale == pytest.approx(
        res.entity_results.loc["s01", "variance"]
    )
    with pytest.raises(pc.PanelDataError, match="'s09' is not one of"):
        res.entity_fit("s09")


@trends
@pytest.mark.parametrize("effects", [None, "demean", "dummies"])
def test_pedroni(trend, effects):
    res = fit(pc.Pedroni, "y ~ x + z", trend=trend, time_effects=effects).fit(reps=1)
    assert len(res.resid) == len(DATA)
    for label, row in res.entity_results.iterrows():
        ols, errors = res.entity_fit(label), res.resid[label].to_numpy()
        assert_allclose(ols.params[["x", "z"]], row[["slope[x]", "slope[z]"]], 1e-6)
        assert_allclose(ols.resid, errors, atol=1e-6)
        root = np.linalg.lstsq(errors[:-1, None], errors[1:], rcond=None)[0].item()
        assert root == pytest.approx(row["phi"])


@trends
@pytest.mark.parametrize("cls", [pc.PanelFMOLS, pc.PanelDOLS])
def test_slope_estimators(trend, cls):
    options = {"trend": trend, "bandwidth": "auto", "cov_type": "kernel"}
    res = fit(cls, "y ~ x + z", **options).fit()
    for label, row in res.entity_results.iterrows():
        ols = res.entity_fit(label)
        assert ols.nobs == row["nobs"]
        assert_allclose(ols.params[["x", "z"]], row[["slope[x]", "slope[z]"]])
        assert_allclose(ols.bse[["x", "z"]], row[["se[x]", "se[z]"]])
