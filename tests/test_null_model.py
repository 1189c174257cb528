"""Every result that comes from draws shows the model behind them."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.cases import CASES
from tests.helpers import long, quiet, wide
from tests.nulls.draws import arma

DRAWN = [case for case in CASES if "reps" in case.fit and case.cls is not pc.LogT]


def check(res):
    res = pickle.loads(pickle.dumps(res))
    record = json.loads(json.dumps(res.null_model.to_dict(), allow_nan=False))
    assert "bootstrap" in record["description"] and "Largest root" in record["choices"]
    assert max(map(len, str(res.null_model.summary()).splitlines())) <= 80
    titles = [ax.get_title() for ax in res.plot_draws(2).axes]
    assert titles[:3] == ["Data", "Draw 1", "Draw 2"]


@pytest.mark.parametrize("case", DRAWN, ids=lambda case: case.cls.__name__)
def test_every_default_fit_has_a_record_and_a_plot(case):
    check(quiet(case.model(case.data()).fit, **case.fit))


def test_so_have_the_tests_and_roots_that_follow_a_fit():
    gaps = wide().diff()[1:]
    ardl = pc.PanelARDL.from_formula("y ~ x", long(), "id", "year").fit(reps=19)
    check(ardl.test_value(1))
    check(ardl.test_homogeneity(reps=19))
    check(pc.MHDF(gaps).fit(reps=19).test_intercepts(reps=19))
    check(pc.ADFSUR(gaps).fit(reps=19).median_unbiased(reps=39))
    check(pc.GapECM(gaps["s00"]).fit().median_unbiased(reps=39))


def test_the_record_holds_what_was_fitted():
    changes = arma(24, 200, ar=[0.7, -0.4], correlation=0.5)
    changes[:, 150:152] += [-30, 30]
    record = pc.ImPesaranShin(changes.cumsum(axis=1).T).fit(reps=19).null_model
    assert record.choices["Periods tied to the last one's sign"] >= 1
    calm = pc.ImPesaranShin(changes[:, :150].cumsum(axis=1).T).fit(reps=19).null_model
    assert calm.choices["Common factors set apart"] == 1
    assert calm.choices["Lag order"] == len(calm.coefficients) >= 2
    assert calm.coefficients["mean"][:2].tolist() == pytest.approx(
        [0.7, -0.4], abs=0.12
    )


def test_the_plot_shows_the_data_on_their_own_dates():
    data = long(unbalanced=True)
    res = pc.Pedroni.from_formula("y ~ x", data, "id", "year").fit(reps=19)
    axes = res.plot_draws(1).axes
    own = data[data["id"] == "s02"]
    time, shown = axes[0].lines[2].get_data()
    assert list(time[~np.isnan(shown)]) == list(own["year"])
    assert_allclose(shown[~np.isnan(shown)], own["y"] - own["y"].iloc[0])
    residuals = axes[2].lines[2].get_ydata()
    assert_allclose(residuals[~np.isnan(shown)], res.resid["s02"])
    assert not np.allclose(axes[1].lines[2].get_ydata(), shown, equal_nan=True)


def test_results_without_a_fitted_model_say_so():
    model = pc.ImPesaranShin(wide())
    simulated = model.fit(inference="simulation", reps=19)
    assert "Gaussian" in str(simulated.null_model) and not simulated.null_model.choices
    assert len(simulated.plot_draws().axes) == 4
    asymptotic = model.fit(inference="asymptotic")
    assert asymptotic.null_model is None
    with pytest.raises(ValueError, match="asymptotic, and have no draws"):
        asymptotic.plot_draws()


def test_an_ardl_records_the_speed_that_it_reports():
    res = pc.PanelARDL.from_formula("y ~ x", long(), "id", "year").fit(reps=19)
    recorded = res.null_model.choices["Mean speed of the draws"]
    assert recorded == pytest.approx(res.speed_corrected)


def test_a_short_panel_tries_only_the_lags_that_it_has_room_for():
    record = pc.ImPesaranShin(wide(12, 20), lags=3).fit(reps=19).null_model
    assert record.choices["Highest order tried"] == 2


@pytest.mark.parametrize("case", DRAWN, ids=lambda case: case.cls.__name__)
def test_the_fitted_model_depends_on_neither_the_seed_nor_the_number_of_draws(case):
    model = case.model(case.data())
    first = quiet(model.fit, **case.fit | {"rng": 1, "reps": 39})
    second = quiet(model.fit, **case.fit | {"rng": 2, "reps": 59})
    assert first.null_model.to_dict() == second.null_model.to_dict()


def test_nor_does_the_model_of_a_restriction_or_of_an_estimated_break():
    fitted = pc.MHDF(wide().diff()[1:]).fit(reps=19)
    for run in (fitted.test_intercepts, pc.Fisher(wide(), breaks="estimate").fit):
        first, second = (run(reps=19, rng=seed).null_model for seed in (1, 2))
        assert first.to_dict() == second.to_dict()
