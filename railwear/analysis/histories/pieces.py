"""Divide a large component's vehicles into pieces, and find those that need no building again.

Vehicles that ever carried the same serial are a *family*, since that part's history runs through
them all. Records that name no vehicle count as one more vehicle, whose name is missing. A piece
holds whole families and is told what is `Common` to the fleet, so dividing changes no result.

A family has a checksum of its records. Its histories stay in the piece in which they were built
for as long as that checksum holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railwear.analysis.histories.arrays import NONE, codes, day_numbers, even_shares, is_in, labels
from railwear.analysis.histories.fleet import classify_vehicles, equipped_classes, usual_gain
from railwear.analysis.histories.pairs import staged_visits
from railwear.analysis.histories.rows import tells_of_restoration
from railwear.analysis.histories.tables import Common, Fleet
from railwear.config.components import Component
from railwear.models.arrays import Ints
from railwear.schemas.tables import histories as declared

Counts = Annotated[pd.DataFrame, declared.RECORD_COUNTS]
Members = Annotated[pd.DataFrame, declared.MEMBERS]

_WORTH_KEEPING = 0.25
"""The share of a full piece that must still hold. It bounds the pieces' number, and their waste."""


@dataclass(frozen=True)
class Division:
    """Each vehicle is in exactly one piece: an earlier one, by its name, or one to be built."""

    kept: dict[str, Members]
    new: list[Members]


def is_divisible(counts: Counts, component: Component) -> bool:
    """False where one vehicle's histories depend on working out all the others.

    That is so for a component with `lives` or without parameters. It is so where readings state
    their ages, since it matters whether any part's age ever falls. And it is so where parts on no
    named vehicle have meters, since those add to the fleet's usual gain.
    """
    is_tied = (counts["feed"] == "lives") | counts["has_own_usage"]
    return bool(component.parameters) and not is_tied.any()


def find_common(
    name: str,
    component: Component,
    counts: Counts,
    staged: Annotated[pd.DataFrame, declared.STAGED_DAYS],
    fleet: Fleet,
) -> Common:
    """What a piece cannot learn from its own vehicles."""
    classes = classify_vehicles(fleet)["vehicle_class"]

    def class_of(rows: pd.DataFrame) -> pd.Series:
        return rows["vehicle"].astype("str").map(classes)

    failures = counts[counts["event"].isin(["failed", "repaired"])]
    first = pd.Series(day_numbers(failures["first_date"]), failures.index)
    visits = pd.DataFrame(
        {
            "slot": staged.groupby(["vehicle", "position"], observed=True).ngroup(),
            "day": day_numbers(staged["date"]),
            "side": np.where(staged["stage"] == "before", -1, 1),
            "usage": np.nan,
        }
    )
    of_slot = class_of(staged).groupby(visits["slot"]).first()
    paired = staged_visits(visits).query("is_paired")
    lathe_days = paired[["day"]].assign(vehicle_class=paired["slot"].map(of_slot))
    gain, unsteady = usual_gain(fleet, component)
    return Common(
        usual_gain=gain,
        unsteady=unsteady,
        is_ever_restored=tells_of_restoration(counts, counts),
        equipped=sorted(equipped_classes(name, component, counts, fleet, classes.str.casefold())),
        first_failures=first.groupby(class_of(failures)).min().to_dict(),
        lathe_days=lathe_days.drop_duplicates(),
    )


def find_members(
    counts: Counts,
    checksums: Annotated[pd.DataFrame, declared.VEHICLE_CHECKSUMS],
    fleet: Fleet,
    common: Common,
    basis: str,
) -> Members:
    """All vehicles, by class and name. `basis` is a digest of all else that histories rest on."""
    classes = classify_vehicles(fleet)["vehicle_class"].sort_values(kind="stable")
    size = len(classes) + 1

    def numbers(rows: pd.DataFrame) -> Ints:
        return codes(rows["vehicle"], classes.index) % size  # No vehicle is the last.

    family = find_families(size, numbers(counts), codes(counts["part"], labels(counts["part"])))
    totals = np.zeros(size, dtype=np.uint64)
    np.add.at(totals, family[numbers(checksums)], checksums["checksum"].to_numpy(np.uint64))
    is_unsteady = np.isin(family, family[classes.index.get_indexer(common.unsteady)])
    gain = np.where(is_unsteady, f" at {common.usual_gain}", "")
    return pd.DataFrame(
        {
            "vehicle": pd.array([*classes.index, None], dtype="str"),
            "records": np.bincount(numbers(counts), counts["n"], size).astype(np.int64),
            "family": basis + pd.Series(totals[family]).astype("str") + gain,
        }
    )


def divide(members: Members, earlier: Mapping[str, Members], most: int) -> Division:
    """Keep what still holds of the `earlier` pieces, and pack the other families into new ones.

    A new piece has about `most` records at most, unless one family has more.
    """
    kept = {}
    for name, held in earlier.items():
        is_held = is_in(members["family"], held["family"])
        if members["records"][is_held].sum() >= _WORTH_KEEPING * most:
            kept[name], members = members[is_held], members[~is_held]
    family = pd.factorize(members["family"])[0]
    piece = even_shares(np.bincount(family, members["records"]), most)[family]
    return Division(kept, [own for _, own in members.groupby(piece)])


def share_of(fleet: Fleet, members: Members, common: Common) -> Fleet:
    """The fleet as one piece sees it."""
    vehicles, meters, mentions = (
        rows[is_in(rows["vehicle"], members["vehicle"])].reset_index(drop=True)
        for rows in (fleet.vehicles, fleet.meters, fleet.mentions)
    )
    return Fleet(vehicles, meters, mentions, common)


def find_families(vehicles: int, vehicle: Ints, serial: Ints) -> Ints:
    """Each vehicle's connected component, in a graph whose nodes are vehicles and serials."""
    start, end = vehicle[serial != NONE], vehicles + serial[serial != NONE]
    size = max(vehicles, end.max(initial=0) + 1)
    links = coo_array((np.ones(len(start)), (start, end)), shape=(size, size))
    joined = connected_components(links, directed=False)[1]
    return np.asarray(np.unique(joined[:vehicles], return_inverse=True)[1])
