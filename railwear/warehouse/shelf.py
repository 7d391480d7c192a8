"""Results at rest: bundles of Parquet files, each named by a digest of what it was made from.

A step whose bundle is already there has nothing to do, and runs that share a result share its
files, so the same folders are both the cache and the history.
"""

import json
import shutil
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow
import pyarrow.parquet as pq

from railwear.warehouse.durable import put_in_place

_MANIFEST = "sizes.json"


class Shelf:
    """The folder of bundles."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def has(self, bundle: str) -> bool:
        """Whether the bundle is there with every table whole."""
        folder = self.folder / bundle
        try:
            sizes = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
            return all((folder / name).stat().st_size == size for name, size in sizes.items())
        except (OSError, ValueError):
            return False

    def put(self, bundle: str, tables: Mapping[str, pyarrow.Table]) -> None:
        draft, target = self.folder / f"{bundle}.part", self.folder / bundle
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for name, table in tables.items():
            pq.write_table(table, str(draft / f"{name}.parquet"))
        sizes = {path.name: path.stat().st_size for path in draft.iterdir()}
        (draft / _MANIFEST).write_text(json.dumps(sizes), encoding="utf-8")
        shutil.rmtree(target, ignore_errors=True)
        put_in_place(draft, target)

    def files(self, bundles: Iterable[str], name: str) -> list[Path]:
        paths = (self.folder / bundle / f"{name}.parquet" for bundle in bundles)
        return [path for path in paths if path.exists()]

    def read(
        self, bundles: Iterable[str], name: str, columns: Sequence[str] | None = None
    ) -> list[pd.DataFrame]:
        """The table `name` from each bundle that has it."""
        return [
            pq.ParquetFile(path).read(columns).to_pandas(date_as_object=False)
            for path in self.files(bundles, name)
        ]

    def prune(self, whole: Collection[str], past: Collection[str], kept: Collection[str]) -> None:
        """Leave the `whole` bundles alone, cut the `past` ones to the `kept` tables, drop others."""
        for folder in self.folder.iterdir():
            if folder.name in whole:
                continue
            if folder.name not in past:
                shutil.rmtree(folder, ignore_errors=True)
                continue
            for path in folder.glob("*.parquet"):
                if path.stem not in kept:
                    path.unlink()
