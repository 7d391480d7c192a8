"""The `individual` model: fit it to a fleet's records, then ask it about parts or the fleet."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtrit

from railwear.models.arrays import Floats
from railwear.models.wear.individual.doubt import measure_doubt, nudged_laws, sampling_variance
from railwear.models.wear.individual.fit import Estimate, refine
from railwear.models.wear.individual.forecast import Forecaster, PartForecasts
from railwear.models.wear.individual.idle import without_idle
from railwear.models.wear.individual.kalman import fleet_guess, run_filter
from railwear.models.wear.individual.law import Law, Slot
from railwear.models.wear.individual.pack import Pack, pack_paths, sample_paths
from railwear.models.wear.individual.passage import fresh_state, passage
from railwear.models.wear.individual.prior import (
    Prior,
    choose_prior,
    rivals,
    usage_unit,
    without_copies,
    without_nominal_starts,
)
from railwear.models.wear.individual.records import Paths, Start, WearRecords, to_paths
from railwear.models.wear.individual.slips import screen
from railwear.models.wear.individual.survivors import survivors_frame

_PILOT_READINGS = 2_000
_HOPELESS = 25.0  # log evidence by which a curve may trail after the first fit and still be kept
_LONGEST_PATH = 40
_LEAST_READINGS = 2


class TooFewReadingsError(ValueError):
    """The records cannot show how fast anything wears."""


@dataclass(frozen=True)
class FleetResource:
    """For each gamma: the usage that this per cent of fresh cycles outlast, and its bounds."""

    gamma: Floats
    resource: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class IndividualModel:
    """A fleet's wear law, as `fit_individual` returns it.

    Attributes:
        parts: How many parts the law was fitted to.
        readings: How many of their readings.
        shows_wear: False where the fleet's readings stay level.
        furthest_wear: The share of the allowance that the most worn twentieth of the readings
            show. Forecasts past it rest on the curve's extension.
        gauge_sd: Standard deviation of a reading about the true value, with rounding.
        vehicle_sd: Standard deviation of the log rate between vehicles,
        part_sd: between the parts of a vehicle,
        cycle_sd: and between the cycles of a part. Where the records have no vehicles, or one
            cycle a part, only the sum of the squares means anything.
    """

    parts: int
    readings: int
    shows_wear: bool
    furthest_wear: float
    gauge_sd: float
    vehicle_sd: float
    part_sd: float
    cycle_sd: float
    _forecaster: Forecaster = field(repr=False)
    _estimate: Estimate = field(repr=False)
    _vehicles: int = field(repr=False)

    def forecast(self, records: WearRecords) -> PartForecasts:
        """Forecast each part in the records, which need not be the ones that were fitted."""
        forecaster = self._forecaster
        return forecaster.forecast(to_paths(records, forecaster.new, forecaster.limit))

    def resource(self, gamma: ArrayLike, confidence: float = 0.9) -> FleetResource:
        """The gamma-percent resource of one fresh cycle of a part picked at random.

        Bounds are two-sided, by the delta method on the resource's logarithm, with Student's
        law on the number of vehicles. All are NaN where the fleet shows no wear.
        """
        gamma = np.atleast_1d(np.asarray(gamma, dtype=np.float64))
        if not (np.all((gamma > 0) & (gamma < 100)) and 0 < confidence < 1):
            raise ValueError("gamma must lie between 0 and 100, and confidence between 0 and 1")
        laws = nudged_laws(self._forecaster.law.frame, self._estimate)
        resource = self._outlasted(laws, ndtri(gamma / 100))
        error = np.sqrt(sampling_variance(np.log(np.where(resource > 0, resource, np.nan))))
        score = stdtrit(max(self._vehicles - 1, 4), (1 + confidence) / 2)
        margin = np.exp(np.minimum(score * error, 50))
        return FleetResource(gamma, resource[0], resource[0] / margin, resource[0] * margin)

    def reliability(self, age: ArrayLike) -> Floats:
        """P(L): the share of fresh cycles that are still short of the limit at each age."""
        scores = np.linspace(6, -6, 1201)
        ages = np.maximum.accumulate(self._outlasted(self._forecaster.law, scores)[0])
        return np.asarray(ndtr(np.interp(np.asarray(age, dtype=np.float64), ages, scores)))

    def _outlasted(self, law: Law, scores: Floats) -> Floats:
        state = fresh_state(law, self._forecaster.restored_share)
        usage = passage(law, state, law.dose(np.ones(1)), scores)
        return usage * (law.frame.unit if self.shows_wear else np.nan)


def fit_individual(
    records: WearRecords, new: float, limit: float, *, most_readings: int = 30_000
) -> IndividualModel:
    """Learn a fleet's wear curve, the spread of its rates and the noise of its gauge.

    The true wear of each cycle follows a common curve at a rate of its own, whose logarithm is
    the sum of normal vehicle, part and cycle effects. About that it scatters and its rate drifts;
    readings add gauge noise, rounding and slips. Nothing needs tuning, and any units will do.

    The fit assumes that parts leave the records because of what was measured, not of what was
    not. Beyond the wear on record, the curve is an extension.

    Args:
        records: The readings.
        new: The nominal value of a new part. The true starting level is estimated.
        limit: The value at which a part is worn out; above or below `new`.
        most_readings: A larger fleet is fitted on a fixed sample of whole vehicles of this size.

    Raises:
        TooFewReadingsError: Under two readings follow a known amount of usage.
    """
    paths = to_paths(records, new, limit)
    unit = usage_unit(paths)
    pilot = _sample(paths, unit, min(_PILOT_READINGS, most_readings))
    prior = choose_prior(pilot, unit)
    prior, estimate, pilot = _choose_curve(prior, without_nominal_starts(pilot, prior))
    pack = pilot
    if np.isfinite(paths.level).sum() > len(pilot.rows):
        pack = without_nominal_starts(_sample(paths, unit, most_readings), prior)
    screened = _screened(prior, estimate.values, pack)
    if frame := survivors_frame(Law(prior.frame, estimate.values[None]), screened):
        prior = replace(prior, frame=replace(frame, by_age=False))
        prior, estimate, pilot = _choose_curve(prior, pilot)
        screened = _screened(prior, estimate.values, pack)
    if pack is not pilot or estimate.is_unsettled or not screened.has_marks_of(pilot):
        estimate = refine(prior, screened, estimate.values, 8, True)
    return _conclude(prior, estimate, screened, pilot, (new, limit))


def refit(model: IndividualModel, records: WearRecords, most_readings: int) -> IndividualModel:
    """Fit other records of the same fleet at a third of the cost, by starting where `model` ended.

    Every parameter is estimated afresh. Only the records' scales are kept, and the choice between
    a curve by age and one by level. No allowance is made for missing fast wearers, since the
    readings to be predicted are those of survivors too.
    """
    old = model._forecaster
    prior = replace(old.prior, frame=replace(old.prior.frame, leaving=None))
    paths = to_paths(records, old.new, old.limit)
    pack = without_nominal_starts(_sample(paths, prior.frame.unit, most_readings), prior)
    pack = _screened(prior, model._estimate.values, pack)
    estimate = refine(prior, pack, model._estimate.values, 10, True)
    pilot = pack
    if len(pack.rows) > 2 * _PILOT_READINGS:
        pilot = pack.select(
            np.isin(pack.paths, sample_paths(paths, _PILOT_READINGS, _LONGEST_PATH))
        )[0]
    return _conclude(prior, estimate, pack, pilot, (old.new, old.limit))


def _conclude(
    prior: Prior, estimate: Estimate, pack: Pack, pilot: Pack, scale: tuple[float, float]
) -> IndividualModel:
    law, (new, limit) = Law(prior.frame, estimate.values[None]), scale
    doubt = measure_doubt(prior.frame, estimate, pilot)
    wears = _fleet_wears(law, pack, estimate)
    return IndividualModel(
        parts=len(np.unique(pack.part)),
        readings=int(pack.is_used.sum()),
        shows_wear=wears,
        furthest_wear=float(np.quantile(pack.level[pack.is_reading], 0.95)),
        gauge_sd=float(np.sqrt(law.gauge_variance.item()) * abs(limit - new)),
        vehicle_sd=float(np.exp(estimate.values[Slot.VEHICLE_SD])),
        part_sd=float(np.exp(estimate.values[Slot.PART_SD])),
        cycle_sd=float(np.exp(estimate.values[Slot.CYCLE_SD])),
        _forecaster=Forecaster(law, prior, doubt, wears, _restored_share(pack), new, limit),
        _estimate=estimate,
        _vehicles=len(np.unique(pack.vehicle)),
    )


def _sample(paths: Paths, unit: float, readings: int) -> Pack:
    if unit > 0:
        pack = pack_paths(paths, sample_paths(paths, readings, _LONGEST_PATH), unit, _LONGEST_PATH)
        pack = without_copies(pack)
        has_run = pack.elapsed + np.where(pack.start == Start.UNKNOWN, 0, pack.age)[pack.path] > 0
        if np.sum(pack.is_used & ~pack.is_opening & has_run) >= _LEAST_READINGS:
            return pack
    raise TooFewReadingsError(
        f"at least {_LEAST_READINGS} readings must follow a known amount of usage: "
        "give the parts' ages, or measure them again"
    )


def _choose_curve(prior: Prior, pilot: Pack) -> tuple[Prior, Estimate, Pack]:
    """Fit the curve by level and by age to the same readings, and keep the better."""
    pilot = _screened(prior, prior.gentle, pilot)
    fits = [(each, refine(each, pilot, each.gentle, 6, False)) for each in rivals(prior, pilot)]
    prior, best = min(fits, key=lambda fit: fit[1].cost)
    pilot = _screened(prior, best.values, pilot)
    fits = [
        (each, refine(each, pilot, rough.values, 8, True))
        for each, rough in fits
        if rough.cost < best.cost + _HOPELESS + rough.last_step
    ]
    return *min(fits, key=lambda fit: fit[1].cost), pilot


def _screened(prior: Prior, values: Floats, pack: Pack) -> Pack:
    law = Law(prior.frame, values[None])
    return without_idle(law, screen(law, pack))


def _fleet_wears(law: Law, pack: Pack, estimate: Estimate) -> bool:
    """Whether the pooled rate is clearly above zero, and not just an error in the start."""
    later = law.trials.copy()
    later[:, Slot.NEW_MEAN] += 1.5 * np.sqrt(estimate.covariance[Slot.NEW_MEAN, Slot.NEW_MEAN])
    filtered = run_filter(Law(law.frame, later), pack, fleet_guess(law, pack))
    error = np.sqrt(filtered.information)
    # Clipped, so that one wearing part does not speak for a fleet that stays level.
    is_rising = filtered.score.clip(-4 * error, 4 * error).sum() > 3 * np.linalg.norm(error)
    return bool(is_rising and estimate.covariance[Slot.LOG_RATE, Slot.LOG_RATE] < 0.5)


def _restored_share(pack: Pack) -> float:
    return float(np.sum(pack.start == Start.RESTORED) / max(np.sum(pack.start != Start.UNKNOWN), 1))
