"""`railwear retract`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railwear.cli.common import HERE, Folder, say
from railwear.config.errors import SettingsError
from railwear.config.words import counted

if TYPE_CHECKING:
    from railwear.config.settings import Settings
    from railwear.warehouse.retractions import Target
    from railwear.warehouse.store import Store
    from railwear.warehouse.versions import Version

File = Annotated[
    str, typer.Argument(metavar="FILE", help="Its path below inbox/; it need not be there now.")
]
Line = Annotated[
    int | None, typer.Option(metavar="N", min=1, max=2**31 - 1, help="Only this line of it.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet that --line is on.")]
Vanished = Annotated[
    bool, typer.Option("--vanished", help="Only the rows that vanished when it was rewritten.")
]
Undo = Annotated[bool, typer.Option("--undo", help="Let the rows count again.")]

_NEXT = "The results change with the next `railwear run`."


def retract(
    file: File,
    folder: Folder = HERE,
    line: Line = None,
    sheet: Sheet = None,
    vanished: Vanished = False,
    undo: Undo = False,
) -> None:
    """Take a file, one of its lines or its vanished rows out of the results."""
    if line and vanished:
        raise SettingsError("--line and --vanished name different rows. Give one at a time.")
    if sheet and not line:
        raise SettingsError("--sheet says where a line is, so it needs --line.")

    from railwear.config.depot import Depot
    from railwear.config.loading import load_settings
    from railwear.tasks.lock import depot_lock
    from railwear.warehouse.resolution import resolve
    from railwear.warehouse.retractions import Target, find_file
    from railwear.warehouse.store import open_store

    depot = Depot(folder.resolve())
    settings = load_settings(depot.settings)
    if not depot.store.exists():
        raise SettingsError(f"Nothing has been loaded in {depot.root} yet, so nothing to retract.")
    target = Target("line" if line else "vanished" if vanished else "file", line, sheet)
    with depot_lock(depot), open_store(depot.store) as store:
        versions = find_file(store, _names(file, depot.inbox))
        resolve(store, settings.components)
        (_undo if undo else _retract)(store, settings, versions, target)


def _names(file: str, inbox: Path) -> list[str]:
    """What the argument may mean: a path below the inbox, the depot or the current folder."""
    from railwear.tasks.inbox import name_of

    paths = [inbox / file, inbox.parent / file, Path(file).absolute(), Path(file).resolve()]
    paths = [Path(os.path.normpath(path)) for path in paths]
    names = [name_of(path, inbox) for path in paths if path.is_relative_to(inbox)]
    return names or [file]


def _subject(versions: "list[Version]", target: "Target") -> str:
    name = versions[-1].name
    if target.scope == "vanished":
        return f"the vanished rows of {name}"
    return f"line {target.line} of {name}" if target.scope == "line" else name


def _retract(
    store: "Store", settings: "Settings", versions: "list[Version]", target: "Target"
) -> None:
    from railwear.warehouse import retractions
    from railwear.warehouse.resolution import resolve

    subject = _subject(versions, target)
    numbers = retractions.make(store, versions, target)
    if not numbers:
        say(f"Nothing is left to retract in {subject}.")
        return
    resolve(store, settings.components)
    rows = counted(retractions.count_rows(store, numbers), "row")
    say(f"Retracted {subject}: {rows}, kept on record.")
    for name, line, count in retractions.still_counted(store, numbers):
        say(f"For the same records, {name} still gives {counted(count, 'row')}, from line {line}.")
    say(_NEXT)


def _undo(
    store: "Store", settings: "Settings", versions: "list[Version]", target: "Target"
) -> None:
    from railwear.warehouse import retractions
    from railwear.warehouse.resolution import resolve

    subject = _subject(versions, target)
    numbers = retractions.in_force(store, versions, target)
    if not numbers:
        raise SettingsError(
            f"There is no retraction of {subject} to undo. --undo alone undoes all of a file's."
        )
    count = retractions.count_rows(store, numbers)
    retractions.undo(store, versions, numbers)
    resolve(store, settings.components)
    say(f"Put back {subject}: {counted(count, 'row')}. {_NEXT}")
