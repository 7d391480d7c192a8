"""Find `before` and `after` readings whose dates make no sense together, and contain the harm.

Only visits that have no partner within `LONGEST_PAIR_DAYS` are looked at. Two of them in one slot
are a misdated pair in these cases:

- They are whole years apart, give or take the length of a job: a mistyped year.
- The `after` is dated ahead of the `before`, by a few days, or by more where the values or the
  meter show that it was taken later.
- The `before` is months ahead of the `after`, with no record between and no meter to confirm it.

In the first two, the date that fits the other records worse is corrected. In the third nothing
tells the right date, so the `before` readings get no usage, which keeps them out of the fits.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import DAY, as_dates, codes, day_numbers, labels
from railwear.analysis.histories.fleet import least_daily_limit
from railwear.analysis.histories.pairs import (
    CLEAR_CUT,
    LATE_RECORD_DAYS,
    LONGEST_PAIR_DAYS,
    nearest_day,
    staged_visits,
    wear_between,
)
from railwear.analysis.histories.rows import describe_readings
from railwear.analysis.histories.slots import Located
from railwear.analysis.histories.tables import Fleet
from railwear.analysis.histories.timeline import REPLACEMENTS, SAME_JOB_DAYS, Kind, key
from railwear.config.components import Component
from railwear.config.words import counted

MISDATED_PAIR = "misdated_pair"
_YEAR = 365.25
_DEEPEST_CUT = 0.6
"""As a share of the allowance. Two readings that differ by more are of different parts."""


@dataclass(frozen=True)
class Misdated:
    """The readings of misdated pairs, by their rows in the inspections."""

    shift: pd.Series
    """The days to add to each reading whose date is corrected."""
    unplaced: pd.Index
    """The readings whose date is in doubt and cannot be corrected."""
    warnings: pd.DataFrame


def find_misdated(
    inspections: pd.DataFrame, located: Located, fleet: Fleet, component: Component, as_of: dt.date
) -> Misdated | None:
    """The misdated pairs among these dated readings, or None if there are none."""
    if inspections["stage"].isna().all():
        return None
    readings = pd.concat([located.readings, describe_readings(inspections, component)], axis=1)
    readings["meter"] = np.nan if component.meter == "date" else inspections[component.meter]
    visits = staged_visits(readings)
    pairs = _candidates(readings, visits[~visits["is_paired"]])
    if len(pairs):
        pairs = _misdated(pairs, readings, located.events, component)
    if pairs.empty:
        return None
    pairs["is_after_right"] = _is_after_right(pairs, readings, visits, located, fleet, component)
    wrong = _corrections(pairs, (as_of - dt.date(1970, 1, 1)).days)
    rows = readings[["slot", "day", "side"]].reset_index(names="row").merge(wrong).set_index("row")
    shift = (rows["right_day"] - rows["day"]).dropna()
    rows = rows.join(inspections[["vehicle", "part", "file", "line"]])
    return Misdated(shift, rows.index.difference(shift.index), _report(rows))


def correct_dates(
    misdated: Misdated, name: str, inspections: pd.DataFrame, fleet: Fleet
) -> tuple[pd.DataFrame, Fleet]:
    """Move the readings, and what they told of their vehicles' meters and first days."""
    rows = inspections.loc[misdated.shift.index].astype({"vehicle": "str"})
    rows["right"] = rows["date"] + pd.to_timedelta(misdated.shift, unit="D")

    def corrected(table: pd.DataFrame, date: str, *others: str) -> pd.Series:
        on = ["vehicle", "date", *others]
        left = table[["vehicle", date, *others]].set_axis(on, axis=1).astype({"vehicle": "str"})
        right = left.merge(rows[[*on, "right"]].drop_duplicates(on), how="left")["right"]
        return right.set_axis(table.index).fillna(table[date]).astype("datetime64[us]")

    meters, mentions = fleet.meters, fleet.mentions
    first = corrected(mentions, "first_date")
    return inspections.assign(date=rows["right"].combine_first(inspections["date"])), replace(
        fleet,
        meters=meters.assign(date=corrected(meters, "date", "odometer", "hours")),
        mentions=mentions.assign(
            first_date=first.where(mentions["component"] == name, mentions["first_date"])
        ),
    )


def _candidates(readings: pd.DataFrame, lone: pd.DataFrame) -> pd.DataFrame:
    """Each lone `before` with each lone `after` of its slot; `day` is that of the `after`."""
    rows = readings[(readings["side"] != 0) & readings["slot"].isin(lone["slot"])]
    facts = rows.groupby(["slot", "day", "side"])[["meter", "serial"]].max()
    lone = lone[["slot", "day", "side"]].join(facts, on=["slot", "day", "side"])
    before, after = (lone[lone["side"] == side].drop(columns="side") for side in (-1, 1))
    pairs = before.add_prefix("before_").rename(columns={"before_slot": "slot"}).merge(after)
    serials = pairs[["serial", "before_serial"]]
    is_one_part = (serials.min(axis=1) < 0) | (pairs["serial"] == pairs["before_serial"])
    return pairs[is_one_part].reset_index(drop=True)


def _misdated(
    pairs: pd.DataFrame, readings: pd.DataFrame, events: pd.DataFrame, component: Component
) -> pd.DataFrame:
    """The candidates that are one job, each visit at most once. Adds `years` and `can_correct`."""
    gap = pairs["day"] - pairs["before_day"]
    years = (gap / _YEAR).round()
    length = gap - (years * _YEAR).round()
    wear = wear_between(readings, pairs)
    wear = wear[~wear["is_restored"]]
    cut = (wear["after"] - wear["before"]).groupby(wear["pair"]).median().reindex(pairs.index)
    run = pairs["meter"] - pairs["before_meter"]
    daily = component.max_daily_usage or least_daily_limit(component)
    has_run = run.abs() > daily * (length.clip(0, LATE_RECORD_DAYS).where(years != 0, 0) + 1)

    # An `after`, and a year later the `before` of the next turning, is no fault.
    was_taken_later = (cut > CLEAR_CUT) | (cut.isna() & (run >= 0))
    is_possible = ~(cut < -CLEAR_CUT) & ~(cut > _DEEPEST_CUT) & ~has_run
    is_year = (years != 0) & length.between(-SAME_JOB_DAYS, LATE_RECORD_DAYS)
    is_year &= is_possible & ((gap > 0) | was_taken_later)
    is_adjacent = ~_has_between(pairs, readings)
    is_reversed = (gap < 0) & (is_adjacent | (gap >= -LONGEST_PAIR_DAYS))
    is_reversed &= is_possible & was_taken_later
    is_reversed &= ~_has_between(pairs, events[events["kind"].isin(REPLACEMENTS)])
    is_reversed |= gap.between(-SAME_JOB_DAYS, -1)
    is_long = (gap > LONGEST_PAIR_DAYS) & is_adjacent & run.isna()

    pairs = pairs.assign(years=years.where(is_year, 0), can_correct=is_year | is_reversed)
    pairs = pairs.assign(misfit=length.where(is_year, gap).abs())[is_year | is_reversed | is_long]
    pairs = pairs.sort_values(["misfit", "slot", "day", "before_day"])
    return pairs.drop_duplicates(["slot", "day"]).drop_duplicates(["slot", "before_day"])


def _has_between(pairs: pd.DataFrame, records: pd.DataFrame) -> np.ndarray:
    """Whether the slot has one of these records strictly between each pair's two days."""
    records = records[records["slot"].isin(pairs["slot"])]
    marks = np.sort(key(records["slot"], records["day"] * DAY, 0))
    days = np.sort(pairs[["day", "before_day"]].to_numpy(), axis=1)
    first, last = (key(pairs["slot"], day * DAY, 0) for day in days.T)
    return np.asarray(np.searchsorted(marks, last) > np.searchsorted(marks, first, side="right"))


def _is_after_right(
    pairs: pd.DataFrame,
    readings: pd.DataFrame,
    visits: pd.DataFrame,
    located: Located,
    fleet: Fleet,
    component: Component,
) -> np.ndarray:
    """Whether the `after` visit has the right date, by the first kind of evidence that tells."""
    table = located.carriers.table
    names = labels(table["vehicle_class"])
    classes = codes(table["vehicle_class"], names)

    def placed(rows: pd.DataFrame) -> pd.DataFrame:
        carrier = located.slots["carrier"].to_numpy()[rows["slot"]]
        return rows.assign(carrier=carrier, vehicle_class=classes[carrier])

    pairs, sound = placed(pairs), placed(visits[visits["is_paired"]])
    of_class = fleet.common.lathe_days if fleet.common else sound
    if fleet.common:
        of_class = of_class.assign(vehicle_class=codes(of_class["vehicle_class"], names))
    logged = located.events[located.events["kind"] == Kind.RESTORED]
    rising = _rising_values(pairs, readings, table, fleet, component)

    def objections(day: pd.Series) -> list[pd.Series]:
        at = pairs.assign(day=day)
        is_out_of_order = (rising["seen_day"] < rising["pair"].map(day)) == rising["is_higher"]
        return [
            ~((nearest_day(at, logged) - day).abs() <= SAME_JOB_DAYS),
            is_out_of_order.groupby(rising["pair"]).sum().reindex(pairs.index, fill_value=0),
            ~((nearest_day(at, sound, "carrier") - day).abs() <= SAME_JOB_DAYS),
            (nearest_day(at, of_class, "vehicle_class") - day).abs().fillna(0),
            -day,
        ]

    after, before = (np.array(objections(pairs[day]), dtype=float) for day in ("day", "before_day"))
    return np.asarray(np.select(list(after != before), list(after < before), True))


def _rising_values(
    pairs: pd.DataFrame,
    readings: pd.DataFrame,
    carriers: pd.DataFrame,
    fleet: Fleet,
    component: Component,
) -> pd.DataFrame:
    """Other records of what only rises: unrestored wear, and the meter.

    Each has pair, seen_day and is_higher (than the pair's own value, so it should be later).
    """
    wear = wear_between(readings, pairs)
    wear = wear[~wear["is_restored"]]
    wear["own"] = (wear["before"] + wear["after"]) / 2
    names = {"day": "seen_day", "wear": "seen", component.meter: "seen"}
    others = readings[["slot", "parameter", "day", "wear"]].rename(columns=names)
    found = [wear.merge(others, on=["slot", "parameter"])]
    if component.meter != "date":
        meters = fleet.meters[[component.meter]].rename(columns=names)
        meters["carrier"] = codes(fleet.meters["vehicle"], pd.Index(carriers["vehicle"].dropna()))
        meters["seen_day"] = day_numbers(fleet.meters["date"])
        own = pairs.assign(own=pairs["meter"].fillna(pairs["before_meter"]))
        found.append(own.reset_index(names="pair").merge(meters, on="carrier"))
    rows = pd.concat(found, ignore_index=True).dropna(subset=["own", "seen", "seen_day"])
    is_other = (rows["seen_day"] != rows["day"]) & (rows["seen_day"] != rows["before_day"])
    rows = rows[is_other & (rows["seen"] != rows["own"])]
    return rows[["pair", "seen_day"]].assign(is_higher=rows["seen"] > rows["own"])


def _corrections(pairs: pd.DataFrame, today: int) -> pd.DataFrame:
    """The wrong visit of each pair: slot, day, side, partner_day and right_day (NaN if unknown)."""
    before, after = pairs["before_day"], pairs["day"]
    is_before_wrong = pairs["is_after_right"] | ~pairs["can_correct"]
    moved = [
        np.minimum(_years_later(before, pairs["years"]), after),
        np.maximum(_years_later(after, -pairs["years"]), before).clip(upper=today),
    ]
    return pairs[["slot"]].assign(
        day=before.where(is_before_wrong, after),
        side=np.where(is_before_wrong, -1, 1).astype(np.int8),
        partner_day=after.where(is_before_wrong, before),
        right_day=moved[0].where(is_before_wrong, moved[1]).where(pairs["can_correct"]),
    )


def _years_later(days: pd.Series, years: pd.Series) -> pd.Series:
    dates = days.to_numpy("int64").astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    later = (months + 12 * years.to_numpy("int64")).astype("datetime64[D]") + (dates - months)
    return pd.Series(later.astype("int64"), days.index)


def _report(rows: pd.DataFrame) -> pd.DataFrame:
    """One warning for each vehicle and pair of dates, at the first of its lines."""
    rows = rows.astype(dict.fromkeys(["vehicle", "part", "file"], "str"))
    rows = rows.assign(owner=rows["vehicle"].fillna(rows["part"])).sort_values(["file", "line"])
    job = ["owner", "side", "day", "partner_day"]
    rows = rows.assign(parts=rows.groupby(job)["slot"].transform("nunique")).drop_duplicates(job)
    dates = (as_dates(rows[name]).astype("datetime64[D]") for name in (*job[2:], "right_day"))
    messages = []
    for row, day, partner, right in zip(rows.itertuples(), *dates, strict=True):
        own, other = ("before", "after") if row.side < 0 else ("after", "before")
        done = "are left out of the fits" if np.isnat(right) else f"were taken to be of {right}"
        messages.append(
            f"{row.file} line {row.line}: the `{own}` readings of {counted(row.parts, 'part')} of "
            f"{row.owner} are dated {day}, but their `{other}` readings {partner}. These cannot "
            f"both be the dates of one reprofiling, so the `{own}` readings {done}. Correct the "
            "wrong date, and retract the vanished rows."
        )
    return rows[["vehicle", "file", "line"]].assign(kind=MISDATED_PAIR, message=messages)
