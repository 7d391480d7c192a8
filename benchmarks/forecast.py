"""Published forecasts against the known future of simulated depots, and against SurPyval.

Run with `PYTHONPATH=tests python -m benchmarks.forecast [CASE ...]`; all cases take some minutes.
"""

import sys
from dataclasses import dataclass, field

import numpy as np
from support.published import REMAINING, as_feeds, in_true_order, publish
from support.wheels import Depot, pinball, simulate, true_resource

from benchmarks.forecast_peer import CURVED_PATHS, PATHS, best_forecast

FIRST_SEED = 100


@dataclass(frozen=True)
class Case:
    depot: Depot
    depots: int = 3
    peers: int = 1  # how many of the depots SurPyval forecasts too
    paths: tuple = PATHS
    records: dict = field(default_factory=dict)


CASES = {
    "steady": Case(Depot(), peers=3),
    "accelerating with wear": Case(Depot("accelerating"), paths=CURVED_PATHS),
    "accelerating with age": Case(Depot("accelerating", by_age=True), paths=CURVED_PATHS),
    "running in with wear": Case(Depot("running in"), paths=CURVED_PATHS),
    "running in with age": Case(Depot("running in", by_age=True), paths=CURVED_PATHS),
    "rate changes mid-life": Case(Depot(rate_change=0.4)),
    "gauge in 0.5 mm steps": Case(Depot(gauge_step=0.5)),
    "15 parts": Case(Depot(vehicles=15, wheels=1), depots=40, peers=40, paths=("linear",)),
    "5 % wear twice as fast": Case(Depot(bad_batch=0.05)),
    "no reprofiling logged": Case(Depot(), peers=0, records={"logged": 0}),
    "records begin mid-life": Case(
        Depot("accelerating", run=(400_000, 700_000)), peers=0, records={"since": 300_000}
    ),
}


def _one_depot(case, number):
    simulated = simulate(case.depot, FIRST_SEED + number)
    published = publish(gammas=(90,), **as_feeds(simulated, **case.records))
    points = in_true_order(published.forecasts)[REMAINING].to_numpy(float)
    truth = simulated.parts["remaining"].to_numpy()
    # Nothing on record shows a reprofiling that is unlogged and follows the last reading.
    is_known = (simulated.parts["age"] > 0) | (case.records.get("logged", 1) == 1)
    found = {"all": (truth[is_known], points[is_known])}
    found["resource"] = published.wear_resource[["resource", "lower", "upper"]].to_numpy(float)[0]
    if number < case.peers:
        found["path"], parts, peer = best_forecast(simulated, case.paths)
        found["peer"] = truth[parts], points[parts], peer
    return found


def _pooled(depots, key):
    return map(np.concatenate, zip(*(each[key] for each in depots if key in each), strict=True))


def _tails(truth, points):
    return f"{np.mean(truth < points[:, 0]):.1%}, {np.mean(truth > points[:, 2]):.1%}"


def measure(name, case):
    depots = [_one_depot(case, number) for number in range(case.depots)]
    truth, points = _pooled(depots, "all")
    error = np.array([each["resource"][0] for each in depots]) / true_resource(case.depot, 90) - 1
    cells = [name, f"{pinball(truth, points):,.0f}", _tails(truth, points)]
    cells.append(f"{error.mean():+.1%} ({error[np.argmax(np.abs(error))]:+.1%})")
    if case.peers:
        truth, points, peer = _pooled(depots, "peer")
        paths = [each["path"] for each in depots if "path" in each]
        ratio = pinball(truth, points) / pinball(truth, peer)
        cells += [max(sorted(paths), key=paths.count), f"{ratio:.2f}", _tails(truth, peer)]
    print("|", " | ".join(cells), "|", flush=True)


def main(names):
    print("| Depot | Loss, km | Below, above | Resource (worst) | Peer | Ratio | Peer's tails |")
    for name in names:
        measure(name, CASES[name])


if __name__ == "__main__":
    main(sys.argv[1:] or CASES)
