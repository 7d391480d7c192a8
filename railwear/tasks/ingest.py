"""Read, validate and store the inbox's new files."""

from functools import cache

from railwear.intake import claim, read_file, reading_key
from railwear.tasks import accounts
from railwear.tasks.inbox import survey_inbox
from railwear.tasks.run import Run
from railwear.warehouse import versions
from railwear.warehouse.originals import Originals
from railwear.warehouse.resolution import resolve
from railwear.warehouse.versions import Version, Writer

_NO_COPY = (
    "its copy in .railwear/originals is missing. Put the file in the inbox again, or restore that "
    "folder from a backup."
)


def ingest(run: Run) -> None:
    """Store what is new, read again what the settings bear on, and settle which records count."""
    originals = Originals(run.depot.private / "originals")
    survey = survey_inbox(run.depot.inbox, originals, versions.last_sightings(run.store))
    versions.register(run.store, run.run_id, survey.seen, survey.present)
    on_record = versions.all_versions(run.store)
    versions.mark_ledgers(run.store, _changed_ledgers(run, on_record))
    _read(run, on_record, originals)
    state = resolve(run.store, run.settings.components)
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
    writer = Writer(run.store, run.run_id)
    for version in due:
        path, key = originals.path(version.sha256), key_of(version.name)
        found = read_file(path, version.name, run.settings)
        if not path.exists():
            writer.refuse(version, "", found.feed, _NO_COPY)
        elif found.refusal is not None:
            writer.refuse(version, key, found.feed, found.refusal)
        else:
            writer.load(version, key, found.feed, found.rows, found.rejected, found.notes)
        del found
    writer.flush()
