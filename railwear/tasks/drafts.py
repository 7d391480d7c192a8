"""Read one class's draft back from the result cache: whole, or some of its parts at a time."""

from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd

from railwear.analysis.histories.joining import join_drafts, join_rows, rows_of
from railwear.analysis.histories.tables import Group
from railwear.models.arrays import Ints
from railwear.schemas.tables.histories import DRAFT_COUNTS, DRAFT_PARTS, DRAFTS
from railwear.tasks.run import Run


class StoredDraft:
    """The draft that a row of the table `groups` stands for.

    It lies in one cache entry or, where the histories were built in pieces, in a share of each.
    """

    def __init__(self, run: Run, name: str, vehicle_class: str, key: str) -> None:
        self._cache, self._names = run.cache, (name, vehicle_class, run.settings.components[name])
        self._shares: list[tuple[str, str, pd.Series | None]]
        if run.version_of(f"{key}-shares"):
            shares = run.read(f"{key}-shares").groupby(["entry", "key"], observed=True)["vehicle"]
            self._shares = [(entry, own, vehicles) for (entry, own), vehicles in shares]
        else:
            self._shares = [(run.version_of(f"{key}-parts")[0][0], key, None)]

    def most_readings(self) -> int:
        """An upper bound, since a share may also hold vehicles that have been built anew."""
        counts = (self._read(entry, key, "counts") for entry, key, _ in self._shares)
        return sum(int(rows["readings"].sum()) for rows in counts)

    def whole(self) -> Group:
        entry, key, vehicles = self._shares[0]
        if vehicles is None:
            return Group(*self._names, *(self._read(entry, key, table) for table in DRAFTS))
        return self.load(np.arange(len(self._located)))

    def load(self, parts: Ints) -> Group:
        """The draft of these parts, numbered from 0 in the order given."""
        drafts = []
        for entry, key, new_id in self._numbering(parts):
            tables = (self._cache.read_parts(entry, f"{key}-{t}", new_id >= 0) for t in DRAFTS)
            drafts.append([rows.assign(part_id=new_id[rows["part_id"]]) for rows in tables])
        return Group(*self._names, *join_drafts(drafts))

    def parts(self) -> Annotated[pd.DataFrame, DRAFT_PARTS]:
        return self._located.drop(columns="share").assign(part_id=self._located.index)

    def counts(self) -> Annotated[pd.DataFrame, DRAFT_COUNTS]:
        found = []
        for entry, key, new_id in self._numbering(np.arange(len(self._located))):
            rows = self._read(entry, key, "counts")
            found.append(rows.assign(part_id=new_id[rows["part_id"]]).query("part_id >= 0"))
        return join_rows(found)

    @cached_property
    def _located(self) -> pd.DataFrame:
        """The class's parts, each with the number of its `share` and its `part_id` there."""
        found = []
        for share, (entry, key, vehicles) in enumerate(self._shares):
            parts = self._read(entry, key, "parts").assign(share=share)
            found.append(parts if vehicles is None else rows_of(parts, vehicles))
        return join_rows(found)

    def _numbering(self, parts: Ints) -> list[tuple[str, str, Ints]]:
        """For each share with any of `parts`: by its own part_id, the place among them or -1."""
        share, own_id = (self._located[name].to_numpy()[parts] for name in ("share", "part_id"))
        found = []
        for number in np.unique(share):
            entry, key, _ = self._shares[number]
            new_id = np.full(self._cache.count(entry, f"{key}-parts"), -1)
            new_id[own_id[share == number]] = np.flatnonzero(share == number)
            found.append((entry, key, new_id))
        return found

    def _read(self, entry: str, key: str, table: str) -> pd.DataFrame:
        return self._cache.read([entry], f"{key}-{table}")[0]
