"""What the steps of one run share."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from railwear.analysis.results import Tables, to_tables
from railwear.config.depot import Depot
from railwear.config.settings import Settings
from railwear.schemas.fields import Results, conform
from railwear.schemas.views import VIEWS
from railwear.warehouse.shelf import Shelf
from railwear.warehouse.store import Store

Mapper = Callable[[Callable[[Any], Tables], Iterable[Any]], Iterator[Tables]]
"""Applies a function to jobs and yields the results in order: `map`, or a cluster's."""


def shelf_of(depot: Depot) -> Shelf:
    return Shelf(depot.private / "results")


@dataclass
class Run:
    """One run in progress."""

    depot: Depot
    settings: Settings
    store: Store
    run_id: int
    as_of: dt.date
    today: dt.date
    is_look_back: bool
    mapper: Mapper = map
    bundles: list[str] = field(default_factory=list)
    """Where this run's results lie on the shelf, so far."""
    problems: list[str] = field(default_factory=list)
    """What makes a published run exit with 3, such as a refused file or an undelivered alert."""
    remarks: list[str] = field(default_factory=list)
    """Lines for the summary, from steps whose results cannot reach the warehouse."""
    on_publish: list[Callable[[], None]] = field(default_factory=list)
    """Writes to the store that must happen in the transaction that marks the run published."""
    is_published: bool = False
    """Whether the new warehouse is in place. No later fault can fail the run."""

    @cached_property
    def shelf(self) -> Shelf:
        return shelf_of(self.depot)

    @property
    def warehouse(self) -> Path:
        return self.depot.look_back(self.as_of) if self.is_look_back else self.depot.warehouse

    def add(self, results: Results) -> None:
        """Validate results and make them part of this run."""
        self.keep(to_tables(results))

    def keep(self, tables: Tables, bundle: str | None = None) -> None:
        """Shelve validated results; under a digest, later runs can `reuse` them."""
        bundle = bundle or f"run-{self.run_id}-{len(self.bundles)}"
        self.shelf.put(bundle, tables)
        self.bundles.append(bundle)

    def reuse(self, bundle: str) -> bool:
        """Take an earlier run's results for the same digest, if they are still on the shelf."""
        is_there = self.shelf.has(bundle)
        if is_there:
            self.bundles.append(bundle)
        return is_there

    def read(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """All rows that the steps so far have given a table. Text may come as categories."""
        frames = self.shelf.read(self.bundles, name, columns)
        if frames:
            return pd.concat([f for f in frames if len(f)] or frames[:1], ignore_index=True)
        if name not in VIEWS:
            return pd.DataFrame(columns=columns)
        empty = conform(VIEWS[name], pd.DataFrame()).to_pandas(date_as_object=False)
        return empty[list(columns or empty.columns)]
