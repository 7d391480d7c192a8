"""Tables of text, held so that each distinct text is looked at only once."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]

STORED = "\u2063"
"""Ends the text of a fraction or date that the file holds as such, so it has only one meaning."""

_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"
_SPACE = "\0 \t\n\r\v\f\u00a0\u2002\u2003\u2007\u2009\u202f\u3000" + _INVISIBLE
_SPACING = re.compile(rf"[\s_\-\u2010-\u2015{_INVISIBLE}{STORED}]+")


@lru_cache(maxsize=8192)
def word_key(text: str) -> str:
    """What is left of a word when case and spacing are set aside."""
    folded = unicodedata.normalize("NFKC", text).replace("İ", "i").casefold()
    return _SPACING.sub("", folded) or folded.strip()


@lru_cache(maxsize=8192)
def heading_key(text: str) -> str:
    """Like `word_key`, and blind to punctuation too."""
    key = word_key(text)
    return re.sub(r"[#.,:;()\[\]*'\"/]", "", key) or key


def matches(texts: pa.Array, pattern: str, sign: str = "") -> Mask:
    """Which texts hold the RE2 `pattern`.

    Arrow compiles a pattern at each call, which takes milliseconds for a long one. `sign` is a
    short pattern that every match also holds: without it, `pattern` is not even compiled.
    """
    found = np.array(pc.match_substring_regex(texts, sign or pattern), dtype=bool)
    if sign and found.any():
        found[found] = matches(texts.filter(found), pattern)
    return found


def _narrowed(codes: Indices, texts: int) -> Indices:
    """Codes for so many texts, in the smallest signed type that holds them."""
    return codes.astype(np.min_scalar_type(-texts - 1), copy=False)


@dataclass(frozen=True)
class Cells:
    """A column of text: row `i` holds `texts[codes[i]]`, and a blank cell holds ''.

    A code may have as few as 8 bits, so widen the codes before doing sums with them.
    """

    codes: Indices
    texts: pa.Array

    @classmethod
    def of(cls, texts: Any) -> Self:
        """From a list or an Arrow array of strings."""
        if not isinstance(texts, pa.Array):
            texts = pa.array(texts, pa.string())
        return cls.of_dictionary(pc.dictionary_encode(texts.fill_null("")))

    @classmethod
    def of_dictionary(cls, array: pa.DictionaryArray) -> Self:
        """From an Arrow dictionary array with no nulls."""
        return cls(_narrowed(array.indices.to_numpy(), len(array.dictionary)), array.dictionary)

    @classmethod
    def same(cls, text: str, length: int) -> Self:
        return cls(np.broadcast_to(np.int8(0), length), pa.array([text], pa.string()))

    @classmethod
    def concat(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return cls.same("", 0)
        merged = cls.of(pa.concat_arrays([part.texts for part in parts]))
        starts = np.cumsum([0, *(len(part.texts) for part in parts)])
        codes = [part.spread(merged.codes[starts[i] :]) for i, part in enumerate(parts)]
        return cls(np.concatenate(codes), merged.texts)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> str:
        return str(self.texts[int(self.codes[row])].as_py())

    def spread(self, distinct: NDArray[Any]) -> NDArray[Any]:
        """For each row, what `distinct` holds for its text."""
        if len(self.texts) == 1:
            return np.full(len(self), distinct[0])
        return distinct.take(self.codes)

    def take(self, rows: Indices | Mask | slice) -> Self:
        return type(self)(self.codes[rows], self.texts)

    def spelled(self, texts: Any) -> Self:
        """The same rows, with each distinct text replaced by its partner in `texts`."""
        merged = self.of(texts)
        if len(merged.texts) == len(self.texts):
            return type(self)(self.codes, merged.texts)
        return type(self)(self.spread(merged.codes), merged.texts)

    def map(self, change: Callable[[str], str]) -> Self:
        return self.spelled([change(text) for text in self.texts.to_pylist()])

    def trimmed(self) -> Self:
        """Without padding, and without the ="…" that keeps a spreadsheet from changing a cell."""
        texts = pc.utf8_trim(self.texts, _SPACE)
        if pc.any(pc.starts_with(texts, '="')).as_py():
            texts = pc.utf8_trim(pc.replace_substring_regex(texts, '^="([^"]*)"$', r"\1"), _SPACE)
        return self if texts.equals(self.texts) else self.spelled(texts)

    def used(self) -> Self:
        """The same rows, without the texts that none of them holds."""
        present = np.zeros(len(self.texts), bool)
        present[self.codes[:1] if len(self.texts) == 1 else self.codes] = True
        if present.all():
            return self
        renumbered = _narrowed(np.cumsum(present) - 1, len(present))
        return type(self)(self.spread(renumbered), self.texts.filter(present))

    def replaced(self, rows: Mask, other: Self) -> Self:
        """These cells, but with `other`'s in `rows`."""
        place = np.arange(len(self))
        return self.concat([self, other]).take(np.where(rows, place + len(self), place))

    def blanked(self, rows: Mask) -> Self:
        return self.replaced(rows, self.same("", len(self))).used()

    def where(self, distinct: Mask) -> Mask:
        """Spread a flag for each distinct text over the rows."""
        if distinct.all() or not distinct.any():
            return np.full(len(self), distinct.any())
        return self.spread(distinct)

    def matching(self, pattern: str, sign: str = "") -> Mask:
        return self.where(matches(self.texts, pattern, sign))

    def among(self, words: Iterable[str]) -> Mask:
        """The rows that hold one of `words`, in any case or spacing."""
        keys = {word_key(word) for word in words}
        return self.where(np.array([word_key(t) in keys for t in self.texts.to_pylist()], bool))

    def filled(self) -> Mask:
        return self.where(np.asarray(pc.binary_length(self.texts)) > 0)

    def counts(self) -> Indices:
        """How many rows hold each distinct text."""
        if len(self.texts) == 1:
            return np.array([len(self)])
        return np.bincount(self.codes, minlength=len(self.texts))

    def array(self) -> pa.Array:
        return self.texts.take(np.ascontiguousarray(self.codes))


def combine(columns: Sequence[Cells], join: Callable[..., str]) -> Cells:
    """One column from several; `join` is called once for each distinct combination."""
    codes: Indices = np.zeros(len(columns[0]), np.int64)
    for column in (column for column in columns if len(column.texts) > 1):
        pairs = codes.astype(np.int64) * len(column.texts) + column.codes
        codes = pc.dictionary_encode(pa.array(pairs)).indices.to_numpy()
    sample = np.zeros(codes.max(initial=-1) + 1, np.int64)
    sample[codes] = np.arange(len(codes))
    texts = (column.take(sample).array().to_pylist() for column in columns)
    joined = Cells.of([join(*cells) for cells in zip(*texts, strict=True)])
    return joined.take(codes)


@dataclass(frozen=True)
class Grid:
    """A text file or one sheet, as trimmed text."""

    columns: list[Cells]
    lines: Indices
    """The line on which each row starts."""
    sheet: str | None = None
    hidden: bool = False
    separator: str | None = None
    """Between the cells of a text file."""
    widths: Indices | None = None
    """How many cells each row of a text file has."""
    faults: dict[int, str] = field(default_factory=dict)
    """The text of each line that could not be split into cells, by its row."""
    ends_open: bool = False
    """The last line of a text file has no line end."""
    point_is_usual: bool = False
    """The format is one that programs write with a decimal point."""
    is_unchecked: bool = False
    """Only the sheet's values could be read, so an error in it looks like a blank."""
    hidden_rows: Sequence[int] = ()
    """The rows of a sheet that are hidden, by hand or by a filter."""
    struck: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """By column, the rows whose text is struck out, wholly or in part."""

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, which: Indices | slice) -> list[list[str]]:
        columns = (column.take(which).array().to_pylist() for column in self.columns)
        return [list(row) for row in zip(*columns, strict=True)]

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def filled(self) -> Mask:
        """The rows that hold anything."""
        found = np.zeros(len(self), bool)
        for column in self.columns:
            found |= column.filled()
        return found

    def raw(self, rows: Indices) -> pa.Array:
        """Some rows as lines of text."""
        mark = self.separator or ","
        cells = [_as_written(column.take(rows).used(), mark) for column in self.columns]
        joined = pc.utf8_rtrim(pc.binary_join_element_wise(*cells, mark), mark)
        if self.faults:
            lines = pa.array([self.faults.get(row) for row in rows.tolist()], pa.string())
            joined = pc.coalesce(lines, joined)
        return pc.utf8_slice_codeunits(joined, 0, 2000)

    def place(self, row: Any) -> str:
        return place(self.sheet, int(self.lines[row]))

    def places(self, rows: Indices) -> str:
        return lines_of(self.sheet, np.unique(self.lines[rows]).tolist())


def lines_of(sheet: str | None, lines: Sequence[int], most: int = 8) -> str:
    """Some lines in words, such as `sheet 'May' lines 4, 9 and 2 more`."""
    more = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    listed = f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:most]))}{more}"
    return listed if sheet is None else f"sheet '{sheet}' {listed}"


def place(sheet: str | None, line: int) -> str:
    """A row's place in its file, for a message."""
    return f"line {line}" if sheet is None else f"sheet '{sheet}' line {line}"


def _as_written(cells: Cells, separator: str) -> pa.Array:
    texts = pc.replace_substring(pc.utf8_slice_codeunits(cells.texts, 0, 500), STORED, "")
    in_quotes = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    texts = pc.if_else(pc.match_substring(texts, separator), in_quotes, texts)
    return Cells(cells.codes, texts).array()
