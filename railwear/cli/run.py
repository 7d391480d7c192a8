"""`railwear run`."""

import datetime as dt
from typing import Annotated

import typer

from railwear.cli.common import HERE, Folder
from railwear.cli.progress import show, showing_progress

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
    from railwear.tasks.imports import importing

    reuse_freed_memory()
    depot = Depot(folder.resolve())
    settings = load_settings(depot.settings)
    day = as_of.date() if as_of else None
    with showing_progress() as watcher:
        if no_prefect:
            with importing():
                from railwear.tasks.failure import attended
                from railwear.tasks.lock import depot_lock
                from railwear.tasks.pipeline import run_plainly

            with depot_lock(depot), attended(depot, settings, day):
                summary = run_plainly(depot, settings, day, watcher.say)
        else:
            from railwear.flows.launch import run_with_prefect

            summary = run_with_prefect(depot, settings, day, watcher.say)
    show("\n".join(summary.lines))
    if summary.exit_code:
        raise typer.Exit(summary.exit_code)
