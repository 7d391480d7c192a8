"""What histories are made from, and what the analyses receive.

`schemas.tables.histories` declares the columns of each table.
"""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railwear.analysis.histories.arrays import changes
from railwear.config.components import Component
from railwear.models.arrays import Ints
from railwear.schemas.tables import histories as declared

ALL = "all"
"""The vehicle class, or the depot, where none is known."""


@dataclass(frozen=True)
class Common:
    """What is learnt from all vehicles, for a piece that holds only some.

    Its `repr` holds what bears on every vehicle. The rest changes nightly, and bears on few.

    Attributes
    ----------
    is_ever_restored
        Whether any record tells of a restoration.
    equipped
        The classes, in lower case, whose every vehicle has the component.
    first_failures
        By class: the day of its first failure.
    usual_gain, unsteady
        The median daily gain of all meters, and the vehicles whose usage may depend on it.
    lathe_days
        vehicle_class and day of each visit with paired readings, for dating a misdated pair.
    """

    is_ever_restored: bool
    equipped: list[str]
    first_failures: dict[str, float]
    usual_gain: float | None = field(repr=False)
    unsteady: list[str] = field(repr=False)
    lathe_days: pd.DataFrame = field(repr=False)


@dataclass(frozen=True)
class Fleet:
    """What all feeds together say about vehicles, up to the as-of date."""

    vehicles: Annotated[pd.DataFrame, declared.VEHICLES]
    meters: Annotated[pd.DataFrame, declared.METERS]
    mentions: Annotated[pd.DataFrame, declared.MENTIONS]

    common: Common | None = None
    """Given where these are one piece of the fleet."""


@dataclass(frozen=True)
class Records:
    """One component's records that count, up to the as-of date."""

    inspections: Annotated[pd.DataFrame, declared.INSPECTIONS]
    events: Annotated[pd.DataFrame, declared.EVENTS]
    lives: Annotated[pd.DataFrame, declared.FEED_LIVES]


@dataclass(frozen=True)
class Census:
    """What is known of a whole class, for a group that is only a sample or a piece of it.

    Attributes
    ----------
    levels
        Of each factor that may bear on wear. The group's parts have a column that numbers them.
    instruments
        The class's readings, counted by parameter and instrument.
    """

    levels: dict[str, list[str]]
    instruments: pd.Series

    def readings_of(self, parameter: str) -> pd.Series:
        """By instrument. The name is missing for readings that give none."""
        is_own = self.instruments.index.get_level_values("parameter") == parameter
        return self.instruments[is_own].droplevel("parameter")


@dataclass(frozen=True)
class Group:
    """The histories of one component and vehicle class.

    `build_histories` gives it with the tables of a `Draft`, and `finish_group` completes them.

    `usage` in each table is the part's own, in the component's unit. It starts at 0 where the part
    first appears, never falls, and runs on through restorations and moves between vehicles. Each
    table's index counts from 0.
    """

    name: str
    vehicle_class: str
    component: Component
    readings: Annotated[pd.DataFrame, declared.GROUP_READINGS]
    parts: Annotated[pd.DataFrame, declared.GROUP_PARTS]
    """It also has a column `covariate:NAME` for each of the component's covariates."""
    cycles: Annotated[pd.DataFrame, declared.GROUP_CYCLES]
    census: Census | None = None

    def __post_init__(self) -> None:
        """From here on, each parameter's `new` and limits are those of this vehicle class."""
        object.__setattr__(self, "component", self.component.for_class(self.vehicle_class))

    @property
    def title(self) -> str:
        """As messages name it."""
        return f"{self.name} (class {self.vehicle_class})"

    @property
    def place(self) -> dict[str, str]:
        """The columns that name it in a view."""
        return {"component": self.name, "vehicle_class": self.vehicle_class}

    def cycle_rows(self, part_id: ArrayLike, turning: ArrayLike) -> Ints:
        """The row of `cycles` for each of these parts' turnings."""
        first = np.flatnonzero(changes(self.cycles["part_id"]))
        return np.asarray(first[np.asarray(part_id)] + np.asarray(turning))


@dataclass(frozen=True)
class Draft:
    """Histories of some of a component's parts, with the logged renewals only."""

    readings: Annotated[pd.DataFrame, declared.DRAFT_READINGS]
    parts: Annotated[pd.DataFrame, declared.DRAFT_PARTS]
    cycles: Annotated[pd.DataFrame, declared.DRAFT_CYCLES]
    usage: Annotated[pd.DataFrame, declared.USAGE]
    """Still without `component`."""
