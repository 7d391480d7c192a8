"""The private store: the record of files, rows, runs and alerts, versioned by migrations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from railwear import __version__
from railwear.config.errors import RailwearError
from railwear.warehouse.connection import Connection, connect

Parameters = Sequence[Any] | dict[str, Any]


class Store:
    """An open store."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def execute(self, query: str, parameters: Parameters = ()) -> Connection:
        return self.connection.execute(query, parameters)

    def value(self, query: str, parameters: Parameters = ()) -> Any:
        """The first cell of a query's result, or None."""
        row = self.execute(query, parameters).fetchone()
        return row[0] if row else None

    def frame(self, query: str, parameters: Parameters = ()) -> pd.DataFrame:
        return self.execute(query, parameters).to_arrow_table().to_pandas(date_as_object=False)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            self.connection.rollback()
            raise
        self.connection.commit()


def migrations() -> dict[int, str]:
    """The SQL that brings the store to each format version. A released one never changes."""
    folder = files("railwear.warehouse") / "migrations"
    return {
        int(script.name.partition("_")[0]): script.read_text(encoding="utf-8")
        for script in sorted(folder.iterdir(), key=lambda script: script.name)
    }


@contextmanager
def open_store(path: Path) -> Iterator[Store]:
    """Open the store, creating or upgrading it. One from a newer railwear is left untouched."""
    scripts = migrations()
    version = _read_version(path) if path.exists() else 0
    if version > max(scripts):
        raise RailwearError(
            f"{path} has format {version}, but railwear {__version__} knows formats up to "
            f"{max(scripts)}. It was written by a newer version and has not been touched. "
            "Upgrade railwear."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    with connect(path, memory_limit="1GB") as connection:
        store = Store(connection)
        for number, script in scripts.items():
            if number > version:
                with store.transaction():
                    store.execute(script)
                    store.execute("INSERT INTO migrations VALUES (?, ?)", [number, __version__])
        yield store


def _read_version(path: Path) -> int:
    try:
        with connect(path, read_only=True) as connection:
            return int(Store(connection).value("SELECT max(version) FROM migrations"))
    except duckdb.CatalogException:
        return 0
    except duckdb.Error as error:
        raise RailwearError(
            f"The store {path} cannot be opened: {error}\nClose any program that has it open, "
            "or restore the folder .railwear from a backup."
        ) from None
