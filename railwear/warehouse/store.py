"""The private store: the record of files, rows, runs and alerts, versioned by migrations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from railwear import __version__
from railwear.config.errors import RailwearError
from railwear.warehouse.connection import Connection, connect
from railwear.warehouse.durable import log_of, put_in_place

Parameters = Sequence[Any] | dict[str, Any]

_MEMORY_LIMIT = "1GB"
_IN_USE = ("Could not set lock", "already open in", "file handle conflict", "same database file")
"""DuckDB's words for a file that is in use: on Unix, on Windows, and twice for this process."""


class Store:
    """An open store."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def execute(self, query: str, parameters: Parameters = ()) -> Connection:
        return self.connection.execute(query, parameters)

    def value(self, query: str, parameters: Parameters = ()) -> Any:
        """The first cell of a query's result, or None."""
        rows = self.execute(query, parameters).fetchall()
        return rows[0][0] if rows else None

    def frame(self, query: str, parameters: Parameters = ()) -> pd.DataFrame:
        rows = self.connection.sql(query, params=parameters or None)
        return rows.to_arrow_table().to_pandas(date_as_object=False)

    def release_memory(self) -> None:
        """Hand freed memory back to the system: DuckDB's own, and on Linux the process's heap.

        DuckDB does both whenever its limit is set. Neither can use what the other has freed.
        """
        self.execute(f"SET memory_limit = '{_MEMORY_LIMIT}'")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):  # After a fatal error there is nothing to roll back.
                self.connection.rollback()
            raise
        self.connection.commit()


def migrations() -> dict[int, str]:
    """The SQL that brings the store to each format version. A released one never changes."""
    folder = files("railwear.warehouse") / "migrations"
    return {
        int(script.name.partition("_")[0]): script.read_text(encoding="utf-8")
        for script in sorted(folder.iterdir(), key=lambda script: script.name)
        if script.name.endswith(".sql")
    }


@contextmanager
def open_store(path: Path) -> Iterator[Store]:
    """Open the store, creating or upgrading it. One from a newer railwear is left untouched."""
    if "?" in str(path.absolute()):  # DuckDB takes it for the start of a URL's query.
        raise RailwearError(
            f"DuckDB cannot keep a database at {path}, since the path has a question mark. "
            "Rename that folder."
        )
    if not path.exists():
        _create(path)
    applied, known = _applied(path), max(migrations())
    if max(applied) > known:
        raise RailwearError(
            f"{path} has format {max(applied)}, but railwear {__version__} knows formats up to "
            f"{known}. It was written by a newer version and has not been touched. "
            "Upgrade railwear."
        )
    with _connect(path, read_only=False) as connection:
        store = Store(connection)
        _migrate(store, applied)
        yield store


def is_storage_fault(error: BaseException) -> bool:
    """Whether DuckDB failed for the machine's sake, and not for a query's."""
    faults = duckdb.IOException, duckdb.FatalException, duckdb.OutOfMemoryException
    is_commit = isinstance(error, duckdb.TransactionException) and "commit" in str(error)
    return is_commit or isinstance(error, faults)


def _create(path: Path) -> None:
    """Build it aside, since DuckDB refuses a file whose creation was cut short."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".new")
    for stale in (draft, log_of(draft), log_of(path)):
        stale.unlink(missing_ok=True)
    with connect(draft) as connection:
        _migrate(Store(connection), set())
    put_in_place(draft, path)


def _migrate(store: Store, applied: set[int]) -> None:
    if scripts := {number: text for number, text in migrations().items() if number not in applied}:
        with store.transaction():
            for number, script in scripts.items():
                store.execute(script)
                store.execute("INSERT INTO migrations VALUES (?, ?)", [number, __version__])
        store.execute("CHECKPOINT")


def _applied(path: Path) -> set[int]:
    with _connect(path, read_only=True) as connection:
        try:
            return set(Store(connection).value("SELECT list(version) FROM migrations"))
        except (duckdb.Error, TypeError) as error:
            raise _unreadable(path, error) from None


def _connect(path: Path, *, read_only: bool) -> Connection:
    try:
        return connect(path, read_only=read_only, memory_limit=_MEMORY_LIMIT)
    except (duckdb.Error, UnicodeDecodeError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> RailwearError:
    # Windows words its part of the message in its own language and code page.
    is_garbled = isinstance(error, UnicodeDecodeError)
    text = error.args[1].decode(errors="replace") if is_garbled else str(error)
    cause = text.partition("\n")[0].strip()
    if any(words in text for words in _IN_USE):
        fix = "Close the program that has it open. Analysts should open warehouse.duckdb."
    elif "Cannot open file" in text:
        fix = "Close any program that has it open, and check that this account may write to it."
    elif "newer version" in text:
        fix = "It was written by a newer version. Upgrade railwear."
    else:
        fix = "If it is damaged, restore the folder .railwear from a backup."
    return RailwearError(f"The store {path} cannot be opened ({cause}). {fix}")
