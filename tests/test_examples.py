import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

import panelcoint as pc
from tests.helpers import reference_path, wide

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"


def test_main_example_prints_both_summaries(capsys):
    runpy.run_path(EXAMPLES / "main_example.py")
    printed = capsys.readouterr().out
    assert "group_adf" in printed and "Half-life" in printed


@pytest.mark.parametrize(
    ("name", "file", "sample"),
    [
        ("world_bank", "world_bank_gdp.csv", "1970 to 2017"),
        ("eurostat", "eurostat_gdp_per_head.tsv", "2000 to 2019"),
        ("oecd", "oecd_gdp_growth.csv", "1990Q1 to 2023Q1"),
    ],
)
def test_downloads_reach_a_summary(name, file, sample):
    path = reference_path(f"downloads/{file}")
    assert sample in runpy.run_path(EXAMPLES / "downloads.py")[name](path).as_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    data = wide().set_axis([r"a_1 & $5 #{", r"[x] \end ~^%", "*<b>|", "Côte"], axis=1)
    tests = [pc.PairwiseConvergence(data).fit(reps=19), pc.ADFSUR(data).fit(reps=19)]
    tables = [*tests, pc.ConvergenceVECM(data).fit(), pc.compare(tests)]
    body = "\n".join(table.summary().as_latex() for table in tables)
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "tables.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
