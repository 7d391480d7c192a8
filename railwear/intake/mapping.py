"""From a file's tables to records in feed form, still as text."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from railwear.config.sources import POSITION_PIECES, Meaning, Source
from railwear.config.words import counted
from railwear.intake.cells import STORED, Cells, Grid, Indices, Mask, word_key
from railwear.intake.layout import Table, as_fields
from railwear.intake.missing import is_not_available, marked, without_marks
from railwear.intake.numbers import NOTHING
from railwear.intake.problems import IN_SOURCE, Log, Refusal, quoted, some

_DITTO = r'(?i)^(["〃]|-+ ?(//|"|«|») ?-+|ditto|то же)$'
# A blank is filled only while these stay the same: a new vehicle never gets the last one's km.
_OWNERS = {
    "odometer": ("vehicle", "date"),
    "hours": ("vehicle", "date"),
    "time": ("date",),
    "age": ("vehicle", "part", "date"),
    "part": ("vehicle", "bogie", "axle", "position"),
    **dict.fromkeys((*POSITION_PIECES, "in_service", "withdrawn"), ("vehicle",)),
}


@dataclass(frozen=True)
class Records:
    """Text by field, with the table and the grid row that each record came from."""

    fields: dict[str, Cells]
    tables: Indices
    rows: Indices

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Cells:
        return self.fields[name] if name in self.fields else Cells.same("", len(self))

    def take(self, which: Indices | Mask) -> Self:
        fields = {name: cells.take(which) for name, cells in self.fields.items()}
        return type(self)(fields, self.tables[which], self.rows[which])

    def without(self, rows: Mask) -> Self:
        return self.take(~rows) if rows.any() else self

    def changed(self, fields: dict[str, Cells]) -> Self:
        return replace(self, fields=self.fields | fields)

    @classmethod
    def concat(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        names = dict.fromkeys(name for part in parts for name in part.fields)
        return cls(
            {name: Cells.concat([part[name] for part in parts]) for name in names},
            np.concatenate([part.tables for part in parts]),
            np.concatenate([part.rows for part in parts]),
        )


def to_records(tables: list[Table], source: Source, log: Log) -> Records:
    """One record for each sound row, or for each measured cell of a wide table."""
    parts = [_records(table, number, source, log) for number, table in enumerate(tables)]
    records = _translated(Records.concat(parts), source)
    fields = {name: cells.used() for name, cells in records.fields.items()}
    return records.changed(without_marks(fields, source))


def _records(table: Table, number: int, source: Source, log: Log) -> Records:
    grid, rows = table.grid, table.body.rows
    which = _as_slice(rows)
    fields = {name: grid.columns[i].take(which) for name, i in table.header.fields.items()}
    fields = _filled_down(fields, source.fill_down)
    for name, text in source.constants.items():
        fields[name] = Cells.same(text.replace("{sheet}", grid.sheet or "").strip(), len(rows))
    for name, address in source.cells.items():
        fields[name] = Cells.same(_cell_at(grid, address, name), len(rows))
    records = Records(fields, np.broadcast_to(np.int32(number), len(rows)), rows)
    records = _unskipped(records.without(~table.body.sound), source, log)
    if table.header.measured:
        return _melted(records, table, source, log)
    unmeasured = marked(records["value"], source.missing)
    if count := int(unmeasured.sum()):
        log.note("not_measured", f"passed over {counted(count, 'row')} marked as not measured")
    return records.without(unmeasured)


def _as_slice(rows: Indices) -> Indices | slice:
    """The same rows as a slice if they have no gaps, which saves a copy of every column."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return slice(rows[0], rows[-1] + 1)
    return rows


def _cell_at(grid: Grid, address: str, name: str) -> str:
    letters = address.upper().rstrip("0123456789")
    column = sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters))) - 1
    rows = np.flatnonzero(grid.lines == int(address[len(letters) :]))
    if len(rows) and column < len(grid.columns) and (text := grid.columns[column][rows[0]]):
        return str(text)
    sheet = "" if grid.sheet is None else f" of sheet {quoted(grid.sheet)}"
    raise Refusal(
        f"cell {address}{sheet}, which should hold the {name}, is empty. "
        f"Fill it in, or correct `cells` {IN_SOURCE}."
    )


def _filled_down(fields: dict[str, Cells], names: tuple[str, ...]) -> dict[str, Cells]:
    fields = dict(fields)
    order = ("vehicle", "date", *POSITION_PIECES, "part", *names)
    for name in dict.fromkeys(n for n in order if n in names and n in fields):
        cells = fields[name]
        stops = cells.filled() & ~cells.matching(_DITTO)
        for owner in (fields[n] for n in _OWNERS.get(name, ()) if n in fields):
            codes = owner.map(word_key).codes
            stops[1:] |= codes[1:] != codes[:-1]
        above = np.maximum.accumulate(np.where(stops, np.arange(len(cells)), 0))
        fields[name] = cells.take(above)
    return fields


def _unskipped(records: Records, source: Source, log: Log) -> Records:
    for name, words in source.skip.items():
        skipped = records[name].among(words)
        if count := int(skipped.sum()):
            log.note("skipped", f"passed over {counted(count, 'row')} by their {name}, as set")
        records = records.without(skipped)
    return records


def _melted(records: Records, table: Table, source: Source, log: Log) -> Records:
    """A record for each cell that holds a measurement, row by row from left to right."""
    parts, unmeasured, unavailable = [], 0, np.zeros(len(records), bool)
    for heading, column in sorted(table.header.measured.items(), key=lambda item: item[1]):
        values = table.grid.columns[column].take(records.rows)
        meaning = as_fields(source.values.get(heading, heading), "parameter")
        described = ", ".join(f"{name} = {word}" for name, word in meaning.items())
        if (found := ("values", f"{table.header.label(column)}: {described}")) not in log.found:
            log.find(*found)
        fields = {name: Cells.same(word, len(records)) for name, word in meaning.items()}
        absent = values.matching(NOTHING) | marked(values, source.missing)
        unmeasured += int((absent & values.filled()).sum())
        errors = is_not_available(values) & ~absent
        absent, unavailable = absent | errors, unavailable | errors
        parts.append(records.changed(fields | {"value": values}).without(absent))
    melted = Records.concat(parts)
    if unmeasured:
        log.note(
            "not_measured", f"passed over {counted(unmeasured, 'cell')} marked as not measured"
        )
    if unavailable.any():
        log.note(
            "error_cells",
            f"{table.grid.places(records.rows[unavailable])}: a measurement is the error #N/A, and "
            f"was passed over. If that means 'not measured', list it in `missing` {IN_SOURCE}.",
        )
    if len(empty := np.setdiff1d(records.rows, melted.rows)):
        log.note(
            "not_measured",
            f"passed over {counted(len(empty), 'row')} with no measurement: "
            + some([*map(table.grid.place, empty[:5]), *["…"] * (len(empty) > 5)]),
        )
    return melted.take(np.argsort(melted.rows, kind="stable"))


def _translated(records: Records, source: Source) -> Records:
    """Apply the word maps. Each looks at the file's own words, not at another map's result."""
    result = records
    for name, words in source.words.items():
        cells = records[name]
        meanings = _meanings(cells, words, name)
        for target in dict.fromkeys(field for meaning in meanings for field in meaning):
            applies = cells.where(np.array([target in meaning for meaning in meanings], bool))
            said = cells.spelled([meaning.get(target, "") for meaning in meanings])
            result = result.changed({target: result[target].replaced(applies, said)})
    return result


def _meanings(cells: Cells, words: dict[str, Meaning], name: str) -> list[dict[str, str]]:
    loose = {word_key(word): meaning for word, meaning in sorted(words.items())}
    texts = (text.removesuffix(STORED) for text in cells.texts.to_pylist())
    return [as_fields(words.get(text, loose.get(word_key(text), {})), name) for text in texts]
