"""The sections' samples: one reading of each run, moved to the section's age and filtered."""

from dataclasses import dataclass

import numpy as np

from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.sections.binning import NO_SECTION, age_bins, grid_ages, nearest_on_grid
from railwear.models.wear.sections.gauge import gross_errors, reach
from railwear.models.wear.sections.readings import Readings, starts


@dataclass(frozen=True)
class Sample:
    """Section statistics, in wear, and the members that they come from."""

    age: Floats
    n: Ints
    n_gross: Ints
    mean: Floats
    sd: Floats

    member: Ints
    """The readings that stand for their runs, section by section."""
    section: Ints
    """Of each member, as are the next three."""
    moved: Floats
    shift: Floats
    is_kept: Bools

    section_of_reading: Ints
    is_gross_reading: Bools

    def kept_in(self, section: int) -> Ints:
        first, last = np.searchsorted(self.section, [section, section + 1])
        return int(first) + np.flatnonzero(self.is_kept[first:last])

    def scores(self, sections: Bools) -> tuple[Ints, Floats]:
        """The members of those sections that have scatter, and how many σ each is off the mean."""
        among = np.flatnonzero((sections & (self.sd > 0))[self.section])
        section = self.section[among]
        return among, (self.moved[among] - self.mean[section]) / self.sd[section]


def take_sample(readings: Readings, step: float, width: float | None) -> Sample:
    grid = None if width else grid_ages(readings)
    of_reading = age_bins(readings, width) if grid is None else nearest_on_grid(readings.age, grid)
    placed = np.flatnonzero(of_reading != NO_SECTION)
    centre = _means(of_reading[placed], readings.age[placed]) if grid is None else grid
    member = _members(readings, placed, of_reading[placed], centre)
    member = member[np.argsort(of_reading[member].astype(np.int16), kind="stable")]
    section = of_reading[member]
    age = _means(section, readings.age[member]) if grid is None else grid

    slope = _slopes(section, readings.age[member], readings.wear[member], step)
    shift = slope[of_reading] * (age[of_reading] - readings.age)
    moved = readings.wear + shift
    is_kept = ~_gross_by_section(section, moved[member], step)
    mean, sd = _mean_and_sd(section[is_kept], moved[member][is_kept])

    window = np.array([reach(m, s, step) for m, s in zip(mean, sd, strict=True)])
    n = np.bincount(section[is_kept])
    is_gross = np.abs(moved - mean[of_reading]) > np.where(n > 10, window, np.inf)[of_reading]
    is_gross &= of_reading != NO_SECTION
    is_gross[member] = ~is_kept
    n_gross = np.bincount(of_reading[is_gross], minlength=len(age))
    members = (member, section, moved[member], shift[member], is_kept)
    return Sample(age, n, n_gross, mean, sd, *members, of_reading, is_gross)


def _members(readings: Readings, placed: Ints, section: Ints, centre: Floats) -> Ints:
    """Of each run's readings in a section, the nearest its centre; of equals, the most worn."""
    is_first = starts(readings.run[placed]) | starts(section)
    first, pair = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    distance = np.abs(readings.age[placed] - centre[section])
    is_nearest = distance == np.minimum.reduceat(distance, first)[pair]
    wear = np.where(is_nearest, readings.wear[placed], -np.inf)
    best = np.flatnonzero(wear == np.maximum.reduceat(wear, first)[pair])
    return placed[best[starts(pair[best])]]


def _slopes(section: Ints, age: Floats, wear: Floats, step: float) -> Floats:
    """The fleet's rate of wear at each section, from its neighbours, with slips left out."""
    if not section[-1]:
        return np.zeros(1)
    kept = ~_gross_by_section(section, wear, step)
    ages, means = _means(section[kept], age[kept]), _means(section[kept], wear[kept])
    return np.asarray(np.gradient(means, ages))


def _gross_by_section(section: Ints, wear: Floats, step: float) -> Bools:
    samples = np.split(wear, np.flatnonzero(starts(section))[1:])
    return np.concatenate([gross_errors(sample, step=step) for sample in samples])


def _means(section: Ints, values: Floats) -> Floats:
    return np.bincount(section, values) / np.bincount(section)


def _mean_and_sd(section: Ints, values: Floats) -> tuple[Floats, Floats]:
    mean = _means(section, values)
    mean += _means(section, values - mean[section])  # so that equal values have σ = 0 exactly
    return mean, np.sqrt(_means(section, (values - mean[section]) ** 2))
