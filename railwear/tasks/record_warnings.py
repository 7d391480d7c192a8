"""Warnings about the records as a whole. Each stands for as long as its cause does."""

import datetime as dt
import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from railwear.config.words import counted
from railwear.intake import likely_twins
from railwear.warehouse import keyless, ledger
from railwear.warehouse.names import IDENTIFIERS
from railwear.warehouse.store import Store

_MOST_OF_A_KIND = 100
_RULES = {
    "inspections": "The one nearer the limit counts",
    "events": "The one with the greater usage counts",
    "odometer": "The greater counts",
    "lives": "A failure counts before a survivor, and then the greater age",
    "vehicles": "The one with the longer service counts",
}


class RecordWarning(NamedTuple):
    """A row of `warnings`."""

    kind: str
    message: str
    file: str | None = None
    line: int | None = None
    component: str | None = None


def warnings_about_records(
    store: Store, files: pd.DataFrame, aside: pd.DataFrame | None
) -> Iterator[RecordWarning]:
    """Conflicts, vanished rows, lives that may count twice, and names that look alike."""
    if aside is not None:
        yield from _conflicts(aside[aside["why"] == "conflict"])
        yield from _vanished(store)
    if "lives" in set(files["feed"]):
        yield from _lives(store)
    yield from _twins(store)


def records_ahead(store: Store, today: dt.date) -> Iterator[RecordWarning]:
    """A warning for each file that has records dated after today."""
    for row in ledger.dated_after(store, today).itertuples():
        message = (
            f"{row.file} line {row.line}: {row.day} is after today ({counted(row.n, 'row')} of "
            "this file in the future). Such a record is left out until its day. If the date is "
            "wrong, correct it and retract the vanished row."
        )
        yield RecordWarning("future_date", message, row.file, row.line)


def _conflicts(losers: pd.DataFrame) -> Iterator[RecordWarning]:
    """One warning for each pair of files, which names the first of their conflicts."""
    for _, own in losers.groupby(["file", "by_file"], observed=True):
        row = next(own.itertuples())
        values = f" ({row.value:g} against {row.by_value:g})" if row.value != row.by_value else ""
        more = f" {len(own):,} rows conflict in all; see set_aside_records." if len(own) > 1 else ""
        rule = _RULES["events" if row.feed == "inspections" and not values else row.feed]
        if row.feed != "inspections" or not values:
            rule += " (at a tie, the other columns decide)"
        message = (
            f"{row.file} line {row.line} disagrees with {row.by_file} line {row.by_line:.0f} about "
            f"{_subject(row)}{values if row.feed == 'inspections' else ''}. {rule}: the latter."
            f"{more} Correct the wrong one, or retract its line."
        )
        yield RecordWarning("conflict", message, row.file, row.line)


def _subject(row: Any) -> str:
    labels = (row.component, row.vehicle, row.position, row.part, row.parameter, row.event)
    when = f" on {row.date:%Y-%m-%d}" if pd.notna(row.date) else ""
    return " ".join(label for label in labels if pd.notna(label)) + when


def _vanished(store: Store) -> Iterator[RecordWarning]:
    for row in ledger.vanished(store).itertuples():
        message = (
            f"{row.file}: {counted(row.n, 'row')} vanished when the file was rewritten, and "
            f"{'it still counts' if row.n == 1 else 'they still count'}. If that is wrong, as "
            f"after correcting a date, run `railwear retract {shlex.quote(row.file)} --vanished`."
        )
        yield RecordWarning("vanished_rows", message, row.file)


def _lives(store: Store) -> Iterator[RecordWarning]:
    for row in keyless.shrunken(store).itertuples():
        message = (
            f"{row.file} shrank from {row.parts_before:,} to "
            f"{counted(row.parts, 'life', 'lives')} without `part`, and only its latest version "
            "counts. If it holds only new lives, put the earlier version back under another name."
        )
        yield RecordWarning("lives_shrank", message, row.file)
    for row in keyless.overlaps(store).itertuples():
        message = (
            f"{row.file} overlaps {row.other} in {counted(row.shared, 'row')}. Lives without "
            "`part` cannot be told apart, so all count. If they are the same parts, retract one "
            "file."
        )
        yield RecordWarning("lives_overlap", message, row.file)
    for name in keyless.copies(store):
        message = (
            f"{name} is a copy of another file's lives, so they count once. If they are other "
            "parts, put both lists in one file; if not, retract the copy."
        )
        yield RecordWarning("lives_copy", message, name)
    for name in ledger.with_lives_and_events(store):
        message = (
            f"{name} has both `lives` and `events`, so a part that is in both may count twice. "
            "Keep each part in one feed."
        )
        yield RecordWarning("lives_and_events", message, component=name)


def _twins(store: Store) -> Iterator[RecordWarning]:
    on_record = ledger.all_names(store)
    # Finding the names in use takes a pass over all records, so it is made only where needed.
    for kind in (kind for kind in IDENTIFIERS if likely_twins(on_record.get(kind, ()))):
        groups = likely_twins(ledger.identifiers(store, kind))
        for group in groups[:_MOST_OF_A_KIND]:
            message = (
                f"The {kind.replace('_', ' ')} names {' and '.join(map(repr, group))} look alike "
                "but count as different. If they are one, spell it one way in the files and "
                "retract the vanished rows."
            )
            yield RecordWarning("likely_twins", message)
        if more := len(groups[_MOST_OF_A_KIND:]):
            message = f"The {kind} names look alike in {counted(more, 'more group')}."
            yield RecordWarning("likely_twins", message)
