"""The parts due as a CSV file."""

import codecs
import io
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from railwear.report.spreadsheet import as_text_cell
from railwear.report.states import STATES

CSV_FILE = "parts-due.csv"


def as_csv(due: pa.Table) -> bytes:
    """With a byte-order mark, without which Excel misreads any letter outside ASCII."""
    columns = {
        name: _mapped(column, as_text_cell) if pa.types.is_string(column.type) else column
        for name, column in zip(due.column_names, due.columns, strict=True)
    }
    columns["state"] = _mapped(due["state"], lambda state: STATES[state].label)
    file = io.BytesIO()
    file.write(codecs.BOM_UTF8)
    csv.write_csv(pa.table(columns), file)
    return file.getvalue()


def _mapped(column: pa.ChunkedArray, change: Callable[..., str]) -> pa.Array:
    coded = pc.dictionary_encode(column.combine_chunks())
    changed = pa.array([change(value) for value in coded.dictionary.to_pylist()], pa.string())
    return changed.take(coded.indices)
