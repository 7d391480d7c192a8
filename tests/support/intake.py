"""Read small files as the nightly run would. Expected values in these tests are the ones typed
into the file."""

import io
import tempfile
import tomllib
from pathlib import Path
from textwrap import dedent

import openpyxl
import pandas as pd

from railwear.config.settings import Settings
from railwear.intake import read_file
from railwear.intake.reading import UNEXPECTED

SAMPLES = Path(__file__).parents[1] / "intake" / "files"
COMPONENTS = """
[components.wheel.parameters]
flange_thickness = { new = 32.5, limit = 25, plausible = [15, 40] }
tread_wear = { new = 0, limit = 7 }
diameter = { new = 1050, limit = 800, restored = false }
"""
GOOD = {
    "vehicle": "0101",
    "position": "1L",
    "component": "wheel",
    "date": "2025-03-04",
    "odometer": "120000",
    "parameter": "flange_thickness",
    "value": "30.2",
}
HEADER = ",".join(GOOD)
ROW = ",".join(GOOD.values())


def settings(text=COMPONENTS):
    return Settings.model_validate(tomllib.loads(dedent(text)))


def read(content, feed="inspections", source=None, components=COMPONENTS, name="a.csv"):
    """Read text or bytes. `source` is the rest of a [[sources]] entry."""
    entry = f'[[sources]]\nfeed = "{feed}"\nfiles = "**"\n{dedent(source)}' if source else ""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "copy"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        reading = read_file(path, f"{feed}/{name}", settings(dedent(components) + entry))
    assert UNEXPECTED not in (reading.refusal or ""), reading.refusal
    return reading


def lines(*rows):
    return "".join(row + "\n" for row in rows)


def inspections(separator=";", **columns):
    """A file in feed form that is ordinary but for the given columns."""
    count = len(next(iter(columns.values())))
    table = {name: [cell] * count for name, cell in GOOD.items()} | columns
    return pd.DataFrame(table).to_csv(sep=separator, index=False, lineterminator="\n")


def column(reading, name):
    """A column of a file that must have loaded whole, with None for null."""
    assert reading.refusal is None, reading.refusal
    assert reading.rejected.empty, reading.rejected.reason.tolist()
    return [None if pd.isna(value) else value for value in reading.rows[name].tolist()]


def rejected(reading):
    assert reading.refusal is None, reading.refusal
    return list(zip(reading.rejected.line, reading.rejected.cause, strict=True))


def notes(reading, kind):
    return " ".join(message for name, message in reading.notes if name == kind)


def workbook(sheets, change=lambda book: None):
    """An xlsx file from rows by sheet name."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    change(book)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
