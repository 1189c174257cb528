import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.helpers import long, wide


@pytest.mark.parametrize("expanding", [False, True])
def test_each_window_equals_a_direct_fit(expanding):
    data = wide()
    found = pc.rolling(
        pc.MHDF(data, contrast="mean"), 40, step=10, expanding=expanding, reps=39
    )
    assert list(found.index) == [1989, 1999, 2009]
    for end, row in found.iterrows():
        assert row["start"] == (1950 if expanding else end - 39)
        res = pc.MHDF(data.loc[row["start"] : end], contrast="mean").fit(reps=39)
        assert row[["statistic", "pvalue", "phi"]].tolist() == [
            res.statistic,
            res.pvalue,
            res.phi,
        ]
    upper, lower = found.plot_windows().axes
    assert list(upper.lines[0].get_ydata()) == list(found["pvalue"])
    assert list(lower.lines[0].get_ydata()) == list(found["phi"])


def test_regressions_and_parallel_windows():
    data = long().query("id != 's00' or year >= 1975")
    model = pc.Pedroni.from_formula("y ~ x", data, "id", "year")
    one, two = (pc.rolling(model, 20, step=15, reps=19, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    assert one["n_entities"].tolist() == [4, 5, 5] and "phi" not in one


def test_a_failed_window_is_reported_and_spares_the_rest():
    data = wide()
    data.loc[:1975, "s01"] = 1.0
    with pytest.warns(pc.WindowWarning, match="1 of 3 windows.*constant for 's01'"):
        found = pc.rolling(pc.MHDF(data), 20, step=20, inference="asymptotic")
    assert np.isnan(found["pvalue"]).tolist() == [True, False, False]
    assert "constant" in found.loc[1969, "error"]


def test_refusals():
    model = pc.MHDF(wide())
    with pytest.raises(pc.InfeasibleTestError, match="longer than the sample's 60"):
        pc.rolling(model, 61)
    with pytest.raises(pc.InfeasibleTestError, match="No window.*Too few periods"):
        pc.rolling(model, 3)
    with pytest.raises(TypeError, match="before it is fitted"):
        pc.rolling(model.fit(reps=9), 30)
    with pytest.raises(ValueError, match="inference must be"):
        pc.rolling(model, 30, inference="exact")
    with pytest.raises(TypeError, match="give 'trend' to MHDF itself"):
        pc.rolling(model, 30, trend="n")


def test_missing_applies_to_each_window():
    data = wide()
    data.iloc[:22, 0] = np.nan
    found = pc.rolling(pc.MHDF(data, missing="drop"), 30, step=30, reps=19)
    assert found["n_entities"].tolist() == [3, 4]


def test_slices_and_copies_can_plot_themselves():
    found = pc.rolling(pc.MHDF(wide()), 40, step=5, reps=19)
    for part in (found.loc[1999:], found.copy(), pickle.loads(pickle.dumps(found))):
        assert list(part.plot_windows().axes[0].lines[0].get_ydata()) == list(
            part["pvalue"]
        )


@pytest.mark.parametrize(
    "backend", ["threading", "multiprocessing", "loky", "sequential"]
)
def test_every_backend_agrees_warns_once_and_leaves_the_filters(backend):
    far = wide() + 50 * 0.7 ** np.arange(60)[:, None] * [1, -1, 2, 0]
    model = pc.MHDFGLS(far)
    options = {"step": 2, "expanding": True, "reps": 19}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        expected = pc.rolling(model, 40, **options), pc.MHDF(far).fit(reps=2999)
        before = list(warnings.filters)
        with joblib.parallel_config(backend=backend):
            windows = pc.rolling(model, 40, n_jobs=2, **options)
            res = pc.MHDF(far).fit(reps=2999, n_jobs=2)
        assert warnings.filters == before
        warnings.warn("still seen", stacklevel=1)
    kinds = [x.category for x in caught if issubclass(x.category, UserWarning)]
    assert kinds == [pc.InitialConditionWarning] * 2 + [UserWarning]
    assert caught[0].filename == __file__
    pd.testing.assert_frame_equal(windows, expected[0])
    pd.testing.assert_frame_equal(res.null_distribution, expected[1].null_distribution)
