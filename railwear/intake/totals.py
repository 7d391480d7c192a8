"""Rows that total or average the rows above them.

A word alone can mislead, as in a mode called "total failure". So can arithmetic alone: three motors
may well fail at 100, 200 and 300 hours. A row is taken for a total on two signs that agree:

- Its label is a word for a total, and it has no date, component, status or event.
- Its label holds such a word, and its numbers are the sums or means of rows above.
- Its label is unlike those above, its numbers are such sums or means, and it has no date.

A label is unlike those above if it adds a word to its neighbour ("E1", "E1 Jumlah"), has no digit
where most have one, has a word where few do, or is blank where most are not. Totals may also head
their groups, as in a pivot table. Rows that sum all the others, in one group or several, with no
other sign, are loaded and reported.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from railwear.intake.cells import Cells, Floats, Grid, Indices, Mask, matches
from railwear.intake.header import Header
from railwear.intake.numbers import read_roughly

_OPENING = (
    r"(?i)^(#+ |((grand |sub-?)?totals?|sum|average|mean|page|end of|итого|всего|среднее|общо|"
    r"всичко|всього|разом|summe|gesamt|mittelwert|seite|razem|suma|celkem|spolu|ukupno|totale|"
    r"totaal|moyenne|összesen|toplam|jami|count|rows|records|minimum|maximum)([\s:(]|$)"
    r"|(min|max|avg|мин|макс)\.?:?$|\(\d+ \pL[\pL ()]*\)$)"
)
_WORDS = (
    r"(sub|sous|del|eind)?-?tota(ls?|le|al|lt)|(zwischen|gesamt|end|teil|del)?(summ?[ae]?|ergebnis)|"
    r"average|avg|mean|count|min|max|stdd?ev|insgesamt|gesamt|mittelwert|durchschnitt|anzahl|"
    r"somm[ea]|(min|max)imum|m[aá]ximo|m[ií]nimo|maks|nombre|cuenta|aantal|максимум|минимум|"
    r"moyenne|promedio|m[eé]dia|gemiddelde|medel|yhteensä|keskiarvo|i alt|razem|ogółem|"
    r"średnia|celkem|součet|průměr|spolu|ukupno|(vég)?összeg|összesen|átlag|toplam|ortalama|"
    r"σύνολο|итого?|всего|сумма|среднее|количество|общо|всичко|всього|разом|підсумок"
)
_ASIAN_WORDS = (
    "集計|合計|小計|総計|總計|平均|汇总|合计|小计|总计|平均值|요약|합계|소계|총계|평균"
    "|最[大小][値值]?|個数|计数"
)
_HAS_WORD = rf"(?i)(^|[\s(_-])({_WORDS})($|[\s.:)]|[_-]\D)|({_ASIAN_WORDS})$"
_IS_WORD = (
    rf"(?i)^(grand |общий |genel |총)?({_WORDS}|{_ASIAN_WORDS})( g[eé]n[eé]ral| geral)?\.?:?$"
)
_LETTER = r"[A-Za-z\x{c0}-\x{1fff}\x{3040}-\x{ffef}]"
_LETTERS = _LETTER * 2
_DATE = r"\d{5}|\d+\D+\w+\D+\d+"
_RECORD_WORDS = ("component", "parameter", "event", "status")
_NAMES = ("vehicle", "part", "position", "axle", "vehicle_class", "depot")
_EXTRA_WORD = (r"\s+[^\d\s]{2,}$", r"^[^\d\s]{2,}\s+", r"(\s+[^\d\s]{2,}){2,3}$")
_MOST_CANDIDATES = 50_000
"""A sign that more rows than this show is a habit of the file, and is not followed up."""
_ROUNDING = 0.051
"""A mean may be shown to one decimal."""
_WHOLE_FROM = 100
"""From this size, it may be shown as a whole number."""


@dataclass(frozen=True)
class Totals:
    """Rows of the grid."""

    named: Indices
    """Totals with a known word."""
    unnamed: Indices
    """Totals on weaker evidence, which the user should hear of."""
    possible: Indices
    """Rows that load, though they may be totals."""


class _Sign(NamedTuple):
    """One way in which a label is unlike the rest of its column, and the rows that show it."""

    kind: str
    rows: Mask


def _is_like_record(grid: Grid, header: Header, dated: list[int], label: str) -> tuple[Mask, Mask]:
    """Which rows have a date, and which a record's word. Text that matches `label` is neither."""

    def shows(columns: list[int], pattern: str) -> Mask:
        found = np.zeros(len(grid), bool)
        for cells in (grid.columns[index] for index in columns):
            found |= cells.matching(pattern) & ~cells.matching(label, sign=_LETTERS)
        return found

    worded = [index for name, index in header.fields.items() if name in _RECORD_WORDS]
    return shows(dated, _DATE), shows(worded, _LETTER)


def labelled_totals(grid: Grid, header: Header, keep: Mask, dated: list[int]) -> Indices:
    """Rows that open with a word such as 'Total', and have no date or word of a record."""
    found = np.zeros(len(grid), bool)
    seen = np.zeros(len(grid), bool)
    for index, column in enumerate(grid.columns):
        opens = ~seen & column.matching(_OPENING)
        if index == header.fields.get("mode") and opens.any():  # It may be "Total failure".
            opens &= column.matching(rf"{_IS_WORD}|[:\d]")
        found |= opens
        seen |= column.filled()
        if seen[keep].all():
            break
    if found.any():
        found &= ~np.logical_or(*_is_like_record(grid, header, dated, _OPENING))
    return np.flatnonzero(found & keep)


class _Table:
    """The rows that may be records, numbered from 0, and the totals found among them so far."""

    def __init__(self, grid: Grid, header: Header, rows: Indices, measures: list[int]) -> None:
        self.grid, self.header, self.rows, self._measures = grid, header, rows, measures
        self.names = [index for name, index in header.fields.items() if name in _NAMES]
        self.main = header.fields.get("part", header.fields.get("vehicle", min(self.names or [-1])))
        """The column that names a record best. Only there can a label mark a row that is whole."""
        self.filled_down = {i for name, i in header.fields.items() if name in header.filled_down}
        self._totals: list[int] = []

    def cells(self, column: int) -> Cells:
        return self.grid.columns[column].take(self.rows)

    def labels(self) -> Iterator[tuple[int, Cells]]:
        """The columns that may hold a label: all but those of numbers."""
        columns = (index for index in range(len(self.grid.columns)) if index not in self._measures)
        return ((column, self.cells(column).used()) for column in columns)

    @cached_property
    def numbers(self) -> Floats:
        columns = [read_roughly(self.cells(column)) for column in self._measures]
        return np.column_stack(columns or [np.full(len(self.rows), np.nan)])

    @cached_property
    def _running(self) -> Floats:
        """Before each row: the sum of each column, and how many numbers it has."""
        terms = np.stack([np.nan_to_num(self.numbers), np.isfinite(self.numbers)], axis=1)
        return np.concatenate([np.zeros_like(terms[:1]), np.cumsum(terms, axis=0)])

    @cached_property
    def _group_starts(self) -> list[Indices]:
        """The rows after a gap; and, for each column of names, those where the name changes."""
        starts: list[Indices] = [np.flatnonzero(np.diff(self.rows) > 1) + 1]
        for column in {0, *self.names} - set(self._measures):
            cells = self.cells(column)
            starts.append(np.flatnonzero((np.diff(cells.codes) != 0) & cells.filled()[1:]) + 1)
        return starts

    @cached_property
    def is_sparse(self) -> Mask:
        """The rows that lack a name, date or word of a record, though a row just above has it."""
        found = np.zeros(len(self.rows), bool)
        for name, column in self.header.fields.items():
            if (
                name in (*_NAMES, *_RECORD_WORDS, "date", "in_service")
                and column not in self.filled_down
            ):
                filled = self.cells(column).filled()
                found[1:] |= filled[:-1] & ~filled[1:]
                found[2:] |= filled[:-2] & ~filled[2:]  # A grand total, below a subtotal.
        return found

    def take_as_total(self, row: int) -> None:
        """Leave a row out of later sums. Rows must be given in their order."""
        self._totals.append(row)
        terms = self._running[row + 1] - self._running[row]
        self._left_out.append(self._left_out[-1] + terms)

    @cached_property
    def _left_out(self) -> list[Floats]:
        return [self._running[0]]

    def _before(self, row: int) -> Floats:
        return np.asarray(self._running[row] - self._left_out[bisect_left(self._totals, row)])

    def adds_up(self, row: int, *, fewest: int, or_averages: bool, in_group: bool) -> bool:
        """Whether each of a row's numbers is the sum or mean of rows that end above it.

        They start with the table, after a gap or a total, or, if `in_group`, with a name. Each
        column must have `fewest` numbers in them.
        """
        own = self.numbers[row]
        given = np.isfinite(own)
        if not own[given].any():
            return False
        starts = {0, *(total + 1 for total in self._totals[-1:])}
        for changes in self._group_starts[: None if in_group else 1]:
            starts.update(changes[: np.searchsorted(changes, row)][-1:].tolist())
        for start in starts:
            sums, counts = (self._before(row) - self._before(start))[:, given]
            if counts.min() < fewest:
                continue
            fits = np.isclose(own[given], sums, rtol=1e-9)
            # The mean of equal numbers is just one more of them, which says nothing.
            if or_averages and (own[given] != self.numbers[row - 1, given]).any():
                is_rounded = (own[given] % 1 == 0) & (own[given] >= _WHOLE_FROM)
                fits |= np.abs(own[given] - sums / counts) < _ROUNDING * np.where(is_rounded, 10, 1)
            if fits.all():
                return True
        return False


def _adds_a_word(cells: Cells) -> Mask:
    """The rows whose text is that of the row above or below, with a word before or after it."""
    found = np.zeros(len(cells), bool)
    for extra in _EXTRA_WORD:
        if (has_extra := matches(cells.texts, extra)).any():
            stems = pc.index_in(pc.replace_substring_regex(cells.texts, extra, ""), cells.texts)
            codes = cells.spread(np.where(has_extra, np.asarray(stems.fill_null(-1)), -1))
            found[1:] |= codes[1:] == cells.codes[:-1]
            found[:-1] |= codes[:-1] == cells.codes[1:]
    return found


def _if_rare(rows: Mask, usual: Mask) -> Mask:
    return rows & bool(rows.sum() <= usual.sum())


def _signs(table: _Table) -> Iterator[_Sign]:
    """For each column and each way of being unlike the rest, the rows that are so."""
    for column, cells in table.labels():
        # A remark, a class or a mark for "as above" is no label on a row that is otherwise whole.
        is_main = column == table.main and column not in table.filled_down
        counts = is_main or table.is_sparse
        has_digit, filled = cells.matching(r"\d"), cells.filled()
        words = cells.matching(f"{_LETTER}|[*∑]") & ~has_digit & counts
        yield _Sign("extra word", _adds_a_word(cells) & counts)
        yield _Sign("no digit", _if_rare(words, has_digit if column in table.names else ~words))
        if is_main:
            has_word = cells.matching("|".join(_EXTRA_WORD)) & has_digit
            yield _Sign("word", _if_rare(has_word, ~has_word))
            yield _Sign("blank", _if_rare(~filled, filled))


def _total_words(table: _Table) -> tuple[Mask, Mask]:
    """The rows that hold a word for a total, and those in which it is plainly the row's label."""
    holds_word, is_label = np.zeros((2, len(table.rows)), bool)
    for column, cells in table.labels():
        if len(cells.texts) > 1 and (found := cells.matching(_HAS_WORD, sign=_LETTERS)).any():
            found &= column == table.main or table.is_sparse  # A depot may be called Media.
            is_repeated = np.diff(cells.codes) == 0  # Then it names a group of records.
            found[1:] &= ~is_repeated
            found[:-1] &= ~is_repeated
            holds_word |= found
            is_label |= found & (cells.matching(_IS_WORD) | _adds_a_word(cells))
    return holds_word, is_label


def totals_by_arithmetic(
    grid: Grid, header: Header, keep: Mask, measures: list[int], dated: list[int]
) -> Totals:
    """Find the totals that `labelled_totals` leaves."""
    rows = np.flatnonzero(keep)
    if len(rows) < 2:
        return Totals(rows[:0], rows[:0], rows[:0])
    table = _Table(grid, header, rows, measures)
    holds_word, is_label = _total_words(table)
    label = _IS_WORD if holds_word.any() else "^$"
    has_date, has_word = (m[rows] for m in _is_like_record(grid, header, dated, label))
    if not measures:  # Nothing can confirm the word, so the user hears of it.
        return Totals(rows[:0], rows[is_label & ~has_date & ~has_word], rows[:0])
    signs = [
        _Sign(kind, shown & ~has_date)
        for kind, shown in (() if has_date.all() else _signs(table))
        if 0 < shown.sum() <= _MOST_CANDIDATES
    ]
    is_named, is_unnamed = _judge(table, holds_word, is_label, ~has_date & ~has_word, signs)
    # With a status or the like and nothing odd but a blank, the row may well be a record.
    is_labelled = np.zeros(len(rows), bool)
    for sign in signs:
        is_labelled |= sign.rows & (sign.kind != "blank")
    is_possible = is_unnamed & has_word & ~is_labelled
    if not (is_named[-1] or is_unnamed[-1]) and len(rows) > 3:
        is_possible[-1] = _is_sum_of_all(table.numbers[~is_named & ~is_unnamed])
    if not has_date.all() and not is_unnamed.any():
        rest = np.flatnonzero(~is_named)
        for way in (rest, rest[::-1]):
            if (
                len(heads := way[_heads_of_groups(table.numbers[way])])
                and not has_date[heads].any()
            ):
                is_unnamed[heads] = True
                is_possible[heads] = not any(sign.rows[heads].all() for sign in signs)
                is_possible[heads] |= has_word[heads] & ~is_labelled[heads]
                break
    return Totals(rows[is_named], rows[is_unnamed & ~is_possible], rows[is_possible])


def _judge(
    table: _Table, holds_word: Mask, is_label: Mask, is_bare: Mask, signs: list[_Sign]
) -> tuple[Mask, Mask]:
    """The totals with a known word, and those with only an odd label."""
    is_named, is_unnamed = np.zeros((2, len(holds_word)), bool)
    confirmed: set[int] = set()
    for row in np.flatnonzero(np.any([holds_word, *(s.rows for s in signs)], axis=0)).tolist():
        if holds_word[row]:
            is_named[row] = (is_label[row] and is_bare[row]) or table.adds_up(
                row, fewest=1 if is_label[row] else 2, or_averages=True, in_group=True
            )
        for number, (kind, shown) in enumerate(signs):
            if not shown[row] or is_named[row]:
                continue
            # The weaker the sign, the fewer ways are tried, for each is a chance of a coincidence.
            is_strong, is_last = kind == "extra word", row == len(shown) - 1
            if table.adds_up(
                row,
                fewest=1 if number in confirmed else 2,
                or_averages=is_strong or (kind == "no digit" and is_last and is_bare[row]),
                in_group=is_strong or (kind == "no digit" and table.is_sparse[row]),
            ):
                is_unnamed[row] = True
                confirmed.add(number)
        if is_named[row] or is_unnamed[row]:
            table.take_as_total(row)
    # Among many rows with one sign, a few add up by chance. True totals nearly all do.
    is_proven = np.zeros(len(is_named), bool)
    for _, shown in signs:
        if (is_named | is_unnamed)[shown].sum() > shown.sum() / 2:
            is_proven |= shown
    return is_named, is_unnamed & is_proven


def _heads_of_groups(numbers: Floats) -> list[int]:
    """The rows that each sum the rows up to the next of them, if that accounts for every row.

    It takes three terms, or two groups of two, to tell that from chance.
    """
    sums = np.cumsum(np.nan_to_num(numbers), axis=0)
    totals = sums.sum(axis=1)
    heads, row = [], 0
    while row < len(numbers):
        own = np.nan_to_num(numbers[row])
        last = int(np.searchsorted(totals, (totals[row] + own.sum()) * (1 - 1e-12)))
        if not row < last < len(numbers) or not np.allclose(sums[last] - sums[row], own, 1e-9):
            return []
        heads.append(row)
        row = last + 1
    return heads if len(numbers) - 2 * len(heads) >= 2 else []


def _is_sum_of_all(numbers: Floats) -> bool:
    """Whether each number in the last row sums its column, and one has three terms or more."""
    columns = [column for column in numbers.T if np.isfinite(column[-1])]
    adds_up = all(np.isclose(column[-1], np.nansum(column[:-1]), 1e-9) for column in columns)
    return adds_up and any(np.count_nonzero(np.nan_to_num(column[:-1])) > 2 for column in columns)
