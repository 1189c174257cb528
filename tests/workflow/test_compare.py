import pytest

import panelcoint as pc
from tests.helpers import wide


def test_a_list_names_its_rows_and_shows_opposite_nulls():
    results = [
        test(wide()).fit(reps=39) for test in (pc.Breitung, pc.Hadri, pc.Breitung)
    ]
    table = pc.compare(results)
    frame = table.to_frame()
    assert list(frame.index) == ["Breitung (1)", "Hadri", "Breitung (2)"]
    assert frame["pvalue"].tolist() == [res.pvalue for res in results]
    assert frame["conclusion"].tolist() == ["not rejected", "rejected", "not rejected"]
    assert "Opposite nulls: a rejection by Hadri" in table.as_text()


def test_tuples_make_a_cross_table():
    forms = {"y <level>": wide(), "=difference": wide().diff()[1:]}
    results = {
        (form, test.__name__): test(data).fit(reps=99)
        for form, data in forms.items()
        for test in (
            pc.LevinLinChu,
            pc.ImPesaranShin,
            pc.Breitung,
            pc.Fisher,
            pc.CIPS,
            pc.Hadri,
        )
    }
    del results["y <level>", "CIPS"]
    table = pc.compare(results)
    assert f"{results['=difference', 'CIPS'].statistic:.3f}***" in table.as_text()
    assert max(map(len, table.as_text().splitlines())) <= 80
    assert "y &lt;level&gt;" in table.as_html() and "'=difference" in table.as_csv()
    assert r"\textless{}level" in table.as_latex()


def test_estimators_stand_side_by_side():
    fits = {f"{p} lags": pc.GapECM(wide()["s00"], lags=p).fit() for p in (0, 1)}
    table = pc.compare(fits)
    assert table.to_frame().loc[("1 lags", "lag1"), "se"] == fits["1 lags"].bse["lag1"]
    assert f"({fits['0 lags'].bse['level']:.4f})" in table.as_text()


@pytest.mark.parametrize("results", [[], [pc.Hadri(wide())], pc.Hadri(wide())])
def test_anything_else_is_refused(results):
    with pytest.raises(TypeError, match="compare takes"):
        pc.compare(results)


def test_notes_name_both_sides_and_few_draws_give_no_conclusion():
    data = wide() + 100
    results = [pc.NyblomHarvey(data).fit(reps=9), pc.MHDF(data).fit(reps=19)]
    table = pc.compare([*results, pc.LogT(data).fit()])
    notes = " ".join(table.as_text().split("=\n")[-1].split())
    assert "and one by MHDF is evidence against." in notes and "LogT" not in notes
    assert table.to_frame()["conclusion"].iloc[0] == "no conclusion"


def test_odd_labels():
    res = pc.MHDF(wide()).fit(reps=19)
    lines = pc.compare({("y", None): res, ("y", "b"): res}).as_text().splitlines()
    assert lines[2].split() == ["None", "b"]
    with pytest.raises(ValueError, match="Several labels read '1'"):
        pc.compare({1: res, "1": res})


def test_numbered_results_are_told_apart_and_notes_can_be_replaced():
    fits = [pc.Hadri(wide(), trend=x).fit(reps=19) for x in ("c", "ct")]
    table = pc.compare(fits)
    assert 'Hadri (2): trend="ct".' in table.as_text().splitlines()
    assert table.as_text(notes=["Source: ours."]).endswith("=\nSource: ours.")
    with pytest.raises(ValueError, match="list of sentences"):
        table.as_latex(notes=False)


def test_convergence_models_show_their_half_lives_and_not_their_lags():
    fit = pc.ConvergenceVECM(wide(), structure="homogeneous", lags=1).fit()
    text = pc.compare([fit]).as_text()
    assert "Half-life" in text and "lag1" not in text
