"""One measured parameter of a component: its wear, resources, sections and backtest."""

from markupsafe import Markup

from railwear.report import charts as c
from railwear.report import markup as m
from railwear.report import words as w
from railwear.report.backtest import backtest
from railwear.report.edition import Edition
from railwear.report.sections import histograms, section_table
from railwear.warehouse.published import Row

MODELS = {
    "individual": "Each part's own wear",
    "linear": "Linear trend",
    "exponential": "Exponential trend",
}
_AGELESS = (
    "The fleet's wear and its histograms are not drawn, since no reading has a known age. "
    "Log installations and reprofilings as events."
)


class Wear:
    """The results for one parameter in one vehicle class."""

    def __init__(self, edition: Edition, parameter: Row, vehicle_class: str) -> None:
        self.edition, self.parameter = edition, parameter
        self.key = (parameter.component, vehicle_class, parameter.parameter)
        self.counts = edition.reading_counts.get(self.key)
        since = "new"
        if parameter.renewed_by == "restoring":
            since = "reprofiling" if self.counts and self.counts.is_ever_restored else "renewal"
        self.ages = {"label": w.axis(f"Age since {since}", parameter.unit)}

    def rows(self, view: str) -> list[Row]:
        component, vehicle_class, parameter = self.key
        which = {"component": component, "vehicle_class": vehicle_class, "parameter": parameter}
        return self.edition.view(view, **which)

    def by_age(self, view: str) -> list[Row]:
        return sorted(self.rows(view), key=lambda row: row.age or 0)

    def chosen(self) -> list[Row]:
        return [row for row in self.rows("wear_resource") if row.is_chosen]

    def why_no_resource(self) -> str:
        said = w.reason(*(row.status for row in self.rows("wear_resource")))
        return said or "There are no readings of known age."

    def section(self) -> Markup:
        p, sections = self.parameter, self.by_age("wear_sections")
        counts, checks = self.counts, self.rows("wear_checks")
        is_ageless = counts and not counts.aged
        return m.section(
            w.heading(p.parameter),
            m.hint(
                f"New {w.exact(p.new, p.value_unit)},",
                f"limit {w.exact(p.limit_value, p.value_unit)}.",
                f"{w.counted(counts.readings if counts else 0, 'reading')}.",
            ),
            self._resources(),
            c.grid(
                self._fleet_chart(sections),
                self._survival_chart(),
                histograms(p, sections, self.rows("wear_histograms")),
                backtest(p, self.rows("backtests")),
            ),
            m.caveat(is_ageless and _AGELESS),
            *(m.caveat(m.message(check.message)) for check in checks if check.outcome == "failed"),
            self._turnings(),
            m.folded("All wear models", self._all_models()),
            m.folded("Age sections", section_table(p, sections)),
            m.folded(
                "Checks", m.bullets(m.message(k.message) for k in checks if k.outcome != "failed")
            ),
        )

    def _resources(self) -> Markup:
        chosen = self.chosen()
        if not chosen:
            return m.caveat("No resource can be given.", self.why_no_resource())
        tiles = [
            m.tile(
                f"{row.gamma:g} % outlast",
                w.amount(row.resource, row.unit),
                w.bounds(row.lower, row.upper, row.unit),
            )
            for row in chosen
        ]
        return m.join(
            m.tag("div", *tiles, css="tiles"),
            m.hint(f"Model: {MODELS[chosen[0].model].lower()}. Ranges are {self.edition.bounds}."),
            m.caveat(w.reason(*(row.status for row in chosen))),
        )

    def _all_models(self) -> Markup:
        rows = [
            (
                MODELS[row.model] + " (chosen)" * row.is_chosen,
                f"{row.gamma:g} %",
                w.amount(row.resource, row.unit),
                w.bounds(row.lower, row.upper, row.unit),
                w.reason(row.status),
            )
            for row in self.rows("wear_resource")
        ]
        return m.table(("Model", ">γ", ">Resource", f">{self.edition.bounds}", "~Note"), rows)

    def _trend(self) -> list[Row]:
        """The chosen trend's curve, or else the better one's."""
        model = next((row.model for row in self.chosen()), None)
        curves = self.by_age("wear_curves")
        return [r for r in curves if r.model == model] or [r for r in curves if r.is_better]

    def _fleet_chart(self, sections: list[Row]) -> Markup:
        p, readings = self.parameter, self.edition.reading_sample.get(self.key, [])
        if not readings:
            return m.NOTHING
        counts = self.edition.reading_counts[self.key]
        oldest = max(row.age for row in readings)
        trend = [r for r in self._trend() if r.age <= oldest and None not in (r.mean, r.sd)]
        spread = trend or sections
        gross = [row for row in readings if row.is_gross_error]
        slips = [row for row in readings if row.is_doubtful and not row.is_gross_error]
        caption = (
            f"Drawn: {len(readings):,} of {counts.aged:,} readings of known age. Flagged ones are "
            f"drawn first, so they look commoner than they are: {counts.flagged:,} in all."
        )
        return c.chart(
            "Wear of the fleet",
            self.ages,
            {"label": w.axis(w.heading(p.parameter), p.value_unit)},
            c.band(
                "Mean ± 3σ",
                [(row.age, row.mean - 3 * row.sd) for row in spread],
                [(row.age, row.mean + 3 * row.sd) for row in spread],
            ),
            c.layer("cloud", "Readings", _points([r for r in readings if r.place is None]), "grey"),
            c.layer(
                "line", MODELS[trend[0].model] if trend else "", [(r.age, r.mean) for r in trend]
            ),
            c.layer("dots", "Section means", [(row.age, row.mean) for row in sections], "ink"),
            c.layer(
                "crosses", "Gross errors", _points(gross), "bad", tips=[r.place for r in gross]
            ),
            c.layer("rings", "Doubtful", _points(slips), "second", tips=[r.place for r in slips]),
            limit=(p.limit_value, f"Limit {w.exact(p.limit_value, p.value_unit)}"),
            caption=caption if len(readings) < counts.aged else "",
        )

    def _survival_chart(self) -> Markup:
        chosen, own = self.chosen(), self.by_age("wear_reliability")
        trend = [row for row in self._trend() if row.reliability is not None]
        is_own = not chosen or chosen[0].model == "individual"
        curve = [(row.age, row.reliability) for row in own if row.age is not None]
        ages = [row.resource for row in chosen if row.resource]
        last = max((row.age or 0 for row in (own if is_own and own else trend)), default=0)
        end = min(1.05 * max([last, *ages]), 2.5 * max(ages)) if ages else None
        return c.chart(
            "P(L): parts still within the limit",
            self.ages | ({"range": [0, end]} if end else {}),
            c.survival_axis("Share of parts"),
            c.band(
                self.edition.bounds,
                [(row.lower, row.reliability) for row in own],
                [(row.upper, row.reliability) for row in own],
            ),
            c.layer("line", MODELS["individual"], [(0, 1), *curve] if curve else []),
            c.layer(
                "dashed" if own else "line",
                MODELS[trend[0].model] if trend else "",
                [(row.age, row.reliability) for row in trend],
                "second" if own else "main",
            ),
            c.resources((row.gamma, row.resource) for row in chosen),
        )

    def _turnings(self) -> Markup:
        said = []
        for row in self.rows("turning_costs"):
            if row.cost is not None:
                cost = w.amount(row.cost, self.parameter.value_unit, digits=2)
                said += [f"A reprofiling costs {cost} on average ({row.turnings:,} on record)."]
            if row.usage_between is not None:
                said += [f"The median run between two is {w.amount(row.usage_between, row.unit)}."]
            if row.lathe_share is not None:
                said += [f"The lathe takes {w.percent(row.lathe_share)} of all that is lost."]
            if row.status != "ok":
                said += [f"Cost of reprofiling: {w.reason(row.status)}"]
        return m.text(*said)


def _points(readings: list[Row]) -> list[c.Point]:
    return [(row.age, row.value) for row in readings]
