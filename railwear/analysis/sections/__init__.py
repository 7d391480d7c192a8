"""Wear by age sections, for each parameter of one component and vehicle class.

In: that group's histories. Out: the rows of the views in `schemas/views/sections.py`, and a flag
on each reading that is a gross error.

1. `inputs` selects the readings of known age, and passes them to `models.wear.fit_sections`.
2. `limits` withholds the resources that lie too far past the records.
3. `rows` turns the fit into rows, and `checks` words the checks behind it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railwear.analysis.histories.tables import Group
from railwear.analysis.results import fault, merge
from railwear.analysis.sections.checks import check_rows
from railwear.analysis.sections.inputs import Inputs
from railwear.analysis.sections.rows import Rows, result_rows
from railwear.models.arrays import Bools
from railwear.models.wear.sections.sample import Windows
from railwear.schemas.fields import Results


class Filter(NamedTuple):
    """One parameter's 3σ rule, and whether it was fitted to readings of estimated age too."""

    windows: Windows
    takes_estimated_ages: bool


Filters = dict[str, Filter]


def analyse_sections(
    group: Group, gammas: tuple[float, ...], confidence: float
) -> tuple[Results, Bools, Filters]:
    """The section views, `is_gross_error` for each of `group.readings`, and the rules behind it."""
    is_gross, filters = np.zeros(len(group.readings), dtype=bool), {}
    inputs = Inputs(group)
    faults: list[Results] = []
    views: dict[str, Rows] = {}
    for name, parameter in group.component.parameters.items():
        place = {"component": group.name, "vehicle_class": group.vehicle_class, "parameter": name}
        try:
            selection = inputs.select(name)
            fit = inputs.fit(selection, parameter, gammas, confidence)
            rows = result_rows(fit, parameter)
            rows["wear_checks"] = check_rows(fit, name, selection, group)
        except Exception as error:
            what = f"The sections of {group.name} {name} (class {group.vehicle_class})"
            faults.append(fault(what, error, **place))
            continue
        is_gross[selection.rows] = fit.is_gross_error
        if fit._windows:
            filters[name] = Filter(fit._windows, selection.uses_estimated_ages)
        for view, table in rows.items():
            labels = place if view == "wear_checks" else {**place, "unit": group.component.unit}
            views.setdefault(view, []).extend(row | labels for row in table)
    results = merge([*faults, {view: pd.DataFrame(rows) for view, rows in views.items()}])
    return results, is_gross, filters


def flag_gross_errors(group: Group, filters: Filters) -> Bools:
    """`is_gross_error` for one piece of a class, by the rules that its sample gave."""
    readings, is_gross = group.readings, np.zeros(len(group.readings), dtype=bool)
    for name, (windows, takes_estimated_ages) in filters.items():
        is_judged = ~readings["is_age_estimated"].to_numpy(bool) | takes_estimated_ages
        rows = np.flatnonzero((readings["parameter"] == name) & is_judged)
        age, value = (readings[column].to_numpy(float)[rows] for column in ("age", "value"))
        parameter = group.component.parameters[name]
        is_gross[rows] = windows.is_outside(age, parameter.direction * (value - parameter.new))
    return is_gross
