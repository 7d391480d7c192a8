"""A depot folder that tests fill, run and query as a user would."""

import contextlib
import io
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent
from unittest import mock

import duckdb

from railwear.cli import main

WHEEL = """
[components.wheel]
unit = "km"

[components.wheel.parameters.flange_thickness]
new = 32.5
limit = 25.0
plausible = [15, 40]

[components.wheel.parameters.diameter]
new = 920.0
limit = 850.0
restored = false
"""


@dataclass
class Outcome:
    code: int
    output: str


def railwear(*arguments):
    """Run the command line in this process."""
    output = io.StringIO()
    code = 0
    with (
        mock.patch.object(sys, "argv", ["railwear", *map(str, arguments)]),
        mock.patch.dict("os.environ", RAILWEAR_TRACEBACK="1"),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Outcome(code, output.getvalue())


class DepotFolder:
    def __init__(self, root, settings=WHEEL):
        self.root = Path(root)
        (self.root / "inbox").mkdir(parents=True, exist_ok=True)
        if settings is not None:
            self.settings(settings)

    @classmethod
    def copy_of(cls, source, root):
        """A copy that can be run, though `source` may be read-only."""
        shutil.copytree(source, root, copy_function=shutil.copyfile)
        root.chmod(0o755)
        return cls(root, settings=None)

    def settings(self, text):
        (self.root / "railwear.toml").write_text(dedent(text), encoding="utf-8")

    def drop(self, name, text):
        """Put a file below inbox/."""
        path = self.root / "inbox" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else dedent(text).lstrip("\n").encode())
        return path

    def run(self, *arguments, expect=0):
        outcome = railwear("run", self.root, "--no-prefect", *arguments)
        assert outcome.code == expect, outcome.output
        assert "fault in railwear" not in outcome.output, outcome.output
        return outcome

    def rows(self, query, warehouse="warehouse.duckdb"):
        with duckdb.connect(str(self.root / warehouse), read_only=True) as connection:
            return connection.execute(query).fetchall()

    def frame(self, query, warehouse="warehouse.duckdb"):
        with duckdb.connect(str(self.root / warehouse), read_only=True) as connection:
            return connection.execute(query).df()
