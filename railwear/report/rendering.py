"""Fill the templates. Every value is escaped, and a misspelt name is an error."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from railwear.config.words import counted
from railwear.report import addresses, states, words
from railwear.report.context import MOST_ROWS, ReportContext
from railwear.report.packing import as_json
from railwear.warehouse.published import grouped

_FILTERS = (
    words.amount,
    words.capital,
    counted,
    words.day,
    words.exact,
    words.expected_count,
    words.fixed,
    words.flag,
    words.heading,
    words.law,
    words.listed,
    words.p_is,
    words.p_value,
    words.per,
    words.percent,
    words.plain,
    words.ratio,
    words.reason,
    words.spoken,
    words.whole,
    words.whole_percent,
    as_json,
    grouped,
)
_FUNCTIONS = (
    addresses.file_of,
    addresses.part_address,
    addresses.place,
    addresses.vehicle_address,
    words.bounds,
    words.departure,
    words.group_name,
    words.named_limit,
    words.reasons,
    words.share_bounds,
    words.span,
)


class Page(NamedTuple):
    """One file of the report, before it is rendered."""

    file: str
    title: str
    template: str
    """A file in `templates/` that extends `layout.html`."""
    values: Mapping[str, object]
    """What the template may use, beside `report`, which is the `ReportContext`."""
    tab: str = "fleet.html"
    """The entry of the menu that it belongs to."""
    scripts: tuple[str, ...] = ()
    """Files of `static/` that it needs, beyond those of every page."""


def render(context: ReportContext, page: Page, **layout: object) -> str:
    """The page as HTML. `layout` holds what `layout.html` needs."""
    template = _environment().get_template(page.template)
    return template.render(report=context, page=page, **layout, **page.values)


class _Cell(NamedTuple):
    heading: str
    kind: str
    content: object


class _TableRow:
    """Collects the cells that a template gives for one row of `ui.table`."""

    def __init__(self) -> None:
        self.cells: list[_Cell] = []
        self.text, self.figure, self.prose = map(self._adder, ("", "figure", "prose"))

    def _adder(self, kind: str) -> Callable[..., str]:
        def add(heading: str, content: object = "", caller: Callable[[], str] | None = None) -> str:
            content = caller().strip() if caller else content
            self.cells.append(_Cell(heading, kind, "" if content is None else content))
            return ""

        return add


def _table_cells(rows: Iterable[Any], fill: Callable[..., str]) -> list[tuple[_Cell, ...]]:
    """Each row's cells, less the columns that are empty in every row."""
    filled = []
    for row in rows:
        fill(row, collected := _TableRow())
        filled.append(collected.cells)
    columns = zip(*filled, strict=True)
    return list(zip(*(c for c in columns if any(cell.content != "" for cell in c)), strict=True))


def _with_code(message: str | None) -> Markup:
    """A message from the warehouse, with the settings and views that it quotes set as code."""
    pieces = re.split(r"`([a-z][a-z_ -]*)`", message or "")
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(piece) if i % 2 else piece for i, piece in enumerate(pieces))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("railwear.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {each.__name__: each for each in _FILTERS} | {"with_code": _with_code}
    environment.globals.update({each.__name__: each for each in _FUNCTIONS})
    environment.globals.update(
        table_cells=_table_cells, states=states, MISSING=words.MISSING, MOST_ROWS=MOST_ROWS
    )
    environment.globals["ui"] = environment.get_template("ui.html").module
    return environment
