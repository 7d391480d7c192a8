"""The first page: what to do now, what falls due soon, and whether the data can be trusted."""

from collections import Counter
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from markupsafe import Markup

from railwear.report import markup as m
from railwear.report import words as w
from railwear.report.changes import changes
from railwear.report.edition import MOST_ROWS, Edition
from railwear.report.packing import pack
from railwear.report.planner import CSV_FILE
from railwear.report.states import (
    ANY_WORK,
    IN_30_DAYS,
    IN_90_DAYS,
    LAST_URGENT,
    NEAR,
    NO_FORECAST,
    STATES,
    WORK,
)
from railwear.report.trust import judge
from railwear.report.workload import workload
from railwear.warehouse.published import Row, grouped

ONLY_IN_CSV = ["remaining_p90", "due_p90"]
_FIRST_LINES, _FIRST_ALERTS, _FIRST_PARTS, _NEXT_VEHICLES = 5, 3, 200, 4


class Answer(NamedTuple):
    anchor: str
    question: str
    tone: str
    headline: str
    content: Markup

    def in_full(self) -> Markup:
        heads = m.tag("h2", self.question), m.text(self.headline, css="headline")
        return m.tag("section", *heads, self.content, css=f"answer {self.tone}", id=self.anchor)

    def at_a_glance(self) -> Markup:
        """For a phone, whose first screen has no room for all three in full."""
        content = m.tag("small", self.question), self.headline
        return m.tag("a", *content, css=self.tone, href=f"#{self.anchor}")


def page(edition: Edition, due: pa.Table, fleet: pa.Table) -> m.Page:
    counts = edition.published.rows("due_counts")
    answers = _now(edition, counts), _soon(edition, counts), _trust(edition)
    body = m.join(
        m.tag("h1", "Morning report", css="unseen"),
        m.tag("div", *(answer.at_a_glance() for answer in answers), css="glance"),
        m.tag("div", *(answer.in_full() for answer in answers), css="answers"),
        _parts_due(due, fleet),
        workload(edition),
        changes(edition),
        _alerts(edition),
    )
    return m.Page("index.html", "Today", body, "index.html", ("due.js",))


def _answer(anchor: str, question: str, tone: str, headline: str, *content: object) -> Answer:
    return Answer(anchor, question, tone, headline, m.join(*content))


def _badge(state: int, label: str) -> Markup:
    sign = m.tag("i", STATES[state].sign, title=STATES[state].label)
    return m.tag("span", sign, label, css=f"state {STATES[state].tone}")


def _by_state(counts: list[Row]) -> Counter[int]:
    found: Counter[int] = Counter()
    for row in counts:
        found[row.state] += row.parts
    return found


def _now(edition: Edition, counts: list[Row]) -> Answer:
    urgent = _by_state([row for row in counts if row.state <= LAST_URGENT])
    others = _other_alerts(edition, is_urgent=True)
    tone = "bad" if urgent or others else "good" if counts else "none"
    parts = edition.published.rows("urgent", now=LAST_URGENT, most=MOST_ROWS) if urgent else []
    if urgent:
        headline = w.counted(urgent.total(), "part")
        if parts[0].are_on_vehicles:
            headline += f" on {w.counted(parts[0].pages, 'vehicle')}"
    elif others:
        headline = "See the alerts below"
    else:
        headline = "Nothing is due now" if counts else "No part is measured"
    states = [_badge(state, f"{n:,} {STATES[state].label.lower()}") for state, n in urgent.items()]
    return _answer(
        "now",
        "What must be done now",
        tone,
        headline,
        m.text(*states, css="states"),
        _work_list(parts) if urgent else m.NOTHING,
        _alert_lines(others),
        m.hint("" if counts else "Wear is judged from the readings of parts in service."),
    )


def _work_list(urgent: list[Row]) -> Markup:
    lines = [_work_line(parts) for parts in grouped(urgent, "page").values()]
    first, more = lines[:_FIRST_LINES], lines[_FIRST_LINES:]
    shown = m.tag("ul", *first, css="work")
    if not more:
        return shown
    beyond = m.hint("The rest are in the table below.") if urgent[0].pages > len(lines) else ""
    summary = f"{urgent[0].pages - len(first):,} more"
    return m.join(shown, m.folded(summary, m.tag("ul", *more, css="work"), beyond))


def _work_line(parts: list[Row]) -> Markup:
    worst = parts[0]
    jobs = []
    for (action, component), same in grouped(parts, "action", "component").items():
        job = f"{WORK.get(action, ANY_WORK)} {w.spoken(component)}"
        places = [
            _badge(part.state, part.position or (part.vehicle and part.part) or "")
            for part in same[:12]
        ]
        more = f"and {len(same) - len(places)} more" if len(same) > len(places) else ""
        jobs.append(m.join(job, *places, more, by=" "))
    why = (f"{worst.position}: " if len(parts) > 1 and worst.position else "") + _reading(worst)
    depot = m.tag("small", worst.depot) if worst.depot not in (None, "all") else ""
    name = m.link(m.part_address(worst), worst.vehicle or worst.part)
    what = m.tag("div", m.join(*jobs, by=" · "), m.tag("small", why))
    return m.tag("li", m.tag("div", name, depot), what)


def _reading(part: Row) -> str:
    if not part.parameter:
        return ""
    value = "unmeasured" if part.last_value is None else w.exact(part.last_value, part.value_unit)
    when = f" on {w.day(part.read_on)}" if part.read_on else ""
    limit = w.with_unit("limit", w.exact(part.limit_value, part.value_unit))
    return f"{w.spoken(part.parameter)} {value}{when}, {limit}"


def _other_alerts(edition: Edition, *, is_urgent: bool) -> list[Row]:
    """Alerts of the fleet's figures and of differences, which the list of parts does not show."""
    return [
        alert
        for alert in edition.alerts
        if alert.component and not alert.is_of_part
        if is_urgent == (alert.severity == "critical" or alert.rule == "difference")
    ]


def _alert_lines(alerts: list[Row]) -> Markup:
    lines = [m.caveat(alert.message) for alert in alerts[:_FIRST_ALERTS]]
    more = m.hint(m.link("#alerts", "More alerts")) if len(alerts) > len(lines) else ""
    return m.join(*lines, more)


def _soon(edition: Edition, counts: list[Row]) -> Answer:
    parts = _by_state(counts)
    forecast = [row for row in counts if LAST_URGENT < row.state < NO_FORECAST]
    undated = sum(row.parts - row.dated for row in forecast)
    is_dated = any(row.dated for row in forecast)
    if is_dated:
        headline = f"{w.counted(parts[IN_30_DAYS], 'part')} within 30 days"
        headline = headline if parts[IN_30_DAYS] else "None within 30 days"
    elif parts[NEAR]:
        headline = f"{w.counted(parts[NEAR], 'part')} near the limit"
    elif forecast:
        headline = "None near the limit"
    else:
        headline = "No other part to plan" if counts and not parts[NO_FORECAST] else "No forecasts"
    facts = [
        m.join(_badge(state, f"{parts[state]:,} {phrase}"), _shares(counts, state))
        for state, phrase in (
            (IN_30_DAYS, "within 30 days"),
            (NEAR, "near the limit"),
            (
                IN_90_DAYS,
                "more within 90 days" if parts[IN_30_DAYS] + parts[NEAR] else "within 90 days",
            ),
            (NO_FORECAST, "with no forecast"),
        )
        if parts[state]
    ]
    others = _other_alerts(edition, is_urgent=False)
    is_calm = is_dated and not parts[NO_FORECAST] and not undated
    return _answer(
        "soon",
        "What falls due soon",
        "soon" if parts[IN_30_DAYS] or parts[NEAR] or others else "good" if is_calm else "none",
        headline,
        m.bullets(facts),
        _next_vehicles(edition),
        _alert_lines(others),
        m.hint(undated and f"{w.counted(undated, 'part')} with no due date."),
        m.hint(is_dated and "Cautious figures: nine parts in ten last longer."),
        m.hint(not counts and m.link("fleet.html", "See the fleet's life indicators")),
    )


def _next_vehicles(edition: Edition) -> Markup:
    lines = [
        m.tag("li", m.link(m.part_address(row), m.place(row)), m.tag("span", w.day(row.due_p10)))
        for row in edition.published.rows("next_due", now=LAST_URGENT, most=_NEXT_VEHICLES)
    ]
    return (
        m.join(m.tag("h3", "Next in line"), m.tag("ul", *lines, css="next")) if lines else m.NOTHING
    )


def _shares(counts: list[Row], state: int) -> Markup:
    found = sorted((row for row in counts if row.state == state), key=lambda row: -row.parts)
    return m.tag("small", ", ".join(f"{w.spoken(r.component)} {r.parts:,}" for r in found))


def _trust(edition: Edition) -> Answer:
    verdict = judge(edition)
    return _answer(
        "trust",
        "Can the data be trusted",
        verdict.tone,
        verdict.headline,
        *map(m.caveat, verdict.doubts),
        m.bullets(verdict.facts),
        m.text(m.link("data.html", "Causes and fixes")),
    )


def _parts_due(due: pa.Table, fleet: pa.Table) -> Markup:
    if not len(due) and not len(fleet):
        return m.NOTHING
    first = {
        "total": len(due),
        "due": pack(due.slice(0, _FIRST_PARTS).drop_columns(ONLY_IN_CSV)),
        "is_dated": due["due_p10"].null_count < len(due),
        "depots": sorted(pc.unique(due["depot"]).drop_null().to_pylist()),
        "components": sorted(pc.unique(due["component"]).to_pylist()),
    }
    download = m.tag("a", "Download CSV", css="button", href=CSV_FILE) if len(due) else ""
    return m.section(
        "Parts due" if len(due) else "Vehicles",
        m.tag("div", download, css="tools"),
        m.tag("script", m.as_json(first), type="application/json", id="first"),
        m.tag("noscript", m.hint("The table needs JavaScript. The CSV file has the same rows.")),
        anchor="due",
    )


def _alerts(edition: Edition) -> Markup:
    alerts = edition.alerts
    total = sum({alert.is_of_part: alert.total for alert in alerts}.values())
    rows = [
        (
            m.tag("code", alert.alert_id),
            w.capital(alert.severity) + (", acknowledged" if alert.state != "open" else ""),
            w.day(alert.opened_on),
            alert.message,
        )
        for alert in alerts
    ]
    listing = m.table(("Alert", "Severity", "Since", "~Finding"), rows)
    advice = m.hint(
        "A warning is left out where its part has a graver alert.",
        m.tag("code", "railwear alerts --ack ALERT"),
        "quiets one until it gets worse.",
    )
    return m.section(
        "Alerts",
        rows
        and m.folded(
            w.counted(total, "standing alert"), listing, m.rest(len(rows), total, "alerts"), advice
        ),
        anchor="alerts",
    )
