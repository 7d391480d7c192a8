"""Join the histories of pieces, in an order that does not show where the pieces were cut.

Rows go by vehicle, and within a vehicle as its piece has them. That is the order of the whole.
"""

from collections.abc import Sequence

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


def join_drafts(drafts: Sequence[DraftTables]) -> DraftTables:
    """Join drafts of one class, whose parts already have the numbers that they are to keep."""

    def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
        part_id = np.concatenate([frame["part_id"] for frame in frames])
        return _stack(frames, np.argsort(part_id, kind="stable"))

    return [joined(list(frames)) for frames in zip(*drafts, strict=True)]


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
        if len(columns) == 1:
            values = columns[0].array
        elif any(isinstance(column.dtype, pd.CategoricalDtype) for column in columns):
            values = stack_categories(columns)
        else:
            values = pd.concat(columns).array
        joined[name] = values if is_in_order else values.take(order)
    return pd.DataFrame(joined, copy=False)
