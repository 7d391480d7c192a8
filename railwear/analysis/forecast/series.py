"""One parameter's readings, in the form that the model takes."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from railwear.analysis.forecast.factors import Factor, factors_of
from railwear.analysis.forecast.unwatched import has_unwatched_past
from railwear.analysis.histories.arrays import codes
from railwear.analysis.histories.tables import ALL, Group
from railwear.config.components import Parameter
from railwear.models.arrays import Floats, Ints
from railwear.models.wear.individual import TooFewReadingsError, WearRecords
from railwear.models.wear.individual.model import MOST_READINGS
from railwear.models.wear.individual.preparation import Prepared, prepare
from railwear.models.wear.individual.records import WILD, Circumstances
from railwear.models.wear.individual.two_way import TwoWayModel, fit_two_way
from railwear.schemas.tables.forecast import SeriesRows

_FEW_LOGGED = 0.2  # rows with a logged start, for each with an estimated one
_MOST_INSTRUMENTS = 60  # the rest, which read least, count as one unnamed instrument


@dataclass(frozen=True)
class Series:
    """One parameter of one group."""

    group: Group
    name: str
    parameter: Parameter

    rows: SeriesRows

    readings: Ints
    """The parameter's rows in the group's readings, including any that have no usage."""

    factors: dict[str, Factor]

    instruments: pd.Series
    """For each number in `rows["instrument"]`: its readings in the class, indexed by its name."""

    unwatched: int = 0
    """Parts whose first cycle has no age in `rows`, since it must hide reprofilings."""

    trusts_estimates: bool = False
    """Estimated reprofilings are taken as logged ones."""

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
        return bool(np.sum(np.abs(wear - 0.5) > WILD) > len(wear) / 2)

    @property
    def why_unfitted(self) -> str:
        return "off_scale" if self.is_off_scale else "too_few_readings"

    def wear(self, value: Floats) -> Floats:
        """Values as shares of the allowance: 0 when new, 1 at the limit."""
        return (value - self.parameter.new) / (self.parameter.limit - self.parameter.new)

    @cached_property
    def prepared(self) -> Prepared:
        rows = self.rows
        names = ("part", "vehicle", "usage", "age", "is_age_rough", "value")
        columns = {name: rows[name].to_numpy() for name in names}
        columns["cycle" if self.parameter.restored else "turning"] = rows["turning"].to_numpy()
        circumstances = Circumstances(
            day=rows["day"].to_numpy(),
            instrument=rows["instrument"].to_numpy() if len(self.instruments) > 1 else None,
            instruments=len(self.instruments),
            factors={name: factor.of_part for name, factor in self.factors.items()},
        )
        new, limit = self.parameter.new, self.parameter.limit
        return prepare(WearRecords(**columns), new, limit, circumstances)

    @property
    def part_ids(self) -> Ints:
        """The parts that have rows, in the order of the model's results."""
        paths = self.prepared.paths
        return np.asarray(self.rows["part"].to_numpy()[paths.source[paths.last[paths.is_present]]])

    def fit(self, most_readings: int = MOST_READINGS, survivors: bool = True) -> TwoWayModel | None:
        """The fleet's model, or None where the records are too few or off the scale."""
        if self.rows.empty or self.is_off_scale:
            return None
        try:
            return fit_two_way(self.prepared, most_readings, survivors)
        except TooFewReadingsError:
            return None

    def adopt(self, model: TwoWayModel | None) -> TwoWayModel | None:
        """The model of the class's sample, which may have missed parts that move away."""
        return model and model.with_away_of(self.prepared, MOST_READINGS)


def split_series(group: Group, trusted: Collection[str] | None = None) -> Iterator[Series]:
    """A series for each parameter in the settings, measured or not.

    Those whose limits depend on another parameter come last, when its outliers are known. A piece
    is told the parameters whose estimates its sample `trusted`, since the models rest on that.
    """
    vehicle, factors = _vehicle_numbers(group), factors_of(group)
    parameters = group.component.parameters
    for name in sorted(parameters, key=lambda name: any(e.where for e in parameters[name].limits)):
        parameter, readings = parameters[name], np.flatnonzero(group.readings["parameter"] == name)
        measured = _measured(group.readings, readings)
        measured["instrument"], instruments = _instrument_numbers(group, name, measured["reading"])
        present = _present(group, parameter)
        places = np.searchsorted(measured["part"], present["part"], side="right")
        columns = {key: np.insert(measured.pop(key), places, present[key]) for key in present}
        rows = pd.DataFrame(columns | {"vehicle": vehicle[columns["part"]]}, copy=False)
        series = Series(group, name, parameter, rows, readings, factors, instruments)
        if parameter.restored:
            series = _without_false_ages(series)
            if _is_seldom_logged(series.rows) if trusted is None else name in trusted:
                rows = series.rows.assign(is_age_rough=False)
                series = replace(series, rows=rows, trusts_estimates=True)
        yield series


def _is_seldom_logged(rows: SeriesRows) -> bool:
    """Where hardly any reprofiling is logged, the estimated ones are taken as they are.

    Nothing else would tie the curve down between a reprofiling and the first reading after it.
    Their errors then count as scatter in the level that a reprofiling leaves.
    """
    is_rough = rows["is_age_rough"].to_numpy()
    is_logged = rows["age"].notna().to_numpy() & ~is_rough & (rows["turning"].to_numpy() > 0)
    return bool(is_logged.sum() < _FEW_LOGGED * is_rough.sum())


def _without_false_ages(series: Series) -> Series:
    rows = series.rows
    is_false = has_unwatched_past(rows, series.wear(rows["value"].to_numpy()))
    if not is_false.any():
        return series
    parts = rows.loc[is_false, "part"].nunique()
    return replace(series, rows=rows.assign(age=rows["age"].mask(is_false)), unwatched=parts)


def _vehicle_numbers(group: Group) -> Ints:
    """A part on no known vehicle counts as one of its own.

    The fit picks vehicles by number. A sample's stay in its order, so that the numbers do not shift
    when its last vehicle drops out.
    """
    parts = group.parts
    numbers = pd.factorize(parts["vehicle"].astype("str"), sort=group.census is None)[0]
    return np.where(numbers < 0, len(parts) + np.arange(len(parts)), numbers).astype(np.int32)


def _measured(readings: pd.DataFrame, rows: Ints) -> dict[str, np.ndarray]:
    rows = rows[readings["usage"].notna().to_numpy()[rows]]
    sources = {
        "part": ("part_id", "int32"),
        "turning": ("turning", "int32"),
        "usage": ("usage", "float64"),
        "age": ("age", "float64"),
        "is_age_rough": ("is_age_estimated", "bool"),
        "value": ("value", "float64"),
    }
    columns = {
        key: readings[name].iloc[rows].to_numpy(dtype) for key, (name, dtype) in sources.items()
    }
    return columns | {"day": _days(readings["date"].iloc[rows]), "reading": rows}


def _instrument_numbers(group: Group, name: str, rows: Ints) -> tuple[Ints, pd.Series]:
    """These readings' numbers, in the order of the names and with the unnamed instrument last."""
    instrument = group.readings["instrument"].iloc[rows]
    count = (
        group.census.readings_of(name) if group.census else instrument.value_counts(dropna=False)
    )
    count = count.set_axis(count.index.astype("str"))[count.to_numpy() > 0]
    named = count[count.index.notna()].sort_index().nlargest(_MOST_INSTRUMENTS).sort_index()
    number, rest = codes(instrument, named.index), count.sum() - named.sum()
    if rest or named.empty:
        named = pd.concat([named, pd.Series([rest], pd.Index([None], dtype="str"))])
    return (number % len(named)).astype(np.int8), named


def _days(date: pd.Series) -> Floats:
    """Days since 1970 began; NaN without a date."""
    return np.asarray(
        (date.to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")
    )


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
        "day": _days(parts["date"]),
        "instrument": np.zeros(len(parts), dtype=np.int8),
        "reading": np.full(len(parts), -1),
    }
