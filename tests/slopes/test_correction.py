"""How much of a bias is removed, and what is said where it cannot be measured."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from panelcoint.bootstrap._correction import shrunk_correction
from tests.helpers import data_of, long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
ERRORS, NOISE = np.random.default_rng(0).normal(size=(2, 20000, 2))


@pytest.mark.parametrize(("bias", "share"), [(1, 0), (2, 0.5), (10, 0.98)])
def test_the_share_is_that_of_the_formula(bias, share):
    found = shrunk_correction(np.array([bias]), ERRORS[:, :1], NOISE[:, :1])
    assert found.share == pytest.approx(share, abs=0.02)


def test_the_share_does_not_depend_on_how_the_regressors_are_combined():
    parts, mixing = (np.array([3.0, 1.0]), ERRORS, NOISE), [[1, 1e3], [0.9, 1e3]]
    plain = shrunk_correction(*parts)
    mixed = shrunk_correction(*(x @ mixing for x in parts))
    assert 0 < plain.share == pytest.approx(mixed.share)
    assert_allclose(plain.errors @ mixing, mixed.errors, atol=1e-4)


def test_a_bias_that_is_not_removed_stays_in_the_errors():
    found = shrunk_correction(np.array([5.0, 0.0]), ERRORS, NOISE, trusted=False)
    assert found.share == 0
    assert_allclose(found.errors.mean(axis=0), [5, 0], atol=0.02)


def smooth_walks():
    """Unrelated series that are more persistent than any stationary model."""
    data = long(40, 12).set_index(["id", "year"])
    return data.assign(y=data["y"].groupby("id").cumsum(), square=data["x"] ** 2)


def test_a_static_regression_at_the_bound_is_not_corrected():
    res = pc.MeanGroup.from_formula("y ~ x", smooth_walks()).fit(reps=39)
    assert not res.bias.any() and "not corrected" in res.cautions[-1]
    assert np.isfinite(res.conf_int()).all(axis=None)


def test_a_speed_that_may_be_zero_leaves_everything_unbounded():
    model = pc.PanelARDL.from_formula("y ~ x + square", smooth_walks(), order=(1, 1))
    res = model.fit(reps=39)
    assert not res.bias.any() and np.isnan(res.speed_corrected)
    assert (res.conf_int().to_numpy() == [-np.inf, np.inf]).all()
    assert np.isinf(res.entity_results.filter(like="lower")).all(axis=None)
    assert np.isinf(res.derive(lambda b: b.sum()).conf_int()).all(axis=None)
    tests = [res.wald_test("x = 1, square = 0"), res.test_value(1)]
    assert [*res.pvalues, *(x.pvalue for x in tests)] == [1] * 4
    assert res.test_turning_point().pvalue == 0.5
    assert "may be zero" in str(res) and "may be zero" in str(
        pc.compare([res], full=True)
    )
    json.dumps(res.to_dict(), allow_nan=False)


@pytest.mark.parametrize("seed", [0, 1])
def test_house_prices_keep_their_textbook_estimates(seed):
    data = np.log(data_of("us_house_prices.csv")[["price", "income"]])
    options = {"order": (2, 1), "cross_section_lags": 1}
    for model, expected in [
        (pc.CCE.from_formula("price ~ income", data), 1.135),
        (pc.PanelARDL.from_formula("price ~ income", data, **options), 3.607),
    ]:
        res = model.fit(reps=39, rng=seed)
        assert res.params_corrected.item() == pytest.approx(expected, abs=5e-4)
