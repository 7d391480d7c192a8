"""The view `lathe_plan`: work orders for the next twelve weeks."""

import datetime as dt
from collections.abc import Sequence
from itertools import compress
from typing import Annotated

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import as_dates, named
from railwear.analysis.lathe.model import LatheModel
from railwear.analysis.lathe.needs import DIFFERENCE, WEEKS, Outline, outline, rows_by_place
from railwear.analysis.lathe.practice import status_of
from railwear.analysis.plan.carriers import carrier_rows
from railwear.analysis.plan.turnings import FEW_CUTS, NO_CUT
from railwear.config.components import Component
from railwear.models.arrays import Bools, Ints
from railwear.models.lathe.schedule import NO_WEEK, Schedule, schedule
from railwear.schemas.tables.plan import Paces
from railwear.schemas.views.lathe import LATHE_PLAN

ORDER_INPUTS = [
    *("component", "vehicle_class", "part_id", "parameter", "date", "last_value", "value", "rate"),
    *("limit_value", "halfway_p50", "remaining_p10", "remaining_p50", "due_p10", "due_p50"),
    *("value_p10", "value_p90"),
]
_NAMES = ["component", "vehicle_class", "depot", "vehicle", "axle", "positions"]

ALONG = "along"
OVERDUE = "its cautious date has passed"
LATE = "later than its cautious date, since the lathe is full"
NO_ROOM = f"it does not fit in the next {WEEKS} weeks, since the lathe is full"
TOO_LARGE = "its order has more axles than `axles_per_week`"
THINNER = "a thinner target, since the usual one leaves too little metal"
CUT_TO_MATCH = "the new wheelset must be this small to keep `max_difference`"
UNREAD = "it rests on a new wheelset's diameter that has had no reading, so measure that first"
_NO_DIAMETER = "its diameter is not known, so neither is the one to turn to"
_NO_CAPACITY = "`axles_per_week` does not name its depot"


def plan_rows(
    classes: Sequence[tuple[LatheModel, pd.DataFrame]],
    component: Component,
    forecasts: pd.DataFrame,
    paces: Paces,
    as_of: dt.date,
) -> Annotated[pd.DataFrame, LATHE_PLAN]:
    """The rows of one component. The classes of a depot share its lathe."""
    today = int(np.datetime64(as_of, "D").astype(np.int64))
    monday, sites = today - as_of.weekday(), dict[str, list[Outline]]()
    daily = np.append(paces["daily_usage"].to_numpy(float), np.nan)
    for model, wheels in classes:
        kind = wheels["vehicle_class"].iloc[0]
        own, settings = forecasts[forecasts["vehicle_class"] == kind], component.for_class(kind)
        wheels = wheels.assign(daily_usage=daily[carrier_rows(wheels, paces)])
        for depot, rows in wheels.groupby("depot", observed=True):
            known = own[own["part_id"].isin(rows["part_id"])]
            sites.setdefault(depot, []).append(outline(model, settings, rows, known, monday))
    frames = []
    for depot, outlines in sorted(sites.items()):
        capacity = component.lathe.capacity(depot)
        plans = schedule([each.needs for each in outlines], capacity)
        frames += [
            _rows(*each, capacity, monday, today) for each in zip(outlines, plans, strict=True)
        ]
    rows = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    return rows.sort_values(["depot", "week", "vehicle", "axle", "positions"], ignore_index=True)


def _rows(
    outline: Outline, plan: Schedule, capacity: float, monday: int, today: int
) -> pd.DataFrame:
    needs, orders, cuts, model = outline.needs, plan.orders, plan.cuts, outline.model
    is_placed = (plan.week != NO_WEEK) & (plan.week < WEEKS)
    axle, order = np.nonzero(cuts.is_done & (is_placed | (orders.wanted < WEEKS)))
    vehicle, is_placed = orders.vehicle[order], is_placed[order]
    week = np.where(plan.week == NO_WEEK, len(needs.level) - 1, plan.week)[order]
    is_replaced, metal = cuts.is_replaced[axle, order], cuts.metal[axle, order]
    due, start = outline.due[axle, vehicle], monday + 7 * week
    is_due = needs.wanted[axle, vehicle] <= np.maximum(orders.wanted[order], WEEKS - 1)
    reason = np.where(is_due, outline.reason[axle, vehicle], ALONG)
    parameter = outline.component.parameters[model.profiles[0]]
    target, smaller = cuts.target[axle, order], needs.smaller[week, axle, vehicle]
    is_too_large = cuts.is_done.sum(axis=0)[order] > capacity
    has_table = isinstance(outline.component.lathe.axles_per_week, dict)
    is_tied = min(needs.limits.bogie, needs.limits.vehicle) < np.inf
    is_unread = outline.is_unread | (is_tied & outline.is_unread.any(axis=0))
    notes = {
        TOO_LARGE: is_too_large & (capacity > 0),
        NO_ROOM: ~is_placed & (~is_too_large | (capacity == 0)),
        OVERDUE: due < today,
        LATE: is_placed & (due < start) & (week > 0),
        THINNER: ~is_replaced & (target != needs.targets[0]),
        CUT_TO_MATCH: is_replaced & (metal < needs.new),
        NO_CUT: np.isnan(metal) & np.isfinite(smaller),
        _NO_DIAMETER: np.isnan(metal) & np.isnan(smaller),
        UNREAD: is_unread[axle, vehicle] & np.isfinite(metal),
        FEW_CUTS: ~is_replaced & (FEW_CUTS in model.notes),
        _NO_CAPACITY: np.full(len(axle), has_table and np.isinf(capacity)),
    }
    rows = _names(outline.wheels, axle, vehicle).assign(
        week=as_dates(np.where(is_placed, start, np.nan)),
        action=np.where(is_replaced, "replace", "turn"),
        reason=np.where(orders.is_listed[axle, order], reason, DIFFERENCE),
        due=as_dates(due),
        parameter=model.profiles[0],
        value=parameter.direction * needs.level[week, axle, vehicle],
        target_value=np.where(is_replaced, parameter.new, parameter.direction * target),
        status=_statuses(notes),
    )
    if model.diameters:
        lasting = outline.component.parameters[model.diameters[0]]
        for name, left in (("diameter", smaller), ("target_diameter", metal)):
            rows[name] = np.round(lasting.limit - lasting.direction * left, 6)
    return rows


def _statuses(notes: dict[str, Bools]) -> pd.Categorical:
    """Each row's status, from the notes that apply to it. Each combination is worded once."""
    applies = np.array([*notes.values()]).T
    numbers = applies @ (1 << np.arange(len(notes)))
    _, firsts, kind = np.unique(numbers, return_index=True, return_inverse=True)
    return named(kind, pd.Index([status_of(*compress(notes, row)) for row in applies[firsts]]))


def _names(wheels: pd.DataFrame, axle: Ints, vehicle: Ints) -> pd.DataFrame:
    """What the depot calls these axles."""
    labels = wheels["position"].astype("str").fillna(wheels["part"].astype("str"))
    wheels = wheels.assign(positions=labels).sort_values("positions")
    rows = rows_by_place(wheels)[:, axle, vehicle]
    names = wheels[_NAMES].take(rows[0]).reset_index(drop=True)
    for mate in rows[1:]:
        other = pd.Series(wheels["positions"].array.take(mate, allow_fill=True))
        names["positions"] += (", " + other).fillna("")
    return names
