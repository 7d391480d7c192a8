"""Build the warehouse from the shelf, and put it in place by an atomic rename."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

import pandera.pandas as pa
import pyarrow.parquet as pq

from railwear.schemas.fields import has_history, sql_type
from railwear.schemas.views import VIEWS
from railwear.warehouse.connection import Connection, connect
from railwear.warehouse.durable import flush, log_of, put_in_place, remove
from railwear.warehouse.shelf import Shelf

_RUN_ID = "The run that gave this row; see `runs`."


def build_warehouse(draft: Path, shelf: Shelf, bundles: Mapping[int, list[str]]) -> None:
    """Write every view to `draft`. The greatest run of `bundles` is the current one."""
    discard(draft)
    current = max(bundles)
    with connect(draft, memory_limit="1GB") as connection:
        connection.execute("BEGIN; CREATE SCHEMA history; CREATE SCHEMA latest")
        for name, schema in VIEWS.items():
            runs = bundles if has_history(schema) else {current: bundles[current]}
            table = _create(connection, schema, current)
            for run_id, of_run in runs.items():
                for path in shelf.files(of_run, name):
                    _append(connection, table, schema, path, run_id)
        connection.execute("COMMIT; CHECKPOINT")


def discard(draft: Path) -> None:
    """Delete an unreleased draft with all that DuckDB keeps beside it."""
    remove(log_of(draft))
    shutil.rmtree(draft.with_name(f"{draft.name}.tmp"), ignore_errors=True)
    remove(draft)


def release(draft: Path, target: Path) -> None:
    """Replace the warehouse. Readers of the old file keep it until they reconnect."""
    if os.name != "nt":  # Windows would refuse to replace a read-only file on the next run.
        draft.chmod(0o444)
    flush(draft)
    # A log left by someone who opened the old file for writing would be replayed onto the new.
    remove(log_of(target))
    put_in_place(draft, target)


def _create(connection: Connection, schema: pa.DataFrameSchema, current: int) -> str:
    """Create a view, the table behind it and their comments; return the table's name."""
    view = f"main.{schema.name}"
    columns = [f'"{name}" {sql_type(column)}' for name, column in schema.columns.items()]
    if has_history(schema):
        table = f"history.{schema.name}"
        columns.insert(0, "run_id BIGINT")
        query = f"SELECT * EXCLUDE (run_id) FROM {table} WHERE run_id = {current}"
    else:
        table = f"latest.{schema.name}"
        query = f"SELECT * FROM {table}"
    statements = [f"CREATE TABLE {table} ({', '.join(columns)})", f"CREATE VIEW {view} AS {query}"]
    comments = {f"TABLE {table}": schema.description, f"VIEW {view}": schema.description}
    for name, column in schema.columns.items():
        comments[f'COLUMN {table}."{name}"'] = column.description
        comments[f'COLUMN {view}."{name}"'] = column.description
    if has_history(schema):
        comments[f"COLUMN {table}.run_id"] = _RUN_ID
    for subject, comment in comments.items():
        escaped = str(comment).replace("'", "''")
        statements.append(f"COMMENT ON {subject} IS '{escaped}'")
    connection.execute(";".join(statements))
    return table


def _append(
    connection: Connection, table: str, schema: pa.DataFrameSchema, path: Path, run_id: int
) -> None:
    # An earlier release's file may lack columns that were added since; they stay NULL.
    present = pq.read_schema(str(path)).names
    columns = [f'"{name}"' for name in schema.columns if name in present]
    if has_history(schema):
        columns.append(f"{run_id} AS run_id")
    connection.execute(
        f"INSERT INTO {table} BY NAME SELECT {', '.join(columns)} "
        "FROM read_parquet(?, hive_partitioning = false)",
        [_unglob(path)],
    )


def _unglob(path: Path) -> str:
    """DuckDB takes a path as a pattern, and a depot's folder may have brackets in its name."""
    return "".join(f"[{letter}]" if letter in "[*?" else letter for letter in str(path))
