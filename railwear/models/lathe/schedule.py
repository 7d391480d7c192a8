"""Put one lathe's orders into weeks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railwear.models.arrays import Floats, Ints
from railwear.models.lathe.orders import Cuts, Needs, Orders, cuts_for, draft_orders

NO_WEEK = -1

_NARROWER = (4.0, 0.0)  # weeks: the windows to fall back on when the lathe is too full
_NARROW_FOR = (1, 2, 4, 8, 16)  # the first weeks for which they are tried
_PATIENCE = 4  # weeks past its wanted one, after which an order is as urgent as a cautious date


@dataclass(frozen=True)
class Schedule:
    """One class's orders, the week of each (`NO_WEEK` if it does not fit), and their work."""

    orders: Orders
    week: Ints
    cuts: Cuts


def schedule(classes: Sequence[Needs], capacity: float) -> list[Schedule]:
    """Plan the classes that share a lathe which takes `capacity` axles in a week.

    Each vehicle goes as late as its most urgent axle allows, and takes along what would soon call
    it back. Where that leaves any axle later than its cautious week, fewer go along, for as few
    weeks as will do.

    No step is random, and none looks at an earlier plan. An order moves only if its own weeks
    move, or if the weeks around it are full and another order's do.
    """
    best = _with_window(classes, capacity, np.inf, 0)
    least, crowded = _lateness(classes, best)
    for weeks in sorted({min(weeks, crowded + 1) for weeks in _NARROW_FOR}):
        for narrow in _NARROWER if least else ():
            plans = _with_window(classes, capacity, narrow, weeks)
            if (late := _lateness(classes, plans)[0]) < least:
                best, least = plans, late
    return best


def _with_window(
    classes: Sequence[Needs], capacity: float, narrow: float, weeks: int
) -> list[Schedule]:
    """The plans with a window of at most `narrow` for the orders of the first `weeks`."""
    windows = [np.full_like(needs.level[:, 0], needs.window) for needs in classes]
    for own in windows:
        own[:weeks] = np.minimum(own[:weeks], narrow)
    while True:
        drafts = [draft_orders(*each, capacity) for each in zip(classes, windows, strict=True)]
        plans = _fit(classes, drafts, capacity)
        # A later order may have to cut an axle again for a difference. One visit is then better.
        is_settled = True
        for own, plan in zip(windows, plans, strict=True):
            times = np.zeros((own.shape[1], len(plan.cuts.metal)))
            np.add.at(times, plan.orders.vehicle, plan.cuts.is_done.T)
            is_twice = (times > 1).any(axis=1) & np.isfinite(own[0])
            own[:, is_twice], is_settled = np.inf, is_settled and not is_twice.any()
        if is_settled:
            return plans


def _fit(classes: Sequence[Needs], drafts: list[Orders], capacity: float) -> list[Schedule]:
    """An order's size depends on its week, through the differences. Reserve more until it holds."""
    weeks = len(classes[0].level)
    wanted = np.concatenate([each.wanted for each in drafts]).astype(np.int64)
    cautious = np.concatenate([each.cautious for each in drafts])
    size = np.concatenate([each.is_listed.sum(axis=0) for each in drafts])
    splits = np.cumsum([len(each.vehicle) for each in drafts])[:-1]
    while True:
        week = assign_weeks(size, wanted, cautious, capacity, weeks)
        worked = np.split(np.where(week == NO_WEEK, weeks - 1, week), splits)
        cuts = [cuts_for(*each) for each in zip(classes, drafts, worked, strict=True)]
        needed = np.concatenate([each.is_done.sum(axis=0) for each in cuts])
        if (needed <= size).all():
            return [
                Schedule(*each) for each in zip(drafts, np.split(week, splits), cuts, strict=True)
            ]
        size = np.maximum(size, needed)


def assign_weeks(size: Ints, wanted: Ints, cautious: Floats, capacity: float, weeks: int) -> Ints:
    """Each order's week: its wanted one where there is room, else earlier, else later.

    Orders are first packed as early as they fit, by their cautious weeks. They
    are then moved back toward their wanted weeks, the last first, which makes none later.
    """
    if np.isinf(capacity):
        return wanted
    room, week = np.full(weeks, float(capacity)), np.full(len(size), NO_WEEK)
    order = np.lexsort([wanted, np.minimum(cautious, wanted + _PATIENCE)])
    for row in order:
        if (fits := np.flatnonzero(room >= size[row])).size:
            week[row] = fits[0]
            room[fits[0]] -= size[row]
    while True:
        before = week.copy()
        for row in order[::-1]:
            if week[row] != NO_WEEK and week[row] < wanted[row]:
                room[week[row]] += size[row]
                week[row] = np.flatnonzero(room[: wanted[row] + 1] >= size[row])[-1]
                room[week[row]] -= size[row]
        if (week == before).all():
            return week


def _lateness(classes: Sequence[Needs], plans: list[Schedule]) -> tuple[float, int]:
    """The weeks by which axles miss their cautious ones, added up, and the last week with any."""
    total, last = 0.0, 0
    for needs, plan in zip(classes, plans, strict=True):
        week = np.where(plan.week == NO_WEEK, len(needs.level), plan.week)
        late = np.maximum(week - needs.cautious[:, plan.orders.vehicle], 0) * plan.orders.is_listed
        total, last = total + late.sum(), max(last, week[late.any(axis=0)].max(initial=0))
    return total, last
