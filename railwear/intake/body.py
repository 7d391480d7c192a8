"""Which rows below a header are records, and which are something else."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railwear.config.feeds import of_kind
from railwear.config.words import counted
from railwear.intake.cells import Grid, Indices, Mask, heading_key
from railwear.intake.faults import Fault, cut_off, overflowing, short, unsplit
from railwear.intake.formats.unpack.sheet import UNCALCULATED
from railwear.intake.header import Header
from railwear.intake.missing import is_error
from railwear.intake.problems import Log, Refusal, quoted, some
from railwear.intake.totals import labelled_totals, totals_by_arithmetic

_NUMBERS = of_kind("number", "count")
_DATES = of_kind("date")
_LABEL = re.compile(r"___|---|===|\*\*\*|[^\W\d]:(\s|$)")
_DATE = r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}"
_FOOTER_ROWS = 50
_UNIT = re.compile(r"(?i)[(\[]?(mm|km|h|hours|мм|км|ч|[-–—]|[dmy]{2,4}(\W[dmy]{2,4}){2})?[)\]]?")


@dataclass(frozen=True)
class Body:
    """The rows of a table that are records."""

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
    dated = [column for name, column in header.fields.items() if name in _DATES]
    keep = grid.filled()
    keep[list(grid.faults)] = True
    above = np.flatnonzero(keep[: header.rows.start])
    like_records = any(_is_like_record(cells, header) for cells in grid.rows(above[:200]))
    _tell(grid, above, "above the header", log, "rows_not_read" if like_records else "passed_over")
    keep[: header.rows.stop] = False

    def pass_over(rows: Indices, what: str, kind: str = "passed_over") -> None:
        _tell(grid, rows, what, log, kind)
        keep[rows] = False

    pass_over(_legend(grid, header, keep), "of units or column numbers")
    pass_over(_rulings(grid, keep), "of ruling")
    pass_over(_repeated_headers(grid, header, keep), "repeating the header")
    pass_over(_empty_forms(grid, header, keep, measures), "with nothing but a formula's error")
    pass_over(labelled_totals(grid, header, keep, dated), "of totals or remarks")
    pass_over(_footers(grid, header, keep, measures, dated), "below the table")
    totals = totals_by_arithmetic(grid, header, keep, measures, dated)
    pass_over(totals.named, "of totals")
    pass_over(totals.unnamed, "taken for totals or averages of other lines", "likely_totals")
    if len(totals.possible):
        log.note(
            "likely_totals",
            f"{grid.places(totals.possible)}: loaded, but may total the lines above or below. "
            "If so, delete the line, or write 'Total' in its first cell.",
        )
    faults = overflowing(grid, header, keep, measures) | unsplit(grid, keep)
    faults = short(grid, header, keep, measures, log) | faults
    rows = np.flatnonzero(keep).astype(np.int32)
    if grid.ends_open and len(rows) and rows[-1] == len(grid) - 1:
        faults |= cut_off(grid, header, rows, measures, dated, log)
    return Body(rows, faults)


def _is_like_record(cells: list[str], header: Header) -> bool:
    figures = sum(bool(re.fullmatch(r"\d[\d\W]*", cell)) for cell in cells)
    return figures > 0 and sum(map(bool, cells)) >= max(3, len(header.columns))


def _tell(grid: Grid, rows: Indices, what: str, log: Log, kind: str = "passed_over") -> None:
    if len(rows):
        shown = (
            f"{grid.place(row)} {quoted(' '.join(filter(None, grid.row(row))))}" for row in rows[:3]
        )
        more = ", …" if len(rows) > 3 else ""
        log.note(kind, f"passed over {counted(len(rows), 'line')} {what}: {some(shown)}{more}")


def _legend(grid: Grid, header: Header, keep: Mask) -> Indices:
    """A first row that gives the columns' units, or numbers them as printed forms do."""
    first = np.flatnonzero(keep[header.rows.stop : header.rows.stop + 1]) + header.rows.stop
    cells = [cell for row in first for cell in grid.row(int(row)) if cell]
    counts = len(cells) > 4 and cells == [str(number + 1) for number in range(len(cells))]
    is_legend = counts or (cells and all(map(_UNIT.fullmatch, cells)))
    return first if is_legend and header.rows and len(header.columns) > 1 else first[:0]


def _rulings(grid: Grid, keep: Mask) -> Indices:
    """Rows with neither a letter nor a digit, such as a line of dashes."""
    rows = np.flatnonzero(keep)
    rows = np.setdiff1d(rows, list(grid.faults), assume_unique=True) if grid.faults else rows
    for column in grid.columns:
        if len(rows):
            rows = rows[~column.take(rows).matching(r"[\pL\pN]")]
    return rows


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


def _empty_forms(grid: Grid, header: Header, keep: Mask, measures: list[int]) -> Indices:
    """Rows of a form that nobody has filled in, whose few formulas show errors.

    Where blanks mean "as above", a number alone is a record, and so is what stands in its place.
    """
    errors = [is_error(column) for column in grid.columns]
    rows = np.flatnonzero(keep & np.logical_or.reduce(errors))
    for column, own in zip(grid.columns, errors, strict=True):
        rows = rows[own[rows] | ~column.take(rows).filled()]
    if header.filled_down and len(rows):
        last_record = np.setdiff1d(np.flatnonzero(keep), rows).max(initial=-1)
        for index in measures:
            is_formula = grid.columns[index].take(rows).matching(f"^{UNCALCULATED}$")
            rows = rows[~is_formula & ~(errors[index][rows] & (rows < last_record))]
    in_use = sum(errors[index][rows].astype(int) for index in header.columns)
    return rows[in_use < len(header.columns) / 2] if header.columns else rows


def _footers(
    grid: Grid, header: Header, keep: Mask, measures: list[int], dated: list[int]
) -> Indices:
    """The last rows, as far up as they hold prose and no figure in a column of figures."""
    last = np.flatnonzero(keep)[-_FOOTER_ROWS:]
    start = len(last)
    while start and last[start - 1] not in grid.faults:
        cells = grid.row(int(last[start - 1]))
        texts = [cell for cell in cells if cell]
        if measures:
            in_use = sum(bool(cells[column]) for column in header.columns)
            is_footer = in_use <= max(1, len(header.columns) / 2) and _is_prose(texts[0], 2)
            is_footer |= len(texts) == 1 and _is_lone_word(grid, cells, last[: start - 1])
        else:  # A name alone can be a whole record here, so it takes more to rule one out.
            is_footer = len(texts) == 1 and _is_remark(grid, cells, last[:start])
        figures = measures if _LABEL.search(texts[0]) else measures + dated
        if not is_footer or any(re.fullmatch(r"[-+]?\d[\d\W]*", cells[c]) for c in figures):
            break
        start -= 1
    return last[start:]


def _is_lone_word(grid: Grid, cells: list[str], above: Indices) -> bool:
    """A word such as END, unless it could be the start of a record like those above."""
    index, word = next((index, cell) for index, cell in enumerate(cells) if cell)
    others = grid.columns[index].take(above).array().to_pylist()
    return word.isalpha() and not any(other.startswith(word) for other in others)


def _is_remark(grid: Grid, cells: list[str], rows: Indices) -> bool:
    """Whether the lone cell in the last of `rows` is unlike the names above it."""
    index, text = next((index, cell) for index, cell in enumerate(cells) if cell)
    if _is_prose(text, 4):
        return True
    above = [row for row in grid.rows(rows[:-1]) if sum(map(bool, row)) > 1]
    if not above or any(_is_prose(row[index], 2) for row in above):
        return False
    is_apart = rows[-1] - rows[-2] > 1
    is_worded = any(word.isalpha() and word.islower() for word in text.split())
    return _is_prose(text, 2) and bool(is_apart or is_worded or re.search(_DATE, text))


def _is_prose(text: str, words: int) -> bool:
    if _LABEL.search(text):
        return True
    return len(text.split()) >= words and bool(re.search(r"[^\W\d]{3}", text))
