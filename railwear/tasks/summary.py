"""What a finished run has to say, for the terminal and for Prefect's UI."""

from dataclasses import dataclass

import pandas as pd

from railwear.analysis.words import named_limit
from railwear.config.errors import ExitCode
from railwear.config.words import counted
from railwear.tasks.run import Run

_MOST_LINES = 8
_WARNINGS_OF_A_KIND = 3


@dataclass(frozen=True)
class Summary:
    """Plain lines of text, which may hold users' words, and the exit code."""

    lines: tuple[str, ...]
    exit_code: int


def summarise(run: Run) -> Summary:
    """The run's lines for a person, and its exit code."""
    lines = [
        *_records(run),
        *_over_limit(run),
        *_warnings(run),
        *_faults(run),
        *run.problems,
        *run.remarks,
        f"Warehouse: {run.warehouse}" + (" (a look back)" if run.is_look_back else ""),
    ]
    return Summary(tuple(lines), ExitCode.PROBLEMS if run.problems or run.faults else ExitCode.OK)


def _faults(run: Run) -> list[str]:
    if not run.faults:
        return []
    return [
        f"Faults in railwear: {run.faults:,}. Some results are missing, and the next run tries "
        f"again. The tracebacks are in {run.depot.fault_log}"
    ]


def _listed(lines: list[str], total: int, view: str) -> list[str]:
    more = [f"... and {total - len(lines):,} more in the view {view}"] if total > len(lines) else []
    return [f"  {line}" for line in (*lines, *more)]


def _records(run: Run) -> list[str]:
    files = run.read("files")
    new = files[files["loaded_in_run"] == run.run_id]
    rejected = run.read("rejected_rows", ["file", "line", "reason"])
    rows = new[["rows_accepted", "rows_duplicate", "rows_rejected"]].sum().astype(int)
    lines = [
        f"As of {run.as_of}: read {counted(len(new), 'new file')}; "
        f"{counted(rows['rows_accepted'], 'row')} loaded, "
        f"{counted(rows['rows_duplicate'], 'duplicate')}, {rows['rows_rejected']:,} rejected."
    ]
    if len(rejected):
        first = rejected.head(_WARNINGS_OF_A_KIND).itertuples()
        shown = [f"{row.file} line {row.line}: {row.reason}" for row in first]
        lines += [f"Rejected rows on record: {len(rejected):,}"]
        lines += _listed(shown, len(rejected), "rejected_rows")
    return lines


def _over_limit(run: Run) -> list[str]:
    latest = run.read("latest_readings")
    if latest.empty:
        return ["No part in service has a reading to check against its limit."]
    over = latest[latest["is_over_limit"]]
    if over.empty:
        files = run.read("files", ["file", "feed"])
        rejected = run.read("rejected_rows", ["file"])["file"]
        if unread := int(rejected.isin(files.loc[files["feed"] == "inspections", "file"]).sum()):
            return [f"No loaded reading is over its limit. Rejected, so not checked: {unread:,}."]
        but = " in the results that could be computed" if run.faults else ""
        return [f"Nothing is over its limit{but}."]
    count = len(over.drop_duplicates(["component", "vehicle_class", "part_id"]))
    shown = [
        f"{row.component} {_place(row.vehicle, row.position, row.part)}: {row.parameter} "
        f"{row.value:g}, {named_limit(row.limit_name, row.limit_value)}"
        + (" (suspect: measure it again)" if row.is_doubtful else "")
        for row in over.head(_MOST_LINES).itertuples()
    ]
    return [f"Parts at or over their limit: {count:,}", *_listed(shown, len(over), "alerts")]


def _place(*labels: object) -> str:
    return " ".join(str(label) for label in labels if pd.notna(label))


def _warnings(run: Run) -> list[str]:
    """Every kind of warning is shown, so that a flood of one cannot hide another."""
    warnings = run.read("warnings", ["kind", "message"])
    if warnings.empty:
        return []
    each = _WARNINGS_OF_A_KIND if len(warnings) <= _MOST_LINES else 1
    shown = warnings.groupby("kind", observed=True).head(each)["message"].tolist()
    return [f"Warnings: {len(warnings):,}", *_listed(shown, len(warnings), "warnings")]
