"""The two plain forecasts that a spreadsheet would make, with textbook intervals.

Both take `shown` and `hidden` readings with run (a stretch of one part between turnings), usage,
age and value, and return the mean and standard deviation of each hidden reading.
"""

import numpy as np
import pandas as pd

from railwear.models.arrays import Floats


def fleet_rate(shown: pd.DataFrame, hidden: pd.DataFrame, new: float) -> tuple[Floats, Floats]:
    """The last reading, moved on at the fleet's mean rate; the variance grows with usage."""
    runs = _with_starts(shown, new).groupby("run")[["usage", "value"]]
    steps = runs.diff().query("usage > 0")
    rate = steps["value"].sum() / steps["usage"].sum() if len(steps) else np.nan
    variance = ((steps["value"] - rate * steps["usage"]) ** 2 / steps["usage"]).mean()
    last = runs.last().loc[hidden["run"]]
    ahead = hidden["usage"].to_numpy() - last["usage"].to_numpy()
    return last["value"].to_numpy() + rate * ahead, np.sqrt(variance * np.abs(ahead))


def own_line(shown: pd.DataFrame, hidden: pd.DataFrame, new: float) -> tuple[Floats, Floats]:
    """A least-squares line through each run, with the residual variance pooled over runs.

    A run with a single point has no line, and falls back on the fleet's rate.
    """
    points = _with_starts(shown, new)
    runs = points.groupby("run")[["usage", "value"]]
    x, y = (points[["usage", "value"]] - runs.transform("mean")).to_numpy().T
    sums = pd.DataFrame({"n": 1, "xx": x * x, "xy": x * y, "yy": y * y})
    lines = sums.groupby(points["run"].to_numpy()).sum().join(runs.mean())
    lines = lines[runs.nunique()["usage"] > 1]
    freedom = (lines["n"] - 2).sum()
    residual = max((lines["yy"] - lines["xy"] ** 2 / lines["xx"]).sum(), 0)
    line = lines.reindex(hidden["run"])
    ahead = hidden["usage"].to_numpy() - line["usage"]
    mean = (line["value"] + line["xy"] / line["xx"] * ahead).to_numpy()
    spread = 1 + 1 / line["n"] + ahead**2 / line["xx"]
    sd = np.sqrt(spread.to_numpy() * (residual / freedom if freedom else np.nan))
    fallback = fleet_rate(shown, hidden, new)
    return np.where(np.isnan(mean), fallback[0], mean), np.where(np.isnan(mean), fallback[1], sd)


def _with_starts(shown: pd.DataFrame, new: float) -> pd.DataFrame:
    """Give a run that was read only once its nominal start as a second point, if it has an age."""
    alone = shown[(shown.groupby("run")["usage"].transform("nunique") == 1) & (shown["age"] > 0)]
    starts = alone.assign(usage=alone["usage"] - alone["age"], value=new).drop_duplicates("run")
    return pd.concat([starts, shown], ignore_index=True)
