"""Rows of a text file whose cells cannot be trusted to be whole and in their columns."""

import re

import numpy as np

from railwear.config.words import counted
from railwear.intake.cells import Grid, Indices, Mask
from railwear.intake.header import Header
from railwear.intake.numbers import read_roughly
from railwear.intake.problems import Log, quoted

Fault = tuple[str, str]
"""A cause and a reason."""

_COMPARED_ROWS = 200
_ROWS_OF_A_HABIT = 5
"""Fewer rows than this do not show what a column's cells are always like."""
_JOINED = 3
"""Two numbers that have run together are at least ten times the first; so, allowing for scatter, a
short row's number is out of place at this many times the largest in the full rows."""
_COPY_AGAIN = "If the file was copied in part, copy it again; if not, end the line with Enter."


def unsplit(grid: Grid, keep: Mask) -> dict[int, Fault]:
    """Lines that could not be split into cells."""
    why = "a quote is opened and not closed" if grid.separator else "it is not one JSON object"
    fault = ("malformed line", f"{why}. Correct the file and run again.")
    return {row: fault for row in grid.faults if keep[row]}


def overflowing(grid: Grid, header: Header, keep: Mask, measures: list[int]) -> dict[int, Fault]:
    """Rows with more cells than the header, as when a decimal comma splits a number in two."""
    if grid.widths is None or not keep.any():
        return {}
    width = int(grid.widths[header.rows[-1]] if header.rows else np.median(grid.widths[keep]))
    named = max([*header.columns, *(i for i, text in enumerate(header.headings) if text)]) + 1
    beyond = np.zeros(len(grid), bool)
    for column in grid.columns[max(width, named) :]:
        beyond |= column.filled()
    if grid.separator == " ":
        beyond |= grid.widths != width
    for index in measures if grid.separator == "," else ():
        suspect = grid.widths > width
        if index + 1 == named and header.rows:
            suspect[:] = True
        elif index + 1 in header.columns and suspect.any():  # All rows may end with a comma.
            suspect &= grid.widths > np.median(grid.widths[keep])
        beyond |= _split_number(grid, index, suspect)
    return {
        int(row): (
            "wrong number of cells",
            f"the row has {counted(int(grid.widths[row]), 'cell')} and the header has {named}. "
            f"Put quotes round any cell that holds '{grid.separator}', and run again.",
        )
        for row in np.flatnonzero(beyond & keep)
    }


def _split_number(grid: Grid, index: int, rows: Mask) -> Mask:
    """Those of `rows` in which a whole number is followed by a cell of digits."""
    if index + 1 >= len(grid.columns) or not rows.any():
        return np.zeros(len(grid), bool)
    rows = rows & grid.columns[index + 1].matching(r"^\d+(\.\d+)?$")
    return rows & grid.columns[index].matching(r"^[-+]?\d+$") if rows.any() else rows


def short(
    grid: Grid, header: Header, keep: Mask, measures: list[int], log: Log
) -> dict[int, Fault]:
    """Rows that lack cells where the rest have them all, as when a lost comma joins two numbers.

    Some programs and people leave out a row's last cells if they are blank. So a short row is only
    reported, unless one of its numbers is out of place too.
    """
    if grid.widths is None or not header.columns or not keep.any():
        return {}
    widths = grid.widths[keep]
    if (widths == widths[0]).all():
        return {}
    usual = int(np.median(widths) + 0.5)
    named = max([*header.columns, *(i for i, text in enumerate(header.headings) if text)]) + 1
    last = grid.columns[min(usual, named, len(grid.columns)) - 1].filled()
    is_full = keep & (grid.widths >= usual)
    is_short = keep & ~is_full & ~last
    is_short[-1] &= not grid.ends_open  # `cut_off` judges that one.
    # Short rows are in order only if they alone end in a blank, and that is not rare or not read.
    is_padded = (is_full & ~last).any() or usual > named
    most = (
        max(1, len(widths) / 3)
        if is_padded or usual <= header.columns[-1] + 1
        else len(widths) / 10
    )
    if not 0 < is_short.sum() <= max(most, len(widths) / 2):
        return {}
    is_joined = np.zeros(len(grid), bool)
    for index in measures:
        sizes = np.abs(read_roughly(grid.columns[index]))
        if largest := np.nanmax(sizes[is_full], initial=0):
            is_joined |= is_short & (sizes > _JOINED * largest)
    lost = f"If a '{grid.separator}' is lost, put it back; if the last cell is blank, add one."
    if is_short.sum() > most:  # It may be the file's habit, so only an odd number is reported.
        is_short, is_joined = is_joined, np.zeros(len(grid), bool)
    if len(rows := np.flatnonzero(is_short & ~is_joined)):
        log.note("short_rows", f"{grid.places(rows)}: fewer cells than the other rows. {lost}")
    return {
        int(row): (
            "wrong number of cells",
            f"the row has {counted(int(grid.widths[row]), 'cell')} where the others have {usual}, "
            f"and two numbers seem to have run together. {lost}",
        )
        for row in np.flatnonzero(is_joined)
    }


def cut_off(
    grid: Grid, header: Header, rows: Indices, measures: list[int], dated: list[int], log: Log
) -> dict[int, Fault]:
    """Judge a last line that has no line end by the lines above it.

    One that has lost cells, or clearly digits, is rejected. One that may be whole is reported.
    """
    last, above = int(rows[-1]), rows[-_COMPARED_ROWS - 1 : -1]
    where = f"{grid.place(last)} has no line end and looks cut off"
    is_cut = last in grid.faults or _lacks_cells(grid, header, last, above)
    column = -1 if grid.widths is None else int(grid.widths[last]) - 1
    if not is_cut and len(above) and column in header.columns:
        cell = grid.columns[column][last]
        others = grid.columns[column].take(above).array().to_pylist()
        is_short, is_cut = _stump(cell, others, column in measures, column in dated)
        if is_short and not is_cut:
            log.note("cut_off", f"{where} at {quoted(cell)}, but was read as is. {_COPY_AGAIN}")
    if not is_cut:
        return {}
    log.note("cut_off", f"{where}, and was rejected. {_COPY_AGAIN}")
    return {last: ("cut-off line", f"the line looks cut off. {_COPY_AGAIN}")}


def _lacks_cells(grid: Grid, header: Header, last: int, above: Indices) -> bool:
    if grid.widths is None:
        return False
    usual = grid.widths[above].min() if len(above) else grid.widths[header.rows.start]
    return bool(grid.widths[last] < min(usual, max(header.columns) + 2))


def _stump(cell: str, others: list[str], is_number: bool, is_date: bool) -> tuple[bool, bool]:
    """Whether `cell` may be the start of one like `others`, and whether it surely is."""
    if not cell:
        return len(others) >= _ROWS_OF_A_HABIT and all(others), False
    others = [other for other in others if other]
    if not others or cell in others:
        return False, False
    if is_date:
        is_short = len(cell) < min(10, *map(len, others))
        return is_short, is_short and len(set(map(len, others))) == 1 and len(others) > 1
    if not is_number:
        return any(other.startswith(cell) for other in others), False
    whole, decimals = _digits(cell)
    least_whole, least_decimals = (
        min(counts) for counts in zip(*map(_digits, others), strict=True)
    )
    lost = 0 if decimals else least_whole - whole
    is_cut = cell[-1] in ".," or (
        len(others) >= _ROWS_OF_A_HABIT and lost >= (1 if least_decimals else 3)
    )
    return is_cut or lost > 0 or decimals < least_decimals, is_cut


def _digits(number: str) -> tuple[int, int]:
    """How many characters stand before and after the last point or comma."""
    parts = re.fullmatch(r"(?s)(.*)[.,](.*)", number)
    return (len(parts[1]), len(parts[2])) if parts else (len(number), 0)
