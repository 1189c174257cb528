"""The one runner: it draws panels under a null and applies a statistic to them."""

import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Protocol, TypeVar

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from panelcoint._common import Array, flag, one_of, whole_number
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed

MAX_REPS = 1_000_000
# Draws times statistics, all of which are kept.
MAX_STORED = 25_000_000
# Numbers in one chunk of draws: with its temporaries it stays in the cache.
# Chunks fix which random numbers each draw gets, so changing this changes p-values.
_CHUNK = 2**18
# Worker processes take about this many seconds to start and to import the library.
# A shorter run uses threads, which gain less, since they share Python's lock.
_START_UP = 2.0

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


class NullGenerator(Protocol):
    """Draws `size` panels, each of `shape`, under a null hypothesis."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __call__(self, rng: np.random.Generator, size: int) -> Array: ...


def root_seed(rng: Seed) -> int:
    """The one number that all streams of a call derive from."""
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**63))
    if rng is None:
        return int(np.random.default_rng().integers(2**63))
    if isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    raise ValueError(
        f"rng must be a non-negative integer, a numpy Generator or None; got {rng!r}."
    )


def stream(seed: int, *key: int) -> np.random.Generator:
    """The independent stream that `key` names among those spawned from `seed`."""
    sequence = np.random.SeedSequence(seed, spawn_key=key)
    return np.random.Generator(np.random.SFC64(sequence))


def _interactive() -> bool:
    is_terminal = getattr(sys.stderr, "isatty", lambda: False)
    return "ipykernel" in sys.modules or is_terminal()


def with_progress(
    steps: Iterator[_Result], total: int | None, progress: bool | None, label: str
) -> Iterator[_Result]:
    """Show a bar: always, never, or (None) after two seconds if a person watches."""
    if not (_interactive() if progress is None else progress):
        return steps
    from tqdm import tqdm

    delay = 2 if progress is None else 0
    return iter(tqdm(steps, label, total, leave=False, delay=delay))


def run_tasks(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    n_jobs: int,
    progress: bool | None,
    label: str,
    prefer: str | None = None,
) -> list[_Result]:
    """Apply `function` to the tasks through joblib; results keep their order.

    `prefer` is joblib's hint, which yields to any backend that the user has chosen.
    """
    if n_jobs == 1:
        return list(with_progress(map(function, tasks), len(tasks), progress, label))
    backend = get_active_backend(prefer=prefer)[0]
    streams = getattr(backend, "supports_return_generator", False)
    parallel = Parallel(
        n_jobs,
        return_as="generator" if streams else "list",
        batch_size=1,
        prefer=prefer,
    )
    # Threads that enter catch_warnings, as pandas does, can leave each other's filters
    # in place. This puts back the ones that the process had.
    with warnings.catch_warnings():
        results = iter(parallel(delayed(function)(task) for task in tasks))
        return list(with_progress(results, len(tasks), progress, label))


def keep_freed_memory() -> None:
    """Free one large block, which teaches glibc to keep freed memory for reuse.

    Otherwise it returns every temporary array to the system, and faults it in again.
    """
    np.empty(4_000_000)


def chunk_size(generator: NullGenerator, work: int = 1) -> int:
    """The draws in one chunk, if a statistic's arrays are `work` times their size."""
    return max(1, _CHUNK // (work * math.prod(generator.shape)))


class _Chunks:
    """Computes any run of chunks; it is what a worker receives."""

    def __init__(
        self,
        statistic: Callable[[Array], Array],
        generator: NullGenerator,
        reps: int,
        seed: int,
        work: int,
    ) -> None:
        self.statistic, self.generator = statistic, generator
        self.reps, self.seed = reps, seed
        self.chunk_size = chunk_size(generator, work)
        self.n_chunks = math.ceil(reps / self.chunk_size)

    def __call__(self, chunks: range) -> Array:
        keep_freed_memory()
        blocks = []
        with np.errstate(all="ignore"):
            for chunk in chunks:
                size = min(self.chunk_size, self.reps - chunk * self.chunk_size)
                panels = self.generator(stream(self.seed, 0, chunk), size)
                # A copy, since a view would keep its chunk's work arrays alive.
                blocks.append(np.array(self.statistic(panels)))
        return np.concatenate(blocks)


@dataclass(frozen=True)
class Job:
    """How many draws to make, from which seed, and how to run them."""

    reps: int
    seed: int = 0
    n_jobs: int = 1
    progress: bool | None = False

    @classmethod
    def checked(cls, reps: int, rng: Seed, n_jobs: int, progress: bool | None) -> "Job":
        """The job of a user's call; bad options are refused before any work is done."""
        if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
            raise ValueError(
                f"n_jobs must be a number of processes, or -1 for all; got {n_jobs!r}."
            )
        progress = None if progress is None else flag("progress", progress)
        job = cls(whole_number("reps", reps, 1), root_seed(rng), n_jobs, progress)
        job.check_storage(1)
        return job

    def check_storage(self, n_statistics: int) -> None:
        most = min(MAX_REPS, MAX_STORED // n_statistics)
        if self.reps > most:
            raise InfeasibleTestError(
                f"reps={self.reps:,} is past this test's limit of {most:,}. Use fewer: "
                "with 999 draws a p-value near 0.05 has a standard error of 0.007."
            )

    def split(self, count: int) -> "list[Job]":
        """At most `count` jobs with seeds of their own, which share the draws."""
        seeds = stream(self.seed, 3).integers(2**63, size=count).tolist()
        shares = [len(range(j, self.reps, count)) for j in range(count)]
        return [
            replace(self, reps=reps, seed=seed)
            for reps, seed in zip(shares, seeds, strict=True)
            if reps
        ]

    def draw(
        self,
        statistic: Callable[[Array], Array],
        generator: NullGenerator,
        work: int = 1,
    ) -> Array:
        """The statistic on every draw, the same whatever `n_jobs` is.

        One whose arrays are `work` times the size of a draw gets smaller chunks.
        """
        run = _Chunks(statistic, generator, self.reps, self.seed, work)
        workers = effective_n_jobs(self.n_jobs)
        per_task = min(math.ceil(run.n_chunks / (16 * workers)), 64)
        chunks = range(run.n_chunks)
        done = []
        prefer = None
        if self.n_jobs != 1:
            # The first chunk shows how long all of them would take.
            started = time.perf_counter()
            done.append(run(chunks[:1]))
            if (time.perf_counter() - started) * len(chunks) < _START_UP:
                prefer = "threads"
            chunks = chunks[1:]
        tasks = [chunks[j : j + per_task] for j in range(0, len(chunks), per_task)]
        done += run_tasks(run, tasks, self.n_jobs, self.progress, "Drawing", prefer)
        return np.concatenate(done)


def job_unless_asymptotic(
    inference: str,
    reps: int,
    rng: Seed,
    n_jobs: int,
    progress: bool | None,
    drawn: str = "bootstrap",
) -> Job | None:
    """The job of a call whose `inference` is `drawn` or "asymptotic"."""
    job = Job.checked(reps, rng, n_jobs, progress)
    return (
        job if one_of("inference", inference, (drawn, "asymptotic")) == drawn else None
    )
