"""Give each vehicle a pace, and each part its vehicle's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import codes, day_numbers
from railwear.analysis.plan.pace import FASTER, SLOWER, UNTRIED_ERROR, estimate_paces
from railwear.config.components import Component
from railwear.models.arrays import Ints

CARRIER_COLUMNS = ["component", "vehicle_class", "vehicle", "part", "date"]
_FIGURES = ["daily_usage", *FASTER, *SLOWER]
_FEWEST_PEERS = 3


def _keys(rows: pd.DataFrame) -> pd.Series:
    """What carries each part: its vehicle, or else the part itself."""
    vehicle, part, component = (rows[n].astype("str") for n in ("vehicle", "part", "component"))
    return component + "\0" + vehicle.fillna("\0" + part.fillna(""))


def carrier_rows(rows: pd.DataFrame, paces: pd.DataFrame) -> Ints:
    """The row of `paces` for each of these parts."""
    return codes(_keys(rows), pd.Index(paces["carrier"]))


def find_paces(
    parts: pd.DataFrame, usage: pd.DataFrame, components: Mapping[str, Component]
) -> pd.DataFrame:
    """A row for each carrier of these parts, with its pace and the status of that."""
    carriers = parts.assign(carrier=_keys(parts)).sort_values(
        "date", ascending=False, kind="stable"
    )
    carriers = carriers.drop_duplicates("carrier").sort_values("carrier", ignore_index=True)
    carriers["part"] = carriers["part"].where(carriers["vehicle"].isna())
    owner = carrier_rows(usage, carriers)
    day, meter = day_numbers(usage["date"]), usage["usage"].to_numpy(float)
    groups = []
    for (name, _), rows in carriers.groupby(["component", "vehicle_class"], observed=True):
        is_own = np.isin(owner, rows.index) & np.isfinite(day + meter)
        own = estimate_paces(owner[is_own], day[is_own], meter[is_own])
        groups.append(_complete(rows.join(own), components[name]))
    return pd.concat(groups, ignore_index=True)


def _complete(paces: pd.DataFrame, component: Component) -> pd.DataFrame:
    """Fill in for carriers that have no pace of their own."""
    pace, is_dated = paces["daily_usage"], paces["date"].notna()
    paces = paces.assign(unit=component.unit, is_assumed=False)
    if component.meter == "date":
        certain = dict.fromkeys(_FIGURES, 0.0) | {"daily_usage": 1.0}
        return paces.assign(**certain, status="ok", is_assumed=True)
    peers = paces[pace > 0]
    paces["status"] = np.select(
        [pace > 0, pace == 0, is_dated], ["ok", "standing_still", "no_usage"], "no_dates"
    )
    if component.daily_usage:
        paces.loc[pace.isna(), _FIGURES] = UNTRIED_ERROR
        assumed = [component.daily_usage, "assumed_usage", True]
        paces.loc[pace.isna(), ["daily_usage", "status", "is_assumed"]] = assumed
    elif len(peers) >= _FEWEST_PEERS:
        paces.loc[pace.isna() & is_dated, [*_FIGURES, "status"]] = [*_pooled(peers), "fleet_usage"]
    return paces


def _pooled(peers: pd.DataFrame) -> list[float]:
    """The figures of a vehicle that may be like any of its peers."""
    low, middle, high = np.quantile(peers["daily_usage"], [0.1, 0.5, 0.9])
    faster = np.hypot(peers[FASTER].median(), np.log(high / middle))
    slower = np.hypot(peers[SLOWER].median(), np.log(middle / low))
    return [middle, *faster, *slower]


def usage_rates(paces: pd.DataFrame) -> pd.DataFrame:
    dated = paces[paces["date"].notna()]
    return dated.assign(
        daily_usage_p10=dated["daily_usage"] * np.exp(-dated["slower_90"]),
        daily_usage_p90=dated["daily_usage"] * np.exp(dated["faster_90"]),
    )
