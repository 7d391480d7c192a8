"""CPU time to store and load simulated readings, as a ratio to DuckDB's own import of the CSV.

python benchmarks/records.py [--readings 5000000] [--files 10]
"""

import argparse
import datetime as dt
import tempfile
import time
from pathlib import Path
from unittest import mock

import duckdb

from railwear.config.depot import Depot
from railwear.config.loading import load_settings
from railwear.intake import read_file
from railwear.tasks import ingest
from railwear.tasks.run import Run
from railwear.warehouse import records, runs
from railwear.warehouse.store import open_store

SETTINGS = """
[components.wheel.parameters]
flange = { new = 32.5, limit = 25.0 }
tread = { new = 33.0, limit = 26.0 }
"""

# 36 readings of each wheel: two parameters on 18 visits.
READINGS = """
    SELECT 'wheel' AS component, if(n % 2 = 0, 'flange', 'tread') AS parameter,
        round(32.5 - (hash(n) % 700) / 100, 2) AS value, 'C' || (n // 16 % {vehicles}) AS vehicle,
        'P' || (n // 2 % 8) AS position,
        DATE '2020-01-01' + (n // 16 // {vehicles} * 60)::INTEGER AS date,
        n // 16 // {vehicles} * 30000 AS odometer
    FROM range({start}, {stop}) rows(n)
"""


def cpu(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def night(depot):
    """The CPU time of the ingest step, less that of parsing."""
    parsing = []

    def timed_read(*arguments):
        start = time.process_time()
        found = read_file(*arguments)
        parsing.append(time.process_time() - start)
        return found

    today = dt.date.today()
    with open_store(depot.store) as store, mock.patch.object(ingest, "read_file", timed_read):
        run_id = runs.begin_run(store, today, "{}")
        run = Run(depot, load_settings(depot.settings), store, run_id, today, today, False)
        return cpu(lambda: ingest.ingest(run)) - sum(parsing)


def load(depot):
    with open_store(depot.store) as store:
        records.load_fleet(store, dt.date.today())
        records.load_component(store, "wheel", dt.date.today())


def measure(depot, readings, files):
    folder = depot.inbox / "inspections"
    folder.mkdir(parents=True)
    depot.settings.write_text(SETTINGS)

    def write(name, start, stop):
        query = READINGS.format(vehicles=max(readings // 288, 1), start=start, stop=stop)
        duckdb.sql(query).write_csv(str(folder / name))

    size = readings // files
    for number in range(files):
        write(f"{number}.csv", number * size, (number + 1) * size)
    with duckdb.connect(str(depot.root / "peer.duckdb")) as peer:
        pattern = [str(folder / "*.csv")]
        yield (
            "DuckDB's import",
            cpu(lambda: peer.execute("CREATE TABLE t AS FROM read_csv(?)", pattern)),
        )
    yield "first night", night(depot)
    yield "loading", cpu(lambda: load(depot))
    night(depot)
    yield "nothing new", night(depot)
    write("new.csv", readings, readings + 1000)
    yield "one small file", night(depot)
    write("0.csv", 1, size)
    yield "one file rewritten", night(depot)
    write("all.csv", 0, readings)
    yield "all sent again", night(depot)
    write("newer.csv", readings + 1000, readings + 2000)
    yield "one small file more", night(depot)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=5_000_000)
    parser.add_argument("--files", type=int, default=10)
    options = parser.parse_args()
    peer = None
    with tempfile.TemporaryDirectory() as folder:
        for label, seconds in measure(Depot(Path(folder)), options.readings, options.files):
            peer = peer or seconds
            print(f"{label:20} {seconds:6.2f} CPU s  {seconds / peer:5.2f} x", flush=True)


if __name__ == "__main__":
    main()
