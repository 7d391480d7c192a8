"""What the Prefect flow adds to a run of a small simulated depot, against `--no-prefect`.

python -m benchmarks.flow_overhead
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks import national

WHEELS, REPEATS, TARGET_SECONDS = 400, 5, 5
RAILWEAR = (sys.executable, "-m", "railwear")
VARIABLES = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}


def run(folder, *flags, starts_server=False):
    """The seconds that the whole command takes, from Python's start to its exit."""
    start = time.perf_counter()
    command = [*RAILWEAR, "run", folder, *flags]
    done = subprocess.run(command, capture_output=True, text=True, env=VARIABLES)
    if done.returncode or ("Starting Prefect" in done.stdout) != starts_server:
        sys.exit(f"This is not the run that was to be timed:\n{done.stdout}{done.stderr}")
    return time.perf_counter() - start


@contextmanager
def served(folder):
    with (folder / "railwear.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[schedule]\ncron = "0 2 29 2 *"\n')  # No scheduled run may get between.
    command = [*RAILWEAR, "serve", folder, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=VARIABLES) as serve:
        try:
            if not any("Schedule:" in line for line in serve.stdout):
                sys.exit("railwear serve did not start.")
            yield
        finally:
            serve.terminate()
            serve.communicate()


def added(folder, repeats, **options):
    """Each run is paired with a plain one, so that a change in the machine's load cancels."""
    return [run(folder, **options) - run(folder, "--no-prefect") for _ in range(repeats)]


def show(label, seconds):
    spread = f" ({min(seconds):.1f} to {max(seconds):.1f})" if len(seconds) > 1 else ""
    print(f"{label:58}{statistics.median(seconds):5.1f} s{spread}", flush=True)


def main(repeats=REPEATS):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "depot"
        national.write_depot(folder, WHEELS)
        run(folder, "--no-prefect")
        print(f"A night with nothing new, {WHEELS} simulated wheels; medians of {repeats}")
        show("With --no-prefect", [run(folder, "--no-prefect") for _ in range(repeats)])
        show(
            "The flow adds, with its own server, the first time",
            added(folder, 1, starts_server=True),
        )
        show("The flow adds, with its own server", added(folder, repeats, starts_server=True))
        with served(folder):
            run(folder)  # A server is slower over its first requests.
            label = f"The flow adds, with a running server (target: under {TARGET_SECONDS} s)"
            show(label, added(folder, repeats))


if __name__ == "__main__":
    main()
