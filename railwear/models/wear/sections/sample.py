"""The sections' samples: one reading of each path, moved to the section's age and filtered."""

from dataclasses import dataclass

import numpy as np

from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.sections.binning import NO_SECTION, age_bins, grid_ages, nearest_on_grid
from railwear.models.wear.sections.gauge import gross_errors, half_width
from railwear.models.wear.sections.readings import Readings, starts

_TOO_FEW_FOR_RULE = 10
"""No value of so few can lie over 3σ from their mean, so such a section flags nothing."""


@dataclass(frozen=True)
class Windows:
    """By section: the wear that passes the 3σ rule, `mean` ± `half_width` at its `age`.

    `edges` are the least age of the first section, those between sections, and the last's greatest.
    """

    edges: Floats
    age: Floats
    mean: Floats
    slope: Floats
    half_width: Floats

    def is_outside(self, age: Floats, wear: Floats, section: Ints | None = None) -> Bools:
        """For readings in these sections, or else in those of their ages. False in none."""
        if section is None:
            is_within = (age >= self.edges[0]) & (age <= self.edges[-1])
            section = np.where(is_within, np.searchsorted(self.edges[1:-1], age), NO_SECTION)
        expected = self.mean[section] + self.slope[section] * (age - self.age[section])
        is_far = np.abs(wear - expected) > self.half_width[section]
        return np.asarray(is_far & (section != NO_SECTION))


@dataclass(frozen=True)
class Sample:
    """Section statistics, in wear, and the members that they come from."""

    age: Floats
    n: Ints
    n_gross: Ints
    mean: Floats
    sd: Floats

    member: Ints
    """The readings that stand for their paths, section by section."""
    section: Ints
    """Of each member, as are the next three."""
    moved: Floats
    shift: Floats
    is_kept: Bools

    section_of_reading: Ints
    is_gross_reading: Bools
    windows: Windows

    def kept_in(self, section: int) -> Ints:
        """The members of one section that are no gross errors."""
        first, last = np.searchsorted(self.section, [section, section + 1])
        return int(first) + np.flatnonzero(self.is_kept[first:last])

    def scores(self, sections: Bools) -> tuple[Ints, Floats]:
        """The members of those sections that have scatter, and how many σ each is off the mean."""
        among = np.flatnonzero((sections & (self.sd > 0))[self.section])
        section = self.section[among]
        return among, (self.moved[among] - self.mean[section]) / self.sd[section]


def take_sample(readings: Readings, step: float, width: float | None) -> Sample:
    """Sort readings into sections, move them to their section's age, and flag gross errors."""
    grid = None if width else grid_ages(readings)
    of_reading = age_bins(readings, width) if grid is None else nearest_on_grid(readings.age, grid)
    # One more than the section, so that readings with none have a place in tables too.
    slot = of_reading + 1
    centre = _means(slot, readings.age) if grid is None else np.append(0, grid)
    member = _members(readings, slot, centre)
    member = member[np.argsort(of_reading[member].astype(np.int16), kind="stable")]
    section = of_reading[member]
    own_age, wear = readings.age[member], readings.wear[member]
    age = _means(section, own_age) if grid is None else grid

    slope = _slopes(section, own_age, wear, step)
    shift = slope[section] * (age[section] - own_age)
    moved = wear + shift
    samples = _split(section, moved)
    flags = [gross_errors(values, step=step) for values in samples]
    kept = [values[~is_gross] for values, is_gross in zip(samples, flags, strict=True)]
    is_kept = ~np.concatenate(flags)
    n = np.array([len(values) for values in kept])
    # Measured from one of the values, so that equal values have σ = 0 exactly.
    mean = np.array([values[0] + (values - values[0]).mean() for values in kept])
    sd = np.array([(values - values[0]).std() for values in kept])

    window = np.where(
        n > _TOO_FEW_FOR_RULE,
        [half_width(m, s, step) for m, s in zip(mean, sd, strict=True)],
        np.inf,
    )
    windows = Windows(_edges(slot, readings.age, len(age)), age, mean, slope, window)
    is_gross = windows.is_outside(readings.age, readings.wear, of_reading)
    is_gross[member] = ~is_kept
    n_gross = np.bincount(of_reading[is_gross], minlength=len(age))
    members = (member, section, moved, shift, is_kept)
    return Sample(age, n, n_gross, mean, sd, *members, of_reading, is_gross, windows)


def _edges(slot: Ints, age: Floats, sections: int) -> Floats:
    youngest, oldest = np.full(sections + 1, np.inf), np.full(sections + 1, -np.inf)
    np.minimum.at(youngest, slot, age)
    np.maximum.at(oldest, slot, age)
    return np.concatenate([youngest[1:2], (oldest[1:-1] + youngest[2:]) / 2, oldest[-1:]])


def _members(readings: Readings, slot: Ints, centre: Floats) -> Ints:
    """Of each path's readings in a section, the nearest its centre; of equals, the most worn."""
    is_first = starts(readings.path) | starts(slot)
    is_member = is_first & np.roll(is_first, -1)
    candidates = np.flatnonzero(~is_member)
    first, pair = np.flatnonzero(is_first[candidates]), np.cumsum(is_first[candidates]) - 1
    distance = np.abs(readings.age[candidates] - centre[slot[candidates]])
    is_nearest = distance == np.minimum.reduceat(distance, first)[pair]
    wear = np.where(is_nearest, readings.wear[candidates], -np.inf)
    best = np.flatnonzero(wear == np.maximum.reduceat(wear, first)[pair])
    is_member[candidates[best[starts(pair[best])]]] = True
    return np.flatnonzero(is_member & (slot > 0))


def _slopes(section: Ints, age: Floats, wear: Floats, step: float) -> Floats:
    """The fleet's rate of wear at each section, from its neighbours, with outliers left out."""
    if not section[-1]:
        return np.zeros(1)
    centres = []
    for ages, values in zip(_split(section, age), _split(section, wear), strict=True):
        kept = ~gross_errors(values, step=step)
        centres.append((ages[kept].mean(), values[kept].mean()))
    ages, means = np.transpose(centres)
    return np.asarray(np.gradient(means, ages))


def _split(section: Ints, values: Floats) -> list[Floats]:
    """The values of each section, given in the sections' order."""
    return np.split(values, np.searchsorted(section, np.arange(1, section[-1] + 1)))


def _means(section: Ints, values: Floats) -> Floats:
    return np.asarray(np.bincount(section, values) / np.maximum(np.bincount(section), 1))
