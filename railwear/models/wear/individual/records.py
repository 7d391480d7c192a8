"""One parameter's readings, checked and cut into paths: a path is one cycle of one part."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railwear.models.arrays import Bools, Floats, Ints

_MAD_TO_SD, _Z90 = 1.4826, 1.2816  # a normal law's σ over its median distance, and its 90 % point
WILD = 1.5
"""A level further than this from 0.5 teaches the fleet nothing. A few misplaced decimal points in a
small fleet would otherwise pass for the gauge's noise."""

_BY_ROW = ("source", "level", "usage", "turning", "count", "noise", "day", "instrument")
_BY_PATH = ("length", "age", "start", "part", "vehicle", "is_present", "rate_factor")


@dataclass(frozen=True, kw_only=True)
class WearRecords:
    """Readings of one parameter on parts of one kind, one array element a row, in any order.

    A row whose `value` is NaN is not a reading but a question: what is the value at this usage?
    Add one at a part's present usage to forecast from there, or for a part never measured.

    Parameters
    ----------
    part : array_like
        The part's label.
    usage : array_like
        The part's own meter, which never runs back. Its zero is arbitrary.
    value : array_like
        The reading.
    age : array_like, optional
        Usage since the cycle began; NaN where unknown. By default, `usage`.
    cycle : array_like, optional
        Rises by one at each renewal of the parameter; 0 is the part as new.
    turning : array_like, optional
        For a parameter that reprofiling costs, such as a wheel's diameter: the number of
        reprofilings so far. The step at each one is not counted as running wear.
    vehicle : array_like, optional
        Parts of one vehicle share some of their wear rate. A part's latest one counts.
    is_age_rough : array_like, optional
        True where the cycle's start was only estimated.
    """

    part: ArrayLike
    usage: ArrayLike
    value: ArrayLike
    age: ArrayLike | None = None
    cycle: ArrayLike | None = None
    turning: ArrayLike | None = None
    vehicle: ArrayLike | None = None
    is_age_rough: ArrayLike | None = None


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """What else a depot knows of the rows of its `WearRecords`.

    Attributes
    ----------
    day
        By row: days since 1970 began; NaN where unknown.
    instrument, instruments
        By row: a number from 0 for the gauge, station or crew. And how many the fleet has, if
        these rows may lack the last ones.
    factors
        For each factor that may bear on wear, by the part's label (a number from 0): the number of
        its level, or -1 where unknown. The factor `depot` also says where a surge may be local.
    """

    day: Floats | None = None
    instrument: Ints | None = None
    instruments: int = 1
    factors: dict[str, Ints] = field(default_factory=dict)


class Start(IntEnum):
    """What is known of the level at which a path began."""

    NEW = 0
    RESTORED = 1
    UNKNOWN = 2


@dataclass(frozen=True)
class Paths:
    """Rows in order of part, cycle and usage.

    Attributes
    ----------
    source
        By row: its place in the records.
    level
        By row: the reading as a share of the allowance, 0 when new and 1 at the limit.
    usage, turning, day, instrument
        By row, as in the records and their circumstances.
    count
        By row: how many readings it is the mean of.
    noise
        By row: the variance of its error, over that of the fleet's usual reading.
    length, age, start
        By path: its number of rows, its age at the first, and its kind of `Start`.
    part, vehicle
        By path: numbers from 0.
    is_present
        By path: it is its part's last one in the records.
    rate_factor
        By path: what its position, depot and the like multiply its rate by.
    factors
        By path: its level of each factor.
    """

    source: Ints
    level: Floats
    usage: Floats
    turning: Floats
    count: Floats
    noise: Floats
    day: Floats
    instrument: Ints
    length: Ints
    age: Floats
    start: Ints
    part: Ints
    vehicle: Ints
    is_present: Bools
    rate_factor: Floats
    factors: dict[str, Ints]

    @cached_property
    def first(self) -> Ints:
        """By path: its first row."""
        return np.cumsum(self.length) - self.length

    @property
    def last(self) -> Ints:
        return self.first + self.length - 1

    @property
    def path(self) -> Ints:
        """By row."""
        return np.repeat(np.arange(len(self.length)), self.length)

    @property
    def ages(self) -> Floats:
        """By row: its age or, where that is unknown, the usage since its path's first row."""
        at_zero = np.nan_to_num(self.age) - self.usage[self.first]
        return np.asarray(self.usage + np.repeat(at_zero, self.length))

    @cached_property
    def readings(self) -> Ints:
        """By path: how many of its rows are readings."""
        return np.add.reduceat(np.isfinite(self.level), self.first, dtype=np.int64)

    @property
    def is_fresh(self) -> Bools:
        """By row: a reading taken at the very start of a cycle."""
        is_known = np.repeat(self.start != Start.UNKNOWN, self.length)
        return np.asarray(is_known & (self.ages == 0) & np.isfinite(self.level))

    def select(self, chosen: Ints) -> "Paths":
        """Some of the paths, given in rising order."""
        rows = np.repeat(np.isin(np.arange(len(self.length)), chosen), self.length)
        columns = {name: getattr(self, name)[rows] for name in _BY_ROW}
        columns |= {name: getattr(self, name)[chosen] for name in _BY_PATH}
        factors = {name: levels[chosen] for name, levels in self.factors.items()}
        return Paths(**columns, factors=factors)

    def read_only_on(self, is_read: Bools) -> "Paths":
        """The same paths, with the readings of all others hidden."""
        return replace(self, level=np.where(np.repeat(is_read, self.length), self.level, np.nan))


def robust_sd(values: Floats) -> float:
    """A standard deviation that ignores outliers and survives a gauge that mostly repeats."""
    distance = np.abs(values - np.median(values))
    return float(max(_MAD_TO_SD * np.median(distance), np.quantile(distance, 0.8) / _Z90))


def run_starts(*keys: Ints | Floats | Bools) -> Bools:
    """Mark the rows at which any of the keys changes."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def to_paths(
    records: WearRecords, new: float, limit: float, circumstances: Circumstances | None = None
) -> Paths:
    """Check the records and cut them into paths."""
    if not (np.isfinite(new) and np.isfinite(limit)) or new == limit:
        raise ValueError(f"new ({new}) and limit ({limit}) must be two different finite numbers")
    size = np.size(records.usage)
    usage = _numbers(records.usage, "usage", size)
    value = _numbers(records.value, "value", size, may_lack=True)
    age = usage if records.age is None else _numbers(records.age, "age", size, may_lack=True)
    if np.any(age < 0):
        raise ValueError("age must not be negative: give NaN where it is unknown")
    cycle = _numbers(records.cycle, "cycle", size).astype(np.int64)
    turning = _numbers(records.turning, "turning", size)
    part = _codes(records.part, "part", size)
    vehicle = part if records.vehicle is None else _codes(records.vehicle, "vehicle", size)
    is_rough = _numbers(records.is_age_rough, "is_age_rough", size) != 0

    order = _order(part, cycle, usage, turning, np.isnan(value))
    source = np.arange(size)[order]
    first = np.flatnonzero(run_starts(part[order], cycle[order]))
    heads = source[first]
    level = (value[order] - new) / (limit - new)
    start = np.where(cycle[heads] > 0, Start.RESTORED, Start.NEW)
    start[np.isnan(age[heads]) | is_rough[heads]] = Start.UNKNOWN
    if turning.any():
        # Turnings before a part's first reading may be missing from the records.
        start[(age[heads] > 0) & np.isfinite(value[heads])] = Start.UNKNOWN
    is_head = run_starts(part[order])
    path_part = np.cumsum(is_head)[first] - 1
    latest = source[np.roll(is_head, -1)]
    known, ones = circumstances or Circumstances(), np.broadcast_to(1.0, size)
    return Paths(
        source=source,
        level=level,
        usage=usage[order],
        turning=turning[order],
        count=ones,
        noise=ones,
        day=np.broadcast_to(np.nan, size) if known.day is None else known.day[order],
        instrument=np.broadcast_to(0, size)
        if known.instrument is None
        else known.instrument[order],
        length=np.diff(first, append=size),
        age=age[heads],
        start=start,
        part=path_part,
        vehicle=np.unique(vehicle[latest], return_inverse=True)[1][path_part],
        is_present=np.roll(run_starts(path_part), -1),
        rate_factor=np.ones(len(first)),
        factors={name: levels[part[heads]] for name, levels in known.factors.items()},
    )


def _column(values: ArrayLike, name: str, size: int) -> np.ndarray:
    array = np.asarray(values)
    if array.shape != (size,):
        raise ValueError(f"{name} has shape {array.shape}: give one value for each of {size} rows")
    return array


def _numbers(values: ArrayLike | None, name: str, size: int, may_lack: bool = False) -> Floats:
    if values is None:
        return np.broadcast_to(0.0, size)
    array = _column(values, name, size).astype(np.float64, copy=False)
    is_bad = np.isinf(array) if may_lack else ~np.isfinite(array)
    if is_bad.any():
        row = int(np.argmax(is_bad))
        raise ValueError(f"{name}[{row}] is {array[row]}: it must be a finite number")
    return array


def _codes(values: ArrayLike, name: str, size: int) -> Ints:
    labels = _column(values, name, size)
    if labels.dtype.kind in "iu":
        return labels.astype(np.int64, copy=False)
    return np.unique(labels, return_inverse=True)[1]


def _order(*keys: np.ndarray) -> Ints | slice:
    """A stable sort by the keys, first key first. Sorted input, the usual case, is not copied."""
    is_tied = np.ones(max(len(keys[0]) - 1, 0), dtype=bool)
    for key in keys:
        if np.any(is_tied & (key[1:] < key[:-1])):
            return np.lexsort(keys[::-1])
        is_tied &= key[1:] == key[:-1]
    return slice(None)
