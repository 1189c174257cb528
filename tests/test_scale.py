import contextlib
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import joblib
import pandas as pd
import psutil
import pytest

import panelcoint as pc
from benchmarks.limits import PAST_A_LIMIT, refusal
from tests.helpers import walks


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_limits_are_named(name):
    message = refusal(PAST_A_LIMIT[name])
    assert "at most" in message or "limit" in message or "span" in message


@pytest.mark.slow
def test_one_process_two_and_a_dask_cluster_give_identical_draws():
    from distributed import Client

    data = walks(60, 20, 3)
    model = pc.Pedroni(data[..., 0], data[..., 1:])

    newer = [pc.UnitRoot(data[..., 0]), pc.Convergence(data[..., 0])]
    newer += [
        cls(data[..., 0], data[..., 1:])
        for cls in (
            pc.Cointegration,
            pc.VarianceRatio,
            pc.CCECointegration,
            pc.JuodisKaraviasSarafidis,
            partial(pc.StructuralBreaks, max_breaks=1),
        )
    ]

    def run(n_jobs):
        windows = pc.rolling(model, 40, step=10, reps=19, n_jobs=n_jobs)
        slopes = pc.PanelARDL(data[..., 0], data[..., 1:]).fit(reps=199, n_jobs=n_jobs)
        ranks = (
            pc.Johansen(data[:, :3, 0]).fit(reps=99, n_jobs=n_jobs).null_distribution
        )
        draws = model.fit(reps=499, n_jobs=n_jobs).null_distribution
        others = [other.fit(reps=499, n_jobs=n_jobs) for other in newer]
        powers = others[0].power([3, 10], reps=499, n_jobs=n_jobs).to_frame()
        tables = [res.null_distribution for res in others]
        return draws, windows, slopes.to_frame(), ranks, powers, *tables

    alone, threads = run(1), run(2)
    with joblib.parallel_config("loky"):
        pair = run(2)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", **options) as client, joblib.parallel_config("dask"):
        cluster = run(-1)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) > 0
    for found in (threads, pair, cluster):
        for ours, expected in zip(found, alone, strict=True):
            pd.testing.assert_frame_equal(ours, expected, check_exact=True)


INTERRUPTED = """
import signal, sys
import panelcoint as pc
from tests.helpers import walks
signal.signal(signal.SIGINT, signal.default_int_handler)
data = walks(200, 100, 3)
try:
    pc.Pedroni(data[..., 0], data[..., 1:]).fit(reps=900_000, n_jobs=2, progress=True)
except KeyboardInterrupt:
    print("stopped", flush=True)
    sys.stdin.read()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.slow
def test_an_interrupt_stops_the_job_and_its_workers():
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-c", INTERRUPTED]
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], **pipes) as job:
        try:
            shown = b""
            while b" 1/" not in shown and b" 2/" not in shown and job.poll() is None:
                shown += job.stderr.read1()
            children = psutil.Process(job.pid).children()
            workers = [
                child for child in children if "popen_loky" in str(child.cmdline())
            ]
            job.send_signal(signal.SIGINT)
            assert job.stdout.readline() == b"stopped\n"
            assert len(workers) == 2
            assert psutil.wait_procs(workers, timeout=30)[1] == []
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                for child in psutil.Process(job.pid).children():
                    child.kill()
            job.kill()
