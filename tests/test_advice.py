"""Refusals and cautions give advice that is true of the user's data."""

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.helpers import long, quiet, walks

EQUATIONS = [
    "y.diff() ~ x.diff() + y.shift(1) + x",
    "y.diff() ~ y.shift(1) + x.shift(1)",
    "y.diff() ~ y + x",
    "y.diff() ~ y.diff().shift(1) + y.shift(1) + x",
    "y.diff() ~ I(y.shift(1) - 0.8 * x.shift(1)) + x.diff()",
    "np.round(100 * y.diff(), 1) ~ y.shift(1).round(2) + x",
]
DATA = long(40, 6)


def fit(cls, formula, **options):
    model = cls.from_formula(formula, DATA, "id", "year", **options)
    return quiet(model.fit, reps=19)


@pytest.mark.parametrize("formula", EQUATIONS)
@pytest.mark.parametrize("cls", [pc.PanelARDL, pc.PanelDOLS, pc.Westerlund, pc.Kao])
def test_an_error_correction_equation_is_told_to_use_levels(cls, formula):
    with pytest.raises(pc.PanelDataError, match="error correction.*in levels"):
        fit(cls, formula)


@pytest.mark.parametrize("formula", EQUATIONS)
def test_the_mean_group_models_the_past_of_y_or_says_that_it_cannot(formula):
    res = fit(pc.MeanGroup, formula)
    if formula != "y.diff() ~ y + x":
        assert "error correction" in res.null_model.description
        return
    assert "no plain lag" in res.cautions[-1]
    with pytest.raises(pc.PanelDataError, match="error correction.*in levels"):
        fit(pc.SlopeHomogeneity, formula)


@pytest.mark.parametrize(
    "formula", ["y.diff() ~ x.diff()", "y.diff() ~ x + z.diff()", "y ~ x + x.diff()"]
)
def test_other_regressions_with_differences_are_no_error_correction(formula):
    assert "dynamic" not in str(fit(pc.MeanGroup, formula))
    assert not any("made from" in x for x in fit(pc.MeanGroup, formula).cautions)


def test_dependence_that_averages_leave_behind_is_cautioned():
    x = walks(40, 25)
    noise = np.random.default_rng(1).normal(size=x.shape)
    residuals = pc.CCE(x + noise, x, cov_type="asymptotic").fit().resid
    for series in (residuals, noise - noise.mean(axis=1, keepdims=True)):
        res = pc.CrossSectionDependence(series).fit(reps=99)
        assert res.pvalue <= 0.05 and "no evidence of dependence" in res.cautions[0]
    shared = pc.CrossSectionDependence(noise + noise[:, :1]).fit(reps=99)
    assert shared.pvalue <= 0.05 and not shared.cautions


def test_a_vecm_recommends_no_structure_that_it_has_not_tried():
    income = pc.datasets.load_us_state_income()
    regions = np.log(income.pivot_table("income", "year", "region"))
    assert not pc.ConvergenceVECM(regions, structure="deviation").fit().converges
    text = " ".join(str(pc.ConvergenceVECM(regions).fit().summary()).split())
    assert "hardly determine the common trend" in text and "structure=" not in text


@pytest.mark.parametrize(
    ("unit", "code", "starts", "step"),
    [
        ("year", "Y", ["1990-03-31", "1990-06-30", "1990-12-31"], {"years": 1}),
        ("quarter", "Q", ["1990-01-01", "1990-02-01", "1990-03-01"], {"months": 3}),
        ("month", "M", ["1990-01-01", "1990-01-15", "1990-01-28"], {"months": 1}),
        ("week", "W", ["1990-01-01", "1990-01-03", "1990-01-05"], {"weeks": 1}),
    ],
)
def test_entities_with_dates_of_their_own_are_told_to_relabel(unit, code, starts, step):
    data = long(30, 3)
    data["date"] = [
        pd.Timestamp(start) + t * pd.DateOffset(**step)
        for start in starts
        for t in range(30)
    ]
    with pytest.raises(pc.PanelDataError, match=f'by {unit}.*to_period."{code}"'):
        pc.ImPesaranShin.from_formula("y", data, "id", "date")
    data["date"] = pd.to_datetime(data["date"]).dt.to_period(code)
    assert (
        pc.ImPesaranShin.from_formula("y", data, "id", "date").fit(reps=19).nobs == 90
    )


def test_investment_on_a_depreciating_stock_is_no_error_correction():
    flow = 5 + 0.3 * DATA["x"] + np.random.default_rng(3).normal(size=len(DATA))
    stock = flow.groupby(DATA["id"]).transform(
        lambda x: 10 * x.ewm(alpha=0.1, adjust=False).mean()
    )
    data = DATA.assign(flow=flow, stock=stock)
    model = pc.Pedroni.from_formula("flow ~ stock + x", data, "id", "year")
    assert quiet(model.fit, reps=19).nobs == len(DATA)


@pytest.mark.parametrize("formula", ["y ~ I(2 * y)", "y ~ x + I(y - x)"])
@pytest.mark.parametrize("model", [pc.Pedroni, pc.Cointegration, pc.PanelDOLS])
def test_an_identity_is_refused_as_an_exact_fit(model, formula):
    with pytest.raises(pc.InfeasibleTestError, match="fits exactly"):
        model.from_formula(formula, long(), "id", "year").fit(reps=39)
