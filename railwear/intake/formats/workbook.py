"""Workbooks: xlsx, xlsm, xlsb, xls and ods."""

import json
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from railwear.intake.cells import Cells, Grid
from railwear.intake.formats import unpack
from railwear.intake.problems import (
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_CELLS,
    Refusal,
    quoted,
)

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_SECONDS = 600
_BROKEN = (
    "it is a damaged or unfinished workbook. Open it in a spreadsheet program and save it again."
)
_SHRINK = "Delete stray cells far from the table, split the workbook, or save the table as CSV."


def read_workbook(path: Path) -> list[Grid]:
    """Every worksheet, with rows numbered as the spreadsheet shows them."""
    with path.open("rb") as file:
        if file.read(4) == ZIP_SIGNATURE:
            _check_archive(path)
    limits = [str(MAX_COLUMNS), str(MAX_WORKBOOK_CELLS)]
    command = [sys.executable, "-P", unpack.__file__, str(path), *limits]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise Refusal(f"it took over {_SECONDS} seconds to open. {_SHRINK}") from None
    if done.returncode:
        raise Refusal(_why(done.stderr.decode(errors="replace").lower()))
    return [_grid(json.loads(line)) for line in done.stdout.splitlines()]


def _check_archive(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                raise Refusal(
                    f"it unpacks to {size / 1e6:,.0f} MB, and the limit is "
                    f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. {_SHRINK}"
                )
            if not any(n.startswith(("xl/", "content.xml")) for n in archive.namelist()):
                raise Refusal(
                    "it is an archive or a document, not a workbook. "
                    "Unpack it, or save the table as CSV or xlsx."
                )
            # The checksums also catch a member that is larger than it claims.
            if archive.testzip():
                raise Refusal(_BROKEN)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise Refusal(_BROKEN) from None


def _why(output: str) -> str:
    # A traceback's indented lines hold paths and code, which say nothing of the file.
    complaint = " ".join(line for line in output.splitlines() if not line.startswith(" "))
    if "password" in complaint:
        return "it is protected by a password. Save a copy without one."
    if "cell limit exceeded" in complaint:  # The library's own limit, which is above ours.
        return f"it is past the limit of {MAX_WORKBOOK_CELLS:,} cells. {_SHRINK}"
    if any(sign in complaint for sign in ("memory", "capacity overflow")):
        return f"it is damaged, or past the limit of {MAX_WORKBOOK_CELLS:,} cells. {_SHRINK}"
    return _BROKEN


def _grid(sheet: dict[str, Any]) -> Grid:
    if "columns" not in sheet:
        raise Refusal(
            f"sheet {quoted(sheet['name'])} spans {sheet['height']:,} rows and "
            f"{sheet['width']:,} columns, and the limit is {MAX_COLUMNS:,} columns, or "
            f"{MAX_WORKBOOK_CELLS:,} cells in a workbook. {_SHRINK}"
        )
    columns = [Cells.of(column).trimmed() for column in sheet["columns"]]
    height = len(columns[0]) if columns else 0
    return Grid(columns, np.arange(1, height + 1), sheet["name"], sheet["hidden"])
