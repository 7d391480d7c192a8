"""From a source's settings to the tables of a file: their sheets, headers and rows."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from railwear.config.components import Component
from railwear.config.feeds import covariate_column
from railwear.config.sources import FIELDS, POSITION_PIECES, Meaning, Source
from railwear.config.words import counted
from railwear.intake.body import Body, find_body
from railwear.intake.cells import Grid, heading_key
from railwear.intake.claims import is_match
from railwear.intake.header import Header, Wanted, check_header, describe_lack, find_header
from railwear.intake.problems import IN_SOURCE, Log, Refusal, quoted, some
from railwear.schemas.feeds import FEEDS

_CLOCK = r"(?i)^(([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[ap]m)?|time|)$"


@dataclass(frozen=True)
class Table:
    """One table of a file: its cells, its header, and the rows that are records."""

    grid: Grid
    header: Header
    body: Body


def as_fields(meaning: Meaning, field: str) -> dict[str, str]:
    """A meaning as words by field; a bare word is one for `field`."""
    return meaning if isinstance(meaning, dict) else {field: meaning}


def expected_words(source: Source, components: dict[str, Component]) -> list[str]:
    """Every heading and word that the settings expect in the source's files."""
    return [
        *FEEDS[source.feed].columns,
        *(name for name in source.columns.values() if isinstance(name, str)),
        *source.values,
        *source.missing,
        *(word for words in (*source.words.values(), *source.skip.values()) for word in words),
        *components,
        *(name for component in components.values() for name in component.parameters),
    ]


def wanted_columns(
    source: Source, components: dict[str, Component], covariates: tuple[str, ...] = ()
) -> Wanted:
    """The columns that a source names, and the feed's own where it names none."""
    given = {*source.constants, *source.cells}
    given |= {name for m in source.values.values() for name in as_fields(m, "parameter")}
    implied = {
        name
        for field, words in source.words.items()
        for meaning in words.values()
        for name in as_fields(meaning, field)
        if name != field
    }
    plain = [name for name in FEEDS[source.feed].columns if name not in {*given, *source.columns}]
    placed = {*given, *implied, *source.columns}
    has_pieces = "axle" in FIELDS[source.feed] and "position" not in placed
    is_open = source.feed == "inspections" and not source.values and "parameter" not in given
    parameters = [name for component in components.values() for name in component.parameters]
    if any(only_position(component, source.feed) for component in components.values()):
        implied.add("position")
    return Wanted(
        named=source.columns,
        measured=tuple(source.values),
        plain=tuple(name for name in plain if name != "value" or not source.values),
        further={covariate_column(n): n for n in covariates if covariate_column(n) not in placed},
        pieces=tuple(name for name in ("axle", "side") if has_pieces and name not in placed),
        parameters=tuple(parameters) if is_open else (),
        lacking=lambda found: _lacking(source.feed, {*found, *given, *implied}),
        line=source.header_row,
        depth=source.header_rows,
    )


def only_position(component: Component, feed: str) -> str | None:
    """The position that a record may leave out, because a vehicle has one such part.

    The settings say so by listing one position. A log of events is also taken at its word where
    they list none, and nothing is measured on the component.
    """
    if len(component.positions) == 1:
        return component.positions[0]
    return (
        "1" if feed == "events" and not component.positions and not component.parameters else None
    )


def _lacking(feed: str, found: Collection[str]) -> list[str]:
    have = {*found, *(["position"] if set(POSITION_PIECES) & set(found) else [])}
    lacking = [n for n, c in FEEDS[feed].columns.items() if not c.nullable and n not in have]
    if feed == "inspections" and "part" not in have:
        lacking += [f"{name} (or part)" for name in ("vehicle", "position") if name not in have]
    if feed == "inspections" and not have & {"date", "age"}:
        lacking.append("date (or age)")
    if feed == "odometer" and not have & {"odometer", "hours"}:
        lacking.append("odometer (or hours)")
    return lacking


def find_tables(grids: list[Grid], source: Source, wanted: Wanted, log: Log) -> list[Table]:
    """The table of each sheet that has the wanted columns."""
    headers = [(grid, find_header(grid, wanted)) for grid in _chosen(grids, source, log)]
    if not headers:
        raise Refusal("it shows no table. Copy it again, or unhide the sheet that has one.")
    lacking = [(grid, header) for grid, header in headers if header.lacking]
    if len(lacking) == len(headers) or (lacking and _are_named(source, lacking)):
        grid, header = max(lacking, key=lambda pair: len(pair[1].columns))
        raise Refusal(
            f"{describe_lack(grid, header)}. Correct the header, or set `columns` or `constants` "
            f"{IN_SOURCE}; `railwear check` on the file drafts one.".replace("?.", "?"),
            "columns",
        )
    for grid, header in lacking:
        _pass_over(grid, header, log)
    return [
        _table(
            grid,
            replace(_with_time(grid, header, source), filled_down=source.fill_down),
            wanted,
            log,
        )
        for grid, header in headers
        if not header.lacking
    ]


def _with_time(grid: Grid, header: Header, source: Source) -> Header:
    """Take a column called `time` as the time of day, if a clock is all that it shows."""
    if "date" not in header.fields or "time" in {*header.fields, *source.constants, *source.cells}:
        return header
    for index, heading in enumerate(header.headings):
        if heading_key(heading) == "time" and index not in header.columns:
            cells = grid.columns[index].take(slice(header.rows.stop, None))
            if cells.matching(_CLOCK).all():
                return replace(header, fields=header.fields | {"time": index})
    return header


def _pass_over(grid: Grid, header: Header, log: Log) -> None:
    size = counted(int(grid.filled().sum()), "row")
    figures = sum(int(column.matching(r"^-?\d+([.,]\d+)?\W?$").sum()) for column in grid.columns)
    if len(header.columns) > 1 or figures > 10:
        log.note("sheet_not_read", f"{size} not read: {describe_lack(grid, header)}")
    else:
        log.note("passed_over", f"passed over sheet {quoted(grid.sheet or '')}, {size} of notes")


def _are_named(source: Source, lacking: list[tuple[Grid, Header]]) -> bool:
    return any(grid.sheet in source.sheets for grid, _ in lacking)


def _chosen(grids: list[Grid], source: Source, log: Log) -> list[Grid]:
    names = [grid.sheet for grid in grids if grid.sheet is not None]
    grids = [grid for grid in grids if grid.filled().any()]
    if source.sheets and names:
        chosen = [g for g in grids if any(is_match(g.sheet or "", p) for p in source.sheets)]
        if not chosen:
            raise Refusal(
                f"none of its sheets ({some(map(quoted, names))}) is "
                f"{some(map(quoted, source.sheets))}. Correct `sheets` {IN_SOURCE}."
            )
        return chosen
    if hidden := [quoted(grid.sheet or "") for grid in grids if grid.hidden]:
        log.note(
            "sheet_not_read",
            f"passed over the hidden {some(hidden)}. To read a hidden sheet, name it in `sheets`.",
        )
    return [grid for grid in grids if not grid.hidden]


def _table(grid: Grid, header: Header, wanted: Wanted, log: Log) -> Table:
    check_header(grid, header, wanted)
    _describe(grid, header, log)
    body = find_body(grid, header, log)
    sound = body.rows[body.sound]
    unused = [
        header.label(index)
        for index, column in enumerate(grid.columns)
        if index not in header.columns and column.filled()[sound].any()
    ]
    if unused:
        log.note("unused_columns", f"not read, since no field is mapped to it: {some(unused, 20)}")
    pieces = {"side", "bogie"} if "axle" in header.fields else {"side"}
    for piece in sorted(pieces & set(map(heading_key, unused))):
        log.note(
            f"unused_{piece}",
            f"its column `{piece}` is not read. Unless the position tells the parts apart without "
            f'it, add `columns = {{ {piece} = "{piece}" }}` {IN_SOURCE}.',
        )
    if absent := [quoted(name) for name in wanted.measured if name not in header.measured]:
        where = "the file" if grid.sheet is None else f"sheet {quoted(grid.sheet)}"
        log.note("absent_columns", f"`values` names {some(absent)}, which {where} does not have")
    return Table(grid, header, body)


def _describe(grid: Grid, header: Header, log: Log) -> None:
    if header.rows and grid.lines[header.rows.start]:
        more = f" to {grid.lines[header.rows[-1]]}" if len(header.rows) > 1 else ""
        log.find("header row", grid.place(header.rows.start) + more)
    mapping = ", ".join(f"{name} = {header.label(i)}" for name, i in header.fields.items())
    if all(header.headings[i] == name for name, i in header.fields.items()):
        mapping = f"{', '.join(header.fields)}, each from the column of that name"
    if ("mapping", mapping) not in log.found:
        log.find("mapping", mapping)
