"""One parameter's readings, checked and cut into paths: a path is one cycle of one part."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from railwear.models.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class WearRecords:
    """Readings of one parameter on parts of one kind, one array element a row, in any order.

    A row whose `value` is NaN is not a reading but a question: what is the value at this usage?
    Add one at a part's present usage to forecast from there, or for a part never measured.

    Attributes:
        part: The part's label.
        usage: The part's own clock, which never runs back. Its zero is arbitrary.
        value: The reading.
        age: Usage since the cycle began; NaN where unknown. By default, `usage`.
        cycle: Rises by one at each renewal of the parameter; 0 is the part as new.
        turning: For a parameter that reprofiling costs, such as a wheel's diameter: the number
            of reprofilings so far. The step at each one is not counted as running wear.
        vehicle: Parts of one vehicle share some of their wear rate. A part's latest one counts.
        is_age_rough: True where the cycle's start was only estimated.
    """

    part: ArrayLike
    usage: ArrayLike
    value: ArrayLike
    age: ArrayLike | None = None
    cycle: ArrayLike | None = None
    turning: ArrayLike | None = None
    vehicle: ArrayLike | None = None
    is_age_rough: ArrayLike | None = None


class Start(IntEnum):
    """What is known of the level at which a path began."""

    NEW = 0
    RESTORED = 1
    UNKNOWN = 2


@dataclass(frozen=True)
class Paths:
    """Rows in order of part, cycle and usage. `level` is 0 when new and 1 at the limit."""

    source: Ints  # by row: its place in the records
    level: Floats
    usage: Floats
    turning: Floats
    first: Ints  # by path: its first row
    length: Ints
    age: Floats  # at its first row
    start: Ints
    part: Ints
    vehicle: Ints

    @property
    def last(self) -> Ints:
        return self.first + self.length - 1


def run_starts(*keys: Ints) -> Bools:
    """Mark the rows at which any of the keys changes."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def to_paths(records: WearRecords, new: float, limit: float) -> Paths:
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
    first = np.flatnonzero(run_starts(part[order], cycle[order]))
    heads = order[first]
    level = (value[order] - new) / (limit - new)
    start = np.where(cycle[heads] > 0, Start.RESTORED, Start.NEW)
    start[np.isnan(age[heads]) | is_rough[heads]] = Start.UNKNOWN
    if turning.any():
        # Turnings before a part's first reading may be missing from the records.
        start[(age[heads] > 0) & np.isfinite(value[heads])] = Start.UNKNOWN
    is_head = run_starts(part[order])
    path_part = np.cumsum(is_head)[first] - 1
    latest = order[np.roll(is_head, -1)]
    return Paths(
        source=order,
        level=level,
        usage=usage[order],
        turning=turning[order],
        first=first,
        length=np.diff(first, append=size),
        age=age[heads],
        start=start,
        part=path_part,
        vehicle=np.unique(vehicle[latest], return_inverse=True)[1][path_part],
    )


def _column(values: ArrayLike, name: str, size: int) -> np.ndarray:
    array = np.asarray(values)
    if array.shape != (size,):
        raise ValueError(f"{name} has shape {array.shape}: give one value for each of {size} rows")
    return array


def _numbers(values: ArrayLike | None, name: str, size: int, may_lack: bool = False) -> Floats:
    if values is None:
        return np.zeros(size)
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


def _order(*keys: np.ndarray) -> Ints:
    """A stable sort by the keys, first key first. Sorted input, the usual case, costs little."""
    is_tied = np.ones(max(len(keys[0]) - 1, 0), dtype=bool)
    for key in keys:
        if np.any(is_tied & (key[1:] < key[:-1])):
            return np.lexsort(keys[::-1])
        is_tied &= key[1:] == key[:-1]
    return np.arange(len(keys[0]))
