"""Histories built straight from a table of readings, without files or a store."""

import numpy as np
import pandas as pd

from railwear.analysis.histories.tables import Group
from railwear.config.components import Component

FLANGE = {"new": 32.5, "limit": 25.0}
DIAMETER = {"new": 920.0, "limit": 850.0, "restored": False}


def component(**parameters):
    return Component.model_validate({"parameters": parameters or {"flange": FLANGE}})


def as_readings(table):
    """Complete a table of part_id, usage and value. It must be in the order taken."""
    defaults = {"parameter": "flange", "turning": 0, "age": table["usage"], "vehicle": None}
    defaults |= {"date": pd.NaT, "is_age_estimated": False}
    table = table.assign(**{key: value for key, value in defaults.items() if key not in table})
    table = table.sort_values(["part_id", "turning", "usage"], kind="stable", ignore_index=True)
    visit = table.groupby(["part_id", "turning", "usage"]).ngroup()
    return table.assign(step=visit - visit.groupby(table["part_id"]).transform("min"))


def as_group(table, kind=None, parts=None):
    """Every part is in service at its last reading, unless `parts` gives columns by part_id."""
    readings = as_readings(table)
    last = readings.drop_duplicates("part_id", keep="last").set_index("part_id")
    last = last[["vehicle", "usage", "date", "age", "turning"]]
    last = last.assign(age_since_restored=last["age"], in_service=True)
    if parts is not None:
        last = last.reindex(last.index.union(parts.index))
        last.loc[parts.index, parts.columns] = parts
    last = last.fillna({"turning": 0, "in_service": True}).rename_axis("part_id").reset_index()
    last = last.assign(position=None, depot="all", part=np.char.mod("P%d", last["part_id"]))
    last = last.astype({"turning": "int64", "in_service": bool})
    cycles = last[["part_id", "turning"]].assign(origin="new")
    return Group("wheel", "all", kind or component(), readings, last, cycles)


def from_simulated(table):
    """The readings or parts of `support.wheels`, under the names that histories use."""
    table = table.rename(columns={"part": "part_id", "cycle": "turning"})
    return table.assign(vehicle=table["vehicle"].astype(str))
