"""Account for every file and row: the views of the ledger, and what a person should hear of."""

import json
from collections.abc import Iterator

import pandas as pd

from railwear.config.words import counted
from railwear.schemas.fields import Results, project
from railwear.schemas.views import VIEWS
from railwear.tasks.caching import Work, cached
from railwear.tasks.inbox import Survey
from railwear.tasks.record_warnings import (
    RecordWarning,
    records_ahead,
    warnings_about_records,
)
from railwear.tasks.run import Run
from railwear.warehouse import covariates, ledger, runs

READ_AGAIN = "read_again"
"""The kind of note on what an upgrade changed. It is a warning until a run has published it."""
_ROUTINE_NOTES = ("passed_over", "not_measured", "skipped", "unused_columns", "one_position")
_WAITING = "it was still being written, so it waits for the next run."
_COUNTS = ("rows_read", "rows_accepted", "rows_duplicate", "rows_rejected")


def give_account(run: Run, survey: Survey, state: str) -> None:
    """Add the ledger's views and warnings. `state` is the records' fingerprint, for the cache."""
    files = _files(run, survey)
    refused = files[(files["status"] == "refused") & files["in_inbox"]]
    run.problems += [f"Refused {row.file}: {row.message}" for row in refused.itertuples()]
    warnings = [
        *_warnings_about_files(files, runs.last_published(run.store)),
        *records_ahead(run.store, run.today),
        *_contradicted_positions(run, files),
    ]
    absent = list(_absent_covariates(run, files))
    # Before the first vehicles file, there is no heading that the settings could have misspelt.
    run.problems += [each.message for each in absent if (files["feed"] == "vehicles").any()]
    warnings += absent
    run.add({"files": project(VIEWS["files"], files), "warnings": pd.DataFrame(warnings)})
    cached(run, Work("The rejected and set-aside rows", [state], lambda: _rows(run, files)))


def _files(run: Run, survey: Survey) -> pd.DataFrame:
    files = ledger.files(run.store)
    files["notes"] = [json.loads(notes) for notes in files["notes"]]
    files["message"] = [
        refusal if isinstance(refusal, str) else "; ".join(text for _, text in notes) or None
        for refusal, notes in zip(files["refusal"], files["notes"], strict=True)
    ]
    outside = [(name, "refused", why) for name, why in survey.unreadable.items()]
    outside += [(name, "waiting", _WAITING) for name in survey.waiting]
    if not outside:
        return files
    uncopied = pd.DataFrame(outside, columns=["file", "status", "message"])
    uncopied = uncopied.assign(in_inbox=True, **dict.fromkeys(_COUNTS, 0))
    return pd.concat([files, uncopied], ignore_index=True)


def _warnings_about_files(files: pd.DataFrame, last_published: int) -> Iterator[RecordWarning]:
    for row in files.itertuples():
        if row.status in ("unclaimed", "waiting") and row.in_inbox:
            yield RecordWarning(f"{row.status}_file", f"{row.file}: {row.message}", row.file)
        if row.status != "loaded":
            continue
        if isinstance(row.refusal, str):
            message = (
                f"{row.file}: its rows count as they were first read, or `railwear retract` takes "
                f"them out. Read again, it would be refused: {row.refusal}"
            )
            yield RecordWarning("kept_as_read", message, row.file)
        for kind, text in row.notes:
            is_old_news = kind == READ_AGAIN and row.loaded_in_run <= last_published
            if kind not in _ROUTINE_NOTES and not is_old_news:
                yield RecordWarning(kind, f"{row.file}: {text}", row.file)


def _contradicted_positions(run: Run, files: pd.DataFrame) -> Iterator[RecordWarning]:
    """A log without positions is read on its own, so only here can other files contradict it."""
    loaded = files[files["status"] == "loaded"].itertuples()
    implied = [int(row.version) for row in loaded if "one_position" in dict(row.notes)]
    for row in ledger.with_other_positions(run.store, implied).itertuples() if implied else ():
        message = (
            f"{row.file} gives no position, so a vehicle was taken to have one {row.component}, "
            "but other files give it other positions. Add the position to this file, or to "
            "`constants` in its [[sources]] entry."
        )
        yield RecordWarning("implied_position", message, row.file, component=row.component)


def _absent_covariates(run: Run, files: pd.DataFrame) -> Iterator[RecordWarning]:
    found = covariates.on_record(run.store) if run.settings.covariates else set()
    loaded = files[(files["feed"] == "vehicles") & (files["status"] == "loaded")]
    unread = [
        f" In {row.file}, {text}."
        for row in loaded.itertuples()
        for kind, text in row.notes
        if kind == "unused_columns"
    ]
    for name, component in run.settings.components.items():
        for covariate in (each for each in component.covariates if each not in found):
            message = (
                f"components.{name}.covariates names '{covariate}', but no file of the vehicles "
                "feed has values in such a column, so its effect on wear is not estimated. Correct "
                "the name, add the column, or map its heading with `columns` in a [[sources]] "
                f"entry.{''.join(unread[:1])}"
            )
            yield RecordWarning("absent_covariate", message, component=name)


def _rows(run: Run, files: pd.DataFrame) -> Results:
    aside = ledger.set_aside(run.store)
    results = {"warnings": pd.DataFrame(list(warnings_about_records(run.store, files, aside)))}
    if aside is not None:
        results["set_aside_records"] = project(VIEWS["set_aside_records"], aside)
        run.remarks += _corrections(aside, run.run_id)
    return results | (_rejected(run, files) if files["rows_rejected"].any() else {})


def _rejected(run: Run, files: pd.DataFrame) -> Results:
    rejected = ledger.rejections(run.store)
    loaded = files.loc[files["status"] == "loaded", "version"]
    is_open = rejected["version"].isin(loaded) & ~rejected.pop("is_retracted").astype(bool)
    return {"rejected_rows": rejected[is_open], "past_rejected_rows": rejected[~is_open]}


def _corrections(aside: pd.DataFrame, run_id: int) -> list[str]:
    count = int(((aside["why"] == "corrected") & (aside["by_run"] == run_id)).sum())
    told = f"Corrected: {counted(count, 'row')}. The old values are in the view set_aside_records."
    return [told] if count else []
