"""Running a probe with and without a device, on the same panels and the same draws."""

import warnings
import zlib
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import panelcoint as pc
from benchmarks._study import KEY, keys_of
from benchmarks.ablation.devices import DEVICES, Device
from benchmarks.ablation.probes import Probe
from benchmarks.size_study import Shared
from panelcoint.base._procedure import Request
from panelcoint.inference._runner import Job

RESULTS = Path(__file__).parents[2] / "docs" / "ablation.csv"
REPS = 39
PANELS_PER_TASK = 25


@dataclass(frozen=True)
class Cell:
    device: Device
    probe: Probe
    panels: int = 200

    @property
    def tests(self):
        return [self.device.name]

    @property
    def design_name(self):
        return self.probe.name

    @property
    def n(self):
        return self.probe.n

    @property
    def t(self):
        return self.probe.t

    @property
    def label(self):
        return f"{self.device.name}: {self.probe.name}"


CELLS = [Cell(device, probe) for device in DEVICES for probe in device.probes]


def one_panel(probe, index):
    """The p-value behind each method's verdict."""
    models = probe.models(
        np.random.default_rng([zlib.crc32(probe.name.encode()), index])
    )
    if probe.slope is not None:
        return [x.fit(reps=REPS, rng=index).pvalues.iloc[0] for x in models]
    request = Request("bootstrap", probe.wild, Job(REPS, index))
    fitted = {}
    return [
        x._run(request, Shared(x._procedure.null, fitted)).joint_pvalue for x in models
    ]


def some_panels(probe, device, indices):
    with warnings.catch_warnings(), nullcontext() if device is None else device.off():
        warnings.simplefilter("ignore", pc.PanelCointWarning)
        return [one_panel(probe, index) for index in indices]


def pvalues(probe, device, panels, n_jobs):
    starts = range(0, panels, PANELS_PER_TASK)
    parts = [range(x, min(x + PANELS_PER_TASK, panels)) for x in starts]
    tasks = (delayed(some_panels)(probe, device, part) for part in parts)
    return np.concatenate(Parallel(n_jobs)(tasks))


@cache
def _as_it_is(probe, panels, n_jobs):
    return pvalues(probe, None, panels, n_jobs)


def run(cell, n_jobs):
    """Each method's rejections in `percent`, and `without` the device. The `error` is
    that of their difference, and `shift` the mean change in the p-value."""
    on = _as_it_is(cell.probe, cell.panels, n_jobs)
    off = pvalues(cell.probe, cell.device, cell.panels, n_jobs)
    rejects_on, rejects_off = (100.0 * (x <= 0.05) for x in (on, off))
    columns = {
        **dict(zip(KEY, keys_of(cell)[0], strict=True)),
        "method": [x.name for x in cell.probe.methods],
        "kind": cell.probe.kind,
        "percent": rejects_on.mean(axis=0),
        "without": rejects_off.mean(axis=0),
        "error": ((rejects_off - rejects_on).std(axis=0) / cell.panels**0.5).round(1),
        "shift": (off - on).mean(axis=0).round(3),
        "panels": cell.panels,
    }
    return pd.DataFrame(columns)


def report(rows):
    shown = rows[["method", "percent", "without", "error", "shift"]]
    return [shown.to_string(index=False, header=False)]
