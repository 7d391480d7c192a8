"""Each wheel's turnings left and whole life, for `parts_due`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railwear.analysis.histories.tables import Group
from railwear.analysis.lathe.layout import Layout
from railwear.analysis.lathe.model import LatheModel, Study
from railwear.analysis.lathe.practice import NO_DIAMETER, cut_note, reach_of
from railwear.analysis.plan.turnings import NO_CUT
from railwear.models.lathe.outcomes import futures_for, whole_lives

WHOLE_LIFE = ["whole_life_p10", "whole_life_p50", "whole_life_p90"]

_FUTURES, _FEWEST = 60, 9  # the least and the greatest of nine are the 10 and 90 % points
_NEEDS_BOTH = "it needs both a parameter that restoring renews and one that it costs"
_NO_FORECAST = "its wear has no forecast"
_TOO_LONG = "it outlasts the simulation"


class LifeStatus(NamedTuple):
    """Whether a class's whole lives can be simulated, and the status that they get."""

    is_simulated: bool
    words: str


def life_status(group: Group, study: Study | None) -> LifeStatus:
    """`study` is None for a group that never goes to the lathe."""
    if study is None or all(each.restored for each in group.component.parameters.values()):
        return LifeStatus(False, _NEEDS_BOTH)
    if (note := cut_note(study)) in (NO_CUT, NO_DIAMETER):
        return LifeStatus(False, NO_CUT)
    if study.model.depot is None:
        return LifeStatus(False, study.model.notes[0] if study.curve else _NO_FORECAST)
    return LifeStatus(True, reach_of(study) or note or "ok")


def unsimulated_lives(
    group: Group, remaining: pd.DataFrame, status: LifeStatus, is_ever_restored: bool
) -> pd.DataFrame:
    """The internal table `whole_lives` with no figures: a row for each part that has forecasts."""
    return pd.DataFrame(
        {"component": group.name, "vehicle_class": group.vehicle_class}
        | {"part_id": np.unique(remaining["part_id"])}
        | dict.fromkeys(["turnings_left", *WHOLE_LIFE], np.nan)
        | {"is_ever_restored": is_ever_restored, "whole_life_status": status.words}
    )


def simulate_lives(
    rows: pd.DataFrame, remaining: pd.DataFrame, layout: Layout, model: LatheModel
) -> pd.DataFrame:
    """Fill in the figures of `unsimulated_lives`."""
    assert model.depot is not None
    rows, part_id = rows.copy(), rows["part_id"].to_numpy()
    futures = futures_for(int(model.depot.fleet.exists.sum()), _FUTURES, _FEWEST)
    lives = whole_lives(model.depot, futures)
    place = layout.of_part[part_id]
    at = layout.axle[place], layout.vehicle[place]
    figures = np.column_stack([lives.turnings[at], *(points[at] for points in lives.usage)])

    def having(names: tuple[str, ...], flags: pd.Series) -> np.ndarray:
        return np.isin(
            part_id, remaining.loc[remaining["parameter"].isin(names) & flags, "part_id"]
        )

    is_known = having(model.profiles, remaining["remaining_p50"].notna())
    is_known &= having(model.diameters, remaining[["value", "last_value"]].notna().any(axis=1))
    figures[~is_known] = np.nan
    figures[having(model.diameters, remaining["remaining_p90"] == 0)] = 0.0
    rows[["turnings_left", *WHOLE_LIFE]] = figures
    unknown = np.where(is_known, _TOO_LONG, _NO_FORECAST)
    status = rows["whole_life_status"]
    return rows.assign(whole_life_status=np.where(np.isnan(figures[:, 2]), unknown, status))
