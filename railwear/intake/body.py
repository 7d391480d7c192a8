"""Which rows below a header are records, and which of those are malformed."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railwear.intake.cells import Grid, Indices, Mask, heading_key
from railwear.intake.header import Header
from railwear.intake.problems import Log, Refusal, counted, quoted, some

_NUMBERS = ("value", "odometer", "hours", "age", "count", "entry_age", "last_good_age")
_DATES = ("date", "in_service", "withdrawn")
_WORDS = ("component", "parameter", "event", "status")
_SUMMARY = (
    r"(?i)^(#+ |((grand |sub-?)?totals?|sum|average|mean|page|end of|итого|всего|среднее|общо|"
    r"всичко|всього|разом|summe|gesamt|mittelwert|seite|razem|suma|celkem|spolu|ukupno|totale|"
    r"totaal|moyenne|összesen|toplam|jami)([\s:(]|$))"
)
_FOOTER_ROWS = 50

Fault = tuple[str, str]
"""A cause and a reason."""


@dataclass(frozen=True)
class Body:
    rows: Indices
    """The records, as indices into the grid."""
    faults: dict[int, Fault]
    """Those among them whose cells cannot be trusted."""

    @property
    def sound(self) -> Mask:
        """For each record, whether it has no fault."""
        return ~np.isin(self.rows, list(self.faults))


def find_body(grid: Grid, header: Header, log: Log, numeric: tuple[str, ...] = ()) -> Body:
    """Pass over blank rows, titles, repeated headers, totals and footers, and say so."""
    measures = [c for name, c in header.fields.items() if name in (*_NUMBERS, *numeric)]
    measures += header.measured.values()
    keep = grid.filled()
    _tell(grid, np.flatnonzero(keep[: header.rows.start]), "above the header", log)
    keep[: header.rows.stop] = False
    for what, find in (
        ("repeating the header", lambda: _repeated_headers(grid, header, keep)),
        ("of totals or remarks", lambda: _summaries(grid, header, keep)),
        ("below the table", lambda: _footers(grid, header, keep, measures)),
    ):
        rows = find()
        _tell(grid, rows, what, log)
        keep[rows] = False
    faults = _overflowing(grid, header, keep, measures)
    faults |= {
        row: ("malformed line", f"{fault}. Correct the file and run again.")
        for row, fault in grid.faults.items()
        if keep[row]
    }
    rows = np.flatnonzero(keep).astype(np.int32)
    if grid.ends_open and len(rows) and rows[-1] == len(grid) - 1:
        faults |= _cut_off(grid, header, rows, measures, log)
    return Body(rows, faults)


def _tell(grid: Grid, rows: Indices, what: str, log: Log) -> None:
    if len(rows):
        shown = (
            f"{grid.place(row)} {quoted(' '.join(filter(None, grid.row(row))))}" for row in rows[:3]
        )
        more = ", …" if len(rows) > 3 else ""
        log.note(
            "passed_over", f"passed over {counted(len(rows), 'line')} {what}: {some(shown)}{more}"
        )


def _repeated_headers(grid: Grid, header: Header, keep: Mask) -> Indices:
    originals = [grid.row(row) for row in header.rows]
    words = pc.utf8_lower(pa.array([c for row in originals for c in row if c], pa.string()))
    hits = np.zeros(len(grid), np.int16)
    others = np.zeros(len(grid), bool)
    for column in (grid.columns[i] for i in header.columns):
        known = column.where(np.asarray(pc.is_in(pc.utf8_lower(column.texts), words), bool))
        hits += known
        others |= column.filled() & ~known
    whole = ~others & (hits >= min(2, len(header.columns)))
    rows = np.flatnonzero(keep & (whole | (hits > max(2, len(header.columns) / 2))))
    known_rows = [[heading_key(row[i]) for i in header.columns] for row in originals]
    for row, cells in zip(rows, grid.rows(rows), strict=True):
        if [heading_key(cells[i]) for i in header.columns] not in known_rows:
            raise Refusal(
                f"{grid.place(row)} starts a second table with its columns in another order. "
                "Put each table in a file or sheet of its own."
            )
    return rows


def _summaries(grid: Grid, header: Header, keep: Mask) -> Indices:
    """Rows that open with a word such as 'Total', and have no date or word of a record."""
    found = np.zeros(len(grid), bool)
    seen = np.zeros(len(grid), bool)
    for column in grid.columns:
        found |= ~seen & column.matching(_SUMMARY)
        seen |= column.filled()
        if seen[keep].all():
            break
    if not found.any():
        return np.flatnonzero(found)
    for name, index in header.fields.items():
        column = grid.columns[index]
        if name in _DATES:
            found &= ~column.matching(r"\d{5}|\d+\D+\w+\D+\d+") | column.matching(_SUMMARY)
        elif name in _WORDS:
            found &= ~column.matching(r"\pL") | column.matching(_SUMMARY)
    return np.flatnonzero(found & keep)


def _footers(grid: Grid, header: Header, keep: Mask, measures: list[int]) -> Indices:
    """The last rows, as far up as they hold prose and no figure in a column of figures."""
    figures = [*measures, *(c for name, c in header.fields.items() if name in _DATES)]
    last = np.flatnonzero(keep)[-_FOOTER_ROWS:]
    start = len(last)
    while start and last[start - 1] not in grid.faults:
        cells = grid.row(int(last[start - 1]))
        texts = [cell for cell in cells if cell]
        if measures:
            in_use = sum(bool(cells[column]) for column in header.columns)
            is_footer = in_use <= max(1, len(header.columns) / 2) and _is_prose(texts[0], 2)
        else:  # A name alone can be a whole record here, so it takes more to rule one out.
            is_footer = len(texts) == 1 and _is_prose(texts[0], 4)
        if not is_footer or any(re.fullmatch(r"[-+]?\d[\d\W]*", cells[c]) for c in figures):
            break
        start -= 1
    return last[start:]


def _is_prose(text: str, words: int) -> bool:
    if re.search(r"___|---|===|\*\*\*|[^\W\d]:(\s|$)", text):
        return True
    return len(text.split()) >= words and bool(re.search(r"[^\W\d]{3}", text))


def _overflowing(grid: Grid, header: Header, keep: Mask, measures: list[int]) -> dict[int, Fault]:
    """Rows with more cells than the header, as when a decimal comma splits a number in two."""
    if grid.widths is None or not keep.any():
        return {}
    width = int(grid.widths[header.rows.stop - 1] if header.rows else np.median(grid.widths[keep]))
    named = max([*header.columns, *(i for i, text in enumerate(header.headings) if text)]) + 1
    beyond = np.zeros(len(grid), bool)
    for column in grid.columns[max(width, named) :]:
        beyond |= column.filled()
    if grid.separator == ",":
        suspect = grid.widths > width
        if header.rows and named < len(grid.columns):
            suspect |= grid.columns[named].filled()
        for index in measures if suspect.any() else ():
            left, right = grid.columns[index : index + 2]
            split = left.matching(r"^[-+]?\d+$") & right.matching(r"^\d+(\.\d+)?$")
            beyond |= suspect & split & _is_unusual(grid, keep, named, index)
    elif grid.separator == " ":
        beyond |= grid.widths != width
    return {
        int(row): (
            "wrong number of cells",
            f"the row has {counted(int(grid.widths[row]), 'cell')} and the header has {named}. "
            f"Put quotes round any cell that holds '{grid.separator}', and run again.",
        )
        for row in np.flatnonzero(beyond & keep)
    }


def _is_unusual(grid: Grid, keep: Mask, named: int, column: int) -> Mask:
    """Rows that are longer than most, or in which `column` runs on under no heading."""
    assert grid.widths is not None
    return (grid.widths > np.median(grid.widths[keep])) | (column + 1 == named)


def _cut_off(
    grid: Grid, header: Header, rows: Indices, measures: list[int], log: Log
) -> dict[int, Fault]:
    """Report a last line that has no line end and is shorter than those above it."""
    last, above = int(rows[-1]), rows[-201:-1]
    advice = "If the file was copied in part, copy it again; if not, end the line with Enter."
    message = f"{grid.place(last)} has no line end and looks cut off"
    certain = last in grid.faults
    if grid.widths is not None and not certain:
        usual = grid.widths[above].min() if len(above) else grid.widths[header.rows.start]
        certain = bool(grid.widths[last] < usual)
        column = int(grid.widths[last]) - 1
        if not certain and len(above) and column in header.columns:
            cell = grid.columns[column][last]
            others = [text for text in grid.columns[column].take(above).array().to_pylist() if text]
            if not _is_stump(cell, others, column in measures):
                return {}
            message += f" at {quoted(cell)}"
            digits = min(map(_whole_digits, others))
            certain = column in measures and len(others) >= 5 and _whole_digits(cell) < digits
        elif not certain:
            return {}
    elif not certain:
        return {}
    log.note("cut_off", f"{message}, and was {'rejected' if certain else 'read as is'}. {advice}")
    return {last: ("cut-off line", f"the line looks cut off. {advice}")} if certain else {}


def _is_stump(cell: str, others: list[str], is_number: bool) -> bool:
    if not cell or not others or cell in others:
        return False
    if is_number or cell[0].isdigit():
        return len(cell) < min(map(len, others)) or cell[-1] in ".,"
    return any(other.startswith(cell) for other in others)


def _whole_digits(text: str) -> int:
    return len(re.split(r"[.,]", text)[0])
