"""A group's histories as the warehouse shows them."""

import numpy as np
import pandas as pd

from railwear.analysis.histories.tables import Group
from railwear.models.arrays import Bools
from railwear.schemas.fields import Results


def history_views(group: Group, is_gross_error: Bools, is_doubtful: Bools) -> Results:
    readings = _labelled(group, group.readings).assign(
        measured_at=group.readings["date"], is_gross_error=is_gross_error, is_doubtful=is_doubtful
    )
    place = group.parts[["vehicle", "position", "part", "depot"]]
    return {
        "readings": readings,
        "latest_readings": _latest(group, readings),
        "parts": _labelled(group, group.parts),
        "cycles": _labelled(group, group.cycles.join(place, on="part_id")),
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
    latest = readings[~readings.duplicated(["part_id", "parameter"], keep="last")]
    part = group.parts.loc[latest["part_id"]].set_axis(latest.index)
    names = latest["parameter"].astype("str")
    parameters = group.component.parameters.items()
    limit = names.map({name: each.limit for name, each in parameters}).astype(float)
    direction = names.map({name: each.direction for name, each in parameters}).astype(float)
    is_restored = names.isin([name for name, each in parameters if each.restored])
    latest = latest.assign(
        **part[["vehicle", "position", "depot"]],
        limit_value=limit,
        # A unit factor can leave a reading that is at the limit a rounding error short of it.
        is_over_limit=direction * (latest["value"] - limit) >= -1e-12 * limit.abs(),
    )
    return latest[part["in_service"] & (~is_restored | (latest["turning"] == part["turning"]))]
