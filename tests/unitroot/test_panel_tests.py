"""The standard panel tests, against R's plm and against plain computations."""

import itertools

import numpy as np
import pytest
from arch.unitroot import PhillipsPerron
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import adfuller, kpss

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.unitroot._im_pesaran_shin import simulated_t_moments, t_moments
from tests.helpers import (
    assert_size,
    data_of,
    long,
    quiet,
    reference,
    statistics,
    walks,
    wide,
)
from tests.unitroot.plain_breitung import breitung

TESTS = [pc.LevinLinChu, pc.ImPesaranShin, pc.Breitung, pc.Fisher, pc.Hadri, pc.CIPS]
TRENDS = {"none": "n", "intercept": "c", "drift": "c", "trend": "ct"}
UNBALANCED = long(unbalanced=True, ar=0.3).pivot(index="year", columns="id", values="y")


def peer_model(cls, name, formula, **options):
    data = reference(f"peers/{name.lower()}.csv")
    formula = formula.replace("ls-lp", "I(ls - lp)")
    return cls.from_formula(formula, data, *data.columns[:2], **options)


def purtest_rows(test):
    return reference("peers/plm_purtest.csv").query(f"test == '{test}'").itertuples()


def purtest_model(cls, row, **options):
    return peer_model(cls, row.data, row.var, trend=TRENDS[row.exo], **options)


def test_ips_and_hadri_equal_plm():
    for row in purtest_rows("ips"):
        model = purtest_model(pc.ImPesaranShin, row, lags=int(row.lags))
        assert statistics(model).item() == pytest.approx(row.stat, abs=1e-6)
    for row in purtest_rows("hadri"):
        model = purtest_model(pc.Hadri, row, bandwidth=0, heteroskedastic=row.Hcons)
        assert statistics(model).item() == pytest.approx(row.stat, abs=1e-6)


def test_levin_lin_chu_equals_plm_but_for_its_clamping(monkeypatch):
    at_25 = {
        "none": (0.004, 1.049),
        "intercept": (-0.554, 0.919),
        "trend": (-0.703, 1.003),
    }
    for row in purtest_rows("levinlin"):
        monkeypatch.undo()
        if row.data == "Grunfeld":  # 20 periods, where plm uses the row for 25
            name = "panelcoint.unitroot._levin_lin_chu.adjustment"
            monkeypatch.setattr(name, lambda *_, exo=row.exo: at_25[exo])
        model = purtest_model(pc.LevinLinChu, row, lags=int(row.lags), convention="plm")
        assert statistics(model).item() == pytest.approx(row.stat, abs=1e-6)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("madwu", "chi_squared"),
        ("Pm", "modified_chi_squared"),
        ("invnormal", "inverse_normal"),
        ("logit", "logit"),
    ],
)
def test_fisher_is_near_plm_whose_pvalues_are_mackinnons_of_1996(theirs, ours):
    compared = 0
    for row in purtest_rows(theirs):
        res = purtest_model(pc.Fisher, row, lags=int(row.lags)).fit(
            inference="asymptotic"
        )
        assert np.isfinite(res.to_frame()["statistic"]).all()
        # The two surfaces part only in the far tails.
        if res.entity_results["pvalue"].between(0.001, 0.97).all():
            assert res.to_frame().loc[ours, "statistic"] == pytest.approx(
                row.stat, 0.01, 0.1
            )
            compared += 1
    assert compared == 10


def test_cips_equals_plm():
    for row in reference("peers/plm_cipstest.csv").itertuples():
        options = {
            "trend": TRENDS[row.type],
            "lags": row.lags,
            "truncated": row.truncated,
        }
        model = peer_model(pc.CIPS, row.data, row.var, **options)
        assert model.fit(reps=1).statistic == pytest.approx(row.stat, abs=1e-6)


def test_dependence_equals_plm():
    for row in reference("peers/plm_pcdtest.csv").itertuples():
        residuals = "within" if row.model == "within" else "entity"
        model = peer_model(
            pc.CrossSectionDependence, row.data, row.input, residuals=residuals
        )
        res = model.fit(inference="asymptotic")
        found = [
            *res.to_frame()["statistic"][:3],
            res.mean_correlation,
            res.mean_absolute_correlation,
        ]
        position = ["cd", "lm", "sclm", "rho", "absrho"].index(row.test)
        assert found[position] == pytest.approx(row.stat, abs=1e-6)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [0, 2])
def test_breitung_equals_a_plain_computation(trend, lags):
    expected = breitung([UNBALANCED[name].dropna() for name in UNBALANCED], trend, lags)
    assert statistics(
        pc.Breitung(UNBALANCED, trend=trend, lags=lags)
    ).item() == pytest.approx(expected)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_fisher_combines_the_pvalues_of_adfuller_and_arch(trend):
    series = [UNBALANCED[name].dropna() for name in UNBALANCED]
    pvalues = [quiet(adfuller, x, 3, trend)[1] for x in series]
    frame = (
        pc.Fisher(UNBALANCED, trend=trend, max_lags=3)
        .fit(inference="asymptotic")
        .to_frame()
    )
    expected = [
        stats.combine_pvalues(pvalues, x).pvalue
        for x in ("fisher", "stouffer", "mudholkar_george")
    ]
    assert_allclose(frame["pvalue"].iloc[:3], expected)
    res = pc.Fisher(UNBALANCED, trend=trend, method="pp", bandwidth=4).fit(reps=9)
    assert_allclose(
        res.entity_results["t"], [PhillipsPerron(x, 4, trend).stat for x in series]
    )


def test_extreme_entities_leave_fisher_finite():
    data = wide(900).assign(
        s00=np.diff(walks(901)), s01=1.02 ** np.arange(900.0) / 1e4 + walks(900)
    )
    res = pc.Fisher(data, lags=0).fit(inference="asymptotic")
    assert res.entity_results["t"].min() < -19 and res.entity_results["t"].max() > 3
    assert np.isfinite(res.to_frame()["statistic"]).all()


def test_hadri_averages_kpss():
    res = pc.Hadri(UNBALANCED, bandwidth=3).fit(reps=9)
    own = [
        quiet(kpss, x.dropna(), "c", 3)[0] * (1 - 1 / x.count())
        for _, x in UNBALANCED.items()
    ]
    assert res.statistic == pytest.approx((np.mean(own) - 1 / 6) * (5 * 45) ** 0.5)


def test_cips_equals_ols_when_unbalanced():
    mean, y = UNBALANCED.diff().mean(axis=1).fillna(0).cumsum(), UNBALANCED["s01"]
    columns = [
        y.shift(),
        mean.shift(),
        mean.diff(),
        mean.diff().shift(),
        y.diff().shift(),
    ]
    ols = OLS(
        y.diff().to_numpy(), add_constant(np.column_stack(columns)), missing="drop"
    ).fit()
    res = pc.CIPS(UNBALANCED, lags=1).fit(reps=9)
    assert res.entity_results.loc["s01", "t"] == pytest.approx(ols.tvalues[1])


@pytest.mark.parametrize("data", [wide(), wide(8, 20), UNBALANCED])
def test_dependence_equals_pandas_correlations(data):
    pairs = [data[[a, b]].dropna() for a, b in itertools.combinations(data, 2)]
    scaled = np.array([len(pair) ** 0.5 * pair.corr().iloc[0, 1] for pair in pairs])
    res = pc.CrossSectionDependence(data).fit(reps=9)
    assert_allclose(
        res.to_frame()["statistic"][:2],
        [scaled.sum() / len(pairs) ** 0.5, scaled @ scaled],
    )
    assert_allclose(res.correlations, data.corr())


def test_simulated_ips_moments_agree_with_the_table():
    assert_allclose(simulated_t_moments("ct", 20, 4), t_moments("ct", 20, 4), rtol=0.03)


@pytest.mark.parametrize("model", [pc.LevinLinChu, pc.ImPesaranShin])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_simulated_adjustments_standardise_below_the_tables(model, trend):
    res = model(walks(11, 100), trend=trend, lags=1).fit(
        inference="simulation", reps=499
    )
    draws = res.null_distribution.to_numpy()
    assert_allclose([draws.mean(), draws.std()], [0, 1], atol=0.25)


@pytest.mark.parametrize("model", [*TESTS, pc.CrossSectionDependence])
def test_extreme_shapes_and_degenerate_entities(model):
    for shape in ((12, 700), (500, 5)):
        assert model(walks(*shape)).fit(reps=19).reps == 19
    with pytest.raises(pc.PanelDataError, match="constant for 's01'"):
        model(wide().assign(s01=2.0))
    with pytest.raises(pc.PanelDataError, match="straight line for 's02'"):
        model(wide().assign(s02=0.1 * np.arange(60)))


@pytest.mark.slow
@pytest.mark.parametrize("model", [*TESTS, pc.CrossSectionDependence])
def test_size(model):
    stationary = model in (pc.Hadri, pc.CrossSectionDependence)
    design = Design(root=0.5) if stationary else Design(factor=True, ar=(0, 0.4))
    assert_size(model, design, 8, 30)


def test_cips_refuses_data_that_are_demeaned_already():
    with pytest.raises(pc.InfeasibleTestError, match="demeaned already"):
        pc.CIPS(wide().sub(wide().mean(axis=1), axis=0))


def test_levin_lin_chu_equals_stata_in_a_short_panel():
    """Stata 17's ``xtunitroot llc y, demean``, as pyxtpanel recorded it."""
    data = data_of("sim_ur_stationary.csv")
    model = pc.LevinLinChu(data["y"], lags=1, time_effects="demean", convention="stata")
    assert model.fit(reps=1).statistic == pytest.approx(-10.972938, abs=1e-6)


def test_stata_convention_changes_only_short_panels():
    def ratio(t):
        stata, paper = (
            pc.LevinLinChu(walks(t, 20), lags=1, bandwidth=5, convention=x).fit(reps=1)
            for x in ("stata", "paper")
        )
        return stata.statistic / paper.statistic

    assert ratio(27) == 1 != ratio(12)
