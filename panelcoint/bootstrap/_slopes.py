"""The one bootstrap of slopes: the bias and the errors of any estimator, from draws.

A model of the dependent variable, fitted by indirect inference, gives panels whose
slopes are known. The estimator's errors on them show its bias. That bias depends on the
model's parameters, which are themselves estimates. So each draw's error is taken net of
the correction that its own auxiliary statistics would have led to.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from panelcoint._common import Array
from panelcoint._exceptions import InfeasibleTestError
from panelcoint._remedies import refusal, setting
from panelcoint.bootstrap._correction import shrunk_correction
from panelcoint.bootstrap._pilot import coins, pilot
from panelcoint.bootstrap._process import Process
from panelcoint.bootstrap._tuning import (
    MARGIN,
    SENSITIVITY_STEP,
    WEAKEST_RESPONSE,
)
from panelcoint.inference._runner import Job
from panelcoint.numerics._linalg import ratio, standard_errors
from panelcoint.panel._sample import Sample


@dataclass(frozen=True)
class Slopes:
    """The estimates of k slopes, for the panel and for each entity.

    Attributes
    ----------
    params : ndarray
        The panel's slopes, ``(..., k)``.
    covariances : mapping of ndarray
        Their covariance matrix ``(..., k, k)`` by each method.
    own, own_variances : ndarray
        Each entity's own slopes and their variances, ``(..., N, k)``.
    """

    params: Array
    covariances: Mapping[str, Array]
    own: Array
    own_variances: Array

    @property
    def standard_errors(self) -> Array:
        """The textbook standard errors of `params`."""
        return standard_errors(self.covariances["asymptotic"])


Estimator = Callable[[Array], Slopes]


@dataclass(frozen=True)
class KnownSlopes:
    """A generator of transformed panels ``(size, N, K, T)`` whose slopes are known.

    Attributes
    ----------
    sample : Sample
        The data, whose observed regressors and transform the draws keep.
    dependent : Process
        Draws the dependent variable, with the slopes `centre` in every entity.
    centre : ndarray
        Those slopes, ``(k,)``.
    deviations : ndarray
        By how much each entity's slopes differ, ``(N, k)``. They get a random sign.
    sampled : bool
        Whether the entities are a sample from a population. Otherwise the deviations of
        each draw are centred, so that `centre` is the mean slope of these entities.
    responses : ndarray, optional
        How the dependent variable responds to a unit of each slope in a dynamic model,
        aligned ``(N, k, T)``, before the sample's transform. In a static model the
        responses are the transformed regressors.
    fixed : ndarray or float
        A part of the dependent variable that is added after the transform, aligned
        ``(N, 1, T)``.
    """

    sample: Sample
    dependent: Process
    centre: Array
    deviations: Array
    sampled: bool
    responses: Array | None = None
    fixed: Array | float = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        return self.sample.data.shape

    @property
    def dynamic(self) -> bool:
        """Whether the dependent variable follows a model of its own past."""
        return self.responses is not None

    @property
    def noted(self) -> Process:
        """The process `dependent`, with the slopes' spread recorded in its choices."""
        spreads = np.sqrt((self.deviations**2).mean(axis=0))
        return self.dependent.noting(
            {
                "Slopes differ between the entities": bool(spreads.any()),
                "Their standard deviations": ", ".join(f"{x:.3g}" for x in spreads),
            }
        )

    def panels(self, dated: Array, deviations: Array | None = None) -> Array:
        """Combine draws of the dependent variable with the observed regressors.

        Parameters
        ----------
        dated : ndarray
            Draws of `dependent`, ``(size, N, 1, T)``.
        deviations : ndarray, optional
            The deviations of each entity's slopes from `centre`, ``(size, N, k)``.

        Returns
        -------
        ndarray
            The transformed panels, ``(size, N, K, T)``.
        """
        sample = self.sample
        if deviations is not None and self.responses is not None:
            dated = dated + sample.spans.date(deviations[:, :, None] @ self.responses)
        values = np.repeat(sample.data[None], len(dated), axis=0)
        values[:, :, :1] = sample.transform(dated) + self.fixed
        if deviations is not None and self.responses is None:
            values[:, :, :1] += deviations[:, :, None] @ sample.data[:, 1:]
        return values

    def with_slopes(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        """Draw panels, and give each entity's slopes in them, ``(size, N, k)``."""
        dated = self.dependent(rng, size)
        negative = coins(rng, len(self.deviations), size).T[..., None]
        deviations = np.where(negative, -self.deviations, self.deviations)
        if not self.sampled:
            deviations -= deviations.mean(axis=1, keepdims=True)
        return self.panels(dated, deviations), self.centre + deviations

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self.with_slopes(rng, size)[0]


@dataclass(frozen=True)
class FittedSlopes:
    """A fitted model of the dependent variable, as `bootstrap_slopes` needs it.

    Attributes
    ----------
    draws : KnownSlopes
        The generator of its panels.
    auxiliary : callable
        Gives the auxiliary statistics ``(size, m)`` of transformed panels.
    observed : ndarray
        The auxiliary statistics of the data, ``(m,)``.
    sensitivity : ndarray
        How the bias moves with them, ``(m, k)``.
    typical : callable
        ``numpy.mean`` or, for errors with long tails, ``numpy.median``.
    precision : callable
        Gives the factors ``(reps, 1)`` that bring each draw's error to the data's
        precision, from the draws' auxiliary statistics.
    studentized : bool
        Whether each draw's error is also scaled by its textbook standard error.
    cautions : list of str
        Why the model may not describe the data.
    at_bound : bool
        Whether the data are more persistent than the model can be. Its bias is then
        that of the bound, and no estimate of the true one.
    """

    draws: KnownSlopes
    auxiliary: Callable[[Array], Array]
    observed: Array
    sensitivity: Array
    typical: Callable[..., Array]
    precision: Callable[[Array], Array]
    studentized: bool
    cautions: list[str]
    at_bound: bool


@dataclass(frozen=True)
class SlopeErrors:
    """The bootstrap's estimate of an estimator's bias, and draws of its errors.

    Attributes
    ----------
    bias : ndarray
        The correction to subtract from the slopes, ``(k,)``.
    share : float
        That correction as a share of the bias in the draws.
    errors : ndarray
        Draws ``(reps, k)`` of the corrected slopes' errors. They are infinite if the
        data set no limit to the slopes.
    ratios : ndarray
        Draws ``(reps, N, k)`` of each entity's t-ratio.
    cautions, draws, at_bound
        As in `FittedSlopes`.
    """

    bias: Array
    share: float
    errors: Array
    ratios: Array
    cautions: list[str]
    draws: KnownSlopes
    at_bound: bool


@dataclass(frozen=True)
class _Trial:
    """A generator that draws panels and applies the estimator to them.

    It gives one record for each panel: the errors and standard errors of the slopes,
    the auxiliary statistics, and the entities' t-ratios.
    """

    draws: KnownSlopes
    auxiliary: Callable[[Array], Array]
    estimator: Estimator

    @property
    def shape(self) -> tuple[int, ...]:
        return self.draws.shape

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        values, slopes = self.draws.with_slopes(rng, size)
        found = self.estimator(values)
        # An estimator may give the slopes of several methods, one after the other.
        centre = np.resize(self.draws.centre, found.params.shape[-1])
        fields = {
            "errors": found.params - centre,
            "standard_errors": found.standard_errors,
            "auxiliary": self.auxiliary(values),
            "ratios": (found.own - slopes) / np.sqrt(found.own_variances),
        }
        records = np.empty(size, [(x, float, y.shape[1:]) for x, y in fields.items()])
        for name, field in fields.items():
            records[name] = field
        return records

    def run(self, job: Job) -> Array:
        """Make the draws, and return the records in which no estimate fails."""
        records = job.draw(np.asarray, self)
        finite = np.isfinite(records.view(float).reshape(job.reps, -1)).all(axis=1)
        if finite.sum() < job.reps / 2:
            raise refusal(
                InfeasibleTestError,
                "The estimates do not exist on most draws (a singular regression or a "
                "negative variance): the sample is too short or too regular for them.",
                [setting(cov_type="asymptotic")],
            )
        return records[finite]


def unscaled(auxiliary: Array) -> Array:
    """Return factors of one: the `precision` of draws as precise as the data."""
    return np.ones((len(auxiliary), 1))


def bootstrap_slopes(
    model: FittedSlopes, estimator: Estimator, found: Slopes, job: Job
) -> SlopeErrors:
    """Draw the errors of an `estimator`, which gave the slopes `found` on the data."""
    job.check_storage(found.own.size + 2 * len(found.params) + len(model.observed))
    records = _Trial(model.draws, model.auxiliary, estimator).run(job)
    auxiliary = records["auxiliary"]
    centre = auxiliary.mean(axis=0)
    noise = (auxiliary - centre) @ model.sensitivity
    typical = model.typical(records["errors"] - noise, axis=0)
    bias = typical + (model.observed - centre) @ model.sensitivity
    scale = model.precision(auxiliary)
    if model.studentized:
        scale = scale * found.standard_errors / records["standard_errors"]
    parts = (bias, (records["errors"] - typical) * scale, noise * scale)
    # Each method of an estimator that gives several has a correction of its own.
    methods = len(bias) // len(model.draws.centre)
    corrections = [
        shrunk_correction(b, e, u, not model.at_bound)
        for b, e, u in zip(*(np.split(x, methods, -1) for x in parts), strict=True)
    ]
    shares = [x.share for x in corrections]
    return SlopeErrors(
        bias * np.repeat(shares, len(model.draws.centre)),
        shares[0],
        np.hstack([x.errors for x in corrections]),
        records["ratios"],
        model.cautions,
        model.draws,
        model.at_bound,
    )


def sensitivity(
    draws_at: Callable[[Array], KnownSlopes],
    parameters: Array,
    moved: Array,
    estimator: Estimator,
    auxiliary: Callable[[Array], Array],
    typical: Callable[..., Array],
    count: int,
) -> Array:
    """Measure how the slopes' bias moves with the auxiliary statistics, ``(m, k)``.

    The derivatives are finite differences: each parameter that matters is lowered in
    turn, with the same pilot shocks. Its effect on the bias is then divided by its
    effect on the auxiliary statistics.

    Parameters
    ----------
    draws_at : callable
        Gives the generator of draws at any parameters.
    parameters : ndarray
        The fitted parameters, ``(m,)``.
    moved : ndarray
        The positions of the j parameters that move the bias, ``(j,)``.
    estimator, auxiliary, typical : callable
        As in `bootstrap_slopes` and `FittedSlopes`.
    count : int
        The number of pilot draws at each point.
    """

    def estimates(values: Array) -> Array:
        return np.hstack([auxiliary(values)[:, moved], estimator(values).params])

    points = [
        parameters,
        *(parameters - SENSITIVITY_STEP * np.eye(len(parameters))[moved]),
    ]
    generators = [draws_at(point) for point in points]
    drawn = pilot(estimates, *generators, count=count).reshape(len(points), count, -1)
    for own, generator in zip(drawn[..., len(moved) :], generators, strict=True):
        own -= np.resize(generator.centre, own.shape[-1])
    effects = typical(np.nan_to_num(drawn[0] - drawn[1:]), axis=1) / SENSITIVITY_STEP
    on_auxiliary, on_slopes = np.hsplit(effects, [len(moved)])
    left, responses, right = np.linalg.svd(on_auxiliary)
    inverse = (right.T / np.maximum(responses, WEAKEST_RESPONSE)) @ left.T
    found = np.zeros((len(parameters), on_slopes.shape[1]))
    found[moved] = inverse @ on_slopes
    return found


def weighted_centre(own: Array, variances: Array, known: Array) -> Array:
    """Return the precision-weighted mean of the entities' slopes, ``(..., 1, k)``.

    Parameters
    ----------
    own, variances : ndarray
        The slopes ``(..., N, k)`` and their variances.
    known : ndarray
        Which of them the entities identify, ``(N, k)``.
    """
    precision = ratio(known.astype(float), variances)
    total = (precision * own).sum(axis=-2, keepdims=True)
    return ratio(total, precision.sum(axis=-2, keepdims=True))


def _scatter(own: Array, variances: Array, known: Array) -> tuple[Array, Array]:
    """Measure the dispersion of the entities' slopes around their `weighted_centre`.

    Parameters
    ----------
    own, variances : ndarray
        The slopes and their variances, ``(..., N, k)``.
    known : ndarray
        Which of them the entities identify, ``(N, k)``.

    Returns
    -------
    deviations : ndarray
        The slopes less their centre, ``(..., N, k)``, or zero where not identified.
    dispersion : ndarray
        The mean squared t-ratio of those deviations, ``(...)``.
    """
    deviations = (own - weighted_centre(own, variances, known)) * known
    return deviations, ratio(deviations**2, variances).mean(axis=(-2, -1))


def real_deviations(
    found: Slopes, known: Array, alike: Array, alike_variances: Array
) -> Array:
    """Shrink the entities' slopes towards their mean, so that only the dispersion
    beyond sampling noise remains.

    Parameters
    ----------
    found : Slopes
        The estimates on the data.
    known : ndarray
        Which slopes the entities identify, ``(N, k)``.
    alike, alike_variances : ndarray
        The entities' slopes in pilot draws where the true ones are equal, and their
        variances, ``(draws, N, k)``.

    Returns
    -------
    ndarray
        The shrunk slopes less their mean, ``(N, k)``. They are zero unless a pretest
        finds more dispersion than in the pilot draws.
    """
    variances = found.own_variances
    drawn = np.log(_scatter(alike, alike_variances, known)[1])
    deviations, observed = _scatter(found.own, variances, known)
    excess = np.log(observed) - np.nanmean(drawn)
    if len(known) < 2 or not excess > MARGIN * np.nanstd(drawn, ddof=1):
        return 0 * deviations
    # One shrinkage factor for all of an entity's slopes keeps their correlations. The
    # variance of a slope that an entity does not identify is rounding error, and is
    # left out.
    typical = np.nanmedian(np.where(known, variances, np.nan), axis=0)
    noise = np.where(known, variances / typical, 1).mean(axis=1, keepdims=True)
    spread = np.expm1(excess) / (1 / noise).mean()
    return deviations * np.sqrt(spread / (spread + noise))
