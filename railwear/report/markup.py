"""The pieces that pages are made of. Whatever is not `Markup` is escaped."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import quote, urlencode

from markupsafe import Markup, escape

from railwear.warehouse.published import Row

NOTHING = Markup()


class Page(NamedTuple):
    file: str
    title: str
    body: Markup
    tab: str = "fleet.html"
    """The entry of the menu that it belongs to."""
    scripts: tuple[str, ...] = ()


def join(*pieces: object, by: str = "") -> Markup:
    return escape(by).join(piece for piece in pieces if piece)  # type: ignore[misc]


def tag(name: str, /, *content: object, css: str = "", **attributes: object) -> Markup:
    given = {"class": css, **attributes}
    written = "".join(f' {key}="{escape(value)}"' for key, value in given.items() if value)
    return Markup(f"<{name}{written}>{join(*content)}</{name}>")


def text(*content: object, css: str = "") -> Markup:
    """A paragraph, or nothing if it would be empty."""
    return tag("p", join(*content, by=" "), css=css) if any(content) else NOTHING


def hint(*content: object) -> Markup:
    return text(*content, css="hint")


def caveat(*content: object) -> Markup:
    return text(*content, css="caveat")


def message(said: str | None) -> Markup:
    """A message from the warehouse, with the settings and views that it quotes set as code."""
    pieces = re.split(r"`([a-z][a-z_ -]*)`", said or "")
    return join(*(tag("code", piece) if i % 2 else piece for i, piece in enumerate(pieces)))


def section(title: str, *content: object, anchor: str = "") -> Markup:
    return tag("section", tag("h2", title), *content, id=anchor) if any(content) else NOTHING


def tile(label: str, figure: str, detail: str) -> Markup:
    return tag("div", tag("small", label), tag("strong", figure), tag("small", detail))


def folded(summary: object, *content: object, is_open: bool = False) -> Markup:
    if not any(content):
        return NOTHING
    return tag("details", tag("summary", summary), *content, open=is_open and "open")


def bullets(items: Iterable[object]) -> Markup:
    found = [tag("li", item) for item in items if item]
    return tag("ul", *found) if found else NOTHING


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], css: str = "") -> Markup:
    """A heading that starts with `>` is a figure's, and one with `~` is prose's.

    Columns with nothing in them are left out, and so is a table with no rows. On a phone, each row
    of a wide table is stacked, with the headings beside its cells.
    """
    cells = list(rows)
    if not cells:
        return NOTHING
    shown = [
        (i, name.lstrip(">~"), {">": "figure", "~": "prose"}.get(name[0], ""))
        for i, name in enumerate(columns)
        if any(row[i] for row in cells)
    ]
    head = tag("tr", *(tag("th", name, css=kind) for _, name, kind in shown))
    body = [
        tag("tr", *(tag("td", row[i], css=kind, **{"data-of": name}) for i, name, kind in shown))
        for row in cells
    ]
    is_wide = len(shown) > 2 or any(kind == "prose" for *_, kind in shown)
    written = tag("table", tag("thead", head), tag("tbody", *body), css=css or "stacks" * is_wide)
    return tag("div", written, css="scroll")


def rest(shown: int, total: int, view: str) -> Markup:
    """Say so where a list is cut short."""
    if total <= shown:
        return NOTHING
    return hint(f"{shown:,} of {total:,} are shown. The warehouse's view {view} has them all.")


def link(address: str, *content: object) -> Markup:
    return tag("a", *content, href=address)


def file_of(kind: str, *names: str) -> str:
    """A file name that is safe everywhere, the same every night, and differs as the names do."""
    slug = "-".join(re.findall("[a-z0-9]+", " ".join([kind, *names]).lower()))[:48].rstrip("-")
    return f"{slug}-{hashlib.sha256(json.dumps(names).encode()).hexdigest()[:10]}.html"


def part_address(row: Row) -> str:
    """Where a part is drawn. `railwear.address` in `common.js` is its twin."""
    if row.vehicle is None:
        query = {"component": row.component, "class": row.vehicle_class, "part": row.part}
    else:
        query = {"vehicle": row.vehicle, "component": row.component, "position": row.position}
    given = {key: value for key, value in query.items() if value is not None}
    return f"vehicle.html?{urlencode(given, quote_via=quote)}"


def place(row: Row) -> str:
    return " ".join(filter(None, (row.vehicle, row.position))) or row.part or ""


def as_json(data: object) -> Markup:
    """JSON that no text can break out of, inside a `script` element."""
    written = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return Markup(written.replace("<", "\\u003c"))
