"""A page for each strength or suspension study, laid out from the shape of its results."""

from collections.abc import Iterator

from markupsafe import Markup

from railwear.report import charts as c
from railwear.report import markup as m
from railwear.report import words as w
from railwear.report.edition import Edition
from railwear.warehouse.published import Row, grouped

_KINDS = {
    "interference": "How likely a stress is to exceed the strength",
    "impact": "How likely one impact is to break the part",
    "sudden": "How long until a random stress first exceeds the strength",
    "fatigue": "How long until fatigue damage adds up to failure",
    "damper": "A damper's stiffness and damping, from a rig test",
    "suspension": "How a vehicle rides, and for how long",
}
_NAMES = {
    "reliability": "P(L)",
    "taylor_reliability": "P(L) by Taylor moments",
    "failure_probability_by_mean": "Failure probability by mean strength",
    "failure_probability_by_sd": "Failure probability by the strength's σ",
    "r_squared": "R²",
}
_AGAINST = {"Hz": "Frequency", "MPa": "Strength"}
_DRAWN_WITH = {
    "measured_modulus": ("modulus", "dots"),
    "taylor_reliability": ("reliability", "dashed"),
}
_COUNTED = {"rank": "Best trade-offs", "regime": "Regimes"}
_HEADLINES = ("gamma_resource", "failure_probability", "stiffness", "body_acceleration")
_FEWEST_POINTS = 4
Curves = dict[str, list[Row]]


def listing(edition: Edition) -> Markup:
    rows = []
    for (name, kind), results in grouped(edition.view("studies"), "study", "kind").items():
        single = [r for r in results if r.argument is None or _is_quoted(r, edition.gamma)]
        main = next((r for q in _HEADLINES for r in single if r.quantity == q), None)
        rows.append(
            (
                m.link(m.file_of("study", name), w.heading(name)),
                _KINDS.get(kind, kind),
                m.join(_value(main), m.tag("small", _label(main))) if main else w.MISSING,
                w.reason((main or results[0]).status),
            )
        )
    return m.table(("Study", "~Question", ">Result", "~Note"), rows)


def pages(edition: Edition) -> Iterator[m.Page]:
    for (name, kind), results in grouped(edition.view("studies"), "study", "kind").items():
        body = m.join(
            m.tag("h1", w.heading(name)),
            m.hint(f"{_KINDS.get(kind, w.heading(kind))}."),
            _results(results, edition.bounds),
        )
        yield m.Page(m.file_of("study", name), w.heading(name), body)


def _is_quoted(row: Row, gamma: float) -> bool:
    return bool(row.quantity == "gamma_resource" and row.argument == gamma)


def _results(results: list[Row], bounds: str) -> Markup:
    curves: Curves = {}
    figures: list[Row] = []
    for (quantity,), rows in grouped(results, "quantity").items():
        if rows[0].argument_unit in _COUNTED:
            continue
        points = [row for row in rows if None not in (row.argument, row.value)]
        if len(points) < _FEWEST_POINTS or quantity == "gamma_resource":
            figures += rows
        else:
            curves[quantity] = sorted(points, key=lambda row: row.argument)
            figures += [row for row in rows if row.argument is None]
    figures.sort(key=lambda row: row.quantity not in _HEADLINES)
    cells = [(_label(row), _value(row), _bounds(row), w.reason(row.status)) for row in figures]
    resources = [(r.argument, r.value) for r in figures if r.quantity == "gamma_resource"]
    alone = [name for name in curves if _DRAWN_WITH.get(name, ("",))[0] not in curves]
    alone.sort(key=lambda name: name != "reliability")
    return m.join(
        m.section("Results", m.table(("Quantity", ">Value", f">{bounds}", "~Note"), cells)),
        m.section("Curves", c.grid(*(_chart(name, curves, resources, bounds) for name in alone))),
        *(m.section(title, _numbered(results, unit)) for unit, title in _COUNTED.items()),
    )


def _name(quantity: str) -> str:
    name = w.heading(quantity.removeprefix("pareto_"))
    return _NAMES.get(quantity, f"{name[:-3]}, σ" if name.endswith(" sd") else name)


def _label(row: Row) -> str:
    if row.argument is None:
        return _name(row.quantity)
    if row.quantity == "gamma_resource":
        return f"{row.argument:g} % resource"
    return f"{_name(row.quantity)} at {w.exact(row.argument, row.argument_unit)}"


def _value(row: Row) -> str:
    if row.quantity.startswith("is_") and row.value is not None:
        return "yes" if row.value else "no"
    if row.quantity.endswith("reliability"):
        return w.percent(row.value)
    return w.amount(row.value, row.unit)


def _bounds(row: Row) -> str:
    if row.lower is None and row.upper is None:
        return ""
    if row.quantity.endswith("reliability"):
        return w.share_bounds(row.lower, row.upper)
    return w.bounds(row.lower, row.upper, row.unit)


def _chart(
    quantity: str, curves: Curves, resources: list[tuple[float, float | None]], bounds: str
) -> Markup:
    rows, name = curves[quantity], _name(quantity)
    unit, values = rows[0].argument_unit, [row.value for row in rows]
    x = {"label": w.axis(_AGAINST.get(unit, "Usage"), unit), "log": unit == "Hz"}
    if quantity.endswith("_by_sd"):
        x["label"] = w.axis("The strength's σ", unit)
    y = {
        "label": rows[0].unit or name.split(" by ")[0],
        "log": 0 < 1000 * min(values) < max(values),
    }
    marks = []
    if quantity == "reliability":
        y = c.survival_axis("Share of parts")
        falling = [row.argument for row in rows if 0.02 < row.value < 0.98 and row.argument > 0]
        x["log"] = bool(falling) and falling[-1] > 300 * falling[0]
        rows = [row for row in rows if not falling or row.argument <= 1.5 * falling[-1]]
        marks = [c.resources(resources)]
    beside = [
        c.layer(kind, _name(other), _points(curves[other], x["log"]), "second")
        for other, (host, kind) in _DRAWN_WITH.items()
        if host == quantity and other in curves
    ]
    return c.chart(
        name,
        x,
        y,
        c.bounds_band([row for row in rows if row.argument or not x["log"]], "argument", bounds),
        c.layer("line", name if beside else "", _points(rows, x["log"])),
        *beside,
        *marks,
        caption=w.reason(*(row.status for row in rows)),
    )


def _points(rows: list[Row], is_log: bool) -> list[c.Point]:
    return [(row.argument, row.value) for row in rows if row.argument > 0 or not is_log]


def _numbered(results: list[Row], unit: str) -> Markup:
    """Quantities given for each rank or regime, side by side."""
    rows = [row for row in results if row.argument_unit == unit]
    quantities = list(dict.fromkeys(row.quantity for row in rows))
    cells = []
    for (number,), found in grouped(rows, "argument").items():
        values = {row.quantity: _value(row) for row in found}
        note = w.reason(*(row.status for row in found))
        cells.append((w.exact(number), *(values.get(q, w.MISSING) for q in quantities), note))
    return m.table((w.capital(unit), *(f">{_name(q)}" for q in quantities), "~Note"), cells)
