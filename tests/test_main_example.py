import runpy
from pathlib import Path


def test_main_example_prints_both_summaries(capsys):
    runpy.run_path(Path(__file__).parents[1] / "docs/examples/main_example.py")
    printed = capsys.readouterr().out
    assert "group_adf" in printed and "Half-life" in printed
