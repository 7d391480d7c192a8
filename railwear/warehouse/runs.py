"""The store's log of runs, and which runs' results are kept."""

import datetime as dt

import pandas as pd

from railwear import __version__
from railwear.config.operations import History
from railwear.warehouse.connection import sql
from railwear.warehouse.store import Store


def now() -> dt.datetime:
    """The time in UTC, as the store writes it."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


def begin_run(store: Store, as_of: dt.date, settings_json: str) -> int:
    with store.transaction():
        store.execute("UPDATE runs SET status = 'interrupted' WHERE status = 'running'")
        run_id = int(store.value("SELECT coalesce(max(run_id), 0) + 1 FROM runs"))
        store.execute(
            "INSERT INTO runs VALUES (?, ?, 'running', ?, NULL, ?, ?, NULL)",
            [run_id, as_of, now(), __version__, settings_json],
        )
    return run_id


def end_run(store: Store, run_id: int, status: str, message: str | None = None) -> None:
    store.execute(
        "UPDATE runs SET status = ?, finished_at = ?, message = ? WHERE run_id = ?",
        [status, now(), message, run_id],
    )


def last_published_date(store: Store) -> dt.date | None:
    as_of: dt.date | None = store.value(
        "SELECT arg_max(as_of, run_id) FROM runs WHERE status = 'published'"
    )
    return as_of


def all_runs(store: Store) -> pd.DataFrame:
    return store.frame("SELECT * FROM runs ORDER BY run_id")


def record_bundles(store: Store, run_id: int, bundles: list[str], history: History) -> None:
    """Note where a run's results lie, and forget those of runs past the retention."""
    store.connection.executemany(
        "INSERT INTO run_bundles VALUES (?, ?, ?)",
        [[run_id, place, bundle] for place, bundle in enumerate(bundles)],
    )
    store.execute(sql("prune_runs"), {"runs": history.keep_runs, "months": history.keep_months})


def kept_bundles(store: Store) -> dict[int, list[str]]:
    rows = store.execute(
        "SELECT run_id, list(bundle ORDER BY place) FROM run_bundles GROUP BY ALL ORDER BY run_id"
    )
    return dict(rows.fetchall())
