"""The data from which the browser draws vehicles and their parts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from railwear.report.context import ReportContext
from railwear.report.packing import pack
from railwear.report.rendering import Page

BUDGET = 200_000
"""The readings that one report draws. `railwear part` draws the vehicles that do not fit."""
_READINGS_IN_A_FILE = 20_000
_MOST_IN_A_CHART, _LATEST_IN_A_CHART = 300, 100
"""Readings. A chart has no room for more, and a wayside gauge would spend the budget on a few."""
_TABLES = ("parts", "readings", "cycles", "forecasts", "limits", "alerts")
SCRIPTS = ("part.js", "vehicle.js")


def vehicle_page(title: str = "Vehicle", alone: object = None) -> Page:
    """`alone` is the data of a page that stands alone. Otherwise the browser loads it."""
    return Page("vehicle.html", title, "vehicle.html", {"alone": alone}, "index.html", SCRIPTS)


def urgent_chunks(context: ReportContext) -> Iterator[tuple[str, object]]:
    """Data by name: `drawn` says which chunk holds each page, and the chunks follow."""
    context.published.run("count_series", most=_MOST_IN_A_CHART, latest=_LATEST_IN_A_CHART)
    context.published.run("choose_urgent", budget=BUDGET, per_file=_READINGS_IN_A_FILE)
    tables = _drawn(context)
    pages = tables["parts"].select(["page", "chunk"]).to_pydict()
    chunk_of = dict(zip(pages["page"], pages["chunk"], strict=True))
    yield "drawn", list(chunk_of.items())
    for number in sorted(set(chunk_of.values())):
        yield f"vehicles-{number}", _chunk(tables, number)


def one_chunk(context: ReportContext, page: str) -> dict[str, Any]:
    """The data of one vehicle, for a page that stands alone."""
    context.published.run("choose_page", page=page)
    return _chunk(_drawn(context), 0)


def _drawn(context: ReportContext) -> dict[str, pa.Table]:
    return {name: context.published.table(f"drawn_{name}") for name in _TABLES}


def _chunk(tables: dict[str, pa.Table], number: int) -> dict[str, Any]:
    """Every table is in the order of its chunks."""
    packed = {}
    for name, table in tables.items():
        start, stop = np.searchsorted(table["chunk"].to_numpy(), [number, number + 1])
        packed[name] = pack(table.slice(start, stop - start).drop_columns("chunk"))
    return packed
