"""Simulated fleets of five million readings, written as depot folders.

The national fleet has many wheels, each read every two months. The wayside fleet has few, each read
daily. By default all coaches are of one class, which is the hardest case for memory.
"""

import datetime as dt
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

NEW, LIMIT, TURN_AT = 32.5, 25.0, 25.8
POSITIONS = [f"{axle}{side}" for axle in range(1, 5) for side in "LR"]
VISITS = 36
WAYSIDE_DAYS = 2100
NIGHTLY_SHARE = 0.005
"""The readings that a usual night brings, as a share of those already stored."""
FIRST_DAY = dt.date(2019, 1, 1)
_PLAIN = pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none")

SETTINGS = f"""
title = "Simulated national fleet"

[components.wheel]
unit = "km"

[components.wheel.parameters.flange_thickness]
new = {NEW}
limit = {LIMIT}
plausible = [15, 40]

[[alerts]]
name = "wheels due"
component = "wheel"
remaining_below = 10000
"""


class Fleet:
    """Wheels that wear steadily, at rates with a coach, a wheel and a cycle effect."""

    def __init__(self, wheels, seed, days_apart=(45, 75)):
        self.rng, self.days_apart = np.random.default_rng(seed), days_apart
        coaches = wheels // len(POSITIONS)
        self.coach = np.repeat(np.arange(coaches), len(POSITIONS))
        self.names = pyarrow.array([f"C{number:05}" for number in range(coaches)])
        self.day = self.rng.integers(0, 60, coaches)
        self.odometer = np.zeros(coaches, dtype=np.int64)
        self.daily_km = self.rng.uniform(300, 500, coaches)
        self.rate = 2.5e-5 * self.rng.lognormal(0, 0.2, coaches)[self.coach] * self._factors(0.15)
        self.cycle_rate = self.rate * self._factors(0.1)
        self.wear = np.zeros(len(self.coach))
        self.renewed_at = np.zeros(len(self.coach), dtype=np.int64)
        self.cycle = np.zeros(len(self.coach), dtype=np.int64)

    def _factors(self, sd):
        return self.rng.lognormal(0, sd, len(self.coach))

    def rows(self, wheels, days_later=0, **columns):
        coach = self.coach[wheels]
        return pyarrow.table(
            {
                "vehicle": self.names.take(coach),
                "position": pyarrow.array(POSITIONS).take(wheels % len(POSITIONS)),
                "component": pyarrow.repeat("wheel", len(wheels)),
                "date": np.datetime64(FIRST_DAY) + self.day[coach] + days_later,
                "odometer": self.odometer[coach],
            }
            | {
                name: pyarrow.repeat(value, len(wheels)) if isinstance(value, str) else value
                for name, value in columns.items()
            }
        )

    def visit(self):
        """Run to the next inspection. Returns the readings, and the same with outliers."""
        days = self.rng.integers(*self.days_apart, len(self.day), endpoint=True)
        km = (days * self.daily_km * self.rng.uniform(0.8, 1.2, len(days))).astype(np.int64)
        self.day, self.odometer = self.day + days, self.odometer + km
        shape = np.mean(self.days_apart) / 2  # Wear is as unsteady however often it is read.
        unsteady = self.rng.gamma(shape, 1 / shape, len(self.wear))
        self.wear += self.cycle_rate * km[self.coach] * unsteady
        fair = NEW - self.wear + self.rng.normal(0, 0.1, len(self.wear))
        outliers = (self.rng.random(len(fair)) < 0.002) * self.rng.choice([-3, 3], len(fair))
        return fair.round(2), (fair + outliers).round(2)

    def turn(self, wheels):
        self.wear[wheels], self.renewed_at[wheels] = 0, self.odometer[self.coach[wheels]]
        self.cycle[wheels] += 1
        self.cycle_rate[wheels] = (self.rate * self._factors(0.1))[wheels]


def write_depot(folder: Path, wheels: int, seed: int = 1) -> int:
    """Write the national fleet's settings and inbox. Returns the number of readings.

    The next night's readings go in `tonight.csv`, beside the inbox. They are of coaches from all
    over the fleet, each on its next visit.
    """
    fleet = Fleet(wheels, seed)
    readings = write_visits(folder, fleet, VISITS)
    _, written = fleet.visit()
    coaches = len(fleet.day)
    visitors = fleet.rng.choice(coaches, round(coaches * VISITS * NIGHTLY_SHARE), replace=False)
    seen = np.flatnonzero(np.isin(fleet.coach, visitors))
    tonight = fleet.rows(seen, parameter="flange_thickness", value=written[seen])
    pyarrow.csv.write_csv(tonight, folder / "tonight.csv", _PLAIN)
    return readings


def write_wayside_depot(folder: Path, wheels: int, seed: int = 1) -> int:
    """The same for wheels that pass a wayside gauge every day, and with no next night."""
    return write_visits(folder, Fleet(wheels, seed, days_apart=(1, 1)), WAYSIDE_DAYS)


def write_visits(folder: Path, fleet: Fleet, visits: int) -> int:
    everyone = np.arange(len(fleet.coach))
    readings, events = [], [fleet.rows(everyone, event="installed")]
    wait = int(fleet.days_apart[0] > 1)  # A turning must not share the next reading's date.
    for _ in range(visits):
        fair, written = fleet.visit()
        readings.append(fleet.rows(everyone, parameter="flange_thickness", value=written))
        worn = np.flatnonzero(fair <= TURN_AT)
        events.append(fleet.rows(worn, days_later=wait, event="restored"))
        fleet.turn(worn)
    for feed, tables in (("inspections", readings), ("events", events)):
        (folder / "inbox" / feed).mkdir(parents=True)
        path = folder / "inbox" / feed / "wheels.csv"
        pyarrow.csv.write_csv(pyarrow.concat_tables(tables), path, _PLAIN)
    (folder / "railwear.toml").write_text(SETTINGS, encoding="utf-8")
    return visits * len(everyone)


def divide_into_classes(folder: Path, classes: int) -> None:
    """Give the coaches classes, and each class a file of readings."""
    whole = folder / "inbox" / "inspections" / "wheels.csv"
    readings = pyarrow.csv.read_csv(whole)
    whole.unlink()
    number = readings["vehicle"].combine_chunks().dictionary_encode().indices.to_numpy() % classes
    for own in range(classes):
        rows = readings.filter(number == own)
        rows = rows.append_column("vehicle_class", pyarrow.repeat(f"class {own}", len(rows)))
        pyarrow.csv.write_csv(rows, whole.with_stem(f"class{own}"), _PLAIN)


def split_cycles(wheels: int, seed: int = 1):
    """The same fleet for a peer, with its cycles split and no outliers.

    Returns each reading's age, wear and cycle, and the cycles still running.
    """
    fleet = Fleet(wheels, seed)
    everyone, visits = np.arange(len(fleet.coach)), []
    for _ in range(VISITS):
        fair, _ = fleet.visit()
        age = fleet.odometer[fleet.coach] - fleet.renewed_at
        visits.append((age, NEW - fair, everyone * VISITS + fleet.cycle))
        fleet.turn(np.flatnonzero(fair <= TURN_AT))
    return *map(np.concatenate, zip(*visits, strict=True)), everyone * VISITS + fleet.cycle
