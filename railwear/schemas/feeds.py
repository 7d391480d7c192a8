"""The five feeds: their columns, and the rules that each row must keep.

Cells are parsed before they get here, so nothing is coerced. A check's `name` is the cause under
which its rejected rows are grouped, and its `error` is the reason, where `{column}` stands for the
row's cell.
"""

from collections.abc import Callable

import pandas as pd
import pandera.pandas as pa

STAGES = ("before", "after")
EVENTS = ("installed", "restored", "failed", "removed", "repaired")
STATUSES = ("failed", "running")


def _column(
    kind: str, description: str, required: bool, *checks: pa.Check, words: tuple[str, ...] = ()
) -> pa.Column:
    return pa.Column(
        {"number": "float64", "date": "datetime64[us]"}.get(kind),
        checks=list(checks),
        nullable=not required,
        description=description,
        metadata={"kind": kind, "words": words},
    )


def _rule(cause: str, holds: Callable[..., pd.Series], reason: str) -> pa.Check:
    return pa.Check(holds, name=cause, error=reason, ignore_na=False, n_failure_cases=1)


def _identifier(description: str, required: bool = False) -> pa.Column:
    return _column("identifier", description, required)


def _word(words: tuple[str, ...], description: str, required: bool = True) -> pa.Column:
    known = _rule(
        "unknown word",
        lambda cells: cells.isin(words) | cells.isna(),
        f"a word is not one of {', '.join(words)}",
    )
    return _column("word", description, required, known, words=words)


def _usage(name: str, description: str, required: bool = False) -> pa.Column:
    check = _rule(f"negative {name}", lambda cells: ~(cells < 0), f"{name} {{{name}}} is negative")
    return _column("number", description, required, check)


def _date(description: str, required: bool = False) -> pa.Column:
    return _column("date", description, required)


def kind_of(column: pa.Column) -> str:
    """How a column's cells are parsed: name, word, identifier, number, count or date."""
    return str((column.metadata or {})["kind"])


def words_of(column: pa.Column) -> tuple[str, ...]:
    """The words that a column of kind `word` allows."""
    return tuple((column.metadata or {})["words"])


_COMPONENT = _column("name", "A component that the settings name.", True)
_VEHICLE = "The vehicle's number or name."
_POSITION = "The part's place on the vehicle, such as `1L`."
_PART = _identifier("The part's serial.")
_ODOMETER = _usage("odometer", "The vehicle's odometer on that date.")
_HOURS = _usage("hours", "The vehicle's hour meter, for components whose unit is hours.")
_CLASS = _identifier("The vehicle class. Each class has its own results.")
_DEPOT = _identifier("The vehicle's depot.")

_INSPECTIONS = pa.DataFrameSchema(
    {
        "component": _COMPONENT,
        "parameter": _column("name", "A parameter of that component.", True),
        "value": _column("number", "The measurement, in the unit of the settings.", True),
        "vehicle": _identifier(_VEHICLE),
        "position": _identifier(_POSITION),
        "part": _PART,
        "date": _date("When it was measured, with or without the time."),
        "odometer": _ODOMETER,
        "hours": _HOURS,
        "age": _usage("age", "Usage since restoring, if that renews the parameter, or since new."),
        "stage": _word(STAGES, "`before` or `after` a reprofiling.", required=False),
        "vehicle_class": _CLASS,
        "depot": _DEPOT,
    },
    checks=[
        _rule(
            "no part named",
            lambda rows: rows.part.notna() | (rows.vehicle.notna() & rows.position.notna()),
            "nothing says which part this is: it needs vehicle and position, or part",
        ),
        _rule(
            "no date or age",
            lambda rows: rows.date.notna() | rows.age.notna(),
            "nothing says how old the part is: it needs a date or an age",
        ),
    ],
    name="inspections",
    description="One row for each measurement of a part.",
)

_EVENTS = pa.DataFrameSchema(
    {
        "component": _COMPONENT,
        "vehicle": _identifier(_VEHICLE, required=True),
        "position": _identifier(_POSITION, required=True),
        "part": _PART,
        "date": _date("When it happened, with or without the time.", required=True),
        "odometer": _ODOMETER,
        "hours": _HOURS,
        "event": _word(
            EVENTS,
            "`installed`, `restored` (reprofiled), `failed` (and replaced), `removed` (replaced "
            "without failure) or `repaired` (failed and mended in place).",
        ),
        "mode": _identifier("The kind of failure."),
        "age": _usage("age", "The part's usage since new."),
        "vehicle_class": _CLASS,
        "depot": _DEPOT,
    },
    name="events",
    description="One row for each thing that happened to a part.",
)

_VEHICLES = pa.DataFrameSchema(
    {
        "vehicle": _identifier(_VEHICLE, required=True),
        "vehicle_class": _CLASS,
        "depot": _DEPOT,
        "in_service": _date("The day it entered service."),
        "withdrawn": _date("The day it left service."),
    },
    checks=[
        _rule(
            "dates out of order",
            lambda rows: ~(rows.withdrawn < rows.in_service),
            "withdrawn {withdrawn} is before in_service {in_service}",
        )
    ],
    name="vehicles",
    description="One row for each vehicle.",
)

_METERS = pa.DataFrameSchema(
    {
        "vehicle": _identifier(_VEHICLE, required=True),
        "date": _date("When the meter was read.", required=True),
        "odometer": _ODOMETER,
        "hours": _HOURS,
    },
    checks=[
        _rule(
            "no odometer",
            lambda rows: rows.odometer.notna() | rows.hours.notna(),
            "odometer and hours are both missing: it needs one of them",
        )
    ],
    name="odometer",
    description="One row for each reading of a vehicle's odometer or hour meter.",
)

_LIVES = pa.DataFrameSchema(
    {
        "component": _COMPONENT,
        "age": _usage("age", "The part's usage at its failure, or so far.", required=True),
        "status": _word(STATUSES, "`failed` or `running`."),
        "count": _column(
            "count",
            "How many parts the row stands for; 1 if blank.",
            False,
            _rule(
                "bad count",
                lambda counts: counts.between(1, 1e9) & (counts % 1 == 0),
                "count {count} is not a whole number from 1 to 1,000,000,000",
            ),
        ),
        "entry_age": _usage("entry_age", "The age at which observation began."),
        "last_good_age": _usage("last_good_age", "The failure came between this age and `age`."),
        "mode": _identifier("The kind of failure."),
        "part": _PART,
        "vehicle_class": _CLASS,
    },
    checks=[
        _rule(
            "ages out of order",
            lambda rows: ~(rows.entry_age > rows.age),
            "entry_age {entry_age} is above age {age}",
        ),
        _rule(
            "ages out of order",
            lambda rows: ~(rows.last_good_age > rows.age),
            "last_good_age {last_good_age} is above age {age}",
        ),
        _rule(
            "bad count",
            lambda rows: rows.part.isna() | (rows["count"] == 1),
            "part {part} is one part, but count is {count}",
        ),
    ],
    name="lives",
    description="One row for each part, or group of like parts, with its age worked out already.",
)

FEEDS: dict[str, pa.DataFrameSchema] = {
    "inspections": _INSPECTIONS,
    "events": _EVENTS,
    "vehicles": _VEHICLES,
    "odometer": _METERS,
    "lives": _LIVES,
}


def has_meter(unit: str) -> bool:
    """Whether an odometer, an hour meter or the calendar gives ages in a component's unit."""
    return unit.casefold() in ("km", "hours", "days", "miles", "mile", "mi")
