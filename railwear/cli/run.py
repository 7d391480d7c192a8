"""`railwear run`."""

import datetime as dt
from contextlib import suppress
from typing import Annotated

import typer

from railwear.cli.common import HERE, Folder, say

AsOf = Annotated[
    dt.datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"],
        metavar="DATE",
        help="Leave out records after this day (YYYY-MM-DD). A day before the last published "
        "one writes warehouse-DATE.duckdb instead.",
    ),
]
NoPrefect = Annotated[
    bool, typer.Option("--no-prefect", help="Run the same steps with no Prefect server.")
]


def run(folder: Folder = HERE, as_of: AsOf = None, no_prefect: NoPrefect = False) -> None:
    """Run the nightly job once."""
    from railwear.cli.memory import reuse_freed_memory
    from railwear.config.depot import Depot
    from railwear.config.loading import load_settings

    reuse_freed_memory()
    depot = Depot(folder.resolve())
    settings = load_settings(depot.settings)
    day = as_of.date() if as_of else None
    if no_prefect:
        from railwear.tasks.failure import attended
        from railwear.tasks.lock import depot_lock
        from railwear.tasks.pipeline import run_plainly

        with depot_lock(depot), attended(depot, settings, day):
            summary = run_plainly(depot, settings, day, show)
    else:
        from railwear.flows.launch import run_with_prefect

        summary = run_with_prefect(depot, settings, day, show)
    show("\n".join(summary.lines))
    if summary.exit_code:
        raise typer.Exit(summary.exit_code)


def show(text: str) -> None:
    """A closed terminal or a full log file is no reason to lose the night's work."""
    with suppress(OSError):
        say(text)
