"""A whole run on a simulated national fleet, against SurPyval and DuckDB timed in the same run.

python -m benchmarks.speed [--wheels 140000] [--rounds 3]
"""

import argparse
import datetime as dt
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median

import duckdb
import numpy as np
from surpyval.degradation import DegradationAnalysis

from benchmarks import national

AS_OF = dt.date.today() - dt.timedelta(2)
PEER_WHEELS = {"linear": 2000, "best": 1000}
"""SurPyval is told that wear is straight, or finds the curve's shape as railwear does."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    cpu_seconds: float
    gigabytes: float
    steps: dict


def railwear(*arguments):
    """Time a command in a process of its own. A step lasts until the next line of output."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "railwear", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        lines = [("Starting", start)]
        lines += [(line.strip(), time.perf_counter()) for line in process.stdout]
        _, status, usage = os.wait4(process.pid, 0)
    end = time.perf_counter()
    output = "\n".join(line for line, _ in lines)
    if status or "fault in railwear" in output:
        sys.exit(f"{' '.join(command)} failed:\n{output}")
    steps = {
        line.split("] ")[-1]: then - now
        for (line, now), (_, then) in pairwise(lines)
        if line.startswith(("[", "Starting"))
    }
    return Timing(end - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6, steps)


def run(folder, night=0):
    """Each night has its own date, so that all that depends on the date is computed again."""
    return railwear("run", folder, "--no-prefect", "--as-of", AS_OF + dt.timedelta(night))


def surpyval_per_reading(wheels, path):
    """Seconds a reading for a fit and each running wheel's remaining life."""
    age, wear, cycle, running = national.split_cycles(wheels)
    usable = np.bincount(cycle)[cycle] >= 2
    order = np.flatnonzero(usable)[np.argsort(cycle[usable], kind="stable")]
    age, wear, cycle = age[order].astype(float), wear[order], cycle[order]
    first, last = np.searchsorted(cycle, running), np.searchsorted(cycle, running, side="right")
    start = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = DegradationAnalysis.fit(
            age, wear, cycle, threshold=national.NEW - national.LIMIT, path=path
        )
        for rows in map(slice, first[first < last], last[first < last]):
            model.predict_rul(age[rows], wear[rows], alpha_ci=0.2, random_state=0)
    return (time.perf_counter() - start) / len(usable)


def time_peers(readings):
    """SurPyval's seconds on each of `PEER_WHEELS`, scaled up to so many readings."""
    return [surpyval_per_reading(wheels, path) * readings for path, wheels in PEER_WHEELS.items()]


def bare_load(folder):
    start = time.perf_counter()
    with duckdb.connect(folder / "bare.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        path = str(folder / "inbox" / "inspections" / "wheels.csv")
        connection.execute("CREATE TABLE readings AS FROM read_csv(?)", [path])
    return time.perf_counter() - start


def show_steps(rounds):
    """Each figure is the median of the rounds, but for memory, which is the greatest."""
    print(f"{'Seconds':36}" + "".join(f"{name:>14}" for name in rounds))

    def show(label, figure, summary=median):
        figures = (summary(map(figure, runs)) for runs in rounds.values())
        print(f"{label:36}" + "".join(f"{each:14.2f}" for each in figures))

    for step in rounds["first"][0].steps:
        show(step, lambda run, step=step: run.steps[step])
    show("In all", lambda run: run.seconds)
    show("CPU seconds", lambda run: run.cpu_seconds)
    show("Peak memory, GB", lambda run: run.gigabytes, max)


def show_ratio(label, seconds, others):
    """The median of the rounds' own ratios, with the least and the greatest."""
    ratios = sorted(np.divide(seconds, others))
    print(f"{label}: {median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})")


def write_depots(scratch, wheels):
    """Returns the readings of the national fleet, and those of the wayside one."""
    readings = national.write_depot(scratch / "large", wheels)
    national.write_depot(scratch / "small", wheels // 10)
    shutil.copytree(scratch / "large", scratch / "divided")
    national.divide_into_classes(scratch / "divided", 10)
    coaches = max(round(readings / national.WAYSIDE_DAYS / len(national.POSITIONS)), 1)
    wayside = national.write_wayside_depot(scratch / "wayside", coaches * len(national.POSITIONS))
    return readings, wayside


def apart(function, *arguments):
    """A child's peak memory starts from its parent's, so this process must stay small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def one_round(scratch, readings):
    """Time each case on a fresh copy of its depot. The peers come right before and after."""

    def fresh(name):
        shutil.rmtree(scratch / "depot", ignore_errors=True)
        return shutil.copytree(scratch / name, scratch / "depot")

    runs = {"a tenth": run(fresh("small"))}
    depot, before = fresh("large"), apart(time_peers, readings)
    runs["first"] = run(depot)
    peers = dict(zip(PEER_WHEELS, np.mean([before, apart(time_peers, readings)], 0), strict=True))
    runs["nothing new"] = run(depot, 1)
    shutil.move(depot / "tonight.csv", depot / "inbox" / "inspections")
    runs["usual night"] = run(depot, 2)
    query = "SELECT * FROM parts_due ORDER BY due_p10 LIMIT 10"
    peers |= {"bare": apart(bare_load, depot), "sql": railwear("sql", query, depot).seconds}
    runs["wayside"] = run(fresh("wayside"))
    return runs | {"ten classes": run(fresh("divided"))}, peers


def measure(scratch, wheels, rounds):
    readings, wayside = apart(write_depots, scratch, wheels)
    print(f"{readings:,} simulated readings of {wheels:,} wheels, on {os.cpu_count()} cores")
    print(f"The wayside fleet has {wayside:,}")
    runs, others = (
        {name: [each[name] for each in found] for name in found[0]}
        for found in zip(*(one_round(scratch, readings) for _ in range(rounds)), strict=True)
    )
    show_steps(runs)
    seconds = {name: [each.seconds for each in own] for name, own in runs.items()}
    first = seconds["first"]
    print()
    for path in PEER_WHEELS:
        label = f"SurPyval with path='{path}', {median(others[path]):,.0f} s, over the first run"
        show_ratio(label, others[path], first)
    label = f"The first run over DuckDB's bare load of {median(others['bare']):.1f} s"
    show_ratio(label, first, others["bare"])
    show_ratio("The first run over a tenth", first, seconds["a tenth"])
    for name in ("nothing new", "usual night", "wayside", "ten classes"):
        show_ratio(f"{name.capitalize()} over the first run", seconds[name], first)
    print(f"railwear --help: {min(railwear('--help').seconds for _ in range(3)):.2f} s")
    print(f"railwear sql: {median(others['sql']):.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheels", type=int, default=140_000)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), arguments.wheels, arguments.rounds)


if __name__ == "__main__":
    main()
