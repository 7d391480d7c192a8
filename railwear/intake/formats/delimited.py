"""CSV and its kin, with the line number of every row.

Arrow reads each stretch of the file in which every line is one whole row. A stretch that is not
like that is halved until it is small, and then read line by line, so an untidy line costs little
time and a stray quote costs only its own row.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from railwear.intake.cells import Cells, Grid, Indices
from railwear.intake.problems import MAX_COLUMNS, MAX_LINE_BYTES, Refusal, check_size

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_SMALL, _LARGE = 1 << 14, 1 << 23
_HEAD_BYTES = 1 << 16
_LINES_IN_A_CELL = 100


@dataclass
class _Block:
    columns: list[Cells]
    lines: Indices
    widths: Indices
    line_count: int
    end: int
    faults: dict[int, str] = field(default_factory=dict)


def read_delimited(data: bytes, separator: str | None, is_heading: Callable[[str], bool]) -> Grid:
    """Split UTF-8 text with Unix line ends. Headings that `is_heading` knows show the separator."""
    stated = re.match(rb'(?i)"?sep=([\t -/:-@|~^])"?[^\w\n]*\n', data)
    start = stated.end() if stated else 0
    head = data[start : _line_end(data, start + _HEAD_BYTES)].decode().split("\n")
    mark = separator or (stated[1].decode() if stated else _find_separator(head, is_heading))
    if b'"' in data and b'="' in data:  # One byte is found many times as fast as two.
        data = data[:start] + _without_equals_signs(data[start:], mark)
        head = data[start : _line_end(data, start + _HEAD_BYTES)].decode().split("\n")
    width = max(_filled_width(cells) for _, cells, _ in _records(head, len(head), mark))
    check_size(_line_ends(data), width)
    blocks = list(_blocks(data, start, mark, width))
    firsts = np.cumsum([2 if stated else 1, *(block.line_count for block in blocks)])
    offsets = np.cumsum([0, *(len(block.lines) for block in blocks)])
    lines = [block.lines + np.int32(first) for block, first in zip(blocks, firsts, strict=False)]
    return Grid(
        # Popping lets each column's pieces go as soon as they are joined.
        columns=[
            Cells.concat([block.columns.pop(0) for block in blocks]).trimmed()
            for _ in range(width + 1)
        ],
        lines=np.concatenate([np.zeros(0, np.int32), *lines]),
        widths=np.concatenate([np.zeros(0, np.int32), *(block.widths for block in blocks)]),
        separator=mark,
        faults={
            int(offset) + row: fault
            for block, offset in zip(blocks, offsets, strict=False)
            for row, fault in block.faults.items()
        },
        ends_open=not data.endswith(b"\n"),
        point_is_usual=mark == ",",
    )


def _without_equals_signs(data: bytes, mark: str) -> bytes:
    """Turn ="30,2" into "30,2", so that the quotes protect a separator within them."""
    edge = re.escape(mark.encode()) + rb"\n"
    return re.sub(rb'=(?<![^%s]=)(?="[^"\n]*"(?![^%s]))' % (edge, edge), b"", data)


def _line_ends(data: bytes) -> int:
    """Several times as fast as `bytes.count`, and other threads run meanwhile."""
    codes = np.frombuffer(data, np.uint8)
    starts = range(0, len(codes), _HEAD_BYTES * 4)
    return sum(int(np.count_nonzero(codes[at : at + starts.step] == 10)) for at in starts)


def _line_end(data: bytes, position: int) -> int:
    """Just past the end of the line that holds `position`."""
    found = data.find(b"\n", position, position + MAX_LINE_BYTES)
    if found < 0 and len(data) > position + MAX_LINE_BYTES:
        line = data.count(b"\n", 0, position) + 1
        raise Refusal(
            f"line {line} is longer than the limit of {MAX_LINE_BYTES:,} bytes. "
            "Save the table with one row on each line and only the columns that are needed."
        )
    return len(data) if found < 0 else found + 1


def _find_separator(head: list[str], is_heading: Callable[[str], bool]) -> str:
    lines = [line for line in head if line.strip()][:100]

    def merit(mark: str) -> tuple[int, int]:
        rows = [cells for _, cells, _ in _records(lines, len(lines), mark)]
        headings = max((sum(map(is_heading, set(row))) for row in rows), default=0)
        alike = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        return headings, alike

    merits = {mark: merit(mark) for mark in SEPARATORS}
    spaced = merits.pop(" ")
    best = max(merits, key=merits.__getitem__)
    # Any title splits at spaces, so it takes a header with no other mark in it to prove them.
    if spaced[0] > 1 and spaced[1] > len(lines) / 2 and not merits[best][0]:
        header = max(lines, key=lambda line: sum(map(is_heading, set(line.split()))))
        if not any(mark in header for mark in merits):
            return " "
    return best if merits[best][1] else ","


def _filled_width(cells: list[str]) -> int:
    return next((i + 1 for i in reversed(range(len(cells))) if cells[i].strip()), 0)


def _blocks(data: bytes, start: int, mark: str, width: int) -> Iterator[_Block]:
    size = _SMALL
    while start < len(data):
        if size == _LARGE and (pair := _tidy_pair(data, start, mark, width)):
            start = pair[-1].end
            yield from pair
            continue
        end = _line_end(data, start + size)
        block = _tidy_block(data, start, end, mark, width)
        if block is None and size > _SMALL:
            size = max(size // 4, _SMALL)
            continue
        if block is not None:
            size = min(size * 2, _LARGE)
        block = block or _untidy_block(data, start, end, mark, width)
        start = block.end
        yield block


def _tidy_pair(data: bytes, start: int, mark: str, width: int) -> list[_Block]:
    """The next two large blocks, read at once, as far as they are tidy."""
    middle = _line_end(data, start + _LARGE)
    if middle == len(data):
        return []
    with ThreadPoolExecutor(1) as pool:
        ahead = pool.submit(
            _tidy_block, data, middle, _line_end(data, middle + _LARGE), mark, width
        )
        first, second = _tidy_block(data, start, middle, mark, width), ahead.result()
    return [block for block in (first, second) if block] if first else []


def _tidy_block(data: bytes, start: int, end: int, mark: str, width: int) -> _Block | None:
    """Read with Arrow, or give None unless each line is one row and all are equally wide."""
    text = data[start:end]
    if mark == " " or (b'"' in text and (text.count(b'"') % 2 or _has_padded_quote(text, mark))):
        return None
    first_line = text[: _line_end(text, 0)].decode()
    names = [str(i) for i in range(len(_split(first_line.rstrip("\n"), mark) or []))]
    if not 0 < len(names) <= MAX_COLUMNS:
        return None
    try:
        table = _arrow_table(text, names, mark)
    except pa.ArrowInvalid:
        return None
    count = _line_ends(text) + (not text.endswith(b"\n"))
    if table.num_rows != count:
        return None
    arrays = [column.combine_chunks() for column in table.columns]
    if any(array.dictionary.to_pylist() != [""] for array in arrays[width:]):
        return None
    columns = [Cells.of_dictionary(array) for array in arrays[:width]]
    columns += [Cells.same("", count)] * (width + 1 - len(columns))
    widths = np.broadcast_to(np.int32(len(names)), count)
    return _Block(columns, np.arange(count, dtype=np.int32), widths, count, end)


def _has_padded_quote(text: bytes, mark: str) -> bool:
    """Arrow takes a quote after spaces for part of the cell."""
    return b' "' in text and bool(re.search(re.escape(mark.encode()) + b' +"', text))


def _arrow_table(text: bytes, names: list[str], mark: str) -> pa.Table:
    return arrow_csv.read_csv(
        pa.BufferReader(text),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
        arrow_csv.ParseOptions(delimiter=mark, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
            check_utf8=False,
        ),
    )


def _untidy_block(data: bytes, start: int, end: int, mark: str, width: int) -> _Block:
    """Read line by line. Cells beyond `width` are kept together in one last column."""
    count = data.count(b"\n", start, end) + (not data.endswith(b"\n", start, end))
    # A cell that holds line breaks may run past the end of the block.
    lines = data[start : _line_end(data, end + _SMALL)].decode().split("\n")
    spans, rows, faults = zip(*_records(lines, count, mark), strict=True)
    padded = (
        [*row[:width], *[""] * (width - len(row)), mark.join(row[width:]).rstrip(mark + " ")]
        for row in rows
    )
    count = spans[-1].stop
    return _Block(
        columns=[Cells.of(column) for column in zip(*padded, strict=True)],
        lines=np.array([span.start for span in spans], np.int32),
        widths=np.array([len(row) for row in rows], np.int32),
        line_count=count,
        end=start + len("\n".join(lines[:count]).encode()) + 1,
        faults={row: fault for row, fault in enumerate(faults) if fault},
    )


def _records(lines: list[str], count: int, mark: str) -> Iterator[tuple[range, list[str], str]]:
    """The rows that start in the first `count` lines: their lines, cells and text if broken."""
    at = 0
    while at < count:
        cells, taken = _split(lines[at], mark), 1
        if cells is None:
            cells, taken = _split_across(lines[at : at + _LINES_IN_A_CELL], mark)
        if cells is None:
            yield range(at, at + 1), lines[at].split(mark), lines[at]
        else:
            yield range(at, at + taken), cells, ""
        at += taken


def _split(line: str, mark: str) -> list[str] | None:
    """The cells of one line, or None if it ends inside quotes."""
    if '"' not in line:
        return line.split() if mark == " " else line.split(mark)
    reader = csv.reader([line.strip(" "), ""], delimiter=mark, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    return cells if reader.line_num == 1 else None


def _split_across(lines: list[str], mark: str) -> tuple[list[str] | None, int]:
    """One row whose quoted cell holds line breaks, unless that would swallow other rows."""
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=mark, skipinitialspace=True, strict=True
    )
    try:
        cells = next(reader)
    except csv.Error:
        return None, 1
    marks = [line.count(mark) for line in lines[: reader.line_num]]
    if len(cells) > 2 and sum(count >= len(cells) - 1 for count in marks) > 1:
        return None, 1
    return cells, reader.line_num
