"""`railwear check`."""

from pathlib import Path
from typing import Annotated

import typer

from railwear.cli.common import HERE, Folder, complain, say


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file anywhere, or a path below inbox/.")
    ],
    folder: Folder = HERE,
    name: Annotated[
        str | None,
        typer.Option("--as", metavar="NAME", help="Read it as if it lay at NAME below inbox/."),
    ] = None,
    rows: Annotated[int, typer.Option(min=0, help="How many rows to show.")] = 10,
) -> None:
    """Show how a file would be read and what would be rejected. Stores nothing.

    Exits with 3 if the file would be refused.
    """
    from railwear.config.depot import Depot
    from railwear.config.loading import load_settings
    from railwear.intake.preview import preview

    depot = Depot(folder)
    settings = load_settings(depot.settings)
    path = next((p for p in (file, depot.inbox / file, folder / file) if p.is_file()), None)
    if path is None:
        complain(f"{file} is not a file, here or below {depot.inbox}. Check its name.")
        raise typer.Exit(2)
    if name:
        name = name.replace("\\", "/").removeprefix("inbox/")
    shown = preview(path, depot.inbox, settings, name=name, rows=rows)
    say("\n".join(shown.lines))
    if shown.is_refused:
        raise typer.Exit(3)
