import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant

import panelcoint as pc
from panelcoint.convergence._clustering import merge_von_lyncker_thoennessen
from tests.helpers import reference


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
