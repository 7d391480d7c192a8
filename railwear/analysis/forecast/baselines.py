"""The two plain forecasts that a spreadsheet would make, with textbook intervals.

Both return the mean and standard deviation of each hidden reading.
"""

from dataclasses import dataclass

import numpy as np

from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.individual.records import run_starts


@dataclass(frozen=True)
class Readings:
    """In order of run and usage. A run is a stretch of one part between turnings."""

    run: Ints
    usage: Floats
    age: Floats
    value: Floats

    def take(self, rows: Bools | Ints) -> "Readings":
        return Readings(self.run[rows], self.usage[rows], self.age[rows], self.value[rows])

    def last_of(self, runs: Ints) -> "Readings":
        return self.take(np.searchsorted(self.run, runs, side="right") - 1)


def fleet_rate(shown: Readings, hidden: Readings, new: float) -> tuple[Floats, Floats]:
    """The last reading, moved on at the fleet's mean rate; the variance grows with usage."""
    points = _with_starts(shown, new)
    is_step = (np.diff(points.run) == 0) & (np.diff(points.usage) > 0)
    usage, wear = np.diff(points.usage)[is_step], np.diff(points.value)[is_step]
    rate = variance = np.nan
    if is_step.any():
        rate = wear.sum() / usage.sum()
        variance = np.mean((wear - rate * usage) ** 2 / usage)
    last = shown.last_of(hidden.run)
    ahead = hidden.usage - last.usage
    return last.value + rate * ahead, np.sqrt(variance * np.abs(ahead))


def own_line(shown: Readings, hidden: Readings, new: float) -> tuple[Floats, Floats]:
    """A least-squares line through each run, with the residual variance pooled over runs.

    A run with a single point has no line, and falls back on the fleet's rate.
    """
    points = _with_starts(shown, new)
    run, at = points.run, hidden.run
    count = np.maximum(np.bincount(run), 1)
    usage, value = np.bincount(run, points.usage) / count, np.bincount(run, points.value) / count
    x, y = points.usage - usage[run], points.value - value[run]
    has_line = _usages(points) > 1
    xx = np.where(has_line, np.bincount(run, x * x), np.nan)
    slope = np.bincount(run, x * y) / xx
    freedom = np.sum(count[has_line] - 2)
    variance = np.nansum((y - slope[run] * x) ** 2) / freedom if freedom else np.nan
    ahead = hidden.usage - usage[at]
    line = (
        value[at] + slope[at] * ahead,
        np.sqrt(variance * (1 + 1 / count[at] + ahead**2 / xx[at])),
    )
    mean, sd = np.where(has_line[at], line, fleet_rate(shown, hidden, new))
    return mean, sd


def _usages(readings: Readings) -> Ints:
    """By run: at how many different usages it was read."""
    is_fresh = run_starts(readings.run) | (np.diff(readings.usage, prepend=np.nan) != 0)
    return np.bincount(readings.run[is_fresh])


def _with_starts(shown: Readings, new: float) -> Readings:
    """Give a run that was read only once its nominal start as a second point, if it has an age."""
    at = np.flatnonzero(run_starts(shown.run) & (_usages(shown)[shown.run] == 1) & (shown.age > 0))
    return Readings(
        np.insert(shown.run, at, shown.run[at]),
        np.insert(shown.usage, at, (shown.usage - shown.age)[at]),
        np.insert(shown.age, at, 0),
        np.insert(shown.value, at, new),
    )
