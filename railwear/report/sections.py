"""A parameter's age sections: their histograms, with Pearson's test."""

from itertools import pairwise
from typing import NamedTuple

from railwear.config.words import counted
from railwear.report import charts as c
from railwear.report import words as w
from railwear.warehouse.published import Row, grouped

_LAWS = {
    "normal": "The normal law is accepted.",
    "lognormal": "The normal law is rejected; a lognormal law fits.",
    "weibull": "The normal law is rejected; a Weibull law fits.",
    "none": "The normal law is rejected, and no other fits.",
}


class Histogram(NamedTuple):
    """One section, and its chart if it has one."""

    section: Row
    chart: c.Chart | None
    is_first: bool
    """The page opens on the largest section in use, of parts that have run."""


def histograms(parameter: Row, sections: list[Row], bins: list[Row]) -> list[Histogram]:
    """One for each section that has enough readings."""
    by_age = grouped(sorted(bins, key=lambda row: row.bin), "age")
    tested = [row for row in sections if row.sd and len(by_age.get((row.age,), [])) > 1]
    first = max(tested, key=lambda row: (row.is_used, row.age > 0, row.n), default=None)
    return [
        Histogram(row, _histogram(parameter, row, by_age[row.age,]), row is first) for row in tested
    ]


def _histogram(parameter: Row, section: Row, bins: list[Row]) -> c.Chart | None:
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
        f"Section at {w.amount(section.age, section.unit)}: {counted(section.n, 'reading')}",
        {"label": w.axis(w.heading(parameter.parameter), parameter.value_unit)},
        {"label": f"Readings per {w.exact(step, parameter.value_unit)}"},
        c.layer("bars", "Observed", heights("observed"), widths=widths, tips=tips),
        c.layer("joined", "Normal law", heights("expected"), "ink", tips=tips),
        caption=" ".join(filter(None, [*_findings(section), "The end bars hold the tails."])),
    )


def _edges(bins: list[Row], sd: float) -> list[float]:
    """The open bins at the ends are drawn as wide as their neighbours."""
    inner = [row.high for row in bins[:-1]]
    widths = [high - low for low, high in pairwise(inner)] or [sd]
    return [inner[0] - widths[0], *inner, inner[-1] + widths[-1]]


def _findings(section: Row) -> list[str]:
    test = f"χ² = {w.amount(section.chi2)} on {counted(section.dof or 0, 'degree')} of freedom,"
    verdict = _LAWS.get(section.law, "")
    if section.law == "normal" and section.p_value < 0.05:
        verdict = "The departure from the normal law is real, but slight."
    tested = f"{test} p {w.p_is(section.p_value)}." if section.dof else ""
    return [tested, verdict, w.reason(section.status)]
