"""Fit wear and forecast each part, for the classes whose histories have changed.

A class is one job. A large one is fitted here on a sample, and each of its pieces is then a job.
"""

from dataclasses import replace
from functools import partial

import pandas as pd

from railwear.analysis import division
from railwear.analysis.forecast.instruments import pool_instruments
from railwear.analysis.limits import unused_entries
from railwear.analysis.results import Tables, merge, to_tables
from railwear.analysis.wear import JoinedPieces, WearJob, analyse_wear, fit_sample
from railwear.models.arrays import Ints
from railwear.schemas.fields import Results
from railwear.schemas.tables.forecast import CLASS_INSTRUMENTS
from railwear.tasks import progress
from railwear.tasks.caching import Work, cached, do_jobs, is_cached
from railwear.tasks.digest import digest
from railwear.tasks.drafts import StoredDraft
from railwear.tasks.run import Run


def fit_wear(run: Run) -> None:
    """One work for each component and vehicle class. Its `key` is a digest of its histories."""
    run.store.release_memory()
    groups = run.read("groups", ["component", "vehicle_class", "key"])
    cached(run, *(_work(run, *row) for row in groups.itertuples(index=False)))
    inputs = run.version_of("class_instruments"), run.settings.confidence
    cached(run, Work("The instruments", inputs, partial(_instruments, run)))
    classes = groups.groupby("component", observed=True)["vehicle_class"]
    components = run.settings.components
    if unused := merge(unused_entries(name, components[name], set(own)) for name, own in classes):
        run.add(unused)


def _instruments(run: Run) -> Results:
    by_class = run.read("class_instruments", list(CLASS_INSTRUMENTS.columns))
    return pool_instruments(by_class, run.settings.confidence)


def _work(run: Run, name: str, vehicle_class: str, key: str) -> Work:
    settings, draft = run.settings, partial(StoredDraft, run, name, vehicle_class, key)
    whole = Work(
        f"The wear of {name} (class {vehicle_class})",
        inputs=(key, settings.gammas, settings.confidence),
        compute=analyse_wear,
        place={"component": name, "vehicle_class": vehicle_class},
        load_job=lambda: WearJob(draft().whole(), settings.gammas, settings.confidence),
    )
    if is_cached(run, whole) or draft().most_readings() <= division.WHOLE_READINGS:
        return whole
    return replace(whole, compute=lambda: _in_pieces(run, whole, draft()), load_job=None)


def _in_pieces(run: Run, whole: Work, draft: StoredDraft) -> Tables:
    """Add the pieces' results to the run, and return those of the class."""
    settings = run.settings
    component = settings.components[str(whole.place["component"])]
    divided = division.divide_class(component, draft.parts(), draft.counts())
    if divided is None:
        return next(do_jobs(run, [whole]))
    sample, is_core = divided.take_sample(draft.load)
    fleet, fits = fit_sample(WearJob(sample, settings.gammas, settings.confidence), is_core)
    del sample

    def job(parts: Ints) -> WearJob:
        return WearJob(divided.piece(draft.load, parts), settings.gammas, settings.confidence, fits)

    works = [replace(whole, load_job=partial(job, parts)) for parts in divided.pieces]
    joined, entries = JoinedPieces(), []
    for number, tables in enumerate(do_jobs(run, works, threaded=True)):
        progress.count(f"pieces done. {whole.title}", number + 1, len(works))
        entries.append(digest(whole.entry, number, joined.parts))
        run.keep(joined.take(tables), entries[-1])
    entries.append(digest(whole.entry, "joined"))
    run.keep(to_tables(joined.of_class()), entries[-1])
    return fleet | to_tables({"pieces": pd.DataFrame({"entry": entries})})
