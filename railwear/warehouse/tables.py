"""The SQL behind a declared view: its table, the view itself, and their comments."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandera.pandas as pa
import pyarrow
from pyarrow import ipc

from railwear.models.arrays import Ints
from railwear.schemas.fields import has_history, sql_type
from railwear.warehouse.connection import Connection

_RUN_ID = "The run that gave this row; see `runs`."


def table_of(schema: pa.DataFrameSchema) -> str:
    """The name of the table behind a view, with its SQL schema."""
    return f"{'history' if has_history(schema) else 'latest'}.{schema.name}"


def create_table(schema: pa.DataFrameSchema) -> str:
    """The statements that create that table and its comments."""
    table = table_of(schema)
    columns = [f'"{name}" {sql_type(column)}' for name, column in schema.columns.items()]
    comments = _comments("TABLE", table, schema)
    if has_history(schema):
        columns.insert(0, "run_id BIGINT")
        comments.append(_comment(f"COLUMN {table}.run_id", _RUN_ID))
    return ";".join([f"CREATE TABLE {table} ({', '.join(columns)})", *comments])


def create_view(schema: pa.DataFrameSchema, current: int) -> str:
    """The view of the run `current`. Replacing a view erases its comments, so they come too."""
    view, table = f"main.{schema.name}", table_of(schema)
    query = (
        f"SELECT * EXCLUDE (run_id) FROM {table} WHERE run_id = {current}"
        if has_history(schema)
        else f"SELECT * FROM {table}"
    )
    return ";".join([f"CREATE OR REPLACE VIEW {view} AS {query}", *_comments("VIEW", view, schema)])


def append(connection: Connection, schema: pa.DataFrameSchema, path: Path, run_id: int) -> None:
    """Load a file of the result cache."""
    with scanned(connection, path) as names:
        # An earlier release's file may lack columns that were added since; they stay NULL.
        columns = [f'"{name}"' for name in schema.columns if name in names]
        if has_history(schema):
            columns.append(f"{run_id} AS run_id")
        connection.execute(
            f"INSERT INTO {table_of(schema)} BY NAME SELECT {', '.join(columns)} FROM cached"
        )


@contextmanager
def scanned(connection: Connection, path: Path, rows: Ints | None = None) -> Iterator[list[str]]:
    """Let one query read a file, or these `rows` of it, as the table `cached`. Gives its columns.

    Only one batch is unpacked at a time.
    """
    with pyarrow.OSFile(str(path)) as file:
        reader = ipc.open_file(file, options=ipc.IpcReadOptions(use_threads=False))
        batches: Iterator[pyarrow.RecordBatch]
        batches = map(reader.get_batch, range(reader.num_record_batches))
        batches = batches if rows is None else _picked(batches, rows)
        connection.register(
            "cached", pyarrow.RecordBatchReader.from_batches(reader.schema, batches)
        )
        yield reader.schema.names
        connection.unregister("cached")


def _picked(batches: Iterator[pyarrow.RecordBatch], rows: Ints) -> Iterator[pyarrow.RecordBatch]:
    for batch in batches:
        yield batch.take(rows[(rows >= 0) & (rows < len(batch))])
        rows = rows - len(batch)


def _comments(kind: str, name: str, schema: pa.DataFrameSchema) -> list[str]:
    return [
        _comment(f"{kind} {name}", schema.description),
        *(_comment(f'COLUMN {name}."{key}"', c.description) for key, c in schema.columns.items()),
    ]


def _comment(subject: str, text: str | None) -> str:
    escaped = str(text).replace("'", "''")
    return f"COMMENT ON {subject} IS '{escaped}'"
