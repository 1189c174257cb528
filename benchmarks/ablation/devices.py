"""The devices of the bootstrap, how each is switched off, and where it could matter.

A switch replaces a name in every module of the package that has it, or a method of a
class. A new device or constant is one more entry.
"""

import sys
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from benchmarks.ablation import probes as on
from panelcoint.base._break_search import DateSearch
from panelcoint.bootstrap._common_shocks import FactorSplit
from panelcoint.nulls._factor import FactorUnitRoots
from panelcoint.nulls._unit_roots import UnitRoots

NEVER = np.inf


@dataclass(frozen=True)
class Device:
    """What is switched off or varied, by these `replacements`, on these `probes`."""

    name: str
    replacements: dict
    probes: list

    @contextmanager
    def off(self):
        modules = [x for key, x in sys.modules.items() if key.startswith("panelcoint.")]
        with ExitStack() as stack:
            for name, value in self.replacements.items():
                if isinstance(name, tuple):
                    stack.enter_context(patch.object(*name, value))
                    continue
                owners = [x for x in modules if name in vars(x)]
                assert owners, f"No module has {name}."
                for owner in owners:
                    stack.enter_context(patch.object(owner, name, value))
            yield


def _first(first, *others):
    return first


def _no_paths(changes, generator, changes_in, terms, waves, plain_drift=False):
    return waves[:, :0]


def _no_drift(fit, constant):
    return np.zeros(len(fit.loadings))


def _no_rows(changes, steps):
    return changes[:, :0]


def _constant(value):
    return lambda *arguments: value


def _no_sensitivity(draws_at, parameters, *others):
    return np.zeros((len(parameters), len(draws_at(parameters).centre)))


def _flat_variance(shocks, present=None):
    return np.ones(shocks.shape[-1])


def _no_factor(residuals, *others):
    return FactorSplit(0 * residuals, residuals)


def _all(value):
    return lambda observed, drawn: np.full(np.shape(observed), value)


CAUSES = [on.WALKS_CAUSE, on.ROOT_CAUSE, on.DRIFTS_CAUSE]
DEVICES = [
    Device("Calibration", {"ROUNDS": 0}, [on.AR, on.SHORT_AR]),
    Device("Lags beyond the fewest", {"LAG_MARGIN": NEVER}, [on.SHORT_AR]),
    Device(
        "A negative second lag enters early",
        {"NEGATIVE_SECOND_LAG": -NEVER},
        [on.MA, on.CENSUS, on.NOISY],
    ),
    Device("The tail of a moving average", {"_with_tail": _first}, [on.MA, on.NOISY]),
    Device("Roots close to one", {"ALMOST_UNIT_ROOT": 0.99}, [on.INDEPENDENT]),
    Device(
        "Slow paths",
        {"slow_paths": _no_paths},
        [on.SLOWING, on.CONTROL, on.SWINGS, on.REVERTING]
        + [on.BENT_SYSTEM, on.BENT_PAIR, on.BENT_CAUSE, on.PREDICTED],
    ),
    Device(
        "Slow paths beside a factor",
        {"_without_factor": lambda loadings, scores: scores},
        [on.CO2],
    ),
    Device("The cap on persistence", {"with_short_memory": _first}, [on.HOUSES]),
    Device("A plain drift for Kao", {"_is_drift": _constant(False)}, [on.DRIFT]),
    Device(
        "Leads and lags of the regressors",
        {"_leads_and_lags": _no_rows},
        [on.ENDOGENOUS],
    ),
    Device("Episodes held fixed", {"_episodes": _no_rows}, [on.DIP]),
    Device("Undeclared seasons", {"ignored_seasons": _constant((0, 0))}, [on.SEASONS]),
    Device("The correction for leverage", {"_at_full_size": _first}, [on.SLOWING]),
    Device(
        "Weights for the volatility",
        {"common_variance": _flat_variance},
        [on.MODERATION, on.REGIONS],
    ),
    Device("Neighbours that share a sign", {"TIED_COVARIANCE": NEVER}, [on.DIP]),
    Device(
        "Flips of single signs",
        {"genuine_dependence": _constant(1.0)},
        [on.SHORT_POWER],
    ),
    Device(
        "A common factor set apart",
        {"common_shocks": _no_factor},
        [on.FACTOR, on.SHORT_FACTOR],
    ),
    Device("Filling in the factor", {"FACTOR_SWEEPS": 1}, [on.FACTOR]),
    Device("Odds of dates by overlap", {"OVERLAP_POWER": 0}, [on.iid(on.HOLES)]),
    Device(
        "The mean of the series as a factor",
        {(FactorUnitRoots, "bootstrap"): UnitRoots.bootstrap},
        [on.GAPS_FACTOR, on.FACTOR_POWER],
    ),
    Device("Unit roots unless rejected", {"below_unit_root": _all(True)}, CAUSES),
    Device("Leaving out a chance drift", {"_chance_drift": _no_drift}, [on.PANEL_RANK]),
    Device("Stock and Watson's test of doubt", {"_DOUBT": 1.1}, [on.TRENDS]),
    Device(
        "Shrinking an estimated break",
        {(DateSearch, "genuine_share"): _constant(1.0)},
        [on.NO_BREAK, on.NO_BREAK_HADRI],
    ),
    Device(
        "The sensitivity of the bias",
        {"sensitivity": _no_sensitivity},
        [on.CCE_TRENDS, on.FMOLS_RATIOS, on.ARDL_RATIOS],
    ),
    Device("GLS in the unions", {"PRIOR_PERIODS": 1e9}, [on.NEAR, on.CORRELATED]),
    Device("Shrinkage in GLS", {"PRIOR_PERIODS": 1e-6}, [on.NEAR, on.NEAR_GAUSSIAN]),
    Device(
        "Shrinkage in GLS, not twice as much",
        {"PRIOR_PERIODS": 1.0},
        [on.NEAR, on.NEAR_GAUSSIAN],
    ),
    Device(
        "Weights for the volatility in far_start",
        {"smoothed_variance": lambda shocks, steps: np.ones(shocks.shape)},
        [on.FAR],
    ),
    Device(
        "A half-life of T / 3, not T",
        {"HALF_LIFE_SHARE": 1.0},
        [on.FAR, on.CATCHING_UP],
    ),
    Device("A half-life of T / 3, not T / 6", {"HALF_LIFE_SHARE": 1 / 6}, [on.FAR]),
]
