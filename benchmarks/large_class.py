"""What fitting on a sample costs in accuracy: the simulated national fleet, divided and whole.

PYTHONPATH=tests python -m benchmarks.large_class [--wheels 140000]
"""

import argparse
import copy
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from support.depot import DepotFolder

from benchmarks import national
from railwear.analysis import division

SHARES = np.array([0.1, 0.5, 0.9])
ALLOWANCE = national.NEW - national.LIMIT


def usage_to_limit(fleet):
    """Run a copy of the fleet on with no turnings, until every wheel has crossed its limit."""
    fleet = copy.deepcopy(fleet)
    start, found = fleet.odometer[fleet.coach], np.where(fleet.wear >= ALLOWANCE, 0.0, np.nan)
    while np.isnan(found).any():
        wear, km = fleet.wear.copy(), fleet.odometer[fleet.coach]
        fleet.visit()
        share = (ALLOWANCE - wear) / (fleet.wear - wear)
        crossing = km - start + share * (fleet.odometer[fleet.coach] - km)
        found = np.where(np.isnan(found) & (fleet.wear >= ALLOWANCE), crossing, found)
    return found


def scores(depot, remaining):
    query = "SELECT remaining_p10, remaining_p50, remaining_p90 FROM forecasts"
    miss = remaining[:, None] - depot.frame(f"{query} ORDER BY vehicle, position").to_numpy(float)
    found = {
        "Early, %": 100 * np.mean(miss[:, 0] < 0),
        "Late, %": 100 * np.mean(miss[:, 2] > 0),
        "Pinball loss, km": np.maximum(SHARES * miss, (SHARES - 1) * miss).mean(),
    }
    resources = "SELECT model, resource, lower, upper FROM wear_resource WHERE gamma = 90"
    for model, *figures in depot.rows(f"{resources} AND resource IS NOT NULL"):
        names = (f"90 % resource, {model}{what}" for what in ("", ", lower", ", upper"))
        found |= dict(zip(names, figures, strict=True))
    counts = {
        "Suspect readings": "SELECT count_if(is_doubtful) FROM readings",
        "Gross errors": "SELECT count_if(is_gross_error) FROM readings",
        "Inferred renewals": "SELECT count_if(origin = 'inferred') FROM cycles",
        "Turned in a year": "SELECT sum(expected) FROM (FROM lathe_workload "
        "WHERE quantity = 'axles_turned' ORDER BY month LIMIT 12)",
    }
    return found | {name: float(depot.rows(query)[0][0]) for name, query in counts.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheels", type=int, default=140_000)
    fleet, found = national.Fleet(parser.parse_args().wheels, seed=2), {}
    with tempfile.TemporaryDirectory() as scratch:
        national.write_visits(source := Path(scratch) / "source", fleet, national.VISITS)
        remaining = usage_to_limit(fleet)
        today = np.datetime64(national.FIRST_DAY) + fleet.day.max() + 1
        for name, most in (("divided", division.WHOLE_READINGS), ("whole", np.inf)):
            depot = DepotFolder.copy_of(source, Path(scratch) / name)
            with mock.patch.object(division, "WHOLE_READINGS", most):
                depot.run("--as-of", today)
            found[name] = scores(depot, remaining)
    print(pd.DataFrame(found).round(1).to_string())
    fleet.turn(np.arange(len(fleet.wear)))
    print(f"The true 90 % resource: {np.quantile(usage_to_limit(fleet), 0.1):,.0f} km")


if __name__ == "__main__":
    main()
