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
    """Opens on the largest section in use."""
    by_age = grouped(sorted(bins, key=lambda row: row.bin), "age")
    tested = [row for row in sections if (row.age,) in by_age]
    if not tested:
        why = "No age section has enough readings for a histogram and a χ² test."
        return (
            m.tag("div", m.tag("h3", "Section histograms"), m.hint(why)) if sections else m.NOTHING
        )
    choices = [
        (w.amount(row.age, row.unit), _histogram(parameter, row, by_age[row.age,]))
        for row in tested
    ]
    first = max(range(len(tested)), key=lambda i: (tested[i].is_used, tested[i].n))
    return c.picker("Section at", choices, first)


def _histogram(parameter: Row, section: Row, bins: list[Row]) -> Markup:
    """Merged bins differ in width, so each gets one place on the axis, between its edges."""
    edges = [row.high for row in bins[:-1]]
    scale = 10 * min((b - a for a, b in pairwise(edges) if b > a), default=0.1)
    ticks = [(i + 0.5, w.fixed(edge, scale)) for i, edge in enumerate(edges)]
    test = f"χ² = {w.amount(section.chi2)} on {w.counted(section.dof or 0, 'degree')} of freedom,"
    verdict = _LAWS.get(section.law, "")
    if section.law == "normal" and section.p_value < 0.05:
        verdict = "The departure from the normal law is real, but slight."
    return c.chart(
        f"Section at {w.amount(section.age, section.unit)}: {w.counted(section.n, 'reading')}",
        {"label": w.axis(w.heading(parameter.parameter), parameter.value_unit), "ticks": ticks},
        {"label": "Readings"},
        c.layer("bars", "Observed", [(i, row.observed) for i, row in enumerate(bins)]),
        c.layer("joined", "Normal law", [(i, row.expected) for i, row in enumerate(bins)], "ink"),
        caption=" ".join(
            (
                f"{test} p {w.p_is(section.p_value)}." if section.dof else "",
                verdict,
                w.reason(section.status),
            )
        ).strip(),
    )
