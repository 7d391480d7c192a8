"""How a file would be read, in words: what `railwear check` prints."""

import tomllib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd
from pydantic import ValidationError

from railwear.config.settings import Settings
from railwear.config.sources import Source
from railwear.config.words import counted
from railwear.intake.cells import place
from railwear.intake.claims import claim, is_match
from railwear.intake.draft import draft_setting, draft_source
from railwear.intake.identifiers import likely_twins
from railwear.intake.problems import Log, printable, some
from railwear.intake.reading import FileReading, read_file
from railwear.schemas.feeds import FEEDS

_SHOWN_PER_CAUSE = 5
_OPEN_QUESTIONS = ("encoding", "date_order", "decimal")
"""Settings that a draft may lack. Whether it merges parts is the same for any choice of them."""


@dataclass(frozen=True)
class Preview:
    """The lines to print, and whether a run would refuse the file."""

    lines: list[str]
    is_refused: bool


def preview(
    path: Path, inbox: Path, settings: Settings, *, name: str | None = None, rows: int = 10
) -> Preview:
    """Read `path` as if it were `name` below the inbox; by default, where it is or would fit."""
    inside = _below(path, inbox)
    name = name or inside or _likely_name(path, settings)
    claimed = claim(name, settings)
    lines = [_row("file", name if name == inside else f"{path}, read as inbox/{name}")]
    if name in settings.databases:
        lines = [_row("source", f"{name}, read as the result of its query")]
    reading = read_file(path, name, settings)
    if claimed:
        lines.append(_row("feed", f"{claimed.feed}, {_claimants(name, settings)}"))
    if reading.refusal is None:
        lines += [_row(label, text) for label, text in reading.found]
        return Preview(lines + _loaded(reading, rows), is_refused=False)
    source = claimed.source if claimed else None
    return Preview(lines + _refused(path, name, settings, source, reading), is_refused=True)


def _claimants(name: str, settings: Settings) -> str:
    numbers = [
        number
        for number, source in enumerate(settings.sources, 1)
        if name == source.name or any(is_match(name, pattern) for pattern in source.files)
    ]
    if not numbers:
        return "in feed form"
    unused = f" (entry {some(numbers[1:])} matches too, but only the first is used)"
    return f"by [[sources]] entry {numbers[0]}{unused if numbers[1:] else ''}"


def _refused(
    path: Path, name: str, settings: Settings, source: Source | None, reading: FileReading
) -> list[str]:
    draft, log = None, Log()
    if not reading.feed or reading.setting == "columns":
        draft = draft_source(path, name, settings, reading.feed or None, source, log)
        draft = draft and "\n".join([draft, *_trial(draft, path, name, settings)])
    elif reading.setting and not source:
        draft = draft_setting(reading.feed, name, reading.setting, reading.choices)
    lines = [_row(label, text) for label, text in log.found or reading.found]
    lines += ["", f"It would be refused: {reading.refusal}"]
    if draft:
        lines += ["", "# An entry for railwear.toml to start from. Look over each guess.", draft]
    return lines


def _trial(draft: str, path: Path, name: str, settings: Settings) -> list[str]:
    """Read the file by its draft, and warn in a comment if that merges parts."""
    try:
        source = Source.model_validate(tomllib.loads(draft)["sources"][0])
    except ValidationError:  # The file's name is no pattern below the inbox.
        return []
    for _ in range(len(_OPEN_QUESTIONS) + 1):
        reading = read_file(path, name, settings.model_copy(update={"sources": (source,)}))
        if reading.setting not in _OPEN_QUESTIONS or not reading.choices:
            break
        source = source.model_copy(update={reading.setting: reading.choices[0]})
    return [f"\n# Warning: with this entry, {warning}" for warning in _merged_parts(reading)]


def _merged_parts(reading: FileReading) -> list[str]:
    """A warning if one part has two readings at a time, as when both sides get one position."""
    if reading.feed != "inspections":
        return []
    rows = reading.rows
    key = ["component", "parameter", "vehicle", "position", "part", "date", "age", "stage"]
    if not (is_second := rows.duplicated(key)).any():
        return []
    first = next(rows[is_second].itertuples())
    names = (printable(n) for n in (first.vehicle, first.position, first.part) if pd.notna(n))
    return [
        f"one part has two readings at a time, in {counted(int(is_second.sum()), 'case')}; the "
        f"first is {first.parameter} of {' '.join(names)} on line {first.line}. Unless it was "
        "measured twice, a column that tells parts apart is not mapped: a side, axle, bogie, "
        "stage or time."
    ]


def _row(label: str, text: str) -> str:
    return f"{label:<14}{text}"


def _below(path: Path, inbox: Path) -> str | None:
    for file in (path.parent.resolve() / path.name, path.resolve()):
        if file.is_relative_to(inbox.resolve()):
            return file.relative_to(inbox.resolve()).as_posix()
    return None


def _likely_name(path: Path, settings: Settings) -> str:
    """Where a file from elsewhere would go: by its path, a source's pattern, or its header."""
    parts = path.absolute().parts[1:]
    for name in ("/".join(parts[-depth:]) for depth in (2, 1, 3)):
        if claim(name, settings):
            return name
    patterns = (PurePosixPath(p) for source in settings.sources for p in source.files)
    folders = [
        str(pattern.parent).replace("**", "*").replace("*", "any").replace("?", "x")
        for pattern in patterns
        if is_match(path.name, pattern.name)
    ]
    # A vehicle's name is all that the vehicles feed needs, so it is tried last.
    folders += sorted(FEEDS, key=lambda feed: feed == "vehicles")
    for folder in dict.fromkeys(folders):
        reading = read_file(path, f"{folder}/{path.name}", settings)
        is_loose = folder in ("vehicles", "odometer") and "unused_columns" in dict(reading.notes)
        if reading.setting != "columns" and not is_loose:
            return f"{folder}/{path.name}"
    return path.name


def _loaded(reading: FileReading, shown: int) -> list[str]:
    rows, rejected = reading.rows, reading.rejected
    lines = [_row("note", message) for _, message in reading.notes]
    lines += [_row("warning", warning) for warning in _merged_parts(reading)]
    for column in rows.columns.intersection(["vehicle", "position", "part"]):
        if twins := likely_twins(rows[column].dropna().unique()):
            pairs = some(" and ".join(map(printable, group)) for group in twins)
            lines.append(_row("note", f"likely one {column} under two names: {pairs}"))
    total = counted(reading.rows_read, "row")
    lines += ["", f"{total} read: {len(rows):,} would load, {len(rejected):,} would be rejected."]
    if len(rows) and shown:
        lines += ["", "The first rows, as understood:", _table(rows.head(shown))]
    for cause, group in rejected.groupby("cause", sort=False):
        lines += ["", f"Rejected, {cause} ({len(group):,}):"]
        lines += [
            f"  {place(None if pd.isna(row.sheet) else row.sheet, row.line)}: {row.reason}"
            for row in group.head(_SHOWN_PER_CAUSE).itertuples()
        ]
        if len(group) > _SHOWN_PER_CAUSE:
            lines.append(f"  and {len(group) - _SHOWN_PER_CAUSE:,} more")
    return lines


def _table(rows: pd.DataFrame) -> str:
    rows = rows[["sheet", "line", *rows.columns[:-2]]].dropna(axis="columns", how="all")
    columns = [[name, *map(_cell, rows[name].tolist())] for name in rows.columns]
    padded = ([cell.ljust(max(map(len, column))) for cell in column] for column in columns)
    return "\n".join("  " + "  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return f"{value:.15g}" if isinstance(value, float) else printable(str(value), 40)
