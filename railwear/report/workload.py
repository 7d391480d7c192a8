"""The workload by month, as bars in a table: it needs no script, and prints."""

from collections.abc import Sequence

from markupsafe import Markup

from railwear.report import markup as m
from railwear.report import words as w
from railwear.report.edition import Edition
from railwear.warehouse.published import Row, grouped


def workload(edition: Edition) -> Markup:
    rows = sorted(edition.view("workload"), key=lambda r: (r.component, r.depot or "", r.month))
    counted = {row.component for row in rows if row.expected is not None}
    uncounted = [w.spoken(name) for name in edition.settings["components"] if name not in counted]
    left_out = m.caveat(
        uncounted and f"Not counted, for want of a forecast or a usage: {w.listed(uncounted)}.",
        uncounted and w.reason(*(row.status for row in rows if row.component not in counted)),
    )
    rows = [row for row in rows if row.component in counted]
    if not rows:
        return m.section("Workload by month", left_out, anchor="workload")
    components = {name: found for (name,), found in grouped(rows, "component").items()}
    months = sorted({row.month for row in rows})
    heads = [f">{month:%b} {month.year}" for month in months]
    totals = {name: _totals(found, months) for name, found in components.items()}
    ranked = sorted(totals, key=lambda name: -sum(filter(None, totals[name])))
    by_depot = [
        (w.heading(name), depot != "all" and depot, *_ranges(found, months))
        for (name, depot), found in grouped(rows, "component", "depot").items()
    ]
    return m.section(
        "Workload by month",
        m.hint(
            "Parts expected to reach a limit or to fail. The first month runs from "
            f"{w.day(edition.run.as_of)}, and includes those already due. "
            "Each row's bars have their own scale."
        ),
        m.table(("Component", *heads), [_bars(name, totals[name]) for name in ranked], "months"),
        *(_caveat(name, components[name]) for name in ranked),
        left_out,
        m.folded(
            f"By depot, with {edition.bounds}",
            m.table(("Component", "Depot", *heads), by_depot, "months"),
        ),
        anchor="workload",
    )


def _count(expected: float | None) -> str:
    if expected is None:
        return w.MISSING
    if 0 < expected < 0.05:
        return "<0.1"
    return f"{expected:,.0f}" if expected >= 9.95 or not expected else f"{expected:.1f}"


def _totals(rows: list[Row], months: Sequence[object]) -> list[float | None]:
    known = grouped((row for row in rows if row.expected is not None), "month")
    return [sum(r.expected for r in known[k,]) if (k,) in known else None for k in months]


def _bars(name: str, totals: list[float | None]) -> tuple[object, ...]:
    """Each component has its own scale. Less than one part a month is no full bar."""
    tallest = max([*filter(None, totals), 10])
    cells = [
        m.join(_count(total), m.tag("b", style=f"height:{44 * (total or 0) / tallest:.1f}px"))
        for total in totals
    ]
    return w.heading(name), *cells


def _ranges(rows: list[Row], months: Sequence[object]) -> list[object]:
    cells = {
        row.month: m.join(
            _count(row.expected),
            row.upper is not None and m.tag("small", f"{row.lower:,.0f}–{row.upper:,.0f}"),
        )
        for row in rows
    }
    return [cells.get(month, w.MISSING) for month in months]


def _caveat(name: str, rows: list[Row]) -> Markup:
    left_out = sum(row.left_out or 0 for row in rows if row.month == rows[0].month)
    said = w.reason(*(row.status for row in rows))
    if left_out:
        said += f" Not counted: {w.counted(left_out, 'part')} with no forecast or usage."
    return m.caveat(f"{w.heading(name)}:", said) if said else m.NOTHING
