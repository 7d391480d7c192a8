"""One parameter's readings, in the form that the model takes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from railwear.analysis.forecast.unwatched import has_unwatched_past
from railwear.analysis.histories.tables import ALL, Group
from railwear.config.components import Parameter
from railwear.models.arrays import Floats, Ints
from railwear.models.wear.individual import (
    IndividualModel,
    TooFewReadingsError,
    WearRecords,
    fit_individual,
)

_FEW_LOGGED = 0.2  # rows with a logged start, for each with an estimated one


@dataclass(frozen=True)
class Series:
    """One parameter of one group."""

    group: Group
    name: str
    parameter: Parameter

    rows: pd.DataFrame
    """Each part's readings, then a row with no value at its latest usage if it is in service.

    reading (its row in the group's readings, else -1), part, vehicle (both numbers), turning,
    usage, age, is_age_rough, value, date.
    """

    readings: Ints
    """The parameter's rows in the group's readings, including any that have no usage."""

    unwatched: int = 0
    """Parts whose first cycle has no age in `rows`, since it must hide reprofilings."""

    @property
    def place(self) -> dict[str, str]:
        group = self.group
        return {
            "component": group.name,
            "vehicle_class": group.vehicle_class,
            "parameter": self.name,
        }

    @property
    def title(self) -> str:
        kind = "" if self.group.vehicle_class == ALL else f" (class {self.group.vehicle_class})"
        return f"{self.group.name} {self.name}{kind}"

    @property
    def is_stepped(self) -> bool:
        """Turnings, and not running wear alone, take it toward its limit."""
        return not self.parameter.restored and bool(self.rows["turning"].any())

    @cached_property
    def is_off_scale(self) -> bool:
        """Most readings are a whole allowance outside `new` to `limit`: a wrong unit or setting."""
        wear = self.wear(self.rows["value"].dropna().to_numpy())
        return bool(np.sum(np.abs(wear - 0.5) > 1.5) > len(wear) / 2)

    @property
    def why_unfitted(self) -> str:
        return "off_scale" if self.is_off_scale else "too_few_readings"

    def wear(self, value: Floats) -> Floats:
        """Values as shares of the allowance: 0 when new, 1 at the limit."""
        return (value - self.parameter.new) / (self.parameter.limit - self.parameter.new)

    def records(self) -> WearRecords:
        names = ("part", "vehicle", "usage", "age", "is_age_rough", "value")
        columns = {name: self.rows[name].to_numpy() for name in names}
        columns["cycle" if self.parameter.restored else "turning"] = self.rows["turning"].to_numpy()
        return WearRecords(**columns)

    def fit(self) -> IndividualModel | None:
        """The fleet's model, or None where the records are too few or off the scale."""
        if self.is_off_scale:
            return None
        try:
            return fit_individual(self.records(), self.parameter.new, self.parameter.limit)
        except TooFewReadingsError:
            return None


def split_series(group: Group) -> Iterator[Series]:
    """A series for each parameter in the settings, measured or not."""
    vehicle = _vehicle_numbers(group.parts)
    for name, parameter in group.component.parameters.items():
        readings = np.flatnonzero(group.readings["parameter"] == name)
        measured = _measured(group.readings, readings)
        present = _present(group, parameter)
        places = np.searchsorted(measured["part"], present["part"], side="right")
        rows = {key: np.insert(measured[key], places, present[key]) for key in measured}
        rows["vehicle"] = vehicle[rows["part"]]
        series = Series(group, name, parameter, pd.DataFrame(rows, copy=False), readings)
        if parameter.restored:
            series = _with_best_starts(_without_false_ages(series))
        yield series


def _with_best_starts(series: Series) -> Series:
    """Where hardly any reprofiling is logged, take the estimated ones as they are.

    Nothing else would tie the curve down between a reprofiling and the first reading after it.
    Their errors then count as scatter in the level that a reprofiling leaves.
    """
    rows = series.rows
    is_rough = rows["is_age_rough"].to_numpy()
    is_logged = rows["age"].notna().to_numpy() & ~is_rough & (rows["turning"].to_numpy() > 0)
    if is_logged.sum() >= _FEW_LOGGED * is_rough.sum():
        return series
    return replace(series, rows=rows.assign(is_age_rough=False))


def _without_false_ages(series: Series) -> Series:
    rows = series.rows
    is_false = has_unwatched_past(rows, series.wear(rows["value"].to_numpy()))
    if not is_false.any():
        return series
    parts = rows.loc[is_false, "part"].nunique()
    return replace(series, rows=rows.assign(age=rows["age"].mask(is_false)), unwatched=parts)


def _vehicle_numbers(parts: pd.DataFrame) -> Ints:
    """A part on no known vehicle counts as one of its own."""
    numbers = pd.factorize(parts["vehicle"].astype("str"), sort=True)[0]
    return np.where(numbers < 0, len(parts) + np.arange(len(parts)), numbers)


def _measured(readings: pd.DataFrame, rows: Ints) -> dict[str, np.ndarray]:
    rows = rows[readings["usage"].notna().to_numpy()[rows]]
    sources = {
        "part": ("part_id", "int64"),
        "turning": ("turning", "int64"),
        "usage": ("usage", "float64"),
        "age": ("age", "float64"),
        "is_age_rough": ("is_age_estimated", "bool"),
        "value": ("value", "float64"),
        "date": ("date", "datetime64[us]"),
    }
    columns = {
        key: readings[name].iloc[rows].to_numpy(dtype) for key, (name, dtype) in sources.items()
    }
    return columns | {"reading": rows}


def _present(group: Group, parameter: Parameter) -> dict[str, np.ndarray]:
    parts = group.parts[group.parts["in_service"].to_numpy(bool)]
    part, turning = (parts[name].to_numpy("int64") for name in ("part_id", "turning"))
    is_inferred = (group.cycles["origin"] == "inferred").to_numpy()[group.cycle_rows(part, turning)]
    return {
        "part": part,
        "turning": turning,
        "usage": np.nan_to_num(parts["usage"].to_numpy("float64")),
        "age": parts["age_since_restored" if parameter.restored else "age"].to_numpy("float64"),
        "is_age_rough": is_inferred & parameter.restored,
        "value": np.full(len(parts), np.nan),
        "date": np.full(len(parts), np.datetime64("NaT", "us")),
        "reading": np.full(len(parts), -1),
    }
