"""The recommended tests give one valid p-value, and say what kind of evidence it is."""

import numpy as np
import pytest

import panelcoint as pc
from benchmarks.designs import Design, WithFactor
from benchmarks.known_answers.cells import CONVERGED, STATES, STATIONARY
from benchmarks.known_answers.designs import KnownRoot, ShuffledStarts
from benchmarks.known_answers.panels import MissingData
from tests.helpers import assert_size, long, quiet, walks, wide


def panels(design, n, t, count):
    return [design(np.random.default_rng(seed), n, t) for seed in range(count)]


def findings(model, design, n, t, count=10):
    return [quiet(model(*x).fit, reps=99).finding for x in panels(design, n, t, count)]


def conclusion(res):
    return " ".join(str(res.summary()).split()).partition("Conclusion at 5%: ")[2]


def test_the_union_is_the_smallest_standardised_member_judged_by_its_draws():
    res = pc.UnitRoot(wide()).fit(reps=99)
    frame, draws = res.to_frame(), res.null_distribution
    every = np.vstack([frame["statistic"], draws])
    scores = (every - every.mean(axis=0)) / every.std(axis=0)
    assert every[:, -1] == pytest.approx(scores[:, :-1].min(axis=1))
    assert res.statistic == frame.loc["union", "statistic"]
    assert res.pvalue == pytest.approx(np.mean(every[:, -1] <= every[0, -1]))
    assert res.joint_pvalue == res.pvalue == res.member_pvalues.min()
    assert (res.member_pvalues >= frame["pvalue"][:-1]).all()


def test_a_union_has_no_asymptotic_pvalue():
    with pytest.raises(ValueError, match="inference must be one of.*simulation"):
        pc.UnitRoot(wide()).fit(inference="asymptotic")


@pytest.mark.parametrize(
    ("model", "formula"), [(pc.UnitRoot, "y"), (pc.Cointegration, "y ~ x")]
)
def test_no_entitys_level_or_units_matter_even_with_more_entities_than_periods(
    model, formula
):
    data = long(25, 30, unbalanced=True)
    units = 1 + data["id"].str[1:].astype(int) ** 2
    changed = data.assign(y=units * (data["y"] + 7), x=data["x"] / units - 3)
    first, second = (
        quiet(model.from_formula(formula, x, "id", "year").fit, reps=39).to_frame()
        for x in (data, changed)
    )
    np.testing.assert_allclose(second, first, rtol=1e-5)


@pytest.mark.parametrize(("start", "member"), [(1, "near_start"), (4, "far_start")])
def test_each_start_has_its_member(start, member):
    fits = [
        quiet(pc.UnitRoot(*x).fit, reps=99)
        for x in panels(KnownRoot(None, 0.94, start), 30, 48, 10)
    ]
    best = [res.to_frame()["pvalue"][member] for res in fits]
    assert np.mean(best) < 0.03 and np.median([res.pvalue for res in fits]) <= 0.02


def test_reversion_beside_a_common_trend_is_reported_as_the_weaker_claim():
    found = findings(pc.UnitRoot, WithFactor(1, Design(0.9)), 20, 50)
    assert found.count("reversion up to common factors") >= 5
    independent = findings(pc.UnitRoot, KnownRoot(None, 0.95), 20, 48, count=20)
    assert set(independent) == {"reversion", "none"}


@pytest.mark.parametrize(
    ("case", "level"), list(zip(CONVERGED, [0.01, 0.01, 0.05], strict=True))
)
def test_incomes_converged(case, level):
    _, design, n, t = case
    try:
        res = pc.Convergence(*design(None, n, t)).fit()
    except MissingData as error:
        pytest.skip(str(error))
    assert res.pvalue <= level and "gaps that shrink towards zero" in conclusion(res)


def test_the_growth_of_house_prices_reverts():
    _, design, n, t = STATIONARY[0]
    try:
        assert pc.UnitRoot(*design(None, n, t)).fit(reps=199).pvalue <= 0.01
    except MissingData as error:
        pytest.skip(str(error))


def test_gaps_that_settle_apart_do_not_count_as_shrinking_to_zero():
    (y,) = Design(0.5)(np.random.default_rng(0), 12, 60)
    res = pc.Convergence(y + 50 * np.arange(12)).fit(reps=99)
    assert res.finding == "own levels"
    assert "evidence of gaps that settle at levels of their own" in conclusion(res)


def test_gaps_shrink_towards_zero_only_if_they_did_narrow():
    (y,) = Design(0.5)(np.random.default_rng(0), 12, 60)
    scale = np.linspace(1, 2, 60)[:, None]
    narrowing, widening = (
        pc.Convergence(y * x).fit(reps=99) for x in (scale[::-1], scale)
    )
    assert (narrowing.finding, widening.finding) == ("towards zero", "stable")
    gaps = (y - y.mean(axis=1, keepdims=True)) * scale
    sizes = [np.sqrt(np.mean(x**2)) for x in (gaps[:20], gaps[40:])]
    assert [widening.early_gap, widening.late_gap] == pytest.approx(sizes)
    table = " ".join(pc.compare({"wide": widening}).as_text().split())
    assert "wide: evidence of gaps that revert, though they are no narrower" in table


def test_slowing_growth_is_no_evidence_of_reversion():
    data = pc.datasets.load_penn_world_table().pivot_table("rgdpna", "year", "isocode")
    rich = np.log(data[["DEU", "FRA", "ITA", "JPN"]])
    res = pc.UnitRoot(rich).fit(reps=99)
    assert res.pvalue <= 0.05 and res.finding == "none"
    assert "since the series rise or fall steadily" in conclusion(res)
    assert not pc.Convergence(rich, contrast=None).fit(reps=19).cautions


def test_gaps_can_be_given_or_taken_from_a_benchmark():
    y = wide()
    gaps = y.drop(columns="s01").sub(y["s01"], axis=0)
    given = pc.Convergence(gaps, contrast=None).fit(reps=19)
    taken = pc.Convergence(y, benchmark="s01").fit(reps=19)
    assert given.to_frame()["statistic"][:-1].tolist() == pytest.approx(
        taken.to_frame()["statistic"][:-1].tolist()
    )
    assert list(taken.which().index) == ["s00", "s02", "s03"]
    with pytest.raises(ValueError, match="contrast or benchmark, not both"):
        pc.Convergence(y, contrast="adjacent", benchmark="s01")
    with pytest.raises(pc.PanelDataError, match="at least 2 entities"):
        pc.Convergence(y["s00"])


def test_the_plot_shows_each_gap_to_the_mean_of_those_present():
    y = long(unbalanced=True).pivot(index="year", columns="id", values="y")
    lines = pc.Convergence(y).fit(reps=1).plot_gaps().axes[0].lines[:-1]
    shown = np.column_stack([line.get_ydata() for line in lines])
    np.testing.assert_allclose(shown, y.sub(y.mean(axis=1), axis=0))


def test_indices_get_a_caution_because_their_gaps_close_by_construction():
    y = wide(n=20)
    res = pc.Convergence(y - y.loc[2005]).fit(reps=99)
    assert "equal in 2005" in res.cautions[0]
    assert res.pvalue == 0.01 and res.finding == "none"


def test_a_relation_is_found_and_its_entities_are_named():
    y, x = Design(0.3, 1, reverting=0.5)(np.random.default_rng(0), 10, 100)
    res = pc.Cointegration(y, x).fit(reps=199)
    assert res.finding == "relation" and "evidence of cointegration." in conclusion(res)
    assert res.which(control="fwer")["rejected"].tolist() == [True] * 5 + [False] * 5


def test_errors_with_a_shared_trend_give_the_weaker_claim():
    design = Design(0.5, 1, common_trend=True)
    found = findings(pc.Cointegration, design, 20, 50)
    assert found.count("relation up to common factors") >= 8
    res = pc.Cointegration(*panels(design, 20, 50, 1)[0]).fit(reps=99)
    assert "only once common factors are removed" in conclusion(res)


def test_a_stationary_dependent_variable_gives_no_finding():
    (y,) = Design(0.3)(np.random.default_rng(0), 12, 60)
    res = pc.Cointegration(y, walks(60, 12, 1, seed=1)).fit(reps=99)
    assert res.pvalue == 0.01 and res.finding == "none"
    assert "since the dependent variable is stationary" in conclusion(res)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "design"),
    [
        (pc.UnitRoot, Design(factor=True, unbalanced=True, moderation=True)),
        (pc.Convergence, Design(factor=True, unbalanced=True)),
        (pc.Cointegration, Design(regressors=1, unbalanced=True)),
        pytest.param(
            pc.Cointegration,
            Design(regressors=1, factor=True, drift=True),
            marks=pytest.mark.xfail(strict=True, reason="with drifts, too seldom"),
        ),
    ],
)
def test_size(model, design):
    assert_size(model, design, 8, 40, 200, rows=["union"])


@pytest.mark.slow
def test_shuffled_starts_do_not_shrink_towards_zero():
    found = findings(pc.Convergence, ShuffledStarts(STATES), 20, 81, count=100)
    assert found.count("towards zero") <= 9
