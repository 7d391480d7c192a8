"""Join the histories of pieces, in an order that does not show where the pieces were cut.

Rows go by vehicle, and within a vehicle as its piece has them. That is the order of the whole.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import codes, is_in, labels, stack_categories
from railwear.models.arrays import Ints

DraftTables = list[pd.DataFrame]
"""A draft's readings, parts and cycles."""


def rows_of(frame: pd.DataFrame, vehicles: pd.Series) -> pd.DataFrame:
    """The rows of these vehicles. A missing name among them stands for the rows that name none."""
    return frame[is_in(frame["vehicle"], vehicles)]


def join_rows(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join a table whose rows each belong to a vehicle."""
    return _stack(frames, _by_vehicle([frame["vehicle"] for frame in frames]))


def join_lives(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A part's rows stay together, at its last vehicle, and the parts are numbered afresh."""
    frames = [frame.sort_values("part_id", kind="stable") for frame in frames]
    homes = [frame.groupby("part_id")["vehicle"].transform("last") for frame in frames]
    frames = [frame.assign(part_id=~frame["part_id"].duplicated()) for frame in frames]
    lives = _stack(frames, _by_vehicle(homes))
    return lives.assign(part_id=lives["part_id"].cumsum() - 1)


def join_drafts(shares: Iterable[tuple[DraftTables, pd.Series]]) -> DraftTables:
    """Join one class's drafts. Each comes with the vehicles whose parts are to be taken from it."""
    stacks: list[list[pd.DataFrame]] = [[], [], []]
    first = 0
    for tables, vehicles in shares:
        is_taken = is_in(tables[1]["vehicle"], vehicles)
        number = first + np.cumsum(is_taken) - 1
        for frames, frame in zip(stacks, tables, strict=True):
            own = frame if is_taken.all() else frame[is_taken[frame["part_id"]]]
            frames.append(own.assign(part_id=number[own["part_id"]]))
        first += int(is_taken.sum())
    new_id = np.argsort(_by_vehicle([frame["vehicle"] for frame in stacks[1]]))

    def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
        for frame in frames:
            frame["part_id"] = new_id[frame["part_id"]]
        part_id = np.concatenate([frame["part_id"] for frame in frames])
        return _stack(frames, np.argsort(part_id, kind="stable"))

    return [joined(frames) for frames in stacks]


def _by_vehicle(columns: list[pd.Series]) -> Ints:
    """The order of the stacked rows. Those with no vehicle come last."""
    names = labels(*columns)
    ranks = np.concatenate([codes(column, names) for column in columns]) % (len(names) + 1)
    return np.argsort(ranks, kind="stable")


def _stack(frames: list[pd.DataFrame], order: Ints) -> pd.DataFrame:
    """Concatenate and reorder. It empties the frames as it goes, so that no row is held twice."""
    is_in_order = bool(np.all(order[1:] > order[:-1]))
    joined = {}
    for name in list(frames[0].columns):
        columns = [frame.pop(name) for frame in frames]
        if any(isinstance(column.dtype, pd.CategoricalDtype) for column in columns):
            values = stack_categories(columns)
        else:
            values = pd.concat(columns).array
        joined[name] = values if is_in_order else values.take(order)
    return pd.DataFrame(joined, copy=False)
