"""The option ``causing``, and the pooled test of causality."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS

import panelcoint as pc
from benchmarks.designs import Predicting, ThroughControl
from tests.helpers import assert_size, long, reference

DATA = long(50, 6, unbalanced=True, ar=0.3).set_index(["id", "year"])
LIMIT = {"inference": "asymptotic"}


def test_the_controls_stay_in_each_entitys_regression():
    model = pc.DumitrescuHurlin(DATA["y"], DATA[["x", "z"]], causing=["x"], lags=2)
    res, own = model.fit(**LIMIT), DATA.loc["s02"]
    terms = own.shift().join(own.shift(2).add_suffix("2")).assign(const=1)
    test = OLS(own["y"], terms, missing="drop").fit().f_test("x = 0, x2 = 0")
    found = res.entity_results.loc["s02", ["wald", "pvalue_asymptotic"]]
    assert_allclose(found, [2 * test.fvalue, test.pvalue])
    assert res.null_hypothesis.endswith("predict 'y', given the past of 'z'.")


def pooled(data, causes, **options):
    """Least squares with common slopes on two lags of the `causes` alone."""
    by_entity = data.groupby("id")
    lags = pd.concat(
        {(x, j): by_entity[x].shift(j) for x in data for j in (1, 2)}, axis=1
    )
    lags = lags.dropna()
    entities = lags.index.get_level_values("id")
    own = np.c_[lags.drop(columns=causes, level=0), np.ones(len(lags))]
    blocks = [own * (entities == x)[:, None] for x in entities.unique()]
    if options:
        options["cov_kwds"] = {
            "groups": entities.factorize()[0],
            "use_correction": False,
        }
    terms = np.hstack([lags[causes], *blocks])
    return OLS(data["y"][lags.index].to_numpy(), terms).fit(**options)


@pytest.mark.parametrize("causes", [["x"], ["x", "z"]])
@pytest.mark.parametrize("cov_type", ["nonrobust", "cluster"])
def test_the_pooled_test_is_a_jackknife_of_statsmodels_regressions(causes, cov_type):
    options = {"causing": causes, "lags": 2, "cov_type": cov_type}
    res = pc.JuodisKaraviasSarafidis(DATA["y"], DATA[["x", "z"]], **options).fit(
        **LIMIT
    )
    by_entity, k = DATA.groupby("id"), 2 * len(causes)
    early = by_entity.cumcount() < by_entity["y"].transform("size") // 2
    whole = pooled(
        DATA, causes, **({} if cov_type == "nonrobust" else {"cov_type": cov_type})
    )
    halves = sum(pooled(DATA[x], causes).params[:k] for x in (early, ~early))
    slopes = 2 * whole.params[:k] - halves / 2
    # The degrees of freedom count each entity's first two periods too.
    top = whole.df_resid if cov_type == "nonrobust" else len(DATA)
    covariance = whole.cov_params()[:k, :k] * top / (whole.df_resid + 2 * 6)
    wald = slopes @ np.linalg.solve(covariance, slopes)
    assert_allclose(res.params, slopes)
    assert_allclose(res.bse, np.diag(covariance) ** 0.5)
    assert res.to_frame().loc["wald", "statistic"] == pytest.approx(wald)
    assert_allclose(res.to_frame()["pvalue"], stats.chi2.sf(wald, k))


def test_the_pooled_test_on_the_banks():
    """The figures are an independent computation's, and not the output of a program."""
    names = ["roa", "inefficiency", "quality"]
    y, *x = (reference(f"further/data/banks_{x}.csv", index_col=0) for x in names)
    model = pc.JuodisKaraviasSarafidis(
        y.to_numpy(), np.dstack(x), lags=1, cov_type="cluster"
    )
    res = model.fit(**LIMIT)
    assert res.to_frame().loc["wald", "statistic"] == pytest.approx(30.2386917687)
    assert_allclose(res.params, [0.256203907773, -0.0162293757909], rtol=1e-6)


@pytest.mark.parametrize("cls", [pc.DumitrescuHurlin, pc.JuodisKaraviasSarafidis])
def test_a_variable_that_matters_only_through_a_control_is_no_cause_given_it(cls):
    y, x = ThroughControl(0.5)(np.random.default_rng(0), 20, 80)
    assert cls(y, x[..., :1]).fit(reps=39).pvalue == 0.025
    assert cls(y, x, causing=["x2"]).fit(reps=39).pvalue == 0.025
    assert cls(y, x, causing=["x1"]).fit(reps=39).pvalue > 0.05


def test_draws_of_stationary_series_get_no_trend_from_their_end_values():
    y, x = Predicting(0.2, correlation=0.8)(np.random.default_rng(0), 30, 50)
    res = pc.DumitrescuHurlin(y, x, lags=1).fit(reps=19)
    expected = res._evidence.source.generator.expected[..., 3:]
    assert expected.std(axis=-1).mean() < 0.1 * y.std()


def test_the_summary_says_what_the_form_of_the_series_answers():
    def text(data, **options):
        res = pc.DumitrescuHurlin(data["y"], data["x"], **options).fit(reps=19)
        return " ".join(str(res).split())

    levels, changes = text(DATA), text(DATA.groupby("id").diff(), lags=1)
    assert "a test in differences" in levels and "Judge by ztilde" in levels
    assert "there is Westerlund" in changes and "Judge by ztilde" not in changes


@pytest.mark.slow
def test_the_size_of_the_pooled_test():
    assert_size(pc.JuodisKaraviasSarafidis, Predicting(), 10, 25, 100, ["z"], lags=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"causing": ["w"]}, "must name any of 'x', 'z'"),
        ({"causing": []}, "causing is empty"),
        ({"lags": 3, "cov_type": "cluster"}, "more entities than that; got 6"),
        ({"lags": 12}, "lags=12 is too many"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        pc.JuodisKaraviasSarafidis(DATA["y"], DATA[["x", "z"]], **options)
