"""Complete a group's histories: add the renewals that nobody logged, then cycles and ages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import changes, count_within, ends
from railwear.analysis.histories.cuts import close_up_cuts
from railwear.analysis.histories.inference import infer_renewals
from railwear.analysis.histories.tables import Group
from railwear.analysis.tallies import tally
from railwear.models.arrays import Bools, Ints
from railwear.schemas.fields import Results


def finish_group(draft: Group) -> tuple[Group, Results]:
    """Add the renewals that nobody logged, and work out every cycle and age.

    Parameters
    ----------
    draft : Group
        With the tables of a `Draft`, as `build_histories` gives it.

    Returns
    -------
    group : Group
        With its full tables. An inferred replacement adds a part, so `part_id` may change.
    results : Results
        A tally, if any renewal was inferred.
    """
    renewals = infer_renewals(draft.readings, draft.component) if len(draft.readings) else None
    if renewals is None or renewals.empty:
        return close_up_cuts(_add_ages(draft)), {}
    told = tally(
        "inferred_renewal",
        f"{draft.title}: the readings show",
        len(renewals),
        "not logged. Each counts, and the view `cycles` lists it as inferred. Log it as an event "
        "for exact ages.",
        draft.place,
        ("reprofiling or replacement that is", "reprofilings or replacements that are"),
    )
    return close_up_cuts(_add_ages(_add_renewals(draft, renewals))), told


def _cycle_rows(group: Group) -> Ints:
    """The row of `cycles` that each reading belongs to."""
    return group.cycle_rows(group.readings["part_id"], group.readings["turning"])


def _add_renewals(group: Group, renewals: pd.DataFrame) -> Group:
    """Begin a cycle at each inferred renewal, and number the parts and turnings again."""
    readings = group.readings
    width = int(readings["step"].max()) + 1
    visits = readings["part_id"].to_numpy() * width + readings["step"].to_numpy()
    renewals = renewals.astype({"part_id": "int64", "step": "int64", "replaced": bool})
    renewals = renewals.sort_values(["part_id", "step"])
    at = np.searchsorted(visits, renewals["part_id"] * width + renewals["step"])
    row = _cycle_rows(group)
    inferred = pd.DataFrame(
        {
            "part_id": renewals["part_id"].to_numpy(),
            "turning": readings["turning"].to_numpy()[at],
            "origin": "inferred",
            "start_usage": renewals["usage"].to_numpy(),
            "start_date": readings["date"].to_numpy()[at],
            "start_depot": readings["depot"].array[at],
            "replaced": renewals["replaced"].to_numpy(),
        }
    )
    cycles = pd.concat([group.cycles.astype({"origin": "str"}).assign(replaced=False), inferred])
    cycles = cycles.sort_values(["part_id", "turning"], kind="stable", ignore_index=True)
    row += np.searchsorted(at, np.arange(len(readings)), side="right")

    # An unlogged replacement begins another part, whose serial and exact age are unknown.
    is_first = changes(cycles["part_id"]) | cycles.pop("replaced").to_numpy()
    old_id = cycles["part_id"].to_numpy()[is_first]
    parts = group.parts.iloc[old_id].reset_index(drop=True)
    cycles["part_id"] = np.cumsum(is_first) - 1
    cycles["turning"] = count_within(~is_first, is_first)
    parts["part_id"] = parts.index
    arrival = cycles["start_usage"].to_numpy()[is_first]
    is_successor, is_gone = ~changes(old_id), ~ends(old_id)
    new_at = (parts["usage"] - parts["age"]).mask(is_successor, arrival)
    parts["usage"] = parts["usage"].mask(is_gone, np.roll(arrival, -1))
    parts["date"] = parts["date"].mask(is_gone, np.roll(cycles["start_date"][is_first], -1))
    parts["age"] = parts["usage"] - new_at
    parts["in_service"] &= ~is_gone
    parts["ending"] = parts["ending"].astype("str").mask(is_gone, "removed")
    readings = readings.assign(**{n: cycles[n].to_numpy()[row] for n in ("part_id", "turning")})
    return replace(group, readings=readings, parts=parts, cycles=cycles)


def _is_restored(group: Group) -> Bools:
    restored = [name for name, each in group.component.parameters.items() if each.restored]
    return np.asarray(group.readings["parameter"].isin(restored))


def _is_stale(group: Group, row: Ints, is_restored: Bools) -> Bools:
    """Readings whose stated age ran on through the inferred renewal that should have reset it.

    A stated age puts age 0 at some usage. It is stale if that usage is nearer to the previous
    cycle's start than to the renewal.
    """
    readings, cycles = group.readings, group.cycles
    zero = readings["usage"] - readings["stated_age"]
    is_inferred = (cycles["origin"] == "inferred").to_numpy()
    is_stale = np.zeros(len(readings), dtype=bool)
    if not (is_inferred.any() and zero.notna().any()):
        return is_stale
    renewals = np.arange(len(cycles)), np.flatnonzero(changes(cycles["part_id"]))
    spans = row, readings["part_id"].to_numpy()
    for is_kind, renewal, span in zip((is_restored, ~is_restored), renewals, spans, strict=True):
        start = pd.Series(cycles["start_usage"].to_numpy()[renewal])
        old_zero = zero.where(is_kind).groupby(span).last().reindex(start.index).fillna(start)
        halfway = ((old_zero.shift() + start) / 2).where(is_inferred[renewal])
        is_stale |= is_kind & (zero.to_numpy() < halfway.to_numpy()[span])
    return is_stale


def _add_ages(group: Group) -> Group:
    """An age is the usage since the cycle's start, or since new for an unrestored parameter."""
    readings, parts, cycles = (
        frame.copy(deep=False) for frame in (group.readings, group.parts, group.cycles)
    )
    row, part_id, is_restored = _cycle_rows(group), readings["part_id"], _is_restored(group)
    is_first, is_last = changes(cycles["part_id"]), ends(cycles["part_id"])
    stated = readings.pop("stated_age").mask(_is_stale(group, row, is_restored))

    # An age that a reading states outranks the one that the events give.
    zero = (readings["usage"] - stated).dropna()
    renewed, lifelong = zero[is_restored[zero.index]], zero[~is_restored[zero.index]]
    start = renewed.groupby(row[renewed.index]).last().reindex(cycles.index)
    new_at = lifelong.groupby(part_id[lifelong.index]).last().reindex(parts.index)
    new_at = new_at.fillna(parts["usage"] - parts["age"])
    origin = cycles["origin"].astype("str")
    is_inferred = ((origin == "inferred") & start.isna()).to_numpy()
    was_used = start > new_at.to_numpy()[cycles["part_id"]]
    cycles["origin"] = origin.mask(
        (origin == "unknown") & start.notna(), np.where(was_used, "restored", "new")
    )
    start = cycles["start_usage"] = start.fillna(cycles["start_usage"])

    zero_at = np.where(is_restored, start.to_numpy()[row], new_at.to_numpy()[part_id])
    readings["age"] = stated.fillna((readings["usage"] - zero_at).clip(lower=0))
    is_estimated = np.where(is_restored, is_inferred[row], is_inferred[is_first][part_id])
    readings["is_age_estimated"] = is_estimated & stated.isna()
    parts["turning"] = cycles["turning"].to_numpy()[is_last]
    parts["age"] = (parts["usage"] - new_at).clip(lower=0)
    parts["age_since_restored"] = (parts["usage"] - start.to_numpy()[is_last]).clip(lower=0)
    cycles["end_usage"] = start.shift(-1).mask(
        is_last, parts["usage"].to_numpy()[cycles["part_id"]]
    )
    ending = parts.pop("ending").astype("str").to_numpy()[cycles["part_id"]]
    cycles["ending"] = np.where(is_last, ending, "restored")
    cycles["ending_reason"] = cycles["reason"].shift(-1).mask(is_last)

    earlier_parts, earlier_cycles = _predecessors(parts)
    readings["cycle"] = 1 + np.where(
        is_restored, earlier_cycles[part_id] + readings["turning"], earlier_parts[part_id]
    ).astype(np.int32)
    return replace(group, readings=readings, parts=parts, cycles=cycles)


def _predecessors(parts: pd.DataFrame) -> tuple[Ints, Ints]:
    """The parts and cycles that went before each part under its serial, or else in its position."""
    place = [parts[name].where(parts["part"].isna()) for name in ("vehicle", "position")]
    cycles = parts["turning"] + 1
    line = cycles.groupby([parts["part"], *place], dropna=False, observed=True)
    return line.cumcount().to_numpy(), (line.cumsum() - cycles).to_numpy()
