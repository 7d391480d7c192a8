"""Applying a fitted law to every part."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.individual.doubt import Doubt
from railwear.models.wear.individual.idle import is_idle
from railwear.models.wear.individual.kalman import Filtered, run_filter
from railwear.models.wear.individual.law import Law, Slot
from railwear.models.wear.individual.pack import Pack, batches, pack_paths
from railwear.models.wear.individual.passage import (
    State,
    final_state,
    fresh_state,
    passage,
    side_spread,
)
from railwear.models.wear.individual.prior import Prior, without_nominal_starts
from railwear.models.wear.individual.rates import Nest, Rates, improve_guess, settle_rates
from railwear.models.wear.individual.records import Paths, Start, run_starts
from railwear.models.wear.individual.slips import screen
from railwear.models.wear.individual.survivors import pull

SCORES = ndtri(np.array([0.1, 0.5, 0.9]))
_BATCH_ROWS = 100_000
_FOREVER = 1e6  # times the age of the oldest parts


@dataclass(frozen=True)
class PartForecasts:
    """Forecasts for each part from its last row, and findings on each row of the records.

    Arrays with three columns hold the 10, 50 and 90 % points. Parts are in their labels' order.

    Attributes:
        row: By part: its last row in the records, from whose usage the forecast counts.
        value: By part: its true value there; NaN where neither age nor readings tell.
        rate: By part: the present change of its value for each unit of usage.
        remaining: By part: usage until the true value reaches the limit; 0 once it has.
            NaN where `value` is, and where the part shows no wear.
        halfway: By part: usage until half of its present margin is worn away.
        next_cycle: By part: usage from its next renewal to the limit.
        readings: By part: how many readings of its present cycle were used.
        shows_wear: By part: false where its readings, or the whole fleet's, stay level.
        is_slip: By row: the reading fits neither those around it nor a change in the part.
        predicted: By row without a value: what a gauge would read there; NaN on other rows.
    """

    row: Ints
    value: Floats
    rate: Floats
    remaining: Floats
    halfway: Floats
    next_cycle: Floats
    readings: Ints
    shows_wear: Bools
    is_slip: Bools
    predicted: Floats


@dataclass(frozen=True)
class Forecaster:
    """A fitted law with what is needed to turn its results into the parameter's own units."""

    law: Law
    prior: Prior
    doubt: Doubt
    fleet_wears: bool
    restored_share: float
    new: float
    limit: float

    def forecast(self, paths: Paths) -> PartForecasts:
        is_present = np.roll(run_starts(paths.part), -1)
        parts, rows = int(is_present.sum()), len(paths.source)
        result = PartForecasts(
            row=paths.source[paths.last[is_present]],
            value=np.full((parts, 3), np.nan),
            rate=np.full(parts, np.nan),
            remaining=np.full((parts, 3), np.nan),
            halfway=np.full((parts, 3), np.nan),
            next_cycle=np.full((parts, 3), np.nan),
            readings=np.zeros(parts, dtype=np.int64),
            shows_wear=np.ones(parts, dtype=bool),
            is_slip=np.zeros(rows, dtype=bool),
            predicted=np.full((rows, 3), np.nan),
        )
        for chosen in batches(paths, _BATCH_ROWS):
            pack = pack_paths(paths, chosen, self.law.frame.unit)
            self._fill(result, pack, paths.source[pack.rows], is_present[pack.paths])
        return result

    def _fill(self, result: PartForecasts, pack: Pack, source: Ints, is_present: Bools) -> None:
        law, nest = self.law, Nest(pack)
        pack = screen(law, without_nominal_starts(pack, self.prior))
        guess = improve_guess(law, pack, nest, free_strangers=True)
        filtered = run_filter(law, pack, guess)
        wears = self._shows_wear(pack, filtered)
        is_level = ~wears & (pack.used >= 3)
        if is_level.any():
            # A line from the usual start would overshoot readings that stay level above it.
            pack = replace(pack, start=np.where(is_level, Start.UNKNOWN, pack.start))
            filtered = run_filter(law, pack, guess)
        rates = settle_rates(law, nest, filtered, True, pull(law, pack, guess.rate))
        result.is_slip[source] = pack.is_slip
        is_placed = (pack.start != Start.UNKNOWN)[pack.path] | (pack.rank > 0)
        asked = np.flatnonzero(~pack.is_reading & is_placed)
        result.predicted[source[asked]] = self._predict(filtered, rates, asked, pack.path[asked])

        if self.fleet_wears:
            result.next_cycle[pack.part[is_present]] = self._next_cycle(rates, is_present)
        paths = np.flatnonzero(is_present & is_placed[pack.last])
        state = self.doubt.widen(law, final_state(pack, guess, filtered, rates).take(paths))
        part = pack.part[paths]
        result.readings[part] = pack.used[paths]
        self._look_ahead(result, part, state, wears[paths])

    def _look_ahead(self, result: PartForecasts, part: Ints, state: State, wears: Bools) -> None:
        law, unit, scores = self.law, self.law.frame.unit, SCORES * self.doubt.stretch
        result.value[part] = self._values(np.vstack([state.dose_at(z) for z in scores]))
        level = law.dose.inverse(state.dose)
        pace = state.rate * law.clock.with_slope(state.age)[1] / law.dose.with_slope(level)[1]
        result.rate[part] = pace[0] * (self.limit - self.new) / unit
        remaining = self._passages(state, law.dose(np.ones(1)))
        halfway = self._passages(state, law.dose((1 + level) / 2))
        wears = wears & (remaining[:, 1] < _FOREVER)
        result.shows_wear[part] = wears
        is_worn_out = level.T >= 1
        is_told = wears[:, None] | is_worn_out
        result.remaining[part] = np.where(is_told, remaining * unit * (wears[:, None]), np.nan)
        result.halfway[part] = np.where(is_told, halfway * unit * ~is_worn_out, np.nan)

    def _next_cycle(self, rates: Rates, is_present: Bools) -> Floats:
        law = self.law
        variance = rates.part_variance[:, is_present] + law.variance(Slot.CYCLE_SD)
        state = replace(
            fresh_state(law, float(self.restored_share > 0)),
            rate=np.exp(rates.part_mean[:, is_present]),
            log_rate_variance=variance + self.doubt.variance[0],
        )
        return self._passages(state, law.dose(np.ones(1))) * law.frame.unit

    def _passages(self, state: State, goal: Floats) -> Floats:
        points = [passage(self.law, state, goal, -z) for z in SCORES * self.doubt.stretch]
        return np.sort(np.vstack(points), axis=0).T

    def _shows_wear(self, pack: Pack, filtered: Filtered) -> Bools:
        if self.fleet_wears:
            return ~is_idle(self.law, pack, filtered)
        return np.asarray(filtered.score[0] > 4 * np.sqrt(filtered.information[0]))

    def _predict(self, filtered: Filtered, rates: Rates, rows: Ints, path: Ints) -> Floats:
        """The 10, 50 and 90 % points of a reading at rows that have none."""
        law = self.law
        rate, loading = np.exp(rates.log_mean[:, path]), filtered.loading[:, rows]
        dose = (filtered.dose - filtered.surprise)[:, rows] + loading * rate
        level = law.dose.inverse(dose)
        slopes = law.dose.with_slope(level)[1] ** 2 - filtered.slope[:, rows] ** 2
        variance = np.maximum(filtered.variance[:, rows] + law.gauge_variance * slopes, 0)
        log_variance = rates.log_variance[:, path] + self.doubt.at(level)
        points = [
            dose + z * np.sqrt(variance + (loading * side_spread(rate, log_variance, z)) ** 2)
            for z in SCORES * self.doubt.stretch
        ]
        return self._values(np.vstack(points))

    def _values(self, doses: Floats) -> Floats:
        """Three rows of doses as three rising columns of values."""
        level = self.law.dose.inverse(doses.reshape(1, -1)).reshape(doses.shape)
        return np.sort(self.new + level.T * (self.limit - self.new), axis=1)
