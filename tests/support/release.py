"""Record what a release promises: `python -m support.release NAME` writes tests/releases/NAME."""

import ast
import dataclasses
import hashlib
import importlib
import inspect
import shutil
import sys
import tarfile
import tempfile
import typing
from pathlib import Path

import typer
from pydantic import BaseModel
from support import nights
from support.depot import railwear

from railwear import flows
from railwear.cli import app
from railwear.config.settings import Settings
from railwear.schemas.feeds import FEEDS
from railwear.schemas.fields import has_history, sql_type
from railwear.schemas.views import VIEWS
from railwear.warehouse.store import migrations

RELEASES = Path(__file__).resolve().parents[1] / "releases"


def surface():
    """A line for each thing that users' programs may name, and for each migration."""
    lines = {*_commands(), *_settings(Settings, "setting "), *_models(), *_flows()}
    for name, view in VIEWS.items():
        lines |= {f"view {name}.{key} {sql_type(each)}" for key, each in view.columns.items()}
        lines |= {f"view history.{name}"} if has_history(view) else set()
    lines |= {f"feed {name}.{key}" for name, feed in FEEDS.items() for key in feed.columns}
    for number, script in migrations().items():
        lines.add(f"migration {number} {hashlib.sha256(script.encode()).hexdigest()[:16]}")
    return lines


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {each.opts[0]}" for each in command.params)


def _settings(annotation, path):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{path}{field.alias or name}"
            yield from _settings(field.annotation, f"{path}{field.alias or name}.")
    for inner in typing.get_args(annotation):
        yield from _settings(inner, path)


def _flows():
    """Read from the source, since importing Prefect would change the process that asks."""
    source = Path(flows.__file__).with_name("flow.py").read_text(encoding="utf-8")
    for node in ast.parse(source).body:
        if getattr(node, "name", None) in flows.__all__:
            for place, each in enumerate(node.args.args):
                yield f"python flows.{node.name}({place} {each.arg})"


def _models():
    for subject in ("wear", "life", "strength", "suspension"):
        module = importlib.import_module(f"railwear.models.{subject}")
        for name in module.__all__:
            yield from _members(f"python {subject}.{name}", getattr(module, name))


def _members(path, item):
    yield path
    if dataclasses.is_dataclass(item):
        yield from (f"{path}.{f.name}" for f in dataclasses.fields(item) if f.name[0] != "_")
    if inspect.isclass(item):
        for name, member in inspect.getmembers(item):
            if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, property)):
                yield from _members(f"{path}.{name}", member)
    elif inspect.isfunction(item):
        for place, each in enumerate(inspect.signature(item).parameters.values()):
            if each.name != "self":
                yield f"{path}({'*' if each.kind == each.KEYWORD_ONLY else place} {each.name})"


def store_a_depot(archive):
    """Two nights, a retracted line and an acknowledged alert. The inbox is left out."""
    with tempfile.TemporaryDirectory() as folder:
        depot = nights.first_night(folder)
        depot.run("--as-of", nights.FIRST)
        assert railwear("retract", "inspections/first.csv", folder, "--line", 2).code == 0
        nights.second_night(depot).run("--as-of", nights.SECOND)
        ((alert,),) = depot.rows("SELECT alert_id FROM alerts")
        assert railwear("alerts", folder, "--ack", alert).code == 0
        shutil.rmtree(depot.root / "inbox")
        with tarfile.open(archive, "w:xz") as tar:
            for name in ("railwear.toml", ".railwear", "warehouse.duckdb"):
                tar.add(depot.root / name, name)


if __name__ == "__main__":
    target = RELEASES / sys.argv[1]
    target.mkdir(parents=True)
    (target / "surface.txt").write_text("\n".join([*sorted(surface()), ""]), encoding="utf-8")
    store_a_depot(target / "depot.tar.xz")
