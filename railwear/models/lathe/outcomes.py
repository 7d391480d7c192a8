"""What the present practice will bring: the lathe's workload, and each wheelset's whole life."""

from dataclasses import dataclass, replace

import numpy as np

from railwear.models.arrays import Floats, Ints
from railwear.models.lathe.depot import Depot
from railwear.models.lathe.lanes import all_futures, present_policy
from railwear.models.lathe.paths import Table
from railwear.models.lathe.simulator import Simulator
from railwear.models.threads import in_threads

SEED = 20_250_101
_SLOTS = 30_000  # axles simulated at once, which bounds the memory
_USUAL_AXLES = 600
_MOST_CYCLES = 60  # a wheelset that outlasts so many is given no whole life


def futures_for(axles: int, usual: int, fewest: int) -> int:
    """How many futures to run: `usual` for a depot of usual size, and fewer for a larger fleet."""
    return int(np.clip(usual * np.sqrt(_USUAL_AXLES / max(axles, 1)), fewest, 3 * usual))


def _chunks(vehicles: Ints, slots_each: int) -> list[Ints]:
    """Places in `vehicles`, a few at a time."""
    count = min(len(vehicles) * slots_each // _SLOTS + 1, len(vehicles))
    return np.array_split(np.arange(len(vehicles)), count)


def seed_of(depot: Depot) -> int:
    """The seed of the errors that all vehicles of a fleet share."""
    return SEED + int(depot.fleet.exists.sum())


def _seeded(depot: Depot, chunk: int) -> tuple[np.random.Generator, int]:
    """A generator for one chunk, and the seed of the errors."""
    return np.random.default_rng([SEED, int(depot.fleet.exists.sum()), chunk]), seed_of(depot)


def count_work(
    depot: Depot,
    vehicles: Ints,
    pace: Floats,
    site: Ints,
    edges: Floats,
    sites: int,
    shares: int = 1,
) -> Floats:
    """Axles turned, axles replaced and visits: by those three, future, site and period.

    Parameters
    ----------
    vehicles, site
        The vehicles to run, and the number of the depot that each belongs to.
    pace
        By run and vehicle.
    edges
        The times between which the periods lie. Work before the first is taken as done.
    shares
        The vehicles are dealt into so many shares. Each run of each share is a future.
    """
    runs, futures, periods = len(pace), len(pace) * shares, len(edges) - 1

    def count(number: int, chunk: Ints) -> Floats:
        counts = np.zeros((3, futures * sites * periods))
        rng, seed = _seeded(depot, number)
        lanes = all_futures(vehicles[chunk], pace[:, chunk], runs, seed)
        future = lanes.future * shares + np.tile(chunk % shares, runs)
        lanes = replace(lanes, future=future, futures=futures)
        cell = (future * sites + np.tile(site[chunk], runs)) * periods
        for visits in Simulator(depot, lanes, [present_policy(depot)], edges[-1], rng):
            period = np.searchsorted(edges, visits.time, side="right") - 1
            turned, replaced = visits.is_turned.sum(axis=0), visits.is_replaced.sum(axis=0)
            at = cell[visits.lane] + np.maximum(period, 0)
            for total, own in zip(counts, (turned, replaced, turned + replaced > 0), strict=True):
                total += np.bincount(at, own * (period >= 0), len(total))
        return counts

    chunks = enumerate(_chunks(vehicles, runs * len(depot.fleet.exists)))
    counts = sum(in_threads(lambda each: count(*each), chunks))
    return np.reshape(counts, (3, futures, sites, periods))


def count_bounds(counts: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Whole bounds on counts whose futures lie on the first axis.

    Each leaves the share of futures beyond it that is nearest to (1 - `confidence`) / 2. Plain
    quantiles would leave less, since a small count has few values.
    """
    ranked = np.sort(counts, axis=0)
    tail = (1 - confidence) / 2 * (len(ranked) + 1) - 0.5

    def nearest(ranked: Floats) -> Floats:
        inner = ranked[int(np.clip(tail, 0, len(ranked) - 1))]
        beyond, with_it = (ranked < inner).sum(axis=0), (ranked <= inner).sum(axis=0)
        return np.asarray(inner + (with_it - tail < tail - beyond))

    mean = counts.mean(axis=0)
    return np.minimum(nearest(ranked), np.floor(mean)), np.maximum(-nearest(-ranked[::-1]), mean)


def usual_cycle(depot: Depot) -> float:
    """The usage in which the median wheel wears from its target to its trigger, or is damaged."""
    profile = depot.profiles[0]
    outlook = profile.outlook
    wear_of = Table(outlook.values, outlook.transformed_wear)
    start = min(np.median(profile.targets), (profile.new + profile.limit) / 2)
    gain = wear_of(max(profile.trigger.level, (start + 3 * profile.limit) / 4)) - wear_of(start)
    rate = np.exp(np.median(outlook.part_log_rate[:, depot.fleet.exists]))
    worn = float(Table(outlook.ages, outlook.transformed_ages).inverse(gain / rate))
    return float(1 / np.hypot(1 / worn, sum(1 / law.scale for law in depot.damage)))


@dataclass(frozen=True)
class WholeLives:
    """By axle and vehicle: the median turnings left, and the usage until it must be replaced.

    `usage` has the 10, 50 and 90 % points on its first axis. Both are NaN where the simulation did
    not get so far.
    """

    turnings: Floats
    usage: Floats


def whole_lives(depot: Depot, futures: int) -> WholeLives:
    """Run every wheelset to its replacement under the present practice.

    The last cycle counts until the limit, or until damage or the diameter ends it, whether or not
    the depot would wait so long.
    """
    fleet = depot.fleet
    axles, vehicles = len(fleet.exists), np.arange(len(fleet.pace))
    turnings, usage = np.empty((axles, len(vehicles))), np.empty((3, axles, len(vehicles)))
    for number, chunk in enumerate(_chunks(vehicles, futures * axles)):
        rng, seed = _seeded(depot, number)
        lanes = all_futures(chunk, fleet.pace[chunk], futures, seed)
        until = _MOST_CYCLES * usual_cycle(depot) / lanes.pace
        simulator = Simulator(depot, lanes, [present_policy(depot)], until, rng)
        end = np.where(fleet.exists[:, lanes.vehicle], np.inf, 0.0)
        count = np.zeros(end.shape)
        for visits in simulator:
            ends = end[:, visits.lane]
            is_first = np.isinf(ends)
            count[:, visits.lane] += visits.is_turned & is_first
            last = np.where(np.isfinite(visits.last_until), visits.last_until, visits.time)
            end[:, visits.lane] = ends = np.where(is_first & visits.is_replaced, last, ends)
            simulator.until[visits.lane[np.isfinite(ends).all(axis=0)]] = -np.inf
        life = np.maximum(end - fleet.known_at[lanes.vehicle], 0) * lanes.pace
        life, count = (np.sort(x.reshape(axles, futures, -1), axis=1) for x in (life, count))
        # A further future falls below these ranks 1, 5 and 9 times in 10.
        ranks = np.array([1, 5, 9]) * (futures + 1) / 10 - 1
        below, share = ranks.astype(int), (ranks % 1)[:, None]
        points = life[:, below] * (1 - share) + life[
            :, np.minimum(below + 1, futures - 1)
        ] * np.maximum(share, 1e-12)
        usage[..., chunk] = np.where(np.isfinite(points), points, np.nan).swapaxes(0, 1)
        turnings[:, chunk] = np.where(np.isfinite(points[:, 1]), count[:, futures // 2], np.nan)
    return WholeLives(turnings, usage)
