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
    assert "group_adf" in printed and "Half-life" in printed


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
            "serial_correlation",
            "SerialCorrelation",
            Design(root=0, moderation=True),
            Design(root=0.5),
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
