"""Publish the warehouse, and put the store right after a run that did not get so far.

The rename of the draft is the moment of publication. It cannot share a transaction with the store,
so the store first commits the status `publishing`. Whoever finds that status later learns the
outcome from the draft: it is gone only if it was renamed.
"""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from railwear.config.depot import Depot
from railwear.schemas.fields import has_history
from railwear.schemas.views import VIEWS
from railwear.tasks import progress
from railwear.tasks.run import Run, result_cache_of
from railwear.warehouse import runs
from railwear.warehouse.publish import build_warehouse, discard
from railwear.warehouse.release import release
from railwear.warehouse.store import Store

_WITH_HISTORY = {name for name, schema in VIEWS.items() if has_history(schema)}


def publish(run: Run) -> None:
    """Build the warehouse as a draft, commit the run to the store, and put the draft in place."""
    draft, store = _draft(run.depot), run.store
    status = "look_back" if run.is_look_back else "published"
    store.release_memory()
    run.add({"runs": _log(run, status)})
    entries = ({} if run.is_look_back else _history(run)) | {run.run_id: run.entries}
    try:
        build_warehouse(draft, run.cache, entries, None if run.is_look_back else run.warehouse)
    except BaseException:
        discard(draft)  # On a full disk, this makes room to record the failure.
        raise
    if not run.is_look_back:
        with store.transaction():
            runs.end_run(store, run.run_id, "publishing")
            runs.record_entries(store, run.run_id, run.entries)
            for write in run.on_publish:
                write()
    try:
        release(draft, run.warehouse, progress.say)
    finally:
        run.is_published = not draft.exists()
    with store.transaction():
        runs.end_run(store, run.run_id, status)
        if not run.is_look_back:
            runs.forget_entries(store, but_for=entries)


def settle(depot: Depot, store: Store, failure: str | None = None) -> list[int]:
    """Give unfinished runs their true status, and delete what they left. Needs the depot's lock.

    Those that did not publish are `failed` if there is a `failure` to tell, and otherwise
    `interrupted`. Returns their numbers.
    """
    lost = []
    for run_id, status in runs.unfinished(store).items():
        if status == "publishing" and not _draft(depot).exists():
            runs.set_status(store, run_id, "published")
            continue
        lost.append(run_id)
        if status == "running":
            _tidy(depot, store)  # First, in case the disk is too full to write the status.
        if failure is None:
            runs.set_status(store, run_id, "interrupted")
        else:
            runs.end_run(store, run_id, "failed", failure)
    _tidy(depot, store)
    return lost


def _tidy(depot: Depot, store: Store) -> None:
    kept = runs.kept_entries(store)
    past = {entry for of_run in kept.values() for entry in of_run}
    with suppress(OSError):
        discard(_draft(depot))
        result_cache_of(depot).prune(set(kept[max(kept)]) if kept else set(), past, _WITH_HISTORY)


def _draft(depot: Depot) -> Path:
    return depot.private / "draft.duckdb"


def _history(run: Run) -> dict[int, list[str]]:
    """The earlier runs to show. One with a damaged table goes whole, lest a part pass for all."""
    wanted = runs.runs_to_keep(run.store, run.run_id, run.settings.history)
    kept = {key: of_run for key, of_run in runs.kept_entries(run.store).items() if key in wanted}
    whole = {
        run_id: of_run
        for run_id, of_run in kept.items()
        if all(run.cache.has(entry, _WITH_HISTORY) for entry in of_run)
    }
    if lost := sorted(set(kept) - set(whole)):
        run.remarks.append(
            f"The saved results of run {', '.join(map(str, lost))} are missing or damaged, and "
            "have left the history. Records and today's results are not affected."
        )
    return whole


def _log(run: Run, status: str) -> pd.DataFrame:
    """The live warehouse leaves out look backs, so that its last run is the one that it shows."""
    log = runs.all_runs(run.store)
    log = log[log["status"] != "look_back"]
    is_this = log["run_id"] == run.run_id
    return log.assign(
        status=log["status"].mask(is_this, status),
        finished_at=log["finished_at"].mask(is_this, runs.now()),
    )
