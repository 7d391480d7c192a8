"""Divide a large class into pieces, and choose the sample to which its models are fitted.

Both hold whole families (see `histories.pieces`), so no part's or vehicle's history is cut. They
follow from the records alone, and not from the nights on which those came.

The sample takes families in an order that is random but fixed, by a hash of their names. So it
stays the same from night to night, but for its last few. Its *core* has all their readings. For a
parameter that is seldom read, further families follow with that parameter's readings alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd

from railwear.analysis.forecast.factors import factor_column, find_factors
from railwear.analysis.histories.arrays import codes, even_shares, labels
from railwear.analysis.histories.cycles import finish_group
from railwear.analysis.histories.joining import join_drafts
from railwear.analysis.histories.pieces import find_families
from railwear.analysis.histories.tables import Census, Group
from railwear.config.components import Component
from railwear.models.arrays import Bools, Ints
from railwear.schemas.tables import histories as declared

WHOLE_READINGS = 1_500_000
"""A class with more is divided. Up to here it fits in about 1 GB, and dividing gains no time."""
PIECE_READINGS = WHOLE_READINGS // 2
"""Two pieces are in work at once."""
CORE_READINGS, CORE_FAMILIES = 200_000, 50
"""The least in the core: readings of the parameter that is read most, and families that have any,
since a few vehicles that are read daily have that many."""
_RUNNING_FAMILIES = 3
"""The least in the core that are in service. The lathe's model cannot be set up without any."""
PARAMETER_READINGS = 100_000
"""The least of each parameter in the sample: as many as the wear model learns from."""
_LARGEST_FAMILY = 0.05
"""A share of the class. Whether a larger family fell in the sample would sway the fit."""
_LARGEST_CORE = 0.5
"""A share of the class, beyond which the whole is fitted about as quickly."""

Counts = Annotated[pd.DataFrame, declared.DRAFT_COUNTS]
Load = Callable[[Ints], Group]
"""Gives the draft of these parts of the class, numbered from 0 in the order given."""


@dataclass(frozen=True)
class Division:
    """How a class is worked through. Parts are the class's draft `part_id`.

    Attributes
    ----------
    pieces
        The parts of each.
    sample
        Its parts in their order, in as many lots as keep each to the size of a piece.
    rank
        By part: its family's place in that order.
    depths, core
        By parameter, the rank before which its readings are taken; and that for all parameters.
    factors
        By part: the columns that give its levels.
    """

    pieces: list[Ints]
    sample: list[Ints]
    rank: Ints
    depths: dict[str, int]
    core: int
    factors: pd.DataFrame
    census: Census

    def piece(self, load: Load, parts: Ints) -> Group:
        """The draft of some parts, with what it must know of the whole class."""
        draft, factors = load(parts), self.factors.take(parts).reset_index(drop=True)
        return replace(draft, parts=draft.parts.join(factors), census=self.census)

    def take_sample(self, load: Load) -> tuple[Group, Bools]:
        """The sample with its histories completed, and which of its readings are of the core."""
        lots, first = [], 0
        for parts in self.sample:
            draft = self.piece(load, parts)
            group = finish_group(replace(draft, parts=draft.parts.assign(rank=self.rank[parts])))[0]
            readings, names = group.readings, pd.Index(self.depths)
            depth = np.array([*self.depths.values()])[codes(readings["parameter"], names)]
            is_taken = group.parts["rank"].to_numpy()[readings["part_id"]] < depth
            tables = readings[is_taken], group.parts, group.cycles
            lots.append([rows.assign(part_id=rows["part_id"] + first) for rows in tables])
            first += len(group.parts)
        readings, parts, cycles = join_drafts(lots)
        is_core = parts.pop("rank").to_numpy()[readings["part_id"]] < self.core
        return replace(group, readings=readings, parts=parts, cycles=cycles), is_core


def count_readings(draft: Group) -> Counts:
    """What `divide_class` needs to know of a draft's readings."""
    kinds = [name for name in declared.DRAFT_COUNTS.columns if name != "readings"]
    counts = draft.readings.groupby(kinds, dropna=False, observed=True, sort=False).size()
    return counts.reset_index(name="readings")


def divide_class(
    component: Component, parts: Annotated[pd.DataFrame, declared.DRAFT_PARTS], counts: Counts
) -> Division | None:
    """None where the class is small, or its families are too few or too large to be sampled."""
    family, part = _families(parts, counts), counts["part_id"].to_numpy()
    size = np.bincount(family[part], counts["readings"], family.max() + 1)
    if size.sum() <= WHOLE_READINGS or size.max() > _LARGEST_FAMILY * size.sum():
        return None
    order = _random_order(parts, family)
    rank = np.argsort(order)[family]
    by_rank = {
        str(name): np.bincount(rank[own["part_id"]], own["readings"], len(size))
        for name, own in counts.groupby("parameter", observed=True)
    }
    most_read = max(by_rank.values(), key=np.sum)
    is_running = np.bincount(rank, parts["in_service"].to_numpy(bool), len(size)) > 0
    core = max(
        _depth(most_read, CORE_READINGS),
        _depth(most_read > 0, CORE_FAMILIES),
        _depth(is_running, _RUNNING_FAMILIES),
    )
    if size[order[:core]].sum() > _LARGEST_CORE * size.sum():
        return None
    depths = {name: max(_depth(read, PARAMETER_READINGS), core) for name, read in by_rank.items()}
    is_sampled = np.arange(len(size)) < core
    for name, depth in depths.items():
        is_sampled[:depth] |= by_rank[name][:depth] > 0
    lot = np.where(is_sampled, even_shares(size[order] * is_sampled, PIECE_READINGS), -1)
    in_order = np.argsort(rank, kind="stable")
    factors = find_factors(parts, component.covariates)
    census = Census(
        levels={name: factor.levels for name, factor in factors.items()},
        instruments=counts.groupby(["parameter", "instrument"], dropna=False, observed=True)[
            "readings"
        ].sum(),
    )
    return Division(
        pieces=_split(np.arange(len(parts)), even_shares(size, PIECE_READINGS)[family]),
        sample=_split(in_order, lot[rank[in_order]]),
        rank=rank,
        depths=depths,
        core=core,
        factors=pd.DataFrame(
            {factor_column(name): factor.of_part for name, factor in factors.items()}, parts.index
        ),
        census=census,
    )


def _families(parts: pd.DataFrame, counts: Counts) -> Ints:
    """By part: a number from 0, in order of appearance. A part on no vehicle stands for one."""
    vehicles, own = labels(parts["vehicle"], counts["vehicle"]), np.arange(len(parts))
    home, read_on = codes(parts["vehicle"], vehicles), codes(counts["vehicle"], vehicles)
    home = np.where(home < 0, len(vehicles) + own, home)
    family = find_families(
        len(vehicles) + len(parts),
        np.append(home, read_on[read_on >= 0]),
        np.append(own, counts["part_id"][read_on >= 0]),
    )
    return np.asarray(pd.factorize(family[home])[0])


def _random_order(parts: pd.DataFrame, family: Ints) -> Ints:
    """The families, by a hash of the first one's vehicle, or else its serial or its number."""
    first = parts.take(np.unique(family, return_index=True)[1])
    vehicle, serial, number = (first[name].astype("str") for name in ("vehicle", "part", "part_id"))
    hashes = pd.util.hash_pandas_object(vehicle.fillna(serial).fillna(number), index=False)
    return np.argsort(hashes.to_numpy(), kind="stable")


def _depth(sizes: np.ndarray, wanted: int) -> int:
    """How many of these sizes, from the first, add up to `wanted`, or to all that there is."""
    totals = np.cumsum(sizes)
    return int(np.searchsorted(totals, min(wanted, totals[-1]))) + 1


def _split(parts: Ints, share: Ints) -> list[Ints]:
    """The parts of each share. Those of share -1 are left out."""
    return [parts[share == number] for number in np.unique(share[share >= 0])]
