"""Applying the fitted model to every part, and giving the results in the records' own units."""

from dataclasses import replace

import numpy as np

from railwear.models.arrays import Floats, Ints
from railwear.models.threads import in_threads
from railwear.models.wear.individual.batch import Batch
from railwear.models.wear.individual.conditions.calendar import Calendar, paces
from railwear.models.wear.individual.outliers import screen
from railwear.models.wear.individual.packing import batches, pack_paths
from railwear.models.wear.individual.preparation import Prepared
from railwear.models.wear.individual.records import Paths
from railwear.models.wear.individual.results import Learnt, PartForecasts

_BATCH_ROWS = 250_000  # smaller batches spend a fifth more time between the array operations


def forecast_parts(
    learnt: Learnt, prepared: Prepared, limit: Floats | None = None, as_read: bool = False
) -> PartForecasts:
    """Forecast each part.

    Parameters
    ----------
    limit
        By part: its own limit, in place of the fleet's.
    as_read
        Give the usage until a gauge would show the limit, and not until it is truly reached.
    """
    recorded, allowance = prepared.paths, prepared.limit - prepared.new
    paths, present = learnt.conditions.apply(recorded), np.flatnonzero(recorded.is_present)
    goal = np.ones(len(present)) if limit is None else (limit - prepared.new) / allowance
    found = _blank(paths.source[paths.last[present]], len(paths.level))

    def fill(chosen: Ints) -> None:
        packed = screen(learnt.fleet, pack_paths(paths, chosen, learnt.fleet.scales.unit))
        Batch(learnt, paths, packed, goal, as_read).fill(found)

    list(in_threads(fill, batches(paths, _BATCH_ROWS)))  # No two batches share a part or a row.
    _through_the_seasons(learnt.conditions.calendar, found, recorded, present)
    order = slice(None, None, 1 if allowance > 0 else -1)
    rows = prepared.row_of[prepared.is_question]
    levels, is_slip = found.predicted[rows], np.append(found.is_slip, True)[prepared.row_of]
    if gauges := learnt.conditions.gauges:
        levels += gauges.bias[paths.instrument[rows], None]
    found = replace(found, predicted=levels)  # This frees the larger array before the next is made.
    predicted = np.full((len(prepared.row_of), 3), np.nan)
    predicted[prepared.is_question] = prepared.new + levels[:, order] * allowance
    return replace(
        found,
        value=prepared.new + found.value[:, order] * allowance,
        rate=found.rate * allowance,
        is_slip=is_slip,
        predicted=predicted,
    )


def _through_the_seasons(
    calendar: Calendar, found: PartForecasts, recorded: Paths, present: Ints
) -> None:
    """Turn exposure into usage. A next cycle may begin in any season, so it stays as it is."""
    if calendar.months.any():
        day, pace = recorded.day[recorded.last[present]], paces(recorded)[present]
        for points in (found.remaining, found.halfway):
            points[:] = calendar.usage_ahead(points, day[:, None], pace[:, None])
        season = replace(calendar, episodes=()).mean_factor(day, day + 1, present)
        found.rate[:] *= np.nan_to_num(season, nan=1.0)


def _blank(row: Ints, rows: int) -> PartForecasts:
    """Room for results in levels, with `is_slip` and `predicted` by row of the paths."""
    parts = len(row)
    return PartForecasts(
        row=row,
        value=np.full((parts, 3), np.nan),
        rate=np.full(parts, np.nan),
        remaining=np.full((parts, 3), np.nan),
        halfway=np.full((parts, 3), np.nan),
        next_cycle=np.full((parts, 3), np.nan),
        readings=np.zeros(parts, dtype=np.int64),
        shows_wear=np.ones(parts, dtype=bool),
        is_slip=np.zeros(rows, dtype=bool),
        predicted=np.full((rows, 3), np.nan),
        _states=np.full((7, parts), np.nan),
        _evidence=np.zeros((2, parts)),
    )
