"""All the wear analyses of one group. This is the unit of work that is cached or sent to Dask.

A class is usually one group, and `analyse_wear` takes it whole. For a large class (see `division`),
`fit_sample` gives the fleet's figures and the `Fits`, and `analyse_wear` applies those to each
piece. `JoinedPieces` then makes one of what the pieces say of the whole class.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow.compute

from railwear.analysis.forecast import Forecasts, Models, analyse_forecasts
from railwear.analysis.histories.cycles import finish_group
from railwear.analysis.histories.tables import Group
from railwear.analysis.histories.views import history_views
from railwear.analysis.lathe import LatheFit, analyse_lathe, fit_lathe
from railwear.analysis.lathe.joining import join_lathe
from railwear.analysis.limits import class_limits, part_limits
from railwear.analysis.plan import plan_group
from railwear.analysis.results import Tables, check, fault, has_fault, merge, to_tables
from railwear.analysis.sections import Filters, analyse_sections, flag_gross_errors
from railwear.analysis.tallies import add_up
from railwear.models.arrays import Bools
from railwear.schemas.fields import Results

T = TypeVar("T")

_BY_PART = ("remaining", "vehicle_wear", "tallies")
"""The forecasts' tables that each piece gives for its own parts, and so the sample must not."""
_OF_CLASS = ("warnings", "tallies", "lathe_models", "lathe_wheels")
"""The pieces' tables that are not ready to be published until they have been joined."""


class Fits(NamedTuple):
    """What a sample has shown of its class. A parameter whose fit had a fault is left out."""

    filters: Filters
    models: Models
    lathe: LatheFit | None


@dataclass(frozen=True)
class WearJob:
    """A group with logged renewals only, and the settings that its results depend on."""

    draft: Group
    gammas: tuple[float, ...]
    confidence: float
    fits: Fits | None = None
    """Given where the group is one piece of its class."""


def analyse_wear(job: WearJob) -> Tables:
    """Complete a group's histories, and run each analysis of its wear.

    An analysis that raises leaves a `fault` in place of its rows, and the others go on.
    """
    group, notes = finish_group(job.draft)

    def analyse(validate: bool) -> tuple[Tables, None]:
        fleet: Results = {}
        if fits := job.fits:
            is_gross = flag_gross_errors(group, fits.filters)
            found = _forecasts(group, job, validate, fits.models)
            lathe = analyse_lathe(group, found, job.confidence, fits.lathe) if fits.lathe else {}
        else:
            fleet, is_gross, _, found = _fit(group, job, validate)
            lathe = analyse_lathe(group, found, job.confidence)
        by_part = plan_group(group, found.is_suspect), lathe, part_limits(group, found.is_suspect)
        results = _prefer_individual(merge([notes, fleet, found.results, *by_part]))
        views = history_views(group, is_gross, found.is_suspect)
        return to_tables((results if fits else add_up(results)) | views), None

    return _pinning_faults(analyse)[0]


def fit_sample(job: WearJob, is_core: Bools) -> tuple[Tables, Fits]:
    """The fleet's figures from a sample, whose histories are complete.

    The lathe's practice needs all of a vehicle's parameters, so it sees only the readings that
    `is_core` marks.
    """
    sample = job.draft

    def analyse(validate: bool) -> tuple[Tables, Fits]:
        fleet, _, filters, found = _fit(sample, job, validate)
        core = found._replace(is_suspect=found.is_suspect | ~is_core)
        lathe, practice = fit_lathe(sample, core, job.confidence)
        results = _prefer_individual(merge([fleet, found.results, lathe]))
        of_class = {name: rows for name, rows in results.items() if name not in _BY_PART}
        return to_tables(of_class), Fits(filters, found.models, practice)

    return _pinning_faults(analyse)


@dataclass
class JoinedPieces:
    """Takes the tables of a class's pieces in their order."""

    parts: int = 0
    """How many the pieces so far have had."""
    _held: list[Results] = field(default_factory=list)

    def take(self, tables: Tables) -> Tables:
        """The piece's own tables, with its parts numbered on from those before it."""
        tables = {name: self._renumbered(table) for name, table in tables.items()}
        self.parts += len(tables.get("parts", ()))
        self._held.append({n: tables.pop(n).to_pandas() for n in _OF_CLASS if n in tables})
        return tables

    def of_class(self) -> Results:
        """The warnings, and the lathe's model of all the vehicles."""
        said = merge({n: own[n] for n in ("warnings", "tallies") if n in own} for own in self._held)
        if "warnings" in said:
            said["warnings"] = said["warnings"].drop_duplicates()
        return add_up(said) | join_lathe(self._held)

    def _renumbered(self, table: pyarrow.Table) -> pyarrow.Table:
        if (place := table.schema.get_field_index("part_id")) < 0:
            return table
        return table.set_column(place, "part_id", pyarrow.compute.add(table[place], self.parts))


def _pinning_faults(analyse: Callable[[bool], tuple[Tables, T]]) -> tuple[Tables, T]:
    """Validating is slow, so each analysis is validated apart only to find the one at fault."""
    try:
        return analyse(False)
    except (MemoryError, OSError):
        raise
    except Exception:
        if has_fault((found := analyse(True))[0]):
            return found
        raise


def _fit(group: Group, job: WearJob, validate: bool) -> tuple[Results, Bools, Filters, Forecasts]:
    """The rows of the sections and the limits, the gross errors, and the forecasts."""
    try:
        sections, is_gross, filters = analyse_sections(group, job.gammas, job.confidence)
        sections = check(sections) if validate else sections
    except Exception as error:
        sections = fault(f"The sections of {group.title}", error, **group.place)
        is_gross, filters = _unflagged(group), {}
    return sections | class_limits(group), is_gross, filters, _forecasts(group, job, validate)


def _forecasts(
    group: Group, job: WearJob, validate: bool, models: Models | None = None
) -> Forecasts:
    try:
        return analyse_forecasts(group, job.gammas, job.confidence, validate, models)
    except Exception as error:
        results = fault(f"The forecasts of {group.title}", error, **group.place)
        return Forecasts(results, _unflagged(group), {}, {})


def _unflagged(group: Group) -> Bools:
    return np.zeros(len(group.readings), dtype=bool)


def _prefer_individual(results: Results) -> Results:
    """Where the individual model puts itself forward, the section trends step back."""
    if (resources := results.get("wear_resource")) is None:
        return results
    is_individual = resources["model"] == "individual"
    offered = resources.loc[is_individual & resources["is_chosen"], "parameter"]
    displaced = resources["parameter"].isin(offered) & ~is_individual
    return results | {
        "wear_resource": resources.assign(is_chosen=resources["is_chosen"] & ~displaced)
    }
