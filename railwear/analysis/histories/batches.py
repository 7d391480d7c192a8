"""Divide a large component's records by vehicle class, so that they need not all be in memory.

Classes that share a serial or a vehicle stay together, since its history runs through them all.
Each batch is told what is learnt from the whole fleet, so that dividing changes no result.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railwear.analysis.histories.arrays import NONE, codes, labels
from railwear.analysis.histories.fleet import classify_vehicles, usual_gain
from railwear.analysis.histories.tables import ALL, Fleet
from railwear.config.components import Component


@dataclass(frozen=True)
class Batch:
    classes: list[str]
    vehicles: list[str]
    usual_gain: float | None
    is_ever_restored: bool

    def of(self, fleet: Fleet) -> Fleet:
        vehicles, meters, mentions = (
            rows[rows["vehicle"].isin(self.vehicles)].reset_index(drop=True)
            for rows in (fleet.vehicles, fleet.meters, fleet.mentions)
        )
        return Fleet(vehicles, meters, mentions, self.usual_gain)


def _is_divisible(owners: pd.DataFrame, component: Component) -> bool:
    """False where the reading of one class's records depends on working out all the others.

    That holds for lives and bare events, for dated ages (whether any part's ever falls), and for
    the meters of parts on no named vehicle (which add to the fleet's usual gain).
    """
    is_tied = (owners["feed"] == "lives") | owners["has_own_usage"]
    return bool(component.parameters) and not is_tied.any()


def class_batches(
    owners: pd.DataFrame, fleet: Fleet, component: Component, most: int
) -> list[Batch]:
    """Batches that hold every class once, and `most` records each unless a class has more.

    `owners` counts the component's records (`n`) by vehicle, vehicle_class and part. There are no
    batches where the records need not or cannot be divided.
    """
    if owners["n"].sum() <= most or not _is_divisible(owners, component):
        return []
    of_vehicle = classify_vehicles(fleet)["vehicle_class"]
    stated = owners["vehicle_class"].astype("str")
    home = owners["vehicle"].astype("str").map(of_vehicle).astype("str").fillna(stated).fillna(ALL)
    names = labels(of_vehicle, home, stated)
    homes = codes(home, names)
    serials = codes(owners["part"], labels(owners["part"]))
    others = [codes(stated, names), np.where(serials == NONE, NONE, len(names) + serials)]
    family = _families(len(names), np.tile(homes, 2), np.concatenate(others))
    batch = _pack(np.bincount(family[homes], owners["n"], family.max() + 1), most)[family]
    if not batch.any():
        return []
    learnt = usual_gain(fleet, component), bool(owners["has_restoring"].any())
    return [
        Batch(list(classes), list(of_vehicle.index[of_vehicle.isin(classes)]), *learnt)
        for classes in (names[batch == number] for number in range(batch.max() + 1))
    ]


def _families(classes: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """For each class, the number of the set that links join it to."""
    start, end = start[end != NONE], end[end != NONE]
    size = max(classes, end.max(initial=0) + 1)
    links = coo_array((np.ones(len(start)), (start, end)), shape=(size, size))
    joined = connected_components(links, directed=False)[1]
    return np.asarray(np.unique(joined[:classes], return_inverse=True)[1])


def _pack(sizes: np.ndarray, most: int) -> np.ndarray:
    numbers, number, held = [], 0, 0
    for size in sizes:
        if held and size and held + size > most:
            number, held = number + 1, 0
        numbers.append(number)
        held += size
    return np.array(numbers)
