"""The lathe's page: work orders, workload, the present practice, and the policies compared."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from railwear.report import words as w
from railwear.report.context import ReportContext
from railwear.report.rendering import Page
from railwear.warehouse.published import Row, grouped

FILE, CSV_FILE = "lathe.html", "lathe-plan.csv"

_QUANTITIES = {"axles_turned": "Axles turned", "axles_replaced": "Replaced", "visits": "Visits"}
_MONTHS_IN_TABLE = 12
_MOST_AXLES = 1500
"""On the page, from the first weeks. The CSV file has them all."""
_ALTERNATIVES = 6


class Line(NamedTuple):
    """One quantity of one component and depot, month by month."""

    component: str
    depot: str
    quantity: str
    months: list[Row]


class Load(NamedTuple):
    """The lathe's workload by month, laid out for its tables."""

    rows: list[Line]
    years: list[slice]
    """The months of each table."""
    notes: list[tuple[str, str, int]]
    """For each component: its name, its caveats, and the vehicles that are not counted."""
    file: str = FILE


class Week(NamedTuple):
    """The orders of one lathe's week. `monday` is None for those that do not fit."""

    depot: str
    component: str
    monday: dt.date | None
    rows: list[Row]


class Advice(NamedTuple):
    """One class's practice and policies. `shown` are the policies for its table."""

    practice: Row
    reasons: list[Row]
    current: Row | None
    best: Row | None
    advised: Row | None
    shown: list[Row]
    tried: int


def is_shown(context: ReportContext) -> bool:
    """Whether the report has a page on the lathe."""
    return bool(context.view("lathe_practice"))


def pages(context: ReportContext) -> Iterator[Page]:
    """The lathe's page, or none."""
    if not is_shown(context):
        return
    shown = context.published.rows("lathe_weeks", most=_MOST_AXLES)
    weeks = grouped(shown, "depot", "component", "week")
    (counts,) = context.published.rows("lathe_counts", as_of=context.run.as_of)
    values = {
        "csv_file": CSV_FILE,
        "weeks": [Week._make((*key, rows)) for key, rows in weeks.items()],
        "axles_shown": len(shown),
        "axles": counts.axles,
        "troubled": counts.held_up,
        "lathe": lathe_load(context),
        "classes": [_advice(context, row) for row in context.view("lathe_practice")],
    }
    yield Page(FILE, "Lathe", "lathe.html", values, FILE)


def lathe_load(context: ReportContext) -> Load:
    """The view `lathe_workload`, with a line for each component, depot and quantity."""
    every = sorted(context.view("lathe_workload"), key=lambda r: (r.component, r.depot, r.month))
    lines = [
        Line(component, depot, label, months)
        for (component, depot), rows in grouped(every, "component", "depot").items()
        for quantity, label in _QUANTITIES.items()
        if (months := [r for r in rows if r.quantity == quantity])[0].expected is not None
    ]
    notes = [
        (
            name,
            w.reasons(note for row in rows for note in row.status.split("; ")),
            sum({row.depot: row.left_out for row in rows}.values()),
        )
        for (name,), rows in grouped(every, "component").items()
    ]
    starts = range(0, len(lines[0].months) if lines else 0, _MONTHS_IN_TABLE)
    return Load(lines, [slice(start, start + _MONTHS_IN_TABLE) for start in starts], notes)


def _advice(context: ReportContext, practice: Row) -> Advice:
    place = {"component": practice.component, "vehicle_class": practice.vehicle_class}
    policies = context.view("lathe_policies", **place)
    current, best, advised = (
        next((row for row in policies if getattr(row, flag)), None)
        for flag in ("is_current", "is_best", "is_advised")
    )
    most = context.settings["components"][practice.component]["lathe"]["max_share_over_limit"]
    safe = [r for r in policies if r.share_over_limit is not None and r.share_over_limit <= most]
    if best:
        others = sorted(safe, key=lambda row: row.cost_rate)[:_ALTERNATIVES]
    else:
        # Without costs: the policies that no other beats in both wheelset life and visits.
        others, longest = [], 0.0
        for row in sorted(safe, key=lambda row: row.visit_rate):
            if (row.wheelset_life or 0) > longest:
                others.append(row)
                longest = row.wheelset_life
        others = others[:: len(others) // _ALTERNATIVES + 1]
    rows = dict.fromkeys(row for row in (current, advised, best, *others) if row)
    shown = [row for row in rows if row.visit_rate is not None]
    reasons = context.view("lathe_reasons", **place)
    return Advice(practice, reasons, current, best, advised, shown, len(policies))
