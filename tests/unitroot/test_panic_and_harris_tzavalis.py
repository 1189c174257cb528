"""PANIC and the Harris-Tzavalis test, against other programs and by construction."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.multivariate.pca import PCA
from statsmodels.tsa.stattools import adfuller

import panelcoint as pc
from benchmarks.designs import Design, WithFactor
from tests.helpers import data_of, quiet, reference, runs

LIMIT = {"inference": "asymptotic"}


def test_xtunitroot_ht():
    for data, command, rows in runs("stata_xtunitroot_ht"):
        res = pc.HarrisTzavalis(
            data["y"],
            trend="n" if "nocons" in command else "ct" if "trend" in command else "c",
            time_effects="demean" if "demean" in command else None,
            convention="paper" if "altt" in command else "stata",
        ).fit(**LIMIT)
        assert_allclose([res.phi, res.statistic], rows["reference"], atol=1e-9)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_the_papers_moments_are_those_of_random_walks(trend):
    walks = np.random.default_rng(0).normal(size=(8, 500))
    walks[0] = 0.0
    res = pc.HarrisTzavalis(walks.cumsum(axis=0), trend=trend).fit(
        inference="simulation"
    )
    z = res.null_distribution["z"]
    assert abs(z.mean()) < 0.15
    # Without a constant the paper starts from zero, and the draws one step from it.
    assert z.std() == pytest.approx(0.75**0.5 if trend == "n" else 1, abs=0.07)


def test_panicr():
    data, table = data_of("merm.csv"), reference("methods/results/panicr_panic04.csv")
    for (name, command), rows in table.groupby(["variable", "command"]):
        values = rows.groupby("quantity")["value"].agg(list)
        wide = data[name].unstack(0)[data.index.unique(0)]
        lags, count = int(re.search(r"k1=(\d)", command)[1]), int(values["factors"][0])
        res = pc.PANIC(wide, n_factors=count, lags=lags, standardize=False).fit(**LIMIT)
        t, nobs = res.entity_results["t"], res.entity_results["nobs"]
        # PANICr divides by the observations, and not by the degrees of freedom.
        t = t * np.sqrt(nobs / (nobs - lags - 1))
        assert_allclose(t, values["adf_idiosyncratic"], atol=1e-8)


def test_the_factor_counts_of_pvars():
    wide = data_of("merm.csv")[list("smyp")].unstack(0)
    table = reference("methods/results/pvars_number_of_factors.csv")
    table = table[table["command"].str.contains("differenced")]
    table = table[table["criterion"].str.match("PC|IC|ER")]
    for command, criterion, count in table.iloc[:, 1:].to_numpy():
        most = int(re.search(r"k_max=(\d+)", command)[1])
        name = criterion.replace("_p", "").lower()
        model = pc.PANIC(wide, trend="ct", n_factors=name, max_factors=most)
        assert model.fit(**LIMIT).n_factors == count, (command, criterion)
    assert len(table) >= 7


@pytest.mark.parametrize("shape", [(20, 60), (50, 30)])
def test_panic_is_principal_components_and_adf_tests(shape):
    y = WithFactor(1)(np.random.default_rng(0), *shape)[0]
    res = pc.PANIC(y, trend="ct", n_factors=2, lags=1).fit(**LIMIT)
    own = np.diff(y, axis=0) - PCA(np.diff(y, axis=0), 2).projection
    assert_allclose(res.idiosyncratic[1:], own.cumsum(axis=0), atol=1e-8)
    expected = quiet(adfuller, own[:, 3].cumsum(), 1, "n", None)[0]
    assert res.entity_results["t"][3] == pytest.approx(expected)
    line = pd.DataFrame(np.linspace(y[0], y[-1], len(y)))
    assert_allclose(
        line + res.factors @ res.loadings.T + res.idiosyncratic, y, atol=1e-8
    )


@pytest.mark.parametrize(
    "factor, own, trends, words",
    [(1, 0.5, 1, "in the common factors; some"), (0.3, 1, 0, "own parts alone")],
)
def test_the_summary_says_where_the_trends_are(factor, own, trends, words):
    # The estimated factor takes in the mean of the own parts, so N must be large beside
    # T.
    y = WithFactor(factor, Design(own))(np.random.default_rng(0), 300, 60)[0]
    res = pc.PANIC(y).fit(reps=99)
    assert (res.n_factors, res.n_trends) == (1, trends)
    assert words in " ".join(str(res.summary()).split())
    assert len(res.plot_factors().axes) == 2
