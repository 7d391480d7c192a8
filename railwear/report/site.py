"""Assemble the report's files, or one page that stands alone."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import pyarrow as pa

from railwear.config.errors import RailwearError
from railwear.report import components, effects, lathe, quality, studies, today, vehicles
from railwear.report.context import ReportContext, open_context
from railwear.report.folder import FIRST_PAGE, File, replace_folder
from railwear.report.packing import pack, script
from railwear.report.planner import CSV_FILE, as_csv, due_csv
from railwear.report.rendering import Page, render
from railwear.warehouse.published import Row

_HERE = Path(__file__).parent
_MENU = {
    "index.html": "Today",
    lathe.FILE: "Lathe",
    "fleet.html": "Fleet",
    effects.FILE: "Wear factors",
    "data.html": "Data quality",
}
_EVERYWHERE = ("common.js", "charts.js")
_LIBRARY = "plotly.min.js"


def write_site(warehouse: Path, folder: Path) -> Path:
    """Write the whole report into `folder`, and return the path of its first page."""
    with open_context(warehouse) as context:
        replace_folder(folder, _files(context))
    return folder / FIRST_PAGE


def draw_alone(context: ReportContext, found: Row) -> str:
    """The page of a row of the query `find`, with its data, styles and scripts inside it."""
    chosen = {key: getattr(found, key) for key in ("component", "vehicle_class", "part_id")}
    data = {
        "page": found.page,
        "chosen": None if found.is_vehicle else chosen,
        "chunk": vehicles.one_chunk(context, found.page),
    }
    page = vehicles.vehicle_page(found.vehicle or found.part, data)
    names = ("report.css", _LIBRARY, *_EVERYWHERE, *page.scripts)
    inside = {name: _asset(name).decode().replace("</script", "<\\/script") for name in names}
    return _render(context, page, inside)


def _files(context: ReportContext) -> Iterator[File]:
    due = context.published.table("due")
    fleet = context.published.table("vehicles")
    with ThreadPoolExecutor(1) as beside:  # Arrow writes them while Python fills the templates.
        sheets = {CSV_FILE: beside.submit(due_csv, due)}
        if lathe.is_shown(context):
            sheets[lathe.CSV_FILE] = beside.submit(as_csv, context.published.table("lathe_plan"))
        for page in _pages(context, due, fleet):
            yield page.file, _render(context, page).encode()
        for name, sheet in sheets.items():
            yield name, sheet.result()
    everything = {"due": pack(due.drop_columns(today.ONLY_IN_CSV)), "vehicles": pack(fleet)}
    for name, data in (("parts", everything), *vehicles.urgent_chunks(context)):
        yield f"assets/data-{name}.js", script(name, context.stamp, data).encode()
    for name in (_LIBRARY, *(path.name for path in (_HERE / "static").iterdir())):
        yield f"assets/{name}", _asset(name)


def _pages(context: ReportContext, due: pa.Table, fleet: pa.Table) -> tuple[Page, ...]:
    return (
        today.page(context, due, fleet),
        *lathe.pages(context),
        effects.page(context),
        quality.page(context),
        vehicles.vehicle_page(),
        *components.pages(context),
        *studies.pages(context),
    )


def _render(context: ReportContext, page: Page, inside: dict[str, str] | None = None) -> str:
    """`inside` holds our own styles and scripts by name, for a page that must stand alone."""
    menu = {k: name for k, name in _MENU.items() if k != lathe.FILE or lathe.is_shown(context)}
    return render(context, page, menu=menu, scripts=(*_EVERYWHERE, *page.scripts), inside=inside)


def _asset(name: str) -> bytes:
    if name != _LIBRARY:
        return (_HERE / "static" / name).read_bytes()
    package = find_spec("plotly")  # Only its JavaScript is used, so it is never imported.
    if package is None or package.origin is None:
        raise RailwearError("The package plotly is missing. Install railwear again.")
    return (Path(package.origin).parent / "package_data" / name).read_bytes()
