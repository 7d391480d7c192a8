"""What changed since the last published run."""

from markupsafe import Markup

from railwear.report import markup as m
from railwear.report import words as w
from railwear.report.edition import MOST_ROWS, Edition
from railwear.warehouse.published import Row, grouped

_ALERTS = {"new": "new alert", "graver": "graver alert", "resolved": "resolved alert"}
_RESOLUTIONS = {
    "renewed": "Reprofiled or replaced",
    "gone": "No longer in service",
    "cleared": "Good again",
    "rule_removed": "Its rule was removed",
}
_FEW = 5


def changes(edition: Edition) -> Markup:
    return m.section("Since the last run", _content(edition), anchor="changes")


def _content(edition: Edition) -> Markup:
    earlier = edition.published.rows("previous_run", run=edition.run.run_id)
    if not earlier:
        return m.hint("This is the first run, so there is nothing to compare it with.")
    (last,) = earlier
    named = f"run {last.run_id}, as of {w.day(last.as_of)}"
    if not last.is_kept:
        return m.hint(f"No results are kept of {named}, so there is nothing to compare with.")
    found = m.join(
        _alerts(edition, last), _dates(edition, last), _resources(edition, last), _files(edition)
    )
    calm = "No alert opened or closed, and no due date or resource moved much."
    return m.join(m.hint(f"Compared with {named}."), found or m.text(calm))


def _fold(total: int, noun: str, *content: object) -> Markup:
    return m.folded(w.counted(total, noun), *content, is_open=total <= _FEW)


def _alerts(edition: Edition, last: Row) -> Markup:
    rows = edition.published.rows("changed_alerts", run=last.run_id, most=MOST_ROWS)
    groups = grouped(rows, "change")
    folds = []
    for change, noun in _ALERTS.items():
        if found := groups.get((change,)):
            cells = [
                (row.message, _RESOLUTIONS.get(row.resolution, w.heading(row.resolution)))
                for row in found
            ]
            finding = "~Last finding" if change == "resolved" else "~Finding"
            more = m.rest(len(found), found[0].total, "alerts")
            folds.append(_fold(found[0].total, noun, m.table((finding, "Why"), cells), more))
    return m.join(*folds)


def _dates(edition: Edition, last: Row) -> Markup:
    rows = edition.published.rows(
        "changed_dates", run=last.run_id, as_of=edition.run.as_of, most=MOST_ROWS
    )
    if not rows:
        return m.NOTHING
    cells = [
        (
            m.link(m.part_address(row), m.place(row)),
            w.heading(row.component),
            w.day(row.was),
            w.day(row.due_p10),
            f"{abs(row.days):,} days {'later' if row.days > 0 else 'sooner'}",
        )
        for row in rows
    ]
    listing = m.table(("Part", "Component", "Was due", "Now due", ">Moved"), cells)
    more = m.rest(len(rows), rows[0].total, "history.forecasts")
    return _fold(rows[0].total, "moved due date", listing, more)


def _resources(edition: Edition, last: Row) -> Markup:
    rows = edition.published.rows("changed_resources", run=last.run_id, gamma=edition.gamma)
    cells = [
        (
            m.link(
                m.file_of("component", row.component, row.vehicle_class),
                w.group_name(row.component, row.vehicle_class),
            )
            if row.new_model
            else w.group_name(row.component, row.vehicle_class),
            w.heading(row.parameter) or "Failures",
            _resource(row.was, row.unit, row.old_model),
            _resource(row.now, row.unit, row.new_model),
        )
        for row in rows
    ]
    columns = ("Component", "Of", f">{edition.gamma:g} % resource was", ">Now")
    return _fold(len(rows), "changed resource", m.table(columns, cells))


def _resource(value: float | None, unit: str, model: str | None) -> Markup:
    if value is None or model is None:
        return m.join("not estimated")
    return m.join(w.amount(value, unit), m.tag("small", w.law(model)))


def _files(edition: Edition) -> Markup:
    files = edition.view("files", status="loaded", loaded_in_run=edition.run.run_id)
    lines = (
        f"{f.file}: {w.counted(f.rows_accepted or 0, 'row')} loaded" for f in files[:MOST_ROWS]
    )
    more = m.rest(MOST_ROWS, len(files), "files")
    return _fold(len(files), "new or changed file", m.bullets(lines), more)
