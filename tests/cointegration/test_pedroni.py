import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.api import OLS
from statsmodels.stats.sandwich_covariance import S_hac_simple
from statsmodels.tsa.tsatools import add_trend

import panelcoint as pc
from panelcoint.cointegration._pedroni_moments import simulate_moments
from panelcoint.inference._tabulated import read_table
from tests.helpers import assert_uniform, long, reference, statistics, walks


def pedroni(data, formula="y ~ x + z", **options):
    return pc.Pedroni.from_formula(formula, data, "id", "year", **options)


def test_stata_convention_reproduces_stata():
    table = reference("peers/stata_pedroni.csv")
    for (name, command, lags), rows in table.groupby(
        ["data", "command", "adf_lags_used"]
    ):
        y, *x = command.split(",")[0].split()[2:]
        kernel, bandwidth = re.search(r"kernel\((\w+) (\d)", command).groups()
        model = pc.Pedroni.from_formula(
            f"{y} ~ {' + '.join(x)}",
            reference(f"peers/{name}"),
            "id",
            "t",
            convention="stata",
            lags=lags,
            kernel=kernel.replace("quadratic", "quadratic-"),
            bandwidth=int(bandwidth),
            trend="n" if "nocon" in command else "ct" if "trend" in command else "c",
            time_effects="demean" if "demean" in command else None,
        )
        assert_allclose(statistics(model)[rows["stat"]], rows["stata17"], 0, 1e-8)


def table_one(data, trend):
    """Table 1 of the paper, entity by entity with statsmodels; one lag."""
    rows = []
    for _, own in data.groupby("id"):
        y, x = own["y"].to_numpy(), own[["x", "z"]].to_numpy()
        e = OLS(y, add_trend(x, trend)).fit().resid
        dx = add_trend(np.diff(x, axis=0), "c" if trend == "ct" else "n")
        eta, de, t = OLS(np.diff(y), dx).fit().resid, np.diff(e), len(e) - 1
        u = OLS(de, e[:-1]).fit().resid
        sigma2 = S_hac_simple(u, 3).item() / t
        star = OLS(e[1:-1], de[:-1]).fit().resid
        rows.append(
            [
                t / S_hac_simple(eta, 3).item(),
                e[:-1] @ e[:-1] / t**2,
                e[:-1] @ de / t - (sigma2 - u @ u / t) / 2,
                sigma2,
                star @ star / t**2,
                star @ de[1:] / t,
                OLS(de[1:], np.c_[e[1:-1], de[:-1]]).fit().ssr / (t - 1),
            ]
        )
    w, ee, ed, sigma2, ee_star, ed_star, s2 = np.array(rows).T
    n = len(w)
    return [
        n**1.5 / (w @ ee),
        n**0.5 * (w @ ed) / (w @ ee),
        (w @ ed) / np.sqrt(w @ sigma2 / n * (w @ ee)),
        (w @ ed_star) / np.sqrt(w @ s2 / n * (w @ ee_star)),
        (ed / ee).sum() / n**0.5,
        (ed / np.sqrt(sigma2 * ee)).sum() / n**0.5,
        (ed_star / np.sqrt(s2 * ee_star)).sum() / n**0.5,
    ]


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("unbalanced", [False, True])
def test_raw_statistics_follow_table_one(trend, unbalanced):
    data = long(unbalanced=unbalanced, ar=0.3)
    res = pedroni(data, trend=trend, lags=1, bandwidth=3).fit(inference="asymptotic")
    frame = res.to_frame()
    assert_allclose(frame["raw"], table_one(data, trend), rtol=1e-9)
    assert res.statistic == frame.loc["group_adf", "statistic"]
    signs = np.array([-1, 1, 1, 1, 1, 1, 1])
    assert_allclose(frame["pvalue"], stats.norm.cdf(signs * frame["statistic"]))


@pytest.mark.parametrize("options", [{}, {"bandwidth": "auto", "kernel": "parzen"}])
def test_units_and_row_order_do_not_matter(options):
    data = long(unbalanced=True)
    rescaled = data.assign(y=data["y"].mask(data["id"] == "s01", 1e6 * data["y"]))
    expected = statistics(pedroni(data, **options))
    shuffled = rescaled.sample(frac=1, random_state=0)
    assert_allclose(statistics(pedroni(shuffled, **options)), expected, rtol=1e-9)
    unweighted = statistics(pedroni(rescaled, weighted=False, **options))
    assert_allclose(unweighted.iloc[4:], expected.iloc[4:])
    assert not np.allclose(unweighted.iloc[:4], expected.iloc[:4])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_time_dummies_equal_one_large_regression(trend):
    data = long(30, 8, unbalanced=True)
    own = pd.get_dummies(data["id"]).to_numpy(float)
    terms = {"n": [], "c": [own], "ct": [own, own * (data[["year"]].to_numpy() - 1960)]}
    columns = [
        own * data[["x"]].to_numpy(),
        *terms[trend],
        pd.get_dummies(data["year"]),
    ]
    slopes = np.linalg.lstsq(np.hstack(columns), data["y"], rcond=None)[0][:8]
    model = pedroni(data, "y ~ x", trend=trend, time_effects="dummies")
    table = model.fit(inference="asymptotic").entity_results
    assert_allclose(table["slope[x]"], slopes, rtol=1e-6)
    shocked = data.assign(y=data["y"] + np.sin(data["year"]))
    again = pedroni(shocked, "y ~ x", trend=trend, time_effects="dummies")
    assert_allclose(statistics(again), statistics(model), rtol=1e-5)


def test_lags_and_bandwidths_per_entity():
    lags = {"s04": 0, "s03": 1, "s02": 2, "s01": 3, "s00": 1}
    res = pedroni(long(), lags=lags, bandwidth=[1, 2, 3, 4, 5]).fit(reps=9)
    assert res.lags.to_dict() == lags
    alone = pedroni(long().query("id == 's02'"), lags=2, bandwidth=3).fit(reps=9)
    assert_allclose(res.entity_results.loc["s02"], alone.entity_results.loc["s02"])


@pytest.mark.slow
def test_simulation_holds_its_size_where_the_limit_does_not():
    fits = [
        pc.Pedroni(data[..., 0], data[..., 1:], lags=1).fit(
            inference="simulation", reps=19, rng=seed
        )
        for seed in range(300)
        for data in [walks(25, 30, 3, seed=seed)]
    ]
    for pvalues in np.transpose([f.to_frame()["pvalue"] for f in fits]):
        assert_uniform(pvalues)
    limits = [f.to_frame().loc["panel_pp", "pvalue_asymptotic"] for f in fits]
    assert np.mean(np.array(limits) <= 0.05) > 0.3


def test_our_moments_reproduce_table_two():
    published = read_table("pedroni_published").loc["c/2"].to_numpy().reshape(5, 2)
    ours = simulate_moments(2, "c", 20_000)
    assert_allclose(ours[:, 0], published[:, 0], rtol=0.02)
    assert_allclose(ours[:, 1], published[:, 1], rtol=0.10)


@pytest.mark.slow
def test_moments_continue_past_the_published_table():
    means = [
        pc.distributions.pedroni_moments(m)["mean"]["group_rho"] for m in range(2, 14)
    ]
    assert_allclose(np.diff(means), -3.87, atol=0.3)


def test_refusals():
    data = long()
    one = data["id"] == "s02"
    with pytest.raises(pc.PanelDataError, match="x is constant for 's02'.*Remove"):
        pedroni(data.assign(x=data["x"].mask(one, 0.1)))
    with pytest.raises(pc.InfeasibleTestError, match="collinear for entity 's02': 'z'"):
        pedroni(data.assign(z=data["z"].mask(one, 2 * data["x"] + 1)))
    with pytest.raises(
        pc.InfeasibleTestError, match="exactly for entity 's02'.*Remove"
    ):
        pedroni(data.assign(y=data["y"].mask(one, data["x"] - data["z"])))
    with pytest.raises(pc.InfeasibleTestError, match="'s02' has 4.*at least 5"):
        pedroni(data[~one | (data["year"] < 1954)])
    with pytest.raises(pc.InfeasibleTestError, match="'s02' has 10.*lags=2 or less"):
        pedroni(data[~one | (data["year"] < 1960)], lags=4)
