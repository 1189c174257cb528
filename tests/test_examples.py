import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import panelcoint as pc
from benchmarks.designs import Design
from tests.helpers import assert_size, wide

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"


def test_main_example_prints_both_summaries(capsys):
    runpy.run_path(EXAMPLES / "main_example.py")
    printed = capsys.readouterr().out
    assert "towards_zero" in printed and "ecm_gls" in printed


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    data = wide().set_axis([r"a_1 & $5 #{", r"[x] \end ~^%", "*<b>|", "Côte"], axis=1)
    tests = [pc.PairwiseConvergence(data).fit(reps=19), pc.ADFSUR(data).fit(reps=19)]
    tables = [*tests, pc.ConvergenceVECM(data).fit(), pc.compare(tests)]
    body = "\n".join(table.summary().as_latex() for table in tables)
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "tables.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0 and b"Overfull" not in run.stdout


@pytest.mark.parametrize(
    ("file", "name", "null", "alternative"),
    [
        ("median_adf", "MedianADF", Design(factor=True), Design(root=0.5)),
        (
            "common_root",
            "RootHomogeneity",
            Design(root=0.5, moderation=True),
            Design(root=0, reverting=0.5),
        ),
    ],
)
@pytest.mark.slow
def test_the_recipes_give_whole_tests(file, name, null, alternative):
    cls = runpy.run_path(EXAMPLES / f"{file}.py")[name]
    assert {x for x in vars(cls) if callable(getattr(cls, x))} == {"__init__"}
    res = cls(*alternative(np.random.default_rng(0), 6, 50)).fit(reps=99)
    assert res.pvalue == 0.01 and len(res.entity_results) == 6
    assert_size(cls, null, 5, 30, panels=150)


def test_the_recipe_for_slopes_gives_a_whole_estimator():
    cls = runpy.run_path(EXAMPLES / "median_group.py")["MedianGroup"]
    y, x = Design(0.5, 1, endogenous=True)(np.random.default_rng(0), 30, 40)
    y[:, 0] += 50 * x[:, 0, 0]
    res = cls(y, x).fit(reps=99)
    own = [np.polyfit(x[:, i, 0], y[:, i], 1)[0] for i in range(30)]
    assert res.params.item() == pytest.approx(np.median(own))
    assert abs(res.params_corrected.item() - 1) < 0.5
    assert "Median group" in str(res.summary()) and res.null_model is not None
