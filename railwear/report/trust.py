"""Whether the records behind this report can be trusted, in a few words."""

from typing import NamedTuple

from railwear.config.words import counted
from railwear.report import words as w
from railwear.report.context import ReportContext
from railwear.warehouse.published import Row

UNREAD = {
    "refused": "refused",
    "unclaimed": "in no feed's folder",
    "waiting": "still being written",
}
_MANY_REJECTED = 0.05
_STALE_DAYS = 90
_GRAVE_WARNINGS = {
    "internal_error": "A calculation failed, so some results are missing.",
    "off_scale": "Some readings are far from both their nominal value and their limit.",
    "poor_coverage": "Some forecasts proved unreliable when tried on the past.",
}


class Verdict(NamedTuple):
    """What the report says of its records."""

    tone: str
    headline: str
    problems: list[str]
    """What makes the results incomplete or out of date."""
    facts: list[str]


def judge(context: ReportContext) -> Verdict:
    """Sum up unread files, rejected rows, warnings and the latest arrivals."""
    loaded = context.view("files", status="loaded")
    fresh = [file for file in loaded if file.loaded_in_run == context.run.run_id]
    rejected = _total(context, "rejected")
    problems = [*_unread(context), *_spoilt(loaded), *_other_problems(context)]
    warnings = _total(context, "warning")
    facts = [
        _arrivals(fresh, loaded),
        rejected and f"{counted(rejected, 'rejected row')} on record",
        warnings and f"{counted(warnings, 'warning')} to look at",
        *_newest(context),
        *_instruments(context),
        *_lost_runs(context),
    ]
    if problems:
        tone, headline = "bad", "Not all of it"
    elif not any(file.rows_read for file in loaded):
        tone, headline = "none", "No records yet"
    elif not fresh:
        tone, headline = "none", "Nothing new arrived"
    elif rejected:
        tone, headline = "good", f"Yes, but for {counted(rejected, 'row')}"
    else:
        tone, headline = "good", "Yes, with warnings" if warnings else "Yes"
    return Verdict(tone, headline, problems, [fact for fact in facts if fact])


def unread_files(context: ReportContext, status: str) -> list[Row]:
    """The files with this status that are still in the inbox."""
    return [file for file in context.view("files", status=status) if file.in_inbox]


def _total(context: ReportContext, family: str) -> int:
    return sum(rows[0].total for rows in context.flaws(family).values())


def _names(files: list[Row]) -> str:
    return _first_two([file.file for file in files])


def _first_two(names: list[str]) -> str:
    more = [f"{len(names) - 2:,} more"] if len(names) > 2 else []
    return w.listed([*names[:2], *more])


def _unread(context: ReportContext) -> list[str]:
    return [
        f"{counted(len(files), 'file')} {phrase}: {_names(files)}."
        for status, phrase in UNREAD.items()
        if (files := unread_files(context, status))
    ]


def _spoilt(loaded: list[Row]) -> list[str]:
    files = [
        file
        for file in loaded
        if file.in_inbox and (file.rows_rejected or 0) > _MANY_REJECTED * (file.rows_read or 0)
    ]
    if not files:
        return []
    return [f"Over {w.percent(_MANY_REJECTED)} of the rows were rejected in {_names(files)}."]


def _other_problems(context: ReportContext) -> list[str]:
    files = unread_files(context, "refused")
    health = [
        alert.message
        for alert in context.alerts
        if alert.component is None
        if not (alert.rule == "file_refused" and any(f.file in alert.message for f in files))
    ]
    kinds = set(context.flaws("warning"))
    if any(each.poor for each in context.tested.values()):
        kinds.add("poor_coverage")
    return health[:3] + [said for kind, said in _GRAVE_WARNINGS.items() if kind in kinds]


def _arrivals(fresh: list[Row], loaded: list[Row]) -> str:
    if fresh:
        rows = sum(file.rows_accepted or 0 for file in fresh)
        return f"{counted(len(fresh), 'file')} read in this run, {counted(rows, 'row')} loaded"
    if loaded:
        return "No new or changed file since the last run"
    return "Put files in the inbox, and run again"


def _newest(context: ReportContext) -> list[str]:
    days = [row.newest for row in context.reading_counts.values() if row.newest]
    if not days:
        return []
    age = (context.run.as_of - max(days)).days
    return [f"Newest reading: {w.day(max(days))}" + (f", {age:,} days ago" * (age > _STALE_DAYS))]


def _instruments(context: ReportContext) -> list[str]:
    """A bias is a fact and no problem, since the forecasts allow for it."""
    rows = context.view("instruments", status="reads_off")
    names = list(dict.fromkeys(row.instrument or "the unnamed instrument" for row in rows))
    return [f"Reads off, and is allowed for: {_first_two(names)}"] if names else []


def _lost_runs(context: ReportContext) -> list[str]:
    earlier = [run for run in context.view("runs") if run.run_id < context.run.run_id]
    last = max((run.run_id for run in earlier if run.status == "published"), default=0)
    lost = sum(run.run_id > last for run in earlier)
    return [f"{counted(lost, 'run')} did not finish before this one"] if lost else []
