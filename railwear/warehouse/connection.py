"""Open DuckDB the same way everywhere, and find the SQL files."""

from importlib.resources import files
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


def connect(path: Path, *, read_only: bool = False, **config: str) -> Connection:
    """Open a database that DuckDB 1.4 can read too, and that never downloads an extension."""
    connection = duckdb.connect(
        str(path),
        read_only=read_only,
        config={
            "autoinstall_known_extensions": "false",
            "autoload_known_extensions": "false",
            "storage_compatibility_version": "v1.4.0",
            **config,
        },
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def sql(name: str) -> str:
    """The text of `sql/NAME.sql`."""
    return (files("railwear.warehouse") / "sql" / f"{name}.sql").read_text(encoding="utf-8")
