"""Paths that show no wear in a fleet that does."""

from dataclasses import replace

import numpy as np

from railwear.models.arrays import Bools, Floats
from railwear.models.wear.individual.kalman import Filtered, fleet_guess, run_filter
from railwear.models.wear.individual.law import Law
from railwear.models.wear.individual.pack import Pack
from railwear.models.wear.individual.records import Start

_FAR_SLOWER = 1 / 3  # of the fleet's rate
_MOST_IDLE = 0.25  # share of paths, beyond which they are no exception


def is_idle(law: Law, pack: Pack, filtered: Filtered) -> Bools:
    """By path: level within the gauge's error, and surely far slower than the fleet.

    That may be since the cycle's start, or only since its first reading.
    """
    is_slow = filtered.score[0] < filtered.information[0] * law.rate.item() / 2
    is_slow[pack.path[pack.is_swerve]] = True
    found = is_slow & (pack.used >= 2)
    if found.any():
        slow = pack.select(found)[0]
        slow = replace(slow, is_swerve=np.zeros_like(slow.is_swerve))
        unmoored = replace(slow, start=np.full_like(slow.start, Start.UNKNOWN))
        is_level = _stays_level(law, slow) | _stays_level(law, unmoored) & (slow.used >= 3)
        # A part that crept in another cycle is slow, and has yet to show it in this one.
        creeps = ~is_level & _rises(law, unmoored)
        found[found] = is_level & ~np.isin(slow.part, slow.part[creeps])
    return np.asarray(found)


def without_idle(law: Law, pack: Pack) -> Pack:
    """Set idle paths aside. In a lognormal law they would widen the fast tail as well."""
    idle = is_idle(law, pack, run_filter(law, pack, fleet_guess(law, pack)))
    if not 0 < idle.mean() < _MOST_IDLE:
        return pack
    return replace(pack, is_slip=pack.is_slip | idle[pack.path])


def _stays_level(law: Law, pack: Pack) -> Bools:
    """Each claim is tested with the scatter that its opposite would bring."""
    score, information = _evidence(law, pack, 1.0)
    highest = np.maximum(score, 0) + 2 * np.sqrt(information)
    is_slow = highest < information * law.rate.item() * _FAR_SLOWER
    return np.asarray(is_slow & ~_rises(law, pack))


def _rises(law: Law, pack: Pack) -> Bools:
    score, information = _evidence(law, pack, 0.02)
    return np.asarray(score > 3 * np.sqrt(information))


def _evidence(law: Law, pack: Pack, share: float) -> tuple[Floats, Floats]:
    guess = fleet_guess(law, pack)
    filtered = run_filter(law, pack, replace(guess, rate=share * guess.rate))
    return filtered.score[0], filtered.information[0]
