"""Slow movement for an autoregression in levels, which is found in its residuals."""

from dataclasses import replace

import numpy as np

from panelcoint._common import Array
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._projection import Projection
from panelcoint.bootstrap._slow_movement import slow_paths, slow_waves
from panelcoint.numerics._least_squares import along, orthonormal, without
from panelcoint.numerics._linalg import cholesky, gram, solve_lower
from panelcoint.panel._spans import Spans


def with_slow_shocks(
    process: Process, spans: Spans, n_variables: int | None = None
) -> Process:
    """Make all draws keep the slow movement that the residuals have beyond white noise.

    The residuals' fit on those slow paths is added to the inputs, and the paths are
    projected out of the drawn shocks.

    Parameters
    ----------
    process : Process
        A process from `Process.from_start` with wild shocks, whose inputs hold any
        drift.
    spans : Spans
        The spans of its systems.
    n_variables : int, optional
        If given, only the first so many variables of each system get paths.
    """
    shocks = process.shocks
    start = spans.n_periods - shocks.n_periods
    steps = spans.later(start)
    ones = steps.present[:, None].astype(float)
    errors = shocks.residuals[:, :n_variables] * ones
    bends = slow_waves(ones, steps)[:, 1:]
    fast = without(orthonormal(np.hstack([ones, bends])), errors)
    factor = cholesky(gram(fast))

    def whitened(drawn: Array) -> Array:
        return np.nan_to_num(solve_lower(factor, drawn[..., :n_variables, :]))

    paths = orthonormal(slow_paths(whitened(errors), shocks, whitened, ones, bends))
    others = (0, shocks.shape[1] - errors.shape[1])
    held = np.pad(along(paths, errors), [(0, 0), others, (start, 0)])
    rows = paths[:, None].repeat(errors.shape[1], axis=1)
    rows = np.pad(rows, [(0, 0), others, (0, 0), (0, 0)])
    shocks = replace(shocks, slow_paths=Projection(rows))
    process = replace(process, shocks=shocks, inputs=process.inputs + held)
    return process.noting({"Slow paths held fixed": paths.shape[1]})
