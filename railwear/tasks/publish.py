"""Publish the warehouse."""

import pandas as pd

from railwear.schemas.fields import has_history
from railwear.schemas.views import VIEWS
from railwear.tasks.run import Run
from railwear.warehouse import runs
from railwear.warehouse.publish import build_warehouse, release


def publish(run: Run) -> None:
    status = "look_back" if run.is_look_back else "published"
    draft = run.depot.private / "draft.duckdb"
    with run.store.transaction():
        runs.end_run(run.store, run.run_id, status)
        run.add({"runs": _log(run)})
        bundles = {run.run_id: run.bundles}
        if not run.is_look_back:
            runs.record_bundles(run.store, run.run_id, run.bundles, run.settings.history)
            bundles = runs.kept_bundles(run.store)
            for write in run.on_publish:
                write()
        build_warehouse(draft, run.shelf, bundles)
    release(draft, run.warehouse)
    if not run.is_look_back:
        past = {bundle for of_run in bundles.values() for bundle in of_run}
        kept = [name for name, schema in VIEWS.items() if has_history(schema)]
        run.shelf.prune(set(run.bundles), past, kept)


def _log(run: Run) -> pd.DataFrame:
    """The live warehouse leaves out look backs, so that its last run is the one that it shows."""
    log = runs.all_runs(run.store)
    return log[(log["status"] != "look_back") | (log["run_id"] == run.run_id)]
