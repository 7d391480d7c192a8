"""Do due dates, the workload and whole lives hold? Simulated depots, from files to the warehouse.

Run it as `PYTHONPATH=tests python benchmarks/planning.py [--depots 4] [--vehicles 60]`.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from support.depot import DepotFolder
from support.planning import DUTIES, FUTURE, PAST, TODAY, daily_running

POSITIONS = np.array([f"{axle}{side}" for axle in range(1, 5) for side in "LR"])
NEW, TURN_AT, LIMIT = 32.5, 25.8, 25.0
NEW_DIAMETER, LEAST_DIAMETER, RUNNING_WEAR = 957.0, 850.0, 2e-5
VISIT_DAYS = 30
SETTINGS = f"""
[components.wheel.parameters]
flange = {{ new = {NEW}, limit = {LIMIT} }}
diameter = {{ new = {NEW_DIAMETER}, limit = {LEAST_DIAMETER}, restored = false }}
"""


class Wheels:
    """Flanges wear by gamma steps, at rates with a vehicle, a wheel and a cycle effect."""

    def __init__(self, rng, vehicles):
        self.rng, self.vehicle = rng, np.repeat(np.arange(vehicles), len(POSITIONS))
        self.all = np.arange(len(self.vehicle))
        self.own_rate = 4e-5 * rng.lognormal(0, 0.2, vehicles)[self.vehicle] * self.factors(0.15)
        self.rate = self.own_rate * self.factors(0.1)
        self.flange = np.full(len(self.all), NEW)
        self.diameter = np.full(len(self.all), NEW_DIAMETER)

    def factors(self, sd):
        return self.rng.lognormal(0, sd, len(self.all))

    def state(self):
        return self.rate.copy(), self.flange.copy(), self.diameter.copy()

    def run(self, km):
        self.flange -= self.rate * 400 * self.rng.gamma(km / 400)
        self.diameter -= RUNNING_WEAR * km

    def read(self, wheels):
        noise = self.rng.normal(0, [[0.1], [0.2]], (2, len(wheels)))
        return (np.array([self.flange[wheels], self.diameter[wheels]]) + noise).round(2)

    def turn(self, wheels):
        self.flange[wheels] = NEW
        self.diameter[wheels] -= self.rng.normal(8, 1, len(wheels))
        self.rate[wheels] = (self.own_rate * self.factors(0.1))[wheels]


def write_past(depot, wheels, km):
    """Monthly visits. A wheel that is found near its limit is turned, and measured again."""
    meters, visits = km.cumsum(axis=1).round(), []
    offset = wheels.rng.integers(0, VISIT_DAYS, len(km))[wheels.vehicle]

    def measure(which, day, stage):
        flange, diameter = wheels.read(which)
        visits.append((which, np.full(len(which), day), flange, diameter, stage(flange)))
        return flange

    for day in range(PAST + 1):
        wheels.run(km[wheels.vehicle, day])
        seen = np.flatnonzero(offset == day % VISIT_DAYS)
        flange = measure(seen, day, lambda found: np.where(found <= TURN_AT, "before", ""))
        wheels.turn(worn := seen[flange <= TURN_AT])
        measure(worn, day, lambda found: np.full(len(found), "after"))
    which, day, flange, diameter, stage = map(np.concatenate, zip(*visits, strict=True))
    vehicle = wheels.vehicle[which]
    rows = {"component": "wheel", "vehicle": vehicle, "position": POSITIONS[which % len(POSITIONS)]}
    rows |= {"date": np.datetime64(TODAY) + day - PAST, "odometer": meters[vehicle, day]}
    rows = pd.DataFrame(rows | {"stage": stage, "flange": flange, "diameter": diameter})
    rows = rows.melt(list(rows.columns[:-2]), var_name="parameter")
    depot.drop("inspections/wheels.csv", rows.to_csv(index=False))
    tonight = {"vehicle": range(len(km)), "date": TODAY, "odometer": meters[:, PAST]}
    depot.drop("odometer/tonight.csv", pd.DataFrame(tonight).to_csv(index=False))


def falling_due(wheels, km):
    """Each wheel's first day at a limit, and the count on each day if all are renewed then."""
    first, counts = np.full(len(wheels.all), np.inf), []
    for day in range(FUTURE - 1):
        is_spent = wheels.diameter <= LEAST_DIAMETER
        due = np.flatnonzero((wheels.flange <= LIMIT) | is_spent)
        first[due] = np.minimum(first[due], day)
        counts.append(len(due))
        wheels.turn(due)
        wheels.diameter[is_spent | (wheels.diameter <= LEAST_DIAMETER)] = NEW_DIAMETER
        wheels.run(km[wheels.vehicle, PAST + day + 1])
    return first, np.array(counts)


def whole_lives(wheels, step=2000):
    """The depot goes on as before, but runs a wheel to the limit if a cut would scrap it."""
    life, is_running = np.zeros(len(wheels.all)), np.ones(len(wheels.all), dtype=bool)
    turnings, phase = np.zeros(len(life)), wheels.rng.integers(0, 6, len(life))
    while (is_running := is_running & (wheels.diameter > LEAST_DIAMETER)).any():
        life += step * is_running
        wheels.run(np.full(len(life), step))
        has_metal = wheels.diameter - 8 > LEAST_DIAMETER
        is_running &= has_metal | (wheels.flange > LIMIT)
        is_seen = is_running & has_metal & ((life // step + phase) % 6 == 0)
        worn = np.flatnonzero(is_seen & (wheels.read(wheels.all)[0] <= TURN_AT))
        wheels.turn(worn)
        turnings[worn] += 1
    return life, turnings


def trial(seed, vehicles, duty):
    """`parts_due` and `workload` of one depot, each with what then happened."""
    rng = np.random.default_rng(seed)
    km, wheels = daily_running(rng, vehicles, duty), Wheels(rng, vehicles)
    with tempfile.TemporaryDirectory() as folder:
        depot = DepotFolder(Path(folder), SETTINGS)
        write_past(depot, wheels, km)
        depot.run("--as-of", TODAY)
        parts = depot.frame("FROM parts_due ORDER BY vehicle::INT, position")
        months = depot.frame("FROM workload ORDER BY month")
    today = wheels.state()
    first, counts = falling_due(wheels, km)
    wheels.rate, wheels.flange, wheels.diameter = today
    life, turnings = whole_lives(wheels)
    month = (np.datetime64(TODAY) + np.arange(len(counts))).astype("datetime64[M]")
    true = np.bincount((month - month[0]).astype(int), counts)[: len(months)]
    return parts.assign(day=first, life=life, turnings=turnings), months.assign(true=true)


def score(parts, months):
    early, late = ((parts[f"due_{p}"] - pd.Timestamp(TODAY)).dt.days for p in ("p10", "p90"))
    dated = late < FUTURE - 1
    return {
        "before due_p10": (parts["day"] < early)[dated].mean(),
        "after due_p90": (parts["day"] > late)[dated].mean(),
        "months below": (months["true"] < months["lower"]).mean(),
        "months above": (months["true"] > months["upper"]).mean(),
        "year's error": months["expected"].sum() / months["true"].sum() - 1,
        "life below p10": (parts["life"] < parts["whole_life_p10"]).mean(),
        "life above p90": (parts["life"] > parts["whole_life_p90"]).mean(),
        "turnings right": (parts["turnings"] == parts["turnings_left"]).mean(),
        "within one": ((parts["turnings"] - parts["turnings_left"]).abs() <= 1).mean(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--depots", type=int, default=4, help="for each kind of running")
    parser.add_argument("--vehicles", type=int, default=60, help="in each depot")
    given, found = parser.parse_args(), {}
    for number, duty in enumerate(DUTIES):
        seeds = range(number * given.depots, (number + 1) * given.depots)
        found[duty] = [trial(seed, given.vehicles, duty) for seed in seeds]
    found["all"] = [each for trials in found.values() for each in trials]
    table = {
        duty: score(*(pd.concat(frames, ignore_index=True) for frames in zip(*trials, strict=True)))
        for duty, trials in found.items()
    }
    print((100 * pd.DataFrame(table)).round(1).to_string())


if __name__ == "__main__":
    main()
