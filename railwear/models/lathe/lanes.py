"""What the simulator is asked to run. A lane is one vehicle in one possible future."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from railwear.models.arrays import Floats, Ints
from railwear.models.lathe.depot import Depot
from railwear.models.lathe.paths import Table

OF_RATE, OF_DAMAGE, OF_CUT, OF_SLOPE = range(4)
"""The kinds of error in what was learnt about a fleet."""

_SEASON_YEARS = 60  # of calendar; later wear goes on at the last month's rate


@dataclass(frozen=True)
class Policy:
    """When axles are turned, as levels of the first profile.

    `together` is infinite where no axle goes along. `target` is NaN for the depot's own targets.
    """

    trigger: float
    together: float
    together_in_bogie: float
    target: float


def present_policy(depot: Depot) -> Policy:
    """The depot's learnt practice, as a policy that can be compared with others."""
    practice = depot.practice
    trigger = depot.profiles[0].trigger.level
    return Policy(trigger, practice.together.level, practice.together_in_bogie.level, np.nan)


@dataclass(frozen=True)
class Lanes:
    """By lane: its vehicle, its future, and the vehicle's pace in that future.

    The lanes of one future share their errors in what was learnt about the whole fleet. The
    simulator runs every lane under every policy, from the same present state.

    Attributes
    ----------
    vehicle, future, pace
        By lane.
    futures, seed
        How many futures there are, and the seed of their errors.
    metal
        By axle and lane: metal to begin with in place of the fleet's own.
    """

    vehicle: Ints
    future: Ints
    pace: Floats
    futures: int
    seed: int
    metal: Floats | None = None

    def errors(self, *key: int) -> Floats:
        """By lane: its future's normal score for one error. The scores are evenly spread."""
        return np.asarray(_scores(self.futures, self.seed, key)[self.future])


def _scores(futures: int, seed: int, key: tuple[int, ...]) -> Floats:
    order = np.random.default_rng([seed, *key]).permutation(futures)
    return np.asarray(ndtri((order + 0.5) / futures))


def all_errors(depot: Depot, futures: int, seed: int) -> Floats:
    """By future and error: the scores that `Lanes.errors` gives, for each that has an effect."""
    keys: list[tuple[int, ...]] = [(OF_RATE,), *((OF_DAMAGE, n) for n in range(len(depot.damage)))]
    if np.isfinite(depot.cut.least):
        keys += [(OF_CUT,), (OF_SLOPE,)]
    return np.column_stack([_scores(futures, seed, key) for key in keys])


def all_futures(vehicles: Ints, pace: Floats, futures: int, seed: int) -> Lanes:
    """Each of these vehicles in each future. `pace` is by vehicle, or by future and vehicle."""
    paces = np.broadcast_to(pace, (futures, len(vehicles))).ravel()
    future = np.repeat(np.arange(futures), len(vehicles))
    return Lanes(np.tile(vehicles, futures), future, paces, futures, seed)


def seasonal_time(factors: Floats, day: float) -> Table:
    """From time to time weighted by the wear rate of each calendar month."""
    if np.isnan(day) or np.ptp(factors) == 0:
        return Table(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
    january = np.datetime64(int(day), "D").astype("datetime64[Y]") - 2
    months = january.astype("datetime64[M]") + np.arange(12 * _SEASON_YEARS + 1)
    time = months.astype("datetime64[D]").astype(np.int64) - day
    weighted = np.append(0, np.cumsum(np.diff(time) * np.tile(factors, _SEASON_YEARS)))
    return Table(time, weighted - np.interp(0, time, weighted), exact=True)
