"""Which parameters a turning is about, and where each wheel sits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import codes, day_numbers, labels
from railwear.analysis.histories.tables import Group
from railwear.analysis.plan.differences import axle_numbers
from railwear.models.arrays import Floats, Ints

_MOST_AXLES = 64  # of one vehicle in the arrays; a longer train is simulated in pieces
_SAME_TURNING = 10  # days between the logged turnings of an axle's two wheels
_ENOUGH_TO_TELL = 10  # turnings, to conclude that wheels are turned singly


class Habits(NamedTuple):
    """What a class's records show of how its wheels are kept.

    Attributes
    ----------
    is_dated
        Whether the records have dates. Without them nothing ties one part's time to another's.
    is_paired
        Whether most positions name an axle with two wheels.
    is_single
        They do, but the records show wheels turned one at a time.
    """

    is_dated: bool
    is_paired: bool
    is_single: bool


@dataclass(frozen=True)
class Layout:
    """A group's places: each is one position on one vehicle, or else one part on no vehicle.

    Attributes
    ----------
    vehicle, axle, side
        By place: its indices in the simulator's arrays.
    number
        By place: its axle's number on the vehicle, or NaN.
    of_reading, of_cycle, of_part
        The place of each row of the group's tables.
    """

    vehicle: Ints
    axle: Ints
    side: Ints
    number: Floats
    of_reading: Ints
    of_cycle: Ints
    of_part: Ints
    habits: Habits

    @property
    def is_dated(self) -> bool:
        return self.habits.is_dated

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many wheels, axles and vehicles the arrays hold."""
        return int(self.side.max()) + 1, int(self.axle.max()) + 1, int(self.vehicle.max()) + 1


def lay_out(group: Group, habits: Habits | None = None) -> Layout:
    """Give each part and reading its place on a vehicle. A piece is told its class's `habits`."""
    readings, parts, cycles = group.readings, group.parts, group.cycles
    is_dated = habits.is_dated if habits else bool(parts["date"].notna().mean() > 0.5)
    vehicles = labels(readings["vehicle"], parts["vehicle"])
    positions = labels(readings["position"], parts["position"])
    width = len(positions) + len(parts)

    def keys(rows: pd.DataFrame) -> Ints:
        part = rows["part_id"].to_numpy(np.int64)
        vehicle, position = codes(rows["vehicle"], vehicles), codes(rows["position"], positions)
        is_loose = (vehicle < 0) | (not is_dated)
        position = np.where((position < 0) | is_loose, len(positions) + part, position)
        return np.asarray(np.where(is_loose, len(vehicles) + part, vehicle) * width + position)

    place, known = pd.factorize(np.r_[keys(parts), keys(readings)], sort=True)
    of_part, of_reading = place[: len(parts)], place[len(parts) :]
    of_cycle = of_part[cycles["part_id"].to_numpy()]
    of_cycle[group.cycle_rows(readings["part_id"], readings["turning"])] = of_reading
    numbers = axle_numbers(pd.Series(positions, dtype="str"), group.component).to_numpy(float)
    places = pd.DataFrame({"vehicle": known // width})
    places["number"] = np.append(numbers, np.nan)[np.minimum(known % width, len(positions))]
    wheels = places.groupby(["vehicle", "number"])["vehicle"].transform("size")
    places["number"] = places["number"].where(wheels <= 2)
    if habits is None:
        is_paired = bool((wheels == 2).mean() > 0.5)
        habits = Habits(is_dated, is_paired, is_paired and _turns_singly(cycles, places, of_cycle))
    pairing = places["number"].where((wheels == 1) | (habits.is_paired and not habits.is_single))
    vehicle, axle, side = _indices(places["vehicle"], pairing, group.component.axles_per_bogie)
    number = places["number"].to_numpy(float)
    return Layout(vehicle, axle, side, number, of_reading, of_cycle, of_part, habits)


def _indices(vehicle: pd.Series, number: pd.Series, per_bogie: int) -> tuple[Ints, Ints, Ints]:
    """Number each vehicle's bogies densely. A wheel on no known axle follows as an axle alone."""
    bogie = ((number - 1) // per_bogie).groupby(vehicle).rank(method="dense") - 1
    numbered = (bogie.groupby(vehicle).transform("max").fillna(-1) + 1) * per_bogie
    alone = numbered + number.isna().groupby(vehicle).cumsum() - 1
    axle = (bogie * per_bogie + (number - 1) % per_bogie).fillna(alone).to_numpy(np.int64)
    side = vehicle.groupby([vehicle, axle]).cumcount().to_numpy(np.int64)
    most = max(_MOST_AXLES // per_bogie, 1) * per_bogie
    piece = vehicle.groupby([vehicle, axle // most]).ngroup().to_numpy(np.int64)
    return piece, axle % most, side


def _turns_singly(cycles: pd.DataFrame, places: pd.DataFrame, of_cycle: Ints) -> bool:
    rows = np.flatnonzero(cycles["ending"] == "restored")
    turnings = places.take(of_cycle[rows]).assign(day=day_numbers(cycles["start_date"])[rows + 1])
    turnings = turnings.dropna().sort_values(["vehicle", "number", "day"])
    is_mate = turnings.groupby(["vehicle", "number"])["day"].diff() <= _SAME_TURNING
    return len(turnings) >= _ENOUGH_TO_TELL and bool(2 * is_mate.mean() < 0.5)


def by_place(layout: Layout, place: Ints, values: Floats) -> Floats:
    """Values by wheel, axle and vehicle. A wheel with none takes its mate's; padding is NaN."""
    spread = np.full(layout.shape, np.nan)
    spread[layout.side[place], layout.axle[place], layout.vehicle[place]] = values
    return np.where(np.isnan(spread), spread[::-1], spread)
