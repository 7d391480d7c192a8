"""The routine inspections of a group's vehicles, apart from the lathe's own readings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import changes, day_numbers, order_by
from railwear.analysis.histories.tables import Group
from railwear.analysis.lathe.layout import Layout
from railwear.analysis.lathe.traces import Trace
from railwear.analysis.plan.months import MONTH_DAYS
from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.lathe.history import Inspections
from railwear.models.lathe.learn import usual_intervals

ASSUMED_DAYS = 30.0
"""Between inspections, where no vehicle has had two."""

_MOSTLY = 0.8
_ASSUMED_VISITS = 15  # in a cycle, where neither dates nor a second inspection tell
_ONE_INSPECTION = 0.2  # of the usual gap: readings of a vehicle within it were taken together


@dataclass(frozen=True)
class Rounds:
    """The inspections, and what follows from them.

    Attributes
    ----------
    first_time, interval, pace
        By vehicle: the time of its first reading, the usual time between its inspections, and its
        usage in a unit of time.
    is_interval_known
        False where `interval` is assumed.
    last_of_cycle
        By cycle: the last inspection that read its first profile, or -1.
    latest
        By profile and cycle: its last routine reading, or NaN.
    """

    inspections: Inspections
    first_time: Floats
    interval: Floats
    pace: Floats
    is_interval_known: bool
    last_of_cycle: Ints
    latest: Floats

    @property
    def is_monthly(self) -> bool:
        """Whether a vehicle is inspected on one day of the month, if the times are dates."""
        is_pair = np.diff(self.inspections.vehicle) == 0
        days = np.diff(in_even_months(self.inspections.time))[is_pair]
        is_same_day = np.abs((days / MONTH_DAYS).round() * MONTH_DAYS - days) < 0.5
        return bool(is_pair.any() and is_same_day.mean() > _MOSTLY)

    def latest_before(self, vehicle: Ints, time: Floats) -> Ints:
        """Each vehicle's latest inspection at or before this time, or -1."""
        seen = self.inspections
        times, rank = np.unique(np.r_[seen.time, time], return_inverse=True)
        keys = np.r_[seen.vehicle, vehicle] * len(times) + rank
        row = np.searchsorted(keys[: len(seen.time)], keys[len(seen.time) :], side="right") - 1
        return np.where(np.append(seen.vehicle, -1)[row] == vehicle, row, -1)


def in_even_months(day: Floats) -> Floats:
    """Days since 1970 if all months were equally long. A month's last day is its 30th."""
    date = day.astype(np.int64).astype("datetime64[D]")
    month = date.astype("datetime64[M]")
    is_last = (date + 1).astype("datetime64[M]") > month
    return month.astype(float) * MONTH_DAYS + np.where(is_last, 29, (date - month).astype(float))


def find_rounds(
    group: Group, layout: Layout, traces: list[Trace], start: Floats, cycle_usage: float
) -> Rounds:
    """`traces` are the profiles', `start` each cycle's, and `cycle_usage` a usual cycle's."""
    _, axles, vehicles = layout.shape
    first_time = np.full(vehicles, np.inf)
    np.minimum.at(first_time, layout.vehicle[traces[0].place], traces[0].time)
    gaps = _own_gaps(traces[0].take(~traces[0].is_before & ~traces[0].is_after))
    routine = [trace.take(_is_routine(trace, gaps)) for trace in traces]
    reach = _ONE_INSPECTION * (np.median(gaps) if len(gaps) else 0)
    del gaps
    number, vehicle, time = _number_inspections(layout, routine, reach)
    numbers = np.split(number, np.cumsum([len(trace.time) for trace in routine])[:-1])

    readings = np.full((len(traces), axles, len(time)), np.nan)
    for table, trace, own in zip(readings, routine, numbers, strict=True):
        np.fmax.at(table, (layout.axle[trace.place], own), trace.level)
    age, main = np.full(readings.shape[1:], np.nan), routine[0]
    stated = group.cycles["start_usage"].notna().to_numpy()[main.cycle]
    age[layout.axle[main.place], numbers[0]] = np.where(
        stated, main.usage - start[main.cycle], np.nan
    )
    inspections = Inspections(readings, age, vehicle, time)

    interval = usual_intervals(inspections, vehicles)
    is_known = bool(np.isfinite(interval).all())
    if not is_known:
        interval[:] = ASSUMED_DAYS if layout.is_dated else cycle_usage / _ASSUMED_VISITS
    assumed = group.component.daily_usage or cycle_usage / _ASSUMED_VISITS / ASSUMED_DAYS
    pace = _paces(group, layout, traces[0], assumed) if layout.is_dated else np.ones(vehicles)
    count = len(group.cycles)
    last = np.nan_to_num(main.last(numbers[0], count), nan=-1).astype(np.int64)
    latest = np.array([trace.last(trace.level, count) for trace in routine])
    return Rounds(inspections, first_time, interval, pace, is_known, last, latest)


def _number_inspections(
    layout: Layout, traces: list[Trace], reach: float
) -> tuple[Ints, Ints, Floats]:
    """Each reading's inspection, and each inspection's vehicle and time."""
    vehicle = np.concatenate([layout.vehicle[trace.place] for trace in traces])
    time = np.concatenate([trace.time for trace in traces])
    order = order_by(vehicle, time)
    vehicle, time = vehicle[order], time[order]
    is_first = changes(vehicle)
    is_first[1:] |= np.diff(time) > reach
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(is_first) - 1
    return number, vehicle[is_first], time[is_first]


def _own_gaps(trace: Trace) -> Floats:
    """The times between a wheel's readings within its cycles."""
    gaps = np.diff(trace.time)[np.diff(trace.cycle) == 0]
    return np.asarray(gaps[gaps > 0])


def _is_routine(trace: Trace, gaps: Floats) -> Bools:
    """A `before` reading is routine if it stands in for an inspection, and not soon after one."""
    is_plain = ~trace.is_before & ~trace.is_after
    if not (len(gaps) and trace.is_before.any()):
        return is_plain
    earlier = np.maximum.accumulate(np.where(is_plain, np.arange(len(is_plain)), 0))
    is_own = is_plain[earlier] & (trace.cycle[earlier] == trace.cycle)
    opening = np.searchsorted(trace.cycle, trace.cycle)
    since = trace.time - trace.time[np.where(is_own, earlier, opening)]
    is_soon = (since < 0.9 * np.quantile(gaps, 0.02)) & (is_own | trace.is_after[opening])
    return np.asarray(is_plain | (trace.is_before & ~is_soon))


def _paces(group: Group, layout: Layout, trace: Trace, assumed: float) -> Floats:
    """Each vehicle's mean daily usage on record; else the fleet's median, or what is assumed."""
    parts = group.parts
    part = group.cycles["part_id"].to_numpy()[trace.cycle]
    first = np.flatnonzero(changes(part))
    spans = pd.DataFrame(
        {
            "days": day_numbers(parts["date"])[part[first]] - trace.time[first],
            "usage": parts["usage"].to_numpy(float)[part[first]] - trace.usage[first],
            "vehicle": layout.vehicle[layout.of_part[part[first]]],
        }
    )
    sums = spans.dropna().groupby("vehicle").sum().reindex(range(layout.shape[2]))
    pace = (sums["usage"] / sums["days"]).where((sums > 0).all(axis=1))
    return np.asarray(pace.fillna(pace.median() if pace.notna().any() else assumed).to_numpy(float))
