"""The benchmark of known answers runs, and its designs are what it claims."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks._study import KEY, keys_of
from benchmarks.known_answers import designs, study
from benchmarks.known_answers.cells import CAPITAL, CELLS, GDP, STATES
from benchmarks.known_answers.panels import PANELS, MissingData
from tests.nulls.draws import adjustment

PUBLISHED = pd.read_csv(study.RESULTS)
DESIGNS = {cell.design_name: cell for cell in CELLS}


def test_the_published_table_has_every_cell_that_is_not_set_aside():
    published = set(PUBLISHED[KEY].itertuples(index=False))
    needed = {keys_of(cell)[0] for cell in CELLS if not cell.set_aside}
    assert needed <= published <= {keys_of(cell)[0] for cell in CELLS}


def test_every_panel_is_used_and_a_third_are_set_aside():
    assert {name for cell in CELLS for name in cell.sources} == set(PANELS)
    assert np.mean([x.set_aside for x in PANELS.values()]) >= 0.3


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_gives_a_whole_panel(name):
    cell = DESIGNS[name]
    try:
        data = cell.design(np.random.default_rng(0), cell.n, cell.t)
    except MissingData as error:
        pytest.skip(str(error))
    assert all(x.shape[:2] == (cell.t, cell.n) and np.isfinite(x).all() for x in data)


def test_a_cell_gives_the_columns_of_the_published_table():
    row = study.run(replace(CELLS[0], panels=3), 1).iloc[0]
    assert set(row.index) <= set(PUBLISHED)
    counts = list(map(int, row["pvalues"].split()))
    assert sum(counts) == 3 and row["percent"] == round(100 * counts[0] / 3, 1)


def test_a_control_has_its_root_and_starts_as_far_out_as_it_says():
    def panels(start):
        design = designs.KnownRoot(GDP, 0.8, start, apart=0)
        return np.array(
            [design(np.random.default_rng(j), 20, 48)[0].T for j in range(40)]
        )

    near, far = panels(1), panels(3)
    assert far[..., 0] == pytest.approx(3 * near[..., 0])
    assert adjustment(near) == pytest.approx([1.1 - 0.24, 0.24], abs=0.08)


def test_placebos_keep_the_real_series_and_break_their_link():
    rng, states = np.random.default_rng(0), STATES()
    (shuffled,) = designs.ShuffledStarts(STATES)(rng, 48, 81)
    assert np.sort(shuffled[0]) == pytest.approx(np.sort(states[0]))
    growth, real = (x[-1] - x[0] for x in (shuffled, states))
    assert np.sort(growth) == pytest.approx(np.sort(real))
    assert (
        np.corrcoef(states[0], real)[0, 1]
        < -0.9
        < -0.4
        < np.corrcoef(shuffled[0], growth)[0, 1]
    )
    y, x = designs.OnOthers(GDP, CAPITAL)(rng, 20, 48)
    countries = [
        (own[-1, :, None] == source()[-1]).argmax(axis=1)
        for own, source in ((y, GDP), (x[..., 0], CAPITAL))
    ]
    assert (countries[0] != countries[1]).all()
