"""Panel ARDL, mean groups and their diagnostics, against Stata and plm."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from tests.helpers import data_of, reference, runs

TEXTBOOK = {"cov_type": "asymptotic"}


def test_xtpmg():
    checked = 0
    for data, command, rows in runs("stata_xtpmg"):
        if command.startswith("hausman"):
            continue
        y, *regressors = (
            re.search(r"lr\(l\.(.*?)\)", command)[1].replace("l.", "").split()
        )
        condition = re.search(r" if (.*?),", command)
        # Stata takes lags from before its sample.
        data = data.query(condition[1].replace("1962", "1961")) if condition else data
        method = re.search(r"replace (\w+)", command)[1]
        model = pc.PanelARDL(
            data[y], data[regressors], method=method, order=(1, 1), **TEXTBOOK
        )
        res = model.fit()
        ours = pd.concat([res.to_frame().add_prefix("LR:", axis=0), res.short_run])
        for term, quantity, printed, recomputed in rows.iloc[:, 2:6].to_numpy():
            found = res.llf
            if quantity != "loglik":
                name = term.replace("D.", "change.").replace("_cons", "const")
                column = "se" if quantity == "se" else "estimate"
                found = ours.loc[name.replace("L.", ""), column]
            digits = len(str(printed).split(".")[-1])
            expected = recomputed if np.isnan(printed) else printed
            tolerance = 2e-5 if np.isnan(printed) else max(2e-5, 0.5 * 10.0**-digits)
            assert found == pytest.approx(expected, abs=tolerance), (command, term)
            checked += 1
    assert checked == 63


def test_the_hausman_statistic_and_the_rival_peak_of_the_notes():
    data = data_of("oecd_consumption.csv").query("year >= 1961")
    res = pc.PanelARDL(data["c"], data[["pi", "y"]], order=(1, 1), **TEXTBOOK).fit()
    test = res.test_homogeneity(inference="asymptotic")
    assert test.statistic == pytest.approx(1.596142, abs=1e-5)
    data = data_of("feer_beer.csv").query("advanced != 1")
    res = pc.PanelARDL(data["logfeer"], data["logbeer"], order=(1, 1), **TEXTBOOK).fit()
    assert_allclose([res.rival.item(), res.rival_llf], [1.337, 260.964], atol=1e-3)
    assert "rival peak" in res.cautions[0]


def test_plm_mean_groups():
    for data, command, rows in runs("plm_pmg_pcce"):
        formula = re.search(r"\((.*), data", command)[1].replace("log(", "np.log(")
        kind = rows["fun"].iloc[0], rows["model"].iloc[0]
        cls, options = {
            ("pmg", "mg"): (pc.MeanGroup, {}),
            ("pmg", "dmg"): (pc.MeanGroup, {"time_effects": "demean"}),
            ("pcce", "p"): (pc.CCE, {"method": "pooled"}),
        }.get(kind, (pc.CCE, {}))
        trend = "ct" if rows["trend"].iloc[0] else "c"
        res = cls.from_formula(formula, data, trend=trend, **options, **TEXTBOOK).fit()
        rows = rows.set_index("term").loc[res.params.index.str.removeprefix("np.")]
        assert_allclose(res.params, rows["coef"], 1e-6, err_msg=command)
        # In an unbalanced panel, plm's pooled errors take the shortest entity's T.
        nobs = res.entity_results["nobs"]
        factor = nobs.mean() / nobs.min() if kind == ("pcce", "p") else 1
        assert_allclose(factor * res.bse, rows["se"], 1e-6, err_msg=command)


def test_xtdcce2():
    for data, command, rows in list(runs("stata_xtdcce2"))[:4]:
        _, y, x = command.split(",")[0].split()
        averages = re.findall(r"cr\((\w+)", command) or None
        res = pc.CCE(data[y], data[x], averages=averages, **TEXTBOOK).fit()
        found = [res.params.item(), res.bse.item(), res.cd]
        assert (np.abs(found - rows["reference"]) <= [5e-8, 5e-8, 5e-3]).all()


def test_xthst():
    for data, command, rows in runs("stata_xthst"):
        # One panel has holes, and the statistic takes no notice of the order in time.
        data = data.reset_index().assign(t=lambda x: x.groupby("id").cumcount())
        formula = "y ~ x + z" + " + w" * ("partial" in command)
        options = {"partial": ["w"] if "partial" in command else None}
        options["trend"] = "n" if "noconstant" in command else "c"
        model = pc.SlopeHomogeneity.from_formula(
            formula, data, "id", "t", averages="crosssectional" in command, **options
        )
        res = model.fit(inference="asymptotic")
        found = res.to_frame()["statistic"]
        if command.endswith("ar"):
            # That option does not count the constant in the degrees of freedom.
            n, t = res.n_entities, res.n_periods
            excess = n**0.5 * (res.entity_results["distance"].mean() * t / (t - 1) - 2)
            found = excess / np.sqrt([4, 4 * (t - 3) / (t + 1)])
        assert_allclose(found, rows["reference"], 1e-10, err_msg=command)


def test_pgrangertest():
    entities = reference("methods/results/plm_pgrangertest_entities.csv")
    for data, command, rows in runs("plm_pgrangertest"):
        formula, order, name, statistic = rows.iloc[0, 2:6]
        lags = [1] * 5 + [2] * 5 if "rep" in order else int(order[0])
        model = pc.DumitrescuHurlin.from_formula(formula, data, lags=lags)
        res = model.fit(inference="asymptotic")
        assert res.to_frame().loc[name.lower(), "statistic"] == pytest.approx(
            statistic, 1e-9
        )
        own = entities.loc[entities["command"] == command, "wald"]
        assert_allclose(res.entity_results["wald"][: len(own)], own, 1e-8)


@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic"])
def test_xtgcause(criterion):
    data = data_of("asean_credit.csv")
    model = pc.DumitrescuHurlin(
        data["creditgdp"], data["gdpgpc"], lags=criterion, max_lags=7
    )
    res = model.fit(inference="asymptotic")
    assert res.lags == 7
    assert_allclose(res.to_frame()["statistic"], [17.5818, 7.4825, 0.7936], atol=5e-5)
    assert 2 * res.pvalue == pytest.approx(0.4274, abs=5e-5)
