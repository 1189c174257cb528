"""The methods paragraph is true for the options used, and lists what it cites."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.cases import each_model
from tests.helpers import long

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")

CHARACTERISTIC = pd.Series([0.0, 1.0, 3.0, 2.0], ["s00", "s01", "s02", "s03"])
# For each option, values other than the default; the first that a model takes is used.
OTHER = {
    "absolute": [True],
    "alternative": ["explosive"],
    "asymmetric": [["x"]],
    "autoregressive": [1],
    "averages": [["x"], True],
    "balanced_growth": [True],
    "bandwidth": [7],
    "benchmark": ["s01"],
    "breaking": [["x"]],
    "breaks": [[1970]],
    "c_bar": [-7.0],
    "c_star": [1.0],
    "causing": [["x"]],
    "contrast": ["adjacent"],
    "convention": ["stata"],
    "cov_type": ["cluster", "dispersion"],
    "cross_section_lags": [1],
    "cycle": [True],
    "deterministic": ["ci"],
    "distributed_lags": [1],
    "estimator": ["two-step", "ols"],
    "exog": [CHARACTERISTIC],
    "filter_on": ["residuals"],
    "heteroskedastic": [False],
    "hp_filter": [400],
    "irregular": [True, False],
    "k": [3],
    "kernel": ["parzen"],
    "lag_structure": ["own"],
    "lags": [2],
    "leads": [1],
    "m": [1],
    "max_breaks": [1],
    "max_factors": [2],
    "max_lags": [1],
    "max_leads": [1],
    "max_order": [(1, 1)],
    "method": ["pooled", "mg", "pp", "corrected"],
    "n_breaks": [1, 2],
    "n_components": [2],
    "n_factors": [2, 0],
    "order": [(1, 1), 1],
    "partial": [["x"]],
    "pooled": [True],
    "rank": [1],
    "residuals": ["within"],
    "restricted": [True],
    "seasonal": [4],
    "short_run": [["z"]],
    "standardize": [True, False],
    "structure": ["homogeneous", "unrestricted"],
    "time_effects": ["demean"],
    "trend": ["ct"],
    "trend_type": ["random-walk"],
    "trim": [0.5],
    "trimming": [0.2],
    "truncated": [True],
    "weighted": [False],
}
# These options act only beside another, or on other data, and have tests below.
ELSEWHERE = {"calendar", "common", "followers", "missing", "smooth_trend", "weights"}


def citations(paragraph):
    return set(re.findall(r"([A-Z][\w-]+) \(?((?:19|20)\d\d)[);]", paragraph))


def assert_lists_what_it_cites(text):
    paragraph, _, references = text.partition("\n\nReferences\n")
    assert "\n" not in paragraph and "  " not in paragraph and "{" not in paragraph
    entries = references.splitlines()
    for name, year in citations(paragraph):
        assert any(name in x and f"({year})" in x for x in entries), (name, year)
    assert len(entries) == len(citations(paragraph))


@each_model
def test_the_paragraph_changes_with_every_option(case):
    data = case.data()
    if case.cls is pc.PANIC:
        data = long(40, 12)
    plain = case.probe(data).methods()
    parameters = inspect.signature(case.cls).parameters
    names = {k for k, x in parameters.items() if x.kind is x.KEYWORD_ONLY}
    assert names <= set(OTHER) | ELSEWHERE
    tried = 0
    for name in sorted(names - ELSEWHERE):
        current = case.options.get(name, parameters[name].default)
        for value in OTHER[name]:
            if repr(value) == repr(current):
                continue
            try:
                text = case.probe(data, **{name: value}).methods()
            except ValueError:
                continue
            assert text != plain, name
            assert_lists_what_it_cites(text)
            tried += 1
            break
    assert tried >= len(names - ELSEWHERE) / 2


@pytest.fixture(scope="module")
def regions():
    income = pc.datasets.load_us_state_income()
    return np.log(income.pivot_table("income", "year", "region"))


def test_the_paragraph_tells_each_kind_of_inference(regions):
    model = pc.ImPesaranShin(regions, contrast="mean")
    fits = {
        "59 draws of a wild bootstrap": {"reps": 59},
        "residuals of randomly drawn periods": {"reps": 19, "resample": "iid"},
        "19 draws of independent Gaussian": {"reps": 19, "inference": "simulation"},
        "The p-values are asymptotic": {"inference": "asymptotic"},
    }
    for phrase, options in fits.items():
        text = model.fit(**options).methods()
        assert [x for x in fits if x in text] == [phrase]


def test_the_paragraph_gives_the_bootstrap_as_it_was_fitted():
    data = pc.datasets.load_penn_world_table().query("isocode < 'CAN'")
    options = {"entity": "isocode", "time": "year"}
    formula = "np.log(rgdpna) ~ np.log(rnna)"
    test = pc.Cointegration.from_formula(formula, data, **options).fit(reps=19)
    choices = test.null_model.choices
    assert f"of order {choices['Lag order']}," in test.methods()
    paths = choices["Slow paths held fixed"] or "none"
    assert f"the data have {paths}" in test.methods()
    assert f"unbalanced, with {test.nobs:,} observations" in test.methods()
    res = pc.PanelDOLS.from_formula(formula, data, **options).fit(reps=19)
    root = res.null_model.choices["Mean root of the errors"]
    assert f"a mean root of {root:.2f}" in res.methods()


def test_the_paragraph_names_what_was_left_out_and_held_fixed(regions):
    holed = regions.copy()
    holed.iloc[40, 0] = np.nan
    res = pc.Breitung(holed, missing="drop").fit(inference="asymptotic")
    assert "has 7 entities" in res.methods() and "out 1 entity with" in res.methods()
    data = long(40, 4).assign(oil=lambda x: np.sin(x["year"]))
    model = pc.CCE.from_formula("y ~ x + oil", data, "id", "year", common=["oil"])
    assert "common regressors are oil" in model.fit(inference="asymptotic").methods()
    three = regions.iloc[:, :3]
    texts = {
        pc.ConvergenceVECM(three, structure="deviation", weights=x).fit().methods()
        for x in (None, [1, 2, 3])
    }
    texts |= {
        pc.ConvergenceUC(three, structure="mixed", followers=[x], cycle=False)
        .fit(maxiter=0)
        .methods()
        for x in three.columns[:2]
    }
    texts |= {
        pc.ConvergenceUC(three, order=1, smooth_trend=x).fit(maxiter=0).methods()
        for x in (False, True)
    }
    assert len(texts) == 6


def test_follow_up_results_have_a_paragraph_too(regions):
    four = regions.iloc[:, :4]
    model = pc.MHDF(four, contrast="mean")
    res = model.fit(reps=19)
    vecm = pc.ConvergenceVECM(four, lags=0)
    slopes = pc.MeanGroup.from_formula("y ~ x", long(40, 4), "id", "year").fit(reps=39)
    entities = pc.ImPesaranShin(four).fit(reps=39)
    found = {
        "from 29 wild bootstrap draws": res.test_intercepts(reps=29),
        "make 49 bootstrap draws": res.median_unbiased(reps=49),
        "in 2 moving windows of 80": pc.rolling(model, 80, reps=19),
        "each at 10%": pc.Johansen(four).fit(reps=19).select_rank(0.1),
        "false discovery rate at 20%": entities.which(0.2),
        "forecasts of 29 draws": vecm.fit().get_forecast(2, reps=29).gaps,
        "up to 3 periods ahead": pc.backtest(vecm, 3, reps=19),
        "We apply a Wald test": slopes.wald_test("x = 1"),
        "draws behind the intervals": slopes.test_value(),
        "interval of Fieller": slopes.derive(lambda b: 1 / b),
        "von Lyncker, K.": pc.ConvergenceClubs(four)
        .fit()
        .merge("von-lyncker-thoennessen"),
    }
    for phrase, result in found.items():
        assert phrase in result.methods()
        assert_lists_what_it_cites(result.methods())
    table = pc.compare({"one": res, "two": entities}).methods()
    assert table == f"one\n{res.methods()}\n\ntwo\n{entities.methods()}"
