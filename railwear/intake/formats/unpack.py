"""A program that prints a workbook's sheets as JSON. `workbook.py` runs it.

The workbook library holds a sheet as a full rectangle, and ends its process when it cannot, so one
cell far from the table could end the whole run. Hence a process of its own, with a limit
on memory. It imports nothing of railwear, in order to start quickly.
"""

import datetime as dt
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY_BYTES = 2_500_000_000
STORED = "\u2063"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Merge = tuple[tuple[int, int], tuple[int, int]]
Padding = tuple[int, int, int]
"""A cell's row and column, and how many digits it shows."""


def as_text(value: Any) -> str:
    """A stored value as a spreadsheet shows it: 412, not 412.0."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e18:
            return str(int(value))
        return f"{value:.15g}{STORED}"
    if isinstance(value, dt.datetime):
        return value.isoformat(" ")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _ods_merges(path: Path) -> dict[str, list[Merge]]:
    """Cells of an OpenDocument file that span rows, which the library does not report."""
    merges: dict[str, list[Merge]] = {}
    if not zipfile.is_zipfile(path):
        return merges
    with zipfile.ZipFile(path) as archive:
        if "content.xml" not in archive.namelist():
            return merges
        row, found = 0, list[Merge]()
        for _, element in ElementTree.iterparse(archive.open("content.xml")):
            if element.tag == f"{_TABLE}table-row":
                found.extend(_spans(element, row))
                row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
                element.clear()
            elif element.tag == f"{_TABLE}table":
                merges[element.get(f"{_TABLE}name", "")], row, found = found, 0, []
    return merges


def _spans(cells: ElementTree.Element, row: int) -> Iterator[Merge]:
    column = 0
    for cell in cells:
        if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            yield (row, column), (row + height - 1, column)
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))


def _paddings(path: Path) -> dict[str, list[Padding]]:
    """By sheet, the cells of an xlsx file with a format such as 0000, which shows 870 as 0870."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive, suppress(KeyError):  # Other formats lack these members.
        styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
        widths = {
            form.get("numFmtId"): len(code)
            for form in styles.iterfind("{*}numFmts/*")
            if re.fullmatch("0{2,30}", code := form.get("formatCode", ""))
        }
        padded = {
            str(number): widths[style.get("numFmtId")]
            for number, style in enumerate(styles.iterfind("{*}cellXfs/*"))
            if style.get("numFmtId") in widths
        }
        members = _members(archive) if padded else {}
        return {name: list(_padded(archive.open(at), padded)) for name, at in members.items()}
    return {}


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in an xlsx file each sheet lies."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: "xl/" + targets[link].lstrip("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def _padded(sheet: IO[bytes], widths: dict[str, int]) -> Iterator[Padding]:
    for _, element in ElementTree.iterparse(sheet):
        if element.tag.endswith("}row"):
            for cell in element:
                address = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
                if address and cell.get("t", "n") == "n" and cell.get("s") in widths:
                    column = reduce(lambda n, letter: 26 * n + ord(letter) - 64, address[1], 0)
                    yield int(address[2]) - 1, column - 1, widths[cell.attrib["s"]]
            element.clear()


def _columns(
    rows: list[list[Any]], merges: list[Merge], paddings: list[Padding]
) -> list[list[str]]:
    """The columns as text, with a merged cell's text in each of its rows."""
    columns = [[as_text(value) for value in column] for column in zip(*rows, strict=True)]
    for row, column, width in paddings:
        if column < len(columns) and row < len(rows) and columns[column][row].isdigit():
            columns[column][row] = columns[column][row].zfill(width)
    for (top, left), (bottom, _) in merges:
        if left < len(columns) and top < len(rows):
            height = min(bottom + 1, len(rows)) - top
            columns[left][top : top + height] = [columns[left][top]] * height
    return columns


def unpack(path: Path, max_columns: int, max_cells: int) -> Iterator[dict[str, Any]]:
    """Each worksheet in turn. One that takes the workbook past a limit gives only its size."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    ods_merges, paddings = _ods_merges(path), _paddings(path)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        height, width = (size + 1 for size in sheet.end or (-1, -1))
        max_cells -= height * width
        if width > max_columns or max_cells < 0:
            yield {"name": about.name, "height": height, "width": width}
            return
        merges = sheet.merged_cell_ranges or ods_merges.get(about.name, [])
        yield {
            "name": about.name,
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "columns": _columns(
                sheet.to_python(skip_empty_area=False), merges, paddings.get(about.name, [])
            ),
        }


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # A lower limit is in force, or the system has none.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))


if __name__ == "__main__":
    _limit_memory()
    for unpacked in unpack(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])):
        print(json.dumps(unpacked))
