"""A Kalman filter over all paths at once, for the true dose and the drift of its rate.

A path's own rate enters linearly, so the filter carries it as an unknown: each prediction is
`known + loading * rate`, and the rate is settled afterwards together with those of the part's
other cycles and of its vehicle (the augmented filter of de Jong, 1991).
"""

from dataclasses import dataclass

import numpy as np

from railwear.models.arrays import Floats
from railwear.models.wear.individual.law import Law, Slot
from railwear.models.wear.individual.pack import Pack
from railwear.models.wear.individual.records import Start

_JUMP_VARIANCE = 1.0
_SWERVE_SPREAD = 2.0  # times the path's rate


@dataclass(frozen=True)
class Guess:
    """By path: the present estimates, which set how much it scatters."""

    rate: Floats
    age: Floats  # at the first row, estimated where it is unknown


@dataclass(frozen=True)
class Filtered:
    """What the filter found; the first axis runs over the law's trials."""

    dose: Floats  # by row: the reading as a dose
    shift: Floats  # the part of that which allows for the gauge's error on a bent curve
    slope: Floats  # dose per unit of level, there
    tick: Floats  # clock time since the previous row
    surprise: Floats  # dose less its prediction at a rate of zero
    loading: Floats
    variance: Floats  # of the prediction, with the gauge's
    gain: Floats  # for dose and rate, on an axis before the trials
    score: Floats  # by path: the log-likelihood of its rate is score r - information r² / 2
    information: Floats
    final: Floats  # dose, rate, the loading of each, and their variances: dose, both, rate


def guess_at(law: Law, pack: Pack, rate: Floats) -> Guess:
    """Paths at these rates. An unknown age is the one that would bring the first reading's wear."""
    if not np.isnan(pack.age).any():
        return Guess(rate, pack.age)
    level = np.full(len(pack.paths), law.frame.origin)
    level[pack.path[pack.is_opening]] = pack.level[pack.is_opening]
    worn = law.dose(level) - law.start(np.array([Start.NEW]))[0]
    age = law.clock.inverse(np.maximum(worn, 0) / rate)[0]
    return Guess(rate, np.where(np.isnan(pack.age), age.clip(0.01, 3), pack.age))


def fleet_guess(law: Law, pack: Pack) -> Guess:
    """Every path at the fleet's median rate."""
    return guess_at(law, pack, np.full(len(pack.paths), law.rate.item()))


def run_filter(law: Law, pack: Pack, guess: Guess, rate_variance: Floats | float = 0.0) -> Filtered:
    """Filter every path. `rate_variance` lets each path's rate stray from the unknown one."""
    dose, slope = law.dose.with_slope(pack.level)
    shift = slope * law.dose.lean(pack.level, law.gauge_variance)
    dose = dose + shift
    tick = clock_ticks(law, pack, guess)
    state = np.zeros((9, len(pack.paths), len(law.trials)))
    state[0], state[4] = (each.T for each in law.start(pack.start))
    state[3], state[6] = 1.0, np.reshape(rate_variance, (-1, 1))
    seen = (dose, law.gauge_variance * slope**2, pack.is_used, tick)
    shocks = _disturbances(law, pack, guess.rate[pack.path], tick)
    found = _advance(pack, state, rows_first(dose.shape, *seen, *shocks)).swapaxes(1, 2)
    final = np.ascontiguousarray(state.swapaxes(1, 2))
    surprise, loading, variance = found[:3]
    return Filtered(
        dose,
        shift,
        slope,
        tick,
        surprise,
        loading,
        variance,
        found[3:],
        final[7],
        final[8],
        final[:7],
    )


def rows_first(shape: tuple[int, ...], *arrays: np.ndarray | float) -> Floats:
    """Stack arrays by trial and row with the trials last, so that a step is one block of memory."""
    stack = np.empty((len(arrays), *shape[::-1]))
    for layer, array in zip(stack, arrays, strict=True):
        layer.T[:] = array
    return stack


def _advance(pack: Pack, state: Floats, inputs: Floats) -> Floats:
    """Take the state to each path's end. Returns surprise, loading, variance and the two gains."""
    found = np.empty((5, *inputs.shape[1:]))
    for step in pack.steps:
        a1, a2, h1, h2, p11, p12, p22, score, information = state[:, : step.stop - step.start]
        dose, noise, used, dt, push, q11, q12, q22 = inputs[:, step]
        v, u, variance, k1, k2 = found[:, step]
        p11 += dt * p12
        p12 += dt * p22
        p11 += dt * p12 + q11
        p12 += q12
        p22 += q22
        a1 += dt * a2 + push
        np.add(h1, dt * h2, out=u)
        np.subtract(dose, a1, out=v)
        weight = used / np.add(p11, noise, out=variance)
        np.multiply(p11, weight, out=k1)
        np.multiply(p12, weight, out=k2)
        keep = 1 - k1
        a1 += k1 * v
        a2 += k2 * v
        np.multiply(u, keep, out=h1)
        h2 -= k2 * u
        p22 -= k2 * p12
        p12 *= keep
        p11 *= keep
        weight *= u
        score += weight * v
        information += weight * u
    return found


def clock_ticks(law: Law, pack: Pack, guess: Guess) -> Floats:
    """By trial and row: clock time since the previous row."""
    return since_previous(law.clock(guess.age[pack.path] + pack.elapsed), pack)


def since_previous(total: Floats, pack: Pack) -> Floats:
    """Growth since the previous row; at a first row, since the start where that is known."""
    growth = total - total.take(pack.before, axis=-1)
    heads = pack.steps[0]
    growth[..., heads] = total[..., heads] * (pack.start != Start.UNKNOWN)
    return growth


def _disturbances(law: Law, pack: Pack, rate: Floats, tick: Floats) -> tuple[Floats, ...]:
    """By row: the mean step from turnings, and the covariance that dose and rate gain."""
    worn = tick * rate
    q22 = law.variance(Slot.DRIFT_SD) * worn * rate**2
    q12 = q22 * tick / 2
    q11 = law.variance(Slot.SCATTER_SD) * worn + q12 * tick * (2 / 3)
    q11[:, pack.is_jump] += _JUMP_VARIANCE
    rows = np.flatnonzero(pack.is_swerve)
    swerve = (_SWERVE_SPREAD * rate[rows]) ** 2
    q11[:, rows] += swerve * tick[:, rows] ** 2
    q12[:, rows] += swerve * tick[:, rows]
    q22[:, rows] += swerve
    if not pack.turning.any():
        return np.broadcast_to(0.0, tick.shape), q11, q12, q22
    turnings = np.maximum(since_previous(pack.turning, pack), 0)
    q11 += law.variance(Slot.TURNING_SD) * turnings
    return law.mean(Slot.TURNING_MEAN) * turnings, q11, q12, q22
