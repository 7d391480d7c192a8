"""The result cache. An entry is a folder of Arrow files, named by a digest of its inputs.

A step whose entry is already there has nothing to do, and runs that share a result share its
files, so the same folders are both the cache and the history. Each entry lists its files'
checksums, because a damaged Arrow file can still be read, with other numbers in it.
"""

import json
import shutil
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow
from pyarrow import ipc

from railwear.models.arrays import Bools
from railwear.warehouse.durable import checksum, put_in_place

_MANIFEST = "checksums.json"
_BATCH_ROWS = 122_880
"""As in one of DuckDB's row groups, so that its threads share the work of publishing."""


class ResultCache:
    """The folder of entries."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._whole: set[str] = set()

    def has(self, entry: str, tables: Collection[str] | None = None) -> bool:
        """Whether the entry is there with every table undamaged, or every one among `tables`."""
        if entry in self._whole:
            return True
        folder = self.folder / entry
        try:
            listed = self.checksums(entry)
            wanted = [name for name in listed if tables is None or name in tables]
            if any(checksum(folder / f"{name}.arrow") != listed[name] for name in wanted):
                return False
        except (OSError, ValueError, TypeError):
            return False
        if len(wanted) == len(listed):
            self._whole.add(entry)
        return True

    def put(self, entry: str, tables: Mapping[str, pyarrow.Table]) -> None:
        draft, target = self.folder / f"{entry}.part", self.folder / entry
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for name, table in tables.items():
            _write(table, draft / f"{name}.arrow")
        checksums = {name: checksum(draft / f"{name}.arrow") for name in tables}
        (draft / _MANIFEST).write_text(json.dumps(checksums), encoding="utf-8")
        if target.exists():
            _refill(draft, target)
        else:
            put_in_place(draft, target)
        self._whole.add(entry)

    def files(self, entries: Iterable[str], name: str) -> list[Path]:
        paths = (self.folder / entry / f"{name}.arrow" for entry in entries)
        return [path for path in paths if path.exists()]

    def read(
        self, entries: Iterable[str], name: str, columns: Sequence[str] | None = None
    ) -> list[pd.DataFrame]:
        """The table `name` from each entry that has it."""
        return [_read(path, columns) for path in self.files(entries, name)]

    def read_parts(self, entry: str, name: str, is_wanted: Bools) -> pd.DataFrame:
        """The rows whose `part_id` is wanted. Batches that have none of them are not unpacked."""
        with pyarrow.OSFile(str(self.folder / entry / f"{name}.arrow")) as file:
            whole, numbers = ipc.open_file(file), _open(file, ["part_id"])
            batches = []
            for place in range(whole.num_record_batches):
                if (is_kept := is_wanted[numbers.get_batch(place)[0].to_numpy()]).any():
                    batch = whole.get_batch(place)
                    batches.append(batch if is_kept.all() else batch.filter(is_kept))
        return pyarrow.Table.from_batches(batches, whole.schema).to_pandas(date_as_object=False)

    def count(self, entry: str, name: str) -> int:
        """The rows of a table that has `part_id`."""
        with pyarrow.OSFile(str(self.folder / entry / f"{name}.arrow")) as file:
            return len(_open(file, ["part_id"]).read_all())

    def checksums(self, entry: str) -> dict[str, int]:
        """Of each table that the entry was made with."""
        return dict(json.loads((self.folder / entry / _MANIFEST).read_text(encoding="utf-8")))

    def prune(self, whole: Collection[str], past: Collection[str], kept: Collection[str]) -> None:
        """Leave the `whole` entries, cut the `past` ones to the `kept` tables, drop the others."""
        self._whole &= set(whole)
        for folder in list(self.folder.glob("*")):
            if folder.name in whole:
                continue
            if folder.name not in past:
                shutil.rmtree(folder, ignore_errors=True)
                continue
            for path in list(folder.glob("*.arrow")):
                if path.stem not in kept:
                    path.unlink()


def _refill(draft: Path, target: Path) -> None:
    """File by file, since an earlier run's history may rest on what is left of the entry."""
    for path in list(target.iterdir()):
        if not (draft / path.name).exists():
            path.unlink()
    for path in sorted(draft.iterdir(), key=lambda path: path.name == _MANIFEST):
        put_in_place(path, target / path.name)
    draft.rmdir()


def _write(table: pyarrow.Table, path: Path) -> None:
    options = ipc.IpcWriteOptions(compression="lz4", unify_dictionaries=True)
    with ipc.new_file(str(path), table.schema, options=options) as file:
        file.write_table(table, max_chunksize=_BATCH_ROWS)


def _open(file: pyarrow.NativeFile, columns: Sequence[str]) -> ipc.RecordBatchFileReader:
    """A reader of those of the columns that the file has."""
    names = ipc.open_file(file).schema.names
    places = [place for place, name in enumerate(names) if name in columns]
    return ipc.open_file(file, options=ipc.IpcReadOptions(included_fields=places))


def _read(path: Path, columns: Sequence[str] | None) -> pd.DataFrame:
    with pyarrow.OSFile(str(path)) as file:
        names = ipc.open_file(file).schema.names
        wanted = [name for name in columns or names if name in names]
        table = _open(file, wanted).read_all().select(wanted)
    return table.to_pandas(date_as_object=False)
