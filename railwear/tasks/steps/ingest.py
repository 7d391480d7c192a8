"""Read, validate and store the inbox's new files."""

from functools import cache
from itertools import groupby
from pathlib import Path

from railwear.intake import claim, read_file, reading_key
from railwear.intake.cells import lines_of
from railwear.intake.claims import is_from_earlier_reader
from railwear.intake.problems import some
from railwear.intake.reading import UNEXPECTED
from railwear.tasks import accounts, progress
from railwear.tasks.databases import survey_databases
from railwear.tasks.faults import log_fault
from railwear.tasks.inbox import survey_inbox
from railwear.tasks.run import Run
from railwear.warehouse import versions
from railwear.warehouse.originals import Originals
from railwear.warehouse.rereading import Changes, Place, StoredRecords
from railwear.warehouse.resolution import resolve
from railwear.warehouse.versions import Version, Writer

_NO_COPY = (
    "its copy in .railwear/originals cannot be read. Put the file in the inbox again, or restore "
    "that folder from a backup."
)


def ingest(run: Run) -> None:
    """Store what is new, read again what the settings bear on, and settle which records count."""
    originals = Originals(run.depot.private / "originals")
    known = versions.last_sightings(run.store)
    survey = survey_inbox(run.depot.inbox, originals, known)
    survey_databases(run.depot, run.settings, originals, known, survey)
    versions.register(run.store, run.run_id, survey.seen, survey.present)
    on_record = versions.all_versions(run.store)
    versions.mark_ledgers(run.store, _changed_ledgers(run, on_record))
    _read(run, on_record, originals)
    originals.pack_all_but({file.sha256 for file in survey.seen})
    run.store.release_memory()
    state = resolve(run.store, run.settings.components)
    run.store.release_memory()
    accounts.give_account(run, survey, state)


def _changed_ledgers(run: Run, on_record: list[Version]) -> dict[int, bool]:
    """A version that no source claims any more stays what it was."""
    changed = {}
    for version in on_record:
        if claimed := claim(version.name, run.settings):
            replaces = claimed.source is not None and claimed.source.replaces
            if replaces != version.replaces:
                changed[version.version_id] = replaces
    return changed


def _read(run: Run, on_record: list[Version], originals: Originals) -> None:
    key_of = cache(lambda name: reading_key(name, run.settings))
    due = [version for version in on_record if version.reading_key != key_of(version.name)]
    if not due:
        return
    writer, stored = Writer(run.store, run.run_id), StoredRecords(run.store)
    for version in progress.counted(due, "files"):
        with originals.opened(version.sha256) as path:
            _read_one(run, version, path, key_of(version.name), writer, stored)
    writer.flush()
    if again := sum(v.is_loaded and is_from_earlier_reader(v.reading_key) for v in due):
        run.remarks.append(
            f"Files stored by an earlier release, and read again: {again:,}. Any that now give "
            "other records have a warning."
        )


def _read_one(
    run: Run, version: Version, path: Path, key: str, writer: Writer, stored: StoredRecords
) -> None:
    found = read_file(path, version.name, run.settings)
    if found.trace:
        log_fault(run.depot, f"Run {run.run_id}. Reading {version.name} failed.", found.trace)
    if found.refusal is None:
        notes = found.notes
        if version.is_loaded and is_from_earlier_reader(version.reading_key):
            notes = (*_describe(stored.changes(version.version_id, found.rows)), *notes)
        writer.load(version, key, found.feed, found.rows, found.rejected, notes)
    elif not path.exists():
        writer.refuse(version, None, found.feed, _NO_COPY)
    else:
        # What may be the machine's fault, such as a lack of memory, is tried again next time.
        may_pass = found.refusal.startswith((UNEXPECTED, "it cannot be opened"))
        writer.refuse(version, None if may_pass else key, found.feed, found.refusal)


def _describe(changes: Changes) -> list[tuple[str, str]]:
    """A note on what an upgrade changes in a file's records, if it changes any."""
    what = ("records no longer load from", "more records load from", "other values load from")
    said = [f"{words} {_places(own)}" for words, own in zip(what, changes, strict=True) if own]
    told = (
        f"this release reads it differently: {'; '.join(said)}. `railwear check` on it shows why."
    )
    return [(accounts.READ_AGAIN, told)] if said else []


def _places(places: list[Place]) -> str:
    sheets = groupby(places, key=lambda place: place[0])
    return some((lines_of(sheet, [line for _, line in own]) for sheet, own in sheets), 3)
