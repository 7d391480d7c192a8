"""The last check before publishing: no impossible estimate leaves the forecasts.

It shares no mathematics with the model, and asks only what an engineer would on reading a row.
The model should never fail it, so a figure that does is withheld and reported as a fault.
"""

import numpy as np
import pandas as pd

from railwear.analysis.forecast.parts import POINTS, SPANS, latest_readings, reading_column
from railwear.analysis.forecast.series import Series
from railwear.analysis.results import fault, merge
from railwear.config.words import counted
from railwear.models.arrays import Bools, Floats
from railwear.schemas.fields import Results

WITHHELD = "withheld"
_VALUES = ["value_p10", "value", "value_p90"]
_RESOURCES = ["lower", "resource", "upper"]
# All in shares of the allowance, and generous: the check is for nonsense, not for poor estimates.
_OUTSIDE = 1.0  # how far a value may lie outside `new`, the limits and the part's own readings
_UNEXPLAINED = 0.5  # how far it may lie from its own readings with no usage since
_FASTER = 10.0  # times the fastest change on record, at which usage may explain more
_ROUNDING = 1e-9


def last_check(series: Series, results: Results, is_outlier: Bools) -> Results:
    """The same results, with NULL for each impossible figure and a fault that counts them."""
    results, faults = dict(results), []
    for name, columns, judge in (
        ("remaining", _forecast_columns(), _judge_forecasts),
        ("wear_resource", _RESOURCES, _judge_resources),
    ):
        if name not in results:
            continue
        frame = results[name]
        reasons = {
            why: rows for why, rows in judge(series, frame, is_outlier).items() if rows.any()
        }
        if reasons:
            is_withheld = np.any(list(reasons.values()), axis=0)
            results[name] = _withhold(frame, columns, is_withheld)
            kind = "forecast" if name == "remaining" else "resource"
            cause = "; ".join(f"{rows.sum():,}: {why}" for why, rows in reasons.items())
            what = f"{counted(is_withheld.sum(), kind)} of {series.title}"
            faults.append(fault(what, f"withheld by the last check, {cause}", **series.place))
            if name == "wear_resource":
                results.pop("wear_reliability", None)
    return merge([results, *faults])


def _forecast_columns() -> list[str]:
    return [*_VALUES, "rate", *(f"{span}_{point}" for span in SPANS for point in POINTS)]


def _withhold(frame: pd.DataFrame, columns: list[str], is_withheld: Bools) -> pd.DataFrame:
    frame = frame.copy()
    is_over = (frame["status"] == "over_limit").to_numpy()
    frame.loc[is_withheld, columns] = np.nan
    frame.loc[is_withheld & ~is_over, "status"] = WITHHELD
    if "is_chosen" in frame:
        frame["is_chosen"] &= ~is_withheld
    else:
        # A reading past the limit is a fact, whatever the estimate.
        frame.loc[is_withheld & is_over, [f"remaining_{point}" for point in POINTS]] = 0.0
    return frame


def _judge_resources(series: Series, frame: pd.DataFrame, is_outlier: Bools) -> dict[str, Bools]:
    points = frame.reindex(columns=_RESOURCES).to_numpy(float)
    return {"a resource is negative, infinite or outside its bounds": _is_no_usage(points)}


def _judge_forecasts(series: Series, frame: pd.DataFrame, is_outlier: Bools) -> dict[str, Bools]:
    spans = [frame[[f"{span}_{point}" for point in POINTS]].to_numpy(float) for span in SPANS]
    values, part_id = frame[_VALUES].to_numpy(float), frame["part_id"].to_numpy()
    level, limit = series.wear(values), series.wear(frame["limit_value"].to_numpy(float))
    low, high = _sound_range(series, is_outlier)[:, part_id]
    rows = latest_readings(series, part_id, is_outlier)[1]
    run = frame["usage"].to_numpy(float) - reading_column(series, "usage", rows)
    turnings = series.group.parts["turning"].to_numpy()[part_id]
    turnings = turnings - reading_column(series, "turning", rows)
    explained = _UNEXPLAINED + _FASTER * _fastest_change(series, is_outlier) * run + turnings
    apart = np.fmax(low - level[:, 1], level[:, 1] - high)
    outside = np.fmax(
        np.fmin(low, np.minimum(limit, 0))[:, None] - level,
        level - np.fmax(high, np.maximum(limit, 1))[:, None],
    )
    is_spent = (spans[0][:, 2] == 0) & (frame["status"] != "over_limit").to_numpy()
    return {
        "a remaining usage is negative, infinite or out of order": np.any(
            [_is_no_usage(points) for points in spans], axis=0
        ),
        "a value is impossible": (outside > _OUTSIDE).any(axis=1) | _is_unordered(values),
        "a value is far from the part's readings, with no usage to explain it": apart > explained,
        "nothing is left of a part far from its limit": is_spent
        & (np.sign(limit) * (limit - level[:, 1]) > _UNEXPLAINED),
    }


def _is_unordered(points: Floats) -> Bools:
    highest = np.fmax.accumulate(points, axis=1)
    return np.asarray((highest - points > _ROUNDING * np.abs(highest)).any(axis=1))


def _is_no_usage(points: Floats) -> Bools:
    return np.asarray((np.isinf(points) | (points < 0)).any(axis=1) | _is_unordered(points))


def _sound_range(series: Series, is_outlier: Bools) -> Floats:
    """By `part_id`: the lowest and the highest sound level of its present cycle; NaN if none."""
    rows, parts = series.rows, series.group.parts
    part, level = rows["part"].to_numpy(), series.wear(rows["value"].to_numpy())
    is_own = ~is_outlier
    if series.parameter.restored:
        is_own &= rows["turning"].to_numpy() == parts["turning"].to_numpy()[part]
    found = np.full((2, len(parts)), np.nan)
    np.fmin.at(found[0], part[is_own], level[is_own])
    np.fmax.at(found[1], part[is_own], level[is_own])
    return found


def _fastest_change(series: Series, is_outlier: Bools) -> float:
    """The level's change for each unit of usage that one step in twenty exceeds.

    A step runs to a reading from the one before it, or from `new` at the cycle's start.
    """
    sound = np.flatnonzero(series.rows["value"].notna().to_numpy() & ~is_outlier)
    rows = series.rows.take(sound[-100_000:])
    level = series.wear(rows["value"].to_numpy())
    is_first = (rows[["part", "turning"]].diff() != 0).any(axis=1).to_numpy()
    usage = np.where(is_first, rows["age"], rows["usage"].diff())
    change = np.abs(np.where(is_first, level, np.diff(level, prepend=0)))
    speeds = change[usage > 0] / usage[usage > 0]
    return float(np.quantile(speeds, 0.95)) if len(speeds) else 0.0
