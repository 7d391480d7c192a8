"""The sentence that each alert says. A row here is a named tuple of a finding."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from railwear.analysis.histories.tables import ALL

_MEASURE_AGAIN = "The reading does not fit the part's earlier ones: measure it again."


def worded(rows: pd.DataFrame, sentence: Callable[[Any], str]) -> pd.DataFrame:
    return rows.assign(message=[sentence(row) for row in rows.itertuples(index=False)])


def amount(figure: float) -> str:
    return f"{figure:,.0f}" if abs(figure) >= 100 else f"{figure:.3g}"


def _is_given(value: Any) -> bool:
    return bool(value is not None and value == value)


def _day(moment: Any) -> str:
    return str(moment.date())


def _part(row: Any) -> str:
    words = [row.component, *(word for word in (row.vehicle, row.position) if _is_given(word))]
    if _is_given(row.part):
        words.append(f"(serial {row.part})" if len(words) > 1 else row.part)
    return " ".join(words)


def _reading(row: Any) -> str:
    unit = f" {row.value_unit}" if row.value_unit else ""
    found = f"{row.value:g}{unit}" if _is_given(row.value) else "not measured since its renewal"
    when = f" on {_day(row.read_on)}" if _is_given(row.read_on) else ""
    return f"{_part(row)}: {row.parameter} {found}{when}, limit {row.limit_value:g}{unit}."


def _advice(row: Any) -> str:
    if row.is_doubtful:
        return f" {_MEASURE_AGAIN}"
    return " It has too little metal for another turning." if row.turnings_left == 0 else ""


def over_limit(row: Any) -> str:
    if not row.is_over_limit:
        return f"{_reading(row)} It was past the limit before.{_advice(row)}"
    left = "" if row.is_doubtful else " Nothing is left: it is due now."
    return f"{_reading(row)} It is at or past the limit.{left}{_advice(row)}"


def falling_due(row: Any) -> str:
    left = f"{amount(row.remaining)} {row.unit} left"
    if _is_given(row.date):
        left += f" as of {_day(row.date)}"
    if row.remaining_p50 > 0:
        left += f" (likely {amount(row.remaining_p50)})"
    if _is_given(row.due):
        left += f", due by {_day(row.due)}"
        if row.due_p50 > row.due:
            left += f" (likely {_day(row.due_p50)})"
    return f"{_reading(row)} {left}.{_advice(row)}"


def difference(row: Any) -> str:
    place = f"{row.vehicle} {row.position}" if _is_given(row.position) else row.vehicle
    when = f" on {_day(row.date)}" if _is_given(row.date) else ""
    doubt = " One of the readings looks like a slip: measure again." if row.is_doubtful else ""
    return (
        f"{row.component} {place}: {row.parameter} differs by {row.value:g}{when}, limit "
        f"{row.limit_value:g} ({row.largest:g} at {row.largest_position}, {row.smallest:g} at "
        f"{row.smallest_position}).{doubt}"
    )


def fleet_figure(row: Any) -> str:
    name = f"{row.component} {row.parameter}" if _is_given(row.parameter) else row.component
    if _is_given(row.vehicle_class) and row.vehicle_class != ALL:
        name += f" (class {row.vehicle_class})"
    unit = f"per {row.unit.removesuffix('s')}" if row.is_rate else row.unit
    bounded = _is_given(row.lower) and _is_given(row.upper)
    bounds = f" (bounds {amount(row.lower)} to {amount(row.upper)})" if bounded else ""
    caveat = "" if row.status == "ok" else f" Note: {row.status}."
    return (
        f"{name}: the {row.figure} is {amount(row.value)} {unit}{bounds}; the rule allows "
        f"{'at most' if row.is_rate else 'no less than'} {amount(row.limit_value)}.{caveat}"
    )
