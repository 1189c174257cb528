"""The results of a panel ARDL."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, and_list, listed, quoted
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._types import Seed
from panelcoint.base._account import CRITERIA
from panelcoint.base._coefficients import HEADINGS
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame, regress, shifted_changes
from panelcoint.base._estimates import RIVAL
from panelcoint.base._model import Model
from panelcoint.base._procedure import usable_draws
from panelcoint.base._results import HALF_LIVES, half_life_notes, lasting
from panelcoint.base._rules import spread
from panelcoint.base._wald import RestrictionTest, chi_squared_test
from panelcoint.bootstrap._slopes import SlopeErrors
from panelcoint.inference._runner import job_unless_asymptotic
from panelcoint.numerics._half_life import halving_time, root_half_life
from panelcoint.numerics._linalg import (
    standard_errors,
)
from panelcoint.numerics._reduced_rank import in_levels
from panelcoint.output._blocks import Block, Cell, Figure
from panelcoint.panel._calendar import period_unit
from panelcoint.panel._sample import Sample
from panelcoint.slopes._account import controls_account
from panelcoint.slopes._ardl_draws import AtOwnOrder, FittedARDL, as_slopes
from panelcoint.slopes._ardl_equations import (
    ARDLEstimates,
    estimate,
    hausman,
    long_run_moments,
    mean_group,
    pooled_misfit,
)
from panelcoint.slopes._ardl_short_run import ShortRunFit
from panelcoint.slopes._ardl_specification import ARDL
from panelcoint.slopes._controls import change_name
from panelcoint.slopes._mean_group_results import controls_notes, entity_columns
from panelcoint.slopes._residual_dependence import ResidualDependence
from panelcoint.slopes._results import SlopeResults, slope_source
from panelcoint.slopes._roles import SIGNS

METHODS = {
    "pmg": "Pooled mean group (Pesaran, Shin and Smith 1999)",
    "mg": "Mean group ARDL (Pesaran and Smith 1995)",
    "dfe": "Dynamic fixed effects (Pesaran, Shin and Smith 1999)",
}
_POOLING = {"pmg": "pooled mean group", "mg": "mean group", "dfe": "fixed effects"}
_ESTIMATORS = {
    "pmg": (
        "the pooled mean group estimator (Pesaran, Shin and Smith 1999), in which the "
        "long-run slopes are common and the dynamics are each entity's own"
    ),
    "mg": (
        "the mean group estimator (Pesaran and Smith 1995), which averages the "
        "entities' own long-run slopes"
    ),
    "dfe": (
        "dynamic fixed effects (Pesaran, Shin and Smith 1999), in which only the "
        "deterministic terms differ between the entities"
    ),
}
# If a regressor has fewer rises or falls than this, their partial sum is little more
# than the dummy of a break.
_FEWEST_MOVES = 3


@dataclass(frozen=True)
class ARDLFit:
    """A fitted panel ARDL, as the estimator hands it to its results.

    Attributes
    ----------
    method : str
        The estimator.
    largest, chosen : ARDL
        The largest model that was considered, and the one that was estimated.
    criterion : str or None
        The information criterion that chose it, if the order was not given.
    estimates : ARDLEstimates
        The estimates on the data.
    known : ndarray
        Which own slopes the entities identify, ``(N, k)``.
    drawn : SlopeErrors or None
        The outcome of any bootstrap.
    drawn_speed : float
        The mean speed of adjustment in its draws. It is NaN without a bootstrap, and if
        the speed is at its bound.
    asymmetric : list of str
        The regressors that were split into their rises and their falls.
    """

    method: str
    largest: ARDL
    criterion: str | None
    chosen: ARDL
    estimates: ARDLEstimates
    known: Array
    drawn: SlopeErrors | None
    drawn_speed: float
    asymmetric: list[str]


def _hausman(method: str, thorough: bool, model: ARDL, values: Array) -> list[Array]:
    """Compute Hausman's statistic ``(size, 1)`` of `method` against the mean group."""
    panel, own, *_ = estimate(model, method, values, thorough)
    return [hausman(panel, mean_group(own))[..., None]]


def _only(statistic: AtOwnOrder, values: Array) -> Array:
    return statistic(values)[0]


@documented
class PanelARDLResults(SlopeResults):
    """The results of `PanelARDL`: those of a slope estimator, and the following.

    `params` are the long-run slopes. `entity_results` has each entity's own, and its
    ``speed`` under the method.

    Attributes
    ----------
    order : tuple of int
        The lags (p, q) of y and of x, in levels; q is the largest, if they differ.
    lags : int
        The lagged differences of y in the error correction form, which are p - 1.
    orders : Series
        The lags of each long-run variable.
    speed : float
        The share of the distance to equilibrium that y closes in a period, on average:
        minus the coefficient ``ec``. Like it, it is too fast in a short panel.
    speed_corrected : float
        The mean speed at which draws look like the data. It is NaN without the
        bootstrap, and if y adjusts no more than series that do not adjust seem to.
    half_life : float
        Periods until the mean dynamics, at `speed`, halve a distance that was at rest.
        It is the same as `gap_half_life`. The root is one less `speed`.
    %(half_lives)s
    short_run : DataFrame
        The textbook ``estimate`` and ``se`` of ``ec``, of the changes (``change.x``,
        ``lag1.x``, ...) and of the deterministic terms: means over the entities, or
        with "dfe" the common coefficients. The summary adds their p-values. That of
        ``ec`` is no test of cointegration, since it is small without adjustment too.
    llf : float
        The Gaussian log-likelihood.
    rival : Series or None
        With "pmg", the slopes at another peak, if one lies within two points.
    rival_llf : float
        Its log-likelihood, or NaN.
    resid : Series
        The shocks by (entity, time).

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> res = pc.PanelARDL.from_formula(formula, data, order=(1, 1)).fit(reps=99)
    >>> list(res.short_run.index)
    ['ec', 'change.np.log(rnna)', 'const']
    """

    _exported = (
        *("order", "orders", "speed", "speed_corrected", *HALF_LIVES),
        *("short_run", "llf", "rival", "rival_llf"),
    )

    def __init__(
        self, model: Model, sample: Sample, fit: ARDLFit, dependence: ResidualDependence
    ) -> None:
        panel, own, *_ = fit.estimates
        chosen = fit.chosen
        slopes = as_slopes(panel, own)
        columns = {"nobs": chosen.nobs, "speed": -panel.ec}
        title = METHODS[fit.method]
        if chosen.controls.averaged:
            title = f"CS-ARDL, {_POOLING[fit.method]} (Chudik and Pesaran 2015)"
        super().__init__(
            model,
            sample,
            title,
            slopes,
            columns,
            fit.method,
            fit.drawn,
            dependence,
            known=fit.known,
        )
        self._fit = fit
        self.order = (chosen.p, chosen.q)
        nobs = chosen.nobs
        self.lags = chosen.p - 1
        variances = panel.squares / nobs
        if fit.method == "dfe":
            variances = panel.squares.sum() / nobs.sum()
        self.llf = float(-(nobs * (1 + np.log(2 * np.pi * variances))).sum() / 2)
        self._short = ShortRunFit.of(sample, chosen, fit.method, fit.estimates)
        self._set_residuals(self._short.resid, self._short.variation)
        short_run = self._short.coefficients.to_frame()
        self.short_run = short_run[["estimate", "se"]]
        orders = chosen.orders or [chosen.q] * len(self.params)
        self.orders = pd.Series(
            [chosen.p, *orders], list(sample.variables), name="order"
        )
        self.speed = float(-panel.ec.mean())
        self.speed_corrected = fit.drawn_speed
        lags = self.short_run["estimate"].to_numpy()[None, None, 1 : chosen.p]
        self.half_life = halving_time(in_levels(np.full((1, 1, 1), -self.speed), lags))
        self.gap_half_life = self.half_life
        self.root_half_life = float(root_half_life(1 - self.speed))
        unit = period_unit(sample.periods)
        self.half_life_unit = unit
        self._notes += half_life_notes(self.half_life, self.root_half_life, unit)
        order = self._shown_order
        if fit.criterion:
            order += f" ({fit.criterion}, max {fit.largest.p}, {fit.largest.q})"
        self._facts |= {
            "Order": order,
            "Log-likelihood": f"{self.llf:.3f}",
            "Speed": self.speed,
            "Half-life at that speed": lasting(self.half_life, unit),
        }
        if fit.drawn is not None:
            self._facts["Corrected speed"] = self._shown_speed
        if chosen.controls.averaged:
            self._facts["Lags of averages"] = chosen.controls.lags
        self._blocks.append(
            Block.of(
                short_run.iloc[:, :4].rename(columns=HEADINGS), "short run (textbook)"
            )
        )
        self._note_inference(
            "the mean long-run slope of the population behind these entities"
            if fit.method == "mg"
            else "the common long-run slope or, where the entities' differ, their mean"
        )
        self._notes += controls_notes(chosen.controls)
        self._note_directions()
        self._note_rival()
        self._note_stragglers()
        if fit.method == "mg":
            self._note_outlier()

    @property
    def _shown_order(self) -> str:
        differ = self.orders.iloc[1:].nunique() > 1
        return ", ".join(map(str, self.orders if differ else self.order))

    @property
    def _shown_speed(self) -> float | str:
        return "may be zero" if np.isnan(self.speed_corrected) else self.speed_corrected

    def _method_account(self) -> list[str]:
        sentences = [
            "We estimate an autoregressive distributed lag model for each entity, by "
            f"{_ESTIMATORS[self._method]}."
        ]
        if self._fit.chosen.controls.averaged:
            sentences.append(
                "The model is cross-sectionally augmented (Chudik and Pesaran 2015)."
            )
        if self._fit.asymmetric:
            sentences.append(
                f"The rises and the falls of {and_list(self._fit.asymmetric)} have "
                "slopes of their own (Shin, Yu and Greenwood-Nimmo 2014)."
            )
        return sentences

    def _tuning_account(self) -> list[str]:
        fit = self._fit
        orders = and_list(f"{count} for {name}" for name, count in self.orders.items())
        sentences = [f"The lag orders in levels are {orders}."]
        if fit.criterion:
            sentences.append(
                f"They minimise {CRITERIA[fit.criterion]}, summed over the entities, "
                f"with a maximum of {fit.largest.p} for the dependent variable and of "
                f"{fit.largest.q} for the regressors."
            )
        if fit.chosen.short_run:
            names = and_list(fit.chosen.short_run)
            sentences.append(f"The short run alone also has {names}.")
        return sentences + controls_account(self._sample, fit.chosen.controls)

    def _note_directions(self) -> None:
        """Note how often each asymmetric regressor rises and falls.

        Its two slopes rest on those moves, so there is a caution if either kind is
        rare.
        """
        sample = self._sample
        for name in self._fit.asymmetric:
            at = [sample.variables.index(f"{sign}.{name}") for sign in SIGNS]
            changes = (
                np.diff(sample.panel.values[:, at])
                * sample.dated.later().present[:, None]
            )
            rises, falls = (np.abs(changes) > 0).sum(axis=-1).T
            self._notes.append(
                f"In each entity, {quoted(name)} rises {spread(rises)} times and falls "
                f"{spread(falls)} times."
            )
            for word, counts in (("rises", rises), ("falls", falls)):
                if np.median(counts) < _FEWEST_MOVES:
                    self.cautions.append(
                        f"Caution: in most entities, {quoted(name)} {word} fewer than "
                        f"{_FEWEST_MOVES} times. The slope on its {word}, and the test "
                        "of symmetry, then rest on a few episodes. Give that regressor "
                        "one slope, or use data in which it moves both ways."
                    )

    def _sections(self, estimates: str) -> dict[str, pd.DataFrame]:
        table = self._short.coefficients.to_frame()
        return {"Adjustment": table[:1], "Short run": table[1:]}

    def _diagnostics(self) -> dict[str, Cell]:
        rows: dict[str, Cell] = {"Order": self._shown_order}
        rows["Rows used"] = str(len(self.resid))
        if self.reps is not None:
            rows["Corrected speed"] = Figure((self._shown_speed,), digits=3)
        rows |= super()._diagnostics()
        if self._method == "mg" or len(self._lacking):
            return rows
        # Hausman's test uses the bootstrap only if the estimates did.
        if self.reps is None:
            test = self.test_homogeneity(inference="asymptotic")
        else:
            test = self.test_homogeneity(reps=self.reps)
        rows["Hausman"] = Figure((test.statistic,), digits=2)
        rows["Hausman p-value"] = Figure((test.pvalue,), is_pvalue=True, digits=3)
        return rows

    def _note_rival(self) -> None:
        """Record, with a caution, any rival peak of the likelihood."""
        panel, _, moments, peaks = self._fit.estimates
        nobs = self._fit.chosen.nobs
        self.rival: pd.Series | None = None
        self.rival_llf = np.nan
        if peaks is None:
            return
        levels = long_run_moments(moments, peaks.shape[1])
        losses = (pooled_misfit(levels, nobs, peaks) - np.log(panel.squares) @ nobs) / 2
        apart = (
            np.abs(peaks - panel.slopes) > 0.05 * standard_errors(panel.covariance)
        ).any(axis=1)
        for j in np.flatnonzero(apart & (losses < RIVAL))[:1]:
            self.rival = pd.Series(peaks[j], self.params.index, name="rival")
            self.rival_llf = float(self.llf - losses[j])
            self.cautions.append(
                "Caution: the likelihood has a rival peak, at the slopes "
                f"{', '.join(f'{x:.4g}' for x in peaks[j])} (log-likelihood "
                f"{self.rival_llf:.3f}). The data hardly choose between the two, so "
                "the slopes are less certain than they seem. Report both, or use "
                'method="mg".'
            )

    def _note_stragglers(self) -> None:
        """Add a caution if too many entities' speeds are not between 0 and 2."""
        speeds = self.entity_results["speed"]
        stuck = speeds.index[(speeds <= 0) | (speeds >= 2)]
        if len(stuck) > len(speeds) / 10 or (len(stuck) and self._method == "mg"):
            self.cautions.append(
                f"Caution: {len(stuck)} of {len(speeds)} entities do not adjust to the "
                f"long run ({listed(stuck)}), so its slopes do not describe them. See "
                "their speeds in entity_results, and their influence with "
                "leave_one_out()."
            )

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's unrestricted regression, as the results of statsmodels' ``OLS``.

        Its long-run slopes are minus those on x, over that on ``level``, the last y.

        Examples
        --------
        %(countries)s
        >>> model = pc.PanelARDL.from_formula("rgdpna ~ rnna", data, order=(1, 1))
        >>> list(model.fit(reps=39).entity_fit("JPN").params.index)
        ['level', 'rnna', 'change.rnna', 'const']
        """
        self._require_own_slopes(label)
        model = self._fit.chosen
        k = len(self.params)
        columns = entity_columns(self._sample, model.controls, label)
        columns.iloc[: model.controls.lags, 1 + k :] = np.nan
        y, *others = (x for _, x in columns.items())
        changes = shifted_changes(y, range(1, model.p), f".{y.name}")
        for x, order in zip(others[:k], self.orders.iloc[1:], strict=True):
            changes += shifted_changes(x, range(order), f".{x.name}")
        if model.short_run:
            rows = np.stack([*model.short_run.values()], axis=1)
            frame = entity_frame(self._sample, rows, label, list(model.short_run))
            frame.iloc[: model.short_lags] = np.nan
            changes += [column for _, column in frame.items()]
        regressors = [y.shift().rename("level"), *others[:k], *changes, *others[k:]]
        return regress(y.diff(), regressors, self._sample.trend)

    @documented
    def test_symmetry(self) -> RestrictionTest:
        """Test that rises and falls of the `asymmetric` regressors have equal effects.

        The long run is judged by the draws behind the intervals, as in `wald_test`. The
        short run compares the sums of the textbook coefficients on the changes.

        Returns
        -------
        RestrictionTest
            For each regressor, the rows ``long run[name]`` and ``short run[name]``,
            with the ``difference`` of the rises' effect less the falls'. Of several
            regressors, a first row tests all their long-run effects jointly.

        Examples
        --------
        %(countries)s
        >>> formula = "np.log(rgdpna) ~ np.log(emp)"
        >>> model = pc.PanelARDL.from_formula(formula, data, asymmetric=["np.log(emp)"])
        >>> list(model.fit(reps=39).test_symmetry().to_frame().index)
        ['long run[np.log(emp)]', 'short run[np.log(emp)]']
        """
        if not self._fit.asymmetric:
            raise ValueError(
                "This model has no asymmetric effects. Name the regressors to split in "
                'the option asymmetric of PanelARDL, such as asymmetric=["x"].'
            )
        rows: dict[str, tuple[float, float, float, int]] = {}
        contrasts = []
        for name in self._fit.asymmetric:
            signs = pd.Series([1.0, -1.0], [f"{sign}.{name}" for sign in SIGNS])
            contrasts.append(
                signs.reindex(self.params.index, fill_value=0.0).to_numpy()
            )
            test = self.corrected.wald_test(contrasts[-1])
            difference = float(contrasts[-1] @ self.params_corrected.to_numpy())
            rows[f"long run[{name}]"] = (difference, test.statistic, test.pvalue, 1)
            changes = {
                change_name(j, x): sign
                for x, sign in zip(signs.index, signs, strict=True)
                for j in range(self.orders[x])
            }
            if changes:
                rows[f"short run[{name}]"] = (*self._short.test(pd.Series(changes)), 1)
        if len(contrasts) > 1:
            test = self.corrected.wald_test(np.array(contrasts))
            rows = {
                "long run": (np.nan, test.statistic, test.pvalue, len(contrasts))
            } | rows
        columns = ["difference", "statistic", "pvalue", "df"]
        return RestrictionTest(
            "Test of symmetry (Shin, Yu and Greenwood-Nimmo 2014)",
            "Rises and falls have the same effect.",
            pd.DataFrame([*rows.values()], list(rows), columns),
            "The statistics are Wald's. Those of the short run are judged by the F "
            "distribution, from the spread between the entities.",
            self.corrected.inference,
            self._source,
        )

    @documented
    def test_homogeneity(
        self,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 999,
        rng: Seed = 0,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RestrictionTest:
        """Hausman's test that the entities share their long-run slopes.

        It sets the mean group against the pooled mean group or, for "dfe", against
        that. It has power only where pooling shifts the slopes; `SlopeHomogeneity` has
        more.

        Parameters
        ----------
        inference : {"bootstrap", "asymptotic"}
            Draws with common long-run slopes, or the chi-squared distribution alone.
        reps : int
            The number of draws.
        %(job)s

        Examples
        --------
        %(countries)s
        >>> model = pc.PanelARDL.from_formula("np.log(rgdpna) ~ np.log(rnna)", data)
        >>> model.fit(reps=39).test_homogeneity(reps=99).df
        1
        """
        job = job_unless_asymptotic(inference, reps, rng, n_jobs, progress)
        fit = self._fit
        if len(self._lacking):
            raise InfeasibleTestError(
                "Hausman's test needs every entity's own slopes, but a regressor is "
                f"constant or collinear for {listed(self._lacking)}. Leave out those "
                "entities, or that regressor."
            )
        method = "dfe" if fit.method == "dfe" else "pmg"
        sample = self._sample
        with np.errstate(all="ignore"):
            panel, own, *_ = estimate(fit.chosen, method, sample.data, True)
            draws = None
            source = None
            note = "The chi-squared distribution needs many periods."
            if job is not None:
                fitted = FittedARDL(sample, fit.chosen)
                equal = 0 * own.slopes
                parameters = fitted.calibrate(panel.slopes, equal)
                statistic = AtOwnOrder(
                    fit.largest, fit.criterion, partial(_hausman, method, False)
                )
                panels = fitted.panels(parameters, panel.slopes, equal)
                source = slope_source(panels)
                draws = usable_draws(job.draw(partial(_only, statistic), panels), [])
                note = f"The p-value is from {len(draws)} wild bootstrap draws."
        return chi_squared_test(
            f"Hausman test: mean group against {method.upper()}",
            "All entities have the same long-run slopes.",
            {"hausman": float(hausman(panel, mean_group(own)))},
            len(self.params),
            note,
            draws,
            source,
        )
