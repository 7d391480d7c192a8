"""A parameter's age sections: their statistics, and their histograms with Pearson's test."""

from itertools import pairwise

from markupsafe import Markup

from railwear.report import charts as c
from railwear.report import markup as m
from railwear.report import words as w
from railwear.warehouse.published import Row, grouped

_LAWS = {
    "normal": "The normal law is accepted.",
    "lognormal": "The normal law is rejected; a lognormal law fits.",
    "weibull": "The normal law is rejected; a Weibull law fits.",
    "none": "The normal law is rejected, and no other fits.",
}


def section_table(parameter: Row, sections: list[Row]) -> Markup:
    scale, unit = abs(parameter.new - parameter.limit_value), parameter.value_unit
    rows = [
        (
            w.amount(row.age, row.unit),
            w.whole(row.n),
            w.whole(row.n_gross),
            w.fixed(row.mean, scale, unit),
            w.amount(row.sd, unit, digits=2),
            w.amount(row.chi2),
            w.whole(row.dof),
            w.p_value(row.p_value),
            w.law(row.law) if row.law else w.MISSING,
            w.reason(row.status),
        )
        for row in sections
    ]
    columns = ">Age", ">Kept", ">Gross", ">Mean", ">σ", ">χ²", ">d.o.f.", ">p", "Law", "~Note"
    return m.table(columns, rows)


def histograms(parameter: Row, sections: list[Row], bins: list[Row]) -> Markup:
    """Opens on the largest section in use, of parts that have run."""
    by_age = grouped(sorted(bins, key=lambda row: row.bin), "age")
    tested = [row for row in sections if row.sd and len(by_age.get((row.age,), [])) > 1]
    if not tested:
        why = "No age section has enough readings for a histogram and a χ² test."
        return (
            m.tag("div", m.tag("h3", "Section histograms"), m.hint(why)) if sections else m.NOTHING
        )
    choices = [
        (w.amount(row.age, row.unit), _histogram(parameter, row, by_age[row.age,]))
        for row in tested
    ]
    first = max(
        range(len(tested)), key=lambda i: (tested[i].is_used, tested[i].age > 0, tested[i].n)
    )
    return c.picker("Section at", choices, first)


def _histogram(parameter: Row, section: Row, bins: list[Row]) -> Markup:
    """Merged bins differ in width, so a bar's area stands for its count."""
    edges = _edges(bins, section.sd)
    widths = [high - low for low, high in pairwise(edges)]
    middles = [(low + high) / 2 for low, high in pairwise(edges)]
    step = float(f"{min(widths):.2g}")

    def heights(column: str) -> list[c.Point]:
        counts = (getattr(row, column) for row in bins)
        return [(x, n * step / width) for x, n, width in zip(middles, counts, widths, strict=True)]

    tips = [f"{row.observed:,} read, {w.amount(row.expected)} expected" for row in bins]
    return c.chart(
        f"Section at {w.amount(section.age, section.unit)}: {w.counted(section.n, 'reading')}",
        {"label": w.axis(w.heading(parameter.parameter), parameter.value_unit)},
        {"label": f"Readings per {w.exact(step, parameter.value_unit)}"},
        c.layer("bars", "Observed", heights("observed"), widths=widths, tips=tips),
        c.layer("joined", "Normal law", heights("expected"), "ink", tips=tips),
        caption=m.join(*_findings(section), "The end bars hold the tails.", by=" "),
    )


def _edges(bins: list[Row], sd: float) -> list[float]:
    """The open bins at the ends are drawn as wide as their neighbours."""
    inner = [row.high for row in bins[:-1]]
    widths = [high - low for low, high in pairwise(inner)] or [sd]
    return [inner[0] - widths[0], *inner, inner[-1] + widths[-1]]


def _findings(section: Row) -> list[str]:
    test = f"χ² = {w.amount(section.chi2)} on {w.counted(section.dof or 0, 'degree')} of freedom,"
    verdict = _LAWS.get(section.law, "")
    if section.law == "normal" and section.p_value < 0.05:
        verdict = "The departure from the normal law is real, but slight."
    tested = f"{test} p {w.p_is(section.p_value)}." if section.dof else ""
    return [tested, verdict, w.reason(section.status)]
