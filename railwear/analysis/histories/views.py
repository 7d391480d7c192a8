"""A group's histories as the warehouse shows them."""

import numpy as np
import pandas as pd

from railwear.analysis.histories.tables import Group
from railwear.analysis.limits import judge_readings
from railwear.models.arrays import Bools
from railwear.schemas.fields import Results, project
from railwear.schemas.views.histories import CYCLES, LATEST_READINGS, PARTS, READINGS


def history_views(group: Group, is_gross_error: Bools, is_suspect: Bools) -> Results:
    """The group's rows of four views. The two flags are row for row with its readings."""
    readings = _labelled(group, group.readings).assign(
        measured_at=group.readings["date"], is_gross_error=is_gross_error, is_doubtful=is_suspect
    )
    place = group.parts[["vehicle", "position", "part", "depot"]]
    return {
        "readings": project(READINGS, readings),
        "latest_readings": project(LATEST_READINGS, _latest(group, readings)),
        "parts": project(PARTS, _labelled(group, group.parts)),
        "cycles": project(CYCLES, _labelled(group, group.cycles.join(place, on="part_id"))),
    }


def _labelled(group: Group, frame: pd.DataFrame) -> pd.DataFrame:
    zeros = np.zeros(len(frame), dtype=np.int8)
    constants = {
        "component": group.name,
        "vehicle_class": group.vehicle_class,
        "unit": group.component.unit,
    }
    return frame.assign(**{k: pd.Categorical.from_codes(zeros, [v]) for k, v in constants.items()})


def _latest(group: Group, readings: pd.DataFrame) -> pd.DataFrame:
    """Each parameter's last reading on a part in service, unless it has been renewed since."""
    parameter, names = pd.factorize(readings["parameter"])
    last = np.full((len(group.parts), len(names)), -1)
    np.maximum.at(last, (readings["part_id"].to_numpy(), parameter), np.arange(len(readings)))
    latest = readings.take(np.sort(last[last >= 0]))
    part = group.parts.loc[latest["part_id"]].set_axis(latest.index)
    restored = [name for name, each in group.component.parameters.items() if each.restored]
    is_renewed = latest["parameter"].isin(restored) & (latest["turning"] != part["turning"])
    latest = latest.assign(**part[["vehicle", "position", "depot"]])
    latest = latest[part["in_service"] & ~is_renewed]
    return latest.join(judge_readings(group, latest, readings["is_doubtful"].to_numpy()))
