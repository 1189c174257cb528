"""Convergence clubs (Phillips and Sul 2007, 2009)."""

from __future__ import annotations

from numbers import Real

import numpy as np
import pandas as pd

from panelcoint._common import listed
from panelcoint._exceptions import PanelDataError
from panelcoint._types import CalendarRule, Data, Missing
from panelcoint.base._docs import documented
from panelcoint.base._model import Model, Options
from panelcoint.convergence._club_draws import Clustering
from panelcoint.convergence._clubs_results import ConvergenceClubsResults
from panelcoint.convergence._log_t import LogTRegression
from panelcoint.panel._validation import Needs


@documented
class ConvergenceClubs(Model):
    """Phillips and Sul's (2007) clustering: which groups of entities converge?

    The entities are ranked by their last value. A core group is formed with the log t
    test, others join it one at a time, and the rest are treated in the same way. Call
    ``merge()`` on the results, since this tends to find too many clubs.

    The method finds clubs in almost any panel, even among random walks. Ask the
    results' ``test_clubs()`` whether these are more than chance, and ``stability()``
    how firmly each entity belongs to its club.

    Parameters
    ----------
    %(series)s
    %(log_t)s
    c_star : float
        The t-statistic that an entity must exceed, with the core, to join a club.
    %(seasonal)s
    %(missing)s

    Examples
    --------
    %(states)s
    >>> res = pc.ConvergenceClubs(states.loc[1970:], hp_filter=400).fit().merge()
    >>> res.n_clubs > 1
    True
    """

    _needs = Needs(
        stochastic=False,
        min_entities=2,
        limit=(3000, "Cluster a subset, or test all with LogT."),
        trends=(),
    )
    _no_intercept = None

    def __init__(
        self,
        endog: Data,
        *,
        trim: float = 1 / 3,
        hp_filter: float | None = None,
        c_star: float = 0.0,
        seasonal: bool | int = False,
        missing: Missing = "raise",
        calendar: CalendarRule = "regular",
    ) -> None:
        super().__init__(Options.of(locals()), endog)
        self._log_t = LogTRegression.prepare(self._sample, trim, hp_filter)
        if not isinstance(c_star, Real) or not np.isfinite(float(c_star)):
            raise ValueError(f"c_star must be a number; got {c_star!r}.")
        self._c_star: float = float(c_star)
        twins = pd.DataFrame(self._log_t.series).duplicated(keep=False).to_numpy()
        if twins.any():
            raise PanelDataError(
                f"The series {listed(self._sample.labels[twins])} repeat each other, "
                "so there is no dispersion between them to test. Keep one of each."
            )

    def fit(self) -> ConvergenceClubsResults:
        """Find the clubs; the class has an example."""
        clustering = Clustering(self._log_t, self._c_star)
        return ConvergenceClubsResults(self, self._sample, clustering)
