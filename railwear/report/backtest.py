"""How the forecasts did when tried on the past, in plain words."""

from markupsafe import Markup

from railwear.report import markup as m
from railwear.report import words as w
from railwear.warehouse.published import Row

_METHODS = {
    "individual": "This forecast",
    "own_line": "A line through the part's readings",
    "fleet_rate": "The fleet's mean rate",
}
_FEW_PARTS = 20


def backtest(parameter: Row, rows: list[Row]) -> Markup:
    own = next((row for row in rows if row.method == "individual"), None)
    title = m.tag("h3", "How good is the forecast")
    if own is None or own.mean_error is None:
        why = w.reason(*(row.status for row in rows)) or "There are too few readings."
        return m.tag("div", title, m.hint("It could not be tried on the past.", why))
    unit = parameter.value_unit
    cells = [
        (
            _METHODS.get(row.method, w.heading(row.method)),
            w.amount(row.mean_error, unit, digits=2),
            _share(row.coverage),
        )
        for row in rows
    ]
    return m.tag(
        "div",
        title,
        m.text(
            f"The latest {w.counted(own.n, 'reading')} of {w.counted(own.parts, 'part')} were",
            f"hidden and predicted, typically {w.amount(own.horizon, own.unit, digits=2)} ahead.",
            f"The forecast missed by {w.amount(own.mean_error, unit, digits=2)} on average.",
            _rivals(own, rows),
            _coverage(own),
            _bias(own, unit),
        ),
        m.table(("~Method", ">Mean miss", ">In range"), cells),
        m.caveat(w.reason(*(row.status for row in rows))),
    )


def _share(coverage: float | None) -> str:
    return w.MISSING if coverage is None else w.with_unit(f"{100 * coverage:.0f}", "%")


def _rivals(own: Row, rows: list[Row]) -> str:
    errors = [row.mean_error for row in rows if row is not own and row.mean_error is not None]
    if not errors:
        return ""
    if own.mean_error < 0.95 * min(errors):
        return "That is better than the simple methods below."
    if own.mean_error <= 1.05 * min(errors):
        return "That is about as good as the best simple method below."
    return "A simple method below did better."


def _coverage(own: Row) -> str:
    if own.coverage is None:
        return ""
    found = f"Its range should hold {_share(0.8)} of readings, and held {_share(own.coverage)}"
    if own.parts < _FEW_PARTS:
        return f"{found}, but so few parts prove little."
    if own.coverage < 0.7:
        return f"{found}: it is too narrow, so allow an extra margin."
    return f"{found}: it is wider than it need be." if own.coverage > 0.9 else f"{found}."


def _bias(own: Row, unit: str | None) -> str:
    if not own.bias or abs(own.bias) < own.mean_error / 2:
        return ""
    way = "more" if own.bias > 0 else "less"
    return f"Parts wore {w.amount(abs(own.bias), unit, digits=2)} {way} than predicted."
