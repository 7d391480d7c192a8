"""`railwear run`."""

import datetime as dt
from typing import Annotated

import typer

from railwear.cli.common import HERE, Folder, say

AsOf = Annotated[
    dt.datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Leave out records after this day."),
]
NoPrefect = Annotated[
    bool, typer.Option("--no-prefect", help="Run the same steps with no Prefect server.")
]


def run(folder: Folder = HERE, as_of: AsOf = None, no_prefect: NoPrefect = False) -> None:
    """Run the nightly job once."""
    from railwear.config.depot import Depot
    from railwear.config.loading import load_settings

    depot = Depot(folder.resolve())
    settings = load_settings(depot.settings)

    from railwear.tasks.pipeline import Step, run_pipeline
    from railwear.tasks.run import Run

    def run_step(step: Step, state: Run) -> None:
        say(step.label)
        step.work(state)

    summary = run_pipeline(depot, settings, as_of.date() if as_of else None, run_step)
    say("\n".join(summary.lines))
    if summary.exit_code:
        raise typer.Exit(summary.exit_code)
