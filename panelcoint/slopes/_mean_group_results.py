"""The results of mean group and common correlated effects estimators."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import RegressionResultsWrapper

from panelcoint._common import Array, listed, quoted
from panelcoint._types import Plain
from panelcoint.base._coefficients import HEADINGS
from panelcoint.base._docs import documented
from panelcoint.base._entity_fit import entity_frame, regress
from panelcoint.base._model import Model
from panelcoint.base._own_past import lag_of_dependent, level_of_dependent
from panelcoint.bootstrap._dynamic_regression import OwnPast
from panelcoint.bootstrap._slopes import SlopeErrors
from panelcoint.numerics._least_squares import orthonormal, without
from panelcoint.output._blocks import Block
from panelcoint.output._plain import plain
from panelcoint.panel._sample import Sample
from panelcoint.slopes._account import controls_account, pooling_account
from panelcoint.slopes._controls import Controls
from panelcoint.slopes._derived import Derived
from panelcoint.slopes._dynamic_terms import LongRunEffects, overlapping_level
from panelcoint.slopes._equations import SlopeEstimates
from panelcoint.slopes._residual_dependence import ResidualDependence
from panelcoint.slopes._results import SlopeResults


@documented
class MeanGroupResults(SlopeResults):
    """The results of `MeanGroup` and `CCE`: those of a slope estimator, and these.

    Attributes
    ----------
    resid : Series
        The residuals by (entity, time), at each entity's own slopes or the pooled ones.
        A unit root test of them is no test of cointegration: it rejects for unrelated
        random walks too.
    cd : float
        Pesaran's CD statistic of those residuals. It has no p-value: once averages or
        period effects are taken out, it lies below zero however independent the errors
        are, near ``-sqrt(T / 2)`` (Juodis and Reese 2022). `test_dependence` allows for
        that.
    long_run : Derived or None
        If the regressors hold the past of y: the long-run effects of the others on y,
        or in an error correction equation on its level, with intervals. An effect is
        the sum of the corrected mean slopes of a regressor and its lags, over the mean
        speed of adjustment. `PanelARDL` gives the mean of the entities' own ratios.

    Examples
    --------
    %(countries)s
    >>> formula = "np.log(rgdpna) ~ np.log(rnna)"
    >>> plain, cce = (x.from_formula(formula, data) for x in (pc.MeanGroup, pc.CCE))
    >>> plain.fit(reps=99).cd > 0 > cce.fit(reps=99).cd
    True
    """

    _exported = ("cd",)

    def __init__(
        self,
        model: Model,
        sample: Sample,
        title: str,
        estimates: SlopeEstimates,
        controls: Controls,
        method: str,
        drawn: SlopeErrors | None,
        known: Array,
        past: OwnPast | None,
        residuals: Array,
        dependence: ResidualDependence,
    ) -> None:
        """Assemble the results from what the estimator found.

        Parameters
        ----------
        model, sample, title, estimates, method, drawn, dependence
            As in `SlopeResults`.
        controls : Controls
            The nuisance terms of each entity's regression.
        known : ndarray
            Which own slopes the entities identify, ``(N, k)``.
        past : OwnPast or None
            How the regressors hold the past of y, if they do.
        residuals : ndarray
            The residuals, aligned ``(N, 1, T)``.
        """
        columns = estimates.equations.columns
        super().__init__(
            model,
            sample,
            title,
            estimates,
            columns,
            method,
            drawn,
            dependence,
            known=known,
        )
        self._controls = controls
        data = sample.data
        rows = controls.used
        resid = sample.stacked(residuals, "resid")[sample.stacked(rows, "used") > 0]
        self._set_residuals(resid, without(orthonormal(rows), data[:, :1] * rows))
        self.cd = dependence.cd()
        if controls.lags:
            self._facts["Lags of averages"] = controls.lags
        if controls.changes:
            self._facts["Distributed lags"] = controls.changes
        if len(resid) < self.nobs:
            self._facts["Rows used"] = len(resid)
        if controls.averaged:
            names = listed((sample.variables[j] for j in controls.averaged), 12)
            self._notes.append(f"Each regression has the averages of {names}.")
        self._notes += controls_notes(controls)
        self._note_inference("the mean slope of the population behind these entities")
        if method != "pooled":
            self._note_outlier()
        self.long_run: Derived | None = None
        self._effects = None if past is None else LongRunEffects.of(sample, past)
        if self._effects is not None:
            self._add_dynamics(self._effects)
        elif name := level_of_dependent(sample) or lag_of_dependent(sample):
            self.cautions.append(
                f"Caution: {quoted(name)} is made from the dependent variable, but is "
                "no plain lag of it or of its level. Its slope is biased, and the "
                "intervals do not allow for that. Lag it, as in 'y.diff() ~ y.shift() "
                "+ x', or use PanelARDL on the levels."
            )
        elif (level := overlapping_level(sample)) is not None:
            self.cautions.append(
                f"Caution: the dependent variable is the change in {quoted(level)} "
                "over several periods, so its observations overlap. The slope on that "
                "level is biased, and neither the correction nor the intervals allow "
                "for it. Regress the change over one period, or keep only periods that "
                "lie so far apart."
            )

    def _method_account(self) -> list[str]:
        controls = self._controls
        if controls.process:
            name = (
                "the augmented mean group estimator (Eberhardt and Teal 2010), which "
                "adds an estimated common process to each entity's regression"
            )
        elif not controls.averaged:
            name = "least squares in each entity (Pesaran and Smith 1995)"
        elif controls.changes:
            name = (
                "the cross-sectionally augmented distributed lag estimator (Chudik, "
                "Mohaddes, Pesaran and Raissi 2016)"
            )
        elif controls.lags:
            name = "dynamic common correlated effects (Chudik and Pesaran 2015)"
        else:
            name = "common correlated effects (Pesaran 2006)"
        return [f"We estimate the slopes by {name}.", pooling_account(self._method)]

    def _tuning_account(self) -> list[str]:
        sentences = controls_account(self._sample, self._controls)
        if self.long_run is not None:
            sentences.append(
                "A long-run effect is the sum of a regressor's mean slopes over the "
                "mean speed of adjustment, with the interval of Fieller (1954)."
            )
        return sentences

    def _add_dynamics(self, effects: LongRunEffects) -> None:
        """Add the notes of a dynamic regression, and its long-run effects."""
        names = listed(self.params.index[effects.past.dynamic], 12)
        self._notes.append(
            f"The regression is dynamic: the past of the dependent variable is in "
            f"{names}. Its errors must be free of serial correlation, so add lags "
            "until they are."
        )
        if self.reps is None:
            self.cautions.append(
                "Caution: the slopes of a dynamic regression are biased in a short "
                "panel, and the textbook intervals do not allow for that. Use the "
                "bootstrap, which is the default."
            )
        if effects.sums:
            self.long_run = self.derive(effects)
            table = self.long_run.to_frame().rename(columns=HEADINGS)
            self._blocks.append(Block.of(table, "long run"))
            self._notes.append(
                "A long-run effect is that of a lasting rise of one in the regressor, "
                "with its lags. If the regressor is a change, that means a lasting "
                "rise in growth."
            )

    def _require_whole_effects(self, positions: tuple[int, int]) -> None:
        sums = [] if self._effects is None else self._effects.sums.values()
        if any(np.count_nonzero(x) > 1 and x[list(positions)].any() for x in sums):
            raise ValueError(
                "This regression has lags of the quadratic, so its slopes are not the "
                "whole effect. Test the long run, with PanelARDL on the levels."
            )

    def _sections(self, estimates: str) -> dict[str, pd.DataFrame]:
        if self._effects is None or self.long_run is None:
            return {}
        found = self._derived(self._effects, self._chosen(estimates)[estimates])
        return {"Long run": found.to_frame()}

    def _foot(self) -> dict[str, str]:
        return super()._foot() | {"Observations": str(len(self.resid))}

    @property
    def _heading(self) -> str:
        return super()._heading if self._effects is None else "Dynamic regression"

    @property
    def _short_name(self) -> str:
        if self._controls.changes and self._controls.averaged:
            return "CS-DL pooled" if self._method == "pooled" else "CS-DL"
        return super()._short_name

    @documented
    def to_dict(self) -> Plain:
        """The results as plain values that ``json.dumps`` takes.

        Examples
        --------
        %(countries)s
        >>> res = pc.MeanGroup.from_formula("rgdpna ~ rnna", data).fit(reps=19)
        >>> res.to_dict()["long_run"] is None
        True
        """
        effects = self.long_run and self.long_run.to_frame()
        return super().to_dict() | plain({"long_run": effects})

    @documented
    def entity_fit(self, label: Hashable) -> RegressionResultsWrapper:
        """One entity's regression, as the results of statsmodels' ``OLS``.

        Examples
        --------
        %(countries)s
        >>> model = pc.CCE.from_formula("rgdpna ~ rnna", data, cov_type="asymptotic")
        >>> list(model.fit().entity_fit("JPN").params.index)
        ['rnna', 'mean.rgdpna', 'mean.rnna', 'const']
        """
        self._require_own_slopes(label)
        return entity_regression(self._sample, self._controls, label)


def entity_regression(
    sample: Sample, controls: Controls, label: Hashable
) -> RegressionResultsWrapper:
    """Regress one entity's dependent variable on its regressors and the `controls`."""
    y, *others = (x for _, x in entity_columns(sample, controls, label).items())
    return regress(y, others, sample.trend)


def controls_notes(controls: Controls) -> list[str]:
    """Return the summary's note on any observed common regressors."""
    if not controls.observed:
        return []
    return [
        f"Each regression also has {listed(controls.observed, 12)}, whose effect "
        "cannot be told from that of the common factors, and is not reported."
    ]


def entity_columns(sample: Sample, controls: Controls, label: Hashable) -> pd.DataFrame:
    """Return a frame of one entity's variables, followed by the controls that it uses.

    The deterministic terms are not among them.
    """
    names = [*sample.variables, *controls.names(sample.variables)]
    rows = np.concatenate([sample.data, controls.common(sample.data)], axis=1)
    frame = entity_frame(sample, rows, label, names)
    unused = entity_frame(sample, controls.used, label, ["used"])["used"] == 0
    frame.loc[unused, frame.columns[len(sample.variables) :]] = np.nan
    if controls.kept is None:
        return frame
    kept = controls.kept[sample.labels.get_indexer(pd.Index([label]))[0]]
    idle = len(names) - len(kept) + np.flatnonzero(~kept)
    return frame.drop(columns=frame.columns[idle])
