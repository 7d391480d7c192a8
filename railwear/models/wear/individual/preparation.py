"""From records to the paths that the model takes: copies are dropped, and dense readings averaged.

A wayside station reads each wheel every day, far more often than its wear can be seen to change.
Means over about a fortnight hold the same information in a fraction of the rows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.individual.records import (
    WILD,
    Circumstances,
    Paths,
    WearRecords,
    robust_sd,
    run_starts,
    to_paths,
)

_LEAST_FRESH = 3  # readings at age 0 from which the starting level is taken, in place of `new`
_FRESH_SHARE = 0.05  # of the paths, too; fewer may all be outliers that passed for renewals
_NOMINAL_SHARE = 0.9  # of those readings; if more are the same, they are copies of the drawing
_DENSE = 48  # readings in a path, beyond which they are averaged
_BLOCKS = 32  # in a usual dense path: enough to follow any bend that the curve can have
_LONGEST_BLOCK = 14.0  # days, so that seasons and surges still show
_WINDOW = 5  # readings in the running median, which thus ignores two outliers in a row
_OUTLIER = 5.0  # standard deviations of the gauge, from the running median
_LEAST_SD = 0.004  # of the allowance, as in the screening of single readings


@dataclass(frozen=True)
class Prepared:
    """The paths of some records, and what leads back to the records' rows.

    Attributes
    ----------
    new, limit
        The values at the levels 0 and 1.
    origin
        About the level at which cycles start.
    row_of
        By row of the records: its row in `paths`, or -1 for an outlier among dense readings.
    is_question
        By row of the records: it has no value.
    instruments
        How many the fleet has. These records may lack some.
    """

    paths: Paths
    new: float
    limit: float
    origin: float
    row_of: Ints
    is_question: Bools
    instruments: int

    def mirrored(self) -> "Prepared":
        """With the level counted the other way, for parts that move away from the limit."""
        paths = replace(self.paths, level=-self.paths.level)
        return replace(self, paths=paths, limit=2 * self.new - self.limit, origin=-self.origin)

    def read_only_on(self, is_read: Bools) -> "Prepared":
        return replace(self, paths=self.paths.read_only_on(is_read))


def prepare(
    records: WearRecords, new: float, limit: float, circumstances: Circumstances | None = None
) -> Prepared:
    """Check the records, and make paths of them."""
    paths = to_paths(records, new, limit, circumstances)
    row_of, is_question = np.empty_like(paths.source), np.empty(len(paths.source), dtype=bool)
    source, is_question[paths.source] = paths.source, np.isnan(paths.level)
    paths, origin = _without_copies(paths)
    paths, row_of[source] = _averaged(paths)
    told = circumstances.instruments if circumstances else 1
    instruments = max(told, int(paths.instrument.max(initial=0)) + 1)
    return Prepared(paths, new, limit, origin, row_of, is_question, instruments)


def _without_copies(paths: Paths) -> tuple[Paths, float]:
    """Leave out what was copied and not measured, and find the starting level.

    A reading written down twice would flatter the gauge, and so would nominal starting values.
    """
    level, is_fresh = paths.level, paths.is_fresh
    is_fresh &= np.abs(level - 0.5) <= WILD
    is_usual = is_fresh.sum() >= max(_LEAST_FRESH, _FRESH_SHARE * len(paths.length))
    origin = float(np.median(level[is_fresh])) if is_usual else 0.0
    is_copy = is_fresh & (level == origin)
    is_copy &= is_copy.sum() > _NOMINAL_SHARE * is_fresh.sum()
    is_twice = ~run_starts(level, paths.usage, paths.instrument)
    is_twice[paths.first] = False
    return replace(paths, level=np.where(is_copy | is_twice, np.nan, level)), origin


def _averaged(paths: Paths) -> tuple[Paths, Ints]:
    """Average the readings of dense paths in blocks. Also returns each row's new place.

    A block holds one instrument's readings between two turnings. Blocks lie on the calendar, so a
    vehicle's parts share them. A path's latest reading stays alone, to be screened like any other.
    """
    size, is_dense = len(paths.level), paths.readings > _DENSE
    if not is_dense.any():
        return paths, np.arange(size)
    path = paths.path
    rows = np.flatnonzero(is_dense[path] & np.isfinite(paths.level))
    is_dated = bool(np.isfinite(paths.day[rows]).all())
    time = paths.day if is_dated else paths.usage
    heads, is_latest = run_starts(path[rows]), np.roll(run_starts(path[rows]), -1)
    width = float(np.median(time[rows[is_latest]] - time[rows[heads]])) / _BLOCKS
    width = max(min(width, _LONGEST_BLOCK) if is_dated else width, 1e-9)
    rows = rows[~is_latest]
    if paths.instrument[rows].any():
        rows = rows[np.lexsort((paths.instrument[rows], path[rows]))]
    is_first = run_starts(path[rows], paths.instrument[rows], paths.turning[rows])
    is_outlier = _far_from_neighbours(paths.level[rows], paths.instrument[rows], is_first)
    dropped, run, rows = rows[is_outlier], np.cumsum(is_first)[~is_outlier], rows[~is_outlier]
    is_head = run_starts(run, time[rows] // width)
    head, block = np.flatnonzero(is_head), np.cumsum(is_head) - 1
    count = np.diff(head, append=len(rows))

    leader = np.arange(size)  # the row that stands for each row
    leader[rows] = rows[head][block]
    is_kept = leader == np.arange(size)
    is_kept[dropped] = False
    kept = np.flatnonzero(is_kept)
    blocks = np.searchsorted(kept, rows[head])
    columns = {name: getattr(paths, name)[kept] for name in ("level", "usage", "day", "count")}
    columns["count"][blocks] = count
    for name in ("level", "usage", "day"):
        columns[name][blocks] = np.add.reduceat(getattr(paths, name)[rows], head) / count
    order = np.lexsort((columns["usage"], paths.turning[kept], path[kept]))
    kept, place = kept[order], np.full(size, -1)
    place[kept] = np.arange(len(kept))
    length = np.bincount(path[kept], minlength=len(paths.length))
    columns = {name: column[order] for name, column in columns.items()}
    columns |= {name: getattr(paths, name)[kept] for name in ("source", "turning", "instrument")}
    later = columns["usage"][np.cumsum(length) - length] - paths.usage[paths.first]
    averaged = replace(paths, **columns, noise=1 / columns["count"], length=length)
    return replace(averaged, age=paths.age + later), place[leader]


def _far_from_neighbours(level: Floats, instrument: Ints, is_first: Bools) -> Bools:
    """Hampel's filter. A run's first and last readings take the nearest whole window's median."""
    first = np.flatnonzero(is_first)
    length = np.diff(first, append=len(level))
    half, start, size = _WINDOW // 2, np.repeat(first, length), np.repeat(length, length)
    centre = np.arange(len(level)).clip(start + half, start + size - 1 - half).clip(0)
    distance = np.abs(level - median_filter(level, _WINDOW, mode="nearest")[centre])
    step, bound = np.diff(level, prepend=level[:1]), np.empty(len(level))
    for number in np.unique(instrument):
        own = instrument == number
        steps = step[own][:: max(own.sum() // 100_000, 1)]
        # Where wear outruns the noise, a run's ends lie two whole steps from their median.
        course = half * abs(float(np.median(steps)))
        bound[own] = _OUTLIER * max(robust_sd(steps) / np.sqrt(2), _LEAST_SD) + course
    return np.asarray((distance > bound) & (size >= _WINDOW))
