"""The power of a test on data like the user's, and the summary's sentence on it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.designs import Design
from benchmarks.known_answers.designs import KnownRoot
from panelcoint.inference._pvalues import joint_pvalue, joint_rejections
from tests.cases import CASES
from tests.helpers import long, quiet, walks, wide

TESTS = [x for x in CASES if x.fit == {"reps": 19}]
OTHER_NULLS = (
    pc.NyblomHarvey,
    pc.Hadri,
    pc.CrossSectionDependence,
    pc.SlopeHomogeneity,
    pc.DumitrescuHurlin,
    pc.JuodisKaraviasSarafidis,
    pc.StructuralBreaks,
    pc.LogT,
)


def text_of(res):
    return " ".join(res.summary().as_text().split())


@pytest.fixture(scope="module")
def regions():
    income = pc.datasets.load_us_state_income()
    return np.log(income.pivot_table("income", "year", "region"))


@pytest.fixture(scope="module")
def res():
    return pc.ImPesaranShin(wide(50, 10)).fit(reps=199)


@pytest.mark.parametrize("case", TESTS, ids=lambda case: case.cls.__name__)
def test_every_test_gives_its_power_or_says_why_not(case):
    res = quiet(case.model(case.data()).fit, reps=99)
    if case.cls in OTHER_NULLS:
        with pytest.raises(pc.InfeasibleTestError, match="power is for a test of a"):
            res.power(5)
        assert "would find" not in text_of(res)
        return
    fast, slow, never = pickle.loads(pickle.dumps(res)).power(
        [0.3, 1e6, np.inf], reps=99
    )
    assert fast > 2 * never and slow < 0.2 and never == 0.05
    assert ("would find" in text_of(res)) == (res.joint_pvalue > 0.05)


def test_rejections_are_those_of_the_joint_pvalue():
    rng = np.random.default_rng(0)
    tails = ["left", "right", "both"]
    draws, panels = rng.normal(size=(39, 3)), rng.normal(0, 1.5, (300, 3))
    for alpha in (0.05, 0.1):
        expected = [joint_pvalue(x, draws, tails) <= alpha for x in panels]
        assert joint_rejections(tails, panels, draws, alpha).tolist() == expected


def test_one_series_has_the_power_of_a_simulated_dickey_fuller_test():
    """The rate on fresh Gaussian series, against MacKinnon's 5% value for T = 100."""
    rng = np.random.default_rng(0)
    series = Design(0.85)(rng, 4000, 100)[0]
    each = pc.ImPesaranShin(series, lags=0).fit(inference="asymptotic").entity_results
    expected = (each["t"] < -2.891).mean()
    predicted = [
        pc.ImPesaranShin(walks(100, seed=seed), lags=0)
        .fit(reps=199)
        .power(np.log(0.5) / np.log(0.85), start=1, reps=99)
        for seed in range(30)
    ]
    # That is three standard errors of the mean.
    assert np.mean(predicted) == pytest.approx(expected, abs=0.12)


@pytest.mark.parametrize("start", [1, 3])
def test_the_default_start_is_that_of_the_data(start):
    """MHDFGLS has power from a near start, and none from a far one."""
    data = KnownRoot(None, 0.9, start)(np.random.default_rng(0), 20, 50)
    res = quiet(pc.MHDFGLS(*data).fit, reps=199)
    default, near, far = (res.power(6.6, start=x, reps=199) for x in (None, 1, 3))
    assert near > 0.9 and far < 0.4
    assert default == pytest.approx(near if start == 1 else far, abs=0.25)


def test_power_rises_with_speed_share_and_level(res):
    curve = res.power([2, 5, 12, 50])
    assert curve.index.name == "half_life" and curve.is_monotonic_decreasing
    assert curve[5] == res.power(5) == res.power(np.array(5))
    assert res.power(3, share=0.2) < res.power(3, share=0.6) < res.power(3)
    assert res.power(12, alpha=0.01) < curve[12] < res.power(12, alpha=0.2)
    assert res.power(np.inf, alpha=0.2) == 0.2


def test_power_ignores_what_the_statistic_ignores():
    data = long(40, 6, unbalanced=True)
    unit = 10.0 ** data["id"].str[1:].astype(int)
    moved = data.assign(y=unit * (data["y"] + 2 * data["x"] + 7))
    found = [
        pc.Cointegration.from_formula("y ~ x", x, "id", "year")
        .fit(reps=99)
        .power([3, 8], reps=99)
        for x in (data, moved)
    ]
    assert_allclose(*found, atol=0.011)


@pytest.mark.parametrize(
    "options",
    [{"trend": "ct"}, {"seasonal": 4}, {"breaks": [1970]}, {"breaks": "estimate"}],
    ids=str,
)
@pytest.mark.parametrize(
    ("cls", "formula"), [(pc.UnitRoot, "y"), (pc.Cointegration, "y ~ x")]
)
def test_power_follows_the_options(cls, formula, options):
    data = long(48, 5, unbalanced="breaks" not in options)
    res = cls.from_formula(formula, data, "id", "year", **options).fit(reps=39)
    fast, slow = res.power([0.5, 1e5], reps=39)
    assert fast > 0.9 and slow < 0.25


def test_other_inference_has_its_own_size_on_such_panels():
    """A common factor makes the asymptotic test reject too often."""
    data = Design(factor=True)(np.random.default_rng(0), 40, 40)
    res = pc.ImPesaranShin(*data).fit(inference="asymptotic")
    assert res.power(np.inf) > 0.12
    assert "would find" not in text_of(res)
    table = text_of(pc.compare([res], half_life=1))
    assert f"rejects {res.power(np.inf):.0%} of the time" in table
    assert "half-life of 1 period." in table


def test_growing_series_get_no_claim_about_their_speed():
    series = Design(0.3)(np.random.default_rng(0), 5, 40)[0]
    text = text_of(pc.UnitRoot(series + np.arange(40)[:, None]).fit(reps=39))
    assert "not rejected" in text and "alf-life" not in text


def test_the_sentence_agrees_with_the_interval():
    drifting = wide(40, 5) + np.outer(np.arange(40), [1, -1, 0.5, -0.5, 0])
    res = pc.Convergence(drifting).fit(reps=99)
    assert res.half_life_bounds[0] > 10 and "that fast is ruled out" in text_of(res)


def test_the_answer_does_not_depend_on_the_workers(res):
    assert res.power(8, reps=99, n_jobs=2) == res.power(8, reps=99)


def test_long_runs_can_show_a_bar(res, capsys):
    res.power([3, 6], reps=19, progress=True)
    assert "Half-lives" in capsys.readouterr().err
    res.power(3, reps=19, progress=True)
    assert "Drawing" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("half_life", "options", "message"),
    [
        (0, {}, "half_life must be a positive number of periods.* got 0"),
        ([5, -1], {}, "half_life must be a positive.* got -1"),
        (np.nan, {}, "half_life must be a positive"),
        ("5", {}, "half_life must be a positive.* got '5'"),
        (True, {}, "half_life must be a positive"),
        ([], {}, "half_life is empty"),
        (5, {"share": 0}, "share must be above 0"),
        (5, {"share": 0.01}, "not one of 10 would revert"),
        (5, {"start": -1}, "start must be a number"),
        (5, {"start": "far"}, "3 for a far one"),
        (5, {"alpha": 5}, "alpha must lie"),
        (5, {"alpha": 0.001}, "needs at least reps=999"),
    ],
)
def test_bad_input_is_refused_by_name(res, half_life, options, message):
    with pytest.raises(ValueError, match=message):
        res.power(half_life, **options)


def test_a_start_and_a_null_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="the equilibrium is zero"):
        pc.MHDF(wide(), trend="n").fit(reps=19).power(5, start=1)
    for model in (
        pc.MHDF(wide(), alternative="explosive"),
        pc.Johansen(wide(), rank=1),
    ):
        with pytest.raises(pc.InfeasibleTestError, match="power is for a test of a"):
            model.fit(reps=19).power(5)


def test_the_regions_show_that_a_test_with_constants_says_little(regions):
    text = text_of(pc.ImPesaranShin(regions, contrast="mean").fit())
    assert "common half-life of 20 years" in text
    assert "so the result says little. Convergence has more power here." in text
    assert pc.Convergence(regions).fit(reps=199).power(20) > 0.9


def test_a_large_panel_rules_out_adjustment_and_names_no_other_test():
    text = text_of(pc.ImPesaranShin(wide(40, 150)).fit(reps=99))
    assert "half-life of 10 years in nearly all panels" in text
    assert "ruled out" in text and "more power" not in text


def test_one_series_says_little_whatever_the_test():
    text = text_of(pc.ImPesaranShin(wide(60, 1)).fit(reps=99))
    assert "samples like this one, so the result says little" in text
    assert "more power" not in text


def test_the_plot_shows_the_curve(res):
    ax = res.plot_power([10, 2, 5], reps=99).axes[0]
    expected = res.power([2, 5, 10], reps=99)
    assert_allclose(ax.lines[0].get_xydata(), expected.reset_index())
    assert ax.get_xlabel() == "half-life (years)"
    assert len(res.plot_power(reps=19).axes[0].lines[0].get_xdata()) == 10
    with pytest.raises(ValueError, match="finite half-lives"):
        res.plot_power([5, np.inf])


def test_compare_shows_power_and_asymptotic_pvalues(res):
    hadri = pc.Hadri(wide(50, 10)).fit(reps=19)
    table = pc.compare([res, hadri], half_life=5, asymptotic=True)
    assert_allclose(table.to_frame()["power"], [res.power(5), np.nan])
    row = next(x for x in table.as_text().splitlines() if x.startswith("ImPes"))
    assert f"{res.pvalue_asymptotic:.4f}" in row and row.endswith(f"{res.power(5):.2f}")
    assert "half-life of 5 years" in " ".join(table.as_text().split())
    crossed = pc.compare({("y", "IPS"): res}, half_life=5, asymptotic=True).as_text()
    assert f"power {res.power(5):.2f}" in crossed and "asympt. " in crossed
    assert "power" not in pc.compare([res]).to_frame()
    with pytest.raises(ValueError, match="one positive, finite number"):
        pc.compare([res], half_life=[5, 10])
    model = pc.MeanGroup.from_formula("y ~ x", long(), "id", "year")
    with pytest.raises(ValueError, match="are for tests"):
        pc.compare([model.fit(reps=39)], half_life=5)


@pytest.mark.slow
@pytest.mark.parametrize("start", [1, 3])
def test_the_mean_predicted_power_is_the_rejection_rate(start):
    rows = []
    for seed in range(100):
        data = KnownRoot(None, 0.92, start)(np.random.default_rng(seed), 10, 40)
        res = pc.UnitRoot(*data).fit(reps=99, rng=seed)
        rows.append((res.pvalue <= 0.05, res.power(8.31, reps=19, rng=seed)))
    rejected, predicted = pd.DataFrame(rows).mean()
    # That is three standard errors of the rate.
    assert predicted == pytest.approx(rejected, abs=0.15)
