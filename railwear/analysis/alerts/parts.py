"""What the rules find about single parts."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railwear.analysis.alerts import wording
from railwear.analysis.alerts.tables import Level, Verdict, as_findings, in_scope, labelled, topic
from railwear.analysis.plan.dates import PART_KEY
from railwear.config.alerts import OVER_LIMIT, PART_CONDITIONS, AlertRule
from railwear.config.settings import Settings
from railwear.models.arrays import Floats, Ints

_OF_PARAMETER = [*PART_KEY, "parameter"]
_FORECAST = ["remaining_p10", "remaining_p50", "due_p10", "due_p50", "status"]
COLUMNS = {
    "parts": [*PART_KEY, "depot", "vehicle", "position", "part", "in_service", "date", "unit"],
    "cycles": [*PART_KEY, "turning", "start_date"],
    "latest_readings": [*_OF_PARAMETER, "value", "date", "cycle", "is_doubtful", "is_over_limit"],
    "forecasts": [*_OF_PARAMETER, "depot", *_FORECAST],
    "parts_due": [*PART_KEY, "turnings_left"],
}
_MARGIN = 0.5
"""The least share of its threshold by which a forecast must recover to resolve an alert."""


@dataclass(frozen=True)
class PartViews:
    """The COLUMNS of these views."""

    parts: pd.DataFrame
    cycles: pd.DataFrame
    latest_readings: pd.DataFrame
    forecasts: pd.DataFrame
    parts_due: pd.DataFrame


def find_on_parts(
    views: PartViews, settings: Settings, standing: pd.DataFrame, as_of: dt.date
) -> pd.DataFrame:
    """Findings for the parts that trip a rule or have an alert standing."""
    if views.parts.empty or not any(each.parameters for each in settings.components.values()):
        return as_findings()
    checks = [(rule, key) for rule in settings.alerts for key in rule.given(*PART_CONDITIONS)]
    trips = np.zeros(len(views.forecasts), dtype=bool)
    for rule, condition in checks:
        verdict, _ = _judge(rule, condition, views.forecasts, as_of)
        trips |= (verdict == Verdict.FIRES) & in_scope(rule, views.forecasts).to_numpy()
    latest = views.latest_readings
    tripped = [views.forecasts[trips], latest[latest["is_over_limit"].astype(bool)]]
    rows = _watched(views, settings, pd.concat(f[_OF_PARAMETER] for f in tripped), standing)
    found = [_over_limit(rows)]
    found += [_forecast(rule, key, rows[in_scope(rule, rows)], as_of) for rule, key in checks]
    return as_findings(*found)


def _judge(
    rule: AlertRule, condition: str, rows: pd.DataFrame, as_of: dt.date
) -> tuple[Ints, Floats]:
    """Verdicts, and each figure as a share of the threshold.

    A forecast moves with every reading by about its own uncertainty, so an alert stands until the
    10 % point clears the threshold by its distance from the median.
    """
    threshold = getattr(rule, condition)
    if condition == "remaining_below":
        early, likely = rows[["remaining_p10", "remaining_p50"]].to_numpy(float).T
        fires = early < threshold
    else:
        days = rows[["due_p10", "due_p50"]].to_numpy("datetime64[D]") - np.datetime64(as_of)
        early, likely = (days / np.timedelta64(1, "D")).T
        fires = early <= threshold
    is_near = early <= threshold + np.fmax(_MARGIN * threshold, likely - early)
    is_unknown = np.isnan(early) & (rows["status"] != "no_wear").to_numpy()
    verdicts = [Verdict.FIRES, Verdict.NEAR, Verdict.UNKNOWN]
    return np.select([fires, is_near, is_unknown], verdicts, Verdict.CLEAR), early / threshold


def _forecast(rule: AlertRule, condition: str, rows: pd.DataFrame, as_of: dt.date) -> pd.DataFrame:
    verdict, closeness = _judge(rule, condition, rows, as_of)
    rows = labelled(rule, rows).assign(verdict=verdict, closeness=closeness)
    speaks = verdict >= Verdict.NEAR
    return as_findings(wording.worded(rows[speaks], wording.falling_due), rows[~speaks])


def _over_limit(rows: pd.DataFrame) -> pd.DataFrame:
    # A slip back inside the limit must not resolve what a sound reading showed.
    is_still_over = rows["is_doubtful"] & (rows["status"] == "over_limit")
    verdicts = [Verdict.FIRES, Verdict.NEAR]
    rows = rows.assign(
        rule=OVER_LIMIT,
        severity="critical",
        level=np.where(rows["is_doubtful"], Level.DOUBTFUL_OVER_LIMIT, Level.OVER_LIMIT),
        verdict=np.select([rows["is_over_limit"], is_still_over], verdicts, Verdict.CLEAR),
        closeness=(rows["limit_value"] - rows["value"]) / (rows["limit_value"] - rows["new"]),
    )
    speaks = rows["verdict"] >= Verdict.NEAR
    return as_findings(wording.worded(rows[speaks], wording.over_limit), rows[~speaks])


def _watched(
    views: PartViews, settings: Settings, tripped: pd.DataFrame, standing: pd.DataFrame
) -> pd.DataFrame:
    """All that is known of each parameter that has tripped a rule or may have an alert."""
    parts = views.parts.astype(dict.fromkeys(["component", "vehicle", "position", "part"], "str"))
    running = parts[parts["in_service"]]
    # Two parts that share a serial are told apart by their places.
    has_serial = running["part"].notna() & ~running.duplicated(["component", "part"], keep=False)
    running = running.assign(has_serial=has_serial)
    alerted = standing.dropna(subset="parameter")
    wanted = [tripped.astype({"component": "str", "vehicle_class": "str", "parameter": "str"})]
    for keys in (["component", "part"], ["component", "vehicle", "position"]):
        named = alerted[[*keys, "parameter"]].dropna(subset=keys[1]).drop_duplicates()
        wanted.append(named.merge(running[[*PART_KEY, *keys[1:]]], on=keys)[_OF_PARAMETER])
    rows = pd.concat(wanted).drop_duplicates().merge(running, on=PART_KEY)
    rows = rows.merge(_parameters(settings), on=["component", "parameter"])
    for view, keys in (
        (views.latest_readings.rename(columns={"date": "read_on"}), _OF_PARAMETER),
        (views.forecasts.drop(columns="depot"), _OF_PARAMETER),
        (views.parts_due, PART_KEY),
    ):
        rows = rows.merge(view[view["part_id"].isin(rows["part_id"])], how="left", on=keys)
    place_topic = topic("place", rows, "component", "parameter", "vehicle", "position")
    serial_topic = topic("part", rows, "component", "parameter", "part")
    return rows.assign(
        topic=serial_topic.where(rows["has_serial"], place_topic),
        place_topic=place_topic,
        renewed_on=_renewed_on(rows, views.cycles, parts[~parts["in_service"]]),
        is_doubtful=rows["is_doubtful"].eq(True),
        is_over_limit=rows["is_over_limit"].eq(True),
        remaining=rows["remaining_p10"],
        due=rows["due_p10"],
    )


def _parameters(settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (name, key, each.new, each.limit, each.unit, each.restored)
            for name, component in settings.components.items()
            for key, each in component.parameters.items()
        ],
        columns=["component", "parameter", "new", "limit_value", "value_unit", "restored"],
    )


def _renewed_on(rows: pd.DataFrame, cycles: pd.DataFrame, gone: pd.DataFrame) -> pd.Series:
    """The day on which each parameter was last renewed, as far as records say."""
    cycles = cycles[cycles["part_id"].isin(rows["part_id"])]
    fitted, restored = (
        rows[PART_KEY].merge(cycles.drop_duplicates(PART_KEY, keep=end), how="left", on=PART_KEY)
        for end in ("first", "last")
    )
    start = restored["start_date"].where(rows["restored"], fitted["start_date"])
    # A part that was fitted used has no such day, but the one it replaced left on a known one.
    place = ["component", "vehicle", "position"]
    left = rows[place].join(gone.groupby(place)["date"].max(), on=place)["date"]
    is_first_cycle = ~rows["restored"] | (restored["turning"] == 0)
    return start.fillna(left.where(is_first_cycle & ~rows["has_serial"]))
