"""Which nominal value and limits apply to each part, and what they are called.

A `Group` already holds its class's values in `group.component`. What is left to decide here is the
entries with `where`, which depend on the part's other parameters.
"""

from collections.abc import Collection, Mapping
from typing import Annotated

import numpy as np
import pandas as pd

from railwear.analysis.histories.tables import Group
from railwear.analysis.results import merge
from railwear.analysis.tallies import tally
from railwear.config.components import Component, Parameter
from railwear.models.arrays import Bools, Floats
from railwear.schemas.fields import Results
from railwear.schemas.tables.limits import APPLIED_LIMITS

AppliedLimits = Annotated[pd.DataFrame, APPLIED_LIMITS]

_ROUNDING = 1e-12
"""A unit factor can leave a reading that is at a bound this share of it away."""


def limits_at(parameter: Parameter, others: Mapping[str, Floats], size: int) -> AppliedLimits:
    """The limits of `size` parts whose other parameters have these values.

    Parameters
    ----------
    parameter
        The settings for one vehicle class, as a group's component holds them.
    others
        An array for each parameter that a `where` names. NaN, for unknown, is in no range.
    size
        The length of those arrays.
    """
    applies = np.ones((size, len(parameter.limits)), dtype=bool)
    for column, entry in enumerate(parameter.limits):
        for name, (low, high) in entry.where.items():
            applies[:, column] &= _is_past(others[name], low, +1) & _is_past(others[name], high, -1)
    if applies.all():
        cases, case = np.ones((1, len(parameter.limits)), dtype=bool), np.zeros(size, dtype=int)
    else:
        cases, case = np.unique(applies, axis=0, return_inverse=True)
    values = [parameter.under([parameter.limits[i] for i in np.flatnonzero(row)]) for row in cases]
    types = ["float64", "float64", "str", "float64", "str"]
    columns = dict(zip(APPLIED_LIMITS.columns, types, strict=True))
    table = pd.DataFrame(values, columns=list(columns)).astype(columns)
    return table.take(case).reset_index(drop=True)


def limits_of_parts(group: Group, name: str, is_suspect: Bools | None = None) -> AppliedLimits:
    """The limits of one parameter that apply now, with a row for each row of `group.parts`.

    Parameters
    ----------
    group, name
        The histories, and the parameter.
    is_suspect
        Marks the rows of `group.readings` that must not decide a `where`.
    """
    parameter = group.component.parameters[name]
    others = {other: _deciding_values(group, other, is_suspect) for other in _deciding(parameter)}
    return limits_at(parameter, others, len(group.parts))


def present_values(group: Group, name: str, is_suspect: Bools | None = None) -> Floats:
    """Each part's latest sound reading since this parameter was renewed; NaN if it has none."""
    is_used = (group.readings["parameter"] == name).to_numpy()
    if is_suspect is not None:
        is_used = is_used & ~is_suspect
    latest = group.readings.loc[is_used, ["part_id", "turning", "value"]]
    latest = latest.drop_duplicates("part_id", keep="last").set_index("part_id")
    latest = latest.reindex(range(len(group.parts)))
    is_renewed = latest["turning"].to_numpy() != group.parts["turning"].to_numpy()
    restored = group.component.parameters[name].restored
    return np.where(is_renewed & restored, np.nan, latest["value"].to_numpy(float))


def _deciding_values(group: Group, name: str, is_suspect: Bools | None) -> Floats:
    """The `present_values`, and `new` for a part that has not been read since a known renewal."""
    parameter, values = group.component.parameters[name], present_values(group, name, is_suspect)
    age = group.parts["age_since_restored" if parameter.restored else "age"]
    return np.where(np.isnan(values) & age.notna(), parameter.new, values)


def judge(limits: AppliedLimits, value: Floats) -> pd.DataFrame:
    """For each row's value, the limit on its side of `new`, and whether it has been reached.

    Returns
    -------
    pandas.DataFrame
        `limit_value`, `limit_name` and `is_over_limit`, on the index of `limits`.
    """
    direction = np.sign(limits["limit_value"] - limits["new"]).to_numpy()
    is_opposite = limits["opposite_limit"].notna() & (direction * (value - limits["new"]) < 0)
    limit = limits["limit_value"].mask(is_opposite, limits["opposite_limit"])
    outward = np.where(is_opposite, -direction, direction)
    return pd.DataFrame(
        {
            "limit_value": limit,
            "limit_name": limits["limit_name"].mask(is_opposite, limits["opposite_name"]),
            "is_over_limit": _is_past(value, limit.to_numpy(), outward),
        }
    )


def judge_readings(group: Group, readings: pd.DataFrame, is_suspect: Bools) -> pd.DataFrame:
    """`judge` some rows of `group.readings` by the limits that now apply to their parts."""
    judged = []
    for name in group.component.parameters:
        own = readings[readings["parameter"] == name]
        limits = limits_of_parts(group, name, is_suspect).take(own["part_id"]).set_axis(own.index)
        judged.append(judge(limits, own["value"].to_numpy(float)))
    if not judged:
        return pd.DataFrame(columns=["limit_value", "limit_name", "is_over_limit"])
    return pd.concat(judged)


def class_limits(group: Group) -> Results:
    """The view `limits`."""
    return merge(
        {"limits": _cases(parameter).assign(**group.place, parameter=name)}
        for name, parameter in group.component.parameters.items()
    )


def part_limits(group: Group, is_suspect: Bools) -> Results:
    """The view `part_limits`, and a tally of the parts for which a `where` cannot be decided."""
    found: list[Results] = []
    is_running = group.parts["in_service"].to_numpy(bool)
    parts = group.parts[["part_id", "vehicle", "position", "part"]]
    for name, parameter in group.component.parameters.items():
        place = group.place | {"parameter": name}
        of_parts = parts.join(limits_of_parts(group, name, is_suspect))[is_running]
        found.append({"part_limits": of_parts.assign(**place)})
        for other in _deciding(parameter):
            is_read = is_running & ~np.isnan(present_values(group, name))
            if count := int(np.sum(is_read & np.isnan(present_values(group, other, is_suspect)))):
                before = f"{group.title}: there is no sound reading of {other} for"
                after = (
                    f"in service, so the limit that is applied to {name} may be the wrong one. "
                    f"Measure {other}."
                )
                found.append(tally("undecided_limit", before, count, after, place))
    return merge(found)


def unused_entries(name: str, component: Component, classes: Collection[str]) -> Results:
    """Warn of `limits` for a class that is none of the component's `classes`: a likely typo."""
    messages = [
        f"{name} {key}: the limits for class '{entry.vehicle_class}' apply to no part, since no "
        f"record of {name} has that class. Write one of: {', '.join(sorted(classes)[:10])}."
        for key, parameter in component.parameters.items()
        for entry in parameter.limits
        if not any(map(entry.is_for, classes))
    ]
    rows = {"kind": "unused_limit", "component": name, "message": list(dict.fromkeys(messages))}
    return {"warnings": pd.DataFrame(rows)}


def _deciding(parameter: Parameter) -> list[str]:
    """The other parameters on which this one's limits depend."""
    return sorted({name for entry in parameter.limits for name in entry.where})


def _cases(parameter: Parameter) -> pd.DataFrame:
    """The class's own values, and then those under each condition."""
    rows = []
    for condition in dict.fromkeys(["", *(entry.condition for entry in parameter.limits)]):
        values = parameter.under([e for e in parameter.limits if e.condition in ("", condition)])
        rows.append((condition or None, *values, parameter.unit or None))
    return pd.DataFrame(rows, columns=["condition", *APPLIED_LIMITS.columns, "value_unit"])


def _is_past(value: Floats, bound: Floats | float, outward: Floats | float) -> Bools:
    """Whether each value is at the bound or beyond it: above for `outward` +1, below for -1."""
    return np.asarray(outward * (value - bound) >= -_ROUNDING * np.abs(bound))
