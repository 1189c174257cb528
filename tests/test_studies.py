"""The long studies are run by hand, so two panels of each show that they still run."""

import importlib
import pkgutil
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import benchmarks
import panelcoint as pc
from benchmarks import (
    breaks_study,
    convergence_study,
    coverage_study,
    dependence_study,
    estimator_study,
    out_of_sample,
    power_study,
    size_study,
    which_study,
)
from benchmarks._study import KEY, keys_of
from benchmarks.ablation import study as ablation
from benchmarks.known_answers.panels import MissingData

STUDIES = [
    size_study,
    coverage_study,
    estimator_study,
    convergence_study,
    breaks_study,
    dependence_study,
    which_study,
    power_study,
    ablation,
]


@pytest.mark.parametrize(
    "name", [x.name for x in pkgutil.iter_modules(benchmarks.__path__)]
)
def test_every_benchmark_imports_and_says_what_it_is(name):
    assert importlib.import_module(f"benchmarks.{name}").__doc__


@pytest.mark.parametrize("study", STUDIES)
def test_a_cell_gives_the_columns_of_its_published_table(study):
    cell = replace(study.CELLS[0], panels=2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        rows = study.run(cell, 1)
    assert set(rows) <= set(pd.read_csv(study.RESULTS))
    assert rows["value" if study is power_study else "percent"].notna().all()


@pytest.mark.parametrize("study", [*STUDIES, out_of_sample])
def test_the_published_table_has_every_cell_and_no_other(study):
    published = set(pd.read_csv(study.RESULTS)[KEY].itertuples(index=False))
    assert published == {key for cell in study.CELLS for key in keys_of(cell)}


@pytest.mark.parametrize("device", ablation.DEVICES, ids=lambda x: x.name)
def test_every_device_can_be_switched_off_and_on_again(device):
    probe = device.probes[0]
    try:
        before = ablation.some_panels(probe, None, [0])
    except MissingData as error:
        pytest.skip(str(error))
    assert np.isfinite(ablation.some_panels(probe, device, [0])).all()
    assert ablation.some_panels(probe, None, [0]) == before
