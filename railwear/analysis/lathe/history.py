"""A group's readings and cycles, as the visits to the lathe that its model learns from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import changes, codes, day_numbers, labels
from railwear.analysis.histories.tables import Group
from railwear.analysis.lathe.inspections import Rounds
from railwear.analysis.lathe.layout import Layout
from railwear.analysis.lathe.traces import Curve, Trace
from railwear.models.arrays import Floats, Ints
from railwear.models.lathe.cut import learn_targets
from railwear.models.lathe.history import (
    UNSTATED,
    Exposure,
    PastVisits,
    expected_worst,
    true_levels,
)

_ONE_VISIT = 3  # days within which a vehicle's turnings are one visit
_FILTERED = 5  # readings before a turning that tell its true level
_YOUNG = 1.5  # inspection intervals, within which a first reading tells what a turning left
_OFTEN_READ = 0.3  # of the turnings, measured at once: rarer ones may be readings out of place
_RATE_ERROR = 0.3  # of a part's rate as a guide to the first weeks of one cycle
_UNKNOWN_NOISE = 0.02  # of the wear allowance: a gauge's noise where there is no wear model


@dataclass(frozen=True)
class Ledger:
    """A group with what its wheels' cycles are measured by.

    Attributes
    ----------
    trace, curve
        Those of the first profile. `curve` is None where its wear has no model.
    new, allowance
        Its level on a new wheel, and the wear from there to its limit.
    metal, running
        The diameter's readings, with its metal as `level`, and its loss in a unit of usage.
    """

    group: Group
    layout: Layout
    trace: Trace
    curve: Curve | None
    new: float
    allowance: float
    metal: Trace | None
    running: float

    def column(self, name: str) -> Floats:
        return np.asarray(self.group.cycles[name].to_numpy(float))

    @property
    def rate(self) -> Floats:
        """By cycle: its part's rate of transformed wear."""
        assert self.curve is not None
        return np.asarray(self.curve.rate[self.group.cycles["part_id"].to_numpy()])


def cycle_starts(ledger: Ledger) -> Floats:
    """By cycle: the part's usage when it began.

    Where that is unknown, or too long ago to be true, it is reckoned from the first reading.
    """
    trace, count, stated = ledger.trace, len(ledger.group.cycles), ledger.column("start_usage")
    first = trace.first(trace.usage, count)
    if ledger.curve is None:
        return np.where(np.isnan(stated), first, stated)
    worn = ledger.curve.usage_between(ledger.new, trace.first(trace.level, count), ledger.rate)
    whole = ledger.curve.usual_usage(ledger.new, ledger.new + ledger.allowance)
    is_false = first - stated > worn + 2 * whole
    return np.where(np.isnan(stated) | is_false, first - np.minimum(worn, 2 * whole), stated)


def exposure_of(ledger: Ledger, rounds: Rounds, start: Floats) -> Exposure:
    """A cycle that began before its vehicle was first measured counts from its first reading."""
    trace, cycles, layout = ledger.trace, ledger.group.cycles, ledger.layout
    end = ledger.column("end_usage") - start
    entry = trace.first(trace.usage, len(cycles)) - start
    since = rounds.first_time[layout.vehicle[layout.of_cycle]]
    is_watched = (cycles["turning"].to_numpy() > 0) & np.isfinite(since)
    if layout.is_dated:
        is_watched = day_numbers(cycles["start_date"]) >= since
    entry = np.where(is_watched, 0.0, np.maximum(entry, 0))
    return Exposure(entry, np.where(end > entry, end, np.nan), 1 / layout.shape[0])


def past_visits(
    ledger: Ledger, rounds: Rounds, start: Floats, exposure: Exposure
) -> tuple[PastVisits, list[str], Floats]:
    """The visits, the reasons that their labels number, and a sample of the targets."""
    layout, cycles = ledger.layout, ledger.group.cycles
    endings = _endings(ledger, rounds)
    cycle, visit = endings["cycle"].to_numpy(), endings["visit"].to_numpy()
    visits = endings.groupby("visit").agg(
        vehicle=("vehicle", "first"), time=("time", "min"), inspection=("inspection", "max")
    )
    vehicle, place = visits["vehicle"].to_numpy(), layout.of_cycle[cycle]

    def by_wheel(values: np.ndarray) -> Floats:
        spread = np.full((*layout.shape[:2], len(visits)), np.nan)
        spread[layout.side[place], layout.axle[place], visit] = values
        return spread

    def by_axle(values: np.ndarray) -> Floats:
        return _mean(by_wheel(values))

    is_replaced = by_axle(endings["is_replaced"].to_numpy())
    is_done, is_turned = np.isfinite(is_replaced), ~endings["is_replaced"].to_numpy()
    following = np.where(is_turned, cycle + 1, cycle)
    reasons = labels(cycles["ending_reason"])
    label = np.fmax.reduce(by_wheel(codes(cycles["ending_reason"], reasons)[cycle]), axis=0)

    left, noise = _levels_left(ledger, rounds)
    left = by_axle(np.where(is_turned, left[following], np.nan))
    targets, target = np.array([ledger.new]), np.full(left.shape, ledger.new)
    if np.isfinite(left).any():
        targets, target = learn_targets(left, noise)

    metal = metal_after = np.full(is_done.shape, np.nan)
    if (trace := ledger.metal) is not None:
        count, run = len(cycles), ledger.running
        ran = ledger.column("end_usage") - trace.last(trace.usage, count)
        before = trace.last(trace.level, count) - run * ran
        after = trace.first(trace.level, count) + run * (trace.first(trace.usage, count) - start)
        after = np.append(after, np.nan)[np.where(is_turned, following, endings["successor"])]
        others = _latest_metal(trace, layout, vehicle, visits["time"].to_numpy())
        metal = np.where(is_done, by_axle(before[cycle]), others)
        metal_after = np.where(is_done, by_axle(after), others)
    found = PastVisits(
        inspection=visits["inspection"].to_numpy(np.int64),
        time=visits["time"].to_numpy(float),
        pace=rounds.pace[vehicle],
        interval=rounds.interval[vehicle],
        is_done=is_done,
        is_replaced=is_replaced > 0,
        label=np.nan_to_num(label, nan=UNSTATED).astype(np.int64),
        age=by_axle(exposure.end[cycle]),
        level=expected_worst(*map(by_wheel, _levels_met(ledger, start, cycle))),
        target=target,
        metal=metal,
        metal_after=metal_after,
    )
    return found, list(reasons), targets


def _mean(wheels: Floats) -> Floats:
    """Over the first axis, of the values that are there."""
    count = np.isfinite(wheels).sum(axis=0)
    return np.asarray(np.nansum(wheels, axis=0) / np.where(count, count, np.nan))


def _endings(ledger: Ledger, rounds: Rounds) -> pd.DataFrame:
    """A row for each wheel that was turned or replaced, with the number of its visit."""
    group, layout, trace = ledger.group, ledger.layout, ledger.trace
    cycles, count = group.cycles, len(group.cycles)
    vehicle, part = layout.vehicle[layout.of_cycle], cycles["part_id"].to_numpy()
    ending = cycles["ending"].astype("str").to_numpy()
    is_turned = ending == "restored"
    ran = ledger.column("end_usage") - trace.last(trace.usage, count)
    reckoned = trace.last(trace.time, count) + ran / rounds.pace[vehicle]
    time, is_rough = reckoned, np.zeros(count, dtype=bool)
    if layout.is_dated:
        next_start = np.roll(day_numbers(cycles["start_date"]), -1)
        time = np.where(is_turned, next_start, day_numbers(group.parts["date"])[part])
        is_rough = np.roll((cycles["origin"] == "inferred").to_numpy(), -1) & (ending != "open")
        time = np.where(is_rough | np.isnan(time), np.fmin(reckoned, time), time)
    rows = pd.DataFrame({"cycle": np.arange(count), "place": layout.of_cycle, "vehicle": vehicle})
    rows = rows.assign(time=time, is_rough=is_rough, is_replaced=~is_turned)
    # A wheel was replaced only if another took its place: else its vehicle was withdrawn.
    order = rows.assign(time=np.where(ending == "open", np.inf, time)).sort_values(
        ["place", "time"]
    )
    rows["successor"] = order.groupby("place")["cycle"].shift(-1, fill_value=-1)
    is_ended = is_turned | ((ending != "open") & (rows["successor"] >= 0))
    rows = rows[is_ended & (time >= rounds.first_time[vehicle])]

    own = rounds.last_of_cycle[rows["cycle"]]
    latest = rounds.latest_before(rows["vehicle"].to_numpy(), rows["time"].to_numpy())
    # An inspection on the day of a turning that read the fresh wheel did not call for it.
    rows = rows.assign(inspection=np.where(own >= 0, own, latest), latest=latest)
    rows = rows.sort_values(["vehicle", "time", "cycle"])
    is_soon = rows["time"].diff() <= (_ONE_VISIT if layout.is_dated else 0)
    is_vague = (rows["is_rough"] | rows["is_rough"].shift(fill_value=False)) & (rows["latest"] >= 0)
    is_same = is_soon | (is_vague & (rows["inspection"].diff() == 0))
    return rows.assign(visit=np.cumsum(changes(rows["vehicle"]) | ~is_same.to_numpy(bool)) - 1)


def _levels_met(ledger: Ledger, start: Floats, cycle: Ints) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the true level at which each of these cycles ended."""
    trace, count = ledger.trace, len(start)
    if ledger.curve is None:
        return trace.last(trace.level, count)[cycle], np.zeros(len(cycle))
    ages, levels = (
        np.array([trace.last(values, count, back)[cycle] for back in range(_FILTERED)[::-1]])
        for values in (np.maximum(trace.usage - start[trace.cycle], 0), trace.level)
    )
    age = (ledger.column("end_usage") - start)[cycle]
    # A cycle that was never read began at about the level of a new wheel.
    is_unread = np.isnan(levels[-1])
    ages[-1, is_unread], levels[-1, is_unread] = 0.0, ledger.new
    return true_levels(ledger.curve.outlook, ages, levels, age, ledger.rate[cycle])


def _levels_left(ledger: Ledger, rounds: Rounds) -> tuple[Floats, float]:
    """By cycle: the level at which it began, as read or reckoned back. And the noise of that."""
    trace, count, curve = ledger.trace, len(ledger.group.cycles), ledger.curve
    first = trace.first(trace.level, count)
    is_turned = ledger.group.cycles["turning"].to_numpy() > 0
    is_read = is_turned & (trace.first(trace.is_after, count) == 1)
    noise = curve.outlook.gauge_sd if curve else _UNKNOWN_NOISE * ledger.allowance
    wheels = ledger.layout.shape[0]
    if curve is None or is_read.sum() >= _OFTEN_READ * is_turned.sum():
        return np.where(is_read, first, np.nan), noise / np.sqrt(wheels)
    age = np.maximum(trace.first(trace.usage, count) - ledger.column("start_usage"), 0)
    usual = (rounds.interval * rounds.pace)[ledger.layout.vehicle[ledger.layout.of_cycle]]
    left = curve.wear_of.inverse(curve.wear_of(first) - ledger.rate * curve.age_of(age))
    left = np.where(is_turned & (age <= _YOUNG * usual), left, np.nan)
    if np.isfinite(left).any():
        noise = np.hypot(noise, _RATE_ERROR * np.nanmean(first - left))
    return left, noise / np.sqrt(wheels)


def _latest_metal(trace: Trace, layout: Layout, vehicle: Ints, time: Floats) -> Floats:
    """By axle and visit: the mean of its wheels' latest readings of metal."""
    wheels, axles, _ = layout.shape
    place = np.full(layout.shape, -1)
    place[layout.side, layout.axle, layout.vehicle] = np.arange(len(layout.side))
    asked = place[..., vehicle].ravel()
    times, rank = np.unique(np.r_[trace.time, time], return_inverse=True)
    key = trace.place * len(times) + rank[: len(trace.time)]
    order = np.argsort(key, kind="stable")
    wanted = asked * len(times) + np.tile(rank[len(trace.time) :], wheels * axles)
    rows = np.append(order, -1)[np.searchsorted(key[order], wanted, side="right") - 1]
    is_own = np.append(trace.place, -2)[rows] == asked
    found = np.where(is_own, np.append(trace.level, np.nan)[rows], np.nan)
    return _mean(found.reshape(wheels, axles, len(time)))
