"""Options that contradict each other, or the data, are refused in words."""

import pytest

import panelcoint as pc
from tests.helpers import long, wide

DATA = long()


@pytest.mark.parametrize(
    ("cls", "formula", "options", "words"),
    [
        (
            pc.PanelARDL,
            "y ~ x",
            {"cross_section_lags": 1, "time_effects": "demean"},
            "averages already",
        ),
        (
            pc.PanelARDL,
            "y ~ x + x.shift(1)",
            {"order": (1, 1)},
            r"singular.*order=\(1, 0\)",
        ),
        (pc.CCE, "y ~ x", {"averages": True}, "averages must name"),
        (pc.ADFSUR, "y", {"restricted": True, "trend": "n"}, 'needs trend="c"'),
        (pc.Fisher, "y", {"method": "pp", "lags": 2}, "has no lags"),
        (pc.Fisher, "y", {"method": "pp", "max_lags": 2}, "has no lags"),
        (pc.Fisher, "y", {"bandwidth": 2}, 'belong to method="pp"'),
        (pc.MHDF, "y", {"exog": [0, 1, 3, 7, 9], "trend": "n"}, 'needs trend="c"'),
        (pc.PANIC, "y", {"n_factors": 1, "max_factors": 2}, "Leave one of them out"),
        (pc.PANIC, "y", {"n_factors": 4}, "too many for 5 entities.*n_factors=3"),
        (pc.Johansen, "y", {"rank": 5}, "rank must be below 5"),
        (pc.PanelJohansen, "y + x", {"rank": 2}, "rank must be below 2"),
        (pc.StockWatson, "y", {"k": 6}, "Use k=5 or less"),
        (pc.StockWatson, "y", {"bandwidth": 2}, 'belong to method="corrected"'),
    ],
)
def test_the_refusal_names_the_option(cls, formula, options, words):
    with pytest.raises(ValueError, match=words):
        cls.from_formula(formula, DATA, "id", "year", **options).fit(reps=19)


@pytest.mark.parametrize(("n", "effects"), [(1, None), (2, "demean")])
def test_a_dispersion_needs_entities_that_can_differ(n, effects):
    def build(n):
        options = {"cov_type": "dispersion", "time_effects": effects}
        return pc.PanelDOLS.from_formula("y ~ x", long(n=n), "id", "year", **options)

    assert build(n + 1).fit().bse.item() > 0
    with pytest.raises(ValueError, match="needs two entities"):
        build(n)


@pytest.mark.parametrize(
    ("options", "depends"), [({}, False), ({"benchmark": "s00"}, True)]
)
def test_the_pooled_statistic_says_when_it_depends_on_the_benchmark(options, depends):
    text = " ".join(str(pc.MHDF(wide(), pooled=True, **options).fit(reps=19)).split())
    assert ("it depends on the benchmark" in text) == depends


def test_an_ardl_says_how_many_periods_it_needs_and_names_its_averages():
    def build(t):
        options = {"order": (2, 1), "cross_section_lags": 1, "cov_type": "asymptotic"}
        return pc.PanelARDL.from_formula("y ~ x", long(t), "id", "year", **options)

    with pytest.raises(pc.InfeasibleTestError, match="has 10, .* needs 13"):
        build(10)
    assert "lag1.mean.x" in build(13).fit().entity_fit("s00").params
