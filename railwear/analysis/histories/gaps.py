"""What one parameter says about a renewal between two readings.

The gap is seen with one reading on either side. After a renewal the new level holds; after a slip
the part is back on its old course; and gauge noise is small. Wear is counted from 0 when new to 1
at the limit, and a gap takes the row of the reading that ends it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from railwear.config.components import Parameter
from railwear.models.arrays import Bools, Floats, Ints

_SLIP = 0.005  # density of a slip: one reading in a hundred, spread over two allowances
_SHIFTED_POINT = 0.002  # the chance that a reading is written ten times too small
_SECOND_SLIP = 5e-4  # the odds that its neighbour is one too, where the two agree
_UNEXPLAINED = 5e-4  # density of a neighbouring gap that is off course for reasons of its own
_UNTOUCHED = 0.01  # chance that a renewal leaves a parameter on its course
_RATE_SPREAD = 0.4  # between parts
_LEVELS = np.linspace(0, 1, 6)
_SAMPLE = 50_000


def _bell(distance: Floats, sd: Floats | float) -> Floats:
    """A normal density with a wider one mixed in."""
    square = (distance / sd) ** 2
    return np.asarray((0.9 * np.exp(-square / 2) + 0.05 * np.exp(-square / 8)) / (2.5066 * sd))


def _robust_sd(distance: Floats) -> float:
    return float(np.quantile(np.abs(distance), 0.7) / 1.0364)


@dataclass(frozen=True)
class Gaps:
    """One parameter's readings, by part and in the order taken."""

    is_restored: bool
    visit: Ints  # part and step in one rising number
    usage: Floats
    wear: Floats
    follows: Bools  # the reading before is of the same part
    is_open: Bools  # and no turning is logged in between
    rates: Floats  # the fleet's, at each of _LEVELS
    noise: float  # of the difference between two readings
    zero: float  # the wear that a reading of 0 stands for

    @property
    def young_rate(self) -> float:
        return float(self.rates[0])

    def spread(self, growth: Floats) -> Floats:
        return np.hypot(self.noise, _RATE_SPREAD * growth)

    def course(self, rows: Ints) -> tuple[Floats, Floats]:
        """The wear expected over each gap, and the wear beyond that."""
        before = self.wear[rows - 1]
        growth = np.interp(before, _LEVELS, self.rates) * (self.usage[rows] - self.usage[rows - 1])
        return growth, self.wear[rows] - before - growth

    @cached_property
    def is_suspect(self) -> Bools:
        gain = np.diff(self.wear, prepend=0)
        is_off = gain < -max(2.5 * self.noise, 0.04)
        if not self.is_restored:
            rows = np.flatnonzero(gain > 4 * self.noise)
            growth, excess = self.course(rows)
            is_off[rows] = excess > 4 * self.spread(growth)
        return np.asarray(self.is_open & is_off & (self.visit > np.roll(self.visit, 1)))

    def suspects(self) -> Ints:
        return self.visit[self.is_suspect]

    def spanning(self, visits: Ints) -> tuple[Ints, Ints]:
        """The visits that fall in an open gap, as places among those given, and those gaps."""
        rows = np.searchsorted(self.visit, visits)
        at = np.flatnonzero(np.append(self.is_open, False)[rows])
        return at, rows[at]

    def log_odds(self, rows: Ints) -> tuple[Floats, Floats]:
        """For a turning and for a replacement in each gap, against neither."""
        growth, excess = self.course(rows)
        neither = _bell(excess, self.spread(growth)) + self._slip_density(rows)
        # Wear can leap forward, but metal does not come back.
        neither += np.where(excess > 0, 0.003, 1e-6)
        fresh = self._landing_density(rows)
        if self.is_restored:
            turned = replaced = fresh
        else:
            turned, replaced = self._cut_density(excess), fresh * (excess < 0)
        return np.log(turned / neither + _UNTOUCHED), np.log(replaced / neither + _UNTOUCHED**2)

    def _slip_density(self, rows: Ints) -> Floats:
        """Either end of the gap is a slip, weighed by how well the readings beyond then agree.

        In a large fleet two slips in a row will agree by chance, so those are weighed too.
        """
        start, end = rows - 1, rows
        density = self._after(end, to=start) * (1 + self._shifted_density(rows) / _SLIP)
        density += self._before(start, to=end)
        later = np.minimum(end + 1, len(self.wear) - 1)
        has_later, has_earlier = self.is_open[later] & (later > end), self.is_open[start]
        density[has_later] += _SECOND_SLIP * self._after(later[has_later], start[has_later])
        density[has_earlier] += _SECOND_SLIP * self._before(
            start[has_earlier] - 1, end[has_earlier]
        )
        return _SLIP * density

    def _shifted_density(self, rows: Ints) -> Floats:
        """Of a point misplaced at the gap's end: wear of 4.6 written as 0.46 looks renewed."""
        growth, excess = self.course(rows)
        meant = excess + 9 * (self.wear[rows] - self.zero)
        return np.asarray(10 * _SHIFTED_POINT * _bell(meant, self.spread(growth)))

    def _after(self, slips: Ints, to: Ints) -> Floats:
        """The agreement of the reading after each slip; 1 where there is none."""
        later = np.minimum(slips + 1, len(self.wear) - 1)
        agreement = self._agreement(self.wear[later], self.usage[later], slips, to)
        return np.where(self.is_open[later] & (later > slips), agreement, 1.0)

    def _before(self, slips: Ints, to: Ints) -> Floats:
        """The same for the reading before. A cycle's first has only a renewed part's level."""
        earlier, is_inside = np.maximum(slips - 1, 0), self.is_open[slips]
        has_start = self.is_restored & (self.follows[slips] | (self.usage[slips] > 0))
        wear = np.where(is_inside, self.wear[earlier], 0.0)
        usage = np.where(self.follows[slips], self.usage[earlier], 0.0)
        return np.where(is_inside | has_start, self._agreement(wear, usage, slips, to), 1.0)

    def _agreement(self, wear: Floats, usage: Floats, slips: Ints, to: Ints) -> Floats:
        """How much better a reading agrees with the far end of a gap than with a supposed slip."""

        def density(rows: Ints) -> Floats:
            rate = np.interp((wear + self.wear[rows]) / 2, _LEVELS, self.rates)
            growth = rate * (self.usage[rows] - usage)
            return _bell(self.wear[rows] - wear - growth, self.spread(growth))

        return density(to) / (density(slips) + _UNEXPLAINED)

    def _landing_density(self, rows: Ints) -> Floats:
        """Of the wear found after a renewal: as this depot's renewals leave it, or anywhere."""
        known = np.flatnonzero(self.follows & (np.diff(self.wear, prepend=0) < -0.4))
        centre, sd = 0.0, 0.06
        if len(known) >= 10:
            left = self.wear[known] - self._regrown(known)
            centre = float(np.median(left))
            sd = _robust_sd(left - centre)
        regrown, wear = self._regrown(rows), self.wear[rows]
        usual = _bell(wear - centre - regrown, np.hypot(max(sd, self.noise, 0.02), regrown / 2))
        return np.asarray(0.9 * usual + 0.1 * np.where((wear > -0.2) & (wear < 0.8), 1, 0.05))

    def _regrown(self, rows: Ints) -> Floats:
        return 0.7 * self.young_rate * (self.usage[rows] - self.usage[rows - 1])

    def _cut_density(self, excess: Floats) -> Floats:
        """Of the metal that the lathe takes: lognormal, about a tenth of the allowance."""
        cut = np.maximum(excess, 1e-9)
        return np.asarray(np.where(excess > 0, _bell(np.log(cut / 0.1), 0.9) / cut, 0.0))


def find_gaps(readings: pd.DataFrame, width: int, name: str, parameter: Parameter) -> Gaps | None:
    """The gaps of one parameter, or None if it has none without a logged turning."""
    rows = np.flatnonzero((readings["parameter"] == name) & readings["usage"].notna())
    wear = readings["value"].to_numpy("float64")[rows] - parameter.new
    wear /= parameter.limit - parameter.new
    is_possible = _is_possible(wear)
    rows, wear = rows[is_possible], wear[is_possible].clip(-100, 100)
    part, step, turning = (readings[key].to_numpy()[rows] for key in ("part_id", "step", "turning"))
    follows = np.diff(part, prepend=-1) == 0
    is_open = follows & (np.diff(turning, prepend=0) == 0)
    if not is_open.any():
        return None
    usage = readings["usage"].to_numpy("float64")[rows]
    sample = np.flatnonzero(is_open)
    rates, noise = _usual_course(usage, wear, sample[:: len(sample) // _SAMPLE + 1])
    visit = part.astype(np.int64) * width + step
    zero = parameter.new / (parameter.new - parameter.limit)
    return Gaps(parameter.restored, visit, usage, wear, follows, is_open, rates, noise, zero)


def _is_possible(wear: Floats) -> Bools:
    """False far outside both the allowance and the fleet's readings, as a misplaced point lands."""
    low, high = np.quantile(wear[:: len(wear) // _SAMPLE + 1], [0.1, 0.9]) if len(wear) else (0, 1)
    return np.asarray((wear > min(low, 0) - 0.6) & (wear < max(high, 1) + 1))


def _usual_course(usage: Floats, wear: Floats, rows: Ints) -> tuple[Floats, float]:
    """The fleet's rate at each level, and the noise of a gap, with renewals and slips left out."""
    run, gain = usage[rows] - usage[rows - 1], wear[rows] - wear[rows - 1]
    rate = max(float(np.median(gain[run > 0] / run[run > 0])), 0) if np.any(run > 0) else 0.0
    distinct = np.diff(np.unique(wear[rows].round(9)))
    gauge_step = float(np.quantile(distinct, 0.25)) if len(rows) > 3 * len(distinct) > 0 else 0.0
    excess = gain - rate * run
    least = max(gauge_step / 2, 0.002)
    noise = max(1.4826 * float(np.median(np.abs(excess))), least)
    is_usual = (np.abs(excess) < 4 * np.hypot(noise, rate * run / 2)) & (gain > -max(0.3, least))
    if not np.any(is_usual & (run > 0)):
        return np.full(len(_LEVELS), rate), least
    run, gain, middle = run[is_usual], gain[is_usual], (wear[rows] - gain / 2)[is_usual]
    rate, lean = max(gain.sum() / run.sum(), 0), 5 * run.mean()
    band = np.rint(middle.clip(0, 1) * (len(_LEVELS) - 1)).astype(np.int64)
    gained, ran = (np.bincount(band, each, len(_LEVELS)) for each in (gain, run))
    rates = np.maximum((gained + rate * lean) / (ran + lean), 0)
    return rates, max(_robust_sd(gain - rates[band] * run), least)
