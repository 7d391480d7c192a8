"""A forecast row for each part in service."""

import numpy as np
import pandas as pd

from railwear.analysis.forecast.reach import has_hardly_worn, is_far_beyond, within_the_records
from railwear.analysis.forecast.series import Series
from railwear.analysis.limits import AppliedLimits, judge
from railwear.analysis.reach import BEYOND_RECORDS, EXTRAPOLATED
from railwear.analysis.results import merge
from railwear.analysis.tallies import tally
from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.individual.two_way import TwoWayForecasts, TwoWayModel
from railwear.schemas.fields import Results

POINTS = ("p10", "p50", "p90")
SPANS = ("remaining", "halfway", "next_cycle")
_COPIED = ("depot", "vehicle", "position", "part", "part_id", "date", "usage")
_NAMED = 5  # parts in a warning


def forecast_parts(
    series: Series,
    model: TwoWayModel | None,
    forecasts: TwoWayForecasts | None,
    limits: AppliedLimits,
) -> Results:
    """The table `remaining`, and tallies. `limits` has a row for each of the group's parts."""
    parts = series.group.parts[series.group.parts["in_service"].to_numpy(bool)]
    part_id = parts["part_id"].to_numpy()
    limits = limits.take(part_id).reset_index(drop=True)
    age = parts["age_since_restored" if series.parameter.restored else "age"].to_numpy(float)
    rows = latest_readings(series, part_id, forecasts.parts.is_slip if forecasts else None)
    last, sound = reading_column(series, "value", rows)
    if model and forecasts:
        found, statuses = _estimates(series, model, forecasts, part_id, age, limits)
    else:
        found, statuses = _readings_alone(series, parts, rows[1])
    is_over = judge(limits, sound)["is_over_limit"].to_numpy(bool)
    found["remaining"][is_over] = found["halfway"][is_over] = 0.0
    is_suspect = rows[0] != rows[1]
    statuses = {"over_limit": is_over, "measure_again": is_suspect} | statuses
    # A value on the side to which the part moves picks the limit that is named.
    side = np.where(
        found["is_away"], 2 * limits["new"] - limits["limit_value"], limits["limit_value"]
    )
    named = judge(limits, np.where(is_over, sound, side))
    frame = parts[list(_COPIED)].assign(
        **series.place,
        age=age,
        readings=found["readings"].astype(np.int64),
        last_value=last,
        limit_value=named["limit_value"].to_numpy(),
        limit_name=named["limit_name"].to_numpy(),
        value=found["value"][:, 1],
        value_p10=found["value"][:, 0],
        value_p90=found["value"][:, 2],
        rate=found["rate"],
        **{f"{span}_{p}": found[span][:, i] for span in SPANS for i, p in enumerate(POINTS)},
        unit=series.group.component.unit,
        status=np.select(list(statuses.values()), list(statuses), "ok"),
    )
    is_past = judge(limits, last)["is_over_limit"].to_numpy(bool)
    tallies = _ask_again(series, frame[is_suspect & is_past]), _tell_of_unwatched(series)
    return {"remaining": frame} | merge(tallies)


def _estimates(
    series: Series,
    model: TwoWayModel,
    forecasts: TwoWayForecasts,
    part_id: Ints,
    age: Floats,
    limits: AppliedLimits,
) -> tuple[dict[str, np.ndarray], dict[str, Bools]]:
    """The model's results for these parts, and the statuses that they earn, first one first."""
    place = np.searchsorted(series.part_ids, part_id)
    names = ("value", *SPANS, "rate", "readings", "shows_wear")
    found = {name: getattr(forecasts.parts, name)[place] for name in names}
    found["is_away"] = is_away = forecasts.is_away[place]
    if not series.parameter.restored:
        found["next_cycle"][:] = np.nan
    if (sign := np.sign(series.parameter.new)) == np.sign(series.parameter.limit) != 0:
        found["value"][found["value"] * sign < 0] = np.nan  # a thickness does not go below zero

    toward, away = model.toward or model.main, model.away or model.main
    oldest = np.where(is_away, away.oldest_age, toward.oldest_age)
    goals = series.wear(limits[["limit_value", "opposite_limit"]].to_numpy(float))
    is_young = np.where(
        is_away, has_hardly_worn(away, -goals[:, 1]), has_hardly_worn(toward, goals[:, 0])
    )
    for span in SPANS:
        found[span] = within_the_records(age, found[span], oldest)
    median = found["remaining"][:, 1]
    return found, {
        "no_readings": np.isnan(found["rate"]),
        "moves_away": is_away & np.isnan(goals[:, 1]),
        "no_wear": ~found["shows_wear"] & (median != 0),
        "likely_over_limit": median == 0,
        BEYOND_RECORDS: np.isnan(median),
        EXTRAPOLATED: is_young | is_far_beyond(age, found["remaining"], oldest),
    }


def _readings_alone(
    series: Series, parts: pd.DataFrame, rows: Ints
) -> tuple[dict[str, np.ndarray], dict[str, Bools]]:
    """With no model, all that is known is that a part not used since a reading stands at it."""
    count = len(parts)
    found: dict[str, np.ndarray] = {name: np.full((count, 3), np.nan) for name in ("value", *SPANS)}
    is_unused = reading_column(series, "usage", rows) == parts["usage"].to_numpy(float)
    if not series.is_off_scale:
        found["value"][is_unused, 1] = reading_column(series, "value", rows)[is_unused]
    found |= {"rate": np.full(count, np.nan), "readings": np.zeros(count)}
    found["is_away"] = np.zeros(count, dtype=bool)
    return found, {series.why_unfitted: np.ones(count, dtype=bool)}


def latest_readings(series: Series, part_id: Ints, is_outlier: Bools | None) -> Ints:
    """For these parts' present cycles: the last reading, stacked on the last sound one.

    Each is a row of the group's readings, or -1. `is_outlier` is by row of the series.
    """
    readings, rows = series.group.readings, series.readings
    part = readings["part_id"].to_numpy()
    if series.parameter.restored:
        present = series.group.parts["turning"].to_numpy()[part[rows]]
        rows = rows[readings["turning"].to_numpy()[rows] == present]
    outliers = [] if is_outlier is None else series.rows["reading"].to_numpy()[is_outlier]
    last = np.full((2, len(series.group.parts)), -1)
    for found, among in zip(last, (rows, rows[~np.isin(rows, outliers)]), strict=True):
        np.maximum.at(found, part[among], among)
    return np.asarray(last[:, part_id])


def reading_column(series: Series, name: str, rows: Ints) -> Floats:
    """A column of the group's readings at these rows; NaN at -1."""
    column = series.group.readings[name].to_numpy("float64")
    return np.where(rows < 0, np.nan, column[rows] if len(column) else np.nan)


def _ask_again(series: Series, suspect: pd.DataFrame) -> Results:
    if suspect.empty:
        return {}
    names = suspect[["vehicle", "position", "part"]].head(_NAMED).itertuples(index=False)
    named = "; ".join(" ".join(str(word) for word in name if pd.notna(word)) for name in names)
    after = (
        f"is past the limit but does not fit the earlier ones ({named}). It raises an alert and is "
        "left out of the forecast. Measure again; `forecasts` lists them all with the status "
        "measure_again."
    )
    before = f"{series.title}: the latest reading of"
    return tally("measure_again", before, len(suspect), after, series.place)


def _tell_of_unwatched(series: Series) -> Results:
    if series.is_off_scale or not series.unwatched:
        return {}
    after = (
        "had run for most of a usual life, or longer, before their first reading, and many "
        "show too little wear for that. Earlier reprofilings seem to be missing, so the forecasts "
        "treat those ages as unknown. Log them as events."
    )
    return tally("missing_renewals", f"{series.title}:", series.unwatched, after, series.place)
