"""Which entities reject."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelcoint as pc
from benchmarks.designs import Design
from panelcoint.inference._pvalues import false_discovery
from tests.cases import CASES

TESTS = [x for x in CASES if "reps" in x.fit and x.fit["reps"] == 19]


@pytest.mark.parametrize("case", TESTS, ids=lambda case: case.cls.__name__)
def test_every_test_answers_or_says_why_not(case):
    res = case.model(case.data()).fit(reps=39)
    if res._evidence.procedure.entity is None:
        with pytest.raises(pc.InfeasibleTestError, match="no statistic for each"):
            res.which()
        return
    fdr, fwer = res.which(), pickle.loads(pickle.dumps(res)).which(control="fwer")
    assert fdr.index.equals(res.entity_results.index)
    assert (fdr["pvalue"] <= fdr["pvalue_adjusted"]).all()
    assert (fdr["pvalue_adjusted"] <= fwer["pvalue_adjusted"] + 1e-12).all()


def test_the_false_discovery_step_down_by_its_definition():
    rng = np.random.default_rng(0)
    observed, draws = np.sort(rng.normal(-1, 1, 7)), rng.normal(size=(99, 7))
    expected = []
    for j, value in enumerate(observed):
        false = np.r_[1, (draws[:, j:] <= value).sum(axis=1)]
        expected.append(np.mean(false / np.maximum(false + j, 1)))
    order = rng.permutation(7)
    found = false_discovery(observed[order], draws[:, order])
    assert_allclose(found, np.maximum.accumulate(expected)[order])


@pytest.mark.parametrize("cls", [pc.ImPesaranShin, pc.Pedroni, pc.Hadri])
def test_it_finds_the_entities_that_differ(cls):
    design = Design(0.2, int(cls is pc.Pedroni), reverting=0.5)
    res = cls(*design(np.random.default_rng(0), 10, 300)).fit(reps=199)
    found = res.which(control="fwer")
    alternatives = (np.arange(10) < 5) ^ (cls is pc.Hadri)
    assert found["rejected"][alternatives].sum() >= 3
    assert not found["rejected"][~alternatives].any()
    assert "of 10 entities reject" in found.plot_pvalues().axes[0].get_title()


def test_refusals():
    model = pc.Fisher(Design()(np.random.default_rng(0), 4, 30)[0])
    with pytest.raises(ValueError, match="needs draws"):
        model.fit(inference="asymptotic").which()
    with pytest.raises(ValueError, match="reps=99;"):
        model.fit(reps=19).which(0.01)
    with pytest.raises(ValueError, match="'fwer'"):
        model.fit(reps=19).which(control="holm")


@pytest.mark.parametrize(
    ("cls", "plain", "regressors"),
    [(pc.UnitRoot, pc.ImPesaranShin, 0), (pc.Cointegration, pc.Pedroni, 1)],
)
def test_the_recommended_tests_find_more_entities(cls, plain, regressors):
    design = Design(0.7, regressors, reverting=0.5)
    data = design(np.random.default_rng(0), 200, 60)
    found, before = (x(*data).fit(reps=99).which()["rejected"] for x in (cls, plain))
    assert found[:100].sum() > before[:100].sum() and found[100:].sum() < 8


def test_the_gls_ratio_is_that_of_arch_on_each_span():
    dfgls = pytest.importorskip("arch.unitroot").DFGLS
    (data,) = Design(0.8, unbalanced=True)(np.random.default_rng(0), 4, 60)
    for trend in ("c", "ct"):
        model = pc.UnitRoot(data, trend=trend, lags=2)
        found = model._procedure.entity_members(model._sample.data)[1]
        expected = [dfgls(x[np.isfinite(x)], 2, trend).stat for x in data.T]
        assert_allclose(found, expected)


def test_gaps_that_close_from_afar_are_found_one_by_one():
    noise = Design(0.95)(np.random.default_rng(0), 6, 50)[0]
    gaps = noise + 30 * 0.95 ** np.arange(50)[:, None]
    assert pc.Convergence(gaps, contrast=None).fit(reps=199).which()["rejected"].all()
