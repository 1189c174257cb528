"""Cautions appear where they are earned, and a summary has one conclusion."""

import numpy as np
import pytest

import panelcoint as pc
from benchmarks.designs import Design
from tests.helpers import walks

GROWING = walks(60, 4) + np.arange(60)[:, None]


def share_cautioned(model, design, n, t, words, panels=30):
    models = (model(*design(np.random.default_rng(s), n, t)) for s in range(panels))
    return np.mean([words in "".join(x.fit(reps=1).cautions) for x in models])


@pytest.mark.parametrize(
    ("model", "given", "remedy"),
    [
        (pc.LevinLinChu, {}, {"trend": "ct"}),
        (pc.Hadri, {}, {"trend": "ct"}),
        (pc.ADFSUR, {}, {"trend": "ct"}),
        (pc.StockWatson, {}, {"trend": "ct"}),
        (pc.Johansen, {"deterministic": "ci"}, {"deterministic": "co"}),
    ],
)
def test_growth_earns_a_caution_whose_remedy_ends_it(model, given, remedy):
    (caution,) = model(GROWING, **given).fit(reps=19).cautions
    ((name, value),) = remedy.items()
    assert "4 of 4 series rise" in caution and f'{name}="{value}"' in caution
    assert model(GROWING, **remedy).fit(reps=19).cautions == []


def test_gaps_that_close_from_afar_are_no_growth():
    gaps = np.arange(4) * 60 * 0.97 ** np.arange(60)[:, None]
    assert pc.MHDF(GROWING - gaps, benchmark=0).fit(reps=19).cautions == []


def test_a_common_trend_earns_a_caution():
    design = Design(0.5, regressors=1, common_trend=True)
    assert share_cautioned(pc.Kao, design, 20, 50, "one slow path") >= 0.8


@pytest.mark.parametrize("root", [1, 0.7])
@pytest.mark.slow
def test_ordinary_panels_earn_none(root):
    design = Design(root, factor=True, ar=(-0.2, 0.6))
    assert share_cautioned(pc.ImPesaranShin, design, 6, 50, "Caution") <= 0.1
    design = Design(root, regressors=1, factor=True)
    assert share_cautioned(pc.Pedroni, design, 10, 50, "Caution") <= 0.1


def test_the_joint_pvalue_decides_the_conclusion():
    seen = set()
    for seed in range(40):
        data = Design(0.85, regressors=1)(np.random.default_rng(seed), 5, 40)
        res = pc.Pedroni(*data).fit(inference="asymptotic")
        joint, headline = res.joint_pvalue <= 0.05, res.pvalue <= 0.05
        text = " ".join(res.summary().as_text().split())
        assert text.count("rejected") == 1
        assert ("the null is rejected, so" in text) == joint
        assert ("The headline statistic alone" in text) == (joint != headline)
        verdict = pc.compare([res]).to_frame()["conclusion"].item()
        assert (verdict == "rejected") == joint
        seen.add(joint == headline)
    assert seen == {True, False}


def test_a_unit_root_test_of_residuals_earns_a_caution():
    panel = Design(regressors=1)(np.random.default_rng(0), 8, 40)
    resid = pc.CCE(*panel, cov_type="asymptotic").fit().resid
    assert "a regression's residuals" in "".join(pc.CIPS(resid).fit(reps=19).cautions)
    dependence = pc.CrossSectionDependence(resid).fit(reps=19)
    assert "a regression's residuals" not in "".join(dependence.cautions)
