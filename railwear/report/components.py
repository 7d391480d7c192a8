"""A page for each component or system in each vehicle class, and the list of them all."""

from collections.abc import Iterator

from markupsafe import Markup

from railwear.report import markup as m
from railwear.report import studies
from railwear.report import words as w
from railwear.report.edition import Edition
from railwear.report.life import Life
from railwear.report.wear import Wear

Group = tuple[str, str]
"""A component or a system, and a vehicle class."""


def pages(edition: Edition) -> Iterator[m.Page]:
    groups = _groups(edition)
    yield _fleet(edition, groups)
    for group in groups:
        yield _page(edition, group, [other for other in groups if other[0] == group[0]])


def _groups(edition: Edition) -> list[Group]:
    """In the order of the settings."""
    found = {key[:2] for key in edition.reading_counts}
    for view in ("life_fits", "indicators", "wear_resource"):
        found |= {(row.component, row.vehicle_class) for row in edition.view(view)}
    names = [*edition.settings["components"], *edition.settings["systems"]]
    order = {name: number for number, name in enumerate(names)}
    return sorted(found, key=lambda group: (order.get(group[0], len(order)), group))


def _wears(edition: Edition, group: Group) -> list[Wear]:
    return [Wear(edition, row, group[1]) for row in edition.view("parameters", component=group[0])]


def _link(group: Group, name: str | None = None) -> Markup:
    return m.link(m.file_of("component", *group), name or w.group_name(*group))


def _page(edition: Edition, group: Group, classes: list[Group]) -> m.Page:
    title = w.group_name(*group)
    others = [_link(other, other[1]) for other in classes if other != group]
    body = m.join(
        m.tag("h1", title),
        m.hint(others and m.join("Other classes: ", m.join(*others, by=" · "))),
        *(wear.section() for wear in _wears(edition, group)),
        Life(edition, *group).sections(),
    )
    return m.Page(m.file_of("component", *group), title, body)


def _fleet(edition: Edition, groups: list[Group]) -> m.Page:
    resource, bounds = f">{edition.gamma:g} % resource", f">{edition.bounds}"
    wear = [_wear_row(group, each) for group in groups for each in _wears(edition, group)]
    lives = {group: row for group in groups if (row := _life_row(edition, group))}
    systems = [lives.pop(group) for group in list(lives) if group[0] in edition.settings["systems"]]
    columns = ("Law", ">Failures", ">Mean life", resource, bounds, "~Note")
    seen = {component for component, _ in groups}
    named = (*edition.settings["components"], *edition.settings["systems"])
    unseen = [w.spoken(name) for name in named if name not in seen]
    body = m.join(
        m.tag("h1", "Fleet"),
        m.hint(
            f"The {edition.gamma:g} % resource is the age",
            f"that {edition.gamma:g} % of parts outlast.",
            unseen and f"There are no results yet for {w.listed(unseen)}.",
        ),
        m.section("Wear", m.table(("Component", "Parameter", resource, bounds, "~Note"), wear)),
        m.section("Failures", m.table(("Component", *columns), lives.values())),
        m.section("Systems", m.table(("System", *columns), systems)),
        m.section("Studies", studies.listing(edition)),
    )
    return m.Page("fleet.html", "Fleet", body)


def _wear_row(group: Group, wear: Wear) -> tuple[object, ...]:
    start = _link(group), w.heading(wear.parameter.parameter)
    for row in wear.chosen():
        if row.gamma == wear.edition.gamma:
            figures = w.amount(row.resource, row.unit), w.bounds(row.lower, row.upper, row.unit)
            return *start, *figures, w.reason(row.status)
    return *start, w.MISSING, w.MISSING, wear.why_no_resource()


def _life_row(edition: Edition, group: Group) -> tuple[object, ...] | None:
    life = Life(edition, *group)
    fit = life.chosen()
    found = {(row.indicator, row.gamma): row for row in life.indicators()}
    mean, row = found.get(("mean_life", None)), found.get(("gamma_resource", edition.gamma))
    if mean is None or row is None:
        why = life.why_no_law()
        return (_link(group), *[w.MISSING] * 5, why) if why else None
    statuses = (part for each in (row, mean) for part in each.status.split("; "))
    return (
        _link(group),
        w.capital(w.law(row.law)) if row.estimate is not None else w.MISSING,
        w.whole(fit.failures) if fit and fit.failures is not None else "",
        w.amount(mean.estimate, mean.unit),
        w.amount(row.estimate, row.unit),
        w.bounds(row.lower, row.upper, row.unit),
        w.reason(*statuses),
    )
