"""What a depot would be told: feeds go through histories, then through the forecasts."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from support.histories import histories
from support.wheels import LIMIT, NEW

from railwear.analysis.forecast import analyse_forecasts
from railwear.analysis.results import merge
from railwear.analysis.tallies import add_up

FLANGE = {"flange": {"new": NEW, "limit": LIMIT}}
REMAINING = ["remaining_p10", "remaining_p50", "remaining_p90"]
_FIRST_DAY, _DAILY_KM = pd.Timestamp("2015-01-01"), 400


def _placed(rows, days_later=0):
    days = pd.to_timedelta(rows["usage"] // _DAILY_KM + days_later, unit="D")
    place = {"vehicle": rows["vehicle"], "position": rows["part"], "odometer": rows["usage"]}
    return pd.DataFrame(place | {"date": _FIRST_DAY + days})


def as_feeds(simulated, logged=1.0, since=0):
    """A simulated depot's feeds. A share of turnings is `logged`; records begin at `since` km."""
    readings, parts = simulated.readings, simulated.parts
    ends = readings.drop_duplicates(["part", "cycle"], keep="last")
    turned = ends[ends["cycle"].to_numpy() < parts["cycle"].to_numpy()[ends["part"]]]
    turned = turned[np.random.default_rng(0).random(len(turned)) < logged]
    is_after = (readings["age"] == 0) & (readings["cycle"] > 0)
    installed = _placed(parts.assign(usage=0)).assign(event="installed")
    feeds = {
        "inspections": _placed(readings, 2 * is_after).assign(
            parameter="flange", value=readings["value"]
        ),
        "events": pd.concat([installed, _placed(turned, 1).assign(event="restored")]),
        "odometer": _placed(parts.drop_duplicates("vehicle"), 3).drop(columns="position"),
    }
    return {name: rows[rows["odometer"] >= since] for name, rows in feeds.items()}


def publish(parameters=FLANGE, gammas=(50, 90), **feeds):
    """The forecast views of these feeds, with `readings` and `cycles`."""
    built = histories({"parameters": parameters}, **feeds)
    found, readings = [], []
    for group in built.groups:
        results, is_suspect, *_ = analyse_forecasts(group, gammas, 0.9)
        found.append(add_up(results))
        readings.append(group.readings.assign(is_doubtful=is_suspect))
    views = {"warnings": pd.DataFrame(columns=["kind", "message"])} | merge(found)
    faults = views["warnings"].query("kind == 'internal_error'")
    assert faults.empty, faults["message"].tolist()
    views["forecasts"] = views.pop("remaining")
    return SimpleNamespace(**views, readings=pd.concat(readings), cycles=built.cycles)


def in_true_order(forecasts):
    """Forecasts of a simulated depot, row for row with its `parts`."""
    order = np.argsort(forecasts["position"].astype(int).to_numpy())
    return forecasts.iloc[order].reset_index(drop=True)
