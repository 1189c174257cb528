import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS

import panelcoint as pc
from benchmarks.designs import Design
from tests.cases import CASES
from tests.helpers import assert_size, long, walks

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.InitialConditionWarning")
SEASONAL = [x for x in CASES if "seasonal" in inspect.signature(x.cls).parameters]
each_seasonal = pytest.mark.parametrize("case", SEASONAL, ids=lambda x: x.cls.__name__)


def quarterly(data):
    return data.assign(year=pd.Period("1990Q3") + (data["year"] - 1950))


def with_pattern(data):
    """Every entity and variable gets effects of its own, which sum to zero."""
    effects = np.random.default_rng(1).normal(0, 3, (9, 4, 3))
    effects -= effects.mean(axis=1, keepdims=True)
    own = effects[data["id"].str[1:].astype(int), data["year"] % 4]
    return data.assign(**{x: data[x] + own[:, j] for j, x in enumerate("yxz")})


def test_every_model_with_deterministic_terms_has_the_option():
    assert {x.cls for x in CASES} == {x.cls for x in SEASONAL}


@each_seasonal
def test_results_do_not_depend_on_the_pattern(case):
    plain, seasonal = quarterly(case.data()), quarterly(with_pattern(case.data()))
    models = case.model(plain, seasonal=4), case.model(seasonal, seasonal=True)
    if case.takes_holes:
        # A state-space model's diffuse prior is a wide one, and not quite flat.
        expected, found = (x.loglike(models[0].start_params) for x in models)
        assert found == pytest.approx(expected, abs=1e-3)
    else:
        expected, found = map(case.numbers, models)
        assert_allclose(found, expected, 1e-5, 1e-8)


@each_seasonal
def test_a_pattern_earns_a_caution_until_it_is_allowed_for(case):
    def cautioned(data, **options):
        res = case.model(quarterly(data), **options).fit(**case.fit)
        assert all(x[:20] in res.summary().as_text() for x in res.cautions)
        return any("seasonal=True" in x for x in res.cautions)

    assert cautioned(with_pattern(case.data()))
    assert not cautioned(with_pattern(case.data()), seasonal=True)
    assert not cautioned(case.data())


def test_the_effects_are_those_of_least_squares_on_each_entitys_differences():
    data = with_pattern(long(41, 4, unbalanced=True))
    model = pc.ImPesaranShin.from_formula("y", data, "id", "year", seasonal=4)
    for (_, own), found in zip(data.groupby("id"), model._sample.series, strict=True):
        dummies = pd.get_dummies(own["year"][1:] % 4, dtype=float)
        fit = OLS(own["y"].diff()[1:], dummies).fit()
        assert_allclose(np.diff(found[: len(own)]), fit.resid + fit.params.mean())


def test_forecasts_have_the_pattern():
    pattern = np.array([3.0, -1, 0, -2])
    gap = Design(0.5)(np.random.default_rng(0), 1, 403)[0][:, 0] + np.resize(
        pattern, 403
    )
    forecast = pc.GapECM(gap, seasonal=4).fit().forecast(24).to_numpy()[-4:, 0]
    assert_allclose(forecast, np.roll(pattern, 1), atol=0.35)
    levels = np.c_[gap, np.zeros(403)] + walks(403, 1)
    forecast = pc.ConvergenceVECM(levels, seasonal=4).fit().forecast(24)[-4:]
    assert_allclose(forecast[0] - forecast[1], np.roll(pattern, 1), atol=0.35)


def test_the_vecm_of_statsmodels_gets_the_seasons():
    rates = pc.datasets.load_us_interest_rates()
    res = pc.Johansen(rates, lags=1, seasonal=True).fit(inference="asymptotic")
    assert res.to_vecm().seasons == 12


@pytest.mark.parametrize("model", [pc.ImPesaranShin, pc.LevinLinChu])
def test_finite_sample_adjustments_give_no_asymptotic_pvalue(model):
    assert np.isnan(model(walks(40, 4), seasonal=4).fit(reps=19).pvalue_asymptotic)


@pytest.mark.parametrize(
    ("seasonal", "error", "words"),
    [
        (True, pc.PanelDataError, "seasonal=4"),
        (1, ValueError, "at least 2"),
        ("quarterly", ValueError, "True, False"),
        (None, ValueError, "True, False"),
        (24, pc.InfeasibleTestError, "need 72.*seasonal=False"),
    ],
)
def test_refusals(seasonal, error, words):
    with pytest.raises(error, match=words):
        pc.Pedroni.from_formula("y ~ x", long(), "id", "year", seasonal=seasonal)


def test_a_seasonal_dummy_beside_the_option_is_refused():
    data = long().assign(summer=lambda x: (x["year"] % 4 == 2) - 0.25)
    with pytest.raises(ValueError, match="summer"):
        pc.Pedroni.from_formula("y ~ x + summer", data, "id", "year", seasonal=4)


@pytest.mark.slow
def test_size():
    assert_size(pc.ImPesaranShin, Design(seasons=4), 8, 32, seasonal=4)
