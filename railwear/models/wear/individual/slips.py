"""Telling a slip of the pen from a part that really changed.

Three things could explain a reading far from its path: the reading alone is wrong, the level
jumped, or the rate changed. One backward pass gives the test statistic of each at every row
(de Jong and Penzer, 1998). The best explanation on each path is accepted, and the path is
looked at again. A jump or a new rate needs two readings that bear it out, so a lone last
reading can only be doubted, and a run of readings that agree is never thrown away.
"""

from dataclasses import replace

import numpy as np

from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.individual.kalman import (
    Filtered,
    Guess,
    clock_ticks,
    fleet_guess,
    run_filter,
    since_previous,
)
from railwear.models.wear.individual.law import Law, Slot
from railwear.models.wear.individual.pack import Pack
from railwear.models.wear.individual.records import Start

# Squared standard scores that a slip, a jump and a change of rate must pass.
_HURDLES = np.array([[15.0], [21.0], [19.0]])
_ON_COURSE = 6.0  # a squared standard score
_ROUNDS = 8
_TAIL = 3.5  # standard deviations of the log rate within which a part is nothing unusual
_SLOW = 1 / 3  # of the fleet's rate
_LEAST_SLIP = 0.004  # of the wear allowance: a gauge's spread is taken as no less than this


def screen(law: Law, pack: Pack) -> Pack:
    """Mark slips, jumps and changes of rate, for a law with one trial."""
    law, pack = _with_coarse_gauge(law), pack.cleared()
    marks = np.zeros((3, len(pack.rows)), dtype=bool)
    guess = fleet_guess(law, pack)
    filtered = _filter(law, pack, guess)
    is_odd = _best(_evidence(law, pack, guess, filtered), pack)[2]
    marks[:2] = _lone_and_low(law, pack, filtered) & ~is_odd[pack.path]
    _explain(law, pack, is_odd, marks)
    # A rate that differs from the very start is the path's own rate, not a change.
    pack = replace(pack, is_slip=marks[0])
    is_underway = (pack.rank[pack.before] > 1) & (pack.before != np.arange(len(pack.rows)))
    pack = replace(pack, is_jump=marks[1], is_swerve=marks[2] & is_underway)
    is_slow = filtered.score[0] < filtered.information[0] * law.rate.item() * _SLOW
    return _reconsider(law, pack, is_odd | is_slow)


def _explain(law: Law, pack: Pack, is_odd: Bools, marks: Bools, as_usual: bool = False) -> None:
    """Add marks to the odd paths, one a round. `as_usual` allows only slips, and no slow rate."""
    odd, rows = pack, np.arange(len(pack.rows))
    for _ in range(_ROUNDS + len(pack.steps) // 25):
        if not is_odd.any():
            break
        odd, kept = odd.select(is_odd)
        rows = rows[kept]
        guess = _own_guess(law, odd)
        evidence = _evidence(law, odd, guess, _filter(law, odd, guess, as_usual))
        kind, row, is_odd = _best(evidence[:1] if as_usual else evidence, odd)
        marks[kind, rows[row]] = True
        odd = replace(odd, is_slip=marks[0, rows], is_jump=marks[1, rows], is_swerve=marks[2, rows])


def _reconsider(law: Law, pack: Pack, is_suspect: Bools) -> Pack:
    """Where the marks leave a path hardly wearing, try it as a usual one with other slips.

    A slip or two can pass for a part that stays level, which is far rarer and flatters it.
    """
    is_slow = is_suspect & (np.bincount(pack.path, pack.is_reading) > 1)
    if is_slow.any():
        is_slow[is_slow] = _as_slow(law, pack.select(is_slow)[0])[1] < law.rate.item() * _SLOW
    if not is_slow.any():
        return pack
    slow, rows = pack.select(is_slow)
    guess = fleet_guess(law, slow)
    usual = _as_usual(law, slow.cleared(), guess)
    misfit = _misfit(usual, _filter(law, usual, guess, as_usual=True), guess.rate)
    is_likelier = misfit < _misfit(slow, *_as_slow(law, slow)) + _HURDLES[0]
    is_outvoted = (np.bincount(slow.path, slow.is_slip) >= slow.used) & (usual.used > 0)
    marks = _marks(pack)
    marks[:, rows] = np.where((is_likelier | is_outvoted)[slow.path], _marks(usual), _marks(slow))
    return replace(pack, is_slip=marks[0], is_jump=marks[1], is_swerve=marks[2])


def _as_slow(law: Law, pack: Pack) -> tuple[Filtered, Floats]:
    """Filter with the scatter of parts that hardly wear, and find each path's own rate."""
    guess = fleet_guess(law, pack)
    filtered = run_filter(law, pack, replace(guess, rate=guess.rate / 20))
    return filtered, np.maximum(filtered.score[0], 0) / (filtered.information[0] + 1e-12)


def _as_usual(law: Law, pack: Pack, guess: Guess) -> Pack:
    """Mark the slips that paths must have if they wear like the fleet."""
    marks = _marks(pack)
    _explain(law, pack, np.ones(len(pack.paths), dtype=bool), marks, as_usual=True)
    # A sound reading between two slips is the first to be blamed.
    filtered = _filter(law, replace(pack, is_slip=marks[0]), guess, as_usual=True)
    return replace(pack, is_slip=marks[0] & (_squares(pack, filtered, guess.rate) > _ON_COURSE))


def _marks(pack: Pack) -> Bools:
    return np.stack([pack.is_slip, pack.is_jump, pack.is_swerve])


def _squares(pack: Pack, filtered: Filtered, rate: Floats) -> Floats:
    """By row: its squared standard score, given the readings before it."""
    miss = filtered.surprise[0] - filtered.loading[0] * rate[pack.path]
    return np.asarray(miss**2 / filtered.variance[0])


def _misfit(pack: Pack, filtered: Filtered, rate: Floats) -> Floats:
    """By path: the squared standard scores of its readings, and the hurdles of its marks."""
    costs = _squares(pack, filtered, rate) * pack.is_used + _HURDLES[:, 0] @ _marks(pack)
    return np.asarray(np.bincount(pack.path, costs), dtype=np.float64)


def _with_coarse_gauge(law: Law) -> Law:
    """Never call one step of the gauge, or a trifle, a slip."""
    trials = law.trials.copy()
    least = max(law.frame.gauge_step / 4, _LEAST_SLIP * min(1, 2 * law.frame.middle_wear))
    trials[:, Slot.GAUGE_SD] = np.maximum(trials[:, Slot.GAUGE_SD], np.log(least))
    return Law(law.frame, trials)


def _own_guess(law: Law, pack: Pack) -> Guess:
    """Judge a fast path by the lower median of its gaps' rates, which one slip cannot raise."""
    guess = fleet_guess(law, pack)
    dose = law.dose(pack.level)[0]
    gain, tick = since_previous(dose, pack), clock_ticks(law, pack, guess)[0]
    gain[pack.steps[0]] -= law.start(pack.start)[0][0]
    is_gap = pack.is_reading & pack.is_reading[pack.before] & (tick > 0)
    rows = np.flatnonzero(is_gap & (since_previous(pack.turning, pack) == 0))
    pace = gain[rows] / tick[rows]
    pace = pace[np.lexsort((pace, pack.path[rows]))]
    count = np.bincount(pack.path[rows], minlength=len(pack.paths))
    has_two = count >= 2
    rate = guess.rate.copy()
    rate[has_two] = pace[(np.cumsum(count) - count + (count - 1) // 2)[has_two]]
    return Guess(np.maximum(rate, guess.rate), guess.age)


def _filter(law: Law, pack: Pack, guess: Guess, as_usual: bool = False) -> Filtered:
    """Filter with a normal law for the rate that reaches as far as the lognormal's upper tail.

    With `as_usual` it reaches only as far as the lower tail, which is shorter.
    """
    tail = _TAIL * np.sqrt(np.minimum(law.log_rate_variance, 1))
    reach = -np.expm1(-tail) / _TAIL if as_usual else np.maximum(np.expm1(tail) / _TAIL, 0.3)
    return run_filter(law, pack, guess, (guess.rate * reach) ** 2)


def _lone_and_low(law: Law, pack: Pack, filtered: Filtered) -> Bools:
    """Slips and jumps among paths with one reading, where it shows less wear than any part has.

    The normal law of `_filter` lets such a reading pass as a part that never wears. It is a slip,
    unless a usual part would be worn out by that age: then a renewal was missed.
    """
    has_run = pack.is_used & (filtered.tick[0] > 0) & (pack.start != Start.UNKNOWN)[pack.path]
    is_lone = np.bincount(pack.path[has_run], minlength=len(pack.paths)) == 1
    rows = np.flatnonzero(has_run & is_lone[pack.path] & (pack.rank == pack.used[pack.path]))
    worn = law.rate * law.clock(pack.age[pack.path[rows]] + pack.elapsed[rows])
    start, variance = law.start(pack.start[pack.path[rows]])
    least = worn * np.exp(-_TAIL * np.sqrt(law.log_rate_variance))
    variance += law.gauge_variance * filtered.slope[:, rows] ** 2
    variance += law.variance(Slot.SCATTER_SD) * least
    is_low = filtered.dose[:, rows] < start + least - 3 * np.sqrt(variance)
    is_overdue = start + worn > law.dose(np.array([0.9]))
    marks = np.zeros((2, len(pack.rows)), dtype=bool)
    marks[:, rows] = is_low & np.vstack([~is_overdue, is_overdue])
    return marks


def _evidence(law: Law, pack: Pack, guess: Guess, filtered: Filtered) -> Floats:
    """By explanation and row: its squared standard score, less its hurdle."""
    weight = pack.is_used / filtered.variance[0]
    pull = weight * (filtered.surprise - filtered.loading * guess.rate[pack.path])[0]
    scores, precisions = _smooth(pack, pull, weight, filtered.gain[:, 0], filtered.tick[0])
    evidence = scores**2 / np.maximum(precisions, 1e-12) - _HURDLES
    is_borne_out = pack.is_used & (pack.rank < pack.used[pack.path])
    rows = np.flatnonzero((evidence[0] > 0) & (scores[0] > 0) & ~is_borne_out)
    worn = filtered.tick[0, rows] * guess.rate[pack.path[rows]]
    evidence[0, rows] -= _allowance_for_spurts(law, worn, precisions[0, rows])
    is_open = np.stack([pack.is_used, is_borne_out & ~pack.is_jump, is_borne_out & ~pack.is_swerve])
    return np.where(is_open, evidence, -1.0)


def _allowance_for_spurts(law: Law, worn: Floats, precision: Floats) -> Floats:
    """How much higher the hurdle is for a last reading that shows more wear than was expected.

    Wear only grows, so its scatter is skewed like a gamma law's (Cornish and Fisher's expansion).
    """
    skew = 2 * law.variance(Slot.SCATTER_SD).item() ** 2 * worn * precision**1.5
    hurdle = _HURDLES[0]
    return np.asarray((np.sqrt(hurdle) + np.minimum(skew, 1) * (hurdle - 1) / 6) ** 2 - hurdle)


def _smooth(
    pack: Pack, pull: Floats, weight: Floats, gain: Floats, tick: Floats
) -> tuple[Floats, Floats]:
    """The backward pass: score and information for a shock to each reading, level and rate."""
    scores, precisions = np.empty((2, 3, len(pull)))
    state = np.zeros((5, len(pack.paths)))
    for step in reversed(pack.steps):
        r1, r2, n11, n12, n22 = state[:, : step.stop - step.start]
        (k1, k2), dt = gain[:, step], tick[step]
        nk1, nk2 = n11 * k1 + n12 * k2, n12 * k1 + n22 * k2
        scores[0, step] = pull[step] - k1 * r1 - k2 * r2
        precisions[0, step] = weight[step] + k1 * nk1 + k2 * nk2
        r1 += scores[0, step]
        n11 += precisions[0, step] - 2 * nk1
        n12 -= nk2
        r2 += dt * r1
        n22 += dt * (2 * n12 + dt * n11)
        n12 += dt * n11
        scores[1, step], scores[2, step] = r1, r2
        precisions[1, step], precisions[2, step] = n11, n22
    return scores, precisions


def _best(evidence: Floats, pack: Pack) -> tuple[Ints, Ints, Bools]:
    """Each path's best explanation and its row, if any passes; and which paths have one."""
    kind, row = np.nonzero(evidence > 0)
    order = np.lexsort((-row, -evidence[kind, row].round(6), pack.path[row]))
    paths, best = np.unique(pack.path[row[order]], return_index=True)
    is_odd = np.zeros(len(pack.paths), dtype=bool)
    is_odd[paths] = True
    return kind[order[best]], row[order[best]], is_odd
