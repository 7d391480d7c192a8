"""A large depot's workload from two runs of each vehicle, against whole futures of all of them."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.lathe_models import plain_cut, plain_depot

from railwear.analysis.lathe import workload
from railwear.analysis.lathe.model import LatheModel
from railwear.models.lathe.depot import Damage, Threshold
from railwear.models.lathe.outcomes import count_work

TODAY, DAILY_KM = dt.date(2025, 1, 1), 400.0
LARGE, SMALL = np.arange(500), np.arange(500, 510)


def fleet_of_two_depots(rate_error, damage_events):
    """The simulator's depot, and the arguments of `workload_rows`."""
    rng, count = np.random.default_rng(0), len(LARGE) + len(SMALL)
    depot = plain_depot(
        rng.uniform(0, 9, (4, count)),
        rng.uniform(0, 70, (4, count)),
        plain_cut(causes=2),
        trigger=9.0,
        interval=25,
        together=Threshold(7.0),
        damage=(Damage(400_000, 1.5, damage_events, 0.5),),
        log_rate_error=rate_error,
        cycle_sd=0.15,
        scatter_sd=0.2,
    )
    fleet = replace(depot.fleet, inspected_at=-rng.uniform(0, 25, count))
    depot = replace(depot, fleet=fleet, day=float(np.datetime64(TODAY).astype(int)))
    unused = dict.fromkeys(LatheModel.__dataclass_fields__)
    model = LatheModel(**unused | {"depot": depot, "notes": ()})
    index = np.arange(count)
    names = {"component": "wheel", "vehicle": [f"C{number:03}" for number in index], "part": None}
    wheels = pd.DataFrame(names).assign(
        vehicle_index=index, depot=np.where(index < len(LARGE), "large", "small")
    )
    paces = pd.DataFrame(names).assign(
        carrier=index, daily_usage=DAILY_KM, faster_365=0.0, slower_365=0.0
    )
    return depot, ([(model, wheels)], paces, TODAY, 0.9)


def whole_futures(depot, vehicles):
    """By quantity, future and month."""
    months = (np.datetime64(TODAY, "M") + np.arange(37)).astype("datetime64[D]")
    edges = months.astype(int) - depot.day - 0.5
    pace = np.full((200, len(vehicles)), DAILY_KM)
    return count_work(depot, vehicles, pace, 0 * vehicles, edges, 1)[:, :, 0]


def figures(rows, depot):
    own = rows.loc[rows["depot"] == depot, ["expected", "lower", "upper"]]
    return own.to_numpy().T.reshape(3, 3, 1, 36)


# With the larger errors, they make over half of the variance of the axles turned.
@pytest.mark.parametrize(("rate_error", "damage_events"), [(0, 1e9), (0.15, 10)])
def test_two_runs_of_each_vehicle_give_what_whole_futures_do(
    monkeypatch, rate_error, damage_events
):
    monkeypatch.setattr(workload, "_AXLE_RUNS", 2 * 4 * len(LARGE))
    moments, runs = workload.work_moments, []

    def counted(depot, vehicles, pace, edges):
        runs.append(pace.shape)
        return moments(depot, vehicles, pace, edges)

    monkeypatch.setattr(workload, "work_moments", counted)
    depot, arguments = fleet_of_two_depots(rate_error, damage_events)
    rows = workload.workload_rows(*arguments)
    assert runs == [(2, len(LARGE))]

    futures, (expected, lower, upper) = whole_futures(depot, LARGE), figures(rows, "large")
    assert expected.sum(axis=(1, 2)) == pytest.approx(futures.mean(axis=1).sum(axis=1), rel=0.04)
    assert 0.85 < np.mean((lower <= futures) & (futures <= upper)) < 0.96

    # The small depot of the same class has futures of its own, so a month's mean is close too.
    futures, (expected, lower, upper) = whole_futures(depot, SMALL), figures(rows, "small")
    error = (expected - futures.mean(axis=1, keepdims=True)).std()
    assert error < 0.15 * futures.std(axis=1).mean()
    assert 0.87 < np.mean((lower <= futures) & (futures <= upper)) < 0.96
