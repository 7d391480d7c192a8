"""The Kaplan-Meier curve: survival with no law assumed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from railwear.models.arrays import Floats, Ints
from railwear.models.life.estimate import check_confidence
from railwear.models.life.laws import quietly
from railwear.models.life.lives import Lives, in_interval


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """The share of parts that outlast each age at which there was a failure, with bounds."""

    age: Floats
    at_risk: Floats
    failures: Floats
    reliability: Floats
    lower: Floats
    upper: Floats


def kaplan_meier(lives: Lives, *, confidence: float = 0.9) -> SurvivalCurve:
    """The product-limit estimate, with Greenwood's bounds on the scale of log(−log P).

    With late entry it is conditional on reaching the youngest entry age, and unsteady where few
    parts are at risk. Once it has fallen to 0 it has no bounds. A failure in an interval is shared
    among the failure ages within it by Turnbull's iteration; the lower bound then takes the first
    of those ages and the upper bound the last, so that they also cover where it fell.
    """
    check_confidence(confidence)
    failed, running = lives.failed, ~lives.failed
    ages, last = np.unique(lives.age[failed], return_inverse=True)
    weight = lives.count[failed]
    after_good = np.searchsorted(ages, lives.last_good_age[failed], side="right")
    first = np.where(in_interval(lives)[failed], after_good, last)
    # A part that fails at the age at which it enters was at risk at that age.
    entry = np.where(lives.entry_age > 0, np.searchsorted(ages, lives.entry_age, side="right"), 0)
    entry[failed] = np.minimum(entry[failed], last)
    gone = np.searchsorted(ages, lives.age[running], side="right")
    present = _reached(entry, lives.count, ages.size) - _reached(
        gone, lives.count[running], ages.size
    )
    early, late = (np.bincount(at, weight, ages.size).astype(float) for at in (first, last))
    z = float(ndtri((1 + confidence) / 2))
    with quietly():
        failures = _turnbull(first, last, weight, present) if (first < last).any() else late
        lower, upper = _bound(early, present, z), _bound(late, present, -z)
        at_risk = _at_risk(failures, present)
        return SurvivalCurve(ages, at_risk, failures, _product(failures, at_risk), lower, upper)


def _reached(index: Ints, weight: Floats, size: int) -> Floats:
    return np.cumsum(np.bincount(index, weight, size + 1), dtype=float)[:size]


def _at_risk(failures: Floats, present: Floats) -> Floats:
    return np.maximum(present - (np.cumsum(failures) - failures), failures)


def _product(failures: Floats, at_risk: Floats) -> Floats:
    return np.cumprod(1 - np.where(failures > 0, failures / at_risk, 0))


def _bound(failures: Floats, present: Floats, z: float) -> Floats:
    at_risk = _at_risk(failures, present)
    survival = _product(failures, at_risk)
    variance = np.cumsum(np.where(failures > 0, failures / at_risk / (at_risk - failures), 0))
    bound = survival ** np.exp(z * np.sqrt(variance) / -np.log(survival))
    return np.where(survival == 1, 1, np.where(survival > 0, bound, np.nan))


def _turnbull(first: Ints, last: Ints, weight: Floats, present: Floats) -> Floats:
    """The self-consistent number of failures at each age."""
    size = present.size
    mass = np.full(size, 1 / size)
    for _ in range(500):
        left = np.append(np.cumsum(mass[::-1])[::-1], 0)
        claim = weight / np.maximum(left[first] - left[last + 1], mass[last])
        claims = _reached(first, claim, size) - _reached(last + 1, claim, size)
        failures = mass * np.maximum(claims, 0)
        # A curve that reached 0 early would leave later failures nothing to be shared by.
        hazard = np.clip(np.nan_to_num(failures / _at_risk(failures, present)), 1e-12, 0.999)
        before, mass = mass, hazard * np.append(1, np.cumprod(1 - hazard)[:-1])
        if np.abs(np.cumsum(mass - before)).max() < 1e-6:
            break
    return np.asarray(failures)
