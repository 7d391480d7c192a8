"""The process of a depot's own Prefect server: `python -m` this, with the ports to try.

It says its port before it imports Prefect, so that the parent can do its own imports meanwhile.
Requests wait in the socket's queue until the server is up.
"""

import asyncio
import gc
import logging
import os
import socket
import sqlite3
import sys
from contextlib import closing
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

from filelock import FileLock

from railwear.flows.children import end_with_parent

_DATABASE = Path("prefect.db")
_PREPARED_BY = Path("prefect.db-version")
_LOG_BYTES = 1_000_000


def main(ports: list[int]) -> None:
    end_with_parent()
    listener = _listen(ports)
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(2, 1)
    # Left to its default, Prefect lets any web page that the user has open call the API.
    os.environ["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    gc.disable()  # Importing makes many objects and little garbage.
    import uvicorn
    from prefect import __version__
    from prefect.server.api.server import create_app

    with FileLock("database.lock"):
        if not _is_ready(__version__):
            asyncio.run(prepare_database(_DATABASE))
            _PREPARED_BY.write_text(__version__, encoding="ascii")
    app = create_app()
    gc.freeze()
    gc.enable()
    _log_to_file()
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=1)
    uvicorn.Server(config).run([listener])


def _listen(ports: list[int]) -> socket.socket:
    for port in ports:
        try:
            return socket.create_server(("127.0.0.1", port))
        except OSError as error:
            fault = f"Port {port} cannot be used: {os.strerror(error.errno or 0)}."
    sys.exit(f"{fault} Name another with --port, or leave it out to take a free one.")


def _is_ready(version: str) -> bool:
    """Whether this Prefect has prepared the database before, so its migrations need no loading."""
    try:
        return _PREPARED_BY.read_bytes() == version.encode() and _is_sound(_DATABASE)
    except (OSError, sqlite3.Error):
        return False


async def prepare_database(path: Path) -> None:
    """Upgrade Prefect's database. It holds only what the UI shows, so a bad one is replaced."""
    from prefect.server.database import provide_database_interface
    from prefect.server.database.alembic_commands import alembic_stamp
    from prefect.utilities.asyncutils import run_sync_in_worker_thread

    database = provide_database_interface()
    engine = await database.engine()
    try:
        if _is_sound(path):
            await database.create_db()
            return
    except Exception as error:
        print(f"Replacing Prefect's database, which cannot be upgraded: {error}", flush=True)
    finally:
        await engine.dispose()
    for stale in list(path.parent.glob(f"{path.name}*")):
        stale.unlink()
    _create_tables(path, database.Base.metadata)
    await run_sync_in_worker_thread(alembic_stamp, "head")
    await engine.dispose()


def _is_sound(path: Path) -> bool:
    if not path.exists():
        return False
    with closing(sqlite3.connect(path, timeout=60)) as database:
        is_stamped = bool(database.execute("SELECT * FROM alembic_version").fetchall())
        return is_stamped and database.execute("PRAGMA quick_check").fetchall() == [("ok",)]


def _create_tables(path: Path, models: Any) -> None:
    """Straight from Prefect's models. Replaying its migrations would double the first start."""
    from sqlalchemy.dialects import sqlite
    from sqlalchemy.schema import CreateIndex, CreateTable

    tables = list(models.tables.values())
    # The models declare some indexes twice; where one of a pair is unique, that one counts.
    indexes = sorted((i for table in tables for i in table.indexes), key=lambda i: not i.unique)
    statements: list[Any] = [CreateTable(table) for table in tables]
    statements += [CreateIndex(index, if_not_exists=True) for index in indexes]
    script = ";".join(str(each.compile(dialect=sqlite.dialect())) for each in statements)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(f"BEGIN; {script}; COMMIT")


def _log_to_file() -> None:
    handler = RotatingFileHandler("server.log", maxBytes=_LOG_BYTES, backupCount=1, delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    handler.setLevel(logging.WARNING)
    for name in (None, "prefect"):
        logging.getLogger(name).handlers = [handler]


if __name__ == "__main__":
    main([int(port) for port in sys.argv[1:]])
