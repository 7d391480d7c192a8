"""Read the published warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from railwear.config.errors import RailwearError
from railwear.warehouse.connection import Connection, connect


@contextmanager
def open_warehouse(path: Path) -> Iterator[Connection]:
    """A read-only connection that can reach no other file."""
    if not path.exists():
        raise RailwearError(f"{path} does not exist yet. `railwear run` publishes it.")
    try:
        connection = connect(path, read_only=True, enable_external_access="false")
    except duckdb.Error as error:
        raise RailwearError(
            f"{path} cannot be opened: {error}\n`railwear run` rebuilds it from the store."
        ) from None
    with connection:
        try:
            yield connection
        except duckdb.Error as error:
            raise RailwearError(str(error)) from None
