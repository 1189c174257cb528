import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant

import panelcoint as pc
from benchmarks.convergence_designs import Clubs, Walks
from panelcoint.convergence._clustering import merge_von_lyncker_thoennessen
from tests.helpers import assert_uniform, reference


def countries(column="log_gdp_hp"):
    data = reference("published/phillips_sul_gdp.csv")
    data["country"] = data["country"].str.replace(r"\W", ".", regex=True)
    return data.pivot(index="year", columns="country", values=column)


def two_clubs_and_a_loner():
    time = np.arange(1, 61)[:, None]
    noise = np.random.default_rng(0).normal(0, 1e-3, (60, 9))
    limits = np.r_[[9] * 4, [7] * 4, 3]
    values = limits + np.r_[-2:2, -2:2, 0] * 0.5 / time**0.7 + noise
    return pd.DataFrame(values, columns=list("abcdefghi"))


def test_log_t_on_phillips_and_suls_countries():
    for model in (
        pc.LogT(countries()),
        pc.LogT(np.log(countries("gdp_pc")), hp_filter=400),
    ):
        res = model.fit()
        assert_allclose(
            [res.beta, res.statistic], [-0.874811240376558, -159.555111636037]
        )


@pytest.mark.parametrize(
    ("stage", "method"),
    [
        ("initial", None),
        ("merged_PS", "phillips-sul"),
        ("merged_vLT", "von-lyncker-thoennessen"),
    ],
)
def test_clubs_equal_those_of_r(stage, method):
    res = pc.ConvergenceClubs(countries()).fit()
    res = res.merge(method) if method else res
    members = reference("peers/clubs_members.csv").query(f"stage == '{stage}'")
    assert (
        res.membership.to_dict()
        == members.set_index("unit")["club"].str[4:].astype(int).to_dict()
    )
    table = reference("peers/clubs_log_t.csv").query(f"stage == '{stage}'")
    assert_allclose(res.to_frame(), table.iloc[:, 2:])


def test_the_slope_is_that_of_ols():
    data = two_clubs_and_a_loner().iloc[:, :4]
    spread = ((data.div(data.mean(axis=1), axis=0) - 1) ** 2).mean(axis=1)
    logs = np.log(np.arange(21, 61))
    ols = OLS(
        np.log(spread[0] / spread[20:]) - 2 * np.log(logs), add_constant(logs)
    ).fit()
    res = pc.LogT(data).fit()
    assert res.beta == pytest.approx(ols.params.iloc[1]) and res.pvalue > 0.99
    assert "null is convergence" in res.summary().as_text()
    assert len(res.plot_paths().axes[0].lines) == 4


def test_planted_clubs_are_found():
    res = pc.ConvergenceClubs(two_clubs_and_a_loner()).fit().merge()
    assert res.membership.fillna(0).tolist() == [1] * 4 + [2] * 4 + [0]
    assert res.divergent == ["i"]
    legend = [text.get_text() for text in res.plot_paths().axes[0].get_legend().texts]
    assert legend == ["club 1 (4)", "club 2 (4)", "divergent (1)"]
    apart = pc.ConvergenceClubs(two_clubs_and_a_loner()[["a", "i"]]).fit()
    assert (
        apart.n_clubs == 0 and "Divergent: a, i." in apart.merge().summary().as_text()
    )


def test_von_lyncker_and_thoennessen_prefer_the_better_pair_and_place_the_rest():
    known = {(0, 1): -1.0, (1, 2): 2.0, (1, 2, 4): 1.0, (0, 4): 0.5}

    def test(groups):
        return np.array([known.get(tuple(sorted(group)), -9.0) for group in groups])

    assert merge_von_lyncker_thoennessen([[0], [1], [2]], [3, 4], test) == (
        [[0], [1, 2, 4]],
        [3],
    )


@pytest.mark.parametrize("model", [pc.LogT, pc.ConvergenceClubs])
def test_refusals(model):
    data = two_clubs_and_a_loner()
    with pytest.raises(pc.PanelDataError, match="above zero; 'i' has -.*smaller units"):
        model(data - 4)
    with pytest.raises(pc.PanelDataError, match="same value in 0"):
        model(data / data.iloc[0])


def planted(seed, n=18):
    return Clubs(0.5, 0.8)(np.random.default_rng(seed), n, 40)[0]


def test_the_statistics_of_the_test_are_those_of_the_merged_clubs():
    data = planted(0)
    res = pc.ConvergenceClubs(data, c_star=1).fit().merge()
    last = pd.Series(data[-1] / data[-1].mean())[res.membership.notna()]
    spread = np.sqrt(
        ((last - last.groupby(res.membership).transform("mean")) ** 2).mean()
    )
    groups = res.n_clubs + len(res.divergent)
    test = res.test_clubs(reps=19)
    assert_allclose(test.to_frame()["statistic"], [groups * spread, groups, spread])
    assert test.pvalue == 0.05 and "fewer or tighter" in test.summary().as_text()


@pytest.mark.slow
def test_clubs_among_random_walks_are_no_evidence():
    panels = [Walks()(np.random.default_rng(seed), 8, 25)[0] for seed in range(60)]
    found = [pc.ConvergenceClubs(x).fit() for x in panels]
    assert np.mean([x.n_clubs > 0 for x in found]) > 0.8
    assert_uniform([x.test_clubs(reps=19, rng=j).pvalue for j, x in enumerate(found)])


def test_plain_clubs_are_stable_and_those_of_random_walks_are_not():
    res = pc.ConvergenceClubs(two_clubs_and_a_loner()).fit()
    table = res.stability(reps=30)
    assert table["club"].equals(res.membership) and table["share"].min() > 0.9
    walks = Walks()(np.random.default_rng(0), 25, 40)[0]
    table = pc.ConvergenceClubs(walks).fit().stability(reps=30)
    assert table["share"].min() < 0.6
    assert (table["share"] + table["next_share"] <= 1).all()
    assert not (table["next_club"] == table["club"]).any()
    assert (table["next_club"].isna() == (table["next_share"] == 0)).all()


def test_too_few_entities_cannot_be_shuffled():
    with pytest.raises(pc.InfeasibleTestError, match="at least 4 entities"):
        pc.ConvergenceClubs(planted(0, 3)).fit().test_clubs()


def test_log_t_cautions_where_it_rejects_gaps_that_are_stationary():
    shocks = np.random.default_rng(0).normal(0, 0.02, (60, 15))
    levels = 8 + np.linspace(0, 1, 15)
    stable, walking = (pc.LogT(levels + x).fit() for x in (shocks, shocks.cumsum(0)))
    assert stable.pvalue < 0.05 and "look stationary" in stable.cautions[0]
    assert walking.pvalue < 0.05 and not walking.cautions
