"""The first page: what to do now, what falls due soon, and whether the data can be trusted."""

from collections import Counter
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from railwear.config.words import counted
from railwear.report.changes import changes
from railwear.report.context import MOST_ROWS, ReportContext
from railwear.report.lathe import lathe_load
from railwear.report.packing import pack
from railwear.report.planner import CSV_FILE
from railwear.report.rendering import Page
from railwear.report.states import IN_30_DAYS, LAST_URGENT, NEAR, NO_FORECAST, UNCERTAIN
from railwear.report.trust import UNREAD, judge
from railwear.report.workload import workload
from railwear.warehouse.published import Row

ONLY_IN_CSV = ["remaining_p90", "due_p90"]
_FIRST_PARTS = 200
"""The page itself holds so many parts due. The rest load when someone searches or sorts."""
_NEXT_VEHICLES = 4


class Now(NamedTuple):
    """The answer to "What must be done now"."""

    tone: str
    headline: str
    by_state: Counter[int]
    parts: list[Row]
    alerts: list[Row]


class Soon(NamedTuple):
    """The answer to "What falls due soon"."""

    tone: str
    headline: str
    by_state: Counter[int]
    next_due: list[Row]
    alerts: list[Row]
    is_dated: bool
    undated: int


def page(context: ReportContext, due: pa.Table, fleet: pa.Table) -> Page:
    """`due` and `fleet` are the results of the queries `due` and `vehicles`."""
    counts = context.published.rows("due_counts")
    values = {
        "counts": counts,
        "now": _now(context, counts),
        "soon": _soon(context, counts),
        "verdict": judge(context),
        "first_due": _first_due(due) if len(due) or len(fleet) else None,
        "csv_file": CSV_FILE,
        "lathe": lathe_load(context),
        "workload": workload(context),
        "changes": changes(context),
        "alert_count": sum({alert.is_of_part: alert.total for alert in context.alerts}.values()),
    }
    return Page("index.html", "Today", "today.html", values, "index.html", ("due.js",))


def _by_state(counts: list[Row]) -> Counter[int]:
    found: Counter[int] = Counter()
    for row in counts:
        found[row.state] += row.parts
    return found


def _now(context: ReportContext, counts: list[Row]) -> Now:
    urgent = _by_state([row for row in counts if row.state <= LAST_URGENT])
    alerts = _other_alerts(context, is_urgent=True)
    tone = "bad" if urgent or alerts else "good" if counts else "none"
    parts = context.published.rows("urgent", now=LAST_URGENT, most=MOST_ROWS) if urgent else []
    if urgent:
        headline = counted(urgent.total(), "part")
        if parts[0].are_on_vehicles:
            headline += f" on {counted(parts[0].pages, 'vehicle')}"
    elif alerts:
        headline = "See the alerts below"
    elif counts and _has_unread_readings(context):
        tone, headline = "none", "Nothing is due now, but not all readings loaded"
    else:
        headline = "Nothing is due now" if counts else "No part is measured"
    return Now(tone, headline, urgent, parts, alerts)


def _has_unread_readings(context: ReportContext) -> bool:
    """A rejected reading, or one in a refused file, may be past its limit."""
    return any(
        file.rows_rejected if file.status == "loaded" else file.status in UNREAD and file.in_inbox
        for file in context.view("files", feed="inspections")
    )


def _soon(context: ReportContext, counts: list[Row]) -> Soon:
    parts = _by_state(counts)
    forecast = [row for row in counts if LAST_URGENT < row.state < NO_FORECAST]
    undated = sum(row.parts - row.dated for row in forecast)
    is_dated = any(row.dated for row in forecast)
    if is_dated:
        headline = f"{counted(parts[IN_30_DAYS], 'part')} within 30 days"
        headline = headline if parts[IN_30_DAYS] else "None within 30 days"
    elif parts[NEAR]:
        headline = f"{counted(parts[NEAR], 'part')} near the limit"
    elif forecast:
        headline = "None near the limit"
    else:
        headline = "No other part to plan" if counts and not parts[NO_FORECAST] else "No forecasts"
    alerts = _other_alerts(context, is_urgent=False)
    is_calm = is_dated and not (parts[NO_FORECAST] or parts[UNCERTAIN] or undated)
    tone = "soon" if parts[IN_30_DAYS] or parts[NEAR] or alerts else "good" if is_calm else "none"
    next_due = context.published.rows("next_due", now=LAST_URGENT, most=_NEXT_VEHICLES)
    return Soon(tone, headline, parts, next_due, alerts, is_dated, undated)


def _other_alerts(context: ReportContext, *, is_urgent: bool) -> list[Row]:
    """Alerts of the fleet's figures and of differences, which the list of parts does not show."""
    return [
        alert
        for alert in context.alerts
        if alert.component and not alert.is_of_part
        if is_urgent == (alert.severity == "critical" or alert.rule == "difference")
    ]


def _first_due(due: pa.Table) -> dict[str, object]:
    """What `due.js` shows before it loads anything."""
    return {
        "total": len(due),
        "due": pack(due.slice(0, _FIRST_PARTS).drop_columns(ONLY_IN_CSV)),
        "is_dated": due["due_p10"].null_count < len(due),
        "depots": sorted(pc.unique(due["depot"]).drop_null().to_pylist()),
        "components": sorted(pc.unique(due["component"]).to_pylist()),
    }
