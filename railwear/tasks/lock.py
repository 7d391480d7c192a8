"""Let one command at a time change a depot."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from railwear.config.depot import Depot
from railwear.config.errors import RailwearError


class BusyError(RailwearError):
    """Another process holds the lock. Nothing has failed, so nobody is alerted."""


@contextmanager
def hold(path: Path, refusal: str) -> Iterator[None]:
    """Hold a lock that the operating system releases however the process ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise BusyError(refusal) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def depot_lock(depot: Depot) -> Iterator[None]:
    """Hold the depot's lock, which guards the store, or raise `BusyError` at once."""
    refusal = (
        f"Another railwear run is already in progress in {depot.root} and holds its lock. "
        "Nothing was changed. Try again when it has finished."
    )
    with hold(depot.private / "lock", refusal):
        yield
