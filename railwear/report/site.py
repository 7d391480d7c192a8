"""Assemble the report's files, or one page that stands alone."""

from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import jinja2
from markupsafe import Markup

from railwear.config.errors import RailwearError
from railwear.report import components, quality, studies, today, vehicles, words
from railwear.report.edition import Edition, open_edition
from railwear.report.folder import FIRST_PAGE, File, replace_folder
from railwear.report.markup import Page, as_json, tag
from railwear.report.packing import pack, script
from railwear.report.planner import CSV_FILE, as_csv
from railwear.warehouse.published import Row

_HERE = Path(__file__).parent
_MENU = {"index.html": "Today", "fleet.html": "Fleet", "data.html": "Data quality"}
_EVERYWHERE = ("common.js", "charts.js")
_LIBRARY = "plotly.min.js"


def write_site(warehouse: Path, folder: Path) -> Path:
    """Returns the first page."""
    with open_edition(warehouse) as edition:
        replace_folder(folder, _files(edition))
    return folder / FIRST_PAGE


def draw_alone(edition: Edition, found: Row) -> str:
    """The page of a row of the query `find`, with its data, styles and scripts inside it."""
    chosen = {key: getattr(found, key) for key in ("component", "vehicle_class", "part_id")}
    data = {
        "page": found.page,
        "chosen": None if found.is_vehicle else chosen,
        "bundle": vehicles.one_bundle(edition, found.page),
    }
    embedded = tag("script", as_json(data), type="application/json", id="alone")
    page = vehicles.vehicle_page(found.vehicle or found.part, embedded)
    names = ("report.css", _LIBRARY, *_EVERYWHERE, *page.scripts)
    inside = {name: _asset(name).decode().replace("</script", "<\\/script") for name in names}
    return _render(edition, page, {name: Markup(source) for name, source in inside.items()})


def _files(edition: Edition) -> Iterator[File]:
    due = edition.published.table("due")
    fleet = edition.published.table("vehicles")
    pages = (
        today.page(edition, due, fleet),
        quality.page(edition),
        vehicles.vehicle_page(),
        *components.pages(edition),
        *studies.pages(edition),
    )
    for page in pages:
        yield page.file, _render(edition, page).encode()
    yield CSV_FILE, as_csv(due)
    everything = {"due": pack(due.drop_columns(today.ONLY_IN_CSV)), "vehicles": pack(fleet)}
    for name, data in (("parts", everything), *vehicles.urgent_bundles(edition)):
        yield f"assets/data-{name}.js", script(name, edition.stamp, data).encode()
    for name in (_LIBRARY, *(path.name for path in (_HERE / "static").iterdir())):
        yield f"assets/{name}", _asset(name)


def _render(edition: Edition, page: Page, inside: dict[str, Markup] | None = None) -> str:
    return _template().render(
        page=page,
        depot=edition.settings["title"],
        as_of=words.day(edition.run.as_of),
        run=edition.run,
        stamp=edition.stamp,
        menu=_MENU,
        shared=as_json(edition.for_browser()),
        scripts=(*_EVERYWHERE, *page.scripts),
        inside=inside,
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string((_HERE / "page.html").read_text(encoding="utf-8"))


def _asset(name: str) -> bytes:
    if name != _LIBRARY:
        return (_HERE / "static" / name).read_bytes()
    package = find_spec("plotly")  # Only its JavaScript is used, so it is never imported.
    if package is None or package.origin is None:
        raise RailwearError("The package plotly is missing. Install railwear again.")
    return (Path(package.origin).parent / "package_data" / name).read_bytes()
