"""Tables for a paper, and summaries that guide."""

import re

import numpy as np
import pandas as pd
import pytest

import panelcoint as pc
from tests.helpers import long, wide

DATA = long(40, 4)
FITS = [
    cls.from_formula("y ~ x + I(z**2)", DATA, "id", "year", **options).fit(reps=39)
    for cls, options in [
        (pc.PanelDOLS, {}),
        (pc.PanelDOLS, {"method": "pooled"}),
        (pc.PanelARDL, {}),
    ]
]


def test_a_table_of_estimators():
    table = pc.compare(FITS)
    text = table.as_csv(
        digits=2, stars=False, names={"I(z**2)": "Square", "x": "Input"}
    )
    rows = {
        x.split(",")[0]: x.replace("†", "").split(",")[1:]
        for x in text.splitlines()[::-1]
    }
    assert text.replace("†", "").splitlines()[1] == ",DOLS,Pooled DOLS,PMG"
    assert rows["Input"] == [f"{x.params_corrected['x']:.2f}" for x in FITS]
    assert (rows["N"], rows["T"], rows["Inference"]) == (
        ["4"] * 3,
        ["40"] * 3,
        ["bootstrap"] * 3,
    )
    assert "Square" in rows and table.to_frame().index[0] == ("PanelDOLS (1)", "x")
    lower, upper = FITS[0].conf_int().iloc[0]
    assert f"[{lower:.3f}, {upper:.3f}]" in pc.compare(FITS, intervals=True).as_html(
        digits=3
    )


def test_latex_options():
    summary = pc.Fisher(wide().diff()[1:]).fit(reps=99).summary()
    latex = summary.as_latex(
        caption="A & B", label="tab:a_b", stars=True, booktabs=True
    )
    for part in (
        r"\caption{A \& B}",
        r"\label{tab:a_b}",
        r"\midrule",
        "$^{***}$",
        "Stars",
    ):
        assert part in latex and part not in summary.as_latex()
    for options in ({"label": "a}"}, {"digits": -1}, {"names": ["a"]}, {"stars": "no"}):
        with pytest.raises(ValueError, match=next(iter(options))):
            summary.as_latex(**options)


def test_a_table_of_tests_has_joint_pvalues_and_cautions():
    growing = wide() + np.arange(len(wide()))[:, None]
    results = {("y", x): pc.Fisher(growing, trend=x).fit(reps=199) for x in ("c", "ct")}
    text, trended = pc.compare(results).as_text(), results["y", "ct"]
    assert text.count("†") == 2 and "rise steadily" in text
    assert (f"[{trended.joint_pvalue:.4f}]" in text) == (
        trended.joint_pvalue != trended.pvalue
    )


def test_summaries_guide_only_where_that_applies():
    income = pc.datasets.load_us_state_income()
    regions = np.log(income.pivot_table("income", "year", "region"))
    hint = "equal levels"
    assert hint in str(pc.MHDF(regions, contrast="mean").fit(reps=99).summary())
    assert hint not in str(pc.MHDF(regions).fit(reps=99).summary())
    assert hint not in str(
        pc.MHDF(regions.diff()[1:], contrast="mean").fit(reps=99).summary()
    )
    for data, fallen in [
        (regions.loc[1960:], True),
        (regions.loc[1960:][::-1].to_numpy(), False),
    ]:
        res = pc.SigmaConvergence(data).fit(reps=99)
        assert res.pvalue > 0.05 and ("has fallen" in str(res.summary())) == fallen


def test_plots_name_what_they_show():
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(30, 150)).cumsum(axis=0)
    ).add_prefix("region ")
    figure = pc.BetaConvergence(frame).fit(reps=19).plot_growth()
    figure.canvas.draw()
    (ax,) = figure.axes
    boxes = [label.get_window_extent() for label in ax.texts]
    assert len(boxes) > 5 and all(x.count_overlaps(boxes) == 1 for x in boxes)
    assert all(ax.bbox.contains(*corner) for x in boxes for corner in x.corners())
    windows = pc.rolling(pc.Hadri(frame), 20, step=5, reps=19)
    assert "Hadri in windows of 20" in windows[1:].plot_windows().axes[0].get_title()


@pytest.mark.parametrize("word", ["p", "a", "value", "the", "Method", "5"])
def test_names_change_the_users_labels_and_no_other_word(word):
    def text(name, **options):
        data = DATA.rename(columns={"x": name})
        indexed = data.set_index(["id", "year"])
        res = pc.PanelARDL(indexed["y"], indexed[[name, "z"]], order=(1, 2)).fit(
            reps=39
        )
        return res.summary().as_csv(**options)

    renamed = text(word, names={word: "Prices"})
    assert "Prices-value" not in renamed and "\nPrices," in renamed
    if word.islower():
        assert renamed == text("Prices")


def test_names_reach_entities_in_notes_and_labels_of_gaps():
    frame = wide().set_axis(["a", "of", "North", "South"], axis=1)
    names = {"a": "East", "of": "West {0}"}

    def text(frame, benchmark, **options):
        fits = [
            pc.ConvergenceVECM(frame, benchmark=benchmark),
            pc.ConvergenceClubs(frame + 50),
        ]
        return [model.fit().summary().as_csv(**options) for model in fits]

    assert text(frame, "a", names=names) == text(frame.rename(columns=names), "East")


def test_csv_guards_formulas_but_not_negative_figures():
    data = DATA.assign(y=-DATA["x"] + DATA["z"].diff().fillna(0) / 10)
    res = pc.MeanGroup.from_formula("y ~ x", data, "id", "year").fit(reps=39)
    text = pc.compare({"-1+1": res}).as_csv(stars=True, digits=1)
    assert "'-1+1" in text and "\nx,-1.0**" in text


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("Δy", r"$\Delta$y"),
        ("π ≤ 2", r"$\pi$ $\leq$ 2"),
        ("CO₂", "CO$_2$"),
        ("Śląskie", r"Śl{\leavevmode\ooalign{a"),
        ("Co\N{COMBINING CIRCUMFLEX ACCENT}te", "Côte"),
        ("Москва", "% Some of these letters need LuaLaTeX"),
    ],
)
def test_latex_spells_what_pdflatex_lacks(label, expected):
    summary = pc.ADFSUR(wide().rename(columns={"s00": label})).fit(reps=19).summary()
    latex = summary.as_latex()
    assert expected in latex and latex.startswith("%") == (label == "Москва")


def test_a_long_table_goes_on_over_several_pages():
    fits = {f"row{j:03}": pc.Fisher(wide()).fit(reps=19) for j in range(70)}
    latex = pc.compare(fits).as_latex(caption="Many", label="many")
    floats = latex.split(r"\begin{table}")[1:]
    assert len(floats) >= 3 and max(x.count(r" \\") for x in floats) <= 28
    assert latex.count(r"\caption") == latex.count(r"\label") == 1
    assert all(latex.count(f"{label} &") == 1 for label in fits)
    assert latex.count("statistic &") == 3


def test_mathematics_is_typeset_only_in_the_users_own_text():
    data = DATA.rename(columns={"z": "$z$"})
    res = pc.MeanGroup.from_formula("y ~ x + Q('$z$')", data, "id", "year").fit(reps=19)
    own = {"names": {"x": r"$\ln K_t$ in \$"}, "caption": "On $β$"}
    latex = res.summary().as_latex(math=True, notes=[r"$\alpha = 5\%$ & so"], **own)
    assert r"$\ln K_t$ in \$" in latex and r"$\alpha = 5\%$ \& so" in latex
    assert r"\$z\$" in latex and r"\caption{On $β$}" in latex
    assert r"\$\textbackslash{}ln K\_t\$" in res.summary().as_latex(**own)
    with pytest.raises(ValueError, match="not closed"):
        res.summary().as_latex(names={"x": "in $"}, math=True)


@pytest.mark.parametrize("export", ["as_text", "as_html", "as_latex", "as_csv"])
def test_a_name_that_matches_nothing_is_reported(export):
    show = getattr(pc.compare(FITS), export)
    with pytest.warns(pc.PanelCointWarning, match=r"no label 'I\(z\*\*3\)'.*mean 'I"):
        assert "Input" in show(names={"I(z**3)": "Cube", "x": "Input"})
    # The dependent variable is named in a note alone.
    assert "Output" in getattr(FITS[0].summary(), export)(names={"y": "Output"})


def test_html_aligns_the_decimal_points():
    html = pc.compare(FITS[:1]).as_html(digits=2, stars=True)
    cells = re.findall(r"padding:2pt ([\d.]+)em[^>]*>(\(?-?\d+)([^<]*)</td>", html)
    widths = {".": 0.25, ")": 0.33}
    offsets = {
        round(float(padding) + sum(widths.get(x, 0.5) for x in tail), 2)
        for padding, _, tail in cells
    }
    assert len({tail for _, _, tail in cells}) > 2 and len(offsets) == 1


@pytest.mark.parametrize(
    "step, ends", [(7, [30, 37, 40]), (5, [30, 35, 40]), (99, [30, 40])]
)
def test_the_last_window_ends_with_the_sample(step, ends):
    found = pc.rolling(pc.Breitung(wide(40)), 30, step=step, inference="asymptotic")
    assert list(found.index) == [1949 + end for end in ends]
    assert list(found.index - found["start"]) == [29] * len(ends)
