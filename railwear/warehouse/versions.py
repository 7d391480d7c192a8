"""The store's list of file versions, and the rows that were read from them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow

from railwear.config.feeds import COVARIATE
from railwear.warehouse import covariates
from railwear.warehouse.names import CODED, Names, insert
from railwear.warehouse.store import Store

_BATCH_ROWS = 200_000
_BATCH_FILES = 200


@dataclass(frozen=True)
class Sighting:
    """A file in the inbox, of which a copy is kept."""

    name: str
    stamp: str | None
    """Changes when the file does; None where the file is too new for its times to tell."""
    sha256: str
    bytes: int


@dataclass(frozen=True)
class Version:
    """A row of the table `versions`."""

    version_id: int
    file_id: int
    name: str
    sha256: str
    seen_in_run: int
    reading_key: str | None
    is_loaded: bool
    replaces: bool
    is_linked: bool


def all_versions(store: Store) -> list[Version]:
    """Every version of every file, the oldest first."""
    columns = ", ".join(field.name for field in fields(Version))
    rows = store.execute(f"SELECT {columns} FROM versions ORDER BY version_id").fetchall()
    return [Version(*row) for row in rows]


def last_sightings(store: Store) -> dict[str, Sighting]:
    """By name, each file of the inbox as the last run saw it."""
    rows = store.execute(
        "SELECT DISTINCT inbox.*, bytes FROM inbox JOIN versions USING (name, sha256)"
    )
    return {row[0]: Sighting(*row) for row in rows.fetchall()}


def register(store: Store, run_id: int, seen: Sequence[Sighting], present: set[str]) -> None:
    """Put all of a run's new versions on record at once, before any is read.

    They are thus files of one run even if it is killed and another reads them. A new name with the
    bytes of a file that has left since the last run is that file, moved.
    """
    versions = all_versions(store)
    latest = {version.file_id: version for version in versions}
    by_name = {version.name: version for version in latest.values()}
    left = {name for (name,) in store.execute("SELECT name FROM inbox").fetchall()} - present
    gone = {version.sha256: version for name, version in by_name.items() if name in left}
    new: list[dict[str, object]] = []
    for file in sorted(seen, key=lambda file: file.name):
        before = by_name.get(file.name) or gone.pop(file.sha256, None)
        if before is None or (before.name, before.sha256) != (file.name, file.sha256):
            number = len(versions) + len(new) + 1
            new.append(
                {"version_id": number, "file_id": before.file_id if before else number}
                | {"name": file.name, "sha256": file.sha256, "bytes": file.bytes}
                | {"seen_in_run": run_id}
            )
    inbox = [{"name": file.name, "stamp": file.stamp, "sha256": file.sha256} for file in seen]
    with store.transaction():
        store.execute("DELETE FROM inbox")
        for table, rows in (("versions", new), ("inbox", inbox)):
            if rows:
                insert(store, table, pyarrow.Table.from_pylist(rows))


def mark_ledgers(store: Store, replaces: Mapping[int, bool]) -> None:
    """Note, by version, a change in whether its source says `replaces`."""
    for flag in set(replaces.values()):
        changed = [number for number, own in replaces.items() if own == flag]
        with store.transaction():
            unlink(store, changed)
            store.execute(
                "UPDATE versions SET replaces = ? WHERE version_id IN (SELECT unnest(?))",
                [flag, changed],
            )


def unlink(store: Store, changed: Sequence[int]) -> None:
    """Have a file linked again from its start, if a version from a `changed` one on is linked."""
    store.execute(
        """
        UPDATE versions SET is_linked = false
        WHERE file_id IN (
            SELECT file_id FROM versions changed JOIN versions later USING (file_id)
            WHERE changed.version_id IN (SELECT unnest(?::INTEGER[]))
                AND later.version_id >= changed.version_id AND later.is_linked
        )
        """,
        [list(changed)],
    )


def reopen_days(store: Store, column: Literal["file_id", "version_id"], ids: list[int]) -> None:
    """Have the days on which some files or versions have records judged again."""
    store.execute(
        "DELETE FROM record_days WHERE day IN "
        f"(SELECT date::DATE FROM records WHERE {column} IN (SELECT unnest(?)))",
        [ids],
    )


class Writer:
    """Stores what was read. A file is in one transaction, which small files share."""

    def __init__(self, store: Store, run_id: int) -> None:
        self._store, self._run_id = store, run_id
        self._names = Names(store)
        self._outcomes: list[dict[str, Any]] = []
        self._reloaded: list[int] = []
        self._rows: dict[str, list[pyarrow.Table]] = {"records": [], "rejections": []}

    def refuse(self, version: Version, key: str | None, feed: str, refusal: str) -> None:
        """Rows that earlier settings let it give stay. Without `key` it is tried again."""
        self._note(version, key, feed=feed or None, refusal=refusal)

    def load(
        self,
        version: Version,
        key: str,
        feed: str,
        rows: pd.DataFrame,
        rejected: pd.DataFrame,
        notes: Sequence[tuple[str, str]],
    ) -> None:
        if len(rows) >= _BATCH_ROWS:
            self.flush()  # Joining it to the waiting files would copy it.
        if version.is_loaded:
            self._reloaded.append(version.version_id)
        if len(rows):
            self._rows["records"].append(self._encode(version, feed, rows))
        if len(rejected):
            for sheet in rejected["sheet"].dropna().unique():
                self._names.number("sheet", sheet, version.seen_in_run)
            texts = dict.fromkeys(["sheet", "cause", "reason", "raw"], "str")
            rejected = rejected.astype(texts).assign(version_id=version.version_id)
            self._rows["rejections"].append(pyarrow.table(rejected.reset_index(drop=True)))
        counts = {"rows_stored": len(rows), "rows_rejected": len(rejected)}
        self._note(version, key, feed=feed, notes=json.dumps(notes), **counts)

    def flush(self) -> None:
        if not self._outcomes:
            return
        with self._store.transaction():
            if self._reloaded:
                reopen_days(self._store, "version_id", self._reloaded)
            for table in ("records", "rejections", "spellings") if self._reloaded else ():
                self._store.execute(
                    f"DELETE FROM {table} WHERE version_id IN (SELECT unnest(?))", [self._reloaded]
                )
            self._names.save()
            for table, pieces in self._rows.items():
                if pieces:
                    rows = pyarrow.concat_tables(pieces, promote_options="permissive")
                    insert(self._store, table, rows.combine_chunks() if pieces[1:] else rows)
                pieces.clear()
            self._update_versions()
        self._outcomes.clear()
        self._reloaded.clear()

    def _note(self, version: Version, key: str | None, **outcome: object) -> None:
        blank = dict.fromkeys(["refusal", "notes", "rows_stored", "rows_rejected"])
        self._outcomes.append({"version_id": version.version_id, "key": key} | blank | outcome)
        waiting = sum(len(piece) for pieces in self._rows.values() for piece in pieces)
        if waiting >= _BATCH_ROWS or len(self._outcomes) >= _BATCH_FILES:
            self.flush()

    def _encode(self, version: Version, feed: str, rows: pd.DataFrame) -> pyarrow.Table:
        size, number, run_id = len(rows), version.version_id, version.seen_in_run
        columns = {
            "record_id": pyarrow.array((number << 32) + np.arange(size, dtype=np.int64)),
            "version_id": pyarrow.array(np.full(size, number, np.int32)),
            "file_id": pyarrow.array(np.full(size, version.file_id, np.int32)),
            "since": pyarrow.array(np.full(size, run_id, np.int32)),
            "feed": pyarrow.DictionaryArray.from_arrays(np.zeros(size, np.int8), [feed]),
        }
        if (packed := covariates.pack(rows)) is not None:
            columns["covariates"] = packed
        for name, cells in rows.items():
            if name.startswith(COVARIATE) or cells.isna().all():
                continue
            if name in CODED:
                columns[name] = self._names.encode(name, cells, number, run_id)
            else:
                columns[name] = pyarrow.array(cells, from_pandas=True)
        return pyarrow.table(columns)

    def _update_versions(self) -> None:
        unlink(self._store, [row["version_id"] for row in self._outcomes if not row["refusal"]])
        self._store.connection.register("outcomes", pyarrow.Table.from_pylist(self._outcomes))
        self._store.execute(
            """
            UPDATE versions SET reading_key = key, refusal = outcomes.refusal,
                read_in_run = if(is_loaded, read_in_run, $run),
                feed = if(is_loaded, versions.feed, outcomes.feed::VARCHAR)
            FROM outcomes WHERE versions.version_id = outcomes.version_id
            """,
            {"run": self._run_id},
        )
        self._store.execute(
            """
            UPDATE versions SET is_loaded = true, read_in_run = $run,
                feed = outcomes.feed, notes = outcomes.notes, rows_stored = outcomes.rows_stored,
                rows_rejected = outcomes.rows_rejected, rows_duplicate = NULL
            FROM outcomes
            WHERE versions.version_id = outcomes.version_id AND outcomes.refusal IS NULL
            """,
            {"run": self._run_id},
        )
        self._store.connection.unregister("outcomes")
