"""A program written against any release keeps working.

Each file in ``released_api`` is the output of ``public_api.py`` on the code of the
commit that names it: 0d99e48 is version 0.1.0, and 96fefc0 is version 0.2.0.
"""

import json
from functools import cache
from pathlib import Path

import pytest

from tests.public_api import surface

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
RELEASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted(Path(__file__).with_name("released_api").glob("*.json"))
}
# Defaults whose p-values or intervals were wrong; the manual names the former ones.
CORRECTED = {"0d99e48": {"resample", "cov_type"}, "96fefc0": set()}
current = cache(lambda: surface(set().union(*RELEASES.values())))


def assert_accepts(now, before, corrected):
    """Every call that fitted the signature `before` fits `now`, and means the same."""
    by_name = {name: (kind, default) for name, kind, default in now}
    for position, (name, kind, default) in enumerate(before):
        if kind.startswith("VAR_"):
            continue
        assert name in by_name
        assert by_name[name][1] == default or name in corrected
        if kind != "KEYWORD_ONLY":
            assert now[position][:2] == [name, kind]
    known = {name for name, _, _ in before}
    added = [x for x in now if x[0] not in known and not x[1].startswith("VAR_")]
    assert all(default != "required" for _, _, default in added)


@pytest.mark.parametrize(
    "commit, name",
    [(commit, name) for commit in CORRECTED for name in RELEASES[commit]],
)
def test_nothing_that_was_released_is_gone(commit, name):
    now, before = current()[name], RELEASES[commit][name]
    for method, parameters in before.get("methods", {}).items():
        assert_accepts(now["methods"][method], parameters, CORRECTED[commit])
    for part in ("attributes", "bases", "keys"):
        assert set(before.get(part, [])) <= set(now.get(part, []))
    for part in ("rows", "columns", "entity_columns"):
        assert now.get(part, [])[: len(before.get(part, []))] == before.get(part, [])
