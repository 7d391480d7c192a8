"""Fit wear and forecast each part, for the groups whose histories have changed."""

from railwear.analysis.histories.tables import Group
from railwear.analysis.wear import WearJob, analyse_wear
from railwear.tasks.digest import digest
from railwear.tasks.histories import GROUP_TABLES
from railwear.tasks.run import Run


def fit_wear(run: Run) -> None:
    settings = run.settings
    groups = {
        digest("wear", key, settings.gammas, settings.confidence): (name, vehicle_class, key)
        for name, vehicle_class, key in run.read("groups").itertuples(index=False)
    }
    changed = [bundle for bundle in groups if not run.shelf.has(bundle)]
    jobs = (_load_job(run, *groups[bundle]) for bundle in changed)
    for bundle, tables in zip(changed, run.mapper(analyse_wear, jobs), strict=True):
        run.shelf.put(bundle, tables)
    run.bundles.extend(groups)


def _load_job(run: Run, name: str, vehicle_class: str, key: str) -> WearJob:
    frames = [run.read(f"{key}-{table}") for table in GROUP_TABLES]
    draft = Group(name, vehicle_class, run.settings.components[name], *frames)
    return WearJob(draft, run.settings.gammas, run.settings.confidence)
