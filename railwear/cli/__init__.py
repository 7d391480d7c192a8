"""The command line: arguments in; messages and an exit code (`config.errors.ExitCode`) out.

Each command is a module here: `demo`, `init`, `check`, `run`, `serve`, `sql`, `alerts`, `part` and
`retract`. `main` runs one, and shows a `RailwearError` as its message alone. They share `common`
(arguments and output), `rows` (tables), `progress` (a run's live line) and `memory`.

Commands import the heavy libraries inside their bodies, so that `--help` and `sql` start at once.
"""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from railwear import __version__
from railwear.cli.common import complain
from railwear.config.errors import ExitCode, RailwearError

COMMANDS = ("demo", "init", "run", "serve", "check", "sql", "alerts", "retract", "part")
"""Each is the function of that name in the module of that name."""

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in COMMANDS:
    app.command(_name)(getattr(import_module(f"railwear.cli.{_name}"), _name))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"railwear {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Wear forecasts and reliability indicators for railway depots."""


def main() -> None:
    """Run the command in `sys.argv`. A traceback is shown only if RAILWEAR_TRACEBACK is set."""
    # The matrices are small, so more threads only wait. They would also move results' last digits.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        # On Windows Typer would expand `*`, `~` and `%NAME%` in every argument, a query included.
        app(prog_name="railwear", windows_expand_args=False)
    except RailwearError as error:
        complain(str(error))
        sys.exit(error.exit_code)
    except Exception as error:
        if os.environ.get("RAILWEAR_TRACEBACK"):
            raise
        complain(
            str(error)
            if isinstance(error, OSError)
            else f"{type(error).__name__}: {error}\nThis is a fault in railwear. Set "
            "RAILWEAR_TRACEBACK=1 to see where, and please report it."
        )
        sys.exit(ExitCode.FAILED)
