"""A program written against version 0.1.0 keeps working.

``released_api.json`` is the output of ``public_api.py`` at commit 0d99e48.
"""

import json
from functools import cache
from pathlib import Path

import pytest

from tests.public_api import surface

pytestmark = pytest.mark.filterwarnings("ignore::panelcoint.PanelCointWarning")
RELEASED = json.loads(Path(__file__).with_name("released_api.json").read_text())
# Defaults whose p-values or intervals were wrong; the manual names the former ones.
CORRECTED = {"resample", "cov_type"}
current = cache(lambda: surface(RELEASED))


def assert_accepts(now, before):
    """Every call that fitted the signature `before` fits `now`, and means the same."""
    by_name = {name: (kind, default) for name, kind, default in now}
    for position, (name, kind, default) in enumerate(before):
        if kind.startswith("VAR_"):
            continue
        assert name in by_name
        assert by_name[name][1] == default or name in CORRECTED
        if kind != "KEYWORD_ONLY":
            assert now[position][:2] == [name, kind]
    known = {name for name, _, _ in before}
    added = [x for x in now if x[0] not in known and not x[1].startswith("VAR_")]
    assert all(default != "required" for _, _, default in added)


@pytest.mark.parametrize("name", RELEASED)
def test_nothing_that_was_released_is_gone(name):
    now, before = current()[name], RELEASED[name]
    for method, parameters in before.get("methods", {}).items():
        assert_accepts(now["methods"][method], parameters)
    for part in ("attributes", "bases", "keys"):
        assert set(before.get(part, [])) <= set(now.get(part, []))
    for part in ("rows", "columns", "entity_columns"):
        assert now.get(part, [])[: len(before.get(part, []))] == before.get(part, [])
