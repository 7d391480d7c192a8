"""The failures of a component or a system: its life law, indicators and replacement age."""

from markupsafe import Markup

from railwear.report import charts as c
from railwear.report import life_charts
from railwear.report import markup as m
from railwear.report import words as w
from railwear.report.edition import Edition
from railwear.warehouse.published import Row

_VERDICTS = {
    "fits": "It fits the records",
    "close": "It departs slightly from the records",
    "poor": "It fits the records poorly",
    "untested": "There are too few failures to test its fit",
}
_POLICIES = {
    "part": "Replace each part",
    "whole_system": "Renew the whole system",
    "shared_age": "Renew each member",
}
_SCALES = {1000: "1,000", 1_000_000: "million"}
_COEFFICIENTS = ("rate", "scale", "shape", "mu", "sigma", "weight", "scale_2", "shape_2")


class Life:
    """The results for one component or system in one vehicle class."""

    def __init__(self, edition: Edition, component: str, vehicle_class: str) -> None:
        self.edition = edition
        self.which = {"component": component, "vehicle_class": vehicle_class}

    def rows(self, view: str, **more: object) -> list[Row]:
        return self.edition.view(view, **self.which, **more)

    def chosen(self, mode: str = "all") -> Row | None:
        return next(iter(self.rows("life_fits", mode=mode, is_chosen=True)), None)

    def indicators(self, mode: str = "all") -> list[Row]:
        return self.rows("indicators", mode=mode, is_chosen=True)

    def why_no_law(self, mode: str = "all") -> str:
        return w.reason(*(fit.status for fit in self.rows("life_fits", mode=mode)[:1]))

    def sections(self) -> Markup:
        return m.join(
            m.section("Failures", self._mode("all")),
            m.section("Weakest member", self._members()),
            m.section("Repairs", self._repairs()),
            m.section("When to replace", self._replacement()),
            m.section("Most likely to fail", self._likely_failures()),
            m.section("Failure modes", self._modes()),
        )

    def _by_age(self, view: str, **more: object) -> list[Row]:
        return sorted(self.rows(view, **more), key=lambda row: row.age)

    def _mode(self, mode: str) -> Markup:
        fit, indicators, bounds = self.chosen(mode), self.indicators(mode), self.edition.bounds
        curve, steps = (self._by_age(view, mode=mode) for view in ("life_curves", "kaplan_meier"))
        fits = self.rows("life_fits", mode=mode)
        caveats = _shared_caveats(fit, indicators) if fit else []
        if fit:
            lead = m.join(m.text(*_introduce(fit)), m.caveat(w.reason(*caveats)))
        else:
            lead = m.caveat(fits and f"No life law can be given. {self.why_no_law(mode)}")
        plot = life_charts.probability_plot(fit.law if fit else "weibull", curve, steps, bounds)
        return m.join(
            lead,
            c.grid(life_charts.survival(curve, steps, indicators, bounds), plot),
            m.table(
                ("Indicator", ">Estimate", f">{bounds}", "~Note"),
                [_indicator(row, caveats, _rate_scale(indicators)) for row in indicators],
            ),
            m.folded("All laws tried", len(fits) > 1 and _laws(fits)),
        )

    def _modes(self) -> Markup:
        modes = sorted(self.rows("failure_modes"), key=lambda row: -row.failures)
        rows = [
            (
                w.heading(row.mode),
                w.whole(row.failures),
                w.percent(row.share),
                w.share_bounds(row.lower, row.upper),
                w.reason(row.status),
            )
            for row in modes
        ]
        columns = ("Mode", ">Failures", ">Share", f">{self.edition.bounds}", "~Note")
        alone = [m.folded(f"{w.heading(r.mode)} alone", self._mode(r.mode)) for r in modes]
        return m.join(m.table(columns, rows), *alone)

    def _members(self) -> Markup:
        system, vehicle_class = self.which.values()
        members = self.edition.view("system_members", system=system, vehicle_class=vehicle_class)
        rows = [
            (
                w.heading(row.member) + f" × {row.copies}" * (row.copies > 1),
                w.capital(w.law(row.law)) if row.law else w.MISSING,
                w.amount(row.mean_life, row.unit),
                m.tag("strong" if row.is_weakest else "span", w.percent(row.failure_share)),
                w.reason(row.status),
            )
            for row in sorted(members, key=lambda row: -(row.failure_share or 0))
        ]
        return m.table(("Member", "Law", ">Mean life alone", ">Fails first", "~Note"), rows)

    def _repairs(self) -> Markup:
        said = []
        for row in self.rows("failure_trends"):
            if row.shape is not None:
                said += [
                    f"Failures with age: {row.verdict}. The shape is {w.amount(row.shape)}",
                    f"({w.bounds(row.lower, row.upper)}), where 1 is a steady rate.",
                ]
            said += [w.reason(row.status)]
        chart = life_charts.repairs(self._by_age("cumulative_failures"), self.edition.bounds)
        return m.join(m.text(*said), c.grid(chart))

    def _replacement(self) -> Markup:
        rows = [
            (
                _POLICIES.get(row.policy, w.heading(row.policy)),
                w.amount(row.replacement_age, row.unit),
                w.amount(row.cost_rate, _per(row.unit)),
                w.amount(row.run_to_failure_cost_rate, _per(row.unit)),
                w.percent(row.saving),
                w.reason(row.status),
            )
            for row in self.rows("replacement_ages")
        ]
        columns = (
            "Policy",
            ">Best age",
            ">Cost at that age",
            ">Cost if run to failure",
            ">Saving",
            "~Note",
        )
        return m.table(columns, rows)

    def _likely_failures(self) -> Markup:
        parts = self.edition.likely_failures.get(tuple(self.which.values()), [])
        if not parts:
            return m.NOTHING
        rows = [
            (
                m.link(m.part_address(row), m.place(row))
                if row.vehicle
                else row.part or w.counted(row.count, "unnamed part"),
                row.depot != "all" and row.depot,
                w.amount(row.age, row.unit),
                w.percent(row.chance),
                w.reason(row.status),
            )
            for row in parts
        ]
        within = f">Chance within {w.exact(parts[0].horizon, parts[0].unit)}"
        return m.table(("Part", "Depot", ">Age", within, "~Note"), rows)


def _per(unit: str | None) -> str:
    singular = {"hours": "hour", "days": "day", "years": "year", "cycles": "cycle"}
    return f"per {singular.get(unit or '', unit or 'unit')}"


def _rate_scale(indicators: list[Row]) -> int:
    """The usage for which to quote failure rates, so that they need no powers of ten."""
    rates = (row.estimate or row.upper for row in indicators if row.indicator == "failure_rate")
    rate = next(rates, None) or 1
    return next((scale for scale in (1, 1000) if rate * scale >= 0.05), 1_000_000)


def _shared_caveats(fit: Row, indicators: list[Row]) -> list[str]:
    """The fit's own, and those of every indicator: said once, above the table."""
    each = [row.status.split("; ") for row in indicators] or [[]]
    return [*fit.status.split("; "), *(said for said in each[0] if all(said in e for e in each))]


def _introduce(fit: Row) -> list[str]:
    if fit.law == "series":
        return ["The system fails when any one of its members does."]
    said = [f"{w.counted(fit.failures or 0, 'failure')} among {w.counted(fit.n or 0, 'part')}."]
    if fit.failures:
        said += [
            f"The {w.law(fit.law)} law is chosen" + (f": {fit.reason}." if fit.reason else ".")
        ]
    if fit.failures and fit.verdict in _VERDICTS:
        test = f" (χ² = {w.amount(fit.chi2)}, p {w.p_is(fit.p_value)})" * (fit.p_value is not None)
        said += [f"{_VERDICTS[fit.verdict]}{test}."]
    return said


def _indicator(row: Row, said_above: list[str], scale: int) -> tuple[str, ...]:
    age = w.exact(row.age, row.unit)
    name = {
        "mean_life": "Mean life",
        "failure_rate": "Failure rate",
        "hazard_rate": f"Failure rate at {age}",
        "reliability": f"Parts that outlast {age}",
        "gamma_resource": f"{row.gamma or 0:g} % resource",
    }.get(row.indicator, w.heading(row.indicator))
    if row.indicator == "reliability":
        figures = w.percent(row.estimate), w.share_bounds(row.lower, row.upper)
    elif row.indicator.endswith("_rate"):
        unit = _per(row.unit) if scale == 1 else f"per {_SCALES[scale]} {row.unit}"
        rate, lower, upper = (
            each and each * scale for each in (row.estimate, row.lower, row.upper)
        )
        figures = w.amount(rate, unit), w.bounds(lower, upper, unit)
    else:
        figures = w.amount(row.estimate, row.unit), w.bounds(row.lower, row.upper, row.unit)
    return name, *figures, w.reason(*(s for s in row.status.split("; ") if s not in said_above))


def _laws(fits: list[Row]) -> Markup:
    rows = [
        (
            w.capital(w.law(fit.law)) + " (chosen)" * fit.is_chosen,
            ", ".join(
                f"{w.spoken(name)} {w.amount(getattr(fit, name), _unit_of(name, fit))}"
                for name in _COEFFICIENTS
                if getattr(fit, name) is not None
            ),
            w.fixed(fit.aicc, 10),
            fit.verdict,
            w.reason(fit.status),
        )
        for fit in fits
    ]
    return m.table(("Law", "~Coefficients", ">AICc", "Fit", "~Note"), rows)


def _unit_of(coefficient: str, fit: Row) -> str | None:
    if coefficient == "rate":
        return _per(fit.unit)
    is_age = coefficient in ("mu", "sigma") and fit.law != "lognormal"
    return fit.unit if is_age or coefficient.startswith("scale") else None
