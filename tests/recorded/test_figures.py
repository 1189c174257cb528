"""No change moves a default result unnoticed."""

import json

import pytest

from tests.recorded.figures import FITS, RECORD, figures

RECORDED = json.loads(RECORD.read_text())


def test_every_fit_is_recorded():
    assert list(RECORDED) == list(FITS)


@pytest.mark.parametrize("name", FITS)
def test_the_results_are_as_recorded(name):
    assert figures(name) == pytest.approx(RECORDED[name], rel=1e-6, abs=1e-6)
