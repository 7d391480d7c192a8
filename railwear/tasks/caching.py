"""The one way for a step to cache its work: describe it as `Work`, and pass that to `cached`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import call

from railwear.analysis.results import Tables, fault, to_tables
from railwear.models.threads import in_threads
from railwear.schemas.fields import Results
from railwear.tasks import progress
from railwear.tasks.digest import digest
from railwear.tasks.faults import is_fault
from railwear.tasks.run import Run


@dataclass
class Work:
    """Results that need computing only when their inputs change.

    Parameters
    ----------
    title
        What the results are, for the message of a fault: "The due dates".
    inputs
        All that they depend on but the code: frames, settings and plain values. For a table of an
        earlier step, give `run.version_of(name)`.
    compute
        Returns the results. If they rest on other works' entries, it lists those in a table
        `pieces`, and a later run takes all of them or computes again.
    place
        Columns of `warnings`, such as `component`, that say what a fault would touch.
    load_job
        For work that may go to a Dask worker: returns the one argument of `compute`, which must
        then be a module's function. It is called only when the job's turn comes.
    is_reusable
        Says, once the results are there, whether a later run may take them.
    """

    title: str
    inputs: Sequence[object]
    compute: Callable[..., Results | Tables]
    place: Mapping[str, object] = field(default_factory=dict)
    load_job: Callable[[], object] | None = None
    is_reusable: Callable[[Tables], bool] | None = None
    entry: str = field(init=False)
    """The name of its cache entry."""

    def __post_init__(self) -> None:
        self.entry = digest(self.title, *self.inputs)


def cached(run: Run, *works: Work, threaded: bool = False) -> None:
    """Add each work's results to the run: from the result cache, or else computed and cached.

    An exception in one work becomes a `fault` in its results, and costs no other work. With
    `threaded`, jobs that go to no cluster run side by side in this process.
    """
    found = {work.entry: _entries_of(run, work) for work in works}
    jobs = [work for work in works if work.load_job and not found[work.entry]]
    answers = do_jobs(run, jobs, threaded)
    for done, work in enumerate(works):
        progress.count(f"done. {work.title}", done, len(works))
        if entries := found[work.entry]:
            run.entries += entries
        elif work.load_job:
            _keep(run, work, next(answers))
        else:
            _keep(run, work, _attempt(work.title, work.place, work.compute))


def do_jobs(run: Run, works: Sequence[Work], threaded: bool = False) -> Iterator[Tables]:
    """The results of works that have a `load_job`, in their order and without caching them."""
    mapper = in_threads if threaded and run.mapper is map else run.mapper
    return mapper(call, map(_as_job, works))


def is_cached(run: Run, work: Work) -> bool:
    """Whether `cached` would compute nothing for this work."""
    return bool(_entries_of(run, work))


def _entries_of(run: Run, work: Work) -> list[str]:
    """The work's cache entry, after those of its pieces; none unless all are undamaged."""
    if not run.cache.has(work.entry):
        return []
    pieces = [name for rows in run.cache.read([work.entry], "pieces") for name in rows["entry"]]
    return [*pieces, work.entry] if all(map(run.cache.has, pieces)) else []


def _as_job(work: Work) -> Callable[[], Tables]:
    """It catches its own fault, so a worker's traceback comes back among its results."""
    assert work.load_job
    return partial(_attempt, work.title, work.place, partial(work.compute, work.load_job()))


def _attempt(title: str, place: Mapping[str, object], compute: Callable[[], Results]) -> Tables:
    try:
        return to_tables(compute())
    except Exception as error:
        if not is_fault(error):
            raise
        return to_tables(fault(title, error, **place))


def _keep(run: Run, work: Work, tables: Tables) -> None:
    is_reusable = work.is_reusable is None or work.is_reusable(tables)
    run.keep(tables, work.entry if is_reusable else None)
