"""The twelve months of the workload."""

import numpy as np
import pandas as pd

from railwear.models.arrays import Floats, Ints

MONTHS = 12
MONTH_DAYS = 365.25 / 12


def months_from(as_of: np.datetime64) -> tuple[np.ndarray, Floats]:
    """Each month's first day, and the days from the as-of date to its last."""
    starts = (as_of.astype("datetime64[M]") + np.arange(MONTHS + 1)).astype("datetime64[D]")
    return starts[:-1], (starts[1:] - as_of).astype(float) - 1


def days_behind(
    parts: pd.DataFrame, paces: pd.DataFrame, carrier: Ints, as_of: np.datetime64
) -> Floats:
    """Days since each part's usage was last known. Undated parts need an assumed pace to count."""
    behind = (as_of - parts["date"].to_numpy("datetime64[D]")) / np.timedelta64(1, "D")
    is_assumed = paces["is_assumed"].to_numpy(bool)[carrier]
    return np.where(np.isnan(behind) & is_assumed, 0.0, np.maximum(behind, 0))


def sum_by(group: Ints, values: Floats, size: int) -> Floats:
    """Add up the rows of each group."""
    return np.stack([np.bincount(group, column, size) for column in values.T], axis=1).astype(float)
