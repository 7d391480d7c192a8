"""The order in which a fleet is learnt: its curve, its conditions, and what follows from them."""

from dataclasses import dataclass, replace

import numpy as np

from railwear.models.arrays import Floats
from railwear.models.wear.individual.conditions.calendar import depots
from railwear.models.wear.individual.conditions.estimation import (
    Conditions,
    Round,
    has_circumstances,
)
from railwear.models.wear.individual.fit import Estimate, refine
from railwear.models.wear.individual.kalman import fleet_guess, run_filter
from railwear.models.wear.individual.non_wearing import without_non_wearing
from railwear.models.wear.individual.outliers import screen
from railwear.models.wear.individual.packing import PackedPaths, pack_paths, sample_paths
from railwear.models.wear.individual.parameters import WAVE_SHAPES, FleetParameters, Slot
from railwear.models.wear.individual.preparation import Prepared
from railwear.models.wear.individual.prior import (
    Prior,
    candidate_priors,
    choose_prior,
    frontier,
    usage_unit,
)
from railwear.models.wear.individual.records import WILD, Paths, Start
from railwear.models.wear.individual.results import Learnt
from railwear.models.wear.individual.starts import fit_starts
from railwear.models.wear.individual.survivors import survivors_scales
from railwear.models.wear.individual.uncertainty import measure_uncertainty

_PILOT_READINGS = 2_000  # enough to choose between a curve by wear and one by age
_CONDITIONS_SAMPLE = 3  # times the fit's sample: a regression costs less, and has more to estimate
_ROUGH_ROUNDS, _ROUNDS = 6, 8  # scoring steps; a fit that has not settled by then is kept as it is
_LEAST_READINGS = 2
_MOST_RATE_CHANGES = 0.1  # for each path; more are no accidents, but the curve or the drift
_MOST_OTHER_STARTS = 0.03  # of restored paths; more are the depot's own choice of profiles
_CLEARLY_RISING, _ONE_PARTS_SAY = 3.0, 4.0  # standard errors of the fleet's rate, and of a part's
_START_MARGIN = 1.5  # standard errors by which the starting level is raised for that test
_KNOWN_RATE = 0.5  # a variance of the fleet's log rate, beyond which it is mostly the prior's


class TooFewReadingsError(ValueError):
    """The records cannot show how fast anything wears."""


@dataclass(frozen=True)
class Fit:
    """The fleet parameters so far, and the screened sample that they were fitted to."""

    prior: Prior
    estimate: Estimate
    packed: PackedPaths

    @property
    def fleet(self) -> FleetParameters:
        return FleetParameters(self.prior.scales, self.estimate.values[None])


def learn(prepared: Prepared, most_readings: int, survivors: bool = True) -> tuple[Learnt, Fit]:
    """Fit the model to a sample of whole vehicles with about `most_readings` readings.

    With `survivors`, allow for records from which the fast wearers have left.
    """
    chosen = sample_paths(prepared.paths, _CONDITIONS_SAMPLE * most_readings)
    if not len(chosen):
        raise _too_few()
    paths, conditions = prepared.paths.select(chosen), Conditions()
    paths = replace(paths, level=np.where(np.abs(paths.level - 0.5) > WILD, np.nan, paths.level))

    def next_round(fit: Fit, present: Conditions) -> Conditions:
        packed = pack_paths(present.apply(paths), np.arange(len(chosen)), fit.prior.scales.unit)
        packed = _screened(fit.prior, fit.estimate.values, packed)
        # A change that many parts share is what the calendar is there to explain.
        return Round(
            fit.fleet, paths, packed.without_rate_changes(), present, prepared.instruments
        ).estimate()

    fit = _fit_fleet(paths, prepared.origin, most_readings, survivors)
    if has_circumstances(paths) and _fleet_wears(fit):
        conditions = next_round(fit, conditions)
    if not conditions.is_plain:
        if not conditions.calendar.is_plain:
            # The first curve may have bent to follow the seasons, so it is chosen again.
            conditions = next_round(fit, conditions)
            fit = _fit_fleet(conditions.apply(paths), prepared.origin, most_readings, survivors)
        else:
            fit = _refit(fit, conditions.apply(paths), most_readings)
        conditions = next_round(fit, conditions)
        fit = _refit(fit, conditions.apply(paths), most_readings)
    return _conclude(fit, conditions, paths), fit


def _fit_fleet(paths: Paths, origin: float, most_readings: int, survivors: bool) -> Fit:
    """Choose the curve on a pilot sample, then fit it to the whole one."""
    unit = usage_unit(paths)
    pilot = _sample(paths, unit, min(_PILOT_READINGS, most_readings))
    packed = _sample(paths, unit, most_readings)
    fit = _choose_curve(choose_prior(paths, pilot, unit, origin), pilot)
    screened = _screened(fit.prior, fit.estimate.values, packed)
    if survivors and (scales := survivors_scales(fit.fleet, screened)):
        fit = _choose_curve(replace(fit.prior, scales=scales), pilot)
        screened = _screened(fit.prior, fit.estimate.values, packed)
    if fit.estimate.is_unsettled or not np.array_equal(screened.marks, fit.packed.marks):
        estimate = refine(fit.prior, screened, fit.estimate.values, _ROUNDS, choose_shapes=True)
        return Fit(fit.prior, estimate, screened)
    return fit


def _refit(fit: Fit, paths: Paths, most_readings: int) -> Fit:
    prior, values = fit.prior, fit.estimate.values
    packed = _screened(prior, values, _sample(paths, prior.scales.unit, most_readings))
    return Fit(prior, refine(prior, packed, values, _ROUNDS, choose_shapes=True), packed)


def _sample(paths: Paths, unit: float, readings: int) -> PackedPaths:
    if unit > 0 and paths.readings.any():
        packed = pack_paths(paths, sample_paths(paths, readings), unit)
        if packed.is_informative.sum() >= _LEAST_READINGS:
            return packed
    raise _too_few()


def _too_few() -> TooFewReadingsError:
    return TooFewReadingsError(
        f"at least {_LEAST_READINGS} readings must follow a known amount of usage: "
        "give the parts' ages, or measure them again"
    )


def _choose_curve(prior: Prior, pilot: PackedPaths) -> Fit:
    """Fit the curve by wear and by age to the same readings, and keep the better.

    The rough fit leaves out what could make up for a wrong curve while it is still far off: the
    waves, the drift's memory and rate changes. It only serves to find the outliers: a curve that
    trails there can still win.
    """
    pilot = _screened(prior, prior.gentle, pilot).without_rate_changes()
    rough = []
    for each in candidate_priors(prior, pilot):
        smooth = each.fixing(WAVE_SHAPES, Slot.LOG_MEMORY)
        rough.append((each, refine(smooth, pilot, each.gentle, _ROUGH_ROUNDS, choose_shapes=False)))
    prior, best = min(rough, key=lambda fit: fit[1].cost)
    pilot = _screened(prior, best.values, pilot)
    fits = [
        Fit(each, refine(each, pilot, estimate.values, _ROUNDS, choose_shapes=True), pilot)
        for each, estimate in rough
    ]
    return min(fits, key=lambda fit: fit.estimate.cost)


def _screened(prior: Prior, values: Floats, packed: PackedPaths) -> PackedPaths:
    """Mark what is to be left out of the fit. Breaks that are common are left in, to be fitted."""
    fleet = FleetParameters(prior.scales, values[None])
    packed = without_non_wearing(fleet, screen(fleet, packed))
    marks, is_restored = packed.marks, packed.start == Start.RESTORED
    marks[2] &= marks[2].sum() <= _MOST_RATE_CHANGES * len(packed.paths)
    is_other_start = marks[1] & is_restored[packed.path] & (packed.rank <= 1)
    if is_other_start.sum() > max(_MOST_OTHER_STARTS * is_restored.sum(), _LEAST_READINGS):
        marks[1] &= ~is_other_start
    return packed.marked(marks)


def _conclude(fit: Fit, conditions: Conditions, paths: Paths) -> Learnt:
    packed, scales = fit.packed, fit.prior.scales
    pilot = packed.select(np.isin(packed.paths, sample_paths(paths, _PILOT_READINGS)))[0]
    restored = np.sum(packed.start == Start.RESTORED)
    log_factor = np.log(packed.rate_factor)
    log_factor += conditions.calendar.ongoing(depots(paths)[packed.paths])[0]
    by_part = log_factor[np.unique(packed.part, return_index=True)[1]]
    return Learnt(
        fleet=fit.fleet,
        conditions=conditions,
        starts=fit_starts(fit.fleet, packed),
        uncertainty=measure_uncertainty(scales, fit.estimate, pilot),
        fleet_wears=_fleet_wears(fit),
        log_factors=(float(by_part.mean()), float(by_part.var())),
        oldest_age=frontier(paths, scales.origin, np.inf)[0],
        restored_share=float(restored / max(np.sum(packed.start != Start.UNKNOWN), 1)),
    )


def _fleet_wears(fit: Fit) -> bool:
    """Whether the pooled rate is clearly above zero, and not just an error in the start."""
    fleet, variance = fit.fleet, fit.estimate.covariance.diagonal()
    start = fleet.mean(Slot.NEW_MEAN) + _START_MARGIN * np.sqrt(variance[Slot.NEW_MEAN])
    later = fleet.with_values({Slot.NEW_MEAN: start})
    filtered = run_filter(later, fit.packed, fleet_guess(fleet, fit.packed))
    error = np.sqrt(filtered.information)
    # Clipped, so that one wearing part does not speak for a fleet that stays level.
    score = filtered.score.clip(-_ONE_PARTS_SAY * error, _ONE_PARTS_SAY * error).sum()
    is_rising = score > _CLEARLY_RISING * np.linalg.norm(error)
    return bool(is_rising and variance[Slot.LOG_RATE] < _KNOWN_RATE)
